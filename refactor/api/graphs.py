"""The dependency graph of a repository, and the questions that the commands ask of it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from refactor.names.graph import DependencyGraph, Item, in_order
from refactor.names.references import ProjectResolver
from refactor.project.project import open_repository
from semantics.errors import line_and_column


class GraphNode(NamedTuple):
    kind: str
    """`definition`, `notation`, `ltac2`, `hint`, `proof` or `command`."""
    name: str
    path: Path
    line: int


class Use(NamedTuple):
    path: Path
    line: int
    column: int
    maybe: bool
    """Whether the name may mean something else there."""


class Graph:
    """Reads the repository around a path once. Names are written as on the command line."""

    def __init__(self, path: str | Path = ".") -> None:
        self._resolver = ProjectResolver(open_repository(path))
        self._whole = DependencyGraph(self._resolver)

    def _node(self, item: Item) -> GraphNode:
        document = item.document
        line = line_and_column(document.text, document.spans[item.sentence].start)[0]
        return GraphNode(item.kind, item.name, self._resolver.project.path_of(document), line)

    def uses(self, name: str) -> list[Use]:
        return [
            Use(
                self._resolver.project.path_of(use.document),
                *line_and_column(use.document.text, use.token.start),
                bool(use.doubt),
            )
            for use in self._resolver.uses(*self._resolver.find(name))
        ]

    def impact(self, name: str) -> list[GraphNode]:
        """The tactics and proofs that reach it."""
        return [self._node(item) for item in self._whole.impact(self._resolver.find(name))]

    def unused(self, keep: Sequence[str] = ()) -> list[GraphNode]:
        """`keep` adds to the entry points of `ltac.toml`."""
        kept = [*keep, *self._resolver.project.settings.keep]
        return [self._node(Item.of(tactic)) for tactic in self._whole.unused(kept)]

    def to_networkx(self) -> nx.DiGraph[GraphNode]:
        """An edge leads from each user to what it uses, and has the attribute `maybe`."""
        nodes = {item: self._node(item) for item in in_order(self._whole.graph)}
        graph: nx.DiGraph[GraphNode] = nx.DiGraph()
        graph.add_nodes_from(nodes.values())
        graph.add_edges_from((nodes[u], nodes[v], d) for u, v, d in self._whole.graph.edges.data())
        return graph
