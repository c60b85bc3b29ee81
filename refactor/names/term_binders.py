"""The names that a Gallina term binds, found from its tokens alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semantics.syntax.tokens import NAME, SYMBOL, Token

_BINDS = frozenset("fun λ forall ∀ exists exists2 ∃ let fix cofix Σ".split())
_ENDS_BINDERS = frozenset({",", "=>", ":="})


class Binder(NamedTuple):
    name: Token
    scope: range
    """The indices of the tokens under it."""


def nesting(tokens: Sequence[Token]) -> list[int]:
    """How many brackets are open around each token."""
    depths, depth = [], 0
    for token in tokens:
        signs = token.text if token.kind == SYMBOL else ""
        depth -= sum(map(signs.count, ")]}")) + (token.text == "end")
        depths.append(depth)
        depth += sum(map(signs.count, "([{")) + (token.text == "match")
    return depths


def in_views(tokens: Sequence[Token]) -> set[Token]:
    """Those of the term after the `%` or `/` of an intro pattern, which names nothing."""
    found, view_at = set(), None
    for before, token, depth in zip(tokens, tokens[1:], nesting(tokens)[1:], strict=False):
        if view_at is None or depth <= view_at:
            view_at = depth if before.text in ("%", "/") else None
        if view_at is not None:
            found.add(token)
    return found


def binders(tokens: Sequence[Token]) -> list[Binder]:
    """The names that the term itself binds, and a few more."""
    found, depths = [], nesting(tokens)
    for start, token in enumerate(tokens):
        is_sum = token.text == "{" and any(t.text in ("|", "&") for t in tokens[start : start + 9])
        is_case = token.text in ("|", "with") and any(t.text == "match" for t in tokens[:start])
        if not (token.text in _BINDS or is_sum or is_case):
            continue
        level = depths[start] + is_sum
        end = next((i for i in range(start + 1, len(tokens)) if depths[i] < level), len(tokens))
        names: list[Token] = []
        typed_at = None
        for index in range(start + 1, end):
            text = tokens[index].text
            if depths[index] == level and (text in _ENDS_BINDERS or (is_sum and text in "|&")):
                found += [Binder(name, range(index, end)) for name in names if name.text != "_"]
                break
            if typed_at is not None and depths[index] < typed_at:
                typed_at = None
            if text in (":", ":=") and typed_at is None:
                typed_at = depths[index]
            elif typed_at is None and tokens[index].kind == NAME and tokens[index - 1].text != "?":
                names.append(tokens[index])
    return found
