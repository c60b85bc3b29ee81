"""A choice of dialect and semantics, and the definitions that tactics may call."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from semantics.coq import machine as coq_machine
from semantics.coq import natural as coq_natural
from semantics.coq import reduction as coq_reduction
from semantics.core.lowering import Lowering, lower_definition
from semantics.core.terms import Expr
from semantics.core.world import DEFAULT_BUDGET, Answer, State, Unsupported, World
from semantics.errors import LtacError
from semantics.logic import elaboration, formulas
from semantics.logic.formulas import FALSE, PROP, TRUE, Gallina
from semantics.logic.reading import Refusal
from semantics.logic.world import LogicWorld
from semantics.paper import machine as paper_machine
from semantics.paper import natural as paper_natural
from semantics.paper import reduction as paper_reduction
from semantics.paper.lowering import PaperLowering
from semantics.scope.document import Definition

EVALUATORS: dict[tuple[str, str], Callable[[Expr, State, World, int], Answer]] = {
    ("coq", "natural"): coq_natural.run,
    ("coq", "machine"): coq_machine.run,
    ("coq", "reduction"): coq_reduction.run,
    ("paper", "natural"): paper_natural.run,
    ("paper", "machine"): paper_machine.run,
    ("paper", "reduction"): paper_reduction.run,
}


@dataclass(frozen=True)
class Engine:
    dialect: str = "coq"
    semantics: str = "machine"
    steps: int = DEFAULT_BUDGET

    def __post_init__(self) -> None:
        if (self.dialect, self.semantics) not in EVALUATORS:
            raise LtacError(
                "the dialect is coq or paper; the semantics natural, machine or reduction"
            )

    @property
    def lowering(self) -> type[Lowering]:
        return PaperLowering if self.dialect == "paper" else Lowering

    def world(
        self,
        facts: Mapping[str, Gallina],
        redefined: Mapping[str, Definition] | None = None,
        fired: Callable[[str], None] = lambda _rule: None,
        section: Collection[str] = (),
    ) -> LogicWorld:
        """`redefined` gives the latest `::=` of each qualified name."""
        bodies: dict[Definition, Expr] = {}

        def body_of(definition: Definition) -> Expr:
            if definition not in bodies:
                latest = (redefined or {}).get(definition.qualified_name, definition)
                body = lower_definition(latest, self.lowering)
                if body is None:
                    raise Unsupported(
                        f"the definition of `{definition.name}`, which does not parse"
                    )
                bodies[definition] = body
            return bodies[definition]

        return LogicWorld(facts, body_of, self.dialect == "paper", fired, section)

    def run(self, term: Expr, state: State, world: World) -> Answer:
        return EVALUATORS[self.dialect, self.semantics](term, state, world, self.steps)


def declaring(statement: Gallina, facts: Mapping[str, Gallina]) -> dict[str, Gallina]:
    """The facts, with each free name of the statement as a proposition."""
    free = set(formulas.names(statement)) - {str(TRUE), str(FALSE)}
    declared = dict.fromkeys(sorted(free), PROP) | dict(facts)
    try:
        elaboration.proposition(statement, declared)
    except Refusal as refusal:
        raise LtacError(str(refusal)) from None
    return declared
