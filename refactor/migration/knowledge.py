"""Answers the translator's questions from the project."""

from __future__ import annotations

import re
from functools import cached_property, partial

from refactor.migration.translation import kinds
from refactor.migration.translation.hazards import Hazard
from refactor.migration.translation.kinds import Kind
from refactor.migration.translation.state import Signature
from refactor.migration.translation.values import acts_when_evaluated, function_of
from refactor.names.gallina import command_word, words_of
from refactor.names.references import Resolver, read_by_notations
from semantics.core import terms as core
from semantics.effects.facts import PLUGIN_NAMES
from semantics.effects.inference import Inference
from semantics.effects.surroundings import Surroundings
from semantics.scope.modules import Definition, Scope
from semantics.syntax import tree
from semantics.syntax.prelude import NAMED_TACTICS
from semantics.typing import types
from semantics.typing.gradual import GradualChecker

_TO_SORTS = re.compile(
    r"([\w']+)\s*>->\s*Sortclass|(?:Record|Structure|Class)\s+([\w']+)[^.]*:>\s*(?:Type|Set|Prop)\b"
    r"|Coercion[^.]*:\s*([\w']+)\s*\)\s*:\s*(?:Type|Set|Prop)\s*:="
)
_PRELUDE_ABBREVIATIONS = frozenset(
    """plus mult minus pred max min fstT sndT prod_curry prod_uncurry sym_eq sym_equal sym_not_eq
    sym_not_equal trans_eq trans_equal""".split()
)
"""Those that stand for something that can be unfolded."""
_RESULTS: dict[types.Type, Kind] = {
    types.TACTIC: kinds.UNIT,
    types.NOTHING: kinds.UNIT,
    types.TERM: kinds.TERM,
    types.IDENTIFIER: kinds.IDENTIFIER,
}


class ProjectKnowledge:
    def __init__(self, resolver: Resolver, target: tuple[int, int]) -> None:
        self.target = target
        self.signatures: dict[Definition, Signature] = {}
        self.surroundings = Surroundings(resolver.project.loaded())
        self._resolver = resolver
        self._checker = GradualChecker(self.surroundings)
        self._inference = Inference(self.surroundings, hopeful=True)
        self._eager: dict[Definition, bool] = {}
        self._hazards: dict[tuple[Hazard, Definition], bool] = {}

    def signature(self, definition: Definition) -> Signature | None:
        return self.signatures.get(definition)

    def result(self, definition: Definition, arguments: int) -> Kind | None:
        found = types.resolved(self._checker.type_of(core.Ref(definition.name, definition)).type)
        for _ in range(arguments):
            found = (
                types.resolved(found.result.type)
                if isinstance(found, types.Arrow)
                else types.DYNAMIC
            )
        binding = definition.document.binding(definition)
        is_untyped = found == types.TERM and binding is not None and "uconstr" in binding.text
        if isinstance(found, types.Arrow) or is_untyped:
            return kinds.VALUE
        return _RESULTS.get(found)

    def is_eager(self, definition: Definition) -> bool:
        if definition not in self._eager:
            self._eager[definition] = False
            versions = [definition, *self.surroundings.redefinitions.get(definition, ())]
            self._eager[definition] = any(map(self._acts, versions))
        return self._eager[definition]

    def _acts(self, definition: Definition) -> bool:
        binding = definition.document.binding(definition)
        if binding is None or (binding.parameters and "ltac2:(" in binding.text):
            return True
        scope = definition.document.spans[definition.sentence].scope
        return acts_when_evaluated(function_of(binding)[1], scope, self.is_eager)

    def has(self, hazard: Hazard, definition: Definition) -> bool:
        if (hazard, definition) not in self._hazards:
            self._hazards[hazard, definition] = False
            scope = definition.document.spans[definition.sentence].scope
            if binding := definition.document.binding(definition):
                found = hazard(function_of(binding)[1], scope, partial(self.has, hazard))
                self._hazards[hazard, definition] = found
        return self._hazards[hazard, definition]

    def level(self, term: core.Expr) -> int:
        return self._inference.effects(term).highest_level

    def is_only_tactic(self, name: str, scope: Scope) -> bool:
        """A built-in tactic with no namesake among terms."""
        is_built_in = scope.is_built_in(name) or name in PLUGIN_NAMES
        return is_built_in and not self._resolver.gallina.exists(name)

    def is_term(self, name: str, scope: Scope) -> bool:
        if name in NAMED_TACTICS or name in PLUGIN_NAMES or self.is_only_tactic(name, scope):
            return False
        has_plugins = any(
            document.library.foreign_plugins for document in self.surroundings.documents
        )
        may_be_tactic = has_plugins or scope.grammar.partial or scope.grammar.missing
        return not may_be_tactic or self._resolver.gallina.exists(name.rpartition(".")[2])

    def read_by_notations(self, node: tree.Node) -> set[str]:
        return read_by_notations(node, self._resolver)

    def is_abbreviation(self, name: str) -> bool:
        if name.rpartition(".")[2] in _PRELUDE_ABBREVIATIONS and not name.startswith("Nat."):
            return True
        declarations = self._resolver.gallina.declarations(name.rpartition(".")[2])
        return any(command_word(*declaration) == "Notation" for declaration in declarations)

    def may_be_coerced(self, head: str | None) -> bool:
        """A declared name is judged by the last word of its type, if it states one."""
        if head is None or not self._coerced:
            return bool(self._coerced)
        declarations = self._resolver.gallina.declarations(head.rpartition(".")[2])
        headers = [" ".join(words_of(*found)).partition(":=")[0].split() for found in declarations]
        return not headers or any(self._coerced.intersection(words[-2:]) for words in headers)

    @cached_property
    def _coerced(self) -> set[str]:
        """The types whose values can stand for types."""
        texts = [document.text for document in self.surroundings.documents]
        return {"".join(found) for text in texts for found in _TO_SORTS.findall(text)}
