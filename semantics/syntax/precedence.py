"""How tightly each tactic binds, on the levels of Coq's grammar: 0 for `( )` up to 4 for `;`."""

from __future__ import annotations

from semantics.syntax import tree

LOOSEST = 4


def level(node: tree.Tactic) -> int:
    """The lowest level of the grammar that reads `node` without parentheses."""
    match node:
        case tree.Then() | tree.ThenEach():
            return 4
        case tree.Infix(left=tree.ThenEach()):
            # A tighter operator may follow a closed form, as in `a; [ b ] || c`.
            return 4
        case tree.Prefixed():
            return 3
        case tree.Infix() | tree.TryIf():
            return 2
        case tree.Atom():
            return node.level
        case tree.Suffixed():
            return node.suffix.level
        case tree.Parens() | tree.Dispatch() | tree.Call(arguments=()) | tree.Hole():
            return 0
    return 1


def reach(node: tree.Tactic) -> int:
    """The loosest operator that the right edge of `node` would swallow, or 0 for none."""
    swallowed = 0
    while True:
        match node:
            case tree.Let() | tree.Fun():
                return LOOSEST
            case tree.Then():
                swallowed, node = max(swallowed, 3), node.right
            case tree.Infix():
                swallowed, node = max(swallowed, 2), node.right
            case tree.TryIf():
                swallowed, node = max(swallowed, 2), node.failure
            case tree.Prefixed(suffix=()):
                own = 2 if isinstance(node, tree.Abstract) else 3
                swallowed, node = max(swallowed, own), node.body
            case tree.Suffixed():
                node = node.suffix
            case tree.Atom(items=(*_, tree.Tactic() as tail)) if node.reach:
                swallowed, node = max(swallowed, node.reach), tail
            case _:
                return swallowed
