"""Finds the rules that may match a node, and the sentences that any rule may match."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from collections.abc import Set as AbstractSet

from rules.rewriting import bullets, sieves
from rules.rewriting.finders import FINDERS, Finder
from rules.rewriting.matching import chain_hole
from rules.rule import Rule
from semantics.effects.conditions import Requirement
from semantics.scope.document import Document
from semantics.scope.search import ascii_words, sentences_holding
from semantics.syntax import tree
from semantics.syntax.arguments import Leaf
from semantics.syntax.tokens import Token

_DEPTH = 3
_FEW_ANCHORS = 30
"""Up to this many, searching a text for each is quicker than listing its words."""


def finder_of(rule: Rule) -> Finder | None:
    return FINDERS.get(rule.name) if rule.is_built_in else None


def _shape(node: tree.Node) -> tuple[object, ...]:
    if isinstance(node, Leaf):
        return (node.first_token.text,)
    parts = node.parts() if not isinstance(node, tree.Bracketed) else node.opening
    return (type(node), *[part.text for part in parts[:2] if isinstance(part, Token)])


class _Trie:
    """Rules by the shapes met on the way down from the root, and then by their rarest word."""

    def __init__(self) -> None:
        self.rules: dict[str, list[int]] = {}
        self.below: dict[tuple[int, ...], dict[object, _Trie]] = {}


def _probes(pattern: tree.Node, path: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], object]]:
    """The shape that the pattern fixes at each path."""
    pattern = tree.unwrap(pattern) if isinstance(pattern, tree.Tactic) else pattern
    if (
        not isinstance(pattern, tree.Tactic)
        or isinstance(pattern, tree.Hole)
        or chain_hole(pattern)
    ):
        return
    yield path, _shape(pattern)
    if len(path) < _DEPTH and isinstance(pattern, tree.Prefixed | tree.Infix | tree.TryIf):
        for index, child in enumerate(pattern.children()):
            yield from _probes(child, (*path, index))


class RuleIndex:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self.bullet_rule = next(
            (r for r in rules if r.is_built_in and r.name == bullets.RULE), None
        )
        self.rules: list[Rule] = []
        for rule in rules:
            if finder_of(rule):
                self.rules.append(rule)
            elif rule is not self.bullet_rule:
                self.rules += filter(None, [rule, rule.in_chain])
        self._root = _Trie()
        self._found: dict[type, list[int]] = {}
        self._sieve_of: dict[Rule, sieves.Sieve] = {}
        self._sieves: dict[str, list[sieves.Sieve]] = {}
        spelled = [
            [] if finder_of(r) else [*filter(None, sieves.spelled(r.pattern))] for r in self.rules
        ]
        uses = Counter(word for words in spelled for word in set(words))
        sieve: sieves.Sieve
        for position, (rule, words) in enumerate(zip(self.rules, spelled, strict=True)):
            if finder := finder_of(rule):
                self._found.setdefault(finder.kind, []).append(position)
                anchor, sieve = finder.anchor, finder.sieve
            else:
                anchor = min(words, key=lambda w: (_is_sign(w), uses[w], -len(w)), default="")
                sieve = sieves.Spelling.of(rule.pattern)
                if _tries_a_success(rule):
                    sieve = sieves.tries_what_may_not_fail
                trie = self._root
                for path, shape in _probes(rule.pattern, ()):
                    trie = trie.below.setdefault(path, {}).setdefault(shape, _Trie())
                trie.rules.setdefault(anchor, []).append(position)
            self._sieve_of[rule] = sieve
            if sieve not in self._sieves.setdefault(anchor, []):
                self._sieves[anchor].append(sieve)
        self._by_word: dict[bytes, list[str]] = {}
        for anchor in self._sieves:
            longest = max(ascii_words(anchor), key=len, default=b"")
            self._by_word.setdefault(longest, []).append(anchor)

    def candidates(self, node: tree.Tactic, words: AbstractSet[str]) -> list[Rule]:
        """In the order in which they were given. `words` are those of the sentence, and ``."""
        inner = tree.unwrap(node)
        positions = [*self._found.get(type(inner), ())]
        if inner is not node:
            positions += self._found.get(tree.Parens, ())
        pending = [self._root]
        while pending:
            trie = pending.pop()
            for anchor in trie.rules.keys() & words if trie.rules else ():
                positions += trie.rules[anchor]
            for path, shapes in trie.below.items():
                below = inner
                for index in path:
                    child = below.children()[index]
                    assert isinstance(child, tree.Tactic)
                    below = tree.unwrap(child)
                if deeper := shapes.get(_shape(below)):
                    pending.append(deeper)
        return [self.rules[position] for position in sorted(positions)]

    def for_sentence(self, text: str) -> Callable[[Rule], bool]:
        """Whether a rule may match anywhere in this text."""
        known: dict[Rule, bool] = {}

        def passes(rule: Rule) -> bool:
            if rule not in known:
                known[rule] = bool(self._sieve_of[rule](text))
            return known[rule]

        return passes

    def sentences(self, document: Document) -> list[int]:
        """The sentences that hold every word of some rule. Only they need to be parsed."""
        anchors = list(self._sieves)
        if len(anchors) > _FEW_ANCHORS:
            present = self._by_word.keys() & {b"", *ascii_words(document.text)}
            anchors = [anchor for word in present for anchor in self._by_word[word]]
        found: set[int] = set()
        for anchor in anchors:
            for index, text in sentences_holding(document, anchor):
                if index not in found and any(sieve(text) for sieve in self._sieves[anchor]):
                    found.add(index)
        return sorted(found)


def _tries_a_success(rule: Rule) -> bool:
    body = rule.pattern.body if isinstance(rule.pattern, tree.Try) else None
    return (
        isinstance(body, tree.Hole) and (Requirement("never_fails", body.name),) in rule.conditions
    )


def _is_sign(word: str) -> bool:
    return not re.match(r"[^\W\d]|\|\|", word)
