"""From text straight to CoreLtac."""

from __future__ import annotations

from semantics.core.lowering import Lowering
from semantics.core.terms import Expr, Source
from semantics.scope.document import Scope
from semantics.syntax import tree
from semantics.syntax.commands import parse_tactic_text

_PRELUDE = Scope()


def parse_tactic(text: str, scope: Scope = _PRELUDE) -> tree.Tactic:
    """The tree of one tactic. Raises `SourceError` if it does not parse."""
    return parse_tactic_text(text, scope.grammar, scope.defines)


def read_core(
    text: str, scope: Scope = _PRELUDE, name: str = "<tactic>", kind: type[Lowering] = Lowering
) -> Expr:
    return kind(scope, Source(name, text))(parse_tactic(text, scope))
