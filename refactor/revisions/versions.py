"""Proves what it can of each tactic against its earlier version, callees first, without Coq."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from functools import cache

import networkx as nx

from refactor.changes.fresh import Fresh
from refactor.names.graph import DependencyGraph, Item
from refactor.names.references import ProjectResolver, name_span
from refactor.revisions import pairing, proof_calls
from refactor.revisions.changes import ADDED, item_of
from refactor.revisions.counterparts import Counterparts
from refactor.revisions.globals import GlobalChanges
from refactor.revisions.hints import HintChanges
from semantics.core import terms as core
from semantics.equivalence.claims import Claim, Comparison, Proof
from semantics.equivalence.decision import no_proof, proved
from semantics.equivalence.facts import Facts
from semantics.equivalence.normal.meanings import Meanings
from semantics.equivalence.symbols import OutOfSteps
from semantics.equivalence.verdict import CONDITIONAL, EQUIVALENT, UNKNOWN, Verdict
from semantics.scope.document import Command, Definition, Ltac2Definition
from semantics.stack import deep
from semantics.syntax import commands, tree

_AS_BODIES = Comparison(as_values=True, budget=12_000)
_CALLEE_CHANGED = Verdict(UNKNOWN, reason="a tactic that it calls has changed")


class Versions:
    def __init__(self, old: ProjectResolver, graph: DependencyGraph) -> None:
        self.old, self.new, self.graph = old, graph.resolver, graph
        self.files = Counterparts(old, self.new)
        self.news, olds = pairing.own_tactics(self.new), pairing.own_tactics(old)
        self.pairs = pairing.by_name(olds, self.news)
        self.new.denotations.tactic_name = self._old_name
        self.meanings = Meanings([old, self.new])
        self.globals = GlobalChanges(self.files)
        self.hints = HintChanges(self.files, self.globals)
        self.facts = Facts(self.meanings)
        paired = set(self.pairs.values())
        self.unpaired = [one for one in olds if one not in paired]
        self._by_item = {item_of(graph, tactic): tactic for tactic in self.news}
        self._by_site = {one.site: one for one in self.news if isinstance(one, Command)}
        self._is_as_before = cache(self._find_as_before)
        self.callees = cache(self._callees)
        self.moved = proof_calls.moved_commands(self.files, self.pairs)
        self._too_big: set[Definition] = set()
        self.verdicts: dict[Definition, Verdict] = {}
        self.extended: dict[Definition, Definition] = {}
        """The old version of each tactic that is proved to extend it."""

    def _old_name(self, tactic: Definition) -> str:
        return (self.meanings.same.get(tactic) or self.pairs.get(tactic, tactic)).qualified_name

    def counterpart(self, old: Definition) -> Definition | None:
        """The tactic of the working tree that is proved to be the same, with no assumption."""
        same = (new for new, one in self.meanings.same.items() if one is old)
        found = next((new for new in same if self.verdicts[new].verdict == EQUIVALENT), None)
        return found or (None if self.old.is_own(old) else old)

    def _find_as_before(self, new: Definition) -> bool:
        """Whether only a callee can have changed it. That spares working out what it means."""
        old = self.pairs.get(new)
        is_in_place = (
            old is not None
            and new.document in self.files.settled
            and (old.path, old.document.library.path) == (new.path, new.document.library.path)
        )
        return (
            is_in_place
            and old is not None
            and pairing.position(old) == pairing.position(new)
            and pairing.words_of(old) == pairing.words_of(new)
        )

    def _is_read(self, tactic: Definition) -> bool:
        """Whether the prover looks at its body."""
        return (
            not self._is_as_before(tactic)
            and _is_ltac1(tactic)
            and self.meanings.normal_body(tactic) is not None
        )

    def _hidden_callees(self, tactic: Definition) -> list[Definition]:
        """The tactics that its meaning depends on, although the prover sees no call of them."""
        graph, item = self.graph.graph, item_of(self.graph, tactic)
        used = [self._by_item.get(one) for one in (graph.successors(item) if item in graph else ())]
        if isinstance(tactic, Command) or pairing.is_redefinition(tactic):
            uses = self.new.in_sentence(*tactic.site)
            used = [use.target for use in uses if use.role != "redefinition"]
        is_read = self._is_read(tactic)
        unseen = [one for one in used if one and (isinstance(one, Ltac2Definition) or not is_read)]
        macros = self.new.macros_in(self.new.at(tactic.site)) if self._by_site else ()
        unseen += (self._by_site[m] for m in macros if m in self._by_site and m != tactic.site)
        return [*unseen, *self.meanings.versions(tactic)[1:]]

    def _callees(self, tactic: Definition) -> list[Definition]:
        seen = self.meanings.callees(tactic) if self._is_read(tactic) else []
        return [one for one in (*seen, *self._hidden_callees(tactic)) if self.new.is_own(one)]

    @deep
    def compare(self) -> list[list[Definition]]:
        """Fills in the verdicts, and returns the groups of mutual tactics, callees first."""
        calls: nx.DiGraph[Definition] = nx.DiGraph()
        calls.add_nodes_from(self.news)
        calls.add_edges_from((new, callee) for new in self.news for callee in self.callees(new))
        groups, ordered = nx.condensation(calls), []
        for number in reversed(list(nx.topological_sort(groups))):
            members = sorted(groups.nodes[number]["members"], key=lambda one: Item.of(one).order)
            is_recursive = len(members) > 1 or calls.has_edge(*members * 2)
            self._compare_group(members, is_recursive)
            if len(members) == 1 and self.verdicts[members[0]].verdict == UNKNOWN:
                self._try_extension(members[0])
            ordered.append(members)
        return ordered

    def _try_extension(self, new: Definition) -> None:
        """A recursive call may be assumed to extend the old one, since each success is finite."""
        old = self.pairs[new]
        hidden = self._hidden_callees(new)
        may_extend = not self._is_as_before(new) or any(
            c in self.extended for c in self.callees(new)
        )
        if (
            isinstance(new, Command)
            or pairing.is_redefinition(new)
            or pairing.syntax_of(old) != pairing.syntax_of(new)
            or self.meanings.versions(old)[1:] + self.meanings.versions(new)[1:]
            or not (may_extend and _is_ltac1(old) and _is_ltac1(new))
            or (self._is_read(new) and any(one not in self.meanings.same for one in hidden))
        ):
            return
        one, other = self.meanings.normal_body(old), self.meanings.normal_body(new)
        known = {(old, new), *((before, after) for after, before in self.extended.items())}
        opaque = [tactic for pair in known for tactic in pair]
        if one and other:
            claim = Claim((one, other), self.meanings, self.facts, _AS_BODIES, opaque)
            if claim.extension(known, unfolds=new not in self._too_big):
                self.extended[new] = old

    def changed_callees(self, tactic: Definition) -> list[Definition]:
        known = (one for one in self.callees(tactic) if one in self.verdicts and one is not tactic)
        return [one for one in dict.fromkeys(known) if self.verdicts[one].verdict != EQUIVALENT]

    def _compare_group(self, members: list[Definition], is_recursive: bool) -> None:
        """Mutually recursive tactics are compared by their bodies, assuming that all agree."""
        guesses: dict[Definition, Definition] = {}
        for new in (one for one in members if one not in self.pairs):
            left = (old for old in self.unpaired if old not in guesses.values())
            left = (old for old in left if not self._redefines_kept_tactic(old))
            for old in pairing.likely_old_names(new, left):
                if (
                    len(members) > 1
                    or self._proofs({new: old}, is_recursive)[new].verdict == EQUIVALENT
                ):
                    guesses[new] = old
                    break
        pairs = {new: self.pairs[new] for new in members if new in self.pairs} | guesses
        verdicts = self._proofs(pairs, is_recursive)
        holds = all(one.verdict != UNKNOWN for one in verdicts.values())
        if holds:
            self.pairs |= guesses
            self.unpaired = [old for old in self.unpaired if old not in guesses.values()]
            self.meanings.same |= pairs
        assumed = [a for verdict in verdicts.values() for a in verdict.assumptions]
        assumed += [
            a
            for new in members
            for c in self.changed_callees(new)
            for a in self.verdicts[c].assumptions
        ]
        for new in members:
            if new not in self.pairs:
                self.verdicts[new] = Verdict(ADDED)
            elif holds:
                kind = CONDITIONAL if assumed else EQUIVALENT
                self.verdicts[new] = replace(
                    verdicts[new], verdict=kind, assumptions=tuple(dict.fromkeys(assumed))
                )
            else:
                is_own = verdicts[new].verdict == UNKNOWN
                self.verdicts[new] = verdicts[new] if is_own else _CALLEE_CHANGED

    def _redefines_kept_tactic(self, old: Definition) -> bool:
        """A `::=` can have been renamed only together with the tactic that it replaces."""
        targets = (target for target, one in old.document.redefinitions if one is old)
        return any(target not in self.unpaired for target in targets)

    def _proofs(
        self, pairs: dict[Definition, Definition], is_recursive: bool
    ) -> dict[Definition, Verdict]:
        same = self.meanings.same
        same.update(pairs)
        verdicts = {
            new: self.verdict(old, new, list(pairs.values()) if is_recursive else ())
            for new, old in pairs.items()
        }
        for new in pairs:
            del same[new]
        if is_recursive and len(pairs) == 1:
            [(new, old)] = pairs.items()
            calls = (core.Ref(old.name, old), core.Ref(new.name, new))
            # One may be a `repeat`, and the other the recursion that it stands for.
            if verdicts[new].verdict == UNKNOWN and all(map(self.facts.is_delayed, calls)):
                proof = Claim(
                    calls, self.meanings, self.facts, _AS_BODIES._replace(as_values=False)
                ).prove()
                verdicts[new] = self._proved(proof, new) if proof.argument.holds else verdicts[new]
        return verdicts

    @deep
    def verdict(
        self, old: Definition, new: Definition, opaque: Collection[Definition] = ()
    ) -> Verdict:
        same, is_rewritten = self.meanings.same, pairing.words_of(old) != pairing.words_of(new)
        if sites := self.moved.get(new):
            place = sites[0].document.place(sites[0].sentence)
            cause = f"at {place} it is in force where it was not, or no longer, or in another order"
            return Verdict(UNKNOWN, reason=cause)
        if pairing.acts_unnamed(new) and _reach(old) != _reach(new):
            return Verdict(UNKNOWN, reason=f"it was {_reach(old)}, and is now {_reach(new)}")
        if pairing.syntax_of(old) != pairing.syntax_of(new):
            return Verdict(UNKNOWN, reason="the notation reads its arguments in another way")
        if [same.get(one) for one in self.meanings.versions(new)[1:]] != self.meanings.versions(
            old
        )[1:]:
            return Verdict(UNKNOWN, reason="a `::=` that replaces it has changed")
        called = self._hidden_callees(new) if is_rewritten else self.callees(new)
        if any(one not in same and (is_rewritten or one in self.pairs) for one in called):
            return _CALLEE_CHANGED
        if self._is_as_before(new) and self.pairs[new] is old:
            return Verdict(EQUIVALENT)
        if not all(_is_ltac1(one) and self.meanings.normal_body(one) for one in (old, new)):
            if _denoted(self.old, old) == _denoted(self.new, new):
                return Verdict(EQUIVALENT)
            errors = (one.document.sentence(one.sentence).opaque for one in (new, old))
            error = next(filter(None, errors), None)
            cause = f"it could not be parsed ({error})" if error else "it is not written in Ltac1"
            return Verdict(UNKNOWN, reason=f"{cause}, so only its words were compared")
        one, other = self.meanings.normal_body(old), self.meanings.normal_body(new)
        assert one and other
        claim = Claim((one, other), self.meanings, self.facts, _AS_BODIES, opaque)
        proof = claim.prove()
        is_too_big = isinstance(proof.argument.obstacle, OutOfSteps)
        self._too_big.update([new] * is_too_big)
        if found := proof if proof.argument.holds else not is_too_big and claim.under_assumptions():
            return self._proved(found, new)
        return Verdict(
            UNKNOWN, reason=no_proof(proof.argument, _AS_BODIES.budget), unmatched=claim.unmatched()
        )

    def _proved(self, proof: Proof, new: Definition) -> Verdict:
        """To call a tactic that runs `fresh` at once changes which callers' names that avoids."""
        early = sorted(
            d.name
            for d in proof.argument.unfolded
            if self.meanings.runs_fresh_at_once(d)
            and not self.facts.is_delayed(core.Ref(d.name, d))
        )
        if early and Fresh(self.new).inherits(new.site):
            assumption = (
                f"the `fresh` in `{early[0]}` need not avoid "
                f"the names that callers of `{new.name}` hold"
            )
            proof = Proof(proof.argument, [*proof.assumptions, assumption])
        return proved(proof)


def _reach(tactic: Definition) -> str:
    is_in_section = tactic.site.scope.block.is_section
    return (
        "in a section"
        if is_in_section
        else commands.locality(tactic.document.prefix(tactic.sentence))
    )


def _is_ltac1(tactic: Definition) -> bool:
    if not isinstance(tactic, Command):
        return not isinstance(tactic, Ltac2Definition)
    sentence = tactic.document.sentence(tactic.sentence)
    return (
        any(isinstance(node, tree.Tactic) for node in sentence.walk())
        and "ltac2" not in sentence.text
        and not commands.may_be_ltac2(sentence, tactic.site.scope.proof_mode)
    )


def _denoted(side: ProjectResolver, tactic: Definition) -> list[str]:
    """Its words, each with all that it may mean, and without its own name."""
    own, tokens = name_span(tactic), pairing.tokens_of(tactic)
    start = commands.split_prefix(tactic.document.text, tokens[0].start)[1]
    words = [
        token._replace(text="itself'") if own and token.text == tactic.name else token
        for token in tokens
        if token.start >= start
    ]
    return [text for _, text in side.denotations.of_ltac2(words, tactic.site)]
