"""Runs one sentence in Coq, in a scratch copy whose tactics tell what they do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from refactor.coq.running import Launch
from refactor.edits.changes import Edit, apply_edits
from refactor.names.references import ProjectResolver
from refactor.observing.instrumenting import ALTERNATIVE, BODY, Instrumenter, Point
from refactor.tracing.steps import EVENT, Step, Tree
from refactor.verifying import probes
from refactor.verifying.verification import error_site
from refactor.verifying.workspace import Workspace
from semantics import LtacError
from semantics.errors import after_byte_order_mark, counted
from semantics.scope.document import CLOSES_PROOF, Document, Site
from semantics.syntax import commands, tree

_MOST_BROKEN_PROOFS = 25
_BEGINS, _RESULT = "@ltac-begins", "result"
_SHOW = f"[> {probes.SHOW_GOAL} .. ]"
# Ltac1 cannot watch a failure go by without catching it. Ltac2 can, and passes it on unchanged.
_WATCH = (
    "ltac2:(Ltac2.Control.plus (fun _ => ()) (fun e =>"
    ' Ltac2.Message.print (Ltac2.Message.of_string "@ltac:{}"); {}Ltac2.Control.zero e))'
)
_ERROR = (
    "Ltac2.Message.print (Ltac2.Message.concat (Ltac2.Message.of_exn e)"
    ' (Ltac2.Message.of_string " @ltac.")); '
)
_HOOKS = {
    "start": f"t; {_WATCH.format('failed', _ERROR)}",
    "end": f"t; {_WATCH.format('resumed', '')}",
    "note": "t",
    "show": _SHOW,
}
"""Each file has these as tactics that do nothing. They are redefined just before the sentence."""


class Run(NamedTuple):
    site: Site
    root: Step
    goals: tuple[probes.ShownGoal, ...] | None
    """Those afterwards, if the sentence has succeeded."""
    cut: str = ""
    """Why it was stopped, if it was."""
    error: str = ""
    """Coq's own, if the sentence has failed."""
    admitted: tuple[str, ...] = ()
    """The places of the earlier proofs that fail, and were admitted."""


