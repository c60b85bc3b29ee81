"""Proof terms: the simply typed lambda calculus of the thesis's chapter 4."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

from semantics.logic.formulas import Gallina


class Proof:
    def __str__(self) -> str:
        return _show(self)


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
    parts = {field.name: getattr(proof, field.name) for field in fields(proof)}  # type: ignore[arg-type]
    inner = {name: filled(p, solutions) for name, p in parts.items() if isinstance(p, Proof)}
    return replace(proof, **inner)  # type: ignore[type-var]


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
