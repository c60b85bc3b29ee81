"""The package's functions on plain text."""

from __future__ import annotations

from collections.abc import Sequence

from rules.admission import admit, arrange
from rules.catalogue import catalogue, select_rules
from rules.rewriting.index import RuleIndex
from rules.rewriting.rewriter import Rewriter
from rules.rewriting.rounds import Mended, in_rounds
from rules.rule import Rule, parse_rules
from semantics.scope.reader import read_document


def load_rules(text: str) -> list[Rule]:
    """The built-in rules, with those of a rule file's text proved and put in their places.

    Raises `RuleError` for a rule that is ill-formed or false.
    """
    return arrange(catalogue(), [admit(rule) for rule in parse_rules(text)])


def rewrite(text: str, rules: Sequence[Rule] | None = None) -> str:
    """The text of a `.v` file after the proved rewrites, by default those of `ltac fix`.

    It reads no other file. For a development, use `refactor.fix`. A rule of your own is proved
    first: a false one raises `RuleError`, and an undecided one is not applied.
    """
    document = read_document(text)
    index = RuleIndex(select_rules() if rules is None else [admit(rule) for rule in rules])
    results = in_rounds(
        [document],
        lambda inference: list(Rewriter(index, inference).document(document)),
        lambda found: (Mended(document, r.start, r.text) for r in found if r.steps),
    )
    for result in reversed(results):
        text = text[: result.start] + result.text + text[result.end :]
    return text
