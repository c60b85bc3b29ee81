"""Finds the installed Coq or Rocq and its libraries, as Coq's own tools do."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

from refactor.system.cache import stamp
from semantics import LtacError
from semantics.versions import Since, Version

INSTALL_HINT = "install Coq (`apt install coq` or `opam install rocq-prover`), or set COQC to it"
_VARIABLES = """COQPATH ROCQPATH COQLIB ROCQLIB COQCORELIB ROCQRUNTIMELIB OCAMLPATH XDG_DATA_HOME
    XDG_DATA_DIRS""".split()


@dataclass(frozen=True)
class Coq:
    command: tuple[str, ...]
    """What compiles a file: `coqc`, or `rocq compile`."""
    version: Version
    library: Path

    @property
    def toplevel(self) -> tuple[str, ...] | None:
        program, *flags = self.command
        if Path(program).stem == "rocq":
            return (program, "repl", *flags[1:])
        beside = [os.path.dirname(path) for path in (program, os.path.realpath(program))]
        names = ("coqtop", "rocq") if self.version >= Since.ROCQ else ("coqtop",)
        found = _first_program(names, [*beside, *os.get_exec_path()])
        return (found, *["repl"] * (Path(found).stem == "rocq"), *flags) if found else None

    @property
    def library_folders(self) -> list[Path]:
        """The folders whose subfolders are libraries, the one that Coq prefers first."""
        home = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
        data = [home, *_listed("XDG_DATA_DIRS")]
        return [*(Path(folder, "coq") for folder in data), self.library / "user-contrib"]


def _listed(variable: str) -> list[str]:
    return [
        os.path.abspath(part) for part in os.environ.get(variable, "").split(os.pathsep) if part
    ]


def library_folders() -> list[Path]:
    """Where libraries are found with no flag. The variables count even if Coq is missing."""
    named, coq = [*_listed("ROCQPATH"), *_listed("COQPATH")], find_coq()
    return [*map(Path, named), *(coq.library_folders if coq else ())]


def _first_program(names: tuple[str, ...], folders: list[str]) -> str | None:
    found = (shutil.which(name, path=folder or ".") for folder in folders for name in names)
    return next((os.path.abspath(program) for program in found if program), None)


def _compiler() -> tuple[str, ...]:
    """The command that COQC gives, or else the first `rocq` or `coqc` in COQBIN or on the PATH."""
    named, folders = os.environ.get("COQC", "").strip(), _listed("COQBIN")
    words = [named]
    if named and not shutil.which(named):
        with contextlib.suppress(ValueError):
            words = shlex.split(named)
    if named:
        program = _first_program((words[0],), [*folders, *os.get_exec_path()])
    else:
        program = _first_program(("rocq", "coqc"), folders or os.get_exec_path())
    if program and Path(program).stem == "rocq":
        return (program, "compile", *words[1 + (words[1:2] in (["c"], ["compile"])) :])
    return (program, *words[1:]) if program else ()


def signature() -> tuple[str, ...]:
    """Changes when another Coq or other libraries would be found. Coq is not started for it."""
    command = _compiler()
    return (*command, *map(stamp, command[:1]), *(os.environ.get(name, "") for name in _VARIABLES))


def find_coq() -> Coq | None:
    return _identified(_compiler(), signature())


def require_coq() -> Coq:
    coq = find_coq()
    for name in (name for name in ("COQC", "COQBIN") if coq is None and os.environ.get(name)):
        said = f"this needs Coq, and `{name}={os.environ[name]}` leads to none that works"
        raise LtacError(f"{said}; correct {name}, or {INSTALL_HINT}")
    if coq is None:
        raise LtacError(f"this needs Coq: {INSTALL_HINT}")
    return coq


@functools.cache
def _identified(command: tuple[str, ...], _signature: tuple[str, ...]) -> Coq | None:
    from refactor.coq.process import output_of, threads

    if not command:
        return None
    with threads(2) as pool:
        version, where = pool.map(output_of, [(*command, "-print-version"), (*command, "-where")])
    numbers = re.match(r"(\d+)\.(\d+)", version or "")
    if not (numbers and where):
        return None
    return Coq(command, (int(numbers[1]), int(numbers[2])), Path(os.path.abspath(where.strip())))
