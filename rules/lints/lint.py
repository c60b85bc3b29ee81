"""What a lint is, what it may look at, and what it reports."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from semantics.effects.inference import Inference
from semantics.effects.surroundings import Surroundings
from semantics.scope.document import Document
from semantics.scope.search import ascii_words, sentences_holding
from semantics.syntax import commands, tree
from semantics.typing.gradual import GradualChecker
from semantics.typing.thesis import Problem

BUGS, DESIGN = "bugs", "design"


class Finding(NamedTuple):
    start: int
    end: int
    message: str
    help: str = ""

    @classmethod
    def at(cls, node: tree.Node, message: str, help: str = "") -> Finding:
        return cls(node.start, node.end, message, help)


class Context:
    """What is known of the whole project. Lints share it, and so share its work."""

    def __init__(self, surroundings: Surroundings, inference: Inference) -> None:
        self.surroundings = surroundings
        self.inference = inference
        self.problems: dict[Document, list[Problem]] = {}

    @cached_property
    def defined_words(self) -> frozenset[bytes]:
        return frozenset(w for name in self.surroundings.by_short_name for w in ascii_words(name))

    @cached_property
    def checker(self) -> GradualChecker:
        return GradualChecker(self.surroundings)


@dataclass(frozen=True)
class Lint:
    name: str
    groups: tuple[str, ...]
    reason: str
    example: str
    """A file in which it finds something."""
    mended: str
    """The same file with nothing to find."""
    find: Callable[[Document, Context], Iterable[Finding]]
    is_error: bool = False


def sentences(
    document: Document, piece: str, sieve: Callable[[str], object] = bool
) -> Iterator[tuple[int, tree.Sentence]]:
    """Those that hold the piece and pass the sieve. One under `Fail` is wrong on purpose."""
    for index, text in sentences_holding(document, piece):
        if sieve(text) and "Fail" not in commands.split_prefix(text, 0)[0]:
            yield index, document.sentence(index)
