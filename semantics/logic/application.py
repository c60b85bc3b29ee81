"""Coq's `apply`, as `Tactics.general_apply` goes about it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from semantics.core.world import Unsupported
from semantics.logic import formulas, proofs
from semantics.logic.formulas import PROP, Bind, Gallina, Meta, Name, Op, convertible, unfolded
from semantics.logic.goals import Goal, Work
from semantics.logic.introduction import replacing
from semantics.logic.patterns import instance
from semantics.logic.proofs import Proof
from semantics.logic.reading import Refusal


class _Argument(NamedTuple):
    value: Gallina


_Values = dict[Gallina, Gallina]
Step = Gallina | int | _Argument
"""On the way from a lemma to the goal: a premise, a side to project, or a proposition to find."""
_Spine = list[tuple[Step | None, Gallina]]


def _spine(formula: Gallina) -> _Spine:
    """What is left of the formula after each of its premises."""
    spine: _Spine = [(None, formula)]
    while True:
        match spine[-1][1]:
            case Op("->", (premise, conclusion)):
                spine.append((premise, conclusion))
            case Bind(_, name, _, body):
                meta = Meta(name)
                spine.append((_Argument(meta), formulas.replace(body, {Name(name): meta})))
            case _:
                return spine


def _steps(spine: _Spine) -> list[Step]:
    return [step for step, _ in spine if step is not None]


def _attempts(
    formula: Gallina, arrows: int, steps: list[Step]
) -> Iterator[tuple[list[Step], Gallina]]:
    """The conclusions that Coq tries against a goal with so many premises of its own."""
    spine = _spine(formula)
    taken = _steps(spine)
    head = spine[-1][1]
    if len(spine) > arrows:
        count = len(spine) - 1 - arrows
        yield steps + taken[:count], spine[count][1]
    if unfolded(head) is not head:
        longer = [*spine[:-1], (spine[-1][0], unfolded(head)), *_spine(unfolded(head))[1:]]
        spine, taken = longer, [step for step, _ in longer if step is not None]
        if len(spine) > arrows:
            count = len(spine) - 1 - arrows
            yield steps + taken[:count], spine[count][1]
    if arrows:
        yield steps + taken, spine[-1][1]
    for side, part in _sides(spine[-1][1]):
        yield from _attempts(part, arrows, [*steps, *taken, side])


def apply(work: Work, goal: Goal, proof: Proof, formula: Gallina) -> list[Goal]:
    arrows = len(_spine(goal.conclusion)) - 1
    for steps, conclusion in _attempts(formula, arrows, []):
        if found := _fitted(steps, conclusion, goal.conclusion):
            proof, goals = _along(work, goal, proof, found[0])
            work.solve(goal, proof)
            return goals
    raise Refusal(f"{formula} does not conclude {goal.conclusion}")


def apply_in(work: Work, goal: Goal, proof: Proof, formula: Gallina, name: str) -> list[Goal]:
    """`Tactics.apply_in_once`. The hypothesis may have premises of its own, which become goals."""
    own = _unfolded_spine(goal.type_of(name))
    if any(isinstance(step, _Argument) for step, _ in own):
        raise Unsupported("`apply` in a hypothesis with a `forall`")
    if goal.type_of(name) == PROP and _quantifies(formula):
        raise Unsupported("`apply` of a `forall` in a proposition")
    for general, position, conclusion in _premises(formula, []):
        premise = general[position]
        assert isinstance(premise, Gallina)
        for count, (_, held) in enumerate(own):
            if not (found := _fitted(general, premise, held)):
                continue
            steps, values = found
            if (count or premises(steps[:position])) and any(isinstance(s, int) for s in steps):
                # Coq leaves the side that it projected among the hypotheses of those goals.
                raise Unsupported("`apply … in` through a conjunction, with side goals")
            needed = _steps(own[: count + 1])
            argument, inner = _along(work, goal, proofs.Var(name), needed)
            proof, before = _along(work, goal, proof, steps[:position])
            proof, after = _along(work, goal, proofs.App(proof, argument), steps[position + 1 :])
            result = formulas.replace(conclusion, values)
            return [replacing(work, goal, name, name, proof, result), *before, *inner, *after]
    raise Refusal(f"{formula} does not apply to {name}")


def _quantifies(formula: Gallina) -> bool:
    parts = formula.operands if isinstance(formula, Op) else ()
    return isinstance(formula, Bind) or any(map(_quantifies, parts))


def _unfolded_spine(formula: Gallina) -> _Spine:
    spine = _spine(formula)
    while isinstance(head := spine[-1][1], Op) and head.symbol == formulas.NOT:
        spine += _spine(unfolded(head))[1:]
    return spine


def _premises(formula: Gallina, steps: list[Step]) -> Iterator[tuple[list[Step], int, Gallina]]:
    """The steps to a conclusion, with each premise that Coq tries on the hypothesis."""
    plain, spine = len(_spine(formula)) - 1, _unfolded_spine(formula)
    taken = _steps(spine)
    for index in [*reversed(range(plain)), *range(plain, len(taken))]:
        count = max(plain, index + 1)
        if not isinstance(taken[index], _Argument):
            yield steps + taken[:count], len(steps) + index, spine[count][1]
    for side, part in _sides(unfolded(spine[-1][1])):
        yield from _premises(part, [*steps, *taken, side])


def as_hint(formula: Gallina, wanted: Gallina) -> list[Step] | None:
    """`auto` files a lemma under the head of its conclusion, and unfolds nothing to find it."""
    spine = _spine(formula)
    conclusion = spine[-1][1]
    if formulas.head(conclusion) != formulas.head(wanted):
        return None
    found = _fitted(_steps(spine), conclusion, wanted)
    return found[0] if found else None


def _sides(conjunction: Gallina) -> list[tuple[int, Gallina]]:
    """Coq tries the right side first, and no side that would fit every goal."""
    if not isinstance(conjunction, Op) or conjunction.symbol != formulas.AND:
        return []
    sides = reversed(list(enumerate(conjunction.operands)))
    return [(side, part) for side, part in sides if not isinstance(part, Meta)]


def _fitted(
    steps: list[Step], pattern: Gallina, term: Gallina
) -> tuple[list[Step], _Values] | None:
    """The steps with the propositions for which the pattern is the term, if that settles all."""
    wanted = [step.value for step in steps if isinstance(step, _Argument)]
    found = _unify(pattern, term) if wanted else {}
    values: _Values = {Meta(name): value for name, value in found.items()}
    if not convertible(formulas.replace(pattern, values), term):
        return None
    missing = [meta for meta in wanted if meta not in values]
    if any(
        all(formulas.replace(p, {meta: PROP}) == p for p in premises(steps)) for meta in missing
    ):
        # Coq would leave `Prop` itself as a goal.
        raise Unsupported("a lemma with a `forall` that its statement does not need")
    return None if missing else ([_with_values(step, values) for step in steps], values)


def _with_values(step: Step, values: _Values) -> Step:
    if isinstance(step, _Argument):
        return _Argument(values[step.value])
    return step if isinstance(step, int) else formulas.replace(step, values)


def _unify(pattern: Gallina, term: Gallina) -> dict[str, Gallina]:
    for one, other in ((pattern, term), (formulas.normal(pattern), formulas.normal(term))):
        bound: dict[str, Gallina] = {}
        if instance(one, other, bound):
            return bound
    return {}


def premises(steps: list[Step]) -> list[Gallina]:
    return [step for step in steps if isinstance(step, Gallina)]


def follow(proof: Proof, steps: list[Step], *of_premises: Proof) -> Proof:
    arguments = iter(of_premises)
    for step in steps:
        if isinstance(step, int):
            proof = proofs.Project(step, proof)
        else:
            given = step.value if isinstance(step, _Argument) else next(arguments)
            proof = proofs.App(proof, given)
    return proof


def _along(work: Work, goal: Goal, proof: Proof, steps: list[Step]) -> tuple[Proof, list[Goal]]:
    """The proof after the steps, and a goal for each premise among them."""
    goals = [work.goal(goal.hypotheses, premise) for premise in premises(steps)]
    return follow(proof, steps, *(side.hole for side in goals)), goals
