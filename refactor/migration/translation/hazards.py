"""What a tactic may do that the two languages take differently."""

from __future__ import annotations

from collections.abc import Callable

from semantics.scope.modules import Definition, Scope
from semantics.syntax import tree
from semantics.syntax.prelude import NAMED_TACTICS
from semantics.syntax.tokens import Token

Hazard = Callable[[tree.Tactic, Scope, Callable[[Definition], bool]], bool]
"""Asks of a tactic, given the answer for the definitions that it calls."""

_CLEARS = frozenset(
    """clear revert rename subst destruct edestruct induction einduction inversion inversion_clear
    injection einjection dependent move intuition firstorder remember specialize
    decompose simplify_eq -> <-""".split()
)
_HAS_ALTERNATIVES = frozenset({"constructor", "econstructor", "typeclasses", "multimatch"})
_MOVES_FOCUS = frozenset({"revgoals", "cycle", "swap", "shelve_unifiable"})


def may_clear(node: tree.Node) -> bool:
    """Whether a hypothesis may be gone afterwards.

    A term that mentions one is then a failure in Ltac1, but an anomaly in Ltac2.
    """
    for part in node.walk():
        if isinstance(part, tree.Suffixed):
            return True
        if isinstance(part, tree.Call) and part.name.text not in NAMED_TACTICS:
            return True
        if isinstance(part, tree.Atom):
            words = {token.text for token in part.tokens()}
            if not words & {"intros", "as"}:
                words -= {"->", "<-"}
            if words & _CLEARS or not all(form.builtin for form in part.forms):
                return True
    return False


def sees_all_goals(node: tree.Tactic, scope: Scope, callee: Callable[[Definition], bool]) -> bool:
    """Whether running it on the goals one at a time would plainly do something else."""
    match node:
        case tree.Only() | tree.Dispatch():
            return True
        case tree.Fail():
            return node.keyword.text == "gfail"
        case tree.Atom(items=(Token(text="now"), tree.Tactic() as body)):
            return sees_all_goals(body, scope, callee)
        case tree.Call() | tree.Atom():
            definition = scope.tactic(node.first_token.text)
            return callee(definition) if definition else node.first_token.text in _MOVES_FOCUS
        case tree.Then() | tree.Parens() | tree.Once() | tree.Do() | tree.Let():
            parts = node.children()
            inner = [part.body if isinstance(part, tree.Binding) else part for part in parts]
            return any(
                isinstance(p, tree.Tactic) and sees_all_goals(p, scope, callee) for p in inner
            )
    return False


def leaves_choice(node: tree.Node, scope: Scope, callee: Callable[[Definition], bool]) -> bool:
    """Whether it is known to succeed in several ways.

    A later `fail 1` then goes back into it, where Ltac1 may lower the level or lose it.
    """
    word = node.first_token.text
    if isinstance(node, tree.Plus):
        return True
    if isinstance(node, tree.Atom | tree.Match) and word in _HAS_ALTERNATIVES:
        return True
    if isinstance(node, tree.Once) or (isinstance(node, tree.Match) and word == "match"):
        return False
    if isinstance(node, tree.Call) and (definition := scope.tactic(word)) and callee(definition):
        return True
    return any(leaves_choice(child, scope, callee) for child in node.children())
