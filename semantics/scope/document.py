"""A file split into sentences. A sentence is parsed only when someone asks for its tree."""

from __future__ import annotations

from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from semantics.errors import line_and_column
from semantics.scope.modules import Definition, Library, Scope
from semantics.syntax import commands, tree
from semantics.syntax.notations import Production
from semantics.syntax.tokens import END, Token


class Span(NamedTuple):
    """A sentence's place in characters, its kind, and what is in scope there."""

    start: int
    end: int
    kind: str
    scope: Scope


class Document:
    def __init__(self, text: str, path: tuple[str, ...], name: str) -> None:
        self.text = text
        self.name = name
        """What messages call the file."""
        self.library = Library(path, document=self)
        self.spans: list[Span] = []
        self.definitions: list[Definition] = []
        self.redefinitions: list[tuple[Definition | None, Definition]] = []
        """Each `::=`, after the definition that it replaces if that is known."""
        self.notations: dict[Production, int] = {}
        """The sentence of each `Tactic Notation`."""
        self.hints: list[int] = []
        """The `Hint Extern` sentences."""
        self.macros: list[int] = []
        """The term notations that run a tactic."""
        self.final_scope = Scope()
        self._trees: dict[int, tree.Sentence] = {}

    def sentence(self, index: int) -> tree.Sentence:
        if index not in self._trees:
            self._trees[index] = self.parse(index)
        return self._trees[index]

    def forget_proofs(self) -> None:
        """Drop the trees that no other file will ask for."""
        self._trees = {i: t for i, t in self._trees.items() if t.kind != commands.TACTIC}

    def parse(self, index: int) -> tree.Sentence:
        """Like `sentence`, but the tree is not kept."""
        start, end, kind, scope = self.spans[index]
        leading = self.spans[index - 1].end if index else 0
        return commands.parse_sentence(
            self.text, (leading, start, end), kind, scope.grammar, scope.defines
        )

    def binding(self, definition: Definition) -> tree.Binding | None:
        """The definition's tree, unless its sentence is opaque."""
        items = self.sentence(definition.sentence).items
        bindings = [item for item in items if isinstance(item, tree.Binding)]
        return bindings[definition.member] if bindings else None

    def place(self, index: int) -> str:
        """`file:line` of a sentence."""
        return f"{self.name}:{line_and_column(self.text, self.spans[index].start)[0]}"

    def index_at(self, offset: int) -> int:
        """The last sentence that starts at or before the offset, or -1."""
        return bisect_right(self._starts, offset) - 1

    @cached_property
    def _starts(self) -> list[int]:
        return [span.start for span in self.spans]

    def tree(self) -> tree.File:
        end = self.spans[-1].end if self.spans else 0
        sentences = tuple(self.sentence(index) for index in range(len(self.spans)))
        return tree.File(sentences, Token("", self.text[end:], len(self.text), END))
