"""The package's functions on plain text."""

from __future__ import annotations

from semantics.core import reading
from semantics.core.printing import show
from semantics.scope.modules import Scope
from semantics.scope.reader import read_document
from semantics.syntax import tree


def scope_after(context: str) -> Scope:
    return read_document(context).final_scope if context else Scope()


def parse_file(text: str) -> tree.File:
    """The lossless tree of a `.v` file, with the prelude's notations and its own.

    Raises `SourceError` if the text cannot be split into sentences.
    """
    return read_document(text).tree()


def parse_tactic(text: str, context: str = "") -> tree.Tactic:
    """The tree of one tactic, read after the sentences in `context`. Raises `SourceError`."""
    return reading.parse_tactic(text, scope_after(context))


def to_core(text: str, context: str = "") -> str:
    """The CoreLtac of one tactic, as text."""
    return show(reading.read_core(text, scope_after(context)))
