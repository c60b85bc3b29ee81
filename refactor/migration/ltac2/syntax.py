"""An `Ltac2 Notation` that lets a function be called as the Ltac1 tactic was."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.page import WIDTH
from refactor.migration.ltac2.printing import show_expression
from refactor.migration.ltac2.tree import Expr, Word, call


class Reads(Enum):
    """The syntactic class of an argument."""

    TERM = "thunk(constr)"
    OPEN_TERM = "thunk(open_constr)"
    NAME = "ident"
    NAMES = "list0(ident)"
    SOME_NAMES = "list1(ident)"
    TACTIC = "thunk(tactic({}))"
    VALUE = "tactic({})"


class Slot(NamedTuple):
    name: str
    reads: Reads
    level: int = ltac2.ATOM

    @property
    def is_term(self) -> bool:
        return self.reads in (Reads.TERM, Reads.OPEN_TERM)

    def __str__(self) -> str:
        return f"{self.name}({self.reads.value.format(self.level)})"


class Syntax(NamedTuple):
    items: tuple[str | Slot, ...]
    is_shared: bool = False
    """Whether other notations start with the same word."""

    @property
    def slots(self) -> list[Slot]:
        return [item for item in self.items if isinstance(item, Slot)]

    @property
    def level(self) -> int:
        """A lone word can be the argument of `try`, with no parentheses."""
        return ltac2.NOTATION if self.items[1:] else ltac2.ATOM

    def meaning(self, function: str) -> Expr:
        """As in Ltac1, terms and names are read in each goal."""
        slots = self.slots
        if [slot.is_term for slot in slots] == [True]:
            return call("on_term", Word(slots[0].name), Word(function))
        arguments = [call(s.name, ltac2.UNIT) if s.is_term else Word(s.name) for s in slots]
        called = call(function, *(arguments or [ltac2.UNIT]))
        if all(slot.reads in (Reads.TACTIC, Reads.VALUE) for slot in slots):
            return called
        return call("Control.enter", ltac2.thunk(called))

    def declarations(self, function: str, lead: str = "Ltac2", margin: str = "") -> list[str]:
        written = (f'"{item}"' if isinstance(item, str) else str(item) for item in self.items)
        head = " ".join([lead, "Notation", *written])
        heads = [head] if self.level else [f"{head} : 0"]
        # Coq commits to the other notations once it has read their first word.
        heads += [head] if self.is_shared and not self.level else []
        body = show_expression(self.meaning(function))
        return [fitted(f"{head} :=", f"{body}.", margin) for head in heads]


def fitted(head: str, body: str, margin: str = "") -> str:
    return (
        f"{head} {body}" if len(f"{margin}{head} {body}") <= WIDTH else f"{head}\n{margin}  {body}"
    )
