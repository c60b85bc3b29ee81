"""Translates the definitions of a sentence, or the tactic of a hint or a proof step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.names import Spelling
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import kinds, levels
from refactor.migration.translation.control import Ending, Translator
from refactor.migration.translation.inference import Kinds, Member
from refactor.migration.translation.kinds import UNIT, Signature, is_called_in_goal
from refactor.migration.translation.knowledge import Knowledge
from refactor.migration.translation.state import Context, Environment, Variable
from semantics.scope.document import Site
from semantics.stack import deep
from semantics.syntax import tree
from semantics.syntax.scoping import variables_in
from semantics.tactics.entry import Trait


class Source(NamedTuple):
    site: Site
    members: Sequence[Member]
    is_taken: Callable[[str], bool]
    """Whether a name is that of a function or a notation, which no variable may have."""
    repairs: set[int]


class Translation(NamedTuple):
    bindings: list[ltac2.Binding]
    signatures: list[Signature]
    context: Context


def _context(source: Source, knowledge: Knowledge) -> Context:
    names = [n.text for m in source.members for n in (*m.parameters, *variables_in(m.body))]
    for node, reading in knowledge.code(source.site).steps:
        if reading and reading.has(Trait.SEES_ALL_GOALS) and isinstance(node, tree.Value):
            raise Refused(Stays.COUNTS_GOALS.because())
    inferred = Kinds(knowledge, source.site, source.members)
    spelling = Spelling(names, source.is_taken)
    return Context(knowledge, source.site, inferred, spelling, source.repairs)


def _environment(context: Context, member: Member, parameters: Sequence[Variable]) -> Environment:
    names = (token.text for token in member.parameters)
    environment = Environment(
        context.knowledge, context.scope, dict(zip(names, parameters, strict=True))
    )
    if any(environment.effects(s).has_alternatives for s in levels.before_escape(member.body)):
        cause = "a `fail` must skip the other successes of a tactic"
        raise Refused(Stays.FAILURE_LEVEL.because(cause))
    return environment


@deep
def translate_functions(source: Source, knowledge: Knowledge) -> Translation:
    """Raises `Refused`."""
    context = _context(source, knowledge)
    translator = Translator(context)
    bindings: list[ltac2.Binding] = []
    own = []
    for member in source.members:
        parameters = translator.parameters(member.parameters)
        result = context.kinds.of(member.key)
        kind = kinds.function(tuple(parameter.kind for parameter in parameters), result)
        in_goal = is_called_in_goal(kind)
        environment = _environment(context, member, parameters).but(one_goal=in_goal)
        code = translator.tail(member.body, environment, Ending(result, is_outermost=True))
        expression = translator.focused(code, member.body, environment, in_goal)
        spelled = tuple(parameter.name for parameter in parameters) or ("()",)
        lead = ltac2.Word("with", member.start) if bindings else ltac2.Word("Ltac2")
        bindings.append(ltac2.Binding(lead, member.name, spelled, expression))
        own.append(Signature(member.name, kind))
    may_return = any(context.kinds.may_return(member.body) for member in source.members)
    found = [s._replace(reads_goal=context.findings.reads_goal, may_return=may_return) for s in own]
    return Translation(bindings, found, context)


@deep
def translate_tactic(
    source: Source, knowledge: Knowledge, one_goal: bool
) -> tuple[ltac2.Expr, list[Variable]]:
    """The one member, to be run where it stands, and its parameters. Raises `Refused`."""
    [member] = source.members
    context = _context(source, knowledge)
    translator = Translator(context)
    parameters = translator.parameters(member.parameters)
    environment = _environment(context, member, parameters).but(one_goal=one_goal)
    code = translator.tail(member.body, environment, Ending(UNIT, is_outermost=True))
    return code.expression if one_goal else code.on_each_goal(), parameters
