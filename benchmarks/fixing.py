"""`ltac fix` on real libraries: its speed, and whether they still build."""

from __future__ import annotations

import json

from benchmarks.common import build, copy_of, coqwc_time, empty_cache, library, ltac, report


def speed() -> None:
    baseline = coqwc_time(library("stdlib"))
    with copy_of("stdlib") as folder, empty_cache():
        seconds = ltac("fix", folder=folder, ok=(0, 1))[0]
    figure = f"{seconds / baseline:.0f} times ({seconds:.1f} s)"
    report("fix on the standard library, against coqwc", figure, seconds < 60 * baseline)


def run() -> None:
    speed()
    for name in ("ExtLib", "stdpp"):
        for groups in ("default", "default,resugar,style", "desugar", "normalize"):
            with copy_of(name) as folder:
                ltac("fix", "--select", groups, "--write", folder=folder)
                again = ltac("fix", "--select", groups, folder=folder, ok=(0, 1))[1]
                figure = f"builds in {build(folder):.0f} s"
                report(f"{name} after {groups}, then stable", figure, "@@" not in again)
        with copy_of(name) as folder:
            flags = ("--select", "default,resugar,style", "--verify", "--write", "--json")
            made = json.loads(ltac("fix", *flags, folder=folder)[1])
            conditional = sum(bool(change["assumptions"]) for change in made["changes"])
            refused = sum(entry["kind"].startswith("Coq") for entry in made["left_alone"])
            build(folder)
            figure = f"builds; {conditional} made, {refused} turned down by Coq"
            report(f"{name} after the conditional rules, with --verify", figure, conditional > 0)
