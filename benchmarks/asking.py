"""What asking Coq costs: the goals at every step in a live session, and `rename --verify`.

`python -m benchmarks.asking FOLDER…` gives the first figure for other developments, once built.
"""

from __future__ import annotations

import json
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.common import (
    build,
    copy_of,
    empty_cache,
    library,
    ltac,
    processor_time,
    report,
    sources,
)
from refactor.coq.process import threads
from refactor.coq.workspace import Draft, Workspace
from refactor.project.project import Project, open_projects
from semantics.syntax import commands

LIBRARIES = {
    "Lists and Arith": ("stdlib", "Lists", "Arith"),
    "stdpp": ("stdpp", "."),
    "ssreflect": ("mathcomp", "ssreflect"),
}
RENAMES = (("naive_solver", "blunt_solver"), ("simplify_eq", "simplify_equalities"))


def goals_at_every_step(name: str, project: Project, files: Sequence[Path]) -> None:
    """Each file is compiled, and then run in a session, against the same `.vo` files."""
    counts = Counter[str]()
    with Workspace(project) as space:
        starts = space.sessions(files, Draft())

        def follow(file: Path) -> None:
            document = project.document(file)
            with starts[file]() as session:
                for index, step in session.steps(document):
                    if document.spans[index].kind == commands.TACTIC:
                        counts["steps"] += 1
                        counts["with goals"] += bool(step.before or step.after)
                    if step.outcome.error:
                        counts["errors"] += 1
                        print(f"  {document.place(index)}: {step.outcome.error}", flush=True)

        def compile_alone(file: Path) -> None:
            draft = Draft(texts={file: project.document(file).text})
            with Workspace(project) as own:
                assert own.build([file], draft)[file].ok, file

        def on_all(job: Callable[[Path], None]) -> None:
            with threads(space.jobs) as pool:
                list(pool.map(job, files))

        cost = processor_time(lambda: on_all(follow), with_own=True)
        baseline = processor_time(lambda: on_all(compile_alone))
    figure = f"{counts['steps']:,} steps in {len(files)} files, {cost / baseline:.2f} builds"
    report(f"{name}: goals at every step", figure, cost <= 2 * baseline and not counts["errors"])
    if idle := counts["steps"] - counts["with goals"]:
        report(f"{name}: steps with no focused goal before or after", str(idle))


def verified_rename(old: str, new: str, folder: Path) -> None:
    def verifying() -> None:
        said = json.loads(ltac("rename", old, new, "--verify", "--json", folder=folder)[1])
        assert said["files"] and not said["unchecked"], said

    cost = processor_time(verifying)
    ltac("rename", old, new, "--write", folder=folder)
    baseline = processor_time(lambda: build(folder))
    figure = f"{cost / baseline:.2f} builds of what it reaches"
    report(
        f"stdpp: rename {old} --verify, with the original cached", figure, cost <= 1.3 * baseline
    )


def run() -> None:
    for name, (installed, *parts) in LIBRARIES.items():
        files = [file for part in parts for file in sources(library(installed) / part)]
        with copy_of(installed, built=True) as folder:
            [project] = open_projects([folder])
            own = [folder / file.relative_to(library(installed)) for file in files]
            goals_at_every_step(name, project, own)
    with copy_of("stdpp") as folder, empty_cache():
        whole = processor_time(lambda: build(folder))
        # Another rename has the original observed, so the one that is timed is new to the cache.
        first = processor_time(lambda: ltac("rename", *RENAMES[0], "--verify", folder=folder))
        report("stdpp: the first rename --verify", f"{first / whole:.2f} builds")
        verified_rename(*RENAMES[1], folder)


if __name__ == "__main__":
    for given in sys.argv[1:]:
        [development] = open_projects([given])
        goals_at_every_step(Path(given).name, development, development.layout.files)
