"""Looks for goals and behaviours on which two tactics differ, and writes the witness."""

from __future__ import annotations

import itertools
import random
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from semantics.core import terms as core
from semantics.core.reading import read_core
from semantics.core.terms import Expr
from semantics.core.world import State, Unsupported
from semantics.effects.summary import Effects
from semantics.equivalence import stand_ins
from semantics.equivalence.bisimulation import bisimulate
from semantics.equivalence.coinduction import Mismatch
from semantics.equivalence.corpus import Admits, Counterexample, Scenario, compare_on_stand_ins
from semantics.equivalence.question import BETWEEN, POSITIONS, Question
from semantics.equivalence.verdict import Example
from semantics.equivalence.witness import Scene, write_witness
from semantics.logic.formulas import PROP, Gallina
from semantics.logic.goals import Goal
from semantics.logic.reading import read_formula
from semantics.logic.world import LogicWorld
from semantics.scope.document import Definition
from semantics.scope.standard_library import prelude_names
from semantics.syntax.tokens import IDENT

BUILT_IN_GOALS = (
    *(
        "True",
        "False",
        "A",
        "A -> A",
        "A -> B",
        "A /\\ B",
        "A \\/ B",
        "True /\\ True",
        "False \\/ True",
    ),
    *(
        "A -> B -> A /\\ B",
        "A /\\ B -> B /\\ A",
        "A \\/ B -> B \\/ A",
        "False -> A",
        "~ A",
        "A -> ~ ~ A",
    ),
    *("(A -> B) -> A -> B", "(A -> B) -> (B -> C) -> A -> C", "A -> ~ A -> B", "A <-> A"),
    *("(A -> A) /\\ (B -> B)", "(A /\\ B) /\\ C", "A -> A -> A \\/ A", "(A <-> B) -> B -> A"),
)
_REAL_BEHAVIOURS = (
    "idtac",
    "fail",
    "fail 1",
    "exfalso",
    "split",
    "intro",
    "idtac + exfalso",
    "fail 2",
)
_PATTERNS = {
    "always": "At _ _",
    "never": "Never",
    "at the start": "At _ nil",
    "after a step": "At _ (cons _ _)",
}
_SETUPS = {0: "close", 1: "idtac"}


class Refutation(NamedTuple):
    story: str
    witness: str | None
    example: Example | None = None


class Search(NamedTuple):
    refutation: Refutation | None
    tried: str
    """What agreed, or why nothing could be tried."""


def refute(
    question: Question, mismatches: Sequence[Mismatch], seed: int = 0, goals: int = 60
) -> Search:
    try:
        if is_abstract(question):
            return _on_stand_ins(question, mismatches)
        return _on_propositions(question, seed, goals)
    except Unsupported as unsupported:
        return Search(None, f"the embedded logic lacks {unsupported.what}")


def refute_under(question: Question, admits: Admits, one_goal: bool) -> Refutation | None:
    """Only with the stand-ins that side conditions allow."""
    if not is_abstract(question):
        return None
    return _on_stand_ins(question, (), admits, one_goal).refutation


def _pattern_head(pattern: core.Pattern) -> tuple[str, int] | None:
    """A pattern such as `|- G _ ?x`, whose head a witness is free to define, with its arity."""
    head, *rest = [part for part in pattern.conclusion if part != "?"]
    simple = all(isinstance(part, core.Binder) or re.fullmatch(IDENT, str(part)) for part in rest)
    free = (
        isinstance(head, str)
        and re.fullmatch(IDENT, head)
        and head not in {*prelude_names(), "A", "B", "C"}
    )
    return (str(head), len(rest)) if free and simple and not pattern.hypotheses else None


def is_abstract(question: Question) -> bool:
    """Whether nothing in the question depends on a real goal."""
    for node in question.walk():
        if isinstance(node, core.Atom | core.Build):
            return False
        if (
            isinstance(node, core.Ref)
            and not node.definition
            and node.name not in question.unknowns
        ):
            return False
        if (
            isinstance(node, core.Clause)
            and not node.pattern.is_wildcard
            and (_pattern_head(node.pattern) is None or node.body.free.intersection(node.names))
        ):
            return False
    return None not in question.reached.values()


