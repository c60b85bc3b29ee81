"""A verdict as lines for a terminal, and as JSON."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len, chop_cells, set_cell_size

from semantics.equivalence.verdict import DIFFERENT, UNKNOWN, Example, Verdict
from semantics.errors import counted

if TYPE_CHECKING:
    from refactor.counterexamples.replay import Replay

COLOURS = {"equivalent": "green", "different": "red", "added": "cyan", "removed": "cyan"}
_GUTTER = "  | "


def _wrapped(line: str, width: int) -> Iterator[str]:
    current = ""
    for word in (
        piece for long in line.split(" ") for piece in chop_cells(long, width - 2) or [""]
    ):
        if current and cell_len(f"{current} {word}") > width:
            yield current
            current = f"  {word}"
        else:
            current = f"{current} {word}" if current else word
    yield current


def _side_by_side(example: Example, headings: Sequence[str], width: int) -> Iterator[str]:
    half = max((width - len(_GUTTER)) // 2, 20)
    left, right = (
        [piece for line in (heading, *lines) for piece in _wrapped(line, half)]
        for heading, lines in zip(headings, example[1:], strict=True)
    )
    used = max(map(cell_len, left))
    for one, other in itertools.zip_longest(left, right, fillvalue=""):
        yield f"{set_cell_size(one, used)}{_GUTTER}{other}".rstrip()


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:].removesuffix('.')}."


def as_lines(
    verdict: Verdict, replay: Replay | None, names: Sequence[str], width: int
) -> Iterator[str]:
    """All but the verdict itself. `names` are what the two sides are called."""
    first = replay and replay.first_difference
    is_from_replay = replay is not None and verdict.example is replay.example
    if verdict.example:
        place = (
            f"At {first.path}:{first.line}, in `{first.sentence}`"
            if first and is_from_replay
            else "In Coq"
        )
        yield f"{place}, on this goal:" if verdict.example.goal else f"{place}:"
        yield from (f"  {line}".rstrip() for line in verdict.example.goal)
        yield ""
        yield from _side_by_side(
            verdict.example, [f"{name.capitalize()}:" for name in names], width
        )
    elif verdict.reason:
        yield from getattr(verdict.reason, "lines", None) or [_sentence(verdict.reason)]
    if verdict.unmatched and not verdict.example:
        yield (
            "These parts could not be matched:"
            if verdict.verdict == UNKNOWN
            else "These parts differ:"
        )
        size = max(map(len, names)) + 1
        for name, part in zip(names, verdict.unmatched, strict=True):
            yield f"  {name + ':':{size}} {part or '(nothing)'}"
    if verdict.verdict == DIFFERENT and verdict.axioms:
        yield "This contradicts a proof of ltac's, so please report it. The proof has trusted:"
        yield from (f"  {axiom}" for axiom in verdict.axioms)
    if verdict.assumptions:
        yield "They are equivalent if:"
        yield from (f"  {line}" for line in verdict.assumptions)
    if replay and first and is_from_replay:
        earlier = f"They agree at the {counted(replay.agreed, 'call')} before it."
        yield earlier if replay.agreed else "No call comes before it."
    elif replay and first:
        agreed = f"{replay.agreed:,} of its {counted(replay.calls, 'call')}"
        yield f"They agree at {agreed}, and first differ at {first.path}:{first.line}."
    elif replay:
        yield _sentence(replay.story())


def as_json(verdict: Verdict, replay: Replay | None = None) -> dict[str, object]:
    found = {**vars(verdict), "example": verdict.example and verdict.example._asdict()}
    if replay is None:
        return found
    first = replay.first_difference and replay.first_difference._asdict()
    counts = {"calls": replay.calls, "agreed": replay.agreed, "obstacle": replay.obstacle or None}
    return {**found, "replay": {**counts, "first_difference": first}}
