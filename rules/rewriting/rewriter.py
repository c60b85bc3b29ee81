"""Rewrites a sentence to a fixed point, and checks that the text parses as the tree intended."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from rules.rewriting import bullets
from rules.rewriting.index import RuleIndex
from rules.rewriting.judging import Judge
from rules.rewriting.obstacles import Cause, Obstacle
from rules.rewriting.one_pass import Held, Pass, Setting, Step, looping
from rules.rule import Rule, RuleError
from rules.suppression import Suppressions
from semantics.core.lowering import Lowering
from semantics.core.reading import parse_tactic
from semantics.core.terms import Expr, Source
from semantics.effects.inference import Inference
from semantics.effects.summary import Effects
from semantics.names.moves import changed_meaning, traced
from semantics.names.occurrences import resolve
from semantics.scope.document import Document, Scope
from semantics.stack import deep
from semantics.syntax import commands, tree
from semantics.syntax.places import Place, root_place
from semantics.syntax.tokens import comments
from semantics.tactics.entry import Role

_MOST_PASSES = 50
_MOST_GROWTH = 50


@dataclass
class Rewritten:
    start: int
    end: int
    text: str
    """The sentence, or the run of bullets, afterwards."""
    steps: list[Step] = field(default_factory=list)
    held: list[Held] = field(default_factory=list)


class Rewriter:
    def __init__(
        self, index: RuleIndex, inference: Inference, assume: Collection[Cause] = ()
    ) -> None:
        """Obstacles with the causes in `assume` are passed over, and Coq must then check."""
        self.index = index
        self.inference = inference
        self.assume = assume

    def document(self, document: Document) -> Iterator[Rewritten]:
        """The sentences in which something was changed or left alone."""
        suppressions = Suppressions(document)
        results = {
            index: self._sentence(document, index, suppressions)
            for index in self.index.sentences(document)
        }
        if rule := self.index.bullet_rule:
            for run in bullets.identical_bullets(document):
                if not suppressions.hides(run.first + 1, rule.name, rule.groups):
                    results[run.first] = self._fold(rule, document, run, results)
        for index in sorted(results):
            if results[index].steps or results[index].held:
                yield results[index]

    def _fold(
        self, rule: Rule, document: Document, run: bullets.Run, results: dict[int, Rewritten]
    ) -> Rewritten:
        """Takes the place of the results inside the run."""
        text, spans = document.text, document.spans
        start, end = spans[run.first].start, spans[run.last].end
        obstacle = Obstacle(Cause.NEEDS_VERIFY, f"holds if {rule.assumes}")
        if Cause.NEEDS_VERIFY not in self.assume:
            return Rewritten(start, end, text[start:end], held=[Held(rule, start, end, obstacle)])
        inner, *_ = [results.pop(index, None) for index in range(run.first + 1, run.last + 1)]
        sentence = spans[run.first + 1]
        folded = f"all: {inner.text if inner else text[sentence.start : sentence.end]}"
        step = Step(rule, start, end, text[start:end], folded, (obstacle.detail,))
        return Rewritten(start, end, folded, [*(inner.steps if inner else ()), step])

    @deep
    def _sentence(self, document: Document, index: int, suppressions: Suppressions) -> Rewritten:
        start, end, kind, scope = document.spans[index]
        sentence = document.sentence(index)
        result = Rewritten(start, end, document.text[start:end])
        if sentence.opaque:
            result.held.append(
                Held(None, start, end, Obstacle(Cause.NOT_UNDERSTOOD, sentence.opaque))
            )
        if sentence.opaque or commands.may_be_ltac2(sentence, scope.proof_mode):
            return result

        def effects(term: Expr) -> Effects:
            in_proof = kind == commands.TACTIC
            return (self.inference.in_proofs_of(document) if in_proof else self.inference).effects(
                term
            )

        setting = Setting(
            self.index,
            Judge(Lowering(scope, Source(document.name, document.text)), effects),
            lambda text: parse_tactic(text, scope),
            self.assume,
            lambda rule: suppressions.hides(index, rule.name, rule.groups),
            _MOST_GROWTH * (end - start + 100),
        )

        place, leading = root_place(sentence, scope.goal_selector), sentence.first_token.leading
        for _ in range(_MOST_PASSES):
            try:
                attempt = self._checked_pass(sentence, place, setting, scope)
            except RuleError as error:
                raise RuleError(f"{document.place(index)}: {error}") from None
            result.held = attempt.held
            if not attempt.steps:
                return result
            result.steps += attempt.steps
            sentence = attempt.sentence
            result.text = sentence.code[len(leading) :]
        raise RuleError(f"{document.place(index)}: {looping(result.steps)}")

    def _checked_pass(
        self,
        sentence: tree.Sentence,
        place: Place,
        setting: Setting,
        scope: Scope,
    ) -> Pass:
        """A pass whose text parses back. An edit that spoils it gets parentheses, or is dropped."""
        caution: dict[int, Obstacle | None] = {}

        def attempt(limit: int | None = None) -> tuple[Pass, Obstacle | None]:
            done = Pass(setting, sentence, place, caution, limit)
            if not done.steps:
                return done, None
            if _comments(done.sentence) != _comments(sentence):
                return done, Obstacle(Cause.COMMENT_IN_THE_WAY, "it could not be kept in place")
            text = done.sentence.code
            span = (0, 0, len(text))
            again = commands.parse_sentence(text, span, sentence.kind, scope.grammar, scope.defines)
            if not again.deep_equals(done.sentence):
                return done, Obstacle(Cause.MISREAD, "even in parentheses")
            return done, _captured(sentence, done.sentence, again, scope)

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


def _captured(
    old: tree.Sentence, new: tree.Sentence, reread: tree.Sentence, scope: Scope
) -> Obstacle | None:
    before = resolve(old, scope).occurrences
    # Such a call runs no definition, so what was inferred of it does not hold.
    hidden = (o for o in before if o.role == Role.CALL and o.binder and not o.variable)
    after = traced(resolve(reread, scope), reread, list(new.tokens()))
    found = next(hidden, None) or changed_meaning(before, after, scope, old.kind == commands.TACTIC)
    return found and Obstacle(
        Cause.NAME_CAPTURED, f"`{found.token.text}` is introduced or bound here"
    )


def _comments(node: tree.Node) -> Counter[str]:
    return Counter(
        c for token in node.tokens() if "(*" in token.leading for c in comments(token.leading)
    )
