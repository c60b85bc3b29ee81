"""Finds the sentences that cannot be parsed, without parsing all of a file's proofs."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator

from semantics.scope.document import Document
from semantics.syntax import commands
from semantics.syntax.notations import Production

_BUILT_IN_DOUBTS = ("rewrite_strat", "||")


@functools.lru_cache(maxsize=256)
def _doubts(productions: frozenset[Production]) -> re.Pattern[str]:
    """The words near which a step of a valid proof can be beyond us."""
    declared = [form for form in productions if not form.builtin]
    words = {form.leading_word for form in declared if not form.is_plain}
    # How far a `by` reaches matters only if a tactical comes after it.
    others = [r"\bby\b[^;|+]*[;|+]"] if declared else []
    return re.compile(
        "|".join([*map(re.escape, (*_BUILT_IN_DOUBTS, *filter(None, words))), *others])
    )


def opaque_sentences(document: Document) -> Iterator[tuple[int, str]]:
    """Each with its cause. A step whose brackets pair, and that uses only plain forms, parses."""
    text, grammar, doubts = document.text, None, _doubts(frozenset())
    for index, (start, end, kind, scope) in enumerate(document.spans):
        if kind == commands.BULLET:
            continue
        if kind == commands.TACTIC and not scope.grammar.missing:
            if scope.grammar is not grammar:
                grammar, doubts = scope.grammar, _doubts(scope.grammar.productions)
            step = text[start:end]
            is_paired = step.count("(") == step.count(")") and step.count("[") == step.count("]")
            is_split = grammar.splitters and any(s in step for s in grammar.splitters)
            if is_paired and not is_split and not doubts.search(step):
                continue
        if commands.holds_ltac(text, start, end, kind) and (
            cause := document.sentence(index).opaque
        ):
            yield index, cause
