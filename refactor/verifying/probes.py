"""Sentences added to a scratch copy of a file, so that Coq prints its goals and terms."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from refactor.edits.changes import Edit
from semantics import SourceError
from semantics.names.declarations import declared_by
from semantics.scope.document import CLOSES_PROOF, Document, Site
from semantics.syntax.brackets import top_level, unenclosed
from semantics.syntax.notations import QUANTIFIERS
from semantics.syntax.prelude import PRELUDE
from semantics.syntax.tokens import tokenize

SHOW_GOAL = (
    'idtac "@ltac-goal";'
    ' try (match reverse goal with h : ?t |- _ => idtac "@ltac-has" h ":" t "@ltac."; fail end);'
    ' try (match reverse goal with h := ?v |- _ => idtac "@ltac-body" h ":" v "@ltac."; fail end);'
    ' match goal with |- ?g => idtac "@ltac-wants _ :" g "@ltac." end'
)
"""Prints one goal."""
_GOAL_PART = re.compile(r"@ltac-(has|body|wants)\s+(\S+)\s+:\s(.*?)@ltac\.", re.DOTALL)

_SHOW_TERM = (
    "let rec show c depth := try (let body := eval cbv beta delta [c] in c in idtac body;"
    " lazymatch depth with S ?less => match body with context [?d] => is_const d; show d less; fail"
    " end end) in show constr:(@{name}) constr:({depth}); exact Logic.I"
)
"""Prints a constant's body, and those of the constants in it, since obligations are constants."""
_REPORT = re.compile(r"(?:@ltac<|ltac_probe_)(\w+)(.*?)(?:@ltac>|ltac_end_of_probe)", re.DOTALL)
_HOLDS_TACTIC = re.compile(r"\bltac\s*:")
_EXISTENTIAL = re.compile(r"\?[\w']+(?:@\{[^{}]*\})?")
_UNIVERSE = re.compile(r"\b[^\W\d][\w'.]*\.\d+\b")


class Hypothesis(NamedTuple):
    name: str
    type: str
    body: str = ""


class ShownGoal(NamedTuple):
    context: tuple[Hypothesis, ...]
    conclusion: str

    @property
    def anonymous(self) -> ShownGoal:
        """Without the names of its existential variables."""
        context = (
            Hypothesis(*(_EXISTENTIAL.sub("?_", text) for text in one)) for one in self.context
        )
        return ShownGoal(tuple(context), _EXISTENTIAL.sub("?_", self.conclusion))

    @property
    def _context_lines(self) -> list[str]:
        runs = itertools.groupby(self.context, lambda one: (one.type, one.body))
        return [
            f"{', '.join(one.name for one in run)}{body and f' := {body}'} : {kind}"
            for (kind, body), run in runs
        ]

    @property
    def lines(self) -> list[str]:
        return [*self._context_lines, "=" * 12, self.conclusion]

    def __str__(self) -> str:
        return f"{'; '.join(self._context_lines)} |- {self.conclusion}".lstrip()


def _unenclosed(term: str) -> str:
    """`idtac` prints a term in parentheses."""
    with contextlib.suppress(SourceError):
        tokens = (
            tokenize(term, 0, len(term), PRELUDE.symbols)[:-1]
            if term[:1] + term[-1:] == "()"
            else []
        )
        inside = unenclosed(tokens)
        if len(inside) < len(tokens) and (
            "," not in top_level(inside) or not QUANTIFIERS.isdisjoint(top_level(inside))
        ):
            return term[1:-1]
    return term


def goals_in(printed: str) -> tuple[ShownGoal, ...]:
    goals = []
    for text in printed.split("@ltac-goal")[1:]:
        parts: dict[str, dict[str, str]] = {"has": {}, "body": {}, "wants": {}}
        for kind, name, term in _GOAL_PART.findall(text):
            parts[kind][name] = _unenclosed(" ".join(term.split()))
        context = (Hypothesis(n, t, parts["body"].get(n, "")) for n, t in parts["has"].items())
        goals.append(ShownGoal(tuple(context), parts["wants"].get("_", "")))
    return tuple(goals)


def opening(label: object) -> str:
    return f'idtac "@ltac<{label}"'


CLOSING = 'idtac "@ltac>"'


def goals_after(label: object) -> str:
    """A sentence that changes nothing, on the same line, so that errors keep their line."""
    return f" all: ({opening(label)}; [> {SHOW_GOAL} .. ]; {CLOSING})."


def _term_probe(position: int, label: int, command: str) -> Edit:
    printing = "Local Set Printing All. Local Set Printing Depth 1000000."
    shown = f"{printing} {command}. Local Unset Printing All."
    return Edit(
        position, position, f" Locate ltac_probe_{label}. {shown} Locate ltac_end_of_probe. "
    )


def _end_of_proof(document: Document, statement: int) -> int | None:
    for index in range(statement + 1, len(document.spans)):
        if document.command(index) in CLOSES_PROOF:
            return index
        if document.statement(index) != statement and index in document.statements:
            break
    return None


def transparent_definitions(document: Document) -> Iterator[Edit]:
    """A probe for each term that tactics help to define, and that later code can unfold."""
    spans = document.spans
    for index in document.statements:
        start, end, _, scope = spans[index]
        closing, declared = _end_of_proof(document, index), declared_by(Site(document, index))
        is_program = "rogram" in "".join(document.prefix(index))
        depth = "O"
        if closing is not None:
            if document.command(closing) != "Defined":
                continue
            if is_program or not declared:
                yield _term_probe(spans[closing].start, closing, "Show Proof")
                continue
            end = spans[closing].end
        elif is_program:
            # Its obligations may be solved as late as the end of its section or module.
            later = (i for i in range(index, len(spans)) if spans[i].scope.block is scope.block)
            end = next(
                (spans[i].start for i in later if document.command(i) == "End"), spans[-1].end
            )
            depth = "S (S O)" if document.command(index) == "Fixpoint" else "S O"
        elif not _HOLDS_TACTIC.search(document.text, start, end):
            continue
        if declared:
            show = _SHOW_TERM.format(name=declared[0].name, depth=depth)
            yield _term_probe(end, index, f"Check ltac:({show})")


def reports(output: str) -> dict[str, str]:
    """What was printed under each label. Coq numbers evars and universes as it likes."""
    return {
        label: " ".join(_UNIVERSE.sub("_", _EXISTENTIAL.sub("?_", text)).split())
        for label, text in _REPORT.findall(output)
    }
