"""Builds a project with each of two versions of one tactic, and compares the goals at its calls."""

from __future__ import annotations

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from refactor.comparing.observations import as_lines, in_words
from refactor.coq.running import Built
from refactor.edits.changes import Edit, apply_edits
from refactor.names.graph import DependencyGraph, Item
from refactor.system.parallel import Progress, silently
from refactor.verifying import probes
from refactor.verifying.verification import error_site
from refactor.verifying.workspace import Workspace
from semantics.equivalence.verdict import Example
from semantics.errors import after_byte_order_mark, counted, excerpt, line_and_column
from semantics.scope.document import Document, Site
from semantics.syntax import commands

_SECONDS = 10
"""For one sentence, at first. A version that loops must not hold up the answer."""
_PATIENCE = 4
"""A sentence is taken to loop after so many times as long as the other version's whole file."""


class Disagreement(NamedTuple):
    path: str
    line: int
    sentence: str
    goal: str
    left: str
    right: str


@dataclass
class Replay:
    calls: int = 0
    """The proof steps that can run the tactic."""
    agreed: int = 0
    """How many of them did before the first that did not."""
    first_difference: Disagreement | None = None
    obstacle: str = ""
    """Why some could not be compared."""
    example: Example | None = None
    site: Site | None = None

    def story(self, left: str = "the left", right: str = "the right") -> str:
        so_far = f"they agree at {self.agreed:,} of {counted(self.calls, 'call')}"
        if (found := self.first_difference) is None:
            return (
                f"{so_far}, since {self.obstacle}"
                if self.obstacle
                else so_far
                if self.calls
                else "no proof calls it"
            )
        goal = f", on {found.goal}" if found.goal else ""
        outcomes = f"{left} {found.left}, and {right} {found.right}"
        place = f"at {found.path}:{found.line}, in `{found.sentence}`{goal}"
        return f"{place}: {outcomes}; before that {so_far}"


class _Version(NamedTuple):
    built: Built
    edits: list[Edit]
    seconds: float

    @property
    def is_late(self) -> bool:
        return "Timeout!" in (self.built.error or "")


