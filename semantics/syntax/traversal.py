"""Reading and rewriting trees, after LibCST's visitors, transformers and matchers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from semantics.syntax.tokens import Token
from semantics.syntax.tree import Node, field_names

_Node = TypeVar("_Node", bound=Node)


def replace_parts(node: _Node, parts: list[Node | Token]) -> _Node:
    """`node` with new parts, given in the order of `node.parts()`."""
    if all(new is old for new, old in zip(parts, node.parts(), strict=True)):
        return node
    supply = iter(parts)
    changes: dict[str, object] = {}
    for name in field_names(type(node)):
        value = getattr(node, name)
        if isinstance(value, Node | Token):
            changes[name] = next(supply)
        elif isinstance(value, tuple):
            changes[name] = tuple(next(supply) for _ in value)
    return node.with_changes(**changes)


def _hook(owner: object, verb: str, node: Node) -> Callable[..., Any] | None:
    """The most specific method for the node: `visit_Try`, else `visit_Prefixed`, and so on."""
    for kind in type(node).__mro__:
        if hook := getattr(owner, f"{verb}_{kind.__name__}", None):
            return hook  # type: ignore[no-any-return]
    return None


def _enters(owner: object, node: Node) -> bool:
    hook = _hook(owner, "visit", node)
    return hook is None or hook(node) is not False


class Visitor:
    """Reads a tree. Define `visit_Try(node)` and `leave_Try(node)`, for any node class.

    A `visit_` method that returns False skips the node's children.
    """

    def visit(self, root: Node) -> None:
        pending = [(root, False)]
        while pending:
            node, leaving = pending.pop()
            if not leaving:
                pending.append((node, True))
                if _enters(self, node):
                    pending += [(child, False) for child in reversed(node.children())]
            elif hook := _hook(self, "leave", node):
                hook(node)


class Transformer:
    """Rewrites a tree. `leave_Try(original, updated)` returns the node to put in its place.

    `updated` has the rewritten children. `visit_` methods work as in `Visitor`.
    """

    def transform(self, root: Node) -> Node:
        done: list[Node | Token] = []
        pending: list[tuple[Node | Token, int | None]] = [(root, None)]
        while pending:
            part, count = pending.pop()
            if isinstance(part, Token):
                done.append(part)
            elif count is None:
                inside = part.parts() if _enters(self, part) else []
                pending.append((part, len(inside)))
                pending += [(child, None) for child in reversed(inside)]
            else:
                updated = replace_parts(part, done[-count:]) if count else part
                del done[len(done) - count :]
                hook = _hook(self, "leave", part)
                done.append(hook(part, updated) if hook else updated)
        assert isinstance(done[0], Node)
        return done[0]


class Matcher:
    """Describes nodes: `Matcher(Try, body=Matcher(Call, name="auto"))`.

    A field is compared with a matcher, a node class, a token's text, a predicate, or a tuple of
    these in which `...` stands for any number of entries. `a | b` is either, and `~a` is not.
    """

    def __init__(self, kind: type[Node] = Node, /, **fields: object) -> None:
        unknown = set(fields) - set(field_names(kind))
        if unknown:
            raise TypeError(f"{kind.__name__} has no field {', '.join(sorted(unknown))}")
        self._test: Callable[[object], bool] = lambda value: (
            isinstance(value, kind)
            and all(_fits(getattr(value, name), wanted) for name, wanted in fields.items())
        )

    def __call__(self, node: object) -> bool:
        return self._test(node)

    def __or__(self, other: Matcher) -> Matcher:
        return _testing(lambda node: self(node) or other(node))

    def __invert__(self) -> Matcher:
        return _testing(lambda node: not self(node))

    def find_all(self, root: Node) -> Iterator[Node]:
        return (node for node in root.walk() if self(node))


def _testing(test: Callable[[object], bool]) -> Matcher:
    matcher = Matcher()
    matcher._test = test
    return matcher


def _fits(value: object, wanted: object) -> bool:
    if isinstance(wanted, type):
        return isinstance(value, wanted)
    if callable(wanted):
        return bool(wanted(value))
    if isinstance(value, Token):
        return value.text == wanted
    if isinstance(wanted, tuple | list) and isinstance(value, tuple):
        return _fits_all(value, tuple(wanted))
    return value == wanted


def _fits_all(values: tuple[object, ...], wanted: tuple[object, ...]) -> bool:
    if not wanted:
        return not values
    if wanted[0] is ...:
        return any(_fits_all(values[skip:], wanted[1:]) for skip in range(len(values) + 1))
    return bool(values) and _fits(values[0], wanted[0]) and _fits_all(values[1:], wanted[1:])
