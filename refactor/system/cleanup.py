"""Ends our processes and removes our scratch folders, even after the command has been killed.

This file is also run as a program. It is told of each process and folder through a pipe, which
closes when the command ends in any way, and then it removes what is left.
"""

from __future__ import annotations

import atexit
import contextlib
import functools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

_starting = threading.Lock()


@functools.cache
def _cleaner() -> subprocess.Popen[bytes]:
    process = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=os.path.dirname(__file__),
        start_new_session=True,
    )
    atexit.register(process.communicate)
    return process


@contextlib.contextmanager
def removed_if_killed(group_or_folder: int | str) -> Iterator[None]:
    """The caller removes the process group or the folder itself, before the block ends."""

    def tell(exists: bool) -> None:
        with _starting, contextlib.suppress(OSError, ValueError):
            if pipe := _cleaner().stdin:
                os.write(pipe.fileno(), f"{json.dumps([group_or_folder, exists])}\n".encode())

    tell(exists=True)
    try:
        yield
    finally:
        tell(exists=False)


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = tempfile.mkdtemp(prefix="ltac-")
    with removed_if_killed(folder):
        try:
            yield Path(os.path.realpath(folder))
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def signal_group(group: int, number: int) -> None:
    with contextlib.suppress(OSError):
        os.killpg(group, number)


def _clean_up() -> None:
    left = [thing for thing, exists in dict(map(json.loads, sys.stdin)).items() if exists]
    # dune stops its own children on SIGTERM, and could not on SIGKILL.
    for number in (signal.SIGTERM, signal.SIGKILL):
        for group in (thing for thing in left if isinstance(thing, int)):
            signal_group(group, number)
            time.sleep(0.05)
    for folder in (thing for thing in left if isinstance(thing, str)):
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _clean_up()
