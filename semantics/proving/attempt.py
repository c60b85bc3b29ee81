"""One tactic on one goal."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from semantics.core.reading import read_core
from semantics.core.terms import Expr
from semantics.core.world import Answer, Failure, State, Success
from semantics.errors import LtacError, SourceError
from semantics.logic import kernel
from semantics.logic.formulas import Gallina
from semantics.logic.goals import Goal, proof_so_far
from semantics.logic.reading import read_formula
from semantics.logic.world import LogicWorld
from semantics.proving.engine import Engine, declaring
from semantics.proving.session import Session
from semantics.scope.document import Document, Scope


class OpenGoal(NamedTuple):
    hypotheses: tuple[tuple[str, str], ...]
    """Each name with its type, oldest first."""
    conclusion: str

    @classmethod
    def of(cls, goal: Goal) -> OpenGoal:
        return cls(tuple((name, str(f)) for name, f in goal.hypotheses), str(goal.conclusion))


@dataclass(frozen=True)
class RunResult:
    """`goals` and `failure` are both None if the steps ran out."""

    goals: tuple[OpenGoal, ...] | None = None
    failure: int | None = None
    cause: str = ""
    proof: str | None = None
    """The proof term, once no goal is left. The kernel has checked it."""


class Attempt(NamedTuple):
    term: Expr
    state: State
    world: LogicWorld
    facts: dict[str, Gallina]

    def result(self, answer: Answer) -> RunResult:
        if isinstance(answer, Failure):
            return RunResult(failure=answer.level, cause=answer.cause)
        if not isinstance(answer, Success):
            return RunResult()
        if answer.state.goals:
            return RunResult(tuple(map(OpenGoal.of, answer.state.goals)))
        proof = proof_so_far(answer.state.store)
        kernel.check(proof, self.state.goals[0].conclusion, self.facts)
        return RunResult((), proof=str(proof))


def _assumptions(document: Document, engine: Engine) -> Mapping[str, Gallina]:
    """What the file declares and states, where the logic can read it."""
    session = Session(engine)
    for index in range(len(document.spans)):
        session = session.skipping(document, index)
    return session.declared.types


def prepare(
    tactic: str,
    goal: str,
    engine: Engine,
    definitions: Document | None = None,
    fired: Callable[[str], None] = lambda _rule: None,
) -> Attempt:
    try:
        statement = read_formula(goal)
    except SourceError as error:
        raise LtacError(error.describe("<goal>", goal)) from None
    try:
        scope = definitions.final_scope if definitions else Scope()
        term = read_core(tactic, scope, kind=engine.lowering)
    except SourceError as error:
        raise LtacError(error.describe("<tactic>", tactic)) from None
    facts = declaring(statement, _assumptions(definitions, engine) if definitions else {})
    redefinitions = definitions.redefinitions if definitions else []
    redefined = {target.qualified_name: new for target, new in redefinitions if target}
    return Attempt(
        term, State((Goal((), statement),)), engine.world(facts, redefined, fired), facts
    )
