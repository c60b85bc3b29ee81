"""`python -m benchmarks.checkouts FOLDER…` tries developments just as they were checked out."""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

from benchmarks.common import report
from refactor.changes.refusal import Refusal
from refactor.changes.rename import rename
from refactor.names.graph import DependencyGraph, Item
from refactor.names.references import ProjectResolver
from refactor.project.project import open_repository
from semantics.scope.document import Definition, Notation
from semantics.syntax import commands


def most_used(resolver: ProjectResolver) -> list[list[Definition]]:
    counts = Counter(item for used in DependencyGraph(resolver).mentions.values() for item in used)
    own = (tactic for document in resolver.documents for tactic in document.tactics)
    found: list[list[Definition]] = []
    for tactic in sorted(own, key=lambda tactic: -counts[Item.of(tactic)]):
        if len(found) < 10 and not any(tactic in earlier for earlier in found):
            forms = [t for t in resolver.tactics[tactic.name] if isinstance(t, Notation)]
            is_notation = isinstance(tactic, Notation)
            found.append(
                [f for f in forms if resolver.is_own(f)]
                if is_notation
                else resolver.related(tactic)
            )
    return found


def checkout(folder: Path) -> None:
    resolver = ProjectResolver(open_repository(folder))
    causes = Counter(
        document.sentence(index).opaque
        for document in resolver.documents
        for index, (start, end, kind, _) in enumerate(document.spans)
        if commands.holds_ltac(document.text, start, end, kind)
    )
    opaque, total = causes.total() - causes[None], causes.total()
    report(f"{folder.name}: opaque sentences", f"{opaque:,} of {total:,}", opaque < total / 1000)
    renamed = 0
    for tactics in most_used(resolver):
        try:
            renamed += bool(rename(resolver, tactics, f"{tactics[0].name}_renamed"))
        except Refusal as refusal:
            print(f"  {tactics[0].name}, {len(refusal.reasons)} times: {refusal.reasons[0]}")
    report(f"{folder.name}: most used tactics renamed", f"{renamed} of 10", renamed >= 9)


if __name__ == "__main__":
    for argument in sys.argv[1:] or sys.exit(__doc__):
        checkout(Path(argument).resolve())
