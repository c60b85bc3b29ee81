"""Which file and which sentence of an earlier revision each one of the working tree is."""

from __future__ import annotations

import difflib
import functools
from collections.abc import Iterator

from refactor.names.references import ProjectResolver
from refactor.revisions import pairing
from semantics.scope.document import Document, Site


def _texts(document: Document) -> list[str]:
    return [" ".join(document.text[start:end].split()) for start, end, _, _ in document.spans]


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

    def _has_same_commands(self, new: Document) -> bool:
        if (old := self.documents.get(new)) is None:
            return False
        before, after = ([one.path for one in side.library.closure] for side in (old, new))
        return before == after and (
            old.text == new.text or pairing.outline(old) == pairing.outline(new)
        )

    def _sentences(self, new: Document) -> dict[int, int]:
        """The old index of each sentence that has kept its text."""
        if (old := self.documents.get(new)) is None:
            return {}
        if old.text == new.text:
            return {index: index for index in range(min(len(old.spans), len(new.spans)))}
        blocks = difflib.SequenceMatcher(
            None, _texts(old), _texts(new), False
        ).get_matching_blocks()
        return {b + step: a + step for a, b, size in blocks for step in range(size)}

    def unsettled_sentences(self) -> Iterator[tuple[Site, Site]]:
        """The old and the new place of each sentence that has kept its text, and may not have kept
        its meaning."""
        for new in (one for one in self.new.documents if one not in self.settled):
            for index, before in self.sentences(new).items():
                yield Site(self.documents[new], before), Site(new, index)


def _name(document: Document) -> object:
    return document.name


def _library(document: Document) -> object:
    return document.library.path


def _text(document: Document) -> object:
    return document.text


def _last_name(document: Document) -> object:
    return document.library.path[-1]
