"""Translates a sentence again and again, until the kinds that it finds are those that it used."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.names import Spelling
from refactor.migration.reasons import Stays
from refactor.migration.translation import kinds, levels
from refactor.migration.translation.control import Ending, Translator
from refactor.migration.translation.kinds import UNDECIDED, UNIT, Kind
from refactor.migration.translation.state import Draft, Environment, Knowledge, Signature
from refactor.migration.translation.values import function_of, is_called_in_goal
from semantics.scope.document import Definition, Scope
from semantics.stack import deep
from semantics.syntax import tree
from semantics.syntax.scoping import variables_in

_MOST_ROUNDS = 8


class Member(NamedTuple):
    """One definition of the sentence."""

    definition: Definition
    binding: tree.Binding
    name: str
    """In Ltac2."""
    given: Sequence[set[str]]
    """What its callers pass, for each parameter."""


class Source(NamedTuple):
    members: Sequence[Member]
    scope: Scope
    section_variables: frozenset[str]
    taken: Container[str]
    """The names of Ltac2 functions, which no variable may hide."""
    repairs: set[int]


class Translation(NamedTuple):
    bindings: list[ltac2.Binding]
    signatures: dict[Definition, Signature]
    draft: Draft


def _attempt(
    source: Source, knowledge: Knowledge, decided: Mapping[int, Kind], settles_results: bool
) -> Translation:
    names = [name.text for member in source.members for name in variables_in(member.binding)]
    spelling = Spelling(names, source.taken)
    draft = Draft(knowledge, source.scope, spelling, decided, source.repairs, settles_results)
    translator = Translator(draft)
    bindings: list[ltac2.Binding] = []
    for member in source.members:
        taken = translator.parameters(function_of(member.binding)[0])
        result = decided.get(member.binding.name.start, UNDECIDED)
        kind = kinds.function(tuple(parameter.kind for parameter in taken), result)
        draft.own[member.definition] = Signature(member.name, kind)
    for member in source.members:
        tokens, body = function_of(member.binding)
        parameters = translator.parameters(tokens)
        for parameter, given in zip(parameters, member.given, strict=False):
            assert parameter.uses
            parameter.uses.given |= given
        variables = dict(zip((token.text for token in tokens), parameters, strict=True))
        environment = Environment(knowledge, source.scope, variables, source.section_variables)
        draft.results[member.binding.name.start] = translator.gives(body, environment)
        draft.may_return |= translator.may_return(body, environment)
        kind = draft.own[member.definition].kind
        # Whether a parameter is returned or run shows only once its other uses are known.
        result = kind.result or UNIT
        result = draft.results[member.binding.name.start] if result == UNDECIDED else result
        environment = environment.but(one_goal=is_called_in_goal(kind))
        if any(environment.effects(step).has_alternatives for step in levels.before_escape(body)):
            draft.refuse(Stays.FAILURE_LEVEL, "a `fail` must skip the other successes of a tactic")
        code = translator.tail(body, environment, Ending(result, is_outermost=True))
        expression = translator.focused(code, body, environment, is_called_in_goal(kind))
        spelled = tuple(parameter.name for parameter in parameters) or ("()",)
        lead = ltac2.Word("with", member.binding.start) if bindings else ltac2.Word("Ltac2")
        bindings.append(ltac2.Binding(lead, member.name, spelled, expression))
    signatures = {
        definition: own._replace(reads_goal=draft.reads_goal, may_return=draft.may_return)
        for definition, own in draft.own.items()
    }
    return Translation(bindings, signatures, draft)


@deep
def translate(source: Source, knowledge: Knowledge) -> Translation:
    """Raises nothing: the draft holds the reasons why the result must not be used, if any."""
    decided: dict[int, Kind] = {}
    results = {member.binding.name.start for member in source.members}
    for stage in ("kinds", "results", "all"):
        for _ in range(_MOST_ROUNDS):
            translation = _attempt(source, knowledge, decided, stage != "kinds")
            draft = translation.draft
            found = {key: uses.kind() for key, uses in draft.uses.items()} | draft.results
            if draft.settles_results:
                found |= {key: UNIT for key in results if found[key] == UNDECIDED}
            if stage == "all":
                found = {key: kinds.settled(kind) for key, kind in found.items()}
            if found == decided:
                break
            decided = found
        else:
            if stage == "all":
                draft.refuse(Stays.PARAMETER_UNCLEAR, "its parameters")
    return translation
