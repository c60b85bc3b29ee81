"""The `coq` dialect as a big-step evaluator, written like Coq's own interpreter over its monad."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

from semantics.coq import focus
from semantics.coq.closures import Evaluated
from semantics.coq.focus import PerGoal, Result
from semantics.core import terms as core
from semantics.core.substitution import apply, substitute, unfold
from semantics.core.terms import IDTAC, Expr, Int, Value
from semantics.core.world import (
    DEFAULT_BUDGET,
    Answer,
    Budget,
    Exhausted,
    Failure,
    OutOfSteps,
    State,
    Subject,
    Success,
    Unsupported,
    World,
    next_match,
)
from semantics.stack import deep


class _Cons(NamedTuple):
    value: Result
    state: State
    rest: Callable[[int], _Stream] | None = None


_Stream = Failure | _Cons
_Next = Callable[[Result, State], _Stream]


def _plus(stream: _Stream, handler: Callable[[int], _Stream]) -> _Stream:
    """Proofview.tclOR"""
    if isinstance(stream, Failure):
        return handler(stream.level)
    rest = stream.rest
    return stream._replace(rest=(lambda level: _plus(rest(level), handler)) if rest else handler)


def _bind(stream: _Stream, then: _Next) -> _Stream:
    """Proofview.tclBIND"""
    if isinstance(stream, Failure):
        return stream
    first, rest = then(stream.value, stream.state), stream.rest
    return _plus(first, lambda level: _bind(rest(level), then)) if rest else first


def _catch(alternative: Callable[[], _Stream]) -> Callable[[int], _Stream]:
    """Tacticals.catch_failerror"""
    return lambda level: alternative() if level == 0 else Failure(level - 1)


def _once(stream: _Stream) -> _Stream:
    return stream if isinstance(stream, Failure) else stream._replace(rest=None)


def _of_answer(answer: Answer) -> _Stream:
    if isinstance(answer, OutOfSteps):
        raise Exhausted
    if isinstance(answer, Failure):
        return answer
    resume = answer.resume
    return _Cons(IDTAC, answer.state, (lambda level: _of_answer(resume(level))) if resume else None)


class _Interpreter:
    def __init__(self, world: World, steps: int) -> None:
        self.world = world
        self.budget = Budget(steps)

    def execute(self, term: Expr, state: State) -> _Stream:
        """Tacinterp.interp_tactic and eval_tactic"""
        self.budget.spend()
        match term:
            case core.Atom():
                outcome = self.world.run(term, state)
                if isinstance(outcome, Expr):
                    return self.execute(outcome, state)
                return _of_answer(outcome)
            case core.Idtac() | core.Do(count=Int(value=0)):
                return _Cons(IDTAC, state)
            case core.Fail(level=Int(value=level)):
                return Failure(max(level, 0))
            case core.Then():
                return _bind(self.execute(term.first, state), self._then(term.second))
            case core.Each():
                return self._sweep(focus.tagged(term.body, state), state, self.execute)
            case core.First():
                return self._first(term.branches, state)
            case core.IfCatch():
                test = self.execute(term.test, state)
                if isinstance(test, Failure):
                    return _catch(lambda: self.execute(term.failure, state))(test.level)
                return _bind(test, self._then(term.success))
            case core.Plus():
                second = _catch(lambda: self.execute(term.second, state))
                return _plus(self.execute(term.first, state), second)
            case core.Progress():
                return self._progress(term.body, state)
            case core.Repeat():
                return self._sweep(focus.tagged(term, state), state, self._repeat)
            case core.Do(count=Int(value=count)) if count > 0:
                rest = self._then(term.replace(count=Int(count - 1)))
                return _bind(self.execute(term.body, state), rest)
            case core.Once():
                return _once(self.execute(term.body, state))
            case core.ExactlyOnce():
                stream = self.execute(term.body, state)
                again = isinstance(stream, _Cons) and stream.rest and stream.rest(0)
                return Failure(0) if isinstance(again, _Cons) else _once(stream)
            case core.Dispatch():
                plan = focus.plan_dispatch(state.goals, term.firsts, term.middle, term.lasts)
                swept = self._sweep(plan.jobs, state, self.execute)
                return swept if plan.fits else _bind(swept, lambda *_: Failure(0))
            case core.Select():
                return self._select(term, state)
            case Value():
                return Failure(0)
        return _bind(self.evaluate(term, state), self._run)

    def _then(self, term: Expr) -> _Next:
        return lambda _, state: self.execute(term, state)

    def _run(self, value: Result, state: State) -> _Stream:
        """Ftactic.run"""
        if isinstance(value, PerGoal):
            return self._sweep(focus.tagged(value, state), state, self.execute)
        return self.execute(value, state)

    def _first(self, branches: tuple[Expr, ...], state: State) -> _Stream:
        for branch in branches:
            stream = self.execute(branch, state)
            if not isinstance(stream, Failure):
                return stream
            if stream.level > 0:
                return Failure(stream.level - 1)
        return Failure(0)

    def _progress(self, body: Expr, before: State) -> _Stream:
        def check(value: Result, after: State) -> _Stream:
            return _Cons(value, after) if self.world.progressed(before, after) else Failure(0)

        return _bind(self.execute(body, before), check)

    def _repeat(self, loop: core.Repeat, state: State) -> _Stream:
        stream = self._progress(loop.body, state)
        if isinstance(stream, Failure):
            return _catch(lambda: _Cons(IDTAC, state))(stream.level)
        return _bind(stream, self._then(loop))

    def _select(self, term: core.Select, state: State) -> _Stream:
        selection = focus.select(state.goals, term.ranges)
        if selection is None:
            return Failure(0)
        before, chosen, after = selection
        return _bind(
            self.execute(term.body, State(chosen, state.store)),
            lambda _, s: _Cons(
                IDTAC, focus.open_goals(self.world, before + s.goals + after, s.store)
            ),
        )

    def _sweep(
        self,
        jobs: tuple[tuple[Any, Any], ...],
        state: State,
        work: Callable[[Any, State], _Stream],
        evaluates: bool = False,
    ) -> _Stream:
        """Proofview.iter_goal, and tclDISPATCHL when the values are wanted."""

        def go(index: int, done: tuple[tuple[Any, Any], ...], store: Any) -> _Stream:
            if index == len(jobs):
                values, left = focus.gathered(self.world, done, store)
                return _Cons(values if evaluates else IDTAC, left)
            goal, job = jobs[index]
            if not self.world.is_open(goal, store):
                return go(index + 1, done, store)
            return _bind(
                work(job, State((goal,), store)),
                lambda value, s: go(index + 1, done + focus.tagged(value, s), s.store),
            )

        return go(0, (), state.store)

    def _with_value(
        self, term: Expr, state: State, then: Callable[[Expr, State], _Stream]
    ) -> _Stream:
        return self._with(self.evaluate(term, state), then)

    def _with(self, stream: _Stream, then: Callable[[Expr, State], _Stream]) -> _Stream:
        """Ftactic.bind"""

        def proceed(value: Result, after: State) -> _Stream:
            if isinstance(value, PerGoal):
                return self._sweep(focus.tagged(value, after), after, then, evaluates=True)
            return then(value, after)

        return _bind(stream, proceed)

    def _with_values(
        self,
        terms: tuple[Expr, ...],
        state: State,
        then: Callable[[tuple[Expr, ...], State], _Stream],
        values: tuple[Expr, ...] = (),
    ) -> _Stream:
        if len(values) == len(terms):
            return then(values, state)
        return self._with_value(
            terms[len(values)], state, lambda v, s: self._with_values(terms, s, then, (*values, v))
        )

    def evaluate(self, term: Expr, state: State) -> _Stream:
        """Tacinterp.val_interp"""
        self.budget.spend()
        match term:
            case Value():
                return _Cons(term, state)
            case core.Ref():
                return self.evaluate(self.world.resolve(term, state), state)
            case core.Let():

                def body(values: tuple[Expr, ...], after: State) -> _Stream:
                    bound = dict(zip(term.names, values, strict=True))
                    return self.evaluate(substitute(term.body, bound), after)

                return self._with_values(term.values, state, body)
            case core.LetRec():
                return self.evaluate(unfold(term), state)
            case core.App():
                return self._with_value(term.function, state, partial(self._call, term.arguments))
            case core.NumGoals():
                return _Cons(Int(len(state.goals)), state)
            case core.Build():
                return self._sweep(focus.tagged(term, state), state, self._build, evaluates=True)
            case core.Match(subject=None):
                return self._enter(term, state)
            case core.Match(subject=Expr() as subject):
                return self._with_value(
                    subject, state, lambda value, s: self._enter(term.replace(subject=value), s)
                )
        raise Unsupported("this form of the paper dialect, or an unbound variable", term)

    def _call(self, arguments: tuple[Expr, ...], function: Expr, state: State) -> _Stream:
        evaluated = self._with_values(arguments, state, lambda vs, s: _Cons(Evaluated(vs), s))
        return self._with(evaluated, partial(self._apply, function))

    def _apply(self, function: Expr, arguments: Expr, state: State) -> _Stream:
        """Tacinterp.interp_app"""
        if not isinstance(function, core.Lambda) or not isinstance(arguments, Evaluated):
            return Failure(0)
        body, extra = apply(function, arguments.values)
        return self.evaluate(core.App(body, extra) if extra else body, state)

    def _build(self, term: core.Build, state: State) -> _Stream:
        built = self.world.build(term, state)
        return built if isinstance(built, Failure) else _Cons(*built)

    def _enter(self, match: core.Match, state: State) -> _Stream:
        return self._sweep(focus.tagged(match, state), state, self._match, evaluates=True)

    def _match(self, match: core.Match, state: State) -> _Stream:
        """Tacinterp.interp_match_successes"""
        if match.subject is not None and not isinstance(match.subject, core.Datum):
            return Failure(0)
        stream = self._clauses(match, 0, None, state)
        return _once(stream) if match.keyword == "match" else stream

    def _clauses(self, match: core.Match, index: int, cursor: Hashable, state: State) -> _Stream:
        if index == len(match.clauses):
            return Failure(0)
        clause = match.clauses[index]
        subject = Subject(match.subject, match.reverse)
        found = next_match(self.world, clause.pattern, subject, state, cursor)
        if found is None:
            return self._clauses(match, index + 1, None, state)
        branch = self._with_value(substitute(clause.body, found[0]), state, self._force)
        if match.keyword == "lazymatch":
            return branch
        return _plus(branch, _catch(lambda: self._clauses(match, index, found[1], state)))

    def _force(self, value: Expr, state: State) -> _Stream:
        """Tacinterp.interp_match_success"""
        return self.execute(value, state) if isinstance(value, core.Tactic) else _Cons(value, state)


def run(term: Expr, state: State, world: World, steps: int = DEFAULT_BUDGET) -> Answer:
    """The first answer. The budget also covers the later ones."""
    interpreter = _Interpreter(world, steps)

    def answer(compute: Callable[[], _Stream]) -> Answer:
        left = interpreter.budget.left

        def attempt() -> _Stream:
            interpreter.budget.left = left
            return compute()

        try:
            stream = deep(attempt)()
        except (Exhausted, RecursionError):
            return OutOfSteps()
        if isinstance(stream, Failure):
            return stream
        rest = stream.rest
        return Success(stream.state, (lambda level: answer(lambda: rest(level))) if rest else None)

    return answer(lambda: interpreter.execute(term, state))
