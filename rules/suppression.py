"""`(* ltac: ignore RULE *)`, which silences a rule in a sentence or in a file."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from semantics.scope.document import Document
from semantics.syntax import commands

_DIRECTIVE = re.compile(
    r"\(\*\s*ltac:\s*ignore(-file)?\b([\w\s,-]*?)(?:(?::|\s--\s).*?)?\*\)", re.S
)


class Directive(NamedTuple):
    start: int
    end: int
    names: frozenset[str]
    """Rules and groups. None named means all."""
    sentence: int | None
    """None for the whole file."""


class Suppressions:
    def __init__(self, document: Document) -> None:
        found = _DIRECTIVE.finditer(document.text) if "ltac:" in document.text else ()
        self.directives = [
            Directive(
                *comment.span(),
                frozenset(comment[2].replace(",", " ").split()),
                None if comment[1] else _sentence_of(document, *comment.span()),
            )
            for comment in found
        ]

    def hides(self, sentence: int, name: str, groups: Collection[str]) -> bool:
        return any(
            directive.sentence in (None, sentence)
            and (not directive.names or not directive.names.isdisjoint((name, "all", *groups)))
            for directive in self.directives
        )


def _sentence_of(document: Document, start: int, end: int) -> int | None:
    """The sentence around the comment, or ending its line, or else the next one.

    At the top of a file, and unless it leads straight into Ltac, it is about the file.
    """
    text, spans = document.text, document.spans
    index = document.index_at(start)
    on_its_line = index >= 0 and "\n" not in text[spans[index].end : start]
    if on_its_line and spans[index].kind != commands.BULLET and _ends_line(document, index, end):
        return index
    following = index + 1
    while following < len(spans) and spans[following].kind == commands.BULLET:
        following += 1
    if index < 0 and spans:
        first = spans[0]
        apart = text.count("\n", end, first.start) > 1
        if apart or not commands.holds_ltac(text, first.start, first.end, first.kind):
            return None
    return following


def _ends_line(document: Document, index: int, end: int) -> bool:
    """`a. (* … *) b.` is about `b`, and `a. (* … *) Qed.` about `a`."""
    following = document.spans[index + 1 : index + 2]
    return end <= document.spans[index].end or not any(
        span.kind == commands.TACTIC and "\n" not in document.text[end : span.start]
        for span in following
    )
