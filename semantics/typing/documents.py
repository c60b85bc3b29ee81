"""Type-checks the sentences of a file."""

from __future__ import annotations

from semantics.core.lowering import Lowering
from semantics.core.sentences import lower_sentence
from semantics.core.world import Unsupported
from semantics.errors import SourceError
from semantics.scope.document import Document
from semantics.typing.thesis import EXTRA, MISSING, Checker, Problem


def check_sentence(
    checker: Checker, document: Document, index: int, lowering: type[Lowering] = Lowering
) -> list[Problem]:
    """Nothing for a sentence under `Fail`, or outside the dialect."""
    if "Fail" in document.prefix(index):
        return []
    try:
        terms = lower_sentence(document, index, document.sentence(index), lowering)
    except (SourceError, Unsupported):
        return []
    # A definition may be a function or a term. Whatever else holds Ltac runs it.
    found = [problem for name, term in terms for problem in checker.check(term, as_tactic=not name)]
    # A library that was not found may have a notation that is spelled like the call.
    is_complete = not document.spans[index].scope.grammar.missing
    return [problem for problem in found if is_complete or problem.kind not in (MISSING, EXTRA)]
