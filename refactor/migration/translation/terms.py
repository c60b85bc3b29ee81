"""Gallina inside a tactic: terms with antiquotations, and patterns with guards."""

from __future__ import annotations

from collections.abc import Sequence

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Expr, Word
from refactor.migration.translation import kinds
from refactor.migration.translation.crossings import convert
from refactor.migration.translation.kinds import TERM, Kind
from refactor.migration.translation.state import Code, Draft, Environment, NotNative
from semantics.syntax import brackets, tree
from semantics.syntax.gallina import Part, Scanner
from semantics.syntax.tokens import SYMBOL, Token
from semantics.tactics.entry import Role

_SIGNS_OF_TYPES = frozenset({"*", "+"})


def only_tokens(items: Sequence[Token | tree.Node]) -> list[Token]:
    """A tactic inside a term sees Ltac1's variables, so the term stays in Ltac1."""
    tokens = [item for item in items if isinstance(item, Token)]
    if len(tokens) < len(items):
        raise NotNative
    return tokens


def scanned(tokens: Sequence[Token], draft: Draft) -> dict[int, Part]:
    """The identifiers that may be variables or hypotheses, by their index."""
    parts = {part.word: part for part in Scanner(tokens, draft.scope.grammar).term()}
    return {index: parts[token] for index, token in enumerate(tokens) if token in parts}


def mentions(parts: dict[int, Part]) -> list[int]:
    return [i for i, part in parts.items() if part.role not in (Role.LABEL, Role.CONSTRUCTOR)]


def bound_names(parts: dict[int, Part]) -> set[str]:
    return {p.word.text for p in parts.values() if p.role in (Role.TERM_BINDER, Role.UNKNOWN)}


def as_type(words: list[Word], tokens: Sequence[Token]) -> list[Word]:
    """Ltac1 reads a goal or an assertion as a type, so that its `*` is that of pairs."""
    inside = brackets.unenclosed(tokens)
    pairs = zip(inside, brackets.top_level(inside), strict=True)
    signs = {text for token, text in pairs if text and token.kind == SYMBOL}
    if not signs & _SIGNS_OF_TYPES or signs - _SIGNS_OF_TYPES - set("(){}?@"):
        return words
    if len(inside) == len(tokens):
        first = Word(words[0].text, glued=True)
        words = [Word("(", words[0].at), first, *words[1:], Word(")", glued=True)]
    return [*words, Word("%type", glued=True)]


class Operands:
    """Writes the terms and names of one tactic. What must be computed first is bound by `let`."""

    def __init__(self, environment: Environment, draft: Draft) -> None:
        self.environment = environment
        self._draft = draft
        self._bound: dict[Expr, str] = {}
        self._own: set[str] = set()
        """The variables that are bound again under their own names."""

    def bind(self, value: Expr, wish: str) -> str:
        if value not in self._bound:
            self._bound[value] = self._draft.spelling.new(wish)
        return self._bound[value]

    def variable(self, name: str, kind: Kind) -> str:
        environment = self.environment
        variable = environment.variables[name]
        if variable.kind in (kinds.VALUE, kinds.UNDECIDED):
            raise NotNative
        if kind == TERM and variable.as_term is not None and name not in environment.doubtful:
            variable.as_term[:] = variable.as_term or [
                self._draft.spelling.new(f"{variable.name}_term")
            ]
            return variable.as_term[0]
        value = convert(Code(Word(variable.name), kind=variable.kind), kind, self._draft).expression
        if variable.kind == kind == TERM and name in environment.doubtful:
            self._bound[ltac2.call("still_valid", value)] = variable.name
            self._own.add(variable.name)
        if isinstance(value, Word):
            return value.text
        suffix = "term" if kind == TERM else "name"
        return self.bind(value, f"{variable.name.rstrip(chr(39))}_{suffix}")

    def term(self, items: Sequence[Token | tree.Node]) -> list[Word]:
        tokens, environment = only_tokens(items), self.environment
        parts = scanned(tokens, self._draft)
        inner = bound_names(parts)
        # Ltac1 renames such a binder, or reads the variable under it.
        if not inner.isdisjoint(environment.variables):
            raise NotNative
        repairs = self._draft.repairs
        words = [Word(t.text, t.start, not t.leading and t.start not in repairs) for t in tokens]
        explicit = set()
        for index in mentions(parts):
            token = tokens[index]
            if token.text in environment.variables:
                text = f"${self.variable(token.text, TERM)}"
            elif token.text in environment.hypotheses - inner:
                text = f"&{token.text}"
            else:
                continue
            if index and tokens[index - 1].text == "@":
                if token.text not in environment.variables:
                    raise NotNative
                # A variable has no implicit arguments to turn off.
                explicit.add(index - 1)
                token, previous = tokens[index - 1], index - 2
            else:
                previous = index - 1
            words[index] = antiquotation(text, token, tokens[previous] if previous >= 0 else None)
        return [word for index, word in enumerate(words) if index not in explicit]

    def around(self, expression: Expr, needs_goal: bool = False) -> Code:
        for value, name in reversed(self._bound.items()):
            expression = ltac2.let(name, value, expression)
            if name not in self._own:
                self._draft.spelling.release(name)
        pure = (Word("name_of"), Word("reference_of"), Word("Std.VarRef"))
        reads = any(getattr(value, "function", None) not in pure for value in self._bound)
        return Code(expression, needs_goal or reads)


def antiquotation(text: str, token: Token, previous: Token | None) -> Word:
    """Apart from any sign with which its `$` or `&` could make a token."""
    return Word(text, token.start, not token.leading and (not previous or previous.text in "(["))


def note_uses(items: Sequence[Token | tree.Node], environment: Environment, draft: Draft) -> None:
    tokens = [item for item in items if isinstance(item, Token)]
    parts = scanned(tokens, draft)
    bound = bound_names(parts)
    for index in mentions(parts):
        name = tokens[index].text
        environment.use(name, kinds.PASSED_ON if name in bound else kinds.AS_TERM)
    for node in (item for item in items if isinstance(item, tree.Node)):
        for token in node.tokens():
            environment.use(token.text, kinds.PASSED_ON)
