"""Starts Coq or dune, reads what it prints, and stops it: on time, or when we are stopped."""

from __future__ import annotations

import contextlib
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import ContextVar
from pathlib import Path

from refactor.coq.limits import TimeLimit
from refactor.system import progress
from refactor.system.cleanup import removed_if_killed, signal_group

_POLL, _GRACE = 0.05, 5
"""Seconds between looks at the clock, and for a program to obey a signal."""
_cancellations: ContextVar[tuple[threading.Event, ...]] = ContextVar("cancellations", default=())


@contextlib.contextmanager
def threads(jobs: int) -> Iterator[ThreadPoolExecutor]:
    """Leaving the block, as on Ctrl-C, stops the processes that these threads have started."""
    events = (*_cancellations.get(), threading.Event())
    pool = ThreadPoolExecutor(jobs, initializer=_cancellations.set, initargs=(events,))
    try:
        yield pool
    finally:
        events[-1].set()
        pool.shutdown(cancel_futures=True)


class Process(contextlib.ExitStack):
    def __init__(
        self,
        command: Sequence[str],
        folder: Path | None = None,
        limit: TimeLimit | None = None,
        *,
        file: str = "",
        environment: Mapping[str, str] | None = None,
        interactive: bool = False,
    ) -> None:
        """An `interactive` one is interrupted at its limit before it is killed."""
        super().__init__()
        self._is_interactive, self._cancellations = interactive, _cancellations.get()
        self._closed, self._clock = threading.Event(), threading.Lock()
        self._errors = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.PIPE if interactive else subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT if interactive else self._errors,
            start_new_session=True,
        )
        self.enter_context(removed_if_killed(self._process.pid))
        self.callback(self._stop)
        if file:
            progress.files_in_coq.append(file)
            self.callback(progress.files_in_coq.remove, file)
        self.start_clock(limit or TimeLimit())
        threading.Thread(target=self._watch, daemon=True).start()

    def start_clock(self, limit: TimeLimit | None) -> bool:
        """With None it waits for us. Gives whether the previous limit was reached."""
        with self._clock:
            was_late = getattr(self, "timed_out", False)
            self._limit, self._started, self.timed_out = limit, time.monotonic(), False
        return was_late

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def _is_cancelled(self) -> bool:
        return any(event.is_set() for event in self._cancellations)

    def _watch(self) -> None:
        while not self._closed.wait(_POLL):
            with self._clock:
                overdue = self.seconds - self._limit.seconds if self._limit else -1
                if self._is_cancelled or overdue > _GRACE:
                    signal_group(self._process.pid, signal.SIGKILL)
                elif overdue > 0 and not self.timed_out:
                    self.timed_out = True
                    number = signal.SIGINT if self._is_interactive else signal.SIGTERM
                    signal_group(self._process.pid, number)

    def _stop(self) -> None:
        self._closed.set()
        signal_group(self._process.pid, signal.SIGTERM)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE)
        signal_group(self._process.pid, signal.SIGKILL)
        with contextlib.suppress(OSError), self._process:
            pass

    def write(self, data: bytes) -> None:
        def send() -> None:
            with contextlib.suppress(OSError, ValueError):  # Reading tells that it has died.
                assert self._process.stdin
                self._process.stdin.write(data)
                self._process.stdin.flush()

        # Coq stops reading a long text while nobody reads what it prints.
        threading.Thread(target=send, daemon=True).start() if len(data) > 4096 else send()

    def lines(self) -> Iterator[str]:
        """They end when the process does."""
        while self._process.stdout and (line := self._process.stdout.readline()):
            yield line.decode("utf-8", "replace")
        self._process.wait()
        if self._is_cancelled:
            raise CancelledError

    @property
    def errors(self) -> str:
        self._errors.seek(0)
        return self._errors.read().decode("utf-8", "replace")

    @property
    def failure(self) -> str:
        """How it has ended, unless that was with success."""
        code = self._process.returncode
        if self.timed_out and self._limit:
            return f"did not finish in {self._limit.seconds:g} seconds"
        return (
            f"was killed by signal {-code}" if code < 0 else (code and f"exited with {code}") or ""
        )


def output_of(command: Sequence[str], folder: Path | None = None) -> str | None:
    """None if the program cannot be started, or fails."""
    with contextlib.suppress(OSError), Process(command, folder) as process:
        printed = "".join(process.lines())
        return None if process.failure else printed
    return None
