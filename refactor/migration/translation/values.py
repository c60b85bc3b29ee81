"""Expressions: what kind of value each gives, terms, names, functions and calls."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Word, call
from refactor.migration.reasons import Stays
from refactor.migration.translation import crossings, kinds, natives, terms
from refactor.migration.translation.crossings import convert
from refactor.migration.translation.kinds import TERM, UNDECIDED, UNIT, VALUE, Kind, Uses
from refactor.migration.translation.state import Code, Draft, Environment, NotNative, Variable
from semantics.syntax import tree
from semantics.syntax.brackets import without_parentheses
from semantics.syntax.chains import plain
from semantics.syntax.cursor import RESERVED
from semantics.syntax.tokens import IDENT, STRING, Token

_USE_OF = {
    TERM: kinds.AS_TERM,
    kinds.HYPOTHESIS: kinds.AS_HYPOTHESIS,
    kinds.IDENTIFIER: kinds.AS_NEW_NAME,
    kinds.INTEGER: kinds.AS_COUNT,
    kinds.TACTIC: kinds.RUN,
    VALUE: kinds.PASSED_ON,
}
_GIVEN_AS = {TERM: kinds.COMPOUND, kinds.IDENTIFIER: kinds.UNBOUND_NAME}
_WITHOUT_IMPLICITS = frozenset("true false O S tt I True False nat bool unit".split())
_TYPED_QUOTATIONS = {"constr": TERM, "open_constr": TERM, "ident": kinds.IDENTIFIER}


def arguments_of(node: tree.Tactic) -> tuple[tree.Tactic, ...]:
    return node.arguments if isinstance(node, tree.Call) else ()


def _quotation(node: tree.Value) -> str | None:
    texts = [token.text for token in node.tokens()][:3]
    return texts[0] if texts[1:] == [":", "("] else None


def _reference(name: Token) -> tuple[Token, ...]:
    """Ltac1 gives a bare name no implicit arguments."""
    if name.text in _WITHOUT_IMPLICITS:
        return (name,)
    return Token("@"), name._replace(leading="")


def _literal_kind(node: tree.Value, is_argument: bool) -> Kind:
    first = node.first_token
    if quotation := _quotation(node):
        return _TYPED_QUOTATIONS.get(quotation, VALUE)
    if first.text.isdecimal() and not is_argument:
        return kinds.INTEGER
    others = {"fresh": kinds.IDENTIFIER, "()": UNIT, "numgoals": VALUE, "type_term": VALUE}
    return others.get(first.text, TERM)


class Values(ABC):
    def __init__(self, draft: Draft) -> None:
        self.draft = draft

    @abstractmethod
    def body(self, node: tree.Tactic, environment: Environment, result: Kind) -> Code:
        """The body of a function, from which no failure level can get out."""

    def is_eager(self, node: tree.Tactic, environment: Environment) -> bool:
        return environment.effects(node).matches_early

    def gives(self, node: tree.Tactic, environment: Environment) -> Kind:
        """What evaluating and running it ends in. A tactic gives `UNIT`."""
        known = {name: variable.kind for name, variable in environment.variables.items()}
        ends = set(self._ends(node, known)) - {UNDECIDED}
        return (
            kinds.joined(tuple(ends)) if ends and UNIT not in ends else UNIT if ends else UNDECIDED
        )

    def _ends(self, node: tree.Tactic, known: dict[str, Kind]) -> Iterator[Kind]:
        match plain(node):
            case tree.Match(clauses=clauses):
                for clause in clauses:
                    names = {name.text: TERM for name in tree.pattern_variables(clause.pattern)}
                    yield from self._ends(clause.body, known | names) if clause.body else ()
            case tree.Let(bindings=bindings, body=body):
                bound = {
                    b.name.text: self.draft.decided.get(b.name.start, UNDECIDED) for b in bindings
                }
                yield from self._ends(body, known | bound)
            case tree.Value() as value:
                yield _literal_kind(value, is_argument=False)
            case tree.Call() | tree.Name() as called:
                yield self._call_gives(called, known)
            case tree.Fail():
                pass
            case tree.Fun():
                yield VALUE
            case _:
                yield UNIT

    def _call_gives(self, node: tree.Call | tree.Name, known: dict[str, Kind]) -> Kind:
        name, count = node.name.text, len(arguments_of(node))
        signature, definition = self.draft.signature(name), self.draft.scope.tactic(name)
        kind = known.get(name) or (signature and signature.kind)
        if kind is None and not definition and not count:
            return TERM if self.draft.knowledge.is_term(name, self.draft.scope) else UNIT
        if kind is None:
            return (definition and self.draft.knowledge.result(definition, count)) or UNIT
        if kind.result is None:
            return UNDECIDED if kind == VALUE or count else kind
        return kind.result if count == len(kind.parameters) else VALUE

    def parameters(self, names: Sequence[Token]) -> list[Variable]:
        draft = self.draft
        return [
            Variable(
                draft.spelling.of(name.text),
                draft.decided.get(name.start, UNDECIDED),
                draft.uses.setdefault(name.start, Uses()),
            )
            for name in names
        ]

    def function_body(
        self,
        names: Sequence[Token],
        variables: Sequence[Variable],
        node: tree.Tactic,
        environment: Environment,
        result: Kind,
    ) -> ltac2.Expr:
        """A function that takes a term, or gives one, is called with one goal in focus."""
        bound = {name.text: variable for name, variable in zip(names, variables, strict=True)}
        is_focused = is_called_in_goal(kinds.function(tuple(v.kind for v in variables), result))
        code = self.body(node, environment.binding(bound).but(one_goal=is_focused), result)
        return self.focused(code, node, environment.binding(bound), is_focused)

    def focused(
        self, code: Code, node: tree.Tactic, environment: Environment, is_called_in_goal: bool
    ) -> ltac2.Expr:
        if not is_called_in_goal:
            return code.on_each_goal()
        if environment.effects(node).sees_all_goals:
            self.draft.refuse(Stays.SEES_ALL_GOALS)
        return code.expression

    def literal(
        self, node: tree.Value, environment: Environment, is_argument: bool = False
    ) -> Code:
        kind = _literal_kind(node, is_argument)
        try:
            if kind in (kinds.INTEGER, UNIT):
                return Code(Word(node.text), kind=kind)
            return self._native_literal(node, environment)._replace(kind=kind, needs_goal=True)
        except NotNative:
            if kind == VALUE or _quotation(node) == "ident":
                crossings.pass_on(node, environment)
            is_bare = kind == TERM and is_argument and not _quotation(node)
            if is_bare and node.first_token.text not in ("eval", "type", "context"):
                opening = (Token("constr"), Token(":", ""), Token("(", ""))
                node = tree.Value((*opening, *node.items, Token(")", "")))
            return crossings.ltac1_value(node, environment, self.draft, kind)

    def _native_literal(self, node: tree.Value, environment: Environment) -> Code:
        head, quotation = node.first_token.text, _quotation(node)
        if head == "fresh":
            return self._fresh(terms.only_tokens(node.items[1:]), environment)
        if head == "eval":
            reading = natives.read_atom(node, self.draft)
            if reading is None:
                crossings.pass_on(node, environment)
                raise NotNative
            natives.note_uses(reading, environment, self.draft)
            return natives.Native(
                reading, environment, self.draft, lambda _: Code(ltac2.UNIT)
            ).code()
        if quotation:
            if _TYPED_QUOTATIONS.get(quotation) != TERM:
                raise NotNative
            return self._term(node.items[3:-1], environment, quotation)
        if node.text.split()[:2] == ["type", "of"]:
            return Code(call("Constr.type", self._term(node.items[2:], environment).expression))
        if head == "context":
            around = environment.variables.get(terms.only_tokens(node.items[1:2])[0].text)
            filling = self._term(node.items[3:-1], environment).expression
            if around is None or around.kind != kinds.CONTEXT:
                raise NotNative
            return Code(call("plug", Word(around.name), filling))
        if head in ("numgoals", "type_term"):
            raise NotNative
        return self._term(node.items, environment)

    def _term(
        self, items: Sequence[Token | tree.Node], environment: Environment, quote: str = "constr"
    ) -> Code:
        terms.note_uses(items, environment, self.draft)
        tokens = terms.only_tokens(items)
        if len(tokens) == 1 and (variable := environment.variables.get(tokens[0].text)):
            return convert(Code(Word(variable.name), kind=variable.kind), TERM, self.draft)
        operands = terms.Operands(environment, self.draft)
        try:
            words = operands.term(without_parentheses(tokens))
        except NotNative:
            operands.around(ltac2.UNIT)
            raise
        return operands.around(ltac2.Quoted(quote, (), (Word(words[0].text), *words[1:])))

    def _fresh(self, parts: list[Token], environment: Environment) -> Code:
        texts = [part.text for part in parts] or ['"H"']
        variable = environment.variables.get(texts[0])
        if len(texts) == 1 and variable and variable.kind.is_name:
            base = variable.name
        elif all(part.kind == STRING for part in parts):
            base = "".join(text[1:-1] for text in texts)
            keywords = RESERVED | self.draft.scope.grammar.keywords | {"Prop", "Set", "Type", "_"}
            if not re.fullmatch(IDENT, base) or base in keywords:
                raise NotNative
            base = f"@{base}"
        else:
            raise NotNative
        return Code(call("fresh_name", Word(base), crossings.taken_names(environment, set(texts))))

    def variable(self, name: str, environment: Environment, wanted: Kind) -> Code:
        """Raises `NotNative` if it cannot be given that kind."""
        variable = environment.variables[name]
        if wanted.parameters and variable.uses:
            variable.uses.calls.append(wanted.parameters)
            variable.uses.handled = True
        elif wanted in _USE_OF:
            # The callee may run a tactic under a handler of its own.
            place = environment.in_branch() if wanted == kinds.TACTIC else environment
            place.use(name, _USE_OF[wanted])
        return convert(Code(Word(variable.name), kind=variable.kind), wanted, self.draft)

    def natural_kind(self, node: tree.Tactic, environment: Environment) -> Kind:
        """The kind that an argument has before anything asks for another."""
        inner = plain(node)
        if isinstance(inner, tree.Value):
            return _literal_kind(inner, is_argument=inner is node)
        if isinstance(inner, tree.Name | tree.Call) and not arguments_of(inner):
            name = inner.name.text
            if variable := environment.variables.get(name):
                return variable.kind
            if inner is node and not self.draft.scope.tactic(name):
                if name in environment.hypotheses:
                    return kinds.HYPOTHESIS
                is_tactic = self.draft.knowledge.is_only_tactic(name, self.draft.scope)
                return kinds.TACTIC if is_tactic else TERM
        return VALUE if isinstance(inner, tree.Fun | tree.Name) else kinds.TACTIC

    def argument(self, node: tree.Tactic, environment: Environment, wanted: Kind) -> Code:
        """Raises `NotNative` where only Ltac1 evaluates it in the same way."""
        code = self._argument(node, environment, wanted)
        return code._replace(expression=ltac2.From(node.start, code.expression))

    def _argument(self, node: tree.Tactic, environment: Environment, wanted: Kind) -> Code:
        inner, draft = plain(node), self.draft
        if isinstance(inner, tree.Value):
            return convert(self.literal(inner, environment, inner is node), wanted, draft)
        is_bare = isinstance(inner, tree.Name | tree.Call) and not arguments_of(inner)
        name = inner.first_token.text if is_bare else ""
        if name in environment.variables:
            return self.variable(name, environment, wanted)
        if isinstance(inner, tree.Name):
            if name in environment.hypotheses:
                return convert(Code(Word(f"@{name}"), kind=kinds.HYPOTHESIS), wanted, draft)
            if wanted == TERM and not draft.knowledge.is_only_tactic(name, draft.scope):
                return self._term(_reference(inner.name), environment)._replace(needs_goal=True)
            if wanted.result is None or draft.scope.differs_as_argument(name):
                raise NotNative
        if isinstance(inner, tree.Fun):
            return self._lambda(inner, environment, wanted)
        signature = draft.signature(name)
        if signature and signature.kind.parameters:
            draft.direct.add(inner.start)
            return convert(Code(Word(signature.name), kind=signature.kind), wanted, draft)
        gives = self.gives(inner, environment)
        if wanted.parameters or (gives in (UNIT, UNDECIDED) and self.is_eager(inner, environment)):
            raise NotNative
        if gives not in (UNIT, UNDECIDED):
            return convert(self.body(inner, environment, gives), wanted, draft)
        delayed = environment.in_branch().in_doubt()
        body = self.function_body((), (), inner, delayed, UNIT)
        return convert(Code(ltac2.thunk(body), kind=kinds.TACTIC), wanted, draft)

    def _lambda(self, node: tree.Fun, environment: Environment, wanted: Kind) -> Code:
        if wanted == VALUE:
            crossings.pass_on(node, environment)
            return crossings.ltac1_tactic(node, environment, self.draft, "ltac1val")
        taken = wanted.parameters if wanted != UNDECIDED else (UNDECIDED,) * len(node.parameters)
        if len(taken) != len(node.parameters):
            raise NotNative
        variables = [
            Variable(self.draft.spelling.of(name.text), kind)
            for name, kind in zip(node.parameters, taken, strict=True)
        ]
        later = environment.in_branch().in_doubt()
        body = self.function_body(node.parameters, variables, node.body, later, UNIT)
        return Code(ltac2.Fun(tuple(v.name for v in variables), body), kind=wanted)

    def applied(self, node: tree.Call | tree.Name, environment: Environment) -> Code:
        """A call of a variable, or of a definition that has moved. Raises `NotNative`."""
        name, draft = node.name.text, self.draft
        arguments = arguments_of(node)
        variable, signature = environment.variables.get(name), draft.signature(name)
        natural = tuple(self.natural_kind(argument, environment) for argument in arguments)
        if variable:
            spelled, kind = variable.name, variable.kind
            if variable.uses and arguments:
                variable.uses.calls.append(natural)
                variable.uses.handled |= environment.handled
            for uses, given, argument in zip(variable.parameters, natural, arguments, strict=False):
                if given == VALUE and isinstance(argument, tree.Value):
                    uses.given.add(kinds.OPAQUE)
                uses.is_local = True
                uses.given.update(filter(None, [_GIVEN_AS.get(given)]))
        elif signature:
            spelled, kind = signature.name, signature.kind
        else:
            raise NotNative
        if kind == UNDECIDED:
            kind = kinds.function((UNDECIDED,) * len(arguments))
        if kind.result is None or len(kind.parameters) != len(arguments):
            raise NotNative
        passed = [
            self.argument(argument, environment, wanted)
            for argument, wanted in zip(arguments, kind.parameters, strict=True)
        ]
        if signature and not variable:
            draft.direct.add(node.name.start)
            draft.reads_goal |= signature.reads_goal
        expression = call(spelled, *([code.expression for code in passed] or [ltac2.UNIT]))
        needs_goal = is_called_in_goal(kind) or any(code.needs_goal for code in passed)
        return Code(expression, needs_goal, kind=kind.result)


def is_called_in_goal(kind: Kind) -> bool:
    return kind.result != UNIT or any(p == TERM or p.is_name for p in kind.parameters)


def function_of(binding: tree.Binding) -> tuple[tuple[Token, ...], tree.Tactic]:
    """`f x := fun y => t` takes two arguments."""
    names, body = binding.parameters, binding.body
    while isinstance(inner := plain(body), tree.Fun):
        names, body = (*names, *inner.parameters), inner.body
    return names, body
