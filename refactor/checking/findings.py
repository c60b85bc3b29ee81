"""Runs the selected rules and lints over a project."""

from __future__ import annotations

from collections.abc import Iterator

from refactor.checking.diagnostics import OPAQUE, Diagnostic, located
from refactor.checking.fixing import read_project
from refactor.checking.opaque import opaque_in
from refactor.checking.reuse import EarlierFindings
from refactor.checking.selection import Selection
from refactor.project.files import FileError
from refactor.project.project import Project
from refactor.system.parallel import BATCH, Progress, map_in_parallel, silently
from rules.lints.lint import Context
from rules.rewriting.index import RuleIndex
from rules.rewriting.obstacles import Cause
from rules.rewriting.rewriter import Rewriter
from rules.rule import did_you_mean
from rules.suppression import Suppressions
from semantics.effects.inference import Inference
from semantics.effects.surroundings import Surroundings
from semantics.scope.document import Document
from semantics.stack import deep


def _rewrites(document: Document, rewriter: Rewriter) -> Iterator[Diagnostic]:
    for result in rewriter.document(document):
        for step in result.steps:
            yield located(document.name, document.text, step.start, step.end)._replace(
                rule=step.rule.name,
                message=step.rule.reason or f"`{step.rule.match}` can be `{step.rule.replace}`",
                help="; ".join(step.assumptions),
                fix="conditional" if step.assumptions else "proved",
                before=step.before,
                after=step.after,
            )


@deep
def _check(
    document: Document, selection: Selection, rewriter: Rewriter, context: Context
) -> list[Diagnostic]:
    found = list(_rewrites(document, rewriter))
    suppressions = Suppressions(document)
    for lint in selection.lints:
        for start, end, message, advice in dict.fromkeys(lint.find(document, context)):
            if not suppressions.hides(document.index_at(start), lint.name, lint.groups):
                severity = "error" if lint.is_error else "warning"
                spot = located(document.name, document.text, start, end)
                found.append(
                    spot._replace(rule=lint.name, severity=severity, message=message, help=advice)
                )
    for directive in suppressions.directives:
        for name in sorted(directive.names - selection.known):
            message = f"there is no rule or group `{name}`{did_you_mean(name, selection.known)}"
            spot = located(document.name, document.text, directive.start, directive.end)
            found.append(spot._replace(rule="unknown-rule", message=message))
    for path, line, cause in opaque_in(document):
        found.append(Diagnostic(path, line, 1, line, 1, "", OPAQUE, message=cause))
    document.forget_proofs()
    return sorted(found, key=lambda diagnostic: (diagnostic.line, diagnostic.column))


def check_project(
    project: Project, selection: Selection, jobs: int | None = None, progress: Progress = silently
) -> tuple[list[Diagnostic], int, list[FileError]]:
    """The findings, the number of files checked, and why others could not be."""
    documents, errors = read_project(project, progress)
    surroundings = Surroundings(project.loaded())
    context = Context(surroundings, Inference(surroundings))
    rewriter = Rewriter(RuleIndex(selection.rules), context.inference, [Cause.NEEDS_VERIFY])
    earlier = EarlierFindings(project, selection)
    known = {document: earlier.get(document) for document in documents.values()}
    pending = [document for document, found in known.items() if found is None]
    # The longest of a batch first, so that no worker is left alone with one at the end.
    for start in range(0, len(pending), BATCH):
        batch = slice(start, start + BATCH)
        pending[batch] = sorted(pending[batch], key=_effort, reverse=True)
    if pending:
        context.inference.prepare()
    results = map_in_parallel(lambda d: _check(d, selection, rewriter, context), pending, jobs)
    findings = {document: found or [] for document, found in known.items()}
    for done, (document, found) in enumerate(zip(pending, results, strict=True), 1):
        findings[document] = found
        progress("Checking", done, len(pending))
    earlier.keep(findings, project.loaded())
    return [one for found in findings.values() for one in found], len(documents), errors


def _effort(document: Document) -> int:
    return len(document.text) + 2_000 * len(document.definitions)
