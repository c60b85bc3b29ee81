"""Which identifiers of a Gallina term are binders, bound, free or labels, from its tokens alone."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from semantics.syntax import brackets, tree
from semantics.syntax.cursor import RESERVED
from semantics.syntax.notations import QUANTIFIERS, Grammar
from semantics.syntax.tokens import NAME, Token
from semantics.tactics.entry import Role

Bound = Mapping[str, Token | None]
"""The binder of each name. None where a notation may already have ended its scope."""

_KEYWORDS = RESERVED | {"_", "Prop", "Set", "Type", "SProp"}
_MAY_END_SCOPE = frozenset({",", ";", "|", "in", "then", "else", "with"})
_IN_PRELUDE = frozenset("O S true false None Some nil tt I eq_refl Eq Lt Gt".split())


class Part(NamedTuple):
    word: Token | tree.Node
    role: Role
    bound: Bound
    """The term's own binders that are in scope at the word."""

    @property
    def binder(self) -> Token | None:
        return self.bound.get(self.word.text) if self.role == Role.TERM else None


class Scanner:
    def __init__(
        self,
        words: Sequence[Token | tree.Node],
        grammar: Grammar,
        is_constructor: Callable[[str], bool] | None = None,
    ) -> None:
        self._words, self._grammar = words, grammar
        self._is_constructor = is_constructor or _IN_PRELUDE.__contains__
        self._texts = [word.text if isinstance(word, Token) else "" for word in words] + ["", ""]
        self._closing = brackets.partners(words)
        self._parts: list[Part] = []

    def term(self, bound: Bound | None = None) -> list[Part]:
        self._term(0, len(self._words), bound or {})
        return self._finished()

    def binders(self, bound: Bound | None = None) -> tuple[list[Part], Bound]:
        """For `x (y : T) {z} : U := …`, and the names that this brings into scope."""
        index, inner = self._binders(0, len(self._words), bound or {}, (":=",))
        self._term(index, len(self._words), inner)
        return self._finished(), inner

    def _finished(self) -> list[Part]:
        unclear = {
            name
            for terminals, before, after in self._grammar.binders
            if terminals.issubset(self._texts)
            for name in self._between(before, after)
        }
        return [
            part._replace(role=Role.UNKNOWN)
            if part.role == Role.TERM and part.word.text in unclear
            else part
            for part in self._parts
        ]

    def _between(self, before: str, after: str) -> list[str]:
        """The names that stand where a notation has a binder."""
        found, texts = [], self._texts
        opening = {end: start for start, end in self._closing.items()}
        for end in (index for index, text in enumerate(texts) if text in (after, ":")):
            start = end
            while start and texts[start - 1] != before and (before or start == end):
                if not (
                    self._is_name(start - 1) or start - 1 in opening or texts[start - 1] == "'"
                ):
                    break
                start = opening.get(start - 1, start - 1)
            if (before and texts[start - 1] == before) or (not before and texts[end] == after):
                found += texts[start:end]
        return found

    def _is_name(self, index: int) -> bool:
        word = self._words[index] if index < len(self._words) else None
        is_word = isinstance(word, Token) and word.kind == NAME
        text = self._texts[index] if is_word else "_"
        return text not in _KEYWORDS and text not in self._grammar.keywords

    def _add(self, index: int, role: Role, bound: Bound) -> None:
        self._parts.append(Part(self._words[index], role, bound))

    def _bind(self, indices: Sequence[int], bound: Bound) -> Bound:
        for index in indices:
            self._add(index, Role.TERM_BINDER, bound)
        names = (self._words[index] for index in indices)
        return {**bound, **{name.text: name for name in names if isinstance(name, Token)}}

    def _word(self, index: int, bound: Bound) -> None:
        word, before = self._words[index], self._texts[index - 1]
        if not isinstance(word, Token):
            self._add(index, Role.TACTIC, bound)
        elif before == "%" or not self._is_name(index):
            return
        elif self._is_marked(index):
            self._add(index, Role.LABEL, bound)
        else:
            self._add(index, Role.TERM if bound.get(word.text, word) else Role.UNKNOWN, bound)

    def _is_marked(self, index: int) -> bool:
        """`?x` or `?[x]`"""
        word, before = self._words[index], self._texts[max(index - 2, 0) : index]
        is_glued = isinstance(word, Token) and not word.leading
        return (is_glued and before[-1:] in (["?"], ["@?"])) or before == ["?", "["]

    def _term(self, index: int, end: int, outer: Bound, stops: Collection[str] = ()) -> int:
        """Returns the index of the first of `stops` that no construct of the term takes."""
        bound = outer
        while index < end and (text := self._texts[index]) not in stops:
            if text in QUANTIFIERS or text in ("fix", "cofix"):
                index, bound = self._binders(index + 1, end, bound, (",", "=>", ":="))
            elif text == "let":
                index, bound = self._let(index + 1, end, bound)
            elif text == "if":
                index, inner = self._term(index + 1, end, bound, ("then", "is", "isn't")), bound
                if self._texts[index] != "then":
                    index, inner = self._pattern(index + 1, end, bound, ("then",))
                index = self._term(index + 1, end, inner, ("else",))
            elif index in self._closing:
                (self._match if text == "match" else self._group)(index, bound)
                index = self._closing[index]
            else:
                self._word(index, bound)
                if text in _MAY_END_SCOPE:
                    bound = {n: b if outer.get(n) is b else None for n, b in bound.items()}
            index += 1
        return min(index, end)

    def _outer(self, start: int, end: int, texts: Collection[str]) -> list[int]:
        found = []
        while start < end:
            if self._texts[start] in texts:
                found.append(start)
            start = self._closing.get(start, start) + 1
        return found

    def _group(self, opening: int, bound: Bound) -> None:
        sign, start, end = self._texts[opening], opening + 1, self._closing[opening]
        if sign == "@{" and self._is_name(opening - 1):
            return  # Universes.
        is_named = self._is_name(start) or self._texts[start] in ("_", "'")
        after = self._texts[start + 1]
        if sign == "(" and after == ":=":
            start += 2
        elif sign == "{|":
            if (
                self._outer(start, end, ("with",))[:1]
                == self._outer(start, end, ("with", ":="))[:1]
            ):
                start = self._term(start, end, bound, ("with",)) + 1
            for stop in [*self._outer(start, end, (";",)), end]:
                if self._is_name(start):
                    self._add(start, Role.CONSTRUCTOR, bound)
                assign, inner = self._binders(start + 1, stop, bound, (":=",))
                start = self._term(assign, stop, inner) + 1
        elif sign == "{" and is_named and (bars := self._outer(start, end, ("|", "&"))):
            if bars[0] == start + 1 or after == ":" or self._texts[start] == "'":
                start, bound = self._binders(start, bars[0], bound, ())
        elif variable := self.context_variable(opening):
            bound = {**bound, variable: None}
        self._term(start, end, bound)

    def context_variable(self, opening: int) -> str | None:
        """The `X` of ssreflect's `X in t`, `e in X in t` or `e as X in t`, inside this bracket."""
        start, found = opening + 1, None
        for name in (i - 1 for i in self._outer(start, self._closing.get(opening, 0), ("in",))):
            if self._is_name(name) and (name == start or self._texts[name - 1] in ("in", "as")):
                found = self._texts[name]
        return found

    def _binders(
        self, index: int, end: int, bound: Bound, until: Collection[str]
    ) -> tuple[int, Bound]:
        names: list[int] = []
        while index < end and (text := self._texts[index]) not in until:
            if self._is_name(index) and not self._is_marked(index):
                names.append(index)
            elif text == "'":
                stop = self._closing.get(index + 1, index + 1) + 1
                _, bound = self._pattern(index + 1, min(stop, end), bound, ())
                index = stop - 1
            elif index in self._closing:
                bound, names = self._enclosed(index, self._bind(names, bound)), []
                index = self._closing[index]
            elif text not in ("_", "!"):
                # A type, or a bound as in `∀ x ∈ l, …`.
                return self._term(index, end, bound, until), self._bind(names, bound)
            index += 1
        return index, self._bind(names, bound)

    def _enclosed(self, opening: int, bound: Bound) -> Bound:
        start, end = opening + 1, self._closing[opening]
        first = [self._texts[index] for index in self._outer(start, end, (",", ":", ":="))][:1]
        if self._texts[opening] == "(" and first == [","]:
            return self._pattern(start, end, bound, ())[1]
        is_annotation = self._texts[start] in ("struct", "measure", "wf")
        if is_annotation or self._texts[opening].startswith("`"):
            # Each entry is `name : class`, or the class alone.
            start += 1 if is_annotation else 0
            while start < end:
                if self._texts[start + 1] == ":":
                    start, bound = self._binders(start, end, bound, (",",))
                else:
                    start = self._term(start, end, bound, (",",))
                start += 1
            return bound
        # In `(x : T | P)`, `P` speaks of `x`.
        index, inner = self._binders(start, end, bound, ("|",))
        self._term(index, end, inner)
        return inner

    def _let(self, index: int, end: int, bound: Bound) -> tuple[int, Bound]:
        index += self._texts[index] in ("fix", "cofix")
        if self._is_name(index):
            inner = self._bind([index], bound)
            is_recursive = self._texts[index - 1] != "let"
            index, local = self._binders(index + 1, end, inner if is_recursive else bound, (":=",))
        else:
            local, (index, inner) = bound, self._pattern(index, end, bound, (":=",))
        return self._term(index, end, local, ("in",)), inner

    def _pattern(
        self, index: int, end: int, bound: Bound, until: Collection[str]
    ) -> tuple[int, Bound]:
        stop = next(iter(self._outer(index, end, until)), end)
        names = []
        for position in range(index, stop):
            text, before = self._texts[position], self._texts[position - 1]
            if not self._is_name(position) or before == "%" or self._is_marked(position):
                self._word(position, bound)
                continue
            follows_term = self._is_name(position - 1) or before in ("_", ")")
            is_applied = self._is_name(position + 1) or self._texts[position + 1] in (
                "(",
                "_",
                ":=",
            )
            is_head = is_applied and position + 1 < stop and not follows_term
            if is_head or "." in text or (before != "as" and self._is_constructor(text)):
                self._add(position, Role.CONSTRUCTOR, bound)
            else:
                names.append(position)
        return stop, self._bind(names, bound)

    def _match(self, opening: int, bound: Bound) -> None:
        index, end, returning = opening, self._closing[opening], bound
        parts = ("as", "in", "return", ",", "with")
        while index < end and (text := self._texts[index]) != "with":
            if text in ("as", "in"):
                index, returning = self._pattern(index + 1, end, returning, parts)
            else:
                index = self._term(index + 1, end, returning if text == "return" else bound, parts)
        while index < end:
            index, inner = self._pattern(index + 1, end, bound, ("=>",))
            index = self._term(index, end, inner, ("|",))


def binders_of(words: Sequence[Token | tree.Node], grammar: Grammar) -> list[Token]:
    """Every name that the term binds, or that a notation in it may bind."""
    parts = Scanner(words, grammar).term()
    chosen = (part.word for part in parts if part.role in (Role.TERM_BINDER, Role.UNKNOWN))
    return [word for word in chosen if isinstance(word, Token)]
