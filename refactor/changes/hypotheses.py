"""Which words of a proof step are hypotheses, and how to pass them to a definition."""

from __future__ import annotations

import re
from collections.abc import Iterator

from refactor.names.references import Resolver
from refactor.names.spelling import Site
from semantics.syntax import scoping, tree
from semantics.syntax.chains import steps_of
from semantics.syntax.tokens import Token

_NAMELESS = frozenset(
    "idtac split left right constructor exists exact apply eapply rewrite simpl cbn unfold"
    " reflexivity symmetry f_equal assumption auto eauto trivial".split()
)
"""Tactics that add no hypothesis under a name of Coq's choosing."""
INVENTED = re.compile(r"(?:IH|Heq)[\w']+|[Ha-z]\d*")
"""The shapes of the names that Coq chooses."""
_DECLARING = frozenset(
    """intros eintros apply eapply assert eassert enough eenough pose epose set eset remember
    eremember generalize destruct edestruct induction einduction inversion
    inversion_clear""".split()
)
"""In a definition, only these let later tactics mention the names that they give."""


def may_be_either(resolver: Resolver, word: str, site: Site, local: set[str]) -> bool:
    """A global loses its implicit arguments as a parameter, and a hypothesis must be one."""
    if not word.isidentifier() or not resolver.globals.may_be_constant(word, site):
        return False
    return (word in local) != bool(INVENTED.fullmatch(word))


def made_inside(body: tree.Tactic, hypotheses: list[str]) -> Iterator[str]:
    """Those that Coq may name only once the range runs, as `induction` does `IHn`."""
    return (word for word in hypotheses if _may_be_new(body, _offsets(body, word)[0]))


def _offsets(body: tree.Tactic, word: str) -> list[int]:
    return [token.start for token in body.tokens() if token.text == word]


def _may_be_new(body: tree.Tactic, offset: int) -> bool:
    leaves = (node for node in body.walk() if isinstance(node, tree.Atom | tree.Call))
    return not all(_invents_no_name(leaf) for leaf in leaves if leaf.end <= offset)


def _invents_no_name(leaf: tree.Node) -> bool:
    head, *rest = [token.text for token in leaf.tokens()]
    spelled_out = bool(rest) and all(word.isidentifier() and word != "until" for word in rest)
    return head in _NAMELESS or (head in ("intro", "intros") and spelled_out)


def used_before_introduced(body: tree.Tactic) -> Iterator[str]:
    """Names such as `H` in `apply H; intro H`, which cannot be both a parameter and new."""
    atoms = [node for node in body.walk() if isinstance(node, tree.Atom)]
    for word in sorted({name for atom in atoms for name in scoping.introduced(atom)}):
        first = next(token.start for token in body.tokens() if token.text == word)
        around = [atom for atom in atoms if atom.start <= first < atom.end]
        if not around or word not in scoping.introduced(around[-1]):
            yield word
            continue
        words = [token.text for token in around[-1].tokens()]
        subject = words[: words.index("as")] if "as" in words else words
        if words[0] != "intros" and word in subject and words.count(word) > 1:
            yield word


def undeclared(body: tree.Tactic) -> list[str]:
    """Names that the range gives, and mentions where a definition would look for a global."""
    found = set(used_before_introduced(body))
    _declared_after(body, frozenset(), found)
    return sorted(found & scoping.spelled_names(body))


def _declared_after(node: tree.Node, known: frozenset[str], unknown: set[str]) -> frozenset[str]:
    if isinstance(node, tree.Then):
        for step in steps_of(node):
            known = _declared_after(step, known, unknown)
        return known
    if isinstance(node, tree.Parens):
        return _declared_after(node.body, known, unknown)
    children = list(node.children())
    if isinstance(node, tree.ThenEach):
        known = _declared_after(children.pop(0), known, unknown)
    for child in children:
        _declared_after(child, known, unknown)
    given = scoping.introduced(node) if isinstance(node, tree.Atom) else set()
    unknown |= {part.text for part in node.parts() if isinstance(part, Token)} - known - given
    is_built_in = isinstance(node, tree.Atom) and all(form.builtin for form in node.forms)
    return known | given if is_built_in and node.first_token.text in _DECLARING else known


def arguments(body: tree.Tactic, names: list[str], hypotheses: list[str]) -> list[str]:
    """A bare name stands for what it names at the call. An `ident:` is looked up at each use."""
    late = {word for word in hypotheses if _may_be_new(body, _offsets(body, word)[-1])}
    late |= scoping.spelled_names(body).intersection(hypotheses)
    return [f"ident:({name})" if name in late else name for name in names]
