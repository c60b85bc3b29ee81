"""The world of uninterpreted atoms, on which the one reduction semantics runs symbolically.

An atom is any deterministic function from goals to a lazy stream. Whatever the semantics asks of
it, of a pattern, or of a list of goals is looked up in the path, or else forks it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, cast

from semantics.coq import closures
from semantics.coq.closures import Closure, Eval, Exec, Force, In, InGoal, Ret, Sweep, Zero
from semantics.core import terms as core
from semantics.core.substitution import Substitution, canonical
from semantics.core.terms import IDTAC, Expr
from semantics.core.world import Answer, Failure, State, Subject, Success, World
from semantics.equivalence.normal.forms import Delayed
from semantics.equivalence.stand_ins import pattern_key
from semantics.equivalence.symbols import Amount, Claim, GiveUp, Many, One, Path, Symbol, Undecided

ZERO = Amount(None)
QUERIES = ("run", "resume", "match", "build")
"""The questions that make Coq do something, which may not end."""


@dataclass(frozen=True, eq=False)
class Opaque(core.Tactic):
    """A tactic of which only its properties are known."""

    key: Hashable
    properties: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Unknown(core.Value):
    """The value of a variable: a tactic, a term, a function or anything else."""

    name: Hashable


@dataclass(frozen=True)
class Level:
    """Stands where the semantics expects an `int`, which it only lowers and compares with 0."""

    amount: Amount
    world: SymbolicWorld = field(compare=False)

    def __sub__(self, count: int) -> Level:
        return Level(Amount(self.amount.symbol, self.amount.offset - count), self.world)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int):
            return self.world.decide(Claim(self.amount, "=", Amount(None, other)))
        return isinstance(other, Level) and self.amount == other.amount

    def __hash__(self) -> int:
        return hash(self.amount)


def amount_of(level: object) -> Amount:
    return level.amount if isinstance(level, Level) else Amount(None, cast(int, level))


@dataclass(frozen=True)
class _Rest:
    """The rest of an atom's stream."""

    stream: Symbol
    properties: frozenset[str]
    world: SymbolicWorld = field(compare=False)

    def __call__(self, level: int) -> Answer:
        return self.world.answer(("resume", self.stream, amount_of(level), self.properties))


_UNCHANGED = "unchanged"
"""The answer of an atom that succeeds and does nothing."""
_REMAINS = "remains"
"""The question whether a goal that was set aside is still unsolved."""


