"""Finds the project around a path, and the other projects of its repository."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from refactor.project import coq_project
from refactor.project.dune import read_dune_project
from refactor.project.files import FileError, coq_files, is_present, read_settings_text
from refactor.project.inference import infer_mappings
from refactor.project.layout import Layout, Mapping
from refactor.system import inputs

_DUNE = "dune-project"


def _project_files(folder: Path) -> list[Path]:
    inputs.note_search(folder)
    return [folder / name for name in (*coq_project.NAMES, _DUNE) if is_present(folder / name)]


def _is_for_editors(file: Path) -> bool:
    """In a dune project, one that points into `_build` only tells editors where things are."""
    is_in_dune = any(is_present(folder / _DUNE) for folder in file.parents)
    return file.name != _DUNE and is_in_dune and "_build/" in read_settings_text(file)


def project_file(path: Path) -> Path | None:
    """The nearest project file at or above the path."""
    found = (file for folder in (path, *path.parents) for file in _project_files(folder))
    return next((file for file in found if not _is_for_editors(file)), None)


def _read(file: Path) -> Layout:
    return (
        read_dune_project(file.parent) if file.name == _DUNE else coq_project.read_coq_project(file)
    )


def _declared_layout(path: Path, mappings: Sequence[Mapping]) -> Layout:
    found = project_file(path)
    layout = _read(found) if found else Layout(path if path.is_dir() else path.parent)
    for one in layout.parts or [layout]:
        one.mappings += mappings
    return layout


def find_layout(path: Path, mappings: Sequence[Mapping] = ()) -> Layout:
    """The layout of the nearest project, or of the bare folder, with `-Q` and `-R` flags added."""
    layout = _declared_layout(path, mappings)
    if not layout.all_mappings:
        layout.inferred = infer_mappings(layout.root, coq_files(layout.root), [])
    return layout


def _repository_top(root: Path) -> Path:
    """The checkout around the folder, or else the outermost project."""
    above = [folder for folder in (root, *root.parents) if folder != Path.home()]
    checkout = next((folder for folder in above if os.path.lexists(folder / ".git")), None)
    return checkout or next((f for f in reversed(above) if _project_files(f)), root)


def find_repository(path: Path, mappings: Sequence[Mapping] = ()) -> Layout:
    """Like `find_layout`, with every other project and file of the repository."""
    layout = _declared_layout(path, mappings)
    top, own = _repository_top(layout.root), project_file(path)
    layout.top, layout.other_files = top, coq_files(top)
    folders = {f for file in layout.other_files for f in file.parents if f.is_relative_to(top)}
    for file in (file for folder in sorted(folders) for file in _project_files(folder)):
        try:
            if file != own and not _is_for_editors(file):
                other = _read(file)
                layout.parts += other.parts or [other]
        except FileError as error:
            layout.warnings.append(f"{error}; its project is read without it")
    layout.inferred = infer_mappings(top, layout.other_files, layout.all_mappings)
    return layout
