"""Gives the terms that users write their types, and turns them into proofs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from semantics.core.world import Unsupported
from semantics.logic import formulas, proofs
from semantics.logic.formulas import AND, FALSE, PROP, TRUE, Bind, Gallina, Name, Op, unfolded
from semantics.logic.proofs import Proof
from semantics.logic.reading import Refusal
from semantics.scope.standard_library import prelude_names

Types = Mapping[str, Gallina]

_SORTS = frozenset({"Prop", "SProp", "Set", "Type"})
ANY_LIBRARY = "(libraries)"
"""Among the facts once a file has required something, after which any name may exist."""
UNREAD = Name("(unread)")
"""The type of a fact that exists, but that the logic cannot state here."""


def in_scope(facts: Types, hypotheses: Iterable[tuple[str, Gallina]]) -> Types:
    """Propositions go by their names, so a fact about one that is shadowed cannot be used."""
    local = dict(hypotheses)
    types = {**facts, **local}
    if shadowed := {name for name, known in local.items() if known == PROP == facts.get(name)}:
        for name, known in facts.items():
            if name not in local and shadowed.intersection(formulas.names(known)):
                types[name] = UNREAD
    return types


def _unknown(name: str, types: Types) -> Exception:
    if name in _SORTS or name == "_" or name in prelude_names() or ANY_LIBRARY in types:
        return Unsupported(f"the term `{name}`")
    return Refusal(f"{name} was not found")


def is_proposition(term: Gallina, types: Types) -> bool:
    match term:
        case Name(text):
            return term in (TRUE, FALSE) or types.get(text) == PROP
        case Op(symbol, _):
            return symbol != formulas.APPLY
    return isinstance(term, Bind) and term.keyword == "forall"


def proposition(term: Gallina, types: Types) -> Gallina:
    """The term itself, once it is known to be a proposition."""
    match term:
        case Name(text) if not is_proposition(term, types):
            if types.get(text, UNREAD) == UNREAD:
                raise Unsupported(f"`{text}`, which is not declared as a proposition")
            raise Refusal(f"{text} is not a proposition")
        case Op(symbol, operands) if symbol != formulas.APPLY:
            for operand in operands:
                proposition(operand, types)
        case Bind("forall", name, _, body):
            proposition(body, {**types, name: PROP})
        case Op() | Bind() | formulas.Meta():
            raise Unsupported(f"`{term}` as a proposition")
    return term


def type_of(term: Gallina, types: Types) -> Gallina:
    if term == PROP:
        return Name("Type")
    if is_proposition(term, types):
        proposition(term, types)
        return PROP
    return infer(term, types)[1]


def infer(term: Gallina, types: Types) -> tuple[Proof, Gallina]:
    match term:
        case _ if is_proposition(term, types):
            raise Refusal(f"{term} is a proposition, not a proof")
        case Name(text) if types.get(text) == UNREAD:
            raise Unsupported(f"the statement of `{text}` here")
        case Name(text) if text in types:
            return proofs.Var(text), types[text]
        case Name("I"):
            return proofs.Unit(), TRUE
        case Name(text):
            raise _unknown(text, types)
        case Op(" ", (Name("conj"), left, right)):
            (first, one), (second, other) = infer(left, types), infer(right, types)
            return proofs.Pair(first, second), Op(AND, (one, other))
        case Op(" ", (Name("proj1" | "proj2" as name), pair)):
            proof, both = infer(pair, types)
            side = int(name == "proj2")
            return proofs.Project(side, proof), _operands(both, AND)[side]
        case Op(" ", (*function, argument)):
            proof, found = infer(Op(" ", tuple(function)) if function[1:] else function[0], types)
            if isinstance(found, Bind):
                instance = formulas.replace(
                    found.body, {Name(found.name): proposition(argument, types)}
                )
                return proofs.App(proof, argument), instance
            premise, conclusion = _operands(found, formulas.IMPLIES)
            return proofs.App(proof, check(argument, premise, types)), conclusion
        case Bind("fun", name, Gallina() as domain, body) if domain != PROP:
            proof, found = infer(body, {**types, name: proposition(domain, types)})
            return proofs.Abs(name, domain, proof), formulas.implies(domain, found)
    raise Unsupported(f"the term `{term}`")


def check(term: Gallina, wanted: Gallina, types: Types) -> Proof:
    match term:
        case Op(" ", (Name("conj"), left, right)):
            one, other = _operands(wanted, AND)
            return proofs.Pair(check(left, one, types), check(right, other, types))
        case Op(" ", (Name("or_introl" | "or_intror" as name), inner)):
            sides, side = _operands(wanted, formulas.OR), int(name == "or_intror")
            return proofs.Inject(side, sides[1 - side], check(inner, sides[side], types))
        case Bind("fun", name, None, body) if not isinstance(wanted, Bind):
            premise, conclusion = _operands(wanted, formulas.IMPLIES)
            return proofs.Abs(name, premise, check(body, conclusion, {**types, name: premise}))
    proof, found = infer(term, types)
    if not formulas.convertible(found, wanted):
        raise Refusal(f"{term} proves {found}, not {wanted}")
    return proof


def _operands(formula: Gallina, symbol: str) -> tuple[Gallina, ...]:
    shape = unfolded(formula)
    if not isinstance(shape, Op) or shape.symbol != symbol:
        raise Refusal(f"{formula} is not of the form _ {symbol} _")
    return shape.operands
