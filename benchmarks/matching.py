"""What a thousand rules cost, against ten."""

from __future__ import annotations

import time

from benchmarks.common import library, report
from refactor.project.project import open_projects
from rules import Rule, select_rules
from rules.rewriting.index import RuleIndex
from rules.rewriting.rewriter import Rewriter
from semantics.effects.inference import Inference
from semantics.effects.surroundings import Surroundings

SHAPES = (
    ("old_{}", "new_{}"),
    ("apply lemma_{}", "apply theorem_{}"),
    ("rewrite law_{} in $h", "rewrite rule_{} in $h"),
    ("try (step_{}; $a)", "attempt_{} ltac:($a)"),
    ("first [ case_{} | $$xs ]", "first [ $$xs | case_{} ]"),
)


def _renamings(count: int) -> list[Rule]:
    """Of the kinds that a project writes, under the heads that proofs use most."""
    return [
        Rule(f"rule-{n}", *(side.format(n) for side in SHAPES[n % len(SHAPES)]), assumes="it works")
        for n in range(count)
    ]


def run() -> None:
    (project,) = open_projects([library("stdlib")])
    documents = list(project.read(project.selected)[0].values())
    inference = Inference(Surroundings(project.loaded()))
    ten = select_rules(["simplify"])[:10]

    def seconds(rules: list[Rule]) -> float:
        rewriter, times = Rewriter(RuleIndex(rules), inference), []
        for _ in range(4):
            started = time.process_time()
            for document in documents:
                list(rewriter.document(document))
            times.append(time.process_time() - started)
        # The first round parses the sentences, which is not matching.
        return min(times[1:])

    few, many = seconds(ten), seconds(ten + _renamings(990))
    figure = f"{many / few:.2f} times ({many:.2f} s)"
    report("matching 1,000 rules on the standard library, against 10", figure, many < 2 * few)
