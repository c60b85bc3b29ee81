"""A long run of the attack on the prover's axioms. The argument is the number of trials."""

from __future__ import annotations

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.common import report
from semantics.equivalence.axioms import ABOUT_ATOMS

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.axioms import SETTINGS, Outcome, attack

TRIALS, BATCH = 50_000, 2_500
ORDER = ("plain", *SETTINGS)


def batch(first_seed: int, number: int) -> Outcome:
    with tempfile.TemporaryDirectory() as scratch:
        return attack(Path(scratch), ORDER[number % len(ORDER)], first_seed + number, BATCH)


def run(trials: int = TRIALS, first_seed: int = 0) -> None:
    total, faults, used = 0, 0, Counter[str]()
    with ProcessPoolExecutor() as pool:
        for outcome in pool.map(partial(batch, first_seed), range(trials // BATCH)):
            total, faults = total + outcome.trials, faults + len(outcome.faults)
            used += outcome.axioms
            for fault in outcome.faults:
                print(" ¦ ".join(fault), flush=True)
    trials_of = {axiom.name: used[axiom.name] for axiom in ABOUT_ATOMS}
    least = min(trials_of, key=trials_of.__getitem__)
    report("the axiom with the fewest trials", f"{least}: {used[least]}", used[least] > 0)
    report("proofs that Coq contradicts", f"{faults} in {total:,} trials", not faults)


if __name__ == "__main__":
    run(*map(int, sys.argv[1:]))
