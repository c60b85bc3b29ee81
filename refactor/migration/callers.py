"""What a definition's callers, all through the project, tell of its parameters and its result."""

from __future__ import annotations

import re

from refactor.migration.knowledge import ProjectKnowledge
from refactor.migration.translation.kinds import (
    COMPOUND,
    FAILS_ABOVE_LEVEL_0,
    OPAQUE,
    QUANTIFIED,
    UNBOUND_NAME,
)
from refactor.migration.translation.values import function_of
from refactor.names.mentions import Reference
from refactor.names.references import ProjectResolver
from semantics.names.hypotheses import Chance
from semantics.names.occurrences import Binder, Binding
from semantics.names.resolver import is_read_late
from semantics.scope.document import Definition
from semantics.syntax import commands, tree
from semantics.syntax.arguments import bare_name
from semantics.syntax.chains import ends, plain

_ENTRIES = {"constr": {COMPOUND}, "open_constr": {COMPOUND}, "ident": {UNBOUND_NAME, QUANTIFIED}}
_PLAIN_ENTRIES = re.compile(r"hyp|var|tactic\d?|ltac\d?|int|integer|nat|natural|(nat|int)_or_var")


class Callers:
    def __init__(self, resolver: ProjectResolver, knowledge: ProjectKnowledge) -> None:
        self._resolver, self._knowledge = resolver, knowledge
        self._uses: dict[Definition, list[Reference]] = {}
        self._given: dict[tuple[Definition, int], set[str]] = {}

    def uses(self, definition: Definition) -> list[Reference]:
        if definition not in self._uses:
            self._uses[definition] = self._resolver.uses(definition)
        return self._uses[definition]

    def in_definitions(self, definition: Definition) -> list[Reference]:
        """Its uses in other definitions, those that an earlier run moved to Ltac2 included."""
        return [
            use
            for use in self.uses(definition)
            if use.document.spans[use.sentence].kind in (commands.LTAC, commands.LTAC2)
            and _around(use) is not definition
        ]

    def given(self, definition: Definition, position: int) -> set[str]:
        if (definition, position) not in self._given:
            found = self._given[definition, position] = set()
            for reference in self.uses(definition):
                if isinstance(reference.node, tree.Call):
                    for argument in reference.node.arguments[position : position + 1]:
                        found |= self._argument(argument, reference)
        return self._given[definition, position]

    def _argument(self, argument: tree.Tactic, reference: Reference) -> set[str]:
        site, name = reference.site, bare_name(argument)
        if isinstance(argument, tree.Value) and not name:
            words = [token.text for token in argument.tokens()]
            if words[1:3] == [":", "("]:
                return _entry(words[0])
            return (
                {UNBOUND_NAME} if words[0] == "fresh" else set() if words == ["()"] else {COMPOUND}
            )
        if name and (binder := reference.known.get(name.text)):
            return self._variable(binder, reference)
        inner = plain(argument)
        while isinstance(inner, tree.Fun):
            inner = plain(inner.body)
        if self._knowledge.effects(inner, site.scope, reference.known).highest_level:
            return {FAILS_ABOVE_LEVEL_0}
        if not name or site.scope.tactic(name.text):
            return set()
        hypotheses, is_global = (
            self._resolver.hypotheses,
            self._resolver.globals.find(name.text, site),
        )
        if not is_read_late(site) or hypotheses.is_mentioned(
            name.text, site, reference.token.start
        ):
            is_named = (
                is_read_late(site)
                and hypotheses.chance(name.text, site, name.start) >= Chance.NAMED
            )
            return {COMPOUND} if is_global and not is_named else set()
        if hypotheses.may_be_quantified(name.text, site):
            return {UNBOUND_NAME, QUANTIFIED}
        return {COMPOUND} if is_global else {UNBOUND_NAME}

    def _variable(self, binder: Binder, reference: Reference) -> set[str]:
        owner, name = binder.owner, binder.token
        if binder.kind != Binding.VARIABLE:
            return set()
        if isinstance(owner, tree.Let):
            [binding] = (one for one in owner.bindings if one.name == name)
            value = plain(binding.body)
            if binding.parameters or isinstance(value, tree.Call | tree.Match | tree.Let):
                return set() if binding.parameters else {COMPOUND}
            return self._argument(value, reference)
        if isinstance(owner, tree.Clause):
            hypotheses = getattr(owner.pattern, "hypotheses", ())
            return (
                set() if any(hypothesis.name == name for hypothesis in hypotheses) else {COMPOUND}
            )
        caller = _around(reference)
        if caller and (own := caller.document.binding(caller)):
            names = function_of(own)[0]
            return self.given(caller, names.index(name)) if name in names else set()
        forms = (form for form, home in self._resolver.notations.items() if home == reference.site)
        for item in (
            item for form in forms for item in form.items if item.text == name.text and item.entry
        ):
            return _entry(item.entry)
        return {OPAQUE} if reference.site.kind == commands.COMMAND else set()

    def is_evaluated(self, definition: Definition, seen: tuple[Definition, ...] = ()) -> bool:
        """Whether a caller binds or matches what it gives, directly or by returning it."""
        for reference in self.uses(definition):
            caller = _around(reference)
            sentence = reference.document.sentence(reference.sentence)
            held = [
                value
                for node in sentence.walk()
                if isinstance(node, tree.Let | tree.Match)
                for value in _held(node)
            ]
            if any(reference.node in ends(value) for value in held):
                return True
            binding = caller and caller.document.binding(caller)
            is_returned = binding and reference.node in ends(binding.body)
            further = (*seen, definition)
            if (
                caller
                and is_returned
                and caller not in further
                and self.is_evaluated(caller, further)
            ):
                return True
        return False


def _held(node: tree.Let | tree.Match) -> list[tree.Tactic]:
    if isinstance(node, tree.Let):
        return [
            binding.body for binding in node.bindings if not binding.parameters and not node.rec
        ]
    return [node.subject] if isinstance(node.subject, tree.Tactic) else []


def _entry(entry: str) -> set[str]:
    return _ENTRIES.get(entry, set() if _PLAIN_ENTRIES.fullmatch(entry) else {OPAQUE})


def _around(reference: Reference) -> Definition | None:
    """The definition in which the reference occurs."""
    document = reference.document
    inside = [d for d in document.definitions if d.sentence == reference.sentence]
    before = [d for d in inside if (b := document.binding(d)) and b.start <= reference.token.start]
    return before[-1] if before else None
