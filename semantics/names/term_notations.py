"""Which notations may give a term, or a literal in it, its meaning at a sentence."""

from __future__ import annotations

import functools
import itertools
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
_RESERVED = re.compile(r'\bReserved\s+(Notation|Infix)\s+"((?:[^"]|"")*)"')
_SELECTOR = re.compile(r"\b(?:Bind|Delimit)\s+Scope\s+(\w+)\s+with\s+((?:[^.]|\.\S)*)")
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


class InForce(NamedTuple):
    sign: str
    """The first token of the term that belongs to it."""
    shape: str
    scope: str
    is_default: bool
    """Whether the open scopes choose it. Any other needs a `%key`, or an argument's scope."""
    site: Site | None
    """None for one of the prelude."""


class _Selector(NamedTuple):
    """A `Bind Scope` or a `Delimit Scope`, with the types or the key that select the scope."""

    scope: str
    words: frozenset[str]
    site: Site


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


def _pattern(found: re.Match[str]) -> str:
    return f"x '{found[2].strip(chr(39))}' y" if found[1] == "Infix" else found[2]


def _shape(pattern: str) -> str:
    return " ".join("_" if re.fullmatch(IDENT, p) else p.strip("'") for p in pattern.split())


def _found(pattern: re.Pattern[str], document: Document) -> Iterator[tuple[re.Match[str], Site]]:
    for found in pattern.finditer(document.text) if document.spans else ():
        site = Site(document, max(document.index_at(found.start()), 0))
        if site.kind == commands.COMMAND and found.end() <= document.spans[site.sentence].end:
            yield found, site


def _is_loaded(command: Site, site: Site) -> bool:
    if command.document is site.document:
        return command.sentence < site.sentence
    return command.document.library in site.document.library.closure


def _commands(document: Document) -> Iterator[_Meaning | _Switch]:
    for found, site in _found(_DECLARATION, document):
        rest = document.text[found.end() : document.spans[site.sentence].end]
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
            pattern = _pattern(found)
            if not _is_identity(pattern, rest, document):  # That only sets how Coq prints.
                yield _Meaning(_shape(pattern), frozenset(terminals_of(pattern)), scope, site)


class TermNotations:
    def __init__(self, names: Globals) -> None:
        self._globals = names
        self._position = functools.lru_cache(maxsize=200_000)(self._find_position)
        self._opened = functools.lru_cache(maxsize=20_000)(self._find_opened)
        self._selectable = functools.cache(self._find_selectable)
        self.sources = functools.cache(self._sources)

    @functools.cached_property
    def _declared(self) -> list[_Meaning | _Switch]:
        prelude = [
            _Meaning(shape, frozenset(shape.split()) - {"_"}, scope)
            for scope, shapes in _PRELUDE.items()
            for shape in shapes.split(", ")
        ]
        documents = self._globals.declarations.documents
        return [*prelude, *(found for document in documents for found in _commands(document))]

    def _find_position(self, command: Site | None, site: Site) -> Position | None:
        if command is None:
            return -(10**9), 0
        times = self._globals.in_force(command, site, True, has_local_attribute(command))
        return max((position for position, _ in times), default=None)

    @functools.cached_property
    def _by_terminal(self) -> dict[str, list[_Meaning]]:
        found: dict[str, list[_Meaning]] = {}
        for one in self._declared:
            if isinstance(one, _Meaning) and one.terminals:
                found.setdefault(min(one.terminals), []).append(one)
        return found

    @functools.cached_property
    def _selectors(self) -> list[_Selector]:
        return [
            _Selector(found[1], frozenset(re.findall(IDENT, found[2])), site)
            for document in self._globals.declarations.documents
            for found, site in _found(_SELECTOR, document)
        ]

    @functools.cached_property
    def _reserved(self) -> list[tuple[str, Site]]:
        documents = self._globals.declarations.documents
        every = (one for document in documents for one in _found(_RESERVED, document))
        return [(_shape(_pattern(found)), site) for found, site in every]

    def _sources(self, shape: str, notation: Site) -> list[Site]:
        """The notation, and the first command that gives its shape a level."""
        same = [site for reserved, site in self._reserved if reserved == shape]
        same += [
            m.site
            for m in self._declared
            if isinstance(m, _Meaning) and m.shape == shape and m.site
        ]
        levelled = (one for one in same if _is_loaded(one, notation) and "level" in one.text)
        return [notation, *itertools.islice(levelled, 1)]

    def _fitting(self, term: Sequence[Token]) -> list[_Meaning]:
        words = {token.text for token in term if token.kind in (NAME, SYMBOL, NUMBER)} - _KINDS
        words |= {token.kind for token in term} & _KINDS
        found = [
            m for w in sorted(words) for m in self._by_terminal.get(w, ()) if m.terminals <= words
        ]
        # Coq reads `{ A } + { B }` and `A + { B }` as notations of their own.
        is_sum = any(
            a.text == "+" and b.text != "{" for a, b in itertools.pairwise([*term, Token("")])
        )
        return [one for one in found if is_sum or one.shape != "_ + _"]

    def _find_selectable(self, document: Document) -> list[_Selector]:
        closure = set(document.library.closure)
        return [one for one in self._selectors if one.site.document.library in closure]

    def _scopes_selected(self, term: Sequence[Token], site: Site, used: list[Site]) -> set[str]:
        """By a key, a type, or the arguments of its globals and of the notations at `used`."""
        names = {token.text for token in term if token.kind == NAME}
        words = {name.rpartition(".")[2].removeprefix("_") for name in names}
        selectors = [one for one in self._selectable(site.document) if one.words & words]
        for name in names:
            if (meant := self._globals.find(name, site)) and meant.declaration:
                used = [*used, meant.declaration.site]
            used = [*used, *self._globals.argument_settings(name, site)] if meant else used
        selectors += [one for d in {home.document for home in used} for one in self._selectable(d)]
        return {one.scope for one in selectors if _is_loaded(one.site, site)}

    def _find_opened(self, scope: str, site: Site) -> Position | None:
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

    def in_force(self, term: Sequence[Token], site: Site) -> list[InForce]:
        """The notations that may fit the term, in each scope that a part of it can be read in."""
        fitting, groups = self._fitting(term), dict[str, list[_Meaning]]()
        for one in (one for one in fitting if one.shape != NUMBER):
            groups.setdefault(one.shape, []).append(one)
        for number in (token.text for token in term if token.kind == NUMBER):
            groups[number] = [one for one in fitting if one.shape in (NUMBER, number)]
        found = []
        for shape, meanings in sorted(groups.items()):
            terminals = frozenset[str]().union(*(one.terminals for one in meanings))
            sign = next((t.text for t in term if {t.text, t.kind} & terminals), shape)
            for scope, one in self._by_scope(meanings, site).items():
                found.append(InForce(sign, one.shape, one.scope, scope is None, one.site))
        chosen = [
            one for one in found if one.is_default or one.scope in (*_PRELUDE, *_OPEN_AT_FIRST)
        ]
        while len(chosen) < len(found):
            scopes = self._scopes_selected(term, site, [one.site for one in chosen if one.site])
            more = [one for one in found if one.scope in scopes and one not in chosen]
            if not more:
                break
            chosen += more
        return sorted(chosen, key=lambda one: one[:4])

    def is_terminal(self, word: str, term: Sequence[Token], site: Site) -> bool:
        """Whether a notation that fits the term spells this word."""
        fitting = (one for one in self._fitting(term) if word in one.terminals)
        return any(self._position(m.site, site) for m in fitting if _TOGGLE not in m.shape)
