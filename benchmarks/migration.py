"""`ltac migrate --proofs` on real libraries: how much moves, and what that costs.

`python -m benchmarks.migration FOLDER…` measures developments with a `_CoqProject` instead.
"""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from benchmarks.common import build, copy_of, ltac, processor_time, report
from refactor.migration.scripts import proofs_in
from refactor.migration.support import STEM
from refactor.project.project import open_projects
from semantics.syntax import commands

_AIMS = {"definitions": 0.9, "notations": 0.8, "proofs": 0.8}
_SIZES = {"tactics": 1.5, "proofs": 1.15}


def _tokens(folder: Path) -> Counter[str]:
    """Those of the tactics, with the support files, and those of the proofs' steps."""
    [project], counts = open_projects([folder]), Counter[str]()
    for path, document in project.read(project.files)[0].items():
        steps = {index for proof in proofs_in(document) for index in proof.steps}
        for index, span in enumerate(document.spans):
            is_tactic = span.kind in (commands.LTAC, commands.NOTATION, commands.LTAC2)
            if index in steps or is_tactic or path.stem.startswith(STEM):
                counts["proofs" if index in steps else "tactics"] += len(document.tokens(index))
    return counts


def _report_shares(name: str, entries: dict[str, Any]) -> None:
    for kind, aim in _AIMS.items():
        counts, total = Counter(entry["status"] for entry in entries[kind]), len(entries[kind])
        moved = total - counts["kept"]
        figure = f"{moved} of {total}, {counts['native']} native"
        is_native_enough = kind != "definitions" or counts["native"] >= 0.75 * moved
        report(f"{name}: {kind} moved", figure, moved >= aim * total and is_native_enough)
    every = [entry for kind in (*_AIMS, "commands") for entry in entries[kind]]
    back = sum(entry["sent_back"] for entry in every)
    report(f"{name}: sent back by Coq", f"{back} of {len(every)}", back < 0.03 * len(every))


def measure(name: str, source: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        old, new, closed = (shutil.copytree(source, Path(scratch, n)) for n in "abc")
        printed: list[str] = []
        flags = ("migrate", "--proofs", "--write", "--json")
        cost = processor_time(lambda: printed.append(ltac(*flags, folder=new)[1]))
        _report_shares(name, json.loads(printed[0]))
        ltac(*flags, "--closed", "--no-verify", folder=closed)
        sizes = [_tokens(folder) for folder in (old, new, closed)]
        for kind, aim in (pair for pair in _SIZES.items() if sizes[0][pair[0]]):
            bridged, alone = (size[kind] / sizes[0][kind] for size in sizes[1:])
            figure = f"{bridged:.2f} times; {alone:.2f} with --closed"
            report(f"{name}: tokens of the {kind}", figure, bridged <= aim)
        before, after = processor_time(lambda: build(old)), processor_time(lambda: build(new))
    report(f"{name}: build time", f"{after / before:.2f} times", after <= 1.15 * before)
    report(f"{name}: time to migrate", f"{cost / before:.1f} builds", cost <= 4 * before)


def run() -> None:
    for name in ("ExtLib", "Equations", "stdpp"):
        with copy_of(name) as folder:
            measure(name, folder)


if __name__ == "__main__":
    for given in map(Path, sys.argv[1:]):
        measure(given.name, given)
