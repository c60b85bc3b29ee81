"""Asks Coq about the changes: on our goals, and at the real calls."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from functools import cached_property

from refactor.coq.workspace import Workspace
from refactor.counterexamples.replay import Replay, replay_calls
from refactor.counterexamples.search import GoalSearch
from refactor.counterexamples.transplant import CannotCopy, Transplant
from refactor.names.graph import Item
from refactor.revisions import on_goals, pairing
from refactor.revisions.changes import Change, item_of, sentences_reached
from refactor.revisions.replaying import RevisionReplay
from refactor.revisions.versions import Versions
from refactor.system import progress
from semantics import LtacError
from semantics.effects.surroundings import required_documents
from semantics.equivalence.decision import overruled
from semantics.equivalence.verdict import DIFFERENT, EQUIVALENT, UNKNOWN, Verdict
from semantics.scope.document import Command, Definition, Document, Ltac2Definition, Site
from semantics.syntax import tree

_SHARE_OF_TIME = 0.4
"""A commit changes many tactics, so each gets less time than a question of `equiv`."""


def refute(versions: Versions, changes: list[Change], verify: bool, jobs: int | None) -> None:
    """Updates the verdicts. Without `verify` nothing is built, and no call is replayed."""
    with _Refuter(versions, changes, verify, jobs) as refuter:
        asked = [
            c for c in changes if not c.is_inherited and (c.is_undecided or _trusts(versions, c))
        ]
        for done, change in enumerate(asked):
            progress.report("Looking for differences", done, len(asked))
            if verify and change.is_undecided:
                refuter.try_at_calls(change)
            if change.verdict.verdict != DIFFERENT and (pair := _callable_versions(change)):
                refuter.try_on_goals(change, *pair)


def _trusts(versions: Versions, change: Change) -> bool:
    """Whether more than names has changed, and the proof rests on an axiom about real tactics."""
    if not (change.old and change.new and change.verdict.axioms):
        return False
    names = {*versions.old.tactics, *versions.new.tactics}
    names.update(*versions.globals.new_words.items())
    old, new = (
        [w for w in pairing.words_of(one) if w not in names] for one in (change.old, change.new)
    )
    return old != new


def _callable_versions(change: Change) -> tuple[Definition, Definition] | None:
    old, new = change.old, change.new
    is_ltac1 = not isinstance(new, Ltac2Definition | Command)
    if old and new and is_ltac1 and not (change.sites or pairing.is_redefinition(new)):
        return old, new
    return None


def _add_evidence(change: Change, tried: str) -> None:
    if change.verdict.verdict == UNKNOWN:
        change.verdict = replace(change.verdict, reason=f"{change.verdict.reason}; {tried}")


class _Refuter(contextlib.ExitStack):
    def __init__(
        self, versions: Versions, changes: list[Change], verify: bool, jobs: int | None
    ) -> None:
        super().__init__()
        self._versions, self._changes, self._verify, self._jobs = versions, changes, verify, jobs

    @cached_property
    def _new(self) -> Workspace:
        return self.enter_context(Workspace(self._versions.new.project, self._jobs))

    @cached_property
    def _old(self) -> Workspace:
        return self.enter_context(Workspace(self._versions.old.project, self._jobs))

    @cached_property
    def _new_with_old_version(self) -> Workspace:
        return self.enter_context(Workspace(self._versions.new.project, self._jobs))

    def _needs_own_files(self, change: Change) -> bool:
        """A copy of the old text would rest on the new globals and hints, and so would agree."""
        return (
            change.new is not None
            and self._versions.verdicts[change.new].verdict != UNKNOWN
            and bool(change.dependencies)
        )

    def _search(self, change: Change, old: Definition, new: Definition) -> GoalSearch | None:
        """None if it would take a build."""

        def is_ready(space: Workspace, tactic: Definition) -> bool:
            needed = space.requirements(space.project.path_of(tactic.document))
            return self._verify or space.is_built(needed)

        if not is_ready(self._new, new):
            return None
        with contextlib.suppress(CannotCopy):
            if not self._needs_own_files(change):
                return on_goals.in_one_file(self._versions, old, new, self._new)
        if not is_ready(self._old, old):
            return None
        return on_goals.in_own_files(self._versions, old, new, (self._old, self._new))

    def try_on_goals(self, change: Change, old: Definition, new: Definition) -> None:
        is_proved = change.verdict.verdict == EQUIVALENT
        try:
            if (search := self._search(change, old, new)) is None:
                advice = "--verify would build what its file requires, and let Coq look"
                return _add_evidence(change, advice)
            found, tried = search.run(is_proved=is_proved, share=_SHARE_OF_TIME)
        except LtacError as obstacle:
            return _add_evidence(change, f"Coq cannot run both versions: {obstacle}")
        if found is None:
            return _add_evidence(change, tried)
        proof = change.verdict if is_proved else Verdict(UNKNOWN)
        change.verdict = replace(overruled(proof, found), unmatched=change.verdict.unmatched)
        change.extends &= not search.loses_success
        return None

    def try_at_calls(self, change: Change) -> None:
        change.replay = replay = self._with_copy(change) or self._in_both_revisions(change)
        if replay.first_difference:
            story, unmatched = replay.story(*on_goals.NAMES), change.verdict.unmatched
            change.verdict = Verdict(
                DIFFERENT, reason=story, example=replay.example, unmatched=unmatched
            )
        if replay.site:
            self._mark_callers(change, replay.site, replay.story(*on_goals.NAMES))

    def _with_copy(self, change: Change) -> Replay | None:
        """The working tree is built with the old version too, so that new calls count as well."""
        versions, old, new = self._versions, change.old, change.new
        if (
            not (old and new and change.is_rewritten)
            or change.sites
            or self._needs_own_files(change)
        ):
            return None
        try:
            moved = Transplant(versions.old, new.site, versions.counterpart, versions.new)
            edits = moved.in_place_of(old, new)
        except CannotCopy:
            return None
        spaces = (self._new_with_old_version, self._new)
        rewritten = (one.new for one in self._changes if one.is_rewritten)
        others = [
            item_of(versions.graph, one) for one in rewritten if one and not self._is_proved(one)
        ]
        return replay_calls(
            versions.graph, spaces, item_of(versions.graph, new), edits, True, others
        )

    def _is_proved(self, new: Definition) -> bool:
        return self._versions.verdicts[new].verdict == EQUIVALENT

    def _in_both_revisions(self, change: Change) -> Replay:
        versions = self._versions
        others = [
            sentences_reached(versions.graph, one)
            for one in self._changes
            if one is not change and one.old and one.verdict.verdict != EQUIVALENT
            if not one.is_inherited
        ]

        def is_own(site: Site) -> bool:
            document, index = site
            tactics = [n for n in document.sentence(index).walk() if isinstance(n, tree.Tactic)]
            is_bare_call = len(tactics) == 1 and tactics[0].first_token.text == change.tactic.name
            is_shared = any(index in reached.get(document, ()) for reached in others)
            return is_bare_call or not (is_shared or versions.globals.exist or versions.hints.sites)

        replay = RevisionReplay(versions.files, (self._old, self._new), versions.globals.new_words)
        reached = sentences_reached(versions.graph, change) if change.new else self._after(change)
        return replay.run(reached, is_own)

    def _after(self, change: Change) -> dict[Document, set[int]]:
        """The sentences that a removed hint, setting or `::=` could reach."""
        files, home = self._versions.files, change.tactic
        found = {}
        for new, old in files.documents.items():
            if home.document in required_documents(old):
                kept = files.sentences(new).items()
                found[new] = {i for i, at in kept if old is not home.document or at > home.sentence}
        return found

    def _mark_callers(self, root: Change, site: Site, story: str) -> None:
        """A caller differs too, if the step that has shown the difference reaches the changed
        tactic in no other way."""
        by_item = {Item.of(change.new): change for change in self._changes if change.new}
        used, seen = self._versions.graph.mentions.get(site, set()), set[Item]()
        while len(changed := [item for item in used if item in by_item and item not in seen]) == 1:
            seen.add(changed[0])
            caller = by_item[changed[0]]
            if not caller.is_inherited or root not in caller.because:
                return
            caller.verdict = Verdict(DIFFERENT, reason=story)
            used = set(map(Item.of, caller.callees))
