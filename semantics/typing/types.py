"""Types, and unification.

The thesis has `Tac` for a tactic and `Goal` for a match that has already run one. Here both are
`TACTIC`, and an expression's `Typing` says apart whether evaluating it runs a tactic.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Type:
    pass


@dataclass(frozen=True)
class Base(Type):
    name: str

    def __str__(self) -> str:
        return self.name


TACTIC, INTEGER, TERM, IDENTIFIER = map(Base, ("tactic", "integer", "term", "identifier"))
DYNAMIC = Base("?")
"""Not known. It agrees with every type."""
SATURATED = Base("result")
"""A match that gives something other than a function in some branch."""
NOTHING = Base("fail")
"""A `fail` in the coq dialect, which real code puts in matches of every type."""


@dataclass(eq=False)
class Variable(Type):
    value: Type | None = None
    uses: set[str] = field(default_factory=set)
    """For a parameter in the coq dialect: the kinds of value that its uses ask for."""

    def __str__(self) -> str:
        return str(self.value) if self.value else "|".join(sorted(self.uses)) or "?"


@dataclass(eq=False)
class Runs:
    """Whether evaluation may run a tactic: so, if a match here gives one, or a source does."""

    branches: Type | None = None
    sources: list[Runs] = field(default_factory=list)

    def __bool__(self) -> bool:
        seen, pending = {self}, [self]
        while pending:
            runs = pending.pop()
            if runs.branches is not None and resolved(runs.branches) == TACTIC:
                return True
            pending += set(runs.sources) - seen
            seen.update(runs.sources)
        return False


class Typing(NamedTuple):
    type: Type
    runs: Runs

    def __str__(self) -> str:
        return "goals" if self.runs and resolved(self.type) == TACTIC else str(self.type)


@dataclass(frozen=True, eq=False)
class Arrow(Type):
    parameter: Type
    result: Typing

    def __str__(self) -> str:
        nested = isinstance(resolved(self.parameter), Arrow)
        return f"{f'({self.parameter})' if nested else self.parameter} -> {self.result}"


def pure(found: Type) -> Typing:
    return Typing(found, Runs())


def resolved(found: Type) -> Type:
    while isinstance(found, Variable) and found.value is not None:
        found = found.value
    return found


class Shape(NamedTuple):
    """All that a call must get right: how many arguments it takes, and what it then gives."""

    arity: int
    result: Base

    @property
    def typing(self) -> Typing:
        typing = pure(self.result)
        for _ in range(self.arity):
            typing = pure(Arrow(DYNAMIC, typing))
        return typing


def shape(found: Type) -> Shape:
    count = 0
    while isinstance(found := resolved(found), Arrow):
        count, found = count + 1, found.result.type
    return Shape(count, found if isinstance(found, Base) else DYNAMIC)


def arity(found: Type) -> int:
    return shape(found).arity


def unify(one: Type, other: Type) -> bool:
    one, other = resolved(one), resolved(other)
    if one is other or one == other:
        return True
    for variable, value in ((one, other), (other, one)):
        if isinstance(variable, Variable):
            if _occurs(variable, value):
                return False
            variable.value = value
            return True
    if isinstance(one, Arrow) and isinstance(other, Arrow):
        one.result.runs.sources.append(other.result.runs)
        other.result.runs.sources.append(one.result.runs)
        return unify(one.parameter, other.parameter) and unify(one.result.type, other.result.type)
    return DYNAMIC in (one, other)


def _occurs(variable: Variable, found: Type) -> bool:
    found = resolved(found)
    if isinstance(found, Arrow):
        return _occurs(variable, found.parameter) or _occurs(variable, found.result.type)
    return found is variable


def describe(found: Type) -> str:
    """With an article, for messages."""
    found = resolved(found)
    if isinstance(found, Arrow):
        return "a function"
    name = "tactic" if found == NOTHING else str(found)
    return f"{'an' if name[0] == 'i' else 'a'} {name}"
