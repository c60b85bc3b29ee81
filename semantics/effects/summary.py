"""A tactic's effects, and how each primitive combines those of its parts."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

UNKNOWN_LEVEL = 1_000
_remember = functools.lru_cache(maxsize=4096)
"""Few distinct effects occur, and they are combined very often."""


class Effects(NamedTuple):
    """Each field errs on the safe side: a level may be too high, and a promise missing."""

    level: int = 0
    """The highest level at which it fails instead of succeeding."""
    late_level: int = 0
    """The highest level of its own at which it fails when a later failure resumes it."""
    never_fails: bool = False
    one_success: bool = False
    """It leaves no choice point, so a later failure passes it unchanged."""
    goal_local: bool = False
    """Running it on several goals is running it on each in turn."""
    is_delayed: bool = True
    """Evaluating it does nothing and gives a tactic."""
    prints_messages: bool = False
    """It is known to print a message."""
    timed: bool = False
    """It is known to depend on the clock."""
    may_clear: bool = False
    """A hypothesis may be gone afterwards."""
    has_alternatives: bool = False
    """It is known to be able to succeed again, in another way."""
    sees_all_goals: bool = False
    """It is known to do something else when it is run on the goals one at a time."""
    matches_early: bool = False
    """Evaluating it is known to run a `match`."""
    doubt: str = ""
    """Why a level is unknown."""

    @property
    def highest_level(self) -> int:
        return max(self.level, self.late_level)


SUCCEEDS = Effects(never_fails=True, one_success=True, goal_local=True)
MAY_FAIL = Effects(one_success=True)


def unknown(doubt: str, is_delayed: bool = False) -> Effects:
    return Effects(UNKNOWN_LEVEL, UNKNOWN_LEVEL, is_delayed=is_delayed, may_clear=True, doubt=doubt)


def unknown_at_level_0(doubt: str, is_delayed: bool = False) -> Effects:
    return Effects(is_delayed=is_delayed, may_clear=True, doubt=doubt)


def lowered(level: int) -> int:
    return level if level >= UNKNOWN_LEVEL else max(level - 1, 0)


_JOINS: tuple[Callable[[Any], Any], ...] = (
    *(max, max, all, all, all, all, any, any, any, any, any, any),
    lambda doubts: next(filter(None, doubts), ""),
)
"""How each field of `Effects` combines."""


def join(parts: Iterable[Effects]) -> Effects:
    """What holds of each of the parts."""
    return _joined(tuple(parts))


@_remember
def _joined(parts: tuple[Effects, ...]) -> Effects:
    columns = zip(SUCCEEDS, *parts, strict=True)
    return Effects._make(combine(column) for combine, column in zip(_JOINS, columns, strict=True))


@_remember
def sequence(first: Effects, second: Effects) -> Effects:
    """`first; second`. A failure of the second resumes the first, and it may then run again."""
    return join([first, second])._replace(
        level=max(first.level, second.level, 0 if second.never_fails else first.late_level),
        late_level=max(
            first.late_level, second.late_level, 0 if first.one_success else second.level
        ),
        goal_local=False,
        is_delayed=True,
    )


@_remember
def each(body: Effects) -> Effects:
    return sequence(body, body)._replace(goal_local=True, sees_all_goals=False)


def first(branches: list[Effects]) -> Effects:
    reached = []
    for branch in branches:
        reached.append(branch)
        if branch.never_fails:
            break
    return join(reached)._replace(
        level=max((lowered(branch.level) for branch in reached), default=0),
        never_fails=any(b.never_fails for b in reached) and all(b.level == 0 for b in reached),
        goal_local=False,
        is_delayed=True,
    )


@_remember
def if_catch(test: Effects, success: Effects, failure: Effects) -> Effects:
    taken = sequence(test._replace(level=lowered(test.level), never_fails=test.level == 0), success)
    return join([taken, failure])._replace(goal_local=False, is_delayed=True)


@_remember
def plus(left: Effects, right: Effects) -> Effects:
    return join([left, right])._replace(
        level=max(lowered(left.level), right.level),
        late_level=max(lowered(left.late_level), right.highest_level),
        never_fails=left.never_fails or (left.level == 0 and right.never_fails),
        one_success=False,
        goal_local=False,
        is_delayed=True,
    )


def progress(body: Effects) -> Effects:
    return sequence(body, MAY_FAIL)


def repeat(body: Effects) -> Effects:
    step = progress(body)
    one_round = step._replace(level=lowered(step.level), never_fails=step.level == 0)
    return each(one_round)


@_remember
def once(body: Effects) -> Effects:
    return body._replace(
        late_level=0, one_success=True, has_alternatives=False, goal_local=False, is_delayed=True
    )
