"""Runs two tactics at every proof step of a file, in one run of Coq."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from refactor.comparing.observations import in_words
from refactor.edits.changes import Edit, apply_edits
from refactor.project.files import shown
from refactor.project.project import Project
from refactor.verifying import probes
from refactor.verifying.workspace import Workspace
from semantics import LtacError
from semantics.scope.document import Document
from semantics.syntax import commands

_LEVELS = 4
_OUT_OF_TIME = "out of time"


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


def _outcome(tactic: str, seconds: int, levels: bool) -> str:
    """Prints the goals that the tactic leaves, or the level at which it fails."""
    run = f'once ({tactic}); idtac "@result"; [> {probes.SHOW_GOAL} .. ]'
    for level in range(_LEVELS):
        failure = f"fails at level {level}" if levels else "fails"
        run = f'first [ {run} | idtac "@result {failure}" ]'
    return f'first [ timeout {seconds} ({run}) | idtac "@result {_OUT_OF_TIME}" ]'


def _probe(label: str, tactic: str) -> str:
    """`Fail` undoes the tactic, and also absorbs a name that is not defined yet."""
    return f"Fail 1: ({probes.opening(label)}; {tactic}; {probes.CLOSING}; gfail). "


def _in_words(report: str) -> str:
    result = report.rpartition("@result")[2].strip()
    goals = probes.goals_in(result)
    return f"leaves {in_words(goals)}" if goals else result or "solves it"


def compare_on_file(
    project: Project, file: Path, left: str, right: str, seconds: int = 2, levels: bool = True
) -> GoalReport:
    document = project.document(file)
    steps = [i for i, span in enumerate(document.spans) if span.kind == commands.TACTIC]
    tactics = {"g": "idtac", "l": left, "r": right}
    edits = [
        Edit(
            start,
            start,
            "".join(
                _probe(f"{key}{i}", _outcome(t, seconds, levels)) for key, t in tactics.items()
            ),
        )
        for i in steps
        for start in [document.spans[i].start]
    ]
    with Workspace(project) as workspace:
        results = workspace.build({file: apply_edits(document.text, edits)}, [file])
    for path, built in results.items():
        if built.error:
            raise LtacError(
                f"{shown(path)}:{built.line or 1}: Coq cannot check this: {built.error}"
            )
    printed = probes.reports(results[file].output)
    report = GoalReport(steps=len(steps))
    for index in steps:
        before, one, other = (
            _in_words(printed[k]) if (k := f"{key}{index}") in printed else None for key in tactics
        )
        if not (before and one and other) or _OUT_OF_TIME in (one, other):
            report.skipped += 1
        elif one == other:
            report.agreed += 1
            report.active += one != before and not one.startswith("fails")
        else:
            report.differed += 1
            if report.first is None:
                report.first = Difference(
                    document.place(index), before.removeprefix("leaves "), one, other
                )
                report.witness = _witness(
                    document, index, left, right, printed[f"l{index}"], printed[f"r{index}"]
                )
    return report


def _witness(
    document: Document, index: int, left: str, right: str, one: str, other: str
) -> str | None:
    """The file up to the step, if success or the number of goals left tells the two apart."""
    claims = [_claim(side, report) for side, report in (("left_side", one), ("right_side", other))]
    if claims[0].replace("left_side", "right_side") == claims[1]:
        return None
    definitions = f"Ltac left_side := {left}.\nLtac right_side := {right}.\n"
    before = document.text[: document.spans[index].start]
    closing = "".join(
        f"End {block.path[-1]}.\n" for block in document.spans[index].scope.block.chain[:0:-1]
    )
    return f"{before}\n{definitions}{claims[0]}\n{claims[1]}\nAbort.\n{closing}"


def _claim(side: str, report: str) -> str:
    result = report.rpartition("@result")[2].strip()
    if result.startswith("fails"):
        return f"Fail 1: {side}."
    count = len(probes.goals_in(result))
    check = f"[> {' | '.join(['idtac'] * count)} ]" if count else "fail"
    return f"Succeed 1: (once {side}; {check})."
