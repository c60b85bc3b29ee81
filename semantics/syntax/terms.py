"""Gallina and the arguments of atomic tactics, read as balanced runs of tokens."""

from __future__ import annotations

from collections.abc import Collection

from semantics.syntax import brackets, tree
from semantics.syntax.cursor import DEEPEST, TOO_DEEP, Cursor
from semantics.syntax.notations import SEPARATORS
from semantics.syntax.tokens import END, NAME, SYMBOL, Token

Items = list[Token | tree.Node]

_OPENERS = {")": "(", "]": "[", "}": "{"}
_BRACKETS = frozenset("()[]{}")
_FOREIGN = frozenset({"ltac2", "ltac2val"})
# Signs that built-in tactics use, so that a term notation which opens with one proves nothing.
_TACTIC_SIGNS = frozenset("<- -> ! ? * - / < > ' @ % , : = :=".split())
_COMPLETED_BY = {"fun": ("=>",), "let": ("in",), "if": ("else", "then")}
_OPEN_TERM_STOPS = SEPARATORS - {"+", "||"} | {"by", "in", "with", "using"}
_PATTERN_STOPS = frozenset({"=>", "|-"})
CALL_STOPS = SEPARATORS | {"by", "in", "with", "using", "as", "at", ":", ":=", ",", "|-"}


def closes(token: Token) -> bool:
    """Whether the token ends the sentence, or closes a bracket that it does not open."""
    if token.kind != SYMBOL:
        return token.kind == END
    first = next((sign for sign in token.text if sign in _BRACKETS), "")
    return first in _OPENERS


def read_hole(cursor: Cursor, kind: type[tree.Hole] = tree.Hole) -> tree.Hole | None:
    if not cursor.grammar.holes or cursor.token.text not in ("$", "$$") or not cursor.at_name(1):
        return None
    sign, name = cursor.take_many(2)
    return kind(sign._replace(text=sign.text + name.text))


def quotation(cursor: Cursor) -> tree.Quotation:
    opening = cursor.take_many(3)
    outer, cursor.open_lets = cursor.open_lets, 0
    try:
        return tree.Quotation(opening, cursor.tactic(4), cursor.expect(")"))
    finally:
        cursor.open_lets = outer


def group(cursor: Cursor) -> Items:
    """One token, or everything up to the end of the bracket or `match` that it opens."""
    items: Items = []
    stack: list[str] = []
    foreign_depth = 0
    while True:
        token = cursor.token
        if token.text == "ltac" and not foreign_depth and cursor.at("ltac", ":", "("):
            items.append(quotation(cursor))
        elif token.text in _FOREIGN and not foreign_depth and cursor.at(token.text, ":", "("):
            items += cursor.take_many(3)
            stack.append("(")
            foreign_depth = len(stack)
        elif cursor.grammar.holes and (hole := read_hole(cursor, tree.TermHole)):
            items.append(hole)
        else:
            items.append(cursor.take())
            _track(token, stack)
            if len(stack) > DEEPEST:
                raise cursor.unsure(TOO_DEEP)
            if len(stack) < foreign_depth:
                foreign_depth = 0
        if not stack:
            return items


def _track(token: Token, stack: list[str]) -> None:
    if token.kind == SYMBOL:
        for sign in token.text:
            if sign in "([{":
                stack.append(sign)
            elif sign in _OPENERS and stack:
                # Notations such as `[ a , b )` and `a [= b` leave brackets unpaired.
                opener = _OPENERS[sign]
                while stack.pop() != opener and opener in stack:
                    pass
    elif token.text == "match":
        stack.append("match")
    elif token.text == "end" and stack[-1:] == ["match"]:
        stack.pop()


def _primary(cursor: Cursor, open_term: bool = False) -> Items:
    """A group, or a whole closed notation such as `⟦ a ; b ⟧`."""
    closers = cursor.grammar.closers.get(cursor.token.text)
    start = cursor.index
    items = group(cursor)
    if not closers or len(items) > 1:
        return items
    opener = cursor.tokens[start].text
    crossed = False
    while not closes(cursor.token) and cursor.token.text not in closers:
        crossed |= cursor.token.text in SEPARATORS | _PATTERN_STOPS
        items += _primary(cursor) if cursor.token.text != opener else group(cursor)
    # In an open term the opener may be an infix sign, as `<` is.
    if cursor.token.text in closers and not (crossed and open_term and opener in _TACTIC_SIGNS):
        if crossed and opener in _TACTIC_SIGNS:
            raise cursor.unsure(f"`{opener}` may or may not open a term notation")
        return items + group(cursor)
    cursor.index = start + 1
    return items[:1]


