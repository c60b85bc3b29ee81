"""Coq's tactics that add, move and remove hypotheses."""

from __future__ import annotations

from collections.abc import Sequence

from semantics.core import terms as core
from semantics.logic import elaboration, formulas, introduction, proofs
from semantics.logic.formulas import PROP, Gallina, Name, Op, implies
from semantics.logic.goals import Goal, mentioned
from semantics.logic.proofs import Proof
from semantics.logic.reading import Intro, Refusal
from semantics.logic.tactic_use import Outcome, TacticUse


class ContextTactics(TacticUse):
    def tactic_clear(self) -> Outcome:
        if self.read.accept("dependent"):
            names = self._with_dependents(self.read.name())
        else:
            keeps, names, gone = self.read.accept("-"), [], set()
            while self.read.at_name():
                # A variable that holds a hypothesis as a term may outlive it.
                is_term = isinstance(getattr(self.read.next, "content", None), Name)
                names.append(self.read.name())
                if is_term and names[-1] not in dict(self.goal.hypotheses):
                    gone.add(names[-1])
            there = [name for name in names if name not in gone]
            names = self._unneeded(there) if keeps or not names else there
        return [introduction.clear(self.work, self.goal, names)]

    def _unneeded(self, kept: Sequence[str]) -> list[str]:
        hypotheses = [(name, self.goal.type_of(name)) for name in kept]
        needed = {*kept, *mentioned(hypotheses, self.goal.conclusion)}
        return [name for name, _ in self.goal.hypotheses if name not in needed]

    def _with_dependents(self, name: str) -> list[str]:
        if self.goal.type_of(name) != PROP:
            return [name]
        return [n for n, known in self.goal.hypotheses if name in (n, *formulas.names(known))]

    def tactic_revert(self) -> Outcome:
        is_dependent = self.read.accept("dependent")
        names = self._with_dependents(self.read.name()) if is_dependent else self.read.names()
        reverted = [(name, self.goal.type_of(name)) for name in names]
        general = self.subgoal(formulas.generalized(reverted, self.goal.conclusion))
        arguments = [Name(name) if known == PROP else proofs.Var(name) for name, known in reverted]
        self.work.solve(self.goal, proofs.applied(general.hole, *arguments))
        return [introduction.clear(self.work, general, names)]

    def tactic_generalize(self) -> Outcome:
        term = self.read.primary()
        if elaboration.is_proposition(term, self.types):
            raise self.read.unsupported()
        proof, formula = elaboration.infer(term, self.types)
        is_hypothesis = isinstance(term, Name) and term.text in self.goal.names
        return [self._assuming(proof, formula, str(term) if is_hypothesis else "H")]

    def _assuming(self, proof: Proof, formula: Gallina, binder: str = "H") -> Goal:
        """The goal with what the proof proves as a premise."""
        main = self.subgoal(implies(formula, self.goal.conclusion, binder))
        self.work.solve(self.goal, proofs.App(main.hole, proof))
        return main

    def tactic_rename(self) -> Outcome:
        old = self.read.name()
        self.read.expect("into")
        new = self.read.name()
        self.read.finish()
        formula = self.goal.type_of(old)
        if formula == PROP:
            raise self.read.unsupported()
        if new != old and new in self.goal.names:
            raise Refusal(f"{new} is already used")
        return [introduction.replacing(self.work, self.goal, old, new, proofs.Var(old), formula)]

    def tactic_cut(self) -> Outcome:
        lemma = self.proposition()
        side = self.subgoal(lemma)
        return [self._assuming(side.hole, lemma), side]

    def _known(self, proof: Proof, formula: Gallina, pattern: Intro) -> list[Goal]:
        return introduction.intros(self.work, self._assuming(proof, formula), [pattern])

    def asserted(self, lemma: Gallina, pattern: Intro) -> list[Goal]:
        side = self.subgoal(lemma)
        return [side, *self._known(side.hole, lemma, pattern)]

    def _named(self, sign: str) -> tuple[str, Gallina] | None:
        """`(name : term)` or `(name := term)`."""
        start = self.read.index
        name = self.read.name() if self.read.accept("(") and self.read.at_name() else None
        if name and self.read.accept(sign):
            term = self.read.term()
            self.read.expect(")")
            return name, term
        self.read.index = start
        return None

    def _pattern(self) -> Intro:
        return self.read.intro() if self.read.accept("as") else "?"

    def _claim(self, side_first: bool) -> Outcome:
        named = self._named(":")
        lemma = elaboration.proposition(named[1] if named else self.read.primary(), self.types)
        pattern = named[0] if named else self._pattern()
        plain = self.read.so_far()
        if self.read.accept("by"):
            finished = core.Then(self.read.nested(), core.Each(core.FAIL))
            if not side_first and not isinstance(pattern, str):
                raise self.read.unsupported()
            return core.Then(plain, core.Dispatch((finished,), core.IDTAC))
        side, *mains = self.asserted(lemma, pattern)
        return [side, *mains] if side_first else [*mains, side]

    def tactic_assert(self) -> Outcome:
        if named := self._named(":="):
            return self._posed(named[1], named[0])
        return self._claim(side_first=True)

    def tactic_enough(self) -> Outcome:
        return self._claim(side_first=False)

    def tactic_pose(self) -> Outcome:
        self.read.expect("proof")
        name, term = self._named(":=") or (None, self.read.term())
        return self._posed(term, name or self._pattern())

    def _posed(self, term: Gallina, pattern: Intro) -> list[Goal]:
        if elaboration.is_proposition(term, self.types):
            raise self.read.unsupported()
        proof, formula = elaboration.infer(term, self.types)
        if isinstance(pattern, str) and pattern == self._head_hypothesis(term):
            return [introduction.replacing(self.work, self.goal, pattern, pattern, proof, formula)]
        return self._known(proof, formula, pattern)

    def tactic_specialize(self) -> Outcome:
        term = self.read.primary()
        head = self._head_hypothesis(term)
        pattern = self.read.intro() if self.read.accept("as") else head
        if pattern is None:
            return [self._assuming(*elaboration.infer(term, self.types))]
        return self._posed(term, pattern)

    def _head_hypothesis(self, term: Gallina) -> str | None:
        while isinstance(term, Op) and term.symbol == formulas.APPLY:
            term = term.operands[0]
        return term.text if isinstance(term, Name) and term.text in self.goal.names else None
