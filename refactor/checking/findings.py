"""Runs the selected rules and lints over a project."""

from __future__ import annotations

from typing import NamedTuple

from refactor.checking.checker import Checker, Found
from refactor.checking.fixing import read_project
from refactor.checking.proofs import ProofPlace, proof_places
from refactor.checking.reuse import EarlierFindings
from refactor.checking.selection import Selection
from refactor.project.files import FileError
from refactor.project.project import Project
from refactor.system import progress
from refactor.system.parallel import BATCH, map_in_parallel
from semantics.scope.document import Document


class Checked(NamedTuple):
    findings: dict[Document, list[Found]]
    errors: list[FileError]
    """Why other files could not be checked."""
    checker: Checker
    proofs: dict[Document, list[ProofPlace]]


def check_project(project: Project, selection: Selection, jobs: int | None = None) -> Checked:
    documents, errors = read_project(project)
    checker = Checker(project.loaded(), selection)
    earlier = EarlierFindings(project, selection)
    known = {document: earlier.get(document) for document in documents.values()}
    pending = [document for document, found in known.items() if found is None]
    # The longest of a batch first, so that no worker is left alone with one at the end.
    for start in range(0, len(pending), BATCH):
        batch = slice(start, start + BATCH)
        pending[batch] = sorted(pending[batch], key=_effort, reverse=True)
    checker.context.inference.prepare()
    results = map_in_parallel(lambda d: (checker.findings(d), proof_places(d)), pending, jobs)
    proofs = {}
    findings = {document: found or [] for document, found in known.items()}
    for done, (document, result) in enumerate(zip(pending, results, strict=True), 1):
        findings[document], proofs[document] = result
        progress.report("Checking", done, len(pending))
    earlier.keep(findings, project.loaded())
    return Checked(findings, errors, checker, proofs)


def _effort(document: Document) -> int:
    return len(document.text) + 2_000 * len(document.definitions)
