"""Type-checks the sentences of a file."""

from __future__ import annotations

from semantics.core.lowering import Lowering
from semantics.core.sentences import lower_sentence
from semantics.core.world import Unsupported
from semantics.errors import SourceError
from semantics.scope.document import Document
from semantics.syntax import commands
from semantics.typing.thesis import Checker, Problem


def check_sentence(
    checker: Checker, document: Document, index: int, lowering: type[Lowering] = Lowering
) -> list[Problem]:
    """Nothing for a sentence under `Fail`, or outside the dialect."""
    span = document.spans[index]
    if "Fail" in commands.split_prefix(document.text, span.start)[0]:
        return []
    try:
        terms = lower_sentence(document, index, document.sentence(index), lowering)
    except (SourceError, Unsupported):
        return []
    # A definition may be a function or a term. Whatever else holds Ltac runs it.
    return [problem for name, term in terms for problem in checker.check(term, as_tactic=not name)]
