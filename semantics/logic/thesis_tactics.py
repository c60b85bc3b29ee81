"""The atomic tactics of the thesis's figures 3.2 and 3.3. Coq's serve for those that it lacks."""

from __future__ import annotations

from collections.abc import Callable

from semantics.logic import proofs
from semantics.logic.coq_tactics import CoqTactics
from semantics.logic.formulas import AND, OR, TRUE, Op
from semantics.logic.goals import Goal, Work
from semantics.logic.introduction import eliminate, intros
from semantics.logic.reading import Reader, Refusal
from semantics.logic.tactic_use import Outcome


class ThesisTactics(CoqTactics):
    def __init__(
        self, work: Work, goal: Goal, arguments: Reader, fired: Callable[[str], None]
    ) -> None:
        super().__init__(work, goal, arguments)
        self._fired = fired

    def _require(self, holds: bool, failing_rule: str, cause: str) -> None:
        if not holds:
            self._fired(failing_rule)
            raise Refusal(cause)

    def _by(self, name: str, tactic: Callable[[], Outcome]) -> Outcome:
        try:
            goals = tactic()
        except Refusal:
            self._fired(f"{name}-FAIL")
            raise
        self._fired(f"{name}-OK")
        return goals

    def _introduce(self, name: str, symbol: str, tactic: Callable[[], Outcome]) -> Outcome:
        """Unlike Coq's, these introduce no premises first."""
        conclusion = self.goal.conclusion
        fits = isinstance(conclusion, Op) and conclusion.symbol == symbol
        self._require(fits, f"{name}-FAIL", f"the goal is not of the form _ {symbol} _")
        return self._by(name, tactic)

    def tactic_assumption(self) -> Outcome:
        return self._by("ASSUMPTION", super().tactic_assumption)

    def tactic_intro(self) -> Outcome:
        return self._by("INTRO", super().tactic_intro)

    def tactic_left(self) -> Outcome:
        return self._introduce("LEFT", OR, super().tactic_left)

    def tactic_right(self) -> Outcome:
        return self._introduce("RIGHT", OR, super().tactic_right)

    def tactic_split(self) -> Outcome:
        return self._introduce("SPLIT", AND, super().tactic_split)

    def tactic_truth(self) -> Outcome:
        proof = proofs.Unit() if self.goal.conclusion == TRUE else None
        return self._by("TRUTH", lambda: self.solved(proof, "the goal is not True"))

    def tactic_exfalso(self) -> Outcome:
        return self._by("EXFALSO", super().tactic_exfalso)

    def tactic_constructor(self) -> Outcome:
        """The paper's tactics have one success, so only the first constructor is tried."""
        return super().tactic_constructor() if self.read.next else self._construct(0, None)

    def tactic_apply(self) -> Outcome:
        start = self.read.index
        name = self.read.name() if self.read.at_name() else None
        if name is None or self.read.next:
            self.read.index = start
            return super().tactic_apply()
        self._require(name in self.types, "APPLY-FAIL1", f"there is no hypothesis {name}")
        formula, goals = self.types[name], []
        while (
            formula != self.goal.conclusion and isinstance(formula, Op) and formula.symbol == "->"
        ):
            goals.append(self.subgoal(formula.operands[0]))
            formula = formula.operands[1]
        self._require(
            formula == self.goal.conclusion, "APPLY-FAIL2", f"{name} does not fit the goal"
        )
        self._fired("APPLY-OK")
        self.work.solve(self.goal, proofs.applied(proofs.Var(name), *(g.hole for g in goals)))
        return goals

    def tactic_destruct(self) -> Outcome:
        """`destruct H x y`, or `destruct H`. Either keeps `H`."""
        start = self.read.index
        name, *parts = self.read.names() or [""]
        if self.read.next:
            self.read.index = start
            return super().tactic_destruct()
        if len(parts) not in (0, 2):
            raise self.read.unsupported()
        usable = name in self.goal.names and len(set(parts) - self.goal.names) == len(parts)
        self._require(usable, "DESTRUCT-FAIL1", f"{name} is missing, or a name is not fresh")
        formula = self.goal.type_of(name)
        symbol = formula.symbol if isinstance(formula, Op) else None
        self._require(symbol in (AND, OR), "DESTRUCT-FAIL2", f"{name} has no two parts")
        self._fired("DESTRUCT-OK1" if symbol == AND else "DESTRUCT-OK2")
        _, cases = eliminate(self.work, self.goal, proofs.Var(name), formula, self.goal.hypotheses)
        names = iter(parts or "??")
        return [
            g for case, n in cases for g in intros(self.work, case, [next(names) for _ in range(n)])
        ]

    def tactic_assert(self) -> Outcome:
        """`assert x φ`, or Coq's forms without `by`."""
        start = self.read.index
        name = self.read.name() if self.read.at_name() else None
        if name and self.read.next not in ("", "as", "by"):
            lemma = self.proposition()
            return self._by("ASSERT", lambda: self.asserted(lemma, name))
        self.read.index = start
        return super().tactic_assert()
