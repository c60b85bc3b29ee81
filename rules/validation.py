"""Checks a rule on every instance of its holes: on stand-ins to refute it, and by proof."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rules.rewriting import templates
from rules.rewriting.matching import NOTHING, Entries, Entry, chain_hole, list_hole, sole_hole
from rules.rule import Rule
from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.core.reading import parse_tactic
from semantics.core.terms import Atom, Expr, Source
from semantics.core.world import Unsupported
from semantics.effects.conditions import PROPERTIES, Requirement
from semantics.effects.summary import Effects
from semantics.equivalence.corpus import GOAL_COUNTS, Counterexample, compare_on_stand_ins, unknowns
from semantics.equivalence.decision import as_atoms
from semantics.equivalence.prover import Argument, prove
from semantics.equivalence.question import BETWEEN, Question
from semantics.equivalence.refutation import Refutation, refute, refute_under
from semantics.scope.document import Scope
from semantics.syntax import tree
from semantics.syntax.places import Place
from semantics.syntax.tokens import NAME, Token
from semantics.syntax.traversal import Transformer

_LIST_LENGTHS = (0, 1, 2)


@dataclass(frozen=True)
class Instance:
    """The rule with unknown tactics in its holes, under one way of meeting its conditions."""

    left: tree.Tactic
    right: tree.Tactic
    requirements: tuple[Requirement, ...]
    holes: dict[str, str]
    """The hole that each unknown fills."""
    evaluated: bool

    def properties(self, unknown: str) -> list[str]:
        return [r.name for r in self.requirements if r.hole and r.hole == self.holes.get(unknown)]

    def admits(self, unknown: str, effects: Effects) -> bool:
        return all(PROPERTIES[name].holds(effects) for name in self.properties(unknown))

    def given(self, circumstance: str) -> bool:
        return Requirement(circumstance) in self.requirements

    def lowered(self) -> tuple[Expr, Expr]:
        lower = Lowering(Scope(), Source("<rule>", ""))
        return self._in_context(lower(self.left)), self._in_context(lower(self.right))

    def _in_context(self, term: Expr) -> Expr:
        if self.evaluated:
            # Something happens between evaluating and running, so that they can be told apart.
            term = core.Let(("value",), (term,), core.Then(core.Ref(BETWEEN), core.Var("value")))
        return core.Once(term) if self.given("first_success") else term


def _word(text: str) -> Token:
    return Token(text, kind=NAME)


def _entry(model: tree.Node, name: str) -> Entry:
    body = tree.Call(_word(name))
    if not isinstance(model, tree.Clause):
        return tree.Branch(Token("|"), body)
    return tree.Clause(Token("|"), tree.Term((_word(f"P_{name}"),)), Token("=>"), body)


def _fillings(rule: Rule, lengths: tuple[int, ...]) -> dict[str, list[tree.Node | Entries]]:
    """For each hole, the ways to fill it."""
    ways: dict[str, list[tree.Node | Entries]] = {}
    for node in rule.pattern.walk():
        if isinstance(node, tree.Match) and isinstance(node.subject, tree.Hole):
            ways[node.subject.name] = [
                tree.Goal((_word("goal"),)),
                parse_tactic("constr:(subject)"),
            ]
        elif hole := (list_hole(node) if isinstance(node, Entry) else chain_hole(node)):
            names = [f"{hole.name}{number}" for number in range(1, max(lengths) + 1)]
            ways[hole.name] = [
                Entries([_entry(node, n) for n in names[:length]]) for length in lengths
            ]
        elif isinstance(node, tree.Clause) and (hole := sole_hole(node)):
            ways[hole.name] = [_entry(node, hole.name)]
        elif isinstance(node, tree.Clause) and isinstance(node.pattern, tree.Hole):
            ways[node.pattern.name] = [tree.Term((_word(f"P_{node.pattern.name}"),))]
        elif isinstance(node, tree.TermHole):
            ways[node.name] = [tree.Term((_word(f"term_{node.name}"),))]
        elif isinstance(node, tree.Hole):
            ways.setdefault(node.name, [tree.Call(_word(node.name))])
    return ways


class _GoalPatterns(Transformer):
    def leave_Match(self, _original: tree.Match, match: tree.Match) -> tree.Match:
        if not isinstance(match.subject, tree.Goal):
            return match
        clauses = [
            clause.with_changes(pattern=tree.GoalPattern(None, (), Token("|-"), term, None))
            if isinstance(term := clause.pattern, tree.Term) and term.text != "_"
            else clause
            for clause in match.clauses
        ]
        return match.with_changes(clauses=tuple(clauses))


def _on_goals(side: tree.Tactic) -> tree.Tactic:
    """In a match on the goal, the unknown pattern `P` is written `|- P`."""
    written = _GoalPatterns().transform(side)
    assert isinstance(written, tree.Tactic)
    return written


def instances(rule: Rule, lengths: tuple[int, ...] = _LIST_LENGTHS) -> Iterator[Instance]:
    ways = _fillings(rule, lengths)
    for choice in itertools.product(*ways.values()):
        filled = dict(zip(ways, choice, strict=True))
        found = NOTHING._replace(holes=filled)
        left, right = (
            _on_goals(templates.build(side, found, side, Place(), parse_tactic).node)
            for side in (rule.pattern, rule.template)
        )
        if any(
            isinstance(n, tree.Match) and not n.clauses for s in (left, right) for n in s.walk()
        ):
            continue
        holes = {
            token.text: name
            for name, value in filled.items()
            for node in (value.nodes() if isinstance(value, Entries) else [value])
            for token in node.tokens()
        }
        for requirements in itertools.product(*rule.conditions):
            for evaluated in (False, True)[: 1 + rule.anywhere]:
                yield Instance(left, right, requirements, holes, evaluated)


@dataclass(frozen=True)
class Validation:
    scenarios: int
    refutation: tuple[Instance, Counterexample] | None

    def describe(self) -> str:
        if self.refutation is None:
            return f"no difference in {self.scenarios:,} scenarios"
        instance, counterexample = self.refutation
        sides = f"`{instance.left.text}` differs from `{instance.right.text}`"
        return f"{sides}: {counterexample.describe()}"


def validate(rule: Rule, effort: int = 1_500) -> Validation:
    """`effort` is about how many choices of behaviours to try, over all instances."""
    cases = list(instances(rule))
    scenarios = 0
    for instance in cases:
        evidence = compare_on_stand_ins(
            *instance.lowered(),
            admits=instance.admits,
            goal_counts=(1,) if instance.given("one_goal") else GOAL_COUNTS,
            most=max(effort // len(cases), 30),
        )
        scenarios += evidence.tried
        if evidence.counterexample:
            return Validation(scenarios, (instance, evidence.counterexample))
    return Validation(scenarios, None)


def prove_rule(rule: Rule) -> tuple[Instance, Argument] | None:
    """The first instance that is not proved, or None if the rule is."""
    for instance in instances(rule):
        sides = instance.lowered()
        names = [name for name in unknowns(*sides) if name in instance.holes or name == BETWEEN]
        if _holds_back(instance):
            names = [name for name in names if instance.properties(name)]
        assumed: dict[Expr, frozenset[str]] = {
            Atom((name,)): frozenset(instance.properties(name)) for name in names
        }
        left, right = (as_atoms(side, names) for side in sides)
        argument = prove(left, right, assumed, one_goal=instance.given("one_goal"))
        if not argument.holds:
            return instance, argument
    return None


def _holds_back(instance: Instance) -> bool:
    """Whether a hole is bound by `let`. What fills it may act when evaluated, as no atom does."""
    bindings = [
        node
        for side in (instance.left, instance.right)
        for node in side.walk()
        if isinstance(node, tree.Binding | tree.Quotation)
    ]
    return any(not isinstance(tree.unwrap(b.body), tree.Infix | tree.Prefixed) for b in bindings)


class Judgement(NamedTuple):
    status: str
    """`proved`, `conditional`, `false` or `undecided`."""
    detail: str
    witness: str | None = None


def judge(rule: Rule) -> Judgement:
    if rule.assumes:
        return Judgement("conditional", f"holds if {rule.assumes}")
    unproved = prove_rule(rule)
    if unproved is None:
        if _counts_goals(rule):
            return Judgement("undecided", "a list of branches for goals can have any length")
        return Judgement("proved", "under its conditions" if rule.when else "with no condition")
    for instance in instances(rule):
        if refutation := _refute(instance):
            sides = f"`{instance.left.text}` differs from `{instance.right.text}`"
            return Judgement("false", f"{sides}: {refutation.story}", refutation.witness)
    instance, argument = unproved
    obstacle = argument.obstacle or "the sides run different tactics, which only Coq can compare"
    return Judgement("undecided", f"no proof for `{instance.left.text}`: {obstacle}")


def _counts_goals(rule: Rule) -> bool:
    """Two entries stand for any number in a choice, which is associative, but not in a dispatch."""
    return any(
        isinstance(node, tree.Dispatch | tree.ThenEach) and any(map(list_hole, node.branches))
        for side in (rule.pattern, rule.template)
        for node in side.walk()
    )


def _refute(instance: Instance) -> Refutation | None:
    position = "argument" if instance.evaluated else "tactic"
    if instance.given("first_success"):
        position = "sentence"
    question = Question(instance.left.text, instance.right.text, position)
    # Any other unknown name is a tactic of the user's, which cannot be given any behaviour.
    if not set(question.unknowns) <= {*instance.holes, BETWEEN}:
        return None
    try:
        if instance.requirements:
            return refute_under(question, instance.admits, instance.given("one_goal"))
        return refute(question, ()).refutation
    except Unsupported:
        return None
