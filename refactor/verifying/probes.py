"""Sentences added to a scratch copy of a file, so that Coq prints its goals."""

from __future__ import annotations

import re

SHOW_GOALS = (
    'idtac "|"; try (match reverse goal with h : ?t |- _ => idtac h ":" t ","; fail end);'
    ' try (match reverse goal with h := ?v |- _ => idtac h ":=" v ","; fail end);'
    ' match goal with |- ?g => idtac "|-" g end'
)
"""Prints one goal."""

_REPORT = re.compile(r"@ltac<(\w+)(.*?)@ltac>", re.DOTALL)
_EXISTENTIAL = re.compile(r"\?[\w']+")


def opening(label: object) -> str:
    return f'idtac "@ltac<{label}"'


CLOSING = 'idtac "@ltac>"'


def goals_after(label: object) -> str:
    """A sentence that changes nothing, on the same line, so that errors keep their line."""
    return f" all: ({opening(label)}; [> {SHOW_GOALS} .. ]; {CLOSING})."


def reports(output: str) -> dict[str, str]:
    """What was printed under each label. Coq numbers existential variables as it likes."""
    return {
        label: " ".join(_EXISTENTIAL.sub("?_", text).split())
        for label, text in _REPORT.findall(output)
    }
