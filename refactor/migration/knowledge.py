"""Answers the translator's questions from the project."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property

from refactor.migration.translation import kinds
from refactor.migration.translation.kinds import Kind
from refactor.migration.translation.state import Signature
from refactor.names.references import ProjectResolver
from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.effects.inference import Inference
from semantics.effects.summary import Effects
from semantics.names.declarations import Kind as Declared
from semantics.names.declarations import after_command
from semantics.names.occurrences import resolve
from semantics.scope.document import Definition, Scope
from semantics.syntax import tree
from semantics.tactics.table import NAMED_TACTICS, PLUGIN_TACTICS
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
    def __init__(self, resolver: ProjectResolver, target: tuple[int, int]) -> None:
        self.target = target
        self.signatures: dict[Definition, Signature] = {}
        self.surroundings = resolver.surroundings
        self._resolver = resolver
        self._checker = GradualChecker(self.surroundings)
        self._inference = Inference(self.surroundings, known_levels_only=True)
        self._effects: dict[tree.Node, Effects] = {}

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

    def effects(self, node: tree.Tactic, scope: Scope, variables: Iterable[str]) -> Effects:
        if node not in self._effects:
            lowered = Lowering(scope, core.Source("", ""))(node, variables)
            self._effects[node] = self._inference.effects(lowered)
        return self._effects[node]

    def is_eager(self, definition: Definition, parameters: int) -> bool:
        """Whether it acts as soon as a call of it is evaluated."""
        called = core.Ref(definition.name, definition)
        applied = core.App(called, (core.Int(0),) * parameters) if parameters else called
        return self._inference.effects(applied).matches_early

    def is_only_tactic(self, name: str, scope: Scope) -> bool:
        """A built-in tactic with no namesake among terms."""
        is_built_in = scope.is_built_in(name) or name in PLUGIN_TACTICS
        return is_built_in and not self._resolver.globals.exists(name)

    def is_term(self, name: str, scope: Scope) -> bool:
        if name in NAMED_TACTICS or name in PLUGIN_TACTICS or self.is_only_tactic(name, scope):
            return False
        has_plugins = any(
            document.library.foreign_plugins for document in self.surroundings.documents
        )
        may_be_tactic = has_plugins or scope.grammar.partial or scope.grammar.missing
        return not may_be_tactic or self._resolver.globals.exists(name)

    def read_by_notations(self, node: tree.Node, scope: Scope) -> set[str]:
        return self._resolver.read_by_notations(resolve(node, scope))

    def is_abbreviation(self, name: str) -> bool:
        if name.rpartition(".")[2] in _PRELUDE_ABBREVIATIONS and not name.startswith("Nat."):
            return True
        declarations = self._resolver.globals.declarations.named(name.rpartition(".")[2])
        return any(declaration.kind == Declared.ABBREVIATION for declaration in declarations)

    def may_be_coerced(self, head: str | None) -> bool:
        """A declared name is judged by the last word of its type, if it states one."""
        if head is None or not self._coerced:
            return bool(self._coerced)
        declarations = self._resolver.globals.declarations.named(head.rpartition(".")[2])
        headers = [
            " ".join(t.text for t in after_command(found.site)).partition(":=")[0].split()
            for found in declarations
        ]
        return not headers or any(self._coerced.intersection(words[-1:]) for words in headers)

    @cached_property
    def _coerced(self) -> set[str]:
        """The types whose values can stand for types."""
        texts = [document.text for document in self.surroundings.documents]
        return {"".join(found) for text in texts for found in _TO_SORTS.findall(text)}
