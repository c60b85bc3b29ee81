"""Project-wide changes on copies of real libraries, with Coq's build as the judge."""

from __future__ import annotations

import contextlib
import itertools
import random
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import build, copy_of, ltac, report
from refactor.changes.extract import extract
from refactor.changes.inline import inline
from refactor.changes.refusal import Refusal
from refactor.changes.rename import rename
from refactor.edits.changes import Edit, FileChange, apply_edits
from refactor.edits.transaction import write_changes
from refactor.names.references import ProjectResolver
from refactor.project.project import open_projects
from semantics.errors import line_and_column
from semantics.scope.document import Definition, Notation
from semantics.syntax import commands

Change = Callable[[ProjectResolver, list[Definition]], list[FileChange]]


def _tactics(resolver: ProjectResolver) -> list[Definition]:
    """In an order that renaming and inlining do not change."""
    return [tactic for document in resolver.documents for tactic in document.tactics]


def _with_forms(resolver: ProjectResolver, tactic: Definition) -> list[Definition]:
    """A notation goes by its leading word, which covers all of its forms."""
    forms = [t for t in _tactics(resolver) if isinstance(t, Notation) and t.name == tactic.name]
    return forms if isinstance(tactic, Notation) else resolver.related(tactic)


def change_each(
    folder: Path, change: Change, kind: type | None = None, together: bool = True
) -> tuple[int, int]:
    """One tactic after another, as a user would. Gives those accepted, and those tried."""
    resolver = ProjectResolver(open_projects([folder])[0])
    accepted, tried, seen = 0, 0, set[int]()
    for index in range(len(_tactics(resolver))):
        tactics = _tactics(resolver)
        if index in seen or kind not in (None, type(tactics[index])):
            continue
        chosen = _with_forms(resolver, tactics[index]) if together else [tactics[index]]
        seen.update(map(tactics.index, chosen))
        try:
            changes = change(resolver, chosen)
        except Refusal as refusal:
            tried += len(chosen)
            print(f"  {chosen[0].name}: {refusal.reasons[0]}", file=sys.stderr)
            continue
        if changes:
            accepted, tried = accepted + len(chosen), tried + len(chosen)
            write_changes(changes, folder)
            resolver = ProjectResolver(open_projects([folder])[0])
    return accepted, tried


def change_at_once(
    folder: Path, change: Callable[[ProjectResolver, Definition], list[FileChange]]
) -> tuple[int, int]:
    """Every tactic, from the same text. Gives the changes that were made, and those tried."""
    resolver = ProjectResolver(open_projects([folder])[0])
    edits: dict[Path, list[Edit]] = {}
    accepted, tried = 0, 0
    for tactic in _tactics(resolver):
        try:
            changes = change(resolver, tactic)
        except Refusal:
            tried += 1
            continue
        tried += bool(changes)
        pairs = (
            (new, old) for one in changes for new in one.edits for old in edits.get(one.path, ())
        )
        if changes and not any(new.start < old.end and old.start < new.end for new, old in pairs):
            accepted += 1
            for one in changes:
                edits.setdefault(one.path, []).extend(one.edits)
    for path, own in edits.items():
        path.write_text(apply_edits(resolver.project.document(path).text, own))
    return accepted, tried


def renaming(name: str) -> None:
    with copy_of(name) as folder:
        done, tried = change_each(
            folder, lambda r, ds: rename(r, ds, f"{ds[0].name}_new{ds[0].sentence}")
        )
        report(
            f"{name}: definitions and notations renamed", f"{done} of {tried}", done >= 0.95 * tried
        )
        report(f"{name}: builds after renaming", f"{build(folder):.0f} s")


def inlining(name: str, kind: type = Definition) -> None:
    what, share = ("definitions", 0.85) if kind is Definition else ("notations", 0.5)
    with copy_of(name) as folder:
        done, tried = change_each(folder, inline, kind, together=False)
        report(f"{name}: used {what} inlined", f"{done} of {tried}", done >= share * tried)
        report(f"{name}: builds after inlining", f"{build(folder):.0f} s")


def inlining_notations_at_once(name: str) -> None:
    """For a library that is too big to read again after each change."""
    with copy_of(name) as folder:
        done, tried = change_at_once(
            folder, lambda r, t: inline(r, [t]) if isinstance(t, Notation) else []
        )
        report(f"{name}: used notations inlined", f"{done} of {tried}", done >= tried / 2)
        report(f"{name}: builds after inlining", f"{build(folder):.0f} s")


def extraction(name: str) -> None:
    """One seeded step from every proof, without `--verify`."""
    choose, accepted, tried = random.Random(0).choice, 0, 0
    with copy_of(name) as folder:
        resolver = ProjectResolver(open_projects([folder])[0])
        for number, document in enumerate(resolver.documents):
            steps = (i for i, span in enumerate(document.spans) if span.kind == commands.TACTIC)
            edits = []
            for proof, own in itertools.groupby(steps, document.statement):
                start, end, _, _ = document.spans[choose(list(own))]
                ends = (line_and_column(document.text, offset) for offset in (start, end - 1))
                where = "-".join(f"{line}:{column}" for line, column in ends)
                tried += 1
                with contextlib.suppress(Refusal):
                    edits += extract(resolver, document, where, f"step_{number}_{proof}")[0].edits
                    accepted += 1
            resolver.project.path_of(document).write_text(apply_edits(document.text, edits))
        report(f"{name}: proof steps extracted", f"{accepted} of {tried}")
        report(f"{name}: builds after extracting", f"{build(folder):.0f} s")


def removal(name: str) -> float:
    with copy_of(name) as folder:
        ltac("unused", "--remove", "--write", folder=folder, ok=(0, 1))
        seconds = build(folder)
        report(f"{name}: builds after `unused --remove`", f"{seconds:.0f} s")
        return seconds


def rename_speed(baseline: float) -> None:
    with copy_of("iris") as folder:
        seconds = ltac("rename", "iSolveTC", "iSolveClass", "--write", folder=folder)[0]
    figure = f"{seconds / baseline:.1%} ({seconds:.1f} s)"
    report("a rename across iris, against building stdpp", figure, seconds < 0.03 * baseline)


def run() -> None:
    for name in ("ExtLib", "stdpp"):
        renaming(name)
        inlining(name)
        extraction(name)
    renaming("iris")
    inlining("stdpp", Notation)
    inlining_notations_at_once("iris")
    removal("ExtLib")
    rename_speed(removal("stdpp"))
