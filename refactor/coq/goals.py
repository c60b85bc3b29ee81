"""Goals as Coq prints them, and the one way in which they are compared."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

_STRING = r'("[^"]*")'
_BLANKS = re.compile(rf"{_STRING}|\s+")
_CHOSEN_BY_COQ = re.compile(rf"{_STRING}|(?<![=<>])(\?[\w']+)(?:@\{{[^{{}}]*\}})?|@\{{[^{{}}]*\}}")
_UNIVERSE = re.compile(r"[\w'.]+\.u?\d+\b")
EXISTENTIAL = re.compile(r"\?_\d+")
"""An existential variable in the result of `comparable`."""


class Hypothesis(NamedTuple):
    name: str
    type: str
    body: str = ""


class Goal(NamedTuple):
    context: tuple[Hypothesis, ...]
    conclusion: str
    identity: int | None = None
    """Known in a live session. It lasts until a tactic changes or solves the goal."""

    @property
    def context_lines(self) -> list[str]:
        runs = itertools.groupby(self.context, lambda one: (one.type, one.body))
        return [
            f"{', '.join(one.name for one in run)}{body and f' := {body}'} : {kind}"
            for (kind, body), run in runs
        ]

    def __str__(self) -> str:
        return f"{'; '.join(self.context_lines)} |- {self.conclusion}".lstrip()


Goals = tuple[Goal, ...]


def on_one_line(printed: str) -> str:
    """The blanks inside a string are part of the term, so they stay."""
    return _BLANKS.sub(lambda found: found[1] or " ", printed).strip()


def comparable(goals: Sequence[Goal]) -> Goals:
    """Equal for goals that differ only in how Coq has named existential variables and universes."""
    numbers: dict[str, int] = {}

    def renamed(found: re.Match[str]) -> str:
        if found[2]:
            return f"?_{numbers.setdefault(found[2], len(numbers))}"
        return found[1] or _UNIVERSE.sub("_", found[0])

    def term(text: str) -> str:
        return _CHOSEN_BY_COQ.sub(renamed, text)

    return tuple(
        Goal(tuple(Hypothesis(h.name, term(h.type), term(h.body)) for h in context), term(wanted))
        for context, wanted, _ in goals
    )


def comparable_term(term: str) -> str:
    return comparable([Goal((), term)])[0].conclusion


def in_words(goals: Sequence[Goal]) -> str:
    return " and ".join(f"`{goal}`" for goal in goals) or "no goal"


def as_lines(goals: Sequence[Goal]) -> list[str]:
    """The goals as Coq shows them, with an empty line between two."""
    return [line for g in goals for line in ("", *g.context_lines, "=" * 12, g.conclusion)][1:]
