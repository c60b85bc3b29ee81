"""What the parts of the translator share: the project, the names in scope, and the findings."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.names import Spelling
from refactor.migration.reasons import Kept, Stays
from refactor.migration.translation import kinds
from refactor.migration.translation.kinds import Kind, Uses
from semantics.effects.summary import Effects
from semantics.errors import excerpt
from semantics.scope.document import Definition, Scope
from semantics.syntax import tree


class Signature(NamedTuple):
    name: str
    kind: Kind
    reads_goal: bool = False
    """Whether its result may depend on the conclusion."""
    may_return: bool = False
    """Whether it ends in a call that we take for a tactic, but that might give a value."""


class Knowledge(Protocol):
    """What the translation of a sentence may ask of the project."""

    target: tuple[int, int]

    def signature(self, definition: Definition) -> Signature | None:
        """If it has moved to Ltac2."""

    def result(self, definition: Definition, arguments: int) -> Kind | None:
        """What a call of an Ltac1 definition gives, if that is known."""

    def effects(self, node: tree.Tactic, scope: Scope, variables: Iterable[str]) -> Effects:
        """A failure level counts only where it is known to be reached."""

    def is_only_tactic(self, name: str, scope: Scope) -> bool: ...

    def is_term(self, name: str, scope: Scope) -> bool:
        """For a name that is no variable and no definition of Ltac's."""

    def read_by_notations(self, node: tree.Node, scope: Scope) -> set[str]: ...

    def is_abbreviation(self, name: str) -> bool: ...

    def may_be_coerced(self, head: str | None) -> bool:
        """Whether a term with this head, or with any head, may be a type only by a coercion."""


class NotNative(Exception):
    """Ltac2 cannot say this, or would do otherwise. The caller falls back on Ltac1."""


class Variable(NamedTuple):
    name: str
    kind: Kind
    uses: Uses | None = None
    """For a parameter."""
    parameters: tuple[Uses, ...] = ()
    """For a local function."""
    as_term: list[str] | None = None
    """For a matched hypothesis: the name of its term, once that is asked for."""


class Code(NamedTuple):
    expression: ltac2.Expr
    needs_goal: bool = False
    """Whether it panics, or means something else, unless exactly one goal is in focus."""
    keeps_goal: bool = False
    """Whether one goal before it is one goal after it."""
    kind: Kind = kinds.UNIT
    introduces: frozenset[str] = frozenset()

    def on_each_goal(self) -> ltac2.Expr:
        if not self.needs_goal:
            return self.expression
        entered = ltac2.call("Control.enter", ltac2.thunk(self.expression))
        at = getattr(self.expression, "at", -1)
        return ltac2.From(at, entered)


@dataclass(frozen=True)
class Environment:
    knowledge: Knowledge
    scope: Scope
    variables: Mapping[str, Variable] = field(default_factory=dict)
    hypotheses: frozenset[str] = frozenset()
    """Literal names of hypotheses: section variables, and those introduced on the way here."""
    existing: frozenset[str] = frozenset()
    """The variables that have been read as terms on the way here, and so name something."""
    doubtful: frozenset[str] = frozenset()
    """The variables whose terms may mention a hypothesis that has been cleared since."""
    certain: bool = True
    at_entry: bool = True
    handled: bool = False
    one_goal: bool = False
    """Whether exactly one goal is known to be in focus."""

    def but(self, **changes: Any) -> Environment:
        return dataclasses.replace(self, **changes)

    def effects(self, node: tree.Tactic) -> Effects:
        return self.knowledge.effects(node, self.scope, self.variables)

    def binding(self, variables: Mapping[str, Variable]) -> Environment:
        return self.but(
            variables={**self.variables, **variables},
            existing=self.existing.difference(variables),
            doubtful=self.doubtful.difference(variables),
        )

    def after(self, step: tree.Tactic, introduced: frozenset[str] = frozenset()) -> Environment:
        # A term that mentions a cleared hypothesis is a failure in Ltac1, but an anomaly in Ltac2.
        doubtful = frozenset(self.variables) if self.effects(step).may_clear else self.doubtful
        return self.but(hypotheses=self.hypotheses | introduced, doubtful=doubtful, at_entry=False)

    def in_doubt(self) -> Environment:
        """For code that runs at some later time."""
        return self.but(doubtful=frozenset(self.variables))

    def in_branch(self, handled: bool = True) -> Environment:
        """Nearly every form with branches takes the goals one at a time."""
        return self.but(
            certain=False, at_entry=False, handled=self.handled or handled, one_goal=True
        )

    def use(self, name: str, how: str) -> Variable | None:
        """The variable of this name, if there is one. A parameter remembers the use."""
        variable = self.variables.get(name)
        if variable and (uses := variable.uses):
            uses.possible.add(how)
            uses.certain.update([how] if self.certain else [])
            uses.at_entry.update([how] if self.certain and self.at_entry else [])
            uses.handled |= self.handled
        return variable


@dataclass
class Draft:
    """One attempt at a sentence, with the kinds that the attempt before it found."""

    knowledge: Knowledge
    scope: Scope
    spelling: Spelling
    decided: Mapping[int, Kind]
    """Parameters and results, under the offset of the name."""
    repairs: set[int]
    """The offsets of the names that must be parted from a `$` or `&` before them."""
    settles_results: bool
    """Whether a function that is still not known to give a value is now taken for a tactic."""
    own: dict[Definition, Signature] = field(default_factory=dict)
    """The definitions of the sentence itself."""
    uses: dict[int, Uses] = field(default_factory=dict)
    results: dict[int, Kind] = field(default_factory=dict)
    refusals: list[Kept] = field(default_factory=list)
    direct: set[int] = field(default_factory=set)
    """The offsets of the names that are now calls in Ltac2."""
    reads_goal: bool = False
    acts_for_value: bool = False
    may_return: bool = False
    escapes: bool = False

    def refuse(self, why: Stays, *details: object) -> Code:
        """Goes on, since what is wrong may only be a kind that is not known yet."""
        self.refusals.append(why.because(*details))
        return Code(ltac2.UNIT)

    def signature(self, name: str) -> Signature | None:
        definition = self.scope.tactic(name)
        found = definition and (self.own.get(definition) or self.knowledge.signature(definition))
        if not found:
            return None
        qualifier, dot, _ = name.rpartition(".")
        return found._replace(name=f"{qualifier}{dot}{found.name}")


def quoted(node: tree.Node) -> str:
    return f"`{excerpt(node.text)}`"
