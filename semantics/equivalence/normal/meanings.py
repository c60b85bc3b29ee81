"""The bodies of definitions and notations in normal form, for one project or for two versions."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from semantics.core import terms as core
from semantics.core.sentences import outermost_tactics
from semantics.core.substitution import renamed_apart
from semantics.core.terms import IDTAC, Expr, Source
from semantics.effects.surroundings import Surroundings
from semantics.equivalence.axioms import TOTAL_MATCH, Axiom
from semantics.equivalence.normal.forms import HELD
from semantics.equivalence.normal.lowering import Circumstances, NormalLowering
from semantics.equivalence.normal.totality import never_backtracks
from semantics.equivalence.normal.words import Leniency
from semantics.names.resolver import Resolver
from semantics.scope.document import Command, Definition, Notation, Site
from semantics.scope.standard_library import is_prelude
from semantics.syntax import tree
from semantics.syntax.commands import parameters, split_prefix
from semantics.tactics.spellings import Needs


class Meanings(Surroundings):
    def __init__(self, resolvers: Sequence[Resolver], leniency: Leniency | None = None) -> None:
        self.resolvers = resolvers
        self._resolver_of = {d: one for one in resolvers for d in one.loaded}
        super().__init__(self._resolver_of)
        self._leniency = leniency
        self.trusted: dict[Site, set[Axiom]] = {}
        """The axioms that the normal form of each sentence rests on."""
        self.same: dict[Definition, Definition] = {}
        """Definitions that are known to be equivalent to others, which then stand for them."""
        self.normal_body = functools.cache(self._normal_body)
        self.callees = functools.cache(self._callees)
        self.reached = functools.cache(self._reached)

    def with_leniency(self, leniency: Leniency) -> Meanings:
        other = Meanings(self.resolvers, leniency)
        other.same = self.same
        return other

    def body(self, definition: Definition) -> Expr | None:
        """As effects are inferred from it."""
        if not isinstance(definition, Notation):
            return super().body(definition)
        body = self.notation_body(definition.form)
        return body and core.Lambda((HELD, *definition.form.parameters), core.Then(IDTAC, body))

    @functools.cached_property
    def _has_coercions(self) -> bool:
        own = (one for one in self.documents if not is_prelude(one.library.path))
        return any("Coercion" in one.text or ":>" in one.text for one in own)

    def lowering(
        self, resolver: Resolver, site: Site, root: tree.Node, source: Source
    ) -> NormalLowering:
        versions = [d for d in self.by_short_name.get("done", ()) if d.document in resolver.loaded]
        is_notation = any(not f.builtin for f in site.scope.grammar.prefixes.get("done", ()))
        holding = [Needs.ONE_DONE] * (versions == [site.scope.tactic("done")] and not is_notation)
        holding += [Needs.NO_COERCIONS] * (not self._has_coercions)
        redefined = {getattr(target, "name", str(target)) for target in self.redefinitions}
        circumstances = Circumstances(redefined, holding, self._leniency)
        trusted = self.trusted.setdefault(site, set())
        return NormalLowering(
            resolver, site, resolver.resolve(root, site), source, circumstances, trusted
        )

    def _normal_body(self, definition: Definition) -> Expr | None:
        """None if its sentence is opaque."""
        document = definition.document
        sentence = document.sentence(definition.sentence)
        if sentence.opaque:
            return None
        source = Source(document.name, document.text)
        lower = self.lowering(self._resolver_of[document], definition.site, sentence, source)
        if isinstance(definition, Notation):
            names, last = (HELD, *definition.form.parameters), sentence.children()[-1]
            assert isinstance(last, tree.Tactic)
            return renamed_apart(core.Lambda(names, core.Then(IDTAC, lower(last, names))))
        if isinstance(definition, Command):
            return renamed_apart(self._of_command(definition, sentence, lower))
        binding = document.binding(definition)
        if binding is None:
            return None
        body = lower.function(binding)
        if definition not in self.redefinitions and never_backtracks(definition, body):
            self.trusted[definition.site].add(TOTAL_MATCH)
            body = body.map(lambda match: match.replace(keyword="lazymatch"))
        return renamed_apart(body)

    def _of_command(self, command: Command, sentence: tree.Sentence, lower: NormalLowering) -> Expr:
        """Its tactics, as the arguments of what its other words denote."""
        tactics = [one for one in outermost_tactics(sentence) if isinstance(one, tree.Tactic)]
        inside = {token for tactic in tactics for token in tactic.tokens()}
        start = split_prefix(command.document.text, sentence.start)[1]
        words = [t for t in sentence.tokens() if t not in inside and t.start >= start]
        facts = self._resolver_of[command.document].denotations.of_words(words, command.site)
        names = tuple(sorted(parameters(sentence)))
        bodies = (
            core.Lambda(names or ("_",), core.Then(IDTAC, lower(one, names))) for one in tactics
        )
        return core.App(core.Ref(" ".join(text for _, text in facts)), tuple(bodies))

    def versions(self, definition: Definition) -> list[Definition]:
        """It, and each `::=` that may replace it."""
        own = self._resolver_of[definition.document]
        later = self.redefinitions.get(definition, ())
        return [definition, *(one for one in later if one.document in own.loaded)]

    def only_body(self, definition: Definition) -> Expr | None:
        """A definition with a `::=` has no one body, so it stays opaque."""
        return None if definition in self.redefinitions else self.normal_body(definition)

    def _callees(self, definition: Definition) -> list[Definition]:
        bodies = filter(None, map(self.normal_body, self.versions(definition)))
        return list(dict.fromkeys(callee for body in bodies for callee in mentioned(body)))

    def _reached(self, definition: Definition) -> frozenset[Definition]:
        """What it calls, directly or not. It is among them if it is recursive."""
        found, pending = set[Definition](), [definition]
        while pending:
            fresh = [callee for callee in self.callees(pending.pop()) if callee not in found]
            found.update(fresh)
            pending += fresh
        return frozenset(found)

    def runs_fresh_at_once(self, definition: Definition) -> bool:
        return self._resolver_of[definition.document].avoids_callers_names(definition)


def mentioned(term: Expr) -> list[Definition]:
    return [n.definition for n in term.walk() if isinstance(n, core.Ref) and n.definition]
