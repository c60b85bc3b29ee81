"""What the three formats share: results, the matcher, and the calls to the logic.

A result is a value, a `State` (the paper's `Gs`) or a `Failure` (its `⊥n`). The paper's goal `G`
is a state with one goal, so that the proof built so far travels with it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import NamedTuple

from semantics.core import terms as core
from semantics.core.substitution import substitute
from semantics.core.terms import Expr
from semantics.core.world import (
    Answer,
    Failure,
    State,
    Subject,
    Success,
    Unsupported,
    World,
    next_match,
)

Fired = Callable[[str], None]
ExecutionResult = State | Failure
Result = Expr | State | Failure

TYPE_ERROR = Failure(0, "a type error")


def ignore(_rule: str) -> None:
    pass


class Matcher(NamedTuple):
    """The paper's `m`, with the clause that it belongs to."""

    clause: core.Clause
    subject: Subject
    cursor: Hashable = None


def start(match: core.Match) -> Matcher:
    return Matcher(match.clauses[0], Subject(match.subject, match.reverse))


def other_clauses(match: core.Match) -> core.Match:
    return match.replace(clauses=match.clauses[1:])


def advance(world: World, matcher: Matcher, goal: State) -> tuple[Expr, Matcher] | None:
    """The paper's `next`: `σ(e)` and `m′`, or None for `Done`."""
    found = next_match(world, matcher.clause.pattern, matcher.subject, goal, matcher.cursor)
    return found and (substitute(matcher.clause.body, found[0]), matcher._replace(cursor=found[1]))


def needs_subject(match: core.Match) -> bool:
    return match.subject is not None and not isinstance(match.subject, core.Datum)


def run_atom(world: World, atom: core.Atom, goal: State) -> ExecutionResult | Expr:
    outcome = world.run(atom, goal)
    return outcome.state if isinstance(outcome, Success) else outcome


def build(world: World, term: core.Build, goal: State) -> Expr | Failure:
    built = world.build(term, goal)
    return built if isinstance(built, Failure) else built[0]


def split_first(goals: State) -> tuple[State, tuple[object, ...]]:
    return State(goals.goals[:1], goals.store), goals.goals[1:]


def concatenated(first: State, second: State) -> State:
    return State(first.goals + second.goals, second.store)


def lowered(failure: Failure) -> Failure:
    return Failure(failure.level - 1, failure.cause)


def unrolled(loop: core.Do) -> Expr | None:
    """`do n e` as `e; do (n-1) e`, or None if the count is not a number."""
    if not isinstance(loop.count, core.Int) or loop.count.value < 0:
        return None
    rest = loop.replace(count=core.Int(loop.count.value - 1))
    return core.Then(loop.body, rest, origin=loop.origin) if loop.count.value else core.IDTAC


def as_answer(result: ExecutionResult) -> Answer:
    return result if isinstance(result, Failure) else Success(result)


def stuck(term: Expr) -> Unsupported:
    return Unsupported("a form of the coq dialect, or an unbound variable", term)
