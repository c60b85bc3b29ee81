"""Symbolic goals, stores and levels, and what one path of a symbolic run has decided of them."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from semantics.core.terms import Expr

SOLVER_MILLISECONDS = 5_000


class GiveUp(Exception):
    """The proof attempt cannot go on. The message says why."""


class OutOfSteps(GiveUp):
    """The step budget is used up."""


class Symbol:
    """An unknown: a store, a goal, a list of goals, a level, or the rest of a stream."""

    __slots__ = ("number",)
    _numbers = itertools.count()

    def __init__(self) -> None:
        self.number = next(self._numbers)


@dataclass(frozen=True)
class One:
    """One goal, known to be open under `store`."""

    goal: Symbol
    store: Symbol


@dataclass(frozen=True)
class Many:
    """Any number of goals, known to be open under `store`."""

    goals: Symbol
    store: Symbol


@dataclass(frozen=True)
class Amount:
    """`symbol + offset`, or a constant."""

    symbol: Symbol | None
    offset: int = 0


class Claim(NamedTuple):
    """`left relation right`, over natural numbers."""

    left: Amount
    relation: str
    right: Amount


class Undecided(Exception):
    """The step needs a fact that the path has not fixed, so the path forks."""

    def __init__(self, question: Hashable) -> None:
        self.question = question


@dataclass(frozen=True)
class Path:
    facts: dict[Any, Any] = field(default_factory=dict)
    """Questions with their answers. The key's first item names its kind."""
    claims: frozenset[Claim] = frozenset()

    def knowing(self, question: Hashable, answer: object, *claims: Claim) -> Path:
        return Path({**self.facts, question: answer}, self.claims.union(claims))

    def claiming(self, claim: Claim) -> Path:
        return Path(self.facts, self.claims | {claim})

    def allows(self, claim: Claim) -> bool:
        return model(self.related(claim) | {claim}) is not None

    def related(self, claim: Claim) -> frozenset[Claim]:
        """The claims that can bear on this one. Small questions repeat, and so are cached."""
        found, reached = set[Claim](), {claim.left.symbol, claim.right.symbol} - {None}
        while more := [c for c in self.claims - found if reached & {c.left.symbol, c.right.symbol}]:
            found.update(more)
            reached |= {side.symbol for c in more for side in (c.left, c.right) if side.symbol}
        return frozenset(found)


def model(claims: Iterable[Claim]) -> list[int] | None:
    """Values of the levels that meet the claims, or None if there are none."""
    numbers: dict[Symbol | None, int] = {None: -1}

    def side(amount: Amount) -> tuple[int, int]:
        return numbers.setdefault(amount.symbol, len(numbers) - 1), amount.offset

    ordered = sorted(claims, key=lambda c: (c.relation, c.left.offset, c.right.offset))
    return _solve(tuple((side(c.left), c.relation, side(c.right)) for c in ordered))


@functools.lru_cache(maxsize=100_000)
def _solve(claims: tuple[tuple[tuple[int, int], str, tuple[int, int]], ...]) -> list[int] | None:
    import z3

    used = sorted({number for left, _, right in claims for number, _ in (left, right)} - {-1})
    levels = {number: z3.Int(f"level{number}") for number in used}
    solver = z3.SimpleSolver()
    solver.set("timeout", SOLVER_MILLISECONDS)
    solver.add(*(level >= 0 for level in levels.values()))
    for left, relation, right in claims:
        one, other = (levels.get(number, z3.IntVal(0)) + offset for number, offset in (left, right))
        solver.add({"=": one == other, "≠": one != other, "≤": one <= other}[relation])
    outcome = solver.check()
    if outcome == z3.unknown:
        raise GiveUp("the solver timed out")
    if outcome == z3.unsat:
        return None
    return [
        solver.model().eval(level, model_completion=True).as_long() for level in levels.values()
    ]


class Numbering:
    """Writes a configuration with its symbols numbered in order of appearance.

    Two configurations with the same text are instances of one another.
    """

    def __init__(self) -> None:
        self.seen: dict[Symbol, int] = {}

    def __call__(self, value: Any) -> Hashable:
        if isinstance(value, Symbol):
            return ("symbol", self.seen.setdefault(value, len(self.seen)))
        if isinstance(value, Expr) and not _holds_symbols(value):
            return value
        if isinstance(value, tuple):
            return tuple([self(part) for part in value])
        if dataclasses.is_dataclass(value):
            kind: Any = type(value)
            return (kind, *[self(part) for part in _compared(value)])
        return value  # type: ignore[no-any-return]


def _compared(value: Any) -> list[Any]:
    return [getattr(value, name) for name, f in value.__dataclass_fields__.items() if f.compare]


@functools.lru_cache(maxsize=100_000)
def _holds_symbols(term: Expr) -> bool:
    return any(symbols_in(part) for part in _compared(term))


def symbols_in(value: Any) -> list[Symbol]:
    numbering = Numbering()
    numbering(value)
    return list(numbering.seen)
