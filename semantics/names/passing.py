"""Where a hypothesis's name may be written in place of a variable that holds it.

An argument is a value. The prover and `inline` write it into the body only where this allows it.
"""

from __future__ import annotations

from enum import Enum, auto

from semantics.names.occurrences import Occurrence, Resolution
from semantics.scope.document import Scope
from semantics.syntax.arguments import TERMS
from semantics.tactics.entry import Builtin, Role, Trait

_READ_BY_NAME = frozenset({Role.ARGUMENT, Role.CALL, Role.SUBJECT, Role.NAME})
_READ_ALIKE = frozenset({Role.TERM, Role.HYPOTHESIS, Role.LATE, Role.NEW, Role.DATABASE})
_NAMES = frozenset({Role.WORD, Role.NEW, Role.HYPOTHESIS})


class InPlace(Enum):
    ALWAYS = auto()
    WHILE_PRESENT = auto()
    """A variable can still pass on, or clear, a hypothesis that is gone. A name cannot."""
    NEVER = auto()


def in_place(use: Occurrence, code: Resolution, scope: Scope) -> InPlace:
    reading = code.reading_of(use)
    # ssreflect's `apply: H` clears `H`, and `apply: h` does not clear what `h` holds.
    if use.is_fixed(scope) or (reading and reading.has(Trait.REJECTS_BINDERS)):
        return InPlace.NEVER
    if use.role == Role.HYPOTHESIS and (reading is None or reading.has(Trait.IGNORES_MISSING)):
        return InPlace.WHILE_PRESENT
    if use.role in _READ_BY_NAME and (use.role != Role.CALL or use.is_bare):
        return InPlace.WHILE_PRESENT
    return InPlace.ALWAYS if use.role in _READ_ALIKE else InPlace.NEVER


def fails_without(use: Occurrence, code: Resolution) -> bool:
    """Whether the tactic around the use fails, before it does anything, if the name is missing."""
    step = next((step for step in code.steps if step.node is use.node), None)
    reading = step.reading if step and not step.may_act_early else None
    if reading is None or not isinstance(reading.form, Builtin):
        return False
    is_simple = all(one.role in TERMS | _NAMES and not one.in_pattern for one in reading.arguments)
    is_optional = reading.has(Trait.SEARCHES_CORE | Trait.SEARCHES_ALL) or "?" in use.node.text
    # `change` reads its term only at each place that it changes, and there may be none.
    is_optional |= "<shape>" in reading.form.arguments
    return use.role in (Role.TERM, Role.HYPOTHESIS) and is_simple and not is_optional
