"""Scripts that stand in for Coq's programs, to count their runs or to make them misbehave."""

import shlex
from pathlib import Path


def wrap(coq, folder, monkeypatch, compiler="", toplevel=""):
    """Each text is shell code that runs first. `$COQ` is the real program there."""
    program = Path(coq.command[0])
    top = [program, "repl"] if coq.command[1:] else [program.with_name("coqtop")]
    folder.mkdir(exist_ok=True)
    for name, real, first in (("coqc", coq.command, compiler), ("coqtop", top, toplevel)):
        script = folder / name
        script.write_text(
            f'#!/bin/sh\nCOQ={shlex.quote(" ".join(map(str, real)))}\n{first}\nexec $COQ "$@"\n'
        )
        script.chmod(0o755)
    monkeypatch.setenv("COQC", str(folder / "coqc"))
