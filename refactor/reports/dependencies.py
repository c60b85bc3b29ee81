"""The dependency graph as a tree or as JSON."""

from __future__ import annotations

from collections.abc import Iterator

import networkx as nx

from refactor.names.graph import Item, in_order


def label(item: Item) -> str:
    return item.name.rpartition(".")[2] if item.kind in ("definition", "ltac2") else item.name


def describe(item: Item) -> dict[str, object]:
    path, _, line = item.location.rpartition(":")
    return {"kind": item.kind, "name": item.name, "path": path, "line": int(line)}


def as_json(graph: nx.DiGraph[Item], cycles: list[list[Item]]) -> dict[str, object]:
    ids = {item: number for number, item in enumerate(in_order(graph))}
    return {
        "nodes": [{"id": number, **describe(item)} for item, number in ids.items()],
        "edges": [
            {"from": ids[u], "to": ids[v], "maybe": maybe} for u, v, maybe in edges_of(graph)
        ],
        "cycles": [
            [ids[item] for item in cycle] for cycle in cycles if all(item in ids for item in cycle)
        ],
    }


def as_tree(graph: nx.DiGraph[Item], depth: int | None) -> Iterator[str]:
    """Each item under its users. What it uses in turn is shown the first time only."""
    seen: set[Item] = set()
    roots = [item for item in in_order(graph) if not set(graph.predecessors(item)) - {item}]
    for root in [*roots, *in_order(graph)]:
        pending: list[tuple[Item, tuple[Item, ...]]] = [] if root in seen else [(root, ())]
        while pending:
            item, above = pending.pop()
            maybe = " (maybe)" if above and graph.edges[above[-1], item]["maybe"] else ""
            is_repeated = item in seen and graph.out_degree(item) > 0
            mark = " (cycle)" if item in above else " …" if is_repeated else ""
            kind = "" if item.kind in ("definition", "hint") else f"{item.kind} "
            yield f"{'  ' * len(above)}{kind}{label(item)}  {item.location}{maybe}{mark}"
            if item not in seen and (depth is None or len(above) < depth):
                pending += [
                    (used, (*above, item)) for used in reversed(in_order(graph.successors(item)))
                ]
            seen.add(item)


def edges_of(graph: nx.DiGraph[Item]) -> list[tuple[Item, Item, bool]]:
    return [(user, used, data["maybe"]) for user, used, data in graph.edges(data=True)]
