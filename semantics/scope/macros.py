"""The term notations that run a tactic, and the words by which a term can come to use one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from semantics.scope.document import Document, Site
from semantics.scope.search import sentences_with
from semantics.syntax import commands
from semantics.syntax.notations import terminals_of

_NOTATIONS = ("Notation", "Infix")


class Macro(NamedTuple):
    site: Site
    """The notation that holds the tactic."""
    words: frozenset[str]
    """A term that uses it has all of these. They may be those of a notation that expands to it."""


def _parts(site: Site) -> tuple[frozenset[str], set[str]]:
    """The words of a notation, and those of what it stands for."""
    texts = [token.text for token in site.document.tokens(site.sentence)]
    command = next((i for i, t in enumerate(texts) if commands.command_name(t) in _NOTATIONS), None)
    if command is None or ":=" not in texts:
        return frozenset(), set()
    written, body = texts[command + 1], texts[texts.index(":=") + 1 :]
    is_pattern = written.startswith('"') and texts[command] != "Infix"
    words = terminals_of(written[1:-1]) if is_pattern else [written.strip("\"'")]
    return frozenset(words), {*body, *(text.rpartition(".")[2] for text in body)}


def _expanding_to(words: frozenset[str], documents: Sequence[Document]) -> Iterator[frozenset[str]]:
    for document in documents if words else ():
        for index in sentences_with(document, max(sorted(words), key=len)):
            if document.command(index) in _NOTATIONS:
                own, body = _parts(Site(document, index))
                yield from [own] * (words <= body)


def macros_of(documents: Sequence[Document]) -> list[Macro]:
    sites = (Site(document, index) for document in documents for index in document.macros)
    found = [Macro(site, _parts(site)[0]) for site in sites]
    for site, words in found:
        more = dict.fromkeys(Macro(site, own) for own in _expanding_to(words, documents))
        found += [macro for macro in more if macro not in found]
    return found
