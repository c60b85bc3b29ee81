"""Shows on a terminal what a long command is doing, and which files Coq is on."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from refactor.system import progress

_PATIENCE = 1.0
"""Seconds without output before the line appears."""
_drawing = threading.Lock()
_bar = contextlib.ExitStack()
_last_output = 0.0


def hide(for_good: bool = False) -> None:
    """Call it before any other output."""
    global _last_output
    with _drawing:
        _last_output = float("inf") if for_good else max(_last_output, time.monotonic())
        _bar.close()


@contextlib.contextmanager
def shown() -> Iterator[None]:
    global _last_output
    _last_output, ended = time.monotonic(), threading.Event()
    if sys.stderr.isatty():
        threading.Thread(target=_draw, args=(ended,), daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        hide(for_good=True)


def _draw(ended: threading.Event) -> None:
    if ended.wait(_PATIENCE):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from refactor.cli.terminal import printable

    console = Console(stderr=True)
    columns = (TimeElapsedColumn(), BarColumn(20), TextColumn("{task.description}", markup=False))
    bar = Progress(*columns, console=console, transient=True, auto_refresh=False)
    task = bar.add_task("", total=None)
    while not ended.wait(0.1):
        (activity, done, total), files = progress.stage, ", ".join(progress.files_in_coq)
        text = f"{activity}{f' {done:,}/{total:,}' if total else ''}{files and f': {files}'}"
        with _drawing:
            if time.monotonic() - _last_output > _PATIENCE:
                if not bar.live.is_started:
                    _bar.enter_context(bar)
                bar.update(task, description=printable(text), completed=done, total=total or 1)
                bar.refresh()
