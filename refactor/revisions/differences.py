"""All that has changed in a project's tactics since a git revision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from refactor.coq.installation import INSTALL_HINT, find_coq, require_coq
from refactor.names.graph import DependencyGraph
from refactor.names.references import ProjectResolver
from refactor.project.files import read_text
from refactor.project.layout import Mapping
from refactor.revisions.changes import Change, proofs_reached
from refactor.revisions.checkout import Unseen, project_at
from refactor.revisions.listing import changes_of
from refactor.revisions.noticing import callers_that_could_notice
from refactor.revisions.refuting import refute
from refactor.revisions.versions import Versions
from semantics.equivalence.verdict import EQUIVALENT, UNKNOWN


class Differences(NamedTuple):
    changes: list[Change]
    unseen: list[Unseen]


def changes_since(
    revision: str,
    resolver: ProjectResolver,
    mappings: Sequence[Mapping] = (),
    verify: bool = False,
    jobs: int | None = None,
) -> Differences:
    if verify:
        require_coq()
    with project_at(revision, resolver.project, mappings) as (then, unseen):
        versions = Versions(ProjectResolver(then), DependencyGraph(resolver))
        stale = set(map(read_text, versions.old.unsplit))
        for file, error in resolver.unsplit.items():
            if read_text(file) not in stale:
                raise error  # Its tactics would pass for removed.
        changes = changes_of(versions)
        if find_coq():
            refute(versions, changes, verify, jobs)
    for change in changes:
        if change.verdict.verdict != EQUIVALENT:
            change.reaches = proofs_reached(versions.graph, change)
        if change.extends and not change.is_inherited:
            change.noticing = callers_that_could_notice(versions, change, changes)
        if change.verdict.verdict == UNKNOWN and not change.is_inherited and not find_coq():
            reason = f"{change.verdict.reason}; to look further, on real goals, {INSTALL_HINT}"
            change.verdict = replace(change.verdict, reason=reason)
    return Differences(changes, unseen)
