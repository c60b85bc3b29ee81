"""Facts about Coq's built-in tactics. `tests/coq/test_facts.py` checks them against Coq.

No built-in fails above level 0 by itself, except `functional inversion`. It can let out the level
of a tactic nested in it, and those that search hints the level of a `Hint Extern`. Type-class
resolution lets none out.
"""

from __future__ import annotations

from semantics.core.terms import Atom
from semantics.effects.summary import Effects
from semantics.syntax.prelude import NAMED_TACTICS, SSREFLECT

SEARCHES_CORE = frozenset(
    "auto eauto trivial info_auto info_eauto info_trivial debug dfs easy easy' now".split()
)
"""These use the `core` hints, and the databases that they name."""
SEARCHES_ALL = frozenset(
    """intuition dintuition gintuition firstorder intuition_solver autorewrite rewrite_strat
    rewrite_db""".split()
)
"""These may use any database, or a tactic that a command has set."""
UNKNOWN = frozenset({"functional", "bapply", "time_constr"})
SSREFLECT_DONE = frozenset({"//", "//="})
"""These, and ssreflect's own forms, call whichever tactic is named `done` where they run."""
SSREFLECT_FORMS = SSREFLECT.productions
SOLVER_HOOKS = frozenset({"intuition_solver", "easy"})
"""Definitions of the prelude that other built-ins call, and that `::=` can replace."""

NEVER_FAIL = frozenset("auto eauto trivial intros revgoals shelve simpl cbn".split())
"""Without arguments. A database that does not exist, say, is a failure."""
ONE_SUCCESS = frozenset(
    """intro intros exact assumption eassumption reflexivity simpl cbn cbv lazy compute hnf red
    unfold fold change clear revert rename exfalso subst generalize revgoals shelve cut pose set
    is_var is_evar constr_eq discriminate congruence apply eapply destruct induction""".split()
)
GOAL_LOCAL = frozenset(
    """intro intros assumption eassumption reflexivity simpl cbn cbv lazy compute hnf red unfold
    exfalso apply eapply destruct induction rewrite split left right""".split()
)
LOCAL_WHEN_BARE = frozenset({"auto", "eauto", "trivial", "subst", "constructor", "discriminate"})
SPEAKS = frozenset({"time", "info_auto", "info_eauto", "info_trivial", "debug", "infoH"})
PLUGIN_NAMES = frozenset(
    """btauto rtauto zify_iter_specs zify_op zify_saturate zify_elim_let nsatz_compute wlia wnia
    wlra_Q wnra_Q wsos_Q wsos_Z wpsatz_Q wpsatz_Z""".split()
)
"""Tactics that Coq's own plugins register as plain names."""


def builtin_effects(atom: Atom) -> Effects:
    """What holds if no hint, notation or nested tactic interferes."""
    head, *rest = atom.parts
    bare = not rest
    if head in ("auto", "eauto"):
        depth = rest[:1] if rest and isinstance(rest[0], str) and rest[0].isdecimal() else []
        bare = rest[len(depth) :] in ([], ["with", "*"], ["with", "core"])
    return Effects(
        never_fails=bare and head in NEVER_FAIL,
        one_success=head in ONE_SUCCESS,
        goal_local=head in GOAL_LOCAL or (bare and head in LOCAL_WHEN_BARE),
        speaks=head in SPEAKS,
        timed=head == "timeout",
    )


def is_known(atom: Atom) -> bool:
    """For an atom that no production describes: whether it is a built-in all the same."""
    head = atom.parts[0]
    is_suffixed = not isinstance(head, str)
    return (
        is_suffixed
        or head in NAMED_TACTICS
        or head in ("abstract", "timeout", "time", "only", "idtac")
    )
