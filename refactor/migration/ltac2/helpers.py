"""What Ltac2 lacks to say the same as Ltac1. A project gets only the helpers that it uses."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from importlib import resources
from typing import NamedTuple

from semantics.syntax.ltac2 import RESERVED_IN_LTAC2

_DEFINES = re.compile(r'Ltac2 (?:rec |Notation )?(?:(\w+) |(?:\S+\) )?((?:"[^"]+"\s)+))')
_COMMENT = re.compile(r"\(\*.*?\*\)", re.S)


class Helper(NamedTuple):
    name: str
    """That of its function, or the words that its notation starts with."""
    text: str
    library: tuple[str, ...] = ()
    """The installed library that must be imported before it."""
    wraps: str = ""
    """The tactic that it calls in Ltac1 under the same syntax, if that is all that it does."""

    def is_in(self, text: str) -> bool:
        """Whether the text defines it, in whatever way."""
        return self.name in map(name_defined, re.split(r"(?<=\.)\s", _COMMENT.sub("", text)))

    @property
    def local_text(self) -> str:
        return re.sub(r"^Ltac2", "Local Ltac2", self.text, flags=re.M)


def name_defined(sentence: str) -> str | None:
    found = _DEFINES.search(_COMMENT.sub("", sentence))
    return found and (found[1] or found[2].replace('"', "").strip())


@functools.cache
def written_helpers() -> dict[str, Helper]:
    """Those of `helpers.v`, each after those that it uses."""
    text = resources.files(__package__).joinpath("helpers.v").read_text(encoding="utf-8")
    blocks = ((name_defined(block), block) for block in text.strip().split("\n\n"))
    return {name: Helper(name, block) for name, block in blocks if name}


def helper_named(word: str) -> Helper | None:
    """One that takes over a word of Ltac2's own is used only where it is asked for."""
    return None if word in RESERVED_IN_LTAC2 else written_helpers().get(word)


@functools.cache
def uses_of(helper: Helper) -> frozenset[Helper]:
    """It, and the helpers that it needs."""
    bodies = re.findall(r":=(.*?)\.(?:\n|$)", _COMMENT.sub("", helper.text), re.S)
    words = re.findall(r"(?<![\w.])\w+", " ".join(bodies))
    functions = (h for h in map(helper_named, words) if h and "Ltac2 Notation" not in h.text)
    return frozenset([helper]).union(*(uses_of(h) for h in functions if h != helper))


def with_dependencies(helpers: Iterable[Helper]) -> list[Helper]:
    """In an order in which they can be defined."""
    needed = set[Helper]().union(*map(uses_of, helpers))
    written = [helper for helper in written_helpers().values() if helper in needed]
    return written + sorted(needed.difference(written))


def asks_ltac1(helper: Helper) -> bool:
    return any(re.search(r"ltac1(val)?:", used.text) for used in uses_of(helper))


def paragraphs(texts: Iterable[str]) -> str:
    """Those of one line stay together."""
    joined, before = "", "\n"
    for text in texts:
        joined += ("\n\n" if "\n" in before + text else "\n") + text
        before = text
    return joined.lstrip("\n")
