"""Compares what Coq prints in two versions of a project, where names may be spelled differently."""

from __future__ import annotations

import re
from collections.abc import Mapping

from semantics.syntax.tokens import IDENT

_QUALIFIER = re.compile(r"\b[\w']+\.(?=[^\W\d])")


def with_new_names(printed: object, renamed: Mapping[str, str]) -> str:
    return re.sub(IDENT, lambda word: renamed.get(word[0], word[0]), str(printed))


def may_be_same(old: object, new: object, renamed: Mapping[str, str]) -> bool:
    """A global that has moved, or is imported on one side only, has another qualifier."""
    return _QUALIFIER.sub("", with_new_names(old, renamed)) == _QUALIFIER.sub("", str(new))
