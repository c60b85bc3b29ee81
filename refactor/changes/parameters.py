"""What an extracted range needs from its surroundings, and how the call passes each of those."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from refactor.changes import moving
from refactor.changes.fresh import Fresh
from refactor.changes.refusal import Refusal, Why
from refactor.names.references import ProjectResolver
from semantics.names.declarations import Kind
from semantics.names.hypotheses import Chance
from semantics.names.occurrences import Binder, Binding, Occurrence
from semantics.names.resolver import is_read_late, late_names
from semantics.scope.document import Site
from semantics.syntax import tree
from semantics.syntax.chains import acts_when_evaluated, steps_of
from semantics.syntax.gallina import Scanner
from semantics.syntax.tokens import Token
from semantics.tactics.entry import Builtin, Role, Trait

_IN_TERMS = (Role.TERM, Role.TERM_BINDER, Role.BOUND)
_LOOKED_UP = moving.GLOBAL_ROLES - {Role.CONSTRUCTOR} | {Role.HYPOTHESIS, Role.LATE, Role.UNKNOWN}


class Parameters:
    """Raises `Refusal` if it is not sure what some name in the range is."""

    def __init__(self, resolver: ProjectResolver, site: Site, steps: Sequence[tree.Tactic]) -> None:
        self._resolver, self._site, self._fresh = resolver, site, Fresh(resolver)
        self._first, self._whole = steps[0], resolver.at(site)
        self._chain = [link for step in steps for link in steps_of(step)]
        self._start, self._end = steps[0].start, steps[-1].end
        self.code = self._whole.between(self._start, self._end)
        self._known = self._whole.environments[steps[0]]
        self.hypotheses: list[str] = []
        """The parameters that the sentence does not bind. Coq looks them up in each goal."""
        self._context_variables = list(self._in_patterns()) if is_read_late(site) else []
        names = self._passed_names()
        seen = resolver.read_by_notations(self.code)
        names += [
            name for name, b in self._known.items() if name in seen and b.kind == Binding.VARIABLE
        ]
        for at, binder in resolver.variables_at(site, steps[0]):
            if (
                at != site
                and binder.token.text in (seen | late_names(self.code)) - self._known.keys()
            ):
                raise self._refusal(Why.NAME_CAPTURED, binder.token.text)
        self.names = list(dict.fromkeys([*names, *(b.token.text for b in self._held_names())]))
        for found in self.code.occurrences:
            may_bind = found.role in (Role.TERM_BINDER, Role.UNKNOWN) and not found.variable
            reading = self.code.reading_of(found) if may_bind else None
            if reading and reading.has(Trait.REJECTS_BINDERS) and found.token.text in self.names:
                raise self._refusal(Why.NAME_CAPTURED, found.token.text)
        is_eager = len(steps) == 1 and acts_when_evaluated(steps[0]) and not self.names
        if is_eager and self._fresh.count(self.code, site):
            if self._fresh.inherits(site):
                raise self._refusal(Why.FRESH_NAME, "it avoids the names held by an outer caller")
            self.names = [binder.token.text for binder in self._holders()]

    def _refusal(self, why: Why, *details: object) -> Refusal:
        return Refusal(why.at(self._site.document, self._start, *details))

    def _passed_names(self) -> list[str]:
        names, context_variables = [], self._context_variables
        for found in self.code.occurrences:
            name = found.token.text
            if name in context_variables and found.role == Role.UNKNOWN and not found.binder:
                continue
            if self._is_passed(found):
                names.append(name)
            elif (
                name in context_variables and found.role in moving.GLOBAL_ROLES and not found.binder
            ):
                raise self._refusal(Why.NAME_CAPTURED, name)
        unbound = [name for name in context_variables if name not in names]
        self.hypotheses += unbound
        return names + unbound

    def _in_patterns(self) -> Iterator[str]:
        """A definition accepts the `X` of `rewrite [X in t]` only as a variable that holds `X`."""
        grammar = self._site.scope.grammar
        for reading in (step.reading for step in self.code.steps if step.reading):
            is_ssreflect = isinstance(reading.form, Builtin) and "<rules>" in reading.form.arguments
            for words in (argument.words for argument in reading.arguments if is_ssreflect):
                if words[0].text == "[" and (name := Scanner(words, grammar).context_variable(0)):
                    yield name

    def _held_names(self) -> list[Binder]:
        """The definition must hold the same names for `fresh` to avoid them."""
        return self._holders() if self._fresh.reads_variables(self.code, self._site) else []

    def _holders(self) -> list[Binder]:
        holders = self._fresh.holders(self._site, self._first)
        for holder in holders:
            if self._known.get(holder.token.text) != holder:
                cause = f"it avoids what the variable `{holder.token.text}` of a caller holds"
                raise self._refusal(Why.FRESH_NAME, cause)
        return holders

    def _is_passed(self, found: Occurrence) -> bool:
        name, binder, site = found.token.text, found.binder, self._site
        if is_read_late(site) and moving.may_fall_back(self._resolver, found, self._whole, site):
            raise self._refusal(Why.HYPOTHESIS_OR_GLOBAL, name)
        if binder:
            if self._start <= binder.token.start < self._end:
                return False
            if isinstance(binder.owner, tree.Let) and binder.owner.rec:
                [own] = (b for b in binder.owner.bindings if b.name == binder.token)
                if not own.parameters and acts_when_evaluated(own.body):
                    raise self._refusal(Why.RECURSIVE_VARIABLE, name)
            return True
        if not is_read_late(site) or "." in name:
            return False
        if found.role == Role.UNKNOWN and (found.node, None) in self.code.steps:
            raise self._refusal(Why.UNKNOWN_SYNTAX, found.node.first_token.text)
        if found.role in (Role.VARIABLE, Role.INTEGER, Role.OCCURRENCE) and not isinstance(
            found.node, tree.Value
        ):
            raise self._refusal(Why.UNKNOWN_NAME, name)
        is_looked_up = found.role in _LOOKED_UP or found.role == Role.VARIABLE or found.is_bare
        if is_looked_up and self._is_hypothesis(found):
            self.hypotheses += [] if name in self.hypotheses else [name]
            return True
        return False

    def _is_hypothesis(self, found: Occurrence) -> bool:
        name, site, names = found.token.text, self._site, self._resolver.globals
        is_tactic = site.scope.tactic(name) is not None or site.scope.is_built_in(name)
        if found.role == Role.CALL and is_tactic:
            return False
        meant, is_subject = names.find(name, site), found.role == Role.SUBJECT
        chance = self._resolver.hypotheses.chance(name, site, found.token.start, is_subject)
        if meant and meant.kind == Kind.GENERALISED:
            return chance >= Chance.NAMED
        if meant and meant.is_section_variable:
            # A parameter would lose its implicit arguments.
            return is_subject and self._resolver.hypotheses.may_be_quantified(name, site)
        if found.role in (Role.HYPOTHESIS, Role.VARIABLE) or chance == Chance.CERTAIN:
            return True
        if self._is_just_introduced(found):
            return True
        if meant or (found.is_bare and is_tactic):
            is_doubtful = chance > (Chance.NONE if meant else Chance.AUTOMATIC)
            if is_doubtful and found.role != Role.LATE:
                raise self._refusal(Why.HYPOTHESIS_OR_GLOBAL, name)
            return False
        term = next((term for term in self.code.terms if found.token in term), ())
        if chance < Chance.NAMED and self._resolver.term_notations.is_terminal(name, term, site):
            return False
        if found.role == Role.ARGUMENT and not names.unread(site):
            return True
        if found.role == Role.UNKNOWN:
            return self._resolver.hypotheses.chance(name, site, self._start) != Chance.NONE
        if chance == Chance.NONE and found.role != Role.LATE and not names.unread(site):
            raise self._refusal(Why.UNKNOWN_NAME, name)
        return chance != Chance.NONE

    def _is_just_introduced(self, found: Occurrence) -> bool:
        """Whether the range first gives the name by an `intro` that every later step follows."""
        first = next(o for o in self.code.occurrences if o.token.text == found.token.text)
        reading = self.code.reading_of(first)
        is_given = first.role == Role.NEW and reading is not None and reading.only_introduces
        since = self.code.between(first.node.end, found.node.start).steps
        return is_given and first.node in self._chain and not any(s.may_clear for s in since)

    def argument(self, name: str, is_evaluated: bool) -> list[Token]:
        """A bare name is looked up at the call, and an `ident:` at each use."""
        site, written = self._site, moving.words(f" {name}")
        if name not in self.hypotheses:
            return written
        uses = [found for found in self.code.occurrences if found.token.text == name]
        is_other = (
            site.scope.tactic(name)
            or site.scope.is_built_in(name)
            or not moving.reads_as_call(name, site.scope)
        )
        is_global = self._resolver.globals.find(name, site) is not None
        is_certain = self._resolver.hypotheses.chance(name, site, self._start) == Chance.CERTAIN
        is_late = (
            is_evaluated
            or name in self._context_variables
            or ((is_other or is_global) and not (is_certain and self._is_first))
            or moving.clears_before(self._whole, self._start)
            or self._is_passed_after_removal(uses)
            or any(
                found.role in (Role.SUBJECT, Role.NAME, Role.HYPOTHESIS, Role.UNKNOWN)
                and moving.clears_before(self.code, found.token.start)
                for found in uses
            )
            or (
                self._fresh.reads_variables(self.code, site)
                and self._fresh.may_choose(name, self.code, site)
                and not is_certain
            )
        )
        if not is_late:
            return written
        readings = (self.code.reading_of(found) for found in uses)
        if any(reading and reading.needs_global_reference for reading in readings) or (
            any(found.is_bare for found in uses) and self._callee_tells_them_apart(name)
        ):
            raise self._refusal(Why.HYPOTHESIS_CLEARED, name)
        return moving.led_by(" ", moving.quoted("ident", written))

    def _is_passed_after_removal(self, uses: list[Occurrence]) -> bool:
        """As in `clear H; t H`, where `H` is a new name again by the time of the call."""
        ends = [
            s.node.end
            for s in self.code.steps
            if s.may_clear
            and any(
                u.role not in _IN_TERMS and s.node.start <= u.token.start < s.node.end for u in uses
            )
        ]
        return any(use.is_bare and use.token.start > min(ends) for use in uses) if ends else False

    @property
    def _is_first(self) -> bool:
        return not self._whole.between(0, self._start).steps

    def _callee_tells_them_apart(self, name: str) -> bool:
        """`clear`, `fresh` and `idtac` each treat an `ident:` unlike a term or a new name."""
        steps = self._resolver.steps_reached(self.code, self._site)
        readings = (step.reading for step in steps if step.reading)
        differs = any(r.has(Trait.IGNORES_MISSING) or r.needs_global_reference for r in readings)
        prints = self._resolver.callee_prints_names(self.code, self._site)
        return differs or prints or self._fresh.may_choose(name, self.code, self._site)
