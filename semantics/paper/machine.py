"""The abstract machine: figures 8.1 to 8.4 of the thesis, with `repeat` and the extensions.

The figures do not name transitions, so each is named after its term, or its frame and result.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from semantics.core import terms as core
from semantics.core.substitution import apply, substitute
from semantics.core.terms import Expr
from semantics.core.world import DEFAULT_BUDGET, Answer, Failure, OutOfSteps, State, World
from semantics.paper import shared
from semantics.paper.shared import TYPE_ERROR, Fired, lowered

TYPE_ERRORS = frozenset(
    {"Let/Gs", "App/Gs", "App/value", "Args/Gs", "EExpr/value", "Subject/other", "count-error"}
)
"""The transitions that the simplified machine of definition 10.2 lacks."""


class _Stack(NamedTuple):
    frame: tuple[Any, ...]
    """The frame's name in the thesis, then what it holds."""
    below: _Stack | None


class _Configuration(NamedTuple):
    mode: str
    """`v`, `x`, `ee`, `vx`, `pat`, `args` or `seq` to evaluate, and `apply` to give a result."""
    goal: Any
    subject: Any
    stack: _Stack | None


_Transition = tuple[str, _Configuration]


def _give(result: object, stack: _Stack | None) -> _Configuration:
    return _Configuration("apply", None, result, stack)


def _evaluate(configuration: _Configuration, world: World) -> _Transition:
    """Figure 8.1."""
    mode, goal, subject, stack = configuration

    def push(mode: str, term: object, *frame: object) -> _Configuration:
        return _Configuration(mode, goal, term, _Stack(frame, stack))

    def go(mode: str, term: object) -> _Configuration:
        return _Configuration(mode, goal, term, stack)

    match mode, subject:
        case "v", core.Value():
            return "value", _give(subject, stack)
        case "v", core.App():
            return "app", push("v", subject.function, "App", goal, subject.arguments)
        case "v", core.Let(names=(x,), values=(e1,)):
            return "let", push("v", e1, "Let", goal, x, subject.body)
        case "v", core.Match() if shared.needs_subject(subject):
            return "subject", push("v", subject.subject, "Subject", goal, subject)
        case "v", core.Match(clauses=()):
            return "mgoal-nil", _give(Failure(0, "no clause matches"), stack)
        case "v", core.Match():
            return "mgoal-cons", go("pat", (shared.start(subject), shared.other_clauses(subject)))
        case "v", core.Fix():
            return "fix", go("v", substitute(subject.body, {subject.name: subject}))
        case "v", core.Build():
            return "constr", _give(shared.build(world, subject, goal), stack)
        case "v", core.Ref():
            return "name", go("v", world.resolve(subject, goal))
        case "x", core.Idtac():
            return "idtac", _give(goal, stack)
        case "x", core.Fail(level=core.Int(value=level)):
            return "fail", _give(Failure(max(level, 0)), stack)
        case "x", core.Progress():
            return "progress", push("ee", subject.body, "Prog", goal)
        case "x", core.First(branches=()):
            return "first-nil", _give(Failure(0), stack)
        case "x", core.First(branches=(e, *es)):
            return "first-cons", push("ee", e, "First", goal, tuple(es))
        case "x", core.Then():
            return "semi", push("ee", subject.first, "Semi", subject.second)
        case "x", core.Branch():
            return "bsemi", push("ee", subject.first, "BSemi", subject.branches)
        case "x", core.Repeat():
            return "repeat", push("x", core.Progress(subject.body), "Rep", goal, subject)
        case "x", core.Do() if step := shared.unrolled(subject):
            return "do", go("x", step)
        case "x", core.Fail() | core.Do():
            return "count-error", _give(TYPE_ERROR, stack)
        case "x", core.Atom():
            result = shared.run_atom(world, subject, goal)
            return "atom", go("x", result) if isinstance(result, Expr) else _give(result, stack)
        case "pat", (matcher, others):
            found = shared.advance(world, matcher, goal)
            if found is None:
                return "pat-done", go("v", others)
            branch_mode = "v" if others.keyword == "lazymatch" else "vx"
            return "pat-match", push(branch_mode, found[0], "Pat", goal, found[1], others)
        case "args", ():
            return "args-nil", _give([], stack)
        case "args", (e, *es):
            return "args-cons", push("v", e, "Args", goal, tuple(es))
        case "seq", ():
            return "seq-nil", _give(goal, stack)
        case "seq", (e, *es):
            first, others = shared.split_first(goal)
            return "seq-cons", _Configuration(
                "ee", first, e, _Stack(("Seq1", others, tuple(es)), stack)
            )
        case "vx", _:
            return "extended", push("v", subject, "EExec1", goal)
        case "ee", _:
            return "expression", push("v", subject, "EExpr", goal)
    raise shared.stuck(subject)


