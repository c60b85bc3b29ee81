"""Decides whether a rule that matches may be applied where it matched."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from typing import cast

from rules.rewriting.matching import Entries, Found
from rules.rewriting.obstacles import Cause, Obstacle
from rules.rule import Rule
from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.core.substitution import canonical
from semantics.effects.conditions import PROPERTIES, Condition, Requirement
from semantics.effects.summary import Effects
from semantics.errors import excerpt
from semantics.syntax import tree
from semantics.syntax.places import Place
from semantics.syntax.scoping import variable_names, variables_in
from semantics.syntax.tokens import NAME
from semantics.tactics.entry import Trait
from semantics.tactics.table import traits_of

NOT_APPLICABLE = Obstacle(Cause.MISREAD, "the rule does not apply")
"""The rule is about other tactics, so nothing was left alone."""

_SUGAR = frozenset("ltac constr fun idtac try first solve fail gfail progress".split())
"""Words that can differ between two texts with the same CoreLtac."""
_DELAYED = (
    tree.Atom,
    tree.Suffixed,
    tree.Idtac,
    tree.Fail,
    tree.Prefixed,
    tree.Infix,
    tree.Bracketed,
)


class _Key:
    """Nodes are lowered and compared only if they spell the same unbound names."""

    def __init__(self, node: tree.Node, meaning: Callable[[], Hashable]) -> None:
        self._names = frozenset(_names_in(node) - variable_names(node) - _SUGAR)
        self._meaning = functools.cache(meaning)

    def __hash__(self) -> int:
        return hash(self._names)

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, _Key) and self._names == other._names
        return self is other or (is_alike and self._meaning() == cast(_Key, other)._meaning())


def _plainly_may_fail(node: tree.Node) -> bool:
    match node:
        case tree.Clause(body=tree.Tactic() as body) | tree.Parens(body=body):
            return _plainly_may_fail(body)
        case tree.Then():
            return _plainly_may_fail(node.right) or _plainly_may_fail(node.left)
        case tree.Atom():
            is_built_in = all(form.builtin for form in node.forms)
            return is_built_in and not traits_of((node.first_token.text,)) & Trait.NEVER_FAILS
    return isinstance(node, tree.Match | tree.ThenEach | tree.Solve | tree.Progress | tree.Fail)


class Judge:
    def __init__(self, lowering: Lowering, infer: Callable[[core.Expr], Effects]) -> None:
        self._lowering = lowering
        self._infer = infer
        self._keys: dict[tree.Node, Hashable] = {}
        self._effects: dict[tree.Node, Effects] = {}

    def key(self, node: tree.Node, bound: frozenset[str]) -> Hashable:
        """Equal for nodes that are the same up to layout and bound names."""
        if node not in self._keys:
            self._keys[node] = _Key(node, lambda: canonical(self._lower(node, bound)))
        return self._keys[node]

    def _lower(self, node: tree.Node, bound: frozenset[str]) -> core.Expr:
        if isinstance(node, tree.Tactic):
            return self._lowering.lower(node, bound)
        if isinstance(node, tree.Clause):
            return self._lowering.clause(node, bound)
        if isinstance(node, tree.Term | tree.GoalPattern):
            return core.Clause(self._lowering.pattern(node, bound), core.IDTAC)
        return core.Atom(tuple(token.text for token in node.tokens()))

    def effects(self, node: tree.Node, bound: frozenset[str]) -> Effects:
        if node not in self._effects:
            term = self._lower(node, bound)
            self._effects[node] = self._infer(term.body if isinstance(term, core.Clause) else term)
        return self._effects[node]

    def conditions(self, rule: Rule, found: Found, place: Place) -> list[Obstacle]:
        """What stands in the way of the rule's own conditions, and of merging."""
        obstacles = []
        for condition in rule.conditions:
            obstacles.append(self._condition(condition, found, place))
            if obstacles[-1] is NOT_APPLICABLE:
                return [NOT_APPLICABLE]
        if rule.assumes:
            obstacles.append(Obstacle(Cause.NEEDS_VERIFY, f"holds if {rule.assumes}"))
        for name in rule.merged_holes.intersection(found.holes):
            for node in _nodes(found, name):
                effects = self.effects(node, place.bound)
                if place.timed or effects.timed:
                    obstacles.append(
                        Obstacle(Cause.UNDER_TIMEOUT, "a second try may end otherwise")
                    )
                elif effects.prints_messages:
                    obstacles.append(Obstacle(Cause.PRINTS_MESSAGE, f"`{_short(node)}` prints"))
        return [obstacle for obstacle in obstacles if obstacle is not None]

    def _condition(self, condition: Condition, found: Found, place: Place) -> Obstacle | None:
        if any(getattr(place, r.name) for r in condition if r.hole is None):
            return None
        obstacles = [self._requirement(r, found, place) for r in condition if r.hole is not None]
        if None in obstacles:
            return None
        return max(filter(None, obstacles), key=lambda o: o.assumable, default=NOT_APPLICABLE)

    def _requirement(self, requirement: Requirement, found: Found, place: Place) -> Obstacle | None:
        assert requirement.hole is not None
        obstacle, nodes = None, _nodes(found, requirement.hole)
        if requirement.name == "never_fails" and any(map(_plainly_may_fail, nodes)):
            return NOT_APPLICABLE
        for node in nodes:
            effects = self.effects(node, place.bound)
            if PROPERTIES[requirement.name].holds(effects):
                continue
            if requirement.may_be_assumed(effects):
                assumption = f"holds if {requirement.describe(_short(node))}, but {effects.doubt}"
                obstacle = obstacle or Obstacle(Cause.NEEDS_ASSUMPTION, assumption)
            elif requirement.name == "level0":
                detail = f"`{_short(node)}` can fail at level {effects.highest_level}"
                return Obstacle(Cause.FAILURE_LEVEL, detail)
            else:
                return NOT_APPLICABLE
        return obstacle

    def position(
        self, rule: Rule, before: tree.Tactic, after: tree.Tactic, place: Place
    ) -> Obstacle | None:
        """Where a tactic is evaluated before it runs, evaluating must do nothing on both sides."""
        if rule.anywhere or not place.evaluated:
            return None
        for side in (after, before):
            is_delayed = isinstance(side, _DELAYED)
            # A definition that is delayed today may be replaced, with `::=`, by one that is not.
            if not is_delayed and not isinstance(self._lower(side, place.bound), core.Tactic):
                detail = f"`{_short(side)}` may act as soon as it is evaluated"
                return Obstacle(
                    Cause.NEEDS_VERIFY if rule.assumes else Cause.EVALUATION_ORDER, detail
                )
        return None


