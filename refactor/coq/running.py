"""Runs Coq on one file, and reads its error message."""

from __future__ import annotations

import contextlib
import re
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Iterator, Sequence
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


class Launch:
    """Coq on one file, to be read as it prints, or run to its end."""

    def __init__(self, coq: Coq, arguments: Sequence[str], folder: Path, seconds: float) -> None:
        self._run = (coq, arguments, folder, seconds)
        self.outcome = Built()
        """Once all of its `lines` have been read."""
        self.timed_out = False
        self._alarm: threading.Timer | None = None
        self._process: subprocess.Popen[str] | None = None

    def allow(self, seconds: float) -> None:
        """While its `lines` are read: stops Coq after so long from now."""
        if self._alarm:
            self._alarm.cancel()
        self._alarm = threading.Timer(min(seconds, threading.TIMEOUT_MAX), self._stop)
        self._alarm.start()

    def _stop(self) -> None:
        self.timed_out = True
        if self._process:
            self._process.kill()

    def finish(self) -> Built:
        return run_coq(*self._run)

    @contextlib.contextmanager
    def lines(self) -> Iterator[Iterator[str]]:
        """Coq is stopped when the block is left, or when its time is up."""
        coq, arguments, folder, seconds = self._run
        with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as messages:
            process = subprocess.Popen(
                [*coq.command, "-q", "-noglob", *arguments],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=messages,
                encoding="utf-8",
                errors="replace",
            )
            self._process = process
            self.allow(seconds)

            def read() -> Iterator[str]:
                yield from process.stdout or ()
                if process.wait():
                    messages.seek(0)
                    self.outcome = failed("", messages.read())

            try:
                yield read()
            finally:
                if self._alarm:
                    self._alarm.cancel()
                process.kill()
                process.communicate()
