"""What each name in a file means, from the `.glob` file that Coq writes.

Coq leaves some references out of it. `Session.meaning` answers for those.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from refactor.coq.messages import character_offsets
from refactor.coq.questions import Questions
from refactor.coq.scratch import compiled_by_user
from refactor.coq.workspace import Draft, Workspace
from semantics import LtacError

_REFERENCE = re.compile(r"^R(\d+):(\d+) (\S+) (\S+) (\S+) (\w+)$", re.MULTILINE)


class Reference(NamedTuple):
    start: int
    end: int
    full_name: str
    kind: str
    """Coq's word for it, such as `thm`, `constr` or `lib`."""


def references(workspace: Workspace, files: Sequence[Path]) -> dict[Path, list[Reference]]:
    """The references to globals, modules and files. Those of an up-to-date build are reused."""
    own = {file: compiled_by_user(file).with_suffix(".glob") for file in files}
    globs = {
        file: glob.read_text("utf-8", "replace")
        for file, glob in own.items()
        if glob.exists() and workspace.is_built([file])
    }
    asked = {file: Questions(references=True) for file in files if file not in globs}
    for file, built in workspace.build(list(asked), Draft(questions=asked)).items():
        if built.error:
            raise LtacError(f"{workspace.place(file, built)}: Coq cannot check this: {built.error}")
        globs.setdefault(file, built.references)
    return {file: _read(globs[file], workspace.project.document(file).text) for file in files}


def _read(glob: str, text: str) -> list[Reference]:
    offset = character_offsets(text)
    found = (
        Reference(
            offset(int(first)), offset(int(last) + 1), ".".join(path).replace(".<>", ""), kind
        )
        for first, last, *path, kind in _REFERENCE.findall(glob)
        if ":" not in path[-1]  # It is a bound variable or a notation.
    )
    return sorted(set(found))
