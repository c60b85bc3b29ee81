"""Coq judges edits: the project must build, its steps must leave the same goals, and its
transparent proofs must define the same terms.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

from refactor.coq.running import Built
from refactor.edits.changes import Edit, apply_edits, source_offset
from refactor.names.references import ProjectResolver
from refactor.observing.counting import (
    Branch,
    ChangedClauses,
    has_changed_clause,
    ranges_changed_by,
)
from refactor.project.files import shown
from refactor.project.project import Project
from refactor.system.parallel import Progress, silently
from refactor.verifying import probes
from refactor.verifying.workspace import TIME_LIMIT, Workspace
from semantics import LtacError
from semantics.scope.document import Document, Site
from semantics.syntax import commands

Edits = Mapping[Path, Sequence[Edit]]


class Trial(Protocol):
    """Changes in units, each of which is accepted or rejected as a whole."""

    homes: list[set[Path]]
    """For each unit, the files that it changes."""
    steps: dict[Path, set[int]]
    """The proof sentences after which the goals are compared."""

    def edits(self, chosen: Collection[int]) -> Edits: ...

    def suspects(self, path: Path, sentences: range) -> tuple[list[int], bool]:
        """The units likely to cause a fault there, and whether that is beyond doubt."""


class SeparateEdits:
    """A trial of units whose edits do not depend on each other."""

    def __init__(self, project: Project, units: Sequence[Edits]) -> None:
        self._units = units
        self.homes = [set(unit) for unit in units]
        self._sentences = [
            {
                (path, project.document(path).index_at(edit.end - 1))
                for path, edits in unit.items()
                for edit in edits
                if edit.start < edit.end
            }
            for unit in units
        ]
        self.steps: dict[Path, set[int]] = {}
        for path, index in set().union(*self._sentences):
            if index >= 0 and project.document(path).spans[index].kind == commands.TACTIC:
                self.steps.setdefault(path, set()).add(index)

    def edits(self, chosen: Collection[int]) -> Edits:
        gathered: dict[Path, list[Edit]] = {}
        for unit in chosen:
            for path, edits in self._units[unit].items():
                gathered.setdefault(path, []).extend(edits)
        return gathered

    def suspects(self, path: Path, sentences: range) -> tuple[list[int], bool]:
        there = {(path, index) for index in sentences}
        return [unit for unit, own in enumerate(self._sentences) if own & there], False


class Fault(NamedTuple):
    site: Site
    """In the original, as nearly as is known."""
    cause: str
    is_placed: bool = True

    def __str__(self) -> str:
        return f"{self.site.document.place(self.site.sentence)}: {self.cause}"

    @property
    def sentences(self) -> range:
        return range(self.site.sentence, self.site.sentence + 1) if self.is_placed else range(0)


@dataclass
class Verification:
    rejected: dict[int, Fault] = field(default_factory=dict)
    """The units that must not be applied, by position."""
    warnings: list[str] = field(default_factory=list)
    compilations: int = 0
    unexercised: list[Branch] = field(default_factory=list)
    """The changed clauses that no proof enters, of which Coq's verdict says nothing."""


def error_site(document: Document, result: Built, edits: Sequence[Edit]) -> Site:
    """The sentence of the original at which Coq has stopped in the edited text."""
    if result.line is None:
        return Site(document, 0)
    lines = apply_edits(document.text, edits).split("\n")[: result.line]
    column = len(lines[-1].encode("utf-8", "replace")[: result.column].decode("utf-8", "ignore"))
    offset = sum(len(line) + 1 for line in lines[:-1]) + column
    return Site(document, max(document.index_at(source_offset(offset, edits)), 0))


def verify(
    project: Project,
    trial: Trial,
    jobs: int | None = None,
    seconds: float = TIME_LIMIT,
    progress: Progress = silently,
) -> Verification:
    with Workspace(project, jobs, seconds) as old, Workspace(project, jobs, seconds) as new:
        return Verifier(project, old, new, progress).run(trial)


