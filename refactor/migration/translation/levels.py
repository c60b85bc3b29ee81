"""Failure levels, which Ltac2 lacks: how far one gets, and the idioms that need none."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from semantics.syntax import tree
from semantics.syntax.tokens import NUMBER, Token

UNKNOWN = 1_000


def own_level(failure: tree.Fail) -> int:
    text = failure.level.text if failure.level else "0"
    return int(text) if text.isdecimal() and len(text) < 4 else UNKNOWN


@functools.lru_cache(maxsize=50_000)
def escaping(node: tree.Node) -> int:
    """The highest level at which a `fail` that is written in this tactic leaves it."""

    def handled(*parts: tree.Node) -> int:
        return max(0, max(map(escaping, parts), default=0) - 1)

    match node:
        case tree.Fail():
            return own_level(node)
        case tree.Match() if node.keyword.text != "lazymatch":
            return handled(*node.clauses)
        case tree.Match():
            return max(map(escaping, node.clauses))
        case tree.First() | tree.Solve() | tree.Try() | tree.Repeat():
            return handled(*node.children())
        case tree.OrElse() | tree.Plus():
            return max(handled(node.left), escaping(node.right))
        case tree.TryIf():
            return max(handled(node.test), escaping(node.success), escaping(node.failure))
        case tree.Let():
            return escaping(node.body)
        case tree.Atom() | tree.Call() | tree.Value() | tree.Fun() | tree.Suffixed():
            return 0
    return max(map(escaping, node.children()), default=0)


def before_escape(body: tree.Tactic) -> Iterator[tree.Tactic]:
    """The tactics after which a later one fails above level 0, and so goes back into them."""
    for node in body.walk():
        if isinstance(node, tree.Then | tree.ThenEach | tree.TryIf):
            first, *later = node.children()
            later = later[:1] if isinstance(node, tree.TryIf) else later
            if isinstance(first, tree.Tactic) and any(map(escaping, later)):
                yield first


def _lowered(failure: tree.Fail) -> tree.Fail:
    assert failure.level
    return failure.with_changes(
        level=failure.level._replace(text=str(own_level(failure) - 1), kind=NUMBER)
    )


def _escape(node: tree.Tactic | None) -> tree.Fail | None:
    failure = node and tree.unwrap(node)
    return failure if isinstance(failure, tree.Fail) and 0 < own_level(failure) < UNKNOWN else None


def _guard(node: tree.Tactic | None) -> tuple[tree.Tactic, tree.Fail] | None:
    """`test; fail 1`"""
    body = node and tree.unwrap(node)
    if isinstance(body, tree.Then) and not escaping(body.left) and (failure := _escape(body.right)):
        return body.left, failure
    return None


def _conditional(
    at: tree.Node, test: tree.Tactic, success: tree.Tactic, failure: tree.Tactic
) -> tree.TryIf:
    keyword = at.first_token._replace(text="tryif")
    return tree.TryIf(keyword, test, Token("then"), success, Token("else"), failure)


_IDTAC = tree.Idtac(Token("idtac"))


def without_handler(node: tree.Tactic) -> tree.Tactic:
    """The usual ways of leaving a handler, as forms that have none to leave."""
    if isinstance(node, tree.Try):
        return _in_try(node)
    if isinstance(node, tree.OrElse) and escaping(node.right) and not escaping(node.left):
        test = tree.Progress(node.first_token._replace(text="progress"), (), node.left)
        return _conditional(node, test, _IDTAC, node.right)
    if isinstance(node, tree.First):
        return _in_first(node)
    return _in_match(node) if isinstance(node, tree.Match) else node


def _in_try(node: tree.Try) -> tree.Tactic:
    guard = _guard(node.body)
    return _conditional(node, guard[0], _lowered(guard[1]), _IDTAC) if guard else node


def _in_first(node: tree.First) -> tree.Tactic:
    bodies = [branch.body for branch in node.branches if branch.body]
    if len(bodies) < 2:
        return node
    if (failure := _escape(bodies[-1])) and not any(map(escaping, bodies[:-1])):
        rest = node.with_changes(branches=node.branches[:-1]) if bodies[2:] else bodies[0]
        return _conditional(node, rest, _IDTAC, _lowered(failure))
    if len(bodies) == 2 and (guard := _guard(bodies[0])) and not escaping(bodies[1]):
        return _conditional(node, guard[0], _lowered(guard[1]), bodies[1])
    return node


def _in_match(node: tree.Match) -> tree.Tactic:
    """A clause that only leaves, or only succeeds, is never gone back from."""
    if node.keyword.text != "match":
        return node
    clauses = list(node.clauses)
    escapes = [_escape(clause.body) for clause in clauses]
    idle = [isinstance(clause.body, tree.Idtac) for clause in clauses]
    if any(escapes) and all(
        escape or is_idtac for escape, is_idtac in zip(escapes, idle, strict=True)
    ):
        lowered = (
            clause.with_changes(body=_lowered(escape)) if escape else clause
            for clause, escape in zip(clauses, escapes, strict=True)
        )
        keyword = node.keyword._replace(text="lazymatch")
        return node.with_changes(keyword=keyword, clauses=tuple(lowered))
    if (last := escapes[-1]) and own_level(last) == 1:
        clauses[-1] = clauses[-1].with_changes(body=_lowered(last))
    return node.with_changes(clauses=tuple(clauses))
