"""What Ltac2 lacks to say the same as Ltac1. A file gets only the helpers that it uses."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from importlib import resources

_DEFINES = re.compile(r'Local Ltac2 (?:Notation "?|rec )?(\w+)')
_COMMENT = re.compile(r"\(\*.*?\*\)", re.S)


@functools.cache
def helpers() -> dict[str, str]:
    """The text of each, after those that it uses."""
    text = resources.files(__package__).joinpath("helpers.v").read_text(encoding="utf-8")
    blocks = text.strip().split("\n\n")
    return {found[1]: block for block in blocks if (found := _DEFINES.search(block))}


def helper_defined(sentence: str) -> str | None:
    """The helper that this sentence is, if it is one of ours and unchanged."""
    found = _DEFINES.match(sentence)
    ours = helpers().get(found[1], "") if found else ""
    return found[1] if found and _COMMENT.sub("", ours).split() == sentence.split() else None


def with_dependencies(names: Iterable[str]) -> list[str]:
    needed = set(names)
    for name, text in reversed(helpers().items()):
        if name in needed:
            needed.update(re.findall(r"(?<![\w.])\w+", _COMMENT.sub("", text)))
    return [name for name in helpers() if name in needed]


@functools.cache
def _asks_ltac1(name: str) -> bool:
    return any(re.search(r"ltac1(val)?:", helpers()[used]) for used in with_dependencies([name]))


def crossings_in(words: Iterable[str]) -> int:
    """The places where code with these words enters Ltac1, by itself or through a helper."""
    return sum(word in ("ltac1:", "ltac1val:") or _asks_ltac1(word) for word in words)
