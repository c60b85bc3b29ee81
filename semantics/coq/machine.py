"""The `coq` dialect as an abstract machine, with the two optimisations of thesis section 8.2.

Environments replace substitution. A second stack holds the choice points, so that a failure jumps
straight to its handler.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

from semantics.coq import focus
from semantics.coq.contraction import unroll
from semantics.coq.focus import PerGoal
from semantics.core import terms as core
from semantics.core.substitution import substitute
from semantics.core.terms import IDTAC, Expr
from semantics.core.world import (
    DEFAULT_BUDGET,
    Answer,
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


class _Closure(NamedTuple):
    """A term in its environment. It is a value unless `let rec` bound it."""

    term: Expr
    environment: dict[str, _Closure]


_Stack = tuple[Any, ...] | None
"""A frame's name, the stack below it, and what it holds."""

_NOTHING: dict[str, _Closure] = {}
_DONE = _Closure(IDTAC, _NOTHING)


def _read_back(term: Expr, environment: dict[str, _Closure]) -> Expr:
    """Atomic tactics take closed terms, so an environment is substituted only there."""
    return substitute(term, {x: _read_back(*environment[x]) for x in term.free if x in environment})


class _Machine:
    """Its registers are the next transition with its operand, the state, and the two stacks."""

    def __init__(self, world: World, steps: int) -> None:
        self.world = world
        self.steps = steps
        self.state = State(())
        self.stack: _Stack = None
        self.choices: _Stack = None

    def drive(self, step: Any, operand: Any) -> Answer:
        while step is not None:
            self.steps -= 1
            if self.steps < 0:
                return OutOfSteps()
            step, operand = step(operand)
        if isinstance(operand, Failure):
            return operand
        choices = self.choices

        def resume(level: int) -> Answer:
            self.choices = choices
            return self.drive(self.fail, Failure(level))

        return Success(self.state, deep(resume) if choices else None)

    def push(self, name: str, *held: Any) -> None:
        self.stack = (name, self.stack, *held)

    def choose(self, name: str, *held: Any) -> None:
        self.choices = (name, self.choices, self.stack, self.state, *held)

    def execute(self, closure: _Closure) -> tuple[Any, Any]:
        term, env = closure
        match term:
            case core.Atom():
                atom = _read_back(term, env)
                assert isinstance(atom, core.Atom)
                return self.answered(self.world.run(atom, self.state))
            case core.Each():
                return self.sweep_all(self.execute, _Closure(term.body, env), evaluates=False)
            case core.Idtac():
                return self.give, _DONE
            case core.Then():
                self.push("then", _Closure(term.second, env))
                return self.execute, _Closure(term.first, env)
            case core.First(branches=()):
                return self.fail, Failure(0, "no branch succeeds")
            case core.First():
                return self.test(term.branches[0], IDTAC, core.First(term.branches[1:]), env)
            case core.IfCatch():
                return self.test(term.test, term.success, term.failure, env)
            case core.Plus():
                self.choose("catch", self.execute, _Closure(term.second, env), [True])
                return self.execute, _Closure(term.first, env)
            case core.Progress():
                self.push("compare", self.state)
                return self.execute, _Closure(term.body, env)
            case core.Repeat():
                return self.execute, _Closure(unroll(term), env)
            case core.Once():
                self.push("cut", self.choices)
                return self.execute, _Closure(term.body, env)
            case core.ExactlyOnce():
                seen: list[tuple[State, _Stack]] = []
                outer = self.choices
                self.choose("sole", seen)
                self.push("sole", seen, outer)
                return self.execute, _Closure(term.body, env)
            case core.Fail() | core.Do():
                return self.counted(term, env)
            case core.Dispatch():
                plan = focus.plan_dispatch(self.state.goals, term.firsts, term.middle, term.lasts)
                if not plan.fits:
                    self.push("then", _Closure(core.FAIL, env))
                jobs = tuple([(goal, _Closure(tactic, env)) for goal, tactic in plan.jobs])
                return self.sweep, (self.execute, jobs, (), False)
            case core.Select():
                selection = focus.select(self.state.goals, term.ranges)
                if selection is None:
                    return self.fail, Failure(0, "no such goal")
                self.push("unfocus", selection[0], selection[2])
                self.state = State(selection[1], self.state.store)
                return self.execute, _Closure(term.body, env)
            case core.Value():
                return self.fail, Failure(0, "this is not a tactic, or it lacks an argument")
        self.push("bind", self.execute, None, False)
        return self.evaluate, closure

    def test(self, test: Expr, success: Expr, failure: Expr, env: Any) -> tuple[Any, Any]:
        """The first success switches the handler off, and leaves the test's own choices."""
        armed = [True]
        self.choose("catch", self.execute, _Closure(failure, env), armed)
        self.push("disarm", armed, _Closure(success, env))
        return self.execute, _Closure(test, env)

    def counted(self, term: core.Fail | core.Do, env: Any) -> tuple[Any, Any]:
        count = _read_back(term.level if isinstance(term, core.Fail) else term.count, env)
        if isinstance(count, core.Int) and isinstance(term, core.Fail):
            words = [part for part in term.message if isinstance(part, str)]
            return self.fail, Failure(max(count.value, 0), " ".join(words))
        if not isinstance(count, core.Int) or count.value < 0:
            return self.fail, Failure(0, "a natural number is expected")
        assert isinstance(term, core.Do)
        if count.value == 0:
            return self.give, _DONE
        self.push("then", _Closure(core.Do(core.Int(count.value - 1), term.body), env))
        return self.execute, _Closure(term.body, env)

    def answered(self, answer: Answer | Expr) -> tuple[Any, Any]:
        if isinstance(answer, Expr):
            return self.execute, _Closure(answer, _NOTHING)
        if isinstance(answer, Success):
            if answer.resume:
                self.choose("resume", answer.resume)
            self.state = answer.state
            return self.give, _DONE
        if isinstance(answer, OutOfSteps):
            self.steps = 0
        return self.fail, answer

    def evaluate(self, closure: _Closure) -> tuple[Any, Any]:
        term, env = closure
        match term:
            case core.Value():
                return self.give, closure
            case core.Var() if term.name in env:
                return self.evaluate, env[term.name]
            case core.Ref():
                return self.evaluate, _Closure(self.world.resolve(term, self.state), _NOTHING)
            case core.Let():
                return self.operands, (term.values, env, (), self.enter_let, closure)
            case core.LetRec():
                pairs = zip(term.names, term.values, strict=True)
                knots = {name: _Closure(term.replace(body=value), env) for name, value in pairs}
                return self.evaluate, _Closure(term.body, env | knots)
            case core.App():
                self.push("bind", self.arguments, (term.arguments, env), True)
                return self.evaluate, _Closure(term.function, env)
            case core.NumGoals():
                return self.give, _Closure(core.Int(len(self.state.goals)), _NOTHING)
            case core.Build():
                return self.sweep_all(self.build, _read_back(term, env), evaluates=True)
            case core.Match(subject=None):
                return self.enter_match((closure, None))
            case core.Match(subject=Expr() as subject):
                self.push("bind", self.enter_match, closure, True)
                return self.evaluate, _Closure(subject, env)
        raise Unsupported("this form of the paper dialect, or an unbound variable", term)

    def operands(self, job: Any) -> tuple[Any, Any]:
        terms, env, values, then, held = job
        if len(values) == len(terms):
            return then, (held, values)
        self.push("bind", self.next_operand, job, True)
        return self.evaluate, _Closure(terms[len(values)], env)

    def next_operand(self, pair: Any) -> tuple[Any, Any]:
        (terms, env, values, then, held), value = pair
        return self.operands, (terms, env, (*values, value), then, held)

    def enter_let(self, pair: Any) -> tuple[Any, Any]:
        (term, env), values = pair
        return self.evaluate, _Closure(term.body, env | dict(zip(term.names, values, strict=True)))

    def arguments(self, pair: Any) -> tuple[Any, Any]:
        (terms, env), function = pair
        self.push("bind", self.call, function, True)
        return self.operands, (terms, env, (), lambda done: (self.give, list(done[1])), None)

    def call(self, pair: Any) -> tuple[Any, Any]:
        (function, env), values = pair
        if not isinstance(function, core.Lambda):
            return self.fail, Failure(0, "too many arguments")
        env = env | dict(zip(function.names, values, strict=False))
        if missing := function.names[len(values) :]:
            return self.give, _Closure(core.Lambda(missing, function.body), env)
        if extra := values[len(function.names) :]:
            self.push("bind", lambda again: (self.call, again[::-1]), extra, True)
        return self.evaluate, _Closure(function.body, env)

    def build(self, term: core.Build) -> tuple[Any, Any]:
        built = self.world.build(term, self.state)
        if isinstance(built, Failure):
            return self.fail, built
        self.state = built[1]
        return self.give, _Closure(built[0], _NOTHING)

    def enter_match(self, pair: Any) -> tuple[Any, Any]:
        return self.sweep_all(self.match, pair, evaluates=True)

    def match(self, pair: Any) -> tuple[Any, Any]:
        closure, subject = pair
        if subject is not None and not isinstance(subject.term, core.Datum):
            return self.fail, Failure(0, "only a term can be matched")
        if closure.term.keyword == "match":
            self.push("cut", self.choices)
        return self.clauses, (
            closure,
            Subject(subject and subject.term, closure.term.reverse),
            0,
            None,
        )

    def clauses(self, search: tuple[Any, Subject, int, Hashable]) -> tuple[Any, Any]:
        (match, env), subject, index, cursor = search
        if index == len(match.clauses):
            return self.fail, Failure(0, "no clause matches")
        clause = match.clauses[index]
        pattern = _read_back(clause.pattern, env)
        assert isinstance(pattern, core.Pattern)
        found = next_match(self.world, pattern, subject, self.state, cursor)
        if found is None:
            return self.clauses, (search[0], subject, index + 1, None)
        if match.keyword != "lazymatch":
            self.choose("catch", self.clauses, (search[0], subject, index, found[1]), [True])
        self.push("bind", self.force, None, True)
        bound = {name: _Closure(value, _NOTHING) for name, value in found[0].items()}
        return self.evaluate, _Closure(clause.body, env | bound)

    def force(self, value: _Closure) -> tuple[Any, Any]:
        return (self.execute if isinstance(value.term, core.Tactic) else self.give), value

    def sweep_all(self, work: Any, operand: Any, evaluates: bool) -> tuple[Any, Any]:
        return self.sweep, (
            work,
            tuple([(goal, operand) for goal in self.state.goals]),
            (),
            evaluates,
        )

    def sweep(self, job: Any) -> tuple[Any, Any]:
        work, jobs, done, evaluates = job
        store = self.state.store
        if not jobs:
            values, self.state = focus.gathered(self.world, done, store)
            return self.give, values if evaluates else _DONE
        goal, operand = jobs[0]
        if not self.world.is_open(goal, store):
            return self.sweep, (work, jobs[1:], done, evaluates)
        self.push("collect", work, jobs[1:], done, evaluates)
        self.state = State((goal,), store)
        return work, operand

    def give(self, value: Any) -> tuple[Any, Any]:
        if self.stack is None:
            return None, value
        name, self.stack, *held = self.stack
        match name, held:
            case "collect", (work, jobs, done, evaluates):
                return self.sweep, (work, jobs, done + focus.tagged(value, self.state), evaluates)
            case "then", (closure,):
                return self.execute, closure
            case "disarm", (armed, closure):
                armed[0] = False
                return self.execute, closure
            case "bind", (work, context, evaluates) if isinstance(value, PerGoal):
                pairs = focus.tagged(value, self.state)
                jobs = tuple([(goal, v if context is None else (context, v)) for goal, v in pairs])
                return self.sweep, (work, jobs, (), evaluates)
            case "bind", (work, context, _):
                return work, value if context is None else (context, value)
            case "compare", (before,) if not self.world.progressed(before, self.state):
                return self.fail, Failure(0, "no progress")
            case "cut", (choices,):
                self.choices = choices
            case "sole", ([], _):
                held[0].append((self.state, self.stack))
                return self.fail, Failure(0)
            case "sole", (_, outer):
                self.choices = outer
                return self.fail, Failure(0, "the tactic has more than one success")
            case "unfocus", (before, after):
                goals = before + self.state.goals + after
                self.state = focus.open_goals(self.world, goals, self.state.store)
        return self.give, value

    def fail(self, failure: Failure) -> tuple[Any, Any]:
        if self.choices is None:
            return None, failure
        name, self.choices, self.stack, self.state, *held = self.choices
        match name, held:
            case "catch", (work, operand, [True]) if failure.level == 0:
                return work, operand
            case "catch", (_, _, [True]):
                return self.fail, Failure(failure.level - 1, failure.cause)
            case "resume", (resume,):
                return self.answered(resume(failure.level))
            case "sole", ([first],):
                self.state, self.stack = first
                return self.give, _DONE
        return self.fail, failure


@deep
def run(term: Expr, state: State, world: World, steps: int = DEFAULT_BUDGET) -> Answer:
    """The first answer. The budget also covers the later ones."""
    machine = _Machine(world, steps)
    machine.state = state
    return machine.drive(machine.execute, _Closure(term, _NOTHING))
