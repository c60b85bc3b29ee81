"""How deeply tokens are nested. Nothing else counts the brackets of Coq's text."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from semantics.syntax.tokens import NAME, SYMBOL, Token


@functools.lru_cache(maxsize=4096)
def opened_by(sign: str) -> int:
    """How many brackets a sign opens, less those that it closes."""
    return sum(map(sign.count, "([{")) - sum(map(sign.count, ")]}"))


def partners(words: Sequence[object]) -> dict[int, int]:
    """The index of the token that closes each bracket, and of the `end` of each `match`."""
    found: dict[int, int] = {}
    waiting: list[int] = []
    matches: list[int] = []
    for index, word in enumerate(words):
        if not isinstance(word, Token):
            continue
        if word.kind == SYMBOL:
            change = opened_by(word.text)
            waiting += [index] * max(change, 0)
            for _ in range(min(-change, len(waiting))):
                found[waiting.pop()] = index
        elif word.kind == NAME and word.text in ("match", "lazymatch", "multimatch"):
            matches.append(index)
        elif word.text == "end" and matches:
            found[matches.pop()] = index
    return found


def outermost(words: Sequence[object], start: int = 0, end: int | None = None) -> list[range]:
    """The words from `start` to `end`, with each bracket and what it holds as one range."""
    closing, end = partners(words), len(words) if end is None else end
    found = []
    while start < end:
        found.append(range(start, min(closing.get(start, start) + 1, end)))
        start = found[-1].stop
    return found


def top_level(tokens: Sequence[Token]) -> list[str]:
    """The text of each token, or nothing for one that is inside brackets."""
    return [tokens[i].text if i == group[0] else "" for group in outermost(tokens) for i in group]


def unenclosed(tokens: Sequence[Token]) -> Sequence[Token]:
    """What is inside the parentheses, if one pair holds all the tokens."""
    is_enclosed = len(tokens) > 2 and tokens[0].text == "(" and len(outermost(tokens)) == 1
    return tokens[1:-1] if is_enclosed else tokens


def without_parentheses(term: Sequence[Token]) -> Sequence[Token]:
    """The same term, unless the parentheses are those of a pair or of some other notation."""
    inside = unenclosed(term)
    is_notation = inside[0].kind == SYMBOL or not {",", ";"}.isdisjoint(top_level(inside))
    return term if is_notation else inside
