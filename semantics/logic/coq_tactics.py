"""Coq's everyday tactics on propositional goals. Each reads its own arguments."""

from __future__ import annotations

from collections.abc import Callable

from semantics.core import terms as core
from semantics.core.terms import Expr
from semantics.logic import application, elaboration, formulas, introduction, proofs
from semantics.logic.formulas import (
    FALSE,
    PROP,
    TRUE,
    Bind,
    Gallina,
    Name,
    Op,
    convertible,
    implies,
)
from semantics.logic.goals import Goal, Work
from semantics.logic.proofs import Proof
from semantics.logic.reading import Cases, Reader, Refusal
from semantics.logic.search import Search

Outcome = list[Goal] | Expr
"""The goals left, or a tactic to run instead."""


class CoqTactics:
    """One use of one tactic. The method `tactic_x` is the tactic `x`."""

    def __init__(self, work: Work, goal: Goal, arguments: Reader) -> None:
        self.work = work
        self.goal = goal
        self.read = arguments
        self.types = {**work.facts, **dict(goal.hypotheses)}

    @classmethod
    def lookup(cls, name: str) -> Callable[[CoqTactics], Outcome] | None:
        return getattr(cls, f"tactic_{name}", None)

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

    def tactic_intro(self) -> Outcome:
        name = self.read.name() if self.read.at_name() else "?"
        return [introduction.intro(self.work, self.goal, name)[0]]

    def tactic_intros(self) -> Outcome:
        if self.read.next == "until":
            raise self.read.unsupported()
        patterns = self.read.intros()
        if taken := self.goal.names.intersection(introduction.explicit_names(patterns)):
            raise Refusal(f"{min(taken)} is already used")
        return introduction.intros(self.work, self.goal, patterns or ["**"])

    def tactic_exact(self) -> Outcome:
        term = self.read.primary()
        return self.solved(elaboration.check(term, self.goal.conclusion, self.types), None)

    def tactic_assumption(self) -> Outcome:
        return self.solved(Search(self.goal).assumption(), "no such assumption")

    def tactic_trivial(self) -> Outcome:
        return self.solved(Search(self.goal).auto(0), None)

    def tactic_auto(self) -> Outcome:
        depth = str(self.read.next)
        if not (depth.isdecimal() and self.read.accept(depth)):
            depth = "5"
        return self.solved(Search(self.goal).auto(int(depth)) if int(depth) else None, None)

    def tactic_tauto(self) -> Outcome:
        return self.solved(Search(self.goal).tauto(), "this is not a tautology")

    def tactic_apply(self) -> Outcome:
        lemma = self.read.primary()
        self.read.finish()
        return application.apply(self.work, self.goal, *elaboration.infer(lemma, self.types))

    def _construct(self, index: int, count: int | None) -> list[Goal]:
        shapes = introduction.constructors(_final_conclusion(self.goal.conclusion))
        if shapes is None or count not in (None, len(shapes)) or not 0 <= index < len(shapes):
            raise Refusal("the goal has no such constructor")
        goal = self.goal
        while introduction.is_product(formulas.unfolded(goal.conclusion)):
            goal, _ = introduction.intro(self.work, goal)
        shapes = introduction.constructors(goal.conclusion) or []
        goals = [self.work.goal(goal.hypotheses, part) for part in shapes[index]]
        if len(shapes) == 2:
            self.work.solve(goal, proofs.Inject(index, shapes[1 - index][0], goals[0].hole))
        else:
            self.work.solve(
                goal, proofs.Pair(goals[0].hole, goals[1].hole) if goals else proofs.Unit()
            )
        return goals

    def tactic_split(self) -> Outcome:
        return self._construct(0, 1)

    def tactic_left(self) -> Outcome:
        return self._construct(0, 2)

    def tactic_right(self) -> Outcome:
        return self._construct(1, 2)

    def tactic_constructor(self) -> Outcome:
        number = str(self.read.next)
        if number.isdecimal() and self.read.accept(number):
            return self._construct(int(number) - 1, None)
        if len(introduction.constructors(_final_conclusion(self.goal.conclusion)) or ()) == 2:
            return core.Plus(core.Atom(("left",)), core.Atom(("right",)))
        return self._construct(0, None)

    def tactic_destruct(self) -> Outcome:
        named = self.read.at_name()
        term = self.read.primary()
        pattern = self.read.intro() if self.read.accept("as") else None
        self.read.finish()
        if pattern is not None and not isinstance(pattern, Cases):
            raise self.read.unsupported()
        cleared = term.text if named and isinstance(term, Name) else None
        proof, formula = elaboration.infer(term, self.types)
        sides, cases = introduction.destruct(self.work, self.goal, proof, formula, cleared, pattern)
        return sides + cases

    def tactic_elim(self) -> Outcome:
        proof, formula = self.proof()
        sides, cases = introduction.eliminate(
            self.work, self.goal, proof, formula, self.goal.hypotheses
        )
        return [case for case, _ in cases] + sides

    def tactic_clear(self) -> Outcome:
        names = self.read.names()
        if not names:
            used = set(formulas.names(self.goal.conclusion))
            names = [name for name, _ in self.goal.hypotheses if name not in used]
        return [introduction.clear(self.work, self.goal, names)]

    def tactic_revert(self) -> Outcome:
        names = self.read.names()
        conclusion = self.goal.conclusion
        for name in reversed(names):
            formula = self.goal.type_of(name)
            conclusion = (
                Bind("forall", name, PROP, conclusion)
                if formula == PROP
                else implies(formula, conclusion, name)
            )
        general = self.subgoal(conclusion)
        arguments = [Name(n) if self.goal.type_of(n) == PROP else proofs.Var(n) for n in names]
        self.work.solve(self.goal, proofs.applied(general.hole, *arguments))
        return [introduction.clear(self.work, general, names)]

    def tactic_cut(self) -> Outcome:
        lemma = self.proposition()
        main, side = self.subgoal(implies(lemma, self.goal.conclusion)), self.subgoal(lemma)
        self.work.solve(self.goal, proofs.App(main.hole, side.hole))
        return [main, side]

    def asserted(self, lemma: Gallina, pattern: str | Cases) -> list[Goal]:
        side, main = self.subgoal(lemma), self.subgoal(implies(lemma, self.goal.conclusion))
        self.work.solve(self.goal, proofs.App(main.hole, side.hole))
        return [side, *introduction.intros(self.work, main, [pattern])]

    def tactic_assert(self) -> Outcome:
        start = self.read.index
        pattern: str | Cases = "?"
        name = self.read.name() if self.read.accept("(") and self.read.at_name() else None
        if name and self.read.accept(":"):
            pattern, lemma = name, elaboration.proposition(self.read.term(), self.types)
            self.read.expect(")")
        else:
            self.read.index = start
            lemma = self.proposition()
            pattern = self.read.intro() if self.read.accept("as") else pattern
        plain = self.read.so_far()
        if self.read.accept("by"):
            finished = core.Then(self.read.nested(), core.Each(core.FAIL))
            return core.Then(plain, core.Dispatch((finished,), core.IDTAC))
        return self.asserted(lemma, pattern)

    def tactic_exfalso(self) -> Outcome:
        absurd = self.subgoal(FALSE)
        self.work.solve(self.goal, proofs.Abort(self.goal.conclusion, absurd.hole))
        return [absurd]

    def tactic_contradiction(self) -> Outcome:
        self.read.finish()
        self.goal = introduction.intro_all(self.work, self.goal)
        for name, formula in reversed(self.goal.hypotheses):
            absurdity: Proof | None = proofs.Var(name) if formula == FALSE else None
            match formulas.unfolded(formula):
                case Op("->", (premise, conclusion)) if conclusion == FALSE:
                    holds = (n for n, known in self.goal.hypotheses if convertible(known, premise))
                    witness = (
                        proofs.Unit() if premise == TRUE else next(map(proofs.Var, holds), None)
                    )
                    absurdity = witness and proofs.App(proofs.Var(name), witness)
            if absurdity:
                return self.solved(proofs.Abort(self.goal.conclusion, absurdity), None)
        raise Refusal("no such contradiction")

    def _converted(self, convert: Callable[[Gallina], Gallina]) -> list[Goal]:
        """Reduce the conclusion, or what an `in` names."""
        places = ["|-"]
        if self.read.accept("in"):
            places = [*self.goal.names, "|-"] if self.read.accept("*") else self.read.names()
        for place in set(places) - {"|-"}:
            self.goal.type_of(place)
        hypotheses = tuple((n, convert(f) if n in places else f) for n, f in self.goal.hypotheses)
        conclusion = convert(self.goal.conclusion) if "|-" in places else self.goal.conclusion
        return [self.work.restate(self.goal, hypotheses, conclusion)]

    def tactic_red(self) -> Outcome:
        return self._converted(reduce_head)

    def tactic_unfold(self) -> Outcome:
        symbols = unfolding(self.read)
        return self._converted(lambda formula: formulas.normal(formula, symbols))


def unfolding(reader: Reader) -> tuple[str, ...]:
    symbols = []
    while True:
        symbol = {"not": formulas.NOT, "iff": formulas.IFF}.get(reader.name())
        if symbol is None:
            raise reader.unsupported()
        symbols.append(symbol)
        if not reader.accept(","):
            return tuple(symbols)


def reduce_head(formula: Gallina) -> Gallina:
    match formula:
        case Op("->", (premise, conclusion)):
            return implies(premise, reduce_head(conclusion), formula.binder)
        case Bind(keyword, name, domain, body):
            return Bind(keyword, name, domain, reduce_head(body))
    if formulas.unfolded(formula) is formula:
        raise Refusal("there is no head constant to reduce")
    return formulas.unfolded(formula)


def _final_conclusion(formula: Gallina) -> Gallina:
    while isinstance(formula := introduction.premises(formula)[1], Bind):
        formula = formula.body
    return formula
