"""All that a proof trusts beyond the reduction rules. The tests attack each of these in Coq."""

from __future__ import annotations

from typing import NamedTuple

from semantics.tactics.spellings import SPELLINGS


class Axiom(NamedTuple):
    name: str
    meaning: str
    precondition: str = ""
    """Empty only for a law of the tacticals, which holds of any tactics."""
    instances: tuple[tuple[str, str], ...] = ()
    """For such a law: pairs over the unknown tactics `a`, `b` and `c`."""

    def __str__(self) -> str:
        said = f"{self.name}: {self.meaning}" if self.meaning else self.name
        return f"{said}, if {self.precondition}." if self.precondition else said


_UNCHANGED = "none of its words has been given another meaning"
_BUILT_IN = "the table of atoms says so of each built-in in it, and none is redefined"

OF_SPELLING = {
    one: Axiom(one.name, "", " and ".join([*(need.value for need in one.needs), _UNCHANGED]))
    for one in SPELLINGS
}
FACTS = {
    name: Axiom(title, f"a tactic {meaning}", f"{_BUILT_IN}{more}")
    for name, title, meaning, more in (
        ("level0", "level 0", "fails only at level 0", ", nor runs a hint that fails above it"),
        ("never_fails", "never fails", "always succeeds", ""),
        ("one_success", "one success", "has at most one success", ""),
        ("goal_local", "goal-local", "takes the goals one at a time", ""),
        ("closes", "closes", "solves its goals or fails", ""),
        ("closes_or_keeps", "closes or keeps", "solves its goal or leaves it as it was", ""),
        ("progresses", "progresses", "changes its goal or fails", ""),
    )
}
PARENTHESES = Axiom(
    "parentheses",
    "those around a whole argument do not count",
    "it is a term and no number, and no name or number would mean something else there",
)
CLEAR_ORDER = Axiom("order of clear", "`clear x y` is `clear y x`", "neither is an Ltac variable")
UNUSED_VARIABLE = Axiom(
    "unused pattern variable",
    "`?x` is `_`",
    "nothing can read `x`, and it is neither applied, nor under a binder or `context`",
)
UNUSED_FRESH = Axiom(
    "unused fresh", "it can be dropped", "its strings make an identifier, and nothing can avoid it"
)
NAME_IN_PLACE = Axiom(
    "name in place",
    "a name that is passed may be written for its parameter",
    "it is no global, passing it fails only where the body would, and each use reads both alike",
)
DISJOINT = Axiom(
    "disjoint patterns",
    "no term matches two patterns",
    "they have different constants at the head, and neither is an abbreviation",
)
TOTAL_MATCH = Axiom(
    "total match",
    "`match` is `lazymatch`",
    "it ends in `_`, and each branch gives a part of the term or calls the tactic again on one",
)
ABOUT_ATOMS = (
    *OF_SPELLING.values(),
    *FACTS.values(),
    *(PARENTHESES, CLEAR_ORDER, UNUSED_VARIABLE, UNUSED_FRESH, NAME_IN_PLACE, DISJOINT),
    TOTAL_MATCH,
)
