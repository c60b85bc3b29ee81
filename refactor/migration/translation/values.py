"""Expressions: what kind of value each gives, terms, names, functions and calls."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Word, call
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import crossings, kinds, natives, terms
from refactor.migration.translation.crossings import convert
from refactor.migration.translation.inference import (
    TYPED_QUOTATIONS,
    arguments_of,
    literal_kind,
    quotation_of,
)
from refactor.migration.translation.kinds import (
    TERM,
    UNDECIDED,
    UNIT,
    VALUE,
    Kind,
    is_called_in_goal,
)
from refactor.migration.translation.knowledge import Meaning
from refactor.migration.translation.state import Code, Context, Environment, NotNative, Variable
from semantics.syntax import tree
from semantics.syntax.arguments import bare_name
from semantics.syntax.brackets import without_parentheses
from semantics.syntax.chains import plain
from semantics.syntax.cursor import RESERVED
from semantics.syntax.tokens import IDENT, STRING, Token
from semantics.versions import LATER_KEYWORDS


class Values(ABC):
    def __init__(self, context: Context) -> None:
        self.context = context

    @abstractmethod
    def body(self, node: tree.Tactic, environment: Environment, result: Kind) -> Code:
        """The body of a function, from which no failure level can get out."""

    @abstractmethod
    def tactic(self, node: tree.Tactic, environment: Environment) -> Code: ...

    def operands(self, environment: Environment) -> terms.Operands:
        return terms.Operands(environment, self.context, self.tactic)

    def parameters(self, names: Sequence[Token]) -> list[Variable]:
        context = self.context
        return [Variable(context.spelled(name), context.kinds.of(name), True) for name in names]

    def function_body(
        self,
        names: Sequence[Token],
        variables: Sequence[Variable],
        node: tree.Tactic,
        environment: Environment,
        result: Kind,
    ) -> ltac2.Expr:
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
            raise Refused(Stays.SEES_ALL_GOALS.because())
        return code.expression

    def reference(self, name: Token, environment: Environment) -> Sequence[Token]:
        """A bare argument as a term. Ltac1 gives it no implicit arguments."""
        knowledge, site = self.context.knowledge, self.context.site
        if name.text in environment.variables:
            return (name,)
        is_local = self.context.meaning(name, environment) != Meaning.GLOBAL
        if knowledge.loses_implicits(name.text, site, is_applied=False):
            return Token("@", name.leading), name._replace(leading="")
        if not is_local and not knowledge.is_global(name.text, site):
            is_tactic = site.scope.tactic(name.text) or site.scope.is_built_in(name.text)
            if is_tactic or self.context.in_proof:
                raise NotNative
        if is_local or not knowledge.may_have_implicits(name.text, site):
            return (name,)
        return Token("@", name.leading), name._replace(leading="")

    def literal(
        self, node: tree.Value, environment: Environment, is_argument: bool = False
    ) -> Code:
        kind = literal_kind(node, is_argument)
        try:
            if kind in (kinds.INTEGER, UNIT):
                return Code(Word(node.text), kind=kind)
            return self._native_literal(node, environment)._replace(kind=kind, needs_goal=True)
        except NotNative:
            is_bare = kind == TERM and is_argument and not quotation_of(node)
            if is_bare and node.first_token.text not in ("eval", "type", "context"):
                opening = (Token("constr", start=node.start), Token(":", ""), Token("(", ""))
                node = tree.Value((*opening, *node.items, Token(")", "", node.end - 1)))
            return crossings.ltac1_value(node, environment, self.context, kind)

    def _native_literal(self, node: tree.Value, environment: Environment) -> Code:
        head, quotation = node.first_token.text, quotation_of(node)
        if head == "fresh":
            return self._fresh(terms.only_tokens(node.items[1:]), environment)
        if head == "eval":
            reading = natives.read_atom(node, self.context)
            if reading is None:
                raise NotNative
            return natives.Native(reading, environment, self.context, self.tactic).code()
        if quotation:
            if TYPED_QUOTATIONS.get(quotation) != TERM:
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
        name = items[0].text if len(items) == 1 and isinstance(items[0], Token) else ""
        if variable := environment.variables.get(name):
            return convert(Code(Word(variable.name), kind=variable.kind), TERM, self.context)
        is_plain = all(isinstance(item, Token) for item in items)
        with self.operands(environment) as operands:
            first, *rest = operands.term(
                without_parentheses(terms.only_tokens(items)) if is_plain else items
            )
            return operands.around(ltac2.Quoted(quote, (), (terms.apart(first), *rest)))

    def _fresh(self, parts: list[Token], environment: Environment) -> Code:
        texts = [part.text for part in parts] or ['"H"']
        variable = environment.variables.get(texts[0])
        if len(texts) == 1 and variable and variable.kind.is_name:
            base = variable.name
        elif all(part.kind == STRING for part in parts):
            base = "".join(text[1:-1] for text in texts)
            keywords = RESERVED | self.context.scope.grammar.keywords | {"Prop", "Set", "Type", "_"}
            if not re.fullmatch(IDENT, base) or base in keywords | LATER_KEYWORDS:
                raise NotNative
            base = f"@{base}"
        else:
            raise NotNative
        others = [
            environment.variables[n] for n in crossings.name_holders(environment) if n not in texts
        ]
        names, values = (
            ltac2.ListOf(tuple(Word(one.name) for one in others if one.kind == kind))
            for kind in (kinds.IDENTIFIER, VALUE)
        )
        if values.items:
            return Code(call("fresh_besides", Word(base), names, values))
        return Code(call("fresh_name", Word(base), names))

    def variable(self, name: str, environment: Environment, wanted: Kind) -> Code:
        """Raises `NotNative` if it cannot be given that kind."""
        variable = environment.variables[name]
        return convert(Code(Word(variable.name), kind=variable.kind), wanted, self.context)

    def argument(self, node: tree.Tactic, environment: Environment, wanted: Kind) -> Code:
        """Raises `NotNative` where only Ltac1 evaluates it in the same way."""
        if wanted == VALUE and self.context.in_proof:
            # A proof reads better with the whole call in Ltac1 than with a converted argument.
            raise NotNative
        code = self._argument(node, environment, wanted)
        return code._replace(expression=ltac2.From(node.start, code.expression))

    def _argument(self, node: tree.Tactic, environment: Environment, wanted: Kind) -> Code:
        inner, context = plain(node), self.context
        word = bare_name(inner)
        if isinstance(inner, tree.Value) and not word:
            return convert(self.literal(inner, environment, inner is node), wanted, context)
        is_bare = isinstance(inner, tree.Call) and not inner.arguments
        name = word.text if word else inner.first_token.text if is_bare else ""
        if name in environment.variables:
            return self.variable(name, environment, wanted)
        if word and (named := self._named(word, environment, wanted)):
            return named
        if isinstance(inner, tree.Fun):
            return self._lambda(inner, environment, wanted)
        signature = context.kinds.signature(name)
        if signature and signature.kind.parameters:
            if signature.syntax and signature.syntax.items[0] == signature.name:
                raise NotNative  # Its notation hides the function.
            function = ltac2.Callee(signature.name, calls=inner.start)
            return convert(Code(function, kind=signature.kind), wanted, context)
        gives = context.kinds.gives(inner)
        if gives not in (UNIT, UNDECIDED):
            return convert(self.body(inner, environment, gives), wanted, context)
        if wanted.parameters or context.kinds.is_eager(inner):
            raise NotNative
        return convert(
            Code(ltac2.thunk(self.delayed(inner, environment)), kind=kinds.TACTIC), wanted, context
        )

    def delayed(self, node: tree.Tactic, environment: Environment) -> ltac2.Expr:
        """A tactic that is passed on, to be run later under any handler."""
        return self.function_body((), (), node, environment.in_branch().in_doubt(), UNIT)

    def _named(self, name: Token, environment: Environment, wanted: Kind) -> Code | None:
        """A bare name that is no variable. None if it is a tactic."""
        context = self.context
        is_hypothesis = context.meaning(name, environment) != Meaning.GLOBAL
        is_new = context.in_proof and not context.knowledge.is_global(name.text, context.site)
        if (is_hypothesis and not context.in_proof) or (
            wanted.is_name and (is_hypothesis or is_new)
        ):
            return convert(Code(Word(f"@{name.text}"), kind=kinds.HYPOTHESIS), wanted, context)
        if wanted == TERM and not context.knowledge.is_only_tactic(name.text, context.scope):
            term = self._term(self.reference(name, environment), environment)
            return term._replace(needs_goal=True)
        if wanted.result is None or context.scope.differs_as_argument(name.text):
            raise NotNative
        return None

    def _lambda(self, node: tree.Fun, environment: Environment, wanted: Kind) -> Code:
        if wanted == VALUE:
            return crossings.ltac1_tactic(node, environment, self.context, "ltac1val")
        if len(wanted.parameters) != len(node.parameters):
            raise NotNative
        variables = [
            Variable(self.context.spelled(name), kind)
            for name, kind in zip(node.parameters, wanted.parameters, strict=True)
        ]
        later = environment.in_branch().in_doubt()
        body = self.function_body(node.parameters, variables, node.body, later, UNIT)
        return Code(ltac2.Fun(tuple(v.name for v in variables), body), kind=wanted)

    def applied(self, node: tree.Call | tree.Name, environment: Environment) -> Code:
        """A call of a variable, or of the function of a moved definition. Raises `NotNative`."""
        name, arguments = node.name.text, arguments_of(node)
        if variable := environment.variables.get(name):
            function, kind = Word(variable.name), variable.kind
        elif signature := self.context.kinds.signature(name):
            function, kind = ltac2.Callee(signature.name, calls=node.start), signature.kind
            self.context.findings.reads_goal |= signature.reads_goal
        else:
            raise NotNative
        if kind.result is None or len(kind.parameters) != len(arguments):
            raise NotNative
        passed = [
            self.argument(argument, environment, wanted)
            for argument, wanted in zip(arguments, kind.parameters, strict=True)
        ]
        expression = ltac2.Apply(
            function, tuple(code.expression for code in passed) or (ltac2.UNIT,)
        )
        needs_goal = is_called_in_goal(kind) or any(code.needs_goal for code in passed)
        return Code(expression, needs_goal, kind=kind.result)
