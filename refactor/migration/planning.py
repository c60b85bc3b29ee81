"""Decides for each definition and notation whether it moves, callees first."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Mapping
from typing import NamedTuple

from refactor.migration import bridges
from refactor.migration.callers import Callers
from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.naming import Naming, declared_kind
from refactor.migration.reasons import Kept, Refused, Stays, listed
from refactor.migration.tokens import glued_names
from refactor.migration.translation import kinds
from refactor.migration.translation.definitions import Source, Translation, translate_functions
from refactor.migration.translation.inference import Member, function_of
from refactor.migration.translation.kinds import FAILS_ABOVE_LEVEL_0, UNIT, Signature
from refactor.migration.translation.knowledge import Knowledge
from refactor.migration.translation.state import NotNative
from refactor.names.references import ProjectResolver, location
from semantics.names.occurrences import outer_binder
from semantics.scope.document import Definition, Document, Ltac2Definition, Notation, Site
from semantics.syntax import commands, tree
from semantics.syntax.chains import plain
from semantics.syntax.notations import WORD
from semantics.syntax.tokens import Token
from semantics.versions import Version


class Move(NamedTuple):
    """The definitions of one sentence move together."""

    translation: Translation
    signatures: dict[Definition, Signature]
    bridges: dict[Definition, bridges.Bridge]


class Plan(NamedTuple):
    moves: dict[Site, Move]
    kept: dict[Site, Kept]
    signatures: dict[Definition, Signature]
    """Of all that is Ltac2 afterwards."""


def tactics_at(site: Site) -> list[Definition]:
    document = site.document
    every = (*document.definitions, *document.notation_definitions)
    return [tactic for tactic in every if tactic.sentence == site.sentence]


def body_of(tactic: Definition) -> tree.Tactic | None:
    if binding := tactic.document.binding(tactic):
        return binding.body
    items = tactic.document.sentence(tactic.sentence).items
    return next((item for item in items if isinstance(item, tree.Tactic)), None)


def function_behind(bridge: Definition) -> Site | None:
    """If an earlier run has left the tactic as a bridge: the Ltac2 sentence before it."""
    document = bridge.document
    for index in range(bridge.sentence, -1, -1):
        start, end, kind, _ = document.spans[index]
        text = document.text[start:end]
        if kind == commands.LTAC2:
            defined = (d for d in document.ltac2_definitions if d.sentence == index)
            words = {token.text for token in document.tokens(bridge.sentence)}
            is_called = any(d.name in words and not d.is_notation for d in defined)
            return Site(document, index) if is_called else None
        if kind not in (commands.LTAC, commands.NOTATION) or "ltac2" not in text:
            break
    return None


class Planner:
    def __init__(self, resolver: ProjectResolver, target: Version, proofs: bool) -> None:
        self.resolver = resolver
        self.knowledge = Knowledge(resolver, target)
        self.callers = Callers(resolver, self.knowledge)
        self.naming = Naming(resolver, target, proofs)
        self.documents = [d for d in resolver.project.loaded() if resolver.is_own_document(d)]
        """Each after those that it requires."""
        self.repairs = {document: glued_names(document) for document in self.documents}
        own = (tactic for site in self.sentences(self.documents) for tactic in tactics_at(site))
        self.earlier = {tactic: site for tactic in own if (site := function_behind(tactic))}
        """The bridges that earlier runs have left, each with the sentence of its function."""
        self._earlier_signatures = {t: s for t in self.earlier if (s := self._signature_behind(t))}
        self._outcomes: dict[object, Move | Kept] = {}

    def sentences(self, documents: Collection[Document]) -> list[Site]:
        """Those that define tactics, callees first."""
        chosen = (document for document in self.documents if document in documents)
        tactics = (t for d in chosen for t in d.tactics if not isinstance(t, Ltac2Definition))
        return list(dict.fromkeys(tactic.site for tactic in tactics))

    def callees(self, site: Site) -> list[Definition]:
        targets = (reference.target for reference in self.resolver.in_sentence(*site))
        return list(dict.fromkeys(t for t in targets if t and not isinstance(t, Ltac2Definition)))

    def dependencies(self, site: Site) -> object:
        """All that the translation of a sentence can change with."""
        signatures = self.knowledge.signatures
        return site, len(self.knowledge.rejected_helpers), *map(signatures.get, self.callees(site))

    def plan(self, sentences: Collection[Site], held: Mapping[Site, Kept]) -> Plan:
        plan = Plan({}, {}, dict(self._earlier_signatures))
        self.knowledge.signatures = plan.signatures
        for site in sentences:
            key = self.dependencies(site)
            if site not in held and key not in self._outcomes:
                try:
                    self._outcomes[key] = self._move(site)
                except Refused as refusal:
                    self._outcomes[key] = refusal.kept
            outcome = held.get(site) or self._outcomes[key]
            if isinstance(outcome, Kept):
                plan.kept[site] = outcome
            else:
                plan.moves[site] = outcome
                plan.signatures.update(outcome.signatures)
        return plan

    def source(self, site: Site, members: list[Member]) -> Source:
        is_taken = self.naming.taken_in(site.scope, [*tactics_at(site), *self.callees(site)])
        return Source(site, members, is_taken, self.repairs[site.document])

    def _signature_behind(self, bridge: Definition) -> Signature | None:
        body, document = body_of(bridge), bridge.document
        signature = body and bridges.signature_in(body.text)
        if not signature:
            return None
        later = (d for d in document.ltac2_definitions if d.sentence > bridge.sentence)
        after = itertools.takewhile(lambda one: one.is_notation, later)
        has_syntax = any(
            one.name == bridge.name
            and signature.name in (token.text for token in document.tokens(one.sentence))
            for one in after
        )
        names = ["_"] * len(signature.kind.parameters)
        if not isinstance(bridge, Notation):
            syntax = self.naming.call_syntax(bridge, signature.kind, names)
            return signature._replace(syntax=syntax if has_syntax else None)
        if not has_syntax or len(names) != len(bridge.form.parameters):
            return None
        return signature._replace(syntax=self.naming.syntax(bridge, signature.kind, names))

    def _obstacle(self, site: Site) -> Kept | None:
        """What is plain before any translation."""
        document, index = site
        sentence = document.sentence(index)
        if sentence.opaque:
            return Stays.NOT_UNDERSTOOD.because(sentence.opaque)
        words = {token.text for token in sentence.tokens()}
        if words & {"ltac2", "ltac2val"}:
            return Stays.CALLS_LTAC2.because()
        if "::=" in words or commands.CONTROL_WORDS.intersection(document.prefix(index)):
            return Stays.HAS_PREFIX.because()
        for tactic in tactics_at(site):
            if redefined := self.knowledge.surroundings.redefinitions.get(tactic):
                return Stays.REDEFINED.because(location(redefined[0]))
            if isinstance(tactic, Notation):
                if captured := self.callers.capturing(tactic):
                    return Stays.READS_CALLERS_VARIABLE.because(captured[0], captured[1].location)
                sees_names = self.knowledge.sees_names(self.resolver.at(site), site)
            elif (body := body_of(tactic)) and isinstance(plain(body), tree.Idtac | tree.Fail):
                return Stays.PLACEHOLDER.because()
            else:
                sees_names = self.knowledge.avoids_callers_names(tactic)
            if sees_names and (use := self.callers.holding_names(tactic)):
                return Stays.AVOIDS_CALLERS_NAMES.because(use.location)
        return None

    def _member(self, tactic: Definition) -> Member:
        binding, body = tactic.document.binding(tactic), body_of(tactic)
        assert body
        declared = {}
        if binding:
            key, start, (parameters, body) = binding.name, binding.start, function_of(binding)
        else:
            assert isinstance(tactic, Notation)
            self.naming.require_free(tactic)
            items = [item for item in tactic.form.items if item.kind != WORD]
            key, start, parameters = Token(""), -1, tuple(outer_binder(i.text) for i in items)
            pairs = zip(parameters, map(declared_kind, items), strict=True)
            declared = {key: UNIT} | {token: kind for token, kind in pairs if kind}
        given = [self.callers.given(tactic, position) for position in range(len(parameters))]
        if isinstance(tactic, Notation):
            given = [one | {kinds.IS_TACTIC} for one in given]
        name = self.naming.function(tactic)
        return Member(key, parameters, body, tactic, name, given, declared, start)

    def _move(self, site: Site) -> Move:
        if obstacle := self._obstacle(site):
            raise Refused(obstacle)
        tactics = tactics_at(site)
        members = [self._member(tactic) for tactic in tactics]
        translation = translate_functions(self.source(site, members), self.knowledge)
        context, move = translation.context, Move(translation, {}, {})
        if any(u.handled and FAILS_ABOVE_LEVEL_0 in u.given for u in context.kinds.uses.values()):
            cause = "a caller passes it a tactic that fails above level 0"
            raise Refused(Stays.FAILURE_LEVEL.because(cause))
        for tactic, binding, signature in zip(tactics, *translation[:2], strict=True):
            if context.findings.escapes and (others := self.callers.in_definitions(tactic)):
                raise Refused(Stays.LEVEL_REACHES_CALLER.because(others[0].location))
            if is_one_leaf(binding.body):
                word = ltac2.ltac1_in(binding)[0].cause
                raise Refused(Stays.ONLY_LTAC1.because(listed([word]))._replace(needs=(word,)))
            try:
                made = move.bridges[tactic] = self._bridge(tactic, signature, binding, translation)
            except NotNative:
                raise Refused(Stays.CANNOT_BE_PASSED.because("one of its parameters")) from None
            syntax = self.naming.syntax(tactic, signature.kind, made.parameters)
            move.signatures[tactic] = signature._replace(syntax=syntax)
        return move

    def _bridge(
        self, tactic: Definition, signature: Signature, binding: ltac2.Binding, made: Translation
    ) -> bridges.Bridge:
        if isinstance(tactic, Notation):
            declared = tactic.form.parameters
            return bridges.bridge(signature, binding.parameters, made.context, declared=declared)
        is_evaluated = self.callers.is_evaluated(tactic)
        if signature.may_return and signature.kind.result == UNIT and is_evaluated:
            raise Refused(Stays.RESULT_UNKNOWN.because())
        if obstacle := bridges.obstacle(signature, made.context):
            raise Refused(obstacle)
        is_eager = self.knowledge.is_eager(tactic, len(signature.kind.parameters))
        is_eager &= is_evaluated or not signature.kind.parameters
        return bridges.bridge(signature, binding.parameters, made.context, is_eager)


def is_one_leaf(body: ltac2.Expr) -> bool:
    match ltac2.bare(body):
        case ltac2.Quoted(language="ltac1") | ltac2.Apply(function=ltac2.Quoted(language="ltac1")):
            return True
        case ltac2.Apply(function=ltac2.Word(text="ltac1_value")):
            return True
        case ltac2.Apply(
            function=ltac2.Word(text="Control.enter" | "term_of" | "ident_of"), arguments=(inner,)
        ):
            return is_one_leaf(inner.body if isinstance(inner, ltac2.Fun) else inner)
    return False
