"""Symbolic weak bisimulation with no bound.

Both sides reduce until they need something new of an atom, or show a result. Each such pair of
configurations is generalised, by forgetting how its symbols came about, and remembered. Meeting it
again closes that branch of the proof, so a finite set of pairs covers streams of any length.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from semantics.coq import reduction
from semantics.coq.closures import Closure, Exec, Handle, More, Ret, Zero
from semantics.core.terms import Expr
from semantics.core.world import State, Unsupported
from semantics.equivalence.symbolic import QUERIES, Level, SymbolicWorld, amount_of
from semantics.equivalence.symbols import (
    Amount,
    Claim,
    GiveUp,
    Many,
    Numbering,
    One,
    OutOfSteps,
    Path,
    Symbol,
    Undecided,
    model,
    symbols_in,
)

_MOST_OWED = 6


class Effort:
    """The steps left to a whole proof, with all its lemmas."""

    def __init__(self, steps: int) -> None:
        self.left = steps

    def spend(self, steps: int = 1) -> None:
        self.left -= steps
        if self.left < 0:
            raise OutOfSteps("the step budget ran out")


@dataclass(frozen=True)
class Mismatch:
    """A path on which the sides differ. Loops are opaque here, so it may have no real instance."""

    levels: tuple[int, ...]
    """The failure levels in the solver's model of the path."""
    widest: int
    """How many goals the path has counted."""


class _Side(NamedTuple):
    context: reduction.Context | None
    closure: Closure
    owes: frozenset[Hashable] = frozenset()
    """What the other side has run and this one has not. It might not have ended."""


class _Pair(NamedTuple):
    left: _Side
    right: _Side
    path: Path


class Coinduction:
    def __init__(
        self, world: SymbolicWorld, effort: Effort, levels: bool, terminating: bool
    ) -> None:
        self._world = world
        self._effort = effort
        self._levels = levels
        self._terminating = terminating
        self.relation: set[Hashable] = set()

    def prove(self, left: Expr, right: Expr, one_goal: bool) -> Mismatch | None:
        store = Symbol()
        state = State(((One if one_goal else Many)(Symbol(), store),), store)
        pending = [_Pair(_Side(None, Exec(left, state)), _Side(None, Exec(right, state)), Path())]
        while pending:
            for outcome in self._successors(pending.pop()):
                if isinstance(outcome, Mismatch):
                    return outcome
                pending.append(outcome)
        return None

    def _advance(self, side: _Side) -> tuple[_Side, Any]:
        """Reduce up to a result, or to a question that the path leaves open."""
        world = self._world
        context, closure = reduction.refocus(side.context, side.closure)
        paid: list[Hashable] = []
        while True:
            self._effort.spend()
            world.asked = []
            try:
                if (replaced := world.intercept(closure)) is not None:
                    context, closure = reduction.refocus(context, replaced)
                elif taken := reduction.step(context, closure, world):
                    context, closure = reduction.refocus(taken.context, taken.contractum)
                else:
                    return _Side(context, closure, side.owes.difference(paid)), None
            except Undecided as undecided:
                return _Side(context, closure, side.owes.difference(paid)), undecided.question
            except Unsupported as unsupported:
                raise GiveUp(str(unsupported)) from None
            paid += world.asked

    def _successors(self, pair: _Pair) -> Iterator[_Pair | Mismatch]:
        world = self._world
        world.path = pair.path
        (left, wanted), (right, other) = self._advance(pair.left), self._advance(pair.right)
        questions = [question for question in (wanted, other) if question is not None]
        if not questions:
            yield from self._compare(left, right, pair.path)
            return
        question = next((q for q in questions if q[0] not in QUERIES), questions[0])
        if question[0] in QUERIES:
            if wanted == other and not self._is_new(left, right):
                return
            # One side runs ahead. It is answered, and the other is expected to ask the same.
            if wanted != other:
                left = left._replace(owes=left.owes | {question} if wanted is None else left.owes)
                right = right._replace(
                    owes=right.owes | {question} if wanted is not None else right.owes
                )
                if max(len(left.owes), len(right.owes)) > _MOST_OWED:
                    yield self._mismatch(world.path)
                    return
        yield from reversed([_Pair(left, right, path) for path in world.forks(question)])

    def _is_new(self, left: _Side, right: _Side) -> bool:
        """Generalise the pair, leaving the world on the weaker path, and remember it."""
        world = self._world
        self._effort.spend(20)
        numbering = Numbering()
        owed = [sorted(side.owes, key=list(world.path.facts).index) for side in (left, right)]
        sides = numbering((left[:2], right[:2], *map(tuple, owed)))
        kept: dict[Any, Any] = {}
        texts = set()
        for question, answer in world.path.facts.items():
            if not all(symbol in numbering.seen for symbol in symbols_in(question)):
                continue
            # The successes of a stream that both sides have left behind would chain without end.
            spent = (
                isinstance(answer, Symbol)
                and answer not in numbering.seen
                and question[0] in QUERIES
            )
            if not spent or question in left.owes | right.owes:
                kept[question] = answer
                texts.add(numbering((question, answer)))
        claims = frozenset(
            c for c in world.path.claims if all(s in numbering.seen for s in symbols_in(c))
        )
        world.path = Path(kept, claims)
        key = (sides, frozenset(texts), frozenset(map(numbering, claims)))
        is_new = key not in self.relation
        self.relation.add(key)
        return is_new

    def _compare(self, left: _Side, right: _Side, path: Path) -> Iterator[_Pair | Mismatch]:
        one, other = (c.head if isinstance(c, More) else c for c in (left.closure, right.closure))
        if (left.owes or right.owes) and not self._terminating:
            yield self._mismatch(path)
        elif isinstance(one, Zero) and isinstance(other, Zero):
            differ = Claim(amount_of(one.level), "≠", amount_of(other.level))
            if self._levels and differ.left != differ.right and path.allows(differ):
                yield self._mismatch(path.claiming(differ))
        elif not (isinstance(one, Ret) and isinstance(other, Ret)) or self._world.known(
            one.state
        ) != self._world.known(other.state):
            yield self._mismatch(path)
        elif isinstance(left.closure, More) or isinstance(right.closure, More):
            level = cast(int, Level(Amount(Symbol()), self._world))
            resumed = (
                _Side(None, Handle(c.handler, level) if isinstance(c, More) else Zero(level))
                for c in (left.closure, right.closure)
            )
            yield _Pair(next(resumed), next(resumed), path)

    def _mismatch(self, path: Path) -> Mismatch:
        counted = sum(
            question[0] == "goals" and bool(answer) for question, answer in path.facts.items()
        )
        return Mismatch(tuple(model(path.claims) or ()), counted)
