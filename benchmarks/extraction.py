"""`python -m benchmarks.extraction FOLDER…` extracts proof steps, and has Coq check each file.

Each folder holds a development whose `_CoqProject` maps its folders. It is copied first.
STEPS and SEED in the environment choose about how many steps of each are tried, and which.
"""

from __future__ import annotations

import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.common import COQ, report, sources, timed
from refactor.changes.extract import extract
from refactor.changes.refusal import Refusal
from refactor.edits.changes import apply_edits
from refactor.names.references import ProjectResolver
from refactor.project.project import open_projects
from semantics.errors import line_and_column
from semantics.scope.document import Document
from semantics.syntax import commands

STEPS = int(os.environ.get("STEPS", "5000"))
SEED = os.environ.get("SEED", "0")


def _extracted(resolver: ProjectResolver, document: Document, share: float, counts: Counter) -> str:
    chance, edits = random.Random(SEED + document.name).random, []
    for start, end, kind, _ in document.spans:
        if kind == commands.TACTIC and chance() < share:
            ends = (line_and_column(document.text, offset) for offset in (start, end - 1))
            where = "-".join(f"{line}:{column}" for line, column in ends)
            try:
                edits += extract(resolver, document, where, f"step_{counts.total()}")[0].edits
                counts["made"] += 1
            except Refusal as refusal:
                counts[refusal.reasons[0].code] += 1
    return apply_edits(document.text, edits)


def _line_of(error: str, text: str) -> str:
    """The line that Coq rejects, and the extracted definition that it calls."""
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    called = re.search(r"step_\d+ ?", line)
    definition = called and re.search(rf"Ltac {called[0].strip()} .*?\.\s", text, re.DOTALL)
    return f"{line}\n{definition[0]}" if definition else line


def extraction(original: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(original, Path(scratch, original.name)))
        files = [file.relative_to(folder) for file in sources(folder)]
        timed("coq_makefile", "-f", "_CoqProject", *files, "-o", "Bench.mk", folder=folder)
        timed("make", f"-j{os.cpu_count()}", "-f", "Bench.mk", "vos", folder=folder)
        flags = (folder / "_CoqProject").read_text().split()
        resolver, counts = ProjectResolver(open_projects([folder])[0]), Counter()
        steps = sum(s.kind == commands.TACTIC for d in resolver.documents for s in d.spans)

        def checked(path: Path, text: str) -> str:
            """With `-vok`, Coq checks the proofs against the unchanged interfaces."""
            path.write_text(text)
            command = [*COQ.command, "-vok", "-w", "none", *flags, path]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            return done.stderr if done.returncode else ""

        def error_in(path: Path, text: str) -> str:
            unchanged = path.read_text()
            error = checked(path, text)
            if error and checked(path, unchanged):
                return f"{path.name} does not build as it is; take it out of the development\n"
            return error and f"{error}{_line_of(error, text)}\n"

        edited = {
            resolver.project.path_of(document): _extracted(
                resolver, document, STEPS / steps, counts
            )
            for document in resolver.documents
        }
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            errors = list(filter(None, pool.map(error_in, edited, edited.values())))
    print(*errors, sep="\n", end="")
    made = counts.pop("made", 0)
    report(f"{original.name}: steps extracted", f"{made:,} of {made + counts.total():,}")
    report("  refused", ", ".join(f"{n} {code}" for code, n in counts.most_common()))
    report("  files that Coq rejects", f"{len(errors)} of {len(edited)}", not errors)


if __name__ == "__main__":
    for argument in sys.argv[1:] or sys.exit(__doc__):
        extraction(Path(argument).resolve())
