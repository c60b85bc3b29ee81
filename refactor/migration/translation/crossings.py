"""Values that change their kind or their language, and the leaves that stay in Ltac1."""

from __future__ import annotations

from collections.abc import Iterable

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Expr, Word, call
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import kinds
from refactor.migration.translation.kinds import HYPOTHESIS, IDENTIFIER, INTEGER, TERM, VALUE, Kind
from refactor.migration.translation.state import Code, Context, Environment, NotNative, quoted
from semantics.names.resolver import is_read_late
from semantics.syntax import tree
from semantics.syntax.tokens import NAME, Token
from semantics.tactics.entry import Role

NOTHING = ltac2.Quoted("ltac1val", (), (Word("idtac"),))
_CONVERTERS = {
    (HYPOTHESIS, TERM): "Control.hyp",
    (IDENTIFIER, TERM): "Control.hyp",
    (TERM, HYPOTHESIS): "name_of",
    (TERM, IDENTIFIER): "name_of",
    (TERM, VALUE): "Ltac1.of_constr",
    (HYPOTHESIS, VALUE): "Ltac1.of_ident",
    (IDENTIFIER, VALUE): "of_name",
    (kinds.TACTIC, VALUE): "of_tactic",
    (VALUE, TERM): "term_of",
    (VALUE, HYPOTHESIS): "ident_of",
    (VALUE, IDENTIFIER): "ident_of",
    (VALUE, INTEGER): "as_int",
    (VALUE, kinds.NAMES): "as_idents",
    (kinds.NAMES, VALUE): "of_idents",
}
_NEED_GOAL = frozenset({"Control.hyp", "of_name", "term_of", "ident_of"})


def convert(value: Code, wanted: Kind, context: Context) -> Code:
    found, expression = value.kind, value.expression
    if found == wanted or (found.is_name and wanted.is_name):
        return value._replace(kind=wanted)
    if converter := _CONVERTERS.get((found, wanted)):
        needs_goal = value.needs_goal or converter in _NEED_GOAL
        return Code(call(converter, expression), needs_goal, kind=wanted)
    if (found, wanted) == (VALUE, kinds.TACTIC):
        expression = ltac2.thunk(call("Ltac1.run", expression))
    elif {found, wanted} == {VALUE, kinds.UNIT}:
        expression = NOTHING if wanted == VALUE else ltac2.UNIT
    elif wanted.parameters and (found == VALUE or len(found.parameters) == len(wanted.parameters)):
        expression = _adapted(value, wanted, context)
    elif wanted == VALUE and found.parameters and found.result == kinds.UNIT:
        expression = _as_ltac1_function(value, context)
    else:
        raise NotNative
    return Code(expression, value.needs_goal, kind=wanted)


def _arguments(count: int, context: Context) -> list[str]:
    names = [context.spelling.new("xyzuvw"[index % 6]) for index in range(count)]
    for name in names:
        context.spelling.release(name)
    return names


def _adapted(value: Code, wanted: Kind, context: Context) -> Expr:
    names = _arguments(len(wanted.parameters), context)
    taken = value.kind.parameters or (VALUE,) * len(names)
    passed = tuple(
        convert(Code(Word(name), kind=given), kind, context).expression
        for name, given, kind in zip(names, wanted.parameters, taken, strict=True)
    )
    if value.kind == VALUE:
        body = call("Ltac1.apply", value.expression, ltac2.ListOf(passed), Word("Ltac1.run"))
    elif value.kind.result == wanted.result:
        body = ltac2.Apply(value.expression, passed)
    else:
        raise NotNative
    return ltac2.Fun(tuple(names), body)


def _as_ltac1_function(value: Code, context: Context) -> Expr:
    names = _arguments(len(value.kind.parameters), context)
    passed = tuple(
        convert(Code(Word(name), kind=VALUE), kind, context).expression
        for name, kind in zip(names, value.kind.parameters, strict=True)
    )
    run = Code(ltac2.Apply(value.expression, passed), needs_goal=True).on_each_goal()
    expression = call("of_tactic", ltac2.thunk(run))
    for name in reversed(names):
        expression = call("Ltac1.lambda", ltac2.Fun((name,), expression))
    return expression


