"""Random edits of code whose names clash, each compared by Coq before and after."""

from __future__ import annotations

import itertools
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.common import COQ, report

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.clashes import THEMES, Outcome, Trials, entries
from support.coq import Compiler

EDITS, BATCH = 10_000, 1_000


def batch(number: int) -> Outcome:
    """Every other batch is plain, and the rest take the themes in turn."""
    themes = [name for name in THEMES if name != "plain"]
    theme = themes[number // 2 % len(themes)] if number % 2 else "plain"
    with tempfile.TemporaryDirectory() as scratch:
        trials = Trials(Compiler(COQ, Path(scratch)), theme)
        return trials.run(range(number * BATCH, (number + 1) * BATCH), Outcome())


def run() -> None:
    total, numbers = Outcome(), itertools.count()
    with ProcessPoolExecutor() as pool:
        while total.edits.total() < EDITS:
            for outcome in pool.map(batch, list(itertools.islice(numbers, 8))):
                total.edits += outcome.edits
                total.refusals += outcome.refusals
                total.entries |= outcome.entries
                total.faults += outcome.faults
                for case, _, _ in outcome.faults:
                    print(f"(* seed {case.seed} *)\n{case.text}\n(* became *)\n{case.edited}\n")
    for edit, count in total.edits.most_common():
        refused = sum(n for (kind, _), n in total.refusals.items() if kind == edit)
        report(f"generated edits: {edit}", f"{count:,} made, {refused:,} refused")
    report(
        "entries of the table among them",
        f"{len(total.entries)} of {len(entries(False) + entries(True))}",
    )
    report("faults", f"{len(total.faults)} in {total.edits.total():,} edits", not total.faults)
