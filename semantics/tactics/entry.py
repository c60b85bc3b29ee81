"""The form of an entry in the table of built-in tactics: its argument grammar and its traits.

In a grammar, `[ … ]` is optional, `{ … }` repeats, and `|` separates alternatives. Those signs
are quoted where Coq's text has them. `<name>` is a phrase of the table, or a `Role`. Ltac2 lacks
whatever is read by way of a `†`, and its older versions lack the views after a `‡`.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntFlag, StrEnum, auto
from typing import NamedTuple

from semantics.versions import NEVER, Since

MARKS = {"†": NEVER, "‡": Since.LTAC2_PATTERNS_HAVE_VIEWS}


class Role(StrEnum):
    """What an argument is, and so when Coq resolves the names in it (`tacintern.ml`)."""

    WORD = auto()
    """A word of the syntax. `digits` and `string` are literals."""
    DIGITS = auto()
    STRING = auto()

    # A definition resolves the names in these at once. A proof does so when the tactic runs.
    TERM = auto()
    TYPE = auto()
    """A term that is read in the scope of types."""
    LTERM = auto()
    """A term of any shape, which needs no parentheses. `ltype` is the same for a type."""
    LTYPE = auto()
    SUBJECT = auto()
    """A term. In a proof, a bare name may also be one that the goal still quantifies."""
    SHAPE = auto()
    """A pattern, whose `?x` the rest of the tactic can use."""
    REFERENCE = auto()
    BINDERS = auto()
    """Gallina binders, for the rest of the tactic."""
    HYPOTHESIS = auto()
    """A definition must know the name: as a variable, or as one that it has introduced."""
    VARIABLE = auto()
    """An Ltac variable, and nothing else. An `integer` is one that holds a number."""
    INTEGER = auto()
    TACTIC = auto()

    # These are looked up only when the tactic runs, first among the Ltac variables.
    NEW = auto()
    """A name to give to a hypothesis."""
    NAME = auto()
    """The name of a hypothesis, or of a variable that the goal still quantifies."""
    LABEL = auto()
    """The name of a lemma's argument, or of an existential variable."""
    DATABASE = auto()
    OCCURRENCE = auto()
    """An Ltac variable that holds a number, after `at`, `guard` or ssreflect's `do`."""
    VIEW = auto()
    """A term that ssreflect reads only then. `late` is one of any shape."""
    LATE = auto()

    UNKNOWN = auto()
    """Part of a tactic whose syntax is not known, or a name that a notation may bind."""

    # No grammar has these. They are the other roles that a single word can have.
    CALL = auto()
    ARGUMENT = auto()
    """A bare name that a call passes: a variable, else a term, else a tactic, else a new name."""
    BINDER = auto()
    """Where Ltac binds a variable."""
    TERM_BINDER = auto()
    BOUND = auto()
    """Under a binder of the same term."""
    CONSTRUCTOR = auto()
    """In a Gallina pattern, or the field of a record. No hypothesis or variable hides it."""


class Trait(IntFlag):
    """`tests/semantics/tactics/test_table.py` checks these against Coq."""

    # How it is parsed.
    NAMED = auto()
    """It is a plain name that takes arguments as a definition does, and can be hidden by one."""
    VALUE = auto()
    """It gives a term or a name, and is not run."""
    OF_LTAC = auto()
    """Ltac's own grammar reads it."""
    REPLACES = auto()
    """ssreflect's tactic takes the place of Coq's tactic of that name."""
    DECLARES = auto()
    """In a definition, the tactics after its `;` may mention the names that it gives."""
    EVALUATES = auto()
    """It evaluates the tactic that it is given, before it does anything else."""

    # Promises, which hold if no hint or nested tactic interferes.
    NEVER_FAILS = auto()
    """When it has no arguments."""
    ONE_SUCCESS = auto()
    GOAL_LOCAL = auto()
    LOCAL_WHEN_BARE = auto()
    KEEPS_GOAL = auto()
    """One goal before it is one goal after it, unless an intro pattern splits it."""
    ONLY_TESTS = auto()
    REPEATABLE = auto()
    """Once it has worked it always will, unless it is given a name."""
    CLOSES = auto()
    """It closes its goals, or fails."""
    CLOSES_WHEN_BARE = auto()
    """Given a lemma, it leaves the lemma's premises as goals."""
    CLOSES_OR_KEEPS = auto()
    """It closes its goal, or leaves it as it was."""
    PROGRESSES = auto()
    """If it succeeds, the goal has changed. `intros` does this only when it is given a name."""

    # What it may do.
    INVENTS = auto()
    """It adds hypotheses under names of Coq's choosing."""
    NAMEABLE = auto()
    """It does that only where it is given no name."""
    CLEARS = auto()
    REVERTS = auto()
    """It puts what it is given into the goal, under a quantifier."""
    IGNORES_MISSING = auto()
    """It may accept a hypothesis that is gone, if a variable holds that as a term."""
    REJECTS_BINDERS = auto()
    """It fails on a term whose binder is spelled like an Ltac variable."""
    RESOLVES_AGAIN = auto()
    """A definition checks its terms, but they are resolved again where it runs."""
    OPEN_TERMS = auto()
    """It types its terms together with the goal, or lets them have holes."""
    NEEDS_GOAL = auto()
    """Ltac2's form needs exactly one goal in focus."""
    SEES_ALL_GOALS = auto()
    HAS_ALTERNATIVES = auto()
    PRINTS = auto()
    TIMED = auto()
    """It stops its tactic at a limit of time or memory."""
    SEARCHES_CORE = auto()
    """It uses the `core` hints, and the databases that it names."""
    SEARCHES_ALL = auto()
    """It may use any database, or a tactic that a command has set."""
    IS_HOOK = auto()
    """Other built-ins call it, and `::=` can replace it."""
    UNPREDICTABLE = auto()
    """It may fail above level 0 by itself. No other built-in does."""


PROMISES = Trait(Trait.INVENTS - Trait.NEVER_FAILS)


@dataclass(frozen=True, eq=False)
class Builtin:
    names: str
    """The leading words of each tactic that it describes, separated by commas."""
    arguments: str = ""
    traits: int = 0
    ltac2: str | None = None
    """Its leading words in Ltac2: `=` for the same ones, and None if Ltac2 lacks it."""
    extent: str | None = None
    """Where it ends in a sentence, if that is not at the next `;`, `|` or the like."""
    plugin: str = ""
    module: str = ""
    """The part of the standard library to import for it."""

    @property
    def heads(self) -> list[tuple[str, ...]]:
        return [tuple(name.split()) for name in self.names.split(",")]

    def has(self, trait: Trait) -> bool:
        return bool(self.traits & trait)


class Group(NamedTuple):
    """A compiled grammar: alternatives that are read once, or under `[` or `{`."""

    sign: str
    alternatives: tuple[tuple[str | Group, ...], ...]


def _group(signs: Iterator[str], opener: str) -> Group:
    alternatives: list[list[str | Group]] = [[]]
    for sign in signs:
        if sign in ("]", "}"):
            break
        if sign == "|":
            alternatives.append([])
        else:
            alternatives[-1].append(_group(signs, sign) if sign in ("[", "{") else sign.strip("'"))
    return Group(opener, tuple(map(tuple, alternatives)))


@functools.cache
def compiled(grammar: str) -> Group:
    return _group(iter(grammar.split()), "")
