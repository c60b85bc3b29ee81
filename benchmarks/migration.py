"""`ltac migrate` on real libraries: how much moves, and how much slower they build."""

from __future__ import annotations

import json
import resource
from collections import Counter
from pathlib import Path

from benchmarks.common import build, copy_of, ltac, report


def _work(folder: Path) -> float:
    """Processor time, which other programs on the machine disturb less than the clock."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    build(folder)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def run() -> None:
    for name in ("ExtLib", "Equations", "stdpp"):
        with copy_of(name) as old, copy_of(name) as new:
            entries = json.loads(ltac("migrate", "--write", "--json", folder=new)[1])["definitions"]
            again = json.loads(ltac("migrate", "--json", folder=new)[1])["diff"]
            slowdown = _work(new) / _work(old)
        counts, total = Counter(entry["status"] for entry in entries), len(entries)
        moved, back = total - counts["kept"], sum(entry["sent_back"] for entry in entries)
        for what, count, holds in (
            ("migrated", moved, moved >= 0.8 * total),
            ("native", counts["native"], counts["native"] >= 0.4 * total),
            ("sent back by Coq", back, back < 0.03 * total),
        ):
            report(
                f"{name}: definitions {what}", f"{count} of {total} ({count / total:.0%})", holds
            )
        report(
            f"{name}: a second run", "changes nothing" if not again else "changes more", not again
        )
        report(
            f"{name}: build time, against the original", f"{slowdown:.2f} times", slowdown <= 1.15
        )
