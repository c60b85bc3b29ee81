"""Checks a finished proof by the typing rules of the thesis's figure 4.1. It trusts no tactic."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from semantics.errors import LtacError
from semantics.logic import formulas, proofs
from semantics.logic.formulas import AND, FALSE, OR, PROP, TRUE, Bind, Gallina, Name, Op
from semantics.stack import deep


class KernelError(LtacError):
    """A term that is not a proof of its statement."""


@deep
def check(
    proof: proofs.Proof,
    statement: Gallina,
    assumptions: Mapping[str, Gallina],
    fired: Callable[[str], None] = lambda _rule: None,
) -> None:
    def infer(term: proofs.Proof, context: Mapping[str, Gallina]) -> Gallina:
        rule, found = typing(term, context)
        fired(rule)
        return found

    def shape(term: proofs.Proof, context: Mapping[str, Gallina]) -> Gallina:
        return formulas.unfolded(infer(term, context))

    def typing(term: proofs.Proof, context: Mapping[str, Gallina]) -> tuple[str, Gallina]:
        match term:
            case proofs.Var(name) if context.get(name, PROP) != PROP:
                return "VAR", context[name]
            case proofs.Abs(name, domain, body) if domain != PROP:
                return "ABS", formulas.implies(domain, infer(body, {**context, name: domain}))
            case proofs.Abs(name, _, body):
                # An assumption about an outer proposition of this name says nothing of this one.
                visible = {h: t for h, t in context.items() if name not in formulas.names(t)}
                return "GEN", Bind("forall", name, PROP, infer(body, {**visible, name: PROP}))
            case proofs.App(function, argument):
                match shape(function, context), argument:
                    case Op("->", (premise, conclusion)), proofs.Proof():
                        require(infer(argument, context), premise)
                        return "APP", conclusion
                    case Bind("forall", name, _, general), Gallina():
                        return "INST", formulas.replace(general, {Name(name): argument})
            case proofs.Pair(first, second):
                return "PROD", Op(AND, (infer(first, context), infer(second, context)))
            case proofs.Project(side, pair):
                match shape(pair, context):
                    case Op("/\\", sides):
                        return ("FST", "SND")[side], sides[side]
            case proofs.Inject(side, other, inner):
                own = infer(inner, context)
                return f"INJ{side + 1}", Op(OR, (other, own) if side else (own, other))
            case proofs.Case(subject, left, right):
                require(infer(subject, context), Op(OR, (left.domain, right.domain)))
                result = infer(left.body, {**context, left.name: left.domain})
                require(infer(right.body, {**context, right.name: right.domain}), result)
                return "CASE", result
            case proofs.Unit():
                return "UNIT", TRUE
            case proofs.Abort(conclusion, inner):
                require(infer(inner, context), FALSE)
                return "ABORT", conclusion
        raise KernelError(f"the kernel rejects `{term}`")

    def require(found: Gallina, wanted: Gallina) -> None:
        if not formulas.convertible(found, wanted):
            raise KernelError(f"the kernel found a proof of `{found}` where `{wanted}` is needed")

    require(infer(proof, assumptions), statement)
