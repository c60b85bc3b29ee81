"""Bytes to text and back, with nothing lost, and offsets between the two."""

from __future__ import annotations

import codecs
import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from refactor import inputs
from semantics import LtacError

LARGEST_FILE = 64 * 1024 * 1024
_WIDE_MARKS = (codecs.BOM_UTF32_BE, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_SKIPPED_FOLDERS = frozenset({"_build", "_opam", "_esy", "node_modules"})
_VERILOG = re.compile(r"^\s*(?:`(?:timescale|include|define|ifn?def)\b|endmodule\b)", re.MULTILINE)
_COQ = re.compile(r"^\s*(?:Require|From|Definition|Lemma|Theorem|Ltac|Inductive)\s", re.MULTILINE)


class FileError(LtacError):
    """A file that cannot be used. The message names it and the cause."""


def shown(path: Path) -> str:
    """The path as a user would type it from the current folder."""
    relative = os.path.relpath(path)
    return str(path) if relative.startswith(os.path.join("..", "..")) else relative


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def read_text(path: Path) -> str:
    """Bytes that are not UTF-8, such as Latin-1 in a comment, survive as lone surrogates."""
    try:
        if (status := path.stat()).st_size > LARGEST_FILE:
            inputs.note(path, b"")
            raise FileError(f"{shown(path)}: larger than the limit of {LARGEST_FILE >> 20} MB")
        if stat.S_ISFIFO(status.st_mode) and path.suffix == ".v":
            raise OSError(0, "a pipe, not a file")
        data = path.read_bytes()
        inputs.note(path, data)
    except OSError as error:
        inputs.note(path)
        raise FileError(f"{shown(path)}: {error.strerror}") from None
    if data.startswith(_WIDE_MARKS) or b"\0" in data[:64]:
        raise FileError(
            f"{shown(path)}:1:1: UTF-16 or binary data, which Coq does not read; save it as UTF-8"
        )
    return data.decode("utf-8", "surrogateescape")


def read_settings_text(path: Path) -> str:
    """A project or settings file, whose byte-order mark and line ends do not matter."""
    return read_text(path).removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def is_verilog(text: str) -> bool:
    return ("endmodule" in text or text.lstrip().startswith("`")) and bool(
        _VERILOG.search(text) and not _COQ.search(text)
    )


def byte_offsets(text: str, offsets: Iterable[int]) -> Iterator[int]:
    """Ascending offsets in characters, as the offsets in bytes that Coq reports."""
    characters = total = 0
    for offset in offsets:
        total += len(encode(text[characters:offset]))
        characters = offset
        yield total


def coq_files(folder: Path) -> list[Path]:
    """The `.v` files beneath a folder, outside hidden and build folders."""
    found: list[Path] = []
    seen: set[str] = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        real = os.path.realpath(parent)
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        inputs.note(parent)
        folders[:] = sorted(f for f in folders if f not in _SKIPPED_FOLDERS and f[0] != ".")
        found += [
            Path(parent, name) for name in sorted(names) if name.endswith(".v") and name[0] != "."
        ]
    return found
