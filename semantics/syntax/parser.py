"""Feeds lark's LALR parser, choosing each terminal by what the parser can take next."""

from __future__ import annotations

from collections.abc import Callable, Container
from typing import Any, cast

import lark

from semantics.syntax import leaves, precedence, terms, tree
from semantics.syntax.building import TACTICALS, ltac_parser, payload
from semantics.syntax.cursor import DEEPEST, TOO_DEEP, Cursor, Mismatch
from semantics.syntax.notations import Grammar
from semantics.syntax.tokens import NUMBER, STRING, Token

_MOST_OPERATORS = 2 * DEEPEST
"""In one chain of `||` and `+`, which nests to the right."""

_PUNCTUATION = {
    ";": "SEMICOLON",
    "||": "OR",
    "+": "PLUS",
    "|": "BAR",
    "[": "LBRACKET",
    "]": "RBRACKET",
    ")": "RPAREN",
    "..": "DOTS",
    "=>": "ARROW",
    ":=": "ASSIGN",
    "::=": "ASSIGN",
    "then": "THEN",
    "else": "ELSE",
    "with": "WITH",
    "in": "IN",
    "end": "END",
    "using": "USING",
}
_OPENING = {
    "(": "LPAREN",
    "tryif": "TRYIF",
    "fun": "FUN",
    "let": "LET",
    "match": "MATCH",
    "lazymatch": "MATCH",
    "multimatch": "MATCH",
}
_NESTING = frozenset({*_OPENING.values(), "LBRACKET", "FIRST", "DISPATCH", "TACTICAL", "ABSTRACT"})

_Terminal = tuple[str, Callable[[], object]]
"""A terminal's type, and how to read its value once the parser has accepted it."""

_Waiting = tuple[int, object]
"""A terminal on the parser's stack, after its index there."""


def _count_open(waiting: list[_Waiting], stack: list[Any], with_newest: bool) -> int:
    """A form is open for as long as its terminal stays on the stack."""
    while waiting and (waiting[-1][0] >= len(stack) or stack[waiting[-1][0]] is not waiting[-1][1]):
        waiting.pop()
    if with_newest:
        waiting.append((len(stack) - 1, stack[-1]))
    return len(waiting)


