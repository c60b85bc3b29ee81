"""Puts a migration before Coq: which proof steps to compare, and whom to suspect."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import networkx as nx

from refactor.coq.workspace import Draft
from refactor.edits.changes import Edit
from refactor.migration.job import Job, Unit
from refactor.migration.planning import tactics_at
from refactor.migration.reasons import Kept, Stays
from refactor.migration.scripts import Proof
from refactor.migration.support import Support
from refactor.migration.writing import Work
from refactor.names.graph import DependencyGraph, Item
from semantics.scope.document import Definition, Site
from semantics.syntax import commands

_LEFT_OUT = Stays.NOT_CONFIRMED.because("it is not in this trial")


def with_support(support: Support, edits: Mapping[Path, Sequence[Edit]]) -> Draft:
    return Draft(edits, {}, {c.path: c.after for c in support.changes}, support.requires)


class MigrationTrial:
    """Without `with_proofs` the proofs stay in Ltac1, so that their goals can be compared."""

    def __init__(
        self,
        job: Job,
        graph: DependencyGraph,
        held: Mapping[Unit, Kept],
        support: Support,
        with_proofs: bool,
    ) -> None:
        self._job, self._support, self._with_proofs = job, support, with_proofs
        self._project = project = job.planner.resolver.project
        work = job.work(held, with_proofs)
        self.units: list[Unit] = [*work.plan.moves, *work.commands, *work.proofs]
        self.sites = [
            {Site(u.statement.document, i) for i in u.sentences} if isinstance(u, Proof) else {u}
            for u in self.units
        ]
        reached_from: dict[Item, set[int]] = {}
        tactics = [tactics_at(site) for site in work.plan.moves]
        for unit, own in enumerate(tactics):
            for item in map(Item.of, own):
                for user in (item, *nx.ancestors(graph.graph, item)):
                    reached_from.setdefault(user, set()).add(unit)
        self._reached = {
            Site(*sentence): set().union(*(reached_from.get(item, ()) for item in items))
            for sentence, items in graph.mentions.items()
        }
        self.steps: dict[Path, set[int]] = {}
        self.exercised: set[Definition] = set()
        for (document, index), units in self._reached.items():
            if units and document.spans[index].kind == commands.TACTIC and not with_proofs:
                self.steps.setdefault(project.path_of(document), set()).add(index)
                self.exercised.update(tactic for unit in units for tactic in tactics[unit])

    def work(self, chosen: Collection[int]) -> Work:
        """What is not among the units stays, even if it could move without them."""
        job, moving = self._job, {self.units[unit] for unit in chosen}
        every: list[Unit] = [*job.tactics, *job.commands, *job.proofs]
        work = job.work({u: _LEFT_OUT for u in every if u not in moving}, self._with_proofs)
        return work._replace(closed=job.closed and (self._with_proofs or not job.proofs))

    def draft(self, chosen: Collection[int]) -> Draft:
        written = self._job.writer.written(self.work(chosen), self._support)
        edits = {self._project.path_of(document): own for document, own in written.edits.items()}
        return with_support(self._support, edits)

    def suspects(self, site: Site) -> tuple[list[int], bool]:
        own = [number for number, sites in enumerate(self.sites) if site in sites]
        if len(own) == 1:
            return own, True
        return sorted(self._reached.get(site, set()).union(own)), False
