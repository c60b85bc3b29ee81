"""Runs the moved proofs of a file in one `coqtop`, to find all that fail and not only the first."""

from __future__ import annotations

import contextlib
from bisect import bisect_left
from collections.abc import Callable, Collection, Mapping, Sequence

from refactor.coq.toplevel import Stopped, Toplevel
from refactor.edits.changes import Edit, apply_edits
from refactor.migration.scripts import Proof
from refactor.verifying import probes
from refactor.verifying.verification import Fault
from semantics.scope.document import Document, Site
from semantics.syntax import commands

_STEP_LIMIT = 60
"""In seconds, for a step that has come to loop."""


def sentences_after(document: Document, edits: Sequence[Edit]) -> list[str]:
    """The new text of each sentence, with the blanks before it and all that is added after it."""
    ends = [span.end for span in document.spans]
    own: list[list[Edit]] = [[] for _ in ends]
    every = [*probes.transparent_definitions(document), *edits]
    for edit in every:
        own[min(bisect_left(ends, edit.end), len(ends) - 1)].append(edit)
    found, start = [], 0
    for end, inside in zip(ends, own, strict=True):
        shifted = [Edit(max(e.start - start, 0), e.end - start, e.text) for e in inside]
        found.append(apply_edits(document.text[start:end], shifted).lstrip("\ufeff"))
        start = end
    return found


def failing_proofs(
    start: Callable[[], Toplevel],
    proofs: Collection[Proof],
    moved: Sequence[str],
    kept: Sequence[str],
    expected: Mapping[str, str],
) -> dict[Proof, Fault]:
    """`moved` and `kept` are the file's sentences, with the proofs in Ltac2 and in Ltac1.

    `expected` has the terms of the original. What this misses is found by the last build.
    """
    faults: dict[Proof, Fault] = {}
    position = 0
    with contextlib.suppress(Stopped), start() as coq:
        coq.run("Set Silent.")
        for proof in proofs:
            _run(coq, moved[position : proof.statement.sentence])
            before, position = coq.state, proof.end + 1
            if fault := _fault(coq, proof, moved, expected):
                faults[proof] = fault
                coq.back_to(before)
                try:
                    _run(coq, kept[proof.statement.sentence : position])
                except Stopped:
                    del faults[proof]
                    raise
    return faults


def _run(coq: Toplevel, sentences: Sequence[str]) -> None:
    for sentence in sentences:
        if coq.run(sentence).error:
            raise Stopped


def _fault(
    coq: Toplevel, proof: Proof, moved: Sequence[str], expected: Mapping[str, str]
) -> Fault | None:
    for site in (Site(proof.statement.document, index) for index in proof.sentences):
        limit = f"Timeout {_STEP_LIMIT} " if site.kind == commands.TACTIC else ""
        result = coq.run(limit + moved[site.sentence])
        if result.error:
            return Fault(site, result.error)
        for label, term in probes.reports(result.output).items():
            if expected.get(label, term) != term:
                return Fault(site, "this defines another term")
    return None
