"""Gives a tactic that Ltac2 lacks, a built-in or one of an installed library, its usual syntax."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.helpers import Helper, written_helpers
from refactor.migration.ltac2.names import SIGN_NAMES
from refactor.migration.ltac2.printing import show
from refactor.migration.ltac2.syntax import Reads, Slot, Syntax
from refactor.migration.ltac2.tree import Word, call
from refactor.migration.translation.knowledge import Knowledge
from refactor.migration.translation.state import Context, NotNative
from semantics.scope.document import Definition, Notation
from semantics.syntax import tree
from semantics.syntax.arguments import Argument, Reading
from semantics.syntax.ltac2 import PLAIN_NAMES, has_notation
from semantics.syntax.notations import WORD
from semantics.syntax.tokens import IDENT, Token
from semantics.tactics import table
from semantics.tactics.entry import Builtin, Role, Trait
from semantics.versions import Version, library_root

_READS = {
    Role.TERM: Reads.TERM,
    Role.HYPOTHESIS: Reads.NAME,
    Role.NEW: Reads.NAME,
    Role.NAME: Reads.NAME,
    Role.TACTIC: Reads.TACTIC,
}
_TO_LTAC1 = {Reads.TERM: "Ltac1.of_constr", Reads.NAME: "Ltac1.of_ident", Reads.TACTIC: "of_tactic"}
_TYPED_ENTRIES = re.compile(r"|constr|ident|hyp|tactic\d?")
Items = Sequence[Token | tree.Node]


class Wrapped(NamedTuple):
    helper: Helper
    syntax: Syntax
    arguments: list[Items]
    """For each slot."""


def clashes(items: Sequence[object], target: Version) -> bool:
    """Whether a notation that starts so could take over one of Ltac2's own, or of a helper."""
    first, second = str(items[0]), items[1] if items[1:] else None
    helpers = written_helpers()
    if first in PLAIN_NAMES or f"{first} {second}" in helpers:
        return has_notation(first, target) or first not in PLAIN_NAMES
    if not has_notation(first, target) and first not in helpers:
        return False
    if not isinstance(second, str):
        return True
    native = (entry for length, entry in table.entries([first, second]) if entry.ltac2)
    return any(
        (first, second) in entry.heads
        or second in table.words_in(entry.arguments) - {"->", "<-"}
        or (second in ("->", "<-") and "<rewrite>" in entry.arguments)
        for entry in native
    )


def _library(
    tactic: Definition | None, word: str, reading: Reading | None, context: Context
) -> tuple[str, ...]:
    """The one to import for it. Raises `NotNative` if the word could mean two things."""
    knowledge = context.knowledge
    if knowledge.homes(word) - {tactic and tactic.document} - knowledge.own_documents:
        raise NotNative
    if tactic is None:
        entry = reading.form if reading else None
        if not isinstance(entry, Builtin) or entry.has(Trait.UNPREDICTABLE):
            raise NotNative
        if entry.plugin and not entry.module:
            raise NotNative
        return (library_root(knowledge.target), *entry.module.split(".")) if entry.module else ()
    path = tactic.document.library.path
    if knowledge.is_own(tactic) or tactic.local or tactic.path != path:
        raise NotNative
    return path


def _is_like(own: Definition, items: Sequence[str | Slot]) -> bool:
    """Whether the project's tactic could be mistaken for the wrapper after their first word."""
    if not isinstance(own, Notation):
        return True
    theirs = [item.text if item.kind == WORD else None for item in own.form.items[1:2]]
    return theirs == [item if isinstance(item, str) else None for item in items[1:2]]


def _is_shared(word: str, knowledge: Knowledge) -> bool:
    """Whether a call could go on after the word."""
    entries = [entry for entry in table.TABLE if any(head[0] == word for head in entry.heads)]
    namesakes = knowledge.namesakes(word)
    return any(isinstance(one, Notation) and one.form.items[1:] for one in namesakes) or any(
        (entry.arguments and not entry.plugin) or (word,) not in entry.heads for entry in entries
    )


def _shape(
    head: Sequence[str], arguments: Sequence[Argument], reach: int
) -> tuple[list[str | Slot], list[Items]]:
    items: list[str | Slot] = list(head)
    taken: list[Items] = []
    for piece in arguments:
        texts = [word.text for word in piece.words if isinstance(word, Token)]
        if piece.role in (Role.WORD, Role.DATABASE) and not piece.in_pattern:
            items += texts
            continue
        is_last = piece is arguments[-1]
        if piece.role not in _READS or "_" in texts or (piece.role == Role.TACTIC and not is_last):
            raise NotNative
        level = ltac2.SEQUENCE if reach >= 4 else ltac2.NOTATION
        items.append(Slot(f"x{len(taken) + 1}", _READS[piece.role], level))
        taken.append(piece.words)
    return items, taken


def _helper(syntax: Syntax, library: tuple[str, ...]) -> Helper:
    words = [SIGN_NAMES.get(item, item) for item in syntax.items if isinstance(item, str)]
    if not all(re.fullmatch(IDENT, word) for word in words):
        raise NotNative
    names = tuple(slot.name for slot in syntax.slots)
    function = f"{'_'.join(words)}{len(names)}"
    function = function[0].lower() + function[1:]
    called = tuple(Word(item if isinstance(item, str) else item.name) for item in syntax.items)
    passed = tuple(call(_TO_LTAC1[slot.reads], Word(slot.name)) for slot in syntax.slots)
    body: ltac2.Expr = ltac2.Quoted("ltac1", names, called)
    body = ltac2.Apply(body, passed) if passed else body
    definition = show([ltac2.Binding(Word("Ltac2"), function, names or ("()",), body)])
    lines = [f"{definition}.", *syntax.declarations(function)]
    return Helper(function, "\n".join(lines), library, str(syntax.items[0]))


def wrapped(
    node: tree.Atom | tree.Call | tree.Name, reading: Reading | None, context: Context
) -> Wrapped:
    """`reading` gives the arguments of a call as terms. Raises `NotNative`."""
    word, knowledge = node.first_token.text, context.knowledge
    tactic: Definition | None = None
    if not isinstance(node, tree.Atom):
        tactic = context.scope.tactic(word)
    elif reading and not isinstance(reading.form, Builtin):
        tactic = knowledge.notation(node, context.scope)
        if tactic is None or knowledge.is_own(tactic):
            raise NotNative
        if not all(_TYPED_ENTRIES.fullmatch(i.entry) for i in reading.form.items):
            raise NotNative
    if reading is None or reading.has(Trait.OPEN_TERMS):
        raise NotNative
    library = _library(tactic, word, reading, context)
    head = [token.text for token in reading.head]
    items, arguments = _shape(head, reading.arguments, getattr(node, "reach", 0))
    if not isinstance(items[0], str) or clashes(items, knowledge.target):
        raise NotNative
    if any(_is_like(own, items) for own in knowledge.namesakes(word) if knowledge.is_own(own)):
        raise NotNative
    syntax = Syntax(tuple(items), _is_shared(word, knowledge))
    helper = _helper(syntax, library)
    if helper in knowledge.rejected_helpers:
        raise NotNative
    return Wrapped(helper, syntax, arguments)
