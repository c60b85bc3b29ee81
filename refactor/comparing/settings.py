"""The text that comes before two tactics in Coq, so that they mean there what they mean to us."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from refactor.comparing.search import Setting
from refactor.coq.running import Launch, require_coq
from refactor.project.files import encode
from refactor.project.project import Project
from refactor.verifying.workspace import TIME_LIMIT, Workspace
from semantics.scope.document import Document, Scope, Site
from semantics.tactics.table import entries


def _after(text: str, scope: Scope) -> str:
    mode = 'Set Default Proof Mode "Classic".\n' if scope.proof_mode != "Classic" else ""
    return f"{text.removeprefix(chr(0xFEFF)).rstrip()}\n{mode}\n".lstrip()


def imports_for(words: Iterable[str], scope: Scope) -> str:
    """For the tactics of the standard library that are used, and not in scope."""
    modules = {e.module for word in words if not scope.defines(word) for _, e in entries([word])}
    return "".join(f"From Coq Require Import {module}.\n" for module in sorted(modules - {""}))


@contextlib.contextmanager
def without_project() -> Iterator[Setting]:
    with tempfile.TemporaryDirectory(prefix="ltac-") as folder:

        def launch(text: str) -> Launch:
            Path(folder, "Witness.v").write_bytes(encode(text))
            return Launch(require_coq(), ["Witness.v"], Path(folder), TIME_LIMIT)

        yield Setting("", "", launch)


def scope_after(site: Site) -> Scope:
    document, index = site
    return (
        document.spans[index + 1].scope if index + 1 < len(document.spans) else document.final_scope
    )


def after_sentence(workspace: Workspace, project: Project, site: Site) -> Setting:
    """The file up to there, with all that is local to it."""
    document, scope = site.document, scope_after(site)
    file = project.path_of(document)
    before = document.text[: document.spans[site.sentence].end] if document.spans else ""
    ending = "".join(f"End {block.path[-1]}.\n" for block in scope.block.chain[:0:-1])
    return Setting(
        _after(before, scope), ending, workspace.launcher(file, workspace.requirements(file))
    )


def after_importing(
    workspace: Workspace, project: Project, documents: Sequence[Document], scope: Scope
) -> Setting:
    """A new file that imports these, and what they require."""
    libraries = (one for d in documents for one in (*d.library.requires, d.library))
    names = dict.fromkeys(".".join(library.path) for library in libraries)
    files = [project.path_of(document) for document in documents]
    text = "".join(f"Require Import {name}.\n" for name in names)
    return Setting(
        _after(text, scope), "", workspace.launcher(files[0].with_name("LtacWitness.v"), files)
    )
