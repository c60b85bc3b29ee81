"""The Ltac2 that we write. `at` is where the Ltac1 that a part came from started."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

from refactor.migration.ltac2.helpers import Helper, helper_named

ATOM, APPLICATION, NOTATION, SEQUENCE = 0, 1, 5, 6
"""The levels of `plugins/ltac2/g_ltac2.mlg`."""


@dataclass(frozen=True)
class Node:
    def walk(self) -> Iterator[Node]:
        """This node and all below it, in the order in which they are printed."""
        yield self
        for value in vars(self).values():
            for part in value if type(value) is tuple else [value]:
                if isinstance(part, Node):
                    yield from part.walk()


class Expr(Node):
    pass


@dataclass(frozen=True)
class Word(Expr):
    """A name or a literal, or one token of a term or a notation."""

    text: str
    at: int = -1
    glued: bool = False


@dataclass(frozen=True)
class Callee(Word):
    """The name of a migrated tactic. The call at `calls` no longer needs a bridge."""

    calls: int = -1


@dataclass(frozen=True)
class Supported(Word):
    """The first word of a notation that a helper declares."""

    helper: Helper | None = None


@dataclass(frozen=True)
class From(Expr):
    """Takes over the line break and the comments that stood before some Ltac1."""

    at: int
    body: Expr
    enclosed: bool = False
    """Whether the source had it in parentheses, which then stay."""


@dataclass(frozen=True)
class Quoted(Expr):
    """`constr:(…)`, `ltac1:(x |- …)` and the like."""

    language: str
    parameters: tuple[str, ...]
    body: tuple[Node, ...]
    cause: str = dataclasses.field(default="", compare=False)
    """Why it is Ltac1: the tactic that Ltac2 lacks, or a phrase."""
    glued: bool = False
    steps: int = dataclasses.field(default=0, compare=False)
    """How many atoms and calls of the source it holds."""


@dataclass(frozen=True)
class Apply(Expr):
    function: Expr
    arguments: tuple[Expr, ...]


@dataclass(frozen=True)
class Fun(Expr):
    parameters: tuple[str, ...]
    body: Expr


@dataclass(frozen=True)
class ListOf(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True)
class Binding(Node):
    lead: Word
    """`let`, `Ltac2` or `with`, and perhaps `rec`."""
    name: str
    parameters: tuple[str, ...]
    body: Expr


@dataclass(frozen=True)
class Let(Expr):
    bindings: tuple[Binding, ...]
    in_: Word
    body: Expr


@dataclass(frozen=True)
class Then(Expr):
    steps: tuple[Expr, ...]


@dataclass(frozen=True)
class Notation(Expr):
    """An atomic tactic or a reduction, with any tactic that it takes."""

    parts: tuple[Expr, ...]
    level: int = NOTATION


@dataclass(frozen=True)
class Operand(Expr):
    """What a notation reads as Ltac2, at this level."""

    body: Expr
    level: int


@dataclass(frozen=True)
class OrElse(Expr):
    left: Expr
    operator: Word
    right: Expr


@dataclass(frozen=True)
class Branch(Node):
    lead: Word
    """The `[` or `|` before it."""
    body: Expr | None
    repeats: bool = False


@dataclass(frozen=True)
class Choice(Expr):
    """`first [ … ]` or `solve [ … ]`."""

    keyword: str
    branches: tuple[Branch, ...]
    close: Word


@dataclass(frozen=True)
class Dispatch(Expr):
    left: Expr
    branches: tuple[Branch, ...]
    close: Word


@dataclass(frozen=True)
class Clause(Node):
    bar: Word
    pattern: tuple[Expr, ...]
    arrow: Word
    body: Expr


@dataclass(frozen=True)
class Match(Expr):
    keyword: str
    subject: Expr
    with_: Word
    clauses: tuple[Clause, ...]
    close: Word


UNIT = Word("()")


def call(function: str, *arguments: Expr) -> Expr:
    return Apply(Word(function), arguments)


def thunk(body: Expr, layers: int = 1) -> Expr:
    for _ in range(layers):
        match bare(body):
            case Apply(function=Word() as function, arguments=(Word(text="()"),)):
                body = function
            case _:
                body = Fun(("()",), unenclosed(body))
    return body


def let(name: str, value: Expr, body: Expr, *parameters: str) -> Expr:
    return Let((Binding(Word("let"), name, parameters, value),), Word("in"), body)


def bare(expression: Expr) -> Expr:
    while isinstance(expression, From):
        expression = expression.body
    return expression


def unenclosed(expression: Expr) -> Expr:
    if not isinstance(expression, From):
        return expression
    return From(expression.at, unenclosed(expression.body))


def then(*steps: Expr) -> Expr:
    flat = [part for step in steps for part in (step.steps if isinstance(step, Then) else [step])]
    flat = [step for step in flat if bare(step) != UNIT] or flat[-1:]
    return flat[0] if len(flat) == 1 else Then(tuple(flat))


def opened(steps: Expr) -> Expr:
    """A `let` of our own making takes in the steps after it, in place of parentheses."""
    if not isinstance(steps, Then):
        return steps
    later = [steps.steps[-1]]
    for step in reversed(steps.steps[:-1]):
        if _is_own_let(step):
            later = [_before(step, then(*reversed(later)))]
        else:
            later.append(step)
    return then(*reversed(later))


def _is_own_let(step: Expr) -> bool:
    inner = bare(step)
    return isinstance(inner, Let) and inner.in_.at < 0


def _before(step: Expr, rest: Expr) -> Expr:
    inner = bare(step)
    if not isinstance(inner, Let) or not _is_own_let(inner):
        return then(step, rest)
    return From(getattr(step, "at", -1), dataclasses.replace(inner, body=_before(inner.body, rest)))


def ltac1_in(node: Node) -> list[Quoted]:
    return [n for n in node.walk() if isinstance(n, Quoted) and n.language.startswith("ltac1")]


def calls_in(node: Node) -> set[int]:
    """The offsets of the names that are now calls in Ltac2."""
    return {part.calls for part in node.walk() if isinstance(part, Callee)}


def helpers_in(node: Node) -> list[Helper]:
    """One for each place that names a helper, outside the terms and the Ltac1 that it quotes."""
    quoted: set[int] = set()
    found = []
    for part in node.walk():
        if isinstance(part, Quoted) and not part.language.startswith("ltac2"):
            quoted.update(map(id, part.body))
        elif isinstance(part, Supported):
            found.append(part.helper)
        elif type(part) is Word and part.at < 0 and id(part) not in quoted:
            found.append(helper_named(part.text))
    return [helper for helper in found if helper]
