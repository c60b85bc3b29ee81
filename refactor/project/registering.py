"""Tells a project's build of new files, and of a library that its files have come to need."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from refactor.project import coq_project, dune
from refactor.project.files import is_present, read_text
from refactor.project.layout import Mapping

_OLD_COQ_LANGUAGE = re.compile(r"\(\s*using\s+coq\s+0\.[1-7]\s*\)")
"""Before 0.8, dune finds installed theories by itself, and rejects their names."""


class Insertion(NamedTuple):
    file: Path
    offset: int
    text: str


def in_coq_projects(root: Path, new: Sequence[Path]) -> Iterator[Insertion]:
    """A project file that lists no sources, or lists their folder, needs nothing."""
    for path in (root / name for name in coq_project.NAMES if is_present(root / name)):
        text, listed = read_text(path), coq_project.read_coq_project(path).files
        folders = coq_project.listed_folders(path)
        missing = [f for f in new if f not in listed and not any(map(f.is_relative_to, folders))]
        if not listed or not missing:
            continue
        offset = coq_project.first_source(text)
        starts_line = not text[:offset].rpartition("\n")[2].strip()
        gap = ("\r\n" if "\r\n" in text else "\n") if starts_line else " "
        names = (Path(os.path.relpath(file, root)).as_posix() for file in missing)
        words = (f'"{name}"' if re.search(r"[\s#]", name) else name for name in names)
        yield Insertion(path, offset, "".join(word + gap for word in words))


def in_dune(mapping: Mapping, new: Sequence[Path], theory: str) -> list[Insertion] | None:
    """For the theory of that mapping. None if its stanza is in no `dune` file above it."""
    for folder in (mapping.folder, *mapping.folder.parents):
        path = folder / "dune"
        text = read_text(path) if is_present(path) else ""
        for stanza in dune.located_theories(text):
            if stanza.name == ".".join(mapping.prefix):
                return list(_in_stanza(path, text, stanza, [f.stem for f in new], theory))
        if is_present(folder / "dune-project"):
            break
    return None


def _in_stanza(
    path: Path, text: str, stanza: dune.Located, modules: Sequence[str], theory: str
) -> Iterator[Insertion]:
    projects = (folder / "dune-project" for folder in path.parents)
    project = next((read_text(file) for file in projects if is_present(file)), "")
    if (listed := stanza.fields.get("modules")) and ":standard" not in text[slice(*listed)]:
        yield Insertion(path, listed[0] + len("(modules"), "".join(f" {name}" for name in modules))
    if _OLD_COQ_LANGUAGE.search(project):
        return
    if theories := stanza.fields.get("theories"):
        if theory not in re.split(r"[\s()]", text[slice(*theories)]):
            yield Insertion(path, theories[1] - 1, f" {theory}")
    else:
        start, end = max(stanza.fields.values())
        gap = re.search(r"\r?\n[ \t]*\Z", text[:start])
        yield Insertion(path, end, f"{gap[0] if gap else ' '}(theories {theory})")