def _apply(frame: tuple[Any, ...], result: Any, stack: _Stack | None, world: World) -> _Transition:
    """Figures 8.2 to 8.4."""

    def go(mode: str, goal: State, term: object, *frame: object) -> _Configuration:
        return _Configuration(mode, goal, term, _Stack(frame, stack) if frame else stack)

    match frame, result:
        # Handlers.
        case ("First", goal, es), Failure(level=0):
            return "First/⊥0", go("x", goal, core.First(es))
        case ("Rep", goal, _), Failure(level=0):
            return "Rep/⊥0", _give(goal, stack)
        case ("Pat", goal, matcher, others), Failure(level=0):
            return "Pat/⊥0", go("pat", goal, (matcher, others))
        case ("First" | "Rep" | "Pat" as name, *_), Failure():
            return f"{name}/⊥s(n)", _give(lowered(result), stack)
        case (name, *_), Failure():
            return f"{name}/⊥n", _give(result, stack)
        # Function application.
        case ("Args1", goal, function), _:
            body, extra = apply(function, tuple(result))
            if len(result) < len(function.names):
                return "Args1/fewer", _give(body, stack)
            if extra:
                return "Args1/more", go("v", goal, core.App(body, extra))
            return "Args1/exact", go("v", goal, body)
        case ("Args2", value), _:
            return "Args2/values", _give([value, *result], stack)
        # The execution stack.
        case ("Prog", goal), _ if not world.progressed(goal, result):
            return "Prog/same", _give(Failure(0, "no progress"), stack)
        case ("Semi" | "Rep" as name, *_, e), _:
            return f"{name}/Gs", go("seq", result, (e,) * len(result.goals))
        case ("BSemi", es), _ if len(es) != len(result.goals):
            return "BSemi/mismatch", _give(Failure(0, "the number of goals is wrong"), stack)
        case ("BSemi", es), _:
            return "BSemi/Gs", go("seq", result, es)
        case ("Seq1", others, es), _:
            return "Seq1/Gs", go("seq", State(others, result.store), es, "Seq2", result)
        case ("Seq2", first), _:
            return "Seq2/Gs", _give(shared.concatenated(first, result), stack)
        case ("Prog" | "First" | "EExec2" | "Pat" | "EExec1" | "EExpr" as name, *_), State():
            return f"{name}/Gs", _give(result, stack)
        # The evaluation stack.
        case ("Let" | "App" | "Args" as name, *_), State():
            return f"{name}/Gs", _give(TYPE_ERROR, stack)
        case ("Let", goal, x, body), _:
            return "Let/value", go("v", goal, substitute(body, {x: result}))
        case ("App", goal, es), core.Lambda():
            return "App/function", go("args", goal, es, "Args1", goal, result)
        case ("Args", goal, es), _:
            return "Args/value", go("args", goal, es, "Args2", result)
        case ("Subject", goal, match), core.Datum():
            return "Subject/term", go("v", goal, match.replace(subject=result))
        case ("Subject", *_), _:
            return "Subject/other", _give(TYPE_ERROR, stack)
        case ("EExec1", goal), core.Tactic():
            return "EExec1/tactic", go("x", goal, result, "EExec2")
        case ("EExpr", goal), core.Tactic():
            return "EExpr/tactic", go("x", goal, result)
        case ("Pat" | "EExec1" as name, *_), _:
            return f"{name}/value", _give(result, stack)
    return f"{frame[0]}/value", _give(TYPE_ERROR, stack)


def run(
    term: Expr, goal: State, world: World, steps: int = DEFAULT_BUDGET, fired: Fired = shared.ignore
) -> Answer:
    configuration = _Configuration("ee", goal, term, None)
    for _ in range(steps):
        mode, _, subject, stack = configuration
        if mode != "apply":
            rule, configuration = _evaluate(configuration, world)
        elif stack is None:
            return shared.as_answer(subject)
        else:
            rule, configuration = _apply(stack.frame, subject, stack.below, world)
        fired(rule)
    return OutOfSteps()
