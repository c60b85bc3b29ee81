"""The calculus that the `coq` dialect reduces: closures, the frames of contexts, and handlers.

    closure  M ::= Exec | Eval | Sweep | Clauses | In(F, M) | R
    result   R ::= Zero | Ret | More(Ret, H)
    context  E ::= [ ] | E[In(F, [ ])]

A result is the head of a lazy stream. `More` holds a success and a handler, which is given the
level of any later failure and says what happens next.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from semantics.coq.focus import Result
from semantics.core.terms import Build, Expr, Match, Value
from semantics.core.world import Answer, State


@dataclass(frozen=True, eq=False)
class InGoal(Expr):
    """A term or a match, once a single goal has been entered."""

    body: Build | Match


@dataclass(frozen=True, eq=False)
class Force(Expr):
    """A match branch: evaluated, then run if it is a tactic (the paper's `↓vx`)."""

    body: Expr


@dataclass(frozen=True, eq=False)
class Arguments(Expr):
    """A call's arguments. All are evaluated in every goal before the body is in any."""

    terms: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Evaluated(Value):
    values: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Call(Expr):
    function: Expr
    arguments: Expr


@dataclass(frozen=True, slots=True)
class Exec:
    term: Expr
    state: State


@dataclass(frozen=True, slots=True)
class Eval:
    term: Expr
    state: State


@dataclass(frozen=True, slots=True)
class Sweep:
    """Runs or evaluates one term in each goal, from left to right."""

    jobs: tuple[tuple[Any, Expr], ...]
    done: tuple[tuple[Any, Any], ...]
    store: Any
    evaluates: bool = False
    fits: bool = True


@dataclass(frozen=True, slots=True)
class Clauses:
    """The search for the next way in which a clause matches."""

    match: Match
    index: int
    cursor: Hashable
    state: State


@dataclass(frozen=True, slots=True)
class Zero:
    level: int
    cause: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Ret:
    value: Result
    state: State


@dataclass(frozen=True, slots=True)
class More:
    head: Ret
    handler: Handler


@dataclass(frozen=True, slots=True)
class In:
    frame: Frame
    closure: Closure


# Frames that wait for a success, and let a failure pass.


@dataclass(frozen=True, slots=True)
class AndThen:
    term: Expr


@dataclass(frozen=True, slots=True)
class AndRun:
    term: Expr = field(compare=False)


@dataclass(frozen=True, slots=True)
class AndFill:
    """Waits for the value of the first operand of `term` that is not yet one."""

    term: Expr


@dataclass(frozen=True, slots=True)
class AndCompare:
    before: State
    term: Expr = field(compare=False)


@dataclass(frozen=True, slots=True)
class AndCollect:
    rest: Sweep


@dataclass(frozen=True, slots=True)
class AndUnfocus:
    before: tuple[Any, ...]
    after: tuple[Any, ...]


# Frames that look at the whole stream.


@dataclass(frozen=True, slots=True)
class Or:
    handler: Handler


@dataclass(frozen=True, slots=True)
class Case:
    success: AndThen | None
    failure: Lower


@dataclass(frozen=True, slots=True)
class Cut:
    pass


@dataclass(frozen=True, slots=True)
class Sole:
    """`exactly_once`, before and after it has seen a first success."""

    first: Ret | None = None


# Handlers.


@dataclass(frozen=True, slots=True)
class Lower:
    """`catch_failerror`: at level 0 take the alternative, and else fail one level lower."""

    alternative: Closure
    term: Expr = field(compare=False)


@dataclass(frozen=True, slots=True)
class Again:
    """Resume the inner handler under a frame."""

    frame: Frame
    inner: Handler


@dataclass(frozen=True, slots=True)
class Resume:
    """Ask an atom for its next success."""

    resume: Callable[[int], Answer]


@dataclass(frozen=True, slots=True)
class Handle:
    handler: Handler
    level: int
    cause: str = field(default="", compare=False)


Sequential = AndThen | AndRun | AndFill | AndCompare | AndCollect | AndUnfocus
Frame = Sequential | Or | Case | Cut | Sole
Handler = Lower | Again | Resume
Outcome = Zero | Ret | More
Closure = Exec | Eval | Sweep | Clauses | Handle | In | Outcome
