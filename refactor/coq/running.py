"""Runs Coq on one file, and reads its error message."""

from __future__ import annotations

import re
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from refactor.coq.installation import INSTALL_HINT, Coq, find_coq
from semantics import LtacError

_ERROR = re.compile(
    r'^(?:File "[^"]*", line (?P<line>\d+), characters (?P<column>\d*)[^\n]*\n)?(?P<word>Error:)',
    re.M,
)


def require_coq() -> Coq:
    coq = find_coq()
    if coq is None:
        raise LtacError(f"this needs Coq: {INSTALL_HINT}")
    return coq


class Built(NamedTuple):
    output: str = ""
    error: str | None = None
    line: int | None = None
    column: int = 0
    """In bytes."""
    blocked: bool = False
    """Whether it was not tried, since something that it requires failed."""

    @property
    def ok(self) -> bool:
        return self.error is None and not self.blocked


def run_coq(coq: Coq, arguments: Iterable[str], folder: Path, seconds: float) -> Built:
    try:
        done = subprocess.run(
            [*coq.command, "-q", "-noglob", *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        return Built(error=f"Coq did not finish in {seconds:g} seconds")
    return failed(done.stdout, done.stderr) if done.returncode else Built(done.stdout)


def failed(output: str, messages: str) -> Built:
    """The error is the last message. A place counts only if it is that message's own."""
    *_, error = [None, *_ERROR.finditer(messages)]
    message = messages[error.start("word") :] if error else messages
    return Built(
        output,
        " ".join(message.split())[:400] or "Coq crashed",
        int(error["line"]) if error and error["line"] else None,
        int(error["column"] or 0) if error else 0,
    )


def compile_alone(coq: Coq, text: str) -> Built:
    with tempfile.TemporaryDirectory(prefix="ltac-") as folder:
        Path(folder, "Witness.v").write_text(text, "utf-8", "surrogateescape")
        return run_coq(coq, ["Witness.v"], Path(folder), 60)
