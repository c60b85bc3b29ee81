"""Puts a migration before Coq: which proof steps to compare, and whom to suspect."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

import networkx as nx

from refactor.edits.changes import Edit
from refactor.migration.planning import Group, Plan, Planner
from refactor.migration.reasons import Stays
from refactor.names.graph import DependencyGraph, Item
from semantics.scope.document import Definition
from semantics.syntax import commands


class MigrationTrial:
    def __init__(self, planner: Planner, groups: Sequence[Group], plan: Plan) -> None:
        self._planner, self._groups = planner, groups
        self._project = project = planner.resolver.project
        self.units = list(plan.moves)
        self.homes = [{project.path_of(group.document)} for group in self.units]
        graph = DependencyGraph(planner.resolver)
        reached_from: dict[Item, set[int]] = {}
        for unit, group in enumerate(self.units):
            for item in map(Item.of, group.definitions):
                for user in (item, *nx.ancestors(graph.graph, item)):
                    reached_from.setdefault(user, set()).add(unit)
        self._reached = {
            Group(*sentence): set().union(*(reached_from.get(item, ()) for item in items))
            for sentence, items in graph.mentions.items()
        }
        self.steps: dict[Path, set[int]] = {}
        self.exercised: set[Definition] = set()
        for (document, index), units in self._reached.items():
            if units and document.spans[index].kind == commands.TACTIC:
                self.steps.setdefault(project.path_of(document), set()).add(index)
                self.exercised.update(d for unit in units for d in self.units[unit].definitions)

    def edits(self, chosen: Collection[int]) -> dict[Path, Sequence[Edit]]:
        """A definition that is not among the units stays, even if it could move without them."""
        moving = {self.units[unit] for unit in chosen}
        left_out = Stays.NOT_CONFIRMED.because("it is not in this trial")
        held = {group: left_out for group in self._groups if group not in moving}
        edits = self._planner.edits(self._planner.plan(self._groups, held))
        return {self._project.path_of(document): own for document, own in edits.items()}

    def suspects(self, path: Path, sentences: range) -> tuple[list[int], bool]:
        document = self._project.document(path)
        there = [Group(document, index) for index in sentences]
        own = [unit for unit, group in enumerate(self.units) if group in there]
        if len(own) == len(there) == 1:
            return own, True
        return sorted(set(own).union(*(self._reached.get(group, ()) for group in there))), False
