"""Why a change is not made: a stable code, a place, the cause, and what to do next."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from semantics import LtacError
from semantics.errors import Causes, line_and_column
from semantics.scope.document import Document, Site

_BY_HAND = "make this change by hand"
_ELSEWHERE = "inline the other calls with --at"
_OTHER_NAME = "choose another name"
_SMALLER = "extract a range without it"
_PLACES_SHOWN = 3


class Why(Causes):
    # Any change
    OTHER_LIBRARY = "`{}` belongs to an installed library", "change it in that library's sources"
    NOT_UNDERSTOOD = "this definition could not be parsed: {}", _BY_HAND
    POSSIBLE_USE = "this may be a use: {}", "rewrite this place, or rename with --verify"
    USED_BY_NAME = "{}", "change that use by hand, together with the definition"
    NOT_CONFIRMED = "Coq does not confirm the change: {}", "keep the text as it is"
    MISREAD = "Coq would read the new text differently here: {}", _BY_HAND
    NAME_CAPTURED = "`{}` would come to mean another variable or hypothesis", "rename one of them"
    FRESH_NAME = "`fresh` could choose another name, since {}", "give the name as an argument"
    GLOBAL_DIFFERS = (
        "`{}` may mean another global, or none, at the new place",
        "import its module there; in a proof, `inline --verify` lets Coq decide",
    )
    NOTATION_DIFFERS = (
        "the notation, literal or binder `{}` may mean something else at the new place",
        "write the term without it; in a proof, `inline --verify` lets Coq decide",
    )
    TACTIC_DIFFERS = "`{}` is another tactic, or none, at the new place", "import its module there"
    HYPOTHESIS_OR_GLOBAL = "`{}` may be a hypothesis or a global here", "rename the hypothesis"
    # New names
    NAME_RESERVED = "`{}` already means something to Coq here", _OTHER_NAME
    NAME_TAKEN = "`{}` already names {}", _OTHER_NAME
    NAME_HIDES = "the new tactic could hide this `{}`", _OTHER_NAME
    OTHER_MODULE = "a tactic cannot be moved to `{}`", "give the new name without a module"
    NOT_A_WORD = "this notation starts with `{}` or an argument, and not with a word", _BY_HAND
    # inline
    VARIANTS = "`{}` has a variant at {}, which another build takes", "keep it as a definition"
    NOT_LTAC1 = "`{}` is an Ltac2 function, or the bridge to one", _BY_HAND
    RECURSIVE = "`{}` calls itself here", "keep it as a definition"
    REDEFINED = (
        "`{}` is redefined here, and its callers run the new body",
        "keep it as a definition",
    )
    IN_FUNCTOR = "`{}` is defined in a functor or a module type, and used outside it", _ELSEWHERE
    REPLACED_IN_MODULE = (
        "the call goes through `{}`, which has its own `{}`, and no name is sure to mean that here",
        _ELSEWHERE,
    )
    CALL_IN_LTAC2 = "this call is inside Ltac2", _ELSEWHERE
    NESTED_CALLS = "one call is inside another", "inline the inner one by hand"
    TOO_MANY_ARGUMENTS = (
        "this call has more arguments than the definition has parameters",
        _ELSEWHERE,
    )
    LIST_ARGUMENT = "the list `{}` cannot be written where the notation uses it", _ELSEWHERE
    COMMENT_IN_CALL = "a comment inside the call would be lost", "move the comment"
    ARGUMENT_DIFFERS = "`{}` would not mean in a `let` what it means as an argument", _ELSEWHERE
    RESOLVED_AT_USE = "Coq looks up `{}` again wherever this notation or hint is used", _ELSEWHERE
    NOT_A_TACTIC = "the body can give a term, which Coq does not allow here", _ELSEWHERE
    # extract
    NO_TACTIC = "no whole tactic is in the range", "widen the range"
    SEVERAL_TACTICS = "the range holds more than one tactic", "give the columns of one of them"
    SEVERAL_SENTENCES = "only one sentence can be extracted", "join the steps with `;` first"
    UNKNOWN_NAME = "`{}` is neither a known global nor a known hypothesis", _SMALLER
    UNKNOWN_SYNTAX = "the arguments of `{}` are not understood", _BY_HAND
    RECURSIVE_VARIABLE = "the `let rec` name `{}` would be evaluated at the call", _SMALLER
    GOALS_IN_TURN = "passing `{}` would make the steps run on one goal at a time", "widen the range"
    HYPOTHESIS_CLEARED = "`{}` may be cleared before the range passes it on", "narrow the range"

    def at(self, document: Document, offset: int, *details: object) -> Reason:
        place = line_and_column(document.text, offset)
        return Reason(self.code, document.name, *place, self.cause.format(*details), self.advice)

    def of(self, site: Site, *details: object) -> Reason:
        return self.at(site.document, site.document.spans[site.sentence].start, *details)


class Reason(NamedTuple):
    code: str
    path: str
    line: int
    column: int
    cause: str
    advice: str

    @property
    def message(self) -> str:
        return f"{self.cause}; {self.advice}"

    @property
    def place(self) -> str:
        return f"{self.path}:{self.line}:{self.column}"

    def __str__(self) -> str:
        return f"{self.place}: {self.message} [{self.code}]"


class Refusal(LtacError):
    """The change could alter what the project does."""

    def __init__(self, *reasons: Reason) -> None:
        self.reasons = list(dict.fromkeys(reasons))
        super().__init__("\n".join(self.by_cause()))

    def by_cause(self) -> list[str]:
        """One message for each cause, with its first place and a few of the others."""
        groups: dict[tuple[str, str], list[Reason]] = {}
        for reason in self.reasons:
            groups.setdefault((reason.code, reason.message), []).append(reason)
        return [f"{first}{_other_places(others)}" for first, *others in groups.values()]


def _other_places(reasons: list[Reason]) -> str:
    if not reasons:
        return ""
    listed = ", ".join(reason.place for reason in reasons[:_PLACES_SHOWN])
    rest = f" and {len(reasons) - _PLACES_SHOWN:,} more" if reasons[_PLACES_SHOWN:] else ""
    return f"\n  The same holds at {listed}{rest}."


def refuse_if(reasons: Iterable[Reason]) -> None:
    if found := list(reasons):
        raise Refusal(*found)