def capture(rule: Rule, found: Found, matched: tree.Tactic, place: Place) -> Obstacle | None:
    """A rule is proved for holes that are closed, and for words that are not variables."""
    if place.bound & _names_in(rule.pattern):
        return NOT_APPLICABLE
    if taken := place.bound & _names_in(rule.template):
        return Obstacle(Cause.NAME_CAPTURED, f"`{min(taken)}` is a variable here")
    tactics = [node for name in found.holes for node in _nodes(found, name)]
    used = {word for node in tactics for word in _names_in(node)}
    own = {name for filler in tactics if not _is_pattern(filler) for name in variables_in(filler)}
    around = {name.text for name in variables_in(matched) if name not in own}
    if caught := used & variable_names(rule.template) - around:
        return Obstacle(Cause.NAME_CAPTURED, f"the rule binds `{min(caught)}`")
    inside = {w for node in tactics if not _is_pattern(node) for w in _names_in(node)} & around
    if inside or any(
        isinstance(node, tree.Clause) and tree.pattern_variables(node.pattern) for node in tactics
    ):
        return Obstacle(
            Cause.NEEDS_VERIFY, "holds if the variables that the text binds make no difference"
        )
    return None


def _is_pattern(node: tree.Node) -> bool:
    return isinstance(node, tree.GoalPattern) or bool(
        isinstance(node, tree.Term) and tree.pattern_variables(node)
    )


def _names_in(node: tree.Node) -> set[str]:
    return {token.text for token in node.tokens() if token.kind == NAME} - {"_"}


def _nodes(found: Found, name: str) -> list[tree.Node]:
    value = found.holes[name]
    return list(value.nodes()) if isinstance(value, Entries) else [value]


def _short(node: tree.Node) -> str:
    return excerpt(node.text)
