"""Gives a translation the blanks of its source, so that a diff shows only what has changed."""

from __future__ import annotations

import difflib
from collections.abc import Sequence

from semantics.syntax.tokens import Token, comments, tokenize


def respaced(
    printed: str, source: Sequence[Token], symbols: frozenset[str], keeps_lines: bool = False
) -> str:
    """Two tokens that were neighbours in the source are as far apart as they were there.

    With `keeps_lines`, the lines of the printed text stay as they are.
    """
    tokens = tokenize(printed, 0, len(printed), symbols)
    gaps = [token.leading for token in tokens]
    # A `;` before `[` has become `>`, and the gap after it is still the same gap.
    old, new = ([t.text.lower().replace(">", ";") for t in side] for side in (source, tokens))
    matcher = difflib.SequenceMatcher(None, old, new, autojunk=False)
    for first, second, length in matcher.get_matching_blocks():
        for step in range(1, length):
            before, after = source[first + step], tokens[second + step]
            gap = before.leading.replace("\r\n", "\n")
            pairs = ((before, after), (source[first + step - 1], tokens[second + step - 1]))
            is_same = all(one.text.lower() == other.text.lower() for one, other in pairs)
            is_parted = after.leading and tokens[second + step - 1].text in ("$", "&")
            keeps_comments = list(comments(gap)) == list(comments(after.leading))
            is_fixed = keeps_lines and "\n" in gap + after.leading
            if keeps_comments and not (is_parted or is_fixed) and (is_same or "\n" in gap):
                gaps[second + step] = gap
    return "".join(gap + token.text for gap, token in zip(gaps, tokens, strict=True))
