"""`ltac diff --verify` on small mistakes planted in real definitions, with Coq as the judge."""

from __future__ import annotations

import os
import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import build, committed_copy_of, report, sources, timed
from refactor.coq.limits import TimeLimit
from refactor.coq.questions import AFTER, Question, Questions
from refactor.coq.workspace import Draft, Workspace
from refactor.edits.changes import Edit, apply_edits
from refactor.names.references import ProjectResolver
from refactor.project.project import Project, open_repository
from refactor.revisions.differences import changes_since
from semantics.effects.surroundings import required_documents
from semantics.scope.document import Definition
from semantics.syntax import commands, tree
from semantics.syntax.chains import steps_of

MUTANTS = int(os.environ.get("MUTANTS", 100))
"""For each library."""
KEPT = {"stdpp": ("numbers.v", "fin.v", "orders.v", "streams.v", "well_founded.v")}
"""Only these files and what they require, since each mutant costs up to three builds."""


class Mutant(NamedTuple):
    kind: str
    tactic: Definition
    edits: list[Edit]


def _swapped(one: tree.Node, other: tree.Node, wrap: str = "{}") -> list[Edit]:
    def text(node: tree.Node) -> tuple[int, str]:
        start = node.pattern.start if isinstance(node, tree.Clause) else node.start
        return start, wrap.format(node.text[start - node.start :])

    (first, a), (second, b) = text(one), text(other)
    return [Edit(first, one.end, b), Edit(second, other.end, a)]


def _mutants(tactic: Definition) -> Iterator[Mutant]:
    sentence = tactic.document.binding(tactic) or tactic.document.sentence(tactic.sentence)
    for node in sentence.walk():
        word = node.first_token if isinstance(node, tree.Tactic) else None
        if isinstance(node, tree.Match):
            for pair in zip(node.clauses, node.clauses[1:], strict=False):
                yield Mutant("swap clauses", tactic, _swapped(*pair))
            if node.keyword.text == "match":
                yield Mutant("lazymatch", tactic, [Edit(node.start, node.start, "lazy")])
        elif isinstance(node, tree.Try):
            yield Mutant("drop try", tactic, [Edit(node.start, node.end, f"({node.body.text})")])
        elif isinstance(node, tree.Atom) and word and word.text == "auto":
            yield Mutant("eauto", tactic, [Edit(node.start, node.start, "e")])
        elif isinstance(node, tree.Then):
            yield Mutant("reorder steps", tactic, _swapped(*steps_of(node)[-2:], "({})"))


class _Judge:
    """Looks at the goals after every step of every file, whatever the graph says of it."""

    def __init__(self, project: Project, before: Workspace, after: Workspace) -> None:
        self._project, self._before, self._after = project, before, after

    def does_harm(self, mutant: Mutant) -> bool:
        home, project, asked = mutant.tactic.document, self._project, {}
        for document in (d for d in project.loaded() if home in required_documents(d)):
            steps = (i for i, span in enumerate(document.spans) if span.kind == commands.TACTIC)
            asked[project.path_of(document)] = Questions([Question(i, AFTER) for i in steps])
        for file, own in asked.items():
            one = self._before.build([file], Draft({}, asked))[file]
            draft = Draft({project.path_of(home): mutant.edits}, asked)
            other = self._after.build([file], draft, TimeLimit().expect(one.seconds))[file]
            assert one.ok, one
            if not (other.ok and all(one.agrees(other, question) for question in own.asked)):
                return True
        return False


def _cut_down(folder: Path, kept: tuple[str, ...]) -> None:
    project = open_repository(folder)
    needed = {
        project.path_of(d)
        for name in kept
        for d in required_documents(project.document(folder / name))
    }
    for file in set(sources(folder)) - needed:
        file.unlink()
    timed(
        "git",
        "-c",
        "user.name=b",
        "-c",
        "user.email=b@example.org",
        "commit",
        "-am",
        "Less",
        folder=folder,
    )


def outcomes(name: str) -> Iterator[tuple[Mutant, str, bool | None]]:
    """Each with its verdict, and whether it does harm, unless only our own goals differ."""
    with committed_copy_of(name) as folder:
        if name in KEPT:
            _cut_down(folder, KEPT[name])
        build(folder)
        resolver = ProjectResolver(open_repository(folder))
        project = resolver.project
        every = [m for d in resolver.documents for tactic in d.tactics for m in _mutants(tactic)]
        with Workspace(project) as before, Workspace(project) as after:
            judge = _Judge(project, before, after)
            for mutant in random.Random(0).sample(every, min(MUTANTS, len(every))):
                document, file = mutant.tactic.document, project.path_of(mutant.tactic.document)
                times = file.stat()
                file.write_text(apply_edits(document.text, mutant.edits))
                changes = changes_since(
                    "HEAD", ProjectResolver(open_repository(folder)), verify=True
                ).changes
                file.write_text(document.text)
                os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))
                own = next((change for change in changes if not change.is_inherited), None)
                verdict = own.verdict.verdict if own else "equivalent"
                if own and own.replay and own.replay.first_difference:
                    yield mutant, verdict, True
                else:
                    yield (
                        mutant,
                        verdict,
                        None if verdict == "different" else judge.does_harm(mutant),
                    )


def run(names: tuple[str, ...] = ("ExtLib", "Equations", "stdpp")) -> None:
    counts = Counter[tuple[str, bool | None]]()
    for name in names:
        for mutant, verdict, does_harm in outcomes(name):
            counts[verdict, does_harm] += 1
            place = mutant.tactic.document.place(mutant.tactic.sentence)
            print(f"  {place} {mutant.kind}: {verdict}, harm {does_harm}", flush=True)
    harmful = sum(count for (_, does_harm), count in counts.items() if does_harm)
    found, missed = counts["different", True], counts["equivalent", True]
    report("mutants", f"{counts.total()}: {dict(counts)}")
    report("harmful ones called equivalent", f"{missed} of {harmful}", not missed)
    report("harmful ones called different", f"{found} of {harmful}", found >= 0.95 * harmful)
