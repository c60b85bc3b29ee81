"""Asks Coq about the changes that were not proved harmless: on our goals, and at the real calls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from refactor.coq.workspace import Workspace
from refactor.counterexamples import settings
from refactor.counterexamples.replay import replay_calls
from refactor.counterexamples.search import GoalSearch
from refactor.counterexamples.transplant import CannotCopy, Transplant
from refactor.names.graph import Item
from refactor.revisions import pairing
from refactor.revisions.versions import Change, Versions
from refactor.system import progress
from semantics import LtacError
from semantics.core import terms as core
from semantics.equivalence.goals.trials import Trials
from semantics.equivalence.question import Question, is_used_as_term
from semantics.equivalence.refutation import Search
from semantics.equivalence.verdict import CONDITIONAL, DIFFERENT, UNKNOWN, Verdict
from semantics.scope.document import Definition, Ltac2Definition, Notation, Site
from semantics.syntax import tree
from semantics.syntax.arguments import QUOTATIONS
from semantics.syntax.chains import ends
from semantics.syntax.notations import TACTIC, WORD

_OWN_NAME = "\0"
OLD, NEW = "the old version", "the new one"


def refute(versions: Versions, changes: list[Change], verify: bool, jobs: int | None) -> None:
    """Updates the verdicts. Without `verify` nothing is built, and no call is replayed."""
    project = versions.new.project
    by_item = {Item.of(change.new): change for change in changes if change.new}
    roots = [c for c in changes if c.verdict.verdict in (UNKNOWN, CONDITIONAL) and not c.callees]
    with Workspace(project, jobs) as left, Workspace(project, jobs) as right:
        for done, change in enumerate(roots):
            assert change.old and change.new
            progress.report("Looking for differences", done, len(roots))
            if isinstance(change.new, Ltac2Definition):
                continue
            needed = right.requirements(project.path_of(change.new.document))
            if verify or right.is_built(needed):
                _note(change, *_on_corpus(versions, change.old, change.new, right))
            else:
                _note(change, None, "--verify would build what its file requires, and let Coq look")
            if verify:
                _at_calls(versions, change, (left, right))
                _mark_callers(versions, change, by_item)


def _note(change: Change, found: Verdict | None, tried: str) -> None:
    if found:
        change.verdict = replace(found, unmatched=change.verdict.unmatched)
    elif change.verdict.verdict == UNKNOWN:
        change.verdict = replace(change.verdict, reason=f"{change.verdict.reason}; {tried}")


def _call(versions: Versions, tactic: Definition) -> tuple[str, list[str]]:
    """A call of it as `_OWN_NAME` with a name for each argument, and which of those are tactics."""

    def fresh(name: str) -> str:
        is_taken = name == "_" or versions.new.globals.exists(name) or name in versions.new.tactics
        return fresh(f"{name.strip('_') or 'x'}0") if is_taken else name

    if isinstance(tactic, Notation):
        items = tactic.form.items
        words = [
            i.text
            if i.kind == WORD
            else "1"
            if QUOTATIONS.get(i.entry) == "integer"
            else fresh(i.text)
            for i in items
        ]
        words[words.index(tactic.name)] = _OWN_NAME
        return " ".join(words), [fresh(item.text) for item in items if item.kind == TACTIC]
    body, binding = versions.meanings.body(tactic), tactic.document.binding(tactic)
    names = body.names if isinstance(body, core.Lambda) else ()
    call = " ".join([_OWN_NAME, *map(fresh, names)])
    if binding and any(isinstance(last, tree.Value) for last in ends(binding.body)):
        call = f"let result := {call} in pose result"
    return call, [
        fresh(name)
        for name in names
        if body and name in body.children()[0].free and not is_used_as_term(name, body)
    ]


def _on_corpus(
    versions: Versions, old: Definition, new: Definition, workspace: Workspace
) -> tuple[Verdict | None, str]:
    if pairing.is_redefinition(new):
        return None, "a `::=` is compared only at the calls"
    scope = settings.scope_after(new.site)
    after = Site(new.document, min(new.sentence + 1, len(new.document.spans) - 1))
    moved = Transplant(versions.old, after, versions.counterpart)
    call, unknowns = _call(versions, new)
    try:
        sides = [call.replace(_OWN_NAME, name) for name in (moved.name_of(old), new.name)]
        question = Question(sides[1], sides[1], scope=scope, meanings=versions.meanings)
        reached = (versions.meanings.reached(one) for one in (old, new))
        callees = [
            (resolver, site)
            for resolver, tactic, others in zip(
                (versions.old, versions.new), (old, new), reached, strict=True
            )
            for site in [
                tactic.site,
                *sorted(
                    {o.site for o in others if o.document is tactic.document},
                    key=lambda s: s.sentence,
                ),
            ]
        ]
        trials = Trials(versions.new, question.site, question.trees[:1], unknowns, callees)
        setting = settings.after_sentence(workspace, new.site)
        setting = setting._replace(preamble=setting.preamble + moved.copies)
        found, tried = GoalSearch([setting], sides, trials, names=(OLD, NEW)).run()
    except (CannotCopy, LtacError) as obstacle:
        found, tried = Search(None, f"Coq cannot run both versions: {obstacle}")
    if found is None:
        return None, tried
    return Verdict(DIFFERENT, (), found.witness, found.story, example=found.example), ""


def _at_calls(versions: Versions, change: Change, spaces: Sequence[Workspace]) -> None:
    assert change.old and change.new
    try:
        edits = Transplant(versions.old, change.new.site, versions.counterpart).in_place_of(
            change.old, change.new
        )
    except CannotCopy as obstacle:
        return _note(change, None, f"its calls cannot be replayed: {obstacle}")
    item = versions.graph.item_of(change.new)
    change.replay = replay = replay_calls(versions.graph, spaces, item, edits, is_left=True)
    if replay.first_difference and change.verdict.verdict != DIFFERENT:
        _note(change, Verdict(DIFFERENT, reason=replay.story(OLD, NEW), example=replay.example), "")
    return None


def _mark_callers(versions: Versions, root: Change, by_item: dict[Item, Change]) -> None:
    """A caller differs too, if the step that showed the difference can reach it in no other way."""
    if not (root.replay and root.replay.site and root.new):
        return
    used = versions.graph.mentions.get(root.replay.site, set())
    seen = set[Item]()
    while len(changed := [item for item in used if item in by_item and item not in seen]) == 1:
        seen.add(changed[0])
        caller = by_item[changed[0]]
        if not caller.callees:
            return
        caller.verdict = Verdict(DIFFERENT, reason=root.replay.story(OLD, NEW))
        used = set(map(Item.of, caller.callees))
