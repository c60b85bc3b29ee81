"""How an inlined `Tactic Notation` gets its arguments, each by the kind that it declares."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

from refactor.changes import moving
from refactor.changes.passing import Passing
from refactor.changes.refusal import Refusal, Why
from refactor.names.references import ProjectResolver
from semantics.names.occurrences import Binder, Binding, Occurrence, Resolution
from semantics.names.passing import fails_without
from semantics.names.resolver import is_read_late
from semantics.scope.document import Site
from semantics.syntax import tree
from semantics.syntax.arguments import (
    QUOTATIONS,
    Argument,
    Word,
    element_entry,
    elements_of,
    read_arguments,
)
from semantics.syntax.brackets import without_parentheses
from semantics.syntax.chains import acts_when_evaluated, plain, steps_of
from semantics.syntax.notations import TACTIC, WORD, Production
from semantics.syntax.places import Place, placed
from semantics.syntax.tokens import NUMBER, SYMBOL, Token
from semantics.tactics.entry import Role

_NAMING = frozenset({Role.NEW, Role.NAME, Role.HYPOTHESIS, Role.TERM, Role.SUBJECT})
_TAKING_LISTS = {
    **dict.fromkeys(("clear", "clearbody", "revert"), Role.HYPOTHESIS),
    **dict.fromkeys(("intros", "eintros"), Role.NEW),
    "generalize": Role.TERM,
}
"""The tactics that take a variable for all the elements of its list, with the role that it has."""
_Value = TypeVar("_Value", bound="_ValuePassing")


class _TacticPassing(Passing):
    """Coq passes a tactic without evaluating it."""

    def can_be_written(self) -> bool:
        sentence = self._home.document.sentence(self._home.sentence)
        evaluated = {node for node, place in placed(sentence, "1") if place.evaluated}
        evaluated.discard(sentence.children()[-1])
        is_early = acts_when_evaluated(self.argument) and any(
            u.node in evaluated for u in self.uses
        )
        own = self._resolver.at(self._site).inside(self.argument)
        # In the body it would see the body's variables, and `fresh` would avoid what they hold.
        sees_variables = self._resolver.read_by_notations(own) or self._fresh.reads_variables(
            own, self._site
        )
        binds = any(found.role == Role.BINDER for found in self._code.occurrences)
        is_alone = not binds and len(self._resolver.at(self._home).environments[sentence]) == 1
        return self._is_only_run and not (
            is_early or self._has_fixed_use or (sees_variables and not is_alone)
        )

    def as_value(self, tokens: list[Token]) -> list[Token]:
        if acts_when_evaluated(self.argument):
            if not self._is_only_run:
                raise self._differs()
            tokens = [*moving.words("idtac;"), *moving.led_by(" ", tokens)]
        elif isinstance(self.argument, tree.Parens):
            return tokens
        return [*moving.words("("), *moving.led_by("", tokens), *moving.words(")")]


class _ValuePassing(Passing):
    @property
    def entry(self) -> str:
        """The kind of argument that the notation declares."""
        return str(self._entry_in(self._home, self.parameter.token.text))

    def _entry_in(self, notation: Site, parameter: str) -> str | None:
        forms = (
            form
            for form, index in notation.document.notations.items()
            if index == notation.sentence
        )
        return next(
            (i.entry for f in forms for i in f.items if i.kind != WORD and i.text == parameter),
            None,
        )

    @property
    def is_literal(self) -> bool:
        is_integer = QUOTATIONS.get(self.entry) == "integer"
        return is_integer and self.argument.first_token.kind == NUMBER

    @property
    def _is_matched(self) -> bool:
        return self.binder is not None and isinstance(self.binder.owner, tree.Clause)

    @cached_property
    def _must_exist(self) -> bool:
        return self.entry in ("constr", "open_constr", "hyp")

    def can_be_written(self) -> bool:
        quotation = QUOTATIONS.get(self.entry)
        is_hiding = (
            self.parameter.token.text in self._resolver.at(self._site).environments[self._call]
        )
        if self._has_fixed_use or (
            is_hiding
            and self._word != self.parameter.token.text
            and self._fresh.count(self._code, self._home)
        ):
            return False
        if not self._is_goal_by_goal:
            return False
        if self._is_passed_on:
            return True
        if quotation == "integer":
            return (self.is_literal or bool(self.name)) and all(
                u.role == Role.INTEGER for u in self.uses
            )
        if quotation == "ipattern" and self._fresh.count(self._code, self._home):
            return False
        if self.name is None or quotation in ("uconstr", "reference"):
            return False
        if self._must_exist:
            return (
                self._is_matched or (not self.binder and self._is_there_at_first)
            ) and super().can_be_written()
        is_variable = self.binder is not None and self.binder.kind == Binding.VARIABLE
        if is_variable and not self._holds_name:
            return False
        roles = {Role.NEW} if is_variable or quotation == "ipattern" else _NAMING
        # A definition must know every name but a new one, and a term may be a global.
        is_looked_up = any(use.role != Role.NEW for use in self.uses)
        is_plain = not is_looked_up or (is_read_late(self._site) and not self._is_global)
        # Coq reads a pattern before the sentence runs, when the name may not exist.
        in_pattern = any(isinstance(use.node, tree.Clause) for use in self.uses)
        return is_plain and not in_pattern and all(use.role in roles for use in self.uses)

    @property
    def _is_goal_by_goal(self) -> bool:
        """Whether the body alone runs as the call does, which enters each goal in turn."""
        return self._has_one_goal or self._resolver.effects(self._body, self._home).goal_local

    @property
    def _has_one_goal(self) -> bool:
        """Steps such as `intros a b` leave as many goals as they are given."""
        site = self._site
        keeping = {
            s.node for s in self._resolver.at(site).steps if s.reading and s.reading.keeps_goal
        }
        for node, place in placed(site.document.sentence(site.sentence), site.scope.goal_selector):
            if isinstance(node, tree.Then) and node.right is self._call:
                return place.one_goal and keeping.issuperset(steps_of(node.left))
        return self._place.one_goal

    @property
    def _holds_name(self) -> bool:
        """Whether the variable surely does. The call fails if it holds anything else."""
        owner = self.binder.owner if self.binder else None
        if isinstance(owner, tree.Let):
            [value] = (one.body for one in owner.bindings if one.name.text == self._word)
            return value.first_token.text == "fresh"
        return self._own_entry in (self.entry, "ident")

    @property
    def _own_entry(self) -> str | None:
        """The kind of the argument, if it is a parameter of the notation that the call is in."""
        if not (self.binder and isinstance(self.binder.owner, tree.Sentence)):
            return None
        return self._entry_in(self._site, self._word)

    @property
    def _is_passed_on(self) -> bool:
        """Whether the variable holds just the value that Coq would make of it."""
        is_first = not self._resolver.at(self._site).before(self._call.start).steps
        return (
            self._own_entry == self.entry
            and (is_first or not self._must_exist)
            and self.entry != "simple_intropattern"
        )

    @property
    def _body(self) -> tree.Tactic:
        body = self.parameter.owner.children()[-1]
        assert isinstance(body, tree.Tactic)
        return body

    def as_value(self, tokens: list[Token]) -> list[Token]:
        quotation = QUOTATIONS.get(self.entry)
        if quotation == "integer" and self.name:
            return [tokens[0]._replace(start=-1)]
        if self.entry == "hyp" and (
            self._is_matched or self._is_passed_on or self._is_there_at_first
        ):
            quotation = "ident"
        if quotation is None:
            raise self._differs()
        return moving.quoted(
            quotation, without_parentheses(tokens) if "constr" in quotation else tokens
        )


class _Element(_ValuePassing):
    """One of the names, terms, patterns or numbers of a list."""

    @property
    def entry(self) -> str:
        return element_entry(super().entry)

    @property
    def is_literal(self) -> bool:
        return self.name is None

    def can_be_written(self) -> bool:
        if self.entry in ("hyp", "constr") and self._is_read_first:
            is_used_once = len(self.uses) == 1
            return is_used_once or (self._is_hypothesis and all(map(self._takes_name, self.uses)))
        roles = {use.role for use in self.uses}
        if self.argument.first_token.kind == NUMBER and roles == {Role.OCCURRENCE}:
            return True
        if self.name is None:
            is_closed = not self._resolver.at(self._site).inside(self._call).terms
            return QUOTATIONS.get(self.entry) == "ipattern" and is_closed and roles == {Role.NEW}
        return super().can_be_written()

    @property
    def _is_hypothesis(self) -> bool:
        return self.entry == "hyp" and not self.binder

    @property
    def _is_read_first(self) -> bool:
        """Whether the body starts by checking the element, as the call did."""
        first = steps_of(plain(self._body))[0]
        return any(use.node is first and fails_without(use, self._code) for use in self.uses)


class _ListPassing(_ValuePassing):
    """No `let` can hold a list, so its elements are written where a tactic takes a list."""

    members: Sequence[_Element] = ()

    def can_be_written(self) -> bool:
        # With no argument, `clear` and `intros` do more than with an empty list.
        if self.uses and not self.members:
            return False
        if self._has_fixed_use or self._fresh.count(self._code, self._home):
            return False
        # One tactic that takes the list enters each goal in turn, as the call did.
        is_one_step = any(use.node is plain(self._body) for use in self.uses)
        return (
            (is_one_step or self._is_goal_by_goal)
            and all(self._separator(use) is not None for use in self.uses)
            and all(member.can_be_written() for member in self.members)
        )

    def elements(self, use: Occurrence) -> list[tuple[list[Token], Passing]]:
        sign = self._separator(use)
        separator = [Token(sign, "" if sign in ",;" else " ", -1, SYMBOL)] if sign else []
        return [(separator if index else [], one) for index, one in enumerate(self.members)]

    def _separator(self, use: Occurrence) -> str | None:
        """None where Coq does not take the variable for all of its elements."""
        reading = self._code.reading_of(use)
        arguments = reading.arguments if reading else ()
        own = next((one for one in arguments if one.name == use.token), None)
        if reading is None or own is None:
            return None
        if isinstance(reading.form, Production):
            [item] = (i for i in reading.form.items if i.kind != WORD and i.text == own.parameter)
            is_alike = item.is_list and element_entry(item.entry) == element_entry(self.entry)
            return item.separator if is_alike and use.role != Role.NEW else None
        head = use.node.first_token.text
        if reading.form.plugin:
            return None
        if use.role == Role.OCCURRENCE or use.role == _TAKING_LISTS.get(head):
            return "" if use.role != Role.NEW or len(arguments) == 1 else None
        is_in_clause = any(one.words[0].text == "in" for one in arguments[: arguments.index(own)])
        return "," if use.role == Role.HYPOTHESIS and is_in_clause else None

    def as_value(self, tokens: list[Token]) -> list[Token]:
        name = self.parameter.token.text
        raise Refusal(Why.LIST_ARGUMENT.at(self._site.document, self._call.start, name))


def notation_passings(
    resolver: ProjectResolver,
    body: tuple[Site, Resolution],
    call: tuple[Site, tree.Node, Place],
    form: Production,
    parameters: Sequence[Binder],
) -> list[Passing]:
    site, atom, _ = call
    reading = (
        read_arguments(atom, site.scope.grammar.ssreflect) if isinstance(atom, tree.Atom) else None
    )
    items = {item.text: item for item in form.items if item.kind != WORD}
    if (
        reading is None
        or reading.form is not form
        or not form.prefix
        or len(items) != len(parameters)
    ):
        raise Refusal(Why.UNKNOWN_SYNTAX.at(site.document, atom.start, form.leading_word))
    passings: list[Passing] = []
    for parameter in parameters:
        item = items[parameter.token.text]
        words = [w for a in reading.arguments if a.parameter == item.text for w in a.words]
        common = (resolver, body, call, parameter)
        if item.is_list and (elements := elements_of(words, item)) is not None:
            passing = _ListPassing(*common, tree.Value(tuple(words)))
            passing.members = [_value(_Element, common, element) for element in elements]
            passings.append(passing)
        elif not words or item.is_list or item.entry.endswith("_opt"):
            raise Refusal(Why.LIST_ARGUMENT.at(site.document, atom.start, item.text))
        elif item.kind == TACTIC and isinstance(words[0], tree.Tactic):
            passings.append(_TacticPassing(*common, words[0]))
        else:
            passings.append(_value(_ValuePassing, common, words))
    return passings


def _value(
    kind: type[_Value],
    common: tuple[ProjectResolver, tuple[Site, Resolution], tuple[Site, tree.Node, Place], Binder],
    words: Sequence[Word],
) -> _Value:
    name = Argument(Role.TERM, words).name
    passing = kind(*common, tree.Name(name) if name else tree.Value(tuple(words)))
    passing.name = name
    return passing
