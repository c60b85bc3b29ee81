"""The built-in rules, one file for each group, and the record of those that were proved."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from importlib import resources
from typing import Protocol, TypeVar

from rules.rule import BUILT_IN, Rule, RuleError, did_you_mean, read_toml, rule_from

GROUPS = ("simplify", "dedup", "resugar", "desugar", "normalize", "style")
USER = "user"
"""The group of every rule that is not built in."""
DEFAULT = ("simplify", "dedup", USER)
_UNDOING = frozenset({"desugar", "normalize"})
"""These make code longer, so `all` leaves them out."""
RECORD = "proved.txt"


def _read(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def declared_rules() -> list[Rule]:
    """The rules as the files have them, proved or not."""
    return [
        rule_from({"groups": [group], **table}, BUILT_IN)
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
        if record_line(rule) not in recorded and not rule.assumes:
            from rules.validation import judge

            status, reason, _ = judge(rule)
            if status != "proved":
                raise RuleError(f"rule `{rule.name}` is {status}: {reason}")
    return tuple(rules)


class Named(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def groups(self) -> tuple[str, ...]: ...


_Named = TypeVar("_Named", bound=Named)


def names_of(entries: Iterable[Named]) -> set[str]:
    """All that can be selected."""
    return {"all", USER, *(name for entry in entries for name in (entry.name, *entry.groups))}


def require_known(names: Iterable[str], known: set[str], place: str = "") -> None:
    for name in sorted(set(names) - known):
        raise RuleError(f"{place}there is no rule or group `{name}`{did_you_mean(name, known)}")


def pick(entries: Sequence[_Named], select: Iterable[str], ignore: Iterable[str]) -> list[_Named]:
    """What is selected by its own name is not ignored by its group."""
    chosen, ignored = set(select), set(ignore)

    def groups(entry: Named) -> set[str]:
        return {*entry.groups, "all"} if _UNDOING.isdisjoint(entry.groups) else set(entry.groups)

    return [
        entry
        for entry in entries
        if entry.name not in ignored
        and (
            entry.name in chosen
            or (chosen & groups(entry) and not ignored & {"all", *entry.groups})
        )
    ]


def without_undone(rules: Sequence[Rule]) -> list[Rule]:
    """Of two rules that undo each other, one gives way, so that no selection loops."""
    names = {rule.name for rule in rules}
    return [rule for rule in rules if names.isdisjoint(rule.yields_to)]


def select_rules(
    select: Iterable[str] = DEFAULT, ignore: Iterable[str] = (), among: Sequence[Rule] | None = None
) -> list[Rule]:
    """The rules with these names or in these groups, in the order of the catalogue."""
    rules = catalogue() if among is None else among
    select, ignore = list(select), list(ignore)
    require_known([*select, *ignore], names_of(rules))
    return without_undone(pick(rules, select, ignore))
