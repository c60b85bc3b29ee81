"""Reads a chain of `;` as a list, without recursion, since it may be thousands long."""

from __future__ import annotations

from semantics.syntax import tree


def steps_of(tactic: tree.Tactic) -> list[tree.Tactic]:
    steps: list[tree.Tactic] = []
    while isinstance(tactic, tree.Then):
        steps.append(tactic.right)
        tactic = tactic.left
    return [tactic, *reversed(steps)]
