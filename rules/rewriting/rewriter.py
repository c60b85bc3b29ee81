"""Rewrites a sentence to a fixed point, and checks that the text parses as the tree intended."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rules.rewriting import templates
from rules.rewriting.index import RuleIndex
from rules.rewriting.judging import NOT_APPLICABLE, Judge, Obstacle
from rules.rewriting.matching import Matcher
from rules.rule import Rule, RuleError
from semantics.core.lowering import Lowering
from semantics.core.terms import Expr, Source
from semantics.effects.inference import Inference
from semantics.effects.summary import Effects
from semantics.scope.document import Document
from semantics.stack import deep
from semantics.syntax import commands, scoping, tree
from semantics.syntax.layout import insert_comment, parenthesize, with_leading
from semantics.syntax.places import Place, places, root_place
from semantics.syntax.tokens import Token, comments
from semantics.syntax.traversal import replace_parts

_MOST_PASSES = 50
_MOST_STEPS_AT_A_NODE = 100


class Step(NamedTuple):
    """One application of a rule, or several in a row at one place."""

    rule: Rule
    start: int
    """Where the rewritten tactic starts in the file, in characters."""
    end: int
    before: tree.Tactic
    after: tree.Tactic
    assumptions: tuple[str, ...] = ()


class Held(NamedTuple):
    """A rewrite that was left alone."""

    rule: Rule | None
    start: int
    end: int
    obstacle: Obstacle


@dataclass
class Rewritten:
    index: int
    text: str
    """The sentence afterwards, from its first token to its dot."""
    steps: list[Step] = field(default_factory=list)
    held: list[Held] = field(default_factory=list)


class Rewriter:
    def __init__(self, index: RuleIndex, inference: Inference, assume: bool = False) -> None:
        """With `assume`, conditional rewrites are made too, and Coq must then check them."""
        self.index = index
        self.inference = inference
        self.assume = assume

    def document(self, document: Document) -> Iterator[Rewritten]:
        """The sentences in which something was changed or left alone."""
        for index in self.index.sentences(document):
            result = self.sentence(document, index)
            if result.steps or result.held:
                yield result

    @deep
    def sentence(self, document: Document, index: int) -> Rewritten:
        start, end, kind, scope = document.spans[index]
        sentence = document.sentence(index)
        result = Rewritten(index, document.text[start:end])
        if sentence.opaque:
            result.held.append(Held(None, start, end, Obstacle("not understood", sentence.opaque)))
            return result

        def effects(term: Expr) -> Effects:
            in_proof = kind == commands.TACTIC
            return (self.inference.in_proofs_of(document) if in_proof else self.inference).effects(
                term
            )

        judge = Judge(Lowering(scope, Source(document.name, document.text)), effects)

        def reparse(text: str) -> tree.Sentence:
            return commands.parse_sentence(
                text, (0, 0, len(text)), kind, scope.grammar, scope.defines
            )

        place, leading = root_place(sentence, scope.goal_selector), sentence.first_token.leading
        for _ in range(_MOST_PASSES):
            attempt = self._checked_pass(sentence, place, judge, reparse)
            result.held = attempt.held
            if not attempt.steps:
                return result
            result.steps += attempt.steps
            sentence = attempt.sentence
            result.text = sentence.code[len(leading) :]
        raise RuleError(f"{document.place(index)}: {_looping(result.steps)}")

    def _checked_pass(
        self,
        sentence: tree.Sentence,
        place: Place,
        judge: Judge,
        reparse: Callable[[str], tree.Sentence],
    ) -> _Pass:
        """A pass whose text parses back. An edit that spoils it gets parentheses, or is dropped."""
        caution: dict[int, Obstacle | None] = {}
        remarks = _comments(sentence)

        def attempt(limit: int | None = None) -> tuple[_Pass, Obstacle | None]:
            done = _Pass(self, judge, sentence, place, caution, limit)
            if not done.steps:
                return done, None
            if _comments(done.sentence) != remarks:
                return done, Obstacle("a comment is in the way", "it could not be kept in place")
            if not reparse(done.sentence.code).deep_equals(done.sentence):
                return done, Obstacle("it would be read otherwise", "even in parentheses")
            return done, None

        while True:
            done, obstacle = attempt()
            if obstacle is None:
                return done
            good, bad = 0, done.tried
            while bad - good > 1:
                middle = (good + bad) // 2
                failure = attempt(middle)[1]
                good, bad, obstacle = (
                    (good, middle, failure) if failure else (middle, bad, obstacle)
                )
            caution[good] = obstacle if good in caution else None


def _comments(node: tree.Node) -> Counter[str]:
    return Counter(
        c for token in node.tokens() if "(*" in token.leading for c in comments(token.leading)
    )


def _looping(steps: list[Step]) -> str:
    names = ", ".join(dict.fromkeys(step.rule.name for step in steps[-10:]))
    return f"rewriting does not end, so these rules cannot be selected together: {names}"


class _Pass:
    """One walk from the leaves to the root."""

    def __init__(
        self,
        rewriter: Rewriter,
        judge: Judge,
        sentence: tree.Sentence,
        place: Place,
        caution: dict[int, Obstacle | None],
        limit: int | None,
    ) -> None:
        self._rewriter = rewriter
        self._judge = judge
        self._original = sentence
        self._caution = caution
        """Edits by number: None puts one in parentheses, and an obstacle drops it."""
        self._limit = limit
        self._untouchable = _why_untouchable(sentence)
        self._trailing = ""
        self.tried = 0
        self.steps: list[Step] = []
        self.held: list[Held] = []
        rewritten = self._visit(sentence, place)
        assert isinstance(rewritten, tree.Sentence)
        self.sentence = rewritten

    def _visit(self, node: tree.Node, place: Place, in_parens: bool = False) -> tree.Node:
        parts = node.parts()
        if all(isinstance(part, Token) for part in parts):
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
            inner = tree.unwrap(node)
            held: list[Held] = []
            for rule in self._rewriter.index.candidates(inner):
                if changed := self._apply(rule, original, node, place, held):
                    node = changed
                    break
            else:
                self.held += held
                return node
        raise RuleError(_looping(self.steps))

    def _apply(
        self, rule: Rule, original: tree.Node, node: tree.Tactic, place: Place, held: list[Held]
    ) -> tree.Tactic | None:
        matcher = Matcher(lambda part: self._judge.key(part, place.bound))
        inner = tree.unwrap(node)
        first_obstacle = None
        for found in matcher.match(rule.pattern, node):
            obstacles = self._judge.conditions(rule, found, place)
            if NOT_APPLICABLE in obstacles:
                continue
            built = templates.build(rule.template, found, node, place)
            if (
                built.node.deep_equals(inner)
                if type(built.node) is type(inner) and len(built.node.parts()) == len(inner.parts())
                else False
            ):
                continue
            obstacles += filter(None, self._guards(rule, original, inner, built.node, place))
            blocking = [o for o in obstacles if not (o.assumable and self._rewriter.assume)]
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
            self._record(rule, original, node, result, tuple(o.detail for o in obstacles))
            return result
        if first_obstacle:
            held.append(Held(rule, *self._span(original), first_obstacle))
        return None

    def _guards(
        self, rule: Rule, original: tree.Node, before: tree.Tactic, after: tree.Tactic, place: Place
    ) -> Iterator[Obstacle | None]:
        yield self._untouchable
        yield self._judge.position(rule, before, after, place)
        if isinstance(before, tree.Then | tree.ThenEach) and isinstance(rule.template, tree.Hole):
            return
        if names := scoping.changed_names(before, after):
            end = self._span(original)[1]
            later = {token.text for token in self._original.tokens() if token.start >= end}
            if clash := names & later:
                yield Obstacle("a name would change its meaning", f"`{min(clash)}` is used later")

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
            inner is not old and type(inner) is type(node) and not place.needs_parentheses(inner)
        )
        if cautious or by_choice or place.needs_parentheses(node):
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
        last = self.steps[-1] if self.steps else None
        if last and last.rule is rule and last.start == start and isinstance(original, tree.Tactic):
            self.steps.pop()
            before = last.before if last.end == end else original
            assumed = last.assumptions + assumed
        self.steps.append(Step(rule, start, end, before, after, assumed))


def _why_untouchable(sentence: tree.Sentence) -> Obstacle | None:
    if any(isinstance(item, Token) and item.text == "Fail" for item in sentence.items[:3]):
        return Obstacle("under Fail", "the sentence records how this very text fails")
    return None


def _prefixed(part: tree.Node | Token, text: str) -> tree.Node | Token:
    if isinstance(part, Token):
        return part._replace(leading=text + part.leading)
    return with_leading(part, text + part.first_token.leading)
