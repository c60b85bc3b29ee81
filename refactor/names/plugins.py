"""Where a project's OCaml plugins and Elpi programs name tactics."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from refactor.coq.installation import find_coq
from refactor.project.files import FileError, read_text, shown
from semantics.errors import line_and_column

_OCAML = re.compile(
    r"""'(?:\\.|[^\\'])'|\(\*|\*\)|(?P<text>"(?:\\.|[^"\\])*+"|\{(?P<id>[a-z_]*)\|.*?\|(?P=id)\}"""
    r"|<:\w+<.*?>>)",
    re.DOTALL,
)


def _quoted(source: str) -> Iterator[re.Match[str]]:
    """The strings and quotations of OCaml, outside its comments."""
    comments = 0
    for found in _OCAML.finditer(source):
        comments = max(comments + {"(*": 1, "*)": -1}.get(found[0], 0), 0)
        if found["text"] and not comments:
            yield found


def _files(top: Path, *suffixes: str) -> Iterator[Path]:
    for parent, folders, names in os.walk(top):
        folders[:] = sorted(f for f in folders if f[0] != "." and f != "_opam")
        yield from (Path(parent, name) for name in sorted(names) if name.endswith(suffixes))


class Plugins:
    def __init__(self, top: Path, declared: Sequence[str]) -> None:
        """`declared` are the names in the project's `Declare ML Module` commands."""
        self._top, self._declared = top, declared

    @cached_property
    def _sources(self) -> dict[Path, str]:
        found = {}
        for path in _files(self._top, ".elpi", *((".ml", ".mlg") if self._declared else ())):
            try:
                if "_build" not in path.relative_to(self._top).parts:
                    found[path] = read_text(path)
            except FileError:
                continue
        return found

    @cached_property
    def _compiled(self) -> list[Path]:
        """Those of the declared plugins, if their source is not here."""
        if not self._declared or any(path.suffix != ".elpi" for path in self._sources):
            return []
        words = {w for name in self._declared for w in re.split(r"[:.]", name.replace("-", "_"))}
        words = {word.removeprefix("coq_").removeprefix("rocq_") for word in words} - {"plugin"}
        coq = find_coq()
        shelves = [self._top, *([coq.library.parent] if coq else [])]
        stems = {*words, *(f"{word}_plugin" for word in words)}
        return [p for shelf in shelves for p in _files(shelf, ".cmxs") if p.stem in stems]

    def place_of(self, name: str) -> str | None:
        """The first place that names this tactic."""
        pattern = rf"(?<![\w']){re.escape(name)}(?![\w'])"
        for path, source in self._sources.items():
            if name in source:
                is_elpi = path.suffix == ".elpi"
                spans = [(0, len(source))] if is_elpi else [q.span() for q in _quoted(source)]
                for found in filter(None, (re.compile(pattern).search(source, *s) for s in spans)):
                    return f"{shown(path)}:{line_and_column(source, found.start())[0]}"
        naming = (p for p in self._compiled if re.search(pattern.encode(), p.read_bytes()))
        return next(map(shown, naming), None)
