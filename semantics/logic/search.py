"""The tactics that search for a whole proof: `assumption`, `trivial`, `auto` and `tauto`."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator

from semantics.core.world import Unsupported
from semantics.logic import application, formulas, proofs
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
    unfolded,
)
from semantics.logic.goals import Goal, mentioned
from semantics.logic.proofs import Abs, App, Proof, Var

_Facts = tuple[tuple[Proof, Gallina], ...]
_MOST_STEPS = 200_000


class Search:
    def __init__(self, goal: Goal) -> None:
        self._facts: _Facts = tuple((Var(n), f) for n, f in reversed(goal.hypotheses) if f != PROP)
        self._goal = goal
        self._names = (name for i in itertools.count() if (name := f"h{i}") not in goal.names)
        self._steps = 0

    @functools.cached_property
    def _propositions(self) -> set[str]:
        """The names that the variable of a `forall` may not take."""
        return self._goal.names | mentioned(self._goal.hypotheses, self._goal.conclusion)

    def _step(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise Unsupported("a proof search this large")

    def _assume(self, premise: Gallina, then: Callable[[Proof], Proof | None]) -> Abs | None:
        name = next(self._names)
        body = then(Var(name))
        return Abs(name, premise, body) if body else None

    def _for_all(self, wanted: Bind, then: Callable[[Gallina], Proof | None]) -> Abs | None:
        name = formulas.fresh(wanted.name, self._propositions)
        self._propositions.add(name)
        body = then(formulas.replace(wanted.body, {Name(wanted.name): Name(name)}))
        self._propositions.remove(name)
        return Abs(name, PROP, body) if body else None

    def assumption(self) -> Proof | None:
        return _assumed(self._facts, self._goal.conclusion)

    def auto(self, depth: int) -> Proof | None:
        """With the prelude's `core` hints. Depth 0 is `trivial`."""
        return self._auto(self._facts, self._goal.conclusion, max(depth, 1), trivial=depth == 0)

    def _auto(self, facts: _Facts, wanted: Gallina, depth: int, trivial: bool) -> Proof | None:
        self._step()
        if depth == 0:
            return None
        if found := _assumed(facts, wanted) or (proofs.Unit() if wanted == TRUE else None):
            return found
        match wanted:
            case Op("->", (premise, conclusion)):
                found = self._assume(
                    premise,
                    lambda h: self._auto(((h, premise), *facts), conclusion, depth, trivial),
                )
            case Bind():
                found = self._for_all(wanted, lambda body: self._auto(facts, body, depth, trivial))
        if found:
            return found
        for needed, build in _hints(facts, wanted):
            if trivial and needed:
                continue
            attempts = (self._auto(facts, premise, depth - 1, trivial) for premise in needed)
            done = [proof for proof in itertools.takewhile(bool, attempts) if proof]
            if len(done) == len(needed):
                return build(*done)
        return None

    def tauto(self) -> Proof | None:
        facts = tuple((proof, formulas.normal(formula)) for proof, formula in self._facts)
        return self._decide(facts, formulas.normal(self._goal.conclusion))

    def _decide(self, facts: _Facts, wanted: Gallina) -> Proof | None:
        """Dyckhoff's contraction-free calculus, the invertible rules first."""
        self._step()
        if found := _assumed(facts, wanted):
            return found
        for index, (proof, formula) in enumerate(facts):
            rest = facts[:index] + facts[index + 1 :]
            if formula == FALSE:
                return proofs.Abort(wanted, proof)
            if (simpler := self._simplify(proof, formula, rest)) is not None:
                return self._decide(simpler + rest, wanted)
        match wanted:
            case Op("->", (premise, conclusion)):
                return self._assume(
                    premise, lambda h: self._decide(((h, premise), *facts), conclusion)
                )
            case Bind():
                return self._for_all(wanted, lambda body: self._decide(facts, body))
            case Op("/\\", (left, right)):
                first = self._decide(facts, left)
                second = first and self._decide(facts, right)
                return proofs.Pair(first, second) if first and second else None
            case _ if wanted == TRUE:
                return proofs.Unit()
        for index, (proof, formula) in enumerate(facts):
            if isinstance(formula, Op) and formula.symbol == formulas.OR:
                return self._cases(proof, formula, facts[:index] + facts[index + 1 :], wanted)
        return next(filter(None, self._guesses(facts, wanted)), None)

    def _cases(self, proof: Proof, either: Op, rest: _Facts, wanted: Gallina) -> Proof | None:
        def case(side: Gallina) -> Abs | None:
            return self._assume(side, lambda h: self._decide(((h, side), *rest), wanted))

        left = case(either.operands[0])
        right = left and case(either.operands[1])
        return proofs.Case(proof, left, right) if left and right else None

    def _simplify(self, proof: Proof, formula: Gallina, rest: _Facts) -> _Facts | None:
        x, y = next(self._names), next(self._names)
        match formula:
            case Op("/\\", both):
                return tuple((proofs.Project(side, proof), part) for side, part in enumerate(both))
            case Op("->", (Op("/\\", (a, b)), c)):
                curried = Abs(x, a, Abs(y, b, App(proof, proofs.Pair(Var(x), Var(y)))))
                return ((curried, implies(a, implies(b, c))),)
            case Op("->", (Op("\\/", sides), c)):
                return tuple(
                    (
                        Abs(x, part, App(proof, proofs.Inject(i, sides[1 - i], Var(x)))),
                        implies(part, c),
                    )
                    for i, part in enumerate(sides)
                )
            case Op("->", (premise, c)):
                known = proofs.Unit() if premise == TRUE else _assumed(rest, premise)
                return ((App(proof, known), c),) if known else None
        return None

    def _guesses(self, facts: _Facts, wanted: Gallina) -> Iterator[Proof | None]:
        if isinstance(wanted, Op):
            for side, part in enumerate(wanted.operands):
                found = self._decide(facts, part)
                yield found and proofs.Inject(side, wanted.operands[1 - side], found)
        for index, (proof, formula) in enumerate(facts):
            match formula:
                case Op("->", (Op("->", (a, b)) as premise, c)):
                    rest = facts[:index] + facts[index + 1 :]
                    x, y = next(self._names), next(self._names)
                    weaker = Abs(y, b, App(proof, Abs(x, a, Var(y))))
                    if argument := self._decide(((weaker, implies(b, c)), *rest), premise):
                        yield self._decide(((App(proof, argument), c), *rest), wanted)


def _assumed(facts: _Facts, wanted: Gallina) -> Proof | None:
    return next((proof for proof, formula in facts if convertible(formula, wanted)), None)


def _hints(facts: _Facts, wanted: Gallina) -> Iterator[tuple[list[Gallina], Callable[..., Proof]]]:
    for proof, formula in facts:
        lemma = unfolded(formula) if formulas.head(formula) == formulas.NOT else formula
        if (steps := application.as_hint(lemma, wanted)) is not None:
            yield application.premises(steps), functools.partial(application.follow, proof, steps)
    match wanted:
        case Op("~", _):
            yield [formulas.normal(wanted, (formulas.NOT,))], lambda proof: proof
        case Op("/\\", both):
            yield list(both), proofs.Pair
        case Op("\\/", (left, right)):
            yield [left], lambda proof: proofs.Inject(0, right, proof)
            yield [right], lambda proof: proofs.Inject(1, left, proof)
