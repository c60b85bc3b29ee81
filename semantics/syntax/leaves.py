"""The leaves of a tactic: `idtac`, `fail`, values, calls, and atoms with their suffixes."""

from __future__ import annotations

import re
from itertools import takewhile

from semantics.syntax import forms, terms, tree
from semantics.syntax.building import TACTICALS
from semantics.syntax.cursor import Cursor
from semantics.syntax.notations import WORD, Production
from semantics.syntax.tokens import NAME, NUMBER, STRING, Token
from semantics.tactics.entry import Trait
from semantics.tactics.table import NAMED_TACTICS, names_with
from semantics.versions import TACTICS_OF_SOME_VERSIONS

_VALUE_WORDS = names_with(Trait.VALUE)
_HYPOTHESIS_OR_NUMBER = re.compile(r"(?:C?I)?H[\w']*|\d+")
"""Names that by convention are those of hypotheses, and not of tactics."""
_OPERATORS = frozenset({";", "||", "+"})
_SSREFLECT_SIGNS = frozenset({":", "/", "//", "/="})
_GRAMMAR_WORDS = frozenset({*TACTICALS, "abstract", "tryif", "idtac", "fail", "gfail"})


def leaf(cursor: Cursor) -> tree.Tactic | None:
    """The leaf that starts here, if any does."""
    word = cursor.token.text
    if hole := terms.read_hole(cursor):
        return hole
    if word == "idtac":
        return tree.Idtac(cursor.take(), _message(cursor))
    if word in ("fail", "gfail"):
        keyword = cursor.take()
        counted = cursor.token.kind == NUMBER or cursor.at_name()
        return tree.Fail(keyword, cursor.take() if counted else None, _message(cursor))
    candidates = [form for form in cursor.grammar.prefixes.get(word, ()) if cursor.at(*form.prefix)]
    if candidates:
        is_defined = word in TACTICS_OF_SOME_VERSIONS and (
            word in cursor.variables or cursor.defines(word)
        )
        if is_defined and all(form.builtin for form in candidates):
            raise cursor.unsure(f"`{word}` is a built-in tactic in only some versions of Coq")
        start = cursor.index
        atom = forms.read_form(cursor, candidates)
        _check_ssreflect_is_known(cursor, start)
        if (
            word == "rewrite_strat"
            and cursor.at(";")
            and "in" not in (t.text for t in atom.tokens())
        ):
            raise cursor.unsure("`rewrite_strat` takes this `;` for its strategy")
        return atom
    if value := _value(cursor):
        return value
    if cursor.token.kind == NUMBER or word == "()":
        return tree.Value((cursor.take(),))
    if word == "-" and cursor.peek().kind == NUMBER:
        return tree.Value(cursor.take_many(2))
    if word == "by" and cursor.grammar.missing:
        raise cursor.unsure(_not_found(cursor, "`by`"))
    if word in _GRAMMAR_WORDS:
        raise cursor.unsure(f"`{word}` is not the tactical here")
    return _call(cursor) if cursor.at_name() else None


def _message(cursor: Cursor) -> tuple[Token, ...]:
    words = []
    while cursor.token.kind in (STRING, NUMBER) or cursor.at_name():
        words.append(cursor.take())
    return tuple(words)


def _value(cursor: Cursor) -> tree.Tactic | None:
    word = cursor.token.text
    items: terms.Items
    if cursor.at("ltac", ":", "("):
        return terms.quotation(cursor)
    if word in _VALUE_WORDS and cursor.at(word, ":", "("):
        items = [] if word.startswith("ltac2") else [*cursor.take_many(2)]
        items += terms.group(cursor)
    elif word == "fresh":
        items = [cursor.take()]
        while cursor.token.kind == STRING or cursor.at_name():
            items.append(cursor.take())
    elif word == "numgoals":
        items = [cursor.take()]
    elif word == "eval" and cursor.peek().kind == NAME:
        forms = cursor.grammar.prefixes.get(cursor.peek().text, ())
        flags = {"match"}.intersection(word for form in forms for word in form.takes)
        items = [cursor.take(), *terms.arguments(cursor, flags, {"in"}), cursor.expect("in")]
        items += terms.argument(cursor)
    elif cursor.at("type", "of"):
        items = [*cursor.take_many(2), *terms.argument(cursor)]
    elif word == "type_term":
        items = [cursor.take(), *terms.argument(cursor)]
    elif word == "context" and cursor.at_name(1) and cursor.peek(2).text == "[":
        items = [*cursor.take_many(2), *terms.group(cursor)]
    else:
        return None
    return tree.Value(tuple(items))


