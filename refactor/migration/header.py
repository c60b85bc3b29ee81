"""What a file needs before its first Ltac2: the imports, the proof mode, and perhaps helpers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from refactor.edits.changes import Edit, line_ending
from refactor.edits.placing import before_sentence, removal
from refactor.migration.ltac2.helpers import (
    Helper,
    name_defined,
    paragraphs,
    with_dependencies,
)
from refactor.migration.support import STEM, is_import_of_base
from semantics.errors import after_byte_order_mark
from semantics.scope.document import Document
from semantics.syntax import commands
from semantics.syntax.tokens import comments

IMPORT = "From Ltac2 Require Import Ltac2."
FORMATS = "From Ltac2 Require Import Printf."
MODE = 'Set Default Proof Mode "Classic".'
"""The import switches proofs to Ltac2, and this switches them back."""
_IMPORTS_SUPPORT = re.compile(rf"(?:From \S+ )?Require Import {STEM}\w*\.")
_SETS_MODE = re.compile(r"Default\s+Proof\s+Mode|(?:Im|Ex)port\b[^.]*(?:Ltac2\.)?\bLtac2\b")


class Header:
    """`first` is the first sentence that gets new Ltac2."""

    def __init__(self, document: Document, first: int, moves_proofs: bool) -> None:
        self._document, self._place = document, _top_level(document, first)
        self._texts = [document.text[span.start : span.end] for span in document.spans]
        self._old = list(self._earlier_header())
        self._above = [index for index in self._old if index < self._place]
        requires = [
            i
            for i in range(self._place)
            if self._is_top_level(i) and document.command(i) in ("Require", "From")
        ]
        self._after = max(self._above or requires, default=-1)
        """The sentence after which the mode of the header holds."""
        mode = document.spans[min(self._after + 1, self._place)].scope.proof_mode
        self.is_ltac2 = moves_proofs or mode != "Classic"
        setting = (i for i, text in enumerate(self._texts) if "Ltac2" in text or "Mode" in text)
        self._settings = [
            i
            for i in setting
            if i > self._after and i not in self._old and _SETS_MODE.search(self._texts[i])
        ]

    def _is_top_level(self, index: int) -> bool:
        return not self._document.spans[index].scope.block.parent

    def _earlier_header(self) -> Iterator[int]:
        """The sentences that an earlier run has written, or that the new header can stand for."""
        run: list[int] = []
        for index, text in enumerate([*self._texts, ""]):
            is_import = text in (IMPORT, FORMATS) or _IMPORTS_SUPPORT.fullmatch(text)
            if (is_import or (run and text == MODE)) and self._is_top_level(index):
                run.append(index)
            elif run:
                yield from run if run[0] < self._place or self._texts[run[-1]] == MODE else ()
                run = []

    def is_ltac2_at(self, index: int) -> bool:
        """Whether Ltac2 will be the default proof mode at a sentence."""
        if index <= self._after or any(setting < index for setting in self._settings):
            return self._document.spans[index].scope.proof_mode != "Classic"
        return self.is_ltac2

    def edits(self, imports: Sequence[str], prints: bool, own: Mapping[Helper, int]) -> list[Edit]:
        """`own` are the helpers to define in the file, each with the first sentence to name it."""
        old = [self._texts[index] for index in self._old]
        supports = sorted(
            {*imports, *filter(_IMPORTS_SUPPORT.fullmatch, old)},
            key=lambda s: (not is_import_of_base(s), s),
        )
        lines = [*([] if any(map(is_import_of_base, supports)) else [IMPORT]), *supports]
        lines += [FORMATS] if prints or FORMATS in old else []
        lines += [] if self.is_ltac2 else [MODE]
        blocks, edits = self._helpers(own)
        has_helpers = any(name_defined(text) for text in self._texts[: self._place])
        beside = [] if has_helpers else blocks.pop(self._place, [])
        block = "\n\n".join(filter(None, ["\n".join(lines), paragraphs(beside)]))
        # The new header takes the place of the last run of old sentences.
        replaced = max((i for i in self._above if i - 1 not in self._above), default=None)
        edits += [removal(self._document, index) for index in self._old if index != replaced]
        if replaced is None:
            edits.append(self._insertion(block, bool(beside)))
        else:
            edits.append(Edit(*self._document.spans[replaced][:2], block))
        for place, texts in blocks.items():
            position, on_own_line = before_sentence(self._document, place)
            edits.append(
                Edit(position, position, "\n" * (not on_own_line) + paragraphs(texts) + "\n\n")
            )
        text = self._document.text
        return [e._replace(text=e.text.replace("\n", line_ending(text, e.start))) for e in edits]

    def _insertion(self, block: str, is_long: bool) -> Edit:
        spans, text, last = self._document.spans, self._document.text, self._after
        if last < 0:
            position = _after_title(self._document)
            return Edit(position, position, f"{block}\n\n")
        while last + 1 < self._place and "\n" not in text[spans[last].end : spans[last + 1].start]:
            if self._document.command(last + 1) not in ("Import", "Export", "Set", "Open"):
                break
            last += 1
        end = spans[last].end
        gap = text[end : spans[last + 1].start]
        # A comment on the same line is about the sentence before it.
        for comment in comments(gap):
            blank, _, rest = gap.partition(comment)
            if "\n" in blank or "\n" not in rest:
                break
            end, gap = end + len(blank + comment), rest
        is_followed = "\n" not in gap or (is_long and gap.count("\n") == 1)
        return Edit(end, end, f"\n{block}" + "\n" * is_followed)

    def _helpers(self, own: Mapping[Helper, int]) -> tuple[dict[int, list[str]], list[Edit]]:
        """What to define before which sentence. One that stands further down moves up."""
        blocks: dict[int, list[str]] = {}
        defined = {
            name_defined(t): i for i, t in enumerate(self._texts) if t.startswith("Local Ltac2")
        }
        edits = []
        for helper in with_dependencies(own):
            place, scope = self._place, self._document.spans[self._after + 1].scope
            if helper.library and not (
                scope.defines(helper.wraps) or scope.is_built_in(helper.wraps)
            ):
                place = _top_level(self._document, own[helper])
            if helper.name not in defined or defined[helper.name] >= place:
                blocks.setdefault(place, []).append(helper.local_text)
                edits += (
                    [self._removal(defined[helper.name], helper)] if helper.name in defined else []
                )
        return blocks, edits

    def _removal(self, index: int, helper: Helper) -> Edit:
        """With our own comment, and with its notations."""
        text, span = self._document.text, self._document.spans[index]
        written = helper.local_text.replace("\n", line_ending(text, span.start))
        start = text.find(written, max(span.end - len(written), 0), span.start + len(written))
        if start < 0:
            return removal(self._document, index)
        return Edit(len(text[:start].rstrip()), start + len(written), "")


def _after_title(document: Document) -> int:
    """Before the first sentence and the comments that touch it, but after any that stand apart."""
    text, start = document.text, document.spans[0].start
    bare = text[:start]
    for comment in comments(bare):
        bare = bare.replace(comment, "c" * len(comment), 1)
    apart = list(re.finditer(r"c[ \t\r]*\n(?:[ \t\r]*\n)+", bare))
    return apart[-1].end() if apart else after_byte_order_mark(text)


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
