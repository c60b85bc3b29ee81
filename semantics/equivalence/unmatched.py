"""Narrows two tactics down to the smallest parts in which they differ."""

from __future__ import annotations

import itertools

from semantics.core import terms as core
from semantics.core.substitution import canonical
from semantics.core.terms import IDTAC, Expr
from semantics.equivalence import laws
from semantics.equivalence.facts import written
from semantics.errors import excerpt

_LONGEST, _LEAD = 120, 30


def unmatched(left: Expr, right: Expr) -> tuple[str, str]:
    """The text of each part. That of a part which only one side has is empty on the other."""
    one, other = _narrowed([canonical(left)], [canonical(right)])
    joint = " | " if isinstance((one or other or [IDTAC])[0], core.Clause) else "; "
    texts = [
        joint.join(dict.fromkeys(written(p).removeprefix("| ") for p in side))
        for side in (one, other)
    ]
    # A long part is cut so that the first difference stays in view.
    shared = sum(1 for _ in itertools.takewhile(bool, map(str.__eq__, *texts)))
    is_cut = max(map(len, texts)) > _LONGEST and shared > _LONGEST // 2
    first, second = (f"…{text[shared - _LEAD :]}" if is_cut else text for text in texts)
    return excerpt(first, _LONGEST), excerpt(second, _LONGEST)


def _narrowed(left: list[Expr], right: list[Expr]) -> tuple[list[Expr], list[Expr]]:
    while left and right and left[0] == right[0]:
        left, right = left[1:], right[1:]
    while left and right and left[-1] == right[-1]:
        left, right = left[:-1], right[:-1]
    if len(left) != 1 or len(right) != 1:
        return left, right
    one, other = left[0], right[0]
    if isinstance(one, core.Then) or isinstance(other, core.Then):
        inner = list(laws.steps_of(one)), list(laws.steps_of(other))
    elif _outline(one) == _outline(other) and not isinstance(one, core.Pattern):
        inner = one.children(), other.children()
    else:
        return left, right
    found = _narrowed(*inner)
    # Lowering makes parts that the user never wrote.
    parts = [*found[0], *found[1]]
    return found if parts and all(part.origin for part in parts) else (left, right)


def _outline(term: Expr) -> Expr:
    if isinstance(term, core.First):
        return core.First(())
    return term.replace(clauses=()) if isinstance(term, core.Match) else term.map(lambda _: IDTAC)
