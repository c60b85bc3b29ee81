"""`ltac diff --verify` on real commits: `python -m benchmarks.commits REPOSITORY COMMIT…`."""

from __future__ import annotations

import json
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common import ltac, report, timed

DECIDED = ("equivalent", "different", "extends")


def verdicts(folder: Path, commit: str) -> list[str]:
    """One for each tactic whose own text the commit has changed."""
    timed("git", "checkout", "--quiet", "--force", commit, folder=folder)
    seconds, printed = ltac("diff", "HEAD~1", "--verify", "--json", folder=folder, ok=(0, 1, 3))
    found = []
    for one in json.loads(printed)["definitions"]:
        if one["rewritten"]:
            found.append("extends" if one["extends"] else one["verdict"])
            why = "" if found[-1] in DECIDED else f"{one['reason']} {one.get('replay')}"
            print(f"  {commit} {seconds:.0f} s {one['name']}: {found[-1]} {why}", flush=True)
    return found


def run(repository: str, commits: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        timed("git", "clone", "--quiet", "--shared", repository, scratch)
        counts = Counter(one for commit in commits for one in verdicts(Path(scratch), commit))
    decided = sum(counts[verdict] for verdict in DECIDED)
    figure = f"{decided} of {counts.total()}: {dict(counts)}"
    report(f"decided in {len(commits)} commits", figure, decided >= 0.7 * counts.total())


if __name__ == "__main__":
    run(sys.argv[1], sys.argv[2:])
