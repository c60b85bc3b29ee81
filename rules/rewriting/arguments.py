"""Holes for terms: a leaf is matched and rebuilt as a flat run of words, whatever its node."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from semantics.syntax import tree
from semantics.syntax.cursor import RESERVED
from semantics.syntax.tokens import SYMBOL, Token

Leaf = tree.Atom | tree.Call | tree.Name | tree.Value | tree.Term
Word = Token | tree.Node

_OPENS_TERM = frozenset({"(", "[", ":", ":=", ","})
_CLOSES_TERM = frozenset({")", "]", ":", ":=", ","})


def words_of(leaf: Leaf) -> list[Word]:
    """Its tokens, with the tactics and holes inside it left whole."""
    return [
        word
        for part in leaf.parts()
        for word in (part.parts() if isinstance(part, tree.Name | tree.Value) else [part])
    ]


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
    depth = 0
    for index in range(start, len(words)):
        word = words[index]
        if isinstance(word, Token):
            if word.kind == SYMBOL:
                depth += sum(map(word.text.count, "([{")) - sum(map(word.text.count, ")]}"))
            if depth < 0 or (depth == 0 and word.text == "by"):
                return
        elif not isinstance(word, tree.Quotation):
            return
        if depth == 0:
            yield index + 1


def argument_end(words: Sequence[Word], start: int) -> int | None:
    """The end of the one name, number or bracket at `start`, with its `?`, `@` or `%scope`."""
    texts = [word.text if isinstance(word, Token) else "ltac" for word in words[start:]]
    skipped = int(texts[:1] in (["?"], ["@"]))
    first = words[start + skipped] if start + skipped < len(words) else None
    if isinstance(first, Token) and (
        first.text in RESERVED or (first.kind == SYMBOL and first.text[0] not in "([{")
    ):
        return None
    end = next(run_ends(words, start + skipped), None)
    if end is not None and texts[end - start :][:1] == ["%"]:
        return min(end + 2, len(words))
    return end
