"""The one interface behind which atomic tactics and matching sit, and the results of a run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from semantics.core.substitution import Substitution
from semantics.core.terms import Atom, Build, Expr, Pattern, Ref
from semantics.errors import LtacError

DEFAULT_BUDGET = 100_000


class State(NamedTuple):
    goals: tuple[Any, ...]
    """The goals in focus, in the world's own form."""
    store: Any = None
    """What all goals share, such as existential variables and the proof so far."""


@dataclass(frozen=True, slots=True)
class Failure:
    level: int
    cause: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Success:
    state: State
    resume: Callable[[int], Answer] | None = None
    """What comes next if a later tactic fails at this level. None passes the failure on."""

    def rejected(self, level: int) -> Answer:
        return self.resume(level) if self.resume else Failure(level)


@dataclass(frozen=True, slots=True)
class OutOfSteps:
    """The budget ran out. This is neither a success nor a failure."""


Answer = Failure | Success | OutOfSteps


class Unsupported(LtacError):
    """The world does not know this tactic or term. No handler may take that for a failure."""

    def __init__(self, what: str, term: Expr | None = None) -> None:
        place = f"{term.origin.position}: " if term is not None and term.origin else ""
        super().__init__(f"{place}unsupported: {what}")
        self.what, self._is_placed = what, bool(place)

    def at(self, term: Expr) -> Unsupported:
        """With the term's position, unless it has one."""
        return self if self._is_placed else Unsupported(self.what, term)


class Exhausted(Exception):
    """Unwinds an evaluator whose budget has run out."""


class Budget:
    def __init__(self, steps: int = DEFAULT_BUDGET) -> None:
        self.left = steps

    def spend(self) -> None:
        self.left -= 1
        if self.left < 0:
            raise Exhausted


class Subject(NamedTuple):
    """What a pattern is tried on: a term, or else the hypotheses and conclusion of the goal."""

    term: Expr | None
    reverse: bool = False


class World(ABC):
    """A logic for tactics to act on. Its answers depend on its arguments alone."""

    @abstractmethod
    def run(self, atom: Atom, state: State) -> Failure | Success | Expr:
        """Run a closed atom on all the goals, or give the tactic that it stands for."""

    @abstractmethod
    def resolve(self, name: Ref, state: State) -> Expr:
        """The present meaning of a global name."""

    @abstractmethod
    def build(self, term: Build, state: State) -> Failure | tuple[Expr, State]:
        """Make a datum in a single goal."""

    @abstractmethod
    def next_match(
        self, pattern: Pattern, subject: Subject, state: State, cursor: Hashable
    ) -> tuple[Substitution, Hashable] | None:
        """The paper's `next`: one more way to match, and the cursor after it. None is `start`."""

    def progressed(self, before: State, after: State) -> bool:
        return before.goals != after.goals

    def is_open(self, goal: Any, store: Any) -> bool:
        """False for a goal that was solved from another one, through an existential variable."""
        return True


def next_match(
    world: World, pattern: Pattern, subject: Subject, state: State, cursor: Hashable
) -> tuple[Substitution, Hashable] | None:
    """As `World.next_match`, except that `_` matches once in every world."""
    if pattern.is_wildcard:
        return ({}, "matched") if cursor is None else None
    return world.next_match(pattern, subject, state, cursor)


@dataclass(frozen=True)
class Observation:
    """All that a script can see of a tactic when it rejects each success at one level."""

    successes: tuple[State, ...]
    failure: int | None
    """The level at which it then fails, or None if a limit came first."""


def observe(answer: Answer, reject: int = 0, most: int = 1_000) -> Observation:
    successes: list[State] = []
    while isinstance(answer, Success) and len(successes) < most:
        successes.append(answer.state)
        answer = answer.rejected(reject)
    return Observation(tuple(successes), answer.level if isinstance(answer, Failure) else None)
