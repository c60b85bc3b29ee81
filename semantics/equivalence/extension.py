"""Proves that one tactic extends another: on any one goal, it has the other's successes first.

A tactic may gain successes only where no tactical around it would have gone on to something else:
in the last branch of a `first`, say, but never under `try` or `repeat`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

from semantics.core import terms as core
from semantics.core.substitution import canonical, substitute
from semantics.core.terms import IDTAC, Expr
from semantics.equivalence import laws
from semantics.equivalence.coinduction import Effort
from semantics.equivalence.prover import Prover
from semantics.equivalence.symbolic import Unknown
from semantics.scope.document import Definition

_KEEP_ONE_SUCCESS = core.Each | core.Then | core.First | core.Progress | core.IfCatch | core.Repeat
_Relation = Callable[[Expr, Expr], bool]


class ExtensionProver(Prover):
    def __init__(
        self,
        body_of: Callable[[Definition], Expr | None],
        effort: Effort,
        known: laws.Properties,
        extended: Collection[tuple[Definition, Definition]],
    ) -> None:
        super().__init__({}, body_of, effort, False, known)
        self._extended = extended

    def _succeeds_once(self, term: Expr) -> bool:
        is_made_of_parts = isinstance(term, _KEEP_ONE_SUCCESS)
        return "one_success" in self._properties(term) or (
            is_made_of_parts and all(map(self._succeeds_once, term.children()))
        )

    def extends_value(self, old: Expr, new: Expr) -> bool:
        """Where the two are evaluated on one goal, and what they give is then run or used."""
        if canonical(old) == canonical(new):
            return True
        if isinstance(old, core.Tactic) and isinstance(new, core.Tactic):
            return self._extends_tactic(old, new)
        match old, new:
            case core.Ref(), core.Ref() if (old.definition, new.definition) in self._extended:
                return not (old.argument or new.argument)
            case core.App(), core.App() if old.arguments == new.arguments:
                return self.extends_value(old.function, new.function)
            case core.Lambda(), core.Lambda():
                return self._in_bodies(old, new, self.extends_value)
            case core.Let(), core.Let():
                return self._extends_let(old, new)
            case core.Match(), core.Match():
                return self._extends_match(old, new)
        return self.values(old, new, {})

    def _in_bodies(self, old: Expr, new: Expr, relation: _Relation) -> bool:
        """Whether the two bind the same names in the same way, around related bodies."""
        old, new = canonical(old), canonical(new)
        if old.replace(body=IDTAC) != new.replace(body=IDTAC):
            return False
        binder = self._binders.setdefault(old, len(self._binders))
        bound = {name: Unknown((name, binder)) for name in getattr(old, "names", ())}
        return relation(*(substitute(side.children()[-1], bound) for side in (old, new)))

    def _extends_let(self, old: core.Let, new: core.Let) -> bool:
        """A tactic that is only bound may be run anywhere, so the values must stay the same."""
        is_plain = all(isinstance(value, core.Build | core.Value) for value in old.values)
        return (is_plain and self._in_bodies(old, new, self.extends_value)) or self.values(
            old, new, {}
        )

    def _extends_match(self, old: core.Match, new: core.Match) -> bool:
        """Each old clause is still reached when it was, and gains successes only where the old
        match would have failed."""
        if old.replace(clauses=()) != new.replace(clauses=()):
            return self.values(old, new, {})
        is_plain = old.subject is None or isinstance(old.subject, core.Build | core.Value)
        if not is_plain:
            return self.values(old, new, {})
        waiting = list(old.clauses)
        while waiting and _only_fails(waiting[-1].body):
            waiting.pop()
        for clause in new.clauses:
            first = next((one for one in waiting if not laws.are_disjoint(one, clause)), None)
            if first is None:
                continue
            waiting.remove(first)
            is_last = all(laws.are_disjoint(first, later) for later in waiting)
            commits = old.keyword == "lazymatch" or (is_last and first.pattern.matches_once)
            relation = self.extends_value if commits else lambda a, b: self.values(a, b, {})
            if not self._in_bodies(first, clause, relation):
                return False
        return not waiting

    def _extends_tactic(self, old: Expr, new: Expr) -> bool:
        old, new = (_on_one_goal(self._normal(side)) for side in (old, new))
        if self._is_exhausted():
            return False
        return canonical(old) == canonical(new) or self._by_form(old, new) or self._same(old, new)

    def _same(self, old: Expr, new: Expr) -> bool:
        return self.tactics(old, new, True, {})

    def _by_form(self, old: Expr, new: Expr) -> bool:
        match old, new:
            case core.Then(), core.Then() if self._extends_sequence(old, new):
                return True
            case (core.Progress(), core.Progress()) | (core.Once(), core.Once()):
                return self._extends_tactic(old.children()[0], new.children()[0])
            case core.Plus(), core.Plus() if self._same(old.first, new.first):
                return self._extends_tactic(old.second, new.second)
            case core.IfCatch(), core.IfCatch() if self._same(old.test, new.test):
                is_same = self.tactics(old.success, new.success, False, {})
                return is_same and self._extends_tactic(old.failure, new.failure)
            case _, core.Plus():
                return self._extends_tactic(old, new.first)
            case _, core.IfCatch() if new.success == IDTAC:
                return self._extends_tactic(old, new.test)
            case _, core.First() if new.branches:
                *earlier, last = (
                    old.branches if isinstance(old, core.First) and old.branches else [old]
                )
                return (
                    len(earlier) < len(new.branches)
                    and all(map(self._same, earlier, new.branches))
                    and self._extends_tactic(last, new.branches[len(earlier)])
                )
        is_evaluated = not isinstance(old, core.Tactic) and not isinstance(new, core.Tactic)
        return is_evaluated and self.extends_value(old, new)

    def _extends_sequence(self, old: Expr, new: Expr) -> bool:
        """A failure goes back into an earlier step, so such a step must have no other success."""
        olds, news = list(laws.steps_of(old)), list(laws.steps_of(new))
        if len(olds) != len(news):
            return False
        for index, (one, other) in enumerate(zip(olds, news, strict=True)):
            if self.tactics(one, other, index == 0, {}):
                continue
            takes_each = all("goal_local" in self._properties(side) for side in (one, other))
            if index and not (takes_each and all(map(self._succeeds_once, olds[: index + 1]))):
                return False
            if not self._extends_tactic(one, other):
                return False
        return True


def _only_fails(term: Expr) -> bool:
    """On one goal."""
    steps = map(_on_one_goal, laws.steps_of(_on_one_goal(term)))
    acting = [s for s in steps if not (isinstance(s, core.Atom) and s.parts[0] == "idtac")]
    return len(acting) == 1 and isinstance(acting[0], core.Fail)


def _on_one_goal(term: Expr) -> Expr:
    return _on_one_goal(term.body) if isinstance(term, core.Each) else term
