"""What declarations add to Coq's grammar: tokens, term brackets and tactic productions."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar

from semantics.syntax.brackets import opened_by
from semantics.syntax.tokens import IDENT, NAME, STRING, Token

WORD, ONE, TERM, ARGUMENTS, OPEN_TERM, INTROS, CLAUSE, TACTIC, HINT, UNREADABLE = (
    "word",
    "one",
    "term",
    "args",
    "lterm",
    "intros",
    "clause",
    "tactic",
    "hint",
    "unreadable",
)
SEPARATORS = frozenset({";", "|", "||", "+", "..", "=>", "then", "else", "end"})
"""Where an atomic tactic ends, unless its own production says otherwise."""

_Member = TypeVar("_Member")
_IDENT = re.compile(IDENT)
_ONE_TOKEN = re.compile(
    r"ident|hyp|var|preident|reference|string|nat|natural|int|integer|(nat|int)_or_var"
)
_TERM_SPLITTERS = frozenset({";", "|", "with", "in", "end", "then", "else"})

QUANTIFIERS = frozenset("fun λ forall ∀ exists exists2 ∃ ∃! Σ Π".split())
_BEFORE_BINDER = re.compile(rf"(?:{'|'.join(QUANTIFIERS)}|let)[\w\s'(]*\Z")
_BINDER_MODIFIER = re.compile(r"\s+(?:closed\s+|strict\s+)?(?:binder|name|ident|pattern)\b")
_CUSTOM_ENTRY = re.compile(r"[(,]\s*in\s+custom\b")


class Item(NamedTuple):
    """One step of a production: a word to be met, or an argument to be read."""

    kind: str
    text: str = ""
    """The word itself, or the name of the argument."""
    level: int = 0
    """How far a tactic argument reaches."""
    entry: str = ""
    """The kind of a declared argument, as in `constr_list`."""
    separator: str = ""

    @property
    def is_list(self) -> bool:
        return self.entry.removesuffix("_sep").endswith("_list")


@dataclass(frozen=True, eq=False)
class Production:
    """One form of an atomic tactic: built in, or declared by `Tactic Notation`."""

    items: tuple[Item, ...]
    level: int = 1
    builtin: bool = False

    @cached_property
    def prefix(self) -> tuple[str, ...]:
        """The leading words, which Coq reads before it commits to this form."""
        count = next((i for i, item in enumerate(self.items) if item.kind != WORD), None)
        return tuple(item.text for item in self.items[:count])

    @cached_property
    def leading_word(self) -> str:
        """The name of a notation."""
        return next((item.text for item in self.items if item.kind == WORD), "")

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(item.text for item in self.items if item.kind == WORD)

    @cached_property
    def takes(self) -> frozenset[str]:
        """Its words, and the `in` of an optional clause."""
        return self.words | {"in" for item in self.items if item.kind == CLAUSE}

    @cached_property
    def is_plain(self) -> bool:
        """Whether the form simply runs up to the next separator."""
        simple = (WORD, ONE, TERM, ARGUMENTS, CLAUSE)
        return all(item.kind in simple for item in self.items) and not self.words & SEPARATORS

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(item.text for item in self.items if item.kind != WORD)


@dataclass(frozen=True, eq=False)
class Grammar:
    """The syntax in force at some point of a file."""

    symbols: frozenset[str] = frozenset()
    keywords: frozenset[str] = frozenset()
    """Words that term notations reserve. They can start a tactical or a notation, but no call."""
    brackets: frozenset[tuple[str, str]] = frozenset()
    """The first and last token of closed term notations, such as `⟦ x ⟧`."""
    splitters: frozenset[str] = frozenset()
    """Tokens after which an unbracketed term may run on past `;` or `|`."""
    binders: frozenset[tuple[frozenset[str], str, str]] = frozenset()
    """For each binder of a term notation: all its tokens, and those before and after the binder."""
    dotted: tuple[str, ...] = ()
    """Declared tokens that end in a dot."""
    productions: frozenset[Production] = frozenset()
    ssreflect: bool = False
    missing: frozenset[str] = frozenset()
    """Libraries and plugins in scope whose notations could not be read."""
    partial: bool = False
    """Whether Coq's own library is in scope but not installed. Its notations swallow nothing."""
    holes: bool = False
    """Whether `$a` is a hole, as in a rule."""
    infix_signs: frozenset[str] = frozenset()
    """Tokens with which a term notation continues a term, whatever Ltac would make of them."""

    def __or__(self, other: Grammar) -> Grammar:
        if self._includes(other):
            return self
        return Grammar(
            _union(self.symbols, other.symbols),
            _union(self.keywords, other.keywords),
            self.brackets | other.brackets,
            self.splitters | other.splitters,
            _union(self.binders, other.binders),
            tuple(dict.fromkeys(self.dotted + other.dotted)),
            _union(self.productions, other.productions),
            self.ssreflect or other.ssreflect,
            self.missing | other.missing,
            self.partial or other.partial,
            self.holes or other.holes,
            _union(self.infix_signs, other.infix_signs),
        )

    def _includes(self, other: Grammar) -> bool:
        return (
            other.symbols <= self.symbols
            and other.keywords <= self.keywords
            and other.productions <= self.productions
            and other.brackets <= self.brackets
            and other.splitters <= self.splitters
            and other.binders <= self.binders
            and other.missing <= self.missing
            and set(other.dotted) <= set(self.dotted)
            and other.ssreflect <= self.ssreflect
            and other.partial <= self.partial
            and other.holes <= self.holes
            and other.infix_signs <= self.infix_signs
        )

    def with_own_symbols(self) -> Grammar:
        """With the signs that its productions spell added as tokens."""
        words = [word for production in self.productions for word in production.words]
        words += [item.separator for production in self.productions for item in production.items]
        return replace(self, symbols=self.symbols | _signs(words))

    def restricted(self, terms: bool, tactics: bool) -> Grammar:
        """Only the term notations, or only the tactic notations."""
        kept = self if terms else Grammar(missing=self.missing, partial=self.partial)
        kept = replace(kept, productions=self.productions if tactics else frozenset())
        return kept.with_own_symbols()

    @cached_property
    def prefixes(self) -> dict[str, list[Production]]:
        """Productions under their first word."""
        return _by_word(self.productions)[0]

    @cached_property
    def first_words(self) -> frozenset[str]:
        """The keys of `prefixes`, for a reader that meets many grammars and parses with few."""
        return _first_words(self.productions)

    @cached_property
    def infixes(self) -> dict[str, list[Production]]:
        """Productions that start with a tactic, under the word that follows it."""
        return _by_word(self.productions)[1]

    @cached_property
    def closers(self) -> dict[str, set[str]]:
        index: dict[str, set[str]] = {}
        for opener, closer in self.brackets:
            index.setdefault(opener, set()).add(closer)
        return index


