"""Goals, and the record of how each was refined, from which the proof term is put together."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from semantics.core.world import Unsupported
from semantics.logic import formulas, proofs
from semantics.logic.formulas import Gallina
from semantics.logic.proofs import Hole, Proof
from semantics.logic.reading import Refusal
from semantics.stack import deep

LARGEST_GOAL = 5_000
"""A goal can double at each step, which the step budget alone would not stop."""

Hypotheses = tuple[tuple[str, Gallina], ...]


@dataclass(frozen=True)
class Goal:
    hypotheses: Hypotheses
    """Oldest first."""
    conclusion: Gallina
    number: int = field(default=0, compare=False)

    @property
    def hole(self) -> Hole:
        return Hole(self.number)

    @property
    def names(self) -> set[str]:
        return {name for name, _ in self.hypotheses}

    def type_of(self, name: str) -> Gallina:
        for known, formula in self.hypotheses:
            if known == name:
                return formula
        raise Refusal(f"there is no hypothesis {name}")

    def without(self, *names: str) -> Hypotheses:
        return tuple(entry for entry in self.hypotheses if entry[0] not in names)

    def __str__(self) -> str:
        context = ", ".join(f"{name} : {formula}" for name, formula in self.hypotheses)
        return f"{context} |- {self.conclusion}".lstrip()


def mentioned(hypotheses: Iterable[tuple[str, Gallina]], conclusion: Gallina) -> set[str]:
    """The free names in the types of the hypotheses, and in the conclusion."""
    return {name for _, known in (*hypotheses, ("", conclusion)) for name in formulas.names(known)}


class Solution(NamedTuple):
    """The store: the latest refinement, and those before it."""

    goal: int
    proof: Proof
    earlier: Solution | None
    goals_made: int


def introduced(variables: Hypotheses, goal: Goal) -> tuple[tuple[Goal], Solution]:
    """The start of a proof, under its sections' variables and the binders of its statement."""
    inner = Goal((*variables, *goal.hypotheses), goal.conclusion, 1)
    proof: Proof = inner.hole
    for name, domain in reversed(goal.hypotheses):
        proof = proofs.Abs(name, domain, proof)
    return (inner,), Solution(0, proof, None, 1)


@deep
def proof_so_far(store: Solution | None) -> Proof:
    solutions = {}
    while store:
        solutions[store.goal] = store.proof
        store = store.earlier
    return proofs.filled(Hole(0), solutions)


class Work:
    """The refinements that one atomic tactic makes."""

    def __init__(
        self, store: Solution | None, facts: Mapping[str, Gallina], section: Collection[str] = ()
    ) -> None:
        self.store = store
        self.section = section
        """The variables of the open sections."""
        self.facts = facts
        """The propositions, axioms and lemmas declared outside the goal."""
        self._made = store.goals_made if store else 0

    def goal(self, hypotheses: Hypotheses, conclusion: Gallina) -> Goal:
        if isinstance(conclusion, formulas.Op) and conclusion.size > LARGEST_GOAL:
            raise Unsupported(f"a goal of more than {LARGEST_GOAL:,} connectives")
        self._made += 1
        return Goal(hypotheses, conclusion, self._made)

    def solve(self, goal: Goal, proof: Proof) -> None:
        self.store = Solution(goal.number, proof, self.store, self._made)

    def restate(self, goal: Goal, hypotheses: Hypotheses, conclusion: Gallina) -> Goal:
        """The same goal up to conversion, or with fewer hypotheses."""
        restated = self.goal(hypotheses, conclusion)
        self.solve(goal, restated.hole)
        return restated

    def fresh(self, goal: Goal, base: str = "H", avoid: Iterable[str] = ()) -> str:
        return formulas.fresh(base, goal.names | set(avoid) | set(self.facts))
