"""What the prover may take for granted of a tactic, from the table of atoms and from effects."""

from __future__ import annotations

import functools

from semantics.core import terms as core
from semantics.core.printing import show
from semantics.core.terms import Expr
from semantics.effects import facts as builtins
from semantics.effects.conditions import PROPERTIES
from semantics.effects.inference import Inference
from semantics.effects.summary import Effects
from semantics.effects.surroundings import Surroundings
from semantics.equivalence.normal import forms
from semantics.equivalence.symbolic import Opaque, Unknown
from semantics.scope.document import Definition, Document
from semantics.scope.standard_library import ROOTS
from semantics.tactics.entry import Builtin, Trait
from semantics.tactics.table import LIBRARY_TACTICS, traits_of

_ANYTHING = core.Var("anything")
_OF_LIBRARY = {Trait.GOAL_LOCAL: "goal_local", Trait.ONE_SUCCESS: "one_success"}


class Facts:
    def __init__(self, surroundings: Surroundings, inference: Inference | None = None) -> None:
        self._surroundings = surroundings
        self._inference = inference or Inference(surroundings)
        self.terms_may_hold_tactics = False
        """Whether a variable may hold an untyped term with an `ltac:(…)`, run at each use."""
        self.effects = functools.cache(self._effects)
        self.properties = functools.cache(self._properties)

    def _effects(self, term: Expr) -> Effects:
        return self._inference.effects(_as_written(term))

    def is_delayed(self, term: Expr) -> bool:
        return self.effects(term).is_delayed

    def may_clear(self, term: Expr) -> bool:
        return self.effects(term).may_clear

    def _properties(self, term: Expr) -> frozenset[str]:
        """The names of `PROPERTIES`, and of the promises that only the prover uses."""
        term = _as_written(term)
        effects, own = self.effects(term), self._traits(term)
        found = {name for name, known in PROPERTIES.items() if known.holds(effects)}
        if self._closes(term, ()):
            found.add("closes")
        if Trait.CLOSES_OR_KEEPS in own:
            found.add("closes_or_keeps")
            found.update(["one_success"] if self._hints_succeed_once else [])
        if isinstance(term, core.Each):
            found |= self.properties(term.body) & {"one_success"}
        if isinstance(term, core.Ref):
            found.update(name for trait, name in _OF_LIBRARY.items() if trait in own)
        if Trait.PROGRESSES in own and isinstance(term, core.Atom) and _must_act(term):
            found.add("progresses")
        if any(map(self._may_raise_level, term.walk())):
            found -= {"level0", "never_fails"}
        return frozenset(found)

    @functools.cached_property
    def _hints_succeed_once(self) -> bool:
        """Only a `Hint Extern` can give `auto` a second success."""
        hints = self._surroundings.hints
        return all(h.tactics and all(self.effects(t).one_success for t in h.tactics) for h in hints)

    def _is_standard(self, name: core.Ref) -> bool:
        """Whether it is the standard library's, and none of that library's hooks is changed."""
        redefinitions = self._surroundings.redefinitions.items()
        is_hooked = any(
            isinstance(target, Definition)
            and _is_standard(target.document)
            and not _is_standard(one.document)
            for target, versions in redefinitions
            for one in versions
        )
        return not is_hooked and (name.definition is None or _is_standard(name.definition.document))

    def _traits(self, term: Expr) -> Trait:
        """None where the project may have given the tactic another meaning."""
        head = term.parts[0] if isinstance(term, core.Atom) else getattr(term, "name", None)
        surroundings = self._surroundings
        if (
            surroundings.missing
            or surroundings.redefined_in_prelude
            or head in surroundings.redefinitions
        ):
            return Trait(0)
        if isinstance(term, core.Atom):
            is_replaced = forms.note("ssreflect") in term.parts or any(
                not form.builtin for form in term.forms if not _is_builtin(term)
            )
            return Trait(0) if is_replaced else builtins.traits(term)
        is_library = (
            isinstance(term, core.Ref) and head in LIBRARY_TACTICS and self._is_standard(term)
        )
        return Trait(traits_of((str(head),)) if is_library else 0)

    def _closes(self, term: Expr, open_calls: tuple[Definition, ...]) -> bool:
        def closes(inner: Expr) -> bool:
            return self._closes(inner, open_calls)

        match term:
            case core.Fail():
                return True
            case core.Then():
                return closes(term.second) or closes(term.first)
            case core.IfCatch():
                return (closes(term.test) or closes(term.success)) and closes(term.failure)
            case core.Each() | core.First() | core.Plus() | core.Progress() | core.Once():
                return all(map(closes, term.children()))
            case core.Match():
                return all(closes(clause.body) for clause in term.clauses)
            case core.Let() | core.LetRec():
                return closes(term.body)
            case core.Ref(definition=Definition() as definition):
                is_fixed = definition not in (*open_calls, *self._surroundings.redefinitions)
                body = self._surroundings.body(definition) if is_fixed else None
                return body is not None and self._closes(body, (*open_calls, definition))
        is_bare = isinstance(term, core.Atom) and len(term.parts) == 1
        return bool(self._traits(term) & (Trait.CLOSES | Trait.CLOSES_WHEN_BARE * is_bare))

    def _may_raise_level(self, term: Expr) -> bool:
        """Through a tactic inside a term that a variable holds."""
        has_variable = (
            isinstance(term, core.Atom | core.Build | core.App) and _ANYTHING in term.walk()
        )
        return self.terms_may_hold_tactics and has_variable


def _is_standard(document: Document) -> bool:
    return document.library.path[0] in ROOTS


def _is_builtin(atom: core.Atom) -> bool:
    reading = builtins.reading_of(atom)
    return reading is not None and isinstance(reading.form, Builtin)


def _must_act(atom: core.Atom) -> bool:
    """`intros`, `intros *` and `intros _` may leave the goal as it was."""
    if atom.parts[0] != "intros":
        return not (atom.parts[0] == "revert" and atom.free)  # A variable may hold an empty list.
    reading = builtins.reading_of(atom)
    return bool(reading and reading.new_names and not reading.pattern_signs and not atom.free)


def _as_written(term: Expr) -> Expr:
    """Without the terms that only the prover has, which may stand for anything."""
    if isinstance(term, Opaque):
        return _as_written(term.key) if isinstance(term.key, Expr) else _ANYTHING
    if isinstance(term, Unknown | core.Datum):
        return _ANYTHING
    if found := forms.surrounded_call(term):
        return _as_written(found[0])
    return term.map(_as_written)


def written(term: Expr) -> str:
    """As the user wrote it, if the term comes from a text."""
    return " ".join(term.origin.node.text.split()) if term.origin else show(term)
