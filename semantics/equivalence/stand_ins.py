"""A world of stand-ins, in which the opaque parts of a tactic are given behaviours.

A goal is the trail of steps that led to it, and the store is one existential variable that all
goals share. `stand_ins.v` defines the same primitives in Coq.
"""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping
from importlib import resources

from semantics.core import terms as core
from semantics.core.reading import read_core
from semantics.core.substitution import Substitution, canonical
from semantics.core.terms import Expr
from semantics.core.world import Failure, State, Subject, Success, Unsupported, World
from semantics.effects.inference import Inference
from semantics.effects.summary import Effects

Trail = tuple[int, ...]

PRIMITIVES = frozenset(
    {"step", "fork", "close", "untouched", "alone", "unchosen", "choose", "revgoals"}
)

BEHAVIOURS = (
    "idtac",
    "fail",
    "step K",
    "close",
    "fail 1",
    "fork K 2",
    "gfail",
    "fail 2",
    "try step K",
    "idtac + close",
    "step K + fork K 2",
    "step K + fail 1",
    "idtac + fail 2",
    "revgoals",
    "alone",
    "choose",
    "unchosen; step K",
    "tryif untouched then step K else fail",
    "tryif untouched then fork K 2 else fail 1",
    "tryif untouched then idtac else close",
    "tryif untouched then fail else step K",
    "tryif untouched then step K else idtac",
    "tryif untouched then idtac else fail 2",
    "tryif unchosen then choose else fail 2",
    "fork K 3",
    "fork K 5",
    "fail 3",
)
"""Simplest first. K is a number of the unknown's own, so that goals show which one ran."""

PATTERN_BEHAVIOURS = ("always", "never", "twice", "at the start", "after a step")


def coq_prelude() -> str:
    return resources.files(__package__).joinpath("stand_ins.v").read_text(encoding="utf-8")


def start_state(goals: int) -> State:
    return State(((),) if goals == 1 else tuple((90 + index,) for index in range(goals)))


@functools.cache
def stand_in(text: str) -> Expr:
    return as_primitives(read_core(text))


def as_primitives(term: Expr) -> Expr:
    """Calls of the primitives, as atoms."""
    match term:
        case core.Ref(name=name) if name in PRIMITIVES:
            return core.Atom((name,))
        case core.App(function=core.Ref(name=name)) if name in PRIMITIVES:
            numbers = [
                part for a in term.arguments if isinstance(a, core.Build) for part in a.parts
            ]
            return core.Atom((name, *numbers))
    return term.map(as_primitives)


def _primitive_effects(atom: core.Atom) -> Effects:
    head = atom.parts[0]
    return Effects(
        never_fails=head in ("close", "choose", "revgoals"),
        one_success=True,
        goal_local=head not in ("alone", "revgoals"),
    )


@functools.cache
def effects_of(text: str) -> Effects:
    return Inference(atoms=_primitive_effects).effects(stand_in(text))


def pattern_key(pattern: core.Pattern) -> Expr:
    """Patterns that differ only in their variables' names behave alike."""
    numbered = canonical(core.Clause(pattern, core.IDTAC))
    assert isinstance(numbered, core.Clause)
    return numbered.pattern


class StandInWorld(World):
    def __init__(self, tactics: Mapping[str, Expr], patterns: Mapping[Expr, str]) -> None:
        self._tactics = tactics
        self._patterns = patterns

    def resolve(self, name: core.Ref, state: State) -> Expr:
        if name.name not in self._tactics:
            raise Unsupported(f"the name `{name.name}`", name)
        return self._tactics[name.name]

    def run(self, atom: core.Atom, state: State) -> Failure | Success | Expr:
        goals: tuple[Trail, ...] = state.goals
        match atom.parts:
            case ("step", str(first)):
                return self._fork(state, int(first), 1)
            case ("fork", str(first), str(count)):
                return self._fork(state, int(first), int(count))
            case ("close",):
                return Success(State((), state.store))
            case ("revgoals",):
                return Success(State(goals[::-1], state.store))
            case ("choose",) if goals and state.store is None:
                return Success(State(goals, goals[0][0] + 1 if goals[0] else 0))
            case ("choose",):
                holds = True
            case ("untouched",):
                holds = not any(goals)
            case ("alone",):
                holds = len(goals) <= 1
            case ("unchosen",):
                holds = not goals or state.store is None
            case _:
                raise Unsupported("this tactic has no stand-in", atom)
        return Success(state) if holds else Failure(0)

    def _fork(self, state: State, first: int, count: int) -> Failure | Success:
        if any(len(goal) >= 2 for goal in state.goals):
            return Failure(0)
        goals = tuple((first + i, *goal) for goal in state.goals for i in range(count))
        return Success(State(goals, state.store))

    def build(self, term: core.Build, state: State) -> tuple[Expr, State]:
        return core.Datum(term), state

    def next_match(
        self, pattern: core.Pattern, subject: Subject, state: State, cursor: Hashable
    ) -> tuple[Substitution, Hashable] | None:
        touched = bool(state.goals[0])
        ways = {
            "always": 1,
            "never": 0,
            "twice": 2,
            "at the start": not touched,
            "after a step": touched,
        }
        key = pattern_key(pattern)
        if key not in self._patterns:
            raise Unsupported("this pattern has no stand-in")
        found = cursor if isinstance(cursor, int) else 0
        if found >= ways[self._patterns[key]]:
            return None
        names = core.Clause(pattern, core.IDTAC).names
        return {name: core.Datum((index, found)) for index, name in enumerate(names)}, found + 1

    def progressed(self, before: State, after: State) -> bool:
        return before != after
