"""A whole migration: the changes, and an entry for each thing that moves or stays."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from refactor.edit_verification.verification import Unchecked
from refactor.edits.changes import FileChange
from refactor.instrumentation.counting import Branch
from refactor.migration.checking import Checking, Verdict, check
from refactor.migration.job import Job, Unit
from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.helpers import asks_ltac1
from refactor.migration.planning import tactics_at
from refactor.migration.reasons import Kept, listed
from refactor.migration.scripts import Proof, Script, name_of
from refactor.migration.writing import Work
from refactor.names.references import ProjectResolver, location
from semantics.scope.document import Definition, Notation, Site
from semantics.stack import deep
from semantics.versions import Version

NATIVE, MIXED, KEPT = "native", "mixed", "kept"
_BEFORE = "it was migrated before"
_QUOTES_LTAC1 = re.compile(r"\bltac1(?:val)?:\((?:[^|()]*\|-|fun [^=]*=>)?\s*([\w']*)")


class Entry(NamedTuple):
    name: str
    status: str
    reason: str
    qualified_name: str
    location: str
    parameters: tuple[str, ...] = ()
    """The kind of each."""
    crossings: int = 0
    """The places where it enters Ltac1, through a helper too."""
    bridge: bool = False
    exercised: bool | None = None
    """Whether a proof that Coq checked reaches it. None if Coq was not asked."""
    sent_back: bool = False
    code: str = ""
    """Of the reason why it is kept."""
    advice: str = ""
    wrapped: int = 0
    """Those of its crossings that are calls of a tactic which the support file wraps."""
    needs: tuple[str, ...] = ()
    """The tactics for which it needs Ltac1."""


@dataclass
class Migration:
    definitions: list[Entry] = field(default_factory=list)
    notations: list[Entry] = field(default_factory=list)
    commands: list[Entry] = field(default_factory=list)
    """Hints, and the other sentences that hold a tactic."""
    proofs: list[Entry] = field(default_factory=list)
    files: list[FileChange] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unexercised: list[Branch] = field(default_factory=list)
    """The moved clauses that no proof runs, in tactics that some proof does."""
    unchecked: list[Unchecked] = field(default_factory=list)


@deep
def migrate(
    resolver: ProjectResolver,
    target: Version,
    only: Sequence[str] = (),
    checking: Checking | None = None,
    proofs: bool = False,
    closed: bool = False,
) -> Migration:
    job, verdict = Job(resolver, target, only, proofs, closed), Verdict()
    work = job.work({})
    if checking and (work.plan.moves or work.commands or work.proofs):
        verdict = check(job, checking)
        work = job.work(verdict.held)
    written = job.writer.written(work)
    changes = [*written.support.changes, *resolver.file_changes(written.edits)]
    migration = Migration(
        files=[change for change in changes if change.after != change.before],
        warnings=verdict.warnings + written.support.warnings,
        unchecked=verdict.unchecked,
    )
    for tactic in (tactic for site in job.tactics for tactic in tactics_at(site)):
        entry = _of_tactic(tactic, job, work, verdict)
        entry = entry._replace(
            bridge=tactic in written.bridged, sent_back=tactic.site in verdict.sent_back
        )
        (migration.notations if isinstance(tactic, Notation) else migration.definitions).append(
            entry
        )
    called = {
        e.qualified_name for e in (*migration.definitions, *migration.notations) if e.exercised
    }
    migration.unexercised = [one for one in verdict.unexercised if one.definition in called]
    for site in job.commands:
        migration.commands.append(
            _of_script(site, site, job.scripts.command(site, work.plan), verdict)
        )
    for proof in job.proofs:
        script = None if proof.is_ltac2 else job.scripts.proof(proof, work.plan)
        migration.proofs.append(_of_script(proof, proof.statement, script, verdict))
    return migration


def _kept(entry: Entry, kept: Kept) -> Entry:
    return entry._replace(status=KEPT, reason=kept.cause, code=kept.code, advice=kept.advice)


def _moved(entry: Entry, nodes: Sequence[ltac2.Node]) -> Entry:
    """It is judged by its text, whatever its helpers do."""
    needs = [quotation.cause for node in nodes for quotation in ltac2.ltac1_in(node)]
    helpers = [helper for node in nodes for helper in ltac2.helpers_in(node)]
    named = listed(list(filter(None, needs))) or "the making of a value"
    return entry._replace(
        status=MIXED if needs else NATIVE,
        reason=f"Ltac1 is left for {named}" if needs else "all of it is Ltac2",
        crossings=len(needs) + sum(map(asks_ltac1, helpers)),
        wrapped=sum(bool(helper.wraps) for helper in helpers),
        needs=tuple(dict.fromkeys(filter(None, needs))),
    )


def _moved_before(entry: Entry, sites: Sequence[Site]) -> Entry:
    texts = (s.document.text[slice(*s.document.spans[s.sentence][:2])] for s in sites)
    needs = [word for text in texts for word in _QUOTES_LTAC1.findall(text)]
    return entry._replace(
        status=MIXED if needs else NATIVE,
        reason=_BEFORE,
        crossings=len(needs),
        needs=tuple(dict.fromkeys(filter(None, needs))),
    )


def _of_tactic(tactic: Definition, job: Job, work: Work, verdict: Verdict) -> Entry:
    entry = Entry(tactic.name, KEPT, "", tactic.qualified_name, location(tactic))
    if move := work.plan.moves.get(tactic.site):
        return _moved(entry, [move.translation.bindings[tactic.member]])._replace(
            parameters=tuple(kind.name for kind in move.signatures[tactic].kind.parameters),
            exercised=None if verdict.exercised is None else tactic in verdict.exercised,
        )
    if function := job.planner.earlier.get(tactic):
        return _moved_before(entry, [function])
    kept = work.plan.kept[tactic.site]
    return _kept(entry, kept)._replace(needs=kept.needs)


def _of_script(unit: Unit, site: Site, script: Script | None, verdict: Verdict) -> Entry:
    name, document = name_of(site), site.document
    qualified = ".".join((*site.scope.block.module.path, name))
    entry = Entry(name, KEPT, "", qualified, document.place(site.sentence))
    if script is None:
        steps = unit.steps if isinstance(unit, Proof) else ()
        return _moved_before(entry, [Site(document, index) for index in steps])
    if kept := verdict.sent_back.get(unit):
        return _kept(entry, kept)._replace(sent_back=True)
    if kept := script.kept or verdict.held.get(unit):
        return _kept(entry, kept)._replace(needs=tuple(dict.fromkeys(script.causes)))
    return _moved(entry, [part.expression for part in script.parts])