class Replayer:
    def __init__(
        self,
        graph: DependencyGraph,
        workspaces: tuple[Workspace, Workspace],
        progress: Progress = silently,
    ) -> None:
        self._graph, self._project = graph, graph.resolver.project
        self._workspaces, self._progress = workspaces, progress

    def _probes(self, document: Document, steps: Sequence[int], seconds: int) -> list[Edit]:
        spans = document.spans
        start = after_byte_order_mark(document.text)
        return [
            Edit(start, start, f"Local Set Default Timeout {seconds}. "),
            *(
                Edit(spans[i].start, spans[i].start, probes.goals_after(f"b{i}") + " ")
                for i in steps
            ),
            *(Edit(spans[i].end, spans[i].end, probes.goals_after(i)) for i in steps),
            *probes.transparent_definitions(document),
        ]

    def run(self, item: Item, edits: list[Edit], is_left: bool) -> Replay:
        """The edits make the other version, which `is_left` or right in the report."""
        reached = self._graph.sentences_reached(item)
        steps = {
            document: [i for i in sorted(reached[document]) if _can_probe(document, i)]
            for document in self._project.loaded()
            if document in reached and self._graph.resolver.is_own_document(document)
        }
        replay = Replay(calls=sum(map(len, steps.values())))
        given = [{item.document: edits}, {}] if is_left else [{}, {item.document: edits}]
        limits = dict.fromkeys(steps, _SECONDS)
        for done, document in enumerate(steps):
            self._progress("Replaying its calls", done, len(steps))
            while True:
                probed = {d: self._probes(d, steps[d], limits[d]) for d in list(steps)[: done + 1]}
                left, right = self._versions(document, probed, given)
                needed = _PATIENCE * max(
                    v.seconds
                    for v in (left, right)
                    if not v.is_late or left.is_late == right.is_late
                )
                if (
                    not (left.is_late or right.is_late)
                    or needed <= limits[document]
                    or limits[document] > 1_000
                ):
                    break
                limits[document] = int(2 * needed)
            self._compare(replay, document, steps[document], (left, right), item)
            if replay.first_difference:
                break
        return replay

    def _versions(
        self,
        document: Document,
        probed: dict[Document, list[Edit]],
        given: list[dict[Document, list[Edit]]],
    ) -> list[_Version]:
        file = self._project.path_of(document)

        def build(workspace: Workspace, own: dict[Document, list[Edit]]) -> _Version:
            edits = {d: [*probed.get(d, ()), *own.get(d, ())] for d in (*probed, *own)}
            texts: dict[Path, str] = {
                self._project.path_of(d): apply_edits(d.text, e) for d, e in edits.items()
            }
            before = workspace.build(texts, workspace.requirements(file))
            started = time.monotonic()
            built = workspace.build(texts, [file])[file]
            if built.blocked:
                path, cause = next((p, b.error) for p, b in before.items() if b.error)
                built = built._replace(
                    error=f"{self._project.document(path).name} does not build: {cause}"
                )
            return _Version(built, edits[document], time.monotonic() - started)

        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(build, self._workspaces, given))

    def _compare(
        self,
        replay: Replay,
        document: Document,
        steps: list[int],
        versions: Sequence[_Version],
        item: Item,
    ) -> None:
        if blocked := next((one.built.error for one in versions if one.built.blocked), None):
            replay.obstacle = replay.obstacle or blocked
            return None
        printed = [probes.reports(one.built.output) for one in versions]
        stops = [
            error_site(document, one.built, one.edits).sentence
            if one.built.error
            else len(document.spans)
            for one in versions
        ]
        labels = sorted(
            int(label) for label in printed[0].keys() & printed[1].keys() if label.isdecimal()
        )
        for index in (index for index in labels if index < min(stops)):
            if printed[0][str(index)] != printed[1][str(index)]:
                return _report(replay, Site(document, index), printed, [None, None])
            replay.agreed += index in steps
        first = Site(document, min(stops))
        errors = [
            one.built.error if stop == first.sentence else None
            for one, stop in zip(versions, stops, strict=True)
        ]
        is_own = first == (item.document, item.sentence) or any(
            o.built.error and not o.built.line for o in versions
        )
        if all(errors) or (any(errors) and is_own):
            replay.obstacle = (
                replay.obstacle
                or f"Coq stops at {document.place(first.sentence)}: {errors[0] or errors[1]}"
            )
        elif any(errors):
            _report(replay, first, printed, errors)
        return None


def _can_probe(document: Document, index: int) -> bool:
    return document.spans[index].kind == commands.TACTIC and document.statement(index) != index


def _report(
    replay: Replay, site: Site, printed: Sequence[dict[str, str]], errors: Sequence[str | None]
) -> None:
    document, index = site
    start, end, _, _ = document.spans[index]
    words, columns = [], []
    for reports, error in zip(printed, errors, strict=True):
        goals = probes.goals_in(reports.get(str(index), ""))
        if error:
            words.append(
                "does not finish"
                if "Timeout!" in error
                else f"fails with “{excerpt(error.removeprefix('Error:'), 160)}”"
            )
        elif _can_probe(document, index) and str(index) in reports:
            words.append(f"leaves {in_words(goals)}")
        else:
            words.append(
                f"defines `{excerpt(reports[str(index)], 160)}`"
                if str(index) in reports
                else "succeeds"
            )
        columns.append(as_lines(goals) if words[-1].startswith("leaves") else [f"It {words[-1]}."])
    before = probes.goals_in(printed[0].get(f"b{index}", ""))
    place = (document.name, line_and_column(document.text, start)[0])
    sentence = excerpt(document.text[start:end], 80)
    replay.first_difference = Disagreement(
        *place, sentence, in_words(before) if before else "", *words
    )
    replay.example = Example(as_lines(before) if before else [], *columns)
    replay.site = site
