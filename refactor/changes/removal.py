"""Removes definitions and notations, with their documentation. Other comments stay."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from refactor.edits.changes import Edit, FileChange
from refactor.names.references import ProjectResolver
from semantics.errors import after_byte_order_mark
from semantics.scope.document import Definition, Document
from semantics.syntax import commands, tree
from semantics.syntax.tokens import IDENT, Token, comments

_DOCUMENTATION = re.compile(r"\(\*\*\s")
_OF_THE_FILE = re.compile(r"^(?:\(\*\*)?\s*(?:\*{1,4} |(?:remove )?printing )", re.M)
"""A heading, or one of coqdoc's settings."""
_BLANK_LINE = re.compile(r"\n[ \t\r]*\n")


def remove(resolver: ProjectResolver, definitions: Sequence[Definition]) -> list[FileChange]:
    """An opaque definition stays, since we cannot tell where each of its members ends."""
    members: dict[tuple[Document, int], set[int]] = {}
    for definition in definitions:
        members.setdefault((definition.document, definition.sentence), set()).add(definition.member)
    edits: dict[Document, list[Edit]] = {}
    for (document, index), dead in members.items():
        edits.setdefault(document, []).extend(_edits(document, index, dead))
    for document, found in edits.items():
        gone = {document.index_at(edit.start) for edit in found if _is_whole(document, edit)}
        edits[document] = [_with_documentation(document, edit, gone) for edit in found]
    return resolver.file_changes({d: _tidied(d.text, found) for d, found in edits.items()})


def _is_whole(document: Document, edit: Edit) -> bool:
    return document.spans[document.index_at(edit.start)][:2] == (edit.start, edit.end)


def _is_documentation(comment: str) -> bool:
    return bool(_DOCUMENTATION.match(comment)) and not _OF_THE_FILE.search(comment)


def _gap(document: Document, index: int) -> str:
    """The blanks and comments before a sentence, or after the last one."""
    spans = document.spans
    start = spans[index - 1].end if index else after_byte_order_mark(document.text)
    return document.text[start : spans[index].start if index < len(spans) else None]


def _ends_paragraph(document: Document, index: int, gone: set[int]) -> bool:
    """Whether nothing that stays follows so closely that it may share the sentence's comment."""
    for later in range(index + 1, len(document.spans)):
        gap = _gap(document, later)
        if _BLANK_LINE.search(gap) or re.search(r"\n\s*\(\*\*", gap):
            return True
        if later not in gone:
            return document.command(later) == "End"
    return True


def _with_documentation(document: Document, edit: Edit, gone: set[int]) -> Edit:
    """The removal of a sentence, widened to a `(** … *)` that speaks of nothing else."""
    if not _is_whole(document, edit):
        return edit
    index, (start, end, kept) = document.index_at(edit.start), edit
    before, after = _gap(document, index), _gap(document, index + 1)
    leading = ["", *comments(before)][-1]
    if _is_documentation(leading):
        above, _, below = before.rpartition(leading)
        starts_line = not above.rpartition("\n")[2].strip() and (not index or "\n" in above)
        quoted = re.findall(rf"\[({IDENT})", leading)
        named = {tactic.sentence for tactic in document.tactics if tactic.name in quoted}
        is_own = not _BLANK_LINE.search(below) and _ends_paragraph(document, index, gone)
        if starts_line and (is_own or named == {index}):
            start -= len(leading + below)
    trailing = next(comments(after), "")
    if _is_documentation(trailing) and (not index or "\n" in before):
        left, _, right = after.partition(trailing)
        ends_line = "\n" in right or index + 1 == len(document.spans)
        end += len(left + trailing) if "\n" not in left and ends_line else 0
    return Edit(start, end, kept)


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
        if replacement or not text.endswith((".", "*)"), start, end):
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
