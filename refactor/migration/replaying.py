"""Runs the moved proofs of a file in one session, to find all that fail and not only the first."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from refactor.coq.limits import TimeLimit
from refactor.coq.questions import TERM, Question
from refactor.coq.results import Built
from refactor.coq.session import Session
from refactor.edit_verification.verification import ANOTHER_TERM, Fault
from refactor.migration.scripts import Proof
from semantics.scope.document import Site


def failing_proofs(
    session: Session, proofs: Collection[Proof], texts: Sequence[Sequence[str]], original: Built
) -> Iterator[tuple[Proof, Fault]]:
    """`texts` are the file's sentences with the proofs in Ltac2, and with them in Ltac1."""
    (moved, kept), position = texts, 0
    for proof in proofs:
        session.require("".join(moved[position : proof.statement.sentence]))
        before, position = session.state, proof.end + 1
        if fault := _fault(session, proof, moved, original):
            session.back_to(before)
            session.require("".join(kept[proof.statement.sentence : position]))
            yield proof, fault


def _fault(session: Session, proof: Proof, moved: Sequence[str], original: Built) -> Fault | None:
    document, now = proof.statement.document, Built()
    for index in proof.sentences:
        outcome = session.run(moved[index], TimeLimit().expect(original.seconds))
        if outcome.error:
            return Fault(Site(document, index), str(outcome.error))
        now.answers.by_key |= outcome.answers.by_key
    term = Question(proof.end, TERM)
    is_other = original.has(term) and not original.agrees(now, term)
    return Fault(Site(document, proof.end), ANOTHER_TERM) if is_other else None
