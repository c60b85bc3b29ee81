"""`repeat` of a tactic that, once it has worked, works for ever."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rules.lints.lint import BUGS, Context, Finding, Lint, sentences
from semantics.scope.document import Document
from semantics.syntax import tree
from semantics.syntax.arguments import Reading, read_arguments
from semantics.tactics.entry import Role, Trait
from semantics.tactics.table import names_with

_SUSPECT = re.compile("|".join(sorted(names_with(Trait.REPEATABLE))))


def _reading(tactic: tree.Tactic) -> Reading | None:
    return read_arguments(tactic) if isinstance(tactic, tree.Atom | tree.Call) else None


def _is_repeatable(tactic: tree.Tactic) -> bool:
    found = _reading(tactic)
    if found is None or not found.has(Trait.REPEATABLE):
        return False
    return not any(a.role in (Role.NEW, Role.HYPOTHESIS) or a.in_pattern for a in found.arguments)


def _adds_hypothesis(tactic: tree.Tactic) -> bool:
    """Under a name that Coq picks, so that a second time cannot clash."""
    tactic = tree.unwrap(tactic)
    if isinstance(tactic, tree.Then):
        left, right = _reading(tactic.left), _reading(tactic.right)
        if left and right and right.only_introduces and not right.arguments:
            return _is_repeatable(tactic.left) and left.keeps_goal and bool(left.arguments)
        return _adds_hypothesis(tactic.left) and _adds_hypothesis(tactic.right)
    found = _reading(tactic)
    return bool(found and _is_repeatable(tactic) and found.invents_names and found.keeps_goal)


def _endless(tactic: tree.Tactic) -> tree.Tactic | None:
    """The step that can always be taken again."""
    tactic = tree.unwrap(tactic)
    if _is_repeatable(tactic) or _adds_hypothesis(tactic):
        return tactic
    match tactic:
        case tree.Try() | tree.Progress():
            return _endless(tactic.body)
        case tree.Match(subject=tree.Goal(), clauses=(tree.Clause(body=tree.Tactic() as body), *_)):
            return body if _adds_hypothesis(body) else None
    return None


def _endless_repeats(document: Document, _context: Context) -> Iterator[Finding]:
    for _, sentence in sentences(document, "repeat", _SUSPECT.search):
        for node in sentence.walk():
            if isinstance(node, tree.Repeat) and (step := _endless(node.body)):
                message = "once this has worked it always will, so `repeat` never stops"
                yield Finding.at(step, message, "clear what it used, or test that it is needed")


LINTS = (
    Lint(
        "endless-repeat",
        (BUGS,),
        "`repeat` stops only when its tactic fails or changes nothing.",
        "Ltac go := repeat match goal with H : _ /\\ _ |- _ => pose proof (proj1 H) end.",
        "Ltac go := repeat match goal with H : _ /\\ _ |- _ => pose proof (proj1 H); clear H end.",
        _endless_repeats,
    ),
)
