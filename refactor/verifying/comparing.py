"""Puts `ltac equiv`'s question in the setting of a project."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from refactor.coq.installation import find_coq
from refactor.coq.running import compile_alone
from refactor.project.project import Project
from refactor.verifying.real_goals import GoalReport, compare_on_file
from semantics import LtacError
from semantics.effects.surroundings import Surroundings
from semantics.equivalence.decision import DIFFERENT, EQUIVALENT, Verdict, decide
from semantics.equivalence.question import Question
from semantics.scope.document import Document, Scope
from semantics.scope.modules import Names


def setting(project: Project) -> tuple[Scope, Surroundings]:
    """What a sentence would see at the end of the selected files."""
    project.read(project.files)
    documents, errors = project.read(project.selected)
    if errors:
        raise errors[0]
    return _joint_scope(list(documents.values())), Surroundings(project.loaded())


def _joint_scope(documents: list[Document]) -> Scope:
    """A definition that a section or module hides is visible too, if its name is its alone."""
    hidden: Names = {}
    clashes: set[str] = set()
    for document in documents:
        for definition in document.definitions:
            if definition.name in hidden:
                clashes.add(definition.name)
            hidden |= {definition.name: definition, definition.qualified_name: definition}
    unambiguous = {name: found for name, found in hidden.items() if name not in clashes}
    if len(documents) == 1:
        final = documents[0].final_scope
        return final.with_names({n: d for n, d in unambiguous.items() if not final.defines(n)})
    scope = Scope()
    for document in documents:
        for library in (*document.library.requires, document.library):
            scope = (
                scope.with_names(library.names)
                .importing(library.module)
                .with_grammar(library.on_load)
            )
    return replace(scope.with_names(unambiguous), ambiguous=frozenset(clashes))


def compare(question: Question, seed: int = 0) -> Verdict:
    for name in question.scope.ambiguous.intersection(
        t.text for side in question.trees for t in side.tokens()
    ):
        raise LtacError(f"several tactics are named `{name}`; write its qualified name")
    coq = find_coq()

    def rejects(witness: str) -> bool:
        return coq is not None and not compile_alone(coq, witness).ok

    return decide(question, seed, rejects=rejects)


def compare_on_goals(
    question: Question, verdict: Verdict, project: Project, file: Path, seconds: int
) -> tuple[Verdict, GoalReport]:
    left, right = (side.text for side in question.trees)
    report = compare_on_file(project, file, left, right, seconds, question.sees_levels)
    if report.first:
        place, goal, one, other = report.first
        story = f"at {place}, on {goal}: the left {one}, and the right {other}"
        return Verdict(DIFFERENT, (), report.witness or verdict.witness, story), report
    if verdict.verdict not in (EQUIVALENT, DIFFERENT) and verdict.reason:
        agreement = f"they agree on {report.agreed:,} real goals"
        verdict = replace(verdict, reason=f"{verdict.reason}; {agreement}")
    return verdict, report
