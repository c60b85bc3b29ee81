"""Which rewrites exist, and when do they hold? The catalogue, its validation, and the rewriter.

The names in `__all__` are the public API. Submodules are private.
"""

from rules.api import rewrite
from rules.catalogue import select_rules
from rules.rule import Rule, RuleError

__all__ = ["Rule", "RuleError", "rewrite", "select_rules"]
