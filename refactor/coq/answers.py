"""Reads what the probes print."""

from __future__ import annotations

import contextlib
import functools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from refactor.coq.goals import Goal, Goals, Hypothesis, comparable, on_one_line
from refactor.coq.probes import HIGHEST_LEVEL, LIBRARY, MARK
from semantics import SourceError
from semantics.syntax.brackets import top_level, unenclosed
from semantics.syntax.notations import QUANTIFIERS
from semantics.syntax.prelude import PRELUDE
from semantics.syntax.tokens import tokenize

STARTED, SUCCEEDED, FAILED, RESUMED = "start", "end", "failed", "resumed"
_LINE = re.compile(rf"(?:No object of basename )?{MARK}([a-z]+)'?")
_LTAC2_ERROR = re.compile(r"[\w.]*Internal (\()?err:\((.*)\)(?(1)\))", re.DOTALL)
_LEVEL = re.compile(r"\(level\s+(\d+)\)\.?\Z")
_PLAINLY_ENCLOSED = re.compile(r'\((?:[^()",]|\([^()"]*\))+\)')
_MOST_SUCCESSES = 6

Record = tuple[str, str]
"""The kind of a line that a probe has printed, and all the text up to the next such line."""


class Event(NamedTuple):
    """A part of a tactic starts or succeeds, or a failure leaves it or comes back into it."""

    kind: str
    point: int | None
    goals: Goals | None
    values: list[str]
    error: str
    level: int


class Observation(NamedTuple):
    successes: tuple[Goals, ...]
    level: int
    """The level of its final failure."""

    def compared(self, all_successes: bool, levels: bool) -> object:
        successes = self.successes if all_successes else self.successes[:1]
        level = self.level if levels and (all_successes or not successes) else 0
        return list(map(comparable, successes)), level


def records(lines: Iterable[str]) -> Iterator[Record]:
    kind, text = "", list[str]()
    for line in lines:
        if found := _LINE.match(line):
            if kind:
                yield kind, "".join(text)
            kind, text = found[1], [line[found.end() :]]
        elif kind not in ("", "close", "done"):
            text.append(line)
    if kind:
        yield kind, "".join(text)


@dataclass
class Answers:
    """Each answer is under the key of its question. One that was cut short is left out."""

    by_key: dict[str, list[Record]] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)

    @classmethod
    def read(cls, lines: Iterable[str]) -> Answers:
        found, counts, key, parts = {}, Counter[str](), "", list[Record]()
        for kind, text in records(lines):
            if kind == "count":
                counts.update(text.split()[:1])
            elif kind == "open":
                key, _, rest = text.strip().partition("\n")
                parts = [("term", rest)]
            elif kind == "close":
                found[key.strip('"')] = parts
            else:
                parts.append((kind, text))
        return cls(found, {point.strip('"'): count for point, count in counts.items()})

    def goals(self, key: str) -> Goals | None:
        return _goals(self.by_key[key]) if key in self.by_key else None

    def term(self, key: str) -> str | None:
        return on_one_line(self.by_key[key][0][1]) if key in self.by_key else None


@functools.lru_cache(maxsize=100_000)
def _term(printed: str) -> str:
    """`idtac` prints a term in parentheses."""
    term = on_one_line(printed)
    if _PLAINLY_ENCLOSED.fullmatch(term):
        return term[1:-1]
    if term[:1] + term[-1:] == "()":
        with contextlib.suppress(SourceError):
            tokens = tokenize(term, 0, len(term), PRELUDE.symbols)[:-1]
            inside = unenclosed(tokens)
            outer = list(top_level(inside))
            is_tuple = "," in outer and QUANTIFIERS.isdisjoint(outer)
            return term[1:-1] if len(inside) < len(tokens) and not is_tuple else term
    return term


def _goals(printed: Iterable[Record]) -> Goals:
    goals, context = [], dict[str, Hypothesis]()
    for kind, text in printed:
        if kind == "wants":
            goals.append(Goal(tuple(context.values()), _term(text)))
            context = {}
        elif kind in ("has", "body"):
            name, term = text.split(maxsplit=1)
            known = context.get(name, Hypothesis(name, _term(term)))
            context[name] = known._replace(body=_term(term)) if kind == "body" else known
    return tuple(goals)


def _groups(printed: Iterable[Record], *starts: str) -> Iterator[list[Record]]:
    group: list[Record] = []
    for record in printed:
        if record[0] in starts and group:
            yield group
            group = []
        if group or record[0] in starts:
            group.append(record)
    if group:
        yield group


def _value(printed: list[Record]) -> str:
    """Rocq 9 prints a tactic with our probes in it, so it is shown as Coq 8.16 shows any."""
    text = next((text for kind, text in printed if kind == "is"), "")
    return "<tactic closure>" if LIBRARY in text else on_one_line(text)


def events(lines: Iterable[str]) -> Iterator[Event]:
    for group in _groups(records(lines), STARTED, SUCCEEDED, FAILED, RESUMED):
        kind, text = group[0]
        number = re.match(r'\s*"?(\d+)', text) if kind in (STARTED, SUCCEEDED) else None
        error = on_one_line(text) if kind == FAILED else ""
        error = wrapped[2] if (wrapped := _LTAC2_ERROR.fullmatch(error)) else error
        level = _LEVEL.search(error)
        yield Event(
            kind,
            int(number[1]) if number else None,
            _goals(group) if any(kind == "goals" for kind, _ in group) else None,
            [_value(one) for one in _groups(group, "value")],
            error,
            int(level[1]) if level else 0,
        )


def observations(lines: Iterable[str], error: str = "") -> Iterator[Observation]:
    """A failure above the levels that the probe catches is the `error` of the whole sentence."""
    for side in _groups(records(lines), "side"):
        successes = tuple(map(_goals, list(_groups(side, "success"))[:_MOST_SUCCESSES]))
        caught = [int(text.split()[0]) for kind, text in side if kind == "level"]
        if caught or "Tactic failure" in error:
            left = _LEVEL.search(on_one_line(error))
            level = caught[0] if caught else HIGHEST_LEVEL + 1 + int(left[1] if left else 0)
            yield Observation(successes, level)
