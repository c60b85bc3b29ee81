"""What a definition's callers, all through the project, tell of its parameters and its result."""

from __future__ import annotations

import re

from refactor.migration.knowledge import ProjectKnowledge
from refactor.migration.translation.kinds import COMPOUND, LOUD, OPAQUE, QUANTIFIED, UNBORN
from refactor.migration.translation.values import ends, function_of, plain
from refactor.names.gallina import local_names, statement_of, words_of
from refactor.names.references import Reference, Resolver
from refactor.names.term_binders import binders
from semantics.core.lowering import Lowering
from semantics.core.terms import Source
from semantics.scope.modules import Definition
from semantics.syntax import commands, tree
from semantics.syntax.tokens import tokenize

_ENTRIES = {"constr": {COMPOUND}, "open_constr": {COMPOUND}, "ident": {UNBORN, QUANTIFIED}}
_PLAIN_ENTRIES = re.compile(r"hyp|var|tactic\d?|ltac\d?|int|integer|nat|natural|(nat|int)_or_var")


class Callers:
    def __init__(self, resolver: Resolver, knowledge: ProjectKnowledge) -> None:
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
        document, index = reference.document, reference.sentence
        if isinstance(argument, tree.Value):
            words = [token.text for token in argument.tokens()]
            if words[1:3] == [":", "("]:
                return _entry(words[0])
            return {UNBORN} if words[0] == "fresh" else set() if words == ["()"] else {COMPOUND}
        if isinstance(argument, tree.Name) and argument.name.text in reference.place.bound:
            return self._variable(argument.name.text, reference)
        scope = document.spans[index].scope
        inner = plain(argument)
        while isinstance(inner, tree.Fun):
            inner = plain(inner.body)
        if self._knowledge.level(Lowering(scope, Source("", ""))(inner, reference.place.bound)):
            return {LOUD}
        if not isinstance(argument, tree.Name) or scope.tactic(argument.name.text):
            return set()
        name = argument.name.text
        start, end, _, scope = document.spans[statement_of(document, index)]
        statement = tokenize(document.text, start, end, scope.grammar.symbols)
        is_quantified = any(binder.name.text == name for binder in binders(statement))
        is_local = is_quantified or name in local_names(document, index)
        given = (
            {COMPOUND}
            if not is_local and self._resolver.gallina.exists(name.rpartition(".")[2])
            else set()
        )
        if _is_named_before(name, reference):
            return given
        return {UNBORN, QUANTIFIED} if is_quantified else given or {UNBORN}

    def _variable(self, name: str, reference: Reference) -> set[str]:
        """By the innermost binder before the call."""
        sentence = reference.document.sentence(reference.sentence)
        for node in reversed([n for n in sentence.walk() if n.start < reference.token.start]):
            if isinstance(node, tree.Let) and node.end >= reference.token.end:
                for binding in node.bindings:
                    if binding.name.text == name and not binding.parameters:
                        value = plain(binding.body)
                        is_call = isinstance(value, tree.Call | tree.Match | tree.Let)
                        return {COMPOUND} if is_call else self._argument(value, reference)
            elif isinstance(node, tree.Clause) and node.end >= reference.token.end:
                hypotheses = getattr(node.pattern, "hypotheses", ())
                if any(hypothesis.name.text == name for hypothesis in hypotheses):
                    return set()
                if name in (variable.text for variable in tree.pattern_variables(node.pattern)):
                    return {COMPOUND}
        caller = _around(reference)
        if caller and (own := caller.document.binding(caller)):
            names = [parameter.text for parameter in function_of(own)[0]]
            return self.given(caller, names.index(name)) if name in names else set()
        words = [item.text for item in sentence.tokens()]
        if sentence.kind == commands.NOTATION and name in words[: words.index(":=")]:
            return _entry(words[words.index(name) - 2])
        return {OPAQUE} if sentence.kind == commands.COMMAND else set()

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
    """The definition in which the reference stands."""
    document = reference.document
    inside = [d for d in document.definitions if d.sentence == reference.sentence]
    before = [d for d in inside if (b := document.binding(d)) and b.start <= reference.token.start]
    return before[-1] if before else None


def _is_named_before(name: str, reference: Reference) -> bool:
    """Whether the proof has mentioned it, or its statement binds it before the colon."""
    document, index = reference.document, reference.sentence
    statement = statement_of(document, index)
    depth, bound = 0, []
    for word in words_of(document, statement) if statement < index else ():
        depth += (word in "([{") - (word in ")]}")
        if (word, depth) == (":", 0) or word == "Goal":
            break
        bound.append(word)
    earlier = [word for step in range(statement + 1, index) for word in words_of(document, step)]
    own = [t.text for t in document.sentence(index).tokens() if t.start < reference.token.start]
    return name in (*bound, *earlier, *own)
