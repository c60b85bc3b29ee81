"""`_CoqProject` and `_RocqProject`, read as `lib/coqProject_file.ml` reads them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from refactor.project.files import FileError, coq_files, read_settings_text, shown
from refactor.project.layout import Layout, Mapping, source_path
from semantics.errors import after_byte_order_mark

NAMES = ("_RocqProject", "_CoqProject")

_WORD = re.compile(r'#[^\n]*|"([^"]*)("?)|([^\s#]+)')
_ARGUMENT = re.compile(r"(?:'[^']*'?|[^\s'])+")
_OPERANDS = {
    "-Q": 2,
    "-R": 2,
    "-I": 1,
    "-arg": 1,
    "-docroot": 1,
    "-native-compiler": 1,
    "-generate-meta-for-package": 1,
    "-package": 1,
    "--rocq-package": 1,
    "--package-version": 1,
    "--description": 1,
    "--legacy-support": 0,
    "--no-rocq-package-warning": 0,
    "-o": 1,
    "-f": 1,
    "-install": 1,
}


def _words(path: Path) -> Iterator[tuple[str, int]]:
    text = read_settings_text(path)
    line, counted = 1, 0
    for found in _WORD.finditer(text):
        line += text.count("\n", counted, found.start())
        counted = found.start()
        if found.group(1) is not None and not found.group(2):
            raise FileError(f"{shown(path)}:{line}: this quotation mark is never closed")
        if not found.group().startswith("#"):
            yield found.group(3) or found.group(1), line


def read_coq_project(path: Path) -> Layout:
    layout = Layout(path.parent)
    words = list(_words(path))
    position, arguments = 0, list[str]()
    while position < len(words):
        word, line = words[position]
        is_variable = position + 1 < len(words) and words[position + 1][0] == "="
        count = 2 if is_variable else _OPERANDS.get(word, 0)
        operands = [text for text, _ in words[position + 1 : position + 1 + count]]
        position += 1 + count
        if is_variable:
            continue
        if len(operands) < count:
            wanted = "a folder and a name" if count == 2 else "a value"
            raise FileError(f"{shown(path)}:{line}: {word} needs {wanted}")
        if "\0" in "".join([word, *operands]):
            raise FileError(f"{shown(path)}:{line}: a name holds a zero byte")
        if word in ("-Q", "-R"):
            layout.mappings.append(Mapping.from_flag(word, layout.root / operands[0], operands[1]))
        elif word == "-I":
            layout.coq_arguments += [word, os.path.abspath(layout.root / operands[0])]
        elif word == "-package":
            layout.coq_arguments += [word, *operands]
        elif word == "-arg":
            arguments += [a.replace("'", "") for a in _ARGUMENT.findall(operands[0])]
        elif word.startswith("-"):
            if word not in _OPERANDS:
                layout.warnings.append(f"{shown(path)}:{line}: unknown option {word}, ignored")
        elif word.endswith(".v"):
            layout.files.append(source_path(layout.root / word))
        elif word and os.path.isdir(layout.root / word):
            layout.files += coq_files(source_path(layout.root / word))
    # Rocq passes every -Q, then every -R, and then the values of -arg.
    layout.mappings.sort(key=lambda mapping: mapping.partial_names)
    layout.add_arguments(arguments, layout.root)
    return layout


def listed_folders(path: Path) -> list[Path]:
    """Those that stand among its sources, for all the files beneath them."""
    words, found = [word for word, _ in _words(path)], []
    while words:
        word = words.pop(0)
        del words[: 2 if words[:1] == ["="] else _OPERANDS.get(word, 0)]
        if word and not word.startswith("-") and os.path.isdir(path.parent / word):
            found.append(source_path(path.parent / word))
    return found


def first_source(text: str) -> int:
    """The offset of the first file that it lists. Any word can stand at its very start."""
    words = (found for found in _WORD.finditer(text) if (found[3] or found[1] or "").endswith(".v"))
    return next((found.start() for found in words), after_byte_order_mark(text))
