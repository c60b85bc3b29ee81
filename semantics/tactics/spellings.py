"""Ways to write one tactic as another. The prover rewrites each atom until none of these fits.

A spelling is a sequence of grammars, as in the table, and a text in which `$n` is what the n-th
grammar has read, counting from 0. The tests have Coq compare both on the examples. A spelling is
void where the project gives one of its words another meaning.
"""

from __future__ import annotations

from typing import NamedTuple


class Spelling(NamedTuple):
    written: tuple[str, ...]
    meaning: str
    examples: tuple[str, ...]
    only_plain_names: bool = False
    """Whether its names must be distinct, and no Ltac variables, which could hold anything."""
    ssreflect: bool = False
    """Whether it is ssreflect's, which calls the tactic named `done`."""


def _spelling(written: str, meaning: str, *examples: str, **conditions: bool) -> Spelling:
    return Spelling(tuple(written.split(" § ")), meaning, examples, **conditions)


_REWRITE = "rewrite | erewrite"
_ASSERT = "assert | enough | eassert | eenough"
_IN_GOAL = "simpl | cbn | cbv | lazy | compute | red | hnf | unfold | fold | pattern | symmetry"
_NESTED_PAIRS = "[ destruct <subject> as | intros ] { ( <pattern> , }"
_ALL_FLAGS = " ".join(
    f"| {' '.join(flags)} delta | delta {' '.join(flags)}"
    for flags in (("beta", "iota", "zeta"), ("beta", "zeta", "iota"))
)

# fmt: off
SPELLINGS = (
    # Defaults
    _spelling(f"{_REWRITE} § {{ <rewrite> , }} § -> § <unknown>", "$0 $1 $3",
              "rewrite -> H", "rewrite <- H, -> H", "erewrite -> H by auto"),
    _spelling("setoid_rewrite § -> § <unknown>", "$0 $2", "setoid_rewrite -> H"),
    _spelling(f"{_REWRITE} | {_IN_GOAL} § [ <unknown> ] § in |- * § <by>", "$0 $1 $3",
              "simpl in |- *", "rewrite H in |- *", "unfold not in |- *", "symmetry in |- *"),
    _spelling(f"{_REWRITE} | {_IN_GOAL} § [ <unknown> ] § in * |- * § <by>", "$0 $1 in * $3",
              "simpl in * |- *", "rewrite H in * |- *"),
    _spelling("auto | eauto § 5 § <hints>", "$0 $2", "auto 5", "eauto 5 with core"),
    _spelling("auto | eauto | trivial § [ <digits> ] § with core", "$0 $1",
              "auto with core", "trivial with core", "eauto 2 with core"),
    _spelling("compute § [ <deltas> ] [ <clause> ]", "cbv $1", "compute", "compute in H"),
    _spelling(f"cbv | lazy § beta delta iota zeta {_ALL_FLAGS} § [ <clause> ]", "$0 $2",
              "cbv beta delta iota zeta", "lazy beta iota zeta delta in *"),
    _spelling("intros § **", "intros", "intros **"),
    _spelling("exists", "split", "exists"),
    _spelling("eexists", "esplit", "eexists"),
    _spelling("exists § <term>", "split with $1", "exists n", "exists 0"),
    # Names and `as`
    _spelling("intros § ?", "intro", "intros ?"),
    _spelling("intro § <new>", "intros $1", "intro x", "intro n", only_plain_names=True),
    _spelling(f"{_ASSERT} § ( § <new> § : § <ltype> § ) § <by>", "$0 ($4) as $2 $6",
              "assert (E : n = n)", "enough (E : n = 0) by auto", "eassert (E : n = _)"),
    _spelling("assert | pose proof § ( § <new> § := § <lterm> § )", "pose proof ($4) as $2",
              "assert (E := H)", "pose proof (E := H)"),
    _spelling("pose | set § <term> § as § <new> § [ <clause> ]", "$0 ($3 := $1) $4",
              "pose (n + 0) as k", "set (S n) as k in *"),
    _spelling(f"{_NESTED_PAIRS} § ( § <pattern> § & § <pattern> § ) {{ ) }}", "$0 ($2, $4 $5",
              "destruct H as (x & y)", "intros (x & y)"),
    _spelling(f"{_NESTED_PAIRS} § ( § <pattern> § & § <pattern> & <pattern> {{ & <pattern> }}"
              " § ) { ) }",
              "$0 ($2, ($4) $5", "destruct H as (x & y & t)"),
    # Lists
    _spelling("intros § ? § ? { ? }", "intro; intros $2", "intros ? ? ?"),
    _spelling("intros § <new> § <new> { <new> }", "intros $1; intros $2",
              "intros x y", "intros x y z", only_plain_names=True),
    _spelling("revert § <hypothesis> § <hypothesis> { <hypothesis> }", "revert $2; revert $1",
              "revert n H", "revert H n", only_plain_names=True),
    _spelling("subst § <hypothesis> § <hypothesis> { <hypothesis> }", "subst $1; subst $2",
              "subst n m", only_plain_names=True),
    _spelling("unfold § <reference> § , § <reference> { , <reference> }", "unfold $1; unfold $3",
              "unfold not, iff", "unfold gt, lt, not", only_plain_names=True),
    _spelling("exists § <term> § , § <term> { , <term> }", "[> exists $1; exists $3 .. ]",
              "exists n, 0"),
    _spelling("destruct § <name> § , § <name> { , <name> }", "[> destruct $1; destruct $3 .. ]",
              "destruct n, m", "destruct H, n", only_plain_names=True),
    # Tactics inside tactics
    _spelling("assert § <type> [ as <new> ] § by § <tactic>", "assert $1; [ $3; fail | ]",
              "assert (n = n) by auto", "assert (n = 0) as E by (constructor + fail 1)",
              only_plain_names=True),
    _spelling("rewrite § [ <- ] <term> § by § <tactic>", "rewrite $1; [ | $3; fail .. ]",
              "rewrite H by auto", "rewrite <- H by fail 1"),
    _spelling("now § <tactic>", "$1; easy", "now split", "now apply H"),
    _spelling("revert dependent § <hypothesis>", "generalize dependent $1", "revert dependent n",
              only_plain_names=True),
    # ssreflect
    _spelling("by § '[]' | '[' ']'", "[> done .. ]", "by []", ssreflect=True),
    _spelling("by § <tactic>", "[> $1; [> done .. ] .. ]", "by split", "by constructor",
              ssreflect=True),
    _spelling("<tactic> § => //", "[> $0; try done .. ]", "split => //", "constructor => //",
              ssreflect=True),
)
# fmt: on
