"""The type checker's errors and warnings."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from rules.lints.lint import BUGS, Context, Finding, Lint
from semantics.core import terms as core
from semantics.scope.document import Document
from semantics.scope.search import ascii_words, occurrences
from semantics.syntax import commands, tree
from semantics.syntax.tokens import QUALID
from semantics.typing import thesis, types
from semantics.typing.documents import check_sentence

_HAS_VALUES = re.compile(
    r"ltac\s*:|match\s+(?:reverse\s+)?goal\b|(?:^|[;[|:)]|try|repeat)\s*(?:let|\w*match|fun|eval|fresh|type|\w*constr)\b"
)
_VALUE_WORDS = frozenset(
    b"let match lazymatch multimatch fun eval fresh ltac constr uconstr open_constr type".split()
)
_NAME_AND_NEXT = re.compile(rf"({QUALID})(?=\s*+([.;|\])]?))")


def _may_be_wrong(document: Document, index: int, text: str, context: Context) -> bool:
    """Most proof steps call only built-ins, or finished tactics without arguments."""
    if _HAS_VALUES.search(text):
        return True
    scope, defined = document.spans[index].scope, context.surroundings.by_short_name
    for name, ending in _NAME_AND_NEXT.findall(text):
        if name.rpartition(".")[2] in defined and (definition := scope.tactic(name)):
            typing = context.checker.type_of(core.Ref(name, definition))
            plain = types.resolved(typing.type) in (types.TACTIC, types.DYNAMIC, types.NOTHING)
            if not ending or not plain:
                return True
    return False


def _suspects(document: Document, context: Context) -> Iterator[int]:
    """The sentences that are worth typing."""
    text = document.text
    telling = (_VALUE_WORDS | context.defined_words).intersection(ascii_words(text))
    steps = {
        document.index_at(found)
        for word in map(bytes.decode, telling)
        for found in occurrences(text, word)
    }
    for index, (start, end, kind, _) in enumerate(document.spans):
        if kind == commands.TACTIC:
            if index in steps and _may_be_wrong(document, index, text[start:end], context):
                yield index
        elif kind != commands.BULLET and commands.holds_ltac(text, start, end, kind):
            yield index


def _problems(document: Document, context: Context) -> list[thesis.Problem]:
    if document not in context.problems:
        context.problems.clear()
        context.problems[document] = [
            problem
            for index in _suspects(document, context)
            for problem in check_sentence(context.checker, document, index)
        ]
    return context.problems[document]


def _of_kind(kind: str) -> Callable[[Document, Context], Iterator[Finding]]:
    def find(document: Document, context: Context) -> Iterator[Finding]:
        for problem in _problems(document, context):
            if problem.kind == kind and problem.origin:
                yield Finding.at(problem.origin.node, problem.message)

    return find


def _early(document: Document, context: Context) -> Iterator[Finding]:
    """Not a `let` that is there for its effect alone, or whose body runs it at once."""
    for finding in _of_kind(thesis.EARLY)(document, context):
        harmless = [
            binding.body
            for node in document.sentence(document.index_at(finding.start)).walk()
            if isinstance(node, tree.Let)
            for binding in node.bindings
            for words in [[token.text for token in node.body.tokens()]]
            if binding.name.text not in words or words == [binding.name.text]
        ]
        if not any(value.start <= finding.start < value.end for value in harmless):
            yield finding


def _error(kind: str, reason: str, example: str, mended: str) -> Lint:
    return Lint(kind, (BUGS,), reason, example, mended, _of_kind(kind), is_error=True)


LINTS = (
    _error(
        thesis.MISSING,
        "A function that lacks an argument fails when it runs, and under `try` nothing shows it.",
        "Ltac use H := apply H. Ltac go := try use.",
        "Ltac use H := apply H. Ltac go := try use I.",
    ),
    _error(
        thesis.EXTRA,
        "A tactic that is given too many arguments fails when it runs.",
        "Ltac finish := auto. Ltac go := try finish I.",
        "Ltac finish := auto. Ltac go := try finish.",
    ),
    _error(
        thesis.NOT_A_TACTIC,
        "A term or a name is written where a tactic is run.",
        "Ltac go := intros; constr:(I).",
        "Ltac go := intros; exact I.",
    ),
    Lint(
        thesis.EARLY,
        (BUGS,),
        "A `match` runs as soon as it is passed or bound, on the goal as it is then.",
        "Ltac go := let t := match goal with |- _ /\\ _ => split end in intros; t.",
        "Ltac go := let t := idtac; match goal with |- _ /\\ _ => split end in intros; t.",
        _early,
    ),
)
