"""Answers a question: by a proof, by a difference, by a proof under assumptions, or not at all."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from semantics.core import terms as core
from semantics.core.terms import Expr
from semantics.core.world import Unsupported
from semantics.equivalence.claims import Claim, Comparison, Proof, leaves_of
from semantics.equivalence.facts import Facts
from semantics.equivalence.normal import forms
from semantics.equivalence.normal.meanings import Meanings
from semantics.equivalence.normal.words import Leniency
from semantics.equivalence.prover import BUDGET, Argument, prove
from semantics.equivalence.question import Question
from semantics.equivalence.refutation import Refutation, Search, is_abstract, refute
from semantics.equivalence.symbols import OutOfSteps
from semantics.equivalence.verdict import CONDITIONAL, DIFFERENT, EQUIVALENT, UNKNOWN, Verdict
from semantics.stack import deep


def as_atoms(term: Expr, names: list[str]) -> Expr:
    """An unknown name is a tactic value, which an atom is."""
    if isinstance(term, core.Ref) and not term.definition and term.name in names:
        return core.Atom((term.name,))
    if (
        isinstance(term, core.Build)
        and term.kind in ("constr", forms.BARE)
        and term.parts in [(n,) for n in names]
    ):
        return core.Atom(term.parts)
    return term.map(lambda child: as_atoms(child, names))


def proved(proof: Proof) -> Verdict:
    argument, assumptions = proof
    lines = list(dict.fromkeys(argument.lines)) or ["Both sides have the same normal form."]
    if argument.lines:
        lines.append("Everything around these parts is the same on both sides.")
    lines += [f"Trusts {axiom}" for axiom in sorted(argument.trusted)]
    return Verdict(
        CONDITIONAL if assumptions else EQUIVALENT,
        tuple(assumptions),
        explanation=tuple(lines),
        axioms=tuple(sorted(axiom.name for axiom in argument.trusted if axiom.precondition)),
    )


def overruled(proof: Verdict, found: Refutation | None) -> Verdict:
    """Where Coq tells apart what was proved equivalent, Coq wins."""
    if found is None:
        return proof
    return Verdict(
        DIFFERENT, (), found.witness, found.story, example=found.example, axioms=proof.axioms
    )


def no_proof(argument: Argument, budget: int = BUDGET) -> str:
    spent = f" within {budget:,} steps" if isinstance(argument.obstacle, OutOfSteps) else ""
    obstacle = argument.obstacle or "they run different tactics, or in a different way"
    return f"no proof{spent}: {obstacle}"


def _sides(question: Question, terms: tuple[Expr, Expr]) -> tuple[Expr, Expr]:
    left, right = (as_atoms(side, question.unknowns) for side in terms)
    if question.compares_functions:
        # Run bare, any two functions fail alike. They must agree for every caller instead.
        return core.App(core.Ref("any caller"), (left,)), core.App(core.Ref("any caller"), (right,))
    return left, right


def _claim(question: Question, meanings: Meanings, budget: int) -> Claim:
    comparison = Comparison(question.one_goal, question.sees_levels, budget=budget)
    sides = _sides(question, question.normal_terms(meanings))
    facts = Facts(meanings)
    facts.terms_may_hold_tactics = question.compares_functions or question.passes_untyped_tactic
    return Claim(sides, meanings, facts, comparison, sites=[question.site])


def _in_paper_dialect(question: Question, seed: int, budget: int) -> Verdict:
    sides = _sides(question, question.terms)
    given = {leaf: frozenset({"one_success"}) for side in sides for leaf in leaves_of(side)}
    argument = prove(*sides, given, one_goal=True, levels=question.sees_levels, budget=budget)
    if argument.holds:
        return proved(Proof(argument, []))
    found, tried = refute(question, argument.mismatches, seed)
    if found:
        return Verdict(DIFFERENT, (), found.witness, found.story)
    return Verdict(UNKNOWN, reason=f"{no_proof(argument, budget)}; {tried}")


@deep
def proof_of(question: Question, budget: int = BUDGET) -> Verdict | None:
    """The verdict `equivalent`, without the search for any other, and without Coq."""
    proof = _claim(question, question.meanings, budget).prove()
    return proved(proof) if proof.argument.holds else None


@deep
def decide(
    question: Question,
    seed: int = 0,
    budget: int = BUDGET,
    ask_coq: Callable[[bool], Search] | None = None,
) -> Verdict:
    """`ask_coq` looks for a difference on real goals, briefly if it is told that there is a proof.

    Without it, the embedded logic looks.
    """
    if question.dialect == "paper":
        try:
            return _in_paper_dialect(question, seed, budget)
        except Unsupported as unsupported:
            return Verdict(UNKNOWN, reason=str(unsupported))
    claim = _claim(question, question.meanings, budget)
    proof = claim.prove()
    if proof.argument.holds:
        verdict = proved(proof)
        return (
            overruled(verdict, ask_coq(True).refutation) if ask_coq and verdict.axioms else verdict
        )
    if ask_coq and not is_abstract(question):
        found, tried = ask_coq(False)
    else:
        found, tried = refute(question, proof.argument.mismatches, seed)
    unknowns = {core.Atom((name,)) for name in question.unknowns}
    if found:
        mended = claim.under_assumptions(unknowns) if unknowns else claim.on_one_goal()
        assumptions = tuple(mended.assumptions) if mended else ()
        return Verdict(DIFFERENT, assumptions, found.witness, found.story, example=found.example)
    if conditional := claim.under_assumptions(unknowns) or claim.in_usual_circumstances():
        return proved(conditional)
    for leniency in Leniency:
        lenient = _claim(question, question.meanings.with_leniency(leniency), budget)
        attempt = lenient.prove(share=10)
        if found_proof := attempt if attempt.argument.holds else lenient.in_usual_circumstances():
            return proved(Proof(found_proof.argument, [leniency.value, *found_proof.assumptions]))
    verdict = Verdict(UNKNOWN, reason=f"{no_proof(proof.argument, budget)}; {tried}")
    return replace(verdict, unmatched=claim.unmatched())
