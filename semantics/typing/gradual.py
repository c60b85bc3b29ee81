"""The type system for the coq dialect. Real Ltac is loose, so what is not certain is dynamic.

A parameter is never unified with anything. It only records what its uses ask for.
"""

from __future__ import annotations

from collections.abc import Iterator

from semantics.core import terms as core
from semantics.core.terms import Expr
from semantics.effects import facts
from semantics.effects.surroundings import Surroundings
from semantics.scope.document import Definition
from semantics.stack import deep
from semantics.syntax import tree
from semantics.syntax.notations import Production
from semantics.syntax.prelude import PRELUDE, SSREFLECT
from semantics.syntax.tokens import SYMBOL, Token
from semantics.tactics.entry import Role, Trait
from semantics.typing import types
from semantics.typing.thesis import Checker, Environment
from semantics.typing.types import (
    DYNAMIC,
    IDENTIFIER,
    NOTHING,
    SATURATED,
    TACTIC,
    TERM,
    Arrow,
    Runs,
    Shape,
    Type,
    Typing,
    Variable,
    pure,
    resolved,
)

_RUN_THEIR_TACTICS = PRELUDE.productions | SSREFLECT.productions


class GradualChecker(Checker):
    early_is_error = False

    def __init__(self, surroundings: Surroundings) -> None:
        super().__init__()
        self._surroundings = surroundings
        self._unfinished: set[Definition] = set()
        self._parameters: dict[Production, dict[str, Variable]] = {}
        self._redefined: dict[Definition, Typing] = {}
        self._results: dict[tuple[Definition, tuple[Shape, ...]], Shape] = {}

    def agree(self, found: Type, wanted: Type) -> bool:
        found, wanted = resolved(found), resolved(wanted)
        if isinstance(found, Variable):
            if isinstance(wanted, Variable):
                found.uses |= wanted.uses
            else:
                found.uses.add("function" if isinstance(wanted, Arrow) else str(wanted))
            return True
        if isinstance(wanted, Variable):
            return all(
                self.agree(found, only) for only in (TACTIC, TERM) if wanted.uses == {str(only)}
            )
        if wanted == TERM:
            return not isinstance(found, Arrow)
        return wanted != TACTIC or found in (TACTIC, NOTHING, DYNAMIC, SATURATED)

    def tactic(self, term: Expr, environment: Environment) -> None:
        """The demand for a tactic goes down to each branch, where a mistake can be shown."""
        match term:
            case core.Match():
                for clause, inner in zip(
                    term.clauses, self.branches(term, environment), strict=True
                ):
                    self.tactic(clause.body, inner)
            case core.Let():
                self.tactic(term.body, self.bind(term, environment))
            case core.LetRec():
                self.tactic(term.body, self._bind_recursively(term, environment))
            case _:
                super().tactic(term, environment)

    def infer(self, term: Expr, environment: Environment) -> Typing:
        match term:
            case core.LetRec():
                return self.infer(term.body, self._bind_recursively(term, environment))
            case core.Fail() | core.Each(body=core.Fail()):
                super().infer(term, environment)
                return pure(NOTHING)
            case core.App() if not all(map(_is_one_argument, term.arguments)):
                return pure(DYNAMIC)
        return super().infer(term, environment)

    def bind(self, term: core.Let, environment: Environment) -> Environment:
        """`let _ := match …` is the idiom for running a tactic during evaluation."""
        bound = {
            name: pure(
                self.infer(value, environment).type
                if name.startswith("_")
                else self.value(value, environment)
            )
            for name, value in zip(term.names, term.values, strict=True)
        }
        return {**environment, **bound}

    def _bind_recursively(self, term: core.LetRec, environment: Environment) -> Environment:
        inner = {**environment, **dict(zip(term.names, map(_outline, term.values), strict=True))}
        typings = [self.infer(value, inner) for value in term.values]
        return {**environment, **dict(zip(term.names, typings, strict=True))}

    def built(self, term: core.Build) -> Type:
        return IDENTIFIER if term.kind in ("fresh", "ident") else TERM

    def inside(self, term: core.Atom | core.Build, environment: Environment) -> None:
        nested = [part.body for part in term.parts if isinstance(part, core.Nested)]
        reading = facts.reading_of(term) if nested and isinstance(term, core.Atom) else None
        takers = (
            [a for a in reading.arguments for w in a.words if isinstance(w, tree.Node)]
            if reading
            else []
        )
        # A plugin may take functions and terms where it says `tactic`.
        runs_them = not isinstance(term, core.Atom) or term.forms <= _RUN_THEIR_TACTICS
        for index, body in enumerate(nested):
            is_argument = len(takers) == len(nested) and takers[index].role == Role.TACTIC
            if reading and is_argument and isinstance(reading.form, Production):
                self._pass_to(reading.form, takers[index].parameter, body, environment)
            elif reading and is_argument and reading.has(Trait.EVALUATES):
                self.expect(body, self.value(body, environment), TACTIC)
            else:
                (self.tactic if runs_them else self.infer)(body, environment)
        for part in (part for part in term.parts if isinstance(part, core.Var)):
            placed = part if part.origin else part.replace(origin=term.origin)
            self.expect(placed, self.infer(part, environment).type, TERM)

    def _pass_to(self, form: Production, name: str, given: Expr, environment: Environment) -> None:
        """A notation evaluates its tactic arguments first, as a function does."""
        body = self._surroundings.notation_body(form)
        if body is None:
            self.infer(given, environment)
            return
        if form not in self._parameters:
            own = self._parameters[form] = {parameter: Variable() for parameter in form.parameters}
            bound = {parameter: pure(variable) for parameter, variable in own.items()}
            self.elsewhere(lambda: self.infer(core.Once(body), bound))
        is_harmless = _runs_first(body, name)
        found = (
            self.infer(given, environment).type if is_harmless else self.value(given, environment)
        )
        self.expect(given, found, self._parameters[form][name])

    def match(self, term: core.Match, environment: Environment) -> Typing:
        inner = self.branches(term, environment)
        typings = [self.infer(c.body, e) for c, e in zip(term.clauses, inner, strict=True)]
        kinds = [resolved(typing.type) for typing in typings if resolved(typing.type) != NOTHING]
        if TACTIC in kinds:
            for clause, typing in zip(term.clauses, typings, strict=True):
                if isinstance(clause.body, core.App | core.Ref) and types.arity(typing.type):
                    self.expect(clause.body, typing.type, TACTIC)
        known = {kind for kind in kinds if not isinstance(kind, Variable) and kind != DYNAMIC}
        if known - {SATURATED} == {TACTIC}:
            known = {TACTIC}
        elif len(set(kinds)) != 1 or not known:
            saturated = known and not any(isinstance(kind, Arrow) for kind in known)
            return pure(SATURATED if saturated else DYNAMIC if kinds else NOTHING)
        result = known.pop()
        return Typing(result, Runs(result))

    @deep
    def type_of(self, name: core.Ref) -> Typing:
        return self.reference(name)

    def reference(self, name: core.Ref) -> Typing:
        definition = name.definition
        if definition is None:
            return pure(DYNAMIC)
        is_redefined = definition in self._surroundings.redefinitions
        typing = self._of_all_versions(definition) if is_redefined else self._of_body(definition)
        # As a bare argument, the name may be a term's as well.
        return Typing(DYNAMIC, typing.runs) if name.argument else typing

    def _of_body(self, definition: Definition) -> Typing:
        if definition not in self.definitions:
            body = self._surroundings.body(definition)
            self.definitions[definition] = _outline(body)
            if body is not None:
                self.definitions[definition] = self._within(definition, body, {})
        return self.definitions[definition]

    def _within(self, definition: Definition, body: Expr, environment: Environment) -> Typing:
        self._unfinished.add(definition)
        try:
            return self.elsewhere(lambda: self.infer(body, environment))
        finally:
            self._unfinished.discard(definition)

    def _of_all_versions(self, definition: Definition) -> Typing:
        """What holds whichever `::=` is in force, and whichever module a functor is given."""
        if definition not in self._redefined:
            outlines = map(_outline, self._bodies_in_force(definition))
            self._redefined[definition] = _common([types.shape(o.type) for o in outlines]).typing
        return self._redefined[definition]

    def _bodies_in_force(self, definition: Definition) -> Iterator[Expr | None]:
        """Of each version. One that only names another tactic stands for that one's versions."""
        seen, pending = set(), [definition]
        while pending:
            if (version := pending.pop()) not in seen:
                seen.add(version)
                pending += self._surroundings.redefinitions.get(version, ())
                body = self._surroundings.body(version)
                if isinstance(body, core.Ref) and body.definition:
                    pending.append(body.definition)
                else:
                    yield body

    def instance(self, function: Expr, typing: Typing, arguments: list[Type]) -> Typing:
        """A definition that ends by calling its parameter gives what the argument gives."""
        definition = function.definition if isinstance(function, core.Ref) else None
        if (
            definition is None
            or types.shape(typing.type).result != DYNAMIC
            or definition in self._unfinished
            or definition in self._surroundings.redefinitions
        ):
            return typing
        body = self._surroundings.body(definition)
        if not isinstance(body, core.Lambda) or len(arguments) < len(body.names):
            return typing
        given = tuple(map(types.shape, arguments[: len(body.names)]))
        if not any(shape.arity for shape in given):
            return typing
        if (definition, given) not in self._results:
            bound = {name: shape.typing for name, shape in zip(body.names, given, strict=True)}
            result = self._within(definition, body.body, bound)
            self._results[definition, given] = types.shape(result.type)
        return _giving(typing, len(given), self._results[definition, given])


