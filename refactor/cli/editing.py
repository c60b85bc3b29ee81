"""How every command that edits ends: with a diff, or a write."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from refactor.cli.terminal import print_diff

if TYPE_CHECKING:
    from pathlib import Path

    from refactor.edits.changes import FileChange


def deliver(changes: Sequence[FileChange], root: Path, write: bool, as_json: bool) -> str:
    """Write the changes or print their diff. Returns the diff, for JSON output."""
    from refactor.edits.diff import diff_name, unified_diff
    from refactor.edits.transaction import write_changes

    lines = [line for c in changes for line in unified_diff(c, diff_name(c.path, root))]
    if write:
        write_changes(changes, root)
    elif not as_json:
        print_diff(lines)
    return "".join(lines)
