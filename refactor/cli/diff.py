"""`ltac diff`"""

from __future__ import annotations

import shutil
from collections import Counter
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
)
from semantics.errors import counted

if TYPE_CHECKING:
    from refactor.instrumentation.counting import Branch
    from refactor.names.references import ProjectResolver
    from refactor.revisions.versions import Change

_PROOFS_SHOWN = 8
_SIDES = ("old", "new")
_SEVERITIES = {"different": "error", "unknown": "warning", "conditional": "warning"}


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

    REV defaults to HEAD. Exit code: 1 if any is different, else 3 if any is undecided, else 0.
    """
    from refactor.reports.verdicts import COLOURS
    from refactor.revisions.differences import changes_since

    resolver = options.resolver(None)
    changes = changes_since(revision, resolver, options.mappings(), verify, jobs)
    idle = _unexercised(resolver, changes, jobs) if verify else []
    listed = {"unexercised": tell_unexercised(idle)} if verify else {}
    counts = Counter(change.verdict.verdict for change in changes)
    if as_json or form == "json":
        print_json({"definitions": [_as_json(change) for change in changes], **listed})
    else:
        for change in changes:
            if form == "github":
                say(_as_annotation(change))
            else:
                say(_heading(change), COLOURS.get(change.verdict.verdict, "yellow"), bold=True)
                for line in _details(change):
                    say(f"  {line}".rstrip())
        tally = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.most_common())
        note(
            f"Since {revision}: {tally}." if changes else f"No tactic has changed since {revision}."
        )
    raise SystemExit(
        FINDINGS
        if counts["different"]
        else UNDECIDED
        if counts["unknown"] or counts["conditional"]
        else 0
    )


def _unexercised(
    resolver: ProjectResolver, changes: list[Change], jobs: int | None
) -> list[Branch]:
    """A change that is proved equivalent needs no proof to run it."""
    from refactor.tracing.coverage import unexercised_since

    if any(change.replay and change.replay.first_difference for change in changes):
        return []  # The build may fail or loop from that call on, and then counts nothing.
    doubtful = (c for c in changes if not c.callees and c.verdict.verdict != "equivalent")
    return unexercised_since(resolver, [(c.old, c.new) for c in doubtful if c.new], jobs)


def _place(change: Change) -> tuple[str, int]:
    from refactor.names.references import location

    path, _, line = location(change.tactic).rpartition(":")
    return path, int(line)


def _label(change: Change) -> str:
    from refactor.names.graph import NOTATION, Item
    from refactor.revisions.pairing import is_redefinition

    item, tactic = Item.of(change.tactic), change.tactic
    return item.name if item.kind == NOTATION else tactic.name + " ::=" * is_redefinition(tactic)


def _heading(change: Change) -> str:
    path, line = _place(change)
    old, new, was = change.old, change.new, ""
    if old and new and old.qualified_name != new.qualified_name:
        was = f" (was `{old.name if old.path == new.path else old.qualified_name}`)"
    return f"{path}:{line}: `{_label(change)}`{was}: {change.verdict.verdict}"


def _details(change: Change) -> list[str]:
    from refactor.reports.verdicts import as_lines

    if change.callees:
        callees = ", ".join(f"`{callee.name}`" for callee in change.callees)
        lines = [f"Its text is the same, but it calls {callees}."]
    else:
        width = shutil.get_terminal_size((100, 24)).columns - 2
        lines = list(as_lines(change.verdict, change.replay, _SIDES, width))
    if names := [item.name for item in change.reaches]:
        rest = f", and {len(names) - _PROOFS_SHOWN:,} more" if len(names) > _PROOFS_SHOWN else ""
        shown = ", ".join(names[:_PROOFS_SHOWN])
        lines.append(f"It can reach {counted(len(names), 'proof')}: {shown}{rest}.")
    return lines


def _as_annotation(change: Change) -> str:
    from refactor.checking.diagnostics import annotation

    path, line = _place(change)
    verdict = change.verdict.verdict
    title = f"{_label(change)}: {verdict}"
    place = {"file": path, "line": line} if change.new else {"file": path}
    return annotation(
        _SEVERITIES.get(verdict, "notice"),
        {**place, "title": title},
        "\n".join(_details(change)) or title,
    )


def _as_json(change: Change) -> dict[str, object]:
    from refactor.names.graph import Item
    from refactor.reports.verdicts import as_json

    path, line = _place(change)
    return {
        "name": change.tactic.qualified_name,
        "kind": Item.of(change.tactic).kind,
        "path": path,
        "line": line,
        "old_name": change.old and change.old.qualified_name,
        **as_json(change.verdict, change.replay),
        "changed_callees": [callee.qualified_name for callee in change.callees],
        "reaches": [item.name for item in change.reaches],
    }


COMMANDS = (diff,)
