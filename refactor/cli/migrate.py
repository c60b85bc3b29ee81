"""`ltac migrate`"""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.editing import Mode, deliver, editing_options, report_opaque
from refactor.cli.terminal import note, print_json, tell_unchecked, tell_unexercised, warn
from semantics.errors import counted

if TYPE_CHECKING:
    from refactor.migration.migrating import Entry
    from refactor.migration.obstacles import Obstacle

_FEW, _LISTED = 3, 12


@click.command()
@options.paths_argument
@click.option("--only", multiple=True, metavar="NAME", help="One tactic, with those that it calls.")
@click.option("--proofs", is_flag=True, help="Move the proofs too.")
@click.option(
    "--closed", is_flag=True, help="No other project calls these tactics: drop unused bridges."
)
@click.option("--target", metavar="VERSION", help="8.16 to 9.x [the installed].")
@click.option("--no-verify", is_flag=True, help="Skip Coq's check, which is made by default.")
@click.option("--verbose", "-v", is_flag=True, help="List everything, and not only what is kept.")
@editing_options
def migrate(
    paths: tuple[str, ...],
    only: tuple[str, ...],
    proofs: bool,
    closed: bool,
    target: str | None,
    no_verify: bool,
    verbose: bool,
    mode: Mode,
) -> None:
    """Translate Ltac definitions, notations and hints to Ltac2, and with --proofs the proofs.

    PATHS are files or folders, and default to the project around the current folder.
    Where Coq is installed it checks the result, and what it rejects stays in Ltac1.
    """
    from refactor.migration.checking import Checking
    from refactor.migration.migrating import migrate as migrating
    from refactor.migration.obstacles import obstacles
    from refactor.migration.target import read_version, target_and_doubt
    from refactor.names.references import ProjectResolver

    if mode.verify and no_verify:
        raise click.UsageError("--verify and --no-verify exclude each other")
    if only and proofs:
        raise click.UsageError("--only moves tactics alone; to move some proofs, name their files")
    verify = False if no_verify else mode.verify or None
    version, unchecked = target_and_doubt(None if target is None else read_version(target), verify)
    checking = None if unchecked else Checking(mode.jobs, mode.timeout)
    projects = options.projects(paths)
    results = [
        migrating(
            ProjectResolver(project),
            version,
            options.names(only),
            checking,
            proofs,
            closed,
        )
        for project in projects
    ]
    for warning in (warnings := [warning for result in results for warning in result.warnings]):
        warn(warning)
    entries = {
        noun: [entry for result in results for entry in getattr(result, f"{noun}s")]
        for noun in ("definition", "notation", "command", *(["proof"] if proofs else []))
    }
    tactics = entries["definition"] + entries["notation"]
    left = obstacles(tactics, entries["command"] + entries.get("proof", []))
    files = [file for result in results for file in result.files]
    opaque = report_opaque(projects, mode)
    diff = deliver(files, projects[0].root, mode)
    idle = tell_unexercised([one for result in results for one in result.unexercised], verbose)
    gaps = tell_unchecked([one for result in results for one in result.unchecked])
    if unchecked and files:
        warn(f"the result is unchecked, since {unchecked}. Build it before you rely on it.")
    if mode.as_json:
        print_json(
            {
                **{f"{noun}s": [e._asdict() for e in own] for noun, own in entries.items()},
                "obstacles": [obstacle._asdict() for obstacle in left],
                "unexercised": idle,
                "target": "{}.{}".format(*version),
                "verified": not unchecked and not gaps,
                "unchecked": gaps,
                "warnings": warnings,
                "diff": diff,
                "opaque": opaque,
                "written": mode.write and bool(files),
            }
        )
    else:
        _report(entries, verbose)
        size = counted(len(files), "file")
        done = f"Changed {size}." if mode.write else f"Would change {size}. Add --write to apply."
        note(done if files else "Nothing to change.")
        _report_obstacles(left, verbose)


def _shortened(names: list[str], verbose: bool) -> str:
    rest = 0 if verbose else max(len(names) - _LISTED, 0)
    more = f" and {rest:,} more (-v lists them)" if rest else ""
    return ", ".join(names[: len(names) - rest]) + more


def _list(entries: list[Entry], verbose: bool) -> None:
    alike: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        if verbose or entry.status == "kept":
            advice = f"; {entry.advice} [{entry.code}]" if entry.code else ""
            alike.setdefault((entry.status, entry.reason + advice), []).append(entry)
    for (status, reason), group in alike.items():
        if len(group) > _FEW and not verbose:
            note(f"{len(group):,} kept: {_shortened([e.name for e in group], verbose)}: {reason}")
            continue
        for entry in group:
            note(f"{entry.location}: {entry.name}: {status}: {reason}")


def _report(by_noun: dict[str, list[Entry]], verbose: bool) -> None:
    entries = [entry for own in by_noun.values() for entry in own]
    _list(entries, verbose)
    for noun, own in by_noun.items():
        counts = Counter(entry.status for entry in own)
        tally = ", ".join(f"{counts[status]:,} {status}" for status in ("native", "mixed", "kept"))
        sent_back = sum(entry.sent_back for entry in own)
        by_coq = f" ({sent_back:,} by Coq)" if sent_back else ""
        if own or noun == "definition":
            note(f"{counted(len(own), noun)}: {tally}{by_coq}.")
    calls, wrapped, bridges = (
        sum(getattr(entry, key) for entry in entries) for key in ("crossings", "wrapped", "bridge")
    )
    if calls or bridges:
        into, back = counted(calls, "call"), counted(bridges, "bridge")
        share = (
            f" ({wrapped:,} of them to wrapped built-in or installed tactics)" if wrapped else ""
        )
        note(f"Crossings: {into} into Ltac1{share}, and {back} from it.")
    if unexercised := [entry.name for entry in entries if entry.exercised is False]:
        note(f"No proof calls these, unless through a hint: {_shortened(unexercised, verbose)}.")
    if rejected := [entry.name for entry in entries if entry.sent_back]:
        warn(f"Coq did not confirm {counted(len(rejected), 'translation')}; see `Coq:` above.")


def _report_obstacles(found: list[Obstacle], verbose: bool) -> None:
    if found:
        note(
            "What still needs Ltac1, with how many items it alone holds back, and how many in all:"
        )
    for obstacle in found if verbose else found[:_LISTED]:
        note(
            f"  {obstacle.frees:5,} {obstacle.holds:5,}  {obstacle.cause}, as at {obstacle.example}"
        )
    if found[_LISTED:] and not verbose:
        note(f"  -v lists {len(found) - _LISTED:,} more causes.")


COMMANDS = (migrate,)
