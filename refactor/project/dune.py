"""The `coq.theory` and `rocq.theory` stanzas of a dune project."""

from __future__ import annotations

import re
from pathlib import Path

from refactor.project.files import FileError, coq_files, is_present, read_settings_text, shown
from refactor.project.layout import Layout, Mapping
from semantics.syntax.cursor import DEEPEST, TOO_DEEP

Expression = str | list["Expression"]

_PART = re.compile(
    r';[^\n]*|#\|.*?\|#|(?P<bracket>[()])|"\\[|>](?P<line>[^\n]*)'
    r'|"(?P<string>(?:[^"\\]|\\.)*+)"|(?P<word>[^\s()";]+)|(?P<unclosed>")',
    re.DOTALL,
)
_UNPAIRED = "this parenthesis has no partner"


def _parse(path: Path) -> list[Expression]:
    text = read_settings_text(path)

    def error(cause: str, offset: int) -> FileError:
        line = text.count("\n", 0, offset) + 1
        return FileError(f"{shown(path)}:{line}: {cause}")

    stack: list[list[Expression]] = [[]]
    opened: list[int] = []
    for part in _PART.finditer(text):
        if part["bracket"] == "(":
            stack.append([])
            opened.append(part.start())
            if len(opened) > DEEPEST:
                raise error(TOO_DEEP, part.start())
        elif part["bracket"] == ")":
            if not opened:
                raise error(_UNPAIRED, part.start())
            opened.pop()
            closed = stack.pop()
            stack[-1].append(closed)
        elif part["unclosed"]:
            raise error("this quotation mark is never closed", part.start())
        elif part.lastgroup:
            if "\0" in part.group():
                raise error("a name holds a zero byte", part.start())
            stack[-1].append(part[part.lastgroup])
    if opened:
        raise error(_UNPAIRED, opened[-1])
    return stack[0]


def _field(stanza: list[Expression], *names: str) -> list[Expression] | None:
    return next((e[1:] for e in stanza if isinstance(e, list) and e and e[0] in names), None)


def _atoms(expression: Expression) -> list[str]:
    atoms, pending = [], [expression]
    while pending:
        if isinstance(part := pending.pop(), str):
            atoms.append(part)
        else:
            pending += reversed(part)
    return atoms


def read_dune_project(root: Path) -> Layout:
    layout = Layout(root)
    sources = coq_files(root)
    folders = {parent for file in sources for parent in file.parents if parent.is_relative_to(root)}
    for folder in sorted(folders):
        stanzas = _parse(folder / "dune") if is_present(folder / "dune") else []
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
