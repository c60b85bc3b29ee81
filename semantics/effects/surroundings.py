"""What can change a tactic without appearing in its body: `::=`, hints and notations."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from semantics.core.lowering import lower_definition
from semantics.core.sentences import lower_sentence
from semantics.core.terms import Expr
from semantics.scope.document import Definition, Document
from semantics.scope.macros import Macro, macros_of
from semantics.scope.standard_library import ROOTS, is_prelude
from semantics.syntax.notations import Production
from semantics.syntax.tokens import IDENT, Token
from semantics.tactics.entry import Trait
from semantics.tactics.table import names_with

FOUND_BY_NAME = re.compile(r"done|ssrautoprop|ssr(?:done|simpl)\d+")
"""ssreflect looks these up where it runs. The numbered ones are for `/3/` and `/3=`."""
_SETS_SOLVER = re.compile(r"Firstorder\s+Solver|Hint\s+Rewrite\b(?:[^.]|\.\S)*\busing\b")


class Hook(NamedTuple):
    """A hint or a term notation, with the tactics that it runs."""

    triggers: frozenset[str]
    """The hint's databases, or the words of the notation. Empty if they are not known."""
    tactics: tuple[Expr, ...] | None
    """None if its sentence is opaque."""
    document: Document
    sentence: int

    @property
    def place(self) -> str:
        return self.document.place(self.sentence)


class Surroundings:
    """Covers every document given, since a definition may be called from any of them."""

    def __init__(self, documents: Iterable[Document] = ()) -> None:
        self.documents = list(documents)
        self._bodies: dict[Definition, Expr | None] = {}
        self._notation_bodies: dict[Production, Expr | None] = {}

    def body(self, definition: Definition) -> Expr | None:
        if definition not in self._bodies:
            self._bodies[definition] = lower_definition(definition)
        return self._bodies[definition]

    def replace_bodies(self, equivalent: dict[Definition, Expr]) -> None:
        self._bodies.update(equivalent)

    @cached_property
    def redefinitions(self) -> dict[Definition | str, list[Definition]]:
        """Each `::=` under its target, or under the bare name if the target is built in.

        A tactic of a signature is redefined, in effect, by each that a functor may be given for it.
        """
        found: dict[Definition | str, list[Definition]] = {}
        for document in self.documents:
            for target, definition in document.redefinitions:
                found.setdefault(target or definition.name.split(".")[-1], []).append(definition)
        for namesakes in self.by_short_name.values():
            for definition in namesakes:
                if definition.in_signature and (others := stand_ins(definition, namesakes)):
                    found.setdefault(definition, []).extend(others)
        return found

    @cached_property
    def redefined_in_prelude(self) -> str | None:
        """A tactic of Coq's prelude that has a `::=`. Many built-ins are Ltac that calls those."""
        for target in self.redefinitions:
            name = target if isinstance(target, str) else target.name
            is_coqs = isinstance(target, str) or is_prelude(target.document.library.path)
            if is_coqs and name not in names_with(Trait.IS_HOOK):
                return name
        return None

    @cached_property
    def sets_solver(self) -> str | None:
        """The place of a command that gives `autorewrite` or `firstorder` a tactic to run."""
        for document in (one for one in self.documents if one.library.path[0] not in ROOTS):
            if found := _SETS_SOLVER.search(document.text):
                return document.place(max(document.index_at(found.start()), 0))
        return None

    @cached_property
    def by_short_name(self) -> dict[str, list[Definition]]:
        found: dict[str, list[Definition]] = {}
        for document in self.documents:
            for definition in document.definitions:
                found.setdefault(definition.name, []).append(definition)
        return found

    @cached_property
    def called_by_ssreflect(self) -> list[Definition]:
        named = self.by_short_name.items()
        return [one for name, tactics in named if FOUND_BY_NAME.fullmatch(name) for one in tactics]

    @cached_property
    def missing(self) -> frozenset[str]:
        """Libraries that could not be read, and so may hold any hint."""
        return frozenset().union(*(d.library.on_load.missing for d in self.documents))

    @cached_property
    def incomplete(self) -> bool:
        """Whether an unknown name may be a tactic of a library that is not here."""
        return bool(self.missing) or any(d.library.on_load.partial for d in self.documents)

    @cached_property
    def declarations(self) -> dict[Production, tuple[Document, int]]:
        return {p: (d, index) for d in self.documents for p, index in d.notations.items()}

    def notation_body(self, form: Production) -> Expr | None:
        """The body of a `Tactic Notation`, with its parameters free."""
        if form not in self._notation_bodies:
            declared = self.declarations.get(form)
            tactics = _lower_all(*declared) if declared else None
            self._notation_bodies[form] = tactics[0] if tactics else None
        return self._notation_bodies[form]

    @cached_property
    def hints(self) -> list[Hook]:
        return [_hint(document, index) for document in self.documents for index in document.hints]

    @cached_property
    def macros(self) -> list[Hook]:
        return list(map(_macro, macros_of(self.documents)))


def stand_ins(declared: Definition, namesakes: Iterable[Definition]) -> list[Definition]:
    """Those that a functor may be given for this tactic of a signature: any in another module."""
    return [
        other
        for other in namesakes
        if other is not declared and not other.local and not other.in_signature
    ]


def _lower_all(document: Document, index: int) -> tuple[Expr, ...] | None:
    sentence = document.sentence(index)
    if sentence.opaque:
        return None
    return tuple(term for _, term in lower_sentence(document, index, sentence))


def hint_databases(words: Sequence[str]) -> list[str]:
    """The databases to which a `Hint` command with these words adds."""
    names = list(itertools.takewhile(re.compile(IDENT).fullmatch, reversed(words)))
    return names[::-1] if names and words[-len(names) - 1 :][0] == ":" else ["core"]


def _hint(document: Document, index: int) -> Hook:
    sentence = document.sentence(index)
    words = [item.text if isinstance(item, Token) else "" for item in sentence.items[:-1]]
    triggers = frozenset(() if sentence.opaque else hint_databases(words))
    return Hook(triggers, _lower_all(document, index), document, index)


def _macro(macro: Macro) -> Hook:
    tactics = None if re.search(r"ltac2\s*:", macro.site.text) else _lower_all(*macro.site)
    return Hook(macro.words, tactics, *macro.site)


def required_documents(document: Document) -> set[Document]:
    """The document, and all that it requires, directly or not."""
    seen = {document.library}
    pending = [document.library]
    while pending:
        fresh = [library for library in pending.pop().requires if library not in seen]
        seen.update(fresh)
        pending += fresh
    return {library.document for library in seen if library.document}
