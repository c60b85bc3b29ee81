"""A development on disk: its files, read on demand together with what they require."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

from refactor.coq.plugins import plugin_grammar
from refactor.project.discovery import find_layout, find_repository, project_file
from refactor.project.files import FileError, coq_files, is_present, is_verilog, read_text, shown
from refactor.project.layout import Layout, Mapping
from refactor.project.libraries import LoadPath
from refactor.project.settings import Settings, read_settings
from refactor.system import inputs, progress
from semantics import SourceError
from semantics.errors import after_byte_order_mark
from semantics.scope.document import Document, ImplicitRequire, Library
from semantics.scope.modules import Setting
from semantics.scope.reader import read_document
from semantics.scope.recovery import Damage, read_unfinished
from semantics.stack import deep
from semantics.syntax.notations import Grammar

_REQUIRING = re.compile(r"-r([ie])(?:from)?|-require(?:-(import|export))?(?:-from)?|-rfrom")
_SELECTOR = re.compile(r'-set Default Goal Selector="?([^\s"]+)')


class NotCoqError(FileError):
    """A `.v` file in another language. Among many files it is passed over with a note."""


class UnsplitError(FileError):
    """A file whose text cannot be split into sentences, as a stale one's may not."""


class Project:
    def __init__(self, layout: Layout, selected: Sequence[Path] = ()) -> None:
        self.layout = layout
        self.load_path = LoadPath(layout)
        self._selected = list(selected)
        self._documents: dict[Path, Document | FileError] = {}
        self._paths: dict[Document, Path] = {}
        self._reading: set[Path] = set()
        self._names: dict[str, Path] = {}
        self._first_names: dict[Path, Path] = {}
        self.texts: dict[Path, str] = {}
        """Those that an editor holds, which count in place of the files."""
        self.damages: dict[Path, list[Damage]] | None = None
        """Set it to a dictionary to have unfinished text read as far as it can be."""

    @property
    def root(self) -> Path:
        return self.layout.root

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self.root)

    @cached_property
    def files(self) -> list[Path]:
        """Every source file that is read: the project's own, and any others of its repository."""
        return _distinct([*self.own_files, *self.layout.other_files])

    @cached_property
    def own_files(self) -> list[Path]:
        for folder in {file.parent for file in self.layout.files}:
            inputs.note(folder)
        own = [file for file in self.layout.files if is_present(file)] or [
            file for file in coq_files(self.root) if not _nested(file, self.root)
        ]
        return _distinct([*own, *self._selected])

    @property
    def selected(self) -> list[Path]:
        """The files that the user named."""
        return self._selected or self.own_files or self.files

    def document(self, file: Path) -> Document:
        """Raises `FileError` if the file cannot be split into sentences."""
        file = self._first_name(file)
        found = self._documents.get(file) or deep(self._read)(file)
        if isinstance(found, FileError):
            raise found
        return found

    def read(self, files: Iterable[Path]) -> tuple[dict[Path, Document], list[FileError]]:
        """The files that can be read, and why the others cannot."""
        documents, errors, wanted = {}, [], list(files)
        for done, file in enumerate(wanted, 1):
            if file not in self._documents:
                progress.report("Reading", done, len(wanted))
            try:
                documents[file] = self.document(file)
            except FileError as error:
                errors.append(error)
        return documents, errors

    def share_libraries(self, other: Project) -> None:
        """Take over the installed libraries that the other has read, as the same documents."""
        for document, file in other._paths.items():
            if other.is_installed_library(file):
                self._documents[self._first_name(file)], self._paths[document] = document, file

    def forget(self, files: Iterable[Path]) -> None:
        """These, and all that require them, are read again when they are next asked for."""
        changed = set(map(self._first_name, files))
        for file, found in list(self._documents.items()):
            below = found.library.closure if isinstance(found, Document) else ()
            if file in changed or any(
                self._paths.get(one.document) in changed for one in below if one.document
            ):
                del self._documents[file]
        self._paths = {d: file for d, file in self._paths.items() if file in self._documents}

    def read_again(self, file: Path, text: str) -> tuple[Document, list[Damage]]:
        """Another text of the file, which the rest of the project does not see."""
        path, is_library = self.load_path.logical_path(file), self.is_installed_library(file)

        def read(source: str) -> Document:
            return read_document(source, path, _Requires(self, file), shown(file), is_library)

        self._reading.add(file)
        try:
            return (read(text), []) if self.damages is None else read_unfinished(text, read)
        finally:
            self._reading.discard(file)

    def path_of(self, document: Document) -> Path:
        return self._paths[document]

    def loaded(self) -> list[Document]:
        """Every document read so far, installed libraries included, dependencies first."""
        return list(self._paths)

    def _first_name(self, file: Path) -> Path:
        """A file is read once, or a use through one of its links would escape a rename."""
        if file not in self._first_names:
            self._first_names[file] = self._names.setdefault(os.path.realpath(file), file)
        return self._first_names[file]

    def _read(self, file: Path) -> Document | FileError:
        found: Document | FileError
        try:
            text = self.texts[file] if file in self.texts else read_text(file)
            if is_verilog(text):
                raise NotCoqError(f"{shown(file)}: this is Verilog, not Coq")
            found, damages = self.read_again(file, text)
            if self.damages is not None:
                self.damages[file] = damages
            self._paths[found] = file
        except SourceError as error:
            mark = after_byte_order_mark(text)
            visible = SourceError(error.cause, max(error.offset - mark, 0))
            found = UnsplitError(visible.describe(shown(file), text[mark:]))
        except FileError as error:
            found = error
        self._documents[file] = found
        return found

    def is_installed_library(self, file: Path) -> bool:
        """Whether it is only an installed library, from which names and hints are taken."""
        is_outside = not file.is_relative_to(self.root) and self.load_path.is_installed(file)
        return is_outside and os.path.realpath(file) not in self._real_files

    @cached_property
    def _real_files(self) -> set[str]:
        return set(map(os.path.realpath, self.files))

    def library(self, root: str, name: str, near: Path) -> Library | None:
        file = self.load_path.find(root, name, near)
        if file is None or (file := self._first_name(file)) in self._reading:
            return None
        found = self._documents.get(file) or self._read(file)
        return found.library if isinstance(found, Document) else None


