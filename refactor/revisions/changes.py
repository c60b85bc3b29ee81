"""What `diff` finds of one tactic."""

from __future__ import annotations

from dataclasses import dataclass, field

from refactor.counterexamples.replay import Replay
from refactor.names.graph import COMMAND, DependencyGraph, Item, proofs_among, user_at
from refactor.revisions.globals import Dependency
from semantics.equivalence.verdict import CONDITIONAL, UNKNOWN, Verdict
from semantics.scope.document import Command, Definition, Document, Site
from semantics.syntax import commands

ADDED, REMOVED = "added", "removed"


@dataclass(eq=False)
class Change:
    old: Definition | None
    new: Definition | None
    verdict: Verdict
    is_rewritten: bool = False
    """Whether its own words have changed."""
    callees: list[Definition] = field(default_factory=list)
    """The changed tactics that it calls, if its own text is the same."""
    because: list[Change] = field(default_factory=list)
    """The changes to other tactics that reach it, directly or not."""
    dependencies: list[Dependency] = field(default_factory=list)
    """The changed globals and hint databases that it, or a tactic that it calls, rests on."""
    is_inherited: bool = False
    """Whether nothing but those has changed it."""
    extends: bool = False
    notes: list[str] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    """The only sentences that the change concerns, if it is one of what a name means there."""
    reaches: list[Item] = field(default_factory=list)
    noticing: list[Item] = field(default_factory=list)
    """If it extends the old version: the callers that could notice its new successes."""
    replay: Replay | None = None

    @property
    def tactic(self) -> Definition:
        tactic = self.new or self.old
        assert tactic
        return tactic

    @property
    def is_undecided(self) -> bool:
        return self.verdict.verdict in (UNKNOWN, CONDITIONAL)


def item_of(graph: DependencyGraph, tactic: Definition) -> Item:
    if not isinstance(tactic, Command):
        return graph.item_of(tactic)
    if tactic.site.kind == commands.LTAC2:
        return Item(COMMAND, tactic.name, *tactic.site)
    return user_at(*tactic.site, 0)


def sentences_reached(graph: DependencyGraph, change: Change) -> dict[Document, set[int]]:
    """The sentences of the working tree whose outcome the change may alter."""
    if not change.sites:
        return graph.sentences_reached(item_of(graph, change.new)) if change.new else {}
    found: dict[Document, set[int]] = {}
    for document, index in change.sites:
        is_statement = document.statement(index) == index
        last = (document.end_of_proof(index) if is_statement else None) or index
        found.setdefault(document, set()).update(range(index, last + 1))
    return found


def proofs_reached(graph: DependencyGraph, change: Change) -> list[Item]:
    return proofs_among(sentences_reached(graph, change))
