"""Asks dune how it would compile each file, and has it make generated files and plugins.

We run Coq ourselves, since dune cuts, colours and swallows what Coq prints.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from refactor.coq.installation import Coq
from refactor.coq.limits import TimeLimit
from refactor.coq.process import Process
from refactor.project.dune import Expression, atoms, field, parse
from refactor.project.files import encode, read_text
from semantics.errors import excerpt

_BUILT = Path("_build/default")


class DuneError(Exception):
    """The message is dune's own."""


class Rule(NamedTuple):
    root: Path
    requires: list[Path]
    arguments: list[str]
    """Coq's, for a run in a copy of the root."""
    generated: str | None
    """The file's text, if dune has made it."""


class Dune:
    def __init__(self, coq: Coq, root: Path, copy: Path, seconds: float) -> None:
        self._root, self._copy, self._seconds = root, copy, seconds
        self._replaced: set[Path] = set()
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("DUNE_", "CLICOLOR"))}
        self.environment = inherited | {
            "PATH": os.pathsep.join([os.path.dirname(coq.command[0]), *os.get_exec_path()]),
            "OCAMLPATH": os.pathsep.join(
                filter(None, [f"{copy}/_build/install/default/lib", os.environ.get("OCAMLPATH")])
            ),
        }
        # Links are followed, so that no rule can write through one. `_build` spares work.
        try:
            shutil.copytree(root, copy, ignore=_not_copied)
        except OSError as error:
            raise DuneError(f"its files cannot be copied: {excerpt(str(error), 200)}") from None

    def rules(self, files: Collection[Path], texts: Mapping[Path, str]) -> dict[Path, Rule]:
        """For these files and all that they require, with `texts` in place of some files."""
        self._replaced.update(file for file in texts if file.is_relative_to(self._root))
        for file in self._replaced:
            copy = self._copy / file.relative_to(self._root)
            copy.unlink(missing_ok=True)
            if file in texts or file.exists():
                copy.write_bytes(encode(texts[file]) if file in texts else file.read_bytes())
        targets = [f"./{file.relative_to(self._root).with_suffix('.vo')}" for file in files]
        rules, inputs = {}, set[Path]()
        for rule in parse(self._run("rules", "--recursive", *targets), self._root):
            compiled = [p for p in _paths(field(rule, "targets")) if p.suffix == ".vo"]
            command = atoms(field(rule, "action") or [])
            if compiled and "run" in command and compiled[0].is_relative_to(_BUILT):
                needs = list(_paths(field(rule, "deps")))
                inputs.update(path for path in needs if path.suffix not in (".vo", ".v"))
                file = self._source(compiled[0])
                made = self._copy / compiled[0].with_suffix(".v")
                rules[file] = Rule(
                    self._root,
                    [self._source(path) for path in needs if path.suffix == ".vo"],
                    self._arguments(command[command.index("run") + 2 :]),
                    None if file.exists() or file in texts else read_text(made),
                )
        if inputs:
            self._run("build", *map(str, sorted(inputs)))
        return rules

    def _source(self, compiled: Path) -> Path:
        return self._root / compiled.relative_to(_BUILT).with_suffix(".v")

    def _arguments(self, words: list[str]) -> list[str]:
        """Without the file's own name. Plugins are in dune's folder, and no native code is made."""
        found = []
        for flag, word in zip(["", *words], words, strict=False):
            if flag == "-I":
                word = str(self._copy / _BUILT / word)
            elif flag == "-native-compiler":
                word = "ondemand"
            found += [] if word.endswith(".v") or (not flag and word == "compile") else [word]
        return found

    def _run(self, verb: str, *words: str) -> str:
        command = ["dune", verb, "--root=.", "--cache=disabled", *words]
        limit = TimeLimit(self._seconds)
        with Process(command, self._copy, limit, file="dune", environment=self.environment) as dune:
            printed = "".join(dune.lines())
            if dune.failure:
                raise DuneError(excerpt(dune.errors[-400:], 400) or f"it {dune.failure}")
        return printed


def _not_copied(folder: str, names: list[str]) -> list[str]:
    def is_needed(path: Path) -> bool:
        if not path.is_dir():
            return path.is_file() and path.name != ".lock" and path.suffix not in (".vo", ".glob")
        is_circle = Path(folder).resolve().is_relative_to(path.resolve())
        return not is_circle and path.name not in (".git", "_opam")

    return [name for name in names if not is_needed(Path(folder, name))]


def _paths(expression: Expression | None) -> Iterator[Path]:
    """The paths in the folder of dune. Some versions leave out its name."""
    for word in atoms(expression or []):
        path = Path("_build", word) if word.startswith(("default/", "install/")) else Path(word)
        if path.parts[:1] == ("_build",):
            yield path