class SymbolicWorld(World):
    def __init__(
        self,
        properties: Callable[[Expr], frozenset[str]],
        representative: Callable[[Expr], Expr],
    ) -> None:
        """`representative` maps tactics that are equivalent on one goal to one of them."""
        self._properties = properties
        self._representative = representative
        self.path = Path()
        self.asked: list[Hashable] = []
        """The queries that the steps have looked up."""

    def fact(self, question: tuple[Any, ...]) -> Any:
        found = self.path.facts.get(question, self)
        if found is self:
            # The same question may have been put before a list of goals was looked into.
            same = (
                q for q in self.path.facts if q[0] == question[0] and self._refined(q) == question
            )
            known = next(same, None)
            if known is None:
                raise Undecided(question)
            question, found = known, self.path.facts[known]
        if question[0] in QUERIES:
            self.asked.append(question)
        return found

    def _refined(self, question: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(self.known(part) if isinstance(part, State) else part for part in question)

    def decide(self, claim: Claim) -> bool:
        if not self.path.allows(claim):
            return False
        if not self.path.allows(claim._replace(relation="≠")):
            return True
        raise Undecided(claim)

    def forks(self, question: Any) -> Iterator[Path]:
        """A path for each possible answer."""
        path = self.path
        if isinstance(question, Claim):
            yield from (path.claiming(question), path.claiming(question._replace(relation="≠")))
        elif question[0] in ("run", "resume"):
            properties, level = question[-1], Amount(Symbol())
            highest = question[2] if question[0] == "resume" else ZERO
            if question[0] == "resume" or "never_fails" not in properties:
                bound = [Claim(level, "≤", highest)] if "level0" in properties else []
                yield path.knowing(question, level, *bound)
            if "closes_or_keeps" in properties:
                yield path.knowing(question, _UNCHANGED)
            yield path.knowing(question, Symbol())
        elif question[0] == "build":
            yield from (path.knowing(question, Amount(Symbol())), path.knowing(question, Symbol()))
        elif question[0] == "goals":
            yield from (path.knowing(question, None), path.knowing(question, (Symbol(), Symbol())))
        elif question[0] == "match":
            yield from (path.knowing(question, None), path.knowing(question, Symbol()))
        elif question[0] == _REMAINS:
            yield path.knowing(question, Symbol())
        else:
            yield from (path.knowing(question, False), path.knowing(question, True))

    # Lists of goals.

    def known(self, state: State) -> State:
        """The state with all that the path says of its goals put in."""
        return self._unfolded(state, 0)

    def _unfolded(self, state: State, count: int) -> State:
        """Look into the list until it ends or shows `count` goals."""
        pending = list(reversed(state.goals))
        goals: list[Any] = []
        while pending:
            goal = pending.pop()
            question = (
                (_REMAINS, goal.goals, state.store)
                if isinstance(goal, Many) and goal.store is not state.store
                else ("goals", goal.goals)
                if isinstance(goal, Many)
                else ("open", goal.goal, state.store)
            )
            settled = isinstance(goal, One) and goal.store is state.store
            if settled or (len(goals) >= count and question not in self.path.facts):
                goals.append(goal)
            elif (answer := self.fact(question)) and question[0] == "open":
                goals.append(One(goal.goal, state.store))
            elif answer and question[0] == _REMAINS:
                pending.append(Many(answer, state.store))
            elif answer:
                pending += [Many(answer[1], state.store), One(answer[0], state.store)]
        return State(tuple(goals), state.store)

    def is_open(self, goal: Any, store: Any) -> bool:
        """A list of goals is filtered only when it is looked into."""
        return (
            isinstance(goal, Many) or goal.store is store or self.fact(("open", goal.goal, store))
        )

    def progressed(self, before: State, after: State) -> bool:
        before, after = self.known(before), self._unfolded(after, 2)
        if before == after or len(after.goals) != 1:
            return before != after
        return any(
            question[0] == "run"
            and "progresses" in question[-1]
            and self.known(question[2]) == before
            for question, answer in self.path.facts.items()
            if answer is after.store
        ) or self.fact(("progress", before, after))

    # Atoms and patterns.

    def answer(self, question: tuple[Any, ...]) -> Failure | Success:
        outcome, properties = self.fact(question), question[-1]
        if isinstance(outcome, Amount):
            return Failure(cast(int, Level(outcome, self)))
        if outcome == _UNCHANGED:
            return Success(question[2])
        if "closes_or_keeps" in properties:
            properties = properties - {"closes_or_keeps"} | {"closes"}
        rest = None if "one_success" in properties else _Rest(outcome, properties, self)
        goals = () if "closes" in properties else (Many(outcome, outcome),)
        return Success(State(goals, outcome), rest)

    def run(self, atom: core.Atom, state: State) -> Failure | Success | Expr:
        return Opaque(canonical(atom), self._properties(atom))

    def resolve(self, name: core.Ref, state: State) -> Expr:
        raise GiveUp(
            f"`{name.name}` is evaluated before it runs, and its definition is not unfolded"
        )

    def build(self, term: core.Build, state: State) -> Failure | tuple[Expr, State]:
        outcome = self.fact(("build", canonical(term), self.known(state)))
        if isinstance(outcome, Amount):
            return Failure(cast(int, Level(outcome, self)))
        return core.Datum(outcome), State(state.goals, outcome)

    def next_match(
        self, pattern: core.Pattern, subject: Subject, state: State, cursor: Hashable
    ) -> tuple[Substitution, Hashable] | None:
        if pattern.matches_once and cursor is not None:
            return None
        start = ("match", pattern_key(pattern), subject, self.known(state))
        found = self.fact(start if cursor is None else ("match", cursor))
        names = core.Clause(pattern, IDTAC).names
        return found and ({name: core.Datum((found, i)) for i, name in enumerate(names)}, found)

    # The steps that look at how many goals there are, or at an unknown value.

    def intercept(self, closure: Closure) -> Closure | None:
        """What to put for a redex that the rules cannot contract as it stands, if it is one."""
        match closure:
            case Exec(term, state):
                return self._execute(term, state)
            case Eval(core.Build() | core.Match() | core.NumGoals() as term, state):
                shown = self._unfolded(state, 2)
                if len(shown.goals) > 1:
                    raise GiveUp("a term or a match is evaluated on several goals")
                return Eval(term, shown) if shown != state else None
            case Eval(Force(body=Unknown(name=name)), state):
                runs = self.fact(("is tactic", name))
                return (
                    Exec(Unknown(name), state) if runs else Ret(core.Datum(("value", name)), state)
                )
            case Eval(InGoal(body=core.Match(subject=Unknown(name=name)) as match), state):
                term = match.replace(subject=core.Datum(name))
                return Eval(InGoal(term), state) if self.fact(("is term", name)) else Zero(0)
            case Eval(closures.Call(function=Unknown() | core.Atom() | Opaque() | Delayed())):
                raise GiveUp("an unknown function is called for its value")
            case Sweep(jobs=((Many(), term), *_)) if closure.evaluates or term != IDTAC:
                raise GiveUp("a value is carried into goals that a match has made")
        return None

    def _execute(self, term: Expr, state: State) -> Closure | None:
        match term:
            case Opaque(properties=properties) if "goal_local" in properties:
                shown = self._unfolded(state, 2)
                if len(shown.goals) != 1:
                    return Exec(core.Each(term), shown)
                return self._run(term.key, properties, shown)
            case Opaque():
                return self._run(term.key, term.properties, state)
            case core.Each() | core.Dispatch(middle=Expr()):
                shown = self._unfolded(state, 2)
                if len(shown.goals) > 1:
                    return self._on_several(term, shown)
            case core.Dispatch():
                shown = self._unfolded(state, len(term.firsts) + 1)
            case core.Select():
                shown = self._unfolded(state, max(high for _, high in term.ranges))
            case core.Repeat():
                step = self._representative(core.Progress(term.body))
                return Exec(Opaque(("repeat", step), self._properties(core.Repeat(step))), state)
            case (
                Unknown()
                | core.Ref()
                | core.LetRec()
                | core.App(function=Unknown() | core.Ref() | core.LetRec() | core.Atom())
                | core.Do(count=Unknown() | core.Ref())
                | core.Fail(level=Unknown() | core.Ref())
            ):
                return Exec(Opaque(canonical(term), self._properties(term)), state)
            case _:
                return None
        return Exec(term, shown) if shown != state else None

    def _on_several(self, term: Expr, state: State) -> Closure:
        """A loop over any number of goals is known by what it does to one."""
        known = term.map(self._representative)
        if isinstance(known, core.Each) and known.body == IDTAC:
            return Ret(IDTAC, state)
        if isinstance(known, core.Each) and isinstance(known.body, core.Fail):
            return Exec(known.body, state)
        return self._run(known, self._properties(known) - {"goal_local"}, state)

    def _run(self, key: Hashable, properties: frozenset[str], state: State) -> Closure:
        state = self.known(state)
        if [type(goal) for goal in state.goals] != [One]:
            properties -= {"closes_or_keeps", "progresses"}
        answer = self.answer(("run", key, state, properties))
        if isinstance(answer, Failure):
            return Zero(answer.level)
        head = Ret(IDTAC, answer.state)
        return In(closures.Or(closures.Resume(answer.resume)), head) if answer.resume else head
