"""What a migration is asked to move, and what is left of that once Coq has sent parts back."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from refactor.changes.refusal import Refusal, Why
from refactor.migration.planning import Planner
from refactor.migration.reasons import Kept
from refactor.migration.scripts import Proof, Scripts, proofs_in
from refactor.migration.writing import Work, Writer
from refactor.names.references import ProjectResolver
from semantics import LtacError
from semantics.scope.document import Definition, Document, Ltac2Definition, Site
from semantics.versions import Version

Unit = Site | Proof
"""What moves or stays as a whole: the sentence of a tactic or a command, or a proof."""


class Job:
    def __init__(
        self,
        resolver: ProjectResolver,
        target: Version,
        only: Sequence[str],
        proofs: bool,
        closed: bool,
    ) -> None:
        self.planner = Planner(resolver, target, proofs)
        self.scripts, self.closed = Scripts(self.planner), closed
        project = resolver.project
        files: Collection[Path] = project.files if only else project.selected
        read = project.read(f for f in files if not project.settings.excludes(f, project.root))[0]
        documents = [d for d in self.planner.documents if d in set(read.values())]
        needed = self._needed([tactic for name in only for tactic in _named(resolver, name)])
        self.tactics = [s for s in self.planner.sentences(documents) if not only or s in needed]
        scripted: list[Document] = [] if only else documents
        self.commands = [site for d in scripted for site in self.scripts.commands_in(d)]
        self.proofs = [proof for d in scripted if proofs for proof in proofs_in(d)]
        self.writer = Writer(self.planner, self.tactics)

    def _needed(self, tactics: Sequence[Definition]) -> set[Site]:
        """These, and all of the project's tactics that they call."""
        needed: set[Site] = set()
        pending = list(tactics)
        while pending:
            tactic = pending.pop()
            if tactic.site not in needed and self.planner.resolver.is_own(tactic):
                needed.add(tactic.site)
                pending += self.planner.callees(tactic.site)
        return needed

    def work(self, held: Mapping[Unit, Kept], with_proofs: bool = True) -> Work:
        plan = self.planner.plan(
            self.tactics, {u: k for u, k in held.items() if isinstance(u, Site)}
        )
        commands = {s: self.scripts.command(s, plan) for s in self.commands if s not in held}
        chosen = (p for p in self.proofs if with_proofs and p not in held and not p.is_ltac2)
        proofs = {proof: self.scripts.proof(proof, plan) for proof in chosen}
        return Work(
            plan,
            {site: script for site, script in commands.items() if not script.kept},
            {proof: script for proof, script in proofs.items() if not script.kept},
            self.closed,
        )


def _named(resolver: ProjectResolver, name: str) -> list[Definition]:
    found = [one for one in resolver.find(name) if not isinstance(one, Ltac2Definition)]
    if not found:
        raise LtacError(f"`{name}` is Ltac2 already")
    for tactic in found:
        if not resolver.is_own(tactic):
            raise Refusal(Why.OTHER_LIBRARY.of(tactic.site, tactic.name))
    return found
