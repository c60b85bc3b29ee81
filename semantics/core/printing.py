"""CoreLtac as text."""

from __future__ import annotations

from collections.abc import Iterable

from semantics.core import terms as core
from semantics.core.terms import Expr, Parts
from semantics.stack import deep
from semantics.syntax.tokens import GLUED_SIGNS

_CLOSED = (core.Var, core.Ref, core.Int, core.Datum, core.First, core.Dispatch, core.Match)
_PREFIXES = {
    core.Each: "each",
    core.Progress: "progress",
    core.Repeat: "repeat",
    core.Once: "once",
    core.ExactlyOnce: "exactly_once",
}


@deep
def show(term: Expr) -> str:
    """The term on one line. Every compound operand is in parentheses."""
    return _show(term)


def _show(term: Expr) -> str:
    match term:
        case core.Var() | core.Ref() | core.Binder():
            return term.name
        case core.Nested():
            return _show(term.body)
        case core.Int():
            return str(term.value)
        case core.Datum():
            return str(term.content)
        case core.Atom():
            return show_parts(term.parts)
        case core.Idtac():
            return show_parts(("idtac", *term.message))
        case core.Fail():
            return show_parts(("fail", term.level, *term.message))
        case core.Then():
            return f"{_operand(term.first)}; {_operand(term.second)}"
        case core.Plus():
            return f"{_operand(term.first)} + {_operand(term.second)}"
        case core.Each() | core.Progress() | core.Repeat() | core.Once() | core.ExactlyOnce():
            return f"{_PREFIXES[type(term)]} {_operand(term.body)}"
        case core.First():
            return f"first [ {_alternatives(term.branches)} ]"
        case core.Branch():
            return f"{_operand(term.first)}; [ {_alternatives(term.branches)} ]"
        case core.Dispatch():
            middle = [f"{_operand(term.middle)} .."] if term.middle else []
            return (
                f"[> {' | '.join([*map(_show, term.firsts), *middle, *map(_show, term.lasts)])} ]"
            )
        case core.Select():
            ranges = ", ".join(str(i) if i == j else f"{i}-{j}" for i, j in term.ranges)
            return f"only {ranges}: {_operand(term.body)}"
        case core.Do():
            return f"do {_operand(term.count)} {_operand(term.body)}"
        case core.IfCatch():
            test, success, failure = map(_operand, term.children())
            return f"ifcatch {test} then {success} else {failure}"
        case core.Lambda():
            return f"fun {' '.join(term.names)} => {_show(term.body)}"
        case core.Fix():
            return f"fix {term.name} {_operand(term.body)}"
        case core.App():
            return " ".join(map(_operand, term.children()))
        case core.Let() | core.LetRec():
            pairs = zip(term.names, term.values, strict=True)
            bindings = " with ".join(f"{name} := {_operand(value)}" for name, value in pairs)
            keyword = "let rec" if isinstance(term, core.LetRec) else "let"
            return f"{keyword} {bindings} in {_show(term.body)}"
        case core.Build(kind="type of" | "fresh" | "eval" | "context" | "type_term"):
            return show_parts((term.kind, *term.parts))
        case core.Build():
            return f"{term.kind}:({show_parts(term.parts)})"
        case core.NumGoals():
            return "numgoals"
        case core.Match():
            goal = "reverse goal" if term.reverse else "goal"
            clauses = " | ".join(
                f"{show_pattern(clause.pattern, term.subject is None)} => {_show(clause.body)}"
                for clause in term.clauses
            )
            subject = _operand(term.subject) if term.subject else goal
            return f"{term.keyword} {subject} with {clauses} end"
    return " ".join(map(_operand, term.children()))


def show_pattern(pattern: core.Pattern, of_goal: bool) -> str:
    if pattern.is_wildcard or not of_goal:
        return show_parts(pattern.conclusion)
    hypotheses = ", ".join(
        show_parts((h.name or "_", ":=" if h.has_body else ":", *h.parts))
        for h in pattern.hypotheses
    )
    return f"{hypotheses} |- {show_parts(pattern.conclusion)}".lstrip()


def _alternatives(terms: Iterable[Expr]) -> str:
    return " | ".join(map(_show, terms))


def _operand(term: Expr) -> str:
    text = _show(term)
    closed = isinstance(term, _CLOSED) and not isinstance(term, core.Datum)
    return text if closed or " " not in text else f"({text})"


def show_parts(parts: Parts) -> str:
    pieces: list[str] = []
    previous = "("
    for part in parts:
        text = part if isinstance(part, str) else _operand(part)
        glued = previous in GLUED_SIGNS or previous[-1:] in "([ " or text in (")", "]", ",")
        pieces.append(text if glued and text[:1] != "*" else f" {text}")
        previous = text
    return "".join(pieces).strip()
