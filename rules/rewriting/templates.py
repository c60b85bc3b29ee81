"""Builds a rule's replacement from what its pattern found, keeping layout and comments."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from rules.rewriting.holes import argument_end, is_enclosed
from rules.rewriting.matching import (
    Entries,
    Entry,
    Found,
    ListNode,
    chain_hole,
    entries_of,
    is_wildcard,
    list_hole,
    sole_hole,
)
from semantics.errors import SourceError
from semantics.syntax import tree
from semantics.syntax.arguments import Leaf, Word, words_of
from semantics.syntax.layout import parenthesize, with_leading
from semantics.syntax.places import Place, places
from semantics.syntax.tokens import NAME, Token, comments
from semantics.syntax.traversal import replace_parts

_Part = TypeVar("_Part", bound=tree.Node | Token)


class Built(NamedTuple):
    node: tree.Tactic
    """Its first token's leading text is still to be set."""
    comments: list[tuple[int, str]]
    """The comments of the tokens that were dropped, each with where it stood."""


Reader = Callable[[str], tree.Tactic]


def build(
    template: tree.Tactic, found: Found, matched: tree.Tactic, place: Place, read: Reader
) -> Built:
    """`read` parses with the notations of the place, which a rule's own text was read without."""
    builder = _Builder(found, matched, read)
    node = builder.node(template, place)
    assert isinstance(node, tree.Tactic)
    return Built(node, builder.lost_comments())


