"""A position in a sentence's tokens, shared by the readers of terms, atoms and tacticals."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

from semantics.errors import SourceError
from semantics.syntax import tree
from semantics.syntax.notations import Grammar
from semantics.syntax.tokens import END, NAME, Token

RESERVED = frozenset(
    "as at by else end exists exists2 fix cofix for forall fun if in let match return then using "
    "where with".split()
)
DEEPEST = 1_000
"""How many brackets, or forms that take a tactic, may be open at once."""
TOO_DEEP = f"nested more than {DEEPEST:,} deep"


class Mismatch(SourceError):
    """The text does not fit the form being tried. Another form still may."""


class Cursor(ABC):
    def __init__(
        self, tokens: list[Token], grammar: Grammar, defines: Callable[[str], bool]
    ) -> None:
        self.tokens = tokens
        self.words = {token.text for token in tokens}
        self.index = 0
        self.grammar = grammar
        self.defines = defines
        """Whether a name is an Ltac definition in scope."""
        self.variables: set[str] = set()
        """Names bound so far in the sentence."""
        self.open_lets = 0
        """How many `let` still wait for their `in`."""
        self.open_matches = 0

    @abstractmethod
    def tactic(self, level: int) -> tree.Tactic:
        """Read the longest tactic of this level."""

    @abstractmethod
    def branches(self) -> tuple[tree.Branch, ...]:
        """Read `a | b | …` up to a closing bracket."""

    @property
    def token(self) -> Token:
        return self.tokens[self.index]

    def peek(self, distance: int = 1) -> Token:
        return self.tokens[min(self.index + distance, len(self.tokens) - 1)]

    def at(self, *words: str) -> bool:
        return all(self.peek(distance).text == word for distance, word in enumerate(words))

    def at_name(self, distance: int = 0) -> bool:
        token = self.peek(distance)
        return token.kind == NAME and token.text not in RESERVED

    def take(self) -> Token:
        token = self.tokens[self.index]
        if token.kind == END:
            raise self.unexpected()
        self.index += 1
        return token

    def take_many(self, count: int) -> tuple[Token, ...]:
        return tuple(self.take() for _ in range(count))

    def expect(self, word: str) -> Token:
        if self.token.text != word:
            raise self.unexpected(f", where `{word}` should be")
        return self.take()

    def unexpected(self, detail: str = "") -> Mismatch:
        what = "end of the tactic" if self.token.kind == END else f"`{self.token.text}`"
        return Mismatch(f"unexpected {what}{detail}", self.token.start)

    def unsure(self, reason: str) -> SourceError:
        return SourceError(reason, self.token.start)
