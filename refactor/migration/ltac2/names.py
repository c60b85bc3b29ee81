"""Names that Ltac2 accepts: no capital first, and none that a notation or a keyword has."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable

from refactor.migration.ltac2.helpers import helpers
from semantics.syntax.cursor import RESERVED

_NOTATIONS = """
    abstract absurd admit apply assert assumption auto cbn cbv change clear complete congruence
    constructor destruct discriminate do eapply eassert eassumption eauto econstructor edestruct
    ediscriminate eelim eenough eexact eexists einduction einjection eintros eleft elim enough epose
    eremember erewrite eright eset esplit etransitivity eval exact exfalso f_equal fail first fold
    fprintf generalize hnf ifcatch induction injection intro intros inversion inversion_clear lazy
    left move native_compute now once orelse pattern pose printf progress red refine reflexivity
    remember repeat revert rewrite right set setoid_rewrite simpl simple solve specialize split
    subst symmetry time trivial try typeclasses_eauto unfold unify unshelve vm_compute
"""
_OTHERS = """
    constr contents context default_db default_everywhere default_list default_on_concl enter_h
    enough_from_assertion false goal ident lazy_match ltac1 ltac1val multi_match mutable open_constr
    pat preterm rec reference reverse true
"""
_TAKEN = frozenset({*_NOTATIONS.split(), *_OTHERS.split(), *RESERVED})


def is_taken(name: str) -> bool:
    """Ltac2's notations stand for functions with the same name and a `0`."""
    return name.removesuffix("0") in _TAKEN or name in helpers()


def _lowered(name: str) -> str:
    return name.lower() if name.isupper() else re.sub(r"^.", lambda c: c[0].lower(), name)


class Spelling:
    """Gives each Ltac1 name one Ltac2 name. Those that need no change come first."""

    def __init__(self, names: Iterable[str], taken: Container[str]) -> None:
        self._taken = taken
        self._used: set[str] = set()
        self._spelled = {"_": "_"}
        for name in sorted(dict.fromkeys(names), key=lambda n: _lowered(n) != n or is_taken(n)):
            self.of(name)

    def of(self, name: str) -> str:
        if name not in self._spelled:
            self._spelled[name] = self.new(_lowered(name))
        return self._spelled[name]

    def new(self, wish: str) -> str:
        while is_taken(wish) or wish in self._taken or wish in self._used:
            wish += "'"
        self._used.add(wish)
        return wish

    def release(self, name: str) -> None:
        """For a name from `new` whose scope has ended."""
        self._used.discard(name)
