"""Rewrites an atom by the spellings of the table."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

from semantics.errors import SourceError
from semantics.scope.document import Scope
from semantics.syntax import tree
from semantics.syntax.arguments import Argument, Word, read_arguments, split_by, words_of
from semantics.syntax.parser import Parser
from semantics.syntax.tokens import END, NAME, Token, tokenize
from semantics.tactics.entry import Builtin, Role
from semantics.tactics.spellings import SPELLINGS, Spelling
from semantics.tactics.table import REPLACED

_NAMES = (Role.NEW, Role.HYPOTHESIS, Role.NAME, Role.REFERENCE)


@functools.cache
def _starting_with(word: str) -> list[Spelling]:
    return [
        spelling for spelling in SPELLINGS if (word or "<tactic>") in spelling.written[0].split()
    ]


def respelled(
    node: tree.Node, scope: Scope, is_variable: Callable[[Token], bool], has_one_done: bool
) -> tree.Tactic | None:
    """The tactic by the first spelling that fits. Its own tokens keep their place."""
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
    if isinstance(node, tree.Call) and (scope.defines(first) or is_variable(node.name)):
        return None
    is_ssreflect = bool(reading.form.plugin) or (scope.grammar.ssreflect and first in REPLACED)
    for spelling in _starting_with(first):
        if spelling.ssreflect != is_ssreflect or (spelling.ssreflect and not has_one_done):
            continue
        pieces = split_by(words, spelling.written)
        if pieces is None or (spelling.only_plain_names and not _are_plain(pieces, is_variable)):
            continue
        arguments = (one for piece in pieces for one in piece if one.role != Role.WORD)
        if any(word in reading.head for one in arguments for word in one.words):
            continue
        if (tactic := _filled(spelling, pieces, scope)) is not None:
            return tactic
    return None


def _are_plain(pieces: list[list[Argument]], is_variable: Callable[[Token], bool]) -> bool:
    names = [one.name for piece in pieces for one in piece if one.role in _NAMES and one.name]
    return len({name.text for name in names}) == len(names) and not any(map(is_variable, names))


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
    is_void = tactic is None or any(_is_taken(node, words, scope) for node in tactic.walk())
    return None if is_void else tactic


def parsed(tokens: list[Token], scope: Scope) -> tree.Tactic | None:
    parser = Parser([*tokens, Token("", kind=END)], scope.grammar, scope.defines)
    try:
        tactic = parser.tactic(4)
    except SourceError:
        return None
    return tactic if parser.token.kind == END else None


def _is_taken(node: tree.Node, words: set[str], scope: Scope) -> bool:
    """Whether a word of the spelling starts a tactic of the project here."""
    if not isinstance(node, tree.Atom | tree.Call) or node.first_token.text not in words:
        return False
    if isinstance(node, tree.Call):
        return scope.defines(node.name.text)
    reading = read_arguments(node, scope.grammar.ssreflect)
    return reading is None or not isinstance(reading.form, Builtin) or bool(reading.form.plugin)
