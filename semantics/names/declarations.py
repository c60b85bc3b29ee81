"""The Gallina names that commands declare, read from their text."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from semantics.scope.document import Document, Site
from semantics.syntax import brackets, commands
from semantics.syntax.commands import is_local
from semantics.syntax.gallina import Scanner
from semantics.syntax.tokens import IDENT, NAME, TRIVIA, Token
from semantics.tactics.entry import Role

INDUCTIVES = frozenset("Inductive CoInductive Variant Record Structure Class".split())
ASSUMPTIONS = frozenset("Variable Variables Hypothesis Hypotheses Context".split())
THEOREMS = frozenset("Lemma Theorem Fact Remark Corollary Proposition Property".split())
_AXIOMS = frozenset("Parameter Parameters Axiom Axioms Conjecture Symbol Symbols".split())
_MUTUAL = frozenset("Fixpoint CoFixpoint Scheme Function Equations Let".split()) | THEOREMS
_SINGLE = frozenset(
    "Definition Example Instance Notation Coercion Canonical Primitive Declare Combined".split()
)
_NAMED = re.compile(
    rf"\w++(?:{TRIVIA}(?:Instance|Structure|Scheme|Fixpoint)\b)?\??{TRIVIA}({IDENT})(?!\.\w)"
)
_MORPHISM = re.compile(rf"Add\s+(?:Parametric\s+)?Morphism\b.*\bas\s+({IDENT})\s*\.", re.DOTALL)
_GENERATED = re.compile(r"Build_(.+)|(.+)_(?:s?ind|rect?|elim|equation(?:_\d+)?|obligation_\d+)")


class Kind(Enum):
    CONSTANT = auto()
    CONSTRUCTOR = auto()
    FIELD = auto()
    METHOD = auto()
    """The one field of a class that is no record."""
    ABBREVIATION = auto()
    VARIABLE = auto()
    """Of a section. Proofs see it as a hypothesis."""
    GENERALISED = auto()
    """A name under a backquote in `Context`. It is a variable unless it names a global."""


class Declaration(NamedTuple):
    name: str
    kind: Kind
    site: Site

    @property
    def ends_with_section(self) -> bool:
        is_temporary = self.kind in (Kind.VARIABLE, Kind.GENERALISED, Kind.ABBREVIATION)
        return is_temporary and self.site.scope.block.is_section

    @property
    def is_local(self) -> bool:
        """Whether `Import` leaves it out. `Local` does not hide the name of an instance."""
        command = self.site.document.command(self.site.sentence)
        return command in ASSUMPTIONS | {"Let"} or (
            has_local_attribute(self.site) and command not in ("Instance", "Coercion", "Canonical")
        )


def has_local_attribute(site: Site) -> bool:
    return is_local(" ".join(site.document.prefix(site.sentence)))


def after_command(site: Site) -> list[Token]:
    """The tokens after the word that names the command."""
    document, index = site
    start = commands.split_prefix(document.text, document.spans[index].start)[1]
    return [token for token in document.tokens(index) if token.start > start]


def declared_by(site: Site) -> list[Declaration]:
    document, index = site
    start, end, kind, scope = document.spans[index]
    if kind != commands.COMMAND:
        return []
    prefix, body, command = commands.split_prefix(document.text, start)
    found: list[tuple[str, Kind]] = []
    own = Kind.VARIABLE if scope.block.is_section else Kind.CONSTANT
    if command in ASSUMPTIONS or command in _AXIOMS:
        found += _assumed(site, own if command in ASSUMPTIONS else Kind.CONSTANT)
    elif command == "Add" and (morphism := _MORPHISM.match(document.text, body, end)):
        found += [(morphism[1], Kind.CONSTANT), (f"{morphism[1]}_Proper", Kind.CONSTANT)]
    elif command in INDUCTIVES:
        found += _members(after_command(site), command == "Class")
    elif (command in _MUTUAL or command in _SINGLE) and (
        named := _NAMED.match(document.text, body, end)
    ):
        text = document.text[body:end]
        is_new = ":=" in text if command in ("Coercion", "Canonical") else command != "Declare"
        if is_new or re.match(r"Declare\s+Instance", text):
            first = {"Notation": Kind.ABBREVIATION, "Let": own}.get(command, Kind.CONSTANT)
            found.append((named[1], first))
        if command in _MUTUAL and "with" in text:
            found += [(name, Kind.CONSTANT) for name in _after(after_command(site), ("with",))]
    return [] if "Fail" in prefix else [Declaration(name, kind, site) for name, kind in found]


def _after(tokens: Sequence[Token], words: Sequence[str]) -> list[str]:
    """The names that follow one of these words, outside brackets."""
    pairs = zip(brackets.top_level(tokens), tokens[1:], strict=False)
    return [token.text for before, token in pairs if before in words and token.kind == NAME]


def _assumed(site: Site, kind: Kind) -> Iterator[tuple[str, Kind]]:
    tokens = after_command(site)
    tokens = tokens[1:] if tokens and tokens[0].text == "Inline" else tokens
    parts, bound = Scanner(tokens, site.scope.grammar).binders()
    yield from ((name, kind) for name in bound)
    groups = [tokens[g.start : g.stop] for g in brackets.outermost(tokens)]
    generalised = {token for group in groups if group[0].text[0] == "`" for token in group}
    for part in parts if kind == Kind.VARIABLE else ():
        if part.word in generalised and part.role == Role.TERM and not part.binder:
            yield part.word.text, Kind.GENERALISED


def _members(tokens: list[Token], is_class: bool) -> Iterator[tuple[str, Kind]]:
    """The types, constructors and fields of an inductive type, a record or a class."""
    groups = [tokens[g.start : g.stop] for g in brackets.outermost(tokens)]
    groups = [group for group in groups if group[0].text != "#["]
    texts = ["with", *(group[0].text for group in groups), ""]
    in_body = False
    for index, group in enumerate(groups):
        earlier, before, after = texts[max(index - 1, 0)], texts[index], texts[index + 2]
        if group[0].kind == NAME and before == "with":
            yield group[0].text, Kind.CONSTANT
        elif group[0].kind == NAME and (before == ":=" or (before == "|" and in_body)):
            yield group[0].text, Kind.METHOD if is_class and after != "{" else Kind.CONSTRUCTOR
        elif group[0].text == "{" and ":=" in (earlier, before):
            fields = [token for token in group[1:-1] if token.text != "#["]
            yield from ((name, Kind.FIELD) for name in _after([Token(";"), *fields], (";", "]")))
        in_body = before == ":=" or (in_body and before != "with")


class Declarations:
    def __init__(self, documents: Sequence[Document]) -> None:
        self.documents = documents
        self.in_document = functools.cache(self._in_document)
        self.named = functools.cache(self._named)

    def _in_document(self, document: Document) -> dict[str, list[Declaration]]:
        found: dict[str, list[Declaration]] = {}
        for index in range(len(document.spans)):
            for declaration in declared_by(Site(document, index)):
                found.setdefault(declaration.name, []).append(declaration)
        return found

    def _named(self, word: str) -> list[Declaration]:
        """With those for which Coq makes up the word, as it does `t_ind` for `t`."""
        holding = (document for document in self.documents if word in document.text)
        found = [one for document in holding for one in self.in_document(document).get(word, ())]
        if made := _GENERATED.fullmatch(word):
            kind = Kind.CONSTRUCTOR if made[1] else Kind.CONSTANT
            sources = (d for d in self.named(made[1] or made[2]) if d.kind == Kind.CONSTANT)
            found += [Declaration(word, kind, source.site) for source in sources]
        return found
