"""How many of the built-in tactics in real libraries the table of built-ins can read."""

from __future__ import annotations

from benchmarks.common import copy_of, report
from refactor.names.references import ProjectResolver
from refactor.project.project import open_projects
from semantics.syntax import tree
from semantics.syntax.arguments import read_arguments
from semantics.tactics.entry import Builtin


def run() -> None:
    for name in ("stdlib", "stdpp", "mathcomp", "iris"):
        read = unread = 0
        with copy_of(name) as folder:
            for document in ProjectResolver(open_projects([folder])[0]).documents:
                for index, span in enumerate(document.spans):
                    nodes = document.sentence(index).walk()
                    for atom in (node for node in nodes if isinstance(node, tree.Atom)):
                        reading = read_arguments(atom, span.scope.grammar.ssreflect)
                        if reading is not None:
                            read += isinstance(reading.form, Builtin)
                        elif not atom.forms or any(form.builtin for form in atom.forms):
                            unread += 1
        share = read / (read + unread)
        report(f"{name}: built-in atoms read", f"{read:,} of {read + unread:,}", share >= 0.99)
