"""Coq files that state how two observed runs differ. Each has one check, which the run of one
side passes and that of the other fails, so it stops compiling if both sides are given one body.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from refactor.coq import goals as printed
from refactor.coq.answers import Observation
from refactor.coq.goals import Goals, Hypothesis, comparable
from semantics.equivalence.goals.goal import Goal
from semantics.equivalence.witness import counter

_LAST = "lazymatch goal with h : _ |- _ => {} end"


class Run(NamedTuple):
    tactic: str
    observation: Observation


def _matches(subject: str, text: str) -> list[str]:
    """A pattern can have holes, and a term can have what a pattern cannot."""
    checks = [f"lazymatch {subject} with {text.replace('?_', '_')} => idtac end"]
    return checks + [f"constr_eq {subject} ({text})"] * ("?_" not in text)


def _with_holes(goal: printed.Goal) -> printed.Goal:
    [(context, conclusion, _)], hidden = comparable([goal]), partial(printed.EXISTENTIAL.sub, "?_")
    return printed.Goal(tuple(Hypothesis(*map(hidden, one)) for one in context), hidden(conclusion))


def _goal_checks(one: printed.Goal, other: printed.Goal) -> Iterator[str]:
    """Tactics that the first goal may pass, and the second may not."""
    one, other = _with_holes(one), _with_holes(other)
    if one.conclusion != other.conclusion:
        if "?_" not in one.conclusion:
            yield f"lazymatch goal with |- {one.conclusion} => idtac end"
        for check in _matches("g", one.conclusion):
            yield f"lazymatch goal with |- ?g => {check} end"
    for name, kind, body in (entry for entry in one.context if entry not in other.context):
        if name not in (entry.name for entry in other.context):
            yield f"is_var {name}"
        elif body:
            yield from (
                f"let b := eval cbv delta [{name}] in {name} in {c}" for c in _matches("b", body)
            )
        yield from (f"let t := type of {name} in {check}" for check in _matches("t", kind))
    for later, (own, opposite) in enumerate(
        zip(one.context[::-1], other.context[::-1], strict=False)
    ):
        if own.name != opposite.name:
            is_last = _LAST.format(f"constr_eq h {own.name}")
            yield f"do {later} {_LAST.format('revert h')}; {is_last}"


def checks(one: Goals, other: Goals) -> Iterator[str]:
    """Sentences that may succeed on the first goals, and fail on the others."""
    if len(one) != len(other):
        yield from [f"all: [> {' | '.join(['idtac'] * len(one))} ]"] if one else []
        return
    for number, pair in enumerate(zip(one, other, strict=True), 1):
        yield from (f"{number}: ({check})" for check in _goal_checks(*pair))


def _proof(goal: Goal, *sentences: str) -> str:
    statement, opening, *steps = (*goal.start, *(f"{step}." for step in sentences))
    return "".join([f"{statement}\n{opening}\n", *(f"  {step}\n" for step in steps), "Abort.\n"])


def _at_success(goal: Goal, index: int, one: Run, other: Run) -> Iterator[str]:
    """Where the first side has this success, and the second has another or none."""
    first, second = one.tactic, other.tactic
    helper = counter(index + 1) + "\n" if index else ""
    if index:
        steps = " ltac:(idtac; gfail)" * index + " ltac:(idtac)"
        first, second = (f"Counter.numbered ltac:({tactic}){steps}" for tactic in (first, second))
    if len(other.observation.successes) <= index:
        if index == 1:
            yield _proof(
                goal, f"Fail exactly_once ({one.tactic})", f"Succeed exactly_once ({other.tactic})"
            )
        yield helper + _proof(goal, f"Succeed {first}", f"Fail {second}")
        return
    for check in checks(one.observation.successes[index], other.observation.successes[index]):
        passes = _proof(goal, first, f"Succeed {check}")
        yield f"{helper}{passes}\n{_proof(goal, second, f'Fail {check}')}"


def claims(goal: Goal, left: Run, right: Run) -> Iterator[str]:
    """The texts that may show the first difference, the likeliest first. Coq has to confirm one."""
    shown = [list(map(comparable, run.observation.successes)) for run in (left, right)]
    for index in range(max(map(len, shown))):
        if shown[0][index : index + 1] != shown[1][index : index + 1]:
            # A check with no holes cannot fit the other side's goal by chance.
            runs = sorted(
                (left, right),
                key=lambda run: str(run.observation.successes[index : index + 1]).count("?"),
            )
            for one, other in (runs, runs[::-1]):
                if len(one.observation.successes) > index:
                    yield from _at_success(goal, index, one, other)
            return
    low, high = sorted((left, right), key=lambda run: run.observation.level)
    catching = "try " * (low.observation.level + 1)
    rejected = "; gfail" if low.observation.successes else ""
    yield _proof(
        goal,
        f"Succeed {catching}({low.tactic}{rejected})",
        f"Fail {catching}({high.tactic}{rejected})",
    )
