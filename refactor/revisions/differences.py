"""All that has changed in a project's tactics since a git revision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from refactor.coq.installation import INSTALL_HINT, find_coq, require_coq
from refactor.names.graph import DependencyGraph
from refactor.names.references import ProjectResolver
from refactor.project.files import read_text
from refactor.project.layout import Mapping
from refactor.revisions.checkout import project_at
from refactor.revisions.refuting import refute
from refactor.revisions.versions import Change, Versions
from semantics.equivalence.verdict import EQUIVALENT, UNKNOWN


def changes_since(
    revision: str,
    resolver: ProjectResolver,
    mappings: Sequence[Mapping] = (),
    verify: bool = False,
    jobs: int | None = None,
) -> list[Change]:
    if verify:
        require_coq()
    with project_at(revision, resolver.project, mappings) as then:
        versions = Versions(ProjectResolver(then), DependencyGraph(resolver))
        stale = set(map(read_text, versions.old.unsplit))
        for file, error in resolver.unsplit.items():
            if read_text(file) not in stale:
                raise error  # Its tactics would pass for removed.
        changes = versions.changes()
        if find_coq():
            refute(versions, changes, verify, jobs)
    for change in changes:
        if change.new and change.verdict.verdict != EQUIVALENT:
            change.reaches = versions.graph.proofs_reached(versions.graph.item_of(change.new))
        if change.verdict.verdict == UNKNOWN and not change.callees and not find_coq():
            reason = f"{change.verdict.reason}; to look further, on real goals, {INSTALL_HINT}"
            change.verdict = replace(change.verdict, reason=reason)
    return changes
