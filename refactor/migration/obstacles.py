"""What still holds a project in Ltac1, by cause."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from refactor.migration.migrating import KEPT, Entry


class Obstacle(NamedTuple):
    cause: str
    frees: int
    """How many definitions, notations, commands and proofs need Ltac1 for nothing else."""
    holds: int
    """How many need it for this, among other things."""
    example: str


def obstacles(tactics: Sequence[Entry], scripts: Sequence[Entry]) -> list[Obstacle]:
    """Those that would free the most come first."""
    own = {entry.name: entry for entry in sorted(tactics, key=lambda entry: entry.status == KEPT)}

    def cause_of(word: str) -> str:
        if " " in word:
            return word
        if word not in own:
            return f"a form of `{word}` that Ltac2 lacks"
        if own[word].status == KEPT:
            return f"`{word}`, which is kept [{own[word].code}]"
        return f"a call of `{word}` that only Ltac1 can make"

    frees, holds, examples = Counter[str](), Counter[str](), dict[str, str]()
    for entry in (*tactics, *scripts):
        causes = set(map(cause_of, entry.needs))
        if entry.status == KEPT and not causes:
            causes = {cause_of(entry.name) if entry in tactics else f"[{entry.code}]"}
        holds.update(causes)
        frees.update(causes if len(causes) == 1 else ())
        examples = dict.fromkeys(causes, entry.location) | examples
    found = (Obstacle(cause, frees[cause], holds[cause], examples[cause]) for cause in holds)
    return sorted(found, key=lambda one: (-one.frees, -one.holds, one.cause))
