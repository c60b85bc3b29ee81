"""What the editor shows of a tactic: its comment, its definition, its type and its effects."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import cast

from refactor.server.live import LiveProject
from semantics.core import terms as core
from semantics.effects.summary import UNKNOWN_LEVEL, Effects
from semantics.errors import counted
from semantics.scope.document import Definition, Ltac2Definition, Notation
from semantics.syntax.tokens import comments
from semantics.typing import types

_MOST_LINES = 40


def _comment(tactic: Definition) -> str:
    """The one that leads straight into it."""
    document, index = tactic.site
    gap = document.text[document.spans[index - 1].end if index else 0 : document.spans[index].start]
    *_, last = ["", *comments(gap)]
    before, _, after = gap.rpartition(last) if last else ("", "", "\n\n")
    is_own = after.count("\n") < 2 and (not index or "\n" in before)
    return " ".join(last[2:-2].strip("*").split()) if is_own else ""


def _in_words(effects: Effects) -> Iterator[str]:
    if effects.never_fails:
        yield "It never fails."
    elif effects.highest_level >= UNKNOWN_LEVEL:
        yield f"It may fail at any level{effects.doubt and f' ({effects.doubt})'}."
    elif effects.highest_level:
        yield f"It can fail at level {effects.highest_level}, which one `try` does not stop."
    else:
        yield "It can fail, and a `try` around it stops that."
    if effects.one_success:
        yield "It succeeds at most once."
    elif effects.has_alternatives:
        yield "A later failure can make it succeed in another way."
    for holds, sentence in (
        (effects.matches_early, "It runs its `match` as soon as it is passed or bound."),
        (effects.sees_all_goals, "It acts on all goals at once."),
        (effects.may_clear, "It may remove hypotheses."),
        (effects.prints_messages, "It prints messages."),
        (effects.timed, "It depends on the clock."),
    ):
        yield from [sentence] if holds else []


def _facts(tactic: Definition, live: LiveProject) -> Iterator[str]:
    context = live.analysis.checker.context
    if isinstance(tactic, Ltac2Definition):
        return
    if isinstance(tactic, Notation):
        body, names = context.surroundings.notation_body(tactic.form), tactic.form.parameters
        called = (
            body and core.App(core.Lambda(names, body), (core.IDTAC,) * len(names))
            if names
            else body
        )
    else:
        called = core.Ref(tactic.name, tactic)
        found = context.checker.type_of(called).type
        count = types.arity(found)
        for _ in range(count):
            found = cast(types.Arrow, types.resolved(found)).result.type
        result = (
            "a value that only Coq can tell"
            if types.resolved(found) == types.DYNAMIC
            else types.describe(found)
        )
        yield (
            f"Given {counted(count, 'argument')}, it is {result}." if count else f"It is {result}."
        )
        if count:
            called = core.App(called, (core.IDTAC,) * count)
    if called:
        yield from _in_words(context.inference.effects(called))


def _escaped(text: str) -> str:
    return re.sub(r"[!-/:-@\[-`{-~]", lambda sign: "\\" + sign[0], text)


def describe(tactic: Definition, present: Definition, live: LiveProject) -> str:
    """As Markdown, in which the user's own text stays text."""
    start, end, _, _ = present.document.spans[present.sentence]
    lines = present.document.text[start:end].splitlines()
    source = "\n".join([*lines[:_MOST_LINES], "…"] if lines[_MOST_LINES:] else lines)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", source))])
    facts = " ".join(_facts(tactic, live)).replace("<", "\\<").replace("[", "\\[")
    return "\n\n".join(
        filter(None, [_escaped(_comment(present)), f"{fence}coq\n{source}\n{fence}", facts])
    )
