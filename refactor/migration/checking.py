"""Coq's verdict on a migration: first on the tactics, then on each proof, then on the whole."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from refactor.coq.process import threads
from refactor.coq.questions import probes_for, transparent_terms
from refactor.coq.session import SessionEnded, admitting, sentence_texts
from refactor.coq.workspace import Workspace
from refactor.edit_verification.verification import Fault, Unchecked, Verifier
from refactor.instrumentation.counting import Branch
from refactor.migration import replaying
from refactor.migration.job import Job, Unit
from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.helpers import name_defined
from refactor.migration.reasons import Kept, Stays
from refactor.migration.scripts import Proof
from refactor.migration.support import Support
from refactor.migration.trial import MigrationTrial, with_support
from refactor.names.graph import DependencyGraph
from refactor.system import progress
from semantics.scope.document import Definition


class Checking(NamedTuple):
    jobs: int | None
    seconds: float


@dataclass
class Verdict:
    sent_back: dict[Unit, Kept] = field(default_factory=dict)
    held: dict[Unit, Kept] = field(default_factory=dict)
    """What was sent back, and all else that Coq has checked as staying in Ltac1."""
    exercised: set[Definition] | None = None
    warnings: list[str] = field(default_factory=list)
    unexercised: list[Branch] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)


def check(job: Job, checking: Checking) -> Verdict:
    with Workspace(job.planner.resolver.project, *checking) as space:
        return _Checker(job, space).run()


class _Checker:
    def __init__(self, job: Job, space: Workspace) -> None:
        self._job, self._verifier, self._space = job, Verifier(space, job.planner.resolver), space
        self._project = job.planner.resolver.project
        self._graph = DependencyGraph(job.planner.resolver)
        self._verdict = Verdict()

    def run(self) -> Verdict:
        job, verdict = self._job, self._verdict
        support = self._accepted_support()
        sites = [*job.tactics, *job.commands, *(proof.statement for proof in job.proofs)]
        self._verifier.observe({self._project.path_of(site.document) for site in sites})
        trial = self._try(support, with_proofs=False)
        verdict.exercised = trial.exercised
        if job.work(verdict.held).proofs:
            self._replay(trial, support)
            self._try(self._accepted_support(), with_proofs=True)
        return verdict

    def _accepted_support(self) -> Support:
        """A wrapper that Coq rejects is given up, and its uses stay in Ltac1."""
        while True:
            work = self._job.work(self._verdict.held)
            support = self._job.writer.written(work, all_bridges=True).support
            draft = with_support(support, {})
            texts = {path: text for path, text in draft.texts.items() if path.suffix == ".v"}
            errors = {path: b.error for path, b in self._space.build(list(texts), draft).items()}
            above = (
                text[: text.find("\n", error.start)]
                for path, text in texts.items()
                if (error := errors[path]) and error.start is not None
            )
            blocks = {text.rpartition("\n\n")[2] for text in above}
            nodes = (
                [p.expression for p in work.parts],
                [b for m in work.plan.moves.values() for b in m.translation.bindings],
            )
            helpers = {h for some in nodes for node in some for h in ltac2.helpers_in(node)}
            bad = {
                h for h in helpers if "Notation" in h.text and h.name in map(name_defined, blocks)
            }
            rejected = self._job.planner.knowledge.rejected_helpers
            if bad <= rejected:
                return support
            rejected |= bad

    def _send_back(self, faults: dict[Unit, Fault]) -> None:
        for unit, fault in faults.items():
            kept = Stays.NOT_CONFIRMED.because(fault)
            kept = kept._replace(advice=fault.advice or kept.advice)
            self._verdict.sent_back[unit] = self._verdict.held[unit] = kept

    def _try(self, support: Support, with_proofs: bool) -> MigrationTrial:
        job, verdict = self._job, self._verdict
        work = job.work(verdict.held, with_proofs)
        verdict.held |= work.plan.kept.items()
        for site in (s for s in job.commands if s not in work.commands and s not in verdict.held):
            verdict.held[site] = (
                job.scripts.command(site, work.plan).kept or Stays.CALLS_LTAC2.because()
            )
        trial = MigrationTrial(job, self._graph, verdict.held, support, with_proofs)
        outcome = self._verifier.run(trial)
        self._send_back({trial.units[unit]: fault for unit, fault in outcome.rejected.items()})
        verdict.unexercised += outcome.unexercised
        verdict.unchecked += [one for one in outcome.unchecked if one not in verdict.unchecked]
        verdict.warnings += [one for one in outcome.warnings if one not in verdict.warnings]
        return trial

    def _replay(self, trial: MigrationTrial, support: Support) -> None:
        """Against the files as the first trial has built them, with all their bridges."""
        job, held = self._job, self._verdict.held
        work = job.work(held)
        written = job.writer.written(work, support, all_bridges=True)
        by_file: dict[Path, list[Proof]] = {}
        for proof in work.proofs:
            by_file.setdefault(self._project.path_of(proof.statement.document), []).append(proof)
        live = [number for number, unit in enumerate(trial.units) if unit not in held]
        starts = self._space.sessions(list(by_file), self._verifier.asking(trial, live))
        faults: dict[Unit, Fault] = {}

        def replay(file: Path) -> None:
            document, original = self._project.document(file), self._verifier.original[file]
            moved, header = written.edits[document], written.headers[document]
            in_scripts = set(job.writer.in_scripts(document, header, work))
            kept = [edit for edit in moved if edit not in in_scripts]
            kept += job.writer.in_scripts(document, header, work._replace(proofs={}))
            terms = probes_for(document, list(filter(original.has, transparent_terms(document))))
            edits = (
                admitting(document, original.admitted, [*terms.values(), *e]) for e in (moved, kept)
            )
            texts = [sentence_texts(document, own) for own in edits]
            try:
                with starts[file]() as session:
                    faults.update(replaying.failing_proofs(session, by_file[file], texts, original))
            except SessionEnded as error:
                self._verdict.warnings.append(f"{error}; the build alone checks its other proofs")

        longest_first = sorted(by_file, key=lambda file: -len(by_file[file]))
        with threads(self._space.jobs) as pool:
            for done, _ in enumerate(pool.map(replay, longest_first), 1):
                progress.report("Replaying the proofs", done, len(by_file))
        self._send_back(faults)
