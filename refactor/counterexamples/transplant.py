"""Copies a definition to another place or version, with the callees that are missing there."""

from __future__ import annotations

import re
from collections.abc import Callable

from refactor.edits.changes import Edit, apply_edits
from refactor.names.references import ProjectResolver, name_span
from semantics.names.denotations import Fact, first_difference
from semantics.scope.document import Definition, Notation, Site
from semantics.syntax.tokens import IDENT


class CannotCopy(Exception):
    """The message says why."""


class Transplant:
    def __init__(
        self,
        source: ProjectResolver,
        target: Site,
        counterpart: Callable[[Definition], Definition | None],
        destination: ProjectResolver | None = None,
    ) -> None:
        """`counterpart` gives the tactic that is the same in the target's project, if one is.

        That project is the `destination`, or else the source itself.
        """
        self._destination = destination or source
        self._source, self._target, self._counterpart = source, target, counterpart
        self._copies: dict[Site, str] = {}
        self._started: set[Site] = set()

    @property
    def copies(self) -> str:
        """The sentences that the texts given so far need before them."""
        return "".join(f"{text}\n" for text in self._copies.values())

    def name_of(self, tactic: Definition) -> str:
        """How to call it at the target, which may take a copy."""
        same, scope = self._counterpart(tactic), self._target.scope
        if isinstance(same, Notation) and same.form in scope.grammar.productions:
            return same.name
        parts = same.qualified_name.split(".") if same and same.site != self._target else []
        spellings = (".".join(parts[start:]) for start in reversed(range(len(parts))))
        if found := next((name for name in spellings if scope.tactic(name) is same), None):
            return found
        if tactic in self._source.surroundings.redefinitions:
            raise CannotCopy(f"`{tactic.name}` is redefined with `::=`, which a copy would miss")
        if tactic.site not in self._started:
            self._started.add(tactic.site)
            document, index = tactic.site
            own = [one for one in document.tactics if one.sentence == index]
            names = [Edit(*span, self._copy_name(one)) for one in own if (span := name_span(one))]
            self._copies[tactic.site] = self._text(tactic.site, *document.spans[index][:2], names)
        return self._copy_name(tactic)

    def _copy_name(self, tactic: Definition) -> str:
        if not re.fullmatch(IDENT, tactic.name):
            raise CannotCopy(f"the notation `{tactic.name}` starts with no word to rename")
        return f"{tactic.name}_copy{tactic.sentence}"

    def _require_same_meaning(self, site: Site, start: int, end: int) -> None:
        code = self._source.at(site).between(start, end)
        names = [one.token.text for one in code.occurrences if not one.binder]
        names = [name for name in names if self._source.globals.find(name, site)]

        def facts(resolver: ProjectResolver, place: Site) -> list[Fact]:
            meanings = [(name, str(resolver.denotations.of_global(name, place))) for name in names]
            return [*meanings, *resolver.denotations.of_code(code, place)]

        here, there = facts(self._source, site), facts(self._destination, self._target)
        if word := first_difference(here, there):
            raise CannotCopy(f"`{word}` may mean something else beside the other version")

    def _text(self, site: Site, start: int, end: int, more: list[Edit]) -> str:
        self._require_same_meaning(site, start, end)
        uses = (use for use in self._source.in_sentence(*site) if use.role != "redefinition")
        edits = [
            Edit(use.token.start, use.token.end, self.name_of(use.target))
            for use in uses
            if use.target and start <= use.token.start < end and not use.doubt
        ]
        moved = [Edit(one.start - start, one.end - start, one.text) for one in (*edits, *more)]
        return apply_edits(site.document.text[start:end], moved)

    def in_place_of(self, tactic: Definition, replaced: Definition) -> list[Edit]:
        """The edits that give `replaced`, which is at the target, the meaning of the tactic."""
        start, end, _, _ = replaced.document.spans[replaced.sentence]
        binding, old = tactic.document.binding(tactic), replaced.document.binding(replaced)
        if (
            isinstance(tactic, Notation)
            and isinstance(replaced, Notation)
            and (span := name_span(tactic))
        ):
            text = self._text(
                tactic.site,
                *tactic.document.spans[tactic.sentence][:2],
                [Edit(*span, replaced.name)],
            )
            return [Edit(start, end, self.copies + text)]
        if binding is None or old is None:
            raise CannotCopy("it is not an Ltac1 definition that could be parsed")
        parameters = "".join(f" {name.text}" for name in binding.parameters)
        body = self._text(tactic.site, binding.body.start, binding.body.end, [])
        own = Edit(old.name.end, old.end, f"{parameters} {old.assign.text} {body}")
        return [Edit(start, start, self.copies), own]
