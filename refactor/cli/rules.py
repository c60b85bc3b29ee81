"""`ltac rules`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from refactor.cli import options
from refactor.cli.terminal import FINDINGS, UNDECIDED, print_json, say

if TYPE_CHECKING:
    from rules import Rule


@click.command()
@click.argument("name", required=False)
@click.option("--prove", is_flag=True, help="Prove the rules again.")
@options.json_option
def rules(name: str | None, prove: bool, as_json: bool) -> None:
    """List the rules, or explain the rule or group NAME."""
    from refactor.parallel import map_in_parallel
    from rules.catalogue import catalogue, select_rules
    from rules.validation import judge

    chosen = select_rules([name]) if name else list(catalogue())
    verdicts = list(map_in_parallel(judge, chosen)) if prove else [("proved", "")] * len(chosen)
    if as_json:
        fields = ("name", "groups", "match", "replace", "when", "reason", "before", "after")
        described = [
            {
                **{field: getattr(rule, field) for field in fields},
                "status": status,
                "detail": detail,
            }
            for rule, (status, detail) in zip(chosen, verdicts, strict=True)
        ]
        print_json({"rules": described})
    for rule, (status, detail) in () if as_json else zip(chosen, verdicts, strict=True):
        if prove:
            say(f"{rule.name:26} {status}: {detail}", None if status == "proved" else "red")
        elif rule.name == name:
            say(_explanation(rule))
        else:
            say(f"{rule.name:26} {','.join(rule.groups):18} {rule.match}  →  {rule.replace}")
    statuses = {status for status, _ in verdicts}
    raise SystemExit(
        FINDINGS if "false" in statuses else UNDECIDED if "undecided" in statuses else 0
    )


def _explanation(rule: Rule) -> str:
    lines = [
        f"{rule.name} ({', '.join(rule.groups)})",
        "",
        f"    {rule.match}",
        f"  → {rule.replace}",
        "",
    ]
    lines += [f"Provided that {' or '.join(r.describe() for r in c)}." for c in rule.conditions]
    example = ["", f"Before:  {rule.before}", f"After:   {rule.after}"] * bool(rule.before)
    return "\n".join([*lines, rule.reason, *example])


COMMANDS = (rules,)
