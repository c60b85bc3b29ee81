"""What does this text mean? Syntax, CoreLtac, its evaluators, and equivalence. No I/O.

The names in `__all__` are the public API. Submodules are private, except `semantics.tree`.
"""

from __future__ import annotations

from semantics.errors import LtacError, SourceError
from semantics.lazy import exporter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from semantics.api import parse_file, parse_tactic, to_core
    from semantics.syntax import tree
    from semantics.syntax.tokens import Token
    from semantics.syntax.traversal import Matcher, Transformer, Visitor

__all__ = [
    "LtacError",
    "Matcher",
    "SourceError",
    "Token",
    "Transformer",
    "Visitor",
    "parse_file",
    "parse_tactic",
    "to_core",
    "tree",
]

__getattr__ = exporter(
    __name__,
    {
        "api": ["parse_file", "parse_tactic", "to_core"],
        "syntax": ["tree"],
        "syntax.tokens": ["Token"],
        "syntax.traversal": ["Matcher", "Transformer", "Visitor"],
    },
)
