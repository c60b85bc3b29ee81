"""A rule, and the TOML format that built-in rules and users' rules share."""

from __future__ import annotations

import dataclasses
import difflib
import hashlib
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from semantics import LtacError, SourceError
from semantics.core.reading import parse_tactic
from semantics.effects.conditions import CIRCUMSTANCES, PROPERTIES, Condition, parse_condition
from semantics.scope.document import Scope
from semantics.syntax import tree
from semantics.syntax.notations import Grammar

HOLE_SCOPE = Scope().with_grammar(Grammar(symbols=frozenset({"$$"}), holes=True))
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")
BUILT_IN = "built in"
_EARLIER = "$earlier_steps"


class RuleError(LtacError):
    """A rule that is ill-formed, false, or asked for by a name that does not exist."""

    witness: str | None = None
    """For a false rule: a Coq file that shows it."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(choices), n=1)
    return f"; did you mean `{close[0]}`?" if close else ""


@dataclass(frozen=True, eq=False)
class Rule:
    """A rewrite, written as Ltac with holes: `$a` for one thing and `$$a` for a list."""

    name: str
    match: str
    replace: str
    when: tuple[str, ...] = ()
    """Side conditions, all of which must hold."""
    groups: tuple[str, ...] = ()
    reason: str = ""
    anywhere: bool = False
    """Whether it also holds where its sides are evaluated before they run, as a match is."""
    before: str = ""
    """An example to which the rule applies."""
    after: str = ""
    assumes: str = ""
    """For a conditional rule: what it rests on in place of a proof. Only Coq can then apply it."""
    precedes: str = ""
    """The rule before which it is tried."""
    follows: str = ""
    yields_to: tuple[str, ...] = ()
    """The rules that undo it. It is left out when one of them is selected."""
    source: str = field(default="", repr=False)
    """Where it was written, for messages."""

    @property
    def is_built_in(self) -> bool:
        return self.source == BUILT_IN

    @cached_property
    def in_chain(self) -> Rule | None:
        """A rule about `a; b` holds in `x; a; b` too, which the tree groups as `(x; a); b`."""
        first = _first_step(self.pattern)
        is_general = isinstance(first, tree.Hole) and first.name not in self.merged_holes
        is_dispatch = isinstance(first, tree.ThenEach)
        kept = [
            [r.text for r in condition if r.name != "one_goal"] for condition in self.conditions
        ]
        if first is self.pattern or is_general or is_dispatch or not all(kept):
            return None
        loose = isinstance(_first_step(self.template), tree.ThenEach)
        return dataclasses.replace(
            self,
            match=f"{_EARLIER}; {self.match}",
            replace=f"{_EARLIER}; ({self.replace})" if loose else f"{_EARLIER}; {self.replace}",
            when=tuple(map(" or ".join, kept)),
        )

    @cached_property
    def pattern(self) -> tree.Tactic:
        return tree.unwrap(parse_tactic(self.match, HOLE_SCOPE))

    @cached_property
    def template(self) -> tree.Tactic:
        return tree.unwrap(parse_tactic(self.replace, HOLE_SCOPE))

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(parse_condition(text) for text in self.when)

    @cached_property
    def merged_holes(self) -> frozenset[str]:
        """The holes that the pattern finds more than once."""
        names = [hole.name for hole in holes(self.pattern)]
        return frozenset(name for name in names if names.count(name) > 1)

    @property
    def fingerprint(self) -> str:
        """Changes whenever the rule's claim does."""
        claim = repr((self.match, self.replace, self.when, self.anywhere))
        return hashlib.sha256(claim.encode()).hexdigest()[:16]

    def check(self) -> None:
        """Raises `RuleError` unless the rule is well-formed."""
        if not _NAME.fullmatch(self.name):
            raise RuleError("a name is made of letters, digits, `-` and `_`")
        for key in ("match", "replace"):
            try:
                parse_tactic(getattr(self, key), HOLE_SCOPE)
            except SourceError as error:
                raise RuleError(f"`{key}`, column {error.offset + 1}: {error.cause}") from None
        try:
            asked = {r.hole for condition in self.conditions for r in condition if r.hole}
        except ValueError as error:
            hint = did_you_mean(str(error), [*PROPERTIES, *CIRCUMSTANCES])
            raise RuleError(f"`{error}` is not a condition{hint}") from None
        if isinstance(self.pattern, tree.Hole) and not self.is_built_in:
            raise RuleError("`match` must be more than a hole")
        found = {hole.token.text for hole in holes(self.pattern)}
        unbound = {hole.token.text for hole in holes(self.template)} - found
        unbound |= {f"${name}" for name in asked - {hole.lstrip("$") for hole in found}}
        if unbound:
            raise RuleError(f"`{min(unbound)}` does not occur in `match`")
        uses = [*holes(self.pattern), *holes(self.template)]
        terms = {hole.name for hole in uses if isinstance(hole, tree.TermHole)}
        if both := terms & (asked | {hole.name for hole in uses if type(hole) is tree.Hole}):
            raise RuleError(f"`${min(both)}` stands for a term in one place, a tactic in another")
        for side in (self.pattern, self.template):
            if stray := _stray_lists(side):
                raise RuleError(f"`{stray[0].text}` must be among branches, clauses or arguments")
        if bool(self.before) != bool(self.after):
            raise RuleError(
                "`before` and `after` are the two sides of an example;"
                " to place a rule, write `precedes` or `follows`"
            )


