"""What to assume of a library whose source was not found.

Without Coq installed, even its own library is missing. We know the names of its files (those of
Coq 8.16 and Rocq 9.0, and the older `Omega`), that none of its notations swallows a tactic except
after `by`, and which of them load ssreflect or switch to Ltac2. Other libraries may hold anything.
"""

from __future__ import annotations

import functools
from importlib import resources
from typing import NamedTuple

from semantics.scope.document import Library
from semantics.scope.modules import Module, Setting, Stretch
from semantics.scope.outline import Block, BlockKind
from semantics.syntax.notations import Grammar
from semantics.syntax.prelude import RW, SSREFLECT
from semantics.versions import LIBRARY_WITH_RW

ROOTS = ("Coq", "Stdlib", "Corelib")
PRELUDE_MODULES = tuple(
    """Nat Byte Decimal Hexadecimal Number Logic Datatypes Specif Peano Wf Tactics Init
    EqNotations SigTNotations IfNotations ByteSyntaxNotations""".split()
)
_LOADS_SSREFLECT = frozenset({"ssreflect", "ssrfun", "ssrbool", "ssrsetoid", "ssrunder"})


class PreludeName(NamedTuple):
    module: str
    has_implicits: bool
    is_constructor: bool
    is_abbreviation: bool


@functools.cache
def prelude_names() -> dict[str, PreludeName]:
    """What every file can use. `{}` marks implicits, `!` constructors and `=` abbreviations."""
    found, module = {}, ""
    listing = resources.files(__package__).joinpath("prelude_names.txt")
    for word in listing.read_text(encoding="utf-8").split():
        if word.endswith(":"):
            module = word[:-1]
        else:
            found[word.rstrip("{}!=")] = PreludeName(module, "{" in word, "!" in word, "=" in word)
    return found


@functools.cache
def _file_names() -> frozenset[str]:
    listing = resources.files(__package__).joinpath("standard_library.txt")
    return frozenset(listing.read_text(encoding="utf-8").split())


@functools.cache
def unread(path: tuple[str, ...]) -> Stretch:
    return Stretch(Block(BlockKind.FILE, path), is_read=False)


@functools.cache
def stand_in(root: str, name: str) -> Library:
    path = tuple(filter(None, [*root.split("."), *name.split(".")])) or (name,)
    own = path[0] in ROOTS or (not root and len(path) <= 2 and _is_short_name(path))
    if path[0] == "Ltac2":
        switch = [Setting("proof_mode", "Ltac2")] if path[-1] in ("Ltac2", "Init") else []
        return Library(path, Module([*switch]), on_load=Grammar(partial=True))
    grammar = Grammar(partial=True) if own else Grammar(missing=frozenset({".".join(path)}))
    if path[0] == "mathcomp" or path[-1] in _LOADS_SSREFLECT:
        grammar |= SSREFLECT
    if path[-1] == LIBRARY_WITH_RW:
        grammar |= SSREFLECT | RW
    return Library(path, Module([unread(path)]), on_load=grammar)


def _is_short_name(path: tuple[str, ...]) -> bool:
    folders = ("Lists", "Logic", "Structures", "Classes", "Numbers", "Setoids", "micromega", "ssr")
    return path[-1] in _file_names() and (path[0] in _file_names() or path[0] in folders)


def is_prelude(library: tuple[str, ...]) -> bool:
    return library[0] in ROOTS and library[1:2] == ("Init",)
