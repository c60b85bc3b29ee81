"""Where a project's files are and what Coq calls them."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path


@dataclass(frozen=True)
class Mapping:
    """`-Q folder Name`, or `-R folder Name`, which also allows partial names."""

    folder: Path
    prefix: tuple[str, ...]
    partial_names: bool

    @classmethod
    def from_flag(cls, flag: str, folder: Path, name: str) -> Mapping:
        return cls(
            Path(os.path.abspath(folder)), tuple(filter(None, name.split("."))), flag == "-R"
        )

    def logical_path(self, file: Path) -> tuple[str, ...] | None:
        inside = len(self.folder.parts)
        if file.parts[:inside] != self.folder.parts:
            return None
        return (*self.prefix, *file.parts[inside:-1], file.stem)


@dataclass
class Layout:
    root: Path
    mappings: list[Mapping] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    """The files that the project lists. If it lists none, all beneath the root are its own."""
    coq_arguments: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def logical_path(self, file: Path) -> tuple[str, ...] | None:
        """The deepest mapping wins, and among equals the last."""
        mappings = sorted(self.mappings, key=lambda m: len(m.folder.parts))[::-1]
        for mapping in mappings:
            if path := mapping.logical_path(file):
                return path
        # A link may give the mapped folder another name than the one by which the file was found.
        real = Path(os.path.realpath(file.parent), file.name) if mappings else file
        for mapping in mappings:
            folder = Path(os.path.realpath(mapping.folder))
            if path := replace(mapping, folder=folder).logical_path(real):
                return path
        return None
