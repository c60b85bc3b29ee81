"""A project that follows an editor's buffers and the disk, and redoes only what has changed."""

from __future__ import annotations

import gc
import os
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from refactor.checking import interface
from refactor.checking.checker import Checker, Found, in_order
from refactor.checking.choice import Choice
from refactor.checking.proofs import EarlierProofs, proof_places
from refactor.checking.selection import select
from refactor.names.references import ProjectResolver
from refactor.project import coq_project
from refactor.project.discovery import find_repository
from refactor.project.files import FileError, read_text
from refactor.project.project import Project
from refactor.project.settings import NAME
from refactor.server.uses import UseIndex
from semantics.effects.surroundings import required_documents
from semantics.scope.document import Document
from semantics.scope.recovery import Damage

_SETTINGS = (*coq_project.NAMES, "dune", "dune-project", NAME)


class Version(NamedTuple):
    """The present text of a file."""

    text: str
    document: Document
    base: Document
    """The one that other files see. It is an earlier text, if the interface is still the same."""
    damages: list[Damage]


def _stamp(path: Path) -> object:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class _Analysis:
    """All that holds for as long as no interface changes."""

    def __init__(self, project: Project, unlisted: Collection[Path]) -> None:
        self._project, self._unlisted = project, unlisted
        self.selection = select(project, Choice())
        self.in_base: dict[Document, list[Found]] = {}
        self.latest: dict[Path, tuple[Document, list[Found]]] = {}
        self.in_proofs: dict[Path, EarlierProofs] = {}

    @cached_property
    def checker(self) -> Checker:
        """As for `ltac check`, the other projects of the repository do not count."""
        own = self._project.read([*self._project.own_files, *self._unlisted])[0].values()
        seen = set().union(*map(required_documents, own))
        return Checker([d for d in self._project.loaded() if d in seen], self.selection)

    @cached_property
    def resolver(self) -> ProjectResolver:
        return ProjectResolver(self._project)

    @cached_property
    def uses(self) -> UseIndex:
        return UseIndex(self.resolver)


