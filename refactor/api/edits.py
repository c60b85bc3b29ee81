"""The commands that edit, as functions. Each raises `Refusal` if the change is not safe."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from refactor.api.plans import Plan
from refactor.changes.extract import extract as extracting
from refactor.changes.inline import inline as inlining
from refactor.changes.rename import rename as renaming
from refactor.coq.limits import DEFAULT_SECONDS
from refactor.edit_verification.confirmation import require_confirmed
from refactor.edits.changes import FileChange
from refactor.migration.checking import Checking
from refactor.migration.migrating import migrate as migrating
from refactor.migration.target import read_version, target_and_doubt
from refactor.names.references import ProjectResolver
from refactor.project.project import open_projects, open_repository


def _plan(resolver: ProjectResolver, changes: list[FileChange], verify: bool) -> Plan:
    if verify and changes:
        require_confirmed(resolver.project, changes)
    return Plan(changes, resolver.project.root)


def rename(path: str | Path, old: str, new: str, *, verify: bool = False) -> Plan:
    """What `ltac rename` would do in the repository around the path."""
    resolver = ProjectResolver(open_repository(path))
    return _plan(resolver, renaming(resolver, resolver.find(old), new, verify), verify)


def inline(
    path: str | Path, name: str, *, at: tuple[str | Path, int] | None = None, verify: bool = False
) -> Plan:
    """What `ltac inline` would do. `at` is a file and a line, for only the calls there."""
    resolver = ProjectResolver(open_repository(path))
    place = (os.path.abspath(at[0]), at[1]) if at else None
    return _plan(resolver, inlining(resolver, resolver.find(name), place, verify), verify)


def extract(
    file: str | Path, where: str, name: str, *, everywhere: bool = False, verify: bool = False
) -> Plan:
    """What `ltac extract FILE:WHERE NAME` would do."""
    resolver = ProjectResolver(open_repository(file))
    document = resolver.project.document(resolver.project.selected[0])
    return _plan(resolver, extracting(resolver, document, where, name, everywhere), verify)


def migrate(
    path: str | Path,
    *,
    only: Sequence[str] = (),
    proofs: bool = False,
    closed: bool = False,
    target: str | None = None,
    verify: bool | None = None,
) -> Plan:
    """What `ltac migrate` would do. By default Coq checks the result, if it is installed."""
    version, unchecked = target_and_doubt(None if target is None else read_version(target), verify)
    checking = None if unchecked else Checking(None, DEFAULT_SECONDS)
    projects = open_projects([path])
    results = (
        migrating(ProjectResolver(project), version, only, checking, proofs=proofs, closed=closed)
        for project in projects
    )
    return Plan([change for result in results for change in result.files], projects[0].root)
