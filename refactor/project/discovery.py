"""Finds the project around a path."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from refactor.project import coq_project
from refactor.project.dune import read_dune_project
from refactor.project.files import is_present
from refactor.project.layout import Layout, Mapping
from refactor.system import inputs


def project_file(path: Path) -> Path | None:
    """The nearest project file at or above the path, as editors find it."""
    for folder in (path, *path.parents):
        inputs.note_search(folder)
        for name in (*coq_project.NAMES, "dune-project"):
            if is_present(folder / name):
                return folder / name
    return None


def find_layout(path: Path, mappings: Sequence[Mapping] = ()) -> Layout:
    """The layout of the nearest project, or of the bare folder, with `-Q` and `-R` flags added."""
    found = project_file(path)
    if found is None:
        layout = Layout(path if path.is_dir() else path.parent)
    elif found.name == "dune-project":
        layout = read_dune_project(found.parent)
    else:
        layout = coq_project.read_coq_project(found)
    layout.mappings += mappings
    return layout
