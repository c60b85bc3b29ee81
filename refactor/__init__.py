"""What happens to this project? Discovery, names, edits, migration, Coq, and the command line.

The names in `__all__` are the public API. Submodules are private.
"""

from __future__ import annotations

from semantics.lazy import exporter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from refactor.api.plans import Plan, fix, transform

__all__ = ["Plan", "fix", "transform"]

__getattr__ = exporter(__name__, {"api.plans": __all__})
