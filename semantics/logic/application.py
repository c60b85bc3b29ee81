"""Coq's `apply`, as `Tactics.general_apply` goes about it."""

from __future__ import annotations

from collections.abc import Iterator

from semantics.logic import formulas, proofs
from semantics.logic.formulas import Bind, Gallina, Meta, Name, Op, convertible, unfolded
from semantics.logic.goals import Goal, Work
from semantics.logic.patterns import instance
from semantics.logic.proofs import Proof
from semantics.logic.reading import Refusal

_Step = Gallina | int | Meta
"""On the way from a lemma to the goal: a premise, a side to project, or a proposition to find."""


def _spine(formula: Gallina) -> list[tuple[_Step | None, Gallina]]:
    """What is left of the formula after each of its premises."""
    spine: list[tuple[_Step | None, Gallina]] = [(None, formula)]
    while True:
        match spine[-1][1]:
            case Op("->", (premise, conclusion)):
                spine.append((premise, conclusion))
            case Bind(_, name, _, body):
                spine.append((Meta(name), formulas.replace(body, {Name(name): Meta(name)})))
            case _:
                return spine


def _attempts(
    formula: Gallina, arrows: int, steps: list[_Step]
) -> Iterator[tuple[list[_Step], Gallina]]:
    """The conclusions that Coq tries against a goal with so many premises of its own."""
    spine = _spine(formula)
    taken = [step for step, _ in spine if step is not None]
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
    if isinstance(last := spine[-1][1], Op) and last.symbol == formulas.AND:
        for side, part in enumerate(last.operands):
            yield from _attempts(part, arrows, [*steps, *taken, side])


def apply(work: Work, goal: Goal, proof: Proof, formula: Gallina) -> list[Goal]:
    arrows = len(_spine(goal.conclusion)) - 1
    for steps, conclusion in _attempts(formula, arrows, []):
        wanted = [step.name for step in steps if isinstance(step, Meta)]
        found = _unify(conclusion, goal.conclusion) if wanted else {}
        values: dict[Gallina, Gallina] = {Meta(name): value for name, value in found.items()}
        if set(wanted) <= set(found) and convertible(
            formulas.replace(conclusion, values), goal.conclusion
        ):
            return _refine(work, goal, proof, steps, values)
    raise Refusal(f"{formula} does not conclude {goal.conclusion}")


def _unify(pattern: Gallina, term: Gallina) -> dict[str, Gallina]:
    for one, other in ((pattern, term), (formulas.normal(pattern), formulas.normal(term))):
        bound: dict[str, Gallina] = {}
        if instance(one, other, bound):
            return bound
    return {}


def _refine(
    work: Work, goal: Goal, proof: Proof, steps: list[_Step], values: dict[Gallina, Gallina]
) -> list[Goal]:
    goals = []
    pending = set(values)
    for step in steps:
        if isinstance(step, int):
            proof = proofs.Project(step, proof)
        elif step in pending:
            pending.remove(step)
            proof = proofs.App(proof, values[step])
        else:
            goals.append(work.goal(goal.hypotheses, formulas.replace(step, values)))
            proof = proofs.App(proof, goals[-1].hole)
    work.solve(goal, proof)
    return goals
