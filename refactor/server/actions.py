"""The edits that the editor can ask for. They are planned by the same code as the commands'."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from refactor.changes.extract import extract
from refactor.changes.inline import inline
from refactor.changes.rename import rename
from refactor.checking import interface
from refactor.edits.changes import Edit, FileChange
from refactor.migration.migrating import KEPT, migrate
from refactor.migration.target import target_and_doubt
from refactor.names.references import ProjectResolver, location
from refactor.server.live import LiveProject
from refactor.server.navigation import Navigator
from rules.rewriting.index import RuleIndex
from rules.rewriting.rewriter import Rewriter
from semantics import LtacError
from semantics.errors import line_and_column
from semantics.scope.document import Definition, Ltac2Definition
from semantics.syntax import commands

INLINE, EXTRACT, MIGRATE = "ltac.inline", "ltac.extract", "ltac.migrate"
_EXTRACTED = "new_tactic"


class Fix(NamedTuple):
    title: str
    change: FileChange


class Offer(NamedTuple):
    """A command, which is planned only once it is chosen."""

    title: str
    command: str


def fixes(live: LiveProject, file: Path, start: int, end: int) -> Iterator[Fix]:
    """The proved rewrites of the sentences in a range."""
    text, document, _, damages = live.version(file)
    if damages:
        return
    wanted = range(max(document.index_at(start), 0), document.index_at(end) + 1)
    analysis = live.analysis
    rewriter = Rewriter(RuleIndex(analysis.selection.rules), analysis.checker.context.inference)
    for result in rewriter.document(interface.only_sentences(document, wanted)):
        if any(step.start <= end and start <= step.end for step in result.steps):
            rules = ", ".join(dict.fromkeys(step.rule.name for step in result.steps))
            edit = Edit(result.start, result.end, result.text)
            yield Fix(f"Simplify this sentence ({rules})", FileChange(file, text, (edit,)))


def offers(live: LiveProject, file: Path, start: int, end: int) -> Iterator[Offer]:
    navigator, document = Navigator(live), live.version(file).document
    if (found := navigator.at(file, start)) and not isinstance(found[0][0], Ltac2Definition):
        (tactic, *_), extent = found
        if live.analysis.resolver.is_own(tactic):
            is_definition = navigator.symbol(tactic).name_at == extent
            calls = "every call" if is_definition else "the calls on this line"
            yield Offer(f"Inline {calls} of {tactic.name}", INLINE)
            yield Offer(f"Migrate {tactic.name} to Ltac2", MIGRATE)
    index = document.index_at(start)
    if (
        start < end
        and index >= 0
        and commands.holds_ltac(document.text, *document.spans[index][:3])
    ):
        yield Offer("Extract a tactic", EXTRACT)


def _resolver(live: LiveProject) -> ProjectResolver:
    """No edit is made from a text that could be read only in part."""
    if found := live.first_damage():
        version, damage = found
        line = line_and_column(version.text, damage.start)[0]
        raise LtacError(f"{version.base.name}:{line}: {damage.cause}; finish it, and ask again")
    return ProjectResolver(live.strictly_read())


def _tactics_at(
    live: LiveProject, resolver: ProjectResolver, file: Path, offset: int
) -> list[Definition]:
    """As the resolver of the edit has read them."""
    navigator = Navigator(live)
    if (found := navigator.at(file, offset)) is None:
        raise LtacError("there is no name of a tactic here")
    return [
        resolver.project.document(live.project.path_of(one.document)).tactics[
            one.document.tactics.index(one)
        ]
        for one in navigator.whole_tactic(found[0])
    ]


def renamed(live: LiveProject, file: Path, offset: int, new: str) -> list[FileChange]:
    resolver = _resolver(live)
    return rename(resolver, _tactics_at(live, resolver, file, offset), new)


def planned(live: LiveProject, command: str, file: Path, start: int, end: int) -> list[FileChange]:
    """Raises `LtacError`, with what to tell the user."""
    resolver = _resolver(live)
    document = resolver.project.document(file)
    if command == EXTRACT:
        last = start + len(document.text[start:end].rstrip()) - 1
        where = "{}:{}-{}:{}".format(
            *line_and_column(document.text, start), *line_and_column(document.text, last)
        )
        names = (f"{_EXTRACTED}{number or ''}" for number in range(len(resolver.tactics) + 1))
        return extract(
            resolver, document, where, next(n for n in names if n not in resolver.tactics)
        )
    tactics = _tactics_at(live, resolver, file, start)
    if command == INLINE:
        is_use = any(
            use.token.start <= start <= use.token.end
            for use in resolver.in_sentence(document, document.index_at(start))
        )
        at = (file.as_posix(), line_and_column(document.text, start)[0]) if is_use else None
        return inline(resolver, tactics, at)
    only = [f"{one.qualified_name}@{location(one).rpartition(':')[2]}" for one in tactics]
    migration = migrate(resolver, target_and_doubt(None, False)[0], only)
    own = (e for e in (*migration.definitions, *migration.notations) if e.name == tactics[0].name)
    kept = [entry for entry in own if entry.status == KEPT]
    if kept and (not migration.files or len(tactics) == 1):
        raise LtacError(f"{kept[0].location}: {kept[0].reason}; {kept[0].advice} [{kept[0].code}]")
    return migration.files
