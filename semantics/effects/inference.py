"""Infers effects by abstract interpretation, through calls and to a fixed point on cycles."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import NamedTuple

from semantics.core import terms as core
from semantics.core.terms import Expr
from semantics.effects import facts, summary
from semantics.effects.summary import MAY_FAIL, SUCCEEDS, Effects, join, sequence, unknown
from semantics.effects.surroundings import Hook, Surroundings, required_documents
from semantics.scope.document import Definition, Document
from semantics.stack import deep
from semantics.syntax.notations import TACTIC, Production
from semantics.syntax.prelude import PRELUDE, RW, SSREFLECT
from semantics.tactics.entry import Trait
from semantics.tactics.table import NAMED_TACTICS, PLUGIN_TACTICS, names_with

_MOST_STEPS = 30_000
_DEEPEST_CLOSURE = 4
_RUN_WHAT_COMMANDS_SET = frozenset(
    "autorewrite rewrite_db rewrite_strat firstorder gintuition".split()
)
_SOLVER_HOOKS = names_with(Trait.IS_HOOK)


class _Closure(NamedTuple):
    term: Expr
    environment: tuple[tuple[str, _Value], ...]
    depth: int


class _Value(NamedTuple):
    """An expression in the abstract: what evaluating and then running it may do."""

    effects: Effects
    function: _Closure | None = None
    """The function that it evaluates to, if that is known."""
    recursion: _Closure | None = None
    """For a name bound by `let rec`: what to evaluate at each use."""


_Environment = dict[str, _Value]
_DATUM = _Value(MAY_FAIL._replace(is_delayed=False))


class _Escaping(NamedTuple):
    """The hints and term notations that may fail above level 0."""

    hints: tuple[Hook, ...]
    macros: tuple[Hook, ...]


class _TooLongError(Exception):
    pass


class Inference:
    def __init__(
        self,
        surroundings: Surroundings | None = None,
        atoms: Callable[[core.Atom], Effects | None] = lambda _: None,
        known_levels_only: bool = False,
    ) -> None:
        """`atoms` gives the effects of atoms that are not Coq's.

        With `known_levels_only`, a tactic counts as failing above level 0 only if it is known to.
        """
        self._known_levels_only = known_levels_only
        self._unknown = summary.unknown_at_level_0 if known_levels_only else unknown
        self._surroundings = surroundings or Surroundings()
        self._other_atoms = atoms
        self._settled: dict[Hashable, _Value] = {}
        self._assumed: dict[Hashable, _Value] = {}
        self._seen: set[Hashable] = set()
        self._changed = False
        self._steps = 0
        self._escaping_hooks: _Escaping | None = None
        self._missing = self._surroundings.missing
        self._views: dict[Hashable, Inference] = {}

    @deep
    def effects(self, term: Expr) -> Effects:
        """Free variables may stand for anything."""
        return self._solve(term, {})

    def _solve(self, term: Expr, environment: _Environment) -> Effects:
        outer = (self._assumed, self._seen, self._changed, self._steps)
        self._assumed, self._steps = {}, -sum(1 for _ in term.walk()) * 8
        try:
            while True:
                self._seen, self._changed = set(), False
                result = self._value(term, environment).effects
                if not self._changed:
                    self._settled.update({key: self._assumed[key] for key in self._seen})
                    return result
        except _TooLongError:
            return self._unknown("it calls too much to follow")
        finally:
            self._assumed, self._seen, self._changed, self._steps = outer

    def _fixed(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        """A recursive call gets the last round's answer, starting from the best possible."""
        if key in self._settled:
            return self._settled[key]
        if key in self._seen:
            return self._assumed[key]
        self._seen.add(key)
        before = self._assumed.setdefault(key, _Value(SUCCEEDS))
        found = compute()
        found = found._replace(effects=join([before.effects, found.effects]))
        if found != before:
            self._assumed[key], self._changed = found, True
        return found

    def _value(self, term: Expr, environment: _Environment) -> _Value:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise _TooLongError
        match term:
            case core.Atom() if facts.acts_when_evaluated(term):
                effects = self._tactic(term, environment)
                return _Value(effects._replace(is_delayed=False, matches_early=False))
            case core.Tactic():
                effects = self._tactic(term, environment)._replace(matches_early=False)
                return _Value(
                    effects._replace(late_level=0) if self._known_levels_only else effects
                )
            case core.Var():
                value = environment.get(
                    term.name, _Value(self._unknown(f"`{term.name}` is a parameter"))
                )
                return self._enter(value.recursion) if value.recursion else value
            case core.Ref():
                return self._reference(term)
            case core.Lambda():
                return _DATUM._replace(function=_close(term, environment))
            case core.App():
                function, *arguments = (self._value(e, environment) for e in term.children())
                result = self._apply(function, [_bound(argument) for argument in arguments])
                return _after([function, *arguments], result)
            case core.Let():
                values = [self._value(value, environment) for value in term.values]
                bound = dict(zip(term.names, map(_bound, values), strict=True))
                return _after(values, self._value(term.body, environment | bound))
            case core.LetRec():
                recursive = {
                    name: _Value(MAY_FAIL, recursion=_close(term.replace(body=value), environment))
                    for name, value in zip(term.names, term.values, strict=True)
                }
                if any(value.recursion is None for value in recursive.values()):
                    return _Value(self._unknown("it nests too many functions to follow"))
                return self._value(term.body, environment | recursive)
            case core.Match():
                return _Value(self._match(term, environment))
            case core.Build():
                return _Value(self._with_nested(_DATUM.effects, term.parts, environment))
        return _DATUM

    def _enter(self, closure: _Closure) -> _Value:
        return self._fixed(closure, lambda: self._value(closure.term, dict(closure.environment)))

    def _apply(self, function: _Value, arguments: list[_Value]) -> _Value:
        if function.function is None:
            return _Value(
                self._unknown(function.effects.doubt or "it calls a function that is not known")
            )
        closure = function.function
        assert isinstance(closure.term, core.Lambda)
        names = closure.term.names
        environment = dict(closure.environment) | dict(zip(names, arguments, strict=False))
        if len(arguments) < len(names):
            return self._value(closure.term.replace(names=names[len(arguments) :]), environment)
        body = _close(closure.term.body, environment)
        if body is None:
            return _Value(self._unknown("it nests too many functions to follow"))
        result, extra = self._enter(body), arguments[len(names) :]
        return _after([result], self._apply(result, extra)) if extra else result

    def _reference(self, name: core.Ref) -> _Value:
        if name.definition is not None:
            value = self._defined(name.definition)
            # A bare argument is a term if one has that name, and is then built in each goal.
            return (
                value._replace(effects=join([value.effects, _DATUM.effects]))
                if name.argument
                else value
            )
        if name.argument and not self._surroundings.incomplete:
            forms = frozenset(PRELUDE.prefixes.get(name.name, ()))
            if not forms and name.name not in NAMED_TACTICS:
                return _DATUM
            named = self._tactic(core.Atom((name.name,), forms), {})
            return _Value(join([named, _DATUM.effects]))
        if name.name in PLUGIN_TACTICS:
            return _Value(Effects(), _Closure(_ANY_ARGUMENT, (), 0))
        unknown = self._unknown(f"the definition of `{name.name}` was not found")
        return _Value(unknown._replace(matches_early=name.name.startswith("ltac2 ")))

    def _defined(self, definition: Definition) -> _Value:
        def compute() -> _Value:
            versions = [definition, *self._surroundings.redefinitions.get(definition, ())]
            bodies = [self._surroundings.body(version) for version in versions]
            if any(body is None for body in bodies):
                return _Value(self._unknown(f"the definition of `{definition.name}` is opaque"))
            values = [self._value(body, {}) for body in bodies if body]
            if len(values) == 1:
                return values[0]
            # A hook that is redefined once may be redefined again, by users elsewhere.
            return _Value(
                join(
                    [
                        MAY_FAIL._replace(one_success=False, is_delayed=False),
                        *(v.effects for v in values),
                    ]
                )
            )

        return self._fixed(definition, compute)

    def _tactic(self, term: core.Tactic, environment: _Environment) -> Effects:
        if isinstance(term, core.Atom):
            return self._atom(term, environment)
        if isinstance(term, core.Idtac):
            return SUCCEEDS._replace(prints_messages=bool(term.message))
        if isinstance(term, core.Fail):
            if isinstance(term.level, core.Int):
                level = min(term.level.value, summary.UNKNOWN_LEVEL)
                return MAY_FAIL._replace(level=level, sees_all_goals=True)
            return self._unknown("the level of a `fail` is a variable", is_delayed=True)
        parts = [self._value(child, environment).effects for child in term.children()]
        match term:
            case core.Then():
                return sequence(*parts)
            case core.Each():
                return summary.each(parts[0])
            case core.First():
                return summary.first(parts)
            case core.IfCatch():
                return summary.if_catch(*parts)
            case core.Plus():
                return summary.plus(*parts)._replace(has_alternatives=term.origin is not None)
            case core.Progress():
                return summary.progress(parts[0])
            case core.Repeat():
                return summary.repeat(parts[0])
            case core.Once():
                return summary.once(parts[0])
            case core.ExactlyOnce():
                return summary.once(parts[0])._replace(never_fails=False)
            case core.Do(count=core.Int(value=count)) if count >= 0:
                return sequence(parts[1], parts[1])
            case core.Do():
                return sequence(sequence(parts[1], parts[1]), MAY_FAIL)
        return sequence(summary.each(join(parts)), MAY_FAIL._replace(sees_all_goals=True))

    def _match(self, match: core.Match, environment: _Environment) -> Effects:
        branches = join(
            self._value(clause.body, environment | dict.fromkeys(clause.names, _DATUM)).effects
            for clause in match.clauses
        )._replace(never_fails=False)
        if match.keyword != "lazymatch":
            branches = summary.plus(branches, MAY_FAIL)._replace(has_alternatives=True)
        if match.keyword == "match":
            branches = summary.once(branches)
        effects = summary.each(branches)._replace(goal_local=match.subject is None)
        if match.subject is not None:
            effects = sequence(self._value(match.subject, environment).effects, effects)
        return effects._replace(is_delayed=False, matches_early=True)

    def _atom(self, atom: core.Atom, environment: _Environment) -> Effects:
        if given := self._other_atoms(atom):
            return given
        head = atom.parts[0]
        declared = [form for form in atom.forms if not form.builtin]
        is_notation = len(declared) == len(atom.forms) > 0
        if len(atom.forms) > 1 and declared and (reading := facts.reading_of(atom)):
            declared = [form for form in declared if form is reading.form]
            is_notation = bool(declared)
        versions = [self._notation(form, atom, environment) for form in declared]
        if not is_notation:
            versions.append(self._builtin(atom))
        if isinstance(head, str) and head in self._surroundings.redefinitions:
            versions.append(self._unknown(f"`{head}` is redefined"))
        effects = self._with_nested(join(versions), atom.parts, environment, is_notation)
        return effects._replace(is_delayed=True)

    def _builtin(self, atom: core.Atom) -> Effects:
        words = {part.strip() for part in atom.parts if isinstance(part, str)}
        head = atom.parts[0]
        effects, traits = facts.builtin_effects(atom), facts.traits(atom)
        if missing := self._missing:
            return self._unknown(f"{min(missing)} could not be read")._replace(timed=effects.timed)
        if redefined := self._surroundings.redefined_in_prelude:
            return self._unknown(f"`{redefined}` is redefined")._replace(timed=effects.timed)
        is_known = atom.forms or traits & (Trait.NAMED | Trait.OF_LTAC) or not isinstance(head, str)
        if Trait.UNPREDICTABLE in traits or not is_known:
            return self._unknown(f"nothing is known of `{head}`")
        if head in _RUN_WHAT_COMMANDS_SET and (place := self._surroundings.sets_solver):
            return self._unknown(f"the tactic at {place} may fail above level 0")
        hooks = self._surroundings.called_by_ssreflect
        is_numbered = "/" in words and any(one.name[-1].isdecimal() for one in hooks)
        calls_done = is_numbered or words & facts.SSREFLECT_DONE
        is_ssreflect = any(f in SSREFLECT.productions or f in RW.productions for f in atom.forms)
        if calls_done or is_ssreflect or isinstance(head, core.Nested):
            done = join([Effects(), *(self._defined(hook).effects for hook in hooks)])
            effects = sequence(effects, summary.each(done))._replace(may_clear=True)
        if traits & (Trait.SEARCHES_ALL | Trait.SEARCHES_CORE):
            everything = Trait.SEARCHES_ALL in traits or "*" in words or atom.free
            for hint in self._escaping().hints:
                if everything or not hint.triggers or hint.triggers & (words | {"core"}):
                    return self._unknown(f"the hint at {hint.place} may fail above level 0")
            for hook in _SOLVER_HOOKS.intersection(self._surroundings.redefinitions):
                for version in self._surroundings.redefinitions[hook]:
                    effects = sequence(effects, summary.each(self._defined(version).effects))
        return effects

    def _notation(self, form: Production, atom: core.Atom, environment: _Environment) -> Effects:
        body = self._surroundings.notation_body(form)
        if body is None:
            return self._unknown(f"the notation `{' '.join(form.prefix)}` could not be read")
        nested = [
            self._value(p.body, environment) for p in atom.parts if isinstance(p, core.Nested)
        ]
        takes = [item.text for item in form.items if item.kind == TACTIC]
        if len(takes) != len(nested):
            nested = [_Value(join([Effects(), *(value.effects for value in nested)]))] * len(takes)
        inner = dict.fromkeys(form.parameters, _DATUM) | dict(
            zip(takes, map(_bound, nested), strict=True)
        )
        closure = _close(body, inner)
        if closure is None:
            return self._unknown("it nests too many functions to follow")
        effects = self._enter(closure).effects
        return (
            summary.each(sequence(MAY_FAIL, effects))._replace(goal_local=False)
            if form.parameters
            else effects
        )

    def _with_nested(
        self, own: Effects, parts: core.Parts, environment: _Environment, followed: bool = False
    ) -> Effects:
        """A nested tactic, or a term notation that runs one, may run any number of times.

        If the body of a notation was `followed`, that has covered the tactics passed to it.
        """
        texts = [part.strip() for part in parts if isinstance(part, str)]
        words = {*texts, *(text.rpartition(".")[2] for text in texts)}
        if any(text.startswith("ltac2") for text in texts):
            return self._unknown("it runs Ltac2", own.is_delayed)
        for macro in self._escaping().macros if len(parts) > 1 else ():
            if macro.triggers <= words or core.MACRO in words:
                return self._unknown(
                    f"the notation at {macro.place} may fail above level 0", own.is_delayed
                )
        for before, part in zip(("", *parts), parts, strict=False):
            if isinstance(part, core.Nested):
                value = self._value(part.body, environment)
                if followed and before != "ltac:(" and (value.effects.is_delayed or value.function):
                    continue
                inner = (
                    self._unknown("it passes a function to a notation")
                    if value.function
                    else value.effects
                )
                own = sequence(own, summary.each(join([Effects(), inner])))._replace(
                    is_delayed=own.is_delayed,
                    sees_all_goals=own.sees_all_goals or inner.sees_all_goals,
                )
        return own

    def prepare(self) -> None:
        """Do now the work that every question shares, so that forked workers need not."""
        self._escaping()

    def files_with_escaping_hooks(self) -> set[Document]:
        """Those with a hint or a term notation that can fail above level 0."""
        return {hook.document for hooks in self._escaping() for hook in hooks}

    def _escaping(self) -> _Escaping:
        """A level starts at some `fail n`, so it is sound to start from none and keep adding."""
        if self._escaping_hooks is None:
            self._escaping_hooks = _Escaping((), ())
            hooks = (self._surroundings.hints, self._surroundings.macros)
            while (found := _Escaping(*map(self._that_escape, hooks))) != self._escaping_hooks:
                self._escaping_hooks = found
                self._settled.clear()
        return self._escaping_hooks

    def _that_escape(self, hooks: list[Hook]) -> tuple[Hook, ...]:
        return tuple(
            hook
            for hook in hooks
            if hook.tactics is None
            or any(
                self._solve(t, dict.fromkeys(t.free, _DATUM)).highest_level for t in hook.tactics
            )
        )

    def in_proofs_of(self, document: Document) -> Inference:
        """A proof runs in its own file, so only the hints which that requires can reach it."""
        if document.library not in self._views:
            escaping, visible = self._escaping(), required_documents(document)
            seen = _Escaping(
                *(tuple(h for h in hooks if h.document in visible) for hooks in escaping)
            )
            key = (seen, document.library.on_load.missing)
            if key not in self._views:
                view = self._views[key] = Inference(self._surroundings, self._other_atoms)
                view._escaping_hooks, view._missing = key
            self._views[document.library] = self._views[key]
        return self._views[document.library]


_ANY_ARGUMENT = core.Lambda(("_",), core.Plus(core.IDTAC, core.FAIL))


def _close(term: Expr, environment: _Environment) -> _Closure | None:
    captured = tuple(sorted((name, environment[name]) for name in term.free if name in environment))
    inner = [
        closure for _, value in captured for closure in (value.function, value.recursion) if closure
    ]
    depth = 1 + max((closure.depth for closure in inner), default=0)
    return _Closure(term, captured, depth) if depth <= _DEEPEST_CLOSURE else None


def _bound(value: _Value) -> _Value:
    """A variable's value. If getting it ran something, the rest may be any part of that."""
    if value.effects.is_delayed:
        return value
    return value._replace(
        effects=value.effects._replace(never_fails=False, goal_local=False, matches_early=False)
    )


def _after(operands: list[_Value], result: _Value) -> _Value:
    """Evaluating the operands comes first, and may make the rest run once in each goal."""
    eager = [operand.effects for operand in operands if not operand.effects.is_delayed]
    if not eager:
        return result
    effects = summary.each(sequence(join(eager), result.effects))
    return result._replace(effects=effects._replace(goal_local=False, is_delayed=False))
