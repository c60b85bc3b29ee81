"""The theories and extractions of a dune project, each with its files and flags."""

from __future__ import annotations

import fnmatch
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from refactor.project.files import FileError, coq_files, is_present, read_settings_text, shown
from refactor.project.layout import Layout, Mapping
from semantics.syntax.cursor import DEEPEST, TOO_DEEP

Expression = str | list["Expression"]

_PART = re.compile(
    r';[^\n]*|#\|.*?\|#|(?P<bracket>[()])|"\\[|>](?P<line>[^\n]*)'
    r'|"(?P<string>(?:[^"\\]|\\.)*+)"|(?P<word>[^\s()";]+)|(?P<unclosed>")',
    re.DOTALL,
)
_STANZAS = ("coq.theory", "rocq.theory", "coq.extraction", "rocq.extraction")
_ESCAPE = re.compile(r'\\(["\\])')
_UNPAIRED = "this parenthesis has no partner"


def parse(text: str, path: Path) -> list[Expression]:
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
            stack[-1].append(_ESCAPE.sub(r"\1", part[part.lastgroup]))
    if opened:
        raise error(_UNPAIRED, opened[-1])
    return stack[0]


class Located(NamedTuple):
    name: str
    fields: dict[str, tuple[int, int]]
    """Where each starts and ends, with its parentheses."""


def located_theories(text: str) -> Iterator[Located]:
    open_lists: list[tuple[int, list[str], dict[str, tuple[int, int]]]] = [(0, [], {})]
    for part in _PART.finditer(text):
        if part["bracket"] == "(":
            open_lists.append((part.start(), [], {}))
        elif part["bracket"] == ")" and open_lists[1:]:
            start, words, fields = open_lists.pop()
            head = words[0] if words else ""
            open_lists[-1][2][head] = (start, part.end())
            if head in _STANZAS and "name" in fields:
                yield Located(text[slice(*fields["name"])][1:-1].split()[-1].strip('"'), fields)
        elif part["word"]:
            open_lists[-1][1].append(part["word"])


def field(stanza: Sequence[Expression], *names: str) -> list[Expression] | None:
    return next((e[1:] for e in stanza if isinstance(e, list) and e and e[0] in names), None)


def atoms(expression: Expression) -> list[str]:
    found, pending = [], [expression]
    while pending:
        if isinstance(part := pending.pop(), str):
            found.append(part)
        else:
            pending += reversed(part)
    return found


def _stanzas(path: Path, including: tuple[Path, ...] = ()) -> list[list[Expression]]:
    """Those of a file, with each `(include …)` replaced by what it includes."""
    if not is_present(path) or path in including:
        return []
    return _expanded(parse(read_settings_text(path), path), path.parent, (*including, path))


def _expanded(
    expressions: list[Expression], folder: Path, including: tuple[Path, ...] = ()
) -> list[list[Expression]]:
    found: list[list[Expression]] = []
    for stanza in (e for e in expressions if isinstance(e, list) and e):
        if stanza[0] == "include" and len(stanza) > 1:
            found += _stanzas(Path(os.path.abspath(folder / atoms(stanza[1:])[0])), including)
        else:
            found.append(stanza)
    return found


def _evaluated(expression: Expression, standard: list[str], folder: Path) -> list[str]:
    """Dune's ordered sets: `:standard`, `a \\ b` and `(:include file)`."""
    if isinstance(expression, str):
        return standard if expression == ":standard" else [] if "%{" in expression else [expression]
    if expression[:1] == [":include"]:
        file = folder / "".join(atoms(expression[1:]))
        return (
            [w for w in atoms(parse(read_settings_text(file), file)) if w[:1] != ":"]
            if is_present(file)
            else []
        )
    cut = expression.index("\\") if "\\" in expression else len(expression)
    removed = _evaluated(expression[cut + 1 :], standard, folder) if expression[cut:] else []
    kept = (word for part in expression[:cut] for word in _evaluated(part, standard, folder))
    return [word for word in kept if word not in removed]


def _set_of(
    stanza: Sequence[Expression], name: str, standard: list[str], folder: Path
) -> list[str]:
    written = field(stanza, name)
    return standard if written is None else _evaluated(written, standard, folder)


