"""Proof terms: the simply typed lambda calculus of the thesis's chapter 4."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass, fields, replace

from semantics.logic import formulas
from semantics.logic.formulas import PROP, Gallina
from semantics.stack import deep

_CONSTANTS = frozenset("I conj proj1 proj2 or_introl or_intror False_ind True False".split())


class Proof:
    @deep
    def __str__(self) -> str:
        taken = _CONSTANTS | _propositions(self)
        return _show(_renamed(self, taken, taken | _variables(self), {}))


@dataclass(frozen=True)
class Var(Proof):
    name: str


@dataclass(frozen=True)
class Abs(Proof):
    name: str
    domain: Gallina
    body: Proof


@dataclass(frozen=True)
class App(Proof):
    function: Proof
    argument: Proof | Gallina
    """A proposition, if the function is a proof of `forall`."""


@dataclass(frozen=True)
class Pair(Proof):
    first: Proof
    second: Proof


@dataclass(frozen=True)
class Project(Proof):
    side: int
    pair: Proof


@dataclass(frozen=True)
class Inject(Proof):
    side: int
    other: Gallina
    proof: Proof


@dataclass(frozen=True)
class Case(Proof):
    subject: Proof
    left: Abs
    right: Abs


@dataclass(frozen=True)
class Unit(Proof):
    pass


@dataclass(frozen=True)
class Abort(Proof):
    conclusion: Gallina
    proof: Proof


@dataclass(frozen=True)
class Hole(Proof):
    """The proof of a goal that is still open."""

    goal: int


def applied(function: Proof, *arguments: Proof | Gallina) -> Proof:
    for argument in arguments:
        function = App(function, argument)
    return function


def filled(proof: Proof, solutions: dict[int, Proof]) -> Proof:
    while isinstance(proof, Hole) and proof.goal in solutions:
        proof = solutions[proof.goal]
    return _mapped(proof, lambda part: filled(part, solutions))


def _parts(proof: Proof) -> dict[str, object]:
    return {field.name: getattr(proof, field.name) for field in fields(proof)}  # type: ignore[arg-type]


def _mapped(proof: Proof, change: Callable[[Proof], Proof]) -> Proof:
    inner = {name: change(part) for name, part in _parts(proof).items() if isinstance(part, Proof)}
    return replace(proof, **inner)  # type: ignore[type-var]


def _walk(proof: Proof) -> Iterator[object]:
    pending: list[object] = [proof]
    while pending:
        yield (part := pending.pop())
        pending += _parts(part).values() if isinstance(part, Proof) else ()


def _propositions(proof: Proof) -> set[str]:
    return {n for part in _walk(proof) if isinstance(part, Gallina) for n in formulas.names(part)}


def _variables(proof: Proof) -> set[str]:
    return {part.name for part in _walk(proof) if isinstance(part, Var | Abs)}


@deep
def free_names(proof: Proof) -> set[str]:
    """Of hypotheses, facts and propositions."""
    match proof:
        case Var(name):
            return {name}
        case Abs(name, domain, body):
            return {*formulas.names(domain), *(free_names(body) - {name})}
    found: set[str] = set()
    for part in _parts(proof).values():
        if isinstance(part, Proof | Gallina):
            found.update(free_names(part) if isinstance(part, Proof) else formulas.names(part))
    return found


def _renamed(proof: Proof, clashing: Set[str], taken: Set[str], new: dict[str, str]) -> Proof:
    """So that no hypothesis hides a proposition, or a constant that the printed term uses."""
    match proof:
        case Var(name):
            return Var(new.get(name, name))
        case Abs(name, domain, body) if name in clashing:
            other = name if domain == PROP else formulas.fresh(name, {*taken, *new.values()})
            return Abs(other, domain, _renamed(body, clashing, taken, {**new, name: other}))
    return _mapped(proof, lambda part: _renamed(part, clashing, taken, new))


def _show(proof: Proof) -> str:
    """In Coq's syntax, so that `exact` there accepts it."""
    match proof:
        case Var(name):
            return name
        case Abs(name, domain, body):
            return f"fun {name} : {domain} => {_show(body)}"
        case App(function, argument):
            head = _show(function) if isinstance(function, App) else _operand(function)
            return f"{head} {_operand(argument)}"
        case Pair(first, second):
            return f"conj {_operand(first)} {_operand(second)}"
        case Project(side, pair):
            return f"proj{side + 1} {_operand(pair)}"
        case Inject(0, other, inner):
            return f"@or_introl _ {_operand(other)} {_operand(inner)}"
        case Inject(_, other, inner):
            return f"@or_intror {_operand(other)} _ {_operand(inner)}"
        case Case(subject, left, right):
            return (
                f"match {_show(subject)} with or_introl {left.name} => {_show(left.body)}"
                f" | or_intror {right.name} => {_show(right.body)} end"
            )
        case Abort(conclusion, inner):
            return f"False_ind {_operand(conclusion)} {_operand(inner)}"
        case Hole(goal):
            return f"?goal{goal}"
    return "I"


def _operand(term: Proof | Gallina) -> str:
    text = _show(term) if isinstance(term, Proof) else str(term)
    return f"({text})" if " " in text else text
