"""Coq's errors and warnings, as data."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from refactor.project.files import encode
from semantics.errors import after_byte_order_mark, excerpt

ERROR = "Error"
_START = re.compile(
    r'^(?:(?:File "(?P<file>.*)", line (?P<line>\d+)|Toplevel input), characters'
    r" (?P<start>\d+)-(?P<end>\d+):\n(?:>.*\n)*)?(?:<warning>\s*)?(?P<severity>Warning|Error):",
    re.MULTILINE,
)
_CATEGORIES = re.compile(r"\s\[([a-z][\w.,-]*)\]\Z")


class Message(NamedTuple):
    severity: str
    """`Error` or `Warning`."""
    text: str
    category: str = ""
    """The name by which `Set Warnings` knows it."""
    start: int | None = None
    """Where Coq has placed it, in characters."""
    end: int | None = None

    def __str__(self) -> str:
        return excerpt(f"{self.severity}: {self.text}", 400)


def character_offsets(text: str) -> Callable[[int], int]:
    """Converts Coq's offsets, which count the bytes after any byte order mark."""
    mark = after_byte_order_mark(text)
    data = encode(text[mark:])
    return lambda offset: mark + len(data[:offset].decode("utf-8", "surrogateescape"))


def read_messages(printed: str, text: str, name: str = "") -> Iterator[Message]:
    """`text` is what Coq has run, as the file of that name. An error is the last message."""
    if not (starts := list(_START.finditer(printed))):
        return
    data, converted = encode(text[after_byte_order_mark(text) :]), character_offsets(text)
    lines = [0, *(found.end() for found in re.finditer(b"\n", data))]

    def offset(found: re.Match[str], group: str) -> int | None:
        line = int(found["line"] or 1)
        is_here = found[group] and (found["file"] or name).endswith(name) and line <= len(lines)
        return converted(lines[line - 1] + int(found[group])) if is_here else None

    for found, following in zip(starts, [*starts[1:], None], strict=False):
        is_error = found["severity"] == ERROR
        body = printed[found.end() : following.start() if following and not is_error else None]
        body = body.partition("</warning>")[0].strip()
        category = named[1].split(",")[0] if (named := _CATEGORIES.search(body)) else ""
        yield Message(
            found["severity"], body, category, offset(found, "start"), offset(found, "end")
        )
        if is_error:
            return
