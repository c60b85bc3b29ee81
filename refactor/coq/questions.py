"""What can be asked of a file while it is built, and where the probe for each question goes."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from refactor.coq import probes
from refactor.edits.changes import Edit
from semantics.names.declarations import declared_by
from semantics.scope.document import Document, Site
from semantics.scope.outline import BlockKind

BEFORE, AFTER, TERM = "before", "after", "term"
"""The goals before and after a proof step, and the term that a transparent definition makes."""
FILE = "file"
"""All that the file declares, since a hint or a notation can help to make any of its terms."""
END = "end"
"""Whether all that the file prints has arrived, which the counts of events rest on."""
_SEALS = re.compile(r"(?<!<):(?!=)")
_HOLDS_TACTIC = re.compile(r"\bltac2?\s*:")


class Question(NamedTuple):
    sentence: int
    kind: str

    @property
    def key(self) -> str:
        return f"{self.kind}{self.sentence}"


class Questions(NamedTuple):
    asked: Collection[Question] = ()
    events: Sequence[Edit] = ()
    """The probes inside its tactics."""
    references: bool = False
    """Whether to record what each name means. Nothing else may be asked together with it."""


def _is_hidden(document: Document, index: int) -> bool:
    """Whether a functor or a signature keeps Coq from printing the definition afterwards."""
    for block in document.spans[index].scope.block.chain[1:]:
        heading = Site(document, block.opening).text
        if block.kind in (BlockKind.FUNCTOR, BlockKind.SIGNATURE) or _SEALS.search(heading):
            return document.command(index) in ("Definition", "Fixpoint", "Instance", "Example")
    return False


def _term_probes(document: Document) -> Iterator[tuple[int, Edit]]:
    spans = document.spans
    for index, (start, _, _, _) in enumerate(spans):
        if document.command(index) == "Defined":
            yield index, Edit(start, start, probes.term(Question(index, TERM).key, None, 0))
    for index in (i for i in document.statements if document.end_of_proof(i) is None):
        (start, end, _, scope), depth = spans[index], 0
        if re.search(r"\b[Pp]rogram\b", " ".join(document.prefix(index))):
            # Its obligations are constants, and may be solved as late as the end of its section.
            later = (i for i in range(index, len(spans)) if spans[i].scope.block is scope.block)
            end = next(
                (spans[i].start for i in later if document.command(i) == "End"), spans[-1].end
            )
            depth = 2 if document.command(index) == "Fixpoint" else 1
        elif not (_HOLDS_TACTIC.search(document.text, start, end) or _is_hidden(document, index)):
            continue
        for declared in declared_by(Site(document, index))[:1]:
            yield (
                index,
                Edit(end, end, probes.term(Question(index, TERM).key, declared.name, depth)),
            )


def transparent_terms(document: Document) -> list[Question]:
    """One for each term that tactics help to define, and that later code can unfold."""
    return [Question(index, TERM) for index, _ in _term_probes(document)]


def declarations(document: Document) -> list[Question]:
    return [Question(len(document.spans) - 1, FILE)] if document.spans else []


def probes_for(document: Document, asked: Collection[Question]) -> dict[Question, Edit]:
    found, terms, previous = {}, dict(_term_probes(document)), 0
    for question in sorted(asked, key=lambda one: (one.sentence, one.kind != BEFORE)):
        index, kind = question
        if kind == TERM:
            found[question] = terms[index]
            continue
        if kind in (END, FILE):
            end = len(document.text)  # Coq can print a library only once it is compiled.
            found[question] = Edit(end, end, probes.arrival(question.key) if kind == END else "")
            continue
        # Any command may have changed how much Coq prints.
        is_set = previous and not any(map(document.command, range(previous, index)))
        text = f"{'' if is_set else probes.PRINT_IN_FULL}{probes.goals(question.key)}"
        position = document.spans[index].start if kind == BEFORE else document.spans[index].end
        found[question], previous = Edit(position, position, text), index
    return found
