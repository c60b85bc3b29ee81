"""What can be said of Gallina's names without elaborating it: where a word may be declared."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from semantics.logic.elaboration import prelude_names
from semantics.scope.document import Document
from semantics.syntax import commands
from semantics.syntax.tokens import IDENT, NAME, tokenize

_WORD_CHARACTER = re.compile(r"[\w']")
_DECLARES_ONE = frozenset(
    """Definition Fixpoint CoFixpoint Lemma Theorem Fact Remark Corollary Proposition Example Let
    Instance Notation Function Equations Scheme Inductive CoInductive Variant Record Structure
    Class with Coercion Canonical""".split()
)
_DECLARES_MANY = frozenset(
    "Variable Variables Hypothesis Hypotheses Parameter Parameters Axiom Axioms Context".split()
)
_HAS_MEMBERS = frozenset("Inductive CoInductive Variant Record Structure Class".split())
_STARTS_PROOF = frozenset("Goal Next Obligation".split()) | _DECLARES_ONE - {"with", "Notation"}
_SHIFTS_MEANING = re.compile(
    r"(?:Import|Export|Include|Require|From|Module|End|Open|Close|Arguments|Notation|Infix)\b"
)


class Declaration(NamedTuple):
    document: Document
    sentence: int


def sentences_with(document: Document, word: str) -> Iterator[int]:
    """The sentences in whose text, comments included, the word stands alone."""
    text, position = document.text, document.text.find(word)
    while position >= 0:
        end = position + len(word)
        alone = not _WORD_CHARACTER.match(
            text[position - 1 : position]
        ) and not _WORD_CHARACTER.match(text, end)
        index = document.index_at(position) if alone else -1
        if index >= 0 and position < document.spans[index].end:
            yield index
            end = document.spans[index].end
        position = text.find(word, end)


def command_word(document: Document, index: int) -> str:
    span = document.spans[index]
    return (
        commands.split_prefix(document.text, span.start)[2] if span.kind == commands.COMMAND else ""
    )


def statement_of(document: Document, index: int) -> int:
    """The sentence that opens the proof around a tactic. Any other sentence is its own."""
    if document.spans[index].kind not in (commands.TACTIC, commands.BULLET, commands.LTAC2):
        return index if command_word(document, index) != "Proof" else max(index - 1, 0)
    return next(
        (i for i in range(index, -1, -1) if command_word(document, i) in _STARTS_PROOF | {"Add"}),
        index,
    )


def words_of(document: Document, index: int) -> list[str]:
    start, end, _, scope = document.spans[index]
    return [token.text for token in tokenize(document.text, start, end, scope.grammar.symbols)]


def local_names(document: Document, index: int) -> set[str]:
    """Words that the proof around a sentence may have given to hypotheses, and some more."""
    found: set[str] = set()
    for earlier in range(statement_of(document, index), index + 1):
        naming = False
        words = words_of(document, earlier)
        for position, word in enumerate(words):
            if word in (";", ",", ":", ":=") or (words[position - 1], word) == ("pose", "proof"):
                naming = False
            elif naming and re.fullmatch(IDENT, word):
                found.add(word)
            opens_binder = word in ("(", "{") and {":", ":="} & set(
                words[position + 2 : position + 6]
            )
            naming = (
                naming
                or bool(opens_binder)
                or word in _BINDING_WORDS
                or (position == 1 and words[0] in _DECLARES_ONE)
            )
    return found


_BINDING_WORDS = frozenset("intro intros as forall ∀ fun λ => eqn into have set pose let".split())


def meaning_may_shift(document: Document, start: int, end: int) -> int | None:
    """The first sentence between two that can change what names or notations mean."""
    return next(
        (i for i in range(start, end) if _SHIFTS_MEANING.match(command_word(document, i))), None
    )


class GallinaNames:
    def __init__(self, documents: Sequence[Document]) -> None:
        self._documents = documents
        self._declarations: dict[str, list[Declaration]] = {}

    def exists(self, word: str) -> bool:
        return word in prelude_names() or bool(self.declarations(word))

    def declarations(self, word: str) -> list[Declaration]:
        if word not in self._declarations:
            self._declarations[word] = [
                Declaration(document, index)
                for document in self._documents
                for index in sentences_with(document, word)
                if _declares(document, index, word)
            ]
        return self._declarations[word]


def _declares(document: Document, index: int, word: str) -> bool:
    command = command_word(document, index)
    if command not in _DECLARES_ONE and command not in _DECLARES_MANY:
        return False
    start, end, _, scope = document.spans[index]
    tokens = tokenize(document.text, start, end, scope.grammar.symbols)
    for position, token in enumerate(tokens):
        if token.text != word or token.kind != NAME:
            continue
        before = tokens[position - 1].text
        rest = next(t.text for t in tokens[position:] if t.kind != NAME)
        is_member = command in _HAS_MEMBERS and before in ("|", ":=", "{", ";")
        if before in _DECLARES_ONE or is_member or (command in _DECLARES_MANY and rest == ":"):
            return True
    return False
