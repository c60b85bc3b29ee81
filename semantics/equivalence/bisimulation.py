"""Weak bisimulation of two reduction sequences.

Reduction steps are silent. What shows is each success with its goals, and each failure with its
level. After a success, the surrounding script may come back with a failure of any level.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from semantics.coq import reduction
from semantics.coq.closures import Closure, Exec, Handle, More, Outcome, Ret, Zero
from semantics.core.terms import Expr
from semantics.core.world import Budget, Exhausted, State, World

REJECTIONS = (0, 1, 2)
MOST_MOVES = 120
STEPS = 20_000


class Move(NamedTuple):
    """What one side shows next, and where its reduction sequence then stands."""

    shows: State | int | None
    """A success, a failure level, or None if the budget ran out."""
    step: int
    rule: str


@dataclass(frozen=True)
class Parting:
    """The first visible move that one side cannot answer."""

    start: State
    rejections: tuple[int, ...]
    """The levels with which the earlier successes were rejected."""
    left: Move
    right: Move

    @property
    def is_certain(self) -> bool:
        return self.left.shows is not None and self.right.shows is not None


class _Side(NamedTuple):
    closure: Closure
    steps: int


def _advance(side: _Side, world: World, budget: Budget) -> tuple[Move, Outcome | None]:
    rule = ""

    def note(step: reduction.Step) -> None:
        nonlocal rule
        # The rules that only hand a result outwards say little about where it came from.
        if not step.rule.startswith(("bind", "sweep-end", "collect", "cut", "or-", "case")):
            rule = step.rule

    before = budget.left
    try:
        result = reduction.reduce(side.closure, world, budget, note)
    except Exhausted:
        return Move(None, side.steps + before, rule), None
    head = result.head if isinstance(result, More) else result
    shows = head.level if isinstance(head, Zero) else head.state
    return Move(shows, side.steps + before - budget.left, rule), result


def _visible(move: Move, levels: bool) -> State | int | None:
    """A script sees the shared variable only through goals, and a proof term never."""
    if isinstance(move.shows, State):
        state = move.shows
        return state if isinstance(state.store, int) and state.goals else State(state.goals)
    return move.shows and move.shows * levels


def bisimulate(
    left: Expr, right: Expr, state: State, world: World, levels: bool = True
) -> Parting | None:
    """None if the two answer each other move for move, as far as the limits go.

    Without `levels`, all failures look alike, as they do for a whole sentence.
    """
    budgets = (Budget(STEPS), Budget(STEPS))
    pending: deque[tuple[tuple[int, ...], _Side, _Side]] = deque(
        [((), _Side(Exec(left, state), 0), _Side(Exec(right, state), 0))]
    )
    for _ in range(MOST_MOVES):
        if not pending:
            break
        rejections, *sides = pending.popleft()
        moves, results = zip(*map(_advance, sides, (world, world), budgets), strict=True)
        if _visible(moves[0], levels) != _visible(moves[1], levels):
            return Parting(state, rejections, *moves)
        if any(isinstance(result, More) for result in results):
            for level in REJECTIONS:
                one, other = (
                    _Side(_rejected(result, level), move.step)
                    for move, result in zip(moves, results, strict=True)
                )
                pending.append(((*rejections, level), one, other))
    return None


def _rejected(result: Ret | More, level: int) -> Closure:
    return Handle(result.handler, level) if isinstance(result, More) else Zero(level)
