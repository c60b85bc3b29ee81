"""`intro`, `intros` and `destruct`, naming and placing hypotheses as Coq does."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from semantics.core.world import Unsupported
from semantics.logic import formulas, proofs
from semantics.logic.formulas import FALSE, PROP, TRUE, Bind, Gallina, Name, Op, unfolded
from semantics.logic.goals import Goal, Hypotheses, Work, mentioned
from semantics.logic.proofs import Proof
from semantics.logic.reading import Cases, Intro, Refusal

_TEMPORARY = "_tmp"


def is_product(formula: Gallina) -> bool:
    return isinstance(formula, Bind) or (isinstance(formula, Op) and formula.symbol == "->")


def _is_dependent(formula: Gallina) -> bool:
    return isinstance(formula, Bind) and formula.name in formulas.names(formula.body)


def intro(
    work: Work, goal: Goal, name: str = "?", avoid: Iterable[str] = (), before: str | None = None
) -> tuple[Goal, str]:
    """The new goal and the name chosen. `before` is the hypothesis to put it in front of."""
    product = unfolded(goal.conclusion)
    if not isinstance(product, Op | Bind) or not is_product(product):
        raise Refusal("there is nothing to introduce")
    if name.startswith("?"):
        base = name[1:] or (product.name if isinstance(product, Bind) else product.binder)
        name = (
            work.fresh(goal, base, avoid)
            if not isinstance(product, Bind)
            else formulas.fresh(base, goal.names | set(avoid))
        )
    elif name in goal.names:
        raise Refusal(f"{name} is already used")
    if isinstance(product, Bind):
        if name in mentioned(goal.hypotheses, product):
            raise Unsupported(f"a second proposition called `{name}`")
        domain: Gallina = PROP
        body = formulas.replace(product.body, {Name(product.name): Name(name)})
    else:
        domain, body = product.operands
    known = [known for known, _ in goal.hypotheses]
    at = known.index(before) if before in known else len(known)
    inner = work.goal((*goal.hypotheses[:at], (name, domain), *goal.hypotheses[at:]), body)
    work.solve(goal, proofs.Abs(name, domain, inner.hole))
    return inner, name


def intro_all(work: Work, goal: Goal, avoid: Iterable[str] = ()) -> Goal:
    while is_product(goal.conclusion):
        goal, _ = intro(work, goal, avoid=avoid)
    return goal


def replacing(work: Work, goal: Goal, old: str, new: str, proof: Proof, formula: Gallina) -> Goal:
    """With a new hypothesis in the place of an old one. The propositions that it needs move up."""
    at, needed = [name for name, _ in goal.hypotheses].index(old), set(formulas.names(formula))
    earlier, later = goal.hypotheses[:at], goal.hypotheses[at + 1 :]
    moved = [hypothesis for hypothesis in later if hypothesis[0] in needed]
    others = [hypothesis for hypothesis in later if hypothesis[0] not in needed]
    main = work.goal((*earlier, *moved, (new, formula), *others), goal.conclusion)
    work.solve(goal, proofs.App(proofs.Abs(new, formula, main.hole), proof))
    return main


def explicit_names(patterns: Iterable[Intro]) -> Iterator[str]:
    for pattern in patterns:
        if isinstance(pattern, Cases):
            yield from explicit_names(inner for branch in pattern.branches for inner in branch)
        elif pattern[0] not in "?_*":
            yield pattern


def intros(
    work: Work,
    goal: Goal,
    patterns: Sequence[Intro],
    before: str | None = None,
    avoid: frozenset[str] = frozenset(),
) -> list[Goal]:
    if not patterns:
        return [goal]
    pattern, rest = patterns[0], patterns[1:]
    reserved = avoid.union(explicit_names(rest))
    if pattern == "**":
        goals = [intro_all(work, goal, reserved)]
    elif pattern == "*":
        while _is_dependent(goal.conclusion):
            goal, _ = intro(work, goal, avoid=reserved)
        goals = [goal]
    elif isinstance(pattern, str) and pattern != "_":
        goals = [intro(work, goal, pattern, reserved, before)[0]]
    else:
        goal, name = intro(work, goal, f"?{_TEMPORARY}", before=before)
        if isinstance(pattern, Cases):
            sides, goals = destruct(
                work, goal, proofs.Var(name), goal.type_of(name), name, pattern, avoid
            )
            return sides + [g for main in goals for g in intros(work, main, rest, before, avoid)]
        goals = [clear(work, goal, [name])]
    return [done for inner in goals for done in intros(work, inner, rest, before, avoid)]


def clear(work: Work, goal: Goal, names: Sequence[str]) -> Goal:
    remaining = goal.without(*names)
    for name in names:
        if goal.type_of(name) == PROP and name in mentioned(remaining, goal.conclusion):
            raise Refusal(f"{name} is still used")
    return work.restate(goal, remaining, goal.conclusion)


def constructors(formula: Gallina) -> list[tuple[Gallina, ...]] | None:
    """What each constructor of an inductive proposition takes."""
    match unfolded(formula):
        case Op("/\\", both):
            return [both]
        case Op("\\/", (left, right)):
            return [(left,), (right,)]
    return [()] if formula == TRUE else [] if formula == FALSE else None


def premises(formula: Gallina) -> tuple[list[Gallina], Gallina]:
    """`A -> ~ B` as `[A, B]` and `False`."""
    found = []
    while isinstance(shape := unfolded(formula), Op) and shape.symbol == formulas.IMPLIES:
        found.append(shape.operands[0])
        formula = shape.operands[1]
    return found, formula


def eliminate(
    work: Work, goal: Goal, proof: Proof, formula: Gallina, hypotheses: Hypotheses
) -> tuple[list[Goal], list[tuple[Goal, int]]]:
    """The premises of the proof, and for each constructor a goal with so many new premises."""
    needed, head = premises(formula)
    if isinstance(head, Bind):
        raise Unsupported("a case analysis under a `forall`")
    shapes = constructors(head)
    if shapes is None:
        raise Refusal(f"{head} is not an inductive proposition")
    sides = [work.goal(hypotheses, premise) for premise in needed]
    proof = proofs.applied(proof, *(side.hole for side in sides))
    cases = []
    for shape in shapes:
        conclusion = goal.conclusion
        for part in reversed(shape):
            conclusion = formulas.implies(part, conclusion)
        cases.append((work.goal(hypotheses, conclusion), len(shape)))
    if not cases:
        work.solve(goal, proofs.Abort(goal.conclusion, proof))
    elif len(cases) == 1:
        parts = [proofs.Project(side, proof) for side in range(cases[0][1])]
        # A proof of `True` carries nothing, but its premises must still be proved.
        body = proofs.applied(cases[0][0].hole, *parts)
        unused = work.fresh(goal, "unit")
        work.solve(goal, body if parts else proofs.App(proofs.Abs(unused, TRUE, body), proof))
    else:
        name = work.fresh(goal, "case")
        left, right = (
            proofs.Abs(name, shape[0], proofs.App(case.hole, proofs.Var(name)))
            for shape, (case, _) in zip(shapes, cases, strict=True)
        )
        work.solve(goal, proofs.Case(proof, left, right))
    return sides, cases


def destruct(
    work: Work,
    goal: Goal,
    proof: Proof,
    formula: Gallina,
    cleared: str | None,
    pattern: Cases | None,
    avoid: frozenset[str] | None = None,
) -> tuple[list[Goal], list[Goal]]:
    """The side conditions and the cases. The tactic, with no `avoid`, ignores extra names."""
    known = [name for name, _ in goal.hypotheses]
    in_place = cleared in known and not premises(formula)[0]
    before = next(iter(known[known.index(cleared or "") + 1 :]), None) if in_place else None
    sides, cases = eliminate(work, goal, proof, formula, goal.without(cleared or ""))
    branches = pattern.branches if pattern else ((),)
    if branches == ((),):
        branches = ((),) * len(cases)
    if len(branches) != len(cases):
        raise Refusal(f"the pattern needs {len(cases)} branches")
    goals = []
    for (case, count), branch in zip(cases, branches, strict=True):
        if pattern and pattern.exact and len(branch) != count:
            raise Refusal(f"the pattern needs {count} names")
        names = _for_parts(branch, count, ignores_extra=avoid is None)
        goals += intros(work, case, names, before, avoid or frozenset())
    return sides, goals


def _for_parts(branch: Sequence[Intro], count: int, ignores_extra: bool) -> list[Intro]:
    """One pattern for each part of a constructor. No part is dependent, so `*` takes none."""
    found: list[Intro] = []
    for pattern in branch:
        if len(found) == count and not ignores_extra:
            raise Refusal(f"the pattern needs {count} names")
        found += [] if pattern == "*" else ["?"] * count if pattern == "**" else [pattern]
        del found[count:]
    return [*found, *["?"] * (count - len(found))]
