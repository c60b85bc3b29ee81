"""The files of the project that a `Load` reads. No `Require` tells of those."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

from refactor.project.project import Project
from semantics.scope.document import Document
from semantics.scope.search import sentences_with
from semantics.syntax.tokens import Token


def loaded_files(project: Project, document: Document) -> Iterator[tuple[Token, Path]]:
    """The name in each `Load`, with the file that it means."""
    file = project.path_of(document)
    for index in (i for i in sentences_with(document, "Load") if document.command(i) == "Load"):
        token = document.tokens(index)[-1]
        name = f"{token.text.strip(chr(34)).removesuffix('.v')}.v"
        # Coq looks in the folder where it runs, and then along the load path.
        folders = (project.layout.owner(file).root, file.parent)
        near = [Path(os.path.normpath(folder / name)) for folder in folders]
        candidates = [*near, *(one for one in project.files if one.name == name)]
        if found := next((one for one in candidates if one in project.files), None):
            yield token, found
