"""The terms of CoreLtac (Jedynak, Biernacka and Biernacki, PPDP 2013), shared by both dialects.

Terms are immutable, and equal when they have the same structure, wherever they come from.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from semantics.errors import line_and_column
from semantics.lazy import remembered
from semantics.scope.document import Definition
from semantics.syntax.notations import Production
from semantics.syntax.tree import Node


class Source(NamedTuple):
    name: str
    text: str


class Origin(NamedTuple):
    """The piece of source that a term was lowered from."""

    node: Node
    source: Source

    @property
    def position(self) -> str:
        line, column = line_and_column(self.source.text, self.node.start)
        return f"{self.source.name}:{line}:{column}"


_COMPARED: dict[type, tuple[str, ...]] = {}


def _compared(kind: type[Expr]) -> tuple[str, ...]:
    if kind not in _COMPARED:
        _COMPARED[kind] = tuple(f.name for f in dataclasses.fields(kind) if f.compare)
    return _COMPARED[kind]


@dataclass(frozen=True, eq=False)
class Expr:
    origin: Origin | None = field(default=None, kw_only=True, compare=False, repr=False)

    @remembered
    def _structure(self) -> tuple[Any, ...]:
        return (type(self), *[getattr(self, name) for name in _compared(type(self))])

    @remembered
    def _hash(self) -> int:
        return hash(self._structure)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        return (
            isinstance(other, Expr)
            and self._hash == other._hash
            and self._structure == other._structure
        )

    def children(self) -> list[Expr]:
        found: list[Expr] = []
        for value in self._structure[1:]:
            if isinstance(value, Expr):
                found.append(value)
            elif type(value) is tuple:
                found += [part for part in value if isinstance(part, Expr)]
        return found

    @remembered
    def size(self) -> int:
        return 1 + sum([child.size for child in self.children()])

    def walk(self) -> Iterator[Expr]:
        pending: list[Expr] = [self]
        while pending:
            term = pending.pop()
            yield term
            pending += reversed(term.children())

    def map(self, change: Callable[[Expr], Expr]) -> Self:
        """The term with `change` applied to each child."""
        changes: dict[str, Any] = {}
        for name in _compared(type(self)):
            value = getattr(self, name)
            if isinstance(value, Expr):
                changes[name] = change(value)
            elif type(value) is tuple:
                changes[name] = tuple([change(p) if isinstance(p, Expr) else p for p in value])
        return self.replace(**changes) if changes else self

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    @remembered
    def free(self) -> frozenset[str]:
        """The variables that it uses and does not bind."""
        match self:
            case Var():
                return frozenset({self.name})
            case Lambda() | Fix() | LetRec():
                return _free_in(self.children()).difference(self.names)
            case Let():
                return _free_in(list(self.values)) | self.body.free.difference(self.names)
            case Clause():
                return self.pattern.free | self.body.free.difference(self.names)
        return _free_in(self.children())


def _free_in(terms: list[Expr]) -> frozenset[str]:
    return frozenset().union(*[term.free for term in terms])


Parts = tuple["str | Expr", ...]
"""Text that only Coq understands, with the variables and tactics in it kept as terms."""
MACRO = "‹a notation that runs a tactic›"
"""A part that stands for such a notation where its own words are gone."""


# Values: numbers, what the logic builds, functions and tactics.


class Value(Expr):
    """A term that evaluates to itself."""


@dataclass(frozen=True, eq=False)
class Int(Value):
    value: int


@dataclass(frozen=True, eq=False)
class Datum(Value):
    """A Gallina term, an identifier or a context, in the form that the world gave it."""

    content: Hashable


@dataclass(frozen=True, eq=False)
class Lambda(Value):
    names: tuple[str, ...]
    body: Expr


class Tactic(Value):
    """A value that can be run."""


@dataclass(frozen=True, eq=False)
class Atom(Tactic):
    parts: Parts
    forms: frozenset[Production] = field(default=frozenset(), compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class Nested(Expr):
    """A tactic inside an atom or a term, as after `by` or in `ltac:(…)`."""

    body: Expr


@dataclass(frozen=True, eq=False)
class Idtac(Tactic):
    message: Parts = ()


@dataclass(frozen=True, eq=False)
class Fail(Tactic):
    """Fails whatever the goals, as `gfail` does."""

    level: Expr
    message: Parts = ()


@dataclass(frozen=True, eq=False)
class Then(Tactic):
    first: Expr
    second: Expr


@dataclass(frozen=True, eq=False)
class First(Tactic):
    branches: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Progress(Tactic):
    body: Expr


@dataclass(frozen=True, eq=False)
class Repeat(Tactic):
    body: Expr


@dataclass(frozen=True, eq=False)
class Do(Tactic):
    count: Expr
    body: Expr


@dataclass(frozen=True, eq=False)
class Branch(Tactic):
    """The paper dialect's `first; [ a | b ]`."""

    first: Expr
    branches: tuple[Expr, ...]


