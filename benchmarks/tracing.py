"""`ltac trace` and `ltac coverage` on real libraries, with plain Coq as the judge."""

from __future__ import annotations

import json
import os
import random
import shutil
from pathlib import Path

from benchmarks.common import build, copy_of, ltac, processor_time, report
from refactor.coq.goals import comparable
from refactor.coq.questions import AFTER, Question, Questions
from refactor.coq.workspace import Draft, Workspace
from refactor.edits.changes import Edit, apply_edits
from refactor.instrumentation.counting import Branch, defining_sentences
from refactor.names.references import ProjectResolver
from refactor.project.project import open_repository
from refactor.reports.coverage import never_succeeded
from refactor.tracing.running import Tracer
from semantics.scope.document import Site
from semantics.syntax import commands, tree

SENTENCES, DELETED = int(os.environ.get("SENTENCES", 100)), 20
FILES = {
    "stdpp": ("decidable.v", "option.v", "numbers.v", "fin.v", "orders.v", "sets.v", "relations.v"),
    "iris": ("bi/lib/fixpoint.v", "bi/lib/core.v", "bi/lib/relations.v", "bi/lib/laterable.v"),
}
"""Short ones, since each trace runs its file up to the sentence."""


def traces(name: str) -> None:
    with copy_of(name) as folder:
        resolver = ProjectResolver(open_repository(folder))
        project = resolver.project
        documents = [project.document(folder / file) for file in FILES[name]]
        calls = [
            Site(document, index)
            for document in documents
            for index, span in enumerate(document.spans)
            if span.kind == commands.TACTIC
            and any(
                u.target and resolver.is_own(u.target)
                for u in resolver.in_sentence(document, index)
            )
        ]
        sites = random.Random(0).sample(calls, min(SENTENCES, len(calls)))
        with Workspace(project) as plain, Workspace(project) as watched:
            asked = {
                project.path_of(document): Questions(
                    [Question(index, AFTER) for home, index in sites if home is document]
                )
                for document in documents
            }
            tracer = Tracer(
                resolver, watched, (s for d in resolver.documents for s in defining_sentences(d))
            )
            built = plain.build(list(asked), Draft(questions=asked))
            same = 0
            for site in sites:
                own = built[project.path_of(site.document)]
                expected = comparable(own.goals(Question(site.sentence, AFTER)))
                run = tracer.run(site, 100_000, 300)
                if run.goals is not None and comparable(run.goals) == expected:
                    same += 1
                else:
                    cause = run.cut or run.error or "other goals"
                    print(f"  {site.document.place(site.sentence)}: {cause}", flush=True)
    report(
        f"{name}: traces that end in Coq's own goals", f"{same} of {len(sites)}", same == len(sites)
    )


def _delete_clauses(folder: Path, branches: list[Branch]) -> int:
    """At most one of each match, which must keep another."""
    project = open_repository(folder)
    idle = [branch for branch in never_succeeded(branches) if branch.kind == "clause"]
    edits: dict[Path, dict[tree.Match, Edit]] = {}
    for branch in random.Random(0).sample(idle, len(idle)):
        document = project.document(folder / branch.path)
        nodes = document.sentence(document.index_at(branch.start)).walk()
        for match in (node for node in nodes if isinstance(node, tree.Match) and node.clauses[1:]):
            for clause in (c for c in match.clauses if c.pattern.start == branch.start):
                if sum(map(len, edits.values())) < DELETED:
                    edits.setdefault(folder / branch.path, {}).setdefault(
                        match, Edit(clause.start, clause.end, "")
                    )
    for path, own in edits.items():
        path.write_text(apply_edits(project.document(path).text, own.values()))
    return sum(map(len, edits.values()))


def coverage(name: str) -> None:
    with copy_of(name) as folder:
        printed: list[str] = []
        cost = processor_time(lambda: printed.append(ltac("coverage", "--json", folder=folder)[1]))
        branches = [Branch(**branch) for branch in json.loads(printed[0])["branches"]]
        pruned = shutil.copytree(folder, folder.with_name("pruned"))
        baseline = processor_time(lambda: build(folder))
        report(
            f"{name}: coverage, against its build",
            f"{cost / baseline:.2f} times",
            cost <= 2 * baseline,
        )
        count = _delete_clauses(pruned, branches)
        build(pruned)
        report(
            f"{name}: without clauses that never succeeded",
            f"builds without {count}",
            count == DELETED,
        )


def run() -> None:
    coverage("stdpp")
    for name in FILES:
        traces(name)
