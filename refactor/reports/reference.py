"""Explains rules and lints: one in the terminal, or all as the reference in the manual."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from refactor.checking.selection import DEFAULT_GROUPS
from rules.lints.lint import Lint
from rules.rule import Rule


def _standing(entry: Rule | Lint) -> str:
    default = "on" if set(entry.groups) & set(DEFAULT_GROUPS) else "off"
    kind = (
        "no automatic fix"
        if isinstance(entry, Lint)
        else "conditional"
        if entry.assumes
        else "proved"
    )
    return f"{', '.join(entry.groups)}; {default} by default; {kind}"


def _provisos(rule: Rule) -> Iterator[str]:
    for condition in rule.conditions:
        yield f"Provided that {' or '.join(r.describe() for r in condition)}."
    if rule.assumes:
        yield f"Needs `--verify`: it holds if {rule.assumes}."


def _example(entry: Rule | Lint) -> tuple[str, str]:
    return (entry.example, entry.mended) if isinstance(entry, Lint) else (entry.before, entry.after)


def explanation(entry: Rule | Lint) -> str:
    lines = [f"{entry.name} ({_standing(entry)})", ""]
    if isinstance(entry, Rule):
        lines += [f"    {entry.match}", f"  → {entry.replace}", "", *_provisos(entry)]
    before, after = (text.replace("\n", "\n" + " " * 9) for text in _example(entry))
    example = ["", f"Before:  {before}", f"After:   {after}"] if before else []
    return "\n".join([*lines, entry.reason, *example]).rstrip()


def reference(entries: Sequence[Rule | Lint]) -> str:
    lines = ["# Rule reference", "", "Written by `ltac rules --markdown` from the catalogue."]
    for group in dict.fromkeys(entry.groups[0] for entry in entries):
        lines += ["", f"## {group}"]
        for entry in (entry for entry in entries if entry.groups[0] == group):
            provisos = list(_provisos(entry)) if isinstance(entry, Rule) else []
            before, after = _example(entry)
            lines += ["", f"### {entry.name}", "", f"*{_standing(entry)}*", ""]
            lines += [" ".join([entry.reason, *provisos]), "", "```diff"]
            lines += [f"- {line}" for line in before.split("\n")]
            lines += [*(f"+ {line}" for line in after.split("\n")), "```"]
    return "\n".join(lines)
