"""`ltac trace`: a sentence in Coq, or a tactic on a goal of the embedded logic."""

from __future__ import annotations

import os
import re
from pathlib import Path

import click

from refactor.cli import options
from refactor.cli.run import definitions_option, document_at, status_of
from refactor.cli.terminal import note, print_json, say, warn

_PLACE = re.compile(r"(.+\.v):(\d{1,9})(?::(\d{1,9}))?", re.S)
_COLOURS = {"failed": "red", "note": "yellow"}
_STEPS_IN_COQ, _STEPS_WITHOUT = 10_000, 100_000


@click.command()
@click.argument("target", metavar="FILE.v:LINE[:COLUMN] | TACTIC")
@click.option(
    "--goal", metavar="G", help="Run TACTIC on this goal, without Coq. Free names are propositions."
)
@definitions_option
@click.option("--all", "every_step", is_flag=True, help="List every step.")
@click.option(
    "--html", type=click.Path(dir_okay=False), metavar="OUT", help="Write a page to browse."
)
@click.option(
    "--steps",
    type=click.IntRange(1),
    help=f"Stop after so many [{_STEPS_IN_COQ}; with --goal, {_STEPS_WITHOUT}].",
)
@click.option(
    "--timeout",
    type=click.IntRange(1),
    default=120,
    metavar="S",
    help="Seconds for the sentence [120].",
)
@options.dialect_option
@options.jobs_option
@options.load_path_options
@options.json_option
def trace(
    target: str,
    goal: str | None,
    definitions: str | None,
    every_step: bool,
    html: str | None,
    steps: int | None,
    timeout: int,
    dialect: str,
    jobs: int | None,
    as_json: bool,
) -> None:
    """Show how a tactic runs: which branch was taken, and why the others failed.

    FILE.v:LINE is a proof step, which Coq runs in a scratch copy of its project.
    """
    if goal is not None:
        _on_goal(
            target, goal, definitions, every_step, html, dialect, steps or _STEPS_WITHOUT, as_json
        )
    place = _PLACE.fullmatch(target)
    if place is None or definitions:
        raise click.UsageError("give FILE.v:LINE, or a tactic together with --goal")
    from refactor.coq.installation import require_coq
    from refactor.names.references import ProjectResolver
    from refactor.project.project import open_repository
    from refactor.reports import runs
    from refactor.tracing import running

    require_coq()
    project = open_repository(place[1], options.mappings())
    project.damages = {}  # What comes after the sentence may be in any state.
    document = project.document(Path(os.path.abspath(place[1])))
    site = running.sentence_at(document, int(place[2]), int(place[3]) if place[3] else None)
    run = running.trace(ProjectResolver(project), site, steps or _STEPS_IN_COQ, timeout, jobs)
    for warning in run.warnings:
        warn(warning)
    if html:
        Path(html).write_text(runs.as_html(run), encoding="utf-8")
        note(f"Wrote {html}.")
    if as_json:
        print_json({**runs.as_json(run), "warnings": run.warnings})
    else:
        for line, status in runs.as_lines(run, every_step):
            say(line, _COLOURS.get(status))


def _on_goal(
    tactic: str,
    goal: str,
    definitions: str | None,
    every_step: bool,
    html: str | None,
    dialect: str,
    steps: int,
    as_json: bool,
) -> None:
    from refactor.reports import traces
    from refactor.reports.goals import result_as_json, result_as_text
    from semantics.proving import trace as tracing
    from semantics.proving.attempt import prepare
    from semantics.proving.engine import Engine

    engine = Engine(dialect, "reduction", steps)
    attempt = prepare(tactic, goal, engine, document_at(definitions) if definitions else None)
    traced = tracing.trace(attempt.term, attempt.state, attempt.world, engine)
    result = attempt.result(traced.answer)
    summary = result_as_text(result)
    if html:
        Path(html).write_text(
            traces.as_html(traced, goal, summary.splitlines()[0]), encoding="utf-8"
        )
        note(f"Wrote {html}.")
    if as_json:
        print_json({**result_as_json(result), **traces.as_json(traced)})
    elif every_step:
        say("\n".join([*traces.step_lines(traced), "", summary]))
    else:
        for line, status in () if html else traces.folded_lines(traced):
            say(line, _COLOURS.get(status))
        say(f"\n{summary}")
    raise SystemExit(status_of(result))


COMMANDS = (trace,)
