"""Spreads work on files over the cores."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from typing import Any, TypeVar

from semantics import LtacError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

BATCH = 600
"""Workers are replaced after so many items, since each keeps what it has parsed or touched."""
_WORTH_FORKING = 24
_shared: tuple[Callable[[Any], Any], Sequence[Any]] | None = None


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _work(start: int, end: int) -> list[Any]:
    assert _shared is not None
    return list(map(_shared[0], _shared[1][start:end]))


def _start_worker(reading: int, writing: int) -> None:
    """A worker exits as soon as its parent closes this pipe, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.close(writing)
    threading.Thread(target=lambda: os.read(reading, 1) or os._exit(0), daemon=True).start()


def map_in_parallel(
    function: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int | None = None
) -> Iterator[_Result]:
    """The results in order. Workers are forked, so they share what was read, and only results
    are copied back. Where there is no `fork`, the work is done here."""
    workers = min(jobs or core_count(), len(items))
    few = jobs is None and len(items) < _WORTH_FORKING
    if workers < 2 or few or "fork" not in multiprocessing.get_all_start_methods():
        yield from map(function, items)
        return
    for start in range(0, len(items), BATCH):
        yield from _forked(function, items[start : start + BATCH], workers)


def _forked(
    function: Callable[[_Item], _Result], items: Sequence[_Item], workers: int
) -> Iterator[_Result]:
    global _shared
    _shared = (function, items)
    gc.freeze()
    pipe, size = os.pipe(), max(1, len(items) // (workers * 64))
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start_worker, pipe)
    try:
        for future in [pool.submit(_work, i, i + size) for i in range(0, len(items), size)]:
            yield from future.result()
    except BrokenExecutor:
        raise LtacError(
            "a worker process was killed, perhaps for lack of memory; try again with --jobs 1"
        ) from None
    finally:
        for end in pipe:
            os.close(end)
        pool.shutdown()
        gc.unfreeze()
        _shared = None
