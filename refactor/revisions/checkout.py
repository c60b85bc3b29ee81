"""Reads a project as it was at a git revision. Neither the checkout nor the index is touched."""

from __future__ import annotations

import contextlib
import os
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from refactor.project import coq_project
from refactor.project.discovery import find_repository
from refactor.project.layout import Mapping
from refactor.project.project import Project
from refactor.system.cleanup import scratch_folder
from semantics import LtacError

_LINK, _SUBMODULE = "120000", "160000"


def _git(folder: Path, *arguments: str, given: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    if shutil.which("git") is None:
        raise LtacError("this needs git; install it")
    quietly = {**os.environ, "GIT_OPTIONAL_LOCKS": "0"}
    return subprocess.run(
        ["git", *arguments], cwd=folder, input=given, capture_output=True, env=quietly
    )


def checkout_around(folder: Path) -> Path:
    found = _git(folder, "rev-parse", "--show-cdup")
    if found.returncode:
        cause = found.stderr.decode(errors="replace").partition("\n")[0].removeprefix("fatal: ")
        raise LtacError(f"git finds no revision to compare with here: {cause}")
    return Path(os.path.abspath(folder / os.fsdecode(found.stdout.strip())))


def _entries(top: Path, revision: str) -> dict[PurePosixPath, tuple[str, str]]:
    """The mode and the object of each path that may bear on how Coq reads the sources."""
    tree = _git(top, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{tree}}")
    if tree.returncode:
        raise LtacError(f"git knows no revision `{revision}`; in a shallow clone, fetch it first")
    listed = _git(top, "ls-tree", "-r", "-z", tree.stdout.decode().strip()).stdout
    every = {}
    for line in filter(None, listed.split(b"\0")):
        about, _, name = os.fsdecode(line).partition("\t")
        mode, _, identity = about.split()
        if not {"..", ".git"} & set((path := PurePosixPath(name)).parts) and not path.is_absolute():
            every[path] = (mode, identity)
    with_dune = {path.parent for path in every if path.name.startswith("dune")}
    return {
        path: (mode, identity)
        for path, (mode, identity) in every.items()
        if path.suffix == ".v"
        or path.name in coq_project.NAMES
        or path.parent in with_dune
        or mode in (_LINK, _SUBMODULE)
    }


def _contents(top: Path, identities: Sequence[str]) -> Iterator[bytes]:
    done = _git(
        top, "cat-file", "--batch", given="".join(f"{one}\n" for one in identities).encode()
    )
    position = 0
    for _ in identities:
        start = done.stdout.find(b"\n", position) + 1
        size = done.stdout[position:start].split()[-1:]
        if not (size and size[0].isdigit()):
            raise LtacError("git lacks some files of that revision; fetch it in full")
        position = start + int(size[0]) + 1
        yield done.stdout[start : position - 1]


def _write(top: Path, copy: Path, revision: str, present: Sequence[Path]) -> None:
    entries = _entries(top, revision)
    files = [path for path, (mode, _) in entries.items() if mode != _SUBMODULE]
    links: dict[Path, Path] = {copy / p: top / p for p in entries if entries[p][0] == _SUBMODULE}
    for path, content in zip(files, _contents(top, [entries[p][1] for p in files]), strict=True):
        (copy / path).parent.mkdir(parents=True, exist_ok=True)
        if entries[path][0] == _LINK:
            links[copy / path] = Path(os.fsdecode(content))
        else:
            (copy / path).write_bytes(content)
    # Generated files are in no revision, and are taken as they are now.
    inside = (file.relative_to(top) for file in present if file.is_relative_to(top))
    others = [
        file
        for file in inside
        if not any((copy / p) in links for p in (file, *file.parents))
        and not (copy / file).exists()
    ]
    ignored = _git(top, "check-ignore", "-z", "--stdin", given=b"\0".join(map(os.fsencode, others)))
    links |= {
        copy / name: top / name for name in map(os.fsdecode, ignored.stdout.split(b"\0")) if name
    }
    # The links come last, so that nothing is written through one.
    for link, target in links.items():
        if not any(parent in links for parent in link.parents) and not os.path.lexists(link):
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(target)


@contextlib.contextmanager
def project_at(revision: str, now: Project, mappings: Sequence[Mapping] = ()) -> Iterator[Project]:
    """It shares the installed libraries that the project has read by now."""
    top = checkout_around(now.root)
    with scratch_folder() as scratch:

        def mirrored(path: Path) -> Path:
            return Path(scratch, *path.parts[1:])

        def outside(mapping: Mapping) -> Mapping:
            """A folder beside the checkout is the same for both."""
            folder = mapping.folder
            is_beside = folder.is_relative_to(scratch) and not folder.is_relative_to(mirrored(top))
            return (
                replace(mapping, folder=Path(top.anchor, folder.relative_to(scratch)))
                if is_beside
                else mapping
            )

        (mirrored(top) / ".git").mkdir(parents=True)
        project_files = (
            one.root / name for one in (now.layout, *now.layout.parts) for name in coq_project.NAMES
        )
        _write(top, mirrored(top), revision, [*now.files, *filter(Path.exists, project_files)])
        root = mirrored(now.root)
        if not root.is_dir():
            root = mirrored(top)
        layout = find_repository(
            root, [replace(one, folder=mirrored(one.folder)) for one in mappings]
        )
        for part in (layout, *layout.parts):
            part.mappings = list(map(outside, part.mappings))
        then = Project(layout)
        then.share_libraries(now)
        then.read(then.files)
        for document in then.loaded():
            if (path := then.path_of(document)).is_relative_to(scratch):
                document.name = os.path.relpath(Path(top.anchor, path.relative_to(scratch)))
        yield then
