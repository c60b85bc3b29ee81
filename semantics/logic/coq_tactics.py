"""Coq's everyday tactics on propositional goals."""

from __future__ import annotations

from collections.abc import Callable

from semantics.core import terms as core
from semantics.core.world import Unsupported
from semantics.logic import application, elaboration, formulas, introduction, proofs
from semantics.logic.context_tactics import ContextTactics
from semantics.logic.formulas import (
    FALSE,
    TRUE,
    Bind,
    Gallina,
    Name,
    Op,
    convertible,
    implies,
)
from semantics.logic.goals import Goal
from semantics.logic.proofs import Proof
from semantics.logic.reading import Cases, Reader, Refusal
from semantics.logic.search import Search
from semantics.logic.tactic_use import Outcome


class CoqTactics(ContextTactics):
    def tactic_intro(self) -> Outcome:
        name = self.read.name() if self.read.at_name() else "?"
        if name == "_":
            raise self.read.unsupported()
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

    tactic_eassumption = tactic_assumption

    def tactic_trivial(self) -> Outcome:
        return self.solved(Search(self.goal).auto(0), None)

    def tactic_auto(self) -> Outcome:
        depth = self.read.number()
        depth = 5 if depth is None else depth
        return self.solved(Search(self.goal).auto(depth) if depth else None, None)

    def tactic_tauto(self) -> Outcome:
        proof = Search(self.goal).tauto()
        if proof is None and elaboration.ANY_LIBRARY in self.types:
            # Coq's `tauto` is classical once a library has loaded the excluded middle.
            doubted = Op(formulas.NOT, (Op(formulas.NOT, (self.goal.conclusion,)),))
            if Search(self.subgoal(doubted)).tauto():
                raise Unsupported("`tauto` on a classical tautology, after a `Require`")
        return self.solved(proof, "this is not a tautology")

    def tactic_apply(self) -> Outcome:
        lemmas = [self.read.primary()]
        while self.read.accept(","):
            lemmas.append(self.read.primary())
        target = self.read.name() if self.read.accept("in") else None
        self.read.finish()
        goals = [self.goal]
        for lemma in lemmas:
            if not goals:
                raise Refusal(f"no goal is left for {lemma}")
            goal = goals.pop(0 if target else -1)
            types = elaboration.in_scope(self.work.facts, goal.hypotheses)
            proof, formula = elaboration.infer(lemma, types)
            if target:
                goals[:0] = application.apply_in(self.work, goal, proof, formula, target)
            else:
                goals += application.apply(self.work, goal, proof, formula)
        return goals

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
        if (number := self.read.number()) is not None:
            return self._construct(number - 1, None)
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
        is_local = named and isinstance(term, Name) and term.text not in self.work.section
        cleared = str(term) if is_local else None
        proof, formula = elaboration.infer(term, self.types)
        sides, cases = introduction.destruct(self.work, self.goal, proof, formula, cleared, pattern)
        return sides + cases

    def _eliminated(self) -> tuple[list[Goal], list[Goal]]:
        proof, formula = self.proof()
        sides, cases = introduction.eliminate(
            self.work, self.goal, proof, formula, self.goal.hypotheses
        )
        return sides, [case for case, _ in cases]

    def tactic_elim(self) -> Outcome:
        sides, cases = self._eliminated()
        return cases + sides

    def tactic_case(self) -> Outcome:
        sides, cases = self._eliminated()
        return sides + cases

    def tactic_absurd(self) -> Outcome:
        claim = self.proposition()
        denial, proof = self.subgoal(Op(formulas.NOT, (claim,))), self.subgoal(claim)
        absurdity = proofs.App(denial.hole, proof.hole)
        self.work.solve(self.goal, proofs.Abort(self.goal.conclusion, absurdity))
        return [denial, proof]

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

    def tactic_simpl(self) -> Outcome:
        return self._converted(lambda formula: formula)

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
