"""Runs one sentence in Coq, in a scratch copy whose tactics tell what they do."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from refactor.coq import probes
from refactor.coq.answers import Event
from refactor.coq.goals import Goals
from refactor.coq.limits import TimeLimit
from refactor.coq.questions import Questions
from refactor.coq.session import sentence_texts
from refactor.coq.workspace import Draft, Workspace
from refactor.edits.changes import Edit
from refactor.instrumentation.instrumenting import ALTERNATIVE, BODY, Instrumenter, Point
from refactor.names.references import ProjectResolver
from refactor.system import progress
from refactor.tracing.steps import Step, Tree
from semantics import LtacError
from semantics.errors import counted
from semantics.scope.document import Document, Site
from semantics.syntax import commands, tree


class Run(NamedTuple):
    site: Site
    root: Step
    goals: Goals | None
    """The goals afterwards, if the sentence has succeeded."""
    cut: str = ""
    """Why it was stopped, if it was."""
    error: str = ""
    """Coq's own, if the sentence has failed."""
    warnings: tuple[str, ...] = ()


class _Events:
    def wants(self, kind: str, node: tree.Node) -> bool:
        # A call stands for the body of its callee, and a tactical shows its alternatives.
        is_plumbing = isinstance(node, tree.Then | tree.Let | tree.Fun | tree.Value)
        return kind not in (BODY, ALTERNATIVE) and not is_plumbing

    def _has_goals(self, point: Point) -> bool:
        return isinstance(point.node, tree.Atom | tree.Call | tree.Suffixed) or point.kind == BODY

    def before(self, point: Point) -> str:
        kind = "start" if point.has_end else "enter"
        return probes.event(kind, point.number, self._has_goals(point), point.variables)

    def after(self, point: Point) -> str:
        return probes.event("end", point.number, self._has_goals(point))


def sentence_at(document: Document, line: int, column: int | None) -> Site:
    """The proof step at that column, or else the last one that starts on the line."""
    text, place = document.text, f"{document.name}:{line}"
    starts = [0, *(index + 1 for index, letter in enumerate(text) if letter == "\n"), len(text) + 1]
    if not 0 < line < len(starts):
        raise LtacError(f"{place}: the file has no such line")
    first, last = starts[line - 1], starts[line] - 1
    if column is not None:
        first = last = first + column - 1 + (line == 1 and text.startswith("\ufeff"))
    around = range(max(document.index_at(first), 0), document.index_at(last) + 1)
    sites = [Site(document, index) for index in around if document.spans[index].end > first]
    steps = [site for site in sites if site.kind == commands.TACTIC]
    if not steps:
        raise LtacError(f"{place}: there is no Ltac1 proof step here; give the line of one")
    if opaque := document.sentence(steps[-1].sentence).opaque:
        raise LtacError(f"{place}: this sentence could not be parsed: {opaque}")
    return steps[-1]


class Tracer:
    """`defining` are the sentences whose tactics tell what they do."""

    def __init__(
        self, resolver: ProjectResolver, space: Workspace, defining: Iterable[Site]
    ) -> None:
        self._project, self._space, self._events = resolver.project, space, _Events()
        self._instrumenter = Instrumenter(resolver, self._events)
        self.edits: dict[Document, list[Edit]] = {}
        for site in defining:
            self.edits.setdefault(site.document, []).extend(self._instrumenter.edits(site))

    def _instrumented(self, site: Site) -> str:
        [node] = (
            i for i in site.document.sentence(site.sentence).items if isinstance(i, tree.Tactic)
        )
        points = self._instrumenter.points
        root = Point(len(points), BODY, site, node, None, None, None, ())
        points.append(root)
        edits = [Edit(node.start, node.start, f" ( {self._events.before(root)} ; ( ")]
        edits += [
            *self._instrumenter.edits(site),
            *(Edit(i, i, " ") for i in _glued_to_signs(node)),
        ]
        edits += [Edit(node.end, node.end, f" ) ; {self._events.after(root)} ) ")]
        return sentence_texts(site.document, edits)[site.sentence]

    def run(self, site: Site, most_steps: int, seconds: float) -> Run:
        (document, index), project = site, self._project
        file, steps = project.path_of(document), Tree(self._instrumenter.points)
        questions = {project.path_of(d): Questions(events=own) for d, own in self.edits.items()}
        start = self._space.sessions([file], Draft(questions=questions, admits=True), watching=True)

        def take(event: Event) -> bool:
            steps.take(event)
            return steps.size < most_steps

        progress.report("Tracing")
        with start[file]() as session:
            deque(session.follow(document, index, self.edits.get(document, ())), maxlen=0)
            if error := session.obstacle:
                place = document.place(document.index_at(error.start or 0))
                raise LtacError(f"{place}: Coq stops before it reaches the sentence: {error}")
            outcome, cut = session.watch(self._instrumented(site), TimeLimit(seconds), take), ""
            if steps.size >= most_steps:
                cut = f"it had taken {most_steps:,} steps (--steps)"
            elif outcome.timed_out:
                cut = f"it had run for {counted(round(seconds), 'second')} (--timeout)"
            if not steps.roots:
                own = session.run(
                    document.text[slice(*document.spans[index][:2])], TimeLimit(seconds)
                )
                cause = (
                    own.error
                    or f"it rejects what ltac adds, which is a fault of ltac's: {outcome.error}"
                )
                raise LtacError(f"{document.place(index)}: Coq does not run this sentence: {cause}")
            goals = None if cut or outcome.error else session.goals()
        admitted = (
            f"{document.place(proof.failing)}: this earlier proof fails, and was admitted"
            for proof in session.admitted
        )
        root, said = steps.roots[-1 if goals is None else 0], "" if cut else outcome.error or ""
        return Run(site, root, goals, cut, str(said), (*self._space.warnings, *admitted))


def _glued_to_signs(node: tree.Tactic) -> Iterator[int]:
    """Once Ltac2 is loaded, `$x` and `&x` are its own."""
    tokens = list(node.tokens())
    pairs = zip(tokens, tokens[1:], strict=False)
    return (name.start for sign, name in pairs if sign.text in ("$", "&") and not name.leading)


def trace(
    resolver: ProjectResolver, site: Site, most_steps: int, seconds: float, jobs: int | None = None
) -> Run:
    """The tactics of installed libraries count as single steps."""
    reached = resolver.reached(resolver.at(site), site)
    own = (one for one in reached if resolver.is_own_document(one.document))
    with Workspace(resolver.project, jobs) as space:
        return Tracer(resolver, space, own).run(site, most_steps, seconds)