def _union(old: frozenset[_Member], new: frozenset[_Member]) -> frozenset[_Member]:
    # Keeping the same object keeps the index that was built for it.
    return old if new <= old else old | new


_Index = dict[str, list[Production]]


@lru_cache(maxsize=256)
def _by_word(productions: frozenset[Production]) -> tuple[_Index, _Index]:
    prefixes: _Index = {}
    infixes: _Index = {}
    for production in sorted(productions, key=lambda production: production.items):
        kinds = tuple(item.kind for item in production.items[:2])
        if production.prefix:
            prefixes.setdefault(production.prefix[0], []).append(production)
        elif kinds == (TACTIC, WORD):
            infixes.setdefault(production.items[1].text, []).append(production)
    return prefixes, infixes


@lru_cache(maxsize=256)
def _first_words(productions: frozenset[Production]) -> frozenset[str]:
    return frozenset([production.prefix[0] for production in productions if production.prefix])


def _signs(words: Iterable[str]) -> frozenset[str]:
    return frozenset(
        w for w in set(words) if len(w) > 1 and not (_IDENT.fullmatch(w) or w.isdigit())
    )


def terminals_of(pattern: str) -> list[str]:
    return [word for part in pattern.split() if part != ".." and (word := _terminal(part))]


def _binds(variable: str, meaning: str, known: Grammar) -> bool:
    """Whether the right side of a notation, with its modifiers, has the variable as a binder."""
    for found in re.finditer(rf"(?<![\w']){re.escape(variable)}(?![\w'])", meaning):
        before, after = meaning[: found.start()], meaning[found.end() :]
        if _BEFORE_BINDER.search(before[-40:]) or _BINDER_MODIFIER.match(after):
            return True
        before, after = before.rstrip(), after.lstrip()
        for terminals, left, right in known.binders:
            is_between = before.endswith(left) and after.startswith(right)
            if is_between and all(terminal in meaning for terminal in terminals):
                return True
    return False


