"""The words of an atom, a term or a pattern in normal form: each with what it denotes."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from semantics.core.terms import Parts
from semantics.equivalence.normal import forms
from semantics.equivalence.normal.forms import note
from semantics.equivalence.normal.patterns import PatternReader
from semantics.names.occurrences import Binding, Occurrence, Resolution, without_context
from semantics.names.passing import InPlace, fails_without, in_place
from semantics.names.resolver import Resolver, is_read_late
from semantics.scope.document import Site
from semantics.syntax import tree
from semantics.syntax.tokens import STRING, Token
from semantics.tactics.entry import Role

_GLOBAL_ROLES = frozenset(
    {Role.TERM, Role.SUBJECT, Role.REFERENCE, Role.CONSTRUCTOR, Role.ARGUMENT, Role.HYPOTHESIS}
)
_BINDING = (Role.TERM_BINDER, Role.UNKNOWN)
_LOOKED_UP_WHEN_RUN = (Role.TERM, Role.SUBJECT, Role.HYPOTHESIS)
_MARK = {InPlace.NEVER: (forms.BY_VALUE,), InPlace.WHILE_PRESENT: (forms.WHILE_PRESENT,)}


class Leniency(Enum):
    """A difference that the normal form may leave out, with what must then be assumed."""

    HIDDEN_GLOBALS = "no hypothesis has the name of a global that they mention"
    BINDER_NAMES = "no later step uses a name that `intro` takes from a binder"


class Words:
    def __init__(
        self, resolver: Resolver, site: Site, code: Resolution, leniency: Leniency | None
    ) -> None:
        self._resolver, self._site, self._code, self._leniency = resolver, site, code, leniency
        self._denotations, self._patterns = resolver.denotations, PatternReader(resolver, site)
        self.found = {found.token.start: found for found in code.occurrences}
        self._binders: dict[tree.Node, list[Token]] = {}
        for one in (o for o in code.occurrences if o.role in _BINDING):
            self._binders.setdefault(one.node, []).append(one.token)

    def of_variable(self, found: Occurrence) -> Parts:
        """What follows the variable: its spelling where that counts, and how it takes a name."""
        reading, scope = self._code.reading_of(found), self._site.scope
        takes = in_place(found, self._code, scope)
        is_plain = reading and not getattr(reading.form, "plugin", "") and not found.is_bare
        # A binder could capture the name, and a pattern is read before its sentence runs.
        if not is_plain or found.node in self._binders:
            takes = InPlace.NEVER
        is_needed = fails_without(found, self._code) and self._patterns.is_as_written(
            self._code.inside(found.node).terms
        )
        marks = [*_MARK.get(takes, ()), *[forms.NEEDED] * is_needed]
        fixed = [note(found.token.text)] * found.is_fixed(scope)
        if isinstance(found.node, tree.Clause) and found.role == Role.TERM:
            fixed.append(forms.spelled(found.token.text))
        return (*marks, *fixed, *self._typed(found))

    def _typed(self, found: Occurrence) -> Parts:
        types = self._denotations.of_binder(found.token.text, self._site)
        return tuple(map(note, types)) if found.role in _BINDING else ()

    def of_name(self, found: Occurrence) -> Parts:
        word, binder = found.token.text, found.binder
        declared = binder.token if binder else found.token
        own = self._binders.get(found.node, [])
        if (
            self._leniency == Leniency.BINDER_NAMES
            and declared in own
            and found.role != Role.UNKNOWN
        ):
            return (note(str(own.index(declared))), *self._typed(found))
        if binder and binder.kind == Binding.INTRODUCED:
            # `intros x` tells Coq of `x` while it reads the sentence, and `intro x` does not.
            if found.role not in _LOOKED_UP_WHEN_RUN or not isinstance(found.node, tree.Atom):
                return word, note("introduced")
            binder = None if is_read_late(self._site) else binder
        if binder or found.role not in _GLOBAL_ROLES | {Role.UNKNOWN}:
            return (word, *self._typed(found))
        if found.role == Role.UNKNOWN:
            meanings = self._denotations.of_words([found.token], self._site)
            return (word, *(note(text) for _, text in meanings if text != word))
        return (self._global(found),)

    def _global(self, found: Occurrence) -> str:
        word, site = found.token.text, self._site
        meant = self._denotations.of_global(word, site)
        if meant is None and not is_read_late(site):
            # A command that we do not read has declared it, in one of these modules.
            return word + note(self._resolver.globals.all_shown(site))
        is_open = is_read_late(site) and "." not in word and found.role != Role.CONSTRUCTOR
        if meant and is_open and self._leniency != Leniency.HIDDEN_GLOBALS:
            return meant + note(f"or the hypothesis {word}")
        return meant or word

    def of_term(self, tokens: Sequence[Token]) -> Parts:
        facts = self._denotations.of_term(without_context(tokens), self._site)
        return tuple(note(text) for _, text in facts)

    def of_strings(self, tokens: Sequence[Token]) -> Parts:
        """For a global that is named by its notation."""
        strings = {token.start for token in tokens if token.kind == STRING}
        terms = (term for term in self._code.terms if strings and term[0].start in strings)
        return tuple(part for term in terms for part in self.of_term(term))
