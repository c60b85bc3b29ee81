"""What the benchmarks share: the installed libraries, scratch copies, and timing."""

from __future__ import annotations

import contextlib
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from refactor.coq.installation import INSTALL_HINT, find_coq

COQ = find_coq() or sys.exit(f"The benchmarks need Coq: {INSTALL_HINT}")


def library(name: str) -> Path:
    path = COQ.library / ("theories" if name == "stdlib" else f"user-contrib/{name}")
    if not path.is_dir():
        sys.exit(f"{name} is not installed; docs/performance.md lists the packages")
    return path


def sources(folder: Path) -> list[Path]:
    return sorted(folder.rglob("*.v"))


@contextlib.contextmanager
def copy_of(name: str, built: bool = False) -> Iterator[Path]:
    """The library's sources as a project of its own. If `built`, its `.vo` files come too."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, finished = Path(scratch, name), time.time() + 3_600
        for file in sources(library(name)):
            relative = file.relative_to(library(name))
            # Equations ships a second edition, which needs the HoTT library's own flags.
            if relative.parts[0] != "HoTT":
                (folder / relative).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file, folder / relative)
                if built:
                    compiled = (folder / relative).with_suffix(".vo")
                    shutil.copy(file.with_suffix(".vo"), compiled)
                    os.utime(compiled, (finished, finished))
        mapping = {"stdlib": "-R . Coq", "mathcomp": "-R . mathcomp"}.get(name, f"-Q . {name}")
        (folder / "_CoqProject").write_text(f"{mapping}\n")
        yield folder


@contextlib.contextmanager
def committed_copy_of(name: str) -> Iterator[Path]:
    with copy_of(name) as folder:
        identity = ("-c", "user.name=benchmark", "-c", "user.email=benchmark@example.org")
        for step in (("init",), ("add", "."), (*identity, "commit", "-m", "As installed")):
            timed("git", *step, folder=folder)
        yield folder


def timed(
    *command: object, folder: Path | None = None, ok: tuple[int, ...] = (0,)
) -> tuple[float, str]:
    """Seconds of wall time, and the standard output."""
    started = time.perf_counter()
    done = subprocess.run(
        list(map(str, command)), cwd=folder, capture_output=True, text=True, errors="replace"
    )
    if done.returncode not in ok:
        sys.exit(f"{' '.join(map(str, command[:6]))} failed:\n{done.stderr[-2000:]}")
    return time.perf_counter() - started, done.stdout


def ltac(
    *arguments: object, folder: Path | None = None, ok: tuple[int, ...] = (0,)
) -> tuple[float, str]:
    return timed(sys.executable, "-m", "refactor", *arguments, folder=folder, ok=ok)


@contextlib.contextmanager
def empty_cache() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"] = cache
        yield


def processor_time(job: Callable[[], object], with_own: bool = False) -> float:
    """The time of the programs that it runs, which other work disturbs less than the clock."""
    before, own = resource.getrusage(resource.RUSAGE_CHILDREN), time.process_time()
    job()
    after, own = resource.getrusage(resource.RUSAGE_CHILDREN), time.process_time() - own
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime + own * with_own


def coqwc_time(folder: Path) -> float:
    """The median of five runs."""
    return sorted(timed("coqwc", *sources(folder))[0] for _ in range(5))[2]


def build(folder: Path) -> float:
    """Build with Coq's own makefile, on all cores. Exits if the build fails."""
    files = [file.relative_to(folder) for file in sources(folder)]
    is_rocq = Path(COQ.command[0]).stem == "rocq"
    program = (COQ.command[0], "makefile") if is_rocq else ("coq_makefile",)
    timed(*program, "-f", "_CoqProject", *files, "-o", "Makefile.coq", folder=folder)
    return timed("make", f"-j{os.cpu_count()}", "-f", "Makefile.coq", folder=folder)[0]


def report(what: str, figure: str, holds: bool | None = None) -> None:
    verdict = {True: "ok", False: "MISSED", None: ""}[holds]
    print(f"{what:58} {figure:52} {verdict}".rstrip(), flush=True)
