"""The parts of a tactic in the order of running: the steps of a `;` chain, and what comes last."""

from __future__ import annotations

from semantics.syntax import tree


def steps_of(tactic: tree.Tactic) -> list[tree.Tactic]:
    """Without recursion, since a chain may be thousands long."""
    steps: list[tree.Tactic] = []
    while isinstance(tactic, tree.Then):
        steps.append(tactic.right)
        tactic = tactic.left
    return [tactic, *reversed(steps)]


def plain(node: tree.Tactic) -> tree.Tactic:
    """Without parentheses and `ltac:(…)`."""
    while isinstance(node, tree.Parens | tree.Quotation):
        node = node.body
    return node


def ends(node: tree.Tactic) -> list[tree.Tactic]:
    """What it comes to last, in each branch."""
    match inner := plain(node):
        case tree.Match():
            return [end for clause in inner.clauses if clause.body for end in ends(clause.body)]
        case tree.Let() | tree.Fun():
            return ends(inner.body)
    return [inner]


def acts_when_evaluated(body: tree.Tactic) -> bool:
    return isinstance(tree.unwrap(body), tree.Let | tree.Match | tree.Call | tree.Value)
