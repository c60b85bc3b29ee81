"""Keeps each file's findings, under a key that changes with anything that they may depend on."""

from __future__ import annotations

from collections.abc import Iterable

from refactor.checking.diagnostics import Diagnostic
from refactor.checking.selection import Selection
from refactor.project.project import Project
from refactor.system import cache
from semantics.scope.document import Document, Library

_SEES_ALL_FILES = "repeated-fragment"


class EarlierFindings:
    def __init__(self, project: Project, selection: Selection) -> None:
        self._project = project
        self._name = f"findings {project.root}"
        self._stored: dict[str, list[list[object]]] = cache.load(self._name) or {}
        self._digests: dict[Library, str] = {}
        loaded = project.loaded()
        sees_all = any(lint.name == _SEES_ALL_FILES for lint in selection.lints)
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
        """Of its text, and of all that it requires. Those come first in `Project.loaded`."""
        if library not in self._digests:
            document, grammar = library.document, library.on_load
            forms = (
                sorted(repr(form.items) for form in grammar.productions)
                if library.foreign_plugins
                else []
            )
            own = [document.name, document.text] if document else []
            required = map(self._digest, library.requires)
            self._digests[library] = cache.digest(*library.path, *own, *forms, *required)
        return self._digests[library]

    def _key(self, document: Document) -> str:
        flags = self._project.layout.arguments_for(self._project.path_of(document))
        return cache.digest(self._common, self._digest(document.library), *flags)

    def get(self, document: Document) -> list[Diagnostic] | None:
        rows = self._stored.get(self._key(document))
        return None if rows is None else list(map(Diagnostic._make, rows))

    def keep(self, findings: dict[Document, list[Diagnostic]], others: Iterable[Document]) -> None:
        """Along with what is still true of the files that were not checked this time."""
        keys = (self._key(document) for document in others)
        kept = {key: self._stored[key] for key in keys if key in self._stored}
        cache.store(self._name, kept | {self._key(d): found for d, found in findings.items()})