class LiveProject:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._buffers: Mapping[Path, str] = {}
        self._stamps: dict[Path, object] = {}
        self._layout_stamps: dict[Path, object] = {}
        self._later: dict[Path, Version] = {}
        self._unlisted: set[Path] = set()
        """Files that have been checked although the project does not list them."""
        self._analysis: _Analysis | None = None
        self.project = self._open(None)

    def _open(self, earlier: Project | None) -> Project:
        layout = find_repository(self.root)
        project = Project(layout, self._unsaved_files())
        project.texts, project.damages = dict(self._buffers), {}
        if earlier:
            project.share_libraries(earlier)
        top = layout.top or self.root
        folders = {
            self.root,
            *(f for file in project.files for f in file.parents if f.is_relative_to(top)),
        }
        self._listings = {folder: (_stamp(folder), _listing(folder)) for folder in folders}
        settings = (
            folder / name for folder, (_, names) in self._listings.items() for name in names
        )
        self._layout_stamps = {path: _stamp(path) for path in settings if path.name in _SETTINGS}
        self._stamps = {file: _stamp(file) for file in project.files}
        self._later, self._analysis = {}, None
        return project

    def _has_other_layout(self) -> bool:
        for folder, (stamp, names) in self._listings.items():
            if (now := _stamp(folder)) != stamp:
                if _listing(folder) != names:
                    return True
                self._listings[folder] = (now, names)
        is_new = not self._stamps.keys() >= set(self._unsaved_files())
        return is_new or any(_stamp(path) != stamp for path, stamp in self._layout_stamps.items())

    def _unsaved_files(self) -> list[Path]:
        return [f for f in self._buffers if f.is_relative_to(self.root) and not os.path.lexists(f)]

    def update(self, buffers: Mapping[Path, str]) -> None:
        """Takes in the editor's texts, and whatever has changed on the disk."""
        before, self._buffers = self._buffers, buffers
        if self._has_other_layout():
            self.project = self._open(self.project)
            return
        stamps = {file: _stamp(file) for file in self._stamps}
        changed = [
            file
            for file, stamp in stamps.items()
            if buffers.get(file) != before.get(file)
            or (file not in buffers and stamp != self._stamps[file])
        ]
        self._stamps, self.project.texts = stamps, dict(buffers)
        if stale := [file for file in changed if not self._follow(file)]:
            # Those whose interface is the same are read again too, so that no place is out of date.
            self.project.forget([*stale, *self._later])
            had_analysis, self._later, self._analysis = bool(self._analysis), {}, None
            if had_analysis:
                gc.collect()  # Documents refer to each other, and many have just been dropped.

    def _follow(self, file: Path) -> bool:
        """Whether the other files can go on seeing the text that they have seen."""
        if self._analysis is None:
            return False
        try:
            base = self.project.document(file)
            text = self._buffers[file] if file in self._buffers else read_text(file)
        except FileError:
            return False
        if text == base.text:
            self._later.pop(file, None)
            self._damages[file] = []
            return True
        document, damages = self.project.read_again(file, text)
        if self._analysis.selection.reads_all_proofs or interface.digest_of(
            document
        ) != interface.digest_of(base):
            return False
        interface.adopt_scopes(document, base)
        self._later[file] = Version(text, document, base, damages)
        return True

    @property
    def _damages(self) -> dict[Path, list[Damage]]:
        assert self.project.damages is not None
        return self.project.damages

    @property
    def analysis(self) -> _Analysis:
        self._analysis = self._analysis or _Analysis(self.project, self._unlisted)
        return self._analysis

    def version(self, file: Path) -> Version:
        """Raises `FileError`."""
        if file in self._later:
            return self._later[file]
        base = self.project.document(file)
        return Version(self._buffers.get(file, base.text), base, base, self._damages.get(file, []))

    def present(self, document: Document) -> Document:
        """The latest text of a file of the project or of a library."""
        later = self._later.get(self.project.path_of(document))
        return later.document if later else document

    def findings(self, file: Path) -> list[Found]:
        if file not in self._unlisted and file not in self.project.own_files:
            self._unlisted, self._analysis = {*self._unlisted, file}, None
        analysis, (_, document, base, _) = self.analysis, self.version(file)
        if base not in analysis.in_base:
            analysis.in_base[base] = analysis.checker.findings(base)
        found = analysis.in_base[base]
        if document is not base:
            if analysis.latest.get(file, (None,))[0] is not document:
                kept = interface.carried_over(found, interface.anchors_of(base), document)
                analysis.latest[file] = (
                    document,
                    in_order([*kept, *self._in_proofs(file, document, base)]),
                )
            found = analysis.latest[file][1]
        for _, now, before, _ in self._later.values():
            if any(f"{now.name}:" in one.message + one.help for _, _, one in found):
                anchors = interface.anchors_of(before), interface.anchors_of(now)
                found = [interface.with_places(one, now.name, *anchors) for one in found]
        return found

    def _in_proofs(self, file: Path, document: Document, base: Document) -> list[Found]:
        analysis = self.analysis
        known = analysis.in_proofs.get(file) or EarlierProofs(
            proof_places(base), analysis.in_base[base]
        )
        proofs = proof_places(document)
        found = analysis.checker.findings(interface.only_sentences(document, known.changed(proofs)))
        found += known.carried_over(proofs, document)
        analysis.in_proofs[file] = EarlierProofs(proofs, found)
        return found

    def strictly_read(self) -> Project:
        """The project as the commands would read it, once the buffers were saved."""
        project = Project(self.project.layout, self._unsaved_files())
        project.texts = dict(self._buffers)
        project.share_libraries(self.project)
        return project

    def first_damage(self) -> tuple[Version, Damage] | None:
        versions = (self.version(file) for file in self._buffers if file in self._stamps)
        return next(
            ((version, version.damages[0]) for version in versions if version.damages), None
        )


def _listing(folder: Path) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            found = (e for e in entries if e.name[0] != ".")
            return sorted(
                e.name for e in found if e.name.endswith(".v") or e.name in _SETTINGS or e.is_dir()
            )
    except OSError:
        return []
