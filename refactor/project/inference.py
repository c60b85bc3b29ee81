"""Infers from `Require` lines which logical names a build gives to folders."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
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
    """For the names that no mapping declares, the folders that explain most of their uses.

    A file or two may share a name with those of a library that is not installed, so half of the
    uses must be explained. An installed library keeps its name, unless this is a copy of it.
    """
    by_stem: dict[str, list[Path]] = {}
    for file in files:
        by_stem.setdefault(file.stem, []).append(file)

    def meant(one: _Required, mappings: Iterable[Mapping]) -> Iterator[Path]:
        for mapping, file in product(mappings, by_stem.get(one.wanted[-1], ())):
            if fits(mapping.logical_path(file) or (), *one, mapping.partial_names):
                yield file

    # `Require Base.Tactics` may be a partial name, so such names wait for those around them.
    inner = {part for file in files for part in file.relative_to(top).parts[:-1]}
    by_name = sorted(_requirements(files).items(), key=lambda p: (p[0] in inner, -len(p[1]), p[0]))
    inferred: dict[Mapping, list[Path]] = {}
    for name, every in by_name:
        left = {one for one in every if not any(meant(one, [*declared, *inferred]))}
        total, explains = len(left), dict[Mapping, set[_Required]]()
        for one in left:
            for file in by_stem.get(one.wanted[-1], ()):
                for mapping in _proposals(one, file, top):
                    if fits(mapping.logical_path(file) or (), *one, partial_names=False):
                        explains.setdefault(mapping, set()).add(one)
        chosen: dict[Mapping, list[Path]] = {}
        while any(uses & left for uses in explains.values()):
            best = max(explains, key=lambda m: (len(explains[m] & left), *_naturalness(m)))
            uses = explains.pop(best) & left
            # Stale files ask for what has moved. Such a name is not a second name of the folder.
            is_named = any(best.folder.is_relative_to(m.folder) for m in (*inferred, *chosen))
            if not is_named or (best.folder.name,) == best.prefix or 2 * len(uses) > total > 5:
                chosen[best] = [file for one in uses for file in meant(one, [best])]
                left -= uses
        if chosen and _is_credible(name, next(iter(chosen)), total - len(left), total, top):
            inferred |= chosen
    return sorted(inferred, key=lambda mapping: _priority(mapping, inferred))


def _priority(mapping: Mapping, meant: dict[Mapping, list[Path]]) -> tuple[bool, int]:
    """The last mapping wins: an inner folder's, unless its files go more often by another name."""
    rivals = (
        files for other, files in meant.items() if mapping.folder.is_relative_to(other.folder)
    )
    most = max(sum(file.is_relative_to(mapping.folder) for file in files) for files in rivals)
    return len(meant[mapping]) == most, len(mapping.folder.parts)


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
