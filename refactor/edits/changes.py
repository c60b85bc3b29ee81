"""An edit changes only its own characters."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple


class Edit(NamedTuple):
    start: int
    end: int
    text: str


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    pieces = []
    position = 0
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        if edit.start < position:
            raise ValueError(f"two edits overlap at offset {edit.start}")
        pieces += [text[position : edit.start], edit.text]
        position = edit.end
    return "".join([*pieces, text[position:]])


def source_of(offset: int, edits: Iterable[Edit]) -> tuple[int, Edit | None]:
    """Where an offset of the edited text was before. New text counts as the start of its edit,
    which is given too."""
    shift = 0
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        if offset - shift < edit.start + len(edit.text):
            return (offset - shift, None) if offset - shift < edit.start else (edit.start, edit)
        shift += len(edit.text) - (edit.end - edit.start)
    return offset - shift, None


@dataclass(frozen=True)
class FileChange:
    path: Path
    before: str
    """The text as it was read."""
    edits: tuple[Edit, ...]
    is_new: bool = False

    @cached_property
    def after(self) -> str:
        return apply_edits(self.before, self.edits)


def line_ending(text: str, offset: int) -> str:
    """The line end in use around an offset."""
    newline = text.find("\n", offset)
    newline = newline if newline >= 0 else text.rfind("\n")
    return "\r\n" if newline > 0 and text[newline - 1] == "\r" else "\n"
