"""Applies rules to the files of a project."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from refactor.edits.changes import Edit, FileChange
from refactor.project.files import FileError
from refactor.project.project import Project
from refactor.system import progress
from refactor.system.parallel import map_in_parallel
from rules.rewriting.index import RuleIndex
from rules.rewriting.obstacles import CHECKABLE, Cause, Obstacle
from rules.rewriting.rewriter import Rewriter
from rules.rewriting.rounds import Mended, in_rounds
from rules.rule import Rule
from semantics.effects.inference import Inference
from semantics.errors import line_and_column
from semantics.scope.document import Document
from semantics.syntax.cursor import DEEPEST, TOO_DEEP

if TYPE_CHECKING:
    from refactor.edit_verification.verification import Unchecked
    from refactor.instrumentation.counting import Branch


class Change(NamedTuple):
    path: str
    line: int
    rule: str
    before: str
    after: str
    assumptions: tuple[str, ...] = ()


class LeftAlone(NamedTuple):
    path: str
    line: int
    rule: str | None
    kind: str
    reason: str
    code: str
    advice: str

    @classmethod
    def because(cls, path: str, line: int, rule: str | None, obstacle: Obstacle) -> LeftAlone:
        kind, advice = obstacle.cause.value
        return cls(path, line, rule, kind, obstacle.detail, obstacle.cause.code, advice)


class SentenceFix(NamedTuple):
    edit: Edit
    changes: tuple[Change, ...]


@dataclass
class FixReport:
    files: list[FileChange] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    left_alone: list[LeftAlone] = field(default_factory=list)
    errors: list[FileError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files_read: int = 0
    unexercised: list[Branch] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)

    def add(self, path: Path, text: str, fixes: Sequence[SentenceFix]) -> None:
        if fixes:
            self.files.append(FileChange(path, text, tuple(fix.edit for fix in fixes)))
            self.changes += [change for fix in fixes for change in fix.changes]


def read_project(project: Project) -> tuple[dict[Path, Document], list[FileError]]:
    """The selected files. The others are read too, since their hints and `::=` matter."""
    project.read(project.files)
    wanted = (
        file for file in project.selected if not project.settings.excludes(file, project.root)
    )
    documents, errors = project.read(wanted)
    return documents, errors + [error for d in documents.values() for error in past_limits(d)]


def past_limits(document: Document) -> Iterator[FileError]:
    """Such a sentence is left as it is. It is told of even if no rule would have looked at it."""
    for index, (start, end, _, _) in enumerate(document.spans):
        is_suspect = end - start > 2 * DEEPEST and _is_repetitive(document.text[start:end])
        if is_suspect and document.sentence(index).opaque == TOO_DEEP:
            yield FileError(f"{document.place(index)}: this sentence is {TOO_DEEP}")


def _is_repetitive(text: str) -> bool:
    """Text that nests so deep says some word or sign very often. Parsing to see is slower."""
    return max(Counter(re.findall(r"\w+|\S", text)).values()) > DEEPEST // 5


def fix_document(
    document: Document, rewriter: Rewriter
) -> tuple[list[SentenceFix], list[LeftAlone]]:
    fixes, left_alone = [], []

    def line(offset: int) -> int:
        return line_and_column(document.text, offset)[0]

    for result in rewriter.document(document):
        changes = tuple(
            Change(
                document.name,
                line(s.start),
                s.rule.name,
                s.before,
                s.after,
                s.assumptions,
            )
            for s in result.steps
        )
        if changes:
            fixes.append(SentenceFix(Edit(result.start, result.end, result.text), changes))
        left_alone += [
            LeftAlone.because(
                document.name, line(h.start), h.rule.name if h.rule else None, h.obstacle
            )
            for h in result.held
        ]
    return fixes, left_alone


def fix_project(
    project: Project,
    rules: Sequence[Rule],
    jobs: int | None = None,
    verify_seconds: float | None = None,
) -> FixReport:
    """With `verify_seconds`, the time limit for a file, Coq checks each rewritten sentence."""
    documents, errors = read_project(project)
    report = FixReport(errors=errors, files_read=len(documents))
    indexed, assume = RuleIndex(rules), () if verify_seconds is None else CHECKABLE

    def rewrite(inference: Inference) -> tuple[dict[Path, list[SentenceFix]], list[LeftAlone]]:
        rewriter, every = Rewriter(indexed, inference, assume), list(documents.values())
        results = map_in_parallel(lambda d: fix_document(d, rewriter), every, jobs)
        fixes, left_alone = {}, []
        for done, (path, (made, held)) in enumerate(zip(documents, results, strict=True), 1):
            fixes[path] = made
            left_alone += held
            progress.report("Rewriting", done, len(documents))
        return fixes, left_alone

    found, report.left_alone = in_rounds(
        project.loaded(),
        rewrite,
        lambda result: (
            Mended(documents[path], fix.edit.start, fix.edit.text)
            for path, fixes in result[0].items()
            for fix in fixes
            if not any(change.assumptions for change in fix.changes)
        ),
    )
    if verify_seconds is not None:
        from refactor.edit_verification.trials import SeparateEdits
        from refactor.edit_verification.verification import verify

        every = [(path, fix) for path, fixes in found.items() for fix in fixes]
        trial = SeparateEdits(project, [{path: (fix.edit,)} for path, fix in every])
        outcome = verify(project, trial, jobs, verify_seconds)
        report.warnings += outcome.warnings
        report.unexercised, report.unchecked = outcome.unexercised, outcome.unchecked
        for index, fault in outcome.rejected.items():
            path, fix = every[index]
            found[path].remove(fix)
            for change in fix.changes:
                entry = LeftAlone.because(*change[:3], Obstacle(Cause.NOT_CONFIRMED, str(fault)))
                report.left_alone.append(entry._replace(advice=fault.advice or entry.advice))
    for path, fixes in found.items():
        report.add(path, documents[path].text, fixes)
    return report
