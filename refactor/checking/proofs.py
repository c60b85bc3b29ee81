"""A proof's findings hold for as long as its own text and the interfaces stay the same."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from refactor.checking.checker import Found
from refactor.checking.diagnostics import UNKNOWN_RULE
from refactor.checking.interface import moved
from refactor.system import cache
from rules.suppression import Suppressions
from semantics.scope.document import CLOSES_PROOF, Document
from semantics.syntax import commands


class ProofPlace(NamedTuple):
    key: str
    """A digest of all in its file that its findings depend on."""
    start: int
    end: int
    first: int
    last: int
    """Its sentences."""


def _runs(document: Document) -> Iterator[range]:
    """The sentences outside the interface, in runs that can be checked each by itself."""
    interface, first = set(document.interface), 0
    for index, (start, _, kind, _) in enumerate(document.spans):
        closes = kind == commands.COMMAND and document.text.startswith(CLOSES_PROOF, start)
        if index in interface or closes:
            yield from filter(None, [range(first, index + (index not in interface))])
            first = index + 1
    yield from filter(None, [range(first, len(document.spans))])


def proof_places(document: Document) -> list[ProofPlace]:
    spans, directives, places = document.spans, Suppressions(document).directives, []
    for run in _runs(document):
        start, end = spans[run[0]].start, spans[run[-1]].end
        silenced = [
            (d.sentence - run[0], sorted(d.names))
            for d in directives
            if d.sentence is not None and d.sentence in run
        ]
        around = (bisect_left(document.interface, run[0]), spans[run[0]].kind, silenced)
        key = cache.digest(document.text[start:end], repr(around))[:20]
        places.append(ProofPlace(key, start, end, run[0], run[-1]))
    return places


class EarlierProofs:
    def __init__(self, places: Iterable[ProofPlace], found: Iterable[Found]) -> None:
        self._places = {place.key: place for place in places}
        self._found = [one for one in found if one.diagnostic.rule != UNKNOWN_RULE]

    def changed(self, places: Sequence[ProofPlace]) -> set[int]:
        """The sentences to check."""
        new = (place for place in places if place.key not in self._places)
        return {index for place in new for index in range(place.first, place.last + 1)}

    def carried_over(self, places: Sequence[ProofPlace], document: Document) -> Iterator[Found]:
        for place in places if self._found else ():
            if before := self._places.get(place.key):
                inside = (one for one in self._found if before.start <= one.start < before.end)
                yield from (moved(one, document, place.start - before.start) for one in inside)
