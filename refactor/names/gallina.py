"""What can be said of Gallina's names without elaborating it: where a word may be declared."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from refactor.names.term_binders import in_views, nesting
from semantics.logic.elaboration import prelude_names
from semantics.scope.document import Document
from semantics.scope.modules import Scope
from semantics.syntax import commands
from semantics.syntax.notations import ARGUMENTS, ONE, Production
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
_OBLIGATION = frozenset({"Next", "Obligation"})
_STARTS_PROOF = {"Goal", *_OBLIGATION, *_DECLARES_ONE} - {"with", "Notation"}
_GENERATED = re.compile(r"Build_(.+)|(.+)_(?:s?ind|rect?|elim|equation(?:_\d+)?)")
_SHIFTS_MEANING = re.compile(
    r"(?:Import|Export|Include|Require|From|Module|End|Open|Close|Arguments|Notation|Infix)\b"
)


class Site(NamedTuple):
    document: Document
    sentence: int

    @property
    def scope(self) -> Scope:
        return self.document.spans[self.sentence].scope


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
    statement = statement_of(document, index)
    sentences = list(range(statement, index + 1))
    if command_word(document, statement) in _OBLIGATION:
        earlier = reversed(range(statement))
        sentences += islice((i for i in earlier if command_word(document, i) in _DECLARES_ONE), 1)
    return {name for sentence in sentences for name in _names_in(document, sentence)}


def _names_in(document: Document, index: int) -> Iterator[str]:
    start, end, _, scope = document.spans[index]
    tokens = tokenize(document.text, start, end, scope.grammar.symbols)
    words, command = [token.text for token in tokens], command_word(document, index)
    naming_at, views = None, in_views(tokens)
    for position, (word, depth) in enumerate(zip(words, nesting(tokens), strict=True)):
        before = words[position - 1]
        ends_list = word == "," and naming_at is not None and depth <= naming_at
        if ends_list or word in (";", ":", ":=") or (before, word) == ("pose", "proof"):
            naming_at = None
        elif tokens[position].kind == NAME and tokens[position] not in views:
            is_recursive = command.endswith("Fixpoint") and before in (command, "with")
            yield from [word] * (naming_at is not None or is_recursive)
        if naming_at is None and (
            _opens_binder(words, position)
            or word in _BINDING_WORDS
            or any(map(_takes_names, scope.grammar.prefixes.get(word, ())))
            or (before == command and command in _DECLARES_ONE)
        ):
            naming_at = depth


def _opens_binder(words: list[str], position: int) -> bool:
    if words[position] not in ("(", "{"):
        return False
    after_names = (word for word in words[position + 1 :] if not re.fullmatch(IDENT, word))
    return next(after_names, "") in (":", ":=")


def _takes_names(form: Production) -> bool:
    first = form.items[len(form.prefix) :][:1]
    return not form.builtin and any(item.kind in (ONE, ARGUMENTS) for item in first)


_BINDING_WORDS = frozenset("intro intros as forall ∀ fun λ => eqn into have set pose let".split())


def meaning_may_shift(document: Document, start: int, end: int) -> int | None:
    """The first sentence between two that can change what names or notations mean."""
    return next(
        (i for i in range(start, end) if _SHIFTS_MEANING.match(command_word(document, i))), None
    )


class GallinaNames:
    def __init__(self, documents: Sequence[Document]) -> None:
        self._documents = documents
        self._declarations: dict[str, list[Site]] = {}

    def exists(self, word: str) -> bool:
        return word in prelude_names() or bool(self.declarations(word))

    def declarations(self, word: str) -> list[Site]:
        if word not in self._declarations:
            self._declarations[word] = [
                Site(document, index)
                for document in self._documents
                for index in sentences_with(document, word)
                if _declares(document, index, word)
            ] or self._generating(word)
        return self._declarations[word]

    def _generating(self, word: str) -> list[Site]:
        """Those for which Coq makes up the word, as it does `t_ind` for `t`."""
        made = _GENERATED.fullmatch(word)
        return self.declarations(made[1] or made[2]) if made else []


def _declares(document: Document, index: int, word: str) -> bool:
    command = command_word(document, index)
    if command not in _DECLARES_ONE and command not in _DECLARES_MANY:
        return False
    start, end, _, scope = document.spans[index]
    tokens = tokenize(document.text, start, end, scope.grammar.symbols)
    depths = nesting(tokens)
    outer = [token.text if depth == 0 else "" for token, depth in zip(tokens, depths, strict=True)]
    for position, token in enumerate(tokens):
        if token.text != word or token.kind != NAME:
            continue
        before, depth = tokens[position - 1].text, depths[position]
        if command in _DECLARES_MANY:
            rest = next(t.text for t in tokens[position:] if t.kind != NAME)
            is_declared = rest == ":" and depth <= 1 and ":" not in outer[:position]
        else:
            # The braces of a record stand right after its `:=` or its constructor.
            opening = max((i for i in range(position) if depths[i] <= 0), default=0)
            is_record = outer[opening] == "{" and ":=" in outer[opening - 2 : opening]
            is_field = before in ("{", ";") and depth == 1 and is_record
            is_member = is_field or (before in ("|", ":=") and depth == 0)
            is_declared = (before in _DECLARES_ONE and depth == 0) or (
                command in _HAS_MEMBERS and is_member and ":=" in outer[:position]
            )
        if is_declared:
            return True
    return False
