"""`ltac fix`"""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.editing import deliver
from refactor.cli.terminal import counted, note, print_json, progress_bar

if TYPE_CHECKING:
    from refactor.fixing import Change, LeftAlone

_FEW = 10


@click.command()
@options.paths_argument
@click.option("--select", multiple=True, metavar="R,…", help="Rules or groups [simplify,dedup].")
@click.option("--ignore", multiple=True, metavar="R,…", help="Rules or groups to leave out.")
@options.write_option
@click.option("--verbose", "-v", is_flag=True, help="List everything that was left alone.")
@options.jobs_option
@options.load_path_options
@options.json_option
def fix(
    paths: tuple[str, ...],
    select: tuple[str, ...],
    ignore: tuple[str, ...],
    write: bool,
    verbose: bool,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Apply rewrites that cannot break a proof.

    PATHS are files or folders, and default to the project around the current folder.
    """
    from refactor.fixing import fix_project
    from rules.catalogue import DEFAULT, select_rules

    rules = select_rules(options.names(select) or DEFAULT, options.names(ignore))
    projects = options.projects(paths)
    with progress_bar() as progress:
        reports = [fix_project(project, rules, jobs, progress) for project in projects]
    files = [file for report in reports for file in report.files]
    changes = [change for report in reports for change in report.changes]
    left_alone = [entry for report in reports for entry in report.left_alone]
    errors = [error for report in reports for error in report.errors]
    status = options.report_errors(errors)
    deliver(files, projects[0].root, write, as_json)
    if as_json:
        print_json(
            {
                "changes": [change._asdict() for change in changes],
                "left_alone": [entry._asdict() for entry in left_alone],
                "errors": [str(error) for error in errors],
                "written": write and bool(files),
            }
        )
    else:
        _summarise(changes, len(files), sum(report.files_read for report in reports), write)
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
            note(f"  {entry.path}:{entry.line}:{rule} {entry.kind}: {entry.reason}")
        return
    note(f"Left alone: {len(entries):,} (--verbose lists them)")
    for kind, count in Counter(entry.kind for entry in entries).most_common():
        note(f"{count:6}  {kind}")


COMMANDS = (fix,)
