"""Substitution of closed terms, and renaming of bound names."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

from semantics.core.terms import (
    Atom,
    Binder,
    Build,
    Clause,
    Expr,
    Fix,
    Lambda,
    Let,
    LetRec,
    Var,
)
from semantics.tactics.table import SYNTAX_WORDS

Substitution = Mapping[str, Expr]
_RENAMINGS = itertools.count()


def substitute(term: Expr, values: Substitution) -> Expr:
    """`term[x := v]`. The values are closed, or the term is `renamed_apart`."""
    if term.free.isdisjoint(values):
        return term
    match term:
        case Var():
            return values[term.name]
        case Lambda() | Fix() | LetRec():
            inner = _without(values, term.names)
            return term.map(lambda child: substitute(child, inner))
        case Let():
            return term.replace(
                values=tuple([substitute(value, values) for value in term.values]),
                body=substitute(term.body, _without(values, term.names)),
            )
        case Clause():
            return term.replace(
                pattern=substitute(term.pattern, values),
                body=substitute(term.body, _without(values, term.names)),
            )
    return term.map(lambda child: substitute(child, values))


def _without(values: Substitution, names: tuple[str, ...]) -> Substitution:
    return {name: value for name, value in values.items() if name not in names}


def unfold(term: LetRec) -> Expr:
    """The body of a `let rec`, each of whose names stands for its own definition."""
    knots = {name: term.replace(body=e) for name, e in zip(term.names, term.values, strict=True)}
    return substitute(term.body, knots)


def apply(function: Lambda, arguments: tuple[Expr, ...]) -> tuple[Expr, tuple[Expr, ...]]:
    """The function with as many arguments put in as it takes, and the arguments left over."""
    count = min(len(function.names), len(arguments))
    rest = function.names[count:]
    inner = function.replace(names=rest) if rest else function.body
    values = dict(zip(function.names[:count], arguments, strict=False))
    return substitute(inner, values), arguments[count:]


def canonical(term: Expr) -> Expr:
    """The term with its bound names numbered, so that equality ignores their spelling.

    A name keeps its spelling where Coq might read it as something other than the variable.
    """
    return _number(term, {}, 0, {name for name in _spelled(term) if name[0] != "#"}, "#")


def renamed_apart(term: Expr) -> Expr:
    """The term with bound names that no other has, so that nothing put into it is captured."""
    return _number(term, {}, 0, set(), f"#{next(_RENAMINGS)}.")


def _spelled(term: Expr) -> set[str]:
    spelled: set[str] = set()
    for node in term.walk():
        if isinstance(node, Atom | Build):
            padded = ("", *node.parts, "")
            for before, part, after in zip(padded, node.parts, padded[2:], strict=False):
                # A named argument, a database, an existential variable or a word of the syntax.
                special = after in (":=", ":") or before in ("with", "?", "%")
                if isinstance(part, Var) and (special or part.name in SYNTAX_WORDS):
                    spelled.add(part.name)
        elif isinstance(node, Clause):
            plain = {
                p for n in node.pattern.walk() for p in _pattern_parts(n) if isinstance(p, str)
            }
            spelled.update((plain | node.pattern.free).intersection(node.names))
    return spelled


def _pattern_parts(node: Expr) -> tuple[object, ...]:
    return (*getattr(node, "parts", ()), *getattr(node, "conclusion", ()))


def _number(term: Expr, names: dict[str, str], depth: int, spelled: set[str], stem: str) -> Expr:
    if isinstance(term, Var):
        return term.replace(name=names.get(term.name, term.name))
    if not isinstance(term, Lambda | Fix | Let | LetRec | Clause):
        return term.map(lambda child: _number(child, names, depth, spelled, stem))
    fresh = {n: n if n in spelled else f"{stem}{depth + i}" for i, n in enumerate(term.names)}
    renamed = tuple(fresh[name] for name in term.names)

    def inside(child: Expr) -> Expr:
        return _number(child, names | fresh, depth + len(renamed), spelled, stem)

    def outside(child: Expr) -> Expr:
        return _number(child, names, depth, spelled, stem)

    def in_pattern(child: Expr) -> Expr:
        if isinstance(child, Binder):
            return child.replace(name=fresh[child.name])
        return outside(child) if isinstance(child, Var) else child.map(in_pattern)

    match term:
        case Fix():
            return term.replace(name=renamed[0], body=inside(term.body))
        case Let():
            values = tuple([outside(value) for value in term.values])
            return term.replace(names=renamed, values=values, body=inside(term.body))
        case Clause():
            return term.replace(pattern=in_pattern(term.pattern), body=inside(term.body))
    return term.map(inside).replace(names=renamed)
