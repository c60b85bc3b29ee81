"""Finds the lists of bullets that all run the same sentence."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from semantics.scope.document import Document
from semantics.syntax.commands import BULLET, COMMAND, TACTIC

RULE = "identical-bullets"
_FOLDABLE = re.compile(r"(?!(?:all|par)\s*:|admit\b|give_up\b|shelve\b)[a-z(].*(?<!\.)\.", re.S)


class Run(NamedTuple):
    first: int
    """The first bullet."""
    last: int
    """The sentence of the last bullet."""


def identical_bullets(document: Document) -> Iterator[Run]:
    """Only whole lists, since `all:` must take exactly the goals that the bullets did."""
    text, spans = document.text, document.spans
    open_signs: list[str] = []
    for index, (start, end, kind, _) in enumerate(spans):
        if kind == COMMAND:
            open_signs = []
        if kind != BULLET:
            continue
        sign = text[start:end]
        if sign.endswith("{"):
            open_signs.append("{")
        elif sign == "}":
            while open_signs and open_signs.pop() != "{":
                pass
        else:
            outer = "".join(f" {other} " for other in open_signs).rpartition("{")[2].split()
            if sign in outer:
                del open_signs[len(open_signs) - len(outer) + outer.index(sign) + 1 :]
                continue
            open_signs.append(sign)
            if run := _run_from(document, index, {"}", *outer}):
                yield run


def _run_from(document: Document, first: int, enders: set[str]) -> Run | None:
    text, spans = document.text, document.spans

    def words(index: int) -> list[str]:
        return text[spans[index].start : spans[index].end].split() if index < len(spans) else []

    after = first + 2
    while words(after) == words(first) and words(after + 1) == words(first + 1):
        after += 2
    if after < first + 4 or after >= len(spans) or spans[first + 1].kind != TACTIC:
        return None
    is_whole = words(after)[0] in enders | {"Qed.", "Defined."}
    commented = "(*" in text[spans[first].start : spans[after].start]
    foldable = _FOLDABLE.fullmatch(text, spans[first + 1].start, spans[first + 1].end)
    return Run(first, after - 1) if is_whole and foldable and not commented else None
