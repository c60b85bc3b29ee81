"""Runs two tactics at every proof step of a file, in one live session."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from refactor.coq.answers import Observation
from refactor.coq.goals import in_words
from refactor.coq.limits import TimeLimit
from refactor.coq.workspace import Draft, Workspace
from refactor.project.project import Project
from refactor.system import progress
from semantics import LtacError
from semantics.scope.document import Document
from semantics.syntax import commands


class Difference(NamedTuple):
    place: str
    goal: str
    left: str
    right: str


@dataclass
class GoalReport:
    steps: int = 0
    agreed: int = 0
    active: int = 0
    """On how many of the agreed goals the tactics changed something."""
    differed: int = 0
    skipped: int = 0
    """Where a tactic ran out of time, or is not defined yet."""
    first: Difference | None = None
    witness: str | None = None
    obstacle: str | None = None
    """The error after which no step could be compared."""


def _in_words(seen: Observation, levels: bool) -> str:
    if seen.successes:
        return f"leaves {in_words(seen.successes[0])}" if seen.successes[0] else "solves it"
    return f"fails at level {seen.level}" if levels else "fails"


def compare_on_file(
    project: Project, file: Path, left: str, right: str, seconds: int = 2, levels: bool = True
) -> GoalReport:
    document = project.document(file)
    steps = {i for i, span in enumerate(document.spans) if span.kind == commands.TACTIC}
    report, tactics = GoalReport(steps=len(steps)), ["idtac", f"once ({left})", f"once ({right})"]
    with Workspace(project) as workspace, workspace.sessions([file], Draft())[file]() as session:
        for index, outcome in session.follow(document):
            progress.report("Comparing", index, len(document.spans))
            is_before_step = index + 1 in steps and not outcome.error
            if not (
                seen := is_before_step and session.observe("", tactics, TimeLimit(2 * seconds))[0]
            ):
                continue
            before, one, other = (run.compared(False, levels) for run in seen)
            if one == other:
                report.agreed += 1
                report.active += one != before and bool(seen[1].successes)
                continue
            report.differed += 1
            if report.first is None:
                words = (
                    _in_words(run, levels).removeprefix("leaves " * (run is seen[0]))
                    for run in seen
                )
                report.first = Difference(document.place(index + 1), *words)
                report.witness = _witness(document, index + 1, left, right, seen[1], seen[2])
        if error := session.obstacle:
            place = document.place(document.index_at(error.start or 0))
            report.obstacle = f"{place}: Coq cannot check this: {error}"
    if report.obstacle and not report.agreed + report.differed:
        raise LtacError(report.obstacle)
    report.skipped = report.steps - report.agreed - report.differed
    return report


def _witness(
    document: Document, index: int, left: str, right: str, one: Observation, other: Observation
) -> str | None:
    """The file up to the step, if success or the number of goals left tells the two apart."""
    claims = [_claim(side, seen) for side, seen in (("left_side", one), ("right_side", other))]
    if claims[0].replace("left_side", "right_side") == claims[1]:
        return None
    definitions = f"Ltac left_side := {left}.\nLtac right_side := {right}.\n"
    before = document.text[: document.spans[index].start]
    closing = "".join(
        f"End {block.path[-1]}.\n" for block in document.spans[index].scope.block.chain[:0:-1]
    )
    return f"{before}\n{definitions}{claims[0]}\n{claims[1]}\nAbort.\n{closing}"


def _claim(side: str, seen: Observation) -> str:
    if not seen.successes:
        return f"Fail 1: {side}."
    count = len(seen.successes[0])
    check = f"[> {' | '.join(['idtac'] * count)} ]" if count else "fail"
    return f"Succeed 1: (once {side}; {check})."
