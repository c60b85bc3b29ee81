"""The tree of a run, from what its points print.

Each point tells when it starts and when it succeeds. It also leaves two choice points, which tell
when a failure comes back into it and when a failure leaves it. These four nest as brackets do.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from refactor.coq import answers
from refactor.coq.goals import Goals
from refactor.instrumentation.instrumenting import Point

SUCCEEDED, FAILED, MATCHED, UNFINISHED = "succeeded", "failed", "matched", "unfinished"


@dataclass(eq=False)
class Step:
    point: Point
    parent: Step | None = None
    children: list[Step] = field(default_factory=list)
    outcome: str = UNFINISHED
    bindings: dict[str, str] = field(default_factory=dict)
    before: Goals | None = None
    """The goals are recorded only for calls and atoms."""
    after: Goals | None = None
    level: int = 0
    error: str = ""
    is_resumed: bool = False
    """Whether this is a later failure that has gone back into the step, for another success."""
    is_caught: bool = False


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

    def take(self, event: answers.Event) -> None:
        if event.point is not None and self._passing:
            self._passing.is_caught, self._passing = (
                not any(s.is_resumed for s in self._open[-1:]),
                None,
            )
        if event.kind == answers.STARTED and event.point is not None:
            self._start(self._points[event.point], event)
        elif event.kind == answers.RESUMED:
            # It is nearly always the latest success, and the next `end` says so for sure.
            done = (step for step in reversed(self._siblings()) if step.outcome == SUCCEEDED)
            if latest := next(done, None) or (self._open[-1] if self._open else None):
                self._open.append(self._add(Step(latest.point, is_resumed=True)))
        elif self._open and event.point is not None:
            step = self._open.pop()
            step.point, step.outcome, step.after = self._points[event.point], SUCCEEDED, event.goals
        elif self._open:
            self._fail(self._open.pop(), event)

    def _start(self, point: Point, event: answers.Event) -> None:
        values = {name: v for name, v in zip(point.variables, event.values, strict=False) if v}
        step = self._add(Step(point, bindings=values, before=event.goals))
        self.size += 1
        if point.has_end:
            self._open.append(step)
        else:
            step.outcome = MATCHED

    def _fail(self, step: Step, event: answers.Event) -> None:
        if step.is_resumed and not step.children:
            self._siblings().pop()  # It had no other success to offer.
            return
        step.outcome, step.error, step.level = FAILED, event.error, event.level
        self._passing = step
