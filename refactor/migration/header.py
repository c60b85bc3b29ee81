"""What a file needs before its first Ltac2: the import, once, and the helpers that it uses."""

from __future__ import annotations

import re
from collections.abc import Collection

from refactor.edits.changes import Edit, line_ending
from refactor.edits.placing import before_sentence
from refactor.migration.ltac2.helpers import helper_defined, helpers, with_dependencies
from semantics.scope.document import Document
from semantics.syntax import commands

IMPORT = "From Ltac2 Require Import Ltac2."
FORMATS = "From Ltac2 Require Import Printf."
MODE = 'Set Default Proof Mode "Classic".'
"""The import switches proofs to Ltac2, and this switches them back."""
_IMPORTS = re.compile(
    r"(?:From\s+Ltac2\s+Require\s+(?:Im|Ex)port|(?:Im|Ex)port\s+Ltac2\.)[^.]*\bLtac2\b"
)


def header_edits(document: Document, first: int, words: Collection[str]) -> list[Edit]:
    """`first` is the first sentence to become Ltac2, and `words` are those of all the new code.

    What an earlier migration put further down moves up, so that nothing is there twice.
    """
    text, place = document.text, _top_level(document, first)
    sentences = [text[span.start : span.end] for span in document.spans]
    above = [
        sentence
        for index, sentence in enumerate(sentences[:place])
        if "Ltac2" in sentence and not document.spans[index].scope.block.parent
    ]
    is_imported = document.spans[place].scope.proof_mode != "Classic" or any(
        map(_IMPORTS.search, above)
    )
    prints = not {"printf", "fprintf"}.isdisjoint(words) and FORMATS not in above
    imports = [FORMATS] if prints else []
    imports = imports if is_imported else [IMPORT, *imports, MODE]
    needed = [name for name in with_dependencies(words) if name not in map(helper_defined, above)]
    blocks = ["\n".join(imports)] if imports else []
    blocks += _paragraphs([helpers()[name] for name in needed])
    edits = []
    for index in range(place, len(sentences)):
        helper, sentence = helper_defined(sentences[index]), sentences[index]
        is_ours = (
            IMPORT in sentences[index - 2 : index + 1] and MODE in sentences[index : index + 3]
        )
        if helper in needed or (is_ours and sentence in imports):
            edits.append(_removal(document, index, helpers().get(helper or "", sentence)))
    if blocks:
        position, on_own_line = before_sentence(document, place)
        block = ("" if on_own_line else "\n") + "".join(f"{block}\n\n" for block in blocks)
        edits.append(Edit(position, position, block.replace("\n", line_ending(text, position))))
    return edits


def _top_level(document: Document, index: int) -> int:
    """The last sentence, up to this one, that is outside every section, module and proof."""
    _, *blocks = document.spans[index].scope.block.chain
    if blocks:
        return blocks[0].opening
    later = next(
        (i for i in range(index, len(document.spans)) if document.spans[i].kind != commands.LTAC),
        index,
    )
    return min(document.statement(later), index)


def _paragraphs(texts: list[str]) -> list[str]:
    """Helpers of one line stay together."""
    paragraphs: list[str] = []
    for before, text in zip(["\n", *texts], texts, strict=False):
        if "\n" in before + text:
            paragraphs.append(text)
        else:
            paragraphs[-1] += f"\n{text}"
    return paragraphs


def _removal(document: Document, index: int, ours: str) -> Edit:
    """With our own comment, and the blank lines after it."""
    text, span = document.text, document.spans[index]
    written = ours.replace("\n", line_ending(text, span.start))
    start = span.end - len(written) if text.endswith(written, 0, span.end) else span.start
    blank = re.compile(r"(?:[ \t\r]*\n)*").match(text, span.end)
    return Edit(start, blank.end() if blank else span.end, "")
