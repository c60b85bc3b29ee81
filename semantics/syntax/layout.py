"""Small changes of layout: the text before a node, parentheses, and where a comment goes."""

from __future__ import annotations

from typing import TypeVar

from semantics.syntax import tree
from semantics.syntax.tokens import Token
from semantics.syntax.traversal import replace_parts

_Node = TypeVar("_Node", bound=tree.Node)


def with_leading(node: _Node, leading: str) -> _Node:
    """The node with other blanks and comments before its first token."""
    if node.first_token.leading == leading:
        return node
    parts = node.parts()
    for index, part in enumerate(parts):
        if isinstance(part, Token):
            parts[index] = part._replace(leading=leading)
            break
        if part.parts():
            parts[index] = with_leading(part, leading)
            break
    return replace_parts(node, parts)


def parenthesize(node: tree.Tactic) -> tree.Parens:
    opening = Token("(", node.first_token.leading)
    return tree.Parens(opening, with_leading(node, ""), Token(")", ""))


def insert_comment(node: _Node, offset: int, comment: str) -> _Node | None:
    """The node with a comment before the first of its tokens that stood after `offset`.

    None if there is no such token.
    """
    parts = node.parts()
    for index, part in enumerate(parts):
        if isinstance(part, Token):
            if part.start <= offset:
                continue
            parts[index] = part._replace(leading=f" {comment}{part.leading or ' '}")
        elif changed := insert_comment(part, offset, comment):
            parts[index] = changed
        else:
            continue
        return replace_parts(node, parts)
    return None