def _definitions(question: Question) -> str:
    """The source of the definitions that the sides reach, callees first."""
    if len({definition.name for definition in question.reached}) < len(question.reached):
        raise Unsupported("two definitions with one name")
    order = question.meanings.documents
    places = sorted({(order.index(d.document), d.sentence) for d in question.reached})
    return "".join(f"{order[document].sentence(index).text}\n" for document, index in places)


def _closed(term: Expr, question: Question, open_calls: tuple[Definition, ...] = ()) -> Expr:
    """With definitions as `let rec`, and each pattern cut down to its head."""
    match term:
        case core.Ref(definition=Definition() as definition):
            name = definition.qualified_name
            body = question.reached[definition]
            if definition in open_calls or body is None:
                return core.Var(name)
            return core.LetRec(
                (name,), (_closed(body, question, (*open_calls, definition)),), core.Var(name)
            )
        case core.Pattern() if not term.is_wildcard:
            return core.Pattern((), term.conclusion[:1])
    return term.map(lambda child: _closed(child, question, open_calls))


def _on_stand_ins(
    question: Question,
    mismatches: Sequence[Mismatch],
    allows: Admits = lambda _name, _effects: True,
    one_goal: bool = False,
) -> Search:
    left, right = (_closed(side, question) for side in question.terms)
    # The solver's models say which levels and how many goals matter. They count only once replayed.
    levels = sorted({level + more for m in mismatches for level in m.levels for more in (0, 1)})
    widths = sorted({m.widest + more for m in mismatches for more in (0, 1)} - {0, 1})
    suggested = [f"{start}fail {n}" for n in levels for start in ("", "idtac + ")]
    suggested += [f"fork K {width}" for width in widths]

    def admits(name: str, effects: Effects) -> bool:
        return (question.dialect == "coq" or effects.one_success) and allows(name, effects)

    tried = 0
    for counts in [(1,)] if question.one_goal or one_goal else [(1, 2, 0), (3, *widths[-2:])]:
        evidence = compare_on_stand_ins(
            left,
            right,
            admits,
            counts,
            900 if 1 in counts else 200,
            question.sees_levels,
            suggested,
            tuple(_PATTERNS),
        )
        tried += evidence.tried
        found = evidence.counterexample
        if found and found.parting.is_certain:
            return Search(_stand_in_witness(question, found), "")
    return Search(None, f"no difference in {tried:,} scenarios with stand-ins")


def _stand_in_witness(question: Question, found: Counterexample) -> Refutation:
    arities = dict(
        filter(
            None,
            (
                _pattern_head(n)
                for n in question.walk()
                if isinstance(n, core.Pattern) and not n.is_wildcard
            ),
        )
    )
    preamble = stand_ins.coq_prelude() + ("Axiom Never : Prop.\n" if arities else "")
    for pattern, way in found.scenario.patterns:
        assert isinstance(pattern, core.Pattern)
        head = str(pattern.conclusion[0])
        variables = "".join(f" x{index}" for index in range(arities[head]))
        preamble += f"Notation {head}{variables} := ({_PATTERNS[way]}) (only parsing).\n"
    goals = found.scenario.goals
    setup = f"eapply (at_start True); {_SETUPS.get(goals, f'fork 90 {goals}')}"
    return _refutation(question, found, preamble, "True", setup)


def _refutation(
    question: Question, found: Counterexample, preamble: str, statement: str, setup: str
) -> Refutation:
    story = found.describe()
    if question.dialect == "paper":
        return Refutation(story, None)
    behaviours = dict(found.scenario.tactics)
    wrapped = question.terms != question.bare_terms
    context = POSITIONS[question.position if wrapped else "tactic"]
    if question.position == "argument" and wrapped:
        context = context.replace(BETWEEN, f"({behaviours.pop(BETWEEN)})")
    scene = Scene(
        preamble + _definitions(question), statement, setup, list(behaviours.items()), context
    )
    left, right = (side.text for side in question.trees)
    return Refutation(
        story, write_witness(left, right, found.parting, scene, story, question.sees_levels)
    )


