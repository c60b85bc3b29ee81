"""How often each definition, notation, clause and alternative is tried, and succeeds."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from refactor.coq import probes
from refactor.coq.results import Built
from refactor.edits.changes import Edit
from refactor.instrumentation.instrumenting import (
    ALTERNATIVE,
    BODY,
    CLAUSE,
    MATCH,
    STEP,
    Instrumenter,
    Point,
)
from refactor.names.references import ProjectResolver
from refactor.system.cache import digest
from semantics.errors import excerpt, line_and_column
from semantics.scope.document import Document, Notation, Site
from semantics.syntax import commands, tree

_DEFINING = (commands.LTAC, commands.NOTATION)
_WORD = re.compile(r"\w+|\S")


class Branch(NamedTuple):
    definition: str
    kind: str
    """`definition`, `notation`, `clause` or `alternative`."""
    path: str
    line: int
    tried: int
    succeeded: int
    entered: int
    """For a clause, how often its pattern matched. Else the same as `tried`."""
    stops_search: bool
    """Whether it has run, and its failure keeps Coq from trying what comes after it."""
    is_exact: bool
    """False for one that may give a value, which counts as succeeding whenever it is entered."""
    text: str
    start: int
    end: int

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: in `{self.definition}`, the {self.kind} `{self.text}`"


def defining_sentences(document: Document) -> list[Site]:
    sites = (Site(document, index) for index in document.interface)
    return [site for site in sites if site.kind in _DEFINING]


def extent_of(node: tree.Node) -> tuple[int, int]:
    """The source range, without a clause's leading bar."""
    return node.pattern.start if isinstance(node, tree.Clause) else node.start, node.end


class Counting:
    def __init__(self, resolver: ProjectResolver, sites: Iterable[Site]) -> None:
        self._resolver, self._instrumenter = resolver, Instrumenter(resolver, self)
        self.edits: dict[Path, list[Edit]] = {}
        self._names: dict[int, str] = {}
        for site in sites:
            path, self._first = resolver.project.path_of(site.document), len(self._names)
            self._prefix = f"{digest(str(path))[:8]}.{site.sentence}"
            self.edits.setdefault(path, []).extend(self._instrumenter.edits(site))

    def wants(self, kind: str, node: tree.Node) -> bool:
        return kind != STEP

    def before(self, point: Point) -> str:
        # The name depends on no other file, so that the counts can be cached.
        self._names[point.number] = f"{self._prefix}.{point.number - self._first}"
        return probes.count(f"{self._names[point.number]}+")

    def after(self, point: Point) -> str:
        return probes.count(f"{self._names[point.number]}-")

    def branches(self, results: Iterable[Built]) -> list[Branch]:
        """`results` are those of the instrumented files and of their users."""
        counts, names = Counter[str](), self._names
        for built in results:
            counts.update(built.counts)
        points, found = self._instrumenter.points, []
        waiting = {p.node: counts[f"{names[p.number]}+"] for p in points if p.kind == MATCH}
        """For each match, how often Coq has come past the clauses so far."""
        for point in (point for point in points if point.kind != MATCH and point.owner):
            tried = entered = counts[f"{names[point.number]}+"]
            succeeded = counts[f"{names[point.number]}-"] if point.has_end else entered
            stops = (
                point.kind in (CLAUSE, ALTERNATIVE) and entered > 0 and self._stops_search(point)
            )
            if isinstance(match := point.parent, tree.Match):
                tried = max(waiting.get(match, 0), 0)
                if match.keyword.text != "multimatch":
                    waiting[match] = tried - (
                        entered if match.keyword.text == "lazymatch" else succeeded
                    )
            found.append(_branch(point, tried, succeeded, entered, stops))
        return found

    def _stops_search(self, point: Point) -> bool:
        body = point.node.body if isinstance(point.node, tree.Clause) else point.node
        assert isinstance(body, tree.Tactic)
        is_lazy = isinstance(point.parent, tree.Match) and point.parent.keyword.text == "lazymatch"
        return is_lazy or self._resolver.effects(body, point.site).highest_level > 0


def _branch(point: Point, tried: int, succeeded: int, entered: int, stops: bool) -> Branch:
    owner, document = point.owner, point.site.document
    assert owner
    kind, (start, end) = point.kind, extent_of(point.node)
    text = excerpt(document.text[start:end], 60)
    if kind == BODY:
        kind, text = "notation" if isinstance(owner, Notation) else "definition", owner.name
        binding, span = document.binding(owner), document.spans[owner.sentence]
        start, end = (binding.name.start, binding.end) if binding else span[:2]
    line = line_and_column(document.text, start)[0]
    counts = (tried, succeeded, entered, stops, point.has_end)
    return Branch(owner.qualified_name, kind, document.name, line, *counts, text, start, end)


def differing_ranges(old: str, new: str, offset: int = 0) -> list[tuple[int, int]]:
    """The parts of the first text whose words the second does not have in their place."""
    words = list(_WORD.finditer(old))
    matcher = difflib.SequenceMatcher(
        None, [w[0] for w in words], _WORD.findall(new), autojunk=False
    )
    starts = [*(word.start() for word in words), len(old)]
    return [
        (
            offset + starts[first],
            offset + (words[last - 1].end() if last > first else starts[first]),
        )
        for tag, first, last, _, _ in matcher.get_opcodes()
        if tag != "equal"
    ]


def unexercised(
    counting: Counting, results: Collection[Built], ranges: Mapping[Site, Sequence[tuple[int, int]]]
) -> list[Branch]:
    """The outermost clauses and alternatives that overlap the ranges, and that no proof enters.

    None is listed unless every proof has run.
    """
    if not all(built.ok and not built.admitted and built.counts is not None for built in results):
        return []
    changed = [(site.document.name, *one) for site, own in ranges.items() for one in own]
    idle = [
        b for b in counting.branches(results) if b.kind in (CLAUSE, ALTERNATIVE) and not b.entered
    ]
    return outermost(
        [b for b in idle if any(p == b.path and a <= b.end and b.start <= z for p, a, z in changed)]
    )


def outermost(branches: Sequence[Branch]) -> list[Branch]:
    """The branches that are inside no other. They are given in the order of the text."""
    found: list[Branch] = []
    for branch in branches:
        if (
            not found
            or found[-1].path != branch.path
            or not found[-1].start <= branch.start < found[-1].end
        ):
            found.append(branch)
    return found


def has_changed_clause(site: Site, ranges: Sequence[tuple[int, int]]) -> bool:
    if site.kind not in _DEFINING:
        return False
    forms = (tree.Clause, tree.First, tree.Solve, tree.OrElse, tree.Plus)
    nodes = (
        node for node in site.document.sentence(site.sentence).walk() if isinstance(node, forms)
    )
    return any(start <= node.end and node.start <= end for node in nodes for start, end in ranges)


def ranges_changed_by(
    document: Document, edits: Iterable[Edit]
) -> dict[Site, list[tuple[int, int]]]:
    found: dict[Site, list[tuple[int, int]]] = {}
    for start, end, text in edits:
        site = Site(document, max(document.index_at(start), 0))
        if document.spans and site.kind in _DEFINING:
            found.setdefault(site, []).extend(
                differing_ranges(document.text[start:end], text, start)
            )
    return found
