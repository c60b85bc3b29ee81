"""Lets dune build a scratch copy of a dune project, with its generated files and its plugins."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Mapping
from graphlib import TopologicalSorter
from pathlib import Path

from refactor.coq.installation import Coq
from refactor.coq.running import Built, failed
from refactor.project.files import encode
from refactor.project.project import Project

_ACTION = re.compile(r"^ *[\w.-]+ (\S+?)\.(?:\{[\w,]*\bvo\b[\w,]*\}|vo)( \(exit \d+\))?$", re.M)
"""With `--display=short`, this line comes before all that Coq prints for a file."""
_NEXT_STANZA = re.compile(r'^File "[^"]*dune", lines? ', re.M)
_LONGEST_WAIT = 1_000_000
"""In seconds. `subprocess` cannot wait much longer."""


class DuneBuild:
    def __init__(self, project: Project, coq: Coq, copy: Path, jobs: int) -> None:
        self._project, self._coq, self._copy, self._jobs = project, coq, copy, jobs
        self._program = shutil.which("dune")
        self._root: Path | None = None
        self._replaced: set[Path] = set()
        self._printed: dict[Path, Built] = {}
        """Dune shows a file's output only when it compiles that file."""
        self.warnings: list[str] = []

    def build(
        self, needs: Mapping[Path, list[Path]], texts: Mapping[Path, str], seconds: float
    ) -> dict[Path, Built] | None:
        """None if dune is not installed, does not cover these files, or cannot build at all."""
        owners = {file: self._project.layout.owner(file) for file in needs}
        roots = {o.dune_root if f in o.files or not f.exists() else None for f, o in owners.items()}
        root = roots.pop() if len(roots) == 1 else None
        if self._program is None or root is None or self._root not in (None, root):
            return None
        self._put(root, texts)
        targets = {file: file.relative_to(root).with_suffix(".vo") for file in needs}
        messages = self._run([f"./{target}" for target in targets.values()], seconds)
        compiled = _compiled(root, messages)
        self._printed |= compiled
        generated = [(f, built) for f, built in compiled.items() if f not in needs and built.error]
        results: dict[Path, Built] = {}
        order = list(TopologicalSorter(needs).static_order())
        for file in order:
            is_blocked = not all(results[other].ok for other in needs[file])
            results[file] = Built(blocked=True) if is_blocked else self._printed.get(file, Built())
            is_absent = not (self._copy / "_build/default" / targets[file]).exists()
            if results[file].ok and generated and (is_absent or file == order[-1]):
                source, built = generated[0]
                results[file] = Built(error=f"in {source.relative_to(root)}: {built.error}")
            elif results[file].ok and is_absent:
                self._program, cause = None, failed("", messages).error
                self.warnings.append(
                    f"dune could not build the copy, so Coq was run directly: {cause}"
                )
                return None
        return results

    def _put(self, root: Path, texts: Mapping[Path, str]) -> None:
        if self._root is None:
            # Links are followed, so that no rule can write through one. `_build` spares work.
            hidden = shutil.ignore_patterns(".git", "_opam", ".lock")
            shutil.copytree(root, self._copy, ignore=hidden, ignore_dangling_symlinks=True)
            self._root = root
        self._replaced.update(file for file in texts if file.is_relative_to(root))
        for file in self._replaced:
            copy = self._copy / file.relative_to(root)
            copy.unlink(missing_ok=True)
            if file in texts or file.exists():
                copy.write_bytes(encode(texts[file]) if file in texts else file.read_bytes())

    def _run(self, targets: list[str], seconds: float) -> str:
        options = ["--root=.", "--display=short", "--cache=disabled", f"-j{self._jobs}"]
        search_path = os.pathsep.join([str(Path(self._coq.command[0]).parent), os.environ["PATH"]])
        settings = {k: v for k, v in os.environ.items() if not k.startswith("DUNE_")}
        try:
            return subprocess.run(
                [str(self._program), "build", *options, *targets],
                cwd=self._copy,
                env={**settings, "PATH": search_path},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=min(seconds, _LONGEST_WAIT),
            ).stderr
        except subprocess.TimeoutExpired:
            return f"it did not finish in {seconds:g} seconds"


def _compiled(root: Path, messages: str) -> dict[Path, Built]:
    found, pieces = {}, _ACTION.split(messages)[1:]
    for name, has_failed, rest in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        text = _NEXT_STANZA.split(rest)[0]
        found[root / f"{name}.v"] = failed(text, text) if has_failed else Built(text)
    return found
