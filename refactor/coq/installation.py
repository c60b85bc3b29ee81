"""Finds the installed Coq or Rocq, and its libraries."""

from __future__ import annotations

import functools
import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

INSTALL_HINT = "install Coq (`apt install coq` or `opam install rocq-prover`), or set COQC to it"


@dataclass(frozen=True)
class Coq:
    command: tuple[str, ...]
    """What compiles a file: `coqc`, or `rocq compile`."""
    version: tuple[int, int]
    library: Path


def find_coq() -> Coq | None:
    """The compiler that COQC names, or else `coqc` or `rocq` on the PATH."""
    return _find(os.environ.get("COQC", ""), os.environ.get("PATH", ""))


@functools.cache
def _find(named: str, search_path: str) -> Coq | None:
    for name in [named] if named else ["coqc", "rocq"]:
        program = shutil.which(name, path=search_path)
        if program is None:
            continue
        command = (program, "compile") if Path(program).stem == "rocq" else (program,)
        try:
            with ThreadPoolExecutor() as pool:
                version, where = pool.map(_ask, [command] * 2, ("-print-version", "-where"))
        except (OSError, subprocess.SubprocessError):
            continue
        if numbers := re.match(r"(\d+)\.(\d+)", version):
            return Coq(command, (int(numbers.group(1)), int(numbers.group(2))), Path(where))
    return None


def _ask(command: tuple[str, ...], flag: str) -> str:
    done = subprocess.run([*command, flag], capture_output=True, text=True, timeout=30, check=True)
    return done.stdout.strip()
