"""The package's functions on developments."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from refactor.checking.choice import Choice
from refactor.checking.fixing import fix_project
from refactor.checking.selection import select
from refactor.edits.changes import Edit, FileChange
from refactor.edits.diff import diff_name, unified_diff
from refactor.edits.transaction import write_changes
from refactor.project.files import FileError
from refactor.project.project import NotCoqError, open_projects
from rules import Rule
from rules.admission import admit
from semantics.errors import LtacError
from semantics.syntax.commands import parse_sentence
from semantics.syntax.traversal import Transformer


class Plan:
    """Changes that have not been made yet."""

    def __init__(self, changes: Sequence[FileChange], root: Path) -> None:
        self._changes = changes
        self._root = root

    @property
    def files(self) -> list[Path]:
        return [change.path for change in self._changes]

    def diff(self) -> str:
        return "".join(
            line for c in self._changes for line in unified_diff(c, diff_name(c.path, self._root))
        )

    def write(self) -> None:
        """Change every file, or raise `LtacError` and change none."""
        write_changes(self._changes, self._root)


def _require_readable(errors: Sequence[FileError]) -> None:
    for error in errors:
        if not isinstance(error, NotCoqError):
            raise error


def fix(path: str | Path, rules: Sequence[Rule] | None = None) -> Plan:
    """What `ltac fix` would do to a file or folder.

    Raises `LtacError` for an unreadable file, or for a rule of your own that is false.
    """
    projects = open_projects([path])
    own = None if rules is None else [admit(rule) for rule in rules]
    reports = [fix_project(p, select(p, Choice()).rules if own is None else own) for p in projects]
    _require_readable([error for report in reports for error in report.errors])
    return Plan([change for report in reports for change in report.files], projects[0].root)


def transform(path: str | Path, transformer: Transformer) -> Plan:
    """Run a transformer over each sentence. Nothing proves such a change: build afterwards.

    Raises `LtacError` if a result would not be read back as the tree that was built.
    """
    projects = open_projects([path])
    changes = []
    for project in projects:
        documents, errors = project.read(project.selected)
        _require_readable(errors)
        for file, document in documents.items():
            edits = []
            for index, (start, end, kind, scope) in enumerate(document.spans):
                before = document.parse(index)
                after = transformer.transform(before)
                if after is before:
                    continue
                text = after.text
                again = parse_sentence(text, (0, 0, len(text)), kind, scope.grammar, scope.defines)
                if not again.deep_equals(after):
                    place = document.place(index)
                    raise LtacError(
                        f"{place}: `{text}` would not be read as the tree that was built"
                    )
                edits.append(Edit(start, end, text))
            if edits:
                changes.append(FileChange(file, document.text, tuple(edits)))
    return Plan(changes, projects[0].root)
