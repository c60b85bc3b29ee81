"""Removes definitions and notations, and keeps their comments."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from refactor.edits.changes import Edit, FileChange
from refactor.names.references import ProjectResolver
from semantics.scope.document import Definition, Document
from semantics.syntax import commands, tree
from semantics.syntax.tokens import Token, comments


def remove(resolver: ProjectResolver, definitions: Sequence[Definition]) -> list[FileChange]:
    """An opaque definition stays, since we cannot tell where each of its members ends."""
    members: dict[tuple[Document, int], set[int]] = {}
    for definition in definitions:
        members.setdefault((definition.document, definition.sentence), set()).add(definition.member)
    edits: dict[Document, list[Edit]] = {}
    for (document, index), dead in members.items():
        edits.setdefault(document, []).extend(_edits(document, index, dead))
    return resolver.file_changes({d: _tidied(d.text, found) for d, found in edits.items()})


def _comments(tokens: Iterable[Token]) -> list[str]:
    return [comment for token in tokens for comment in comments(token.leading)]


def _edits(document: Document, index: int, dead: set[int]) -> Iterator[Edit]:
    sentence = document.sentence(index)
    bindings = [item for item in sentence.items if isinstance(item, tree.Binding)]
    if len(dead) == len(bindings) or sentence.kind != commands.LTAC:
        yield Edit(sentence.start, sentence.end, " ".join(_comments(document.tokens(index)[1:])))
        return
    survivor = next((i for i in range(len(bindings)) if i not in dead), 0)
    if survivor:
        tokens = [token for binding in bindings[: survivor + 1] for token in binding.tokens()]
        kept = _comments(t for t in tokens[1:] if t.start <= bindings[survivor].name.start)
        yield Edit(bindings[0].start, bindings[survivor].name.start, "".join(f"{c} " for c in kept))
    for member in sorted(dead):
        if survivor < member < len(bindings):
            kept = _comments(bindings[member].tokens())
            yield Edit(
                bindings[member - 1].end, bindings[member].end, "".join(f" {c}" for c in kept)
            )


def _tidied(text: str, edits: list[Edit]) -> list[Edit]:
    """A deletion takes its line along if nothing else is on it, and one of two blank lines."""
    tidied: list[Edit] = []
    for start, end, replacement in sorted(edits):
        floor = tidied[-1].end if tidied else 0
        line_start = text.rfind("\n", 0, start) + 1
        line_end = text.find("\n", end) + 1 or len(text)
        if replacement or not text.startswith(".", end - 1):
            pass
        elif (
            line_start >= floor
            and not text[line_start:start].strip()
            and not text[end:line_end].strip()
        ):
            above = (
                tidied[-1].start
                if tidied and floor == line_start and not tidied[-1].text
                else line_start
            )
            next_end = text.find("\n", line_end) + 1 or line_end
            gap_above = above == 0 or not text[text.rfind("\n", 0, above - 1) + 1 : above].strip()
            start, end = (
                line_start,
                next_end if gap_above and not text[line_end:next_end].strip() else line_end,
            )
        elif start > floor and text[start - 1] == " ":
            start -= 1
        tidied.append(Edit(start, end, replacement))
    return tidied