class _Events:
    """The hooks of a file are named by a number, which its first point gives it."""

    def __init__(self) -> None:
        self.documents: dict[Document, int] = {}

    def hook(self, name: str, document: Document) -> str:
        return f"ltac_trace_{name}_{self.documents.setdefault(document, len(self.documents))}"

    def wants(self, kind: str, node: tree.Node) -> bool:
        # A call stands for the body of its callee, and a tactical shows its alternatives.
        is_plumbing = isinstance(node, tree.Then | tree.Let | tree.Fun | tree.Value)
        return kind not in (BODY, ALTERNATIVE) and not is_plumbing

    def _goals(self, point: Point) -> list[str]:
        is_step = (
            isinstance(point.node, tree.Atom | tree.Call | tree.Suffixed) or point.kind == BODY
        )
        return [f"{self.hook('show', point.site.document)} ltac:(idtac)"] if is_step else []

    def before(self, point: Point) -> str:
        values = [f'try idtac "@ltac-variable {name}" {name} "@ltac."' for name in point.variables]
        told = "; ".join([f'idtac "@ltac:start{point.number}"', *values, *self._goals(point)])
        return (
            f"{self.hook('start' if point.has_end else 'note', point.site.document)} ltac:({told})"
        )

    def after(self, point: Point) -> str:
        told = "; ".join([f'idtac "@ltac:end{point.number}"', *self._goals(point)])
        return f"{self.hook('end', point.site.document)} ltac:({told})"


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
        self._edits: dict[Document, list[Edit]] = {}
        for site in defining:
            self._edits.setdefault(site.document, []).extend(self._instrumenter.edits(site))

    def _with_hooks(self, document: Document, edits: list[Edit]) -> list[Edit]:
        hooks = "".join(f"Ltac {self._events.hook(name, document)} t := idtac. " for name in _HOOKS)
        start = after_byte_order_mark(document.text)
        return [Edit(start, start, hooks), *edits]

    def _switching_on(self, site: Site) -> str:
        loaded = {library.document for library in site.document.library.closure}
        sentences = ["From Ltac2 Require Init Control Message."]
        for document in (d for d in {site.document, *self._edits} if d in loaded):
            module = "" if document is site.document else f"{'.'.join(document.library.path)}."
            sentences += [
                f"Ltac {module}{self._events.hook(name, document)} t ::= {body}."
                for name, body in _HOOKS.items()
            ]
        return " ".join([*sentences, f'all: idtac "{_BEGINS}". '])

    def edits_to_watch(self, site: Site) -> list[Edit]:
        """For the file of a proof step, from which on its tactics tell what they do."""
        document, start = site.document, site.document.spans[site.sentence].start
        hooks = self._with_hooks(
            document, [e for e in self._edits.get(document, ()) if e.end <= start]
        )
        return [*hooks, Edit(start, start, self._switching_on(site))]

    def _edits_for(self, site: Site, admitted: dict[range, str]) -> list[Edit]:
        """The file ends with the sentence."""
        document, end = site.document, site.document.spans[site.sentence].end
        [node] = (i for i in document.sentence(site.sentence).items if isinstance(i, tree.Tactic))
        points = self._instrumenter.points
        root = Point(len(points), BODY, site, node, None, None, None, ())
        points.append(root)
        edits = self.edits_to_watch(site)
        for steps in admitted:
            first, last = document.spans[steps[0]].start, document.spans[steps[-1]].end
            edits = [edit for edit in edits if not first <= edit.start <= last]
            edits.append(Edit(first, last, "Admitted."))
        inner = self._instrumenter.edits(site)
        edits += [Edit(node.start, node.start, f"({self._events.before(root)}; ("), *inner]
        edits += [Edit(at, at, " ") for at in _glued_to_signs(node)]
        edits += [Edit(node.end, node.end, f"); {self._events.after(root)})")]
        return [*edits, Edit(end, len(document.text), probes.goals_after(_RESULT))]

    def run(self, site: Site, most_steps: int, seconds: float) -> Run:
        project, document = self._project, site.document
        file = project.path_of(document)
        texts = {
            project.path_of(other): apply_edits(other.text, self._with_hooks(other, edits))
            for other, edits in self._edits.items()
        }
        launch = self._space.launcher(file, self._space.requirements(file), texts)
        admitted: dict[range, str] = {}
        while True:
            edits = self._edits_for(site, admitted)
            running = launch(apply_edits(document.text, edits))
            if run := self._read(site, running, most_steps, seconds):
                return run._replace(admitted=tuple(admitted.values()))
            broken = error_site(document, running.outcome, edits)
            steps = _proof_around(broken, site)
            place = document.place(broken.sentence)
            if not steps or steps in admitted or len(admitted) == _MOST_BROKEN_PROOFS:
                raise LtacError(
                    f"{place}: Coq stops before it reaches the sentence: {running.outcome.error}"
                )
            admitted[steps] = place

    def _read(self, site: Site, running: Launch, most_steps: int, seconds: float) -> Run | None:
        """None if Coq has not come as far as the sentence."""
        steps, cut, last = Tree(self._instrumenter.points), "", ""
        with running.lines() as lines:
            if not any(_BEGINS in line for line in lines):
                return None
            running.allow(seconds)
            for event, number, last in _events(lines):
                steps.take(event, number, last.partition("@ltac<")[0])
                if steps.size >= most_steps:
                    cut = f"it had taken {most_steps:,} steps (--steps)"
                    break
        if running.timed_out:
            cut = f"it had run for {counted(round(seconds), 'second')} (--timeout)"
        if not steps.roots:
            place = site.document.place(site.sentence)
            raise LtacError(f"{place}: Coq does not run this sentence: {running.outcome.error}")
        has_result = _RESULT in probes.reports(last)
        goals = probes.goals_in(last.partition("@ltac<")[2]) if has_result else None
        error = "" if has_result or cut else running.outcome.error or ""
        return Run(
            site, steps.roots[-1] if cut or not has_result else steps.roots[0], goals, cut, error
        )


def _events(lines: Iterator[str]) -> Iterator[tuple[str, str, str]]:
    event, text = None, list[str]()
    for line in lines:
        if following := EVENT.match(line):
            if event:
                yield event[1], event[2], "".join(text)
            event, text = following, []
        else:
            text.append(line)
    if event:
        yield event[1], event[2], "".join(text)


def _glued_to_signs(node: tree.Tactic) -> Iterator[int]:
    """Once Ltac2 is loaded, `$x` and `&x` are its own."""
    tokens = list(node.tokens())
    pairs = zip(tokens, tokens[1:], strict=False)
    return (name.start for sign, name in pairs if sign.text in ("$", "&") and not name.leading)


def _proof_around(broken: Site, traced: Site) -> range:
    """From the step at fault to the end of its proof, if that proof ends before the traced step."""
    document, first = broken
    if (
        broken.kind not in (commands.TACTIC, commands.BULLET)
        and document.command(first) not in CLOSES_PROOF
    ):
        return range(0)
    ends = (i for i in range(first, traced.sentence) if document.command(i) in CLOSES_PROOF)
    return range(first, next(ends, first - 1) + 1)


def trace(
    resolver: ProjectResolver, site: Site, most_steps: int, seconds: float, jobs: int | None = None
) -> Run:
    """The tactics of installed libraries count as single steps."""
    reached = resolver.reached(resolver.at(site), site)
    own = (one for one in reached if resolver.is_own_document(one.document))
    with Workspace(resolver.project, jobs) as space:
        return Tracer(resolver, space, own).run(site, most_steps, seconds)
