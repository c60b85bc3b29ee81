"""A run as a list of reduction steps, and folded into a tree of the tactics that ran."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from semantics.coq import closures as coq
from semantics.coq import reduction as coq_reduction
from semantics.core import terms as core
from semantics.core.terms import Expr, Origin
from semantics.core.world import Answer, Failure, State, Success, World
from semantics.paper import closures as paper
from semantics.paper import reduction as paper_reduction
from semantics.proving.engine import Engine
from semantics.syntax import tree


class Event(NamedTuple):
    """A step of either dialect."""

    rule: str
    depth: int
    """How many frames are around the redex."""
    entered: Expr | None = None
    """The term that the step starts on, with `state`."""
    state: State | None = None
    result: State | Failure | None = None
    """What the step hands to the frame just inside `depth`."""
    returns: bool = False
    handler: Expr | None = None
    """The handler that a failure meets in this step."""
    level: int = 0


@dataclass
class TraceStep:
    number: int
    rule: str
    origin: Origin | None
    goals: tuple[object, ...]


@dataclass
class TraceNode:
    """One run of one piece of source."""

    origin: Origin
    goals: tuple[object, ...]
    depth: int
    result: State | Failure | None = None
    finished: bool = False
    notes: list[str] = field(default_factory=list)
    children: list[TraceNode] = field(default_factory=list)
    steps: list[TraceStep] = field(default_factory=list)


class Trace(NamedTuple):
    roots: list[TraceNode]
    steps: list[TraceStep]
    answer: Answer


def _coq_event(step: coq_reduction.Step) -> Event:
    event = Event(step.rule, step.context.depth if step.context else 0)
    match step.redex:
        case coq.Eval(core.Value()):
            return event
        case coq.Exec(term, state) | coq.Eval(term, state):
            return event._replace(entered=term, state=state)
        case coq.Handle(handler=coq.Lower(term=term), level=level):
            return event._replace(handler=term, level=level)
        case coq.In(closure=coq.Zero(level, cause)):
            return event._replace(result=Failure(level, cause), returns=True)
        case coq.In(closure=coq.Ret(state=state) | coq.More(head=coq.Ret(state=state))):
            return event._replace(result=state, returns=True)
    return event


def _paper_event(step: paper_reduction.Step) -> Event:
    event = Event(step.rule, len(step.context))
    match step.redex:
        case paper.Evaluating(goal, term) if not isinstance(term, core.Value):
            return event._replace(entered=term, state=goal)
        case paper.Executing(goal, term):
            return event._replace(entered=term, state=goal)
        case paper.Around(operand=Failure() as failure, source=source):
            return event._replace(result=failure, returns=True, handler=source, level=failure.level)
        case paper.Around(operand=operand):
            return event._replace(
                result=operand if isinstance(operand, State) else None, returns=True
            )
    return event


class _Folder:
    def __init__(self, goals: tuple[object, ...]) -> None:
        self.roots: list[TraceNode] = []
        self.steps: list[TraceStep] = []
        self._open: list[TraceNode] = []
        self._goals = goals
        self._note: str | None = None

    def add(self, event: Event) -> None:
        if event.returns:
            self.close(event.depth + 1, event.result)
        if isinstance(state := event.state or event.result, State):
            self._goals = state.goals
        origin = event.entered.origin if event.entered else None
        if origin and _is_worth_a_line(event.entered, origin) and not self._is_inside(origin):
            node = TraceNode(origin, self._goals, event.depth)
            node.notes += filter(None, [self._note])
            self._note = None
            (self._open[-1].children if self._open else self.roots).append(node)
            self._open.append(node)
        if event.handler and event.handler.origin:
            self._handled(event.handler.origin, event.level)
        current = self._open[-1] if self._open else None
        step = TraceStep(
            len(self.steps) + 1,
            event.rule,
            origin or (current and current.origin) or None,
            self._goals,
        )
        self.steps.append(step)
        if current:
            current.steps.append(step)

    def _is_inside(self, origin: Origin) -> bool:
        """A tactical takes several steps, and `repeat` comes round to itself."""
        return bool(self._open) and self._open[-1].origin.node is origin.node

    def _handled(self, origin: Origin, level: int) -> None:
        owner = next((n for n in reversed(self._open) if n.origin.node is origin.node), None)
        name = f"`{_keyword(origin.node)}`"
        if owner and level:
            owner.notes.append(f"{name} lowers level {level} to {level - 1}")
        elif level:
            (self._open or self.roots)[-1].notes.append(
                f"the failure goes back to {name} at {origin.position},"
                f" which lowers level {level} to {level - 1}"
            )
        elif not owner:
            self._note = f"after backtracking into {name} at {origin.position}"

    def close(self, depth: int, result: State | Failure | None) -> None:
        while self._open and self._open[-1].depth >= depth:
            node = self._open.pop()
            node.result, node.finished = result, True


def _keyword(node: tree.Node) -> str:
    return node.operator.text if isinstance(node, tree.Infix) else node.first_token.text


def _is_worth_a_line(term: Expr | None, origin: Origin) -> bool:
    """Sequences and plain values would only add depth."""
    plain = isinstance(origin.node, tree.Then | tree.Name | tree.Fun | tree.Binding)
    return not plain and not isinstance(term, core.Var)


def trace(term: Expr, state: State, world: World, engine: Engine) -> Trace:
    folder = _Folder(state.goals)
    if engine.dialect == "paper":
        answer = paper_reduction.run(
            term, state, world, engine.steps, watch=lambda step: folder.add(_paper_event(step))
        )
    else:
        answer = coq_reduction.run(
            term, state, world, engine.steps, lambda step: folder.add(_coq_event(step))
        )
    if isinstance(answer, Success | Failure):
        folder.close(0, answer.state if isinstance(answer, Success) else answer)
    return Trace(folder.roots, folder.steps, answer)
