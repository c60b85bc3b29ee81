"""The tree of a run, from what its points print.

Each point tells when it starts and when it succeeds. It also leaves two choice points, which tell
when a failure comes back into it and when a failure leaves it. These four nest as brackets do.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from refactor.observing.instrumenting import UNQUOTED, Point
from refactor.verifying.probes import ShownGoal, goals_in

SUCCEEDED, FAILED, MATCHED, UNFINISHED = "succeeded", "failed", "matched", "unfinished"
EVENT = re.compile(rf"{UNQUOTED}@ltac:(start|end|failed|resumed)(\d*)")
_END = rf"{UNQUOTED}@ltac\."
_VARIABLE = re.compile(rf"{UNQUOTED}@ltac-variable\s+(\S+)\s(.*?){_END}", re.S)
_ERROR = re.compile(r"[\w.]*Internal (\()?err:\((.*)\)(?(1)\))")
"""How Ltac2 prints an error of Coq's."""
_LEVEL = re.compile(r"\(level\s+(\d+)\)\.?\Z")


@dataclass(eq=False)
class Step:
    point: Point
    parent: Step | None = None
    children: list[Step] = field(default_factory=list)
    outcome: str = UNFINISHED
    bindings: dict[str, str] = field(default_factory=dict)
    printed_before: str = ""
    printed_after: str = ""
    level: int = 0
    error: str = ""
    is_resumed: bool = False
    """Whether this is a later failure that has gone back into the step, for another success."""
    is_caught: bool = False

    @property
    def before(self) -> tuple[ShownGoal, ...]:
        return goals_in(self.printed_before)

    @property
    def after(self) -> tuple[ShownGoal, ...]:
        return goals_in(self.printed_after)


def _failure(text: str) -> tuple[str, int]:
    printed = " ".join(re.split(_END, text, maxsplit=1)[0].split())
    error = found[2] if (found := _ERROR.fullmatch(printed)) else printed
    level = _LEVEL.search(error)
    return error, int(level[1]) if level else 0


def _value(printed: str) -> str:
    """A tactic that holds our messages is not the user's text, so it is shown as 8.16 shows any."""
    return "<tactic closure>" if '"@ltac' in printed else " ".join(printed.split())


class Tree:
    def __init__(self, points: Sequence[Point]) -> None:
        self._points = points
        self.roots: list[Step] = []
        self._open: list[Step] = []
        self._passing: Step | None = None
        """The step whose failure is on its way up."""
        self.size = 0

    def _siblings(self) -> list[Step]:
        return self._open[-1].children if self._open else self.roots

    def _add(self, step: Step) -> Step:
        step.parent = self._open[-1] if self._open else None
        self._siblings().append(step)
        return step

    def take(self, event: str, number: str, text: str) -> None:
        """`text` is all that Coq has printed from this event to the next."""
        if event in ("start", "end") and self._passing:
            self._passing.is_caught, self._passing = (
                not any(s.is_resumed for s in self._open[-1:]),
                None,
            )
        if event == "start":
            self._start(self._points[int(number)], text)
        elif event == "resumed":
            # It is nearly always the latest success, and the next `end` says so for sure.
            done = (step for step in reversed(self._siblings()) if step.outcome == SUCCEEDED)
            if latest := next(done, None) or (self._open[-1] if self._open else None):
                self._open.append(self._add(Step(latest.point, is_resumed=True)))
        elif self._open and event == "end":
            step = self._open.pop()
            step.point, step.outcome, step.printed_after = (
                self._points[int(number)],
                SUCCEEDED,
                text,
            )
        elif self._open:
            self._fail(self._open.pop(), text)

    def _start(self, point: Point, text: str) -> None:
        values = {name: _value(value) for name, value in _VARIABLE.findall(text)}
        step = self._add(Step(point, bindings=values, printed_before=text))
        self.size += 1
        if point.has_end:
            self._open.append(step)
        else:
            step.outcome = MATCHED

    def _fail(self, step: Step, text: str) -> None:
        if step.is_resumed and not step.children:
            self._siblings().pop()  # It had no other success to offer.
            return
        step.outcome, (step.error, step.level) = FAILED, _failure(text)
        self._passing = step
