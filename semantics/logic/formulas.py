"""Propositions, and the little of Gallina that they need, in Coq's syntax."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

AND, OR, IMPLIES, IFF, NOT, APPLY = "/\\", "\\/", "->", "<->", "~", " "
LEVELS = {APPLY: 10, NOT: 75, AND: 80, OR: 85, IFF: 95, IMPLIES: 99}
_CONSTANTS = {NOT: "not", AND: "and", OR: "or", IFF: "iff"}
_CONNECTIVES = {(name, 1 if sign == NOT else 2): sign for sign, name in _CONSTANTS.items()}


class Gallina:
    def __str__(self) -> str:
        return _show(self, 200)


@dataclass(frozen=True)
class Name(Gallina):
    """A proposition, a hypothesis or a constant. In a pattern, `_` is anything."""

    text: str


@dataclass(frozen=True)
class Op(Gallina):
    symbol: str
    operands: tuple[Gallina, ...]
    binder: str = field(default="H", compare=False)
    """For `->`: the name that `revert` took away, and that `intro` will try first."""

    @cached_property
    def size(self) -> int:
        return 1 + sum(operand.size for operand in self.operands if isinstance(operand, Op))


@dataclass(frozen=True)
class Bind(Gallina):
    """`forall name : Prop, body`, or `fun name => body`."""

    keyword: str
    name: str
    domain: Gallina | None
    body: Gallina


@dataclass(frozen=True)
class Meta(Gallina):
    """`?name` in a pattern, or the hole of a context."""

    name: str


TRUE, FALSE, PROP, WILDCARD = Name("True"), Name("False"), Name("Prop"), Name("_")


def implies(premise: Gallina, conclusion: Gallina, binder: str = "H") -> Gallina:
    return Op(IMPLIES, (premise, conclusion), binder)


def generalized(hypotheses: Sequence[tuple[str, Gallina]], conclusion: Gallina) -> Gallina:
    for name, domain in reversed(hypotheses):
        is_proposition = domain == PROP
        conclusion = (
            Bind("forall", name, PROP, conclusion)
            if is_proposition
            else implies(domain, conclusion, name)
        )
    return conclusion


def spine(term: Gallina) -> tuple[Gallina, ...]:
    """The head and its arguments. To Coq, `A /\\ B` is `and A B`."""
    if isinstance(term, Op) and term.symbol in _CONSTANTS:
        return (Name(_CONSTANTS[term.symbol]), *term.operands)
    return term.operands if isinstance(term, Op) and term.symbol == APPLY else (term,)


def applied(function: Gallina, *arguments: Gallina) -> Gallina:
    """The inverse of `spine`."""
    head, *operands = (*spine(function), *arguments)
    if isinstance(head, Name) and (sign := _CONNECTIVES.get((head.text, len(operands)))):
        return Op(sign, tuple(operands))
    return Op(APPLY, (head, *operands)) if operands else head


def unfolded(formula: Gallina) -> Gallina:
    """With a `~` or `<->` at the head replaced by its definition."""
    match formula:
        case Op("~", (inner,)):
            return implies(inner, FALSE)
        case Op("<->", (left, right)):
            return Op(AND, (implies(left, right), implies(right, left)))
    return formula


def normal(formula: Gallina, symbols: tuple[str, ...] = (NOT, IFF)) -> Gallina:
    """With these definitions unfolded everywhere."""
    match formula:
        case Op(symbol, operands):
            inner = Op(
                symbol, tuple(normal(operand, symbols) for operand in operands), formula.binder
            )
            return unfolded(inner) if symbol in symbols else inner
        case Bind(keyword, name, domain, body):
            return Bind(keyword, name, domain, normal(body, symbols))
    return formula


def convertible(one: Gallina, other: Gallina) -> bool:
    return one == other or _anonymous(normal(one), 0) == _anonymous(normal(other), 0)


def _anonymous(formula: Gallina, depth: int) -> Gallina:
    match formula:
        case Op(symbol, operands):
            return Op(symbol, tuple(_anonymous(operand, depth) for operand in operands))
        case Bind(keyword, name, domain, body):
            inner = replace(body, {Name(name): Meta(str(depth))})
            return Bind(keyword, "", domain, _anonymous(inner, depth + 1))
    return formula


def replace(term: Gallina, leaves: Mapping[Gallina, Gallina]) -> Gallina:
    """Substitution for names or metas, which renames binders so as to capture nothing."""
    match term:
        case Op(" ", operands):
            return applied(*(replace(operand, leaves) for operand in operands))
        case Op(symbol, operands):
            return Op(symbol, tuple(replace(operand, leaves) for operand in operands), term.binder)
        case Bind(keyword, name, domain, body):
            inner = {leaf: value for leaf, value in leaves.items() if leaf != Name(name)}
            taken = {used for value in inner.values() for used in names(value)}
            if name in taken:
                inner[Name(name)] = Name(fresh(name, taken | set(names(body))))
                name = str(inner[Name(name)])
            return Bind(keyword, name, domain and replace(domain, leaves), replace(body, inner))
    return leaves.get(term, term)


def head(formula: Gallina) -> str:
    return formula.symbol if isinstance(formula, Op) else str(formula)


def names(term: Gallina) -> Iterator[str]:
    """The free names, from left to right."""
    match term:
        case Name(text):
            yield text
        case Op(_, operands):
            for operand in operands:
                yield from names(operand)
        case Bind(_, name, _, body):
            yield from (used for used in names(body) if used != name)


def fresh(base: str, taken: set[str]) -> str:
    """`H`, `H0`, `H1`, …: the first that is free, as Coq names things."""
    if base not in taken:
        return base
    stem = base.rstrip("0123456789")
    number = 0
    while f"{stem}{number}" in taken:
        number += 1
    return f"{stem}{number}"


def _show(term: Gallina, limit: int) -> str:
    match term:
        case Name(text):
            return text
        case Meta(name):
            return f"?{name}"
        case Op("~", (inner,)):
            level, text = 75, f"~ {_show(inner, 75)}"
        case Op(" ", operands):
            level, text = 10, " ".join(_show(operand, 9) for operand in operands)
        case Op(symbol, (left, right)):
            level = LEVELS[symbol]
            reach = {IMPLIES: 200, IFF: level - 1}.get(symbol, level)
            text = f"{_show(left, level - 1)} {symbol} {_show(right, reach)}"
        case Bind("forall", name, _, body):
            while isinstance(body, Bind) and body.keyword == "forall":
                name, body = f"{name} {body.name}", body.body
            level, text = 200, f"forall {name} : Prop, {body}"
        case Bind(_, name, domain, body):
            level, text = 200, f"fun {name}{f' : {domain}' if domain else ''} => {body}"
    return f"({text})" if level > limit else text
