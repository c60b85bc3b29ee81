"""Which rewrites exist, and when do they hold? The catalogue, its validation, and the rewriter.

The names in `__all__` are the public API. Submodules are private.
"""

from rules.api import load_rules, rewrite
from rules.catalogue import select_rules
from rules.rule import Rule, RuleError

__all__ = ["Rule", "RuleError", "load_rules", "rewrite", "select_rules"]
