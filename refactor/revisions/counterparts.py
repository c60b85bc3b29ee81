"""Which file and which sentence of an earlier revision each one of the working tree is."""

from __future__ import annotations

import difflib
import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refactor.names.references import ProjectResolver
from refactor.revisions import pairing
from semantics.effects.surroundings import required_documents
from semantics.scope.document import Document, Site


class _Unit(NamedTuple):
    """A whole proof with its statement, or any other sentence."""

    sites: tuple[Site, ...]
    text: str

    @classmethod
    def of(cls, *sites: Site) -> _Unit:
        return cls(sites, "\0".join(" ".join(site.text.split()) for site in sites))

    def sentences(self) -> list[_Unit]:
        return list(map(_Unit.of, self.sites))


def _units(document: Document) -> Iterator[_Unit]:
    index, statements = 0, set(document.statements)
    while index < len(document.spans):
        last = (document.end_of_proof(index) if index in statements else None) or index
        yield _Unit.of(*(Site(document, one) for one in range(index, last + 1)))
        index = last + 1


def _aligned(olds: Sequence[_Unit], news: Sequence[_Unit]) -> dict[_Unit, _Unit]:
    texts = ([unit.text for unit in side] for side in (olds, news))
    blocks = difflib.SequenceMatcher(None, next(texts), next(texts), False).get_matching_blocks()
    return {news[b + step]: olds[a + step] for a, b, size in blocks for step in range(size)}


class Counterparts:
    def __init__(self, old: ProjectResolver, new: ProjectResolver) -> None:
        self.old, self.new = old, new
        self.documents: dict[Document, Document] = {}
        """The old version of each file that has one."""
        left = list(old.documents)
        for key in (_name, _library, _text, _last_name):
            waiting = {key(one): one for one in reversed(left)}
            for document in (one for one in new.documents if one not in self.documents):
                if found := waiting.pop(key(document), None):
                    self.documents[document] = found
            taken = set(self.documents.values())
            left = [one for one in left if one not in taken]
        self.sentences = functools.cache(self._sentences)

    @functools.cached_property
    def edited(self) -> tuple[list[Document], list[Document]]:
        """The old files and the new ones that are not on the other side as they are."""
        same = {
            one
            for new, old in self.documents.items()
            if (old.text, old.library.path) == (new.text, new.library.path)
            for one in (old, new)
        }
        olds, news = ([d for d in side.documents if d not in same] for side in (self.old, self.new))
        return olds, news

    @functools.cached_property
    def settled(self) -> set[Document]:
        """The files in which a word means what it meant: no command that they see has changed."""
        unsettled = {new for new in self.new.documents if not self._has_same_commands(new)}
        return {
            document
            for document in self.new.documents
            if unsettled.isdisjoint(one.document for one in document.library.closure)
        }

    @functools.cached_property
    def in_reach(self) -> set[Document]:
        """The files that both revisions have, and all that those require."""
        both = (*self.documents, *self.documents.values())
        return set[Document]().union(*map(required_documents, both))

    def _has_same_commands(self, new: Document) -> bool:
        if (old := self.documents.get(new)) is None:
            return False
        before, after = ([one.path for one in side.library.closure] for side in (old, new))
        return before == after and (
            old.text == new.text or pairing.outline(old) == pairing.outline(new)
        )

    @functools.cached_property
    def _moved_or_kept(self) -> dict[Site, Site]:
        """The old place of each sentence of an edited file that has kept its text."""
        olds, news = self.edited
        left, right = ({d: list(_units(d)) for d in side} for side in (olds, news))
        pairs: dict[_Unit, _Unit] = {}
        for new in (one for one in news if one in self.documents):
            pairs |= _aligned(left[self.documents[new]], right[new])
        taken, gone = set(pairs.values()), dict[str, list[_Unit]]()
        for unit in (unit for units in left.values() for unit in units if unit not in taken):
            gone.setdefault(unit.text, []).append(unit)
        for unit in (unit for units in right.values() for unit in units if unit not in pairs):
            if gone.get(unit.text):
                pairs[unit] = gone[unit.text].pop(0)
        taken = set(pairs.values())
        for new in (one for one in news if one in self.documents):
            before = [s for u in left[self.documents[new]] if u not in taken for s in u.sentences()]
            after = [s for u in right[new] if u not in pairs for s in u.sentences()]
            pairs |= (kept := _aligned(before, after))
            placed = set(kept.values())
            # A sentence may have changed places with its neighbour.
            rest = {unit.text: unit for unit in before if unit not in placed}
            for unit in (unit for unit in after if unit not in kept and unit.text in rest):
                pairs[unit] = rest.pop(unit.text)
        return {
            a: b for new, old in pairs.items() for a, b in zip(new.sites, old.sites, strict=True)
        }

    def old_site(self, site: Site) -> Site | None:
        """Where the sentence was, if it has kept its text."""
        old = self.documents.get(site.document)
        if old is not None and old not in self._edited_olds:
            return Site(old, site.sentence) if site.sentence < len(old.spans) else None
        return self._moved_or_kept.get(site)

    @functools.cached_property
    def _edited_olds(self) -> set[Document]:
        return set(self.edited[0])

    def _sentences(self, new: Document) -> dict[int, int]:
        """The old index of each sentence that has kept its text and its file."""
        olds = ((index, self.old_site(Site(new, index))) for index in range(len(new.spans)))
        own = self.documents.get(new)
        return {index: old.sentence for index, old in olds if old and old.document is own}

    def unsettled_sentences(self) -> Iterator[tuple[Site, Site]]:
        """The old and the new place of each sentence that has kept its text, and may not have kept
        its meaning."""
        for new in (one for one in self.new.documents if one not in self.settled):
            sites = (Site(new, index) for index in range(len(new.spans)))
            yield from ((old, site) for site in sites if (old := self.old_site(site)))


def _name(document: Document) -> object:
    return document.name


def _library(document: Document) -> object:
    return document.library.path


def _text(document: Document) -> object:
    return document.text


def _last_name(document: Document) -> object:
    return document.library.path[-1]
