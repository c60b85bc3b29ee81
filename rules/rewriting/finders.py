"""Finds the instances of the built-in rules that holes cannot describe.

Such a rule still has a `match` and a `replace`, which state its claim for the prover and the docs.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from rules.rewriting.matching import NOTHING, Found
from rules.rewriting.sieves import Sieve, branches_end_alike
from semantics.syntax import precedence, tree
from semantics.syntax.chains import steps_of
from semantics.syntax.layout import parenthesize, with_leading
from semantics.syntax.notations import QUANTIFIERS
from semantics.syntax.places import NOTHING_FOLLOWS, Place
from semantics.syntax.tokens import IDENT, NAME, NUMBER, SYMBOL, TRIVIA, Token
from semantics.syntax.traversal import Transformer

Proposals = Iterator[tuple[Found, tree.Tactic]]
"""What fills the rule's holes, and the replacement."""


class Finder(NamedTuple):
    kind: type[tree.Tactic]
    anchor: str
    """A word that the text of every instance holds."""
    find: Callable[[tree.Tactic, Place], Proposals]
    sieve: Sieve = bool
    """True of every sentence that holds an instance, so that the others need not be parsed."""


def _spelling(node: tree.Node) -> list[str]:
    return [token.text for token in node.tokens()]


def _then(left: tree.Tactic, right: tree.Tactic) -> tree.Tactic:
    for step in steps_of(right):
        if precedence.level(step) > 3:
            step = parenthesize(step)
        if precedence.reach(left) >= precedence.LOOSEST:
            left = parenthesize(left)
        leading = step.first_token.leading
        left = tree.Then(
            left, Token(";", ""), with_leading(step, leading if "(*" in leading else " ")
        )
    return left


def _bodies(node: tree.Tactic) -> list[tree.Tactic]:
    """The branches of `; [ | ]`, if there are several and each is one tactic for one goal."""
    assert isinstance(node, tree.ThenEach)
    bodies = [tree.unwrap(b.body) for b in node.branches if b.body and not b.dots]
    return bodies if len(bodies) == len(node.branches) > 1 else []


def _identical_branches(node: tree.Tactic, _place: Place) -> Proposals:
    assert isinstance(node, tree.ThenEach)
    bodies = _bodies(node)
    # `; [ idtac | idtac ]` is there to count the goals.
    alike = len({tuple(_spelling(body)) for body in bodies}) == 1
    if alike and not isinstance(bodies[0], tree.Idtac):
        yield NOTHING, _then(node.left, bodies[0])


def _common_tail(node: tree.Tactic, _place: Place) -> Proposals:
    assert isinstance(node, tree.ThenEach)
    heads = _bodies(node)
    tail: list[tree.Tactic] = []
    while (links := [head for head in heads if isinstance(head, tree.Then)]) and links == heads:
        if any(_spelling(link.right) != _spelling(links[0].right) for link in links):
            break
        tail.insert(0, links[0].right)
        heads = [link.left for link in links]
    if tail:
        branches = tuple(
            branch.with_changes(body=with_leading(head, branch.body.first_token.leading))
            for branch, head in zip(node.branches, heads, strict=True)
            if branch.body
        )
        result: tree.Tactic = node.with_changes(branches=branches)
        for step in tail:
            result = _then(result, step)
        yield NOTHING, result


def _without_unused(node: tree.Tactic, harmless: Callable[[tree.Binding], bool]) -> Proposals:
    assert isinstance(node, tree.Let)
    used = set(_spelling(node.body))
    for binding in () if node.rec else node.bindings:
        name = binding.name.text
        if name not in used and not name.startswith("_") and harmless(binding):
            kept = [other for other in node.bindings if other is not binding]
            kept[:1] = [first.with_changes(separator=None) for first in kept[:1]]
            yield NOTHING, node.with_changes(bindings=tuple(kept)) if kept else node.body


def _may_bind_unused(text: str) -> bool:
    """Whether some name after `let` or `with` does not come again before it is bound anew."""
    for found in re.finditer(rf"\b(?:let|with){TRIVIA}({IDENT})(?=[\w\s']*+(?::=|\(\*))", text):
        name = re.escape(found[1])
        uses = re.findall(rf"(?<![\w']){name}(?![\w'])", text[found.end() :])
        is_rebound = re.search(rf"(?:let|with|fun|\?)\s*{name}(?![\w'])", text[found.end() :])
        if not uses or is_rebound or "(*" in text:
            return True
    return False


def _unused_tactic(node: tree.Tactic, _place: Place) -> Proposals:
    delayed = tree.Fun | tree.Atom | tree.Idtac | tree.Prefixed | tree.Infix | tree.Bracketed
    return _without_unused(
        node, lambda binding: bool(binding.parameters) or isinstance(_value(binding), delayed)
    )


def _unused_name(node: tree.Tactic, _place: Place) -> Proposals:
    """An unused term stays, since it is often built just to see whether it can be."""
    assert isinstance(node, tree.Let)
    shifts_another = "fresh" in _spelling(node.body)
    return _without_unused(
        node, lambda binding: _spelling(binding.body)[0] == "fresh" and not shifts_another
    )


