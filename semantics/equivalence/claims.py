"""Tries to prove two terms equivalent, unfolding more each time, and then under assumptions."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from semantics.core import terms as core
from semantics.core.substitution import canonical
from semantics.core.terms import Expr
from semantics.effects.conditions import PROPERTIES
from semantics.effects.summary import UNKNOWN_LEVEL
from semantics.effects.surroundings import Surroundings
from semantics.equivalence.coinduction import Effort
from semantics.equivalence.extension import ExtensionProver
from semantics.equivalence.facts import Facts, written
from semantics.equivalence.normal.meanings import Meanings, mentioned
from semantics.equivalence.normal.unfolding import Unfolder
from semantics.equivalence.prover import BUDGET, Argument, prove
from semantics.equivalence.unmatched import unmatched
from semantics.scope.document import Definition, Site

Fact = tuple[Expr, str]
_MOST_DROPPED = 40
_ONE_GOAL = "exactly one goal is in focus"


class Comparison(NamedTuple):
    """How two terms are compared."""

    one_goal: bool = False
    levels: bool = True
    as_values: bool = False
    budget: int = BUDGET


class Proof(NamedTuple):
    argument: Argument
    assumptions: list[str]


class _View(NamedTuple):
    unfolder: Unfolder
    left: Expr
    right: Expr
    key: tuple[Expr, ...]
    """Two views with the same key need only one attempt."""


class Claim:
    """That two terms in normal form are equivalent."""

    def __init__(
        self,
        sides: tuple[Expr, Expr],
        meanings: Meanings,
        facts: Facts,
        comparison: Comparison,
        opaque: Collection[Definition] = (),
        sites: Collection[Site] = (),
    ) -> None:
        """The `opaque` definitions are not unfolded. The sides are written at the `sites`."""
        self._sides, self._meanings, self._facts = sides, meanings, facts
        self._comparison, self._opaque, self._sites = comparison, opaque, sites
        self._known_views: dict[tuple[int, bool, bool], _View] = {}
        self._arguments: dict[object, Argument] = {}

    def _views(self, may_assume: bool, one_goal: bool = False) -> Iterator[_View]:
        """With nothing unfolded, then what tells the sides apart, and then all."""
        for stage in range(3):
            if (stage, may_assume, one_goal) not in self._known_views:
                unfolder = Unfolder(self._meanings, self._facts, self._opaque, may_assume)
                if stage == 1:
                    unfolder.unfold_differences(*self._sides)
                elif stage == 2:
                    unfolder.unfolds = unfolder.can_unfold
                left, right = (unfolder(side, one_goal) for side in self._sides)
                bodies = filter(None, map(unfolder.body_of, mentioned(left) + mentioned(right)))
                key = tuple(map(canonical, (left, right, *bodies)))
                self._known_views[stage, may_assume, one_goal] = _View(unfolder, left, right, key)
            yield self._known_views[stage, may_assume, one_goal]

    def prove(
        self,
        assumed: Collection[Fact] = (),
        share: int = 1,
        terminating: bool = False,
        may_assume: bool = False,
        one_goal: bool = False,
    ) -> Proof:
        """The first attempt that holds within a `share` of the budget, or else the first."""
        comparison, failures = self._comparison, []
        given = {leaf: frozenset(n for known, n in assumed if known == leaf) for leaf, _ in assumed}
        views = self._views(may_assume, comparison.one_goal or one_goal)
        for stage, (unfolder, left, right, key) in enumerate(views):
            attempt = (key, frozenset(assumed), terminating, one_goal)
            if attempt not in self._arguments:
                self._arguments[attempt] = prove(
                    left,
                    right,
                    given,
                    unfolder.body_of,
                    comparison.one_goal or one_goal,
                    comparison.levels,
                    terminating,
                    comparison.budget // (share if stage < 2 else 4 * share),
                    self._facts.properties,
                    comparison.as_values,
                )
            argument = self._arguments[attempt]
            if argument.holds:
                argument.unfolded |= unfolder.unfolded
                sites = (*self._sites, *(definition.site for definition in argument.unfolded))
                read = (self._meanings.trusted.get(site, ()) for site in sites)
                argument.trusted.update(unfolder.trusted, *read)
                return Proof(argument, list(unfolder.assumptions))
            failures.append(argument)
        mismatches = dict.fromkeys(one for failure in failures for one in failure.mismatches)
        return Proof(replace(failures[0], mismatches=list(mismatches)), [])

    def extension(
        self, extended: Collection[tuple[Definition, Definition]], unfolds: bool
    ) -> Argument | None:
        """A proof that the right extends the left. So does the second of each `extended` pair."""
        for unfolder, left, right, _ in itertools.islice(
            self._views(may_assume=False), 1 + unfolds
        ):
            effort = Effort(self._comparison.budget)
            prover = ExtensionProver(unfolder.body_of, effort, self._facts.properties, extended)
            if prover.extends_value(left, right):
                return prover.argument
        return None

    @property
    def _compared(self) -> tuple[Unfolder, Expr, Expr]:
        return list(self._views(may_assume=False))[1][:3]

    def unmatched(self) -> tuple[str, str]:
        unfolder, *sides = self._compared
        left, right = (
            (isinstance(side, core.Ref) and side.definition and unfolder.body_of(side.definition))
            or side
            for side in sides
        )
        return unmatched(left, right)

    def _plausible(self, unknowns: Collection[Expr]) -> list[Fact]:
        """What may be assumed, the most drastic first, since those are dropped first."""
        unfolder, *sides = self._compared
        bodies = filter(None, map(unfolder.body_of, mentioned(sides[0]) + mentioned(sides[1])))
        leaves = dict.fromkeys(leaf for term in (*sides, *bodies) for leaf in leaves_of(term))
        usual = Facts(Surroundings())
        return [
            (leaf, name)
            for name in ("never_fails", "one_success", "goal_local", "level0")
            for leaf in leaves
            if name not in self._facts.properties(leaf)
            if leaf in unknowns
            or name in usual.properties(leaf)
            or (name == "goal_local" and not self._facts.effects(leaf).sees_all_goals)
            or (name == "one_success" and not self._facts.effects(leaf).has_alternatives)
            or (name == "level0" and self._facts.effects(leaf).highest_level >= UNKNOWN_LEVEL)
        ]

    def under_assumptions(
        self, unknowns: Collection[Expr] = (), one_goal: bool = False
    ) -> Proof | None:
        """A proof that assumes properties of some tactics, and as few as it can."""
        plausible = self._plausible(unknowns)
        mild = [fact for fact in plausible if fact[1] != "never_fails"]
        levels = [fact for fact in plausible if fact[1] == "level0"]
        for facts in filter(None, dict.fromkeys(map(tuple, (levels, mild, plausible)))):
            argument = self.prove(facts, share=10, one_goal=one_goal).argument
            if argument.holds:
                needed = list(facts)
                for fact in facts[:_MOST_DROPPED]:
                    fewer = [other for other in needed if other != fact]
                    if (attempt := self.prove(fewer, share=10, one_goal=one_goal).argument).holds:
                        needed, argument = fewer, attempt
                said = [f"`{written(leaf)}` {PROPERTIES[name].meaning}" for leaf, name in needed]
                return Proof(argument, said)
        return None

    def on_one_goal(self, may_assume: bool = False) -> Proof | None:
        if self._comparison.one_goal or self._comparison.as_values:
            return None
        argument, assumptions = self.prove(share=10, may_assume=may_assume, one_goal=True)
        return Proof(argument, [*assumptions, _ONE_GOAL]) if argument.holds else None

    def in_usual_circumstances(self) -> Proof | None:
        """A proof that assumes something of the arguments, of the focus, or of termination."""
        if proof := self.on_one_goal():
            return proof
        if (assumed := self.prove(share=10, may_assume=True)).argument.holds:
            return assumed
        if not self._comparison.one_goal and not self._comparison.as_values:
            if proof := self.on_one_goal(may_assume=True):
                return proof
            if assuming := self.under_assumptions(one_goal=True):
                return Proof(assuming.argument, [*assuming.assumptions, _ONE_GOAL])
        if (ending := self.prove(share=10, terminating=True)).argument.holds:
            return Proof(ending.argument, ["every tactic that only one side runs terminates"])
        return None


def leaves_of(term: Expr) -> Iterator[Expr]:
    if isinstance(term, core.Atom | core.Ref) or (
        isinstance(term, core.App) and isinstance(term.function, core.Ref)
    ):
        yield from () if term.free else [term]
    else:
        for child in term.children():
            yield from leaves_of(child)
