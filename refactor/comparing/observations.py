"""Ltac that makes Coq print all that a tactic does, and the reading of what it prints."""

from __future__ import annotations

import re
from typing import NamedTuple

from refactor.verifying import probes
from refactor.verifying.probes import ShownGoal

HIGHEST_LEVEL = 4
_MOST_SUCCESSES = 6
_LEVEL = re.compile(r"@ltac-level (\d+)")
SIDE = "@ltac-side"


class Observation(NamedTuple):
    successes: tuple[tuple[ShownGoal, ...], ...]
    level: int
    """That at which it fails in the end."""

    def compared(self, all_successes: bool, levels: bool) -> object:
        """What counts of it. Coq names existential variables as it likes."""
        successes = self.successes if all_successes else self.successes[:1]
        level = self.level if levels and (all_successes or not successes) else 0
        return [[goal.anonymous for goal in goals] for goals in successes], level


def definitions() -> str:
    """Of `ltac_observe`, which undoes what it runs."""
    run = 'run; idtac "@ltac-success"; [> ltac_show .. ]; gfail'
    for level in range(HIGHEST_LEVEL + 1):
        run = f'first [ {run} | idtac "@ltac-level {level}" ]'
    return (
        f"Local Ltac ltac_show := {probes.SHOW_GOAL}.\n"
        f'Local Ltac ltac_observe run := idtac "{SIDE}"; {run}.\n'
        "Local Set Printing Width 1000. Local Set Printing Depth 1000.\n"
    )


def read(printed: str) -> Observation | None:
    """None if the tactic was cut off, or failed at a level beyond those that are observed."""
    ending = _LEVEL.search(printed)
    if ending is None:
        return None
    successes = printed[: ending.start()].split("@ltac-success")[1 : _MOST_SUCCESSES + 1]
    return Observation(tuple(map(probes.goals_in, successes)), int(ending[1]))


def in_words(goals: tuple[ShownGoal, ...]) -> str:
    return " and ".join(f"`{goal}`" for goal in goals) or "no goal"


def as_lines(goals: tuple[ShownGoal, ...]) -> list[str]:
    """As Coq shows them."""
    return [line for goal in goals for line in ("", *goal.lines)][1:] or ["No goal is left."]
