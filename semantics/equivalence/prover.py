"""Proves two tactics equivalent: strips what they share, and bisimulates the rest symbolically."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from semantics.coq.contraction import unroll
from semantics.core import terms as core
from semantics.core.substitution import canonical, substitute
from semantics.core.terms import IDTAC, Expr
from semantics.effects.facts import traits
from semantics.equivalence import laws
from semantics.equivalence.axioms import DISJOINT, FACTS, Axiom
from semantics.equivalence.coinduction import Coinduction, Effort, Mismatch
from semantics.equivalence.facts import written
from semantics.equivalence.normal.forms import Delayed
from semantics.equivalence.symbolic import Opaque, SymbolicWorld, Unknown
from semantics.equivalence.symbols import GiveUp, OutOfSteps
from semantics.errors import excerpt
from semantics.scope.document import Definition
from semantics.tactics.entry import Trait

BUDGET = 150_000
_LARGEST_UNFOLDING = 3_000

Assumptions = Mapping[Expr, frozenset[str]]
"""The properties that are taken to hold of leaves."""
_MANY_CLAUSES = 8
_RESERVE = 10_000
"""Steps for matching parts against each other, once those for running them are used up."""
_INDUCTIVE = frozenset({"level0", "never_fails", "one_success"})
_UNROLLED = "with `repeat` unfolded once"


@dataclass
class Argument:
    """How a proof went, or how far it got."""

    holds: bool = False
    lines: list[str] = field(default_factory=list)
    trusted: set[Axiom] = field(default_factory=set)
    unfolded: set[Definition] = field(default_factory=set)
    mismatches: list[Mismatch] = field(default_factory=list)
    obstacle: GiveUp | None = None


def prove(
    left: Expr,
    right: Expr,
    assumptions: Assumptions,
    body_of: Callable[[Definition], Expr | None] = lambda _: None,
    one_goal: bool = False,
    levels: bool = True,
    terminating: bool = False,
    budget: int = BUDGET,
    known: laws.Properties = lambda _: frozenset(),
    as_values: bool = False,
) -> Argument:
    """Without `levels` all failures are alike. With `terminating`, atoms are taken to end.

    `known` gives the properties that any tactic is known to have. Two terms are compared
    `as_values` if they may be evaluated or applied, as a definition's body may.
    """
    prover = Prover(assumptions, body_of, Effort(budget), terminating, known)
    prover.argument.holds = (
        prover.values(left, right, {})
        if as_values
        else prover.tactics(left, right, one_goal, {}, levels)
    )
    return prover.argument


_Folds = Mapping[Expr, Expr]
"""The recursive tactics under comparison, each with the unknown that stands for its calls."""


class Prover:
    def __init__(
        self,
        assumptions: Assumptions,
        body_of: Callable[[Definition], Expr | None],
        effort: Effort,
        terminating: bool,
        known: laws.Properties,
    ) -> None:
        self._assumptions = dict(assumptions)
        self._established = known
        self._body_of = body_of
        self._effort = effort
        self._terminating = terminating
        self._known: dict[object, bool] = {}
        self._normal_forms: dict[Expr, Expr] = {}
        self._recursions = itertools.count(1)
        self._recursive: dict[Expr, Expr] = {}
        self._binders: dict[Expr, int] = {}
        self._classes: list[Expr] = [IDTAC]
        self._class_of: dict[Expr, Expr] = {}
        self.argument = Argument()

    def _normal(self, term: Expr) -> Expr:
        if term not in self._normal_forms:
            self._effort.left -= term.size
            self._normal_forms[term] = laws.normalise(term, self.argument.trusted, self._properties)
        return self._normal_forms[term]

    def _is_exhausted(self) -> bool:
        if self._effort.left < -_RESERVE:
            self.argument.obstacle = OutOfSteps("the step budget ran out")
        return self._effort.left < -_RESERVE

    def _say(self, line: str) -> bool:
        self.argument.lines.append(line)
        return True

    def tactics(
        self, left: Expr, right: Expr, one_goal: bool, folds: _Folds, levels: bool = True
    ) -> bool:
        """Equivalence in tactic position."""
        if left == right or self._is_exhausted():
            return left == right
        left, right = (self._normal(side) for side in (left, right))
        key = (left, right, one_goal, levels, tuple(folds))
        if canonical(left) == canonical(right):
            return True
        if key not in self._known:
            self._known[key] = False
            said = len(self.argument.lines)
            attempts = (self._congruent, self._fixed_points)
            holds = any(attempt(left, right, one_goal, folds) for attempt in attempts)
            self._known[key] = holds or self._bisimilar(left, right, one_goal, levels)
            if not self._known[key]:
                del self.argument.lines[said:]
        return self._known[key]

    def values(self, left: Expr, right: Expr, folds: _Folds) -> bool:
        """Equivalence where the two are evaluated first, or applied, or matched."""
        if left == right or self._is_exhausted():
            return left == right
        if isinstance(left, Delayed) or isinstance(right, Delayed):
            return self._same_form(left, right, lambda one, other: self.values(one, other, folds))
        if isinstance(left, core.Tactic) and isinstance(right, core.Tactic):
            return self.tactics(left, right, False, folds)
        if isinstance(left, core.Ref) and isinstance(right, core.Ref):
            return left.argument == right.argument is False and self._fixed_points(
                left, right, None, folds
            )
        if self._same_form(left, right, lambda one, other: self.values(one, other, folds)):
            return True
        if not (isinstance(left, core.Match) and isinstance(right, core.Match)):
            return False
        one, other = (laws.as_lazy(side, self._properties) for side in (left, right))
        if (one, other) != (left, right) and self._same_form(
            one, other, lambda a, b: self.values(a, b, folds)
        ):
            self.argument.trusted |= {DISJOINT, FACTS["level0"], FACTS["one_success"]}
            return True
        return self._matches(left, right)

    def _matches(self, left: core.Match, right: core.Match) -> bool:
        """Matches whose branches are tactics give no value, and work in each goal alone."""
        if left.subject != right.subject or not (
            laws.gives_tactics(left) and laws.gives_tactics(right)
        ):
            return False
        self.argument.trusted.add(laws.MATCH)
        if len(left.clauses) > _MANY_CLAUSES:
            left, right = _without_common_clauses(left, right)
        subject = left.subject and core.Datum(left.subject)
        one, other = (self._normal(m.replace(subject=subject)) for m in (left, right))
        return canonical(one) == canonical(other) or self._bisimilar(one, other, True, True)

    def _same_form(self, left: Expr, right: Expr, compare: Callable[[Expr, Expr], bool]) -> bool:
        """One constructor on both sides, with the same bound names, and equivalent parts."""
        self._effort.left -= left.size
        left, right = canonical(left), canonical(right)
        if left.map(lambda _: IDTAC) != right.map(lambda _: IDTAC):
            return False
        names = getattr(left, "names", ())
        # The value of a `let rec` name is computed at each use, so it may run tactics.
        bound: dict[str, Expr] = {
            name: core.Ref(f"{name}@{id(left)}")
            if isinstance(left, core.LetRec)
            else Unknown((name, self._binders.setdefault(left, len(self._binders))))
            for name in names
        }
        scoped = [isinstance(left, core.Lambda | core.LetRec)] * len(left.children())
        scoped[-1:] = [True] if scoped else []
        return all(
            compare(*(substitute(child, bound) if inside else child for child in (one, other)))
            for one, other, inside in zip(left.children(), right.children(), scoped, strict=True)
        )

    def _congruent(self, left: Expr, right: Expr, one_goal: bool, folds: _Folds) -> bool:
        if isinstance(left, core.Then) or isinstance(right, core.Then):
            return self._sequences(
                list(laws.steps_of(left)), list(laws.steps_of(right)), one_goal, folds
            )
        if isinstance(left, core.Match):
            return self.values(left, right, folds)
        if not isinstance(left, core.Tactic) or isinstance(left, core.Atom | core.Fail | core.Do):
            return self._same_form(left, right, lambda one, other: self.values(one, other, folds))
        if isinstance(left, core.Repeat) and isinstance(right, core.Repeat):
            return self.tactics(core.Progress(left.body), core.Progress(right.body), True, folds)
        if left.map(lambda _: IDTAC) != right.map(lambda _: IDTAC):
            return False
        loops = isinstance(left, core.Each | core.Dispatch)
        if loops:
            self.argument.trusted.add(laws.EACH)
        for index, (one, other) in enumerate(zip(left.children(), right.children(), strict=True)):
            refocused = isinstance(left, core.Select) or (
                isinstance(left, core.IfCatch) and index == 1
            )
            if isinstance(one, core.Match) and isinstance(other, core.Match) and loops:
                is_small = len(one.clauses) <= _MANY_CLAUSES
                if not (
                    self.values(one, other, folds)
                    or (is_small and self._bisimilar(one, other, True, True))
                ):
                    return False
            elif not self.tactics(one, other, loops or (one_goal and not refocused), folds):
                return False
        return True

    def _sequences(
        self, left: list[Expr], right: list[Expr], one_goal: bool, folds: _Folds
    ) -> bool:
        if len(left) == len(right) and all(
            self.tactics(one, other, one_goal and index == 0, folds)
            for index, (one, other) in enumerate(zip(left, right, strict=True))
        ):
            return True
        size = len(left)
        while left and right and left[0] == right[0]:
            left, right, one_goal = left[1:], right[1:], False
        while left and right and left[-1] == right[-1]:
            left, right = left[:-1], right[:-1]
        shared = size - len(left)
        return shared > 0 and self.tactics(
            laws.in_sequence(left), laws.in_sequence(right), one_goal, folds
        )

    def _unfolding(self, term: Expr) -> Expr | None:
        match term:
            case core.Repeat():
                return unroll(term)
            case core.LetRec(names=(name,), values=(value,), body=core.Var(name=called)) if (
                called == name
            ):
                return substitute(value, {name: term})
            case core.Ref(definition=Definition() as definition, argument=False):
                self.argument.unfolded.add(definition)
                return self._body_of(definition)
        return None

    def _fixed_points(self, left: Expr, right: Expr, one_goal: bool | None, folds: _Folds) -> bool:
        """`one_goal` is None where the two are evaluated. The induction is on all goals anyway."""
        if isinstance(left, core.Repeat) and isinstance(right, core.Repeat):
            return False
        bodies = [self._unfolding(left), self._unfolding(right)]
        if bodies[0] is None or bodies[1] is None or left in folds or right in folds:
            return False
        call = core.Ref(f"recursion {next(self._recursions)}")
        # What is inferred of a recursive tactic holds of each of its approximations too.
        self._assumptions[call] = self._established(left) & _INDUCTIVE
        self._recursive[call] = left
        inner = {**folds, left: call, right: call}
        one, other = (_replaced(body, inner) for body in (bodies[0], bodies[1]))
        are_functions = isinstance(one, core.Lambda) or one_goal is None
        if not (
            self.values(one, other, inner)
            if are_functions
            else self.tactics(one, other, False, inner)
        ):
            return False
        self.argument.trusted.add(laws.FIXED_POINT)
        return self._say(f"`{_brief(left)}` and `{_brief(right)}` have equivalent bodies.")

    def _variants(self, left: Expr, right: Expr) -> Iterator[tuple[Expr, Expr, str]]:
        """Ever more detailed views of the pair."""
        yield *self._abstracted(left, right), "with their common parts as unknowns"
        yield *self._abstracted(left, right, repeated=True), "with their repeated parts as unknowns"
        yield left, right, "as they are written"
        one, other = (self._normal(self._inlined(s, ())) for s in (left, right))
        yield *self._abstracted(one, other), "with definitions unfolded"
        yield one, other, "with definitions unfolded"
        once, twice = _unrolled(one), _unrolled(other)
        for pair in ((once, other), (one, twice), (once, twice)):
            yield *pair, _UNROLLED

    def _inlined(self, term: Expr, open_calls: tuple[Expr, ...]) -> Expr:
        if isinstance(term, core.Atom | core.Build):
            return term
        if isinstance(term, core.Ref) and term not in open_calls and len(open_calls) < 8:
            body = self._unfolding(term)
            inner = body and self._inlined(body, (*open_calls, term))
            size = inner.size if inner else 0
            self._effort.spend(size // 10)
            return inner if inner and size < _LARGEST_UNFOLDING else term
        return term.map(lambda child: self._inlined(child, open_calls))

    def _abstracted(self, left: Expr, right: Expr, repeated: bool = False) -> tuple[Expr, Expr]:
        counts = [Counter(side.walk()) for side in (left, right)]

        def abstract(term: Expr) -> Expr:
            if not isinstance(term, core.Tactic | core.Match) or isinstance(term, core.Atom):
                return term
            occurs = [count[term] for count in counts]
            is_common = (max(occurs) > 1 if repeated else all(occurs)) and any(
                map(_is_leaf, term.walk())
            )
            if is_common and isinstance(term, core.Tactic) and not term.free:
                return Opaque(term, self._properties(term))
            if isinstance(term, core.Match):
                return term.replace(
                    clauses=tuple(c.replace(body=abstract(c.body)) for c in term.clauses)
                )
            return term.map(abstract)

        return abstract(left), abstract(right)

    def _bisimilar(self, left: Expr, right: Expr, one_goal: bool, levels: bool) -> bool:
        tried: set[tuple[Expr, Expr]] = set()
        try:
            for one, other, view in self._variants(left, right):
                if (one, other) not in tried and self._attempt(
                    one, other, one_goal, levels, left, right, view
                ):
                    return True
                tried.add((one, other))
        except GiveUp as obstacle:
            self.argument.obstacle = obstacle
        return False

    def _attempt(
        self,
        one: Expr,
        other: Expr,
        one_goal: bool,
        levels: bool,
        left: Expr,
        right: Expr,
        view: str,
    ) -> bool:
        if _retries_under_timeout(one) or _retries_under_timeout(other):
            raise GiveUp("a tactic under `timeout` may not do the same twice")
        facts: set[str] = set()

        def consulted(term: Expr) -> frozenset[str]:
            inner = term.key if isinstance(term, Opaque) and isinstance(term.key, Expr) else term
            facts.update(self._established(inner) if any(map(_is_real, inner.walk())) else ())
            return self._properties(term)

        world = SymbolicWorld(consulted, self._representative)
        proof = Coinduction(world, self._effort, levels, self._terminating)
        try:
            mismatch = proof.prove(one, other, one_goal)
        except GiveUp as obstacle:
            self.argument.obstacle = obstacle
            self._effort.spend()
            return False
        if mismatch:
            self.argument.mismatches.append(mismatch)
            return False
        self.argument.trusted.update(FACTS[name] for name in facts)
        if view is _UNROLLED:
            self.argument.trusted.add(laws.FIXED_POINT)
        return self._say(
            f"`{_brief(left)}` and `{_brief(right)}` are bisimilar on"
            f" {'one goal' if one_goal else 'any goals'},"
            f" {view}: {len(proof.relation)} pairs of configurations are closed under every step."
        )

    def _representative(self, term: Expr) -> Expr:
        if term not in self._class_of:
            self._class_of[term] = term
            self.argument.trusted.add(laws.EACH)
            failures = [
                node
                for node in term.walk()
                if isinstance(node, core.Fail) and isinstance(node.level, core.Int)
            ]
            levels = range(
                max((n.level.value for n in failures if isinstance(n.level, core.Int)), default=0)
                + 1
            )
            has_leaves = any(map(_is_leaf, term.walk()))
            constants = [] if has_leaves else [core.Fail(core.Int(n)) for n in levels[:10]]
            same = (k for k in [*constants, *self._classes] if self._on_one_goal(term, k))
            self._class_of[term] = next(same, term)
            if self._class_of[term] is term:
                self._classes.append(term)
        return self._class_of[term]

    def _on_one_goal(self, one: Expr, other: Expr) -> bool:
        if isinstance(one, core.Match) or isinstance(other, core.Match):
            return one == other or self._bisimilar(one, other, True, True)
        return self.tactics(one, other, True, {})

    def _properties(self, term: Expr) -> frozenset[str]:
        if isinstance(term, Opaque):
            return term.properties
        own = ["goal_local"] if isinstance(term, core.Each | core.Repeat) else []
        if self._recursive and (whole := _replaced(term, self._recursive)) != term:
            own += self._established(whole) & _INDUCTIVE
        return self._established(term).union(own, self._assumptions.get(term, ()))


def _without_common_clauses(left: core.Match, right: core.Match) -> tuple[core.Match, core.Match]:
    """If these are equivalent, so are the whole matches. The last clauses may then do anything."""
    one, other = list(left.clauses), list(right.clauses)
    if left.replace(clauses=()) != right.replace(clauses=()):
        return left, right
    while min(len(one), len(other)) > 1 and canonical(one[0]) == canonical(other[0]):
        one, other = one[1:], other[1:]
    rest = []
    while one and other and canonical(one[-1]) == canonical(other[-1]):
        rest = [core.Clause(core.Pattern((), ("_",)), core.Atom(("the last clauses",)))]
        one, other = one[:-1], other[:-1]
    return left.replace(clauses=(*one, *rest)), right.replace(clauses=(*other, *rest))


def _is_leaf(term: Expr) -> bool:
    return isinstance(term, core.Atom | core.Ref | Opaque | Unknown)


def _is_real(term: Expr) -> bool:
    """Whether it is a tactic of Coq's or of the project, and not an unknown."""
    return bool(term.origin) and isinstance(term, core.Atom | core.Ref)


def _replaced(term: Expr, folds: _Folds) -> Expr:
    return folds.get(term) or term.map(lambda child: _replaced(child, folds))


def _unrolled(term: Expr) -> Expr:
    if isinstance(term, core.Repeat):
        return unroll(term)
    return (
        term.map(_unrolled)
        if isinstance(term, core.Tactic) and not isinstance(term, core.Atom)
        else term
    )


def _retries_under_timeout(term: Expr) -> bool:
    timed: Counter[Expr] = Counter()
    pending = [term]
    while pending:
        for node in pending.pop().walk():
            pending += [node.key] if isinstance(node, Opaque) and isinstance(node.key, Expr) else []
            if isinstance(node, core.Atom) and Trait.TIMED in traits(node):
                timed[node] += 1
    return any(count > 1 for count in timed.values())


def _brief(term: Expr) -> str:
    return excerpt(written(term), 60)
