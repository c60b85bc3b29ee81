"""What `diff` has found, for a reviewer: each change once, with the callers that inherit it."""

from __future__ import annotations

import difflib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from refactor.checking.diagnostics import annotation
from refactor.names.graph import COMMAND, HINT, NOTATION, PROOF, Item
from refactor.names.references import location
from refactor.reports import verdicts
from refactor.revisions import pairing
from refactor.revisions.changes import ADDED, Change
from refactor.revisions.globals import Dependency
from semantics.equivalence.verdict import CONDITIONAL, DIFFERENT, EQUIVALENT, UNKNOWN
from semantics.errors import counted, excerpt
from semantics.scope.document import Command, Definition
from semantics.syntax import commands
from semantics.syntax.tokens import Token

EXTENDS = "extends"
_NAMES_SHOWN, _MOST_EDITS, _CONTEXT, _LONGEST_EDIT, _CLOSE = 8, 6, 5, 200, 2
_MANY_MOVES = 3
_SEVERITIES = {DIFFERENT: "error", UNKNOWN: "warning", CONDITIONAL: "warning", EXTENDS: "warning"}


class Entry(NamedTuple):
    path: str
    line: int
    subject: str
    verdict: str
    lines: list[str]
    remark: str = ""
    exists: bool = True
    """Whether its line is one of the working tree."""

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.subject}: {self.verdict}{self.remark}"


def _place(text: str) -> tuple[str, int]:
    path, _, line = text.rpartition(":")
    return path, int(line)


def _label(tactic: Definition) -> str:
    item = Item.of(tactic)
    return (
        item.name
        if item.kind == NOTATION
        else tactic.name + " ::=" * pairing.is_redefinition(tactic)
    )


def _some(names: Sequence[str]) -> str:
    rest = f", and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + rest


def _spelled(tokens: Sequence[Token]) -> str:
    return "".join(" " * bool(token.leading) + token.text for token in tokens)


def _edits(old: Definition, new: Definition) -> list[list[int]]:
    """The range of each in the old words and in the new. Two that are close count as one."""
    matcher = difflib.SequenceMatcher(None, pairing.words_of(old), pairing.words_of(new), False)
    found: list[list[int]] = []
    for _, start, end, new_start, new_end in (
        one for one in matcher.get_opcodes() if one[0] != "equal"
    ):
        if found and start - found[-1][1] <= _CLOSE:
            found[-1][1], found[-1][3] = end, new_end
        else:
            found.append([start, end, new_start, new_end])
    for earlier, edit in zip([[0] * 4, *found], found, strict=False):
        _slide_to_bar(edit, pairing.words_of(old), pairing.words_of(new), earlier[1])
    return found


def _slide_to_bar(edit: list[int], before: list[str], after: list[str], floor: int) -> None:
    """A clause that was added or removed is shown from its own bar, where that is the same edit."""
    start, end, new_start, new_end = edit
    words, first, last = (after, new_start, new_end) if start == end else (before, start, end)
    for shift in range(1, start - floor + 1) if start == end or new_start == new_end else ():
        if words[first] == "|" or words[first - shift] != words[last - shift]:
            return
        if words[first - shift] == "|":
            edit[:] = [place - shift for place in edit]
            return


def _marked(text: str, opening: str, closing: str) -> str:
    words = excerpt(text, _LONGEST_EDIT)
    gap = " " * any(sign in "+-" for sign in words[:1] + words[-1:])
    return f"{opening}{gap}{words}{gap}{closing}" if words else ""


def marked_words(old: Definition, new: Definition) -> list[str]:
    """Each edit with a few words around it, marked as `git diff --word-diff` does."""
    before, after = pairing.tokens_of(old), pairing.tokens_of(new)
    lines, shown = list[str](), 0
    edits = _edits(old, new)
    following = [*(edit[2] for edit in edits[1:]), len(after)]
    for (start, end, new_start, new_end), limit in zip(edits, following, strict=True):
        first = max(new_start - _CONTEXT, shown)
        if first > shown or not lines:
            lines.append("… " * bool(first))
        gone, added = _spelled(before[start:end]), _spelled(after[new_start:new_end])
        lines[-1] += _spelled(after[first:new_start]) + " " * (added or gone).startswith(" ")
        lines[-1] += _marked(gone, "[-", "-]") + _marked(added, "{+", "+}")
        is_near = limit - new_end <= 2 * _CONTEXT
        shown = limit if is_near else new_end + _CONTEXT
        lines[-1] += _spelled(after[new_end:shown]) + " …" * (not is_near)
    rest = len(lines) - _MOST_EDITS
    lines = [" ".join(line.split()) for line in lines[:_MOST_EDITS]]
    return lines + [f"and {counted(rest, 'more place')}"] * (rest > 0)


