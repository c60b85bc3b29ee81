"""Names that Ltac2 accepts: no capital first, and none that a notation or a keyword has."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from refactor.migration.ltac2.helpers import written_helpers
from semantics.syntax.ltac2 import RESERVED_IN_LTAC2

SIGN_NAMES = {
    "*": "all",
    "->": "forward",
    "<-": "backward",
    "|-": "goal",
    ",": "and",
    "?": "maybe",
    "!": "must",
    "+": "plus",
    "-": "minus",
    "/=": "simpl",
}
"""How a sign of a notation is spelled in the name of its function."""


def is_reserved(name: str) -> bool:
    """Ltac2's notations stand for functions with the same name and a `0`."""
    return name.removesuffix("0") in RESERVED_IN_LTAC2 or name in written_helpers()


def lowered(name: str) -> str:
    return name.lower() if name.isupper() else re.sub(r"^.", lambda c: c[0].lower(), name)


class Spelling:
    """Gives each Ltac1 name one Ltac2 name. Those that need no change come first."""

    def __init__(self, names: Iterable[str], is_taken: Callable[[str], bool]) -> None:
        self._is_taken = is_taken
        self._used: set[str] = set()
        self._spelled = {"_": "_"}
        for name in sorted(dict.fromkeys(names), key=lambda n: lowered(n) != n or is_reserved(n)):
            self.of(name)

    def of(self, name: str) -> str:
        if name not in self._spelled:
            self._spelled[name] = self.new(lowered(name))
        return self._spelled[name]

    def new(self, wish: str) -> str:
        while is_reserved(wish) or self._is_taken(wish) or wish in self._used:
            wish += "'"
        self._used.add(wish)
        return wish

    def release(self, name: str) -> None:
        """For a name from `new` whose scope has ended."""
        self._used.discard(name)
