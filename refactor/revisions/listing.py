"""Lists the tactics that have changed, each with the changes that it inherits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from refactor.revisions import pairing, proof_calls
from refactor.revisions.changes import REMOVED, Change
from refactor.revisions.commands import is_hint, is_notation
from refactor.revisions.globals import Dependency
from refactor.revisions.versions import Versions
from semantics.equivalence.verdict import CONDITIONAL, EQUIVALENT, UNKNOWN, Verdict
from semantics.scope.document import Command, Definition, Site


def changes_of(versions: Versions) -> list[Change]:
    """Each verdict is what can be proved without Coq."""
    groups = versions.compare()
    own = {new: _change(versions, new) for new in versions.news}
    removed = [_removal(versions, old) for old in versions.unpaired]
    hooks = (c for c in (*own.values(), *removed) if c.is_undecided and is_hint(c.tactic))
    hints = [*versions.hints.sites, *(change.tactic.site for change in hooks)]
    for members in groups:
        _inherit(versions, members, own, hints)
    listed = [change for change in (*own.values(), *removed) if _is_worth_listing(change)]
    redirections = list(_redirections(versions))
    # A tactic that has come or gone is shown once, with the calls that this has changed.
    covered = {
        (change.old, change.new) for change in redirections if not (change.old and change.new)
    }
    return [*(one for one in listed if (one.old, one.new) not in covered), *redirections]


def _is_worth_listing(change: Change) -> bool:
    old, new = change.old, change.new
    if not (old and new):
        # Such a command is part of a proof or of a Gallina definition, which has come or gone.
        is_part = isinstance(change.tactic, Command) and not change.tactic.acts_later
        return not is_part or is_notation(change.tactic)
    is_edited = change.is_rewritten or old.path != new.path or bool(change.notes)
    return is_edited or change.verdict.verdict != EQUIVALENT


def _change(versions: Versions, new: Definition) -> Change:
    old, verdict = versions.pairs.get(new), versions.verdicts[new]
    if old is None:
        hides = is_notation(new) and any(one.name == new.name for one in versions.pairs)
        is_felt = (hides or pairing.acts_unnamed(new)) and new.document in versions.files.in_reach
        cause = "it is new, and acts in later proofs although they do not name it"
        return Change(None, new, Verdict(UNKNOWN, reason=cause) if is_felt else verdict)
    change = Change(old, new, verdict, pairing.words_of(old) != pairing.words_of(new))
    change.extends, change.sites = new in versions.extended, versions.moved.get(new, [])
    if old.local != new.local and not pairing.acts_unnamed(new):
        change.notes.append(
            "It is now local, so it ends with its section, module or file."
            if new.local
            else "It is no longer local, so it can hide another tactic of its name elsewhere."
        )
    return change


def _removal(versions: Versions, old: Definition) -> Change:
    is_felt = pairing.acts_unnamed(old) and old.document in versions.files.in_reach
    cause = "it is gone, and acted in later proofs although they did not name it"
    return Change(old, None, Verdict(UNKNOWN, reason=cause) if is_felt else Verdict(REMOVED))


def _inherit(
    versions: Versions, members: list[Definition], own: dict[Definition, Change], hints: list[Site]
) -> None:
    """The members call each other, and all else that they call has had its turn."""
    found: list[Dependency] = []
    causes: list[Change] = []
    for new in members:
        found += versions.globals.of(new)
        found += versions.hints.of(new, (one for one in hints if one != new.site))
        for callee in (own[one] for one in versions.callees(new) if one not in members):
            found += callee.dependencies
            causes += [*callee.because, *[callee] * _is_cause(callee)]
    edited = [own[new] for new in members if own[new].is_rewritten and _is_cause(own[new])]
    for new in members:
        change = own[new]
        change.dependencies = list({one.name: one for one in reversed(found)}.values())[::-1]
        change.because = [one for one in dict.fromkeys([*causes, *edited]) if one is not change]
        if change.old is None:
            continue
        if not (change.is_rewritten or change.sites):
            change.callees = versions.changed_callees(new)
            change.is_inherited = bool(change.because) and change.verdict.verdict != EQUIVALENT
        if found:
            change.extends = False
        if found and change.verdict.verdict in (EQUIVALENT, CONDITIONAL):
            names = ", ".join(one.description for one in change.dependencies)
            cause = f"it would be {change.verdict.verdict}, but it rests on {names}, now changed"
            change.verdict = Verdict(UNKNOWN, reason=cause)
            change.is_inherited = not change.is_rewritten


def _is_cause(change: Change) -> bool:
    return change.is_undecided and not change.is_inherited


def _redirections(versions: Versions) -> Iterator[Change]:
    """A name in a proof has come to mean another tactic, so the two are compared."""
    for (before, after), sites in proof_calls.redirected_calls(
        versions.files, versions.pairs
    ).items():
        old, new = before.tactic, after.tactic
        verdict = Verdict(UNKNOWN, reason="the proof may now do something else")
        are_own = old and new and versions.old.is_own(old) and versions.new.is_own(new)
        if old and new and are_own and before.instance == after.instance and type(old) is type(new):
            verdict = versions.verdict(old, new)
        if verdict.verdict != EQUIVALENT:
            place = sites[0].document.place(sites[0].sentence)
            meant, means = _described(before), _described(after)
            note = f"The call at {place} meant {meant}, and now means {means}."
            note = note if new else f"It is gone or out of scope, but is still called at {place}."
            yield Change(old, new, replace(verdict, unmatched=()), notes=[note], sites=sites)


def _described(call: proof_calls.Call) -> str:
    if call.tactic is None:
        return "a tactic of Coq's"
    instance = call.instance.partition("[")[0]
    place = call.tactic.document.place(call.tactic.sentence)
    return f"`{call.tactic.qualified_name}`{instance and f' {instance}'} ({place})"