def generated_goals(seed: int, count: int) -> Iterator[str]:
    generator = random.Random(seed)

    def formula(depth: int) -> str:
        if depth == 0 or generator.random() < 0.2:
            return generator.choice(["A", "A", "B", "B", "C", "True", "False"])
        form = generator.choice(
            ["{} -> {}", "{} -> {}", "{} /\\ {}", "{} \\/ {}", "~ {}", "{} <-> {}"]
        )
        return form.format(f"({formula(depth - 1)})", f"({formula(depth - 1)})")

    return (str(read_formula(formula(generator.choice([2, 3])))) for _ in range(count))


class _LogicWithUnknowns(LogicWorld):
    def __init__(self, question: Question, behaviours: dict[str, str]) -> None:
        def body_of(definition: Definition) -> Expr:
            body = question.reached.get(definition)
            if body is None:
                raise Unsupported(f"the definition of `{definition.name}`")
            return body

        super().__init__(dict.fromkeys("ABC", PROP), body_of, question.dialect == "paper")
        self._behaviours = {name: read_core(text) for name, text in behaviours.items()}

    def resolve(self, name: core.Ref, state: State) -> Expr:
        return self._behaviours.get(name.name) or super().resolve(name, state)


def _require_self_contained(question: Question) -> None:
    """In a definition, Coq refuses the name of a hypothesis that nothing has introduced."""
    introduced = {"A", "B", "C", "True", "False", "I", "_", "as", "by", "in", "not", "iff"}
    for node in question.walk():
        if isinstance(node, core.Atom | core.Build):
            names = {
                p
                for p in node.parts[isinstance(node, core.Atom) :]
                if isinstance(p, str) and re.fullmatch(IDENT, p)
            }
            if node.parts[:1] in (("intro",), ("intros",)):
                introduced |= names
            elif "as" in names:
                introduced |= {str(part) for part in node.parts[node.parts.index("as") :]}
            if names - introduced:
                raise Unsupported(f"the name `{min(names - introduced)}`")


def _on_propositions(question: Question, seed: int, count: int) -> Search:
    _require_self_contained(question)
    names = question.unknowns
    choices = list(itertools.islice(itertools.product(_REAL_BEHAVIOURS, repeat=len(names)), 4_096))
    choices = choices if len(choices) <= 64 else random.Random(seed).sample(choices, 64)
    worlds = [
        (
            dict(zip(names, c, strict=True)),
            _LogicWithUnknowns(question, dict(zip(names, c, strict=True))),
        )
        for c in choices
    ]
    statements = [*BUILT_IN_GOALS, *generated_goals(seed, count if len(choices) < 10 else 0)]
    for statement in statements:
        formula = read_formula(statement)
        starts: list[tuple[Gallina, tuple[Goal, ...], str]]
        starts = [(formula, (Goal((), formula),), "idtac")]
        if not question.one_goal:
            both = read_formula(f"({statement}) /\\ True")
            starts += [(both, (Goal((), formula), Goal((), read_formula("True"), 1)), "split")]
            starts += [(formula, (), "exact I")] if statement == "True" else []
        for (whole, goals, setup), (behaviours, world) in itertools.product(starts, worlds):
            parting = bisimulate(*question.terms, State(goals), world, question.sees_levels)
            if parting and parting.is_certain:
                found = Counterexample(Scenario(tuple(behaviours.items()), (), len(goals)), parting)
                return Search(
                    _refutation(question, found, "Parameters A B C : Prop.\n", str(whole), setup),
                    "",
                )
    return Search(None, f"they agree on all {len(statements)} propositional goals tried")