# The primitives that only the `coq` dialect has.


@dataclass(frozen=True, eq=False)
class Each(Tactic):
    """Runs its body on the focused goals one at a time."""

    body: Expr


@dataclass(frozen=True, eq=False)
class Dispatch(Tactic):
    """`[> firsts | middle .. | lasts ]`"""

    firsts: tuple[Expr, ...]
    middle: Expr | None = None
    lasts: tuple[Expr, ...] = ()


@dataclass(frozen=True, eq=False)
class Select(Tactic):
    ranges: tuple[tuple[int, int], ...]
    body: Expr


@dataclass(frozen=True, eq=False)
class Plus(Tactic):
    first: Expr
    second: Expr


@dataclass(frozen=True, eq=False)
class IfCatch(Tactic):
    test: Expr
    success: Expr
    failure: Expr


@dataclass(frozen=True, eq=False)
class Once(Tactic):
    body: Expr


@dataclass(frozen=True, eq=False)
class ExactlyOnce(Tactic):
    body: Expr


# Expressions, which must be evaluated first.


@dataclass(frozen=True, eq=False)
class Var(Expr):
    name: str


@dataclass(frozen=True, eq=False)
class Ref(Expr):
    """A global name. It is looked up when evaluated, since `::=` can change it."""

    name: str
    definition: Definition | None = field(default=None, repr=False)
    argument: bool = False
    """As a bare argument, the name means a term if there is one, and only then a tactic."""


@dataclass(frozen=True, eq=False)
class App(Expr):
    function: Expr
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Let(Expr):
    names: tuple[str, ...]
    values: tuple[Expr, ...]
    body: Expr


@dataclass(frozen=True, eq=False)
class LetRec(Expr):
    names: tuple[str, ...]
    values: tuple[Expr, ...]
    body: Expr


@dataclass(frozen=True, eq=False)
class Fix(Expr):
    name: str
    body: Expr

    @property
    def names(self) -> tuple[str]:
        return (self.name,)


@dataclass(frozen=True, eq=False)
class Build(Expr):
    """Makes a datum in a goal: `constr`, `type of`, `eval`, `fresh`, `context` and the like."""

    kind: str
    parts: Parts
    avoids: tuple[Expr, ...] = ()
    """For `fresh`: the variables in scope, since it avoids the identifiers that they hold."""
    is_name: bool = field(default=False, compare=False)
    """Whether the prover has found it to be a hypothesis, a new name or a term that exists."""


@dataclass(frozen=True, eq=False)
class NumGoals(Expr):
    pass


@dataclass(frozen=True, eq=False)
class Binder(Expr):
    """A name that a pattern binds."""

    name: str


@dataclass(frozen=True, eq=False)
class Hypothesis(Expr):
    name: Binder | None
    has_body: bool
    parts: Parts


@dataclass(frozen=True, eq=False)
class Pattern(Expr):
    hypotheses: tuple[Hypothesis, ...]
    conclusion: Parts
    head: str = ""
    """The constant at the head of the conclusion, where the prover has found that out."""
    matches_once: bool = False
    """Whether it is known to match in at most one way."""

    @property
    def is_wildcard(self) -> bool:
        return not self.hypotheses and self.conclusion == ("_",)


@dataclass(frozen=True, eq=False)
class Clause(Expr):
    pattern: Pattern
    body: Expr

    @remembered
    def names(self) -> tuple[str, ...]:
        binders = (term.name for term in self.pattern.walk() if isinstance(term, Binder))
        return tuple(dict.fromkeys(binders))


@dataclass(frozen=True, eq=False)
class Match(Expr):
    keyword: str
    """`match`, `lazymatch` or `multimatch`."""
    subject: Expr | None
    """The term to match, or None for the goal."""
    clauses: tuple[Clause, ...]
    reverse: bool = False


IDTAC = Idtac()
FAIL = Fail(Int(0))
