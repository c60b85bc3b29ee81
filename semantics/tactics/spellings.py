"""Ways to write one tactic as another. The prover rewrites each atom until none of these fits.

A spelling is a sequence of grammars, as in the table, and a text in which `$n` is what the n-th
grammar has read, counting from 0. Each is an axiom, which the tests attack in Coq. All are void
where one of their words is an Ltac variable, or the project has given it another meaning.
"""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple


class Needs(Enum):
    """A precondition on the arguments, or on the project."""

    PLAIN_NAMES = "its names are distinct, and none is an Ltac variable"
    NO_GLOBAL = "none of its names is that of a global"
    NO_HOLES = "its terms have only hypotheses, numbers and the prelude's operators"
    ONE_DONE = "only one tactic is named `done`"
    NO_COERCIONS = "the project declares no coercion"


class Spelling(NamedTuple):
    name: str
    written: tuple[str, ...]
    meaning: str
    needs: tuple[Needs, ...] = ()
    ssreflect: bool = False


def _spelling(name: str, written: str, meaning: str, *needs: Needs) -> Spelling:
    return Spelling(name, tuple(written.split(" § ")), meaning, needs)


_PLAIN = Needs.PLAIN_NAMES
_REWRITE = "rewrite | erewrite"
_ASSERT = "assert | enough | eassert | eenough"
_IN_GOAL = "simpl | cbn | cbv | lazy | compute | red | hnf | unfold | fold | pattern | symmetry"
_NESTED_PAIRS = "[ destruct <subject> as | intros ] { ( <pattern> , }"
_ALL_FLAGS = " ".join(
    f"| {' '.join(flags)} delta | delta {' '.join(flags)}"
    for flags in (("beta", "iota", "zeta"), ("beta", "zeta", "iota"))
)
_RULE = "[ - ] [ ! ] <name> | / <name> | /= | // | //="

# fmt: off
_COQ = (
    # Defaults
    _spelling("`rewrite -> H` is `rewrite H`",
              f"{_REWRITE} § {{ <rewrite> , }} § -> § <unknown>", "$0 $1 $3"),
    _spelling("`setoid_rewrite -> H` is `setoid_rewrite H`",
              "setoid_rewrite § -> § <unknown>", "$0 $2"),
    _spelling("`in |- *` is the default clause",
              f"{_REWRITE} | {_IN_GOAL} § [ <unknown> ] § in |- * § <by>", "$0 $1 $3"),
    _spelling("`in * |- *` is `in *`",
              f"{_REWRITE} | {_IN_GOAL} § [ <unknown> ] § in * |- * § <by>", "$0 $1 in * $3"),
    _spelling("`auto 5` is `auto`", "auto | eauto § 5 § <hints>", "$0 $2"),
    _spelling("`auto with core` is `auto`",
              "auto | eauto | trivial § [ <digits> ] § with core", "$0 $1"),
    _spelling("`compute` is `cbv`", "compute § [ <deltas> ] [ <clause> ]", "cbv $1"),
    _spelling("`cbv` with every flag is `cbv`",
              f"cbv | lazy § beta delta iota zeta {_ALL_FLAGS} § [ <clause> ]", "$0 $2"),
    _spelling("`intros **` is `intros`", "intros § **", "intros"),
    # Names and `as`
    _spelling("`intros ?` is `intro`", "intros § ?", "intro"),
    _spelling("`intros x` is `intro x`", "intros § <new>", "intro $1", _PLAIN),
    _spelling("`assert (H : T)` is `assert T as H`",
              f"{_ASSERT} § ( § <new> § : § <ltype> § ) § <by>", "$0 ($4) as $2 $6"),
    _spelling("`assert (H := t)` is `pose proof t as H`",
              "assert | pose proof § ( § <new> § := § <lterm> § )", "pose proof ($4) as $2"),
    _spelling("`pose t as x` is `pose (x := t)`",
              "pose | set § <term> § as § <new> § [ <clause> ]", "$0 ($3 := $1) $4"),
    _spelling("`(a & b)` is `(a, b)`",
              f"{_NESTED_PAIRS} § ( § <pattern> § & § <pattern> § ) {{ ) }}", "$0 ($2, $4 $5"),
    _spelling("`(a & b & c)` is `(a, (b & c))`",
              f"{_NESTED_PAIRS} § ( § <pattern> § & § <pattern> & <pattern> {{ & <pattern> }}"
              " § ) { ) }", "$0 ($2, ($4) $5"),
    # Lists
    _spelling("`intros ? ?` is `intro; intro` in each goal",
              "intros § ? § ? { ? }", "[> intro; intros $2 .. ]"),
    _spelling("`intros x y` is `intro x; intro y` in each goal",
              "intros § <new> § <new> { <new> }", "[> intros $1; intros $2 .. ]", _PLAIN),
    _spelling("`subst x y` is `subst x; subst y` in each goal",
              "subst § <hypothesis> § <hypothesis> { <hypothesis> }",
              "[> subst $1; subst $2 .. ]", _PLAIN),
    _spelling("`rewrite H, G` is `rewrite H; [ rewrite G | .. ]`",
              f"{_REWRITE} § <rewrite> § , § <rewrite> {{ , <rewrite> }}",
              "$0 $1; [ $0 $3 | .. ]"),
    _spelling("`apply H, G` is `apply H; [ .. | apply G ]`",
              "apply | eapply § <bound> § , § <bound> { , <bound> }", "$0 $1; [ .. | $0 $3 ]"),
    # Tactics inside tactics
    _spelling("`assert T by t` is `assert T; [ t; fail | ]`",
              "assert § <type> [ as <new> ] § by § <tactic>", "assert $1; [ $3; fail | ]",
              _PLAIN, Needs.NO_HOLES, Needs.NO_COERCIONS),
    _spelling("`now t` is `t; easy`", "now § <tactic>", "$1; easy"),
    _spelling("`revert dependent x` is `generalize dependent x`",
              "revert dependent § <hypothesis>", "generalize dependent $1",
              _PLAIN, Needs.NO_GLOBAL),
)
_SSREFLECT = (
    _spelling("`by []` is `done` in each goal", "by § '[]' | '[' ']'", "[> done .. ]",
              Needs.ONE_DONE),
    _spelling("`by t` is `t; done` in each goal", "by § <tactic>", "[> $1; [> done .. ] .. ]",
              Needs.ONE_DONE),
    _spelling("`t => //` is `t; try done` in each goal", "<tactic> § => //",
              "[> $0; try done .. ]", Needs.ONE_DONE),
    _spelling("`rewrite r s` is `rewrite r; rewrite s` in each goal",
              f"rewrite § {_RULE} § {{ {_RULE} }} § {_RULE}",
              "[> rewrite $1 $2; rewrite $3 .. ]", _PLAIN),
)
# fmt: on

SPELLINGS = (*_COQ, *(spelling._replace(ssreflect=True) for spelling in _SSREFLECT))
