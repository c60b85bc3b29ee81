"""The four verdicts."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from semantics.core import terms as core
from semantics.core.printing import show
from semantics.core.terms import Expr
from semantics.core.world import Unsupported
from semantics.effects.conditions import PROPERTIES
from semantics.effects.inference import Inference
from semantics.effects.summary import UNKNOWN_LEVEL
from semantics.equivalence.prover import BUDGET, Argument, prove
from semantics.equivalence.question import Question
from semantics.equivalence.refutation import refute
from semantics.equivalence.symbols import OutOfSteps
from semantics.scope.document import Definition
from semantics.stack import deep
from semantics.syntax import commands
from semantics.syntax.tokens import IDENT

EQUIVALENT, CONDITIONAL, DIFFERENT, UNKNOWN = "equivalent", "conditional", "different", "unknown"

_Fact = tuple[Expr, str]
_CHANGES_NAMES = re.compile(
    r"\b(?:Import|Export|Include|Module|Section|End|Open|Close|Notation|Infix|Arguments|Coercion)\b"
)


@dataclass(frozen=True)
class Verdict:
    verdict: str
    """`equivalent`, `conditional`, `different` or `unknown`."""
    assumptions: tuple[str, ...] = ()
    """Those of a conditional proof. For `different`, what would make the two equivalent."""
    witness: str | None = None
    """A Coq file that shows the difference."""
    reason: str = ""
    """The difference in words, or what was tried."""
    explanation: tuple[str, ...] = ()


def as_atoms(term: Expr, names: list[str]) -> Expr:
    """An unknown name is a tactic value, which an atom is."""
    if isinstance(term, core.Ref) and not term.definition and term.name in names:
        return core.Atom((term.name,))
    return term.map(lambda child: as_atoms(child, names))


class _Case:
    def __init__(self, question: Question, budget: int) -> None:
        self.question = question
        self._budget = budget
        self._sides = sides = [as_atoms(side, question.unknowns) for side in question.terms]
        if question.compares_functions:
            # Run bare, any two functions fail alike. They must agree for every caller instead.
            self._sides = [core.App(core.Ref("any caller"), (side,)) for side in self._sides]
        self._unknowns = {core.Atom((name,)) for name in question.unknowns}
        terms = [*sides, *filter(None, question.reached.values())]
        self._leaves = list(dict.fromkeys(leaf for term in terms for leaf in _leaves(term)))

    def established(self, inference: Inference | None = None) -> list[_Fact]:
        """What the dialect or the project guarantees."""
        if self.question.dialect == "paper":
            return [(leaf, "one_success") for leaf in self._leaves]
        if self.question.surroundings is None:
            return []
        return list(self._holding(inference or Inference(self.question.surroundings)))

    def _holding(self, inference: Inference) -> Iterator[_Fact]:
        for leaf in set(self._leaves) - self._unknowns:
            effects = inference.effects(leaf)
            yield from ((leaf, name) for name, known in PROPERTIES.items() if known.holds(effects))

    def plausible(self) -> list[_Fact]:
        """What may be assumed, the most drastic first, since those are dropped first."""
        inference = Inference(self.question.surroundings)
        usual = set(self._holding(Inference()))
        return [
            (leaf, name)
            for name in ("never_fails", "one_success", "goal_local", "level0")
            for leaf in self._leaves
            if leaf in self._unknowns
            or (leaf, name) in usual
            or (name == "level0" and inference.effects(leaf).highest_level >= UNKNOWN_LEVEL)
        ]

    def prove(self, facts: list[_Fact], terminating: bool = False, share: int = 1) -> Argument:
        assumed = {leaf: frozenset(n for known, n in facts if known == leaf) for leaf, _ in facts}
        question = self.question
        left, right = self._sides
        return prove(
            left,
            right,
            assumed,
            question.body_of,
            question.one_goal,
            question.sees_levels,
            terminating,
            self._budget // share,
        )

    def under_assumptions(self, known: list[_Fact]) -> tuple[list[str], Argument] | None:
        plausible = [fact for fact in self.plausible() if fact not in known]
        mild = [fact for fact in plausible if fact[1] != "never_fails"]
        levels = [fact for fact in plausible if fact[1] == "level0"]
        for facts in dict.fromkeys(map(tuple, (levels, mild, plausible))):
            argument = self.prove([*known, *facts], share=10) if facts else None
            if argument and argument.holds:
                needed = list(facts)
                for fact in facts[:40]:
                    fewer = [other for other in needed if other != fact]
                    if (attempt := self.prove(known + fewer, share=10)).holds:
                        needed, argument = fewer, attempt
                return [
                    f"`{show(leaf)}` {PROPERTIES[name].meaning}" for leaf, name in needed
                ], argument
        return None


def _leaves(term: Expr) -> Iterator[Expr]:
    if isinstance(term, core.Atom | core.Ref) or (
        isinstance(term, core.App) and isinstance(term.function, core.Ref)
    ):
        yield from () if term.free else [term]
    else:
        for child in term.children():
            yield from _leaves(child)


def _name_drift(unfolded: set[Definition], question: Question) -> list[str]:
    """A word in two definitions means the same only if nothing between them says otherwise."""
    words = [
        {
            p
            for node in body.walk()
            for p in getattr(node, "parts", ())[1:]
            if isinstance(p, str) and re.fullmatch(IDENT, p)
        }
        for body in [*(question.body_of(d) for d in unfolded), *question.bare_terms]
        if body
    ]
    shared = {
        word for index, one in enumerate(words) for other in words[:index] for word in one & other
    }
    documents = {definition.document for definition in unfolded}
    if not shared or not documents:
        return []
    if len(documents) == 1:
        document = documents.pop()
        places = [definition.sentence for definition in unfolded]
        last = len(document.spans) if any(words[-2:]) else max(places)
        between = [s for s in document.spans[min(places) : last] if s.kind == commands.COMMAND]
        heads = [document.text[s.start : s.end].split(":")[0] for s in between]
        if not any(
            _CHANGES_NAMES.search(h) or shared.intersection(re.findall(IDENT, h)) for h in heads
        ):
            return []
    return [f"`{'`, `'.join(sorted(shared)[:5])}` mean the same wherever the definitions use them"]


def _proved(argument: Argument, assumptions: list[str], question: Question) -> Verdict:
    assumptions = assumptions + _name_drift(argument.unfolded, question)
    lines = list(dict.fromkeys(argument.lines)) or ["Both sides have the same normal form."]
    if argument.lines:
        lines.append("Everything around these parts is the same on both sides.")
    lines += [f"Trusts the law `{law.name}`: {law.meaning}" for law in sorted(argument.laws_used)]
    return Verdict(
        CONDITIONAL if assumptions else EQUIVALENT, tuple(assumptions), explanation=tuple(lines)
    )


@deep
def is_proved(question: Question, inference: Inference, budget: int) -> bool:
    """Whether the verdict is `equivalent`, without the search for any other."""
    try:
        case = _Case(question, budget)
    except Unsupported:
        return False
    argument = case.prove(case.established(inference))
    return argument.holds and not _name_drift(argument.unfolded, question)


@deep
def decide(
    question: Question,
    seed: int = 0,
    budget: int = BUDGET,
    rejects: Callable[[str], bool] = lambda _witness: False,
) -> Verdict:
    """`rejects` may ask Coq about a witness before it is reported."""
    try:
        case = _Case(question, budget)
    except Unsupported as unsupported:
        return Verdict(UNKNOWN, reason=str(unsupported))
    known = case.established()
    argument = case.prove(known)
    if argument.holds:
        return _proved(argument, [], question)
    refutation, tried = refute(question, argument.mismatches, seed)
    conditional = case.under_assumptions(known)
    # The embedded logic imitates Coq's own tactics, so Coq has the last word on them.
    if refutation and not (
        refutation.witness and not refutation.uses_stand_ins and rejects(refutation.witness)
    ):
        assumptions = tuple(conditional[0]) if conditional else ()
        return Verdict(DIFFERENT, assumptions, refutation.witness, refutation.story)
    if conditional:
        return _proved(conditional[1], conditional[0], question)
    if (ending := case.prove(known, terminating=True, share=10)).holds:
        return _proved(ending, ["every tactic that only one side runs terminates"], question)
    obstacle = str(argument.obstacle or "they run different tactics, or in a different way")
    if question.compares_functions:
        obstacle = "these are functions whose bodies differ; give them arguments to see how"
    tried = tried or "Coq does not confirm the difference that the embedded logic shows"
    spent = f" within {budget:,} steps" if isinstance(argument.obstacle, OutOfSteps) else ""
    return Verdict(UNKNOWN, reason=f"no proof{spent}: {obstacle}; {tried}")
