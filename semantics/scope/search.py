"""Searches a file's text, so that only the sentences that matter are parsed."""

from __future__ import annotations

import string
from collections.abc import Iterator

from semantics.scope.document import Document
from semantics.syntax import commands

_KEPT = (string.ascii_letters + string.digits + "_'").encode()
_BLANKING = bytes(byte if byte in _KEPT else 32 for byte in range(256))


def ascii_words(text: str) -> list[bytes]:
    """The runs of ASCII letters, digits, `_` and `'`."""
    return text.encode("utf-8", "replace").translate(_BLANKING).split()


def sentences_holding(document: Document, piece: str) -> Iterator[tuple[int, str]]:
    """Each sentence with Ltac in whose text the piece occurs, with that text."""
    text, spans = document.text, document.spans
    position = text.find(piece) if spans else -1
    while position >= 0:
        index = max(document.index_at(position), 0)
        start, end, kind, _ = spans[index]
        if position < end and commands.holds_ltac(text, start, end, kind):
            yield index, text[start:end]
        position = text.find(piece, max(end, position + 1))
