"""Builds a project with each of two versions of one tactic, and compares the goals at its calls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from refactor.coq.goals import as_lines, in_words
from refactor.coq.limits import TimeLimit
from refactor.coq.process import threads
from refactor.coq.questions import AFTER, BEFORE, TERM, Question, Questions, transparent_terms
from refactor.coq.results import Built, Status
from refactor.coq.session import Admitted, admitting
from refactor.coq.workspace import Draft, Workspace
from refactor.edits.changes import Edit
from refactor.names.graph import DependencyGraph, Item
from semantics.equivalence.verdict import Example
from semantics.errors import counted, excerpt, line_and_column
from semantics.scope.document import Document, Site
from semantics.syntax import commands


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
    """At how many of them the two versions agreed, before the first difference."""
    first_difference: Disagreement | None = None
    obstacle: str = ""
    """Why some could not be compared."""
    example: Example | None = None
    site: Site | None = None

    def story(self, left: str = "the left", right: str = "the right") -> str:
        so_far = f"they agree at {self.agreed:,} of {counted(self.calls, 'call')}"
        if (found := self.first_difference) is None:
            return (
                f"{so_far}; {self.obstacle}"
                if self.obstacle
                else so_far
                if self.calls
                else "no proof calls it"
            )
        goal = f", on {found.goal}" if found.goal else ""
        outcomes = f"{left} {found.left}, and {right} {found.right}"
        place = f"at {found.path}:{found.line}, in `{found.sentence}`{goal}"
        return f"{place}: {outcomes}; before that {so_far}"


def _questions(graph: DependencyGraph, items: Sequence[Item]) -> dict[Path, Questions]:
    """The goals around each step that can run one of these, and the terms of those files."""
    reached, project, found = list(map(graph.sentences_reached, items)), graph.resolver.project, {}
    for document in filter(graph.resolver.is_own_document, project.loaded()):
        if indices := sorted(set[int]().union(*(some.get(document, ()) for some in reached))):
            steps = (i for i in indices if document.spans[i].kind == commands.TACTIC)
            asked = [Question(index, kind) for index in steps for kind in (BEFORE, AFTER)]
            found[project.path_of(document)] = Questions([*asked, *transparent_terms(document)])
    return found


def replay_calls(
    graph: DependencyGraph,
    spaces: Sequence[Workspace],
    item: Item,
    edits: list[Edit],
    is_left: bool,
    others: Sequence[Item] = (),
) -> Replay:
    """The edits make the other version, which `is_left` or right in the report.

    The calls of the `others` are observed too, so that their replays need not build this again.
    """
    project, own_steps = graph.resolver.project, _questions(graph, [item])
    questions = _questions(graph, [item, *others])
    replay = Replay(sum(q.kind == AFTER for own in own_steps.values() for q in own.asked))
    home, given_up = project.path_of(item.document), dict[Path, list[Edit]]()
    for file in own_steps:
        document, failing = project.document(file), list[Admitted]()
        while True:
            own = {**given_up, home: [*given_up.get(home, ()), *edits]}
            drafts = [Draft(own, questions), Draft(given_up, questions)]
            results = built_side_by_side([file] * 2, spaces, drafts if is_left else drafts[::-1])
            proof = None if isinstance(results, str) else _failing_in_both(document, results)
            if proof is None or any(proof.closing == known.closing for known in failing):
                break
            replay.obstacle = f"{document.place(proof.failing)} fails with both: {proof.error}"
            failing.append(proof)
            given_up = {**given_up, file: admitting(document, failing, ())}
            asked = [q for q in questions[file].asked if q.sentence not in proof.sentences]
            questions[file] = Questions(asked)
        if isinstance(results, str):
            replay.obstacle = replay.obstacle or results
        else:
            shared = set(own_steps[file].asked).intersection(questions[file].asked)
            _compare(replay, document, sorted(shared), results, item)
        if replay.first_difference:
            break
    return replay


def built_side_by_side(
    files: Sequence[Path], spaces: Sequence[Workspace], drafts: Sequence[Draft]
) -> list[Built] | str:
    """Both files, or why one cannot be built. The first to finish sets the other's limit."""

    def build(file: Path, space: Workspace, draft: Draft) -> Built | str:
        for path, built in space.build(space.requirements(file), draft).items():
            if built.error:
                limit.expect(0)
                return f"{space.place(path, built)} does not build: {built.error}"
        built = space.build([file], draft, limit)[file]
        limit.expect(built.seconds)
        return built

    limit = TimeLimit()
    with threads(2) as pool:
        results = list(pool.map(build, files, spaces, drafts))
    built = [one for one in results if isinstance(one, Built)]
    return next((one for one in results if isinstance(one, str)), built)


