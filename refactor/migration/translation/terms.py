"""Gallina inside a tactic: terms with antiquotations, and patterns with guards."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Self

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Expr, Word
from refactor.migration.translation import kinds
from refactor.migration.translation.crossings import convert
from refactor.migration.translation.kinds import TERM, Kind
from refactor.migration.translation.state import Code, Context, Environment, NotNative
from semantics.syntax import brackets, tree
from semantics.syntax.gallina import Part, Scanner
from semantics.syntax.tokens import SYMBOL, Token
from semantics.tactics.entry import Role
from semantics.versions import Since

_SIGNS_OF_TYPES = frozenset({"*", "+"})
Nested = Callable[[tree.Tactic, Environment], Code]
"""Translates a tactic that stands inside an atom or a term."""


def only_tokens(items: Sequence[Token | tree.Node]) -> list[Token]:
    tokens = [item for item in items if isinstance(item, Token)]
    if len(tokens) < len(items):
        raise NotNative
    return tokens


def scanned(tokens: Sequence[Token], context: Context) -> dict[int, Part]:
    """The identifiers that may be variables or hypotheses, by their index."""
    parts = {part.word: part for part in Scanner(tokens, context.scope.grammar).term()}
    return {index: parts[token] for index, token in enumerate(tokens) if token in parts}


def mentions(parts: dict[int, Part]) -> list[int]:
    return [i for i, part in parts.items() if part.role not in (Role.LABEL, Role.CONSTRUCTOR)]


def bound_names(parts: Iterable[Part]) -> set[str]:
    return {p.word.text for p in parts if p.role in (Role.TERM_BINDER, Role.UNKNOWN)}


def apart(part: Expr) -> Expr:
    """As the first of a quotation, or after a word of our own."""
    return Word(part.text) if type(part) is Word else part


def unglued(parts: Sequence[Expr]) -> list[Expr]:
    first = dataclasses.replace(parts[0], glued=False) if type(parts[0]) is Word else parts[0]
    return [first, *parts[1:]]


def enclosed(parts: Sequence[Expr], at: int = -1) -> list[Expr]:
    first = dataclasses.replace(parts[0], glued=True, at=-1) if type(parts[0]) is Word else parts[0]
    return [Word("(", at), first, *parts[1:], Word(")", glued=True)]


def as_type(words: Sequence[Expr], tokens: Sequence[Token]) -> list[Expr]:
    """Ltac1 reads a goal or an assertion as a type, so that its `*` is that of pairs."""
    inside = brackets.unenclosed(tokens)
    pairs = zip(inside, brackets.top_level(inside), strict=True)
    signs = {text for token, text in pairs if text and token.kind == SYMBOL}
    if not signs & _SIGNS_OF_TYPES or signs - _SIGNS_OF_TYPES - set("(){}?@"):
        return list(words)
    whole = enclosed(words, tokens[0].start) if len(inside) == len(tokens) else words
    return [*whole, Word("%type", glued=True)]


class Operands:
    """Writes the terms and names of one tactic. What must be computed first is bound by `let`."""

    def __init__(self, environment: Environment, context: Context, nested: Nested) -> None:
        self.environment, self._context, self._nested = environment, context, nested
        self._bound: dict[Expr, str] = {}
        self._own: set[str] = set()
        """The variables that are bound again under their own names."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        for name in set(self._bound.values()) - self._own:
            self._context.spelling.release(name)

    def bind(self, value: Expr, wish: str) -> str:
        if value not in self._bound:
            self._bound[value] = self._context.spelling.new(wish)
        return self._bound[value]

    def variable(self, name: str, kind: Kind) -> str:
        environment = self.environment
        variable = environment.variables[name]
        if variable.kind == kinds.VALUE:
            raise NotNative
        has_hyp = self._context.knowledge.target >= Since.LTAC2_ANTIQUOTES_HYPOTHESES
        if kind == TERM and variable.kind.is_name and has_hyp:
            return f"hyp:{variable.name}"
        if kind == TERM and variable.as_term is not None and name not in environment.doubtful:
            spelling = self._context.spelling
            variable.as_term[:] = variable.as_term or [spelling.new(f"{variable.name}_term")]
            return variable.as_term[0]
        value = convert(
            Code(Word(variable.name), kind=variable.kind), kind, self._context
        ).expression
        if variable.kind == kind == TERM and name in environment.doubtful:
            self._bound[ltac2.call("still_valid", value)] = variable.name
            self._own.add(variable.name)
        if isinstance(value, Word):
            return value.text
        suffix = "term" if kind == TERM else "name"
        return self.bind(value, f"{variable.name.rstrip(chr(39))}_{suffix}")

    def name(self, token: Token, previous: Token | None = None) -> Word:
        """That of a hypothesis."""
        if token.text not in self.environment.variables:
            return Word(token.text, token.start, not token.leading)
        return antiquotation(f"${self.variable(token.text, kinds.IDENTIFIER)}", token, previous)

    def term(self, items: Sequence[Token | tree.Node]) -> list[Expr]:
        environment, context = self.environment, self._context
        parts = {p.word: p for p in Scanner(items, context.scope.grammar).term()}
        inner = bound_names(parts.values())
        # Ltac1 renames such a binder, or reads the variable under it.
        if not inner.isdisjoint(environment.variables):
            raise NotNative
        words: list[Expr] = []
        previous: list[Token] = []
        for item, after in itertools.zip_longest(items, items[1:]):
            part = parts.get(item)
            if not isinstance(item, Token):
                words.append(self._quotation(item, part))
                previous.append(Token(")"))
                continue
            before = previous[-1] if previous else None
            text = self._mention(item, part, inner, before, after) if part else None
            if text is None:
                is_glued = not item.leading and item.start not in context.repairs
                words.append(Word(item.text, item.start, is_glued))
            elif before and before.text == "@":
                # A variable has no implicit arguments to turn off.
                words[-1] = antiquotation(text, before, previous[-2] if previous[1:] else None)
            else:
                words.append(antiquotation(text, item, before))
            previous.append(item)
        return words

    def _mention(
        self,
        name: Token,
        part: Part,
        inner: set[str],
        before: Token | None,
        after: Token | tree.Node | None,
    ) -> str | None:
        """What stands for an identifier, if not its own text."""
        is_variable = name.text in self.environment.variables
        if part.role in (Role.LABEL, Role.CONSTRUCTOR):
            if is_variable and before and before.text in ("[", "?", "?["):
                raise NotNative  # The variable names an evar.
            return None
        if is_variable:
            return f"${self.variable(name.text, TERM)}"
        if part.role == Role.TERM_BINDER or part.bound.get(name.text):
            return None
        context = self._context
        is_explicit = before is not None and before.text == "@"
        is_applied = after is not None and (
            isinstance(after, tree.Node) or after.kind != SYMBOL or after.text == "("
        )
        if not is_explicit and context.knowledge.loses_implicits(
            name.text, context.site, is_applied
        ):
            raise NotNative("the implicit arguments of a section variable")
        is_binder = name.text in inner and part.role == Role.UNKNOWN
        return (
            f"&{name.text}"
            if not is_binder and context.needs_ampersand(name, self.environment)
            else None
        )

    def _quotation(self, node: tree.Node, part: Part | None) -> Expr:
        if not isinstance(node, tree.Quotation) or (part and part.bound):
            raise NotNative
        inside = self.environment.but(one_goal=True, in_term=True)
        body = self._nested(node.body, inside).expression
        quotation = ltac2.Quoted("ltac2", (), (body,), glued=not node.first_token.leading)
        return ltac2.From(node.start, quotation)

    def around(self, expression: Expr, needs_goal: bool = False) -> Code:
        for value, name in reversed(self._bound.items()):
            expression = ltac2.let(name, value, expression)
        pure = (Word("name_of"), Word("reference_of"), Word("Std.VarRef"))
        reads = any(getattr(value, "function", None) not in pure for value in self._bound)
        return Code(expression, needs_goal or reads)


def antiquotation(text: str, token: Token, previous: Token | None) -> Word:
    """Apart from any sign with which its `$` or `&` could make a token."""
    return Word(text, token.start, not token.leading and (not previous or previous.text in "(["))