class _Builder:
    def __init__(self, found: Found, matched: tree.Tactic, read: Reader) -> None:
        self._read = read
        self._found = found
        self._matched = matched
        self._holes = dict(found.holes)
        self._literals = list(found.literals)
        self._used: set[str] = set()
        self._kept: set[int] = set()
        self._displaced: list[Token] = []

    def node(self, template: tree.Node, place: Place) -> tree.Node:
        """The template with its holes filled, and no parentheses around it."""
        if isinstance(template, tree.Parens):
            template = tree.unwrap(template)
        if isinstance(template, tree.Hole):
            return self._fill(template.name)
        if isinstance(template, tree.Term) and is_wildcard(template) and "_" in self._holes:
            return self._fill("_")
        if isinstance(template, ListNode):
            return self._list(template, place)
        if isinstance(template, tree.Infix) and (hole := chain_hole(template)):
            return self._chain(template, hole.name, place)
        if isinstance(template, Leaf):
            return self._leaf(template, place)
        spots = places(template, place)
        token = _unplaced if isinstance(template, tree.Quotation) else self._token
        parts = [
            token(part) if isinstance(part, Token) else self._child(part, next(spots))
            for part in template.parts()
        ]
        return replace_parts(template, parts)

    def _leaf(self, template: Leaf, place: Place) -> tree.Node:
        patterns = words_of(template)
        spots = dict(zip(template.children(), places(template, place), strict=True))
        words: list[Word] = []
        for index, word in enumerate(patterns):
            if isinstance(word, tree.TermHole):
                words += self._term(word, is_enclosed(template, patterns, index))
            elif isinstance(word, tree.Node):
                words.append(self._child(word, spots.get(word, place._replace(level=4))))
            else:
                words.append(self._token(word) if word.kind == NAME else _unplaced(word))
        flat = tree.Term(tuple(words))
        if isinstance(template, tree.Term):
            return flat
        try:
            read = self._read(flat.text)
        except SourceError:
            return tree.Atom(flat.items)
        is_name = isinstance(template, tree.Name)
        return with_leading(_unplaced(template if is_name else read), flat.first_token.leading)

    def _term(self, hole: tree.TermHole, enclosed: bool) -> list[Word]:
        term = self._fill(hole.name)
        words = with_leading(term, "").parts()
        if words and not (enclosed or hole.is_list) and argument_end(words, 0) != len(words):
            words = [Token("(", ""), *words, Token(")", "")]
        leading = term.first_token.leading if "(*" in term.first_token.leading else None
        return with_leading(tree.Term(tuple(words)), leading or hole.token.leading).parts()

    def _chain(self, template: tree.Infix, name: str, place: Place) -> tree.Node:
        links = self._holes[name]
        assert isinstance(links, Entries)
        self._used.add(name)
        if not links.entries:
            return self.node(template.right, place)
        chain = self._child(template.right, list(places(template, place))[1])
        for link in reversed(links.entries):
            operator = link.dots if isinstance(link, tree.Branch) else None
            chain = template.with_changes(
                left=link.body, operator=operator or template.operator, right=chain
            )
        return chain

    def _fill(self, name: str) -> tree.Node:
        node = self._holes[name]
        assert isinstance(node, tree.Node)
        if name in self._used:
            return _without_comments(node)
        self._used.add(name)
        return node

    def _child(self, template: tree.Node, place: Place) -> tree.Node:
        node = self.node(template, place)
        needed = isinstance(node, tree.Tactic) and (
            place.needs_parentheses(node) or place.misleads(node)
        )
        helpful = place.level == 3 and (
            isinstance(node, tree.Infix) or "\n" in node.first_token.leading
        )
        wrapper = next((w for w in self._found.wrappers if w.body is node), None)
        if wrapper and (needed or helpful) and id(wrapper.open) not in self._kept:
            self._kept.update((id(wrapper.open), id(wrapper.close)))
            node, needed = wrapper, False
        leading = node.first_token.leading
        if (
            not ("\n" in leading or "(*" in leading)
            or node.first_token is self._matched.first_token
        ):
            node = with_leading(node, template.first_token.leading)
        return parenthesize(node) if needed and isinstance(node, tree.Tactic) else node

    def _token(self, template: Token) -> Token:
        """The source's own token if it has one, with the layout before it."""
        for index, token in enumerate(self._literals):
            if token.text == template.text:
                del self._literals[index]
                is_first = token is self._matched.first_token
                return token._replace(leading=template.leading) if is_first else token
        return template._replace(start=-1)

    def _list(self, template: ListNode, place: Place) -> tree.Node:
        spots = list(places(template, place))
        fields: dict[str, object] = {}
        if isinstance(template, tree.Match):
            fields["keyword"] = self._token(template.keyword)
            fields["subject"] = self._child(template.subject, spots[0])
            fields["with_"] = self._token(template.with_)
        else:
            if isinstance(template, tree.ThenEach):
                fields["left"] = self._child(template.left, spots[0])
            fields["opening"] = tuple(self._token(token) for token in template.opening)
        entries: list[Entry] = []
        for entry in entries_of(template):
            for run in self._runs(entry, spots[-1]):
                if run:
                    entries += [self._joined(run[0], is_first=not entries), *run[1:]]
        fields["clauses" if isinstance(template, tree.Match) else "branches"] = tuple(entries)
        return template.with_changes(**fields, close=self._token(template.close))

    def _runs(self, template: Entry, place: Place) -> Iterator[Sequence[Entry]]:
        """Runs of entries that were neighbours in the source, and so need no attention inside."""
        hole = list_hole(template)
        if hole is None:
            names = [part.name for part in template.walk() if isinstance(part, tree.Hole)]
            homes = [self._found.homes[name] for name in names if name in self._found.homes]
            yield [self._entry(template, place, homes[0] if homes else None)]
            return
        matched = self._holes[hole.name]
        assert isinstance(matched, Entries)
        repeated = hole.name in self._used
        if matched.inner is None and sole_hole(template):
            yield [_without_comments(e) for e in matched.entries] if repeated else matched.entries
        else:
            for home, node in zip(matched.entries, matched.nodes(), strict=True):
                if matched.inner is None:
                    while isinstance(node, tree.Parens):
                        self._displaced += [node.open, node.close]
                        node = node.body
                self._holes[hole.name] = node
                if not repeated:
                    self._used.discard(hole.name)
                yield [self._entry(template, place, home)]
            self._holes[hole.name] = matched
        self._used.add(hole.name)

    def _entry(self, template: Entry, place: Place, home: Entry | None) -> Entry:
        hole = sole_hole(template)
        filled = self._holes[hole.name] if hole else None
        if hole and isinstance(filled, tree.Clause):
            built = self._fill(hole.name)
        else:
            built = self.node(template.with_changes(bar=None), place)
        assert isinstance(built, Entry)
        bar = home.bar if home and home.bar and id(home.bar) not in self._kept else None
        self._kept.add(id(bar))
        built = built.with_changes(bar=None)
        if home and built.parts() and "(*" not in built.first_token.leading:
            before = home.with_changes(bar=None).first_token.leading
            built = with_leading(built, before if "(*" not in before else " ")
        return built.with_changes(bar=bar)

    def _joined(self, entry: Entry, is_first: bool) -> Entry:
        """The entry with the bar, or the lack of one, that its new position needs."""
        first, later = _sample_entries(self._matched, type(entry))
        model = first if is_first else later
        wants_bar = not is_first or (model is not None and model.bar is not None)
        if wants_bar == (entry.bar is not None):
            return entry
        if entry.bar:
            self._displaced.append(entry.bar)
        inner = entry.with_changes(bar=None)
        if inner.parts() and "(*" not in inner.first_token.leading:
            blank = _blank(model.with_changes(bar=None).first_token.leading) if model else " "
            inner = with_leading(inner, blank)
        blank = _blank(model.bar.leading) if model and model.bar else " "
        return inner.with_changes(bar=Token("|", blank) if wants_bar else None)

    def lost_comments(self) -> list[tuple[int, str]]:
        lost: list[tree.Node | Token] = [*self._literals, *self._displaced]
        lost += [part for part in self._found.dropped if id(part) not in self._kept]
        for name, value in self._found.holes.items():
            if name not in self._used:
                lost += value.entries if isinstance(value, Entries) else [value]
        tokens = {
            id(t): t
            for part in lost
            for t in ([part] if isinstance(part, Token) else part.tokens())
        }
        return sorted(
            (
                (token.start, comment)
                for token in tokens.values()
                if token is not self._matched.first_token and id(token) not in self._kept
                for comment in comments(token.leading)
            ),
            key=lambda pair: pair[0],
        )


def _sample_entries(matched: tree.Tactic, kind: type[Entry]) -> tuple[Entry | None, Entry | None]:
    """A first and a later entry of the source's list, whose style new entries copy."""
    candidates = [
        matched,
        *map(tree.unwrap, (c for c in matched.children()[:2] if isinstance(c, tree.Tactic))),
    ]
    for node in candidates:
        if (
            isinstance(node, ListNode)
            and (entries := entries_of(node))
            and isinstance(entries[0], kind)
        ):
            return entries[0], entries[1] if len(entries) > 1 else None
    return None, None


def _blank(leading: str) -> str:
    """The layout of a leading text: its last line break and indentation, without comments."""
    if "(*" not in leading:
        return leading
    tail = leading[leading.rfind("*)") + 2 :]
    return tail if "\n" in tail else " "


def _without_comments(node: _Part) -> _Part:
    if isinstance(node, Token):
        return node._replace(leading=_blank(node.leading))
    assert isinstance(node, tree.Node)
    return replace_parts(node, [_without_comments(part) for part in node.parts()])


def _unplaced(node: _Part) -> _Part:
    if isinstance(node, Token):
        return node._replace(start=-1)
    assert isinstance(node, tree.Node)
    return replace_parts(node, [_unplaced(part) for part in node.parts()])
