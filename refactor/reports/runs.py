"""A run in Coq as lines, as JSON, and as a page to browse."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterator, Sequence

from refactor.coq.goals import Goal, Goals
from refactor.coq.goals import as_lines as _goal_lines
from refactor.instrumentation.counting import extent_of
from refactor.instrumentation.instrumenting import BODY, Point
from refactor.reports.traces import page
from refactor.tracing.running import Run
from refactor.tracing.steps import FAILED, MATCHED, SUCCEEDED, UNFINISHED, Step
from semantics.errors import counted, excerpt, line_and_column
from semantics.syntax import tree

_WIDTH, _MOST_LINES, _DEEPEST_INDENT, _LONGEST_CYCLE = 60, 60, 20, 200
_MARKS = {SUCCEEDED: "✓", MATCHED: "→", FAILED: "✗", UNFINISHED: "…"}
_STATUSES = {SUCCEEDED: "ok", MATCHED: "ok", FAILED: "failed", UNFINISHED: "open"}


def _in_order(run: Run) -> Iterator[tuple[Step, int]]:
    pending = [(run.root, 0)]
    while pending:
        step, depth = pending.pop()
        # The sentence and its one tactic would say the same.
        is_double = step.point.kind == BODY and [c.point.node for c in step.children] == [
            step.point.node
        ]
        if not is_double:
            yield step, depth
        pending += [(child, depth + (not is_double)) for child in reversed(step.children)]


@functools.lru_cache(maxsize=20_000)
def _place(point: Point) -> tuple[str, int, str]:
    """Its file, its line and its text."""
    document, node = point.site.document, point.node
    start, end = extent_of(node)
    if isinstance(node, tree.Clause) and node.arrow:
        text = f"| {document.text[start : node.arrow.end]}"
    else:
        text = document.text[start : node.with_.end if isinstance(node, tree.Match) else end]
    return document.name, line_and_column(document.text, start)[0], excerpt(text, _WIDTH)


def _catcher(step: Step) -> str:
    handler, document = step.point.handler, step.point.site.document
    if handler is None:
        return "caught by the tactic that it was passed to"
    word = handler.operator if isinstance(handler, tree.Infix) else handler.first_token
    line = line_and_column(document.text, word.start)[0]
    return f"caught by the `{word.text}` at {document.name}:{line}"


def _notes(step: Step) -> list[str]:
    notes = ["a later failure has come back here"] if step.is_resumed else []
    notes += [f"{name} := {excerpt(value, 200)}" for name, value in step.bindings.items()]
    return notes + ([_catcher(step)] if step.is_caught else [])


def _outcome(step: Step) -> str:
    if step.outcome == FAILED:
        return f"fails at level {step.level}" + (f": {step.error}" if step.error else "")
    if step.outcome != SUCCEEDED or not step.before or step.after is None:
        return step.outcome
    count, is_same = len(step.after), step.after == step.before
    return "no change" if is_same else counted(count, "goal") if count else "solved"


def _line(step: Step, depth: int, tells_outcome: bool) -> tuple[str, str]:
    path, line, text = _place(step.point)
    said = f"  ⇒ {excerpt(_outcome(step), 100)}" if tells_outcome else ""
    notes = "".join(f"  ({excerpt(note, 60)})" for note in _notes(step))
    indent = "  " * min(depth, _DEEPEST_INDENT)
    return f"{indent}{_MARKS[step.outcome]} {text}  [{path}:{line}]{said}{notes}", _STATUSES[
        step.outcome
    ]


def _that_matter(run: Run) -> set[Step]:
    """The way to the failure that ended the run, or all that led to its success."""
    if run.root.outcome == SUCCEEDED:
        found = {run.root}
        for step, _ in _in_order(run):
            found.update([step] if step.parent in found and step.outcome != FAILED else [])
        return found
    path = [run.root]
    while last := [
        c for c in path[-1].children if c.outcome == run.root.outcome and not c.is_resumed
    ]:
        # What failed inside a step that then ran on is not why that step failed.
        after = path[-1].children[path[-1].children.index(last[-1]) + 1 :]
        if any(child.outcome == SUCCEEDED for child in after):
            break
        path.append(last[-1])
    return set(path)


def repeating_steps(run: Run) -> list[Point]:
    """The shortest cycle that the run ends in, or else its most frequent steps."""
    done = [s.point for s, _ in _in_order(run) if s.outcome == SUCCEEDED and not s.children]
    for length in range(1, min(_LONGEST_CYCLE, len(done) // 4) + 1):
        if done[-4 * length :] == done[-length:] * 4:
            return list(dict.fromkeys(done[-length:]))
    return [point for point, count in Counter(done).most_common(5) if count > 3]


def summary(run: Run) -> str:
    if run.cut:
        return f"Stopped, since {run.cut}."
    if run.goals is not None:
        return f"{counted(len(run.goals), 'goal')}." if run.goals else "No more goals."
    return f"Fails at level {run.root.level}: {run.root.error or run.error}"


def as_lines(run: Run, every_step: bool) -> Iterator[tuple[str, str]]:
    """Each line with its status."""
    wanted = None if every_step else _that_matter(run)
    steps = [(step, depth) for step, depth in _in_order(run) if wanted is None or step in wanted]
    shown = steps if every_step or len(steps) <= _MOST_LINES else steps[: _MOST_LINES // 2]
    for step, depth in shown:
        is_last = not any(wanted is None or child in wanted for child in step.children)
        yield _line(step, depth, is_last)
    if len(shown) < len(steps):
        yield f"… and {len(steps) - len(shown):,} more steps; --all and --html show them.", "note"
        yield from [_line(*steps[-1], True)] if run.root.outcome != SUCCEEDED else []
    yield from (("", ""), (summary(run), ""))
    if run.cut and (repeating := repeating_steps(run)):
        yield "These steps repeat:", ""
        yield from (("  {2}  [{0}:{1}]".format(*_place(point)), "note") for point in repeating)
    goals = run.goals
    if goals is None:
        goals = next((step.before for step, _ in reversed(steps) if step.before), ())
        yield from [("The goal there:", "")] if goals else []
    yield from ((f"  {line}".rstrip(), "") for line in _goal_lines(goals))


def _goals_as_json(goals: Sequence[Goal]) -> list[dict[str, object]]:
    return [
        {
            "hypotheses": [
                f"{h.name}{h.body and f' := {h.body}'} : {h.type}" for h in goal.context
            ],
            "conclusion": goal.conclusion,
        }
        for goal in goals
    ]


def as_json(run: Run) -> dict[str, object]:
    """The tree is flat, parents first, with a depth on each step."""
    steps = []
    for step, depth in _in_order(run):
        entry: dict[str, object] = dict(
            zip(("path", "line", "text"), _place(step.point), strict=True)
        )
        entry |= {
            "depth": depth,
            "outcome": step.outcome,
            "bindings": step.bindings,
            "resumed": step.is_resumed,
        }
        if step.before:
            entry["before"] = _goals_as_json(step.before)
            entry["after"] = _goals_as_json(step.after or ()) if step.outcome == SUCCEEDED else None
        if step.outcome == FAILED:
            entry |= {
                "level": step.level,
                "error": step.error,
                "caught": (step.is_caught and _catcher(step)) or None,
            }
        steps.append(entry)
    if run.cut:
        return {
            "steps": steps,
            "out_of_steps": True,
            "repeating": [_place(p)[2] for p in repeating_steps(run)],
        }
    if run.goals is not None:
        return {"steps": steps, "goals": _goals_as_json(run.goals)}
    return {"steps": steps, "failure": run.root.level, "cause": run.root.error or run.error}


def as_html(run: Run) -> str:
    states: dict[Goals, int] = {}
    """Most steps share their goals with others."""

    def state(goals: Goals) -> int:
        return states.setdefault(goals, len(states))

    nodes, sources, wanted = [], {}, _that_matter(run)
    for step, depth in _in_order(run):
        path, line, text = _place(step.point)
        sources[path] = step.point.site.document.text
        node = {
            "depth": depth,
            "tactic": text,
            "position": f"{path}:{line}",
            "source": path,
            "range": extent_of(step.point.node),
            "status": _STATUSES[step.outcome],
            "outcome": _outcome(step),
            "notes": _notes(step),
            "matters": step in wanted and run.root.outcome != SUCCEEDED,
        }
        if step.before:
            node["before"] = state(step.before)
            node |= {"after": state(step.after or ())} if step.outcome == SUCCEEDED else {}
        nodes.append(node)
    lines = list(map(_goal_lines, states))
    title = run.site.document.place(run.site.sentence)
    return page(
        "trace.html",
        {
            "tree": nodes,
            "states": lines,
            "sources": sources,
            "title": title,
            "result": summary(run),
        },
    )
