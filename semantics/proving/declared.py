"""What a script has declared so far, and what its sections and modules do with that."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from semantics.core.world import Unsupported
from semantics.errors import LtacError
from semantics.logic import formulas
from semantics.logic.elaboration import ANY_LIBRARY, UNREAD
from semantics.logic.formulas import PROP, Gallina
from semantics.logic.goals import Hypotheses
from semantics.proving.engine import declaring

_UNKNOWN = "(unknown)"
"""Among the variables that a fact rests on, if it may rest on any."""


class ProofFailure(LtacError):
    """A step that the logic rejects, as Coq would."""


class Block(NamedTuple):
    name: str
    is_section: bool = False
    is_plain: bool = False
    """A module with no parameter or signature, so that `Import` brings all that it declares."""
    is_imported: bool = False
    outer: frozenset[str] = frozenset()
    variables: Hypotheses = ()


@dataclass(frozen=True)
class Declared:
    facts: Mapping[str, Gallina] = field(default_factory=dict)
    blocks: tuple[Block, ...] = ()
    modules: Mapping[str, Mapping[str, Gallina]] = field(default_factory=dict)
    rests_on: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """For each name, the section variables that it needs."""

    @property
    def variables(self) -> Hypotheses:
        """Those of the open sections. Every goal starts with them."""
        return tuple(variable for block in self.blocks for variable in block.variables)

    @property
    def types(self) -> dict[str, Gallina]:
        return {**self.facts, **dict(self.variables)}

    def with_propositions_of(self, statement: Gallina) -> Declared:
        variables = dict(self.variables)
        types = declaring(statement, self.types)
        return replace(self, facts={n: t for n, t in types.items() if n not in variables})

    def with_unknown_names(self) -> Declared:
        return replace(self, facts={**self.facts, ANY_LIBRARY: PROP})

    def require_new(self, name: str) -> None:
        if name in self.types and (self.blocks or self.modules):
            raise Unsupported(f"a second `{name}` in a script with sections or modules")
        if name in self.types:
            raise ProofFailure(f"{name} already exists")

    def with_fact(self, name: str, statement: Gallina, used: Iterable[str] | None = ()) -> Declared:
        """`used` gives the names in its proof, if those are known."""
        needs = self._needs([*formulas.names(statement), *(used or ())])
        rests_on = {**self.rests_on, name: needs | {_UNKNOWN} if used is None else needs}
        return replace(self, facts={**self.facts, name: statement}, rests_on=rests_on)

    def with_variable(self, name: str, statement: Gallina) -> Declared:
        if not self.blocks or not self.blocks[-1].is_section:
            return self.with_fact(name, statement)
        *outer, section = self.blocks
        section = section._replace(variables=(*section.variables, (name, statement)))
        rests_on = {**self.rests_on, name: self._needs(formulas.names(statement)) | {name}}
        return replace(self, blocks=(*outer, section), rests_on=rests_on)

    def _needs(self, names: Iterable[str]) -> frozenset[str]:
        return frozenset().union(*(self.rests_on.get(name, ()) for name in names))

    def opening(self, block: Block) -> Declared:
        return replace(self, blocks=(*self.blocks, block._replace(outer=frozenset(self.facts))))

    def ending(self, name: str) -> Declared:
        if not self.blocks or self.blocks[-1].name != name:
            raise ProofFailure(f"{name} is not the section or module that is open")
        block, outside = self.blocks[-1], replace(self, blocks=self.blocks[:-1])
        if block.is_section:
            return outside._discharging(block.variables)
        inner = {n: t for n, t in self.facts.items() if n not in block.outer | {ANY_LIBRARY}}
        closed = replace(
            outside,
            facts={n: t for n, t in self.facts.items() if n not in inner},
            modules={**self.modules, name: inner if block.is_plain else {ANY_LIBRARY: PROP}},
        )
        return closed.importing(name) if block.is_imported else closed

    def _discharging(self, variables: Hypotheses) -> Declared:
        facts, ended = dict(self.facts), {name for name, _ in variables}
        for name, statement in self.facts.items():
            needs = self.rests_on.get(name, frozenset())
            needed = [variable for variable in variables if variable[0] in needs]
            is_unknown = statement == UNREAD or _UNKNOWN in needs
            facts[name] = UNREAD if is_unknown else formulas.generalized(needed, statement)
        rests_on = {n: needs - ended for n, needs in self.rests_on.items() if n not in ended}
        return replace(self, facts=facts, rests_on=rests_on)

    def importing(self, module: str) -> Declared:
        inner = self.modules.get(module, {ANY_LIBRARY: PROP})
        types = self.types
        for name, statement in inner.items():
            if name != ANY_LIBRARY and name in types and types[name] is not statement:
                raise Unsupported(f"an import that hides `{name}`")
        return replace(self, facts={**self.facts, **inner})