def _failing_in_both(document: Document, pair: Sequence[Built]) -> Admitted | None:
    """A proof that both versions fail at the same step tells nothing, and is admitted."""
    index, other = (built.failing_sentence(document) for built in pair)
    if index is None or index != other or document.statement(index) == index or not pair[0].error:
        return None
    closing = document.end_of_proof(index)
    return None if closing is None else Admitted(index, closing, pair[0].error)


def last_reached(built: Built, document: Document, asked: Sequence[Question]) -> int | None:
    """The sentence at which it has failed or has come to loop, if that is known."""
    if built.status == Status.TIMED_OUT:
        started = (q.sentence for q in asked if q.kind == BEFORE and built.has(q))
        return next((i for i in started if not built.has(Question(i, AFTER))), None)
    return len(document.spans) if built.ok else built.failing_sentence(document)


def _compare(
    replay: Replay, document: Document, asked: Sequence[Question], pair: Sequence[Built], item: Item
) -> None:
    stops = [last_reached(built, document, asked) for built in pair]
    first, missing = min((stop for stop in stops if stop is not None), default=0), ""
    for question in (q for q in asked if q.kind != BEFORE and q.sentence < first):
        if pair[0].agrees(pair[1], question):
            replay.agreed += question.kind == AFTER
        elif all(built.has(question) for built in pair):
            return report(replay, Site(document, question.sentence), question, pair, [False] * 2)
        else:
            causes = (built.unanswered.get(question) or built.error for built in pair)
            missing = (
                missing or f"{document.place(question.sentence)}: {next(filter(None, causes))}"
            )
    has_stopped = [
        not built.ok and stop in (first, None) for built, stop in zip(pair, stops, strict=True)
    ]
    is_own = (document, first) == (item.document, item.sentence)
    if any(has_stopped) and not (all(has_stopped) or is_own or None in stops):
        return report(replay, Site(document, first), Question(first, AFTER), pair, has_stopped)
    if any(has_stopped):
        place = document.name if None in stops else document.place(first)
        missing = f"Coq stops at {place}: {pair[has_stopped.index(True)].error}"
    replay.obstacle = replay.obstacle or missing
    return None


def report(
    replay: Replay, site: Site, question: Question, pair: Sequence[Built], has_stopped: list[bool]
) -> None:
    """Notes the first difference."""
    document, index = site
    start, end, _, _ = document.spans[index]
    words, columns = [], []
    for built, is_stopped in zip(pair, has_stopped, strict=True):
        lines = None
        if is_stopped and built.error:
            is_late = built.status == Status.TIMED_OUT
            said = (
                "does not finish" if is_late else f"fails with “{excerpt(built.error.text, 160)}”"
            )
        elif not built.has(question):
            said = "succeeds"
        elif question.kind == TERM:
            said = f"defines `{excerpt(built.term(question), 160)}`"
        else:
            said = f"leaves {in_words(built.goals(question))}"
            lines = as_lines(built.goals(question)) or ["No goal is left."]
        words.append(said)
        columns.append(lines or [f"It {said}."])
    before = pair[0].goals(Question(index, BEFORE))
    place = (document.name, line_and_column(document.text, start)[0])
    sentence = excerpt(document.text[start:end], 80)
    replay.first_difference = Disagreement(
        *place, sentence, in_words(before) if before else "", *words
    )
    replay.example, replay.site = Example(as_lines(before), *columns), site
