"""Text that Coq groups otherwise than it reads."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rules.lints.lint import BUGS, Context, Finding, Lint, sentences
from semantics.scope.document import Document
from semantics.syntax import tree
from semantics.syntax.arguments import read_arguments
from semantics.syntax.tokens import Token
from semantics.tactics.entry import Trait
from semantics.tactics.table import TABLE

_OPEN_ENDED = {
    head[0] for entry in TABLE if "<tactic4>" in (entry.extent or "") for head in entry.heads
}
_BY_OPEN_ENDED = re.compile(rf"\bby\s+(?:try\s+)?(?:{'|'.join(sorted(_OPEN_ENDED))})\b[^;]*;")
# Anchored, since starting again at each `try` takes quadratic time.
_SUSPECT = re.compile(
    r"\A(?>.*?\btry\b).*(?:\|\||\+)|\belse\b|\]\s*(?:\|\||\+)|\A(?=.*\|\|).*\+"
    rf"|{_BY_OPEN_ENDED.pattern}",
    re.S,
)


def _brief(node: tree.Node) -> str:
    text = " ".join(node.text.split())
    return text if len(text) <= 30 else "…"


def _misleads(node: tree.Node) -> tuple[tree.Node, str] | None:
    """The part to point at, and how Coq groups it."""
    match node:
        case tree.Try(body=tree.OrElse() | tree.Plus() as body):
            return node, f"try ({_brief(body.left)} {body.operator.text} {_brief(body.right)})"
        case tree.OrElse(right=tree.Plus()) | tree.Plus(right=tree.OrElse()):
            return node, f"{_brief(node.left)} {node.operator.text} ({_brief(node.right)})"
        case tree.OrElse(left=tree.ThenEach()) | tree.Plus(left=tree.ThenEach()):
            return node, f"({_brief(node.left)}) {node.operator.text} {_brief(node.right)}"
        case tree.Atom(items=(*_, Token(text="by"), tree.Tactic() as last), reach=3):
            while isinstance(last, tree.Try):
                last = last.body
            rest = last.items[-1] if isinstance(last, tree.Atom) and last.reach == 4 else None
            # `now a; b` is an idiom. `intuition a; b` surprises, since its tactic is optional.
            reading = read_arguments(last) if isinstance(last, tree.Atom) else None
            if isinstance(rest, tree.Then) and reading and reading.has(Trait.SEARCHES_ALL):
                return last, f"by {last.first_token.text} ({_brief(rest)})"
        case (
            tree.Then(left=tree.TryIf() as test)
            | tree.Then(left=tree.Then(right=tree.TryIf() as test))
        ):
            # A `;` is part of the `then` branch, but ends the `else` branch.
            same_line = "\n" not in node.operator.leading + node.right.first_token.leading
            if same_line and not isinstance(test.failure, tree.Parens | tree.Idtac | tree.Fail):
                return node.right, f"(tryif … else {_brief(test.failure)}); {_brief(node.right)}"
    return None


def _groupings(document: Document, _context: Context) -> Iterator[Finding]:
    suspects = {
        index: sentence
        for piece in (
            "||",
            "try",
            "]",
            *(f"by {word}" for word in _OPEN_ENDED if word in document.text),
        )
        for index, sentence in sentences(document, piece, _SUSPECT.search)
    }
    for sentence in suspects.values():
        for node in sentence.walk():
            if found := _misleads(node):
                message = f"Coq reads this as `{found[1]}`"
                yield Finding.at(found[0], message, "add parentheses to show what is meant")


LINTS = (
    Lint(
        "misleading-grouping",
        (BUGS,),
        "`try` takes in a following `||` or `+`, those two group to the right at one level and take"
        " in a whole `a; [ … ]`, a `;` after `else` follows both branches, and `by intuition a; b`"
        " gives the whole `a; b` to `intuition`.",
        "Ltac go := try split || auto.",
        "Ltac go := try (split || auto).",
        _groupings,
    ),
)
