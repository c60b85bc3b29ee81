"""What happens to this project? Discovery, names, edits, migration, Coq, and the command line.

The names in `__all__` are the public API. Submodules are private.
"""

from __future__ import annotations

from semantics.lazy import exporter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from refactor.api.edits import extract, inline, migrate, rename
    from refactor.api.graphs import Graph, GraphNode, Use
    from refactor.api.plans import Plan, fix, transform
    from refactor.changes.refusal import Refusal

__all__ = [
    "Graph",
    "GraphNode",
    "Plan",
    "Refusal",
    "Use",
    "extract",
    "fix",
    "inline",
    "migrate",
    "rename",
    "transform",
]

__getattr__ = exporter(
    __name__,
    {
        "api.edits": ["extract", "inline", "migrate", "rename"],
        "api.graphs": ["Graph", "GraphNode", "Use"],
        "api.plans": ["Plan", "fix", "transform"],
        "changes.refusal": ["Refusal"],
    },
)
