"""The dependency graph as DOT or SVG. Graphviz lays it out if it is installed."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx

from refactor.names.graph import Item, in_order
from refactor.reports.dependencies import edges_of, label
from semantics.errors import counted, excerpt

_COLOURS = {"definition": "#ddf4ff", "notation": "#fff8c5", "hint": "#ffebe9", "ltac2": "#dafbe1"}
LARGEST_PICTURE = 90
"""With more boxes than this, the picture shows files."""
_GRAPHVIZ_SECONDS = 60


class Box(NamedTuple):
    text: str
    group: str
    colour: str
    tooltip: str


class Picture(NamedTuple):
    boxes: list[Box]
    arrows: list[tuple[int, int, bool]]
    """Each from a user to what it uses, with whether that use is in doubt."""


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _file_of(item: Item) -> str:
    """That of an installed library goes by its logical name, which is shorter."""
    name, path = item.document.name, item.document.library.path
    return f"{'/'.join(path)}.v" if os.path.isabs(name) else name


def _picture(graph: nx.DiGraph[Item], box_of: dict[Item, Box]) -> Picture:
    numbers = {box: number for number, box in enumerate(dict.fromkeys(box_of.values()))}
    arrows: dict[tuple[int, int], bool] = {}
    for user, used, maybe in edges_of(graph):
        ends = numbers[box_of[user]], numbers[box_of[used]]
        if ends[0] != ends[1] or user == used:
            arrows[ends] = arrows.get(ends, True) and maybe
    boxes = [Box(*map(_printable, box)) for box in numbers]
    return Picture(boxes, [(*ends, maybe) for ends, maybe in arrows.items()])


def of_items(graph: nx.DiGraph[Item]) -> Picture:
    def box(item: Item) -> Box:
        return Box(label(item), _file_of(item), _COLOURS.get(item.kind, "white"), item.location)

    return _picture(graph, {item: box(item) for item in in_order(graph)})


def _of_names(graph: nx.DiGraph[Item]) -> Picture:
    """The forms of a notation share one box, and so do the hints of a file."""
    items = in_order(graph)
    words = {
        i: i.name.split()[0] if i.kind == "notation" and i.name.strip() else label(i) for i in items
    }
    counts = Counter((item.document, item.kind, words[item]) for item in items)
    first: dict[object, Box] = {}
    for item in items:
        key = (item.document, item.kind, words[item])
        text = excerpt(label(item)) if counts[key] == 1 else f"{words[item]} ({counts[key]})"
        first.setdefault(
            key, Box(text, _file_of(item), _COLOURS.get(item.kind, "white"), item.location)
        )
    return _picture(graph, {i: first[i.document, i.kind, words[i]] for i in items})


def _of_files(graph: nx.DiGraph[Item]) -> Picture:
    """Without the arrows that others imply."""
    counts = Counter(_file_of(item) for item in graph)
    boxes = {
        name: Box(
            f"{os.path.basename(name)} ({count})",
            os.path.dirname(name),
            "#f6f8fa",
            f"{name}: {counted(count, 'item')}",
        )
        for name, count in counts.items()
    }
    whole = _picture(graph, {item: boxes[_file_of(item)] for item in in_order(graph)})
    between: nx.DiGraph[int] = nx.DiGraph([(a, b) for a, b, _ in whole.arrows if a != b])
    kept = nx.transitive_reduction(between) if nx.is_directed_acyclic_graph(between) else between
    return whole._replace(arrows=[arrow for arrow in whole.arrows if kept.has_edge(*arrow[:2])])


def readable(graph: nx.DiGraph[Item]) -> tuple[Picture, bool]:
    """With whether it shows only files."""
    detailed = _of_names(graph)
    return (detailed, False) if len(detailed.boxes) <= LARGEST_PICTURE else (_of_files(graph), True)


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'


def as_dot(picture: Picture) -> Iterator[str]:
    yield "digraph ltac {"
    yield '  rankdir=LR; nodesep=0.15; fontname="monospace"; fontsize=11; color="#8c959f";'
    yield '  node [shape=box, style="filled,rounded", height=0.3];'
    yield '  node [fontname="monospace", fontsize=11];'
    yield '  edge [color="#57606a99", arrowsize=0.6];'
    for number, group in enumerate(dict.fromkeys(box.group for box in picture.boxes)):
        yield f"  subgraph cluster_{number} {{ label={_quoted(group)};"
        for index, box in enumerate(picture.boxes):
            if box.group == group:
                texts = f"label={_quoted(box.text)}, tooltip={_quoted(box.tooltip)}"
                yield f'    n{index} [{texts}, fillcolor="{box.colour}"];'
        yield "  }"
    for user, used, maybe in picture.arrows:
        yield f"  n{user} -> n{used}{' [style=dashed]' * maybe};"
    yield "}"


def by_graphviz(picture: Picture) -> str | None:
    """None if it is not installed, or gives no picture."""
    if (program := shutil.which("dot")) is None:
        return None
    try:
        return subprocess.run(
            [program, "-Tsvg"],
            input="\n".join(as_dot(picture)),
            capture_output=True,
            encoding="utf-8",
            timeout=_GRAPHVIZ_SECONDS,
            check=True,
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None
