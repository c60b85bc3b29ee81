"""Values that change their kind or their language, and the leaves that stay in Ltac1."""

from __future__ import annotations

from collections.abc import Iterable

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Expr, Word, call
from refactor.migration.reasons import Stays
from refactor.migration.translation import kinds
from refactor.migration.translation.kinds import HYPOTHESIS, IDENTIFIER, INTEGER, TERM, VALUE, Kind
from refactor.migration.translation.state import Code, Draft, Environment, NotNative, quoted
from semantics.syntax import tree
from semantics.syntax.tokens import NAME, Token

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
}
_NEED_GOAL = frozenset({"Control.hyp", "of_name", "term_of", "ident_of"})


def convert(value: Code, wanted: Kind, draft: Draft) -> Code:
    found, expression = value.kind, value.expression
    if found == wanted or kinds.UNDECIDED in (found, wanted) or (found.is_name and wanted.is_name):
        return value._replace(kind=wanted)
    if converter := _CONVERTERS.get((found, wanted)):
        needs_goal = value.needs_goal or converter in _NEED_GOAL
        return Code(call(converter, expression), needs_goal, kind=wanted)
    if (found, wanted) == (VALUE, kinds.TACTIC):
        expression = ltac2.thunk(call("Ltac1.run", expression))
    elif {found, wanted} == {VALUE, kinds.UNIT}:
        expression = NOTHING if wanted == VALUE else ltac2.UNIT
    elif wanted.parameters and (found == VALUE or len(found.parameters) == len(wanted.parameters)):
        expression = _adapted(value, wanted, draft)
    elif wanted == VALUE and found.parameters and found.result == kinds.UNIT:
        expression = _as_ltac1_function(value, draft)
    else:
        raise NotNative
    return Code(expression, value.needs_goal, kind=wanted)


def _arguments(count: int, draft: Draft) -> list[str]:
    names = [draft.spelling.new("xyzuvw"[index % 6]) for index in range(count)]
    for name in names:
        draft.spelling.release(name)
    return names


def _adapted(value: Code, wanted: Kind, draft: Draft) -> Expr:
    names = _arguments(len(wanted.parameters), draft)
    taken = value.kind.parameters or (VALUE,) * len(names)
    passed = tuple(
        convert(Code(Word(name), kind=given), kind, draft).expression
        for name, given, kind in zip(names, wanted.parameters, taken, strict=True)
    )
    if value.kind == VALUE:
        body = call("Ltac1.apply", value.expression, ltac2.ListOf(passed), Word("Ltac1.run"))
    elif value.kind.result == wanted.result:
        body = ltac2.Apply(value.expression, passed)
    else:
        raise NotNative
    return ltac2.Fun(tuple(names), body)


def _as_ltac1_function(value: Code, draft: Draft) -> Expr:
    names = _arguments(len(value.kind.parameters), draft)
    passed = tuple(
        convert(Code(Word(name), kind=VALUE), kind, draft).expression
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


def _passed(node: tree.Node, environment: Environment, draft: Draft) -> dict[str, Code]:
    """Ltac1 sees no variable of Ltac2, and no hypothesis that was named outside it."""
    passed = {}
    written = [token.text for token in node.tokens() if token.kind == NAME]
    hidden = draft.knowledge.read_by_notations(node, draft.scope).intersection(
        environment.variables
    )
    for name in dict.fromkeys([*written, *sorted(hidden)]):
        if name != "_" and (variable := environment.variables.get(name)):
            try:
                passed[name] = convert(Code(Word(variable.name), kind=variable.kind), VALUE, draft)
            except NotNative:
                draft.refuse(Stays.CANNOT_BE_PASSED, f"the {variable.kind.name} `{name}`")
        elif name in environment.hypotheses:
            passed[name] = Code(call("Ltac1.of_ident", Word(f"@{name}")))
    called = {n.name.text for n in node.walk() if isinstance(n, tree.Call | tree.Name)}
    if any(draft.scope.tactic(name) in draft.own for name in called - set(passed)):
        draft.refuse(Stays.RECURSES_IN_LTAC1, quoted(node))
    return passed


def pass_on(node: tree.Node, environment: Environment) -> None:
    """For text in which we cannot tell how the variables are used."""
    for token in node.tokens():
        environment.use(token.text, kinds.PASSED_ON)


def ltac1_tactic(
    node: tree.Tactic, environment: Environment, draft: Draft, language: str = "ltac1"
) -> Code:
    passed = _passed(node, environment, draft)
    words = copied(node.tokens(), draft.repairs)
    words[0] = Word(words[0].text)
    expression: Expr = ltac2.Quoted(language, tuple(passed), tuple(words))
    if passed:
        expression = ltac2.Apply(expression, tuple(code.expression for code in passed.values()))
    return Code(expression, any(code.needs_goal for code in passed.values()))


def ltac1_value(node: tree.Tactic, environment: Environment, draft: Draft, kind: Kind) -> Code:
    """`kind` is what Ltac1 is known to give."""
    passed = _passed(node, environment, draft)
    arguments = [code.expression for code in passed.values()] or [NOTHING]
    names = list(passed) or ["_"]
    taken = taken_names(environment, set(passed))
    if taken.items and any(token.text == "fresh" for token in node.tokens()):
        names.append("_taken")
        arguments.append(call("avoiding", taken))
    words = copied(node.tokens(), draft.repairs)
    body = (*map(Word, ("fun", *names, "=>", words[0].text)), *words[1:])
    value = call("ltac1_value", ltac2.Quoted("ltac1val", (), body), ltac2.ListOf(tuple(arguments)))
    draft.reads_goal |= not isinstance(node, tree.Value)
    return convert(Code(value, needs_goal=True, kind=VALUE), kind, draft)


def taken_names(environment: Environment, parts: set[str]) -> ltac2.ListOf:
    """What `fresh` avoids besides the hypotheses: the names that other variables hold."""
    return ltac2.ListOf(
        tuple(
            Word(variable.name)
            for name, variable in environment.variables.items()
            if variable.kind == IDENTIFIER and name not in parts
        )
    )
