"""Lets a user's rule in: it is proved, refused or made conditional, and given its place."""

from __future__ import annotations

import dataclasses
from collections.abc import MutableMapping, Sequence

from rules.catalogue import USER, names_of
from rules.rule import Rule, RuleError, did_you_mean

Judgements = MutableMapping[str, Sequence[str | None]]
"""Status, detail and witness, under a rule's fingerprint."""

_judged: Judgements = {}


def _place(rule: Rule) -> str:
    return f"{rule.source}: rule `{rule.name}`" if rule.source else f"rule `{rule.name}`"


def admit(rule: Rule, judged: Judgements = _judged) -> Rule:
    """The rule as it may be applied. Raises `RuleError`, with a witness, if it is false."""
    if rule.is_built_in:
        return rule
    try:
        rule.check()
    except RuleError as error:
        raise RuleError(f"{_place(rule)}: {error}") from None
    if rule.assumes:
        return rule
    if rule.fingerprint not in judged:
        from rules.validation import judge

        judged[rule.fingerprint] = judge(rule)
    status, detail, witness = judged[rule.fingerprint]
    if status == "false":
        refusal = RuleError(f"{_place(rule)} is false: {detail}")
        refusal.witness = witness
        raise refusal
    if status == "proved":
        return rule
    return dataclasses.replace(rule, assumes=f"`{rule.replace}` does here what `{rule.match}` did")


def arrange(built_in: Sequence[Rule], own: Sequence[Rule], taken: Sequence[str] = ()) -> list[Rule]:
    """Users' rules come last, unless they name a neighbour. `taken` are the names of lints."""
    own = [dataclasses.replace(r, groups=tuple(dict.fromkeys((*r.groups, USER)))) for r in own]
    names = names_of(built_in).union(taken)
    for rule in own:
        if rule.name in names:
            raise RuleError(f"{_place(rule)}: this name is taken")
        names.add(rule.name)
    ordered = [*built_in, *(rule for rule in own if not rule.precedes and not rule.follows)]
    waiting = [rule for rule in own if rule.precedes or rule.follows]
    while waiting:
        positions = {rule.name: index for index, rule in enumerate(ordered)}
        ready = next(
            (r for r in waiting if {r.precedes, r.follows} - {""} <= positions.keys()), None
        )
        if ready is None:
            raise _unplaced(waiting, {rule.name for rule in (*built_in, *own)})
        lowest = positions[ready.follows] + 1 if ready.follows else 0
        position = positions[ready.precedes] if ready.precedes else lowest
        if position < lowest:
            raise RuleError(f"{_place(ready)}: `{ready.precedes}` comes before `{ready.follows}`")
        ordered.insert(position, ready)
        waiting.remove(ready)
    return ordered


def _unplaced(waiting: Sequence[Rule], known: set[str]) -> RuleError:
    for rule in waiting:
        for name in sorted({rule.precedes, rule.follows} - known - {""}):
            return RuleError(
                f"{_place(rule)}: there is no rule `{name}`{did_you_mean(name, known)}"
            )
    circle = ", ".join(rule.name for rule in waiting)
    return RuleError(f"{_place(waiting[0])}: these rules are placed by each other: {circle}")
