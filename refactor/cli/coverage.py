"""`ltac coverage`"""

from __future__ import annotations

from pathlib import Path

import click

from refactor.cli import options
from refactor.cli.terminal import FINDINGS, note, print_json, say, warn
from semantics.errors import counted


@click.command()
@options.project_argument
@click.option(
    "--html", type=click.Path(dir_okay=False), metavar="OUT", help="Write a page to browse."
)
@click.option("--lcov", type=click.Path(dir_okay=False), metavar="OUT", help="Write an LCOV file.")
@options.file_timeout_option
@options.jobs_option
@options.load_path_options
@options.json_option
def coverage(
    path: str | None,
    html: str | None,
    lcov: str | None,
    timeout: int,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Count how often each tactic, clause and alternative is tried, and how often it succeeds.

    It builds the project once, in a scratch folder. PATH narrows the tactics, and not the proofs.
    """
    from refactor.coq.installation import require_coq
    from refactor.reports import coverage as reports
    from refactor.tracing.coverage import measure

    require_coq()
    resolver = options.resolver(path)
    branches, unmeasured, warnings = measure(resolver, jobs, timeout)
    sources = {document.name: document.text for document in resolver.documents}
    if html:
        _write(html, reports.as_html(branches, sources))
    if lcov:
        _write(lcov, "".join(f"{line}\n" for line in reports.as_lcov(branches)))
    names = [tactic.qualified_name for tactic in unmeasured]
    if as_json:
        print_json(
            {"branches": [b._asdict() for b in branches], "unmeasured": names, "errors": warnings}
        )
    else:
        for line, is_heading in reports.as_lines(branches):
            say(line, bold=is_heading)
        note(reports.summary(branches))
        if names:
            note(f"{counted(len(names), 'definition')} could not be counted; --json names them.")
    for warning in warnings:
        warn(warning)
    raise SystemExit(FINDINGS if warnings else 0)


def _write(target: str, text: str) -> None:
    Path(target).write_text(text, encoding="utf-8", errors="replace")
    note(f"Wrote {target}.")


COMMANDS = (coverage,)
