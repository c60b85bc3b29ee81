"""Room for recursion: a chain of 5,000 `;` is a tree 5,000 deep."""

from __future__ import annotations

import functools
import sys
import threading
from collections.abc import Callable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_FRAMES = 400_000
_STACK_BYTES = 512 * 1024 * 1024
_state = threading.local()


def deep(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run `function` again on a large stack if the ordinary one overflows.

    The function must be safe to start twice.
    """

    @functools.wraps(function)
    def guarded(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        try:
            return function(*args, **kwargs)
        except RecursionError:
            if getattr(_state, "large", False):
                raise
        return _on_large_stack(lambda: function(*args, **kwargs))

    return guarded


def _on_large_stack(job: Callable[[], _Result]) -> _Result:
    results: list[_Result] = []
    errors: list[BaseException] = []

    def work() -> None:
        _state.large = True
        try:
            results.append(job())
        except BaseException as error:
            errors.append(error)

    limit = sys.getrecursionlimit()
    size = threading.stack_size(_STACK_BYTES)
    sys.setrecursionlimit(_FRAMES)
    try:
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join()
    finally:
        threading.stack_size(size)
        sys.setrecursionlimit(limit)
    if errors:
        raise errors[0]
    return results[0]
