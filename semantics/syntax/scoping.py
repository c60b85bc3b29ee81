"""Names that one tactic introduces for the next ones.

In `intros H; apply H`, Coq reads the second `H` as that hypothesis before anything runs. In
`once intros H; apply H` it looks for a global. So adding or removing a tactical can change what a
later name means, although both tactics behave alike.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from semantics.syntax import tree
from semantics.syntax.tokens import NAME, Token

_INTRODUCING = frozenset({"intro", "intros", "eintros", "fix", "cofix"})


def introduced(node: tree.Tactic) -> set[str]:
    """The names, or a few more, that Coq carries from this tactic past a `;`."""
    names: set[str] = set()
    pending = [node]
    while pending:
        match pending.pop():
            case tree.Parens(body=body) | tree.ThenEach(left=body):
                pending.append(body)
            case tree.Then(left=left, right=right):
                pending += [left, right]
            case tree.Atom(items=items):
                names |= _named_in([item for item in items if isinstance(item, Token)])
    return names


def _named_in(tokens: list[Token]) -> set[str]:
    words = [token.text for token in tokens]
    naming = bool(words) and words[0] in _INTRODUCING
    names = set()
    for index, token in enumerate(tokens[1:], 1):
        if token.kind == NAME and (
            naming or (words[index - 1] == "(" and words[index + 1 :][:1] in ([":"], [":="]))
        ):
            names.add(token.text)
        naming = naming or token.text in ("as", "eqn")
    return names - {"_", "as", "in", "by", "eqn", "using"}


def changed_names(before: tree.Tactic, after: tree.Tactic) -> set[str]:
    return introduced(before) ^ introduced(after)


def spelled_names(node: tree.Node) -> set[str]:
    """The names that its atomic tactics give. Coq takes each for a variable, if there is one."""
    atoms = [part for part in node.walk() if isinstance(part, tree.Atom)]
    return {name for atom in atoms for name in introduced(atom)}


def binders(nodes: Iterable[tree.Node]) -> Iterator[Token]:
    """Where Ltac itself binds a variable."""
    for node in nodes:
        if isinstance(node, tree.Clause):
            yield from tree.pattern_variables(node.pattern)
        elif isinstance(node, tree.Fun):
            yield from node.parameters
        elif isinstance(node, tree.Binding):
            yield from (node.name, *node.parameters)
