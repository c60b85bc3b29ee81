"""Two texts to compare, in a position and a dialect, lowered for the prover and the corpora."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.core.reading import parse_tactic
from semantics.core.terms import IDTAC, Expr, Source
from semantics.core.world import Unsupported
from semantics.effects.surroundings import Surroundings
from semantics.errors import LtacError, SourceError
from semantics.paper.lowering import PaperLowering
from semantics.scope.document import Definition, Scope
from semantics.syntax import tree
from semantics.tactics.table import LIBRARY_TACTICS, PLUGIN_TACTICS

POSITIONS = {
    "tactic": "{}",
    "sentence": "once ({})",
    "argument": "(let value := {} in between; value)",
}
"""The context that each position stands for."""
_REAL_TACTICS = LIBRARY_TACTICS | PLUGIN_TACTICS
BETWEEN = "between"


@dataclass(frozen=True)
class Question:
    left: str
    right: str
    position: str = "tactic"
    dialect: str = "coq"
    scope: Scope = field(default_factory=Scope)
    surroundings: Surroundings | None = None
    """The project, if there is one. Only then is anything known about hints."""

    @cached_property
    def trees(self) -> tuple[tree.Tactic, tree.Tactic]:
        return self._parse(self.left, "<left>"), self._parse(self.right, "<right>")

    def _parse(self, text: str, name: str) -> tree.Tactic:
        try:
            return parse_tactic(text, self.scope)
        except SourceError as error:
            raise LtacError(error.describe(name, text)) from None

    @cached_property
    def bare_terms(self) -> tuple[Expr, Expr]:
        kind = PaperLowering if self.dialect == "paper" else Lowering
        left = kind(self.scope, Source("<left>", self.left))(self.trees[0])
        right = kind(self.scope, Source("<right>", self.right))(self.trees[1])
        return (_embedded(left), _embedded(right)) if self.dialect == "paper" else (left, right)

    @cached_property
    def terms(self) -> tuple[Expr, Expr]:
        """Each side inside the context that its position stands for."""
        left, right = self.bare_terms
        if self.position == "sentence":
            return core.Once(left), core.Once(right)
        if self.position == "tactic" or (
            isinstance(left, core.Tactic) and isinstance(right, core.Tactic)
        ):
            return left, right
        later = core.Then(core.Ref(BETWEEN), core.Var("value"))
        return core.Let(("value",), (left,), later), core.Let(("value",), (right,), later)

    @property
    def one_goal(self) -> bool:
        return self.position == "sentence" or self.dialect == "paper"

    @property
    def sees_levels(self) -> bool:
        return self.position != "sentence"

    def body_of(self, definition: Definition) -> Expr | None:
        """A definition with a `::=` has no one body, so it stays opaque."""
        surroundings = self.surroundings
        if surroundings is None or definition in surroundings.redefinitions:
            return None
        body = surroundings.body(definition)
        return None if self.dialect == "paper" else body

    @cached_property
    def reached(self) -> dict[Definition, Expr | None]:
        """The definitions that the two sides call, directly or not."""
        found: dict[Definition, Expr | None] = {}
        pending = list(self.bare_terms)
        while pending:
            for node in pending.pop().walk():
                if isinstance(node, core.Ref) and node.definition and node.definition not in found:
                    found[node.definition] = self.body_of(node.definition)
                    pending += filter(None, [found[node.definition]])
        return found

    @cached_property
    def compares_functions(self) -> bool:
        return any(self._missing_arguments(side, ()) > 0 for side in self.bare_terms)

    def _missing_arguments(self, term: Expr, seen: tuple[Definition, ...]) -> int:
        parts: list[Expr] = []
        match term:
            case core.Lambda():
                return len(term.names) + self._missing_arguments(term.body, seen)
            case core.App():
                return max(0, self._missing_arguments(term.function, seen) - len(term.arguments))
            case core.Ref(definition=Definition() as definition) if definition not in seen:
                parts, seen = list(filter(None, [self.body_of(definition)])), (*seen, definition)
            case core.Let() | core.LetRec():
                returns_bound = isinstance(term.body, core.Var)
                parts = [term.body, *(term.values if returns_bound else ())]
            case core.Match():
                parts = [clause.body for clause in term.clauses]
        return max((self._missing_arguments(part, seen) for part in parts), default=0)

    def walk(self) -> Iterator[Expr]:
        """Every term of both sides, and of the definitions that they reach."""
        for term in (*self.terms, *filter(None, self.reached.values())):
            yield from term.walk()

    @cached_property
    def unknowns(self) -> list[str]:
        """The names that are neither defined nor built in, and so stand for any tactic."""
        terms = [node for side in self.terms for node in side.walk()]
        applied = {node.function for node in terms if isinstance(node, core.App)}
        names = [
            node.name
            for node in terms
            if isinstance(node, core.Ref) and not node.definition and node not in applied
            if node.name.isidentifier() and node.name not in _REAL_TACTICS
        ]
        run = {node.name for node in terms if isinstance(node, core.Ref) and not node.argument}
        return sorted({name for name in names if name in run or len(name) == 1})


def _embedded(term: Expr) -> Expr:
    """A tactic of the paper dialect in the primitives of the coq one, for one goal."""
    inner = term.map(_embedded)
    match inner:
        case core.Then():
            return core.Then(inner.first, core.Each(inner.second))
        case core.Do(count=core.Int(value=count)) if 0 <= count <= 200:
            result: Expr = IDTAC
            for _ in range(count):
                result = core.Then(inner.body, core.Each(result))
            return result
        case core.Branch():
            counted = core.Dispatch((IDTAC,) * len(inner.branches))
            return core.Then(inner.first, core.Then(counted, core.Dispatch(inner.branches)))
        case core.Let(values=operands) | core.App(arguments=operands):
            if not all(
                isinstance(operand, core.Value | core.Ref | core.Var) for operand in operands
            ):
                raise Unsupported(
                    "in the paper dialect, a `let` or an argument that is not a value", term
                )
        case core.Match(keyword="lazymatch"):
            if not all(isinstance(clause.body, core.Tactic | core.Ref) for clause in inner.clauses):
                raise Unsupported(
                    "in the paper dialect, a `lazymatch` branch that is not a tactic", term
                )
    return inner
