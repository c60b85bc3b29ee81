"""The reduction semantics: figures 9.1 and 9.2 of the thesis, with `repeat` and the extensions.

A step decomposes the whole term, contracts the redex, and plugs the contractum back.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from semantics.core import terms as core
from semantics.core.substitution import apply, substitute
from semantics.core.terms import Expr
from semantics.core.world import DEFAULT_BUDGET, Answer, Failure, OutOfSteps, State, World
from semantics.paper import shared
from semantics.paper.closures import (
    Around,
    Closure,
    Context,
    Evaluating,
    Executing,
    Listing,
    Matching,
    Sequencing,
    Term,
    decompose,
    plug,
)
from semantics.paper.shared import TYPE_ERROR, Fired, lowered

_Contractum = tuple[str, Term]


class Step(NamedTuple):
    rule: str
    context: Context
    redex: Closure
    contractum: Term


def execution(goal: State, e: Expr) -> Around:
    """exec G ▷ e"""
    return Around("exec", Evaluating(goal, e), (goal,))


def contract(redex: Closure, world: World) -> _Contractum:
    match redex:
        case Evaluating(goal, e):
            return _evaluate(goal, e, world)
        case Executing(goal, t):
            return _execute(goal, t, world)
        case Listing(_, ()):
            return "prop args nil", []
        case Listing(goal, (e, *es)):
            return "prop args cons", Around(":", Evaluating(goal, e), (goal, tuple(es)))
        case Sequencing(goals, ()):
            return "seq end", goals
        case Sequencing(goals, (e, *es)):
            goal, others = shared.split_first(goals)
            return "seq cons", Around(",", execution(goal, e), (others, tuple(es)))
        case Matching(goal, matcher, others):
            found = shared.advance(world, matcher, goal)
            if found is None:
                return "mg none", Evaluating(goal, others)
            branch: Term = Evaluating(goal, found[0])
            if others.keyword != "lazymatch":
                branch = Around("exec1", branch, (goal,))
            return "mg match", Around("meval", branch, (goal, found[1], others), others)
    assert isinstance(redex, Around)
    return _consume(redex, world)


def _evaluate(goal: State, e: Expr, world: World) -> _Contractum:
    match e:
        case core.Value():
            return "goal val", e
        case core.App():
            return "prop app", Around("app", Evaluating(goal, e.function), (goal, e.arguments))
        case core.Let(names=(x,), values=(e1,)):
            return "prop let", Around("let", Evaluating(goal, e1), (goal, x, e.body))
        case core.Match(subject=Expr() as subject) if shared.needs_subject(e):
            return "prop term", Around("term", Evaluating(goal, subject), (goal, e))
        case core.Match(clauses=()):
            return "mg nil", Failure(0, "no clause matches")
        case core.Match():
            return "prop mg", Matching(goal, shared.start(e), shared.other_clauses(e))
        case core.Fix():
            return "fix", Evaluating(goal, substitute(e.body, {e.name: e}))
        case core.Build():
            return "constr", shared.build(world, e, goal)
        case core.Ref():
            return "name", Evaluating(goal, world.resolve(e, goal))
    raise shared.stuck(e)


def _execute(goal: State, t: Expr, world: World) -> _Contractum:
    match t:
        case core.Idtac():
            return "idtac", goal
        case core.Fail(level=core.Int(value=level)):
            return "fail", Failure(max(level, 0))
        case core.Progress():
            return "prop progress", Around("progress", execution(goal, t.body), (goal,))
        case core.Repeat():
            step = Around("progress", execution(goal, t.body), (goal,))
            return "prop repeat", Around("repeat", step, (goal, t), t)
        case core.Then():
            return "prop semi", Around("semi", execution(goal, t.first), (t.second,))
        case core.Branch():
            return "prop bsemi", Around("bsemi", execution(goal, t.first), t.branches)
        case core.First(branches=()):
            return "prop first nil", Failure(0, "no branch succeeds")
        case core.First(branches=(e, *es)):
            others = t.replace(branches=tuple(es))
            return "prop first cons", Around("first", execution(goal, e), (goal, others), t)
        case core.Do() if step_of_loop := shared.unrolled(t):
            return "do", Executing(goal, step_of_loop)
        case core.Fail() | core.Do():
            return "count error", TYPE_ERROR
        case core.Atom():
            result = shared.run_atom(world, t, goal)
            return "atom", Executing(goal, result) if isinstance(result, Expr) else result
    raise shared.stuck(t)


def _consume(redex: Around, world: World) -> _Contractum:
    result = redex.operand
    match redex.form, result, redex.held:
        case "app", Failure(), _:
            return "app l bot", result
        case "app", core.Lambda(), (goal, es):
            return "app l val", Around("beta", Listing(goal, es), (goal, result))
        case "app", _, _:
            return "app l nval", TYPE_ERROR
        case "beta", list() as values, (goal, function):
            body, extra = apply(function, tuple(values))
            if len(values) < len(function.names):
                return "betav", body
            return "betav", Evaluating(goal, core.App(body, extra) if extra else body)
        case "beta", _, _:
            return "beta bot", result
        case "let", State(), _:
            return "let gs", TYPE_ERROR
        case "let", Expr() as value, (goal, x, body):
            return "let v", Evaluating(goal, substitute(body, {x: value}))
        case "let", _, _:
            return "let bot", result
        case "term", core.Datum(), (goal, match):
            return "term v", Evaluating(goal, match.replace(subject=result))
        case "term", Failure(), _:
            return "term bot", result
        case "term", _, _:
            return "term nval", TYPE_ERROR
        case "meval", Expr(), _:
            return "mg val", result
        case "meval", Failure(level=0), (goal, matcher, others):
            return "mg bot0", Matching(goal, matcher, others)
        case "meval", Failure() as failure, _:
            return "mg botS", lowered(failure)
        case "meval", _, _:
            return "mg gs", result
        case "exec1", core.Tactic() as t, (goal,):
            return "exec1 tac", Around("eval", Executing(goal, t))
        case "exec1", Expr(), _:
            return "exec1 val", result
        case "exec1" | "eval", _, _:
            return f"{redex.form} res", result
        case "exec", core.Tactic() as t, (goal,):
            return "execg tac", Executing(goal, t)
        case "exec", Expr(), _:
            return "execg val", TYPE_ERROR
        case "exec", _, _:
            return "execg res", result
        case "progress", State() as goals, (goal,) if world.progressed(goal, goals):
            return "progress neq", result
        case "progress", State(), _:
            return "progress eq", Failure(0, "no progress")
        case "progress", _, _:
            return "progress bot", result
        case "repeat" | "semi", State() as goals, (*_, e):
            return f"{redex.form} gs", Sequencing(goals, (e,) * len(goals.goals))
        case "repeat", Failure(level=0), (goal, _):
            return "repeat bot0", goal
        case "first", Failure(level=0), (goal, others):
            return "first bot0", Executing(goal, others)
        case "repeat" | "first", Failure() as failure, _:
            return f"{redex.form} botS", lowered(failure)
        case "first", _, _:
            return "first gs", result
        case "bsemi", State() as goals, es:
            fits = len(es) == len(goals.goals)
            return "bsemi gs", Sequencing(goals, es) if fits else Failure(
                0, "the number of goals is wrong"
            )
        case "semi" | "bsemi", _, _:
            return f"{redex.form} bot l", result
        case ",", State() as goals, (others, es):
            return "seq gs", Around("append", Sequencing(State(others, goals.store), es), (goals,))
        case ",", _, _:
            return "seq bot l", result
        case "append", State() as goals, (first,):
            return "seq app", shared.concatenated(first, goals)
        case "append", _, _:
            return "seq bot r", result
        case ":", State(), _:
            return "args goals", TYPE_ERROR
        case ":", Expr(), (goal, es):
            return "args val", Around("cons", Listing(goal, es), (result,))
        case ":", _, _:
            return "args bot", result
        case "cons", list() as values, (value,):
            return "varg vals", [value, *values]
    return "varg bot", result


def run(
    term: Expr,
    goal: State,
    world: World,
    steps: int = DEFAULT_BUDGET,
    fired: Fired = shared.ignore,
    watch: Callable[[Step], None] | None = None,
) -> Answer:
    whole: Term = execution(goal, term)
    for _ in range(steps):
        if not isinstance(whole, Closure):
            assert isinstance(whole, State | Failure)
            return shared.as_answer(whole)
        context, redex = decompose(whole)
        rule, contractum = contract(redex, world)
        fired(rule)
        if watch:
            watch(Step(rule, context, redex, contractum))
        whole = plug(context, contractum)
    return OutOfSteps()
