"""How every command that edits ends: checked by Coq if asked, then a diff or a write."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import click

from refactor.cli import options
from refactor.cli.terminal import (
    FINDINGS,
    note,
    print_diff,
    print_json,
    say,
    tell_unchecked,
    tell_unexercised,
    warn,
    warn_of_opaque,
)
from semantics.errors import counted

if TYPE_CHECKING:
    from pathlib import Path

    from refactor.edits.changes import FileChange
    from refactor.project.project import Project


class Mode(NamedTuple):
    write: bool
    verify: bool
    timeout: int
    jobs: int | None
    as_json: bool


def editing_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command its `mode`."""

    @click.option("--write", is_flag=True, help="Change the files: all of them, or none.")
    @click.option(
        "--verify", is_flag=True, help="First let Coq build the result in a scratch folder."
    )
    @options.file_timeout_option
    @options.jobs_option
    @options.load_path_options
    @options.json_option
    @functools.wraps(command)
    def with_mode(**arguments: Any) -> None:
        mode = Mode(*(arguments.pop(name) for name in Mode._fields))
        command(**arguments, mode=mode)

    return with_mode


def deliver(changes: Sequence[FileChange], root: Path, mode: Mode) -> str:
    """Write the changes or print their diff. Returns the diff, for JSON output."""
    from refactor.edits.diff import diff_name, unified_diff
    from refactor.edits.transaction import write_changes

    lines = [line for c in changes for line in unified_diff(c, diff_name(c.path, root))]
    if mode.write:
        write_changes(changes, root)
    elif not mode.as_json:
        print_diff(lines)
    return "".join(lines)


def report_opaque(projects: Sequence[Project], mode: Mode) -> list[dict[str, object]]:
    """Warn of the sentences that could not be parsed, and give them for JSON output."""
    from refactor.checking.opaque import find_opaque

    documents = (d for project in projects for d in project.read(project.selected)[0].values())
    found = find_opaque(documents, mode.jobs)
    warn_of_opaque(found)
    return [one._asdict() for one in found]


def conclude(
    project: Project,
    plan: Callable[[], list[FileChange]],
    mode: Mode,
    extra: dict[str, object] | None = None,
) -> NoReturn:
    """For a change that is made or refused as a whole."""
    from refactor.changes.refusal import Refusal
    from refactor.project.files import shown

    opaque = report_opaque([project], mode)
    try:
        changes = plan()
        if mode.verify and changes:
            extra = {**(extra or {}), **_require_verified(project, changes, mode)}
    except Refusal as refusal:
        if mode.as_json:
            print_json(
                {
                    "refused": list(map(str, refusal.reasons)),
                    "refusals": [{**r._asdict(), "message": r.message} for r in refusal.reasons],
                    "files": [],
                    "diff": "",
                    "written": False,
                    "opaque": opaque,
                }
            )
        for message in refusal.by_cause():
            say(f"refused: {message}", "red", err=True)
        raise SystemExit(FINDINGS) from None
    diff = deliver(changes, project.root, mode)
    files = [shown(change.path) for change in changes]
    if mode.as_json:
        print_json(
            {
                "refused": [],
                "refusals": [],
                "files": files,
                "diff": diff,
                "written": mode.write and bool(files),
                "opaque": opaque,
                **(extra or {}),
            }
        )
    elif not files:
        note("Nothing to change.")
    else:
        size = counted(len(files), "file")
        note(f"Changed {size}." if mode.write else f"Would change {size}. Add --write to apply.")
    raise SystemExit(0)


def _require_verified(project: Project, changes: list[FileChange], mode: Mode) -> dict[str, object]:
    """Gives what Coq's verdict does not cover."""
    from refactor.edit_verification.confirmation import require_confirmed

    outcome = require_confirmed(project, changes, mode.jobs, mode.timeout)
    for cause in outcome.warnings:
        warn(cause)
    unchecked = tell_unchecked(outcome.unchecked)
    note(f"Coq accepts the change{' in all that it has checked' if unchecked else ''}.")
    return {"unchecked": unchecked, "unexercised": tell_unexercised(outcome.unexercised)}
