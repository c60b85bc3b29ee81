"""Finds the rules that may match a node, and the sentences that any rule may match."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from rules.rewriting.matching import Entry, chain_hole
from rules.rule import Rule
from semantics.scope.document import Document
from semantics.syntax import commands, tree
from semantics.syntax.tokens import Token

_WORD = re.compile(r"[^\W\d][\w']*|\|\||\.\.|=>|[^\w\s]|\d+")
_OPTIONAL = frozenset({"(", ")", "|", "_"})
_DEPTH = 3


def _shape(node: tree.Node) -> tuple[object, ...]:
    parts = node.parts() if not isinstance(node, tree.Bracketed) else node.opening
    return (type(node), *[part.text for part in parts[:2] if isinstance(part, Token)])


class _Trie:
    """Rules by the shapes met on the way down from the root, leftmost first."""

    def __init__(self) -> None:
        self.rules: list[int] = []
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
    if not any(isinstance(part, tree.Hole) for part in pattern.parts()[:2]) or not isinstance(
        pattern, tree.Atom
    ):
        yield path, _shape(pattern)
    if len(path) < _DEPTH and isinstance(pattern, tree.Prefixed | tree.Infix | tree.TryIf):
        for index, child in enumerate(pattern.children()):
            yield from _probes(child, (*path, index))


class RuleIndex:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = list(rules)
        self._root = _Trie()
        self._needs: dict[str, list[list[tuple[str, int]]]] = {}
        for position, rule in enumerate(rules):
            trie = self._root
            for path, shape in _probes(rule.pattern, ()):
                trie = trie.below.setdefault(path, {}).setdefault(shape, _Trie())
            trie.rules.append(position)
            words = _spelled(rule.pattern)
            anchor = max(words, key=lambda word: (word[0].isalpha(), len(word)), default="")
            needs = [(word, words.count(word)) for word in dict.fromkeys(words)]
            self._needs.setdefault(anchor, []).append(needs)

    def candidates(self, node: tree.Tactic) -> list[Rule]:
        """In the order in which they were given."""
        positions: list[int] = []
        pending = [self._root]
        while pending:
            trie = pending.pop()
            positions += trie.rules
            for path, shapes in trie.below.items():
                inner = node
                for index in path:
                    child = inner.children()[index]
                    assert isinstance(child, tree.Tactic)
                    inner = tree.unwrap(child)
                if deeper := shapes.get(_shape(inner)):
                    pending.append(deeper)
        return [self.rules[position] for position in sorted(positions)]

    def sentences(self, document: Document) -> list[int]:
        """The sentences that hold every word of some rule. Only they need to be parsed."""
        text, spans = document.text, document.spans
        anchors = set(self._needs)
        if len(anchors) > 40:
            anchors = anchors & {"", *_WORD.findall(text)}
        found: set[int] = set()
        for anchor in anchors:
            position = text.find(anchor)
            while position >= 0 and spans:
                index = max(document.index_at(position), 0)
                start, end, kind, _ = spans[index]
                if (
                    position < end
                    and index not in found
                    and commands.holds_ltac(text, start, end, kind)
                    and any(
                        all(text.count(word, start, end) >= count for word, count in needs)
                        for needs in self._needs[anchor]
                    )
                ):
                    found.add(index)
                position = text.find(anchor, max(end, position + 1))
        return sorted(found)


def _spelled(pattern: tree.Node) -> list[str]:
    """The words that every match holds."""
    if isinstance(pattern, tree.Hole):
        return []
    if isinstance(pattern, tree.Infix) and chain_hole(pattern):
        return _spelled(pattern.right)
    if isinstance(pattern, Entry) and any(
        isinstance(n, tree.Hole) and n.is_list for n in pattern.walk()
    ):
        return []
    return [
        word
        for part in pattern.parts()
        for word in ([part.text] if isinstance(part, Token) else _spelled(part))
        if word not in _OPTIONAL
    ]
