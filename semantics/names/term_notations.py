"""Whether the notations and literals of a term mean the same at two sentences."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from semantics.names.declarations import has_local_attribute
from semantics.names.globals import Globals, Position, is_in_prelude
from semantics.scope.document import Document, Site
from semantics.syntax import commands
from semantics.syntax.notations import terminals_of
from semantics.syntax.tokens import IDENT, NAME, NUMBER, QUALID, STRING, SYMBOL, Token

_DECLARATION = re.compile(
    r'\b(?:(Notation|Infix|where|and)\s+"((?:[^"]|"")*)"\s*:=|(Number|String)\s+Notation\b'
    r"|(Open|Close)\s+Scope\s+(\w+)|Delimit\s+Scope\s+\w+\s+with\s+(\w+)"
    rf'|((?:En|Dis)able)\s+Notation\b\s*(?:"([^"]*)"|({QUALID}))?)'
)
_IN_SCOPE = re.compile(r':\s*(\w+)\s*(?:\.\Z|and\s+")')
_KINDS = frozenset({NUMBER, STRING, SYMBOL})
_TOGGLE = "enabled or disabled"
_OPEN_AT_FIRST = ("core_scope", "function_scope", "type_scope", "nat_scope")
_PRELUDE = {
    "nat_scope": f"{NUMBER}, _ + _, _ - _, _ * _, _ < _, _ <= _, _ > _, _ >= _, _ <= _ <= _,"
    " _ <= _ < _, _ < _ <= _, _ < _ < _",
    "type_scope": "_ + _, _ * _, _ = _, _ <> _, _ -> _, _ <-> _, _ /\\ _, _ \\/ _, ~ _",
    "bool_scope": "_ && _, _ || _",
    "list_scope": "_ :: _, _ ++ _",
}
"""The prelude's notations that libraries give other meanings to."""
PRELUDE_SIGNS = frozenset(" ".join(_PRELUDE.values()).replace(",", "").split()) - {"_", NUMBER}


class _Meaning(NamedTuple):
    shape: str
    """The pattern with `_` for its variables, or the kind of literal."""
    terminals: frozenset[str]
    scope: str
    site: Site | None = None


class TermMeaning(NamedTuple):
    text: str
    """The same in two projects only if the declaration is."""
    terminals: frozenset[str]
    is_from_prelude: bool


class _Switch(NamedTuple):
    scope: str
    opens: bool
    site: Site


def _is_identity(pattern: str, meaning: str, document: Document) -> bool:
    """Whether the notation means its own pattern, directly or by an abbreviation of its file."""
    applied = re.match(r"\s*\(([\w' ]+)\)", meaning)
    is_abbreviated = applied and any(
        f"{word} {applied[1]} := ({pattern})" in document.text
        for word in ("Notation", "Abbreviation")
    )
    return bool(is_abbreviated) or meaning.lstrip().startswith(f"({pattern})")


def _commands(document: Document) -> Iterator[_Meaning | _Switch]:
    for found in _DECLARATION.finditer(document.text):
        site = Site(document, max(document.index_at(found.start()), 0))
        _, end, kind, _ = document.spans[site.sentence] if document.spans else (0, 0, "", None)
        if kind != commands.COMMAND or found.end() > end:
            continue
        rest = document.text[found.end() : end]
        scope = within[1] if (within := _IN_SCOPE.search(rest)) else ""
        if found[4]:
            yield _Switch(found[5], found[4] == "Open", site)
        elif is_in_prelude(site) or re.search(r"\bonly\s+printing", rest):
            continue
        elif found[7]:
            # Without a pattern or a name, it may concern any sign.
            named = found[9] and [found[9].rpartition(".")[2]]
            words = named or [w for w in terminals_of(found[8] or "") if w != "_"] or [SYMBOL]
            yield _Meaning(" ".join([_TOGGLE, *words, rest]), frozenset(words), "", site)
        elif found[6]:
            for key in (found[6], f"_{found[6]}"):
                yield _Meaning(f"% {key}", frozenset({"%", key}), "", site)
        elif found[3]:
            literal = NUMBER if found[3] == "Number" else STRING
            yield _Meaning(literal, frozenset({literal}), scope, site)
        else:
            pattern = f"x '{found[2].strip(chr(39))}' y" if found[1] == "Infix" else found[2]
            parts = ["_" if re.fullmatch(IDENT, p) else p.strip("'") for p in pattern.split()]
            terminals = frozenset(terminals_of(pattern))
            if _is_identity(pattern, rest, document):
                continue  # It only sets how Coq's own syntax is printed.
            if pattern.strip().isdecimal():
                parts, terminals = [NUMBER], frozenset({NUMBER})
            yield _Meaning(" ".join(parts), terminals, scope, site)


