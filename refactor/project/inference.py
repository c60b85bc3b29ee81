"""Infers from `Require` lines which logical names a build gives to folders."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from refactor.project.files import FileError, read_text
from refactor.project.layout import Mapping
from refactor.project.libraries import STANDARD_ROOTS, fits, library_mappings
from semantics.syntax.tokens import QUALID

_REQUIRE = re.compile(
    rf"^[ \t]*(?:From\s+({QUALID})\s+)?Require\s+(?:(?:Import|Export)\s+)?((?:{QUALID}\s*)++)\.",
    re.MULTILINE,
)


class _Required(NamedTuple):
    prefix: tuple[str, ...]
    wanted: tuple[str, ...]


def _requirements(files: Sequence[Path]) -> dict[str, set[_Required]]:
    """Those with a qualified name, under its first part."""
    found: dict[str, set[_Required]] = {}
    for file in files:
        try:
            lines = _REQUIRE.findall(read_text(file))
        except FileError:
            continue
        for root, names in lines:
            for name in names.split():
                one = _Required(tuple(filter(None, root.split("."))), tuple(name.split(".")))
                if len(full := one.prefix + one.wanted) > 1:
                    found.setdefault(full[0], set()).add(one)
    return found


def _proposals(required: _Required, file: Path, top: Path) -> Iterator[Mapping]:
    """The mappings under which the requirement could mean the file."""
    full = required.prefix + required.wanted
    for folder in (parent for parent in file.parents if parent.is_relative_to(top)):
        for length in range(1, len(full)):
            yield Mapping(folder, full[:length], partial_names=True)


def infer_mappings(top: Path, files: Sequence[Path], declared: Sequence[Mapping]) -> list[Mapping]:
    """For each name that no mapping declares, the folders that explain most of its uses.

    A file or two may share a name with those of a library that is not installed, so half of the
    uses must be explained. An installed library keeps its name, unless this is a copy of it.
    """
    by_stem: dict[str, list[Path]] = {}
    for file in files:
        by_stem.setdefault(file.stem, []).append(file)
    taken = {mapping.prefix[0] for mapping in declared if mapping.prefix}
    inferred: list[Mapping] = []
    # `Require Base.Tactics` may be a partial name, which starts with a folder inside a mapping.
    inner = {part for file in files for part in file.relative_to(top).parts[:-1]}
    for name, required in sorted(_requirements(files).items(), key=lambda pair: pair[0] in inner):
        if _is_partial_name(name, files, [*declared, *inferred]):
            continue
        explains: dict[Mapping, set[_Required]] = {}
        for one in required if name not in taken else ():
            for file in by_stem.get(one.wanted[-1], ()):
                for mapping in _proposals(one, file, top):
                    if fits(mapping.logical_path(file) or (), *one, partial_names=False):
                        explains.setdefault(mapping, set()).add(one)
        chosen, left = [], set(required)
        while explains:
            best = max(explains, key=lambda m: (len(explains[m] & left), *_naturalness(m)))
            if not explains[best] & left:
                break
            chosen.append(best)
            left -= explains.pop(best)
        if chosen and _is_credible(name, chosen[0], len(required) - len(left), len(required), top):
            inferred += chosen
    # The inner folders come last, since the last mapping wins.
    return sorted(inferred, key=lambda mapping: len(mapping.folder.parts))


def _is_partial_name(name: str, files: Sequence[Path], mappings: Sequence[Mapping]) -> bool:
    paths = (
        m.logical_path(file) or ()
        for file in files
        if name in file.parts
        for m in mappings
        if m.partial_names
    )
    return any(name in path[1:-1] for path in paths)


def _naturalness(mapping: Mapping) -> tuple[object, ...]:
    is_namesake = mapping.folder.name.lower() == mapping.prefix[-1].lower()
    return -len(mapping.prefix), is_namesake, len(mapping.folder.parts), mapping.folder


def _is_credible(name: str, mapping: Mapping, explained: int, total: int, top: Path) -> bool:
    is_installed = name in STANDARD_ROOTS or any(
        m.prefix[:1] == (name,) for m in library_mappings()
    )
    if is_installed and name not in (mapping.folder.name, top.name):
        return explained >= max(0.9 * total, 5)
    return 2 * explained >= total
