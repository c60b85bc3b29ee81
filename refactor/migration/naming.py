"""What a moved tactic is called in Ltac2, and the notation by which it keeps its syntax."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from refactor.migration.ltac2.names import Spelling, is_reserved, lowered
from refactor.migration.ltac2.syntax import Reads, Slot, Syntax
from refactor.migration.ltac2.tree import ATOM, NOTATION, SEQUENCE
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import kinds
from refactor.migration.translation.kinds import Kind
from refactor.migration.translation.wrappers import clashes
from refactor.names.references import ProjectResolver
from semantics.scope.document import Definition, Ltac2Definition, Notation, Scope
from semantics.syntax import commands
from semantics.syntax.notations import TACTIC, WORD, Item
from semantics.syntax.tokens import IDENT

_READ_AS = {
    kinds.TERM: Reads.TERM,
    kinds.HYPOTHESIS: Reads.NAME,
    kinds.IDENTIFIER: Reads.NAME,
    kinds.TACTIC: Reads.TACTIC,
}
_ENTRIES = {
    "constr": kinds.TERM,
    "open_constr": kinds.TERM,
    "ident": kinds.IDENTIFIER,
    "hyp": kinds.HYPOTHESIS,
    "var": kinds.HYPOTHESIS,
    **dict.fromkeys("nat natural int integer nat_or_var int_or_var".split(), kinds.INTEGER),
}


def declared_kind(item: Item) -> Kind | None:
    """None for a tactic, which may also be a function. Raises `Refused`."""
    if item.kind != TACTIC and item.entry not in _ENTRIES:
        raise Refused(Stays.NOTATION_ARGUMENT.because(item.entry))
    return _ENTRIES.get(item.entry)


class Naming:
    def __init__(self, resolver: ProjectResolver, target: tuple[int, int], proofs: bool) -> None:
        self._target = target
        self._own: dict[str, list[Definition]] = {}
        existing = []
        for tactic in (tactic for tactics in resolver.tactics.values() for tactic in tactics):
            if isinstance(tactic, Ltac2Definition):
                existing += [tactic] if tactic.document.library.path[0] != "Ltac2" else []
            elif resolver.is_own(tactic):
                self._own.setdefault(tactic.name, []).append(tactic)
        self._existing = {tactic.name for tactic in existing}
        self._functions = self._existing - {
            tactic.name for tactic in existing if tactic.is_notation
        }
        """Those that a new notation must not hide."""
        keywords = {w for d in resolver.documents for w in d.final_scope.grammar.keywords}
        self._keeps_syntax = {
            word
            for word, tactics in self._own.items()
            if word not in self._functions
            and (
                any(isinstance(tactic, Notation) for tactic in tactics)
                or (proofs and any(u.site.kind == commands.TACTIC for u in resolver.uses(*tactics)))
            )
        }
        plain = (word for word in self._own if not self._is_shared(word))
        self._spelling = Spelling(plain, lambda name: name in self._existing or name in keywords)
        self._numbered: dict[object, str] = {}

    def _is_shared(self, word: str) -> bool:
        return word in self._keeps_syntax and len(self._own[word]) > 1

    def function(self, tactic: Definition) -> str:
        """A notation hides the function of its own name, so namesakes get numbered names."""
        word = tactic.name
        is_notation = isinstance(tactic, Notation)
        if not self._is_shared(word) and not (is_notation and is_reserved(word)):
            return self._spelling.of(word)
        key = tactic if is_notation else word
        if key not in self._numbered:
            stem, count = word, 0
            if isinstance(tactic, Notation):
                words = (item.text for item in tactic.form.items if item.kind == WORD)
                stem = "_".join(one for one in words if re.fullmatch(IDENT, one))
                count = len(tactic.form.parameters)
            self._numbered[key] = self._spelling.new(f"{lowered(stem)}{count}")
        return self._numbered[key]

    def taken_in(self, scope: Scope, callees: Sequence[Definition]) -> Callable[[str], bool]:
        """The names that a variable may not have."""
        functions = {self.function(callee) for callee in callees if callee.name in self._own}

        def is_taken(name: str) -> bool:
            may_be_notation = name in self._keeps_syntax or name not in self._own
            return (
                name in functions
                or name in self._existing
                or name in scope.grammar.keywords
                or scope.is_built_in(name)
                or (may_be_notation and scope.defines(name))
            )

        return is_taken

    def require_free(self, notation: Notation) -> None:
        """Raises `Refused` if Ltac2 cannot have a notation that starts as this one does."""
        first = notation.form.items[0]
        if first.kind != WORD or not re.fullmatch(IDENT, first.text):
            raise Refused(Stays.NO_LEADING_WORD.because())
        items = [item.text if item.kind == WORD else None for item in notation.form.items]
        if first.text in self._functions or clashes(items, self._target):
            raise Refused(Stays.NOTATION_CLASH.because(first.text))

    def syntax(self, tactic: Definition, kind: Kind, names: Sequence[str]) -> Syntax | None:
        word, slots = tactic.name, zip(names, kind.parameters, strict=True)
        if isinstance(tactic, Notation):
            items = (
                i.text if i.kind == WORD else _slot(i, *next(slots)) for i in tactic.form.items
            )
            return Syntax(tuple(items), self._is_shared(word))
        is_hidden = is_reserved(word) or word in tactic.site.scope.grammar.prefixes
        if word not in self._keeps_syntax or is_hidden or kind.result != kinds.UNIT:
            return None
        return self.call_syntax(tactic, kind, names)

    def call_syntax(self, definition: Definition, kind: Kind, names: Sequence[str]) -> Syntax:
        pairs = zip(names, kind.parameters, strict=True)
        slots = (Slot(name, _READ_AS.get(taken, Reads.VALUE), ATOM) for name, taken in pairs)
        return Syntax((definition.name, *slots), self._is_shared(definition.name))


def _slot(item: Item, name: str, kind: Kind) -> Slot:
    if item.kind == TACTIC and kind != kinds.TACTIC and not kind.parameters:
        raise Refused(Stays.PARAMETER_UNCLEAR.because(f"`{item.text}`"))
    reads = Reads.OPEN_TERM if item.entry == "open_constr" else _READ_AS.get(kind, Reads.VALUE)
    level = SEQUENCE if item.level >= 4 else NOTATION if item.kind == TACTIC else ATOM
    return Slot(name, reads, level)
