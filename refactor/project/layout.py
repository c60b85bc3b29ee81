"""Where a project's files are and what Coq calls them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path


@dataclass(frozen=True)
class Mapping:
    """`-Q folder Name`, or `-R folder Name`, which also allows partial names."""

    folder: Path
    prefix: tuple[str, ...]
    partial_names: bool

    @classmethod
    def from_flag(cls, flag: str, folder: Path, name: str) -> Mapping:
        return cls(source_path(folder), tuple(filter(None, name.split("."))), flag == "-R")

    def logical_path(self, file: Path) -> tuple[str, ...] | None:
        inside = len(self.folder.parts)
        if file.parts[:inside] != self.folder.parts:
            return None
        return (*self.prefix, *file.parts[inside:-1], file.stem)


@dataclass(eq=False)
class Layout:
    root: Path
    mappings: list[Mapping] = field(default_factory=list)
    """In the order in which Coq gets them."""
    files: list[Path] = field(default_factory=list)
    """The files that the project lists. If it lists none, all beneath the root are its own."""
    coq_arguments: list[str] = field(default_factory=list)
    file_arguments: dict[Path, list[str]] = field(default_factory=dict)
    """For the files that have other arguments."""
    warnings: list[str] = field(default_factory=list)
    parts: list[Layout] = field(default_factory=list)
    """Dune's theories, and the other projects of the repository. Each has flags of its own."""
    inferred: list[Mapping] = field(default_factory=list)
    """What the `Require` lines imply, where no project file says."""
    dune_root: Path | None = None
    """For a theory of dune: the folder of its `dune-project`."""
    top: Path | None = None
    other_files: list[Path] = field(default_factory=list)
    """The rest of the repository, where a change of a name must reach as well."""

    def add_arguments(self, arguments: Sequence[str], folder: Path) -> None:
        """They may hold mappings, whose paths start from the folder."""
        rest = list(arguments)
        while rest:
            word = rest.pop(0)
            if word in ("-Q", "-R") and len(rest) > 1:
                self.mappings.append(Mapping.from_flag(word, folder / rest.pop(0), rest.pop(0)))
            else:
                self.coq_arguments.append(word)

    @cached_property
    def _listing(self) -> dict[Path, Layout]:
        listing = [one for one in (self, *self.parts)[::-1] if not one.is_container]
        return {file: one for one in listing for file in one.files}

    @property
    def is_container(self) -> bool:
        """A dune project has its files only through its theories."""
        return not self.mappings and any(set(part.files) & set(self.files) for part in self.parts)

    def owner(self, file: Path) -> Layout:
        """The project that lists the file, or else the nearest one above it."""
        if not self.parts:
            return self
        parts = file.parts
        above = (o for o in (self, *self.parts) if parts[: len(o.root.parts)] == o.root.parts)
        return self._listing.get(file) or max(
            above, key=lambda one: len(one.root.parts), default=self
        )

    def arguments_for(self, file: Path) -> list[str]:
        owner = self.owner(file)
        return owner.file_arguments.get(file, owner.coq_arguments)

    @property
    def all_mappings(self) -> list[Mapping]:
        """The least binding first: what a project calls a folder outside it may be out of date."""
        pairs = [(m, m.folder.is_relative_to(p.root)) for p in self.parts for m in p.mappings]
        outer, inner = (
            [m for m, is_inside in pairs if is_inside == side] for side in (False, True)
        )
        return [*outer, *self.inferred, *inner, *self.mappings]

    @cached_property
    def _mapped(self) -> dict[Path, Mapping | None]:
        return {}

    def mapping_of(self, file: Path) -> Mapping | None:
        """As in Coq, the last mapping that holds the file wins."""
        if file not in self._mapped:
            self._mapped[file] = self._last_mapping(file)
        return self._mapped[file]

    def _last_mapping(self, file: Path) -> Mapping | None:
        mappings = [*self.all_mappings, *self.owner(file).mappings][::-1]
        if found := next((mapping for mapping in mappings if mapping.logical_path(file)), None):
            return found
        # A link may give the mapped folder another name than the one by which the file was found.
        real = Path(os.path.realpath(file.parent), file.name) if mappings else file
        resolved = (replace(m, folder=Path(os.path.realpath(m.folder))) for m in mappings)
        return next((mapping for mapping in resolved if mapping.logical_path(real)), None)

    def logical_path(self, file: Path) -> tuple[str, ...] | None:
        mapping = self.mapping_of(file)
        if mapping is None:
            return None
        return mapping.logical_path(file) or mapping.logical_path(
            Path(os.path.realpath(file.parent), file.name)
        )


def source_path(path: Path) -> Path:
    """A project file for editors may point into dune's copy of the sources."""
    parts = Path(os.path.abspath(path)).parts
    if "_build" in parts and parts[(at := parts.index("_build")) + 1 : at + 2] not in (
        (),
        ("install",),
    ):
        source = Path(*parts[:at], *parts[at + 2 :])
        if Path(*parts[:at], "dune-project").exists():
            return source
    return Path(*parts)
