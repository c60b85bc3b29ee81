"""Decides for each `Ltac` sentence whether it moves, callees first, and gathers the edits."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from refactor.edits.changes import Edit, line_ending
from refactor.edits.placing import indentation
from refactor.migration import bridges
from refactor.migration.callers import Callers
from refactor.migration.header import header_edits
from refactor.migration.knowledge import ProjectKnowledge
from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.names import Spelling
from refactor.migration.ltac2.printing import show
from refactor.migration.module_names import qualified_modules
from refactor.migration.reasons import Kept, Stays
from refactor.migration.tokens import glued_names
from refactor.migration.translation.definitions import Member, Source, Translation, translate
from refactor.migration.translation.kinds import FAILS_ABOVE_LEVEL_0, UNIT
from refactor.migration.translation.state import NotNative
from refactor.migration.translation.values import function_of
from refactor.names.references import ProjectResolver, location
from semantics.effects.surroundings import required_documents
from semantics.names.declarations import has_local_attribute
from semantics.scope.document import Definition, Document, Site
from semantics.syntax import commands, tree
from semantics.syntax.chains import plain
from semantics.syntax.tokens import IDENT, NAME

_LTAC2_NAMES = re.compile(rf'(?:Ltac2|with)\s+(?:(?:rec|mutable|Notation)\s+)*"?({IDENT})')


class Group(NamedTuple):
    """The definitions of one sentence, which move together."""

    document: Document
    sentence: int

    @property
    def definitions(self) -> list[Definition]:
        return [d for d in self.document.definitions if d.sentence == self.sentence]


class Move(NamedTuple):
    translation: Translation
    bridges: dict[Definition, bridges.Bridge]


class Plan(NamedTuple):
    moves: dict[Group, Move]
    kept: dict[Group, Kept]


class Planner:
    def __init__(self, resolver: ProjectResolver, target: tuple[int, int]) -> None:
        self.resolver = resolver
        self.knowledge = ProjectKnowledge(resolver, target)
        self.callers = Callers(resolver, self.knowledge)
        loaded = resolver.project.loaded()
        self.documents = [document for document in loaded if document in resolver.documents]
        self._repairs = {document: glued_names(document) for document in self.documents}
        self._modules = {document: qualified_modules(document) for document in self.documents}
        self._taken = {
            name
            for document in loaded
            if document.library.path[0] != "Ltac2"
            for span in document.spans
            if span.kind == commands.LTAC2
            for name in _LTAC2_NAMES.findall(document.text, span.start, span.end)
        }
        keywords = {word for d in self.documents for word in d.final_scope.grammar.keywords}
        names = [d.name for document in self.documents for d in document.definitions]
        self._names = Spelling(names, self._taken | keywords)
        self._outcomes: dict[object, Move | Kept] = {}

    def groups(self, documents: Collection[Document]) -> list[Group]:
        """Callees first."""
        chosen = (document for document in self.documents if document in documents)
        return list(
            dict.fromkeys(Group(doc, d.sentence) for doc in chosen for d in doc.definitions)
        )

    def callees(self, group: Group) -> list[Definition]:
        references = self.resolver.in_sentence(group.document, group.sentence)
        return list(dict.fromkeys(r.target for r in references if type(r.target) is Definition))

    def plan(self, groups: Collection[Group], held: Mapping[Group, Kept]) -> Plan:
        plan = Plan({}, {})
        signatures = self.knowledge.signatures
        signatures.clear()
        for group in groups:
            key = (group, *(signatures.get(callee) for callee in self.callees(group)))
            if group not in held and key not in self._outcomes:
                self._outcomes[key] = self._refusal(group) or self._move(group)
            outcome = held.get(group) or self._outcomes[key]
            if isinstance(outcome, Kept):
                plan.kept[group] = outcome
            else:
                plan.moves[group] = outcome
                signatures.update(outcome.translation.signatures)
        return plan

    def _refusal(self, group: Group) -> Kept | None:
        """What is plain before any translation."""
        document, index = group
        sentence = document.sentence(index)
        if sentence.opaque:
            return Stays.NOT_UNDERSTOOD.because(sentence.opaque)
        words = {token.text for token in sentence.tokens()}
        if words & {"ltac2", "ltac2val"}:
            return Stays.CALLS_LTAC2.because()
        if "::=" in words or {"Time", "Timeout", "Redirect"} & set(document.prefix(index)):
            return Stays.HAS_PREFIX.because()
        for definition in group.definitions:
            if redefined := self.knowledge.surroundings.redefinitions.get(definition):
                return Stays.REDEFINED.because(location(redefined[0]))
            binding = document.binding(definition)
            if binding and isinstance(plain(binding.body), tree.Idtac | tree.Fail):
                return Stays.PLACEHOLDER.because()
        return None

    def _source(self, group: Group) -> Source:
        document, index = group
        members = []
        for definition in group.definitions:
            binding = document.binding(definition)
            assert binding
            count = len(function_of(binding)[0])
            given = [self.callers.given(definition, position) for position in range(count)]
            members.append(Member(definition, binding, self._names.of(definition.name), given))
        scope = document.spans[index].scope
        words = {token.text for token in document.sentence(index).tokens() if token.kind == NAME}
        globals_named = {
            word: self.resolver.globals.find(word, group.definitions[0].site) for word in words
        }
        called = [*group.definitions, *filter(self.resolver.is_own, self.callees(group))]
        return Source(
            members,
            scope,
            frozenset(
                w for w, meant in globals_named.items() if meant and meant.is_section_variable
            ),
            {*(self._names.of(d.name) for d in called), *scope.grammar.keywords, *self._taken},
            self._repairs[document],
        )

    def _move(self, group: Group) -> Move | Kept:
        source = self._source(group)
        translation = translate(source, self.knowledge)
        draft, made = translation.draft, {}
        if draft.refusals:
            return draft.refusals[0]
        if any(uses.handled and FAILS_ABOVE_LEVEL_0 in uses.given for uses in draft.uses.values()):
            return Stays.FAILURE_LEVEL.because(
                "a caller passes it a tactic that fails above level 0"
            )
        for member, binding in zip(source.members, translation.bindings, strict=True):
            definition, signature = member.definition, translation.signatures[member.definition]
            if draft.escapes and (others := self.callers.in_definitions(definition)):
                return Stays.LEVEL_REACHES_CALLER.because(others[0].location)
            if _is_one_leaf(binding.body):
                return Stays.ONLY_LTAC1.because()
            is_evaluated = self.callers.is_evaluated(definition)
            if signature.may_return and signature.kind.result == UNIT and is_evaluated:
                return Stays.RESULT_UNKNOWN.because()
            if reason := bridges.obstacle(signature, draft):
                return reason
            is_eager = self.knowledge.is_eager(definition, len(signature.kind.parameters))
            is_eager &= is_evaluated or not signature.kind.parameters
            try:
                made[definition] = bridges.bridge(signature, binding.parameters, draft, is_eager)
            except NotNative:
                return Stays.CANNOT_BE_PASSED.because("one of its parameters")
        return Move(translation, made)

    def bridged(self, plan: Plan) -> set[Definition]:
        """All but the local definitions whose every use is now a call in Ltac2."""
        direct = {
            (group.document, offset)
            for group, move in plan.moves.items()
            for offset in move.translation.draft.direct
        }
        return {
            definition
            for move in plan.moves.values()
            for definition in move.bridges
            for uses in [self.callers.uses(definition)]
            if not definition.local
            or not uses
            or self.resolver.outside_use(definition)
            or any((use.document, use.token.start) not in direct for use in uses)
        }

    def edits(self, plan: Plan) -> dict[Document, list[Edit]]:
        bridged, edits = self.bridged(plan), {}
        for document in self.documents:
            moves = {
                group: move for group, move in plan.moves.items() if group.document is document
            }
            own = [_replacement(group, move, bridged) for group, move in moves.items()]
            if moves:
                parts = [n for move in moves.values() for n in _nodes(move, bridged)]
                words = {word for part in parts for word in ltac2_words(part)}
                own += header_edits(document, min(group.sentence for group in moves), words)
            edits[document] = own
        changed = {document for document, own in edits.items() if own}
        for document, own in edits.items():
            blanks = [Edit(offset, offset, " ") for offset in sorted(self._repairs[document])]
            repairs = blanks + self._modules[document]
            if repairs and (required := required_documents(document) & changed):
                first = -1 if required - {document} else min(edit.start for edit in own)
                own += [
                    repair
                    for repair in repairs
                    if repair.start > first
                    and not any(edit.start <= repair.start < edit.end for edit in own)
                ]
        return {document: own for document, own in edits.items() if own}


def ltac2_words(node: ltac2.Node) -> list[str]:
    """Those of its Ltac2, outside the terms and the Ltac1 that it quotes."""
    nodes = list(node.walk())
    quotations = [part for part in nodes if isinstance(part, ltac2.Quoted)]
    quoted = {id(word) for quotation in quotations for word in quotation.body}
    own = [n.text for n in nodes if isinstance(n, ltac2.Word) and id(n) not in quoted and n.at < 0]
    return own + [f"{quotation.language}:" for quotation in quotations]


def _nodes(move: Move, bridged: set[Definition]) -> list[ltac2.Node]:
    calls = [bridge.call for definition, bridge in move.bridges.items() if definition in bridged]
    return [*move.translation.bindings, *calls]


def _is_one_leaf(body: ltac2.Expr) -> bool:
    match ltac2.bare(body):
        case ltac2.Quoted(language="ltac1") | ltac2.Apply(function=ltac2.Quoted(language="ltac1")):
            return True
        case ltac2.Apply(function=ltac2.Word(text="ltac1_value")):
            return True
        case ltac2.Apply(
            function=ltac2.Word(text="Control.enter" | "term_of" | "ident_of"), arguments=(inner,)
        ):
            return _is_one_leaf(inner.body if isinstance(inner, ltac2.Fun) else inner)
    return False


def _replacement(group: Group, move: Move, bridged: set[Definition]) -> Edit:
    document, index = group
    text, span, prefix = document.text, document.spans[index], group.document.prefix(group.sentence)
    margin = indentation(text, span.start)
    is_local = has_local_attribute(Site(document, index))
    draft, (first, *others) = move.translation.draft, move.translation.bindings
    references = [r for r in _own_tokens(group) if r in draft.direct]
    lead = ("Local Ltac2" if is_local else "Ltac2") + (" rec" if references or others else "")
    bindings = [ltac2.Binding(ltac2.Word(lead), first.name, first.parameters, first.body), *others]
    pieces = [show(bindings, list(document.sentence(index).tokens())[1:], margin) + "."]
    pieces += [
        bridge.text(" ".join([*prefix, "Ltac", definition.name]), margin)
        for definition, bridge in move.bridges.items()
        if definition in bridged
    ]
    written = f"\n{margin}".join(pieces).replace("\n", line_ending(text, span.start))
    return Edit(span.start, span.end, written)


def _own_tokens(group: Group) -> list[int]:
    """Where the sentence names its own definitions."""
    scope, own = group.document.spans[group.sentence].scope, group.definitions
    tokens = group.document.sentence(group.sentence).tokens()
    return [token.start for token in tokens if scope.tactic(token.text) in own]
