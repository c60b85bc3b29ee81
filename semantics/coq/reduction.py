"""Reduction sequences of the `coq` dialect: find the redex in its context, and contract it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from semantics.coq.closures import Closure, Exec, Frame, Handle, In, More, Outcome, Ret, Zero
from semantics.coq.contraction import contract, contract_frame
from semantics.core.terms import Expr
from semantics.core.world import (
    DEFAULT_BUDGET,
    Answer,
    Budget,
    Exhausted,
    Failure,
    OutOfSteps,
    State,
    Success,
    World,
)
from semantics.stack import deep


class Context(NamedTuple):
    """A term with a hole, from the innermost frame outwards."""

    frame: Frame
    outer: Context | None
    depth: int


class Step(NamedTuple):
    rule: str
    context: Context | None
    redex: Closure
    contractum: Closure


Watcher = Callable[[Step], None]


def refocus(context: Context | None, closure: Closure) -> tuple[Context | None, Closure]:
    """Decompose `context[closure]` from where the last redex was, not from the top.

    The closure returned is the redex, or the final result if the context is empty.
    """
    while type(closure) is In:
        context = Context(closure.frame, context, context.depth + 1 if context else 1)
        closure = closure.closure
    return context, closure


def step(context: Context | None, closure: Closure, world: World) -> Step | None:
    """One step from a decomposed term, or None at a result."""
    assert not isinstance(closure, In)
    if not isinstance(closure, Zero | Ret | More):
        rule, contractum = contract(closure, world)
        return Step(rule, context, closure, contractum)
    if context is None:
        return None
    rule, contractum = contract_frame(context.frame, closure, world)
    return Step(rule, context.outer, In(context.frame, closure), contractum)


def reduce(closure: Closure, world: World, budget: Budget, watch: Watcher | None = None) -> Outcome:
    context, closure = refocus(None, closure)
    while taken := step(context, closure, world):
        budget.spend()
        if watch:
            watch(taken)
        context, closure = refocus(taken.context, taken.contractum)
    assert isinstance(closure, Zero | Ret | More)
    return closure


def run(
    term: Expr,
    state: State,
    world: World,
    steps: int = DEFAULT_BUDGET,
    watch: Watcher | None = None,
) -> Answer:
    """The first answer. The budget also covers the later ones."""
    budget = Budget(steps)

    def answer(closure: Closure) -> Answer:
        try:
            result = reduce(closure, world, budget, watch)
        except Exhausted:
            return OutOfSteps()
        match result:
            case Zero():
                return Failure(result.level, result.cause)
            case Ret():
                return Success(result.state)
        return Success(result.head.state, lambda level: answer(Handle(result.handler, level)))

    return deep(answer)(Exec(term, state))
