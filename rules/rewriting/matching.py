"""Matches a rule's pattern against the tree, looking through parentheses."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from rules.rewriting.holes import argument_end, is_enclosed, run_ends
from semantics.syntax import tree
from semantics.syntax.arguments import Leaf, Word, words_of
from semantics.syntax.tokens import Token

Entry = tree.Branch | tree.Clause
ListNode = tree.Bracketed | tree.ThenEach | tree.Match


class Entries(NamedTuple):
    """What a list hole matched."""

    entries: Sequence[Entry]
    inner: Sequence[tree.Node] | None = None
    """The part of each entry that the hole itself matched, if the pattern has more around it."""

    def nodes(self) -> Sequence[tree.Node]:
        if self.inner is not None:
            return self.inner
        return [e.body if isinstance(e, tree.Branch) and e.body else e for e in self.entries]


class Found(NamedTuple):
    holes: dict[str, tree.Node | Entries]
    homes: dict[str, Entry]
    """The entry in which a hole was first found, whose bar it takes along."""
    literals: tuple[Token, ...]
    """The tokens that the pattern spells out."""
    dropped: tuple[tree.Node | Token, ...]
    """Parentheses, bars and repeats, which may hold comments."""
    wrappers: tuple[tree.Parens, ...] = ()

    def binding(self, name: str, value: tree.Node | Entries) -> Found:
        return self._replace(holes=self.holes | {name: value})

    def dropping(self, *parts: tree.Node | Token) -> Found:
        return self._replace(dropped=self.dropped + parts)


NOTHING = Found({}, {}, (), ())


def entries_of(node: ListNode) -> Sequence[Entry]:
    return node.clauses if isinstance(node, tree.Match) else node.branches


@cache
def list_hole(entry: Entry) -> tree.Hole | None:
    """The `$$a` in a pattern's entry, outside any inner list."""
    pending = entry.children()
    while pending:
        node = pending.pop()
        if type(node) is tree.Hole and node.is_list:
            return node
        if not chain_hole(node):
            pending += [child for child in node.children() if not isinstance(child, Entry)]
    return None


def chain_hole(pattern: tree.Node) -> tree.Hole | None:
    """The `$$xs` of `$$xs || …` or `$$xs + …`."""
    left = pattern.left if isinstance(pattern, tree.OrElse | tree.Plus) else None
    return left if isinstance(left, tree.Hole) and left.is_list else None


def sole_hole(entry: Entry) -> tree.Hole | None:
    """The hole, if it stands for the whole entry."""
    inside = [part for part in entry.parts() if part is not entry.bar]
    return inside[0] if len(inside) == 1 and isinstance(inside[0], tree.Hole) else None


def is_wildcard(pattern: tree.Node) -> bool:
    return [token.text for token in pattern.tokens()] in (["_"], ["|-", "_"], ["[", "|-", "_", "]"])


