"""`ltac migrate`"""

from __future__ import annotations

import os
import re
from collections import Counter
from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.editing import Mode, deliver, editing_options, report_opaque
from refactor.cli.terminal import note, print_json, progress_bar, warn
from semantics.errors import counted

if TYPE_CHECKING:
    from refactor.migration.migrating import Entry

_OLDEST = (8, 16)
_FEW, _LISTED = 3, 12


def _version(_context: click.Context, _option: object, text: str | None) -> tuple[int, int] | None:
    found = re.fullmatch(r"([89])(?:\.(\d{1,3}|x))?(?:\.\d+)?", text or "")
    version = found and (int(found[1]), int(found[2]) if (found[2] or "x") != "x" else 0)
    if text is not None and (not version or version < _OLDEST):
        raise click.BadParameter("it is a version of Coq or Rocq from 8.16 to 9.x, such as 9.0")
    return version


@click.command()
@options.paths_argument
@click.option("--only", multiple=True, metavar="NAME", help="One tactic, with those that it calls.")
@click.option("--target", metavar="VERSION", callback=_version, help="8.16 to 9.x [the installed].")
@click.option("--no-verify", is_flag=True, help="Skip Coq's check, which is made by default.")
@click.option("--verbose", "-v", is_flag=True, help="List the migrated definitions too.")
@editing_options
def migrate(
    paths: tuple[str, ...],
    only: tuple[str, ...],
    target: tuple[int, int] | None,
    no_verify: bool,
    verbose: bool,
    mode: Mode,
) -> None:
    """Translate Ltac definitions to Ltac2. Proofs stay as they are.

    PATHS are files or folders, and default to the project around the current folder.
    Where Coq is installed it checks the result, and what it rejects stays in Ltac1.
    """
    from refactor.migration.migrating import Checking
    from refactor.migration.migrating import migrate as migrating
    from refactor.names.references import ProjectResolver

    if mode.verify and no_verify:
        raise click.UsageError("--verify and --no-verify exclude each other")
    target, unchecked = _target_and_doubt(target, no_verify, mode.verify)
    checking = None if unchecked else Checking(mode.jobs, mode.timeout)
    projects = options.projects(paths)
    with progress_bar() as progress:
        results = [
            migrating(ProjectResolver(project), target, options.names(only), checking, progress)
            for project in projects
        ]
    for warning in (warning for result in results for warning in result.warnings):
        warn(warning)
    entries = [entry for result in results for entry in result.entries]
    files = [file for result in results for file in result.files]
    opaque = report_opaque(projects, mode)
    diff = deliver(files, projects[0].root, mode)
    if mode.as_json:
        print_json(
            {
                "definitions": [entry._asdict() for entry in entries],
                "target": "{}.{}".format(*target),
                "verified": not unchecked,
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
    if unchecked and files:
        warn(f"the result is unchecked, since {unchecked}. Build it before you rely on it.")


def _target_and_doubt(
    target: tuple[int, int] | None, no_verify: bool, must_verify: bool
) -> tuple[tuple[int, int], str | None]:
    """The version to write for, and why Coq will not check the result, if it will not."""
    from refactor.coq.installation import find_coq
    from refactor.coq.running import require_coq

    coq = require_coq() if must_verify else find_coq()
    if coq is None:
        named = os.environ.get("COQC")
        return target or _OLDEST, "Coq was not found" + (f" at COQC={named}" if named else "")
    if target is None and coq.version < _OLDEST:
        raise click.UsageError(
            "the installed Coq is older than 8.16; name a later one with --target"
        )
    target = target or coq.version
    if no_verify:
        return target, "--no-verify was given"
    if target[0] > coq.version[0] or coq.version < _OLDEST:
        if must_verify:
            raise click.UsageError("--verify needs a Coq that is not older than the target")
        return target, "the installed Coq is older than the target"
    return target, None


def _report(entries: list[Entry], verbose: bool) -> None:
    alike: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        if verbose or entry.status == "kept":
            advice = f"; {entry.advice} [{entry.code}]" if entry.code else ""
            alike.setdefault((entry.status, entry.reason + advice), []).append(entry)
    for (status, reason), group in alike.items():
        if len(group) > _FEW and not verbose:
            note(f"{len(group):,} kept: {', '.join(entry.name for entry in group)}: {reason}")
            continue
        for entry in group:
            note(f"{entry.location}: {entry.name}: {status}: {reason}")
    counts = Counter(entry.status for entry in entries)
    tally = ", ".join(f"{counts[status]:,} {status}" for status in ("native", "mixed", "kept"))
    sent_back = sum(entry.sent_back for entry in entries)
    by_coq = f" ({sent_back:,} by Coq)" if sent_back else ""
    note(f"{counted(len(entries), 'definition')}: {tally}{by_coq}.")
    calls, bridges = (sum(getattr(e, key) for e in entries) for key in ("crossings", "bridge"))
    if calls or bridges:
        into, back = counted(calls, "call"), counted(bridges, "bridge")
        note(f"Crossings: {into} into Ltac1, and {back} from it.")
    if unexercised := [entry.name for entry in entries if entry.exercised is False]:
        shown = unexercised if verbose else unexercised[:_LISTED]
        rest = len(unexercised) - len(shown)
        more = f" and {rest:,} more (-v lists them)" if rest else ""
        note(f"No proof calls these, unless through a hint: {', '.join(shown)}{more}.")
    if rejected := [entry.name for entry in entries if entry.sent_back]:
        warn(f"Coq did not confirm {counted(len(rejected), 'translation')}; see `Coq:` above.")


COMMANDS = (migrate,)
