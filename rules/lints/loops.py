"""`repeat` of a tactic that, once it has worked, works for ever."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rules.lints.lint import BUGS, Context, Finding, Lint, sentences
from semantics.scope.document import Document
from semantics.syntax import tree

_SUSPECT = re.compile(r"pose|assert|generalize|symmetry|cut")


def _words(tactic: tree.Tactic) -> list[str]:
    is_notation = isinstance(tactic, tree.Atom) and any(not f.builtin for f in tactic.forms)
    is_leaf = isinstance(tactic, tree.Atom | tree.Call) and not is_notation
    return [token.text for token in tactic.tokens()] if is_leaf else []


def _adds_hypothesis(tactic: tree.Tactic) -> bool:
    """Under a name that Coq picks, so that a second time cannot clash."""
    tactic = tree.unwrap(tactic)
    if isinstance(tactic, tree.Then):
        if _words(tactic.left)[:1] == ["generalize"] and _words(tactic.right) in (
            ["intro"],
            ["intros"],
        ):
            return "dependent" not in _words(tactic.left)
        return _adds_hypothesis(tactic.left) and _adds_hypothesis(tactic.right)
    words = _words(tactic)
    is_named = "as" in words or ":=" in words or words[1:4:2] == ["(", ":"]
    return not is_named and (words[:1] == ["pose"] or (words[:1] == ["assert"] and "by" in words))


def _endless(tactic: tree.Tactic) -> tree.Tactic | None:
    """The step that can always be taken again."""
    tactic = tree.unwrap(tactic)
    words = _words(tactic)
    changes_goal = words == ["symmetry"] or (
        words[:1] in (["generalize"], ["cut"], ["assert"])
        and not {"dependent", "as", ":", ":="}.intersection(words)
    )
    if changes_goal or _adds_hypothesis(tactic):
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
