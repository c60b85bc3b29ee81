"""`ltac rules`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.terminal import FINDINGS, UNDECIDED, print_json, say

if TYPE_CHECKING:
    from rules import Rule
    from rules.lints.lint import Lint

_FIELDS = ("name", "groups", "match", "replace", "when", "reason", "before", "after")


@click.command()
@click.argument("name", required=False, shell_complete=options.complete_rules)
@options.rules_option
@click.option("--prove", is_flag=True, help="Prove the rules again.")
@click.option("--markdown", is_flag=True, help="Print the whole reference, as in the manual.")
@options.json_option
def rules(
    name: str | None, rule_files: tuple[str, ...], prove: bool, markdown: bool, as_json: bool
) -> None:
    """List the rules, or explain the rule or group NAME."""
    from refactor.reports.reference import explanation, reference
    from rules import Rule

    entries = _entries(name, rule_files, prove)
    rewrites = [entry for entry in entries if isinstance(entry, Rule)]
    verdicts = _verdicts(rewrites, prove)
    if as_json:
        described = [
            {field: getattr(rule, field) for field in _FIELDS}
            | dict(zip(("status", "detail", "witness"), verdict, strict=True))
            for rule, verdict in verdicts.items()
        ]
        lints = [
            {field: getattr(entry, field) for field in ("name", "groups", "reason")}
            for entry in entries
            if not isinstance(entry, Rule)
        ]
        print_json({"rules": described, "lints": lints})
    elif markdown:
        say(reference(entries))
    elif prove:
        for rule, (status, detail, witness) in verdicts.items():
            say(f"{rule.name:26} {status}: {detail}", "red" if status == "false" else None)
            if witness:
                say(f"\n{witness}")
    else:
        for entry in entries:
            gist = f"{entry.match}  →  {entry.replace}" if isinstance(entry, Rule) else entry.reason
            row = f"{entry.name:26} {','.join(entry.groups):18} {gist}"
            say(explanation(entry) if entry.name == name else row)
    statuses = {status for status, _, _ in verdicts.values()}
    raise SystemExit(
        FINDINGS if "false" in statuses else UNDECIDED if "undecided" in statuses else 0
    )


def _entries(name: str | None, rule_files: tuple[str, ...], prove: bool) -> list[Rule | Lint]:
    """With `prove`, a false rule is a result to show, and so is not refused here."""
    from pathlib import Path

    from refactor.checking import selection
    from refactor.project.discovery import find_layout
    from refactor.project.settings import read_settings
    from rules.catalogue import names_of, pick, require_known

    root = find_layout(Path.cwd()).root
    own = selection.own_rules(root, read_settings(root), rule_files)
    entries: list[Rule | Lint] = [
        *selection.with_built_in(own if prove else selection.admitted(own, root)),
        *selection.every_lint(),
    ]
    require_known(filter(None, [name]), names_of(entries) | {"default"})
    return (
        pick(entries, selection.DEFAULT_GROUPS if name == "default" else [name], ())
        if name
        else entries
    )


def _verdicts(rewrites: list[Rule], prove: bool) -> dict[Rule, tuple[str, str, str | None]]:
    from refactor.system.parallel import map_in_parallel

    if not prove:
        return {r: ("conditional" if r.assumes else "proved", r.assumes, None) for r in rewrites}
    from rules.validation import judge

    return dict(zip(rewrites, map_in_parallel(judge, rewrites), strict=True))


COMMANDS = (rules,)