class Matcher:
    def __init__(self, key: Callable[[tree.Node], Hashable]) -> None:
        """Two nodes fill the same hole if their keys are equal."""
        self._key = key

    def match(self, pattern: tree.Node, node: tree.Node, found: Found = NOTHING) -> Iterator[Found]:
        while isinstance(node, tree.Parens):
            found = found.dropping(node.open, node.close)
            found, node = found._replace(wrappers=(*found.wrappers, node)), node.body
        if isinstance(pattern, tree.Parens):
            pattern = tree.unwrap(pattern)
        if isinstance(pattern, tree.Hole):
            yield from self._hole(pattern.name, node, found)
        elif isinstance(pattern, tree.Term | tree.GoalPattern) and is_wildcard(pattern):
            if is_wildcard(node):
                yield found.binding("_", node) if "_" not in found.holes else found.dropping(node)
        elif hole := chain_hole(pattern):
            assert isinstance(pattern, tree.Infix)
            yield from self._chain(pattern, hole, node, found)
        elif isinstance(pattern, Leaf) and isinstance(node, Leaf):
            yield from self._words(pattern, 0, words_of(node), 0, found)
        elif type(pattern) is not type(node):
            return
        elif isinstance(pattern, ListNode) and isinstance(node, ListNode):
            for outside in self._parts(_around(pattern), _around(node), found):
                yield from self._entries(
                    entries_of(pattern), _Row(entries_of(node), self._entry_key), 0, outside
                )
        else:
            yield from self._parts(pattern.parts(), node.parts(), found)

    def _words(
        self, leaf: Leaf, step: int, words: list[Word], start: int, found: Found
    ) -> Iterator[Found]:
        patterns = words_of(leaf)
        if step == len(patterns):
            if start == len(words):
                yield found
            return
        pattern = patterns[step]
        if not isinstance(pattern, tree.TermHole):
            for further in self._parts([pattern], words[start : start + 1], found):
                yield from self._words(leaf, step + 1, words, start + 1, further)
            return
        if pattern.is_list or is_enclosed(leaf, patterns, step):
            ends = ([start] if pattern.is_list else []) + list(run_ends(words, start))
        else:
            ends = list(filter(None, [argument_end(words, start)]))
        for end in ends:
            for further in self._hole(pattern.name, tree.Term(tuple(words[start:end])), found):
                yield from self._words(leaf, step + 1, words, end, further)

    def _chain(
        self, pattern: tree.Infix, hole: tree.Hole, node: tree.Node, found: Found
    ) -> Iterator[Found]:
        """`$$xs || rest` takes any number of alternatives before the rest."""
        links: list[Entry] = []
        while True:
            yield from self.match(pattern.right, node, found.binding(hole.name, Entries(links[:])))
            if not isinstance(node, tree.Infix) or type(node) is not type(pattern):
                return
            links.append(tree.Branch(None, node.left, node.operator))
            node = node.right

    def _hole(self, name: str, node: tree.Node, found: Found) -> Iterator[Found]:
        known = found.holes.get(name)
        if known is None:
            yield found.binding(name, node)
        elif isinstance(known, tree.Node) and self._key(known) == self._key(node):
            yield found.dropping(node)

    def _parts(
        self,
        patterns: Sequence[tree.Node | Token],
        parts: Sequence[tree.Node | Token],
        found: Found,
    ) -> Iterator[Found]:
        if len(patterns) != len(parts):
            return
        pairs = []
        for pattern, part in zip(patterns, parts, strict=True):
            if isinstance(pattern, tree.Node) and isinstance(part, tree.Node):
                pairs.append((pattern, part))
            elif (
                isinstance(pattern, Token) and isinstance(part, Token) and pattern.text == part.text
            ):
                found = found._replace(literals=(*found.literals, part))
            else:
                return
        yield from self._pairs(pairs, found)

    def _pairs(self, pairs: list[tuple[tree.Node, tree.Node]], found: Found) -> Iterator[Found]:
        if not pairs:
            yield found
            return
        for step in self.match(*pairs[0], found):
            yield from self._pairs(pairs[1:], step)

    def _entry(self, pattern: Entry, entry: Entry, found: Found) -> Iterator[Found]:
        hole = sole_hole(pattern)
        if hole and isinstance(entry, tree.Clause):
            steps = self._hole(hole.name, entry, found)
        else:
            steps = self._parts(_inside(pattern), _inside(entry), found)
        names = [part.name for part in pattern.walk() if isinstance(part, tree.Hole)]
        for step in steps:
            homed = step._replace(homes=dict.fromkeys(names, entry) | step.homes)
            yield homed.dropping(entry.bar) if entry.bar else homed

    def _entry_key(self, entry: Entry, by_pattern: bool) -> Hashable:
        if by_pattern and isinstance(entry, tree.Clause):
            return self._key(entry.pattern)
        return self._key(entry.body if isinstance(entry, tree.Branch) and entry.body else entry)

    def _entries(
        self, patterns: Sequence[Entry], row: _Row, start: int, found: Found
    ) -> Iterator[Found]:
        entries = row.entries
        if not patterns:
            if start == len(entries):
                yield found
            return
        pattern, rest = patterns[0], patterns[1:]
        hole = list_hole(pattern)
        if hole is None:
            for step in self._entry(pattern, entries[start], found) if start < len(entries) else ():
                yield from self._entries(rest, row, start + 1, step)
        elif sole_hole(pattern):
            for end in self._ends(rest, row, start, found):
                step = found.binding(hole.name, Entries(entries[start:end]))
                yield from self._entries(rest, row, end, step)
        else:
            inner: list[tree.Node] = []
            for end in range(start, len(entries) + 1):
                step = found.binding(hole.name, Entries(entries[start:end], tuple(inner)))
                yield from self._entries(rest, row, end, step)
                one = (
                    next(self._entry(pattern, entries[end], found), None)
                    if end < len(entries)
                    else None
                )
                if one is None:
                    return
                matched = one.holes[hole.name]
                assert isinstance(matched, tree.Node)
                inner.append(matched)
                found = one._replace(holes={k: v for k, v in one.holes.items() if k != hole.name})

    def _ends(self, rest: Sequence[Entry], row: _Row, start: int, found: Found) -> Sequence[int]:
        """Where a list hole may end. A repeat is looked up, so that long lists stay cheap."""
        if not any(list_hole(pattern) for pattern in rest):
            end = len(row.entries) - len(rest)
            return [end] if end >= start else []
        pattern = getattr(rest[0], "pattern", None)
        following = sole_hole(rest[0]) or (pattern if isinstance(pattern, tree.Hole) else None)
        known = found.holes.get(following.name) if following else None
        if isinstance(known, tree.Node):
            by_pattern = not sole_hole(rest[0])
            return [
                index for index in row.positions(self._key(known), by_pattern) if index >= start
            ]
        return range(start, len(row.entries) + 1)


class _Row:
    def __init__(self, entries: Sequence[Entry], key: Callable[[Entry, bool], Hashable]) -> None:
        self.entries = entries
        self._key = key
        self._positions: dict[bool, dict[Hashable, list[int]]] = {}

    def positions(self, key: Hashable, by_pattern: bool) -> list[int]:
        if by_pattern not in self._positions:
            found = self._positions[by_pattern] = {}
            for index, entry in enumerate(self.entries):
                found.setdefault(self._key(entry, by_pattern), []).append(index)
        return self._positions[by_pattern].get(key, [])


def _around(node: ListNode) -> list[tree.Node | Token]:
    if isinstance(node, tree.Match):
        return [node.keyword, node.subject, node.with_, node.close]
    left = [node.left] if isinstance(node, tree.ThenEach) else []
    return [*left, *node.opening, node.close]


def _inside(entry: Entry) -> list[tree.Node | Token]:
    return entry.parts()[entry.bar is not None :]
