"""Where a sentence stands in its file: at top level or not, and under which section variables."""

from __future__ import annotations

from collections.abc import Collection

from refactor.names.gallina import GallinaNames, command_word, words_of
from semantics.scope.document import Document
from semantics.syntax import commands

_ASSUMES = frozenset("Variable Variables Hypothesis Hypotheses Context".split())
_IN_PROOF = frozenset("Proof Qed Defined Admitted Abort".split())


def open_blocks(document: Document, index: int) -> list[tuple[int, list[int]]]:
    """The sections and modules around a sentence, each with its own commands so far."""
    blocks: list[tuple[int, list[int]]] = []
    for earlier in range(index):
        word = command_word(document, earlier)
        words = words_of(document, earlier) if word == "Module" else []
        if word == "Section" or (word == "Module" and words.count(":=") <= words.count("with")):
            blocks.append((earlier, []))
        elif word == "End":
            del blocks[-1:]
        elif word and blocks:
            blocks[-1][1].append(earlier)
    return blocks


def top_level(document: Document, index: int) -> int:
    """The last sentence, up to this one, that is outside every section, module and proof."""
    if blocks := open_blocks(document, index):
        return blocks[0][0]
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
    for opening, inside in open_blocks(document, index):
        for sentence in inside if command_word(document, opening) == "Section" else ():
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
