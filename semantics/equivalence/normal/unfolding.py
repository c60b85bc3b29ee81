"""Unfolds calls and substitutes values. Each step keeps the meaning in every position."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from enum import IntEnum

from semantics.core import terms as core
from semantics.core.substitution import renamed_apart, substitute
from semantics.core.terms import IDTAC, Expr
from semantics.equivalence import axioms
from semantics.equivalence.axioms import Axiom
from semantics.equivalence.facts import Facts, written
from semantics.equivalence.normal import arguments, forms
from semantics.equivalence.normal.forms import FOCUS, Delayed, Held
from semantics.equivalence.normal.meanings import Meanings, mentioned
from semantics.scope.document import Definition

_MOST_STEPS = 20_000
"""Parts that unfoldings and applications may copy, so that neither a loop nor a blow-up goes on."""
_MOST_ROUNDS = 12
_GIVE_TERMS = ("constr", "open_constr", "type of", "eval", "context", "hyp")
_ASSUMABLE = ("constr", forms.BARE)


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
        self.trusted: set[Axiom] = set()
        self.assumptions: dict[str, None] = {}
        self._bodies: dict[Definition, Expr | None] = {}
        self._steps = 0

    def __call__(self, term: Expr, one_goal: bool = False) -> Expr:
        self._steps, place = 0, _Place.RUN_ON_ONE_GOAL if one_goal else _Place.ANY
        return _tidied(self._simplified(_tidied(term, ()), frozenset(), place), ())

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

    def _may_clear(self, step: Expr) -> bool:
        options = (one.denotations.options for one in self._meanings.resolvers)
        return self._facts.may_clear(step) or any(one.clears_used_hypotheses for one in options)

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
            return forms.surrounded(self._not_unfolded(call, inner), seen)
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
            case core.First() | core.Progress() | core.Once() if place == _Place.RUN_ON_ONE_GOAL:
                return term.map(lambda child: self._simplified(child, recursive, place))
        return term.map(inner)

    def _not_unfolded(self, call: Expr, simplified: Callable[[Expr], Expr]) -> Expr:
        if found := forms.surrounded_call(call):
            return forms.surrounded(
                self._not_unfolded(found[0], simplified), _tidied(found[1], None)
            )
        if isinstance(call, core.App):
            passed = tuple(map(simplified, call.arguments))
            return call.replace(function=self._same(call.function), arguments=passed)
        return self._same(call)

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
        for name, value in zip(term.names, term.values, strict=True):
            is_variable = isinstance(value, core.Var) and value.name not in recursive
            is_value = is_variable or isinstance(value, core.Value) or self._is_tactic(value)
            (values if is_value else kept)[name] = value
        if values and not self._may_step(term):
            return term
        focuses = any(map(_focuses, kept.values()))
        body = substitute(renamed_apart(term.body), values) if values else term.body
        body = self._simplified(body, recursive, max(place, _Place(focuses)))
        is_alone = place == _Place.RUN_ON_ONE_GOAL and len(kept) == 1
        for name, value in list(kept.items()):
            if isinstance(value, core.Build) and (put := self._built(name, value, body, is_alone)):
                body = arguments.with_words(substitute(renamed_apart(body), {name: put}))
                del kept[name]
        has_focus = any(map(_focuses, kept.values()))
        if kept:
            body = term.replace(names=tuple(kept), values=tuple(kept.values()), body=body)
        is_needed = focuses and not (place or has_focus or _focuses_first(body))
        return core.Let(("_",), (FOCUS,), body, origin=term.origin) if is_needed else body

    def _built(self, name: str, value: core.Build, body: Expr, is_alone: bool) -> Expr | None:
        """What to put for a variable, if building its value can do nothing but focus on a goal.

        `is_alone` says that it is the only value to be built, and that one goal is in focus.
        """
        if value == FOCUS or arguments.is_unused_fresh(name, value, body):
            self.trusted.update([axioms.UNUSED_FRESH] * (value != FOCUS))
            return core.Datum(())
        is_variable = value.is_name and isinstance(value.parts[0], core.Var)
        if is_variable and value.kind in ("constr", "open_constr"):
            self.trusted.add(axioms.NAME_IN_PLACE)
            return value.children()[0]
        if value.is_name and arguments.accepts_name(name, value.kind, body, self._may_clear):
            fails_alike = is_alone and arguments.fails_at_once_without(name, body)
            if fails_alike or arguments.is_never_missing(value):
                self.trusted.add(axioms.NAME_IN_PLACE)
                return next(iter(value.children()), core.Datum(value.parts))
        is_literal = not any(isinstance(part, Expr) for part in value.parts)
        if not (self._may_assume and is_literal and (value.is_name or value.kind in _ASSUMABLE)):
            return None
        text = value.parts[0] if value.is_name else written(value)
        self.assumptions[f"the argument `{text}` means what it would if written in the body"] = None
        return core.Datum(value.parts)


def _focuses(value: Expr) -> bool:
    """Whether a bare name does depends on the selector of its sentence."""
    return isinstance(value, core.Build) and value.kind not in (forms.BARE, forms.INTRODUCED)


def _focuses_first(term: Expr) -> bool:
    if isinstance(term, core.Let):
        return _focuses(term.values[0])
    return _focuses(term) or (isinstance(term, core.Match) and term.subject is None)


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
            return value.kind in ("fresh", "ipattern", forms.BARE)
    is_run = any(
        isinstance(node, core.Tactic)
        and not isinstance(node, core.Atom | core.Idtac | core.Fail)
        and core.Var(name) in node.children()
        for node in binder.walk()
    )
    is_run |= any(isinstance(n, core.App) and n.function == core.Var(name) for n in binder.walk())
    return not is_run and not isinstance(binder, core.Clause | core.LetRec)


def _holds_term(name: str, binder: Expr | None) -> bool:
    if isinstance(binder, core.Let):
        value = binder.values[binder.names.index(name)]
        return isinstance(value, core.Build) and value.kind in _GIVE_TERMS
    return isinstance(binder, core.Clause)


def _without_spellings(pattern: core.Pattern | core.Hypothesis, binders: dict[str, Expr]) -> Expr:
    field = "conclusion" if isinstance(pattern, core.Pattern) else "parts"
    kept, is_term = [], False
    for part in getattr(pattern, field):
        if isinstance(part, core.Var):
            is_term = _holds_term(part.name, binders.get(part.name))
        if not (is_term and isinstance(part, str) and part.startswith(forms.SPELLED)):
            kept.append(part)
    return pattern.replace(**{field: tuple(kept)})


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
    if holders and isinstance(term, core.Pattern | core.Hypothesis):
        term = _without_spellings(term, dict(holders))
    if holders is not None and isinstance(term, core.Lambda | core.Let | core.LetRec | core.Clause):
        holders = (*holders, *((name, term) for name in term.names))
    return term.map(lambda child: _tidied(child, holders))
