"""Coq's verdict on a change that is made or refused as a whole."""

from __future__ import annotations

from collections.abc import Sequence

from refactor.changes.refusal import Refusal, Why
from refactor.coq.limits import DEFAULT_SECONDS
from refactor.edit_verification.trials import SeparateEdits
from refactor.edit_verification.verification import Verification, verify
from refactor.edits.changes import FileChange
from refactor.project.project import Project


def require_confirmed(
    project: Project,
    changes: Sequence[FileChange],
    jobs: int | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> Verification:
    """Raises `Refusal` unless Coq confirms it."""
    trial = SeparateEdits(project, [{change.path: change.edits for change in changes}])
    outcome = verify(project, trial, jobs, seconds)
    if outcome.rejected:
        fault = outcome.rejected[0]
        reason = Why.NOT_CONFIRMED.of(fault.site, fault.cause.removesuffix("."))
        raise Refusal(reason._replace(advice=fault.advice or reason.advice))
    return outcome
