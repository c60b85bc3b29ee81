"""Where Ltac itself binds a variable, and which part of the tree each one reaches."""

from __future__ import annotations

from collections.abc import Sequence

from semantics.syntax import tree
from semantics.syntax.tokens import Token


def bound_over(node: tree.Node, child: tree.Node) -> Sequence[Token]:
    """The variables that a node binds for one of its children."""
    match node:
        case tree.Let() if node.rec or child is node.body:
            return [binding.name for binding in node.bindings]
        case tree.Fun() | tree.Binding():
            return node.parameters
        case tree.Clause() if child is node.body:
            return tree.pattern_variables(node.pattern)
    return ()


def variables_in(root: tree.Node) -> list[Token]:
    """Every variable that is bound inside the tree, or by the tree if it is a pattern."""
    own = tree.pattern_variables(root) if isinstance(root, tree.Term | tree.GoalPattern) else []
    return own + [
        name
        for node in root.walk()
        for last in node.children()[-1:]
        for name in bound_over(node, last)
    ]


def variable_names(root: tree.Node) -> set[str]:
    return {name.text for name in variables_in(root)}
