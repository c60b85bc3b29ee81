"""The terms that only the normal form has. They keep what CoreLtac's own terms leave implicit."""

from __future__ import annotations

from dataclasses import dataclass

from semantics.core import terms as core
from semantics.core.terms import Expr

FOCUS = core.Build("focus", ())
"""Evaluating it does nothing, except that what follows is done in each goal."""
HELD = "‹held›"
"""The first parameter of each notation, for the `Held` of its user."""

_SURROUNDED = core.Ref("with the variables around it")


@dataclass(frozen=True, eq=False)
class Held(core.Value):
    """The variables around a call, where a `fresh` in the callee avoids the names they hold."""

    holders: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Delayed(core.Then):
    """A notation's tactic argument. It runs like `idtac; t`, but can also be given arguments."""


def note(text: str) -> str:
    """A part of an atom that is not Coq's text, but tells two atoms apart."""
    return f"‹{text}›"


def spelled(word: str) -> str:
    """Follows a variable in a pattern, which Coq reads by its spelling unless it holds a term."""
    return f"{SPELLED}{word}›"


SPELLED = "‹spelled "
BARE, INTRODUCED = "bare name", "introduced name"
"""The kinds of an argument that is a name: one that a proof passes, and one that `intros` gave."""
OPENS_TERM, CLOSES_TERM = note("("), note(")")
BY_VALUE, WHILE_PRESENT, NEEDED = MARKS = note("by value"), note("while present"), note("needed")
"""These follow a variable, and tell how its place would take a name. See `names/passing.py`."""


def surrounded(call: Expr, seen: Expr) -> Expr:
    """A call that sees something of its caller's variables, and so must stay a call."""
    return core.App(_SURROUNDED, (seen, core.Lambda(("_",), call)), origin=call.origin)


def surrounded_call(term: Expr) -> tuple[Expr, Expr] | None:
    """The two arguments of `surrounded`, if that has made the term."""
    match term:
        case core.App(arguments=(seen, core.Lambda(body=call))) if term.function == _SURROUNDED:
            return call, seen
    return None
