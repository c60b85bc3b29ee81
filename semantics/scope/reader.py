"""Reads a file from top to bottom, since each sentence can change how the next one is split."""

from __future__ import annotations

import re

from semantics.scope.declarations import Declarations
from semantics.scope.document import CLOSES_PROOF, Document, Libraries, Span
from semantics.scope.environment import Environment
from semantics.syntax import commands
from semantics.syntax.building import TACTICALS
from semantics.syntax.commands import BULLET, COMMAND, COMMAND_WORDS, PREFIX_WORDS, TACTIC
from semantics.syntax.sentences import PLAIN_SENTENCE, PLAIN_STEPS, bullet_end, sentence_end
from semantics.syntax.tokens import TRIVIA, skip_trivia
from semantics.tactics.table import NAMED_TACTICS

_OPENS_PROOF = frozenset(
    """Theorem Lemma Remark Fact Corollary Proposition Property Goal Proof Next Final Obligation
    Add Function Derive""".split()
)
_OPENS_WITHOUT_BODY = frozenset(
    "Definition Example Fixpoint CoFixpoint Instance Let Canonical Coercion".split()
)
_STATEMENTS = _OPENS_PROOF - {"Proof"} | _OPENS_WITHOUT_BODY | {"Equations"}
_MAY_IMPORT = frozenset("Require From Import Export Include Module Declare End".split())
# These start a command only together with a second word, so a tactic may bear the name.
_WEAK_COMMANDS = frozenset(
    """Add Admit Bind Close Combined Create Declare Delimit Existing Final Functional Identity
    Implicit Next Number Open Optimize Recursive Remove Reserved Separate Solve String Tactic
    Validate Extract Derive Enable Disable""".split()
)
_CORE_TACTICS = frozenset(
    {*TACTICALS, *NAMED_TACTICS, *"idtac fail first solve match lazymatch let tryif".split()}
)
_KINDS = {"Ltac": commands.LTAC, "Tactic": commands.NOTATION, "Ltac2": commands.LTAC2}
_HINT_EXTERN = re.compile(rf"Hint{TRIVIA}Extern\b")
_PROOF_MODE = re.compile(r'Proof\s+Mode\s+"([^"]*)"')


def read_document(
    text: str,
    path: tuple[str, ...] = ("Top",),
    libraries: Libraries | None = None,
    name: str = "<text>",
    skim: bool = False,
) -> Document:
    """Split `text` into sentences. Raises `SourceError` if a comment or string is never closed.

    `skim` is for a file whose proofs are never parsed: a run of their steps becomes one span.
    """
    return _Reader(Document(text, path, name), libraries).read(skim)


class _Reader:
    def __init__(self, document: Document, libraries: Libraries | None) -> None:
        self._document = document
        self._environment = Environment(document, libraries)
        self._declarations = Declarations(document, self._environment).readers
        self._language: str | None = None
        """The kind of a tactic sentence in the open proof, if a proof is open."""

    def read(self, skim: bool) -> Document:
        text, spans = self._document.text, self._document.spans
        position = 0
        scope = self._environment.scope
        dotted = scope.grammar.dotted
        new_span = tuple.__new__
        # This loop runs once for each sentence of each library, so the usual cases come first.
        while True:
            plain = PLAIN_SENTENCE.match(text, position)
            if plain is None or (dotted and text.endswith(dotted, 0, plain.end())):
                start = skip_trivia(text, position)
                if start == len(text):
                    break
                position = self._unusual(start)
            else:
                word, position = plain.group(1), plain.end()
                if word is None:
                    spans.append(new_span(Span, (plain.start(2), position, BULLET, scope)))
                    continue
                if self._language and word[0].islower():
                    if skim and (run := PLAIN_STEPS.match(text, position)):
                        position = position if text.endswith(dotted, 0, run.end()) else run.end()
                    spans.append(new_span(Span, (plain.start(1), position, self._language, scope)))
                    continue
                if word in PREFIX_WORDS:
                    position = self._unusual(plain.start(1))
                else:
                    self._sentence(
                        plain.start(1), plain.start(1), position, commands.command_name(word), []
                    )
            scope = self._environment.scope
            dotted = scope.grammar.dotted
        self._document.final_scope = scope
        return self._document

    def _unusual(self, start: int) -> int:
        text, scope = self._document.text, self._environment.scope
        if end := bullet_end(text, start):
            self._document.spans.append(Span(start, end, BULLET, scope))
            return end
        end = sentence_end(text, start, scope.grammar)
        prefix, body, word = commands.split_prefix(text, start)
        self._sentence(start, body, end, word, prefix)
        return end

    def _sentence(self, start: int, body: int, end: int, word: str, prefix: list[str]) -> None:
        scope = self._environment.scope
        if self._is_tactic(word):
            kind = self._language or self._default_language()
        else:
            kind = self._command_kind(word, body)
            if not prefix or not {"Fail", "Succeed"}.intersection(prefix):
                self._command(kind, word, body, end, prefix)
                if kind == commands.LTAC:
                    scope = self._environment.scope
        self._document.spans.append(Span(start, end, kind, scope))

    def _is_tactic(self, word: str) -> bool:
        if word in COMMAND_WORDS and word not in _WEAK_COMMANDS:
            return False
        scope = self._environment.scope
        if not word or word in _CORE_TACTICS or word in scope.grammar.first_words:
            return True
        if self._language is None:
            return word not in COMMAND_WORDS and scope.defines(word)
        return not word[0].isupper() or scope.defines(word) or self._is_foreign_tactic(word)

    def _is_foreign_tactic(self, word: str) -> bool:
        """A capitalised word in a proof, which only Ltac2 or an unread library can define."""
        if word in COMMAND_WORDS or word in ("Elpi", "Equations"):
            return False
        grammar = self._environment.scope.grammar
        return self._language == commands.LTAC2 or bool(grammar.missing) or grammar.partial

    def _default_language(self) -> str:
        return TACTIC if self._environment.scope.proof_mode == "Classic" else commands.LTAC2

    def _command_kind(self, word: str, body: int) -> str:
        if word == "Hint" and _HINT_EXTERN.match(self._document.text, body):
            return commands.HINT
        return commands.ELPI if word == "Elpi" else _KINDS.get(word, COMMAND)

    def _command(self, kind: str, word: str, body: int, end: int, prefix: list[str]) -> None:
        text, index = self._document.text, len(self._document.spans)
        if word in _STATEMENTS:
            self._document.statements.append(index)
        elif word == "Proof" and self._language is None and index:
            self._document.statements.append(index - 1)
        if word in CLOSES_PROOF:
            self._language = None
        elif word == "Proof":
            mode = _PROOF_MODE.match(text, body, end)
            if mode:
                self._language = TACTIC if mode.group(1) == "Classic" else commands.LTAC2
            self._language = self._language or self._default_language()
        elif word in _OPENS_PROOF:
            self._language = self._default_language()
        elif word in _OPENS_WITHOUT_BODY:
            if text.find(":=", body, end) < 0 or "refine" in "".join(prefix):
                self._language = self._default_language()
        elif kind == commands.HINT:
            self._document.hints.append(index)
            self._document.interface.append(index)
        elif declare := self._declarations.get(word):
            if word in ("End", "Section", "Module"):
                self._language = None
            self._document.interface.append(index)
            declare(body, end, " ".join(prefix))
            if word in _MAY_IMPORT:
                self._environment.start_stretch(index + 1)
