"""`ltac fix`"""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.editing import Mode, deliver, editing_options, report_opaque
from refactor.cli.terminal import note, print_json, tell_unchecked, tell_unexercised, warn
from semantics.errors import counted

if TYPE_CHECKING:
    from refactor.checking.choice import Choice
    from refactor.checking.fixing import Change, LeftAlone

_FEW = 10


@click.command()
@options.paths_argument
@options.selection_options
@click.option("--verbose", "-v", is_flag=True, help="List everything that was left alone.")
@editing_options
def fix(
    paths: tuple[str, ...],
    choice: Choice,
    verbose: bool,
    mode: Mode,
) -> None:
    """Apply rewrites that cannot break a proof.

    PATHS are files or folders, and default to the project around the current folder.
    With --verify, rewrites that rest on an assumption are made too, if Coq confirms them.
    """
    from refactor.checking.fixing import fix_project
    from refactor.checking.selection import select

    projects, reports = options.projects(paths), []
    for project in projects:
        rules = select(project, choice).rules
        seconds = mode.timeout if mode.verify else None
        reports.append(fix_project(project, rules, mode.jobs, seconds))
    for warning in (warning for report in reports for warning in report.warnings):
        warn(warning)
    files = [file for report in reports for file in report.files]
    changes = [change for report in reports for change in report.changes]
    left_alone = [entry for report in reports for entry in report.left_alone]
    errors = [error for report in reports for error in report.errors]
    status = options.report_errors(errors)
    opaque = report_opaque(projects, mode)
    deliver(files, projects[0].root, mode)
    idle = tell_unexercised([one for report in reports for one in report.unexercised], verbose)
    unchecked = tell_unchecked([one for report in reports for one in report.unchecked])
    if mode.as_json:
        print_json(
            {
                "changes": [change._asdict() for change in changes],
                "left_alone": [entry._asdict() for entry in left_alone],
                "errors": [str(error) for error in errors],
                "opaque": opaque,
                "unexercised": idle,
                "unchecked": unchecked,
                "written": mode.write and bool(files),
            }
        )
    else:
        _summarise(changes, len(files), sum(report.files_read for report in reports), mode.write)
        _list_left_alone(left_alone, verbose)
    raise SystemExit(status)


def _summarise(changes: list[Change], changed: int, read: int, written: bool) -> None:
    if not changes:
        note(f"Nothing to change in {counted(read, 'file')}.")
        return
    verb, hint = ("Made", "") if written else ("Would make", " Add --write to apply.")
    note(f"{verb} {counted(len(changes), 'change')} in {changed} of {counted(read, 'file')}.{hint}")
    for rule, count in Counter(change.rule for change in changes).most_common():
        note(f"{count:6}  {rule}")


def _list_left_alone(entries: list[LeftAlone], verbose: bool) -> None:
    if not entries:
        return
    if verbose or len(entries) <= _FEW:
        note(f"Left alone: {len(entries):,}")
        for entry in entries:
            rule = f" {entry.rule}:" if entry.rule else ""
            message = f"{entry.kind}: {entry.reason}; {entry.advice}"
            note(f"  {entry.path}:{entry.line}:{rule} {message} [{entry.code}]")
        return
    note(f"Left alone: {len(entries):,} (--verbose lists them)")
    for kind, count in Counter(entry.kind for entry in entries).most_common():
        note(f"{count:6}  {kind}")


COMMANDS = (fix,)
