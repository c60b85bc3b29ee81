"""Why something stays in Ltac1. The name of each cause is its stable code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semantics.errors import Causes

_KEEP = "keep it in Ltac1"
_BY_HAND = "translate it by hand"
_LOWER = "rewrite it without the level, for example with `lazymatch` or `tryif`"
_LATER = "migrate it with a later --target once the project is on a later Coq"


class Kept(NamedTuple):
    code: str
    cause: str
    advice: str
    needs: tuple[str, ...] = ()
    """The tactics for which it needs Ltac1, if that is why it stays."""


class Refused(Exception):
    """The sentence cannot be translated."""

    def __init__(self, kept: Kept) -> None:
        super().__init__(kept.cause)
        self.kept = kept


class Stays(Causes):
    NOT_UNDERSTOOD = "it could not be parsed: {}", _BY_HAND
    NOT_CONFIRMED = "Coq: {}", _BY_HAND
    CALLS_LTAC2 = "it already calls Ltac2", _BY_HAND
    HAS_PREFIX = "its sentence does more than define it", "define it in a sentence of its own"
    REDEFINED = "it is redefined at {}, and `::=` does not reach Ltac2", _KEEP
    PLACEHOLDER = "it is a placeholder, which users may redefine with `::=`", _KEEP
    ONLY_LTAC1 = "its body is one tactic, which needs Ltac1 for {}", _KEEP
    LEVEL_REACHES_CALLER = (
        "its caller at {} may rely on a `fail` above level 0, and Ltac2 has no failure levels",
        _LOWER,
    )
    FAILURE_LEVEL = "{}, and Ltac2 has no failure levels", _LOWER
    RESULT_UNKNOWN = "a caller uses its result, and only Ltac1 can tell what that is", _BY_HAND
    RESULT_OF_LTAC1 = "it returns an untyped term, a function or another Ltac1 value", _BY_HAND
    RESULT_NEEDS_ROCQ = "it returns {}, which Ltac2 cannot hand to Ltac1 in this version", _LATER
    MIXED_RESULTS = "it {} in one place, and gives {} in another", "split it in two"
    CANNOT_BE_PASSED = "{} cannot be passed between Ltac1 and Ltac2", _BY_HAND
    PARAMETER_UNCLEAR = "the type of {} could not be decided", _BY_HAND
    RECURSES_IN_LTAC1 = "it calls itself from {}, which has to stay in Ltac1", _BY_HAND
    PATTERN = "Ltac2 has no pattern like {}", "simplify the pattern"
    SEES_ALL_GOALS = "it acts on all goals at once, but in Ltac2 its arguments need one", _BY_HAND
    RUNS_WHEN_BOUND = "{} runs as soon as it is bound, and is used again", "put `idtac;` before it"
    COUNTS_GOALS = "it uses `numgoals`, which would see one goal at a time", _BY_HAND
    AVOIDS_CALLERS_NAMES = (
        "its `fresh` avoids a name that its caller at {} holds, and Ltac2 would hide that name",
        "give it the name as an argument",
    )
    NOTATION_ARGUMENT = (
        "its argument `{}` has no counterpart that both languages can read",
        _BY_HAND,
    )
    NOTATION_CLASH = "it starts with `{}`, as one of Ltac2's own notations does", "rename it"
    NO_LEADING_WORD = "it does not start with a word", _BY_HAND
    READS_CALLERS_VARIABLE = (
        "its `{}` may be a variable of its caller at {}",
        "make that an argument",
    )
    NEEDS_LTAC1 = "it would have to go back to Ltac1 for {}", _KEEP
    PATTERN_VARIABLE = "it uses `{}`, which Ltac2 gets only through Ltac1", _KEEP
    MOSTLY_LTAC1 = "most of its steps need Ltac1, for {}", _BY_HAND
    SELECTOR = "Ltac2 does not read `{}` in this version", "use bullets, or a later --target"

    def because(self, *details: object) -> Kept:
        return Kept(self.code, self.cause.format(*details), self.advice)


def listed(causes: Sequence[str]) -> str:
    """Each is the name of a tactic, or a phrase."""
    return ", ".join(cause if " " in cause else f"`{cause}`" for cause in dict.fromkeys(causes))
