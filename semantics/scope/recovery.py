"""Reads text that is still being typed, at the cost of the sentences that are not finished."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from semantics.errors import SourceError
from semantics.scope.document import Document
from semantics.syntax import commands
from semantics.syntax.tokens import skip_comment, skip_trivia

_MOST_REPAIRS = 20
_STARTS_COMMAND = re.compile(
    r"\n[ \t]*(?=(?:#\[[^\]\n]*\]\s*|Local\s+|Global\s+|Program\s+)*(?:(?:Qed|Defined|Admitted"
    r"|Abort|Proof)\.|(?:Ltac2?|Tactic|Lemma|Theorem|Definition|Fixpoint|Inductive|Instance|Goal"
    r"|Hint|Section|End|Require|From)\s))"
)
_NAMES_COMMANDS = frozenset("Module Include Declare Existing Print Locate From Elpi".split())
"""Their own text may go on with the word of another command."""
_OPENING = re.compile(r'\(\*|"[^"]*"?')


class Damage(NamedTuple):
    start: int
    end: int
    cause: str


def read_unfinished(text: str, read: Callable[[str], Document]) -> tuple[Document, list[Damage]]:
    """The document has blanks in place of each damaged part, so that all offsets stay."""
    damages: list[Damage] = []
    while True:
        try:
            document = read(text)
            damage = _run_on(document)
            if damage is None or len(damages) == _MOST_REPAIRS:
                return document, damages
        except SourceError as error:
            damage = _unclosed(text, error)
            if len(damages) >= _MOST_REPAIRS:
                damage = damage._replace(start=min(damage.start, damages[0].start), end=len(text))
        # What comes before an open string then lacks its full stop, and is the same damage.
        if (
            damages
            and damage.end <= damages[-1].start
            and not text[damage.end : damages[-1].start].strip()
        ):
            damages[-1] = damages[-1]._replace(start=damage.start)
        else:
            damages.append(damage)
        blanks = re.sub(r"[^\r\n]", " ", text[damage.start : damage.end])
        text = text[: damage.start] + blanks + text[damage.end :]


def _line_end(text: str, offset: int) -> int:
    end = text.find("\n", offset)
    return len(text) if end < 0 else end


def _unclosed(text: str, error: SourceError) -> Damage:
    """An open string pairs with the next one, so the first that spans lines is at fault."""
    position, is_string = 0, text.startswith('"', error.offset)
    while (found := _OPENING.search(text, position)) and found.start() < error.offset:
        if (
            found[0] != "(*"
            and "\n" in found[0]
            and (is_string or text.startswith("(*", error.offset))
        ):
            start = found.start()
            return Damage(start, _line_end(text, start), "this string is never closed")
        try:
            position = skip_comment(text, found.start()) if found[0] == "(*" else found.end()
        except SourceError:
            return Damage(
                found.start(), _line_end(text, found.start()), "this comment is never closed"
            )
    is_opening = is_string or text.startswith("(*", error.offset)
    return Damage(
        error.offset, _line_end(text, error.offset) if is_opening else len(text), error.cause
    )


def _run_on(document: Document) -> Damage | None:
    """A sentence whose full stop is missing takes in the command on the next line."""
    text = document.text
    for found in _STARTS_COMMAND.finditer(text):
        index = document.index_at(found.start())
        if index < 0 or document.spans[index].end <= found.end():
            continue
        start = document.spans[index].start
        _, body, word = commands.split_prefix(text, start)
        if body < found.start() and word not in _NAMES_COMMANDS:
            starts = {token.start for token in document.tokens(index)}
            if skip_trivia(text, found.end()) in starts:
                return Damage(
                    start, len(text[: found.start()].rstrip()), "this sentence has no final dot"
                )
    return None
