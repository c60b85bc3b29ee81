"""Tries two tactics across a corpus of goals and of behaviours for their opaque parts."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from semantics.core import terms as core
from semantics.core.printing import show_pattern
from semantics.core.terms import Expr
from semantics.core.world import State
from semantics.effects.summary import Effects
from semantics.equivalence import stand_ins
from semantics.equivalence.bisimulation import Move, Parting, bisimulate
from semantics.equivalence.stand_ins import BEHAVIOURS, PATTERN_BEHAVIOURS, StandInWorld
from semantics.stack import deep

GOAL_COUNTS = (1, 2, 0)

Admits = Callable[[str, Effects], bool]
"""Whether an unknown may have a behaviour with these effects."""


@dataclass(frozen=True)
class Scenario:
    """One behaviour for each unknown and each pattern, and the number of goals."""

    tactics: tuple[tuple[str, str], ...]
    patterns: tuple[tuple[Expr, str], ...]
    goals: int

    def compare(self, left: Expr, right: Expr, levels: bool = True) -> Parting | None:
        tactics = {name: stand_ins.stand_in(text) for name, text in self.tactics}
        world = StandInWorld(tactics, dict(self.patterns))
        return bisimulate(left, right, stand_ins.start_state(self.goals), world, levels)


class Difference(str):
    """A sentence, which a terminal shows as a heading and one line for each side."""

    lines: tuple[str, ...]


@dataclass(frozen=True)
class Counterexample:
    scenario: Scenario
    parting: Parting

    def describe(self) -> str:
        """The behaviours, the goals, and the step at which the two sides part."""
        scenario, parting = self.scenario, self.parting
        givens = [f"`{name}` is `{text}`" for name, text in scenario.tactics]
        givens += [
            f"`{show_pattern(pattern, of_goal=True)}` matches {way}"
            for pattern, way in scenario.patterns
            if isinstance(pattern, core.Pattern)
        ]
        when = f"when {' and '.join(givens)}, " if givens else ""
        levels = ", ".join(map(str, parting.rejections))
        resumed = f", resumed by failures at level {levels}" if levels else ""
        start = f"{when}on {describe_goals(parting.start)}{resumed}:"
        left, right = (
            f"the left {_describe(parting.left)},",
            f"the right {_describe(parting.right)}",
        )
        difference = Difference(f"{start} {left} and {right}")
        difference.lines = (start, left, right)
        return difference


def describe_goals(state: State) -> str:
    if not state.goals:
        return "no goal"
    names = ", ".join(
        ".".join(["G", *map(str, reversed(goal))]) if isinstance(goal, tuple) else f"`{goal}`"
        for goal in state.goals
    )
    chosen = f" with ?shared := {state.store}" if isinstance(state.store, int) else ""
    return f"the {'goals' if len(state.goals) > 1 else 'goal'} {names}{chosen}"


def _describe(move: Move) -> str:
    where = f"at step {move.step} ({move.rule})"
    if move.shows is None:
        return f"runs out of steps {where}"
    if isinstance(move.shows, int):
        return f"fails at level {move.shows} {where}"
    return f"leaves {describe_goals(move.shows)} {where}"


@dataclass(frozen=True)
class Evidence:
    tried: int
    counterexample: Counterexample | None


def unknowns(*terms: Expr) -> list[str]:
    return sorted({n.name for term in terms for n in term.walk() if isinstance(n, core.Ref)})


def patterns(*terms: Expr) -> list[Expr]:
    found = (n for term in terms for n in term.walk() if isinstance(n, core.Pattern))
    return list(dict.fromkeys(stand_ins.pattern_key(p) for p in found if not p.is_wildcard))


def _behaviours(index: int, terms: Sequence[Expr], suggested: Sequence[str]) -> list[str]:
    """The usual stand-ins, and forks as wide as the terms' own dispatches."""
    widths = {
        len(node.firsts) + len(node.lasts) + extra
        for term in terms
        for node in term.walk()
        if isinstance(node, core.Dispatch)
        for extra in (0, 1)
    }
    texts = dict.fromkeys(
        [*BEHAVIOURS, *suggested, *(f"fork K {width}" for width in sorted(widths) if width > 1)]
    )
    return [text.replace("K", str(10 * index)) for text in texts]


def _choices(options: Sequence[Sequence[str]], most: int) -> Iterator[tuple[str, ...]]:
    """Every combination if there are few, and else a seeded sample that favours plain ones."""
    if math.prod(map(len, options)) <= most:
        indices = sorted(itertools.product(*(range(len(option)) for option in options)), key=sum)
        yield from (tuple(o[i] for o, i in zip(options, choice, strict=True)) for choice in indices)
        return
    generator = random.Random(0)
    for _ in range(most):
        reach = generator.choice((4, 8, 100, 100, 100))
        yield tuple(generator.choice(option[:reach]) for option in options)


@deep
def compare_on_stand_ins(
    left: Expr,
    right: Expr,
    admits: Admits = lambda _name, _effects: True,
    goal_counts: Sequence[int] = GOAL_COUNTS,
    most: int = 1_500,
    levels: bool = True,
    suggested: Sequence[str] = (),
    pattern_behaviours: Sequence[str] = PATTERN_BEHAVIOURS,
) -> Evidence:
    """Look for a scenario in which the two part, and simplify it.

    `suggested` adds behaviours to the usual ones.
    """
    names, shapes = unknowns(left, right), patterns(left, right)
    options: list[Sequence[str]] = [
        [
            text
            for text in _behaviours(i, (left, right), suggested)
            if admits(name, stand_ins.effects_of(text))
        ]
        for i, name in enumerate(names)
    ]
    options += [pattern_behaviours] * len(shapes)

    def attempt(choice: Sequence[str], goals: int) -> Counterexample | None:
        scenario = Scenario(
            tuple(zip(names, choice, strict=False)),
            tuple(zip(shapes, choice[len(names) :], strict=True)),
            goals,
        )
        parting = scenario.compare(left, right, levels)
        return Counterexample(scenario, parting) if parting else None

    tried = 0
    undecided = None
    for choice in _choices(options, most):
        for goals in goal_counts:
            tried += 1
            found = attempt(choice, goals)
            if found and found.parting.is_certain:
                return Evidence(
                    tried, _simplest(found, list(choice), options, goal_counts, attempt)
                )
            undecided = undecided or found
    return Evidence(tried, undecided)


def _simplest(
    found: Counterexample,
    choice: list[str],
    options: Sequence[Sequence[str]],
    goal_counts: Sequence[int],
    attempt: Callable[[Sequence[str], int], Counterexample | None],
) -> Counterexample:
    for goals in (*goal_counts[:1], found.scenario.goals):
        simpler = attempt(choice, goals)
        if simpler and simpler.parting.is_certain:
            found = simpler
            break
    for index, option in enumerate(options):
        for text in option[: option.index(choice[index])]:
            simpler = attempt([*choice[:index], text, *choice[index + 1 :]], found.scenario.goals)
            if simpler and simpler.parting.is_certain:
                found, choice[index] = simpler, text
                break
    return found
