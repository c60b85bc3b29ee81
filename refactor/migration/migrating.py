"""A whole migration: what is asked for, Coq's verdict on it, and the report."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from refactor.changes.refusal import Refusal, Why
from refactor.edits.changes import FileChange
from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.helpers import crossings_in
from refactor.migration.planning import Group, Move, Plan, Planner, ltac2_words
from refactor.migration.reasons import Kept, Stays
from refactor.names.references import ProjectResolver, location
from refactor.system.parallel import Progress, silently
from semantics import LtacError
from semantics.scope.document import Definition
from semantics.stack import deep
from semantics.syntax import commands

NATIVE, MIXED, KEPT = "native", "mixed", "kept"


class Entry(NamedTuple):
    name: str
    status: str
    reason: str
    qualified_name: str
    location: str
    parameters: tuple[str, ...] = ()
    """The kind of each."""
    crossings: int = 0
    """The places where it enters Ltac1."""
    bridge: bool = False
    exercised: bool | None = None
    """Whether a proof that Coq checked reaches it. None if Coq was not asked."""
    sent_back: bool = False
    code: str = ""
    """Of the reason why it is kept."""
    advice: str = ""


@dataclass
class Migration:
    entries: list[Entry] = field(default_factory=list)
    files: list[FileChange] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Checking(NamedTuple):
    jobs: int | None
    seconds: float


def _needed(planner: Planner, definitions: Sequence[Definition]) -> set[Group]:
    """These, and all of the project's definitions that they call."""
    needed: set[Group] = set()
    pending = list(definitions)
    while pending:
        definition = pending.pop()
        group = Group(definition.document, definition.sentence)
        if group not in needed and planner.resolver.is_own(definition):
            needed.add(group)
            pending += planner.callees(group)
    return needed


def _definitions(resolver: ProjectResolver, name: str) -> list[Definition]:
    if found := [one for one in resolver.find(name) if type(one) is Definition]:
        return found
    raise LtacError(f"`{name}` is not an Ltac definition, and only those are migrated")


def _asked_for(planner: Planner, only: Sequence[str]) -> list[Group]:
    resolver, project = planner.resolver, planner.resolver.project
    named = [d for name in only for d in _definitions(resolver, name)]
    for definition in named:
        if not resolver.is_own(definition):
            raise Refusal(Why.OTHER_LIBRARY.of(definition.site, definition.name))
    files: Collection[Path] = project.files if only else project.selected
    chosen = project.read(f for f in files if not project.settings.excludes(f, project.root))[0]
    needed = _needed(planner, named)
    return [group for group in planner.groups(set(chosen.values())) if not only or group in needed]


@deep
def migrate(
    resolver: ProjectResolver,
    target: tuple[int, int],
    only: Sequence[str] = (),
    checking: Checking | None = None,
    progress: Progress = silently,
) -> Migration:
    planner = Planner(resolver, target)
    groups = _asked_for(planner, only)
    plan, migration = planner.plan(groups, {}), Migration()
    sent_back: dict[Group, Kept] = {}
    reached: Collection[Definition] | None = None
    if checking and plan.moves:
        from refactor.migration.trial import MigrationTrial
        from refactor.verifying.verification import verify

        trial = MigrationTrial(planner, groups, plan)
        outcome = verify(resolver.project, trial, checking.jobs, checking.seconds, progress)
        sent_back = {
            trial.units[unit]: Stays.NOT_CONFIRMED.because(why)
            for unit, why in outcome.rejected.items()
        }
        plan, reached = planner.plan(groups, plan.kept | sent_back), trial.exercised
        migration.warnings = outcome.warnings
    migration.files = resolver.file_changes(planner.edits(plan))
    bridged = planner.bridged(plan)
    for group in groups:
        for definition in group.definitions:
            entry = _entry(definition, group, plan)._replace(sent_back=group in sent_back)
            if group in plan.moves:
                exercised = None if reached is None else definition in reached
                entry = entry._replace(bridge=definition in bridged, exercised=exercised)
            migration.entries.append(entry)
    return migration


def _entry(definition: Definition, group: Group, plan: Plan) -> Entry:
    entry = Entry(definition.name, KEPT, "", definition.qualified_name, location(definition))
    if group in plan.moves:
        return _moved(entry, definition, plan.moves[group])
    if (earlier := _ltac2_behind(definition)) is not None:
        status = MIXED if re.search(r"\bltac1(val)?:", earlier) else NATIVE
        crossings = crossings_in(re.findall(r"\bltac1(?:val)?:|[\w']+", earlier))
        reason = "it was migrated before"
        return entry._replace(status=status, reason=reason, crossings=crossings, bridge=True)
    code, reason, advice = plan.kept[group]
    return entry._replace(reason=reason, code=code, advice=advice)


def _moved(entry: Entry, definition: Definition, move: Move) -> Entry:
    binding = move.translation.bindings[definition.member]
    leaves = [
        " ".join(word.text for word in node.body[:1] if isinstance(word, ltac2.Word))
        for node in binding.walk()
        if isinstance(node, ltac2.Quoted) and node.language == "ltac1"
    ]
    named = ", ".join(f"`{leaf}`" for leaf in dict.fromkeys(leaves)) or "the making of a value"
    is_mixed = ltac2.uses_ltac1(binding)
    return entry._replace(
        status=MIXED if is_mixed else NATIVE,
        reason=f"Ltac1 is left for {named}" if is_mixed else "all of it is Ltac2",
        parameters=tuple(k.name for k in move.translation.signatures[definition].kind.parameters),
        crossings=crossings_in(ltac2_words(binding)),
    )


def _ltac2_behind(definition: Definition) -> str | None:
    """If the definition is a bridge: the Ltac2 sentence before it."""
    document = definition.document
    for start, end, kind, _ in reversed(document.spans[: definition.sentence + 1]):
        text = document.text[start:end]
        if kind == commands.LTAC2:
            return text
        if kind != commands.LTAC or not re.search(r"\bltac2(val)?:\(", text):
            break
    return None
