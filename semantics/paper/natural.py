"""The natural semantics: figures 7.1 to 7.5 of the thesis, with `repeat` and the extensions.

Each judgment is a generator that yields its premises, so that derivations need no Python stack.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, TypeVar

from semantics.core import terms as core
from semantics.core.substitution import apply, substitute
from semantics.core.terms import Expr
from semantics.core.world import DEFAULT_BUDGET, Answer, Failure, OutOfSteps, State, World
from semantics.paper import shared
from semantics.paper.shared import TYPE_ERROR, ExecutionResult, Fired, Matcher, Result, lowered

_Conclusion = TypeVar("_Conclusion")
_Derivation = Generator[Any, Any, tuple[str, _Conclusion]]
"""Yields the derivations of premises, is sent their results, and returns its rule and result."""


class _Judgments:
    def __init__(self, world: World) -> None:
        self.world = world

    def execute_expression(self, goal: State, e: Expr) -> _Derivation[ExecutionResult]:
        """G ▷ e ⇓ rx"""
        match (yield self.evaluate(goal, e)):
            case State() as goals:
                return "EEX1", goals
            case core.Tactic() as t:
                return "EEX2", (yield self.execute(goal, t))
            case Failure() as failure:
                return "EEX3", failure
        return "EEX4", TYPE_ERROR

    def evaluate_extended(self, goal: State, e: Expr) -> _Derivation[Result]:
        """G ▷ e ↓vx rvx"""
        match result := (yield self.evaluate(goal, e)):
            case State():
                return "EEV1", result
            case core.Tactic():
                return "EEV2", (yield self.execute(goal, result))
            case Failure():
                return "EEV3", result
        return "EEV4", result

    def execute(self, goal: State, t: Expr) -> _Derivation[ExecutionResult]:
        """G ▷ t ↓x rx"""
        match t:
            case core.Idtac():
                return "IDTAC", goal
            case core.Fail(level=core.Int(value=level)):
                return "FAIL", Failure(max(level, 0))
            case core.First(branches=()):
                return "FIRST1", Failure(0)
            case core.First(branches=(e, *es)):
                match result := (yield self.execute_expression(goal, e)):
                    case State():
                        return "FIRST2", result
                    case Failure(level=0):
                        return "FIRST4", (yield self.execute(goal, core.First(tuple(es))))
                return "FIRST3", lowered(result)
            case core.Progress():
                result = yield self.execute_expression(goal, t.body)
                if isinstance(result, Failure):
                    return "PROGR1", result
                if not self.world.progressed(goal, result):
                    return "PROGR2", Failure(0, "no progress")
                return "PROGR3", result
            case core.Then():
                result = yield self.execute_expression(goal, t.first)
                if isinstance(result, Failure):
                    return "SEMI1", result
                return "SEMI2", (yield self.sequence(result, (t.second,) * len(result.goals)))
            case core.Branch():
                result = yield self.execute_expression(goal, t.first)
                if isinstance(result, Failure):
                    return "BRANCH1", result
                if len(result.goals) != len(t.branches):
                    return "BRANCH2", Failure(0, "the number of goals is wrong")
                return "BRANCH3", (yield self.sequence(result, t.branches))
            case core.Repeat():
                match result := (yield self.execute(goal, core.Progress(t.body))):
                    case Failure(level=0):
                        return "REP1", goal
                    case Failure():
                        return "REP2", lowered(result)
                return "REP3", (yield self.sequence(result, (t,) * len(result.goals)))
            case core.Do() if step := shared.unrolled(t):
                return "DO", (yield self.execute(goal, step))
            case core.Fail() | core.Do():
                return "COUNT-ERROR", TYPE_ERROR
            case core.Atom():
                result = shared.run_atom(self.world, t, goal)
                return "ATOM", (yield self.execute(goal, result)) if isinstance(
                    result, Expr
                ) else result
        raise shared.stuck(t)

    def sequence(self, goals: State, es: tuple[Expr, ...]) -> _Derivation[ExecutionResult]:
        """Gs ▷ es ↓seq rx"""
        if not goals.goals:
            return "SEQ1", goals
        goal, others = shared.split_first(goals)
        first = yield self.execute_expression(goal, es[0])
        if isinstance(first, Failure):
            return "SEQ2", first
        rest = yield self.sequence(State(others, first.store), es[1:])
        if isinstance(rest, Failure):
            return "SEQ3", rest
        return "SEQ4", shared.concatenated(first, rest)

    def evaluate(self, goal: State, e: Expr) -> _Derivation[Result]:
        """G ▷ e ↓v rv"""
        match e:
            case core.Value():
                return "VAL", e
            case core.Fix():
                return "FIX", (yield self.evaluate(goal, substitute(e.body, {e.name: e})))
            case core.App():
                return (yield from self._application(goal, e))
            case core.Let(names=(x,), values=(e1,)):
                match result := (yield self.evaluate(goal, e1)):
                    case Failure():
                        return "LET1", result
                    case State():
                        return "LET2", TYPE_ERROR
                return "LET3", (yield self.evaluate(goal, substitute(e.body, {x: result})))
            case core.Match(subject=Expr() as subject) if shared.needs_subject(e):
                match result := (yield self.evaluate(goal, subject)):
                    case core.Datum():
                        return "TERM1", (yield self.evaluate(goal, e.replace(subject=result)))
                    case Failure():
                        return "TERM2", result
                return "TERM3", TYPE_ERROR
            case core.Match(clauses=()):
                return "LMG1" if e.keyword == "lazymatch" else "MG1", Failure(
                    0, "no clause matches"
                )
            case core.Match():
                result = yield self.pattern(goal, shared.start(e), shared.other_clauses(e))
                return "LMG2" if e.keyword == "lazymatch" else "MG2", result
            case core.Build():
                return "CONSTR", shared.build(self.world, e, goal)
            case core.Ref():
                return "NAME", (yield self.evaluate(goal, self.world.resolve(e, goal)))
        raise shared.stuck(e)

    def _application(self, goal: State, e: core.App) -> _Derivation[Result]:
        function = yield self.evaluate(goal, e.function)
        if isinstance(function, Failure):
            return "APP1", function
        if not isinstance(function, core.Lambda):
            return "APP2", TYPE_ERROR
        values = yield self.arguments(goal, e.arguments)
        if isinstance(values, Failure):
            return "APP3", values
        body, extra = apply(function, values)
        if len(values) < len(function.names):
            return "APP4", body
        if not extra:
            return "APP5", (yield self.evaluate(goal, body))
        return "APP6", (yield self.evaluate(goal, core.App(body, extra)))

    def arguments(
        self, goal: State, es: tuple[Expr, ...]
    ) -> _Derivation[tuple[Expr, ...] | Failure]:
        """G ▷ es ↓args rargs"""
        if not es:
            return "ARGS1", ()
        match value := (yield self.evaluate(goal, es[0])):
            case Failure():
                return "ARGS2", value
            case State():
                return "ARGS3", TYPE_ERROR
        rest = yield self.arguments(goal, es[1:])
        if isinstance(rest, Failure):
            return "ARGS4", rest
        return "ARGS5", (value, *rest)

    def pattern(self, goal: State, m: Matcher, others: core.Match) -> _Derivation[Result]:
        """G ▷ m · e · cl ↓pattern rvx, and ↓lazypattern, which only evaluates the branch."""
        lazy = others.keyword == "lazymatch"
        rule = "LPAT" if lazy else "PAT"
        found = shared.advance(self.world, m, goal)
        if found is None:
            return f"{rule}1", (yield self.evaluate(goal, others))
        match result := (yield (self.evaluate if lazy else self.evaluate_extended)(goal, found[0])):
            case Failure(level=0):
                return f"{rule}4", (yield self.pattern(goal, found[1], others))
            case Failure():
                return f"{rule}3", lowered(result)
        return f"{rule}2", result


def run(
    term: Expr, goal: State, world: World, steps: int = DEFAULT_BUDGET, fired: Fired = shared.ignore
) -> Answer:
    open_judgments: list[_Derivation[Any]] = [_Judgments(world).execute_expression(goal, term)]
    result: Any = None
    while open_judgments:
        try:
            open_judgments.append(open_judgments[-1].send(result))
        except StopIteration as concluded:
            rule, result = concluded.value
            fired(rule)
            open_judgments.pop()
        else:
            result, steps = None, steps - 1
            if steps < 0:
                return OutOfSteps()
    return shared.as_answer(result)
