"""Draws a picture where Graphviz is absent, with grandalf's layered layout."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from html import escape
from types import SimpleNamespace
from typing import Any

from grandalf.graphs import Edge, Graph, Vertex
from grandalf.layouts import SugiyamaLayout

from refactor.reports.pictures import Box, Picture
from semantics.stack import deep

_HEIGHT, _LETTER, _GAP, _MARGIN = 34, 7.3, 70, 16
_Point = tuple[float, float]


def _width(box: Box) -> float:
    return max(len(box.text), 0.8 * len(box.group)) * _LETTER + 14


def _box(box: Box, x: float, y: float) -> str:
    left, top = x - _width(box) / 2, y - _HEIGHT / 2
    return (
        f'<g><title>{escape(box.tooltip)}</title><rect x="{left:.0f}" y="{top:.0f}" rx="4"'
        f' width="{_width(box):.0f}" height="{_HEIGHT}" fill="{box.colour}" stroke="#8c959f"/>'
        f'<text x="{left + 7:.0f}" y="{top + 15:.0f}">{escape(box.text)}</text>'
        f'<text x="{left + 7:.0f}" y="{top + 28:.0f}" font-size="9" fill="#57606a">'
        f"{escape(box.group)}</text></g>"
    )


def _arrow(points: list[_Point], maybe: bool) -> str:
    steps = (
        f"C{(x1 + x2) / 2:.0f} {y1:.0f} {(x1 + x2) / 2:.0f} {y2:.0f} {x2:.0f} {y2:.0f}"
        for (x1, y1), (x2, y2) in itertools.pairwise(points)
    )
    dashes = ' stroke-dasharray="4"' * maybe
    return (
        f'<path d="M{points[0][0]:.0f} {points[0][1]:.0f}{"".join(steps)}" fill="none"'
        f' stroke="#57606a" stroke-opacity=".6" marker-end="url(#tip)"{dashes}/>'
    )


def _component(part: Any, top: float) -> tuple[list[str], float, float]:
    """Its shapes, its right edge and its bottom. grandalf's rows are our columns."""
    layout = SugiyamaLayout(part)
    layout.xspace, layout.yspace = 10, _GAP
    layout.init_all()
    layout.draw()
    placed = [vertex for layer in layout.layers for vertex in layer]
    shift = top - min(vertex.view.xy[0] - vertex.view.w / 2 for vertex in placed)
    centre = {v: (v.view.xy[1] + _MARGIN, v.view.xy[0] + shift) for v in placed}
    column = {v: max(one.view.h for one in layer) / 2 for layer in layout.layers for v in layer}

    def route(edge: Any) -> Iterator[_Point]:
        """It bends only between the columns, so it meets no box."""
        first, last = edge.v
        way = 1 if centre[first][0] < centre[last][0] else -1
        between = {first, last, *layout.ctrls.get(edge, {}).values()}
        for vertex in sorted(between, key=lambda vertex: way * centre[vertex][0]):
            (x, y), own = centre[vertex], vertex.view.h / 2
            yield x + way * (own if vertex is first else -column[vertex]), y
            yield x + way * (-own if vertex is last else column[vertex]), y

    shapes = [_arrow(list(route(edge)), edge.data) for edge in part.sE]
    shapes += [_box(vertex.data, *centre[vertex]) for vertex in part.sV]
    right = max(centre[vertex][0] + column[vertex] for vertex in placed)
    return shapes, right, max(y for _, y in centre.values()) + _HEIGHT


@deep
def as_svg(picture: Picture) -> str:
    vertices = list(map(Vertex, picture.boxes))
    for vertex in vertices:
        vertex.view = SimpleNamespace(w=_HEIGHT, h=_width(vertex.data), xy=None)
    edges = [Edge(vertices[a], vertices[b], data=maybe) for a, b, maybe in picture.arrows if a != b]
    shapes, width, top = list[str](), 0.0, float(_MARGIN)
    for part in sorted(Graph(vertices, edges).C, key=lambda part: -len(part.sV)):
        own, right, top = _component(part, top)
        shapes, width = shapes + own, max(width, right)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width + _MARGIN:.0f}"'
        f' height="{top:.0f}" font-family="monospace" font-size="12">'
        '<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4"'
        ' markerWidth="6" markerHeight="6" orient="auto">'
        '<path d="M0 0L8 4L0 8z" fill="#57606a"/></marker>'
        '<rect width="100%" height="100%" fill="#fff"/>\n' + "\n".join(shapes) + "\n</svg>\n"
    )
