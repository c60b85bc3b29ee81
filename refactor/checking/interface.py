"""What the rest of a project sees of a file, and how findings survive any other edit to it."""

from __future__ import annotations

import copy
import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from refactor.checking.checker import Found, placed
from refactor.checking.diagnostics import UNKNOWN_RULE, Diagnostic
from refactor.system import cache
from rules.suppression import Suppressions
from semantics.scope.document import CLOSES_PROOF, Document, Scope, Span
from semantics.syntax import commands

_CHECKED = "checked"
"""In place of the kind of a sentence, so that no rule or lint looks at it."""
_OWN_LINE = re.compile(r"(?<=\bline )\d+")


def digest_of(document: Document) -> str:
    """Of its requires, definitions, notations and hints, and of the comments that silence them."""
    text, spans = document.text, document.spans
    parts = [text[spans[index].start : spans[index].end] for index in document.interface]
    position = {index: number for number, index in enumerate(document.interface)}
    for _, _, names, sentence in Suppressions(document).directives:
        if sentence is None or sentence in position:
            parts.append(
                repr((position.get(sentence or 0) if sentence is not None else None, sorted(names)))
            )
    # A name that is declared between two definitions can make them differ.
    sentences = [definition.sentence for definition in document.definitions] or [0]
    for index in range(sentences[0], sentences[-1]):
        start, end, kind, _ = spans[index]
        if kind == commands.COMMAND and not text.startswith(("Proof", *CLOSES_PROOF), start):
            parts.append(text[start:end].partition(":")[0])
    return cache.digest(*parts)


class Anchor(NamedTuple):
    """Where a sentence of the interface is."""

    start: int
    end: int
    line: int


def anchors_of(document: Document) -> list[Anchor]:
    anchors, line, counted = [], 1, 0
    for start, end, _, _ in map(document.spans.__getitem__, document.interface):
        line, counted = line + document.text.count("\n", counted, start), start
        anchors.append(Anchor(start, end, line))
    return anchors


def moved(found: Found, document: Document, distance: int) -> Found:
    """A finding of an earlier text, whose sentence has moved by so many characters."""
    old = found.diagnostic
    fields = dict(list(old._asdict().items())[Diagnostic._fields.index("rule") :])
    start, end, new = placed(document, found.start + distance, found.end + distance, **fields)
    message = _OWN_LINE.sub(lambda line: str(int(line[0]) + new.line - old.line), new.message)
    return Found(start, end, new._replace(message=message))


def carried_over(
    found: Iterable[Found], before: Sequence[Anchor], document: Document
) -> Iterator[Found]:
    """The findings in the interface, at their places in a text that has the same interface."""
    now, starts = anchors_of(document), [anchor.start for anchor in before]
    for one in (one for one in found if one.diagnostic.rule != UNKNOWN_RULE):
        number = bisect_right(starts, one.start) - 1
        if number >= 0 and one.start < before[number].end:
            yield moved(one, document, now[number].start - before[number].start)


def with_places(found: Found, name: str, before: Sequence[Anchor], now: Sequence[Anchor]) -> Found:
    """Corrects the `file:line` by which a finding points into the interface of that file."""
    old = found.diagnostic
    if f"{name}:" not in old.message + old.help:
        return found
    lines = [anchor.line for anchor in before]

    def corrected(place: re.Match[str]) -> str:
        number = bisect_right(lines, int(place[1])) - 1
        return f"{name}:{int(place[1]) + (now[number].line - lines[number] if number >= 0 else 0)}"

    pattern = re.compile(rf"(?<![\w/]){re.escape(name)}:(\d+)")
    message, advice = (pattern.sub(corrected, text) for text in (old.message, old.help))
    return found._replace(diagnostic=old._replace(message=message, help=advice))


def adopt_scopes(document: Document, base: Document) -> None:
    """Has a later text with the same interface name the very definitions that other files know."""
    own = dict(zip(document.interface, base.interface, strict=True))
    scope = _scope_before(base, 0)
    for index, (start, end, kind, _) in enumerate(document.spans):
        document.spans[index] = Span(
            start, end, kind, base.spans[own[index]].scope if index in own else scope
        )
        scope = _scope_before(base, own[index] + 1) if index in own else scope
    document.library = base.library


def _scope_before(document: Document, index: int) -> Scope:
    if index >= len(document.spans):
        return document.final_scope
    _, _, kind, scope = document.spans[index]
    count = sum(d.sentence == index for d in document.definitions) if kind == commands.LTAC else 0
    return scope.without_last_names(count) if count else scope


def only_sentences(document: Document, wanted: Collection[int]) -> Document:
    """A copy in which a check sees no other Ltac. Comments that silence a rule keep their place."""
    partial = copy.copy(document)
    partial.definitions = []
    partial.spans = [
        span if index in wanted else Span(span.start, span.end, _CHECKED, span.scope)
        for index, span in enumerate(document.spans)
    ]
    return partial
