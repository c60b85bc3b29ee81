"""Keeps each file's findings, under a key that changes with anything that they may depend on."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from typing import Any

from refactor.checking import interface
from refactor.checking.checker import Found
from refactor.checking.diagnostics import Diagnostic
from refactor.checking.selection import Selection
from refactor.project.project import Project
from refactor.system import cache
from semantics.scope.document import Document, Library

_PLACE = re.compile(r"([^\s`(]+\.v):\d")


class EarlierFindings:
    def __init__(self, project: Project, selection: Selection) -> None:
        self._project = project
        self._name = f"findings {project.root}"
        self._stored: dict[str, Any] = cache.load(self._name) or {}
        self._digests: dict[Library, str] = {}
        loaded = project.loaded()
        sees_all = self._sees_all = selection.reads_all_proofs
        self._by_name = {document.name: document for document in loaded}
        self.interface = functools.cache(interface.digest_of)
        # Hints, `::=`, notations, functor arguments and ssreflect's `done` can change what a
        # tactic does without appearing in its body.
        by_name = {"done", *(x.name for d in loaded for x in d.definitions if x.in_signature)}
        seen_everywhere = [
            self._digest(d.library)
            for d in loaded
            if sees_all
            or d.hints
            or d.macros
            or d.redefinitions
            or any(x.name in by_name for x in d.definitions)
        ]
        unread = sorted({name for d in loaded for name in d.library.on_load.missing})
        lints = [lint.name for lint in selection.lints]
        self._common = cache.digest(
            repr(
                (
                    selection.rules,
                    lints,
                    sorted(selection.known),
                    unread,
                )
            ),
            *seen_everywhere,
        )

    def _digest(self, library: Library) -> str:
        """Of its interface, and of all that it requires. Those come first in `Project.loaded`."""
        if library not in self._digests:
            document, grammar = library.document, library.on_load
            forms = (
                sorted(repr(form.items) for form in grammar.productions)
                if library.foreign_plugins
                else []
            )
            seen = document and (document.text if self._sees_all else self.interface(document))
            own = [document.name, seen or ""] if document else []
            required = map(self._digest, library.requires)
            self._digests[library] = cache.digest(*library.path, *own, *forms, *required)
        return self._digests[library]

    def _key(self, document: Document) -> str:
        flags = self._project.layout.arguments_for(self._project.path_of(document))
        return cache.digest(self._common, self._digest(document.library), document.text, *flags)

    def _pointed_at(self, found: list[Found]) -> str:
        """Of the files whose lines the findings name."""
        names = {n for _, _, one in found for n in _PLACE.findall(f"{one.message} {one.help}")}
        return cache.digest(*(self._by_name[n].text for n in sorted(names & self._by_name.keys())))

    def get(self, document: Document) -> list[Found] | None:
        pointed_at, rows = self._stored.get(self._key(document), ("", ()))
        found = from_rows(rows)
        return found if pointed_at == self._pointed_at(found) else None

    def keep(self, findings: dict[Document, list[Found]], others: Iterable[Document]) -> None:
        """Along with what is still true of the files that were not checked this time."""
        keys = (self._key(document) for document in others)
        kept = {key: self._stored[key] for key in keys if key in self._stored}
        new = {self._key(d): (self._pointed_at(found), found) for d, found in findings.items()}
        cache.store(self._name, kept | new)


def from_rows(rows: Iterable[Any]) -> list[Found]:
    return [Found(start, end, Diagnostic._make(fields)) for start, end, fields in rows]
