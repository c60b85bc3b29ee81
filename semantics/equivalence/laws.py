"""The laws that a proof may use besides the reduction rules, and normalisation by them.

Each is checked by bounded bisimulation and against Coq in the tests, through its instances.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

from semantics.core import terms as core
from semantics.core.substitution import canonical
from semantics.core.terms import IDTAC, Expr
from semantics.equivalence.axioms import DISJOINT, Axiom
from semantics.equivalence.normal.forms import FOCUS

LONGEST_UNROLLING = 200


def _law(name: str, meaning: str, instances: tuple[tuple[str, str], ...]) -> Axiom:
    return Axiom(name, meaning, instances=instances)


SEQUENCE = _law(
    "sequence",
    "`;` is associative, `idtac` is its unit, and `do n t` is `t` n times.",
    (("(a; b); c", "a; (b; c)"), ("idtac; a; idtac", "a"), ("do 3 a", "a; a; a")),
)
EACH = _law(
    "each",
    "A loop over the goals depends only on what its tactics do to one goal. `[> t .. ]` is such a"
    " loop; with `idtac` it does nothing, and with `gfail` it fails on the first goal.",
    (
        ("[> first [ a ] .. ]", "first [ a ]"),
        ("[> a | try b .. ]", "[> [> a .. ] | first [ b | idtac ] .. ]"),
        ("[> idtac .. ]", "idtac"),
        ("[> gfail 1 .. ]", "fail 1"),
    ),
)
MATCH = _law(
    "match",
    "Once it has its subject, a match whose branches are tactics is a loop over the goals.",
    tuple(
        (text, f"[> {text} .. ]")
        for keyword in ("match", "lazymatch", "multimatch")
        for text in [f"{keyword} goal with |- P => a | _ => b end"]
    ),
)
CLAUSE = _law(
    "clause",
    "A `match` reaches a repeated clause only to fail in it again.",
    (
        (
            "match goal with |- P => a | _ => b | |- P => a end",
            "match goal with |- P => a | _ => b end",
        ),
    ),
)
FIXED_POINT = _law(
    "fixed point",
    "`repeat` and recursive definitions are least fixed points: each equals its unfolding, and two"
    " are equal if their bodies are, whatever the recursive call does.",
    (
        ("repeat a", "tryif progress a then repeat a else idtac"),
        ("repeat a", "let rec r := tryif progress a then r else idtac in r"),
    ),
)
LIST = _law(
    "list",
    "A list of branches is tried as its first branch and then the rest, so a rule with list holes"
    " is taken to hold once it is proved for lists of up to two.",
    (("first [ a | b | c ]", "tryif a then idtac else first [ b | c ]"),),
)
LAWS = (SEQUENCE, EACH, MATCH, CLAUSE, FIXED_POINT, LIST)
"""The laws that hold of any tactics. The axioms about real ones are in `axioms.py`."""

Properties = Callable[[Expr], frozenset[str]]


def steps_of(term: Expr) -> Iterator[Expr]:
    pending = [term]
    while pending:
        match term := pending.pop():
            case core.Then():
                pending += [term.second, term.first]
            case core.Do(count=core.Int(value=count)) if 0 <= count <= LONGEST_UNROLLING:
                pending += [term.body] * count
            case core.Idtac():
                pass
            case _:
                yield term


def in_sequence(steps: list[Expr]) -> Expr:
    result = steps[-1] if steps else IDTAC
    for step in reversed(steps[:-1]):
        result = core.Then(step, result)
    return result


def normalise(term: Expr, used: set[Axiom], known: Properties) -> Expr:
    """For a term in tactic position. Adds the laws that it applies to `used`."""

    def run(inner: Expr) -> Expr:
        return normalise(inner, used, known)

    match term:
        case core.Then() | core.Do(count=core.Int()) | core.Idtac():
            steps = list(steps_of(term))
            if steps == [term]:
                return term.map(run)
            result = in_sequence([s for step in steps for s in steps_of(run(step))])
            if steps and (len(steps) != 2 or not isinstance(term, core.Then)):
                used.add(SEQUENCE)
            return result
        case core.Dispatch(firsts=(), middle=Expr() as middle, lasts=()):
            used.add(EACH)
            return run(core.Each(middle, origin=term.origin))
        case core.Let(values=(value,)) if value == FOCUS and _is_run_at_once(term.body):
            return run(core.Each(term.body, origin=term.origin))
        case core.Each(body=core.Match(subject=None) as match) if gives_tactics(match):
            return run(match)
        case core.Each():
            steps = list(steps_of(run(term.body)))
            if len(steps) == 1 and isinstance(steps[0], core.Each):
                return steps[0]
            return term.replace(body=in_sequence(steps))
        case core.Fail():
            return core.Fail(term.level, origin=term.origin)
        case core.Atom():
            return term
        case core.Tactic():
            return term.map(run)
        case core.Match(subject=None) if gives_tactics(term):
            used.add(MATCH)
            return core.Each(_match(term, used, known), origin=term.origin)
        case core.Match():
            return _match(term, used, known)
    return term


def gives_tactics(term: Expr) -> bool:
    """Whether every branch of a match runs a tactic."""
    return isinstance(term, core.Match) and all(
        isinstance(c.body, core.Tactic)
        or (gives_tactics(c.body) and getattr(c.body, "subject", 0) is None)
        for c in term.clauses
    )


def _match(term: core.Match, used: set[Axiom], known: Properties) -> Expr:
    def branch(body: Expr) -> Expr:
        if not isinstance(body, core.Tactic):
            return body
        normal = normalise(body, used, known)
        # A branch is evaluated before it runs, so it must stay a tactic value.
        return normal if isinstance(normal, core.Tactic) else core.Then(IDTAC, normal)

    clauses = [clause.replace(body=branch(clause.body)) for clause in term.clauses]
    if term.keyword == "match":
        distinct = {canonical(clause): clause for clause in reversed(clauses)}
        kept = [clause for i, clause in enumerate(clauses) if distinct[canonical(clause)] is clause]
        used.update([CLAUSE] if len(kept) < len(clauses) else [])
        clauses = kept
    ordered = _by_head(clauses)
    used.update([DISJOINT] if ordered != clauses else [])
    return term.replace(clauses=tuple(ordered))


def are_disjoint(one: core.Clause, other: core.Clause) -> bool:
    heads = one.pattern.head, other.pattern.head
    return all(heads) and heads[0] != heads[1]


def as_lazy(term: core.Match, known: Properties) -> core.Match:
    """A `match` is a `lazymatch` if no failure can bring it to another clause."""

    def commits(index: int, clause: core.Clause) -> bool:
        is_alone = all(are_disjoint(clause, later) for later in term.clauses[index + 1 :])
        has = known(core.Match("lazymatch", None, (clause,)))
        return is_alone and clause.pattern.matches_once and {"level0", "one_success"} <= has

    is_lazy = term.keyword == "match" and all(itertools.starmap(commits, enumerate(term.clauses)))
    keyword = "lazymatch" if is_lazy else term.keyword
    return term.replace(keyword=keyword, clauses=tuple(_by_head(list(term.clauses))))


def _by_head(clauses: list[core.Clause]) -> list[core.Clause]:
    """A clause with no known head keeps its place. The others are sorted by their heads."""
    runs = itertools.groupby(clauses, lambda clause: bool(clause.pattern.head))
    return [clause for _, run in runs for clause in sorted(run, key=lambda c: c.pattern.head)]


def _is_run_at_once(term: Expr) -> bool:
    """Whether it makes no difference that the term is evaluated in all goals before it is run."""
    return isinstance(term, core.Tactic) or gives_tactics(term)
