"""How an inlined body gets an argument: written in place of the parameter, or bound by `let`."""

from __future__ import annotations

from functools import cached_property

from refactor.changes import moving
from refactor.changes.fresh import Fresh
from refactor.changes.refusal import Refusal, Why
from refactor.names.references import ProjectResolver
from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.names.hypotheses import Chance
from semantics.names.occurrences import Binder, Binding, Occurrence, Resolution
from semantics.names.passing import InPlace, in_place
from semantics.names.resolver import is_read_late
from semantics.scope.document import Site
from semantics.syntax import tree
from semantics.syntax.arguments import bare_name, read_arguments
from semantics.syntax.brackets import without_parentheses
from semantics.syntax.places import Place
from semantics.syntax.tokens import Token
from semantics.tactics.entry import Role, Trait


class Passing:
    def __init__(
        self,
        resolver: ProjectResolver,
        body: tuple[Site, Resolution],
        call: tuple[Site, tree.Node, Place],
        parameter: Binder,
        argument: tree.Tactic,
    ) -> None:
        self._resolver, self._fresh = resolver, Fresh(resolver)
        (self._home, self._code), (self._site, self._call, self._place) = body, call
        self.parameter, self.argument = parameter, argument
        self.uses = self._code.uses(parameter)
        self.name = bare_name(argument)
        self._word = self.name.text if self.name else ""
        self.binder = resolver.at(self._site).environments[self._call].get(self._word)

    @property
    def is_literal(self) -> bool:
        """Whether the argument is a number, which is copied as it is."""
        return False

    def elements(self, use: Occurrence) -> list[tuple[list[Token], Passing]]:
        """What is written at a use, each after its separator. Only a list has several."""
        return [([], self)]

    def _differs(self) -> Refusal:
        return Refusal(
            Why.ARGUMENT_DIFFERS.at(self._site.document, self.argument.start, self.argument.text)
        )

    @cached_property
    def _chance(self) -> Chance:
        """That of the name's being a hypothesis when the call starts."""
        if not is_read_late(self._site):
            return Chance.NONE
        return self._resolver.hypotheses.chance(self._word, self._site, self._call.start)

    @cached_property
    def _is_global(self) -> bool:
        meanings = self._resolver.globals.meanings(self._word, self._site)
        is_known = self._resolver.globals.find(self._word, self._site) is not None
        return (
            is_known
            or "." in self._word
            or bool(meanings and self._chance == Chance.NONE and not self._is_given)
        )

    @property
    def _is_given(self) -> bool:
        return any(use.role in (Role.NEW, Role.NAME, Role.DATABASE) for use in self.uses)

    @cached_property
    def _is_tactic(self) -> bool:
        scope = self._site.scope
        return scope.tactic(self._word) is not None or scope.is_built_in(self._word)

    @cached_property
    def _is_there_at_first(self) -> bool:
        """Whether it is a hypothesis before the sentence runs, and so is passed as a term."""
        start = self._site.document.spans[self._site.sentence].start
        if self._resolver.hypotheses.chance(self._word, self._site, start) == Chance.CERTAIN:
            return True
        sentence = self._site.document.sentence(self._site.sentence)
        first = next((item for item in sentence.items if isinstance(item, tree.Tactic)), None)
        return (
            self._must_exist
            and first is not None
            and first.start == self._call.start
            and not any(isinstance(n, tree.OrElse | tree.Plus) for n in first.walk())
        )

    @cached_property
    def _must_exist(self) -> bool:
        """Whether the body fails at its first step unless the hypothesis is there."""
        node, reading = self._code.steps[0] if self._code.steps else (None, None)
        body = self.parameter.owner.children()[-1]
        if node is None or reading is None or body.start != node.start or "?" in node.text:
            return False
        if any(
            isinstance(n, tree.OrElse | tree.Plus) and n.start == node.start for n in body.walk()
        ):
            return False
        needing = {Role.TERM, Role.HYPOTHESIS}
        if not self._resolver.hypotheses.may_be_quantified(self._word, self._site):
            needing |= {Role.SUBJECT, Role.NAME}
        return any(use.role in needing for use in self.uses if use.node is node)

    @cached_property
    def _is_contested(self) -> bool:
        """Whether it matters to `fresh` if a variable holds the name."""
        return self._fresh.may_choose(self._word, self._code, self._home)

    def can_be_written(self) -> bool:
        """Only where evaluating the argument does nothing that could be seen."""
        if self.binder and self.binder.kind == Binding.VARIABLE:
            is_recursive = isinstance(self.binder.owner, tree.Let) and self.binder.owner.rec
            is_same = self._word == self.parameter.token.text
            return not is_recursive and (is_same or not self._has_fixed_use)
        if self._has_fixed_use:
            return False
        if self.name is None:
            return self._is_delayed_tactic()
        if self._is_tactic and not self.binder:
            return (
                self._is_defined_tactic
                and self._is_only_run
                and self._resolver.is_delayed(self._word, self._site)
            )
        if not self.binder:
            is_hypothesis = not self._is_global or self._is_there_for_sure
            if not (is_read_late(self._site) and is_hypothesis and self._place.one_goal):
                return False
            reads = self._fresh.reads_variables(self._code, self._home)
            if self._is_contested and reads and not self._is_there_at_first:
                return False
        return all(map(self._takes_name, self.uses))

    @property
    def _is_there_for_sure(self) -> bool:
        return self._chance == Chance.CERTAIN and not any(s.may_clear for s in self._code.steps)

    @property
    def _has_fixed_use(self) -> bool:
        read_elsewhere = self._resolver.read_by_notations(self._code)
        return self.parameter.token.text in read_elsewhere or any(
            moving.depends_on_spelling(u, self._code, self._home.scope) for u in self.uses
        )

    @property
    def _is_defined_tactic(self) -> bool:
        scope = self._site.scope
        is_other = (
            self._is_global or self._chance >= Chance.NAMED or scope.differs_as_argument(self._word)
        )
        return scope.tactic(self._word) is not None and not is_other

    @property
    def _is_only_run(self) -> bool:
        return all(use.role == Role.CALL and use.is_bare for use in self.uses)

    def _takes_name(self, use: Occurrence) -> bool:
        # Coq reads these before the sentence runs.
        is_early = use.role == Role.CALL or isinstance(use.node, tree.Clause)
        if is_early and not (self.binder or self._is_there_at_first):
            return False
        takes = in_place(use, self._code, self._home.scope)
        if takes == InPlace.WHILE_PRESENT:
            return bool(self.binder) or not moving.clears_before(self._code, use.token.start)
        return takes == InPlace.ALWAYS

    def _is_delayed_tactic(self) -> bool:
        if not isinstance(self.argument, tree.Quotation) or not self._is_only_run:
            return False
        found = self._resolver.at(self._site)
        lowered = Lowering(self._site.scope, core.Source("", ""))(
            self.argument, found.environments[self._call]
        )
        own = found.inside(self.argument)
        is_closed = not self._resolver.read_by_notations(own)
        return (
            isinstance(lowered, core.Tactic)
            and is_closed
            and not self._fresh.reads_variables(own, self._site)
        )

    def as_value(self, tokens: list[Token]) -> list[Token]:
        """The argument's tokens as the value of a `let`, which evaluates it at the same moment."""
        if self.name is not None:
            return self._name_as_value([next(t for t in tokens if t.start == self.name.start)])
        is_term = isinstance(self.argument, tree.Value) and not read_arguments(self.argument)
        if not is_term or self.argument.text == "()":
            return tokens
        return moving.quoted("constr", without_parentheses(tokens))

    def _name_as_value(self, name: list[Token]) -> list[Token]:
        scope, written = self._site.scope, [name[0]._replace(start=-1)]
        refusal = Refusal(
            Why.ARGUMENT_DIFFERS.at(self._site.document, self.argument.start, self._word)
        )
        is_word = self._is_tactic or not moving.reads_as_call(self._word, scope)
        if self.binder:
            if is_word and not moving.reads_as_call(name[0].text, scope):
                raise refusal
            return [name[0]._replace(start=-1)]
        if self._is_global and is_word:
            # A proof gives a bare name its implicit arguments, and a definition does not.
            return moving.quoted(
                "constr",
                written
                if is_read_late(self._site)
                else [*moving.words("@"), *moving.led_by("", written)],
            )
        if self._is_tactic:
            if self._chance >= Chance.NAMED or scope.differs_as_argument(self._word):
                raise refusal
            takes_in = any(
                "in" in form.takes for form in scope.grammar.prefixes.get(self._word, ())
            )
            return moving.words(f"({self._word})") if takes_in else written
        if (
            self._is_global
            or not is_read_late(self._site)
            or (self._is_there_at_first and not is_word)
        ):
            return written
        steps = self._resolver.steps_reached(self._code, self._home)
        readings = [step.reading for step in steps if step.reading]
        # Coq passes a new name as an intro pattern, which `idtac` prints once for each goal.
        is_printed = self._code.prints_names or self._resolver.callee_prints_names(
            self._code, self._home
        )
        kind = "ipattern" if self._is_contested or is_printed else "ident"
        if self._chance == Chance.NONE:
            return moving.quoted(kind, written)
        if (
            self._is_contested
            and any(reading.may_clear for reading in readings)
            and not self._is_there_at_first
        ):
            raise refusal
        if self._must_exist or self._is_there_at_first:
            return moving.quoted("constr", written)
        is_passed_on = any(use.role in (Role.HYPOTHESIS, Role.ARGUMENT) for use in self.uses)
        if is_passed_on and any(reading.has(Trait.IGNORES_MISSING) for reading in readings):
            raise refusal
        if any(reading.needs_global_reference for reading in readings):
            raise refusal
        return moving.quoted(kind, written)
