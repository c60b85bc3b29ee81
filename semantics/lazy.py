"""Work put off until it is needed: imports, so that `ltac --help` starts quickly, and fields."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

_Value = TypeVar("_Value")


def exporter(package: str, homes: dict[str, list[str]]) -> Callable[[str], object]:
    """A module `__getattr__` that finds each name in the submodule under which it is listed."""

    def find(name: str) -> object:
        for module, names in homes.items():
            if name in names:
                return getattr(__import__(f"{package}.{module}", fromlist=[name]), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find


class remembered(Generic[_Value]):
    """`functools.cached_property` without the lock that it takes before Python 3.12."""

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, owner: object, _kind: object = None) -> _Value:
        value = owner.__dict__[self._compute.__name__] = self._compute(owner)
        return value
