"""The text that comes before two tactics in Coq, so that they mean there what they mean to us."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from refactor.coq.session import Session
from refactor.coq.workspace import Draft, Workspace
from semantics.scope.document import Document, Scope, Site
from semantics.tactics.table import entries


class Setting(NamedTuple):
    """Where the two sides are run: as this file, after its preamble."""

    workspace: Workspace
    file: Path
    draft: Draft
    preamble: str = ""
    ending: str = ""
    """Closes what the preamble has opened."""

    def session(self) -> AbstractContextManager[Session]:
        return self.workspace.sessions([self.file], self.draft)[self.file]()

    def compiles(self, text: str) -> bool:
        draft = replace(self.draft, texts={self.file: text})
        return self.workspace.build([self.file], draft)[self.file].ok


def _after(text: str, scope: Scope) -> str:
    mode = 'Set Default Proof Mode "Classic".\n' if scope.proof_mode != "Classic" else ""
    return f"{text.removeprefix(chr(0xFEFF)).rstrip()}\n{mode}\n".lstrip()


def imports_for(words: Iterable[str], scope: Scope) -> str:
    """For the tactics of the standard library that are used, and not in scope."""
    modules = {e.module for word in words if not scope.defines(word) for _, e in entries([word])}
    return "".join(f"From Coq Require Import {module}.\n" for module in sorted(modules - {""}))


def without_project(workspace: Workspace) -> Setting:
    file = workspace.project.root / "Witness.v"
    return Setting(workspace, file, Draft(texts={file: ""}))


def scope_after(site: Site) -> Scope:
    document, index = site
    return (
        document.spans[index + 1].scope if index + 1 < len(document.spans) else document.final_scope
    )


def after_sentence(workspace: Workspace, site: Site) -> Setting:
    """The file up to there, with all that is local to it."""
    document, scope = site.document, scope_after(site)
    file = workspace.project.path_of(document)
    before = document.text[: document.spans[site.sentence].end] if document.spans else ""
    ending = "".join(f"End {block.path[-1]}.\n" for block in scope.block.chain[:0:-1])
    return Setting(workspace, file, Draft(), _after(before, scope), ending)


def after_importing(workspace: Workspace, documents: Sequence[Document], scope: Scope) -> Setting:
    """A new file that imports these, and what they require."""
    libraries = (one for d in documents for one in (*d.library.requires, d.library))
    names = dict.fromkeys(".".join(library.path) for library in libraries)
    files = [workspace.project.path_of(document) for document in documents]
    text = "".join(f"Require Import {name}.\n" for name in names)
    file = files[0].with_name("LtacWitness.v")
    draft = Draft(texts={file: text}, requirements={file: files})
    return Setting(workspace, file, draft, _after(text, scope))
