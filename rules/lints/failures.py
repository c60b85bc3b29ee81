"""A `fail` whose level does not fit the handlers around it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rules.lints.lint import BUGS, Context, Finding, Lint, sentences
from semantics.scope.document import Document
from semantics.syntax import commands, tree
from semantics.tactics.entry import Trait
from semantics.tactics.table import names_with

_TESTS = names_with(Trait.ONLY_TESTS)
_DELIBERATE = 4
"""A level from here up is meant to pass every handler, as in `fail 100`."""


class _Handler(NamedTuple):
    """A form that lowers by one the level of a failure in `body`."""

    node: tree.Node
    body: tree.Node
    is_last: bool


class _Failure(NamedTuple):
    node: tree.Fail
    level: int
    handlers: tuple[_Handler, ...]
    """Innermost first."""
    lazy_matches: int
    is_passed: bool
    """Whether it is inside a value, which runs under handlers that cannot be seen from here."""


def _handler(node: tree.Node, child: tree.Node) -> _Handler | None:
    match node:
        case tree.Match() if isinstance(child, tree.Clause) and node.keyword.text != "lazymatch":
            return _Handler(node, child.body or child, child is node.clauses[-1])
        case tree.First() | tree.Solve() if isinstance(child, tree.Branch):
            return _Handler(node, child.body or child, child is node.branches[-1])
        case tree.Try() | tree.Repeat():
            return _Handler(node, child, False)
        case tree.OrElse(left=test) | tree.Plus(left=test) | tree.TryIf(test=test) if child is test:
            return _Handler(node, child, False)
    return None


def _failures(sentence: tree.Sentence) -> Iterator[_Failure]:
    pending: list[tuple[tree.Node, tuple[_Handler, ...], int, bool]] = [(sentence, (), 0, False)]
    while pending:
        node, handlers, lazy, passed = pending.pop()
        if isinstance(node, tree.Fail):
            level = node.level.text if node.level else "0"
            if level.isdecimal() and len(level) < 9:
                yield _Failure(node, int(level), handlers, lazy, passed)
        is_lazy = isinstance(node, tree.Match) and node.keyword.text == "lazymatch"
        for child in node.children():
            holds_value = isinstance(node, tree.Atom | tree.Quotation | tree.Fun) or (
                isinstance(node, tree.Let) and child is not node.body
            )
            if holds_value:
                pending.append((child, (), 0, True))
            else:
                own = filter(None, [_handler(node, child)])
                pending.append((child, (*own, *handlers), lazy + is_lazy, passed))


def _only_tests_before(body: tree.Node, failure: tree.Fail) -> bool:
    """Whether the body does nothing but decide to fail."""
    match body:
        case tree.Parens():
            return _only_tests_before(body.body, failure)
        case tree.Then():
            steps = [n for n in body.left.walk() if not isinstance(n, tree.Then | tree.Parens)]
            calls = [
                n
                for n in steps
                if isinstance(n, tree.Tactic) and not isinstance(n, tree.Name | tree.Value)
            ]
            only_tests = all(call.first_token.text in _TESTS for call in calls)
            return only_tests and _only_tests_before(body.right, failure)
    return body is failure


def _absorbed(document: Document, _context: Context) -> Iterator[Finding]:
    for _, sentence in sentences(document, "fail"):
        for node, level, handlers, _, _ in _failures(sentence):
            if level >= len(handlers):
                continue
            handler = handlers[level]
            word = handler.node.first_token.text
            word = handler.node.operator.text if isinstance(handler.node, tree.Infix) else word
            raised = f"write `{node.keyword.text} {level + 1}` to get past it"
            if not _only_tests_before(handler.body, node):
                continue
            if not handler.is_last and not isinstance(handler.node, tree.TryIf):
                message = f"`{word}` catches this failure and goes on, so it has no effect"
                yield Finding.at(node, message, raised)
            elif node.message and isinstance(handler.node, tree.Bracketed):
                message = f"`{word}` replaces this message by `No applicable tactic`"
                yield Finding.at(node, message, raised)


def _escaping(document: Document, _context: Context) -> Iterator[Finding]:
    for _, sentence in sentences(document, "fail"):
        for node, level, handlers, lazy_matches, is_passed in _failures(sentence):
            excess = level - len(handlers)
            if excess <= 0 or level >= _DELIBERATE or is_passed or node.message:
                continue
            if sentence.kind in (commands.LTAC, commands.NOTATION):
                cause = "`lazymatch` does not lower the level, so " if lazy_matches else ""
                message = f"{cause}the definition fails at level {excess}, which `try` cannot catch"
                lower = f"{node.keyword.text} {len(handlers)}".removesuffix(" 0")
                yield Finding.at(node, message, f"write `{lower}` for an ordinary failure")


LINTS = (
    Lint(
        "absorbed-fail",
        (BUGS,),
        "The handler around this `fail` catches it, so it stops nothing and its message is lost.",
        "Ltac absent P := match goal with _ : P |- _ => fail | _ => idtac end.",
        "Ltac absent P := match goal with _ : P |- _ => fail 1 | _ => idtac end.",
        _absorbed,
    ),
    Lint(
        "escaping-fail",
        (BUGS,),
        "The level is higher than the handlers in the definition, so a caller's `try` cannot catch"
        f" it. A `fail` with a message, or of level {_DELIBERATE} or more, is taken as meant.",
        "Ltac absent P := lazymatch goal with _ : P |- _ => fail 1 | _ => idtac end.",
        "Ltac absent P := lazymatch goal with _ : P |- _ => fail | _ => idtac end.",
        _escaping,
    ),
)