class Parser(Cursor):
    def __init__(
        self, tokens: list[Token], grammar: Grammar, defines: Callable[[str], bool]
    ) -> None:
        super().__init__(tokens, grammar, defines)
        self._depth = -1
        self._parsed: dict[tuple[str, int, int], tuple[Any, int] | Mismatch] = {}

    def tactic(self, level: int) -> tree.Tactic:
        return cast(tree.Tactic, self._remembered(f"tactic{level}"))

    def branches(self) -> tuple[tree.Branch, ...]:
        return cast(tuple[tree.Branch, ...], self._remembered("branches"))

    def bindings(self) -> tuple[tree.Binding, ...]:
        return cast(tuple[tree.Binding, ...], self._remembered("bindings"))

    def _remembered(self, start: str) -> Any:
        """Several forms of one notation may each ask for the same tactic."""
        key = (start, self.index, self.open_lets)
        if key not in self._parsed:
            outer = (self._depth, self.open_lets, self.open_matches)
            try:
                self._nest(1)
                self._parsed[key] = (self._parse(start), self.index)
            except Mismatch as mismatch:
                self._parsed[key] = mismatch
            self._depth, self.open_lets, self.open_matches = outer
        outcome = self._parsed[key]
        if isinstance(outcome, Mismatch):
            raise outcome
        parsed, self.index = outcome
        return parsed

    def _parse(self, start: str) -> Any:
        machine = ltac_parser().parse_interactive(start=f"just_{start}")
        table = machine.parser_state.parse_conf.states
        stack, outer = machine.parser_state.value_stack, self._depth
        forms: list[_Waiting] = []
        operators: list[_Waiting] = []
        while True:
            before = self.index
            terminal = self._next(table[machine.parser_state.position])
            if terminal is None:
                break
            kind, read = terminal
            fed = lark.Token(kind, "")
            try:
                machine.feed_token(fed)
            except lark.UnexpectedToken:
                self.index = before
                break
            fed.value = read()
            self._note(kind)
            if forms or kind in _NESTING:
                self._nest(outer + _count_open(forms, stack, kind in _NESTING) - self._depth)
            if kind in ("OR", "PLUS") and _count_open(operators, stack, True) > _MOST_OPERATORS:
                raise self.unsure(TOO_DEEP)
        try:
            return payload(machine.feed_token(lark.Token("$END", "")))
        except lark.UnexpectedToken:
            needs_parentheses = self.token.text in (*TACTICALS, "abstract")
            detail = ": it needs parentheses here" if needs_parentheses else ""
            raise self.unexpected(detail) from None

    def _note(self, kind: str) -> None:
        if kind in ("LET", "IN"):
            self.open_lets += 1 if kind == "LET" else -1
        elif kind == "MATCH":
            self.open_matches += 1
        elif kind == "END":
            self.open_matches -= 1
        elif kind == "NAME":
            self.variables.add(self.peek(-1).text)

    def _nest(self, change: int) -> None:
        self._depth += change
        if self._depth > DEEPEST:
            raise self.unsure(TOO_DEEP)

    def _next(self, accepted: Container[str]) -> _Terminal | None:
        word = self.token.text
        if "REC" in accepted and word == "rec":
            return "REC", self.take
        if "NAME" in accepted and self.at_name():
            return "NAME", self.take
        if "GOAL" in accepted and (self.at("goal", "with") or self.at("reverse", "goal", "with")):
            return "GOAL", lambda: tree.Goal(self.take_many(1 if word == "goal" else 2))
        if "CLAUSE_HOLE" in accepted and word != "|":
            return self._pattern("GOAL_PATTERN" in accepted)
        if "ATOM0" in accepted:
            if terminal := self._opening():
                return terminal
        elif (level := leaves.suffix_level(self)) and f"SUFFIX{level}" in accepted:
            return f"SUFFIX{level}", lambda: leaves.suffix(self)
        kind = _PUNCTUATION.get(word)
        if kind == "PLUS" and self.grammar.ssreflect and self._after_sequenced_first():
            raise self.unsure("with ssreflect, `+` after `; first [ … ]` takes the whole sequence")
        return (kind, self.take) if kind is not None and kind in accepted else None

    def _after_sequenced_first(self) -> bool:
        return self.peek(-1).text == "]" and any(
            (before.text, token.text) == (";", "first")
            for before, token in zip(self.tokens, self.tokens[1 : self.index], strict=False)
        )

    def _pattern(self, of_goal: bool) -> _Terminal:
        is_whole = self.peek(2).text in ("=>", "|", "end")
        pattern: tree.Node | None = terms.read_hole(self) if is_whole else None
        if pattern and not self.at("=>"):
            return "CLAUSE_HOLE", lambda: pattern
        pattern = pattern or (terms.goal_pattern if of_goal else terms.term_pattern)(self)
        self.variables.update(name.text for name in tree.pattern_variables(pattern))
        return "GOAL_PATTERN" if of_goal else "TERM_PATTERN", lambda: pattern

    def _opening(self) -> _Terminal | None:
        """The terminal with which a tactic starts here."""
        word = self.token.text
        if word in _OPENING:
            return _OPENING[word], self.take
        if self.at("[", ">"):
            return "DISPATCH", lambda: self.take_many(2)
        if word in ("first", "solve") and self.peek().text == "[":
            return "FIRST", lambda: self.take_many(2)
        if word == "abstract" and self.peek().text != ":":
            return "ABSTRACT", self.take
        if word in TACTICALS and (length := self._tactical_length()):
            return "TACTICAL", lambda: self.take_many(length)
        leaf = leaves.leaf(self)
        if leaf is None:
            return None
        return f"ATOM{precedence.level(leaf)}", lambda: leaf

    def _tactical_length(self) -> int | None:
        """How many tokens come before the tactical's body, unless a notation takes its word."""
        word = self.token.text
        forms = self.grammar.prefixes.get(word, ())
        if any(not form.builtin and form.level >= 3 and self.at(*form.prefix) for form in forms):
            raise self.unsure(f"a notation competes with the tactical `{word}`")
        if word in ("do", "timeout"):
            counted = self.peek().kind == NUMBER or self.at_name(1)
            return 2 if counted and self.peek(2).text not in ("!", "?") else None
        if word == "time":
            return 2 if self.peek().kind == STRING else 1
        if word == "only":
            length = self.selector_length(1)
            return length + 1 if length else None
        return 1

    def selector_length(self, distance: int = 0) -> int:
        """The number of tokens in a goal selector with its colon, or 0 if there is none."""
        end = distance
        if self.peek(end).text in ("all", "par", "!"):
            end += 1
        else:
            while length := self._goal_length(end):
                end += length
                if self.peek(end).text not in (",", "-") or not self._goal_length(end + 1):
                    break
                end += 1
        return end + 1 - distance if end > distance and self.peek(end).text == ":" else 0

    def _goal_length(self, distance: int) -> int:
        """The number of tokens in a goal's number or `[name]`, or 0 if there is none."""
        if self.peek(distance).text == "[" and self.peek(distance + 2).text == "]":
            return 3
        return int(self.peek(distance).text.isdecimal())
