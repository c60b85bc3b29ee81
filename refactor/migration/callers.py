"""What a definition's callers, all through the project, tell of its parameters and its result."""

from __future__ import annotations

import re

from refactor.migration.translation.inference import arguments_of, function_of
from refactor.migration.translation.kinds import (
    COMPOUND,
    FAILS_ABOVE_LEVEL_0,
    OPAQUE,
    QUANTIFIED,
    TERM,
    UNBOUND_NAME,
    UNIT,
)
from refactor.migration.translation.knowledge import Knowledge
from refactor.names.mentions import Reference
from refactor.names.references import ProjectResolver
from semantics.names.hypotheses import Chance
from semantics.names.occurrences import Binder, Binding
from semantics.names.resolver import is_read_late, late_names
from semantics.scope.document import Definition, Notation
from semantics.syntax import commands, tree
from semantics.syntax.arguments import bare_name, read_arguments
from semantics.syntax.chains import ends, plain
from semantics.tactics.entry import Role

_ENTRIES = {"constr": {COMPOUND}, "open_constr": {COMPOUND}, "ident": {UNBOUND_NAME, QUANTIFIED}}
_PLAIN_ENTRIES = re.compile(r"hyp|var|tactic\d?|ltac\d?|int|integer|nat|natural|(nat|int)_or_var")


class Callers:
    def __init__(self, resolver: ProjectResolver, knowledge: Knowledge) -> None:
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
                for argument in _arguments(definition, position, reference):
                    found |= self._argument(argument, reference)
        return self._given[definition, position]

    def holding_names(self, definition: Definition) -> Reference | None:
        """A use around which a variable may hold a new name, and is not among its arguments.

        A notation sees the variables of its user, and so of the users of that one.
        """
        for use in self.uses(definition):
            if use.node is None:
                continue
            occurrences = self._resolver.at(use.site).inside(use.node).occurrences
            passed = {
                one.binder for one in occurrences if one.role == Role.NEW and one.node is use.node
            }
            variables = (b for b in use.known.values() if b.kind == Binding.VARIABLE)
            if any(
                self._may_hold_name(binder, use) for binder in variables if binder not in passed
            ):
                return use
            for user in use.document.notation_definitions:
                if user.sentence == use.sentence and (further := self.holding_names(user)):
                    return further
        return None

    def _may_hold_name(self, binder: Binder, use: Reference) -> bool:
        """`fresh` avoids only what is held as an intro pattern, as its own results are."""
        if isinstance(binder.owner, tree.Sentence):
            forms = (
                n.form for n in use.document.notation_definitions if n.sentence == use.sentence
            )
            entries = (i.entry for form in forms for i in form.items if i.text == binder.token.text)
            return any(entry.endswith("intropattern") for entry in entries)
        bindings = binder.owner.bindings if isinstance(binder.owner, tree.Let) else ()
        values = (one.body for one in bindings if one.name == binder.token and not one.parameters)
        for end in (end for value in values for end in ends(value)):
            callee = isinstance(end, tree.Call) and use.site.scope.tactic(end.name.text)
            result = callee and self._knowledge.result(callee, len(arguments_of(end)))
            if end.first_token.text == "fresh" or (callee and result not in (TERM, UNIT)):
                return True
        return bool(self._variable(binder, use) & {UNBOUND_NAME, OPAQUE})

    def capturing(self, notation: Notation) -> tuple[str, Reference] | None:
        """A name in its body that Coq looks up among the variables of one of its users."""
        late = late_names(self._resolver.at(notation.site))
        for use in self.uses(notation) if late else ():
            for _, binder in self._resolver.variables_at(use.site, use.node) if use.node else ():
                if binder.token.text in late:
                    return binder.token.text, use
        return None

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


def _arguments(definition: Definition, position: int, use: Reference) -> list[tree.Tactic]:
    """What the use gives for that parameter. Of a notation's arguments, only tactics can vary."""
    if isinstance(use.node, tree.Call):
        return list(use.node.arguments[position : position + 1])
    if not isinstance(definition, Notation) or not isinstance(use.node, tree.Atom):
        return []
    reading = read_arguments(use.node, use.site.scope.grammar.ssreflect)
    wanted = definition.form.parameters[position]
    pieces = (
        piece for piece in (reading.arguments if reading else ()) if piece.parameter == wanted
    )
    return [word for piece in pieces for word in piece.words if isinstance(word, tree.Tactic)]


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
