"""Builds a project once, with messages in its tactics, and counts them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from refactor.coq.limits import DEFAULT_SECONDS
from refactor.coq.loading import loaded_files
from refactor.coq.questions import Questions
from refactor.coq.results import Built
from refactor.coq.workspace import Draft, Workspace
from refactor.instrumentation.counting import (
    Branch,
    Counting,
    defining_sentences,
    differing_ranges,
    has_changed_clause,
    unexercised,
)
from refactor.names.references import ProjectResolver
from refactor.project.files import shown
from semantics.effects.surroundings import required_documents
from semantics.scope.document import Definition


class Coverage(NamedTuple):
    branches: list[Branch]
    unmeasured: list[Definition]
    """The definitions that only hand on a value, where no message can be put."""
    warnings: list[str]


def _counted(
    resolver: ProjectResolver, counting: Counting, jobs: int | None, seconds: float
) -> tuple[list[Built], list[str]]:
    """The results of the instrumented files and of all that require them, and what went wrong."""
    project = resolver.project
    edited = {project.document(path) for path, own in counting.edits.items() if own}
    loading = (
        d
        for d in resolver.documents
        for _, file in loaded_files(project, d)
        if counting.edits.get(file)
    )
    edited.update(loading)
    users = (d for d in resolver.documents if not edited.isdisjoint(required_documents(d)))
    own = set(project.own_files or project.files)
    questions = {
        f: Questions(events=counting.edits.get(f, ())) for f in map(project.path_of, users)
    }
    with Workspace(project, jobs, seconds) as space:
        draft = Draft(questions=questions, admits=True)
        results, warnings = space.build([f for f in questions if f in own], draft), space.warnings
    for path, built in results.items():
        if built.error:
            warnings.append(
                f"{space.place(path, built)}: Coq stopped here, so the rest of this file"
                f" and the files that require it are not counted: {built.error}"
            )
        for proof in built.admitted:
            place = project.document(path).place(proof.failing)
            warnings.append(f"{place}: the rest of this proof is not counted: {proof.error}")
        warnings += [f"{shown(path)} is not counted, since {c}" for c in built.unanswered.values()]
    return list(results.values()), warnings


def measure(resolver: ProjectResolver, jobs: int | None, seconds: float) -> Coverage:
    """Of the tactics in the selected files, by all the proofs of their project."""
    project = resolver.project
    chosen = (f for f in project.selected if not project.settings.excludes(f, project.root))
    documents = list(project.read(chosen)[0].values())
    counting = Counting(resolver, (site for d in documents for site in defining_sentences(d)))
    results, warnings = _counted(resolver, counting, jobs, seconds)
    branches = counting.branches(results) if all(built.is_counted for built in results) else []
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
    counting = Counting(resolver, (s for s, own in ranges.items() if has_changed_clause(s, own)))
    return unexercised(counting, _counted(resolver, counting, jobs, DEFAULT_SECONDS)[0], ranges)
