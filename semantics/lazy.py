"""Lets a package export names without importing them, so that `ltac --help` starts quickly."""

from __future__ import annotations

from collections.abc import Callable


def exporter(package: str, homes: dict[str, list[str]]) -> Callable[[str], object]:
    """A module `__getattr__` that finds each name in the submodule under which it is listed."""

    def find(name: str) -> object:
        for module, names in homes.items():
            if name in names:
                return getattr(__import__(f"{package}.{module}", fromlist=[name]), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
