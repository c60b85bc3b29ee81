"""Builds both revisions as they are, and compares the goals at the steps that they share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from refactor.coq.answers import Answers
from refactor.coq.goals import comparable, comparable_term
from refactor.coq.questions import AFTER, BEFORE, TERM, Question, Questions, transparent_terms
from refactor.coq.results import Built
from refactor.coq.workspace import Draft, Workspace
from refactor.counterexamples.replay import Replay, built_side_by_side, last_reached, report
from refactor.counterexamples.two_projects import may_be_same
from refactor.edits.changes import Edit
from refactor.revisions.counterparts import Counterparts
from semantics.scope.document import Document, Site
from semantics.syntax import commands


class RevisionReplay:
    def __init__(
        self, files: Counterparts, spaces: Sequence[Workspace], renamed: Mapping[str, str]
    ) -> None:
        """There is one workspace for the old revision, and one for the new."""
        self._files, self._spaces, self._renamed = files, spaces, renamed

    def run(self, reached: Mapping[Document, set[int]], is_own: Callable[[Site], bool]) -> Replay:
        """`is_own` says whether nothing but the change in question can alter a sentence."""
        replay = Replay()
        documents = [d for d in self._files.new.loaded if d in reached]
        steps = {d: [i for i in sorted(reached[d]) if _is_step(d, i)] for d in documents}
        replay.calls = sum(map(len, steps.values()))
        for document in documents:
            kept = self._files.sentences(document)
            asked = [Question(i, kind) for i in steps[document] for kind in (BEFORE, AFTER)]
            if any(question.sentence not in kept for question in asked):
                replay.obstacle = "some calls are in only one of the revisions"
            asked += self._terms(document, reached[document])
            if shared := sorted(question for question in asked if question.sentence in kept):
                self._compare(replay, document, shared, is_own)
            if replay.first_difference:
                break
        return replay

    def _terms(self, new: Document, reached: set[int]) -> list[Question]:
        """The transparent terms whose whole text is in both revisions."""
        kept, old = self._files.sentences(new), self._files.documents.get(new)
        found = []
        for question in transparent_terms(new) if old else ():
            whole = range(new.statement(question.sentence), question.sentence + 1)
            if old and not reached.isdisjoint(whole) and all(index in kept for index in whole):
                is_asked = Question(kept[question.sentence], TERM) in transparent_terms(old)
                found += [question] * is_asked
        return found

    def _built(
        self, new: Document, asked: Sequence[Question], in_full: bool = False
    ) -> tuple[list[Built], list[int | None]] | str:
        """Both with the keys of the new file, and the sentence at which each has stopped."""
        kept, old = self._files.sentences(new), self._files.documents[new]
        before = [question._replace(sentence=kept[question.sentence]) for question in asked]
        paths, drafts = [], []
        for space, document, own in zip(self._spaces, (old, new), (before, asked), strict=True):
            paths.append(path := space.project.path_of(document))
            start = document.spans[document.statement(own[0].sentence)].start
            edits = {path: [Edit(start, start, "Set Printing All. ")]} if in_full else {}
            drafts.append(Draft(edits, {path: Questions(own)}))
        pair = built_side_by_side(paths, self._spaces, drafts)
        if isinstance(pair, str):
            return pair
        now = {index: own for own, index in kept.items()}
        stop = last_reached(pair[0], old, before)
        answers = pair[0].answers.by_key
        keys = zip(asked, before, strict=True)
        answers = {own.key: answers[one.key] for own, one in keys if one.key in answers}
        stops = [None if stop is None else now.get(stop), last_reached(pair[1], new, asked)]
        return [replace(pair[0], answers=Answers(answers)), pair[1]], stops

    def _agree(self, pair: Sequence[Built], question: Question) -> bool:
        if not all(built.has(question) for built in pair):
            return False
        old, new = (
            comparable_term(built.term(question))
            if question.kind == TERM
            else comparable(built.goals(question))
            for built in pair
        )
        return may_be_same(old, new, self._renamed)

    def _compare(
        self,
        replay: Replay,
        document: Document,
        asked: Sequence[Question],
        is_own: Callable[[Site], bool],
    ) -> None:
        if isinstance(results := self._built(document, asked), str):
            replay.obstacle = results
            return
        pair, stops = results
        for question in (one for one in asked if one.kind != BEFORE):
            site, start = Site(document, question.sentence), question._replace(kind=BEFORE)
            has_stopped = [
                not b.ok and at == site.sentence for b, at in zip(pair, stops, strict=True)
            ]
            answered = sum(built.has(question) for built in pair)
            place = document.place(site.sentence)
            if question.kind == AFTER and not self._agree(pair, start):
                replay.obstacle = (
                    replay.obstacle or f"they do not reach {place} with the same goals"
                )
            elif self._agree(pair, question):
                replay.agreed += question.kind == AFTER
            elif not answered or answered + sum(has_stopped) < len(pair):
                replay.obstacle = replay.obstacle or f"Coq gives no answer at {place}"
            elif not is_own(site):
                replay.obstacle = f"they differ at {place}, where other changes act as well"
            elif any(has_stopped) or question.kind == TERM or self._differ_in_full(site):
                report(replay, site, question, pair, has_stopped)
                return

    def _differ_in_full(self, site: Site) -> bool:
        """A new notation, or another implicit argument, changes only how a goal is printed."""
        start, end = (Question(site.sentence, kind) for kind in (BEFORE, AFTER))
        results = self._built(site.document, [start, end], in_full=True)
        return (
            not isinstance(results, str)
            and all(built.has(end) for built in results[0])
            and self._agree(results[0], start)
            and not self._agree(results[0], end)
        )


def _is_step(document: Document, index: int) -> bool:
    kind = document.spans[index].kind
    return (
        kind in (commands.TACTIC, commands.LTAC2)
        and document.statement(index) != index
        and (kind == commands.TACTIC or not Site(document, index).text.startswith("Ltac2"))
    )
