"""The rule of every edit: each identifier keeps its role, and the binder that it had.

A token is known by its `start`, so an edit keeps that of each token that it moves.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from semantics.names.occurrences import Binding, Occurrence, Resolution
from semantics.scope.document import Scope
from semantics.syntax import tree
from semantics.syntax.tokens import Token
from semantics.tactics.entry import Role

_WRITTEN = -1
"""The `start` of a token that the edit itself writes."""


def traced(found: Resolution, reread: tree.Node, tokens: Sequence[Token]) -> Iterator[Occurrence]:
    """The occurrences of a new text, each with the token that it was printed from."""
    origins = dict(zip(reread.tokens(), tokens, strict=False))
    for token, role, binder, node in found.occurrences:
        source = binder and binder._replace(token=origins.get(binder.token, binder.token))
        yield Occurrence(origins[token], role, source, node)


def changed_meaning(
    before: Iterable[Occurrence], after: Iterable[Occurrence], scope: Scope, in_proof: bool
) -> Occurrence | None:
    """The first identifier that breaks the rule, as it is afterwards."""
    known = {old.token.start: old for old in before if old.token.start != _WRITTEN}
    for new in after:
        if old := known.get(new.token.start):
            # A proof looks a hypothesis up when it runs, whichever step has introduced it.
            is_late = in_proof and new.role != Role.CALL and not scope.tactic(new.token.text)
            is_rebuilt = old.variable and new.variable and new.variable.token.start == _WRITTEN
            is_same = is_rebuilt or _binding(old, is_late) == _binding(new, is_late)
            if old.role != new.role or not is_same:
                return new
    return None


def _binding(occurrence: Occurrence, is_late: bool) -> object:
    binder = occurrence.binder
    if binder is None or binder.kind == Binding.INTRODUCED:
        return binder is not None and not is_late
    return binder.kind, binder.token.start
