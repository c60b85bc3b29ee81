"""Where a sentence stands in its file: at top level or not, and under which section variables."""

from __future__ import annotations

from collections.abc import Collection

from refactor.names.blocks import open_blocks
from refactor.names.gallina import GallinaNames, command_word, words_of
from semantics.scope.document import Document
from semantics.syntax import commands

_ASSUMES = frozenset("Variable Variables Hypothesis Hypotheses Context".split())
_IN_PROOF = frozenset("Proof Qed Defined Admitted Abort".split())


def top_level(document: Document, index: int) -> int:
    """The last sentence, up to this one, that is outside every section, module and proof."""
    if blocks := open_blocks(document, index):
        return blocks[0].opening
    spans = document.spans
    later = next((i for i in range(index, len(spans)) if spans[i].kind != commands.LTAC), index)
    if (
        spans[later].kind in (commands.TACTIC, commands.BULLET)
        or command_word(document, later) in _IN_PROOF
    ):
        steps = (commands.LTAC, commands.TACTIC, commands.BULLET)
        while index and (spans[index].kind in steps or command_word(document, index) == "Proof"):
            index -= 1
    return index


def section_variables(
    document: Document, index: int, among: Collection[str], gallina: GallinaNames
) -> frozenset[str]:
    """Ltac1 sees them as globals, and Ltac2 as hypotheses."""
    found: set[str] = set()
    for block in open_blocks(document, index):
        for sentence in block.commands if block.is_section else ():
            word = command_word(document, sentence)
            words = words_of(document, sentence) if word in _ASSUMES or word == "Let" else []
            if word == "Let":
                found.add(words[words.index(word) + 1])
            elif words:
                found |= _assumed(words[words.index(word) + 1 :])
                is_generalised = any(text.startswith("`") for text in words)
                found.update(
                    w for w in words if is_generalised and w in among and not gallina.exists(w)
                )
    return frozenset(found.intersection(among))


def _assumed(words: list[str]) -> set[str]:
    """`x y : T`, or `(x : T) {y z : U} {A}`."""
    if not words[0].endswith(("(", "{", "[")) and words[0] != "`":
        return set(words[: words.index(":")] if ":" in words else ())
    names: set[str] = set()
    depth, group = 0, []
    for word in words:
        depth += sum(map(word.count, "([{")) - sum(map(word.count, ")]}"))
        group.append(word)
        if depth == 0:
            is_generalised = group[0].startswith("`")
            names.update(
                group[1 : group.index(":")] if ":" in group else () if is_generalised else group
            )
            group = []
    return names
