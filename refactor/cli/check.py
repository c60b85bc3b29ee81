"""`ltac check`"""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.terminal import FINDINGS, counted, note, print_json, progress_bar, say, say_lines

if TYPE_CHECKING:
    from refactor.checking.diagnostics import Diagnostic
    from refactor.project.files import FileError
    from refactor.project.settings import Choice


@click.command()
@options.paths_argument
@options.selection_options
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "github", "sarif"]),
    default="text",
    show_default=True,
)
@options.jobs_option
@options.load_path_options
@options.json_option
def check(
    paths: tuple[str, ...], choice: Choice, form: str, jobs: int | None, as_json: bool
) -> None:
    """Report likely bugs, type errors and available rewrites.

    PATHS are files or folders, and default to the project around the current folder.
    Silence a finding with (* ltac: ignore RULE *), and read about one with `ltac rules RULE`.
    """
    from refactor.checking import diagnostics
    from refactor.checking.findings import check_project
    from refactor.checking.selection import select

    findings: list[Diagnostic] = []
    errors: list[FileError] = []
    files = 0
    with progress_bar() as progress:
        for project in options.projects(paths):
            found, count, unread = check_project(project, select(project, choice), jobs, progress)
            findings, files, errors = findings + found, files + count, errors + unread
    status = options.report_errors(errors)
    if as_json or form == "json":
        listed = [finding._asdict() for finding in findings]
        print_json({"findings": listed, "errors": [str(error) for error in errors]})
    elif form == "sarif":
        from importlib.metadata import version

        print_json(diagnostics.as_sarif(findings, version("ltac-toolkit")))
    else:
        for finding in findings:
            if form == "github":
                say(diagnostics.as_github(finding))
            else:
                say_lines([*diagnostics.as_text(finding), ("", None)])
        _summarise(findings, files)
    raise SystemExit(status or FINDINGS * bool(findings))


def _summarise(findings: list[Diagnostic], files: int) -> None:
    if not findings:
        note(f"No findings in {counted(files, 'file')}.")
        return
    fixes = Counter(finding.fix for finding in findings)
    ways = [
        f" `ltac fix{flag}` {verb} {fixes[kind]:,}."
        for kind, flag, verb in (("proved", "", "mends"), ("conditional", " --verify", "tries"))
        if fixes[kind]
    ]
    note(f"{counted(len(findings), 'finding')} in {counted(files, 'file')}.{''.join(ways)}")
    for rule, count in Counter(finding.rule for finding in findings).most_common():
        note(f"{count:6}  {rule}")


COMMANDS = (check,)
