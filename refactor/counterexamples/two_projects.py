"""Compares what Coq prints in two versions of a project, where names may be spelled differently."""

from __future__ import annotations

import re
from collections.abc import Mapping

from semantics.syntax.tokens import IDENT

_QUALIFIER = re.compile(r"\b[\w']+\.(?=[^\W\d])")


def with_new_names(printed: object, renamed: Mapping[str, str] = {}) -> str:
    """Goals or terms as one text."""
    if isinstance(printed, tuple | list):
        return f"({', '.join(with_new_names(part, renamed) for part in printed)})"
    return re.sub(IDENT, lambda word: renamed.get(word[0], word[0]), str(printed))


def may_be_same(old: object, new: object, renamed: Mapping[str, str]) -> bool:
    """A global that has moved, or is imported on one side only, has another qualifier."""
    texts = with_new_names(old, renamed), with_new_names(new)
    return _QUALIFIER.sub("", texts[0]) == _QUALIFIER.sub("", texts[1])