def _call(cursor: Cursor) -> tree.Tactic:
    start = cursor.index
    name = cursor.take()
    known = name.text in cursor.variables or name.text in NAMED_TACTICS or cursor.defines(name.text)
    arguments: list[tree.Tactic] = []
    while cursor.token.text not in terms.CALL_STOPS and not forms.at_boundary(cursor):
        arguments.append(_value(cursor) or _term_argument(cursor))
    call: tree.Tactic = tree.Call(name, tuple(arguments))
    stray_in = cursor.at("in") and not cursor.open_lets
    stray_with = cursor.at("with") and not cursor.open_matches and not terms.starts_binding(cursor)
    if stray_in or stray_with or not forms.at_boundary(cursor):
        if known and not (cursor.grammar.missing or cursor.grammar.partial):
            raise cursor.unexpected()
        cursor.index = start
        call = forms.read_unknown(cursor)
    if cursor.grammar.missing and not known:
        words = cursor.tokens[start + 1 : cursor.index]
        may_take_tactic = not all(_HYPOTHESIS_OR_NUMBER.fullmatch(word.text) for word in words)
        if name.text in ("first", "last") or (may_take_tactic and cursor.token.text in _OPERATORS):
            cursor.index = start
            raise cursor.unsure(_not_found(cursor, f"`{name.text}`"))
    return call


def _term_argument(cursor: Cursor) -> tree.Tactic:
    items = terms.argument(cursor)
    if len(items) == 1 and isinstance(items[0], Token) and items[0].kind == NAME:
        return tree.Value(tuple(items)) if items[0].text == "_" else tree.Name(items[0])
    return tree.Value(tuple(items))


def _check_ssreflect_is_known(cursor: Cursor, start: int) -> None:
    """A library that was not found may have loaded ssreflect, where `+` can be a term's."""
    grammar = cursor.grammar
    if grammar.missing and not grammar.ssreflect and cursor.token.text in ("+", "||"):
        words = {token.text for token in cursor.tokens[start : cursor.index]}
        if ":=" in words or words & _SSREFLECT_SIGNS:
            raise cursor.unsure(_not_found(cursor, "this tactic"))


def _not_found(cursor: Cursor, what: str) -> str:
    return f"{what} may be a notation of {min(cursor.grammar.missing)}, which could not be read"


def _infixes(cursor: Cursor) -> list[Production]:
    """Those whose words come next. One that extends `;` leaves an ordinary `;` alone."""
    return [
        form
        for form in cursor.grammar.infixes.get(cursor.token.text, ())
        if cursor.at(*(item.text for item in takewhile(lambda i: i.kind == WORD, form.items[1:])))
    ]


def suffix_level(cursor: Cursor) -> int | None:
    """The level of the notation that continues a finished tactic here, if one does."""
    word = cursor.token.text
    if infixes := _infixes(cursor):
        levels = {form.level for form in infixes}
        if len(levels) > 1:
            raise cursor.unsure(f"`{word}` is declared at several levels")
        return levels.pop()
    if not cursor.grammar.ssreflect:
        return None
    if word == "=>":
        return 3
    picks_goal = cursor.at(";", "last") or (cursor.at(";", "first") and cursor.peek(2).text != "[")
    return 4 if picks_goal else None


def suffix(cursor: Cursor) -> tree.Atom:
    if infixes := _infixes(cursor):
        return forms.read_form(cursor, infixes, skip=1)
    if cursor.at("=>"):
        return tree.Atom((cursor.take(), *forms.intros(cursor, set())), level=3)
    items: terms.Items = [*cursor.take_many(2)]
    indexed = cursor.token.kind == NUMBER
    if indexed:
        items.append(cursor.take())
    if cursor.token.text in ("first", "last"):
        return tree.Atom((*items, cursor.take()), level=4)
    if not indexed:
        return tree.Atom((*items, cursor.tactic(3)), level=4, reach=3)
    items += forms.hint(cursor, 0)
    if cursor.at("||"):
        return tree.Atom((*items, cursor.take(), cursor.tactic(2)), level=4, reach=2)
    return tree.Atom(tuple(items), level=4)
