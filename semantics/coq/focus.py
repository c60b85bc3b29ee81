"""Which goal gets which tactic, as in `engine/proofview.ml`. Shared by the dialect's evaluators."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from semantics.core.terms import Expr
from semantics.core.world import State, World

_Job = TypeVar("_Job")


@dataclass(frozen=True, slots=True)
class PerGoal:
    """A value for each goal in focus (`Ftactic.Depends`). A plain value holds for them all."""

    values: tuple[Any, ...]


class Plan(NamedTuple):
    jobs: tuple[tuple[Any, Any], ...]
    """Goals, each with what to run on it."""
    fits: bool
    """False if the number of goals is wrong, so that the dispatch fails after these jobs."""


def plan_dispatch(
    goals: tuple[Any, ...], firsts: Sequence[_Job], middle: _Job | None, lasts: Sequence[_Job]
) -> Plan:
    """tclDISPATCH and tclEXTEND."""
    tactics = list(firsts)
    if middle is not None:
        spare = len(goals) - len(firsts) - len(lasts)
        if spare < 0:
            return Plan((), fits=False)
        tactics += [middle] * spare + list(lasts)
    jobs = tuple(zip(goals, tactics, strict=False))
    if len(tactics) == len(goals):
        return Plan(jobs, fits=True)
    # Coq walks both lists two at a time, and runs those tactics before it sees the mismatch.
    return Plan(jobs[: len(jobs) // 2 * 2], fits=False)


def select(
    goals: tuple[Any, ...], ranges: tuple[tuple[int, int], ...]
) -> tuple[tuple[Any, ...], tuple[Any, ...], tuple[Any, ...]] | None:
    """tclFOCUSLIST: the goals before, the chosen ones, and the others, which move behind them."""
    if not all(1 <= low <= high <= len(goals) for low, high in ranges):
        return None
    start = min(low for low, _ in ranges) - 1
    chosen = {index for low, high in ranges for index in range(low - 1, high)}
    rest = [index for index in range(start, len(goals)) if index not in chosen]
    return goals[:start], tuple(goals[i] for i in sorted(chosen)), tuple(goals[i] for i in rest)


def open_goals(world: World, goals: tuple[Any, ...], store: Any) -> State:
    return State(tuple([goal for goal in goals if world.is_open(goal, store)]), store)


def tagged(value: object, state: State) -> tuple[tuple[Any, Any], ...]:
    """Each goal with its share of a value."""
    if isinstance(value, PerGoal):
        return tuple(zip(state.goals, value.values, strict=True))
    return tuple([(goal, value) for goal in state.goals])


def gathered(world: World, done: Sequence[tuple[Any, Any]], store: Any) -> tuple[PerGoal, State]:
    """The goals that a sweep leaves open, and their values."""
    left = [pair for pair in done if world.is_open(pair[0], store)]
    return PerGoal(tuple([v for _, v in left])), State(tuple([goal for goal, _ in left]), store)


Result = Expr | PerGoal