def _fits(name: str, predicate: Expression) -> bool:
    """Dune's predicates on the name of a folder."""
    if isinstance(predicate, str):
        is_standard = predicate == ":standard" and name[0] not in "._"
        choices = re.fullmatch(r"(.*)\{(.*)\}(.*)", predicate)
        globs = (
            [choices[1] + c + choices[3] for c in choices[2].split(",")] if choices else [predicate]
        )
        return is_standard or any(fnmatch.fnmatchcase(name, glob) for glob in globs)
    if "\\" in predicate:
        cut = predicate.index("\\")
        return _fits(name, predicate[:cut]) and not _fits(name, predicate[cut + 1 :])
    if predicate[:1] == ["not"]:
        return not _fits(name, predicate[1:])
    if predicate[:1] == ["and"]:
        return all(_fits(name, part) for part in predicate[1:])
    return any(_fits(name, part) for part in predicate if part != "or")


class _Folder(NamedTuple):
    path: Path
    stanzas: list[list[Expression]]
    flags: list[str]
    """Those that `env` gives it."""
    group: Path
    """The folder whose theories take its files, by `(include_subdirs qualified)`."""


def _folders(root: Path, sources: list[Path]) -> Iterator[_Folder]:
    """Those that dune reads, parents first."""
    wanted = {parent for file in sources for parent in file.parents if parent.is_relative_to(root)}
    from_above: dict[Path, list[list[Expression]]] = {}
    read: dict[Path, _Folder] = {}
    for path in sorted(wanted):
        parent = read.get(path.parent)
        if path != root and (parent is None or _is_ignored(path.name, parent.stanzas)):
            continue
        stanzas = from_above.get(path, []) + _stanzas(path / "dune")
        for stanza in stanzas:
            if stanza[0] == "subdir" and len(stanza) > 1:
                inner = Path(os.path.abspath(path / atoms(stanza[1:2])[0]))
                from_above.setdefault(inner, []).extend(_expanded(stanza[2:], inner))
        profile = field(field(stanzas, "env") or [], "dev", "_") or []
        settings = field(profile, "coq", "rocq") or []
        flags = _set_of(settings, "flags", parent.flags if parent else [], path)
        group = path
        if parent and field(stanzas, "include_subdirs") is None:
            is_qualified = field(read[parent.group].stanzas, "include_subdirs") == ["qualified"]
            group = parent.group if is_qualified else path
        read[path] = _Folder(path, stanzas, flags, group)
        yield read[path]


def _is_ignored(name: str, stanzas: Sequence[Expression]) -> bool:
    is_data = _fits(name, field(stanzas, "data_only_dirs", "ignored_subdirs") or [])
    return is_data or not _fits(name, field(stanzas, "dirs") or [":standard"])


def _theory(folder: _Folder, stanza: list[Expression], modules: dict[str, Path]) -> Layout:
    part, name = Layout(folder.path), atoms(field(stanza, "name") or [])
    if name:
        part.mappings.append(Mapping.from_flag("-R", folder.path, name[0]))
    chosen = _set_of(stanza, "modules" if name else "prelude", list(modules), folder.path)
    part.files = [modules[module] for module in chosen if module in modules]
    flags = _set_of(stanza, "flags", folder.flags, folder.path)
    part.add_arguments(flags, folder.path)
    for entry in field(stanza, "modules_flags") or []:
        if isinstance(entry, list) and entry and (file := modules.get(str(entry[0]))):
            part.file_arguments[file] = _evaluated(entry[1:], flags, folder.path)
    return part


def read_dune_project(root: Path) -> Layout:
    layout, sources = Layout(root), coq_files(root)
    folders = {folder.path: folder for folder in _folders(root, sources)}
    for folder in folders.values():
        for stanza in (stanza for stanza in folder.stanzas if stanza[0] in _STANZAS):
            modules = {
                ".".join(file.relative_to(folder.path).with_suffix("").parts): file
                for file in sources
                if file.parent in folders
                and folder.path in (file.parent, folders[file.parent].group)
            }
            layout.parts.append(_theory(folder, stanza, modules))
            layout.parts[-1].dune_root = root
    layout.files = list(dict.fromkeys(file for part in layout.parts for file in part.files))
    return layout
