"""How much of what our own commands change `ltac diff` proves equivalent, without running Coq."""

from __future__ import annotations

import random
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks.changes import change_at_once
from benchmarks.common import committed_copy_of, ltac, report
from refactor.changes.extract import extract
from refactor.changes.inline import inline
from refactor.changes.rename import rename
from refactor.edits.changes import FileChange
from refactor.names.graph import DependencyGraph
from refactor.names.references import ProjectResolver, location
from refactor.project.project import open_repository
from refactor.revisions.checkout import project_at
from refactor.revisions.listing import changes_of
from refactor.revisions.versions import Versions
from semantics.errors import line_and_column
from semantics.scope.document import Definition
from semantics.syntax import tree

LIBRARIES = ("ExtLib", "Equations", "stdpp")


def fixing(folder: Path) -> None:
    ltac("fix", "--select", "default,resugar,style", "--write", folder=folder)


def renaming(folder: Path) -> None:
    def renamed(resolver: ProjectResolver, tactic: Definition) -> list[FileChange]:
        namesakes = [one for one in resolver.tactics[tactic.name] if resolver.is_own(one)]
        return rename(resolver, namesakes, f"{tactic.name}_new") if tactic is namesakes[0] else []

    change_at_once(folder, renamed)


def inlining(folder: Path) -> None:
    change_at_once(
        folder, lambda r, tactic: inline(r, [tactic]) if type(tactic) is Definition else []
    )


def extracting(folder: Path) -> None:
    generator = random.Random(0)

    def extracted(resolver: ProjectResolver, tactic: Definition) -> list[FileChange]:
        document, binding = tactic.document, tactic.document.binding(tactic)
        kinds = tree.Infix | tree.Prefixed | tree.Match | tree.Atom | tree.Bracketed
        parts = [node for node in binding.body.walk() if isinstance(node, kinds)] if binding else []
        if not parts or tactic.member:
            return []
        part = generator.choice(parts)
        ends = (line_and_column(document.text, offset) for offset in (part.start, part.end - 1))
        where = "-".join(f"{line}:{column}" for line, column in ends)
        return extract(resolver, document, where, f"{tactic.name}_part{tactic.sentence}")

    change_at_once(folder, extracted)


def proved(name: str, edit: Callable[[Path], None]) -> tuple[int, int]:
    """Those proved equivalent, and all that were there before and have changed."""
    with committed_copy_of(name) as folder:
        edit(folder)
        resolver = ProjectResolver(open_repository(folder))
        with project_at("HEAD", resolver.project) as (then, _):
            changes = changes_of(Versions(ProjectResolver(then), DependencyGraph(resolver)))
    changed = [change for change in changes if change.old]
    for change in (one for one in changed if one.verdict.verdict != "equivalent"):
        why = [one.name for one in change.callees] or change.verdict.unmatched or change.verdict
        print(f"  {location(change.tactic)} {change.tactic.name}: {why}", file=sys.stderr)
    return sum(change.verdict.verdict == "equivalent" for change in changed), len(changed)


def run() -> None:
    for edit in (fixing, renaming, inlining, extracting):
        good, total = map(sum, zip(*(proved(name, edit) for name in LIBRARIES), strict=True))
        report(
            f"proved equivalent after {edit.__name__}", f"{good} of {total}", good >= 0.95 * total
        )
