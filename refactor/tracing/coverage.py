"""Builds a project once, with messages in its tactics, and counts them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from refactor.edits.changes import Edit, apply_edits
from refactor.names.references import ProjectResolver
from refactor.observing.counting import (
    Branch,
    ChangedClauses,
    Counting,
    defining_sentences,
    differing_ranges,
)
from refactor.project.files import shown
from refactor.system.parallel import Progress, silently
from refactor.verifying.workspace import TIME_LIMIT, Workspace
from semantics.effects.surroundings import required_documents
from semantics.scope.document import Definition


class Coverage(NamedTuple):
    branches: list[Branch]
    unmeasured: list[Definition]
    """Those that only hand on a value, where no message can be put."""
    warnings: list[str]


def outputs_with(
    resolver: ProjectResolver,
    edits: Mapping[Path, Sequence[Edit]],
    jobs: int | None = None,
    seconds: float = TIME_LIMIT,
    progress: Progress = silently,
) -> tuple[list[str], list[str]]:
    """What Coq prints for the edited files and all that require them, and what went wrong."""
    project = resolver.project
    edited = {project.document(path) for path, own in edits.items() if own}
    users = (d for d in resolver.documents if not edited.isdisjoint(required_documents(d)))
    own = set(project.own_files or project.files)
    files = [file for file in map(project.path_of, users) if file in own]
    texts = {
        path: apply_edits(project.document(path).text, one) for path, one in edits.items() if one
    }
    with Workspace(project, jobs, seconds) as space:
        built = space.build(texts, files, lambda *done: progress("Building", *done))
    warnings = [
        f"{shown(path)}:{result.line or 1}: Coq stopped here, so the rest of this file"
        f" and the files that require it are not counted: {result.error}"
        for path, result in built.items()
        if result.error
    ]
    return [result.output for result in built.values()], warnings + space.warnings


def measure(
    resolver: ProjectResolver,
    jobs: int | None = None,
    seconds: float = TIME_LIMIT,
    progress: Progress = silently,
) -> Coverage:
    """Of the tactics in the selected files, by all the proofs of their project."""
    project = resolver.project
    chosen = (f for f in project.selected if not project.settings.excludes(f, project.root))
    documents = list(project.read(chosen)[0].values())
    counting = Counting(resolver, (site for d in documents for site in defining_sentences(d)))
    outputs, warnings = outputs_with(resolver, counting.edits, jobs, seconds, progress)
    branches = counting.branches(outputs)
    measured = {(b.path, b.definition) for b in branches if b.kind in ("definition", "notation")}
    tactics = (t for d in documents for t in (*d.definitions, *d.notation_definitions))
    return Coverage(
        branches,
        [t for t in tactics if (t.document.name, t.qualified_name) not in measured],
        warnings,
    )


def unexercised_since(
    resolver: ProjectResolver,
    versions: Sequence[tuple[Definition | None, Definition]],
    jobs: int | None = None,
    progress: Progress = silently,
) -> list[Branch]:
    """The clauses of each new version that the old one lacks, and that no proof runs."""

    def text_of(tactic: Definition) -> str:
        return tactic.document.text[slice(*tactic.document.spans[tactic.sentence][:2])]

    ranges = {
        new.site: differing_ranges(
            text_of(new), text_of(old) if old else "", new.document.spans[new.sentence].start
        )
        for old, new in versions
    }
    clauses = ChangedClauses(resolver, ranges)
    outputs, warnings = outputs_with(resolver, clauses.edits, jobs, progress=progress)
    return [] if warnings else clauses.unexercised(outputs)
