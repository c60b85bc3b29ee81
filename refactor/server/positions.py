"""Offsets in characters, as the lines and columns that the editor has agreed on."""

from __future__ import annotations

import re
from bisect import bisect_right

from lsprotocol import types

from semantics.errors import after_byte_order_mark

_LINE_END = re.compile(r"\r\n?|\n")
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Lines:
    def __init__(self, text: str, encoding: str) -> None:
        self.text, (self._codec, self._unit) = text, _CODECS[encoding]
        # An editor does not show a byte-order mark.
        self._starts = [
            after_byte_order_mark(text),
            *(m.end() for m in _LINE_END.finditer(text)),
        ]

    def position(self, offset: int) -> types.Position:
        line = max(bisect_right(self._starts, offset) - 1, 0)
        before = self.text[self._starts[line] : offset]
        return types.Position(line, len(before.encode(self._codec, "replace")) // self._unit)

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def offset(self, position: types.Position) -> int:
        """A position past the end of its line is at that end."""
        if position.line >= len(self._starts):
            return len(self.text)
        start = self._starts[position.line]
        end = _LINE_END.search(self.text, start)
        line = self.text[start : end.start() if end else None].encode(self._codec, "replace")
        return start + len(line[: position.character * self._unit].decode(self._codec, "ignore"))
