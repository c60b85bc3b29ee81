"""The lossless tree. A node's fields stand in source order, so one traversal serves them all.

Nodes are immutable. `==` means the same node, and `deep_equals` the same text up to layout.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from semantics.syntax.notations import Production
from semantics.syntax.tokens import Token

_FIELD_NAMES: dict[type, tuple[str, ...]] = {}


def field_names(kind: type[Node]) -> tuple[str, ...]:
    if kind not in _FIELD_NAMES:
        _FIELD_NAMES[kind] = tuple(field.name for field in dataclasses.fields(kind))
    return _FIELD_NAMES[kind]


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """The base of every node."""

    def parts(self) -> list[Node | Token]:
        """The tokens and nodes directly inside this one, in source order."""
        return list(self._parts())

    def _parts(self) -> list[Node | Token]:
        """Remembered, since every traversal asks."""
        found: list[Node | Token] | None = self.__dict__.get("_inside")
        if found is None:
            found = []
            for value in self.__dict__.values():
                if type(value) is tuple:
                    found += value
                elif isinstance(value, (Node, Token)):
                    found.append(value)
            self.__dict__["_inside"] = found
            self.__dict__["_below"] = [part for part in found if type(part) is not Token]
        return found

    def children(self) -> list[Node]:
        self._parts()
        return list(self.__dict__["_below"])

    def walk(self) -> Iterator[Node]:
        """This node and all below it, parents first."""
        pending: list[Node] = [self]
        while pending:
            node = pending.pop()
            yield node
            node._parts()
            pending += node.__dict__["_below"][::-1]

    def tokens(self) -> Iterator[Token]:
        pending: list[Node | Token] = [self]
        while pending:
            part = pending.pop()
            if isinstance(part, Token):
                yield part
            else:
                pending += part._parts()[::-1]

    @property
    def code(self) -> str:
        """The exact text, with the blanks and comments before the first token."""
        return "".join(token.leading + token.text for token in self.tokens())

    @property
    def text(self) -> str:
        """The text from the first token to the last."""
        return self.code[len(self.first_token.leading) :]

    @property
    def start(self) -> int:
        """The offset of the first token in characters, or -1 if no file holds it."""
        return self.first_token.start

    @property
    def end(self) -> int:
        return self._edge(-1).end

    @property
    def first_token(self) -> Token:
        return self._edge(0)

    def _edge(self, side: int) -> Token:
        """Remembered all along the spine, so that a long chain costs one walk."""
        key = f"_edge{side}"
        spine: list[Node] = []
        part: Node | Token = self
        while isinstance(part, Node):
            spine.append(part)
            inside = part._parts()[:: side or 1]
            filled = (p for p in inside if isinstance(p, Token) or p._parts())
            part = part.__dict__.get(key) or next(filled, Token("", ""))
        for node in spine:
            node.__dict__[key] = part
        return part

    def with_changes(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def deep_equals(self, other: Node) -> bool:
        return _shape(self) == _shape(other)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.text!r}>"


def _shape(root: Node) -> list[object]:
    shape: list[object] = []
    pending: list[Node | Token] = [root]
    while pending:
        part = pending.pop()
        if isinstance(part, Token):
            shape.append(part.text)
        else:
            inside = part.parts()
            shape.append((type(part), len(inside)))
            pending += inside
    return shape


class Tactic(Node):
    """An Ltac expression."""


@dataclass(frozen=True, eq=False, repr=False)
class Term(Node):
    """Gallina, as a balanced run of tokens in which `ltac:(…)` is parsed."""

    items: tuple[Token | Node, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Atom(Tactic):
    """A built-in tactic or a notation, with any tactics that it takes parsed inside it."""

    items: tuple[Token | Node, ...]
    level: int = 1
    reach: int = 0
    """The level of the tactic that it ends in, which swallows operators up to that level."""
    forms: frozenset[Production] = frozenset()
    """The productions that it may come from."""


@dataclass(frozen=True, eq=False, repr=False)
class Suffixed(Tactic):
    """ssreflect's `t => x`, `t; first u` and `t; last u`, or an infix notation."""

    tactic: Tactic
    suffix: Atom


