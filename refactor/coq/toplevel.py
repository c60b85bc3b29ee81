"""Feeds sentences to `coqtop`, which can go on after an error."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import subprocess
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from refactor.coq.installation import Coq
from refactor.coq.running import Built

_PROMPT = re.compile(r"<prompt>\S+ < (\d+) \|.*?\| \d+ < </prompt>")
_MARKUP = re.compile(r"</?(?:infomsg|warning)>|^Toplevel input, characters.*\n(?:>.*\n)*", re.M)


class Stopped(Exception):
    """`coqtop` is not installed, has crashed, or has run out of time."""


def _command(coq: Coq) -> list[str]:
    compiler = Path(coq.command[0])
    if coq.command[1:]:
        return [str(compiler), "repl"]
    if program := shutil.which("coqtop", path=compiler.parent):
        return [program]
    raise Stopped


class Toplevel:
    def __init__(self, coq: Coq, arguments: Sequence[str], folder: Path, seconds: float) -> None:
        self._process = subprocess.Popen(
            [*_command(coq), "-q", "-emacs", *arguments],
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        self._alarm = threading.Timer(seconds, self._process.kill)
        self._sent = 0
        self.state = 0

    def __enter__(self) -> Self:
        self._alarm.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._alarm.cancel()
        self._process.kill()
        with contextlib.suppress(OSError):
            self._process.communicate()

    def run(self, sentences: str) -> Built:
        """The error is that of the first sentence to fail. Those after it are run as well."""
        self._sent += 1
        mark = f"ltac_mark_{self._sent}"
        # After a syntax error Coq skips to a full stop, and `...` is none.
        spare = "Locate ltac_mark. " if sentences.endswith("...") else ""
        printed = self._exchange(f"{sentences}\n{spare}Locate {mark}.\n", mark)
        *pieces, _ = _PROMPT.split(printed)
        outputs = [_MARKUP.sub("", output) for output in pieces[::2]]
        states = [self.state, *map(int, pieces[1::2])]
        self.state = states[-1]
        errors = [text for text, a, b in zip(outputs, states, states[1:], strict=False) if a == b]
        return Built("".join(outputs[:-1]), " ".join(errors[0].split())[:400] if errors else None)

    def back_to(self, state: int) -> None:
        self.run(f"BackTo {state}.")

    def _exchange(self, text: str, mark: str) -> str:
        process, received = self._process, b""
        assert process.stdin
        assert process.stdout
        try:
            process.stdin.write(text.encode("utf-8", "surrogateescape"))
            process.stdin.flush()
        except OSError:
            raise Stopped from None
        answer = re.compile(rb"basename\s+" + mark.encode() + rb"\s*<prompt>.*</prompt>\Z")
        while not answer.search(received[-2000:]):
            if not (more := os.read(process.stdout.fileno(), 65536)):
                raise Stopped
            received += more
        return received.decode("utf-8", "replace")
