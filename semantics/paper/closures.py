"""The calculus of closures of the thesis's chapter 9, and its reduction contexts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from semantics.core import terms as core
from semantics.core.terms import Expr
from semantics.core.world import Failure, State
from semantics.paper.shared import Matcher


class Closure:
    """A closure that is not yet a result. Results are values, value lists, goals and failures."""


Term = Closure | Expr | State | Failure | list[Expr]


@dataclass(frozen=True)
class Evaluating(Closure):
    """G ▷ e"""

    goal: State
    term: Expr


@dataclass(frozen=True)
class Executing(Closure):
    """G ▷ t"""

    goal: State
    term: Expr


@dataclass(frozen=True)
class Listing(Closure):
    """G ▷ es"""

    goal: State
    terms: tuple[Expr, ...]


@dataclass(frozen=True)
class Sequencing(Closure):
    """Gs ▷ es"""

    goals: State
    terms: tuple[Expr, ...]


@dataclass(frozen=True)
class Matching(Closure):
    """mgoal (m, G ▷ e, cl)"""

    goal: State
    matcher: Matcher
    others: core.Match


@dataclass(frozen=True)
class Around(Closure):
    """A closure with one operand to reduce first, such as `let x := c in …` or `progress G ct`.

    `form` names it as in the thesis, and `held` is the rest of it.
    """

    form: str
    operand: Term
    held: tuple[Any, ...] = ()
    source: Expr | None = None


Context = list[Around]
"""The frames around a hole, outermost first. Their operands are the way to the hole."""


def is_result(term: Term) -> bool:
    return not isinstance(term, Closure)


def is_potential_redex(term: Term) -> bool:
    return isinstance(term, Closure) and (not isinstance(term, Around) or is_result(term.operand))


def decompose(term: Closure) -> tuple[Context, Closure]:
    context: Context = []
    while isinstance(term, Around) and isinstance(term.operand, Closure):
        context.append(term)
        term = term.operand
    return context, term


def plug(context: Context, term: Term) -> Term:
    for frame in reversed(context):
        term = Around(frame.form, term, frame.held, frame.source)
    return term
