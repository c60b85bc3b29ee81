"""What a moved tactic is called in Ltac2, and the notation by which it keeps its syntax."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from refactor.migration.ltac2.names import SIGN_NAMES, Spelling, is_reserved, lowered
from refactor.migration.ltac2.syntax import Reads, Slot, Syntax
from refactor.migration.ltac2.tree import ATOM, NOTATION, SEQUENCE
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import kinds
from refactor.migration.translation.kinds import Kind
from refactor.migration.translation.wrappers import clashes
from refactor.names.references import ProjectResolver
from semantics.scope.document import Definition, Ltac2Definition, Notation, Scope
from semantics.syntax import commands
from semantics.syntax.ltac2 import PLAIN_NAMES
from semantics.syntax.notations import TACTIC, WORD, Item
from semantics.syntax.tokens import IDENT
from semantics.versions import Version

_READ_AS = {
    kinds.TERM: Reads.TERM,
    kinds.HYPOTHESIS: Reads.NAME,
    kinds.IDENTIFIER: Reads.NAME,
    kinds.TACTIC: Reads.TACTIC,
    kinds.NAMES: Reads.NAMES,
}
_ENTRIES = {
    "constr": kinds.TERM,
    "open_constr": kinds.TERM,
    "ident": kinds.IDENTIFIER,
    "hyp": kinds.HYPOTHESIS,
    "var": kinds.HYPOTHESIS,
    **dict.fromkeys("hyp_list ne_hyp_list ident_list ne_ident_list".split(), kinds.NAMES),
    **dict.fromkeys("nat natural int integer nat_or_var int_or_var".split(), kinds.INTEGER),
}


def declared_kind(item: Item) -> Kind | None:
    """None for a tactic, which may also be a function. Raises `Refused`."""
    if item.kind != TACTIC and item.entry not in _ENTRIES:
        raise Refused(Stays.NOTATION_ARGUMENT.because(item.entry))
    return _ENTRIES.get(item.entry)


class Naming:
    def __init__(self, resolver: ProjectResolver, target: Version, proofs: bool) -> None:
        self._target = target
        self._own: dict[str, list[Definition]] = {}
        self._installed: set[str] = set()
        existing = []
        for tactic in (tactic for tactics in resolver.tactics.values() for tactic in tactics):
            if isinstance(tactic, Ltac2Definition):
                existing += [tactic] if tactic.document.library.path[0] != "Ltac2" else []
            elif resolver.is_own(tactic):
                self._own.setdefault(tactic.name, []).append(tactic)
            elif isinstance(tactic, Notation):
                self._installed.add(tactic.name)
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
        plain = (word for word, own in self._own.items() if not all(map(self._is_shared, own)))
        self._spelling = Spelling(plain, lambda name: name in self._existing or name in keywords)
        self._numbered: dict[object, str] = {}

    def _is_shared(self, tactic: Definition) -> bool:
        """Whether another notation with its first word can be in force together with its own."""
        word, document = tactic.name, tactic.document
        others = (one for one in self._own[word] if one is not tactic)
        return word in self._keeps_syntax and (
            tactic.site.scope.is_built_in(word)
            or word in self._installed
            or any(
                one.document is document
                or isinstance(one, Notation)
                or not (
                    one.local
                    or (tactic.local and one.document.library not in document.library.closure)
                )
                for one in others
            )
        )

    def function(self, tactic: Definition) -> str:
        """A notation hides the function of its own name, so namesakes get numbered names."""
        word = tactic.name
        is_notation = isinstance(tactic, Notation)
        if not self._is_shared(tactic) and not (is_notation and is_reserved(word)):
            return self._spelling.of(word)
        key = tactic if is_notation else word
        if key not in self._numbered:
            name = f"{word}0"
            if isinstance(tactic, Notation):
                words = (item.text for item in tactic.form.items if item.kind == WORD)
                spelled = (SIGN_NAMES.get(one, one) for one in words)
                name = "_".join(one for one in spelled if re.fullmatch(IDENT, one))
                is_taken = name in self._own or lowered(name) in self._numbered.values()
                name += str(len(tactic.form.parameters)) if is_taken else ""
            self._numbered[key] = self._spelling.new(lowered(name))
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
        is_replaced = (
            first.text in PLAIN_NAMES
            and notation.site.scope.tactic(first.text) in self._own[first.text]
        )
        if first.text in self._functions or (clashes(items, self._target) and not is_replaced):
            raise Refused(Stays.NOTATION_CLASH.because(first.text))

    def syntax(self, tactic: Definition, kind: Kind, names: Sequence[str]) -> Syntax | None:
        word, slots = tactic.name, zip(names, kind.parameters, strict=True)
        if isinstance(tactic, Notation):
            items = (
                i.text if i.kind == WORD else _slot(i, *next(slots)) for i in tactic.form.items
            )
            return Syntax(tuple(items), self._is_shared(tactic))
        is_taken = is_reserved(word) and word not in PLAIN_NAMES
        is_hidden = is_taken or word in tactic.site.scope.grammar.prefixes
        if word not in self._keeps_syntax or is_hidden or kind.result != kinds.UNIT:
            return None
        return self.call_syntax(tactic, kind, names)

    def call_syntax(self, definition: Definition, kind: Kind, names: Sequence[str]) -> Syntax:
        pairs = zip(names, kind.parameters, strict=True)
        slots = (Slot(name, _READ_AS.get(taken, Reads.VALUE), ATOM) for name, taken in pairs)
        return Syntax((definition.name, *slots), self._is_shared(definition))


def _slot(item: Item, name: str, kind: Kind) -> Slot:
    if item.kind == TACTIC and kind != kinds.TACTIC and not kind.parameters:
        raise Refused(Stays.PARAMETER_UNCLEAR.because(f"`{item.text}`"))
    reads = Reads.OPEN_TERM if item.entry == "open_constr" else _READ_AS.get(kind, Reads.VALUE)
    reads = Reads.SOME_NAMES if item.entry.startswith("ne_") else reads
    level = SEQUENCE if item.level >= 4 else NOTATION if item.kind == TACTIC else ATOM
    return Slot(name, reads, level)
