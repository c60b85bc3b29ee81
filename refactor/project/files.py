"""Bytes to text and back, with nothing lost, and offsets between the two."""

from __future__ import annotations

import codecs
import errno
import os
import re
import stat
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path

from refactor.system import inputs
from semantics import LtacError

LARGEST_FILE = 64 * 1024 * 1024
_WIDE_MARKS = (codecs.BOM_UTF32_BE, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_SKIPPED_FOLDERS = frozenset({"_build", "_opam", "_esy", "node_modules"})
_VERILOG = re.compile(
    r"(?:^|;)[ \t]*endmodule\b|^[ \t]*`(?:timescale|include|define|ifn?def)\b", re.MULTILINE
)
_VERILOG_START = ("`", "//", "/*")
_COQ = re.compile(
    r"^[ \t]*(?:Require|From|Definition|Lemma|Theorem|Ltac|Inductive)\s", re.MULTILINE
)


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
        if not stat.S_ISREG(status.st_mode) and path.suffix == ".v":
            raise OSError(0, "not an ordinary file")
        data = path.read_bytes()
        inputs.note(path, data)
    except OSError as error:
        inputs.note(path)
        is_broken = error.errno in (errno.ENOENT, errno.ELOOP) and os.path.islink(path)
        cause = f"a broken link to {os.readlink(path)}" if is_broken else error.strerror
        raise FileError(f"{shown(path)}: {cause}") from None
    if data.startswith(_WIDE_MARKS) or b"\0" in data[:64]:
        raise FileError(
            f"{shown(path)}:1:1: UTF-16 or binary data, which Coq does not read; save it as UTF-8"
        )
    return data.decode("utf-8", "surrogateescape")


def is_present(path: Path) -> bool:
    """A broken link counts, so that it is reported and not taken for a file left out."""
    return os.path.lexists(path) and not os.path.isdir(path)


def read_settings_text(path: Path) -> str:
    """A project or settings file, whose byte-order mark and line ends do not matter."""
    return read_text(path).removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def is_verilog(text: str) -> bool:
    text = text.removeprefix("\ufeff")
    return ("endmodule" in text or text.lstrip().startswith(_VERILOG_START)) and bool(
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
    """The `.v` files beneath a folder, outside hidden and build folders.

    Links are followed last, so that a folder with several names is listed under its own.
    """
    found: list[Path] = []
    seen: set[str] = set()
    tops = deque([folder])
    while tops:
        for parent, folders, names in os.walk(tops.popleft()):
            real = os.path.realpath(parent)
            if real in seen:
                folders.clear()
                continue
            seen.add(real)
            inputs.note(parent)
            folders[:] = sorted(f for f in folders if f not in _SKIPPED_FOLDERS and f[0] != ".")
            links = filter(os.path.islink, (Path(parent, name) for name in folders))
            tops += [link for link in links if _is_worth_following(link, folder)]
            found += [Path(parent, n) for n in sorted(names) if n.endswith(".v") and n[0] != "."]
    return found


def _is_worth_following(link: Path, folder: Path) -> bool:
    """Not if it leads to a folder around this one, or into one of its build folders."""
    target, top = Path(os.path.realpath(link)), Path(os.path.realpath(folder))
    if target.is_relative_to(top):
        return _SKIPPED_FOLDERS.isdisjoint(target.relative_to(top).parts)
    return not top.is_relative_to(target)