def _first_step(tactic: tree.Tactic) -> tree.Tactic:
    while isinstance(tactic, tree.Then):
        tactic = tactic.left
    return tactic


def _stray_lists(node: tree.Node) -> list[tree.Hole]:
    if isinstance(node, tree.Hole):
        return [node] if type(node) is tree.Hole and node.is_list else []
    children = [c for c in node.children() if not isinstance(c, tree.Branch | tree.Clause)]
    if isinstance(node, tree.OrElse | tree.Plus) and isinstance(node.left, tree.Hole):
        del children[0]
    return [hole for child in children for hole in _stray_lists(child)]


def holes(node: tree.Node) -> list[tree.Hole]:
    return [part for part in node.walk() if isinstance(part, tree.Hole)]


_FIELDS: dict[str, type] = {
    "name": str,
    "match": str,
    "replace": str,
    "when": list,
    "groups": list,
    "reason": str,
    "anywhere": bool,
    "before": str,
    "after": str,
    "assumes": str,
    "precedes": str,
    "follows": str,
    "yields_to": list,
}


def read_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r" \(at line (\d+), column (\d+)\)", str(error))
        position = ":".join(place.groups()) if place else str(text.count("\n") + 1)
        cause = re.sub(r" \(at .*\)$", "", str(error))
        raise RuleError(f"{source}:{position}: {cause}") from None


def parse_rules(text: str, source: str = "<rules>") -> list[Rule]:
    """The `[[rule]]` tables of a TOML text. They are checked for form, but not yet for truth."""
    tables = read_toml(text, source).get("rule", [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise RuleError(f"{source}: write each rule under `[[rule]]`")
    headers = [
        n for n, line in enumerate(text.splitlines(), 1) if re.match(r"\s*\[\[\s*rule", line)
    ]
    rules = []
    for index, table in enumerate(tables):
        place = f"{source}:{headers[index] if index < len(headers) else 1}"
        try:
            rules.append(rule_from(table, place))
            rules[-1].check()
        except RuleError as error:
            raise RuleError(f"{place}: rule `{table.get('name', '?')}`: {error}") from None
    return rules


def rule_from(table: Mapping[str, Any], source: str) -> Rule:
    fields = dict(table)
    for key, value in table.items():
        if key not in _FIELDS:
            raise RuleError(f"unknown key `{key}`{did_you_mean(key, _FIELDS)}")
        if _FIELDS[key] is list:
            items = value if isinstance(value, list) else [value]
            if not all(isinstance(item, str) for item in items):
                raise RuleError(f"`{key}` must be a list of strings")
            fields[key] = tuple(items)
        elif not isinstance(value, _FIELDS[key]):
            raise RuleError(f"`{key}` must be a {'string' if _FIELDS[key] is str else 'boolean'}")
    for key in ("name", "match", "replace"):
        if key not in fields:
            raise RuleError(f"`{key}` is missing")
    return Rule(**fields, source=source)