def _runs_first(body: Expr, name: str) -> bool:
    """Whether the variable is used once, and runs before anything else does, with no handler."""
    uses = sum(isinstance(node, core.Var) and node.name == name for node in body.walk())
    while isinstance(body, core.Then | core.Each | core.Once) or (
        isinstance(body, core.First) and len(body.branches) == 1
    ):
        body = body.children()[0]
    return uses == 1 and body == core.Var(name)


def _common(shapes: list[Shape]) -> Shape:
    arities = {shape.arity for shape in shapes}
    if len(arities) != 1:
        return Shape(0, DYNAMIC)
    results = {shape.result for shape in shapes} - {NOTHING} or {NOTHING}
    return Shape(arities.pop(), results.pop() if len(results) == 1 else DYNAMIC)


def _giving(function: Typing, arguments: int, result: Shape) -> Typing:
    """The function's typing, with another result after so many arguments."""
    found = resolved(function.type)
    if not arguments or not isinstance(found, Arrow):
        return Typing(result.typing.type, function.runs)
    return Typing(
        Arrow(found.parameter, _giving(found.result, arguments - 1, result)), function.runs
    )


def _outline(body: Expr | None) -> Typing:
    """The type that a recursive use may count on, from the shape of the definition alone."""
    if isinstance(body, core.Lambda):
        typing = _outline(body.body)
        for _ in body.names:
            typing = pure(Arrow(DYNAMIC, typing))
        return typing
    ends = list(_ends(body))
    if not ends:
        return pure(NOTHING)
    if any(isinstance(end, core.Tactic) for end in ends):
        return pure(TACTIC)
    return pure(SATURATED if any(isinstance(end, core.Build) for end in ends) else DYNAMIC)


def _ends(term: Expr | None) -> Iterator[Expr | None]:
    """What the term gives in each branch that does not fail."""
    match term:
        case core.Let() | core.LetRec():
            yield from _ends(term.body)
        case core.Match():
            for clause in term.clauses:
                is_bound_here = (
                    isinstance(clause.body, core.Var) and clause.body.name in clause.names
                )
                yield from [core.Build("constr", ())] if is_bound_here else _ends(clause.body)
        case core.Fail() | core.Each(body=core.Fail()):
            pass
        case _:
            yield term


def _is_one_argument(argument: Expr) -> bool:
    """A loose sign, as in `f - 1` or `f $! x`, may join what we counted as two."""
    node = argument.origin.node if argument.origin else None
    if not isinstance(node, tree.Value):
        return True
    last = node.items[-1]
    return not (isinstance(last, Token) and last.kind == SYMBOL and last.text[-1] not in ")]}")
