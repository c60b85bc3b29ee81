"""Searches a file's text, so that only the sentences that matter are parsed."""

from __future__ import annotations

import string
from collections.abc import Iterator

from semantics.scope.document import Document
from semantics.syntax import commands

_LETTERS = frozenset(string.ascii_letters + string.digits + "_'")
_BLANKING = bytes(byte if chr(byte) in _LETTERS else 32 for byte in range(256))


def ascii_words(text: str) -> list[bytes]:
    """The runs of ASCII letters, digits, `_` and `'`."""
    return text.encode("utf-8", "replace").translate(_BLANKING).split()


def occurrences(text: str, word: str) -> Iterator[int]:
    """Where the word occurs, other than inside a longer one."""
    position = text.find(word) if word else -1
    while position >= 0:
        end = position + len(word)
        is_inner = text[position - 1 : position] in _LETTERS or text[end : end + 1] in _LETTERS
        if not is_inner or word[0] not in _LETTERS:
            yield position
        position = text.find(word, end)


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


def sentences_with(document: Document, word: str) -> list[int]:
    """The sentences in whose text, comments included, the word occurs alone."""
    found = ((document.index_at(offset), offset) for offset in occurrences(document.text, word))
    return sorted({i for i, offset in found if i >= 0 and offset < document.spans[i].end})