class Verifier:
    """Several trials in a row share one build of the original."""

    def __init__(
        self, project: Project, old: Workspace, new: Workspace, progress: Progress
    ) -> None:
        self._project, self._old, self._new, self._progress = project, old, new, progress
        self._trial: Trial
        self._probes_in: dict[Path, list[Edit]] = {}
        self._probes_before: dict[Path, list[Edit]] = {}
        self._closures: dict[Path, set[Path]] = {}
        self._counted: Mapping[Path, Sequence[Edit]] | None = None
        """The messages by which the original tells which of its clauses run."""

    def _reached(self, changed: Collection[Path]) -> list[Path]:
        readable, _ = self._project.read(self._project.files)
        return [file for file in readable if not self._closure(file).isdisjoint(changed)]

    def expect_changes(self, changed: Collection[Path]) -> None:
        """The original then prints its terms for a later trial as well."""
        for file in self._reached(changed):
            document = self._project.document(file)
            self._probes_before[file] = list(probes.transparent_definitions(document))

    def original_reports(self, files: Sequence[Path]) -> dict[Path, dict[str, str]]:
        built = self._before([file for file in files if self._probes_before.get(file)])
        return {file: probes.reports(built[file].output) for file in files if file in built}

    def texts(self, edits: Edits) -> dict[Path, str]:
        """As the latest trial has built them."""
        return self._texts(self._probed(edits))

    def _closure(self, file: Path) -> set[Path]:
        """The file, and the project's files that it requires."""
        if file not in self._closures:
            self._closures[file] = {file}.union(*map(self._closure, self._new.requirements(file)))
        return self._closures[file]

    def _probes(self, path: Path) -> list[Edit]:
        document = self._project.document(path)
        ends = {index: document.spans[index].end for index in self._trial.steps.get(path, ())}
        goals = [Edit(end, end, probes.goals_after(index)) for index, end in ends.items()]
        return goals + list(probes.transparent_definitions(document))

    def _probed(self, edits: Edits) -> dict[Path, list[Edit]]:
        every = {path: [*self._probes_in[path], *edits.get(path, ())] for path in self._probes_in}
        return {
            **{path: list(own) for path, own in edits.items()},
            **{p: e for p, e in every.items() if e},
        }

    def _build(
        self, space: Workspace, edits: Edits, files: Sequence[Path], stage: str
    ) -> dict[Path, Built]:
        return space.build(self._texts(edits), files, lambda *done: self._progress(stage, *done))

    def _texts(self, edits: Edits) -> dict[Path, str]:
        return {p: apply_edits(self._project.document(p).text, own) for p, own in edits.items()}

    def _before(self, files: Sequence[Path]) -> dict[Path, Built]:
        probed = {path: own for path, own in self._probes_before.items() if own}
        for path, own in (self._counted or {}).items():
            probed[path] = [*probed.get(path, ()), *own]
        built = self._build(self._old, probed, files, "Building the original")
        if self._counted and any(result.error for result in built.values()):
            self._counted = {}  # They must not be what a file fails on.
            return self._before(files)
        return built

    def _changed_clauses(self, edits: Edits) -> ChangedClauses | None:
        project = self._project
        found = (ranges_changed_by(project.document(path), own) for path, own in edits.items())
        ranges = {
            site: own
            for some in found
            for site, own in some.items()
            if has_changed_clause(site, own)
        }
        return ChangedClauses(ProjectResolver(project), ranges) if ranges else None

    def _faults(self, chosen: Collection[int], targets: Sequence[Path]) -> dict[Path, Fault]:
        """The first in each file that goes wrong."""
        edits = self._probed(self._trial.edits(chosen))
        built = self._build(self._new, edits, targets, "Building")
        before = self._before(
            [p for p, b in built.items() if not b.blocked and self._probes_in.get(p)]
        )
        faults: dict[Path, Fault] = {}
        for path, result in built.items():
            if path in before and not result.blocked and before[path].ok:
                old, new = probes.reports(before[path].output), probes.reports(result.output)
                spans, steps = self._project.document(path).spans, self._trial.steps.get(path, ())
                asked = (n for n in old if int(n) in steps or spans[int(n)].kind != commands.TACTIC)
                compared = (label for label in asked if result.ok or label in new)
                if label := next((one for one in compared if old[one] != new.get(one)), None):
                    site = Site(self._project.document(path), int(label))
                    is_step = site.kind == commands.TACTIC
                    cause = (
                        "this step leaves other goals" if is_step else "this defines another term"
                    )
                    faults[path] = Fault(site, cause)
            if result.error and path in self._new.added_texts:
                raise LtacError(f"Coq does not accept the new {shown(path)}: {result.error}")
            if result.error and path not in faults:
                site = error_site(self._project.document(path), result, edits.get(path, ()))
                faults[path] = Fault(site, result.error, is_placed=result.line is not None)
        return faults

    def run(self, trial: Trial) -> Verification:
        self._trial, self._closures, outcome = trial, {}, Verification()
        rejected, homes = outcome.rejected, trial.homes
        readable, _ = self._project.read(self._project.files)
        every, clauses = trial.edits(range(len(homes))), None
        if self._counted is None:
            clauses = self._changed_clauses(every)
            self._counted = clauses.edits if clauses else {}
        changed = set(every)
        self._probes_in = {file: self._probes(file) for file in self._reached(changed)}
        for file, own_probes in self._probes_in.items():
            if file in trial.steps or file not in self._probes_before:
                self._probes_before[file] = own_probes
        broken: set[Path] = set()
        # A file that is no part of the project's build may be stale, and only earns a warning.
        own = set(self._project.own_files) or changed
        while live := [unit for unit in range(len(homes)) if unit not in rejected]:
            changed = set(self._trial.edits(live))
            targets = [
                f for f in readable if self._closure(f) & changed and not self._closure(f) & broken
            ]
            faults = self._faults(live, targets)
            if not faults:
                break
            before, count = self._before(list(faults)), len(live)
            for path, fault in faults.items():
                live = [unit for unit in live if unit not in rejected]
                if before[path].ok:
                    culprits = self._culprits(path, fault, live, is_current=len(live) == count)
                    rejected.update(dict.fromkeys(culprits, fault))
                    continue
                broken.add(path)
                cause = (
                    f"{shown(path)} does not build as it is: {before[path].error or fault.cause}"
                )
                outcome.warnings.append(cause)
                for unit in live:
                    if any(path in self._closure(home) for home in homes[unit] & own):
                        rejected[unit] = fault._replace(cause=f"not checked, since {cause}")
        if clauses and self._counted and len(rejected) < len(homes):
            built = self._before([file for file in self._reached(clauses.edits) if file in own])
            if self._counted:
                outcome.unexercised = clauses.unexercised(one.output for one in built.values())
        outcome.compilations = self._old.compilations + self._new.compilations
        outcome.warnings += self._new.warnings
        return outcome

    def _culprits(self, path: Path, fault: Fault, live: list[int], is_current: bool) -> list[int]:
        """The first unit that brings this fault about, found by halving."""
        likely, is_certain = self._trial.suspects(path, fault.sentences)
        likely = [unit for unit in likely if unit in live]
        if is_certain:
            return likely

        def persists(without: Collection[int]) -> bool:
            found = self._faults([unit for unit in live if unit not in without], [path])
            # A fault in a file that this one requires hides it, and is dealt with in its turn.
            return path in found and found[path].sentences.start <= fault.sentences.start

        if not is_current and not persists(()):
            return []
        if not likely or persists(likely):
            others = [
                u for u in live if u not in likely and self._closure(path) & self._trial.homes[u]
            ]
            likely = likely + others
        good, bad = 0, len(likely)
        while bad - good > 1:
            middle = (good + bad) // 2
            good, bad = (good, middle) if persists(likely[middle:]) else (middle, bad)
        return likely[good:bad]
