"""`ltac equiv`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.terminal import FINDINGS, UNDECIDED, note, print_json, say

if TYPE_CHECKING:
    from collections.abc import Callable

    from refactor.verifying.real_goals import GoalReport
    from semantics.equivalence.decision import Verdict
    from semantics.equivalence.question import Question

_EXIT_CODES = {"equivalent": 0, "different": FINDINGS}
_COLOURS = {"equivalent": "green", "different": "red"}


@click.command()
@click.argument("tactics", nargs=-1, metavar="LEFT RIGHT")
@click.option(
    "--in",
    "within",
    type=click.Path(),
    metavar="PATH",
    help="Take definitions and notations from it.",
)
@click.option(
    "--at",
    "position",
    type=click.Choice(["tactic", "sentence", "argument"]),
    default="tactic",
    show_default=True,
    help="The file, and line, at which the two are read.",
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
    seed: int,
    witness: str | None,
    explain: bool,
    pairs: str | None,
    as_json: bool,
) -> None:
    """Prove two tactics equivalent, or show how they differ.

    A name that is neither defined nor built in stands for any tactic.
    Exit code: 0 equivalent, 1 different, 3 conditional or unknown.
    """
    from pathlib import Path

    from refactor.project.files import encode
    from refactor.verifying import comparing
    from semantics.equivalence.question import Question
    from semantics.scope.document import Scope

    if len(tactics) != (0 if pairs else 2):
        raise click.UsageError("give two tactics, each in quotes, or --pairs")
    place = within or goals
    scope, surroundings = (
        comparing.setting(options.projects([place])[0]) if place else (Scope(), None)
    )

    def ask(left: str, right: str) -> Question:
        return Question(left, right, position, dialect, scope, surroundings)

    if pairs:
        return _answer_pairs(pairs, lambda left, right: comparing.compare(ask(left, right), seed))
    question, report = ask(*tactics), None
    verdict = comparing.compare(question, seed)
    if goals:
        project = options.projects([goals])[0]
        verdict, report = comparing.compare_on_goals(
            question, verdict, project, project.selected[0], timeout
        )
    if witness and verdict.witness:
        Path(witness).write_bytes(encode(verdict.witness))
        note(f"Wrote {witness}.")
    elif witness:
        note(f"There is no witness, so {witness} was not written.")
    if as_json:
        print_json(_as_json(verdict, report))
    else:
        _print(verdict, report, explain)
    raise SystemExit(_EXIT_CODES.get(verdict.verdict, UNDECIDED))


def _as_json(verdict: Verdict, report: GoalReport | None = None) -> dict[str, object]:
    if report is None:
        return vars(verdict)
    counts = {name: value for name, value in vars(report).items() if isinstance(value, int)}
    return {
        **vars(verdict),
        "goals": {**counts, "first_difference": report.first and report.first._asdict()},
    }


def _print(verdict: Verdict, report: GoalReport | None, explain: bool) -> None:
    say(verdict.verdict, _COLOURS.get(verdict.verdict, "yellow"), bold=True)
    if verdict.reason:
        say("  " + "\n    ".join(getattr(verdict.reason, "lines", [verdict.reason])))
    if verdict.verdict == "unknown" and report is None:
        say("  Add --goals FILE.v to compare them on the goals of a real file.")
    if verdict.assumptions:
        say("  They are equivalent if:")
    for line in verdict.assumptions:
        say(f"    {line}")
    for line in verdict.explanation if explain else ():
        say(f"  {line}")
    if report:
        say(
            f"  Of {report.steps:,} proof steps they agree on {report.agreed:,} (and do"
            f" something on {report.active:,} of those), and differ on {report.differed:,};"
            f" {report.skipped:,} could not be compared."
        )


def _answer_pairs(path: str, compare: Callable[[str, str], Verdict]) -> None:
    import json
    from pathlib import Path

    from refactor.project.files import read_settings_text
    from semantics import LtacError
    from semantics.equivalence.decision import UNKNOWN, Verdict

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
