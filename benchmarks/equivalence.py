"""`ltac equiv` on seeded near-miss pairs, with Coq as the judge of each verdict."""

from __future__ import annotations

import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import semantics
from benchmarks.common import COQ, report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.coq import Compiler, differences_in_coq
from support.tactics import near_miss

PAIRS = 1_000
SCENARIOS = 150
"""Stand-ins that Coq tries on each pair called equivalent."""


def _as_module(index: int, witness: str) -> str:
    return f"Module W{index}.\n{witness.replace('Require Ltac2.Ltac2.', '')}End W{index}.\n"


def run() -> None:
    generator = random.Random(0)
    pairs = [near_miss(generator) for _ in range(PAIRS)]
    verdicts, seconds = [], []
    for pair in pairs:
        started = time.perf_counter()
        verdicts.append(semantics.equivalent(*pair))
        seconds.append(time.perf_counter() - started)
    counts = Counter(verdict.verdict for verdict in verdicts)
    decided = counts["equivalent"] + counts["different"]
    report(
        "near-miss pairs decided", f"{decided} of {PAIRS}: {dict(counts)}", decided >= 0.95 * PAIRS
    )
    with tempfile.TemporaryDirectory() as folder:
        coq = Compiler(COQ, Path(folder))
        witnesses = [_as_module(i, v.witness) for i, v in enumerate(verdicts) if v.witness]
        done = coq.attempt("Require Ltac2.Ltac2.\n" + "".join(witnesses))
        report(
            "witnesses that Coq accepts",
            f"{len(witnesses)} {done.stderr[-200:]}",
            not done.returncode,
        )
        proved = [p for p, v in zip(pairs, verdicts, strict=True) if v.verdict == "equivalent"]
        wrong = [
            pair
            for start in range(0, len(proved), 10)
            for pair in differences_in_coq(coq, proved[start : start + 10], SCENARIOS, generator)
        ]
        report(
            "`equivalent` pairs that Coq tells apart",
            f"{len(wrong)} of {len(proved)} {wrong}",
            not wrong,
        )
        started = time.perf_counter()
        for pair in pairs[:5]:
            differences_in_coq(coq, [pair], 1_620, generator)
        ratio = statistics.median(seconds) / ((time.perf_counter() - started) / 5)
    figure = f"{ratio:.3f} ({statistics.median(seconds) * 1000:.0f} ms)"
    report("median pair, against Coq trying 1,620 stand-ins on it", figure, ratio < 0.1)
