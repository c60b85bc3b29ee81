"""Answers the translator's questions from the project."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import cached_property

from refactor.migration.ltac2.helpers import Helper
from refactor.migration.translation import kinds
from refactor.migration.translation.kinds import Kind, Signature
from refactor.names.references import ProjectResolver
from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.effects.inference import Inference
from semantics.effects.summary import Effects
from semantics.names.declarations import Kind as Declared
from semantics.names.declarations import after_command
from semantics.names.hypotheses import Chance
from semantics.names.occurrences import Resolution
from semantics.scope.document import Definition, Document, Ltac2Definition, Notation, Scope, Site
from semantics.syntax import tree
from semantics.syntax.arguments import possible_forms
from semantics.syntax.tokens import Token
from semantics.tactics.entry import Role
from semantics.tactics.table import NAMED_TACTICS, PLUGIN_TACTICS
from semantics.typing import types
from semantics.typing.gradual import GradualChecker
from semantics.versions import Version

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


class Meaning(Enum):
    """That of a name in a proof."""

    GLOBAL = auto()
    HYPOTHESIS = auto()
    """No global has the name, or it is a section variable."""
    HIDING = auto()
    """A hypothesis with the name of a global."""
    UNKNOWN = auto()


class Knowledge:
    def __init__(self, resolver: ProjectResolver, target: Version) -> None:
        self.target = target
        self.signatures: dict[Definition, Signature] = {}
        """Of the tactics that have moved so far."""
        self.rejected_helpers: set[Helper] = set()
        """Those that Coq has not accepted."""
        self.surroundings = resolver.surroundings
        self._resolver = resolver
        self.own_documents = set(resolver.documents)
        self.homes = functools.cache(self._find_homes)
        self._checker = GradualChecker(self.surroundings)
        self._inference = Inference(self.surroundings, known_levels_only=True)
        self._effects: dict[tree.Node, Effects] = {}

    def code(self, site: Site) -> Resolution:
        return self._resolver.at(site)

    def notation(self, atom: tree.Atom, scope: Scope) -> Notation | None:
        """The one that Coq is sure to read the atom by."""
        forms = possible_forms(atom, scope.grammar)
        return self._resolver.by_form.get(forms[0]) if len(forms) == 1 else None

    def namesakes(self, word: str) -> list[Definition]:
        """The Ltac1 definitions and notations, of the project and of its libraries."""
        found = self._resolver.tactics.get(word, ())
        return [one for one in found if not isinstance(one, Ltac2Definition)]

    def _find_homes(self, word: str) -> set[Document]:
        """The files of the tactics that the project calls by this word."""
        uses = self._resolver.named(word) if self.namesakes(word) else ()
        targets = (use.target for use in uses if use.role == "call" and use.token.text == word)
        return {t.document for t in targets if t and not isinstance(t, Ltac2Definition)}

    def is_own(self, tactic: Definition) -> bool:
        return self._resolver.is_own(tactic)

    def meaning(self, name: Token, site: Site) -> Meaning:
        found = self._resolver.globals.find(name.text, site)
        if "." in name.text:
            return Meaning.GLOBAL
        if found and found.is_section_variable:
            return Meaning.HYPOTHESIS
        hypotheses = self._resolver.hypotheses
        chance = hypotheses.chance(name.text, site, name.start)
        if chance == Chance.NONE:
            return Meaning.GLOBAL
        if not found:
            return Meaning.HYPOTHESIS
        home = found.declaration.site if found.declaration else None
        is_inductive = home is not None and home.document.command(home.sentence) in (
            "Inductive",
            "Variant",
        )
        if chance == Chance.AUTOMATIC and (found.kind == Declared.CONSTRUCTOR or is_inductive):
            return Meaning.GLOBAL  # Only the binder of some library could have that name.
        is_sure = chance == Chance.CERTAIN or hypotheses.is_given(name.text, site, name.start)
        return Meaning.HIDING if is_sure else Meaning.UNKNOWN

    def is_global(self, name: str, site: Site) -> bool:
        return self._resolver.globals.find(name, site) is not None

    def is_section_variable(self, name: str, site: Site) -> bool:
        found = self._resolver.globals.find(name, site)
        return found is not None and found.is_section_variable

    def loses_implicits(self, name: str, site: Site, is_applied: bool = True) -> bool:
        """Ltac2 takes a section variable for a hypothesis, which has no implicit arguments."""
        return self._resolver.globals.variable_may_have_implicits(name, site, is_applied)

    def may_have_implicits(self, name: str, site: Site) -> bool:
        return self._resolver.globals.may_have_implicits(name, site)

    def sees_names(self, code: Resolution, site: Site) -> bool:
        """Whether it may run a `fresh` that avoids the names which the variables around it hold."""
        resolver = self._resolver
        called = (
            site.scope.tactic(one.token.text)
            for one in code.occurrences
            if one.role == Role.CALL and one.is_bare and not one.binder
        )
        return (
            self.runs_fresh(code)
            or any(d and self.avoids_callers_names(d) for d in called)
            or any(self.sees_names(resolver.at(n), n) for n in resolver.notations_in(code))
        )

    def runs_fresh(self, code: Resolution) -> bool:
        """In its own text, or in that of a notation."""
        parts = [code, *map(self._resolver.at, self._resolver.reached(code))]
        return any(step.is_fresh for part in parts for step in part.steps)

    def avoids_callers_names(self, definition: Definition) -> bool:
        is_possible = self._resolver.avoids_callers_names(definition)
        return is_possible and self.runs_fresh(self.code(definition.site))

    def result(self, definition: Definition, arguments: int) -> Kind | None:
        """What a call of an Ltac1 definition gives, if that is known."""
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
        """A failure level counts only where it is known to be reached."""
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
        """For a name that is no variable and no definition of Ltac's."""
        if name in NAMED_TACTICS or name in PLUGIN_TACTICS or self.is_only_tactic(name, scope):
            return False
        has_plugins = any(
            document.library.foreign_plugins for document in self.surroundings.documents
        )
        may_be_tactic = has_plugins or scope.grammar.partial or scope.grammar.missing
        return not may_be_tactic or self._resolver.globals.exists(name)

    def read_by_notations(self, code: Resolution) -> set[str]:
        return self._resolver.read_by_notations(code)

    def is_abbreviation(self, name: str) -> bool:
        if name.rpartition(".")[2] in _PRELUDE_ABBREVIATIONS and not name.startswith("Nat."):
            return True
        declarations = self._resolver.globals.declarations.named(name.rpartition(".")[2])
        return any(declaration.kind == Declared.ABBREVIATION for declaration in declarations)

    def may_be_coerced(self, head: str | None) -> bool:
        """Whether a term with this head, or with any head, may be a type only by a coercion.

        A declared name is judged by the last word of its type, if it states one.
        """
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
