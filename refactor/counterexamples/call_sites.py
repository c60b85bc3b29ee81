"""Compares a tactic of the project with another, at the places where the project calls it."""

from __future__ import annotations

from refactor.coq.installation import find_coq
from refactor.coq.workspace import Workspace
from refactor.counterexamples.replay import Replay, replay_calls
from refactor.counterexamples.transplant import CannotCopy, Transplant
from refactor.edits.changes import Edit
from refactor.names.graph import DependencyGraph, Item
from refactor.names.references import ProjectResolver
from refactor.project.project import Project
from semantics.equivalence.normal.meanings import mentioned
from semantics.equivalence.question import Question
from semantics.equivalence.verdict import DIFFERENT, Verdict
from semantics.scope.document import Definition
from semantics.syntax import tree


def _named(side: tree.Tactic, question: Question) -> Definition | None:
    is_name = isinstance(side, tree.Call) and not side.arguments
    return question.scope.tactic(side.text) if is_name else None


def _replacement(
    resolver: ProjectResolver, question: Question, tactic: Definition, other: int
) -> list[Edit]:
    """The edits that make the tactic mean the other side."""
    moved = Transplant(resolver, tactic.site, lambda one: None if one is tactic else one)
    side, binding = question.trees[other], tactic.document.binding(tactic)
    if (named := _named(side, question)) is not None:
        return moved.in_place_of(named, tactic)
    if (
        binding is None
        or question.unknowns
        or question.compares_functions != bool(binding.parameters)
    ):
        raise CannotCopy("the other side cannot stand for it")
    called = {one.name: one for one in mentioned(question.bare_terms[other])}
    words = (
        t.leading + (moved.name_of(called[t.text]) if t.text in called else t.text)
        for t in side.tokens()
    )
    body, start = "".join(words), tactic.document.spans[tactic.sentence].start
    return [Edit(start, start, moved.copies), Edit(binding.name.end, binding.end, f" := {body}")]


def replayed(
    question: Question, verdict: Verdict, project: Project, needs_coq: bool
) -> tuple[Verdict, Replay | None]:
    """At the calls of the first side that names a tactic which the project's proofs use."""
    named = [_named(side, question) for side in question.trees]
    if not any(named) or not (needs_coq or find_coq()):
        return verdict, None
    graph = DependencyGraph(ProjectResolver(project))
    for index, tactic in enumerate(named):
        if not (
            tactic and graph.resolver.is_own(tactic) and graph.sentences_reached(Item.of(tactic))
        ):
            continue
        try:
            edits = _replacement(graph.resolver, question, tactic, 1 - index)
        except CannotCopy:
            continue
        with Workspace(project) as left, Workspace(project) as right:
            replay = replay_calls(graph, (left, right), Item.of(tactic), edits, index == 1)
        if replay.first_difference and verdict.verdict != DIFFERENT:
            return Verdict(DIFFERENT, reason=replay.story(), example=replay.example), replay
        return verdict, replay
    return verdict, None
