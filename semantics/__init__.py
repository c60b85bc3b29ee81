"""What does this text mean? Syntax, CoreLtac, its evaluators, and equivalence. No I/O.

The names in `__all__` are the public API. Submodules are private, except `semantics.tree`.
"""

from __future__ import annotations

from semantics.errors import LtacError, SourceError
from semantics.lazy import exporter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from semantics.api import (
        TypeProblem,
        check_types,
        equivalent,
        parse_file,
        parse_tactic,
        run,
        to_core,
    )
    from semantics.equivalence.verdict import Verdict
    from semantics.proving.attempt import RunResult
    from semantics.syntax import tree
    from semantics.syntax.tokens import Token
    from semantics.syntax.traversal import Matcher, Transformer, Visitor

__all__ = [
    "LtacError",
    "Matcher",
    "RunResult",
    "SourceError",
    "Token",
    "Transformer",
    "TypeProblem",
    "Verdict",
    "Visitor",
    "check_types",
    "equivalent",
    "parse_file",
    "parse_tactic",
    "run",
    "to_core",
    "tree",
]

__getattr__ = exporter(
    __name__,
    {
        "proving.attempt": ["RunResult"],
        "equivalence.verdict": ["Verdict"],
        "api": [
            "equivalent",
            "TypeProblem",
            "check_types",
            "run",
            "parse_file",
            "parse_tactic",
            "to_core",
        ],
        "syntax": ["tree"],
        "syntax.tokens": ["Token"],
        "syntax.traversal": ["Matcher", "Transformer", "Visitor"],
    },
)