def term_notation(pattern: str, meaning: str, known: Grammar) -> Grammar:
    """What `Notation "pattern" meaning` adds to the grammar in force."""
    custom_entry = _CUSTOM_ENTRY.search(meaning) is not None
    parts = [part for part in pattern.split() if part != ".."]
    terminals = [_terminal(part) for part in parts]
    words = [word for word in terminals if word]
    brackets: set[tuple[str, str]] = set()
    splitters: set[str] = set()
    if words and not custom_entry and not set("([{").intersection(words[0]):
        if len(words) > 1 and terminals[0] and terminals[-1]:
            if words[0] not in SEPARATORS:
                brackets.add((words[0], words[-1]))
        elif _TERM_SPLITTERS.intersection(_unbracketed(words)):
            splitters.add(words[0])
    # The scanner of Gallina knows the usual quantifiers and `{ x | P }` by itself.
    may_bind = len(parts) > 3 and QUANTIFIERS.isdisjoint(words[:1]) and words[:2] != ["{", "|"]
    binders = {
        (frozenset(words), next(filter(None, reversed(terminals[:index])), ""), after)
        for index, after in enumerate(terminals[1:] if may_bind else ())
        if after and not terminals[index] and _binds(parts[index], meaning, known)
    }
    return Grammar(
        binders=frozenset(binders),
        symbols=_signs(words),
        # Coq reserves no word that follows another terminal, as the `a` of `x \is a P` does.
        keywords=frozenset(
            word
            for before, word in zip([None, *terminals], terminals, strict=False)
            if word and not before and _IDENT.fullmatch(word)
        ),
        brackets=frozenset(brackets),
        splitters=frozenset(splitters),
        dotted=tuple(word for word in words if word.endswith(".")),
        infix_signs=frozenset(words[:1] if words and not (terminals[0] or custom_entry) else ()),
    )


def _terminal(part: str) -> str | None:
    if len(part) > 2 and part[0] == part[-1] == "'":
        return part[1:-1]
    return None if _IDENT.fullmatch(part) else part


def _unbracketed(words: list[str]) -> Iterable[str]:
    depth = 0
    for word in words:
        depth += opened_by(word)
        if depth == 0:
            yield word


def tactic_notation(header: list[Token]) -> tuple[Production, Grammar]:
    """What `Tactic Notation <header> :=` adds."""
    level = 0
    if [token.text for token in header[:3]] == ["(", "at", "level"] and len(header) > 4:
        level = int(header[3].text) if re.fullmatch(r"\d{1,9}", header[3].text) else 0
        header = header[5:]
    items: list[Item] = []
    position = 0
    while position < len(header):
        token = header[position]
        position += 1
        if token.kind == STRING:
            items.append(word_item(token.text[1:-1]))
        elif token.kind == NAME:
            inside: list[Token] = []
            if position < len(header) and header[position].text == "(":
                close = next(
                    (i for i in range(position, len(header)) if header[i].text == ")"), position
                )
                inside, position = header[position + 1 : close], close + 1
            separator = [t.text[1:-1] for t in inside if t.kind == STRING]
            bracketed = bool(items) and items[-1].text[-1:] in ("(", "[", "{")
            splits = bool(SEPARATORS.intersection(separator)) and not bracketed
            name = inside[0].text if inside else "_"
            item = Item(UNREADABLE, name) if splits else entry_item(token.text, name, level)
            items.append(item._replace(entry=token.text, separator="".join(separator).strip()))
    production = Production(tuple(items), min(max(level, 1), 4))
    return production, Grammar(productions=frozenset({production})).with_own_symbols()


def word_item(word: str) -> Item:
    return Item(WORD, word.strip())


def entry_item(entry: str, name: str, notation_level: int = 0) -> Item:
    """How to read an argument of one of Coq's grammar entries."""
    if tactic := re.fullmatch(r"(?:tactic|ltac)([0-5]?)", entry):
        level = min(int(tactic.group(1) or 5), 4)
        # Level 4 associates to the left, so its own notations end one level down.
        return Item(TACTIC, name, 3 if notation_level == 4 and tactic.group(1) == "4" else level)
    if "tac" in entry or "lconstr_" in entry:
        return Item(UNREADABLE, name)
    if entry in ("lconstr", "lglob"):
        return Item(OPEN_TERM, name)
    if entry.startswith("clause"):
        return Item(CLAUSE, name)
    if _ONE_TOKEN.fullmatch(entry):
        return Item(ONE, name)
    return Item(TERM if entry in ("constr", "uconstr", "open_constr") else ARGUMENTS, name)
