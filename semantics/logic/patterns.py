"""Matching goals and terms, in the order of `plugins/ltac/tactic_matching.ml`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from semantics.core import terms as core
from semantics.core.world import Unsupported
from semantics.logic.formulas import WILDCARD, Bind, Gallina, Meta, Name, Op, convertible
from semantics.logic.goals import Goal, Hypotheses
from semantics.logic.reading import HOLE, Context, Reader

Bindings = dict[str, Gallina | Context]


def instance(pattern: Gallina, term: Gallina, bound: dict[str, Gallina]) -> bool:
    """Whether the term has the pattern's very shape. Adds what the metas stand for."""
    match pattern, term:
        case Meta(name), _:
            return bound.setdefault(name, term) == term
        case Op(symbol, patterns), Op(other, operands) if symbol == other:
            return len(patterns) == len(operands) and all(
                instance(inner, operand, bound)
                for inner, operand in zip(patterns, operands, strict=True)
            )
        case Bind(), _:
            raise Unsupported("a binder in a pattern")
    return pattern in (WILDCARD, term)


def _subterms(term: Gallina) -> Iterator[tuple[Gallina, Gallina]]:
    """Each subterm with its context, outermost and leftmost first."""
    yield term, HOLE
    if isinstance(term, Op):
        for index, operand in enumerate(term.operands):
            for inner, around in _subterms(operand):
                operands = (*term.operands[:index], around, *term.operands[index + 1 :])
                yield inner, Op(term.symbol, operands, term.binder)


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
        if instance(pattern, inner, bound):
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