def argument(cursor: Cursor) -> Items:
    """One argument of a call: a primary with the signs glued to it, as in `@f` or `n.+1%N`."""
    if cursor.token.text in CALL_STOPS or closes(cursor.token):
        raise cursor.unexpected(", where a term should be")
    items = _primary(cursor)
    while cursor.token.text not in CALL_STOPS and not closes(cursor.token):
        last, following = cursor.tokens[cursor.index - 1], cursor.token
        after_sign = last.kind == SYMBOL and _BRACKETS.isdisjoint(last.text)
        sign = following.kind == SYMBOL and following.text[0] not in "([{'@?"
        glued = not following.leading and (after_sign or sign or following.text == "@{")
        if not (glued or following.text == "%" or last.text in ("%", "@")):
            break
        items += _primary(cursor)
    return items


def starts_binding(cursor: Cursor) -> bool:
    """At `with`: whether `name … :=` follows, which no atomic tactic takes."""
    distance = 1
    while cursor.at_name(distance):
        distance += 1
    return distance > 1 and cursor.peek(distance).text in (":=", "::=")


def arguments(cursor: Cursor, takes: Collection[str], stops: Collection[str] = SEPARATORS) -> Items:
    """Everything up to a separator. `in` and `using` belong to it if the tactic `takes` them."""
    items: Items = []
    took_in = False
    while True:
        token = cursor.token
        word = token.text
        if word in stops or word == "by" or closes(token):
            return items
        if token.kind == NAME:
            if word == "in":
                if cursor.open_lets and (took_in or word not in takes):
                    return items
                took_in = True
            elif (word == "using" and word not in takes) or (
                word == "with" and starts_binding(cursor)
            ):
                return items
            elif word == "match" and word in takes:
                # A reduction flag.
                items.append(cursor.take())
                continue
        elif word in cursor.grammar.infixes:
            return items
        items += _primary(cursor)


def _open_run(cursor: Cursor, stops: Collection[str]) -> Items:
    items: Items = []
    awaited: list[str] = []
    while not closes(cursor.token):
        word = cursor.token.text
        if awaited and word == awaited[-1]:
            awaited.pop()
        elif word in stops or (
            word == "," and stops is _PATTERN_STOPS and _at_hypothesis(cursor, 1)
        ):
            break
        awaited += _COMPLETED_BY.get(word, ())
        items += _primary(cursor, open_term=True)
    return items


def open_term(cursor: Cursor, until: Collection[str] = ()) -> Items:
    """A term without parentheses, which takes `+` and `||` for its own."""
    items = _open_run(cursor, _OPEN_TERM_STOPS.union(until))
    splitters = cursor.grammar.splitters
    stop = cursor.token.text
    if splitters and stop in (";", "|", "in", "with", "end"):
        tokens = [*(item for item in items if isinstance(item, Token)), cursor.token]
        if not splitters.isdisjoint(brackets.top_level(tokens)):
            raise cursor.unsure(f"a term notation may take this `{stop}`")
    return items


def _at_hypothesis(cursor: Cursor, distance: int) -> bool:
    return cursor.at_name(distance) and cursor.peek(distance + 1).text in (":", ":=")


def term_pattern(cursor: Cursor) -> tree.Term:
    items = _open_run(cursor, _PATTERN_STOPS)
    if not items:
        raise cursor.unexpected(", where a pattern should be")
    return tree.Term(tuple(items))


def goal_pattern(cursor: Cursor) -> tree.GoalPattern | tree.Term:
    if cursor.at("_", "=>"):
        return tree.Term((cursor.take(),))
    bracket = cursor.take() if cursor.at("[") else None
    hypotheses: list[tree.Hypothesis] = []
    while not cursor.at("|-"):
        comma = cursor.expect(",") if hypotheses else None
        if not _at_hypothesis(cursor, 0):
            raise cursor.unexpected(", where a hypothesis or `|-` should be")
        hypotheses.append(
            tree.Hypothesis(comma, cursor.take(), cursor.take(), term_pattern(cursor))
        )
    turnstile, conclusion = cursor.take(), term_pattern(cursor)
    close = cursor.expect("]") if bracket else None
    return tree.GoalPattern(bracket, tuple(hypotheses), turnstile, conclusion, close)
