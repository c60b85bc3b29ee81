"""The sentences that could not be parsed, which every command that looks at text reports."""

from __future__ import annotations

from collections.abc import Iterable

from refactor.checking.diagnostics import Opaque
from refactor.system.parallel import map_in_parallel
from semantics.errors import line_and_column
from semantics.scope.document import Document
from semantics.scope.opaque import opaque_sentences


def opaque_in(document: Document) -> list[Opaque]:
    return [
        Opaque(document.name, line_and_column(document.text, document.spans[index].start)[0], cause)
        for index, cause in opaque_sentences(document)
    ]


def find_opaque(documents: Iterable[Document], jobs: int | None) -> list[Opaque]:
    return [one for found in map_in_parallel(opaque_in, list(documents), jobs) for one in found]
