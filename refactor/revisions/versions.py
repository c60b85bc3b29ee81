"""Proves what it can of each tactic against its earlier version, callees first, without Coq."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import networkx as nx

from refactor.changes.fresh import Fresh
from refactor.counterexamples.replay import Replay
from refactor.names.graph import DependencyGraph, Item
from refactor.names.references import ProjectResolver
from refactor.revisions import pairing
from semantics.core import terms as core
from semantics.equivalence.claims import Claim, Comparison, Proof
from semantics.equivalence.decision import no_proof, proved
from semantics.equivalence.facts import Facts
from semantics.equivalence.normal.meanings import Meanings
from semantics.equivalence.symbols import OutOfSteps
from semantics.equivalence.verdict import CONDITIONAL, EQUIVALENT, UNKNOWN, Verdict
from semantics.scope.document import Definition, Document, Ltac2Definition
from semantics.stack import deep

ADDED, REMOVED = "added", "removed"
_AS_BODIES = Comparison(as_values=True, budget=12_000)


@dataclass
class Change:
    old: Definition | None
    new: Definition | None
    verdict: Verdict
    callees: list[Definition] = field(default_factory=list)
    """The changed tactics that it calls, if its own text is the same."""
    reaches: list[Item] = field(default_factory=list)
    replay: Replay | None = None

    @property
    def tactic(self) -> Definition:
        tactic = self.new or self.old
        assert tactic
        return tactic


class Versions:
    def __init__(self, old: ProjectResolver, graph: DependencyGraph) -> None:
        self.old, self.new, self.graph = old, graph.resolver, graph
        self.meanings = Meanings([old, self.new])
        self._facts = Facts(self.meanings)
        self._news = pairing.own_tactics(self.new)
        olds = pairing.own_tactics(old)
        self._pairs = pairing.by_name(olds, self._news)
        paired = set(self._pairs.values())
        self._unpaired = [one for one in olds if one not in paired]
        self._by_item = {graph.item_of(tactic): tactic for tactic in self._news}
        self._is_as_before = cache(self._find_as_before)
        self._verdicts: dict[Definition, Verdict] = {}

    def counterpart(self, old: Definition) -> Definition | None:
        """The tactic of the working tree that is proved to be the same, with no assumption."""
        same = (new for new, one in self.meanings.same.items() if one is old)
        found = next((new for new in same if self._verdicts[new].verdict == EQUIVALENT), None)
        return found or (None if self.old.is_own(old) else old)

    @cached_property
    def _settled(self) -> set[Document]:
        """The files in which a word means what it meant: no command that they see has changed."""
        olds, news = self.old.project.loaded(), self.new.project.loaded()
        before = {document.library.path: document for document in olds}
        unsettled = {
            new
            for new in news
            if (old := before.get(new.library.path)) is None
            or [one.path for one in old.library.closure]
            != [one.path for one in new.library.closure]
            or (old.text != new.text and pairing.outline(old) != pairing.outline(new))
        }
        return {d for d in news if unsettled.isdisjoint(one.document for one in d.library.closure)}

    def _find_as_before(self, new: Definition) -> bool:
        """Whether only a callee can have changed it. That spares working out what it means."""
        old = self._pairs.get(new)
        is_in_place = (
            old is not None
            and new.document in self._settled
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
            not isinstance(tactic, Ltac2Definition)
            and not self._is_as_before(tactic)
            and self.meanings.normal_body(tactic) is not None
        )

    def _hidden_callees(self, tactic: Definition) -> list[Definition]:
        """Those that its meaning depends on, although the prover sees no call of them."""
        graph, item = self.graph.graph, self.graph.item_of(tactic)
        used = (self._by_item.get(one) for one in (graph.successors(item) if item in graph else ()))
        unseen = [
            one
            for one in used
            if one and (isinstance(one, Ltac2Definition) or not self._is_read(tactic))
        ]
        return [*unseen, *self.meanings.versions(tactic)[1:]]

    def _callees(self, tactic: Definition) -> list[Definition]:
        seen = self.meanings.callees(tactic) if self._is_read(tactic) else []
        return [one for one in (*seen, *self._hidden_callees(tactic)) if self.new.is_own(one)]

    @deep
    def changes(self) -> list[Change]:
        calls: nx.DiGraph[Definition] = nx.DiGraph()
        calls.add_nodes_from(self._news)
        calls.add_edges_from((new, callee) for new in self._news for callee in self._callees(new))
        groups = nx.condensation(calls)
        for number in reversed(list(nx.topological_sort(groups))):
            members = sorted(groups.nodes[number]["members"], key=lambda one: Item.of(one).order)
            self._compare_group(members, len(members) > 1 or calls.has_edge(*members * 2))
        return list(self._listed())

    def _listed(self) -> Iterator[Change]:
        for new in self._news:
            old, verdict = self._pairs.get(new), self._verdicts[new]
            is_rewritten = old is None or (old.path, pairing.words_of(old)) != (
                new.path,
                pairing.words_of(new),
            )
            if is_rewritten or verdict.verdict != EQUIVALENT:
                yield Change(old, new, verdict, [] if is_rewritten else self._changed_callees(new))
        yield from (Change(old, None, Verdict(REMOVED)) for old in self._unpaired)

    def _changed_callees(self, tactic: Definition) -> list[Definition]:
        known = (
            one for one in self._callees(tactic) if one in self._verdicts and one is not tactic
        )
        return [one for one in dict.fromkeys(known) if self._verdicts[one].verdict != EQUIVALENT]

    def _compare_group(self, members: list[Definition], is_recursive: bool) -> None:
        """Mutually recursive tactics are compared by their bodies, assuming that all agree."""
        guesses: dict[Definition, Definition] = {}
        for new in (one for one in members if one not in self._pairs):
            left = (old for old in self._unpaired if old not in guesses.values())
            for old in pairing.likely_old_names(new, left):
                if (
                    len(members) > 1
                    or self._proofs({new: old}, is_recursive)[new].verdict == EQUIVALENT
                ):
                    guesses[new] = old
                    break
        pairs = {new: self._pairs[new] for new in members if new in self._pairs} | guesses
        verdicts = self._proofs(pairs, is_recursive)
        holds = all(one.verdict != UNKNOWN for one in verdicts.values())
        if holds:
            self._pairs |= guesses
            self._unpaired = [old for old in self._unpaired if old not in guesses.values()]
            self.meanings.same |= pairs
        assumed = [a for verdict in verdicts.values() for a in verdict.assumptions]
        assumed += [
            a
            for new in members
            for c in self._changed_callees(new)
            for a in self._verdicts[c].assumptions
        ]
        for new in members:
            if new not in self._pairs:
                self._verdicts[new] = Verdict(ADDED)
            elif holds:
                kind = CONDITIONAL if assumed else EQUIVALENT
                self._verdicts[new] = replace(
                    verdicts[new], verdict=kind, assumptions=tuple(dict.fromkeys(assumed))
                )
            else:
                is_own = verdicts[new].verdict == UNKNOWN
                self._verdicts[new] = (
                    verdicts[new]
                    if is_own
                    else Verdict(UNKNOWN, reason="a tactic that it calls has changed")
                )

    def _proofs(
        self, pairs: dict[Definition, Definition], is_recursive: bool
    ) -> dict[Definition, Verdict]:
        same = self.meanings.same
        same.update(pairs)
        verdicts = {
            new: self._verdict(old, new, list(pairs.values()) if is_recursive else ())
            for new, old in pairs.items()
        }
        for new in pairs:
            del same[new]
        if is_recursive and len(pairs) == 1:
            [(new, old)] = pairs.items()
            calls = (core.Ref(old.name, old), core.Ref(new.name, new))
            # One may be a `repeat`, and the other the recursion that it stands for.
            if verdicts[new].verdict == UNKNOWN and all(map(self._facts.is_delayed, calls)):
                proof = Claim(
                    calls, self.meanings, self._facts, _AS_BODIES._replace(as_values=False)
                ).prove()
                verdicts[new] = self._proved(proof, new) if proof.argument.holds else verdicts[new]
        return verdicts

    def _verdict(self, old: Definition, new: Definition, opaque: Collection[Definition]) -> Verdict:
        same, is_rewritten = self.meanings.same, pairing.words_of(old) != pairing.words_of(new)
        if pairing.syntax_of(old) != pairing.syntax_of(new):
            return Verdict(UNKNOWN, reason="the notation reads its arguments in another way")
        if [same.get(one) for one in self.meanings.versions(new)[1:]] != self.meanings.versions(
            old
        )[1:]:
            return Verdict(UNKNOWN, reason="a `::=` that replaces it has changed")
        called = self._hidden_callees(new) if is_rewritten else self._callees(new)
        if any(one not in same and (is_rewritten or one in self._pairs) for one in called):
            return Verdict(UNKNOWN, reason="a tactic that it calls has changed")
        if not (self._is_read(new) and self._is_read(old)):
            renamed = {
                same[one].name: one.name for one in (*self._hidden_callees(new), new) if one in same
            }
            is_same = [
                renamed.get(word, word) for word in pairing.words_of(old)
            ] == pairing.words_of(new)
            return (
                Verdict(EQUIVALENT)
                if is_same
                else Verdict(
                    UNKNOWN,
                    reason="it is Ltac2, or could not be parsed, so only its text was compared",
                )
            )
        one, other = self.meanings.normal_body(old), self.meanings.normal_body(new)
        assert one and other
        claim = Claim((one, other), self.meanings, self._facts, _AS_BODIES, opaque)
        proof = claim.prove()
        is_too_big = isinstance(proof.argument.obstacle, OutOfSteps)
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
            and not self._facts.is_delayed(core.Ref(d.name, d))
        )
        if early and Fresh(self.new).inherits(new.site):
            assumption = (
                f"the `fresh` in `{early[0]}` need not avoid "
                f"the names that callers of `{new.name}` hold"
            )
            proof = Proof(proof.argument, [*proof.assumptions, assumption])
        return proved(proof)
