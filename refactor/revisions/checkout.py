"""Reads a project as it was at a git revision, from a copy in a scratch folder."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from refactor.project import coq_project
from refactor.project.discovery import find_repository
from refactor.project.files import shown
from refactor.project.layout import Mapping
from refactor.project.project import Project
from refactor.revisions import git
from refactor.system.cleanup import scratch_folder

_LOADED = re.compile(r'Load\s+(?:Verbose\s+)?"([^"]+)"')
_PLUGIN_SOURCES = (".ml", ".mlg", ".elpi")


class Unseen(NamedTuple):
    """A change that may concern tactics, and that could not be looked into."""

    path: str
    cause: str


class Revision(NamedTuple):
    project: Project
    unseen: list[Unseen]


def _matters(path: PurePosixPath, entry: git.Entry, with_dune: set[PurePosixPath]) -> bool:
    """Whether it may bear on how Coq reads the sources."""
    return (
        path.suffix in (".v", *_PLUGIN_SOURCES)
        or path.name in coq_project.NAMES
        or path.parent in with_dune
        or entry.mode in (git.LINK, git.SUBMODULE)
    )


def _with_line_ends_of(file: Path, content: bytes) -> bytes:
    """With `core.autocrlf`, git stores other line ends than the checkout has."""
    has_returns = file.is_file() and b"\r\n" in file.read_bytes()
    return content.replace(b"\n", b"\r\n") if has_returns and b"\r" not in content else content


class _Copy:
    def __init__(self, now: Project) -> None:
        layouts = (now.layout, *now.layout.parts)
        project_files = (one.root / name for one in layouts for name in coq_project.NAMES)
        self._present = [*now.files, *filter(Path.exists, project_files)]
        documents = now.read(now.files)[0].values()
        self._has_plugins = any(one.library.foreign_plugins for one in documents)
        loaded = (name for one in documents for name in _LOADED.findall(one.text))
        self._loaded = {Path(name).name for name in loaded if not name.endswith(".v")}
        self.unseen: list[Unseen] = []

    def write(self, top: Path, copy: Path, tree: str) -> None:
        """Writes the files of one repository, and then those of its submodules."""
        entries = self._entries(top, tree)
        files = [path for path, entry in entries.items() if entry.mode != git.SUBMODULE]
        links: dict[Path, Path] = {}
        contents = git.contents(top, [entries[path].identity for path in files])
        for path, content in zip(files, contents, strict=True):
            (copy / path).parent.mkdir(parents=True, exist_ok=True)
            if entries[path].mode == git.LINK:
                target = Path(os.fsdecode(content))
                is_inside = target.is_relative_to(top)
                links[copy / path] = copy / target.relative_to(top) if is_inside else target
                continue
            (copy / path).write_bytes(content := _with_line_ends_of(top / path, content))
            is_plugin = self._has_plugins and path.suffix in _PLUGIN_SOURCES
            is_unread = is_plugin or path.name in self._loaded
            if is_unread and not ((top / path).is_file() and (top / path).read_bytes() == content):
                self._miss(top / path, "it has changed, and only Coq can read it")
        submodules = [path for path in entries if path not in files]
        for path in submodules:
            if not self._write_submodule(top / path, copy / path, entries[path].identity):
                links[copy / path] = top / path
        taken = {*links, *(copy / path for path in submodules)}
        links |= {copy / file: top / file for file in self._in_no_revision(top, copy, taken)}
        # The links come last, so that nothing is written through one.
        for link, target in links.items():
            if not any(parent in links for parent in link.parents) and not os.path.lexists(link):
                link.parent.mkdir(parents=True, exist_ok=True)
                link.symlink_to(target)

    def _miss(self, path: Path, cause: str) -> None:
        self.unseen.append(Unseen(shown(path), cause))

    def _entries(self, top: Path, tree: str) -> dict[PurePosixPath, git.Entry]:
        """What is not checked out is left out of the revision as well."""
        every, absent = git.entries(top, tree), git.not_checked_out(top)
        for path, entry in absent.items():
            if every.pop(path, None) != entry and _matters(path, entry, set()):
                self._miss(top / path, "it has changed, but is not checked out")
        with_dune = {path.parent for path in every if path.name.startswith("dune")}
        linked = {Path(os.path.realpath(file)) for file in self._present if file.is_symlink()}
        return {
            path: entry
            for path, entry in every.items()
            if _matters(path, entry, with_dune) or top / path in linked or path.name in self._loaded
        }

    def _write_submodule(self, top: Path, copy: Path, commit: str) -> bool:
        tree = git.find_tree(top, commit) if os.path.lexists(top / ".git") else None
        if tree:
            self.write(top, copy, tree)
        else:
            self._miss(top, f"the commit {commit[:12]} of this submodule is not here to be read")
        return tree is not None

    def _in_no_revision(self, top: Path, copy: Path, taken: set[Path]) -> list[Path]:
        """Generated files, and those of a checkout inside this one, are taken as they are now."""
        nested, others = list[Path](), list[Path]()
        for file in (one.relative_to(top) for one in self._present if one.is_relative_to(top)):
            if (copy / file).exists() or any(copy / one in taken for one in (file, *file.parents)):
                continue
            is_nested = any(os.path.lexists(top / one / ".git") for one in file.parents[:-1])
            (nested if is_nested else others).append(file)
        return [*nested, *git.ignored(top, others)]


def _flags(project: Project, file: Path) -> list[str]:
    """Without those that only choose warnings."""
    flags = project.layout.arguments_for(file)
    return [
        flag
        for before, flag in zip(["", *flags], flags, strict=False)
        if "-w" not in (before, flag)
    ]


@contextlib.contextmanager
def project_at(revision: str, now: Project, mappings: Sequence[Mapping] = ()) -> Iterator[Revision]:
    """It shares the installed libraries that the project has read by now."""
    top, copy = git.checkout_around(now.root), _Copy(now)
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
        copy.write(top, mirrored(top), git.tree_of(top, revision))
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
                document.name = shown(Path(top.anchor, path.relative_to(scratch)))
        kept = (file for file in now.files if mirrored(file).exists())
        changed = (file for file in kept if _flags(now, file) != _flags(then, mirrored(file)))
        cause = "the flags with which Coq compiles it have changed"
        yield Revision(then, copy.unseen + [Unseen(shown(one), cause) for one in changed][:1])
