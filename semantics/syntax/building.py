"""Builds the tree from the reductions of `ltac.lark`: one method for each named alternative."""

from __future__ import annotations

import functools
from collections.abc import Callable
from importlib import resources
from typing import Any

import lark

from semantics.errors import SourceError
from semantics.syntax import tree
from semantics.syntax.precedence import reach
from semantics.syntax.tokens import Token

TACTICALS: dict[str, type[tree.Prefixed]] = {
    "try": tree.Try,
    "repeat": tree.Repeat,
    "progress": tree.Progress,
    "once": tree.Once,
    "exactly_once": tree.ExactlyOnce,
    "do": tree.Do,
    "timeout": tree.Timeout,
    "time": tree.Time,
    "only": tree.Only,
}
_STARTS = ("tactic0", "tactic1", "tactic2", "tactic3", "tactic4", "bindings", "branches")


def payload(child: Any) -> Any:
    """Our lexer hands lark terminals whose value is a token, some tokens or a node."""
    return child.value if isinstance(child, lark.Token) else child


def _unpacked(method: Callable[..., Any], _rule: str, children: list[Any], _meta: object) -> Any:
    return method(*map(payload, children))


def _separated(field: str, parts: tuple[Any, ...]) -> tuple[Any, ...]:
    """Move each separator into the node that follows it."""
    rest = zip(parts[1::2], parts[2::2], strict=True)
    return (parts[0], *(node.with_changes(**{field: separator}) for separator, node in rest))


@lark.v_args(wrapper=_unpacked)
class _Builder(lark.Transformer[lark.Token, Any]):
    def then(self, left: tree.Tactic, operator: Token, right: tree.Tactic) -> tree.Then:
        return tree.Then(left, operator, right)

    def then_each(
        self,
        left: tree.Tactic,
        semicolon: Token,
        bracket: Token,
        branches: tuple[tree.Branch, ...],
        close: Token,
    ) -> tree.ThenEach:
        return tree.ThenEach(left, (semicolon, bracket), branches, close)

    def or_else(self, left: tree.Tactic, operator: Token, right: tree.Tactic) -> tree.OrElse:
        return tree.OrElse(left, operator, right)

    def plus(self, left: tree.Tactic, operator: Token, right: tree.Tactic) -> tree.Plus:
        return tree.Plus(left, operator, right)

    def suffixed(self, tactic: tree.Tactic, suffix: tree.Atom) -> tree.Suffixed:
        if suffix.first_token.text == "=>" and reach(tactic) in (1, 2):
            raise SourceError("Coq 8 and Rocq 9 group this `=>` differently", suffix.start)
        return tree.Suffixed(tactic, suffix)

    def prefixed(self, words: tuple[Token, ...], body: tree.Tactic) -> tree.Prefixed:
        return TACTICALS[words[0].text](words[0], words[1:], body)

    def abstract(
        self, keyword: Token, body: tree.Tactic, using: Token | None, name: Token | None
    ) -> tree.Abstract:
        return tree.Abstract(keyword, (), body, (using, name) if using and name else ())

    def tryif(self, *parts: Any) -> tree.TryIf:
        return tree.TryIf(*parts)

    def parens(self, *parts: Any) -> tree.Parens:
        return tree.Parens(*parts)

    def dispatch(self, *parts: Any) -> tree.Dispatch:
        return tree.Dispatch(*parts)

    def first(
        self, opening: tuple[Token, ...], branches: tuple[tree.Branch, ...], close: Token
    ) -> tree.Bracketed:
        if len(branches) == 1 and not branches[0].parts():
            branches = ()
        if any(branch.body is None or branch.dots for branch in branches):
            raise SourceError(f"`{opening[0].text}` needs a tactic in each branch", close.start)
        return (tree.First if opening[0].text == "first" else tree.Solve)(opening, branches, close)

    def branch(self, body: tree.Tactic | None, dots: Token | None) -> tree.Branch:
        return tree.Branch(None, body, dots)

    def branches(self, *parts: Any) -> tuple[tree.Branch, ...]:
        branches = _separated("bar", parts)
        repeated = [branch.dots for branch in branches if branch.dots]
        if len(repeated) > 1:
            raise SourceError("only one branch may end in `..`", repeated[1].start)
        return branches

    def match(
        self,
        keyword: Token,
        subject: tree.Goal | tree.Tactic,
        with_: Token,
        bar: Token | None,
        clauses: tuple[tree.Clause, ...],
        close: Token,
    ) -> tree.Match:
        clauses = (clauses[0].with_changes(bar=bar), *clauses[1:])
        return tree.Match(keyword, subject, with_, clauses, close)

    def clause(
        self, pattern: tree.Node, arrow: Token | None = None, body: tree.Tactic | None = None
    ) -> tree.Clause:
        return tree.Clause(None, pattern, arrow, body)

    def clauses(self, *parts: Any) -> tuple[tree.Clause, ...]:
        return _separated("bar", parts)

    def fun(self, *parts: Any) -> tree.Fun:
        return tree.Fun(*parts)

    def let(self, *parts: Any) -> tree.Let:
        return tree.Let(*parts)

    def binding(
        self, name: Token, parameters: tuple[Token, ...] | None, assign: Token, body: tree.Tactic
    ) -> tree.Binding:
        return tree.Binding(None, name, parameters or (), assign, body)

    def bindings(self, *parts: Any) -> tuple[tree.Binding, ...]:
        return _separated("separator", parts)

    def names(self, *names: Token) -> tuple[Token, ...]:
        return names


class _FedByHand(lark.lexer.Lexer):
    """Stands in for a lexer: `parser.py` feeds the terminals one at a time."""

    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, *_: object) -> Any:
        return iter(())


@functools.cache
def ltac_parser() -> lark.Lark:
    grammar = resources.files(__package__).joinpath("ltac.lark").read_text(encoding="utf-8")
    return lark.Lark(
        grammar,
        parser="lalr",
        lexer=_FedByHand,
        start=[f"just_{start}" for start in _STARTS],
        transformer=_Builder(),
    )
