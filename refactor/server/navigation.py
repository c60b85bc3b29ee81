"""Where tactics are defined and used, in the present text of each file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from refactor.names.graph import Item, user_at
from refactor.names.references import name_span
from refactor.server.live import LiveProject
from semantics.scope.document import Definition, Document


class Extent(NamedTuple):
    file: Path
    text: str
    """The whole of the file."""
    start: int
    end: int


class Symbol(NamedTuple):
    name: str
    kind: str
    detail: str
    whole: Extent
    name_at: Extent


class Navigator:
    def __init__(self, live: LiveProject) -> None:
        self._live, self._resolver, self._index = live, live.analysis.resolver, live.analysis.uses

    def _extent(self, base: Document, start: int, end: int) -> Extent:
        return Extent(self._live.project.path_of(base), self._live.present(base).text, start, end)

    def present(self, tactic: Definition) -> Definition:
        """The same tactic in the latest text of its file."""
        base, document = tactic.document, self._live.present(tactic.document)
        return tactic if document is base else document.tactics[base.tactics.index(tactic)]

    def symbol(self, tactic: Definition) -> Symbol:
        now, item = self.present(tactic), Item.of(tactic)
        start, end, _, _ = now.document.spans[now.sentence]
        whole, name = (
            self._extent(tactic.document, *s)
            for s in ((start, end), name_span(now) or (start, end))
        )
        return Symbol(tactic.name, item.kind, item.name, whole, name)

    def at(self, file: Path, offset: int) -> tuple[list[Definition], Extent] | None:
        """What the name at the offset may mean, and where that name is."""
        _, document, base, _ = self._live.version(file)
        index = document.index_at(offset)
        if index < 0 or offset > document.spans[index].end:
            return None
        for now, tactic in zip(document.tactics, base.tactics, strict=True):
            span = name_span(now) if now.sentence == index else None
            if span and span[0] <= offset <= span[1]:
                return [tactic], self._extent(base, *span)
        for start, end, targets in self._index.in_sentence(document, index):
            if start <= offset <= end:
                return list(targets), self._extent(base, start, end)
        return None

    def whole_tactic(self, tactics: Sequence[Definition]) -> list[Definition]:
        """With the other forms of a notation, and the other halves of a migrated tactic."""
        resolver, first = self._resolver, tactics[0]
        namesakes = (
            t
            for t in resolver.tactics[first.name]
            if t.document is first.document and t.path == first.path
        )
        forms = [
            t
            for t in namesakes
            if "notation" in (Item.of(t).kind, Item.of(first).kind) and not (t.local or first.local)
        ]
        return list(dict.fromkeys(r for one in (*tactics, *forms) for r in resolver.related(one)))

    def _uses(self, tactics: Sequence[Definition]) -> Iterator[tuple[Document, Extent]]:
        wanted = set(tactics)
        for word in dict.fromkeys(tactic.name for tactic in tactics):
            for base in self._resolver.documents:
                whole = self._extent(base, 0, 0)
                for start, end, targets in self._index.named(word, base, self._live.present(base)):
                    if not wanted.isdisjoint(targets):
                        yield base, Extent(whole.file, whole.text, start, end)

    def uses(self, tactics: Sequence[Definition]) -> list[Extent]:
        return [extent for _, extent in self._uses(tactics)]

    def callers(self, tactics: Sequence[Definition]) -> list[tuple[Symbol, list[Extent]]]:
        found: dict[tuple[Document, Item], list[Extent]] = {}
        for base, use in self._uses(tactics):
            document = self._live.present(base)
            user = user_at(document, document.index_at(use.start), use.start)
            found.setdefault((base, user), []).append(use)
        return [(self._of_user(*key), extents) for key, extents in found.items()]

    def _of_user(self, base: Document, user: Item) -> Symbol:
        for now, tactic in zip(user.document.tactics, base.tactics, strict=True):
            if Item.of(now) == user:
                return self.symbol(tactic)
        whole = self._extent(base, *user.document.spans[user.sentence][:2])
        return Symbol(user.name, user.kind, user.kind, whole, whole._replace(end=whole.start))

    def callees(self, file: Path, offset: int) -> list[tuple[Symbol, list[Extent]]]:
        """Those of the definition or the proof that starts at the offset."""
        _, document, base, _ = self._live.version(file)
        first = max(document.index_at(offset), 0)
        user, found = user_at(document, first, offset), dict[Definition, list[Extent]]()
        later = range(first + 1, len(document.spans))
        steps = [index for index in later if document.statement(index) == first]
        for index in (first, *steps):
            for start, end, targets in self._index.in_sentence(document, index):
                if index != first or user_at(document, index, start) == user:
                    found.setdefault(targets[0], []).append(self._extent(base, start, end))
        return [(self.symbol(tactic), extents) for tactic, extents in found.items()]

    def symbols(self, file: Path) -> list[Symbol]:
        return [self.symbol(tactic) for tactic in self._live.version(file).base.tactics]

    def search(self, query: str) -> list[Symbol]:
        """The project's tactics whose names have the letters of the query, in that order."""

        def fits(name: str) -> bool:
            letters = iter(name.lower())
            return all(letter in letters for letter in query.lower())

        own = (tactic for document in self._resolver.documents for tactic in document.tactics)
        return [self.symbol(tactic) for tactic in own if fits(tactic.name)]