def copied(tokens: Iterable[Token], repairs: set[int]) -> list[Word]:
    """`repairs` are the names that a `$` or `&` would take, once Ltac2 is loaded."""
    return [Word(t.text, t.start, not t.leading and t.start not in repairs) for t in tokens]


def _passed(node: tree.Node, environment: Environment, context: Context) -> dict[str, Code]:
    """Ltac1 sees no variable of Ltac2, and no hypothesis that was named outside it."""
    passed, knowledge, variables = {}, context.knowledge, environment.variables
    code = knowledge.code(context.site).inside(node)
    names = [token.text for token in node.tokens() if token.kind == NAME]
    if variables:
        names += sorted(knowledge.read_by_notations(code).intersection(variables))
    if (holders := name_holders(environment)) and knowledge.sees_names(code, context.site):
        names += holders
    for name in dict.fromkeys(names):
        if name != "_" and (variable := variables.get(name)):
            try:
                passed[name] = convert(
                    Code(Word(variable.name), kind=variable.kind), VALUE, context
                )
            except NotNative:
                what = f"the {variable.kind.name} `{name}`"
                raise Refused(Stays.CANNOT_BE_PASSED.because(what)) from None
        elif not is_read_late(context.site) and (
            name in environment.hypotheses or knowledge.is_section_variable(name, context.site)
        ):
            if knowledge.loses_implicits(name, context.site):
                raise Refused(Stays.CANNOT_BE_PASSED.because(f"the section variable `{name}`"))
            passed[name] = Code(call("Ltac1.of_ident", Word(f"@{name}")))
    for found in (one for one in code.occurrences if one.role in (Role.CALL, Role.ARGUMENT)):
        name = found.token.text
        if not found.binder and (own := context.kinds.own(context.scope.tactic(name))):
            # Its bridge is defined only after it, so a variable stands for it.
            function = Code(ltac2.Callee(own.name, calls=found.token.start), kind=own.kind)
            try:
                if "." in name or found.role != Role.CALL:
                    raise NotNative
                passed[name] = convert(function, VALUE, context)
            except NotNative:
                raise Refused(Stays.RECURSES_IN_LTAC1.because(quoted(node))) from None
    return passed


def _cause(node: tree.Tactic) -> str:
    """The word by which the report names a part that stays in Ltac1."""
    return (node.suffix if isinstance(node, tree.Suffixed) else node).first_token.text


def ltac1_tactic(
    node: tree.Tactic,
    environment: Environment,
    context: Context,
    language: str = "ltac1",
    cause: str = "",
) -> Code:
    passed = _passed(node, environment, context)
    words = copied(node.tokens(), context.repairs)
    words[0] = Word(words[0].text)
    steps = len(context.knowledge.code(context.site).inside(node).steps)
    expression: Expr = ltac2.Quoted(
        language, tuple(passed), tuple(words), cause or _cause(node), steps=steps
    )
    if passed:
        expression = ltac2.Apply(expression, tuple(code.expression for code in passed.values()))
    return Code(expression, any(code.needs_goal for code in passed.values()))


def ltac1_value(node: tree.Tactic, environment: Environment, context: Context, kind: Kind) -> Code:
    """`kind` is what Ltac1 is known to give."""
    passed = _passed(node, environment, context)
    arguments = [code.expression for code in passed.values()] or [NOTHING]
    words = copied(node.tokens(), context.repairs)
    body = (*map(Word, ("fun", *(passed or ["_"]), "=>", words[0].text)), *words[1:])
    function = ltac2.Quoted("ltac1val", (), body, _cause(node))
    value = call("ltac1_value", function, ltac2.ListOf(tuple(arguments)))
    context.findings.reads_goal |= not isinstance(node, tree.Value)
    return convert(Code(value, needs_goal=True, kind=VALUE), kind, context)


def name_holders(environment: Environment) -> list[str]:
    """The variables that may hold a name, which `fresh` then avoids."""
    variables = environment.variables.items()
    return [name for name, one in variables if one.kind in (IDENTIFIER, VALUE) and name != "_"]
