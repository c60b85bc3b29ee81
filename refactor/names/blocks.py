"""The sections and modules around a sentence."""

from __future__ import annotations

from typing import NamedTuple

from refactor.names.gallina import command_word, words_of
from semantics.scope.document import Document


class Block(NamedTuple):
    opening: int
    is_section: bool
    commands: list[int]
    """Its own, up to the sentence that was asked about."""


def open_blocks(document: Document, index: int) -> list[Block]:
    """The outermost first."""
    blocks: list[Block] = []
    for earlier in range(index):
        word = command_word(document, earlier)
        words = words_of(document, earlier) if word == "Module" else []
        if word == "Section" or (word == "Module" and words.count(":=") <= words.count("with")):
            blocks.append(Block(earlier, word == "Section", []))
        elif word == "End":
            del blocks[-1:]
        elif word and blocks:
            blocks[-1].commands.append(earlier)
    return blocks
