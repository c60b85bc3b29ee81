"""Puts `ltac equiv`'s question in the setting of a project, and to Coq."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from refactor.coq.installation import INSTALL_HINT, find_coq
from refactor.coq.workspace import Workspace
from refactor.counterexamples import settings
from refactor.counterexamples.file_steps import GoalReport, compare_on_file
from refactor.counterexamples.search import GoalSearch
from refactor.project.project import Project
from semantics import LtacError
from semantics.equivalence.decision import decide
from semantics.equivalence.goals.trials import Trials
from semantics.equivalence.normal.meanings import Meanings, mentioned
from semantics.equivalence.question import BETWEEN, Question
from semantics.equivalence.refutation import Search
from semantics.equivalence.verdict import DIFFERENT, EQUIVALENT, UNKNOWN, Verdict
from semantics.names.resolver import Resolver
from semantics.scope.document import Definition, Document, Scope, Site
from semantics.scope.modules import Names


class Context:
    """What a sentence would see at the end of a project's selected files, or with no project."""

    def __init__(self, project: Project | None) -> None:
        self.project, self.documents, self.scope = project, list[Document](), Scope()
        if project:
            project.read(project.files)
            documents, errors = project.read(project.selected)
            if errors:
                raise errors[0]
            self.documents = [one for one in project.loaded() if one in documents.values()]
            self.scope = _joint_scope(self.documents)
        self.meanings = Meanings([Resolver(project.loaded() if project else [])])

    def question(self, left: str, right: str, position: str, dialect: str) -> Question:
        question = Question(left, right, position, dialect, self.scope, self.meanings)
        for name in self.scope.ambiguous.intersection(_words(question)):
            raise LtacError(f"several tactics are named `{name}`; write its qualified name")
        return question

    def answer(self, question: Question, seed: int = 0) -> Verdict:
        if find_coq():
            return decide(
                question, seed, ask_coq=lambda is_proved: self.search(question, seed, is_proved)
            )
        verdict = decide(question, seed)
        advice = f"; to look further, on real goals, {INSTALL_HINT}"
        return (
            replace(verdict, reason=verdict.reason + advice)
            if verdict.verdict == UNKNOWN
            else verdict
        )

    def _setting(self, question: Question, workspace: Workspace) -> settings.Setting:
        if self.project is None:
            return settings.without_project(workspace)
        named = {word: found for word in _words(question) if (found := self.scope.tactic(word))}

        def sees_all(scope: Scope) -> bool:
            return all(scope.tactic(word) is found for word, found in named.items())

        last = self.documents[-1]
        is_single = len(self.documents) == 1
        homes = (found.site for found in named.values() if found.document in self.documents)
        home = next((site for site in homes if sees_all(settings.scope_after(site))), None)
        if home and not sees_all(last.final_scope if is_single else _imported(self.documents)):
            return settings.after_sentence(workspace, home)
        if is_single:
            return settings.after_sentence(workspace, Site(last, len(last.spans) - 1))
        return settings.after_importing(workspace, self.documents, self.scope)

    def search(self, question: Question, seed: int = 0, is_proved: bool = False) -> Search:
        if question.compares_functions:
            return Search(None, "these are functions; give them arguments to see how they differ")
        resolver = self.meanings.resolvers[0]
        called = [one for side in question.normal_terms(self.meanings) for one in mentioned(side)]
        own = [one for one in called if one.document in self.documents]
        reached: list[Definition] = [*own, *(o for one in own for o in self.meanings.reached(one))]
        callees = sorted(
            {one.site for one in reached if one.document in self.documents},
            key=lambda s: (s.document.name, s.sentence),
        )
        unknowns = [
            name for name in question.unknowns if name != BETWEEN or question.position != "argument"
        ]
        trials = Trials(
            resolver, question.site, question.trees, unknowns, [(resolver, s) for s in callees]
        )
        try:
            with Workspace(self.project) as workspace:
                setting = self._setting(question, workspace)
                imports = settings.imports_for(_words(question), self.scope)
                setting = setting._replace(preamble=setting.preamble + imports)
                texts = [side.text for side in question.trees]
                return GoalSearch([setting], texts, trials, question.position).run(seed, is_proved)
        except LtacError as error:
            return Search(None, str(error))


def _words(question: Question) -> list[str]:
    return [token.text for side in question.trees for token in side.tokens()]


def _imported(documents: list[Document]) -> Scope:
    scope = Scope()
    for document in documents:
        for library in (*document.library.requires, document.library):
            scope = (
                scope.with_names(library.names)
                .importing(library.module)
                .with_grammar(library.on_load)
            )
    return scope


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
    return replace(_imported(documents).with_names(unambiguous), ambiguous=frozenset(clashes))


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
