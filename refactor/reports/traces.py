"""A trace as lines, as JSON, and as a page to browse."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache
from importlib import resources

from semantics.core.terms import Origin
from semantics.core.world import Failure, State
from semantics.proving.session import describe_failure
from semantics.proving.trace import Trace, TraceNode, TraceStep

_WIDTH = 48
_DEEPEST_INDENT = 30


@cache
def _label(origin: Origin) -> tuple[str, str]:
    text = " ".join(origin.node.text.split())
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 1]}…", origin.position


def _goals(goals: tuple[object, ...]) -> str:
    return " ; ".join(map(str, goals)) or "no goal"


def _outcome(node: TraceNode) -> tuple[str, str]:
    """A status, and the result in words."""
    if isinstance(node.result, Failure):
        return "failed", describe_failure(node.result)
    if isinstance(node.result, State):
        goals = node.result.goals
        return "ok", "solved" if not goals else "no change" if goals == node.goals else _goals(
            goals
        )
    return ("ok", "a value") if node.finished else ("open", "out of steps")


def _in_order(trace: Trace) -> Iterator[tuple[TraceNode, int]]:
    pending = [(root, 0) for root in reversed(trace.roots)]
    while pending:
        node, depth = pending.pop()
        yield node, depth
        pending += [(child, depth + 1) for child in reversed(node.children)]


def folded_lines(trace: Trace) -> Iterator[tuple[str, str]]:
    """Each line with its status."""
    for node, depth in _in_order(trace):
        status, outcome = _outcome(node)
        text, position = _label(node.origin)
        indent = "  " * min(depth, _DEEPEST_INDENT)
        mark = {"ok": "✓", "failed": "✗", "open": "…"}[status]
        # A parent's result is its children's, unless it failed.
        said = f"  ⇒ {outcome}" if not node.children or status != "ok" else ""
        yield f"{indent}{mark} {text}  [{position}]{said}", status
        yield from ((f"{indent}  ({note})", "note") for note in node.notes)


def step_lines(trace: Trace) -> Iterator[str]:
    for step in trace.steps:
        text, position = _label(step.origin) if step.origin else ("", "")
        yield f"{step.number:5}  {step.rule:16} {position:14} {text}   ⊢ {_goals(step.goals)}"


def _step(step: TraceStep) -> dict[str, object]:
    return {
        "step": step.number,
        "rule": step.rule,
        "position": _label(step.origin)[1] if step.origin else None,
        "goals": [str(goal) for goal in step.goals],
    }


def _node(node: TraceNode, depth: int) -> dict[str, object]:
    return {
        "depth": depth,
        "tactic": _label(node.origin)[0],
        "position": _label(node.origin)[1],
        "source": node.origin.source.name,
        "range": [node.origin.node.start, node.origin.node.end],
        "status": _outcome(node)[0],
        "outcome": _outcome(node)[1],
        "goals": [str(goal) for goal in node.goals],
        "notes": node.notes,
        "steps": [step.number for step in node.steps],
    }


def as_json(trace: Trace) -> dict[str, object]:
    """The tree is flat, parents first, with a depth on each node."""
    nodes = [_node(node, depth) for node, depth in _in_order(trace)]
    return {"tree": nodes, "steps": [_step(step) for step in trace.steps]}


def page(name: str, data: object) -> str:
    template = resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
    # With no `<`, nothing in the data can close its script element.
    return template.replace("{{data}}", json.dumps(data).replace("<", "\\u003c"))


def as_html(trace: Trace, goal: str, result: str) -> str:
    sources = dict(node.origin.source for node, _ in _in_order(trace))
    states: dict[tuple[str, ...], int] = {}

    def state(goals: tuple[object, ...]) -> int:
        return states.setdefault(tuple(map(str, goals)), len(states))

    nodes = [
        _node(node, depth)
        | {"before": state(node.goals), "rules": [f"{s.number}  {s.rule}" for s in node.steps]}
        | ({"after": state(node.result.goals)} if isinstance(node.result, State) else {})
        for node, depth in _in_order(trace)
    ]
    data = {
        "tree": nodes,
        "states": list(states),
        "sources": sources,
        "title": goal,
        "result": result,
    }
    return page("trace.html", data)
