"""Where new sentences go."""

from __future__ import annotations

import re

from refactor.edits.changes import Edit
from semantics.errors import after_byte_order_mark
from semantics.scope.document import Document


def before_sentence(document: Document, index: int) -> tuple[int, bool]:
    """The offset before a sentence and the comment that leads into it; and if it starts a line."""
    text, start = document.text, document.spans[index].start
    floor = document.spans[index - 1].end if index else after_byte_order_mark(text)
    gap = re.match(r"[^\n]*\n(?:[ \t\r]*\n)*" if index else r"", text[floor:start])
    if gap is None or "(*" in gap.group():
        return start, False
    return floor + gap.end(), True


def indentation(text: str, offset: int) -> str:
    """That of the line around the offset."""
    line = text[text.rfind("\n", 0, offset) + 1 : offset]
    return line[: len(line) - len(line.lstrip(" \t"))]


def removal(document: Document, index: int) -> Edit:
    """A sentence, with the blanks before it. A comment before it stays."""
    text, (start, end, _, _) = document.text, document.spans[index]
    floor = document.spans[index - 1].end if index else after_byte_order_mark(text)
    return Edit(floor + len(text[floor:start].rstrip()), end, "")
