"""Coq's verdict on a migration: first on the tactics, then on each proof, then on the whole."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from refactor.migration import replaying
from refactor.migration.job import Job, Unit
from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.helpers import name_defined
from refactor.migration.reasons import Kept, Stays
from refactor.migration.scripts import Proof
from refactor.migration.support import Support
from refactor.migration.trial import MigrationTrial
from refactor.names.graph import DependencyGraph
from refactor.observing.counting import Branch
from refactor.system.parallel import Progress, core_count
from refactor.verifying.verification import Fault, Verifier
from refactor.verifying.workspace import Workspace
from semantics.scope.document import Definition


class Checking(NamedTuple):
    jobs: int | None
    seconds: float


@dataclass
class Verdict:
    sent_back: dict[Unit, Kept] = field(default_factory=dict)
    held: dict[Unit, Kept] = field(default_factory=dict)
    """Those, and all else that Coq has checked as staying in Ltac1."""
    exercised: set[Definition] | None = None
    warnings: list[str] = field(default_factory=list)
    unexercised: list[Branch] = field(default_factory=list)


def check(job: Job, checking: Checking, progress: Progress) -> Verdict:
    project = job.planner.resolver.project
    with Workspace(project, *checking) as old, Workspace(project, *checking) as new:
        return _Checker(job, Verifier(project, old, new, progress), new, checking, progress).run()


class _Checker:
    def __init__(
        self, job: Job, verifier: Verifier, space: Workspace, checking: Checking, progress: Progress
    ) -> None:
        self._job, self._verifier, self._space = job, verifier, space
        self._checking, self._progress = checking, progress
        self._project = job.planner.resolver.project
        self._graph = DependencyGraph(job.planner.resolver)
        self._verdict = Verdict()

    def run(self) -> Verdict:
        job, verdict = self._job, self._verdict
        support = self._accepted_support()
        self._verifier.expect_changes(
            [self._project.path_of(p.statement.document) for p in job.proofs]
        )
        trial = self._try(support, with_proofs=False)
        verdict.exercised = trial.exercised
        if job.work(verdict.held).proofs:
            self._replay(trial, support)
            self._try(self._accepted_support(), with_proofs=True)
        return verdict

    def _use(self, support: Support) -> None:
        self._space.added_texts = {change.path: change.after for change in support.changes}
        self._space.added_requirements = support.requires

    def _accepted_support(self) -> Support:
        """A wrapper that Coq rejects is given up, and its uses stay in Ltac1."""
        while True:
            work = self._job.work(self._verdict.held)
            support = self._job.writer.written(work, all_bridges=True).support
            self._use(support)
            texts = {p: text for p, text in self._space.added_texts.items() if p.suffix == ".v"}
            results = self._space.build({}, texts) if texts else {}
            above = (
                texts[p].split("\n")[: b.line] for p, b in results.items() if p in texts and b.line
            )
            blocks = {"\n".join(lines).rpartition("\n\n")[2] for lines in above}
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
        kept = {unit: Stays.NOT_CONFIRMED.because(fault) for unit, fault in faults.items()}
        self._verdict.sent_back |= kept
        self._verdict.held |= kept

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
        starts = self._space.toplevels(self._verifier.texts(trial.edits(live)), list(by_file))
        expected = self._verifier.original_reports(list(starts))

        def replay(file: Path) -> dict[Proof, Fault]:
            document = self._project.document(file)
            edits, header = written.edits[document], written.headers[document]
            in_scripts = set(job.writer.in_scripts(document, header, work))
            kept = [edit for edit in edits if edit not in in_scripts]
            kept += job.writer.in_scripts(document, header, work._replace(proofs={}))
            moved, unmoved = (replaying.sentences_after(document, own) for own in (edits, kept))
            terms = expected.get(file, {})
            return replaying.failing_proofs(starts[file], by_file[file], moved, unmoved, terms)

        longest_first = sorted(starts, key=lambda file: -len(by_file[file]))
        with ThreadPoolExecutor(self._checking.jobs or core_count()) as pool:
            for done, faults in enumerate(pool.map(replay, longest_first), 1):
                self._send_back(dict(faults.items()))
                self._progress("Replaying the proofs", done, len(starts))
