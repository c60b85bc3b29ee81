"""Findings that have no automatic fix: likely mistakes, and definitions worth a second look."""

from __future__ import annotations

from rules.lints import clauses, definitions, failures, grouping, loops, types
from rules.lints.lint import Lint

LINTS: tuple[Lint, ...] = tuple(
    lint
    for module in (types, clauses, failures, loops, grouping, definitions)
    for lint in module.LINTS
)
