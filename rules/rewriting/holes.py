"""Holes for terms: a leaf is matched and rebuilt as a flat run of words, whatever its node."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from semantics.syntax import brackets, tree
from semantics.syntax.arguments import Leaf, Word, runs, term_end
from semantics.syntax.tokens import Token

_OPENS_TERM = frozenset({"(", "[", ":", ":=", ","})
_CLOSES_TERM = frozenset({")", "]", ":", ":=", ","})


def is_enclosed(leaf: Leaf, words: Sequence[Word], index: int) -> bool:
    """Whether a term of any shape can stand at this index without parentheses."""

    def bounded(neighbour: int, signs: frozenset[str]) -> bool:
        if not 0 <= neighbour < len(words):
            return isinstance(leaf, tree.Term)
        word = words[neighbour]
        return isinstance(word, Token) and word.text in signs

    return bounded(index - 1, _OPENS_TERM) and bounded(index + 1, _CLOSES_TERM)


def run_ends(words: Sequence[Word], start: int) -> Iterator[int]:
    """Each place, after `start`, where a run of arguments with paired brackets may end."""
    return runs(words, start, brackets.partners(words), ("by",))


def argument_end(words: Sequence[Word], start: int) -> int | None:
    return term_end(words, start, brackets.partners(words))
