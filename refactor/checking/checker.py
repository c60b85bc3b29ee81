"""Runs the selected rules and lints over one file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refactor.checking.diagnostics import OPAQUE, UNKNOWN_RULE, Diagnostic, located
from refactor.checking.selection import Selection
from rules.lints.lint import Context
from rules.rewriting.index import RuleIndex
from rules.rewriting.obstacles import Cause
from rules.rewriting.rewriter import Rewriter
from rules.rule import did_you_mean
from rules.suppression import Suppressions
from semantics.effects.inference import Inference
from semantics.effects.surroundings import Surroundings
from semantics.scope.document import Document
from semantics.scope.opaque import opaque_sentences
from semantics.stack import deep


class Found(NamedTuple):
    start: int
    end: int
    diagnostic: Diagnostic


def placed(document: Document, start: int, end: int, **fields: object) -> Found:
    """A sentence that could not be parsed has only its line."""
    spot = located(document.name, document.text, start, end)
    if fields["rule"] == OPAQUE:
        spot = Diagnostic(spot.path, spot.line, 1, spot.line, 1, "")
    return Found(start, end, Diagnostic._make((spot._asdict() | fields).values()))


def in_order(found: Sequence[Found]) -> list[Found]:
    return sorted(found, key=lambda one: (one.diagnostic.line, one.diagnostic.column))


class Checker:
    def __init__(self, loaded: Sequence[Document], selection: Selection) -> None:
        self._selection = selection
        surroundings = Surroundings(loaded)
        self.context = Context(surroundings, Inference(surroundings))
        index = RuleIndex(selection.rules)
        self._rewriter = Rewriter(index, self.context.inference, [Cause.NEEDS_VERIFY])

    def _rewrites(self, document: Document) -> Iterator[Found]:
        for step in (step for result in self._rewriter.document(document) for step in result.steps):
            yield placed(
                document,
                step.start,
                step.end,
                rule=step.rule.name,
                message=step.rule.reason or f"`{step.rule.match}` can be `{step.rule.replace}`",
                help="; ".join(step.assumptions),
                fix="conditional" if step.assumptions else "proved",
                before=step.before,
                after=step.after,
            )

    @deep
    def findings(self, document: Document) -> list[Found]:
        found, known = list(self._rewrites(document)), self._selection.known
        suppressions = Suppressions(document)
        for lint in self._selection.lints:
            fields = {"rule": lint.name, "severity": "error" if lint.is_error else "warning"}
            for start, end, message, advice in dict.fromkeys(lint.find(document, self.context)):
                if not suppressions.hides(document.index_at(start), lint.name, lint.groups):
                    found.append(
                        placed(document, start, end, message=message, help=advice, **fields)
                    )
        for start, end, names, _ in suppressions.directives:
            for name in sorted(names - known):
                message = f"there is no rule or group `{name}`{did_you_mean(name, known)}"
                found.append(placed(document, start, end, rule=UNKNOWN_RULE, message=message))
        for index, cause in opaque_sentences(document):
            found.append(placed(document, *document.spans[index][:2], rule=OPAQUE, message=cause))
        document.forget_proofs()
        return in_order(found)
