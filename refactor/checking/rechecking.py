"""After edits that leave every interface alone, checks those files without reading the others."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

from refactor.checking import interface
from refactor.checking.checker import Checker, Found, in_order
from refactor.checking.findings import Checked
from refactor.checking.fixing import past_limits
from refactor.checking.proofs import EarlierProofs, ProofPlace, proof_places
from refactor.checking.reuse import from_rows
from refactor.checking.selection import Selection
from refactor.project.project import Project
from semantics.scope.document import Definition, Document

Record = dict[str, Any]
"""As JSON. `files` has the interface's digest, the anchors and the findings of each checked file,
and `proofs` has the places of its proofs, unless its findings came from the cache.
`distant` has the files that can change a tactic of another, each with those others, or with None
if it may be any."""


def record_of(project: Project, checked: Checked) -> Record:
    context = checked.checker.context
    everywhere = {
        d for d in project.loaded() if d.library.on_load.missing or d.library.on_load.partial
    }
    everywhere |= context.inference.files_with_escaping_hooks()
    everywhere |= {one.document for one in context.surroundings.by_short_name.get("done", ())}
    targets: dict[Document, set[str]] = {}
    for target, versions in context.surroundings.redefinitions.items():
        for version in versions:
            if isinstance(target, Definition):
                targets.setdefault(version.document, set()).add(
                    str(project.path_of(target.document))
                )
            else:
                everywhere.add(version.document)
    return {
        "files": {
            str(project.path_of(d)): (interface.digest_of(d), interface.anchors_of(d), found)
            for d, found in checked.findings.items()
        },
        "proofs": {str(project.path_of(d)): places for d, places in checked.proofs.items()},
        "distant": {
            str(project.path_of(d)): None if d in everywhere else sorted(targets[d])
            for d in project.loaded()
            if d in everywhere or d in targets
        },
    }


def _read_what_matters(project: Project, record: Record) -> None:
    while True:
        loaded = {str(project.path_of(document)) for document in project.loaded()}
        more = [
            Path(file)
            for file, targets in record["distant"].items()
            if file not in loaded and (targets is None or not loaded.isdisjoint(targets))
        ]
        if not project.read(more)[0]:
            return


def recheck(
    project: Project, selection: Selection, record: Record, changed: Collection[str]
) -> bool:
    """Brings the record up to date, unless an interface has changed."""
    files = record["files"]
    documents, errors = project.read(map(Path, changed))
    if errors or selection.reads_all_proofs or any(any(past_limits(d)) for d in documents.values()):
        return False
    if any(interface.digest_of(d) != files[str(path)][0] for path, d in documents.items()):
        return False
    before = {path: list(map(interface.Anchor._make, files[str(path)][1])) for path in documents}
    for path, document in documents.items():
        now = interface.anchors_of(document)
        for entry in files.values():
            entry[2] = [
                interface.with_places(one, document.name, before[path], now)
                for one in from_rows(entry[2])
            ]
    for path, document in documents.items():
        digest, _, rows = files[str(path)]
        earlier = EarlierProofs(
            map(ProofPlace._make, record["proofs"].get(str(path), ())), from_rows(rows)
        )
        proofs = record["proofs"][str(path)] = proof_places(document)
        found = _findings(project, selection, record, document, earlier.changed(proofs))
        found += earlier.carried_over(proofs, document)
        found += interface.carried_over(from_rows(rows), before[path], document)
        files[str(path)] = [digest, interface.anchors_of(document), in_order(found)]
    return True


def _findings(
    project: Project, selection: Selection, record: Record, document: Document, wanted: set[int]
) -> list[Found]:
    """Most steps are not even parsed, and then the distant files need not be read."""
    found = Checker(project.loaded(), selection).findings(
        interface.only_sentences(document, wanted)
    )
    if not any(map(document.has_parsed, wanted)):
        return found
    _read_what_matters(project, record)
    return Checker(project.loaded(), selection).findings(interface.only_sentences(document, wanted))
