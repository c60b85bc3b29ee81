"""Where a sentence ends: at a dot before a blank, or after a bullet or a brace."""

from __future__ import annotations

import re

from semantics.errors import SourceError
from semantics.syntax.brackets import opened_by
from semantics.syntax.commands import split_prefix
from semantics.syntax.notations import Grammar
from semantics.syntax.tokens import (
    BLANK,
    PLAIN_COMMENT,
    QUALID,
    TRIVIA,
    skip_comment,
    skip_quotation,
    skip_trivia,
    tokenize,
)

_BODY = (
    rf"""(?:[^."(:]++|\.(?!{BLANK}|\Z)|\((?!\*)|:(?!{TRIVIA}\{{)"""
    rf"""|"[^"]*+"|{PLAIN_COMMENT})*+"""
)
_UP_TO_DOT = re.compile(_BODY)

PLAIN_SENTENCE = re.compile(rf"{TRIVIA}(?:({QUALID}){_BODY}(?<!\.)\.|(-+|\++|\*+|[{{}}]))")
"""Reads most sentences in one step, as long as no notation holds a final dot.

Group 1 is the first word, and group 2 a bullet or a brace.
"""

PLAIN_STEPS = re.compile(rf"(?:{TRIVIA}(?:[a-z]{_BODY}(?<!\.)\.|[-+*{{}}]))*+")
"""A run of bullets and of sentences that start with a small letter."""

_BULLET = re.compile(r"-+|\++|\*+|[{}]")


def bullet_end(text: str, start: int) -> int | None:
    """The end of the bullet or brace at `start`, after its control words and selector."""
    bullet = _BULLET.match(text, split_prefix(text, start)[1])
    return bullet.end() if bullet else None


def sentence_end(text: str, start: int, grammar: Grammar) -> int:
    """The offset just after the dot that closes the sentence which begins at `start`."""
    position = start
    while True:
        body = _UP_TO_DOT.match(text, position)
        assert body
        position = body.end()
        stop = text[position : position + 1]
        if stop == ".":
            position += 1
            if _closes(text, start, position, grammar):
                return position
        elif stop == "(":
            position = skip_comment(text, position)
        elif stop == ":":
            quoted = text[position - 1].isalnum() and text.startswith("{{", position + 1)
            position = skip_quotation(text, position + 1) if quoted else position + 1
        elif stop == '"':
            raise SourceError("this string is never closed", position)
        else:
            raise SourceError("this sentence has no final dot", skip_trivia(text, start))


def _closes(text: str, start: int, end: int, grammar: Grammar) -> bool:
    """Whether the dot before `end` is a full stop, and not part of a notation."""
    if text[end - 2 : end] != ".." and not text.endswith(grammar.dotted, start, end):
        return True
    words = [token.text for token in tokenize(text, start, end, grammar.symbols)[:-1]]
    last = words[-1]
    if last not in (".", "..."):
        return False
    if last not in grammar.dotted:
        return True
    return sum(opened_by(word) for word in words if word[0] != '"') <= 0
