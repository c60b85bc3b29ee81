"""Lays words out on lines: as the source had them, and folded where a line grew too long."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from semantics.syntax.tokens import Token, comments

WIDTH = 100


class _Fold(NamedTuple):
    """Where a line may be broken."""

    column: int
    depth: int
    together: bool
    """Whether its neighbours are broken with it, as the clauses of a match are."""


@dataclass
class _Line:
    text: str
    folds: list[_Fold] = field(default_factory=list)


def _indentation(text: str) -> str:
    return text[: len(text) - len(text.lstrip(" \t"))]


class Page:
    def __init__(self, source: Iterable[Token], margin: str) -> None:
        """`margin` is the indentation of the first line, which the caller has written."""
        self._gaps = {
            token.start: token.leading.replace("\r\n", "\n")
            for token in source
            if "\n" in token.leading or "(*" in token.leading
        }
        self._margin = margin
        self._lines = [_Line(margin)]
        self._glue = True
        self.shift = ""
        """Added to the source's indentation, inside what the translation wraps around it."""

    @property
    def at_line_start(self) -> bool:
        return not self._lines[-1].text.strip()

    def breaks_before(self, at: int) -> bool:
        return "\n" in self._gaps.get(at, "")

    def write(self, text: str, glued: bool = False, glues: bool = False) -> None:
        apart = not (glued or self._glue or self.at_line_start)
        apart |= self._lines[-1].text[-1:] + text[:1] in ("(*", "*)")
        self._lines[-1].text += f" {text}" if apart else text
        self._glue = glues

    def fold(self, depth: int, together: bool = False) -> None:
        line = self._lines[-1]
        line.folds.append(_Fold(len(line.text), depth, together))

    def new_line(self, deeper: str = "") -> None:
        self._lines.append(_Line(_indentation(self._lines[-1].text) + deeper))

    def reach(self, at: int) -> None:
        """Write what stood before this place of the source, and any comment passed over."""
        for passed in [start for start in self._gaps if start < at and "(*" in self._gaps[start]]:
            for comment in comments(self._gaps.pop(passed)):
                self.write(comment)
        gap = self._gaps.pop(at, "")
        for comment in [*comments(gap), ""]:
            blank, _, gap = gap.partition(comment) if comment else (gap, "", "")
            if "\n" in blank:
                last = self._lines[-1]
                pending = [f._replace(column=0) for f in last.folds if f.column == len(last.text)]
                if self.at_line_start and len(self._lines) > 1:
                    self._lines.pop()
                self._lines += [_Line("") for _ in range(blank.count("\n") - 1)]
                self._lines.append(_Line(blank.rpartition("\n")[2] + self.shift, pending))
            if comment:
                self.write(comment)

    def text(self) -> str:
        self.reach(max(self._gaps, default=0) + 1)
        folded = [
            t
            for line in self._lines
            for t in _folded(line.text, line.folds, _indentation(line.text))
        ]
        return "\n".join(folded)[len(self._margin) :]


def _folded(text: str, folds: list[_Fold], indent: str) -> list[str]:
    """Breaks at the outermost folds, and then inside what is still too long."""
    start = len(_indentation(text))
    inside = [fold for fold in folds if start < fold.column < len(text.rstrip())]
    if len(indent + text.strip()) <= WIDTH or not inside or "\n" in text:
        return [indent + text.strip() if text.strip() else ""]
    depth = min(fold.depth for fold in inside)
    outermost = [fold for fold in inside if fold.depth == depth]
    together = any(fold.together for fold in outermost)
    continues = any(fold.depth == depth and fold.column <= start for fold in folds)
    deeper = "    " if text[start] == "|" else "  "
    is_level = continues or (together and re.match(r"\s*\(?(lazy_|multi_)?match!", text))
    later = indent if is_level else indent + deeper
    cuts, columns = [0], [*(fold.column for fold in outermost), len(text)]
    for column, following in zip(columns, columns[1:], strict=False):
        margin = later if cuts[1:] else indent
        if together or len(margin + text[cuts[-1] : following].strip()) > WIDTH:
            cuts.append(column)
    lines = []
    for first, last in zip(cuts, [*cuts[1:], len(text)], strict=True):
        own = [
            f._replace(column=f.column - first)
            for f in folds
            if first <= f.column < last and f not in outermost
        ]
        lines += _folded(text[first:last], own, later if first else indent)
    return lines
