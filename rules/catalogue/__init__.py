"""The built-in rules, one file for each group, and the record of those that were proved."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from importlib import resources

from rules.rule import Rule, RuleError, did_you_mean, read_toml, rule_from

GROUPS = ("simplify", "dedup", "desugar", "normalize")
DEFAULT = ("simplify", "dedup")
RECORD = "proved.txt"


def _read(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def declared_rules() -> list[Rule]:
    """The rules as the files have them, proved or not."""
    return [
        rule_from({"groups": [group], **table})
        for group in GROUPS
        for table in read_toml(_read(f"{group}.toml"), f"{group}.toml")["rule"]
    ]


def record_line(rule: Rule) -> str:
    return f"{rule.name} {rule.fingerprint}"


@functools.cache
def catalogue() -> tuple[Rule, ...]:
    """The built-in rules. One that is not on record as proved is proved now."""
    recorded = set(_read(RECORD).splitlines())
    rules = declared_rules()
    for rule in rules:
        if record_line(rule) not in recorded:
            from rules.validation import judge

            status, reason = judge(rule)
            if status != "proved":
                raise RuleError(f"rule `{rule.name}` is {status}: {reason}")
    return tuple(rules)


def select_rules(
    select: Iterable[str] = DEFAULT, ignore: Iterable[str] = (), among: Sequence[Rule] | None = None
) -> list[Rule]:
    """The rules with these names or in these groups, in the order of the catalogue."""
    rules = catalogue() if among is None else among
    known = {name for rule in rules for name in (rule.name, *rule.groups)}
    chosen, ignored = set(select), set(ignore)
    for name in sorted((chosen | ignored) - known):
        raise RuleError(f"there is no rule or group `{name}`{did_you_mean(name, known)}")
    return [
        rule
        for rule in rules
        if chosen.intersection((rule.name, *rule.groups))
        and not ignored.intersection((rule.name, *rule.groups))
    ]
