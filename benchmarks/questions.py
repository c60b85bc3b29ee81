"""`ltac equiv` on questions about real tactics, against the time that Coq takes to start."""

from __future__ import annotations

import json
import statistics
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.common import COQ, ltac, report, timed
from refactor.counterexamples.questions import Context
from refactor.project.project import open_projects

QUESTIONS = Path(__file__).parents[1] / "tests/cases/questions.jsonl"


def run() -> None:
    rows = [json.loads(line) for line in QUESTIONS.read_text().splitlines()]
    verdicts, starts, commands, answers = Counter[str](), [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for row in rows:
            (folder / "Empty.v").write_text("")
            (folder / "Prelude.v").write_text(row["prelude"])
            starts.append(timed(*COQ.command, "Empty.v", folder=folder)[0])
            within = ["--in", "Prelude.v"] if row["prelude"] else []
            sides = row["left"], row["right"]
            commands.append(ltac("equiv", *within, *sides, folder=folder, ok=(0, 1, 3))[0])
            started = time.perf_counter()
            context = Context(open_projects([folder / "Prelude.v"])[0] if within else None)
            verdicts[context.answer(context.question(*sides, "tactic", "coq")).verdict] += 1
            answers.append(time.perf_counter() - started)
    decided = verdicts["equivalent"] + verdicts["different"]
    report("questions decided", f"{decided} of {len(rows)}", decided >= 0.85 * len(rows))
    for what, seconds in (("as a command of its own", commands), ("one of many", answers)):
        ratio = statistics.median(seconds) / statistics.median(starts)
        figure = f"{ratio:.1f} times ({statistics.median(seconds):.2f} s)"
        report(f"median question, {what}, against coqc", figure, ratio < 3)
