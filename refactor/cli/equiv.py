"""`ltac equiv`"""

from __future__ import annotations

import shutil
from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.terminal import FINDINGS, UNDECIDED, note, print_json, say

if TYPE_CHECKING:
    from collections.abc import Callable

    from refactor.counterexamples.file_steps import GoalReport
    from refactor.counterexamples.replay import Replay
    from semantics.equivalence.question import Question
    from semantics.equivalence.verdict import Verdict

_EXIT_CODES = {"equivalent": 0, "different": FINDINGS}


@click.command()
@click.argument("tactics", nargs=-1, metavar="LEFT RIGHT")
@click.option(
    "--in",
    "within",
    type=click.Path(),
    metavar="PATH",
    help="Take definitions, notations and hints from it.",
)
@click.option(
    "--at",
    "position",
    type=click.Choice(["tactic", "sentence", "argument"]),
    default="tactic",
    show_default=True,
    help="Where the two stand: run as tactics, as whole proof steps, or passed as arguments.",
)
@options.dialect_option
@click.option(
    "--goals",
    type=click.Path(dir_okay=False),
    metavar="FILE.v",
    help="Let Coq run both at every proof step of it.",
)
@click.option(
    "--timeout",
    type=click.IntRange(1),
    default=2,
    show_default=True,
    help="Seconds for each run of --goals.",
)
@click.option(
    "--verify",
    is_flag=True,
    help="Replay a tactic of --in at its calls, even if a difference is known.",
)
@click.option("--no-replay", is_flag=True, help="Do not replay it, even if nothing else decides.")
@click.option("--seed", type=int, default=0, show_default=True, help="For the generated goals.")
@click.option(
    "--witness",
    type=click.Path(dir_okay=False),
    metavar="OUT.v",
    help="Write the difference as a Coq file.",
)
@click.option("--explain", is_flag=True, help="Show the argument.")
@click.option(
    "--pairs",
    type=click.Path(dir_okay=False),
    metavar="FILE",
    help="JSON lines with left and right.",
)
@options.load_path_options
@options.json_option
def equiv(
    tactics: tuple[str, ...],
    within: str | None,
    position: str,
    dialect: str,
    goals: str | None,
    timeout: int,
    verify: bool,
    no_replay: bool,
    seed: int,
    witness: str | None,
    explain: bool,
    pairs: str | None,
    as_json: bool,
) -> None:
    """Prove two tactics equivalent, or show a goal on which Coq tells them apart.

    A name that is neither defined nor built in stands for any tactic.
    Exit code: 0 equivalent, 1 different, 3 conditional or unknown.
    """
    from concurrent.futures import ThreadPoolExecutor
    from pathlib import Path

    from refactor.coq.installation import find_coq

    with ThreadPoolExecutor() as background:
        # Coq starts while our own modules load. The answer is remembered.
        background.submit(find_coq)
        from refactor.counterexamples import questions
        from refactor.project.files import encode

    if len(tactics) != (0 if pairs else 2):
        raise click.UsageError("give two tactics, each in quotes, or --pairs")
    place = within or goals
    context = questions.Context(options.projects([place])[0] if place else None)

    def ask(left: str, right: str) -> Question:
        return context.question(left, right, position, dialect)

    if pairs:
        return _answer_pairs(pairs, lambda left, right: context.answer(ask(left, right), seed))
    question, report, replay = ask(*tactics), None, None
    verdict = context.answer(question, seed)
    is_open = verdict.verdict in ("unknown", "conditional") and not no_replay
    if goals:
        project = options.projects([goals])[0]
        verdict, report = questions.compare_on_goals(
            question, verdict, project, project.selected[0], timeout
        )
    elif context.project and verdict.verdict != "equivalent" and (verify or is_open):
        from refactor.counterexamples.call_sites import replayed

        verdict, replay = replayed(question, verdict, context.project, verify)
    if witness and verdict.witness:
        Path(witness).write_bytes(encode(verdict.witness))
        note(f"Wrote {witness}.")
    elif witness:
        note(f"There is no witness, so {witness} was not written.")
    if as_json:
        print_json(_as_json(verdict, report, replay))
    else:
        _print(verdict, report, replay, explain)
    raise SystemExit(_EXIT_CODES.get(verdict.verdict, UNDECIDED))


def _as_json(
    verdict: Verdict, report: GoalReport | None = None, replay: Replay | None = None
) -> dict[str, object]:
    from refactor.reports.verdicts import as_json

    found = as_json(verdict, replay)
    if report is None:
        return found
    counts = {name: value for name, value in vars(report).items() if isinstance(value, int)}
    first = report.first and report.first._asdict()
    return {**found, "goals": {**counts, "first_difference": first, "obstacle": report.obstacle}}


def _print(
    verdict: Verdict, report: GoalReport | None, replay: Replay | None, explain: bool
) -> None:
    from refactor.reports.verdicts import COLOURS, as_lines

    say(verdict.verdict, COLOURS.get(verdict.verdict, "yellow"), bold=True)
    width = shutil.get_terminal_size((100, 24)).columns - 2
    for line in (
        *as_lines(verdict, replay, ("left", "right"), width),
        *(verdict.explanation if explain else ()),
    ):
        say(f"  {line}".rstrip())
    if report:
        say(
            f"  Of {report.steps:,} proof steps they agree on {report.agreed:,} (and do"
            f" something on {report.active:,} of those), and differ on {report.differed:,};"
            f" {report.skipped:,} could not be compared. {report.obstacle or ''}".rstrip()
        )


def _answer_pairs(path: str, compare: Callable[[str, str], Verdict]) -> None:
    import json
    from pathlib import Path

    from refactor.project.files import read_settings_text
    from semantics import LtacError
    from semantics.equivalence.verdict import UNKNOWN, Verdict

    rows = []
    for number, line in enumerate(read_settings_text(Path(path)).split("\n"), 1):
        try:
            rows += (
                [{side: json.loads(line)[side].strip() for side in ("left", "right")}]
                if line.strip()
                else []
            )
        except (ValueError, KeyError, TypeError, AttributeError):
            raise LtacError(f'{path}:{number}: expected {{"left": "…", "right": "…"}}') from None
    for row in rows:
        try:
            print_json({**row, **_as_json(compare(row["left"], row["right"]))})
        except LtacError as error:
            print_json(
                {**row, **_as_json(Verdict(UNKNOWN, reason=str(error))), "error": str(error)}
            )


COMMANDS = (equiv,)
