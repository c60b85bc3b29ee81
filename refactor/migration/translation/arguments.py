"""Reads the arguments of an atomic tactic by the table, giving each its role."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refactor.migration.translation.atoms import FORMS, PHRASES, Form
from rules.rewriting.arguments import Word, argument_end, run_ends
from semantics.syntax import tree
from semantics.syntax.cursor import RESERVED
from semantics.syntax.tokens import NAME, NUMBER, Token

WORD = "word"
_NAMES = frozenset({"hyp", "new", "ref", "base", "opaque"})
_NOT_NAMES = RESERVED | {"_", "eqn", "into", "after", "before"}
_MOST_STEPS = 50_000


class Piece(NamedTuple):
    role: str
    words: Sequence[Word]


class Reading(NamedTuple):
    form: Form
    head: Sequence[Token]
    pieces: Sequence[Piece]


class _Group(NamedTuple):
    sign: str
    alternatives: tuple[tuple[str | _Group, ...], ...]


_Steps = tuple[str | _Group, ...]


def _group(signs: Iterator[str], opener: str) -> _Group:
    alternatives: list[list[str | _Group]] = [[]]
    for sign in signs:
        if sign in ("]", "}"):
            break
        if sign == "|":
            alternatives.append([])
        else:
            alternatives[-1].append(_group(signs, sign) if sign in ("[", "{") else sign.strip("'"))
    return _Group(opener, tuple(map(tuple, alternatives)))


@functools.cache
def _compiled(text: str) -> _Group:
    return _group(iter(text.split()), "")


class _Reader:
    def __init__(self, words: Sequence[Word]) -> None:
        self._words = words
        self._budget = _MOST_STEPS

    def read(self, steps: _Steps, start: int) -> Iterator[tuple[Piece, ...]]:
        """Each way in which the steps take all the words from `start` on."""
        self._budget -= 1
        if not steps or self._budget < 0:
            yield from [()] * (not steps and start == len(self._words))
            return
        step, rest = steps[0], steps[1:]
        if isinstance(step, _Group):
            for alternative in step.alternatives:
                yield from self.read((*alternative, *[step] * (step.sign == "{"), *rest), start)
            yield from self.read(rest, start) if step.sign else ()
            return
        role = step[1:-1] if step[0] + step[-1] == "<>" else WORD
        if role in PHRASES:
            yield from self.read((_compiled(PHRASES[role]), *rest), start)
            return
        for end in self._ends(role, step, start) if start < len(self._words) else ():
            for pieces in self.read(rest, end):
                yield (Piece(role, self._words[start:end]), *pieces)

    def _ends(self, role: str, step: str, start: int) -> Iterator[int]:
        word = self._words[start]
        if role in ("lterm", "ltype"):
            for end in run_ends(self._words, start):
                last = self._words[end - 1]
                if isinstance(last, Token) and last.text == "as":
                    return
                yield end
        elif role in ("term", "type", "subject"):
            is_keyword = isinstance(word, Token) and word.text in _NOT_NAMES - {"_"}
            yield from filter(None, [not is_keyword and argument_end(self._words, start)])
        elif not isinstance(word, Token):
            yield from [start + 1] * (role == "tactic" and isinstance(word, tree.Tactic))
        elif role == WORD:
            yield from [start + 1] * (word.text == step)
        else:
            is_name = word.kind == NAME and word.text not in _NOT_NAMES
            fits = {"number": word.kind == NUMBER, "label": is_name or word.kind == NUMBER}
            yield from [start + 1] * fits.get(role, is_name and role in _NAMES)


def read_arguments(words: Sequence[Word]) -> Reading | None:
    texts = [word.text if isinstance(word, Token) else "" for word in words]
    for form in FORMS:
        for head in (head.split() for head in form.heads.split(",")):
            if texts[: len(head)] == head:
                reading = _Reader(words).read((_compiled(form.arguments),), len(head))
                if (pieces := next(reading, None)) is not None:
                    tokens = [word for word in words[: len(head)] if isinstance(word, Token)]
                    return Reading(form, tokens, pieces)
    return None
