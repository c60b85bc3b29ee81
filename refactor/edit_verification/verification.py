"""Coq judges edits: the project must build, its steps must leave the same goals, and its
transparent proofs must define the same terms.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from refactor.coq.goals import in_words
from refactor.coq.questions import (
    AFTER,
    FILE,
    TERM,
    Question,
    Questions,
    declarations,
    transparent_terms,
)
from refactor.coq.results import Built, Status
from refactor.coq.session import admitting
from refactor.coq.workspace import Draft, Workspace
from refactor.edit_verification.hidden_terms import (
    can_change_any_term,
    has_commands_that_run_tactics,
    has_undeclared_section_variables,
)
from refactor.edit_verification.trials import Trial
from refactor.instrumentation import counting
from refactor.instrumentation.counting import Branch, Counting
from refactor.names.graph import DependencyGraph, user_at
from refactor.names.references import ProjectResolver
from refactor.project.files import shown
from refactor.project.project import Project
from semantics import LtacError
from semantics.errors import excerpt, line_and_column
from semantics.names.declarations import Declarations
from semantics.scope.document import Document, Site
from semantics.syntax import commands

ANOTHER_TERM = "this defines another term"
_MEND = "mend that first, or make the change without Coq's check"


class Fault(NamedTuple):
    site: Site
    """In the original, as nearly as is known."""
    cause: str
    is_placed: bool = True
    advice: str = ""
    """What to do, if the change itself is not at fault."""

    def __str__(self) -> str:
        document, index = self.site
        place = document.place(index) if self.is_placed or index else document.name
        return f"{place}: {self.cause.removesuffix('.')}"


class Unchecked(NamedTuple):
    """A file or a proof of the original that Coq could not run or observe."""

    path: str
    line: int
    cause: str

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.cause}"


@dataclass
class Verification:
    rejected: dict[int, Fault] = field(default_factory=dict)
    """The units that must not be applied, by position."""
    warnings: list[str] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)
    unexercised: list[Branch] = field(default_factory=list)
    """The changed clauses that no proof enters, of which Coq's verdict says nothing."""


def verify(project: Project, trial: Trial, jobs: int | None, seconds: float) -> Verification:
    with Workspace(project, jobs, seconds) as space:
        return Verifier(space, ProjectResolver(project)).run(trial)


