"""Tests on a sentence's text that every match of a rule passes. The rest need not be parsed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from rules.rewriting.matching import Entry, chain_hole
from semantics.syntax import tree
from semantics.syntax.tokens import Token
from semantics.tactics.entry import Trait
from semantics.tactics.table import names_with

Sieve = Callable[[str], object]

_OPTIONAL = frozenset({"(", ")", "|", "_"})
_BETWEEN = r"[\s()]*"
_CAN_FAIL = names_with(Trait.ONE_SUCCESS | Trait.GOAL_LOCAL | Trait.SEARCHES_CORE | Trait.INVENTS)
_CAN_FAIL -= names_with(Trait.NEVER_FAILS | Trait.VALUE)
_CAN_FAIL |= {"solve", "progress", "match", "lazymatch", "by"}
_AFTER_TRY = re.compile(rf"\btry{_BETWEEN}([\w']*)")
_DISPATCH = re.compile(r";\s*\[")
_BRANCH_SIGN = re.compile(r"\|[|-]|[][|]|match\b|\bend\b")
_LAST_WORD = re.compile(r"([\w']+|\S)[\s)]*\Z")


def spelled(pattern: tree.Node) -> list[str | None]:
    """The words that every match holds, in order, with None where others may come between."""
    if isinstance(pattern, tree.Hole):
        return [None]
    if isinstance(pattern, tree.Infix) and chain_hole(pattern):
        return [None, *spelled(pattern.right)]
    is_list = isinstance(pattern, Entry) and any(
        isinstance(node, tree.Hole) and node.is_list for node in pattern.walk()
    )
    if is_list or (isinstance(pattern, tree.Term | tree.GoalPattern) and "_" in pattern.text):
        return [None]
    words: list[str | None] = []
    for part in pattern.parts():
        if not isinstance(part, Token):
            words += spelled(part)
        elif part.text not in ("(", ")"):
            words.append(None if part.text in _OPTIONAL else part.text)
    return [None, *words] if isinstance(pattern, Entry) else words


@dataclass(frozen=True)
class Spelling:
    """Each word often enough, and neighbours next to each other."""

    counts: tuple[tuple[str, int], ...]
    phrases: tuple[str, ...]

    @classmethod
    def of(cls, pattern: tree.Node) -> Spelling:
        words = spelled(pattern)
        runs = " ".join(word or "\n" for word in words).split("\n")
        phrases = [
            _BETWEEN.join(map(re.escape, run.split())) for run in runs if len(run.split()) > 1
        ]
        return cls(tuple(Counter(filter(None, words)).items()), tuple(phrases))

    def __call__(self, text: str) -> bool:
        for word, count in self.counts:
            if text.count(word) < count:
                return False
        return "(*" in text or all(re.search(phrase, text) for phrase in self.phrases)


def tries_what_may_not_fail(text: str) -> bool:
    """Most `try`s come before a built-in that can fail, with no alternative to it."""
    return "||" in text or " + " in text or not _CAN_FAIL.issuperset(_AFTER_TRY.findall(text))


def branches_end_alike(text: str) -> bool:
    """Whether all branches of some `; [ … ]` end in the same word."""
    for opening in _DISPATCH.finditer(text) if "|" in text else ():
        depth, start, ends = 0, opening.end(), []
        for sign in _BRANCH_SIGN.finditer(text, start):
            if depth == 0 and sign[0] in ("|", "]"):
                last = _LAST_WORD.search(text, max(start, sign.start() - 60), sign.start())
                ends.append(last and last[1])
                start = sign.end()
            depth += (sign[0] in ("[", "match")) - (sign[0] in ("]", "end"))
            if depth < 0:
                break
        if "(*" in text or (ends[1:] and len(set(ends)) == 1):
            return True
    return False
