"""Once Ltac2 is loaded, `$x` and `&x` are its own in every term. A blank gives them back."""

from __future__ import annotations

import re

from semantics.effects.surroundings import required_documents
from semantics.names.occurrences import resolve
from semantics.scope.document import Document
from semantics.syntax.tokens import NAME, SYMBOL
from semantics.tactics.entry import Role

_GLUED = re.compile(r"[$&][^\W\d]")
_LOADS = re.compile(r"(?:From\s+Ltac2\s+Require|Require[^.]*\sLtac2\.)")


def loads_ltac2(document: Document) -> int | None:
    """The first sentence that does, if the file itself does."""
    text = document.text
    found = (i for i, span in enumerate(document.spans) if _LOADS.match(text, span.start, span.end))
    return next(found, None) if "Ltac2" in text else None


def glued_names(document: Document) -> set[int]:
    """The offsets of the names that Ltac2 would take from their sign, and has not taken yet."""
    found: set[int] = set()
    sentences = {document.index_at(sign.start()) for sign in _GLUED.finditer(document.text)}
    others = required_documents(document) - {document} if sentences else ()
    if any(loads_ltac2(other) is not None for other in others):
        return found
    loaded = loads_ltac2(document)
    for index in sentences:
        if index < 0 or (loaded is not None and index > loaded):
            continue
        tokens = document.tokens(index)
        # As in `intros (a&b)`, which is no term.
        resolved = resolve(document.sentence(index), document.spans[index].scope).occurrences
        in_patterns = {one.token.start for one in resolved if one.role == Role.NEW}
        for sign, name in zip(tokens, tokens[1:], strict=False):
            is_glued = sign.kind == SYMBOL and name.kind == NAME and not name.leading
            is_in_pattern = sign.text == "&" and (name.start in in_patterns or name.text == "_")
            if is_glued and sign.text in ("$", "&") and not is_in_pattern:
                found.add(name.start)
    return found
