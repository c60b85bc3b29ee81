"""The package's functions on plain text."""

from __future__ import annotations

from typing import NamedTuple

from semantics.core import reading
from semantics.core.printing import show
from semantics.core.world import DEFAULT_BUDGET
from semantics.effects.surroundings import Surroundings
from semantics.equivalence.decision import decide
from semantics.equivalence.normal.meanings import Meanings
from semantics.equivalence.question import POSITIONS, Question
from semantics.equivalence.verdict import Verdict
from semantics.errors import LtacError, line_and_column
from semantics.names.resolver import Resolver
from semantics.proving.attempt import RunResult, prepare
from semantics.proving.engine import Engine
from semantics.scope.document import Scope
from semantics.scope.reader import read_document
from semantics.syntax import tree
from semantics.typing.documents import check_sentence
from semantics.typing.gradual import GradualChecker
from semantics.typing.thesis import Checker


def scope_after(context: str) -> Scope:
    return read_document(context).final_scope if context else Scope()


def parse_file(text: str) -> tree.File:
    """The lossless tree of a `.v` file, with the prelude's notations and its own.

    Raises `SourceError` if the text cannot be split into sentences.
    """
    return read_document(text).tree()


def parse_tactic(text: str, context: str = "") -> tree.Tactic:
    """The tree of one tactic, read after the sentences in `context`. Raises `SourceError`."""
    return reading.parse_tactic(text, scope_after(context))


def to_core(text: str, context: str = "") -> str:
    """The CoreLtac of one tactic, as text."""
    return show(reading.read_core(text, scope_after(context)))


def run(
    tactic: str,
    goal: str,
    context: str = "",
    dialect: str = "coq",
    semantics: str = "machine",
    steps: int = DEFAULT_BUDGET,
) -> RunResult:
    """Run a tactic on a propositional goal, with the `Ltac` definitions in `context`.

    Raises `LtacError` for text that does not parse, or a tactic that the logic lacks.
    """
    engine = Engine(dialect, semantics, steps)
    attempt = prepare(tactic, goal, engine, read_document(context))
    return attempt.result(engine.run(attempt.term, attempt.state, attempt.world))


class TypeProblem(NamedTuple):
    line: int
    column: int
    kind: str
    """`missing-argument`, `extra-argument`, `not-a-tactic`, `early-match` or `type-mismatch`."""
    message: str
    is_error: bool


def check_types(text: str, dialect: str = "coq") -> list[TypeProblem]:
    """The type errors and warnings in the text of a `.v` file."""
    document = read_document(text)
    lowering = Engine(dialect).lowering
    checker = Checker() if dialect == "paper" else GradualChecker(Surroundings([document]))
    return [
        TypeProblem(
            *line_and_column(text, found.origin.node.start if found.origin else span.start),
            found.kind,
            found.message,
            found.is_error,
        )
        for index, span in enumerate(document.spans)
        for found in check_sentence(checker, document, index, lowering)
    ]


def equivalent(
    left: str, right: str, context: str = "", at: str = "tactic", dialect: str = "coq"
) -> Verdict:
    """Compare two tactics, with the definitions, notations and hints in `context`.

    `at` is `tactic`, `sentence` or `argument`. Raises `LtacError` for text that does not parse.
    """
    if at not in POSITIONS:
        raise LtacError(f"the position is one of {', '.join(POSITIONS)}")
    document = read_document(context)
    meanings = Meanings([Resolver([document])])
    return decide(
        Question(left, right, at, Engine(dialect).dialect, document.final_scope, meanings)
    )
