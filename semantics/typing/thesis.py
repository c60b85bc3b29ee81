"""Figure 10.1 of the thesis, with inference by unification, and with terms and identifiers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from semantics.core import terms as core
from semantics.core.lowering import lower_definition
from semantics.core.printing import show
from semantics.core.terms import Expr, Origin
from semantics.errors import counted, excerpt
from semantics.paper.lowering import PaperLowering
from semantics.scope.document import Definition
from semantics.stack import deep
from semantics.typing import types
from semantics.typing.types import (
    DYNAMIC,
    IDENTIFIER,
    INTEGER,
    TACTIC,
    TERM,
    Arrow,
    Runs,
    Type,
    Typing,
    Variable,
    pure,
    resolved,
)

Environment = Mapping[str, Typing]
MISSING, EXTRA, NOT_A_TACTIC, EARLY, MISMATCH = (
    "missing-argument",
    "extra-argument",
    "not-a-tactic",
    "early-match",
    "type-mismatch",
)


class Problem(NamedTuple):
    kind: str
    message: str
    origin: Origin | None
    is_error: bool = True


def quoted(term: Expr) -> str:
    from_source = term.origin and not isinstance(term, core.Var)
    return f"`{excerpt(term.origin.node.text if term.origin and from_source else show(term))}`"


class Checker:
    """A program with no problems never takes a type-error transition (corollary 10.5)."""

    early_is_error = True

    def __init__(self, fired: Callable[[str], None] = lambda _rule: None) -> None:
        self._fired = fired
        self._problems: list[Problem] = []
        self._values: list[tuple[Expr, Typing]] = []
        """Arguments and `let` values. Whether they run is known only at the end."""
        self.definitions: dict[Definition, Typing] = {}

    @deep
    def check(
        self, term: Expr, as_tactic: bool, environment: Environment | None = None
    ) -> list[Problem]:
        self._problems, self._values = [], []
        (self.tactic if as_tactic else self.infer)(term, environment or {})
        for value, typing in self._values:
            if typing.runs:
                advice = "put `idtac;` before it to delay it"
                message = f"{quoted(value)} runs as soon as it is passed or bound; {advice}"
                self._problems.append(Problem(EARLY, message, value.origin, self.early_is_error))
        return self._problems

    def report(self, kind: str, message: str, term: Expr) -> None:
        self._problems.append(Problem(kind, message, term.origin))

    def agree(self, found: Type, wanted: Type) -> bool:
        return types.unify(found, wanted)

    def expect(self, term: Expr, found: Type, wanted: Type) -> None:
        if self.agree(found, wanted):
            return
        if not isinstance(resolved(wanted), Arrow) and (count := types.arity(found)):
            self.report(MISSING, f"{quoted(term)} needs {counted(count, 'more argument')}", term)
        else:
            if isinstance(wanted, Variable) and wanted.value is None:
                wanted = TACTIC if wanted.uses else wanted
            kind = NOT_A_TACTIC if resolved(wanted) == TACTIC else MISMATCH
            self.report(
                kind,
                f"{quoted(term)} is {types.describe(found)}, not {types.describe(wanted)}",
                term,
            )

    def tactic(self, term: Expr, environment: Environment) -> None:
        self._fired("TACTIC")
        self.expect(term, self.infer(term, environment).type, TACTIC)

    def value(self, term: Expr, environment: Environment) -> Type:
        typing = self.infer(term, environment)
        self._values.append((term, typing))
        return typing.type

    def infer(self, term: Expr, environment: Environment) -> Typing:
        rule, typing = self._rule(term, environment)
        self._fired(rule)
        return typing

    def _rule(self, term: Expr, environment: Environment) -> tuple[str, Typing]:
        match term:
            case core.Var():
                return "VAR", environment.get(term.name) or pure(DYNAMIC)
            case core.Int() | core.NumGoals():
                return "LIT", pure(INTEGER)
            case core.Lambda():
                parameters = [Variable() for _ in term.names]
                bound = dict(zip(term.names, map(pure, parameters), strict=True))
                typing = self.infer(term.body, {**environment, **bound})
                for parameter in reversed(parameters):
                    typing = pure(Arrow(parameter, typing))
                return "ABS", typing
            case core.App():
                return "APP", self.application(term, environment)
            case core.Let():
                return "LET", self.infer(term.body, self.bind(term, environment))
            case core.Match():
                return "MGOAL", self.match(term, environment)
            case core.Fix():
                return "FIX", self.recursive(term.body, lambda own: {**environment, term.name: own})
            case core.Ref():
                return "NAME", self.reference(term)
            case core.Build():
                self.inside(term, environment)
                return "CONSTR", pure(self.built(term))
            case core.Idtac():
                return "IDTAC", pure(TACTIC)
            case core.Fail():
                self.expect(term.level, self.infer(term.level, environment).type, INTEGER)
                return "FAIL", pure(TACTIC)
            case core.Do():
                self.expect(term.count, self.infer(term.count, environment).type, INTEGER)
                self.tactic(term.body, environment)
                return "DO", pure(TACTIC)
            case core.Atom():
                self.inside(term, environment)
                return "ATOM", pure(TACTIC)
            case core.Tactic():
                for child in term.children():
                    self.tactic(child, environment)
                return "SEMI" if isinstance(term, core.Then) else type(term).__name__.upper(), pure(
                    TACTIC
                )
        return "DATUM", pure(DYNAMIC)

    def built(self, term: core.Build) -> Type:
        if term.kind in ("fresh", "ident"):
            return IDENTIFIER
        is_numeral = len(term.parts) == 1 and str(term.parts[0]).isdecimal()
        return INTEGER if is_numeral else TERM

    def inside(self, term: core.Atom | core.Build, environment: Environment) -> None:
        for part in term.parts:
            if isinstance(part, core.Nested):
                self.tactic(part.body, environment)

    def bind(self, term: core.Let, environment: Environment) -> Environment:
        values = [pure(self.value(value, environment)) for value in term.values]
        return {**environment, **dict(zip(term.names, values, strict=True))}

    def application(self, term: core.App, environment: Environment) -> Typing:
        typing = self.infer(term.function, environment)
        found = [self.value(argument, environment) for argument in term.arguments]
        typing = self.instance(term.function, typing, found)
        for taken, (argument, given) in enumerate(zip(term.arguments, found, strict=True)):
            function = resolved(typing.type)
            if isinstance(function, Variable):
                self.agree(function, Arrow(Variable(), pure(Variable())))
                function = resolved(function)
            if not isinstance(function, Arrow):
                if isinstance(function, types.Base) and function != DYNAMIC:
                    takes = f"takes {counted(taken, 'argument') if taken else 'no arguments'}"
                    self.report(EXTRA, f"{quoted(term.function)} {takes}, not {len(found)}", term)
                return pure(DYNAMIC)
            self.expect(argument, given, function.parameter)
            typing = function.result
        return typing

    def instance(self, function: Expr, typing: Typing, arguments: list[Type]) -> Typing:
        """The function's type at one call. Here unification finds it."""
        return typing

    def branches(self, term: core.Match, environment: Environment) -> list[Environment]:
        if term.subject is not None:
            self.expect(term.subject, self.value(term.subject, environment), TERM)
        return [{**environment, **dict.fromkeys(c.names, pure(TERM))} for c in term.clauses]

    def match(self, term: core.Match, environment: Environment) -> Typing:
        """`match` forces its branches' type. The paper's `lazymatch` does not."""
        result = Variable()
        runs = Runs(None if term.keyword == "lazymatch" else result)
        for clause, inner in zip(term.clauses, self.branches(term, environment), strict=True):
            typing = self.infer(clause.body, inner)
            self.expect(clause.body, typing.type, result)
            runs.sources.append(typing.runs)
        return Typing(result, runs)

    def recursive(self, body: Expr, within: Callable[[Typing], Environment]) -> Typing:
        own = pure(Variable())
        typing = self.infer(body, within(own))
        own.runs.sources.append(typing.runs)
        self.expect(body, typing.type, own.type)
        return typing

    def reference(self, name: core.Ref) -> Typing:
        """Each use infers a definition anew, so that it can serve at several types."""
        definition = name.definition
        if definition in self.definitions:
            return self.definitions[definition]
        body = lower_definition(definition, PaperLowering) if definition else None
        if definition is None or body is None:
            return pure(DYNAMIC)

        def within(own: Typing) -> Environment:
            self.definitions[definition] = own
            return {}

        try:
            return self.elsewhere(lambda: self.recursive(body, within))
        finally:
            self.definitions.pop(definition, None)

    def elsewhere(self, infer: Callable[[], Typing]) -> Typing:
        """Infer in another definition, whose problems are reported where it is written."""
        own = self._problems, self._values
        self._problems, self._values = [], []
        try:
            return infer()
        finally:
            self._problems, self._values = own
