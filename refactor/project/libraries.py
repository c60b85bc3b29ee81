"""Resolves `Require` to source files, in the project and among the installed libraries."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from refactor.coq.installation import find_coq
from refactor.project.files import coq_files
from refactor.project.layout import Layout, Mapping
from refactor.system import inputs

_STANDARD_ROOTS = {"Coq": ("Coq", "Stdlib", "Corelib"), "Stdlib": ("Stdlib", "Corelib", "Coq")}


class _Candidate(NamedTuple):
    file: Path
    path: tuple[str, ...]
    partial_names: bool


class LoadPath:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.guessed_name = ""
        """What a bare folder's own files call it, once one of them has."""
        self._listings: dict[Mapping, dict[str, list[_Candidate]]] = {}

    @cached_property
    def _installed(self) -> list[Mapping]:
        return library_mappings()

    def logical_path(self, file: Path) -> tuple[str, ...]:
        """What Coq calls the file. Outside every mapping, that is its place beneath the root."""
        if path := self._layout.logical_path(file):
            return path
        for mapping in self._installed:
            if path := mapping.logical_path(file):
                return path
        return self._bare.logical_path(file) or (file.stem,)

    def is_installed(self, file: Path) -> bool:
        return any(mapping.logical_path(file) for mapping in self._installed)

    @cached_property
    def _bare(self) -> Mapping:
        return Mapping(self._layout.root, (), partial_names=True)

    def find(self, root: str, name: str, near: Path) -> Path | None:
        """The file for `From root Require name`, as written in the file `near`."""
        wanted = tuple(name.split("."))
        prefix = tuple(root.split(".")) if root else ()
        # An installed library was built without the project, so its `Require List` is not ours.
        is_lent = not self._layout.logical_path(near) and self.is_installed(near)
        mapped = [] if is_lent else self._layout.mappings[::-1]
        if not mapped and (own := self._in_bare_folder(prefix, wanted, near)):
            return own
        partial: list[Path] = []
        for mappings in (mapped, self._installed):
            for alias_prefix, alias in _spellings(prefix, wanted):
                fitting = [
                    candidate
                    for mapping in mappings
                    if _may_hold(mapping, (alias_prefix or alias)[0], bool(alias_prefix))
                    for candidate in self._listing(mapping).get(alias[-1], ())
                    if _fits(candidate, alias_prefix, alias)
                ]
                exact = [c for c in fitting if c.path == alias_prefix + alias]
                if exact:
                    return exact[0].file
                partial += [candidate.file for candidate in fitting]
            # No installed library has a full name of one part, or one that a root completes.
            if partial and (prefix or len(wanted) == 1):
                break
        if partial:
            return partial[0]
        # An installed library may have been built with -R, and name its own files partially.
        home = next((m for m in self._installed if m.logical_path(near)), None)
        if home is not None:
            siblings = self._listing(home).get(wanted[-1], ())
            return _nearest([c.file for c in siblings if c.path[-len(wanted) :] == wanted], near)
        return self._in_bare_folder(prefix, wanted, near) if mapped and not prefix else None

    def _in_bare_folder(
        self, prefix: tuple[str, ...], wanted: tuple[str, ...], near: Path
    ) -> Path | None:
        """With no project file, the folder's logical name is unknown, so one part may be it.

        A name that an installed library also has belongs to that library, unless the folder is
        named like it, as a copy of it would be.
        """
        if self.is_installed(near):
            return None
        full = prefix + wanted
        folder = self._layout.root.name
        taken = {mapping.prefix[0] for mapping in self._installed if mapping.prefix}
        renamable = full[0] not in taken | set(_STANDARD_ROOTS) or full[0] == folder
        fitting = [
            candidate.file
            for candidate in self._listing(self._bare).get(wanted[-1], ())
            if (
                _fits(candidate, prefix, wanted)
                or (
                    renamable
                    and _fits(candidate._replace(path=(full[0], *candidate.path)), prefix, wanted)
                )
            )
        ]
        found = _nearest(fitting, near)
        inside = self._bare.logical_path(found) if found else None
        if inside and not _fits(_Candidate(near, inside, True), prefix, wanted):
            self.guessed_name = full[0]
        return found

    def _listing(self, mapping: Mapping) -> dict[str, list[_Candidate]]:
        if mapping not in self._listings:
            listing = self._listings[mapping] = {}
            for file in coq_files(mapping.folder):
                path = mapping.logical_path(file)
                assert path
                listing.setdefault(file.stem, []).append(
                    _Candidate(file, path, mapping.partial_names)
                )
        return self._listings[mapping]


def _nearest(files: list[Path], near: Path) -> Path | None:
    others = [file for file in files if file != near]
    return max(others, key=lambda file: len(os.path.commonpath([file, near])), default=None)


def _spellings(
    prefix: tuple[str, ...], wanted: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Rocq 9 split `Coq` into `Stdlib` and `Corelib`, and sources use all three names."""
    first = (prefix or wanted)[0]
    for root in _STANDARD_ROOTS.get(first, (first,)):
        yield ((root, *prefix[1:]), wanted) if prefix else ((), (root, *wanted[1:]))


def _may_hold(mapping: Mapping, first: str, rooted: bool) -> bool:
    """Spares listing the folders of libraries that cannot match."""
    return (
        not mapping.prefix or mapping.prefix[0] == first or (mapping.partial_names and not rooted)
    )


def _fits(candidate: _Candidate, prefix: tuple[str, ...], wanted: tuple[str, ...]) -> bool:
    path = candidate.path
    if path[-len(wanted) :] != wanted:
        return False
    if prefix:
        return path[: len(prefix)] == prefix and len(path) >= len(prefix) + len(wanted)
    return candidate.partial_names or path == wanted


def library_mappings() -> list[Mapping]:
    """The folders that Coq searches without being told to."""
    extra = os.pathsep.join(os.environ.get(name, "") for name in ("ROCQPATH", "COQPATH"))
    shelves = [Path(os.path.abspath(folder)) for folder in extra.split(os.pathsep) if folder]
    mappings = []
    if coq := find_coq():
        library = Path(os.path.abspath(coq.library))
        shelves.append(library / "user-contrib")
        prefix = "Corelib" if coq.version >= (9, 0) else "Coq"
        mappings.append(Mapping(library / "theories", (prefix,), partial_names=True))
    for shelf in shelves:
        inputs.note(shelf)
    contributed = [
        Mapping(folder, (folder.name,), partial_names=folder.name == "Stdlib")
        for shelf in shelves
        if shelf.is_dir()
        for folder in sorted(shelf.iterdir())
        if folder.is_dir()
    ]
    return contributed + mappings
