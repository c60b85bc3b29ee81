"""The dependency graph as a tree, JSON, DOT or a picture."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from html import escape

import networkx as nx

from refactor.names.graph import Item, in_order

_COLOURS = {"definition": "#ddf4ff", "notation": "#fff8c5", "hint": "#ffebe9", "ltac2": "#dafbe1"}
_LARGEST_PICTURE = 120
"""With more items than this, the picture shows files."""
_ROW, _LETTER, _GAP = 24, 7.3, 90


def label(item: Item) -> str:
    return item.name.rpartition(".")[2] if item.kind in ("definition", "ltac2") else item.name


def describe(item: Item) -> dict[str, object]:
    path, _, line = item.location.rpartition(":")
    return {"kind": item.kind, "name": item.name, "path": path, "line": int(line)}


def as_json(graph: nx.DiGraph[Item], cycles: list[list[Item]]) -> dict[str, object]:
    ids = {item: number for number, item in enumerate(in_order(graph))}
    return {
        "nodes": [{"id": number, **describe(item)} for item, number in ids.items()],
        "edges": [{"from": ids[u], "to": ids[v], "maybe": maybe} for u, v, maybe in _edges(graph)],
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


def _by_file(graph: nx.DiGraph[Item]) -> dict[str, list[Item]]:
    return {
        name: list(items)
        for name, items in itertools.groupby(in_order(graph), lambda i: i.document.name)
    }


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ") + '"'


def as_dot(graph: nx.DiGraph[Item]) -> Iterator[str]:
    ids = {item: number for number, item in enumerate(in_order(graph))}
    yield from ("digraph ltac {", "  rankdir=LR; node [shape=box, style=filled];")
    for number, (name, items) in enumerate(_by_file(graph).items()):
        yield f"  subgraph cluster_{number} {{ label={_quoted(name)};"
        for item in items:
            yield (
                f"    n{ids[item]} [label={_quoted(label(item))},"
                f' fillcolor="{_COLOURS.get(item.kind, "white")}"];'
            )
        yield "  }"
    for user, used, maybe in _edges(graph):
        yield f"  n{ids[user]} -> n{ids[used]}{' [style=dashed]' * maybe};"
    yield "}"


def as_svg(graph: nx.DiGraph[Item]) -> str:
    """One box for each file, users to the left of what they use. A large graph shows only files."""
    files = _by_file(graph)
    detailed = len(graph) <= _LARGEST_PICTURE
    between: nx.DiGraph[str] = nx.DiGraph()
    between.add_nodes_from(files)
    between.add_edges_from(
        (u.document.name, v.document.name) for u, v in graph.edges if u.document is not v.document
    )
    condensed = nx.condensation(between)
    anchors: dict[object, tuple[float, float, float]] = {}
    shapes, x, height = [], 20.0, 0.0
    for generation in nx.topological_generations(condensed):
        names = sorted(name for group in generation for name in condensed.nodes[group]["members"])
        titles = {
            name: "/".join(name.split("/")[-2:]) + ("" if detailed else f" ({len(files[name])})")
            for name in names
        }
        rows = {name: files[name] if detailed else [] for name in names}
        longest = max(
            len(text) for name in names for text in (titles[name], *map(label, rows[name]))
        )
        width, y = min(longest, 44) * _LETTER + 30, 20.0
        for name in names:
            anchors[name] = (x, x + width, y + _ROW / 2 + 3)
            shapes.append(
                _box(x, y, width, _ROW * (len(rows[name]) + 1) + 6, "#f6f8fa", titles[name], name)
            )
            for item in rows[name]:
                y += _ROW
                anchors[item] = (x + 8, x + width - 8, y + _ROW / 2 - 2)
                shapes.append(
                    _box(
                        x + 8,
                        y,
                        width - 16,
                        _ROW - 4,
                        _COLOURS.get(item.kind, "#fff"),
                        label(item),
                        item.location,
                    )
                )
            y += _ROW + 20
        x, height = x + width + _GAP, max(height, y)
    reduced = nx.transitive_reduction(between) if nx.is_directed_acyclic_graph(between) else between
    edges = _edges(graph) if detailed else [(u, v, False) for u, v in reduced.edges]
    curves = [_curve(anchors[user], anchors[used], maybe) for user, used, maybe in edges]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{x:.0f}"'
        f' height="{height + 20:.0f}" font-family="monospace" font-size="12">'
        '<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4"'
        ' markerWidth="6" markerHeight="6" orient="auto">'
        '<path d="M0 0L8 4L0 8z" fill="#57606a"/></marker>'
        '<rect width="100%" height="100%" fill="#fff"/>\n'
        + "\n".join([*shapes, *curves])
        + "\n</svg>\n"
    )


def _box(x: float, y: float, width: float, height: float, fill: str, text: str, hint: str) -> str:
    text, hint = (
        "".join(c if c.isprintable() else "?" for c in words) for words in (text[:44], hint)
    )
    return (
        f'<g><title>{escape(hint)}</title><rect x="{x:.0f}" y="{y:.0f}"'
        f' width="{width:.0f}" height="{height:.0f}"'
        f' rx="4" fill="{fill}" stroke="#8c959f"/><text x="{x + 6:.0f}"'
        f' y="{y + 15:.0f}">{escape(text)}</text></g>'
    )


def _curve(user: tuple[float, float, float], used: tuple[float, float, float], maybe: bool) -> str:
    same_column = user[0] == used[0]
    (x1, y1), (x2, y2) = user[1:], (used[1] if same_column else used[0], used[2])
    bend = 20 + min(abs(y2 - y1) / 4, 50)
    path = (
        f"M{x1:.0f} {y1:.0f}C{x1 + bend:.0f} {y1:.0f}"
        f" {x2 + (bend if same_column else -bend):.0f} {y2:.0f} {x2:.0f} {y2:.0f}"
    )
    dashes = ' stroke-dasharray="4"' * maybe
    return (
        f'<path d="{path}" fill="none" stroke="#57606a" stroke-opacity=".45"'
        f' marker-end="url(#tip)"{dashes}/>'
    )


def _edges(graph: nx.DiGraph[Item]) -> list[tuple[Item, Item, bool]]:
    return [(user, used, data["maybe"]) for user, used, data in graph.edges(data=True)]
