"""What the parts of the translator share: the project, the names in scope, and the findings."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.names import Spelling
from refactor.migration.translation import kinds
from refactor.migration.translation.inference import Kinds
from refactor.migration.translation.kinds import Kind
from refactor.migration.translation.knowledge import Knowledge, Meaning
from semantics.effects.summary import Effects
from semantics.errors import excerpt
from semantics.names.resolver import is_read_late
from semantics.scope.document import Scope, Site
from semantics.syntax import commands, tree
from semantics.syntax.tokens import Token
from semantics.versions import Since


class NotNative(Exception):
    """Ltac2 cannot say this, or would do otherwise. The caller falls back on Ltac1.

    Its text, if it has any, is the cause for the report, and holds for a wrapper too.
    """


class Variable(NamedTuple):
    name: str
    kind: Kind
    is_parameter: bool = False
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
    """Literal names that have been given to hypotheses on the way here."""
    existing: frozenset[str] = frozenset()
    """The variables that have been read as terms on the way here, and so name something."""
    doubtful: frozenset[str] = frozenset()
    """The variables whose terms may mention a hypothesis that has been cleared since."""
    in_term: bool = False
    """Whether it is inside `ltac2:(…)`, where a hypothesis always needs its `&`."""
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
        return self.but(hypotheses=self.hypotheses | introduced, doubtful=doubtful)

    def in_doubt(self) -> Environment:
        """For code that runs at some later time."""
        return self.but(doubtful=frozenset(self.variables))

    def in_branch(self, handled: bool = True) -> Environment:
        """Nearly every form with branches takes the goals one at a time."""
        return self.but(handled=self.handled or handled, one_goal=True)


@dataclass
class Findings:
    """What the bridge must know of a body."""

    reads_goal: bool = False
    acts_for_value: bool = False
    escapes: bool = False
    """Whether it can fail above level 0."""


@dataclass(frozen=True)
class Context:
    """What holds for the whole of a sentence."""

    knowledge: Knowledge
    site: Site
    kinds: Kinds
    spelling: Spelling
    repairs: set[int]
    """The offsets of the names that must be parted from a `$` or `&` before them."""
    findings: Findings = field(default_factory=Findings)

    @property
    def scope(self) -> Scope:
        return self.site.scope

    @property
    def in_proof(self) -> bool:
        return self.site.kind == commands.TACTIC

    def unused(self, name: str) -> str:
        """The name for a variable that nothing reads. Later versions warn of any other."""
        return f"_{name.lstrip('_')}"

    def spelled(self, binder: Token) -> str:
        warns = self.knowledge.target >= Since.LTAC2_WARNS_OF_UNUSED_VARIABLES
        if self.kinds.is_read(binder) or binder.text == "_" or not warns:
            return self.spelling.of(binder.text)
        return self.unused(binder.text)

    def meaning(self, name: Token, environment: Environment) -> Meaning:
        """For a name that is no Ltac variable. Raises `NotNative` if it cannot be told."""
        if is_read_late(self.site):
            meaning = self.knowledge.meaning(name, self.site)
            if meaning == Meaning.UNKNOWN:
                raise NotNative(f"`{name.text}`, which may be a hypothesis or a global")
            return meaning
        is_local = name.text in environment.hypotheses
        if is_local or self.knowledge.is_section_variable(name.text, self.site):
            return Meaning.HYPOTHESIS
        return Meaning.GLOBAL

    def needs_ampersand(self, name: Token, environment: Environment) -> bool:
        """A proof finds a hypothesis by its bare name, unless a global has that name too."""
        if self.in_proof and not environment.in_term:
            is_global = self.knowledge.is_global(name.text, self.site)
            return is_global and self.meaning(name, environment) == Meaning.HIDING
        return self.meaning(name, environment) != Meaning.GLOBAL


def quoted(node: tree.Node) -> str:
    return f"`{excerpt(node.text)}`"
