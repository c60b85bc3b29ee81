"""The four verdicts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

EQUIVALENT, CONDITIONAL, DIFFERENT, UNKNOWN = "equivalent", "conditional", "different", "unknown"


class Example(NamedTuple):
    """Goals on which Coq has run both sides, and what each has left. Each is a list of lines."""

    goal: list[str]
    left: list[str]
    right: list[str]


@dataclass(frozen=True)
class Verdict:
    verdict: str
    """`equivalent`, `conditional`, `different` or `unknown`."""
    assumptions: tuple[str, ...] = ()
    """Those of a conditional proof. For `different`, what would make the two equivalent."""
    witness: str | None = None
    """A Coq file that shows the difference."""
    reason: str = ""
    """The difference in words, or what was tried."""
    explanation: tuple[str, ...] = ()
    unmatched: tuple[str, ...] = ()
    """For `unknown`: the smallest part of each side that has no counterpart in the other."""
    example: Example | None = None
    axioms: tuple[str, ...] = ()
    """The names of the axioms about real tactics that the proof rests on. With `different`, Coq has
    contradicted that proof, so one of them is false."""
