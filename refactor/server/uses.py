"""Remembers where tactics are named, in far less memory than the sentences' trees would take."""

from __future__ import annotations

from typing import NamedTuple

from refactor.names.references import ProjectResolver
from semantics.scope.document import Definition, Document
from semantics.scope.search import sentences_with


class Use(NamedTuple):
    start: int
    end: int
    """Of the name, without its qualifier."""
    targets: tuple[Definition, ...]


class UseIndex:
    def __init__(self, resolver: ProjectResolver) -> None:
        self._resolver = resolver
        self._by_text: dict[object, list[Use]] = {}
        """With offsets from the start of the sentence, so that they hold after an edit too."""
        self._by_word: dict[Document, tuple[Document, dict[str, list[Use]]]] = {}

    def in_sentence(self, document: Document, index: int) -> list[Use]:
        start, end, kind, scope = document.spans[index]
        key = (document.text[start:end], kind, scope.grammar, id(scope.layers))
        if key not in self._by_text:
            found = self._resolver.in_passing_text(document, index)
            self._by_text[key] = [
                Use(last - len(one.short_name or one.token.text), last, tuple(targets))
                for one in found
                for last in [one.token.end - start]
                if (targets := self._resolver.targets(one))
            ]
            document.forget_proofs()
        return [Use(start + a, start + b, targets) for a, b, targets in self._by_text[key]]

    def named(self, word: str, base: Document, present: Document) -> list[Use]:
        """Those in the present text of a file that have this word."""
        if base not in self._by_word or self._by_word[base][0] is not present:
            self._by_word[base] = (present, {})
        known = self._by_word[base][1]
        if word not in known:
            uses = (
                use for i in sentences_with(present, word) for use in self.in_sentence(present, i)
            )
            known[word] = [use for use in uses if present.text[use.start : use.end] == word]
        return known[word]
