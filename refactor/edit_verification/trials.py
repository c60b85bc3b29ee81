"""A change as units, each of which Coq accepts or rejects as a whole."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from pathlib import Path
from typing import Protocol

from refactor.coq.workspace import Draft
from refactor.edits.changes import Edit
from refactor.project.project import Project
from semantics.scope.document import Site
from semantics.syntax import commands


class Trial(Hashable, Protocol):
    sites: list[set[Site]]
    """For each unit, the sentences that it changes."""
    steps: dict[Path, set[int]]
    """The proof sentences after which the goals are compared."""

    def draft(self, chosen: Collection[int]) -> Draft: ...

    def suspects(self, site: Site) -> tuple[list[int], bool]:
        """The units likely to cause a fault there, and whether that is beyond doubt."""


class SeparateEdits:
    """A trial of units whose edits do not depend on each other."""

    def __init__(self, project: Project, units: Sequence[Mapping[Path, Sequence[Edit]]]) -> None:
        self._units = units
        self.sites: list[set[Site]] = [set() for _ in units]
        self.steps: dict[Path, set[int]] = {}
        for sites, unit in zip(self.sites, units, strict=True):
            for path, edit in ((path, edit) for path, edits in unit.items() for edit in edits):
                document = project.document(path)
                site = Site(document, max(document.index_at(max(edit.start, edit.end - 1)), 0))
                sites.add(site)
                if site.kind == commands.TACTIC:
                    self.steps.setdefault(path, set()).add(site.sentence)
                elif document.command(site.sentence) == "Proof":
                    later = range(site.sentence, document.end_of_proof(site.sentence) or 0)
                    using = (i for i in later if Site(document, i).text.endswith("..."))
                    self.steps.setdefault(path, set()).update(using)

    def draft(self, chosen: Collection[int]) -> Draft:
        gathered: dict[Path, list[Edit]] = {}
        for unit in chosen:
            for path, edits in self._units[unit].items():
                gathered.setdefault(path, []).extend(edits)
        return Draft(gathered)

    def suspects(self, site: Site) -> tuple[list[int], bool]:
        return [unit for unit, sites in enumerate(self.sites) if site in sites], False
