"""Coq judges edits: the project must build, and each changed proof step leave the same goals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from refactor.coq import probes
from refactor.coq.workspace import TIME_LIMIT, Built, Workspace
from refactor.edits.changes import Edit, apply_edits
from refactor.project.files import shown
from refactor.project.project import Project
from semantics.syntax import commands

Unit = dict[Path, tuple[Edit, ...]]
"""Edits that stand or fall together."""


@dataclass
class Verification:
    rejected: dict[int, str] = field(default_factory=dict)
    """The units that must not be applied, by position, with the reason."""
    already_broken: list[str] = field(default_factory=list)
    compilations: int = 0


def verify(
    project: Project,
    units: Sequence[Unit],
    jobs: int | None = None,
    seconds: float = TIME_LIMIT,
    progress: Callable[[str, int, int], None] = lambda *_: None,
) -> Verification:
    with Workspace(project, jobs, seconds) as old, Workspace(project, jobs, seconds) as new:
        outcome = _Verifier(project, units, old, new, progress).run()
        outcome.compilations = old.compilations + new.compilations
        return outcome


class _Verifier:
    def __init__(
        self,
        project: Project,
        units: Sequence[Unit],
        old: Workspace,
        new: Workspace,
        progress: Callable[[str, int, int], None],
    ) -> None:
        self._project = project
        self._units = units
        self._old, self._new = old, new
        self._progress = progress
        self._outcome = Verification()
        self._probes: dict[Path, set[int]] = {}
        for unit in units:
            for path, edits in unit.items():
                document = project.document(path)
                touched = {
                    document.index_at(edit.end - 1) for edit in edits if edit.start < edit.end
                }
                steps = {i for i in touched if i >= 0 and document.spans[i].kind == commands.TACTIC}
                self._probes.setdefault(path, set()).update(steps)
        self._closures: dict[Path, set[Path]] = {}

    def _closure(self, file: Path) -> set[Path]:
        """The file, and the project's files that it requires."""
        if file not in self._closures:
            self._closures[file] = {file}.union(*map(self._closure, self._new.requirements(file)))
        return self._closures[file]

    def _texts(self, chosen: Sequence[int], files: set[Path]) -> dict[Path, str]:
        texts = {}
        for path in files:
            document = self._project.document(path)
            edits = [edit for index in chosen for edit in self._units[index].get(path, ())]
            edits += [
                Edit(e, e, probes.goals_after(i))
                for i in self._probes[path]
                for e in [document.spans[i].end]
            ]
            if edits:
                texts[path] = apply_edits(document.text, edits)
        return texts

    def _before(self, files: Sequence[Path]) -> dict[Path, Built]:
        texts = self._texts([], set(self._probes))
        return self._old.build(texts, files, lambda *n: self._progress("Building the original", *n))

    def _faults(
        self, chosen: Sequence[int], targets: Sequence[Path]
    ) -> dict[Path, tuple[int | None, str]]:
        """For each file that goes wrong: the line of the original, if known, and how."""
        texts = self._texts(chosen, set(self._probes))
        built = self._new.build(texts, targets, lambda *n: self._progress("Building", *n))
        faults: dict[Path, tuple[int | None, str]] = {}
        compared = [path for path, result in built.items() if result.ok and self._probes.get(path)]
        before = self._before(compared)
        for path in compared:
            old, new = probes.reports(before[path].output), probes.reports(built[path].output)
            for label in (
                label for label in old if before[path].ok and old[label] != new.get(label)
            ):
                place = self._project.document(path).place(int(label))
                faults[path] = (
                    int(place.rpartition(":")[2]),
                    f"{place}: this step leaves other goals",
                )
                break
        for path, result in built.items():
            if result.error:
                faults[path] = (result.line, f"{shown(path)}:{result.line or 1}: {result.error}")
        return faults

    def run(self) -> Verification:
        rejected = self._outcome.rejected
        readable, _ = self._project.read(self._project.files)
        broken: set[Path] = set()
        while live := [index for index in range(len(self._units)) if index not in rejected]:
            changed = {path for index in live for path in self._units[index]}
            targets = [
                f for f in readable if self._closure(f) & changed and not self._closure(f) & broken
            ]
            faults = self._faults(live, targets)
            if not faults:
                break
            before = self._before(list(faults))
            for path, (line, reason) in faults.items():
                live = [index for index in live if index not in rejected]
                if before[path].ok:
                    culprit = self._culprit(path, line, live)
                    rejected.update({} if culprit is None else {culprit: reason})
                    continue
                broken.add(path)
                cause = f"{shown(path)} does not build as it is: {before[path].error or reason}"
                self._outcome.already_broken.append(cause)
                for index in live:
                    if any(path in self._closure(edited) for edited in self._units[index]):
                        rejected[index] = f"not checked, since {cause}"
        return self._outcome

    def _culprit(self, path: Path, line: int | None, live: list[int]) -> int | None:
        """The first unit with which the file goes wrong. One on the faulty line is tried first."""
        suspects = [index for index in live if self._closure(path).intersection(self._units[index])]
        text = self._project.document(path).text

        def on_the_line(index: int) -> bool:
            return any(
                text.count("\n", 0, e.start) < (line or 0) <= text.count("\n", 0, e.end) + 1
                for e in self._units[index].get(path, ())
            )

        def is_wrong(count: int) -> bool:
            return bool(self._faults(suspects[:count], [path]))

        suspects.sort(key=lambda index: not on_the_line(index))
        if not suspects or (
            (len(suspects) < len(live) or self._outcome.rejected) and not is_wrong(len(suspects))
        ):
            return None
        good, bad = 0, len(suspects)
        while bad - good > 1:
            middle = 1 if good == 0 and on_the_line(suspects[0]) else (good + bad) // 2
            good, bad = (good, middle) if is_wrong(middle) else (middle, bad)
        return suspects[good]
