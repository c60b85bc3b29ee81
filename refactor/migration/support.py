"""The support files of a project, which define each helper once."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from refactor.edits.changes import Edit, FileChange, line_ending
from refactor.migration.ltac2.helpers import Helper, paragraphs, uses_of, with_dependencies
from refactor.names.references import ProjectResolver
from refactor.project import layout, registering
from refactor.project.discovery import project_file
from refactor.project.files import is_present, read_text, shown
from semantics.scope.document import Document
from semantics.syntax import commands

STEM = "Ltac2Support"
_TITLE = "(** What this project's Ltac2 needs"
_BASE = f"{_TITLE} beyond Ltac2's own library. *)\n\nFrom Ltac2 Require Export Ltac2."
_FOR_LIBRARY = f"{_TITLE} to call the tactics of [{{}}]. *)\n\n"


class Home(NamedTuple):
    """Where the support files of one project or dune theory go."""

    root: Path
    mapping: layout.Mapping

    def importing(self, file: Path) -> str:
        prefix = ".".join(self.mapping.prefix)
        return f"{prefix and f'From {prefix} '}Require Import {file.stem}."


class Support(NamedTuple):
    changes: list[FileChange]
    """The support files, and the build files that name them."""
    imports: dict[Document, list[str]]
    requires: dict[Path, list[Path]]
    warnings: list[str]


def is_import_of_base(sentence: str) -> bool:
    return sentence.rstrip(".0123456789").endswith(f"Require Import {STEM}")


def _requiring(library: tuple[str, ...]) -> str:
    root, *rest = library
    return f"From {root} Require Import {'.'.join(rest)}." if rest else f"Require Import {root}."


class SupportFiles:
    def __init__(self, resolver: ProjectResolver) -> None:
        self._resolver, self._project = resolver, resolver.project
        self.home = functools.cache(self._home)
        self._shared_mapping = functools.cache(self._find_shared_mapping)
        self._is_loaded_by_all = functools.cache(self._find_if_loaded_by_all)

    def _members(self, owner: layout.Layout) -> list[Document]:
        project = self._project
        return [
            d for d in self._resolver.documents if project.layout.owner(project.path_of(d)) is owner
        ]

    def _find_shared_mapping(self, owner: layout.Layout) -> layout.Mapping | None:
        """That of the files which the others require most."""
        project, members = self._project, self._members(owner)
        required = (one.document for d in members for one in d.library.closure)
        paths = (project.path_of(d) for d in required if d and d in members)
        counts = Counter(m for m in map(project.layout.mapping_of, paths) if m in owner.mappings)
        return max(counts, key=counts.__getitem__, default=None)

    def _home(self, document: Document) -> Home | None:
        """None for a file that no project file builds, which keeps its helpers to itself."""
        path = self._project.path_of(document)
        owner, found = self._project.layout.owner(path), project_file(path.parent)
        mapping = self._shared_mapping(owner)
        if found is None or mapping is None or (owner.dune_root and path not in owner.files):
            return None
        return Home(found.parent, mapping)

    def _find_if_loaded_by_all(self, home: Home, library: tuple[str, ...]) -> bool:
        """Loading a library brings its hints, so a file must not get one through the support."""
        members = (d for d in self._resolver.documents if self.home(d) == home)
        users = (d for d in members if not d.text.startswith(_TITLE) and _has_tactics(d))
        inner = library[1:] or library
        return all(
            any(one.path[-len(inner) :] == inner for one in d.library.closure) for d in users
        )

    def _file(self, home: Home, library: tuple[str, ...]) -> Path:
        is_apart = bool(library) and not self._is_loaded_by_all(home, library)
        stem = f"{STEM}_{library[-1]}" if is_apart else STEM
        files = (home.mapping.folder / f"{stem}{number or ''}.v" for number in range(100))
        return next(f for f in files if not is_present(f) or read_text(f).startswith(_TITLE))

    def support(self, needs: Mapping[Document, Collection[Helper]]) -> Support:
        """`needs` has each file that gets new Ltac2, with the helpers that it names."""
        found = Support([], {}, {}, [])
        homes: dict[Home, set[Helper]] = {}
        for document, helpers in needs.items():
            if home := self.home(document):
                homes.setdefault(home, set()).update(helpers)
                files = sorted({self._file(home, helper.library) for helper in helpers})
                found.imports[document] = [home.importing(file) for file in files]
                found.requires[self._project.path_of(document)] = files
        insertions: list[registering.Insertion] = []
        for home, named in homes.items():
            changes = list(self._changes(home, named, found.requires))
            found.changes.extend(changes)
            new = [change.path for change in changes if change.is_new]
            insertions += registering.in_coq_projects(home.root, new)
            in_dune = registering.in_dune(home.mapping, new, "Ltac2")
            insertions += in_dune or ()
            if (
                in_dune is None
                and self._project.layout.owner(home.mapping.folder / "_.v").dune_root
            ):
                folder = shown(home.mapping.folder)
                found.warnings.append(f"add `(theories Ltac2)` to the dune theory of {folder}")
        for file in dict.fromkeys(one.file for one in insertions):
            edits = [
                Edit(o.offset, o.offset, o.text) for o in insertions if o.file == file and o.text
            ]
            found.changes.extend([FileChange(file, read_text(file), tuple(edits))] if edits else [])
        return found

    def _changes(
        self, home: Home, named: set[Helper], requires: dict[Path, list[Path]]
    ) -> Iterator[FileChange]:
        base, by_file = self._file(home, ()), dict[Path, list[Helper]]()
        for helper in with_dependencies(named):
            by_file.setdefault(self._file(home, helper.library), []).append(helper)
        for file, helpers in sorted(by_file.items()):
            before = read_text(file) if is_present(file) else ""
            present = before.replace("\r\n", "\n")
            libraries = sorted({helper.library for helper in helpers if helper.library})
            uses_base = file != base and any(uses_of(helper) - {helper} for helper in helpers)
            requires[file] = [base] if uses_base else []
            lines = [_requiring(library) for library in libraries]
            if file != base:
                lines.append(
                    home.importing(base) if uses_base else "From Ltac2 Require Import Ltac2."
                )
            opening = _BASE + "\n" if file == base else _FOR_LIBRARY.format(".".join(libraries[0]))
            head = ("" if before else opening) + "\n".join(
                one for one in lines if one not in present
            )
            body = paragraphs(helper.text for helper in helpers if not helper.is_in(present))
            if body:
                added = "\n" * bool(before) + "\n\n".join(filter(None, [head.strip(), body])) + "\n"
                edit = Edit(len(before), len(before), added.replace("\n", line_ending(before, 0)))
                yield FileChange(file, before, (edit,), is_new=not before)


def _has_tactics(document: Document) -> bool:
    spans = document.spans
    return any(span.kind not in (commands.COMMAND, commands.BULLET) for span in spans)
