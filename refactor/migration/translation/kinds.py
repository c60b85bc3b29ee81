"""The kinds of value, which Ltac1 leaves open and Ltac2 must know, and how one is chosen."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from refactor.migration.ltac2.syntax import Syntax


class Kind(NamedTuple):
    name: str
    parameters: tuple[Kind, ...] = ()
    result: Kind | None = None

    @property
    def is_name(self) -> bool:
        return self in (HYPOTHESIS, IDENTIFIER)


TERM, HYPOTHESIS, IDENTIFIER, INTEGER, CONTEXT, UNIT = map(
    Kind, ("term", "hypothesis", "identifier", "integer", "context", "unit")
)
NAMES = Kind("list of hypotheses")
VALUE = Kind("Ltac1 value")
"""Passed on as Ltac1 gave it, since no one Ltac2 type holds all that it may be."""
UNDECIDED = Kind("undecided")


def function(parameters: tuple[Kind, ...], result: Kind = UNIT) -> Kind:
    return Kind("function" if parameters else "tactic", parameters, result)


TACTIC = function(())


def is_called_in_goal(kind: Kind) -> bool:
    """A function that takes a term, or gives one, is called with one goal in focus."""
    return kind.result != UNIT or any(p == TERM or p.is_name for p in kind.parameters)


class Signature(NamedTuple):
    """How Ltac2 calls a tactic that has moved."""

    name: str
    kind: Kind
    syntax: Syntax | None = None
    reads_goal: bool = False
    """Whether its result may depend on the conclusion."""
    may_return: bool = False
    """Whether it ends in a call that we take for a tactic, but that might give a value."""


AS_TERM, AS_SUBJECT, AS_HYPOTHESIS, AS_NEW_NAME, AS_COUNT, RUN, PASSED_ON, OPAQUE = (
    "term",
    "subject",
    "hypothesis",
    "new name",
    "count",
    "run",
    "passed on",
    "opaque",
)
"""Uses. The subject of `destruct` is a term, or a name that the goal still quantifies."""
COMPOUND, UNBOUND_NAME, QUANTIFIED, FAILS_ABOVE_LEVEL_0 = (
    "compound",
    "unbound name",
    "quantified",
    "fails above level 0",
)
"""What callers pass, besides `OPAQUE`: a term that is no name, a name that no hypothesis may have
yet, one that the goal may even quantify, and a tactic that fails above level 0."""
IS_TACTIC = "is a tactic"
"""What a notation's `tactic(t)` passes."""


@dataclass
class Uses:
    """What is known of a parameter."""

    given: set[str] = field(default_factory=set)
    possible: set[str] = field(default_factory=set)
    certain: set[str] = field(default_factory=set)
    """Those that no branch or handler comes before."""
    at_entry: set[str] = field(default_factory=set)
    """Those among them that no tactic runs before."""
    calls: list[tuple[Kind, ...]] = field(default_factory=list)
    handled: bool = False
    """Whether it runs under a handler."""
    follows_step: bool = False
    """Whether a tactic may run before a use, and give some hypothesis the name that it holds."""
    is_local: bool = False
    """Whether all its callers are in sight."""

    def kind(self) -> Kind:
        uses = self.possible
        if OPAQUE in uses | self.given:
            return VALUE
        if self.calls:
            alike = len({len(call) for call in self.calls}) == 1
            arguments = tuple(map(joined, zip(*self.calls, strict=False)))
            return function(arguments) if alike and not uses else VALUE
        if RUN in uses or IS_TACTIC in self.given:
            return TACTIC if uses <= {RUN, PASSED_ON} else VALUE
        if AS_COUNT in uses:
            return INTEGER if uses == {AS_COUNT} else VALUE
        if self.is_local and self.given == {COMPOUND} and uses <= {PASSED_ON}:
            return TERM
        if uses <= {PASSED_ON}:
            return VALUE if uses else UNDECIDED
        return self._term_or_name(uses)

    def _term_or_name(self, uses: set[str]) -> Kind:
        """A term can stand for a name only if it exists at the call, and a name for no term."""
        naming = {AS_HYPOTHESIS, AS_NEW_NAME}
        name = IDENTIFIER if AS_NEW_NAME in uses or UNBOUND_NAME in self.given else HYPOTHESIS
        if self.certain & naming or (uses <= naming and COMPOUND not in self.given):
            return name
        if AS_TERM in self.at_entry or (uses == {AS_TERM} and not self.follows_step):
            return TERM
        if (
            UNBOUND_NAME in self.given
            and uses & naming
            and not uses & {AS_SUBJECT, PASSED_ON}
            and COMPOUND not in self.given
        ):
            return IDENTIFIER
        if AS_SUBJECT in self.at_entry and QUANTIFIED not in self.given:
            return TERM
        return VALUE if UNBOUND_NAME in self.given or uses & {AS_NEW_NAME, PASSED_ON} else TERM


def joined(kinds: tuple[Kind, ...]) -> Kind:
    """A kind to which each of these can be converted."""
    known = set(kinds) - {UNDECIDED}
    if len(known) <= 1:
        return next(iter(known), UNDECIDED)
    if known <= {HYPOTHESIS, IDENTIFIER}:
        return IDENTIFIER
    return TERM if known <= {HYPOTHESIS, TERM} else VALUE


def settled(kind: Kind) -> Kind:
    if kind == UNDECIDED:
        return VALUE
    return kind._replace(parameters=tuple(map(settled, kind.parameters)))