@dataclass(frozen=True, eq=False, repr=False)
class Value(Tactic):
    """A term or a number, `constr:(…)`, `fresh`, `type of`, `eval` or `context`."""

    items: tuple[Token | Node, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Name(Tactic):
    """A bare name as an argument: a variable, a term or a tactic."""

    name: Token


@dataclass(frozen=True, eq=False, repr=False)
class Call(Tactic):
    name: Token
    arguments: tuple[Tactic, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Quotation(Tactic):
    """`ltac:(body)`"""

    opening: tuple[Token, ...]
    body: Tactic
    close: Token


@dataclass(frozen=True, eq=False, repr=False)
class Parens(Tactic):
    open: Token
    body: Tactic
    close: Token


@dataclass(frozen=True, eq=False, repr=False)
class Idtac(Tactic):
    keyword: Token
    message: tuple[Token, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Fail(Tactic):
    """`fail` or `gfail`."""

    keyword: Token
    level: Token | None = None
    message: tuple[Token, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Prefixed(Tactic):
    """A tactical that comes before one tactic."""

    keyword: Token
    operands: tuple[Token, ...]
    """The count of `do`, the selector of `only`, and the like."""
    body: Tactic
    suffix: tuple[Token, ...] = ()
    """The `using name` of `abstract`."""


class Try(Prefixed): ...


class Repeat(Prefixed): ...


class Progress(Prefixed): ...


class Once(Prefixed): ...


class ExactlyOnce(Prefixed): ...


class Do(Prefixed): ...


class Timeout(Prefixed): ...


class Time(Prefixed): ...


class Only(Prefixed): ...


class Abstract(Prefixed): ...


@dataclass(frozen=True, eq=False, repr=False)
class Infix(Tactic):
    left: Tactic
    operator: Token
    right: Tactic


class Then(Infix):
    """`left; right`"""


class OrElse(Infix):
    """`left || right`"""


class Plus(Infix):
    """`left + right`"""


@dataclass(frozen=True, eq=False, repr=False)
class TryIf(Tactic):
    keyword: Token
    test: Tactic
    then: Token
    success: Tactic
    else_: Token
    failure: Tactic


@dataclass(frozen=True, eq=False, repr=False)
class Branch(Node):
    """One entry of `[ a | b .. | ]`, with the bar before it."""

    bar: Token | None
    body: Tactic | None
    dots: Token | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Bracketed(Tactic):
    opening: tuple[Token, ...]
    branches: tuple[Branch, ...]
    close: Token


class First(Bracketed): ...


class Solve(Bracketed): ...


class Dispatch(Bracketed):
    """`[> a | b ]`"""


@dataclass(frozen=True, eq=False, repr=False)
class ThenEach(Tactic):
    """`left; [ a | b ]`"""

    left: Tactic
    opening: tuple[Token, ...]
    branches: tuple[Branch, ...]
    close: Token


@dataclass(frozen=True, eq=False, repr=False)
class Fun(Tactic):
    keyword: Token
    parameters: tuple[Token, ...]
    arrow: Token
    body: Tactic


@dataclass(frozen=True, eq=False, repr=False)
class Binding(Node):
    """`name parameters := body` in a `let` or an `Ltac`, with the `with` before it."""

    separator: Token | None
    name: Token
    parameters: tuple[Token, ...]
    assign: Token
    body: Tactic


@dataclass(frozen=True, eq=False, repr=False)
class Let(Tactic):
    keyword: Token
    rec: Token | None
    bindings: tuple[Binding, ...]
    in_: Token
    body: Tactic


@dataclass(frozen=True, eq=False, repr=False)
class Hypothesis(Node):
    """`H : pattern` or `x := pattern`, with the comma before it."""

    comma: Token | None
    name: Token
    operator: Token
    pattern: Term


@dataclass(frozen=True, eq=False, repr=False)
class GoalPattern(Node):
    open: Token | None
    hypotheses: tuple[Hypothesis, ...]
    turnstile: Token
    conclusion: Term
    close: Token | None


@dataclass(frozen=True, eq=False, repr=False)
class Clause(Node):
    bar: Token | None
    pattern: Node
    """A `GoalPattern` or a `Term`."""
    arrow: Token | None
    body: Tactic | None
    """Absent only where a rule's hole stands for the whole clause."""


@dataclass(frozen=True, eq=False, repr=False)
class Goal(Node):
    """`goal` or `reverse goal`, as the subject of a match."""

    words: tuple[Token, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Match(Tactic):
    keyword: Token
    subject: Goal | Tactic
    with_: Token
    clauses: tuple[Clause, ...]
    close: Token


@dataclass(frozen=True, eq=False, repr=False)
class Hole(Tactic):
    """In a rule: `$a` for one thing, or `$$a` for a list."""

    token: Token

    @property
    def name(self) -> str:
        return self.token.text.lstrip("$")

    @property
    def is_list(self) -> bool:
        return self.token.text.startswith("$$")


class TermHole(Hole):
    """A hole among a tactic's arguments, or in a term."""


@dataclass(frozen=True, eq=False, repr=False)
class Selector(Node):
    """`2, 4:` or `all:` before a proof sentence."""

    words: tuple[Token, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Sentence(Node):
    """A sentence: its own words, and the tactics, bindings and quotations among them."""

    items: tuple[Token | Node, ...]
    kind: str
    opaque: str | None = None
    """Why its Ltac was not understood. The text is then one verbatim token."""


@dataclass(frozen=True, eq=False, repr=False)
class File(Node):
    sentences: tuple[Sentence, ...]
    trailing: Token


def unwrap(node: Tactic) -> Tactic:
    """The tactic inside any parentheses."""
    while isinstance(node, Parens):
        node = node.body
    return node


def pattern_variables(pattern: Node) -> list[Token]:
    """The names that a clause's pattern binds: hypotheses, `?x` and `context C`."""
    names: list[Token] = []
    for node in pattern.walk():
        if isinstance(node, Hypothesis) and node.name.text != "_":
            names.append(node.name)
        elif isinstance(node, Term):
            for before, item in zip(node.items, node.items[1:], strict=False):
                if isinstance(before, Token) and isinstance(item, Token) and item.kind == "name":
                    marked = before.text in ("?", "@?") and not item.leading
                    if marked or before.text == "context":
                        names.append(item)
    return names
