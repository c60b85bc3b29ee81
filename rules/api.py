"""The package's functions on plain text."""

from __future__ import annotations

from collections.abc import Sequence

from rules.catalogue import select_rules
from rules.rewriting.index import RuleIndex
from rules.rewriting.rewriter import Rewriter
from rules.rule import Rule
from semantics.effects.inference import Inference
from semantics.effects.surroundings import Surroundings
from semantics.scope.reader import read_document


def rewrite(text: str, rules: Sequence[Rule] | None = None) -> str:
    """The text of a `.v` file after the proved rewrites, by default those of `ltac fix`.

    It reads no other file. For a development, use `refactor.fix`.
    """
    document = read_document(text)
    index = RuleIndex(select_rules() if rules is None else rules)
    for result in reversed(
        list(Rewriter(index, Inference(Surroundings([document]))).document(document))
    ):
        span = document.spans[result.index]
        text = text[: span.start] + result.text + text[span.end :]
    return text
