"""Coq's lexer (`parsing/cLexer.ml`): names, numbers, strings, comments and declared symbols."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from semantics.errors import SourceError

NAME, NUMBER, STRING, SYMBOL, VERBATIM, END = (
    "name",
    "number",
    "string",
    "symbol",
    "verbatim",
    "end",
)

IDENT = r"[^\W\d][\w']*+"
QUALID = rf"{IDENT}(?:\.{IDENT})*+"
BLANK = r"[ \t\r\n]"
PLAIN_COMMENT = r"""\(\*(?:[^*("]++|\*(?!\))|\((?!\*))*+\*\)"""
TRIVIA = rf"(?:{BLANK}++|{PLAIN_COMMENT}|\A\ufeff)*+"

_TOKEN = re.compile(
    rf"""({TRIVIA})(?:({QUALID})"""
    r"""|(0[xX][0-9a-fA-F][0-9a-fA-F_]*|\d[\d_]*(?:\.\d[\d_]*)?(?:[eE][-+]?\d+)?)"""
    r"""|((?:"[^"]*")+))?"""
)
_TRIVIA = re.compile(TRIVIA)
_COMMENT_PART = re.compile(r'\(\*|\*\)|"[^"]*"?')
_QUOTATION_OPENER = re.compile(r"\{+")
_STEM = re.compile(rf"{IDENT}|\d+")
_KINDS = {2: NAME, 3: NUMBER, 4: STRING}
GLUED_SIGNS = frozenset("?-'&$")
"""Signs that mean one thing before a blank and another without, as in `intros ?x` and `? x`."""


class Token(NamedTuple):
    """A word or sign, with the blanks and comments that come before it."""

    text: str
    leading: str = " "
    start: int = -1
    """The offset in characters, or -1 for a token that no file holds."""
    kind: str = SYMBOL

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def skip_comment(text: str, start: int) -> int:
    """The end of the comment that opens at `start`. Strings inside it hide brackets."""
    depth = 0
    for part in _COMMENT_PART.finditer(text, start):
        found = part.group()
        if found == "(*":
            depth += 1
        elif found == "*)":
            depth -= 1
            if depth == 0:
                return part.end()
        elif len(found) == 1 or found[-1] != '"':
            raise SourceError("a string inside this comment is never closed", part.start())
    raise SourceError("this comment is never closed", start)


def skip_trivia(text: str, position: int) -> int:
    """The offset of the next character outside blanks and comments."""
    while True:
        trivia = _TRIVIA.match(text, position)
        assert trivia
        position = trivia.end()
        if not text.startswith("(*", position):
            return position
        position = skip_comment(text, position)


def skip_quotation(text: str, start: int) -> int:
    """The end of the `{{ … }}` block that opens at `start`, as in Elpi's `lp:{{ … }}`."""
    opener = _QUOTATION_OPENER.match(text, start)
    assert opener
    width = len(opener.group())
    depth = 0
    for marker in re.compile(rf"\{{{{{width}}}|\}}{{{width}}}").finditer(text, start):
        depth += 1 if marker.group()[0] == "{" else -1
        if depth == 0:
            return marker.end()
    raise SourceError("this quotation is never closed", start)


def comments(leading: str) -> Iterator[str]:
    """The comments in a token's leading text."""
    position = leading.find("(*")
    while position >= 0:
        end = skip_comment(leading, position)
        yield leading[position:end]
        position = leading.find("(*", end)


@functools.lru_cache(maxsize=256)
def _by_stem(symbols: frozenset[str]) -> dict[str, list[str]]:
    """Symbols under their first character or leading word, longest first."""
    index: dict[str, list[str]] = {}
    for symbol in sorted(symbols, key=len, reverse=True):
        stem = _STEM.match(symbol)
        index.setdefault(stem.group() if stem else symbol[0], []).append(symbol)
    return index


def _before_keyword(name: str, symbols: frozenset[str]) -> str:
    """With a notation `x .f` in scope, `a.f` is two tokens and not a qualified name."""
    first, *fields = name.split(".")
    return ".".join([first, *itertools.takewhile(lambda f: f".{f}" not in symbols, fields)])


def tokenize(text: str, start: int, end: int, symbols: frozenset[str]) -> list[Token]:
    """The tokens of `text[start:end]`, closed by an END token that holds the last blanks."""
    index = _by_stem(symbols)
    tokens: list[Token] = []
    previous = position = start
    while True:
        found = _TOKEN.match(text, position, end)
        assert found
        position = found.end(1)
        if found.lastindex != 1:
            assert found.lastindex
            word, kind = found.group(found.lastindex), _KINDS[found.lastindex]
            if kind == NAME and text.startswith(":{{", found.end()):
                word, kind = text[position : skip_quotation(text, found.end() + 1)], VERBATIM
            elif kind == NAME and "." in word:
                word = _before_keyword(word, symbols)
            stem = word
        elif position >= end:
            tokens.append(Token("", text[previous:end], end, END))
            return tokens
        elif text.startswith("(*", position):
            position = skip_comment(text, position)
            continue
        elif text[position] == '"':
            raise SourceError("this string is never closed", position)
        else:
            word = stem = text[position]
            kind = SYMBOL
        for symbol in index.get(stem, ()):
            if text.startswith(symbol, position, end):
                # A symbol does not end between two letters.
                after = position + len(symbol)
                if after < end and text[after - 1 : after + 1].isalpha():
                    continue
                word, kind = symbol, SYMBOL
                break
        tokens.append(Token(word, text[previous:position], position, kind))
        previous = position = position + len(word)
