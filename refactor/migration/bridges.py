"""The small Ltac1 definition that keeps an old name working, and how a later run reads it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.page import WIDTH
from refactor.migration.ltac2.printing import show_expression
from refactor.migration.ltac2.tree import Expr, Word, call
from refactor.migration.reasons import Kept, Stays
from refactor.migration.translation import kinds
from refactor.migration.translation.crossings import convert
from refactor.migration.translation.kinds import TERM, UNIT, VALUE, Signature
from refactor.migration.translation.state import Code, Context, NotNative
from semantics.syntax.tokens import IDENT
from semantics.versions import Since

_COERCIONS = {TERM: "constr", kinds.HYPOTHESIS: "ident", kinds.IDENTIFIER: "ident"}
"""Ltac1 has several forms of each, and Ltac2 reads only one."""
_RUNS_FUNCTION = re.compile(
    rf"(?:idtac; )?ltac2:\((?P<bare>{IDENT}) \(\)\)"
    rf"|let (?P<run>{IDENT}) := ltac2:\([^|]*\|- (?P<function>{IDENT}) (?P<arguments>.*)\) in"
    r" (?:lazymatch goal with _ => )?(?P=run) .*"
)
_ARGUMENT = re.compile(
    rf"\((as_constr|as_idents?|as_int|fun \(\) => Ltac1\.run) {IDENT}\)|{IDENT}|(\S)"
)
_CONVERTED = {
    "as_constr": TERM,
    "as_ident": kinds.HYPOTHESIS,
    "as_idents": kinds.NAMES,
    "as_int": kinds.INTEGER,
    "fun () => Ltac1.run": kinds.TACTIC,
    "": VALUE,
}


class Bridge(NamedTuple):
    parameters: list[str]
    pieces: list[str]
    """The body, cut where a line may end."""
    call: Expr

    def text(self, head: str, margin: str) -> str:
        lines = [f"{head} :=", *self.pieces]
        for joined in (1, 2):
            rest = " ".join(lines[joined - 1 :])
            if len(f"{margin}  {rest}.") <= WIDTH:
                return f"\n{margin}  ".join([*lines[: joined - 1], rest]) + "."
        return f"\n{margin}  ".join(lines) + "."


def obstacle(signature: Signature, context: Context) -> Kept | None:
    """Why Ltac1 could not get the result."""
    result = signature.kind.result
    assert result
    if result == UNIT:
        return None
    if result != TERM and not result.is_name:
        return Stays.RESULT_OF_LTAC1.because()
    if context.knowledge.target >= Since.LTAC2_RETURNS_TO_LTAC1:
        return None
    if result.is_name:
        return Stays.RESULT_NEEDS_ROCQ.because("a name")
    if signature.reads_goal or context.findings.acts_for_value:
        return Stays.RESULT_NEEDS_ROCQ.because("a term that depends on the goal")
    return None


def bridge(
    signature: Signature,
    names: Sequence[str],
    context: Context,
    is_eager: bool = False,
    declared: Sequence[str] | None = None,
) -> Bridge:
    """With `is_eager` it acts as soon as it is evaluated, as a match does. Raises `NotNative`.

    `declared` are the parameters of a notation, whose values need no coercion.
    """
    kind, spelling = signature.kind, context.spelling
    names = [n if n != "_" else spelling.new("ignored") for n in names] if kind.parameters else []
    pairs = list(zip(names, kind.parameters, strict=True))
    arguments = [
        call(f"as_{_COERCIONS[taken]}", Word(name))
        if taken in _COERCIONS
        else convert(Code(Word(name), kind=VALUE), taken, context).expression
        for name, taken in pairs
    ]
    inner, language = call(signature.name, *(arguments or [ltac2.UNIT])), "ltac2"
    if kind.result is None:
        raise NotNative
    returns_in_goal = (
        kind.result != UNIT and context.knowledge.target >= Since.LTAC2_RETURNS_TO_LTAC1
    )
    if returns_in_goal:
        inner, language = (
            convert(Code(inner, kind=kind.result), VALUE, context).expression,
            "ltac2val",
        )
    elif kind.result != UNIT:
        inner = call("Control.refine", ltac2.thunk(inner))
    quoted = show_expression(ltac2.Quoted(language, tuple(names), (inner,)))
    run = spelling.new("run")
    spelling.release(run)
    passed = [
        f"{_COERCIONS[taken]}:({name})" if taken in _COERCIONS else name for name, taken in pairs
    ]
    passed = passed if declared is None else list(declared)
    pieces = [f"let {run} := {quoted} in", " ".join([run, *passed])] if names else [quoted]
    if returns_in_goal or (kind.result == UNIT and is_eager and names):
        pieces[-1] = f"lazymatch goal with _ => {pieces[-1]} end"
    elif kind.result != UNIT:
        pieces[0] = f"constr:(ltac:({pieces[0]}"
        pieces[-1] += "))"
    elif not is_eager and not names:
        pieces[0] = f"idtac; {pieces[0]}"
    return Bridge(names, pieces, inner)


def signature_in(body: str) -> Signature | None:
    """That of the function behind a bridge, if it is a tactic whose arguments can be read."""
    found = _RUNS_FUNCTION.fullmatch(" ".join(body.split()))
    arguments = _ARGUMENT.findall(found["arguments"] or "") if found else []
    if found is None or any(unread for _, unread in arguments):
        return None
    kind = kinds.function(tuple(_CONVERTED[converter] for converter, _ in arguments))
    return Signature(found["bare"] or found["function"], kind)
