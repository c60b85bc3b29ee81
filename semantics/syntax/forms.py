"""Reads an atomic tactic by the productions in scope, to find where it ends."""

from __future__ import annotations

from typing import NamedTuple

from semantics.syntax import notations, terms, tree
from semantics.syntax.cursor import Cursor, Mismatch
from semantics.syntax.notations import SEPARATORS, WORD, Item, Production
from semantics.syntax.prelude import PRELUDE

_CONNECTIVES = frozenset({"in", "with", "using"})
_INTRO_STOPS = SEPARATORS - {"+"}


class _Reading(NamedTuple):
    form: Production
    atom: tree.Atom
    end: int
    words_at: frozenset[int]


def at_boundary(cursor: Cursor) -> bool:
    """Whether a tactic may end here."""
    word = cursor.token.text
    return (
        word in SEPARATORS
        or word in _CONNECTIVES
        or word in cursor.grammar.infixes
        or terms.closes(cursor.token)
    )


def read_form(cursor: Cursor, forms: list[Production], skip: int = 0) -> tree.Atom:
    """The atom that one of `forms` describes, leaving out their first `skip` items."""
    start = cursor.index
    takes = frozenset().union(*(form.takes for form in forms))
    plain = frozenset(form for form in forms if form.is_plain)
    special = [form for form in forms if not form.is_plain and form.words <= cursor.words]
    if plain and not special:
        return _plain_atom(cursor, plain, takes)
    readings: list[_Reading] = []
    furthest = cursor.unexpected()
    for form in (*special, *plain):
        cursor.index = start
        try:
            readings.append(_read(cursor, form, skip, takes))
        except Mismatch as mismatch:
            furthest = max(furthest, mismatch, key=lambda error: error.offset)
    cursor.index = start
    best = _most_specific(readings)
    if not best:
        if not plain:
            raise furthest
        return _plain_atom(cursor, plain, takes)
    if len({(reading.end, reading.atom.level) for reading in best}) > 1:
        # Coq tries the latest declaration first, and a notation is later than the prelude.
        best = [reading for reading in best if reading.form not in PRELUDE.productions] or best
    if len({(reading.end, reading.atom.level) for reading in best}) > 1:
        raise cursor.unsure(f"the notations for `{cursor.token.text}` end in different places")
    cursor.index = best[0].end
    # Among readings of one extent, the one that parsed the most tactics shows the most.
    atom = max((reading.atom for reading in best), key=lambda a: (len(a.children()), a.reach))
    return atom.with_changes(forms=frozenset(reading.form for reading in readings))


def _most_specific(readings: list[_Reading]) -> list[_Reading]:
    """Coq tries a word before an argument, and goes on for as long as a form lets it."""
    return [
        reading
        for reading in readings
        if not any(reading.words_at < other.words_at for other in readings)
    ]


def _plain_atom(cursor: Cursor, forms: frozenset[Production], takes: frozenset[str]) -> tree.Atom:
    items: terms.Items = [cursor.take(), *terms.arguments(cursor, takes)]
    level = max((form.level for form in forms), default=1)
    if not cursor.at("by"):
        return tree.Atom(tuple(items), level, 0, forms)
    items += [cursor.take(), cursor.tactic(3)]
    if cursor.at(";") or isinstance(items[-1], tree.Infix):
        raise cursor.unsure("no known notation says how far this `by` reaches")
    return tree.Atom(tuple(items), level, 4)


def read_unknown(cursor: Cursor) -> tree.Atom:
    """A tactic of a plugin or of a library that was not found."""
    return _plain_atom(cursor, frozenset(), _CONNECTIVES)


def _read(cursor: Cursor, form: Production, skip: int, takes: frozenset[str]) -> _Reading:
    items: terms.Items = []
    words_at: set[int] = set()
    reach = 0
    steps = form.items[skip:]
    for position, step in enumerate(steps):
        if step.kind == WORD:
            if form.is_plain and form.builtin and position >= len(form.prefix):
                # A built-in's later words are optional, and its arguments have taken them.
                continue
            words_at.add(cursor.index)
            found: terms.Items = [cursor.expect(step.text)]
        else:
            optional = form.is_plain and form.builtin
            found = _read_argument(cursor, step, () if optional else steps[position + 1 :], takes)
        if found:
            reach = step.level if isinstance(found[-1], tree.Tactic) else 0
        items += found
    if not at_boundary(cursor) and steps[-1].kind not in (notations.TACTIC, notations.HINT):
        raise cursor.unexpected()
    return _Reading(
        form, tree.Atom(tuple(items), form.level, reach), cursor.index, frozenset(words_at)
    )


def _read_argument(
    cursor: Cursor, step: Item, following: tuple[Item, ...], takes: frozenset[str]
) -> terms.Items:
    next_word = next((item.text for item in following if item.kind == WORD), None)
    until = {next_word} if next_word else set()
    before_tactic = any(item.kind == notations.TACTIC for item in _up_to_word(following))
    match step.kind:
        case notations.TACTIC:
            # The notation's `in` ends the tactic, as that of a `let` would.
            cursor.open_lets += next_word == "in"
            try:
                return [cursor.tactic(step.level)]
            finally:
                cursor.open_lets -= next_word == "in"
        case notations.HINT:
            return hint(cursor, step.level)
        case notations.ONE:
            if at_boundary(cursor):
                raise cursor.unexpected()
            return [cursor.take()]
        case notations.OPEN_TERM:
            return terms.open_term(cursor, until)
        case notations.INTROS:
            return intros(cursor, until)
        case notations.CLAUSE if not cursor.at("in") and not cursor.at("at"):
            return []
        case notations.TERM if following and following[0].kind != WORD:
            return terms.argument(cursor)
    if step.kind == notations.UNREADABLE or before_tactic:
        items = terms.arguments(cursor, takes, SEPARATORS | until)
        if before_tactic or cursor.token.text in (";", "|", "||", "+"):
            raise cursor.unsure("a notation takes a list whose end we cannot find")
        return items
    if step.kind == notations.TERM and (at_boundary(cursor) or cursor.token.text in until - {"("}):
        raise cursor.unexpected()
    first = terms.argument(cursor) if step.kind == notations.TERM and cursor.at("(") else []
    return first + terms.arguments(cursor, takes, SEPARATORS | until)


def _up_to_word(items: tuple[Item, ...]) -> tuple[Item, ...]:
    return items[: next((i for i, item in enumerate(items) if item.kind == WORD), None)]


def intros(cursor: Cursor, until: set[str]) -> terms.Items:
    """ssreflect's patterns after `=>`, among which `+` is not the tactical."""
    return terms.arguments(cursor, {"in"}, _INTRO_STOPS | until)


def hint(cursor: Cursor, level: int) -> terms.Items:
    """What follows ssreflect's `by` and `do`: `[ a | b ]`, or a tactic."""
    if cursor.at("[]"):
        return [cursor.take()]
    if cursor.at("[") and not cursor.at("[", ">"):
        return [cursor.take(), *cursor.branches(), cursor.expect("]")]
    return [cursor.tactic(level)]
