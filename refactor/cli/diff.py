"""`ltac diff`"""

from __future__ import annotations

import shutil
from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.terminal import (
    FINDINGS,
    UNDECIDED,
    note,
    print_json,
    say,
    tell_unexercised,
    warn,
)

if TYPE_CHECKING:
    from refactor.instrumentation.counting import Branch
    from refactor.names.references import ProjectResolver
    from refactor.revisions.changes import Change


@click.command()
@click.argument("revision", metavar="[REV]", default="HEAD")
@click.option(
    "--verify",
    is_flag=True,
    help="Build both versions of each changed tactic, and compare them at its calls.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "github"]),
    default="text",
    show_default=True,
)
@options.jobs_option
@options.load_path_options
@options.json_option
def diff(revision: str, verify: bool, form: str, jobs: int | None, as_json: bool) -> None:
    """Compare each tactic and notation with its version at a git revision.

    REV defaults to HEAD, and `REV...` is its merge base with HEAD.
    Exit code: 1 if any is different, else 3 if any is undecided or unseen, else 0.
    """
    from refactor.reports import differences
    from refactor.reports.verdicts import COLOURS
    from refactor.revisions.differences import changes_since
    from refactor.revisions.git import checkout_around

    resolver = options.resolver(None)
    changes, unseen = changes_since(revision, resolver, options.mappings(), verify, jobs)
    idle = _unexercised(resolver, changes, jobs) if verify else []
    listed = {"unexercised": tell_unexercised(idle)} if verify else {}
    width = shutil.get_terminal_size((100, 24)).columns - 2
    for place in unseen:
        warn(f"not compared: {place.path}: {place.cause}")
    if as_json or form == "json":
        found = [differences.as_json(change) for change in changes]
        print_json({"definitions": found, "unseen": [one._asdict() for one in unseen], **listed})
    else:
        for entry in differences.entries(changes, width):
            if form == "github":
                say(differences.as_annotation(entry, checkout_around(resolver.project.root)))
                continue
            say(str(entry), COLOURS.get(entry.verdict, "yellow"), bold=True)
            for line in entry.lines:
                say(f"  {line}".rstrip())
        note(differences.summary(changes, revision, is_complete=not unseen))
    if any(change.verdict.verdict == "different" for change in changes):
        raise SystemExit(FINDINGS)
    raise SystemExit(UNDECIDED if unseen or any(one.is_undecided for one in changes) else 0)


def _unexercised(
    resolver: ProjectResolver, changes: list[Change], jobs: int | None
) -> list[Branch]:
    """A change that is proved equivalent needs no proof to run it."""
    from refactor.tracing.coverage import unexercised_since

    if any(change.replay and change.replay.first_difference for change in changes):
        return []  # The build may fail or loop from that call on, and then counts nothing.
    doubtful = (c for c in changes if not c.is_inherited and c.verdict.verdict != "equivalent")
    return unexercised_since(
        resolver, [(c.old, c.new) for c in doubtful if c.new and not c.sites], jobs
    )


COMMANDS = (diff,)
