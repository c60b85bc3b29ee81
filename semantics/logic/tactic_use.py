"""One use of one atomic tactic: its goal, its arguments, and what all tactics do with them."""

from __future__ import annotations

from collections.abc import Callable

from semantics.core.terms import Expr
from semantics.logic import elaboration
from semantics.logic.formulas import Gallina
from semantics.logic.goals import Goal, Work
from semantics.logic.proofs import Proof
from semantics.logic.reading import Reader, Refusal

Outcome = list[Goal] | Expr
"""The goals left, or a tactic to run instead."""


class TacticUse:
    """In a subclass, the method `tactic_x` is the tactic `x`. Each reads its own arguments."""

    def __init__(self, work: Work, goal: Goal, arguments: Reader) -> None:
        self.work = work
        self.goal = goal
        self.read = arguments
        self.types = elaboration.in_scope(work.facts, goal.hypotheses)

    @classmethod
    def has(cls, name: str) -> bool:
        return hasattr(cls, f"tactic_{name}")

    def run(self, name: str) -> Outcome:
        tactic: Callable[[], Outcome] = getattr(self, f"tactic_{name}")
        return tactic()

    def proof(self) -> tuple[Proof, Gallina]:
        return elaboration.infer(self.read.primary(), self.types)

    def proposition(self) -> Gallina:
        return elaboration.proposition(self.read.primary(), self.types)

    def solved(self, proof: Proof | None, otherwise: str | None) -> list[Goal]:
        """Close the goal. With no proof, fail for the reason given, or else do nothing."""
        if proof is not None:
            self.work.solve(self.goal, proof)
            return []
        if otherwise:
            raise Refusal(otherwise)
        return [self.goal]

    def subgoal(self, conclusion: Gallina) -> Goal:
        return self.work.goal(self.goal.hypotheses, conclusion)
