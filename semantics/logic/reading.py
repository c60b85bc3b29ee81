"""Reads the token runs of atoms and patterns as the embedded logic's terms and intro patterns."""

from __future__ import annotations

import re
from dataclasses import dataclass

from semantics.core import terms as core
from semantics.core.printing import show_parts
from semantics.core.world import Unsupported
from semantics.errors import SourceError
from semantics.logic.formulas import (
    AND,
    FALSE,
    IFF,
    IMPLIES,
    NOT,
    OR,
    PROP,
    TRUE,
    Bind,
    Gallina,
    Meta,
    Name,
    Op,
    applied,
)
from semantics.syntax.cursor import RESERVED
from semantics.syntax.prelude import PRELUDE
from semantics.syntax.tokens import IDENT, tokenize


class Refusal(Exception):
    """A tactic does not apply. It becomes a failure at level 0."""


@dataclass(frozen=True)
class Identifier:
    """The value of `fresh` or `ident:(…)`."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Context:
    """The value of `context C [ … ]`: a term with `HOLE` in it."""

    around: Gallina

    def __str__(self) -> str:
        return str(self.around)


HOLE = Meta("")


@dataclass(frozen=True)
class Cases:
    """`[ a b | c ]`, or `(a, b)`, which must name every part."""

    branches: tuple[tuple[Intro, ...], ...]
    exact: bool = False


Intro = str | Cases
"""A name, `?`, `?name`, `_`, `*` or `**`, or a case analysis."""

# For each sign: the connective, its level, and the level of its right side.
# The thesis writes its connectives as types, with `*` and `+`.
_INFIX = {
    "*": (AND, 40, 39),
    "+": (OR, 50, 49),
    "/\\": (AND, 80, 80),
    "∧": (AND, 80, 80),
    "\\/": (OR, 85, 85),
    "∨": (OR, 85, 85),
    "<->": (IFF, 95, 94),
    "↔": (IFF, 95, 94),
    "->": (IMPLIES, 99, 200),
    "→": (IMPLIES, 99, 200),
}
_SPELLINGS = {"unit": TRUE, "empty": FALSE}
_NAME = re.compile(IDENT)


class Reader:
    def __init__(self, parts: core.Parts, whole: core.Expr | None = None) -> None:
        self._parts = parts
        self._whole = whole
        self.index = 0

    @property
    def next(self) -> str | core.Expr:
        part = self._parts[self.index] if self.index < len(self._parts) else ""
        return part.strip() if isinstance(part, str) else part

    def accept(self, *words: str) -> bool:
        ahead = self._parts[self.index : self.index + len(words)]
        found = tuple(part.strip() if isinstance(part, str) else part for part in ahead) == words
        self.index += len(words) if found else 0
        return found

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise self.unsupported()

    def finish(self) -> None:
        if self.index < len(self._parts):
            raise self.unsupported()

    def only_names_remain(self) -> bool:
        """Whether the rest is free of clauses such as `in`, `with` and `using`."""
        return not RESERVED.intersection(self._parts[self.index :]) - {"as", "by", "fun", "forall"}

    def so_far(self) -> core.Atom:
        return core.Atom(
            self._parts[: self.index], origin=self._whole.origin if self._whole else None
        )

    def unsupported(self) -> Unsupported:
        return Unsupported(f"`{show_parts(self._parts)}`", self._whole)

    def number(self) -> int | None:
        word = str(self.next)
        return int(word) if word.isdecimal() and len(word) < 20 and self.accept(word) else None

    def at_name(self) -> bool:
        part = self.next
        if isinstance(part, str):
            return bool(_NAME.fullmatch(part)) and part not in RESERVED
        return not isinstance(part, core.Nested)

    def name(self) -> str:
        part = self.next
        if not self.at_name():
            raise self.unsupported()
        self.index += 1
        if isinstance(part, str):
            return part
        if isinstance(part, core.Binder):
            return part.name
        if isinstance(part, core.Datum) and isinstance(part.content, Identifier | Name):
            return part.content.text
        raise Refusal("an identifier is expected")

    def names(self) -> list[str]:
        found = []
        while self.at_name():
            found.append(self.name())
        return found

    def nested(self) -> core.Expr:
        part = self.next
        if not isinstance(part, core.Nested):
            raise self.unsupported()
        self.index += 1
        return part.body

    def primary(self) -> Gallina:
        part = self.next
        if self.accept("("):
            inner = self.term()
            self.expect(")")
            self.accept("%", "type")
            return inner
        if self.accept("?"):
            return Meta(self.name())
        if isinstance(part, core.Datum) and isinstance(part.content, Gallina):
            self.index += 1
            return part.content
        name = self.name()
        return _SPELLINGS.get(name, Name(name))

    def term(self, limit: int = 200) -> Gallina:
        left = self._operand()
        while isinstance(self.next, str) and self.next in _INFIX:
            symbol, level, right_limit = _INFIX[self.next]
            if level > limit:
                break
            self.index += 1
            left = Op(symbol, (left, self.term(right_limit)))
        return left

    def _operand(self) -> Gallina:
        if self.accept("~") or self.accept("¬"):
            return Op(NOT, (self.term(75),))
        if self.accept("forall") or self.accept("∀"):
            return self._bound("forall", ",")
        if self.accept("fun"):
            return self._bound("fun", "=>")
        head, arguments = self.primary(), []
        while self.at_name() or self.next in ("(", "?"):
            arguments.append(self.primary())
        return applied(head, *arguments)

    def binders(self) -> list[tuple[str, Gallina | None]]:
        """`a b : T`, or `(a : T) (b : U)`."""
        found: list[tuple[str, Gallina | None]] = []
        while self.accept("("):
            found += self.binders()
            self.expect(")")
        if bare := self.names():
            domain = self.term() if self.accept(":") else None
            found += [(name, domain) for name in bare]
        return found

    def _bound(self, keyword: str, separator: str) -> Gallina:
        binders = self.binders()
        self.expect(separator)
        body = self.term()
        for name, domain in reversed(binders):
            if keyword == "forall" and domain not in (None, PROP):
                raise self.unsupported()
            body = Bind(keyword, name, PROP if keyword == "forall" else domain, body)
        return body

    def intros(self) -> tuple[Intro, ...]:
        found: list[Intro] = []
        while self.at_name() or self.next in ("?", "[", "(", "*", "**", "[]"):
            found.append(self.intro())
        return tuple(found)

    def intro(self) -> Intro:
        glued = self._parts[self.index : self.index + 1] == ("?",)
        if self.accept("?"):
            return f"?{self.name()}" if glued and self.at_name() else "?"
        if self.accept("["):
            branches = [self.intros()]
            while self.accept("|"):
                branches.append(self.intros())
            self.expect("]")
            return Cases(tuple(branches))
        if self.accept("("):
            return self._tuple()
        return next((star for star in ("*", "**") if self.accept(star)), None) or self.name()

    def _tuple(self) -> Intro:
        parts = [self.intro()]
        separator = self.next
        while separator in (",", "&") and self.accept(str(separator)):
            parts.append(self.intro())
        self.expect(")")
        if "*" in parts or "**" in parts:
            raise self.unsupported()
        while separator == "&" and len(parts) > 2:
            parts[-2:] = [Cases((tuple(parts[-2:]),), exact=True)]
        return Cases((tuple(parts),), exact=True)


def read_formula(text: str) -> Gallina:
    """Raises `SourceError` at the first token that does not belong."""
    tokens = tokenize(text, 0, len(text), PRELUDE.symbols)
    reader = Reader(tuple(token.text for token in tokens[:-1]))
    try:
        formula = reader.term()
        reader.finish()
    except Unsupported:
        stop = tokens[reader.index]
        what = f"`{stop.text}`" if stop.text else "end"
        raise SourceError(f"unexpected {what} in a propositional formula", stop.start) from None
    return formula