def _or_idtac(node: tree.Tactic, place: Place) -> Proposals:
    """Not at the end of a longer chain, where `try` would need parentheses."""
    assert isinstance(node, tree.OrElse)
    if _spelling(node.right) == ["idtac"] and place.level >= 3:
        yield NOTHING, tree.Try(Token("try", kind=NAME), (), with_leading(node.left, " "))


def _value(binding: tree.Binding) -> tree.Tactic:
    value = tree.unwrap(binding.body)
    return tree.unwrap(value.body) if isinstance(value, tree.Quotation) else value


_BINDS_NOTHING = frozenset(
    "( ) ? , = <> /\\ \\/ <-> ~ + * - < <= > >= :: ++ && || @ % ∧ ∨ ≠ ≤ ¬".split()
)
_BINDING_WORDS = QUANTIFIERS | {"context", "let", "match", "fix", "cofix", "if"}


def is_first_order(pattern: tree.Term) -> bool:
    """Under a binder or in `context`, `?x` and `_` do not match the same terms."""
    return all(
        isinstance(item, Token)
        and item.text not in _BINDING_WORDS
        and (item.kind in (NAME, NUMBER) or item.text in _BINDS_NOTHING)
        for item in pattern.items
    )


class _Blanking(Transformer):
    def __init__(self, names: set[str]) -> None:
        self._names = names

    def leave_Term(self, _original: tree.Term, term: tree.Term) -> tree.Term:
        if not is_first_order(term):
            return term
        items: list[Token] = []
        tokens = list(term.tokens())
        for token, following in zip(tokens, [*tokens[1:], Token(")")], strict=True):
            starts = len(items) < 2 or (items[-2].kind == SYMBOL and items[-2].text != ")")
            # `?f x` says that a function is meant, as `_ x` does not.
            is_head = starts and (following.kind != SYMBOL or following.text in "(?")
            if token.text in self._names and items and items[-1].text == "?" and not is_head:
                items[-1] = items[-1]._replace(text="_", kind=NAME)
            else:
                items.append(token)
        return term.with_changes(items=tuple(items)) if len(items) < len(term.items) else term


class _Unnaming(Transformer):
    def __init__(self, names: set[str]) -> None:
        self._names = names

    def leave_Hypothesis(self, _original: tree.Node, node: tree.Hypothesis) -> tree.Hypothesis:
        unused = node.name.text in self._names
        return node.with_changes(name=node.name._replace(text="_")) if unused else node


def _in_patterns(blanking: Callable[[set[str]], Transformer]) -> Callable[..., Proposals]:
    def find(node: tree.Tactic, _place: Place) -> Proposals:
        assert isinstance(node, tree.Match)
        clauses = []
        for clause in node.clauses:
            counts = Counter(_spelling(clause))
            names = {name.text for name in tree.pattern_variables(clause.pattern)}
            unused = {name for name in names if counts[name] == 1 and not name.startswith("_")}
            pattern = blanking(unused).transform(clause.pattern) if unused else clause.pattern
            clauses.append(
                clause if pattern is clause.pattern else clause.with_changes(pattern=pattern)
            )
        if tuple(clauses) != node.clauses:
            yield NOTHING, node.with_changes(clauses=tuple(clauses))

    return find


def _single_clause(node: tree.Tactic, _place: Place) -> Proposals:
    assert isinstance(node, tree.Match)
    clause, *others = node.clauses
    of_hypotheses = isinstance(clause.pattern, tree.GoalPattern) and clause.pattern.hypotheses
    searches = of_hypotheses or "context" in _spelling(clause.pattern)
    if node.keyword.text == "match" and clause.body and not others and not searches:
        keyword = node.keyword._replace(text="lazymatch")
        yield NOTHING.binding("a", clause.body), node.with_changes(keyword=keyword)


def _parentheses(node: tree.Tactic, place: Place) -> Proposals:
    """Only around a closed tactic or a whole branch: others may be there for the reader."""
    inner = tree.unwrap(node)
    closed = precedence.level(inner) <= 1 and not precedence.reach(inner)
    whole = place.level == precedence.LOOSEST and place.follower == NOTHING_FOLLOWS
    is_argument = place.evaluated and not place.one_goal
    frames = "\n" in inner.first_token.leading or isinstance(inner, tree.Let | tree.Fun)
    if (closed or whole) and not (is_argument or frames or place.needs_parentheses(inner)):
        yield NOTHING, inner


FINDERS: dict[str, Finder] = {
    "identical-branches": Finder(tree.ThenEach, "|", _identical_branches, branches_end_alike),
    "common-tail": Finder(tree.ThenEach, "|", _common_tail, branches_end_alike),
    "unused-let": Finder(tree.Let, "let", _unused_tactic, _may_bind_unused),
    "unused-fresh": Finder(tree.Let, "fresh", _unused_name, _may_bind_unused),
    "or-idtac": Finder(tree.OrElse, "||", _or_idtac, lambda text: "idtac" in text),
    "unused-pattern-variable": Finder(
        tree.Match, "match", _in_patterns(_Blanking), lambda text: "?" in text
    ),
    "unused-hypothesis-name": Finder(tree.Match, "match", _in_patterns(_Unnaming)),
    "match-single-clause": Finder(tree.Match, "match", _single_clause),
    "needless-parentheses": Finder(tree.Parens, "(", _parentheses),
}
