"""Resolves `Require` to source files, in the project and among the installed libraries."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from refactor.coq.installation import find_coq, library_folders
from refactor.project.files import coq_files
from refactor.project.layout import Layout, Mapping
from refactor.system import inputs
from semantics.versions import prelude_root

STANDARD_ROOTS = {"Coq": ("Coq", "Stdlib", "Corelib"), "Stdlib": ("Stdlib", "Corelib", "Coq")}


class _Candidate(NamedTuple):
    file: Path
    path: tuple[str, ...]
    partial_names: bool


class LoadPath:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.variants: dict[Path, set[Path]] = {}
        """Files of which a build takes one for the same `Require`, such as one for each machine."""
        self._found: dict[object, Path | None] = {}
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
        return self.bare_mapping(file).logical_path(file) or (file.stem,)

    def is_installed(self, file: Path) -> bool:
        return any(mapping.logical_path(file) for mapping in self._installed)

    def bare_mapping(self, file: Path) -> Mapping:
        """For a file that no mapping holds."""
        root = self._layout.owner(file).root
        return Mapping(root if file.is_relative_to(root) else file.parent, (), partial_names=True)

    def find(self, root: str, name: str, near: Path) -> Path | None:
        """The file for `From root Require name`, as written in the file `near`."""
        # Files in one folder of one project get the same answer, unless it is one of them.
        key = (root, name, near.parent, self._layout.owner(near), name.endswith(near.stem) and near)
        if key not in self._found:
            self._found[key] = self._find(root, name, near)
        return self._found[key]

    def _find(self, root: str, name: str, near: Path) -> Path | None:
        wanted = tuple(name.split("."))
        prefix = tuple(root.split(".")) if root else ()
        layout, owner = self._layout, self._layout.owner(near)
        # An installed library was built without the project, so its `Require List` is not ours.
        if not layout.logical_path(near) and self.is_installed(near):
            return self._first(self._installed, prefix, wanted) or self._sibling(wanted, near)
        is_mapped = any(mapping.logical_path(near) for mapping in owner.mappings)
        own = owner.mappings[::-1]
        others = [m for m in layout.all_mappings[::-1] if m not in own]
        unmapped = [] if prefix else self._unmapped(wanted, near)
        beside = [
            file for file in unmapped if not is_mapped and (not own or file.parent == near.parent)
        ]
        found = (
            _nearest(beside, near)
            or self._first(own, prefix, wanted, near, exact=True)
            or (prefix and self._first(own, prefix, wanted, near))
            or self._first(others, prefix, wanted, near, exact=not prefix)
        )
        if found is None:
            # No installed library has a full name of one part, or one that a root completes.
            is_short = bool(prefix) or len(wanted) == 1
            found = (
                (None if is_short else self._first(self._installed, prefix, wanted, exact=True))
                or self._first(own, prefix, wanted, near)
                or self._first(self._installed, prefix, wanted)
                or self._first(others, prefix, wanted, near)
                or _nearest(unmapped, near)
            )
        if found and found.parent != near.parent:
            self._note_variants(
                found, [f for f in unmapped if f.parent.parent == found.parent.parent]
            )
        return found

    def _first(
        self,
        mappings: list[Mapping],
        prefix: tuple[str, ...],
        wanted: tuple[str, ...],
        near: Path | None = None,
        exact: bool = False,
    ) -> Path | None:
        """A file with just that name comes before one whose name only ends so."""
        partial: list[Path] = []
        for alias_prefix, alias in _spellings(prefix, wanted):
            fitting = [
                candidate
                for mapping in mappings
                if _may_hold(mapping, (alias_prefix or alias)[0], bool(alias_prefix))
                for candidate in self._listing(mapping).get(alias[-1], ())
                if fits(candidate.path, alias_prefix, alias, candidate.partial_names)
                and candidate.file != near
            ]
            if same := [c.file for c in fitting if c.path == alias_prefix + alias]:
                self._note_variants(same[0], same if near else [])
                return same[0]
            partial += [candidate.file for candidate in fitting]
        return None if exact or not partial else partial[0]

    def _note_variants(self, chosen: Path, others: list[Path]) -> None:
        if len({os.path.realpath(file) for file in (chosen, *others)}) > 1:
            group = {chosen, *others}.union(*(self.variants.get(f, ()) for f in (chosen, *others)))
            self.variants.update(dict.fromkeys(group, group))

    def _sibling(self, wanted: tuple[str, ...], near: Path) -> Path | None:
        """An installed library may have been built with -R, and name its own files partially."""
        home = next(mapping for mapping in self._installed if mapping.logical_path(near))
        siblings = self._listing(home).get(wanted[-1], ())
        return _nearest([c.file for c in siblings if c.path[-len(wanted) :] == wanted], near)

    def _unmapped(self, wanted: tuple[str, ...], near: Path) -> list[Path]:
        """The files whose place ends in this name, and that no project file gives a name."""
        layout = self._layout
        return [
            candidate.file
            for candidate in self._listing(self.bare_mapping(near)).get(wanted[-1], ())
            if candidate.path[-len(wanted) :] == wanted
            and layout.mapping_of(candidate.file) in (None, *layout.inferred)
        ]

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
    for root in STANDARD_ROOTS.get(first, (first,)):
        yield ((root, *prefix[1:]), wanted) if prefix else ((), (root, *wanted[1:]))


def _may_hold(mapping: Mapping, first: str, rooted: bool) -> bool:
    """Spares listing the folders of libraries that cannot match."""
    return (
        not mapping.prefix or mapping.prefix[0] == first or (mapping.partial_names and not rooted)
    )


def fits(
    path: tuple[str, ...], prefix: tuple[str, ...], wanted: tuple[str, ...], partial_names: bool
) -> bool:
    """Whether `From prefix Require wanted` can mean the library of this path."""
    if path[-len(wanted) :] != wanted:
        return False
    if prefix:
        return path[: len(prefix)] == prefix and len(path) >= len(prefix) + len(wanted)
    return partial_names or path == wanted


def library_mappings() -> list[Mapping]:
    """The folders that Coq searches without being told to."""
    shelves, mappings = library_folders(), []
    if coq := find_coq():
        prefix = (prelude_root(coq.version),)
        mappings.append(Mapping(coq.library / "theories", prefix, partial_names=True))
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