class Verifier:
    def __init__(self, space: Workspace, resolver: ProjectResolver) -> None:
        self._space, self._resolver, self._project = space, resolver, resolver.project
        self._documents = self._project.read(self._project.files)[0]
        self._closures = space.closures(list(self._documents))
        self._observed: list[Path] = []
        self.original: dict[Path, Built] = {}

    def _reached(self, changed: Collection[Path]) -> list[Path]:
        return [file for file, closure in self._closures.items() if not closure.isdisjoint(changed)]

    def observe(self, changed: Collection[Path]) -> None:
        """Asks the files that these reach all that any change could need, so as to ask once."""
        if set(self._reached(changed)).issubset(self._observed):
            return
        self._observed = self._reached({*changed, *self._observed})
        documents = {file: self._documents[file] for file in self._observed}
        defining = (site for d in documents.values() for site in counting.defining_sentences(d))
        self._counting, questions = Counting(self._resolver, defining), {}
        for file, document in documents.items():
            steps = (i for i, span in enumerate(document.spans) if span.kind == commands.TACTIC)
            asked = [*(Question(index, AFTER) for index in steps), *self._terms(file)]
            asked += declarations(document)
            questions[file] = Questions(asked, self._counting.edits.get(file, ()))
        self.original = self._space.build(self._observed, Draft(questions=questions, admits=True))

    def _compared(self, trial: Trial, file: Path) -> list[Question]:
        document, steps = self._documents[file], trial.steps.get(file, ())
        asked = sorted([*(Question(index, AFTER) for index in steps), *self._terms(file)])
        is_needed = self._changes_any_term(trial) or has_commands_that_run_tactics(document)
        is_needed = is_needed or has_undeclared_section_variables(self._resolver, document)
        return asked + declarations(document) * is_needed

    @functools.cache  # noqa: B019
    def _terms(self, file: Path) -> list[Question]:
        return transparent_terms(self._documents[file])

    @functools.cache  # noqa: B019
    def _changes_any_term(self, trial: Trial) -> bool:
        return can_change_any_term(self._graph, set().union(*trial.sites))

    def asking(self, trial: Trial, chosen: Collection[int]) -> Draft:
        """The draft of these units, with what is compared, and with the original's admissions."""
        draft = trial.draft(chosen)
        edits, questions = dict(draft.edits), {}
        for file, built in self.original.items():
            if built.admitted:
                edits[file] = admitting(self._documents[file], built.admitted, edits.get(file, ()))
        for file in (f for f in self._reached(draft.edits) if f not in draft.texts):
            questions[file] = Questions(
                list(filter(self.original[file].has, self._compared(trial, file)))
            )
        return replace(draft, edits=edits, questions=questions)

    def run(self, trial: Trial) -> Verification:
        outcome, units = Verification(warnings=self._space.warnings), range(len(trial.sites))
        every, rejected = trial.draft(units).edits, outcome.rejected
        self.observe(every)
        # A file that is no part of the project's build may be stale, and holds nothing back.
        own = set(self._project.own_files) or set(every)
        for file in self._reached(every):
            for sentences, fault in self._gaps(trial, file):
                document = fault.site.document
                line = line_and_column(document.text, document.spans[fault.site.sentence].start)[0]
                outcome.unchecked.append(Unchecked(document.name, line, fault.cause))
                held = fault._replace(cause=f"not checked, since {fault.cause}", advice=_MEND)
                for unit in (u for u in units if file in own and u not in rejected):
                    if any(
                        self._can_affect(site, document, sentences) for site in trial.sites[unit]
                    ):
                        rejected[unit] = held
        while live := [unit for unit in units if unit not in rejected]:
            targets = [f for f in self._reached(trial.draft(live).edits) if self.original[f].ok]
            if not (faults := self._faults(trial, live, targets)):
                break
            count = len(live)
            for path, fault in faults.items():
                live = [unit for unit in live if unit not in rejected]
                culprits = self._culprits(trial, path, fault, live, is_current=len(live) == count)
                rejected.update(dict.fromkeys(culprits, fault))
        if live and every:
            changed = (counting.ranges_changed_by(self._documents[p], e) for p, e in every.items())
            ranges = {site: one for some in changed for site, one in some.items()}
            results = [self.original[file] for file in self._observed if file in own]
            outcome.unexercised = counting.unexercised(self._counting, results, ranges)
        return outcome

    def _gaps(self, trial: Trial, file: Path) -> Iterator[tuple[range, Fault]]:
        """The sentences of which the original tells nothing, each with the cause."""
        document, built = self._documents[file], self.original[file]
        if not built.ok and document.spans:
            path = next(
                p
                for p in (file, *self.original)
                if p in self._closures[file] and self.original[p].error
            )
            broken = self.original[path]
            named = f"{shown(path)}, which it requires," if path != file else "this file"
            verb = (
                "ran out of time"
                if broken.status == Status.TIMED_OUT
                else "does not build as it is"
            )
            cause = f"{named} {verb}: {broken.error}"
            site = Site(document, built.failing_sentence(document) or 0)
            yield range(len(document.spans)), Fault(site, cause)
            return
        for failing, closing, error, timed_out in built.admitted:
            cause = f"this proof {'ran out of time' if timed_out else 'fails as it is'}: {error}"
            yield (
                range(document.statement(failing), closing + 1),
                Fault(Site(document, failing), cause),
            )
        for question in (q for q in self._compared(trial, file) if q in built.unanswered):
            index = question.sentence
            starts = {AFTER: index, TERM: document.statement(index)}
            sentences = range(starts.get(question.kind, 0), index + 1)
            yield sentences, Fault(Site(document, index), built.unanswered[question])

    @functools.cached_property
    def _graph(self) -> DependencyGraph:
        return DependencyGraph(self._resolver)

    @functools.cache  # noqa: B019
    def _sentences_reached(self, site: Site) -> list[dict[Document, set[int]]]:
        document, index = site
        start, end, kind, _ = document.spans[index]
        tactics = [self._graph.item_of(one) for one in document.tactics if one.sentence == index]
        is_hook = kind != commands.TACTIC and commands.holds_ltac(document.text, start, end, kind)
        items = tactics or [user_at(document, index, start)] * is_hook
        return list(map(self._graph.sentences_reached, items))

    def _can_affect(self, site: Site, document: Document, sentences: range) -> bool:
        if site.document is document and site.sentence in sentences:
            return True
        reached = (
            index for some in self._sentences_reached(site) for index in some.get(document, ())
        )
        return any(index in sentences for index in reached)

    def _faults(
        self, trial: Trial, chosen: Collection[int], targets: Sequence[Path]
    ) -> dict[Path, Fault]:
        """The first in each file that goes wrong."""
        draft, faults = self.asking(trial, chosen), {}
        for path, built in self._space.build(targets, draft).items():
            if built.error and path in draft.texts:
                raise LtacError(f"Coq does not accept the new {shown(path)}: {built.error}")
            if built.error and path not in self._documents:
                user = next(file for file in targets if path in self._closures[file])
                faults[user] = Fault(
                    Site(self._documents[user], 0), f"in {shown(path)}: {built.error}", False
                )
            elif fault := path in self._documents and self._fault(path, built, draft):
                faults[path] = fault
        return faults

    def _fault(self, path: Path, built: Built, draft: Draft) -> Fault | None:
        document = self._documents[path]
        for question in draft.questions.get(path, Questions()).asked:
            if (built.ok or built.has(question)) and not built.agrees(
                self.original[path], question
            ):
                return _difference(document, question, self.original[path], built)
        index = built.failing_sentence(document)
        return built.error and Fault(
            Site(document, index or 0), str(built.error), index is not None
        )

    def _culprits(
        self, trial: Trial, path: Path, fault: Fault, live: list[int], is_current: bool
    ) -> list[int]:
        """The first unit that brings this fault about, found by halving."""
        likely, is_certain = trial.suspects(fault.site) if fault.is_placed else ([], False)
        likely = [unit for unit in likely if unit in live]
        if is_certain:
            return likely

        def persists(without: Collection[int]) -> bool:
            found = self._faults(trial, [unit for unit in live if unit not in without], [path])
            # A fault in a file that this one requires hides it, and is dealt with in its turn.
            return path in found and found[path].site.sentence <= fault.site.sentence

        if not is_current and not persists(()):
            return []
        if len(live) > 1 and (not likely or persists(likely)):
            below = {self._documents.get(file) for file in self._closures[path]}
            others = (u for u in live if any(site.document in below for site in trial.sites[u]))
            likely += [unit for unit in others if unit not in likely]
        likely = likely or live
        good, bad = 0, len(likely)
        while bad - good > 1:
            middle = (good + bad) // 2
            good, bad = (good, middle) if persists(likely[middle:]) else (middle, bad)
        return likely[good:bad]


def _difference(document: Document, question: Question, old: Built, new: Built) -> Fault:
    site = Site(document, question.sentence)
    if not new.has(question):
        return Fault(site, new.unanswered[question])
    if question.kind == FILE:
        name = old.first_other_declaration(new, question)
        homes = Declarations([document]).named(name)
        cause = f"`{name}` gets another statement or another body"
        return Fault(homes[0].site if homes else site, cause, is_placed=False)
    if question.kind == TERM:
        before, after = (excerpt(built.term(question), 80) for built in (old, new))
        return Fault(site, f"{ANOTHER_TERM}: `{after}` in place of `{before}`")
    before, after = (excerpt(in_words(built.goals(question)), 160) for built in (old, new))
    return Fault(site, f"this step leaves other goals: {after} in place of {before}")
