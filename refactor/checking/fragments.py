"""Fragments that a file repeats often enough to deserve a name."""

from __future__ import annotations

import functools
import shlex
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from refactor.project.project import Project
from rules.lints.lint import DESIGN, Context, Finding, Lint
from semantics import LtacError
from semantics.errors import line_and_column
from semantics.scope.document import Document
from semantics.scope.search import sentences_holding
from semantics.syntax.brackets import top_level

if TYPE_CHECKING:
    from refactor.names.references import ProjectResolver

_FEWEST_USES, _FEWEST_STEPS, _MOST_STEPS, _SHORTEST = 4, 3, 8, 50
_NAME = "new_tactic"


def _steps(document: Document, index: int) -> list[tuple[int, int]]:
    """The extents of a sentence's outermost steps. `extract` has the last word on them."""
    tokens = document.tokens(index)
    cuts = [-1, *(i for i, text in enumerate(top_level(tokens)) if text == ";"), len(tokens)]
    return [(tokens[a + 1].start, tokens[b - 1].end) for a, b in pairwise(cuts) if b > a + 1]


def _repeats(document: Document) -> list[list[tuple[int, int]]]:
    """The places of each repeated run of steps, those that save the most first."""
    places: dict[str, list[tuple[int, int]]] = {}
    for index, text in sentences_holding(document, ";"):
        steps = _steps(document, index) if text.count(";") >= _FEWEST_STEPS - 1 else []
        for first, (start, _) in enumerate(steps):
            for _, end in steps[first + _FEWEST_STEPS - 1 : first + _MOST_STEPS]:
                if len(words := " ".join(document.text[start:end].split())) >= _SHORTEST:
                    places.setdefault(words, []).append((start, end))
    common = [words for words, found in places.items() if len(found) >= _FEWEST_USES]
    return [places[w] for w in sorted(common, key=lambda w: -len(w) * (len(places[w]) - 1))]


def _find(project: Project | None, document: Document, _context: Context) -> Iterator[Finding]:
    taken: list[tuple[int, int]] = []
    for places in _repeats(document):
        if project is None or any(a < d and c < b for a, b in places for c, d in taken):
            continue
        (start, end), text = places[0], document.text
        where = "{}:{}-{}:{}".format(*line_and_column(text, start), *line_and_column(text, end - 1))
        calls = _calls_made(project, document, where)
        if calls >= _FEWEST_USES:
            taken += places
            command = f"ltac extract {shlex.quote(f'{document.name}:{where}')} {_NAME} --all"
            yield Finding(
                start, end, f"these steps occur {calls} times in this file", f"run `{command}`"
            )


def _calls_made(project: Project, document: Document, where: str) -> int:
    from refactor.changes.extract import extract

    try:
        return len(extract(_resolver(project), document, where, _NAME, True)[0].edits) - 1
    except LtacError:
        return 0


@functools.lru_cache(maxsize=1)
def _resolver(project: Project) -> ProjectResolver:
    from refactor.names.references import ProjectResolver

    return ProjectResolver(project)


def repeated_fragment(project: Project | None = None) -> Lint:
    """It tries the `extract` that it suggests, which takes the whole project."""
    steps = "repeat match goal with H : _ /\\ _ |- _ => destruct H end; split; assumption"
    lemma = "Goal forall A B, A /\\ B -> B /\\ A. intros. {}. Qed.\n"
    return Lint(
        "repeated-fragment",
        (DESIGN,),
        f"A run of {_FEWEST_STEPS} or more steps occurs {_FEWEST_USES} or more times in a file.",
        (lemma.format(steps) * _FEWEST_USES).strip(),
        f"Ltac swap_sides := {steps}.\n{(lemma.format('swap_sides') * _FEWEST_USES).strip()}",
        functools.partial(_find, project),
    )
