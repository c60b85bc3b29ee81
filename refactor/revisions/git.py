"""Asks git about revisions. Neither the checkout nor the index is touched."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from semantics import LtacError

LINK, SUBMODULE = "120000", "160000"


class Entry(NamedTuple):
    mode: str
    identity: str


def _git(folder: Path, *arguments: str, given: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    if shutil.which("git") is None:
        raise LtacError("this needs git; install it")
    quietly = {**os.environ, "GIT_OPTIONAL_LOCKS": "0"}
    return subprocess.run(
        ["git", *arguments], cwd=folder, input=given, capture_output=True, env=quietly
    )


def _records(done: subprocess.CompletedProcess[bytes]) -> list[str]:
    return [os.fsdecode(record) for record in done.stdout.split(b"\0") if record]


def checkout_around(folder: Path) -> Path:
    found = _git(folder, "rev-parse", "--show-cdup")
    if found.returncode:
        cause = found.stderr.decode(errors="replace").partition("\n")[0].removeprefix("fatal: ")
        raise LtacError(f"git finds no revision to compare with here: {cause}")
    return Path(os.path.abspath(folder / os.fsdecode(found.stdout.strip())))


def find_tree(top: Path, revision: str) -> str | None:
    found = _git(
        top, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{tree}}"
    )
    return None if found.returncode else found.stdout.decode().strip()


def tree_of(top: Path, revision: str) -> str:
    """`REV...` is the merge base of that revision and `HEAD`, as it is for `git diff`."""
    name, dots, end = revision.partition("...")
    if end not in ("", "HEAD") or (".." in name):
        raise LtacError(
            f"`{revision}` is a range, but one side is always the working tree;"
            " give one revision, or `REV...` for its merge base with HEAD"
        )
    if (tree := find_tree(top, name)) is None:
        raise LtacError(f"git knows no revision `{name}`; in a shallow clone, fetch it first")
    if not dots:
        return tree
    base = _git(top, "merge-base", "--end-of-options", name, "HEAD")
    if base.returncode:
        raise LtacError(
            f"git finds no merge base of `{name}` and HEAD; in a shallow clone, fetch more history"
        )
    return tree_of(top, base.stdout.decode().strip())


def entries(top: Path, tree: str) -> dict[PurePosixPath, Entry]:
    found = {}
    for record in _records(_git(top, "ls-tree", "-r", "-z", "--full-tree", tree)):
        about, _, name = record.partition("\t")
        mode, _, identity = about.split()
        if not {"..", ".git"} & set((path := PurePosixPath(name)).parts) and not path.is_absolute():
            found[path] = Entry(mode, identity)
    return found


def not_checked_out(top: Path) -> dict[PurePosixPath, Entry]:
    """What the index has, and a sparse checkout or a missing submodule leaves out."""
    found = {}
    for record in _records(_git(top, "ls-files", "-z", "-t", "--stage")):
        about, _, name = record.partition("\t")
        status, mode, identity, _ = about.split()
        needed = top / name / ".git" if mode == SUBMODULE else top / name
        if (status == "S" or mode == SUBMODULE) and not os.path.lexists(needed):
            found[PurePosixPath(name)] = Entry(mode, identity)
    return found


def contents(top: Path, identities: Sequence[str]) -> Iterator[bytes]:
    asked = "".join(f"{one}\n" for one in identities).encode()
    printed, position = _git(top, "cat-file", "--batch", given=asked).stdout, 0
    for _ in identities:
        start = printed.find(b"\n", position) + 1
        size = printed[position:start].split()[-1:]
        if not (size and size[0].isdigit()):
            raise LtacError("git lacks some files of that revision; fetch it in full")
        position = start + int(size[0]) + 1
        yield printed[start : position - 1]


def ignored(top: Path, files: Sequence[Path]) -> list[Path]:
    asked = b"\0".join(map(os.fsencode, files))
    return list(map(Path, _records(_git(top, "check-ignore", "-z", "--stdin", given=asked))))
