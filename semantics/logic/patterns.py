"""Matching goals and terms, in the order of `plugins/ltac/tactic_matching.ml`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import repeat

from semantics.core import terms as core
from semantics.core.world import Unsupported
from semantics.logic import formulas
from semantics.logic.formulas import PROP, WILDCARD, Bind, Gallina, Meta, Name, Op, convertible
from semantics.logic.goals import Goal, Hypotheses
from semantics.logic.reading import HOLE, Context, Reader

Bindings = dict[str, Gallina | Context]
_BOUND = Name("(bound)")
"""A name taken out of its `forall`. Only `_` fits it."""


def instance(pattern: Gallina, term: Gallina, bound: dict[str, Gallina]) -> bool:
    """Whether the term has the pattern's very shape. Adds what the metas stand for."""
    match pattern, term:
        case Meta(name), _:
            return bound.setdefault(name, term) == term
        case Op(" ", (*function, argument)), Op() if term.symbol != formulas.IMPLIES:
            *partial, last = formulas.spine(term)
            heads = formulas.applied(*function), formulas.applied(*partial)
            return instance(*heads, bound) and instance(argument, last, bound)
        case Op(symbol, patterns), Op(other, operands) if symbol == other:
            return all(map(instance, patterns, operands, repeat(bound)))
        case Op("->", (premise, conclusion)), Bind("forall", name, _, body):
            # An arrow fits a `forall`, as long as no variable takes the bound name.
            inner: dict[str, Gallina] = {}
            fits = instance(premise, PROP, bound) and instance(conclusion, body, inner)
            is_closed = name not in formulas.names(conclusion) and not any(
                name in formulas.names(value) for value in inner.values()
            )
            return fits and is_closed and instance(conclusion, body, bound)
        case Bind(), _:
            raise Unsupported("a binder in a pattern")
    return pattern in (WILDCARD, term)


def _subterms(term: Gallina) -> Iterator[tuple[Gallina, Gallina]]:
    """Each subterm with its context, outermost and leftmost first."""
    yield term, HOLE
    match term:
        case Op("->", (premise, conclusion)):
            for inner, around in _subterms(premise):
                yield inner, formulas.implies(around, conclusion, term.binder)
            for inner, around in _subterms(conclusion):
                yield inner, formulas.implies(premise, around, term.binder)
        case Op():
            *partial, last = formulas.spine(term)
            function = formulas.applied(*partial)
            for inner, around in _subterms(function):
                yield inner, formulas.applied(around, last)
            for inner, around in _subterms(last):
                yield inner, formulas.applied(function, around)
        case Bind(keyword, name, domain, body):
            if domain:
                yield domain, Bind(keyword, name, HOLE, body)
            for inner, around in _subterms(body):
                hidden = formulas.replace(inner, {Name(name): _BOUND})
                yield hidden, Bind(keyword, name, domain, around)


def match_term(parts: core.Parts, term: Gallina) -> Iterator[Bindings]:
    reader = Reader(parts)
    searches = reader.accept("context")
    name = reader.name() if searches and reader.at_name() else None
    if searches:
        reader.expect("[")
    pattern = reader.term()
    if searches:
        reader.expect("]")
        if isinstance(pattern, Meta) or pattern == WILDCARD:
            raise Unsupported("a `context` whose pattern fits every subterm")
    reader.finish()
    for inner, around in _subterms(term) if searches else [(term, HOLE)]:
        bound: dict[str, Gallina] = {}
        if instance(pattern, inner, bound) and not any(
            _BOUND.text in formulas.names(value) for value in bound.values()
        ):
            yield {**bound, **({name: Context(around)} if name else {})}


def _merged(known: Bindings, new: Bindings) -> Bindings | None:
    """Between two patterns, a repeated variable need only be convertible."""
    for name in known.keys() & new.keys():
        one, other = known[name], new[name]
        if not (
            isinstance(one, Gallina) and isinstance(other, Gallina) and convertible(one, other)
        ):
            return None
    return known | new


def match_goal(pattern: core.Pattern, goal: Goal, reverse: bool) -> Iterator[Bindings]:
    hypotheses = goal.hypotheses if reverse else goal.hypotheses[::-1]
    for bound in match_term(pattern.conclusion, goal.conclusion):
        yield from _match_hypotheses(pattern.hypotheses, hypotheses, bound)


def _match_hypotheses(
    patterns: Sequence[core.Hypothesis], hypotheses: Hypotheses, known: Bindings
) -> Iterator[Bindings]:
    """The last pattern picks first, so the first one varies fastest."""
    if not patterns:
        yield known
        return
    pattern = patterns[-1]
    for index, (name, formula) in enumerate(() if pattern.has_body else hypotheses):
        for bound in match_term(pattern.parts, formula):
            named: Bindings = {pattern.name.name: Name(name)} if pattern.name else {}
            if (merged := _merged(known, bound | named)) is not None:
                others = hypotheses[:index] + hypotheses[index + 1 :]
                yield from _match_hypotheses(patterns[:-1], others, merged)