class _Requires:
    def __init__(self, project: Project, file: Path) -> None:
        self._project = project
        self._file = file

    def require(self, root: str, name: str) -> Library | None:
        return self._project.library(root, name, self._file)

    def settings(self) -> list[Setting]:
        return [Setting("goal_selector", v) for v in _SELECTOR.findall(" ".join(self._flags))]

    @cached_property
    def _flags(self) -> list[str]:
        project = self._project
        return (
            []
            if project.is_installed_library(self._file)
            else project.layout.arguments_for(self._file)
        )

    def implicit_requires(self) -> list[ImplicitRequire]:
        found = []
        for index, flag in enumerate(self._flags):
            if written := _REQUIRING.fullmatch(flag):
                verb = {"i": "Import", "e": "Export"}.get((written[1] or written[2] or "")[:1], "")
                count = 2 if flag.endswith("from") else 1
                root, name = ["", "", *self._flags[index + 1 : index + 1 + count]][-2:]
                # The flag cannot be meant for the library itself, or for what that requires.
                if self.require(root, name) or not self._project.load_path.find(
                    root, name, self._file.with_name("_.v")
                ):
                    found.append(ImplicitRequire(root, name, verb))
        return found

    def plugin(self, name: str, required: tuple[str, ...]) -> Grammar | None:
        return plugin_grammar(name, required)


def _nested(file: Path, root: Path) -> bool:
    found = project_file(file.parent)
    return found is not None and found.parent != root and found.is_relative_to(root)


def _distinct(files: Iterable[Path]) -> list[Path]:
    """One name for each file, even if links give it several. Its own name comes first."""
    by_target: dict[str, Path] = {}
    for file in files:
        target = os.path.realpath(file)
        if target not in by_target or (by_target[target].is_symlink() and not file.is_symlink()):
            by_target[target] = file
    return list(by_target.values())


def open_repository(given: str | Path | None = None, mappings: Sequence[Mapping] = ()) -> Project:
    """The project around a path, with the rest of its repository, which may use its tactics."""
    selected = _distinct(_files_at(given)) if given else []
    layout = find_repository(Path(os.path.abspath(given or ".")), mappings)
    return Project(
        layout, selected if layout.other_files or layout.files else _files_at(given or ".")
    )


def _files_at(given: str | Path) -> list[Path]:
    path = Path(os.path.abspath(given))
    if not os.path.lexists(path):
        raise FileError(f"{given}: no such file or folder")
    files = coq_files(path) if path.is_dir() else [path]
    if not files:
        raise FileError(f"{given}: no .v files here")
    return files


def open_projects(
    paths: Sequence[str | Path] = (), mappings: Sequence[Mapping] = ()
) -> list[Project]:
    """The projects that hold these files and folders, or the one around the current folder."""
    if not paths:
        project = Project(find_layout(Path.cwd(), mappings))
        return [project] if project_file(Path.cwd()) else open_projects(["."], mappings)
    owners: dict[Path, Path | None] = {}
    selection: dict[Path, list[Path]] = {}
    for given in paths:
        path = Path(os.path.abspath(given))
        for file in _files_at(given):
            if file.parent not in owners:
                owners[file.parent] = project_file(file.parent)
            owner = owners[file.parent]
            root = owner.parent if owner else path if path.is_dir() else path.parent
            selection.setdefault(root, []).append(file)
    return [
        Project(find_layout(root, mappings), _distinct(files)) for root, files in selection.items()
    ]
