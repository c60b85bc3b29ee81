"""Spreads work on files over the cores."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

BATCH = 600
"""Workers are replaced after so many items, since each keeps what it has parsed or touched."""
_WORTH_FORKING = 24
_shared: tuple[Callable[[Any], Any], Sequence[Any]] | None = None


Progress = Callable[[str, int, int], None]
"""Told what is being done, how much of it is done, and how much there is."""


def silently(_stage: str, _done: int, _total: int) -> None:
    pass


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _work(index: int) -> Any:
    assert _shared is not None
    return _shared[0](_shared[1][index])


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
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("fork"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield from pool.map(
            _work, range(len(items)), chunksize=max(1, len(items) // (workers * 64))
        )
    finally:
        pool.shutdown(cancel_futures=True)
        gc.unfreeze()
        _shared = None
