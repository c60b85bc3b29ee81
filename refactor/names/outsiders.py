"""Files beneath a project that are not its own, such as tests, and may still use its tactics."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from refactor.project.files import FileError, coq_files, read_text
from refactor.project.project import Project
from semantics.syntax.tokens import IDENT


def mentions_outside(project: Project, names: Sequence[str]) -> Iterator[tuple[Path, list[str]]]:
    own = set(map(os.path.realpath, project.files))
    for file in coq_files(project.root) if names else ():
        if os.path.realpath(file) in own:
            continue
        try:
            words = re.findall(IDENT, read_text(file))
        except FileError:
            continue
        if found := set(names).intersection(words):
            yield file, sorted(found)
