"""Unfolds calls and substitutes values. Each step keeps the meaning in every position."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from enum import IntEnum

from semantics.core import terms as core
from semantics.core.substitution import renamed_apart, substitute
from semantics.core.terms import IDTAC, Expr, Parts
from semantics.effects.facts import traits
from semantics.equivalence.facts import Facts, written
from semantics.equivalence.normal import forms
from semantics.equivalence.normal.forms import FOCUS, Delayed, Held
from semantics.equivalence.normal.meanings import Meanings, mentioned
from semantics.scope.document import Definition
from semantics.tactics.entry import Trait

_MOST_STEPS = 20_000
"""Parts that unfoldings and applications may copy, so that neither a loop nor a blow-up goes on."""
_MOST_ROUNDS = 12


class _Place(IntEnum):
    ANY = 0
    EVALUATED_ON_ONE_GOAL = 1
    RUN_ON_ONE_GOAL = 2


class Unfolder:
    def __init__(
        self,
        meanings: Meanings,
        facts: Facts,
        opaque: Collection[Definition],
        may_assume: bool = False,
    ) -> None:
        """With `may_assume` it also takes steps that usually hold, and lists their assumptions."""
        self._meanings, self._facts, self._may_assume = meanings, facts, may_assume
        self._opaque = opaque
        self.unfolds: Callable[[Definition], bool] = lambda _: False
        self.unfolded: set[Definition] = set()
        self.assumptions: dict[str, None] = {}
        self._bodies: dict[Definition, Expr | None] = {}
        self._steps = 0

    def __call__(self, term: Expr) -> Expr:
        self._steps = 0
        return _tidied(self._simplified(_tidied(term, ()), frozenset(), _Place.ANY), ())

    def body_of(self, definition: Definition) -> Expr | None:
        if definition not in self._bodies:
            body = None if definition in self._opaque else self._meanings.only_body(definition)
            self._bodies[definition] = body and self(body)
        return self._bodies[definition]

    def can_unfold(self, definition: Definition) -> bool:
        meanings = self._meanings
        return (
            definition not in self._opaque
            and meanings.only_body(definition) is not None
            and definition not in meanings.reached(definition)
        )

    def unfold_differences(self, left: Expr, right: Expr) -> None:
        """Choose to unfold what one side calls more often than the other, callers first."""
        chosen: set[Definition] = set()
        self.unfolds = chosen.__contains__
        for _ in range(_MOST_ROUNDS):
            one, other = (Counter(mentioned(self(side))) for side in (left, right))
            for own, opposite in ((one, other), (other, one)):
                for recursive in [d for d in own if d not in opposite and not self.can_unfold(d)]:
                    own.update(mentioned(self.body_of(recursive) or IDTAC))
            differing = {d for d in (one - other) + (other - one) if self.can_unfold(d)} - chosen
            below = set[Definition]().union(*map(self._meanings.reached, differing))
            if not differing:
                return
            self._bodies.clear()
            chosen.update(differing - {self._meanings.same.get(d, d) for d in below} or differing)

    def _may_step(self, copied: Expr) -> bool:
        self._steps += copied.size
        return self._steps < _MOST_STEPS

    def _simplified(self, term: Expr, recursive: frozenset[str], place: _Place) -> Expr:
        """`recursive` are the names of `let rec` whose evaluation, at each use, does something."""

        def inner(child: Expr) -> Expr:
            return self._simplified(child, recursive, _Place.ANY)

        if found := forms.surrounded_call(term):
            call, seen = found[0], _tidied(found[1], None)
            if seen == Held(()) or (isinstance(seen, Held) and self._is_tactic(self._same(call))):
                return inner(call)
            return forms.surrounded(
                call.map(inner) if isinstance(call, core.App) else self._same(call), seen
            )
        match term:
            case core.Ref(definition=Definition()):
                call = self._same(term)
                assert isinstance(call, core.Ref) and call.definition
                body = self.unfolds(call.definition) and self._meanings.only_body(call.definition)
                if not body or not self._may_step(body):
                    return call
                self.unfolded.add(call.definition)
                return self._simplified(renamed_apart(_tidied(body, ())), recursive, place)
            case core.App():
                call = term.map(inner)
                function, count = call.function, len(call.arguments)
                if (
                    not isinstance(function, core.Lambda)
                    or count > len(function.names)
                    or not self._may_step(function)
                ):
                    return call
                function = renamed_apart(function)
                assert isinstance(function, core.Lambda)
                rest = function.names[count:]
                body = function.replace(names=rest) if rest else function.body
                bound = core.Let(function.names[:count], call.arguments, body, origin=term.origin)
                return self._let(bound, recursive, place)
            case core.Let():
                return self._let(
                    term.replace(values=tuple(map(inner, term.values))), recursive, place
                )
            case core.LetRec():
                pairs = zip(term.names, term.values, strict=True)
                acting = recursive.union(
                    n for n, value in pairs if not isinstance(value, core.Value)
                )
                return term.map(lambda child: self._simplified(child, acting, _Place.ANY))
            case core.Clause():
                return term.replace(
                    body=self._simplified(term.body, recursive, _Place.RUN_ON_ONE_GOAL)
                )
            case Delayed():
                body = inner(term.second)
                return body if self._is_tactic(body) else term.replace(second=body)
            case core.Then() if place == _Place.RUN_ON_ONE_GOAL:
                first = self._simplified(term.first, recursive, place)
                later = place if isinstance(first, core.Idtac) else _Place.ANY
                return term.replace(
                    first=first, second=self._simplified(term.second, recursive, later)
                )
            case core.Each() | core.Repeat() | core.Dispatch():
                return term.map(lambda c: self._simplified(c, recursive, _Place.RUN_ON_ONE_GOAL))
            case core.First() | core.Progress() if place == _Place.RUN_ON_ONE_GOAL:
                return term.map(lambda child: self._simplified(child, recursive, place))
        return term.map(inner)

    def _same(self, call: Expr) -> Expr:
        if isinstance(call, core.Ref) and call.definition:
            definition = self._meanings.same.get(call.definition, call.definition)
            return call.replace(name=definition.name, definition=definition)
        return call.map(self._same)

    def _is_tactic(self, value: Expr) -> bool:
        """Whether to evaluate it does nothing, and gives a tactic."""
        return isinstance(value, core.Tactic) or (
            isinstance(value, core.Ref) and not value.argument and self._facts.is_delayed(value)
        )

    def _let(self, term: core.Let, recursive: frozenset[str], place: _Place) -> Expr:
        values: dict[str, Expr] = {}
        kept: dict[str, Expr] = {}
        focuses = False
        for name, value in zip(term.names, term.values, strict=True):
            is_variable = isinstance(value, core.Var) and value.name not in recursive
            if is_variable or isinstance(value, core.Value) or self._is_tactic(value):
                values[name] = value
            elif isinstance(value, core.Build) and (put := self._built(name, value, term.body)):
                values[name], focuses = put, True
            else:
                kept[name] = value
        if values and not self._may_step(term):
            return term
        has_focus = any(isinstance(value, core.Build) for value in kept.values())
        body = _with_words(substitute(renamed_apart(term.body), values)) if values else term.body
        body = self._simplified(body, recursive, max(place, _Place(focuses or has_focus)))
        if kept:
            body = term.replace(names=tuple(kept), values=tuple(kept.values()), body=body)
        is_needed = focuses and not (place or has_focus or _focuses_first(body))
        return core.Let(("_",), (FOCUS,), body, origin=term.origin) if is_needed else body

    def _built(self, name: str, value: core.Build, body: Expr) -> Expr | None:
        """What to put for a variable, if building its value can do nothing but focus on a goal."""
        is_unused = name not in body.free
        is_literal = not any(isinstance(part, Expr) for part in value.parts)
        if is_unused and (value == FOCUS or (value.kind == "fresh" and is_literal)):
            return core.Datum(())
        if value.is_name and isinstance(value.parts[0], core.Var):
            return value.parts[0]
        text = written(value)
        if value.is_name and not self._clears_late(name, body):
            return core.Datum(value.parts)
        if not self._may_assume or not (value.is_name or value.kind == "constr") or not is_literal:
            return None
        if value.is_name:
            self.assumptions[f"`{value.parts[0]}` is still there when it is to be cleared"] = None
        else:
            self.assumptions[f"the argument in `{text}` means the same wherever it is used"] = None
        return core.Datum(value.parts)

    def _clears_late(self, name: str, body: Expr) -> bool:
        """`clear x` accepts a hypothesis that is gone if a variable holds it, and else fails."""
        may_be_gone = any(isinstance(node, core.Repeat | core.LetRec) for node in body.walk())
        for leaf in (node for node in body.walk() if isinstance(node, core.Atom | core.Ref)):
            is_lenient = isinstance(leaf, core.Atom) and Trait.IGNORES_MISSING in traits(leaf)
            if is_lenient and may_be_gone and name in leaf.free:
                return True
            is_kept = isinstance(leaf, core.Atom) and leaf.parts[1:] == (core.Var(name),)
            is_kept = (
                is_kept and isinstance(leaf, core.Atom) and Trait.KEEPS_ARGUMENT in traits(leaf)
            )
            may_be_gone |= not is_kept and self._facts.may_clear(leaf)
        return False


def _focuses_first(term: Expr) -> bool:
    if isinstance(term, core.Let):
        return isinstance(term.values[0], core.Build)
    return isinstance(term, core.Build) or (isinstance(term, core.Match) and term.subject is None)


def _with_words(term: Expr) -> Expr:
    """A name or a term that was put for a variable becomes part of the text around it."""
    term = term.map(_with_words)
    field = "conclusion" if isinstance(term, core.Pattern) else "parts"
    parts = getattr(term, field, ())
    if isinstance(term, core.App):
        passed = (
            core.Build("constr", words, is_name=True) if (words := _words(a)) else a
            for a in term.arguments
        )
        return term.replace(arguments=tuple(passed))
    if not any(map(_words, parts)):
        return term
    spliced: list[object] = []
    for before, part, after in zip(("", *parts), parts, (*parts[1:], ""), strict=False):
        words = _words(part) or (part,)
        is_enclosed = len(words) == 1 or (before, after) == ("(", ")")
        spliced += words if is_enclosed else ("(", *words, ")")
    return term.replace(**{field: tuple(spliced)})


def _words(part: object) -> Parts:
    return part.content if isinstance(part, core.Datum) and isinstance(part.content, tuple) else ()


def _holders(values: Collection[Expr]) -> Iterator[Expr]:
    for value in values:
        if isinstance(value, Held):
            yield from _holders(value.holders)
        elif isinstance(value, core.Var) or not isinstance(value, core.Value | core.Ref):
            yield value


def _may_hold_name(name: str, binder: Expr) -> bool:
    """`fresh` avoids the names that it has made, and those of intro patterns."""
    if isinstance(binder, core.Let):
        value = binder.values[binder.names.index(name)]
        if isinstance(value, core.Build):
            return value.kind in ("fresh", "ipattern")
    is_run = any(
        isinstance(node, core.Tactic)
        and not isinstance(node, core.Atom | core.Idtac | core.Fail)
        and core.Var(name) in node.children()
        for node in binder.walk()
    )
    is_run |= any(isinstance(n, core.App) and n.function == core.Var(name) for n in binder.walk())
    return not is_run and not isinstance(binder, core.Clause | core.LetRec)


def _tidied(term: Expr, holders: tuple[tuple[str, Expr], ...] | None) -> Expr:
    """Keeps only the variables that `fresh` may have to avoid, in the order of their binders."""
    if isinstance(term, Held) or (isinstance(term, core.Build) and term.avoids):
        field = "holders" if isinstance(term, Held) else "avoids"
        given = list(dict.fromkeys(_holders(getattr(term, field))))
        if holders is not None:
            given = [
                core.Var(name)
                for name, binder in dict(holders).items()
                if core.Var(name) in given and _may_hold_name(name, binder)
            ]
        return term.replace(**{field: tuple(given)})
    if holders is not None and isinstance(term, core.Lambda | core.Let | core.LetRec | core.Clause):
        holders = (*holders, *((name, term) for name in term.names))
    return term.map(lambda child: _tidied(child, holders))
