"""One walk over a sentence, from the leaves to the root, applying the rules that fit."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from rules.rewriting import templates
from rules.rewriting.index import RuleIndex, finder_of
from rules.rewriting.judging import NOT_APPLICABLE, Judge, capture
from rules.rewriting.matching import Matcher
from rules.rewriting.obstacles import Cause, Obstacle
from rules.rule import Rule, RuleError
from semantics.syntax import tree
from semantics.syntax.layout import insert_comment, parenthesize, with_leading
from semantics.syntax.places import Place, places
from semantics.syntax.tokens import Token, comments
from semantics.syntax.traversal import replace_parts

_MOST_STEPS_AT_A_NODE = 100


class Step(NamedTuple):
    """One application of a rule, or several in a row at one place."""

    rule: Rule
    start: int
    """Where the rewritten tactic starts in the file, in characters."""
    end: int
    before: str
    after: str
    assumptions: tuple[str, ...] = ()


class Held(NamedTuple):
    """A rewrite that was left alone."""

    rule: Rule | None
    start: int
    end: int
    obstacle: Obstacle


class Setting(NamedTuple):
    """What stays the same through the passes over a sentence."""

    rules: RuleIndex
    judge: Judge
    read: templates.Reader
    assume: Collection[Cause]
    """The obstacles to pass over."""
    hidden: Callable[[Rule], bool]
    longest: int
    """A text longer than this shows that the rules make it grow without end."""


def looping(steps: list[Step]) -> str:
    names = ", ".join(dict.fromkeys(step.rule.name for step in steps[-10:]))
    return f"rewriting does not end, so these rules cannot be selected together: {names}"


class Pass:
    def __init__(
        self,
        setting: Setting,
        sentence: tree.Sentence,
        place: Place,
        caution: dict[int, Obstacle | None],
        limit: int | None,
    ) -> None:
        self._setting = setting
        self._judge = setting.judge
        self._words = {"", *(token.text for token in sentence.tokens())}
        self._may_match = setting.rules.for_sentence(sentence.code)
        self._original = sentence
        self._caution = caution
        """Edits by number: None puts one in parentheses, and an obstacle drops it."""
        self._limit = limit
        self._untouchable = _why_untouchable(sentence)
        self._trailing = ""
        self.tried = 0
        self.steps: list[Step] = []
        self.held: list[Held] = []
        self._involved = self._on_the_way(sentence)
        rewritten = self._visit(sentence, place) if self._involved else sentence
        assert isinstance(rewritten, tree.Sentence)
        self.sentence = rewritten

    def _on_the_way(self, root: tree.Node) -> set[tree.Node]:
        """The nodes at which some rule may match, and all above them."""
        involved: set[tree.Node] = set()
        for node in reversed(list(root.walk())):
            if not involved.isdisjoint(node.children()) or (
                isinstance(node, tree.Tactic)
                and any(map(self._may_match, self._setting.rules.candidates(node, self._words)))
            ):
                involved.add(node)
        return involved

    def _visit(self, node: tree.Node, place: Place, in_parens: bool = False) -> tree.Node:
        if node not in self._involved:
            return node
        parts = node.parts()
        if not node.children():
            updated = node
        else:
            spots = places(node, place)
            for index, part in enumerate(parts):
                # A comment that lost its place at the end of one part goes before the next.
                carried, self._trailing = self._trailing, ""
                if isinstance(part, tree.Node):
                    is_suffix = isinstance(node, tree.Suffixed) and part is node.suffix
                    spot = next(spots)
                    part = self._visit(part, spot, isinstance(node, tree.Parens) or is_suffix)
                parts[index] = _prefixed(part, carried) if carried else part
            updated = replace_parts(node, parts)
        if in_parens or not isinstance(updated, tree.Tactic):
            return updated
        return self._rewrite(node, updated, place)

    def _rewrite(self, original: tree.Node, node: tree.Tactic, place: Place) -> tree.Tactic:
        for _ in range(_MOST_STEPS_AT_A_NODE + 2 * len(node.parts())):
            held: list[Held] = []
            for rule in self._setting.rules.candidates(node, self._words):
                if not (self.steps or self._may_match(rule)) or self._setting.hidden(rule):
                    continue
                if changed := self._apply(rule, original, node, place, held):
                    self._words.update(token.text for token in rule.template.tokens())
                    node = changed
                    if len(self.steps[-1].after) > self._setting.longest:
                        raise RuleError(looping(self.steps))
                    break
            else:
                self.held += held
                return node
        raise RuleError(looping(self.steps))

    def _apply(
        self, rule: Rule, original: tree.Node, node: tree.Tactic, place: Place, held: list[Held]
    ) -> tree.Tactic | None:
        first_obstacle = None
        for built, obstacles in self._proposals(rule, node, place):
            position = self._judge.position(rule, tree.unwrap(node), built.node, place)
            obstacles += filter(None, [self._untouchable, position])
            blocking = [o for o in obstacles if o.cause not in self._setting.assume]
            number = self.tried
            if not blocking:
                if self._limit is not None and number >= self._limit:
                    return None
                self.tried += 1
                blocking += filter(None, [self._caution.get(number)])
            if blocking:
                first_obstacle = first_obstacle or min(blocking, key=lambda o: o.assumable)
                continue
            result = self._settle(built, node, place, cautious=number in self._caution)
            if number in self._caution and result.deep_equals(node):
                continue
            self._record(rule, original, node, result, tuple(o.detail for o in obstacles))
            return result
        if first_obstacle:
            held.append(Held(rule, *self._span(original), first_obstacle))
        return None

    def _proposals(
        self, rule: Rule, node: tree.Tactic, place: Place
    ) -> Iterator[tuple[templates.Built, list[Obstacle]]]:
        inner = tree.unwrap(node)
        if finder := finder_of(rule):
            for found, new in finder.find(node if finder.kind is tree.Parens else inner, place):
                if NOT_APPLICABLE not in (obstacles := self._judge.conditions(rule, found, place)):
                    yield templates.Built(new, []), obstacles
            return
        matcher = Matcher(lambda part: self._judge.key(part, place.bound))
        for found in matcher.match(rule.pattern, node):
            obstacles = self._judge.conditions(rule, found, place)
            if not rule.is_built_in:
                obstacles += filter(None, [capture(rule, found, inner, place)])
            if NOT_APPLICABLE in obstacles:
                continue
            built = templates.build(rule.template, found, node, place, self._setting.read)
            alike = type(built.node) is type(inner) and len(built.node.parts()) == len(
                inner.parts()
            )
            if not (alike and built.node.deep_equals(inner)):
                yield built, obstacles

    def _settle(
        self, built: templates.Built, old: tree.Tactic, place: Place, cautious: bool
    ) -> tree.Tactic:
        """Give the replacement the place of the old text, and the comments that were dropped."""
        node, first = built.node, old.first_token
        inside = (
            ""
            if node.first_token.start == first.start
            else "".join(f"{comment} " for comment in comments(node.first_token.leading))
        )
        node = with_leading(node, "")
        trailing = ""
        for offset, comment in reversed(built.comments):
            if offset < node.start:
                inside = f"{comment} {inside}"
            elif placed := insert_comment(node, offset, comment):
                node = placed
            else:
                trailing = f" {comment}{trailing}"
        self._trailing = trailing + self._trailing
        inner = tree.unwrap(old)
        # Parentheses that were a matter of taste stay around a tactic of the same form.
        by_choice = (
            inner is not old
            and inner is not built.node
            and type(inner) is type(node)
            and not place.needs_parentheses(inner)
        )
        if (
            cautious
            or by_choice
            or place.needs_parentheses(node)
            or (place.misleads(node) and not place.misleads(old))
        ):
            node = parenthesize(node)
        glued = (
            not first.leading and isinstance(old, tree.Parens) and not isinstance(node, tree.Parens)
        )
        return with_leading(
            node, (first.leading or (" " if glued and self._after_word(first) else "")) + inside
        )

    def _after_word(self, token: Token) -> bool:
        before = [t for t in self._original.tokens() if 0 <= t.start < token.start]
        return bool(before) and re.search(r"[\w']$", before[-1].text) is not None

    def _span(self, original: tree.Node) -> tuple[int, int]:
        if original.start >= 0 and original.end > original.start:
            return original.start, original.end
        known = [token for token in original.tokens() if token.start >= 0]
        return (
            (known[0].start, known[-1].end) if known else (self._original.start, self._original.end)
        )

    def _record(
        self,
        rule: Rule,
        original: tree.Node,
        before: tree.Tactic,
        after: tree.Tactic,
        assumed: tuple[str, ...],
    ) -> None:
        start, end = self._span(original)
        last, text = self.steps[-1] if self.steps else None, before.text
        if last and last.rule.name == rule.name and last.start == start:
            self.steps.pop()
            text = last.before if last.end == end else original.text
            assumed = tuple(dict.fromkeys(last.assumptions + assumed))
        self.steps.append(Step(rule, start, end, text, after.text, assumed))


def _why_untouchable(sentence: tree.Sentence) -> Obstacle | None:
    if any(isinstance(item, Token) and item.text == "Fail" for item in sentence.items[:3]):
        return Obstacle(Cause.UNDER_FAIL, "the sentence records how this very text fails")
    return None


def _prefixed(part: tree.Node | Token, text: str) -> tree.Node | Token:
    if isinstance(part, Token):
        return part._replace(leading=text + part.leading)
    return with_leading(part, text + part.first_token.leading)
