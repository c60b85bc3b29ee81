"""The effects of a built-in tactic, from its traits in the table.

A built-in can let out the failure level of a tactic nested in it, and one that searches hints the
level of a `Hint Extern`. Type-class resolution lets none out.
"""

from __future__ import annotations

from semantics.core.terms import Atom, Var
from semantics.effects.summary import Effects
from semantics.syntax import tree
from semantics.syntax.arguments import Reading, read_arguments
from semantics.tactics.entry import Trait
from semantics.tactics.table import traits_of

_BOTH_WAYS = (("apply", "->"), ("apply", "<-"))
SSREFLECT_DONE = frozenset({"//", "//="})
"""These, and ssreflect's own forms, call whichever tactic is named `done` where they run."""


def traits(atom: Atom) -> Trait:
    return Trait(traits_of(tuple(p if isinstance(p, str) else "" for p in atom.parts[:3])))


def reading_of(atom: Atom) -> Reading | None:
    node = atom.origin.node if atom.origin else None
    return read_arguments(node) if isinstance(node, tree.Atom) else None


def acts_when_evaluated(atom: Atom) -> bool:
    """A built-in that is a plain name takes its arguments as a definition does, at once.

    Only a test on Ltac variables has nothing to evaluate.
    """
    node, known = atom.origin.node if atom.origin else None, traits(atom)
    if not (isinstance(node, tree.Call) and node.arguments and Trait.NAMED in known):
        return False
    variables = [part for part in atom.parts if isinstance(part, Var)]
    are_bare = all(len(list(argument.tokens())) == 1 for argument in node.arguments)
    return not (Trait.ONLY_TESTS in known and are_bare and len(variables) == len(node.arguments))


def builtin_effects(atom: Atom) -> Effects:
    """What holds if no hint, notation or nested tactic interferes."""
    known, rest = traits(atom), list(atom.parts[1:])
    is_bare = not rest
    if Trait.SEARCHES_CORE in known:
        depth = rest[:1] if rest and isinstance(rest[0], str) and rest[0].isdecimal() else []
        is_bare = rest[len(depth) :] in ([], ["with", "*"], ["with", "core"])
    may_clear = Trait.CLEARS in known
    if not may_clear and any(sign in rest for sign in ("->", "<-", "[", ">", "as")):
        reading = reading_of(atom)
        may_clear = reading is None or reading.may_clear
    # These forms look an argument up in all the goals before they act on the first.
    looks_first = not {"after", "before"}.isdisjoint(rest) or atom.parts[:2] in _BOTH_WAYS
    is_local = Trait.GOAL_LOCAL in known or (is_bare and Trait.LOCAL_WHEN_BARE in known)
    return Effects(
        never_fails=is_bare and Trait.NEVER_FAILS in known,
        one_success=Trait.ONE_SUCCESS in known,
        goal_local=is_local and not looks_first,
        prints_messages=Trait.PRINTS in known,
        timed=Trait.TIMED in known,
        may_clear=may_clear,
        has_alternatives=Trait.HAS_ALTERNATIVES in known,
        sees_all_goals=Trait.SEES_ALL_GOALS in known,
    )
