"""Two texts to compare, in a position and a dialect, lowered for the prover and the corpora."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.core.reading import parse_tactic
from semantics.core.substitution import renamed_apart
from semantics.core.terms import IDTAC, Expr, Source
from semantics.core.world import Unsupported
from semantics.equivalence.normal.meanings import Meanings
from semantics.errors import LtacError, SourceError
from semantics.names.resolver import Resolver
from semantics.paper.lowering import PaperLowering
from semantics.scope.document import Definition, Document, Scope, Site, Span
from semantics.syntax import tree
from semantics.syntax.commands import TACTIC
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
    meanings: Meanings = field(default_factory=lambda: Meanings([Resolver([])]))
    """The project. Without one, only Coq's prelude is in force."""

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
        return self._in_position(*self.bare_terms)

    @cached_property
    def site(self) -> Site:
        """A proof step in a file that has required the project."""
        document = Document("", ("Top",), "<question>")
        document.library.requires += [one.library for one in self.meanings.documents]
        document.spans.append(Span(0, 0, TACTIC, self.scope))
        return Site(document, 0)

    def normal_terms(self, meanings: Meanings) -> tuple[Expr, Expr]:
        left, right = (
            renamed_apart(
                meanings.lowering(meanings.resolvers[0], self.site, side, Source("", text))(side)
            )
            for side, text in zip(self.trees, (self.left, self.right), strict=True)
        )
        return self._in_position(left, right)

    def _in_position(self, left: Expr, right: Expr) -> tuple[Expr, Expr]:
        """Each side inside the context that its position stands for."""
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
        is_opaque = self.dialect == "paper" or definition in self.meanings.redefinitions
        return None if is_opaque else self.meanings.body(definition)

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

    @property
    def passes_untyped_tactic(self) -> bool:
        """Whether a variable may come to hold an `ltac:(…)` that has not run yet."""
        texts = " ".join([self.left, self.right, *(one.site.text for one in self.reached)])
        forms = (form for node in self.walk() for form in getattr(node, "forms", ()))
        is_untyped = "uconstr" in texts or any("uconstr" in i.entry for f in forms for i in f.items)
        return is_untyped and ("ltac" in texts or bool(self.meanings.macros))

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
            if not self.scope.ltac2(node.name)
        ]
        run = {node.name for node in terms if isinstance(node, core.Ref) and not node.argument}
        as_terms = {
            argument.name
            for call in terms
            if isinstance(call, core.App) and isinstance(call.function, core.Ref)
            if (called := call.function.definition)
            and isinstance(callee := self.reached[called], core.Lambda)
            for parameter, argument in zip(callee.names, call.arguments, strict=False)
            if isinstance(argument, core.Ref)
            if is_used_as_term(parameter, callee) or parameter not in callee.body.free
        }
        is_global = self.meanings.resolvers[0].globals.find
        passed = {
            n for n in names if len(n) == 1 and n not in as_terms and not is_global(n, self.site)
        }
        return sorted(passed | run.intersection(names))


def is_used_as_term(variable: str, term: Expr) -> bool:
    """Whether it is part of an atom, a term or a pattern somewhere, or is matched."""
    holders = core.Atom | core.Build | core.Pattern | core.Hypothesis | core.Match
    return any(isinstance(n, holders) and core.Var(variable) in n.children() for n in term.walk())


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
