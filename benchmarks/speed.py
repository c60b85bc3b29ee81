"""How long `ltac check` takes, each time against a baseline from the same run."""

from __future__ import annotations

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import build, copy_of, coqwc_time, empty_cache, ltac, report, timed

COPIES = 10


def median(measure: Callable[[], float], runs: int = 5) -> float:
    return statistics.median(measure() for _ in range(runs))


def check(folder: Path) -> float:
    return ltac("check", folder=folder, ok=(0, 1))[0]


def cold_check(folder: Path) -> float:
    with empty_cache():
        return check(folder)


def _processes(root: int) -> list[int]:
    children = Path(f"/proc/{root}/task/{root}/children").read_text().split()
    return [root, *(found for child in children for found in _processes(int(child)))]


def kilobytes(process: int) -> int:
    """Its proportional share, so that pages which workers share count once."""
    lines = Path(f"/proc/{process}/smaps_rollup").read_text().splitlines()
    return next((int(line.split()[1]) for line in lines if line.startswith("Pss:")), 0)


def peak_megabytes(folder: Path) -> float:
    """Of a cold check and all its workers together."""
    peak = 0
    command = [sys.executable, "-m", "refactor", "check"]
    quiet = subprocess.DEVNULL
    with (
        empty_cache(),
        subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet) as running,
    ):
        while running.poll() is None:
            try:
                peak = max(peak, sum(map(kilobytes, _processes(running.pid))))
            except (FileNotFoundError, ProcessLookupError):  # a worker has just ended
                continue
            time.sleep(0.1)
    return peak / 1024


def ratio(what: str, seconds: float, baseline: float, most: float) -> None:
    figure = f"{seconds / baseline:.1f} times ({seconds:.2f} s)"
    report(what, figure, seconds <= most * baseline)


def standard_library() -> None:
    with copy_of("stdlib") as folder:
        # In turns, so that a busy moment of the machine falls on both.
        turns = [(coqwc_time(folder), cold_check(folder)) for _ in range(7)]
        baseline, cold = map(statistics.median, zip(*turns, strict=True))
        ratio("cold check of the standard library, against coqwc", cold, baseline, 25)
        with empty_cache():
            check(folder)
            ratio("warm, against coqwc", median(lambda: check(folder)), baseline, 5)
            edited = folder / "Lists/List.v"

            def after_edit() -> float:
                edited.write_text(edited.read_text().replace("Proof.", "Proof. simpl.", 1))
                return check(folder)

            ratio(
                "after an edit in a proof of List.v, against coqwc", median(after_edit), baseline, 3
            )
        many = folder.with_name("many")
        for number in range(COPIES):
            shutil.copytree(folder, many / f"c{number}", ignore=shutil.ignore_patterns("_Coq*"))
        roots = (f"-R c{number} Copy{number}\n" for number in range(COPIES))
        (many / "_CoqProject").write_text("".join(roots))
        ratio(f"{COPIES} copies, against one", cold_check(many), cold, 12)
        peak = peak_megabytes(many)
        report("their peak memory", f"{peak:.0f} MB", peak < 1024)


def against_building() -> None:
    with copy_of("stdpp") as folder:
        cold = median(lambda: cold_check(folder))
        building = build(folder)
    figure = f"{building / cold:.0f} times faster ({cold:.2f} s, {building:.0f} s)"
    report("cold check of stdpp, against building it", figure, building >= 50 * cold)


def start() -> None:
    baseline = median(lambda: timed(sys.executable, "-c", "import click")[0], 21)
    ratio("--help, against importing click", median(lambda: ltac("--help")[0], 21), baseline, 3)


def run() -> None:
    # An installed package has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    start()
    standard_library()
    against_building()
