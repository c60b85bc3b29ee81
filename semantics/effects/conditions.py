"""Side conditions: what a rule asks of its holes, and of the place where it applies."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from semantics.effects.summary import UNKNOWN_LEVEL, Effects


class Property(NamedTuple):
    meaning: str
    holds: Callable[[Effects], bool]


PROPERTIES = {
    "level0": Property("fails only at level 0", lambda effects: effects.highest_level == 0),
    "never_fails": Property("never fails", lambda effects: effects.never_fails),
    "one_success": Property("has at most one success", lambda effects: effects.one_success),
    "goal_local": Property("takes the goals one at a time", lambda effects: effects.goal_local),
}
CIRCUMSTANCES = {
    "one_goal": "exactly one goal is in focus",
    "first_success": "only the first success is used",
    "in_proof": "it is in a proof, where Coq can compare the goals after it",
}

_REQUIREMENT = re.compile(r"(\w+)(?:\(\s*\$\$?(\w+)\s*\))?")


class Requirement(NamedTuple):
    name: str
    hole: str | None = None
    """None for a circumstance."""

    @property
    def text(self) -> str:
        return f"{self.name}(${self.hole})" if self.hole else self.name

    def describe(self, subject: str | None = None) -> str:
        if self.hole is None:
            return CIRCUMSTANCES[self.name]
        return f"`{subject or '$' + self.hole}` {PROPERTIES[self.name].meaning}"

    def may_be_assumed(self, effects: Effects) -> bool:
        """Nearly all tactics fail at level 0, so Coq is worth asking when that is unknown."""
        return self.name == "level0" and effects.highest_level >= UNKNOWN_LEVEL


Condition = tuple[Requirement, ...]
"""At least one of these must hold."""


def parse_condition(text: str) -> Condition:
    """`goal_local($a) or one_goal`. Raises `ValueError` with the word that is wrong."""
    requirements = []
    for piece in re.split(r"\s+or\s+", text.strip()):
        found = _REQUIREMENT.fullmatch(piece)
        if not found or found.group(1) not in (PROPERTIES if found.group(2) else CIRCUMSTANCES):
            raise ValueError(found.group(1) if found else piece)
        requirements.append(Requirement(*found.groups()))
    return tuple(requirements)
