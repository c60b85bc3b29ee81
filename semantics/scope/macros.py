"""The term notations that run a tactic, and the words by which a term can come to use one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from semantics.scope.document import Document, Site
from semantics.scope.search import sentences_with
from semantics.syntax import commands
from semantics.syntax.notations import terminals_of
from semantics.syntax.tokens import TRIVIA

_NOTATIONS = ("Notation", "Infix")
_WHERE = re.compile(r'where\s+"')
QUOTES_TACTIC = re.compile(rf"ltac2?{TRIVIA}:")


class Macro(NamedTuple):
    site: Site
    """The notation that holds the tactic."""
    words: frozenset[str]
    """A term that uses it has all of these. They may be those of a notation that expands to it."""


def _notations(site: Site) -> Iterator[tuple[frozenset[str], list[str]]]:
    """The words of each notation that a command declares, and those of what it stands for."""
    texts = [token.text for token in site.document.tokens(site.sentence)]
    for index, before in enumerate(texts[:-1]):
        written, rest = texts[index + 1], texts[index + 2 :]
        is_clause = before in ("where", "and") and written.startswith('"') and rest[:1] == [":="]
        if is_clause or (commands.command_name(before) in _NOTATIONS and ":=" in rest):
            is_pattern = written.startswith('"') and before != "Infix"
            words = terminals_of(written[1:-1]) if is_pattern else [written.strip("\"'")]
            yield frozenset(words), rest[rest.index(":=") + 1 :]


def _may_declare(site: Site) -> bool:
    return site.document.command(site.sentence) in _NOTATIONS or bool(_WHERE.search(site.text))


def _expanding_to(words: frozenset[str], documents: Sequence[Document]) -> Iterator[frozenset[str]]:
    for document in documents if words else ():
        indices = sentences_with(document, max(sorted(words), key=len))
        for site in filter(_may_declare, (Site(document, index) for index in indices)):
            for own, body in _notations(site):
                yield from [own] * (words <= {*body, *(text.rpartition(".")[2] for text in body)})


def _holding_tactics(document: Document) -> Iterator[Site]:
    with_where = {document.index_at(found.start()) for found in _WHERE.finditer(document.text)}
    sites = (Site(document, index) for index in sorted({*document.macros, *with_where} - {-1}))
    return (site for site in sites if QUOTES_TACTIC.search(site.text))


def macros_of(documents: Sequence[Document]) -> list[Macro]:
    found = [
        Macro(site, words)
        for document in documents
        for site in _holding_tactics(document)
        for words, body in _notations(site)
        if not {"ltac", "ltac2"}.isdisjoint(body)
    ]
    for site, words in found:
        more = dict.fromkeys(Macro(site, own) for own in _expanding_to(words, documents))
        found += [macro for macro in more if macro not in found]
    return found
