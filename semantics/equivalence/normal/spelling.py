"""Rewrites an atom by the spellings of the table."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from semantics.errors import SourceError
from semantics.names.term_notations import PRELUDE_SIGNS
from semantics.scope.document import Scope
from semantics.syntax import tree
from semantics.syntax.arguments import TERMS, Argument, Word, read_arguments, split_by, words_of
from semantics.syntax.cursor import RESERVED
from semantics.syntax.parser import Parser
from semantics.syntax.tokens import END, NAME, NUMBER, Token, tokenize
from semantics.tactics.entry import Builtin, Role
from semantics.tactics.spellings import SPELLINGS, Needs, Spelling
from semantics.tactics.table import REPLACED

_NAMES = (Role.NEW, Role.HYPOTHESIS, Role.NAME, Role.REFERENCE)


@functools.cache
def _starting_with(word: str) -> list[Spelling]:
    return [
        spelling for spelling in SPELLINGS if (word or "<tactic>") in spelling.written[0].split()
    ]


class Setting(NamedTuple):
    """What decides whether a spelling holds at some place."""

    scope: Scope
    variables: Collection[str]
    redefined: Collection[str]
    """The names of the tactics that have a `::=`."""
    holding: Collection[Needs]
    """The preconditions on the project that hold."""
    is_global: Callable[[str], bool]
    is_from_prelude: Callable[[Sequence[Token]], bool]
    """Whether all the notations of a term are."""


def respelled(node: tree.Node, setting: Setting) -> tuple[tree.Tactic, Spelling] | None:
    """The tactic by the first spelling that fits. Its own tokens keep their place."""
    scope = setting.scope
    if isinstance(node, tree.Suffixed):
        words: list[Word] = [node.tactic, *words_of(node.suffix)]
        reading = read_arguments(node.suffix, scope.grammar.ssreflect)
    elif isinstance(node, tree.Atom | tree.Call):
        words, reading = words_of(node), read_arguments(node, scope.grammar.ssreflect)
    else:
        return None
    words = [word for word in words if not isinstance(word, tree.Branch) or word.text]
    first = words[0].text if isinstance(words[0], Token) else ""
    if reading is None or not isinstance(reading.form, Builtin):
        return None
    if isinstance(node, tree.Call) and (scope.defines(first) or first in setting.variables):
        return None
    is_ssreflect = bool(reading.form.plugin) or (scope.grammar.ssreflect and first in REPLACED)
    for spelling in _starting_with(first):
        if spelling.ssreflect != is_ssreflect or _has_taken_word(spelling, setting):
            continue
        pieces = split_by(words, spelling.written)
        if pieces is None or not all(_holds(need, pieces, setting) for need in spelling.needs):
            continue
        arguments = (one for piece in pieces for one in piece if one.role != Role.WORD)
        if any(word in reading.head for one in arguments for word in one.words):
            continue
        if (tactic := _filled(spelling, pieces, scope)) is not None:
            return tactic, spelling
    return None


@functools.cache
def _words_of(spelling: Spelling) -> frozenset[str]:
    return frozenset(
        re.findall(r"(?<![<\w])[a-z_]+", " ".join([*spelling.written, spelling.meaning]))
    )


def _has_taken_word(spelling: Spelling, setting: Setting) -> bool:
    # A `::=` of a definition such as `easy` changes both ways of writing it alike.
    redefined = set(setting.redefined) - {"easy", "done"}
    return not _words_of(spelling).isdisjoint({*setting.variables, *redefined})


def _holds(need: Needs, pieces: list[list[Argument]], setting: Setting) -> bool:
    arguments = [one for piece in pieces for one in piece]
    names = [one.name.text for one in arguments if one.role in _NAMES and one.name]
    if need == Needs.PLAIN_NAMES:
        return len(set(names)) == len(names) and set(names).isdisjoint(setting.variables)
    if need == Needs.NO_GLOBAL:
        return not any(map(setting.is_global, names))
    if need == Needs.NO_HOLES:
        return all(_has_no_holes(one.words, setting) for one in arguments if one.role in TERMS)
    return need in setting.holding


def _has_no_holes(words: Sequence[Word], setting: Setting) -> bool:
    """An implicit argument, a binder or a variable could bring one, as could an application."""
    tokens = [word for word in words if isinstance(word, Token)]
    signs = {token.text for token in tokens if token.kind not in (NAME, NUMBER)}
    names = {token.text for token in tokens if token.kind == NAME}
    operands = "".join(
        t.text if t.text in "()" else "+" if t.text in signs else "x" for t in tokens
    )
    return (
        len(tokens) == len(words)
        and signs <= PRELUDE_SIGNS | {"(", ")"}
        and not re.search(r"[x)][x(]", operands)
        and names.isdisjoint({"_", *RESERVED, *setting.variables})
        and not any(map(setting.is_global, names))
        and setting.is_from_prelude(tokens)
    )


def _tokens(word: Word, role: Role) -> Sequence[Token]:
    if isinstance(word, Token):
        return [word]
    tokens = list(word.tokens())
    return [Token("("), *tokens, Token(")")] if role == Role.TACTIC else tokens


def _filled(spelling: Spelling, pieces: list[list[Argument]], scope: Scope) -> tree.Tactic | None:
    own = tokenize(spelling.meaning, 0, len(spelling.meaning), scope.grammar.symbols)[:-1]
    tokens: list[Token] = []
    for before, token in zip([Token(""), *own], own, strict=False):
        if before.text == "$":
            piece = pieces[int(token.text)]
            put = [t for one in piece for word in one.words for t in _tokens(word, one.role)]
            tokens += [*(first._replace(leading=" ") for first in put[:1]), *put[1:]]
        elif token.text != "$":
            tokens.append(token._replace(start=-1))
    tactic = parsed(tokens, scope)
    words = {token.text for token in own if token.kind == NAME} - {"done"}
    words |= {word.text for one in pieces[0] if one.role == Role.WORD for word in one.words}
    is_void = tactic is None or any(
        _is_taken(node, words, scope, spelling.ssreflect) for node in tactic.walk()
    )
    return None if is_void or _takes_name_for_word(tactic, pieces, scope) else tactic


def _takes_name_for_word(
    tactic: tree.Node | None, pieces: list[list[Argument]], scope: Scope
) -> bool:
    """As when the rest of `intros x until y` becomes `intros until y`."""
    names = {
        word.start for piece in pieces for one in piece if one.role in _NAMES for word in one.words
    }
    atoms = (node for node in (tactic.walk() if tactic else ()) if isinstance(node, tree.Atom))
    readings = filter(None, (read_arguments(atom, scope.grammar.ssreflect) for atom in atoms))
    return any(word.start in names for reading in readings for word in reading.head)


def parsed(tokens: list[Token], scope: Scope) -> tree.Tactic | None:
    parser = Parser([*tokens, Token("", kind=END)], scope.grammar, scope.defines)
    try:
        tactic = parser.tactic(4)
    except SourceError:
        return None
    return tactic if parser.token.kind == END else None


def _is_taken(node: tree.Node, words: set[str], scope: Scope, in_ssreflect: bool) -> bool:
    """Whether a word of the spelling starts a tactic of the project here."""
    if not isinstance(node, tree.Atom | tree.Call) or node.first_token.text not in words:
        return False
    if isinstance(node, tree.Call):
        return scope.defines(node.name.text)
    reading = read_arguments(node, scope.grammar.ssreflect)
    return (
        reading is None
        or not isinstance(reading.form, Builtin)
        or (bool(reading.form.plugin) and not in_ssreflect)
    )