class TermNotations:
    def __init__(self, names: Globals) -> None:
        self._globals = names

    @functools.cached_property
    def _declared(self) -> list[_Meaning | _Switch]:
        prelude = [
            _Meaning(shape, frozenset(shape.split()) - {"_"}, scope)
            for scope, shapes in _PRELUDE.items()
            for shape in shapes.split(", ")
        ]
        documents = self._globals.declarations.documents
        return [*prelude, *(found for document in documents for found in _commands(document))]

    def _position(self, command: Site | None, site: Site) -> Position | None:
        if command is None:
            return -(10**9), 0
        times = self._globals.in_force(command, site, True, has_local_attribute(command))
        return max((position for position, _ in times), default=None)

    def _fitting(self, term: Sequence[Token]) -> list[_Meaning]:
        words = {token.text for token in term if token.kind in (NAME, SYMBOL, NUMBER)} - _KINDS
        words |= {token.kind for token in term} & _KINDS
        meanings = (one for one in self._declared if isinstance(one, _Meaning))
        return [one for one in meanings if one.terminals and one.terminals <= words]

    def _opened(self, scope: str, site: Site) -> Position | None:
        switches = (s for s in self._declared if isinstance(s, _Switch) and s.scope == scope)
        events = [(at, s.opens) for s in switches if (at := self._position(s.site, site))]
        if scope in _OPEN_AT_FIRST:
            events.append(((-(10**9), _OPEN_AT_FIRST.index(scope)), True))
        position, is_open = max(events, default=(None, False))
        return position if is_open else None

    def _by_scope(self, meanings: list[_Meaning], site: Site) -> dict[str | None, _Meaning]:
        """The one in force in each scope, and under None the one that the open scopes choose."""
        placed = [(at, one) for one in meanings if (at := self._position(one.site, site))]
        latest = {one.scope: (at, one) for at, one in sorted(placed, key=lambda pair: pair[0])}
        found: dict[str | None, _Meaning] = {scope: one for scope, (_, one) in latest.items()}
        ranked = [(self._opened(s, site) if s else at, s) for s, (at, _) in latest.items()]
        if chosen := max(((at, scope) for at, scope in ranked if at), default=None):
            found[None] = found[chosen[1]]
        return found

    def difference(self, term: Sequence[Token], home: Site, site: Site) -> str | None:
        """A sign or literal of the term that may mean something else at `site` than at `home`."""
        signs = [t.text for t in term if t.kind != NAME and t.text not in tuple("()@?,:")]
        if signs and self._globals.unread(home).keys() != self._globals.unread(site).keys():
            return signs[0]
        for token in term:
            if (token.text in home.scope.grammar.keywords) != (
                token.text in site.scope.grammar.keywords
            ):
                return token.text
        fitting = self._fitting(term)
        for shape in dict.fromkeys(one.shape for one in fitting):
            meanings = [one for one in fitting if one.shape == shape]
            there, here = self._by_scope(meanings, home), self._by_scope(meanings, site)
            # The type of an argument can select a scope that is not open.
            if any(there.get(scope) != here.get(scope) for scope in (*there, None, *_PRELUDE)):
                terminals = meanings[0].terminals
                return next(t.text for t in term if {t.text, t.kind} & terminals)
        return None

    def in_force(self, term: Sequence[Token], site: Site) -> list[TermMeaning]:
        """What the notations that may fit the term mean at the site, in words."""
        found, fitting = [], self._fitting(term)
        for shape in sorted({one.shape for one in fitting}):
            meanings = [one for one in fitting if one.shape == shape]
            for scope, one in self._by_scope(meanings, site).items():
                in_scope = (m for m in meanings if m.scope == scope and shape != NUMBER)
                is_redeclared = sum(self._position(m.site, site) is not None for m in in_scope) > 1
                if scope is None or (one.site and (scope in _PRELUDE or is_redeclared)):
                    tokens = one.site.document.tokens(one.site.sentence) if one.site else []
                    text = " ".join([shape, str(scope), one.scope, *(t.text for t in tokens)])
                    found.append(TermMeaning(text, one.terminals, one.site is None))
        return sorted(found, key=lambda meaning: meaning.text)

    def is_terminal(self, word: str, term: Sequence[Token], site: Site) -> bool:
        """Whether a notation that fits the term spells this word."""
        fitting = (one for one in self._fitting(term) if word in one.terminals)
        return any(self._position(m.site, site) for m in fitting if _TOGGLE not in m.shape)