def _details(change: Change, callers: Sequence[Change], width: int) -> Iterator[str]:
    verdict, old, new = change.verdict, change.old, change.new
    yield from change.notes
    if old and new and change.is_rewritten and verdict.verdict != EQUIVALENT:
        yield from marked_words(old, new)
        verdict = replace(verdict, unmatched=())
    elif len(set(verdict.unmatched)) == 1:
        yield f"Its text is the same, but `{verdict.unmatched[0]}` means something else now."
        verdict = replace(verdict, unmatched=())
    if change.extends:
        yield "Wherever the old version succeeded on a goal, the new one does the same."
        verdict = replace(verdict, reason="") if verdict.verdict == UNKNOWN else verdict
    yield from verdicts.as_lines(verdict, change.replay, ("old", "new"), width)
    if change.because and old:
        yield f"It also inherits the change to {_some([_label(c.tactic) for c in change.because])}."
    if change.extends:
        yield from _noticing(change.noticing)
    if callers:
        names = _some([_label(caller.tactic) for caller in callers])
        yield f"It has {counted(len(callers), 'caller')} whose own text is the same: {names}."
    if change.reaches and verdict.verdict != ADDED:
        proofs = [
            f"the Goal at {i.location}" if i.name == "Goal" else i.name for i in change.reaches
        ]
        yield f"It can reach {counted(len(proofs), 'proof')}: {_some(proofs)}."


def _noticing(items: Sequence[Item]) -> Iterator[str]:
    if not items:
        yield "No caller could notice: none goes on after it has failed."
        return
    ordered = sorted(items, key=lambda item: item.kind == PROOF)
    names = [f"{item.name.rpartition('.')[2]} ({item.location})" for item in ordered]
    yield f"These callers may go on after it has failed, and so could notice: {_some(names)}."


def _kind(change: Change) -> str:
    return EXTENDS if change.extends and change.is_undecided else change.verdict.verdict


def _entry(change: Change, callers: Sequence[Change], width: int) -> Entry:
    old, new, subject = change.old, change.new, f"`{_label(change.tactic)}`"
    if old and new and old.qualified_name != new.qualified_name and not change.sites:
        subject += f" (was `{old.name if old.path == new.path else old.qualified_name}`)"
    remark = ", and extends the old version" * (change.extends and not change.is_undecided)
    lines = list(_details(change, callers, width))
    place = _place(location(change.tactic))
    return Entry(*place, subject, _kind(change), lines, remark, new is not None)


def _plain_move(change: Change) -> tuple[str, str] | None:
    """The old module and the new one, if nothing else has happened to it."""
    old, new = change.old, change.new
    is_plain = change.verdict.verdict == EQUIVALENT and not (change.is_rewritten or change.notes)
    return (".".join(old.path), ".".join(new.path)) if old and new and is_plain else None


def entries(changes: Sequence[Change], width: int) -> Iterator[Entry]:
    callers: dict[Change, list[Change]] = {}
    resting: dict[Dependency, list[Change]] = {}
    for change in (change for change in changes if change.is_inherited):
        for cause in change.because:
            callers.setdefault(cause, []).append(change)
        for dependency in change.dependencies:
            resting.setdefault(dependency, []).append(change)
    moves: dict[object, list[Change]] = {}
    for change in changes:
        moves.setdefault(_plain_move(change), []).append(change)
    for change in (change for change in changes if not change.is_inherited):
        together = moves[move] if (move := _plain_move(change)) else []
        if len(together) < _MANY_MOVES or not move:
            yield _entry(change, callers.get(change, ()), width)
        elif change is together[0]:
            subject = f"{len(together):,} tactics (were in `{move[0]}`)"
            names = _some([_label(one.tactic) for one in together])
            yield Entry(*_place(location(change.tactic)), subject, EQUIVALENT, [f"{names}."])
    for dependency, users in resting.items():
        names = _some([_label(user.tactic) for user in users])
        line = (
            f"{dependency.change}, which can change these although their text is the same: {names}."
        )
        yield Entry(*_place(dependency.place), dependency.description, UNKNOWN, [line])


def summary(changes: Sequence[Change], revision: str, is_complete: bool) -> str:
    if not changes:
        among = "" if is_complete else ", as far as could be seen"
        return f"No tactic has changed since {revision}{among}."
    counts = Counter(_kind(change) for change in changes if not change.is_inherited)
    parts = [f"{count:,} {verdict}" for verdict, count in counts.most_common()]
    if inherited := sum(change.is_inherited for change in changes):
        parts.append(f"{counted(inherited, 'caller')} of what has changed")
    return f"Since {revision}: {', '.join(parts)}."


def as_annotation(entry: Entry, repository: Path) -> str:
    """GitHub takes a path from the root of the repository."""
    path = Path(os.path.relpath(entry.path, repository)).as_posix()
    title = f"{entry.subject.partition(' (was')[0].replace('`', '')}: {entry.verdict}"
    fields = {"file": path, "line": entry.line} if entry.exists else {"file": path}
    severity = _SEVERITIES.get(entry.verdict, "notice")
    return annotation(severity, {**fields, "title": title}, "\n".join(entry.lines) or title)


def as_json(change: Change) -> dict[str, object]:
    tactic = change.tactic
    path, line = _place(location(tactic))
    kind = HINT if tactic.site.kind == commands.HINT else COMMAND
    because = [cause.tactic.qualified_name for cause in change.because]
    return {
        "name": tactic.qualified_name,
        "kind": kind if isinstance(tactic, Command) else Item.of(tactic).kind,
        "path": path,
        "line": line,
        "old_name": change.old and change.old.qualified_name,
        **verdicts.as_json(change.verdict, change.replay),
        "changed_callees": [callee.qualified_name for callee in change.callees],
        "reaches": [item.name for item in change.reaches],
        "rewritten": change.is_rewritten,
        "because": [*because, *(dependency.name for dependency in change.dependencies)],
        "extends": change.extends,
        "could_notice": [item.name for item in change.noticing],
        "notes": change.notes,
    }
