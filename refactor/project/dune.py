"""The `coq.theory` and `rocq.theory` stanzas of a dune project."""

from __future__ import annotations

import os
import re
from pathlib import Path

from refactor.project.files import FileError, coq_files, read_settings_text, shown
from refactor.project.layout import Layout, Mapping

Expression = str | list["Expression"]

_PART = re.compile(r';[^\n]*|#\|.*?\|#|([()])|"((?:[^"\\]|\\.)*)"|([^\s()";]+)', re.DOTALL)


def _parse(path: Path) -> list[Expression]:
    text = read_settings_text(path)
    stack: list[list[Expression]] = [[]]
    opened: list[int] = []
    for part in _PART.finditer(text):
        if part.group(1) == "(":
            stack.append([])
            opened.append(part.start())
        elif part.group(1) == ")":
            if not opened:
                raise _unpaired(path, text, part.start())
            opened.pop()
            closed = stack.pop()
            stack[-1].append(closed)
        elif part.lastindex:
            stack[-1].append(part.group(part.lastindex))
    if opened:
        raise _unpaired(path, text, opened[-1])
    return stack[0]


def _unpaired(path: Path, text: str, offset: int) -> FileError:
    line = text.count("\n", 0, offset) + 1
    return FileError(f"{shown(path)}:{line}: this parenthesis has no partner")


def _field(stanza: list[Expression], *names: str) -> list[Expression] | None:
    return next((e[1:] for e in stanza if isinstance(e, list) and e and e[0] in names), None)


def _atoms(expression: Expression) -> list[str]:
    if isinstance(expression, str):
        return [expression]
    return [atom for part in expression for atom in _atoms(part)]


def read_dune_project(root: Path) -> Layout:
    layout = Layout(root)
    sources = coq_files(root)
    folders = {parent for file in sources for parent in file.parents if parent.is_relative_to(root)}
    for folder in sorted(folders):
        stanzas = _parse(folder / "dune") if os.path.isfile(folder / "dune") else []
        theory = _field(stanzas, "coq.theory", "rocq.theory")
        name = _atoms(_field(theory or [], "name") or [])
        if theory is None or not name:
            continue
        layout.mappings.append(Mapping.from_flag("-R", folder, name[0]))
        flags = _atoms(_field(theory, "flags") or [])
        layout.coq_arguments += [flag for flag in flags if not flag.startswith((":", "%{"))]
        recursive = _field(stanzas, "include_subdirs") == ["qualified"]
        modules = _atoms(_field(theory, "modules") or [":standard"])
        cut = modules.index("\\") if "\\" in modules else len(modules)
        for file in sources:
            if file.parent == folder or (recursive and file.is_relative_to(folder)):
                module = ".".join(file.relative_to(folder).with_suffix("").parts)
                if {":standard", module} & set(modules[:cut]) and module not in modules[cut:]:
                    layout.files.append(file)
    return layout
