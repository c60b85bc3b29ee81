"""Once Ltac2 is loaded, `Import List` means its `List`. A longer name gives the old one back."""

from __future__ import annotations

from collections.abc import Iterator

from refactor.edits.changes import Edit
from semantics.scope.document import Document
from semantics.scope.search import sentences_with
from semantics.syntax.brackets import top_level
from semantics.syntax.tokens import Token

_LTAC2_MODULES = frozenset(
    """Array Bool Char Constant Constr Constructor Control Env Evar FMap FSet Float Fresh Ident Ind
    Init Int Lazy List Ltac1 Message Meta Notations Option Pattern Printf Proj Pstring RedFlags Ref
    Reference Rewrite Scheme Std String TransparentState Uint63 Unification""".split()
)
"""Those of any version."""
_IN_STANDARD_LIBRARY = {
    "Bool": "Bool",
    "Int": "ZArith",
    "List": "Lists",
    "Notations": "Init",
    "String": "Strings",
    "Uint63": "Int63",
}
"""The folders of their namesakes, for when Coq's sources are not installed."""


def qualified_modules(document: Document) -> list[Edit]:
    sentences = {index for word in _LTAC2_MODULES for index in sentences_with(document, word)}
    return [
        Edit(token.start, token.end, longer)
        for index in sorted(sentences)
        for token in _modules_used(document, index)
        if token.text in _LTAC2_MODULES and (longer := _longer(token.text, document, index))
    ]


def _modules_used(document: Document, index: int) -> Iterator[Token]:
    command = document.command(index)
    if command not in ("Import", "Export", "Include", "Module", "Declare"):
        return
    tokens = document.tokens(index)
    texts, outer = ["", *(token.text for token in tokens), ""], top_level(tokens)
    is_used = command not in ("Module", "Declare")
    for position, token in enumerate(tokens):
        is_used |= token.text in (":", ":=", "<:")
        is_member = not outer[position] and command in ("Import", "Export")
        is_declared = texts[position] == "Module" or (
            not outer[position] and texts[position + 2] == ":"
        )
        if is_used and not is_member and not is_declared:
            yield token


def _longer(name: str, document: Document, index: int) -> str | None:
    scope = document.spans[index].scope
    module = scope.module(name)
    for library in reversed(document.library.closure):
        if library.path[0] == "Ltac2":
            continue
        if (
            library.document is None
            and library.path[-1] == name
            and module in (None, library.module)
        ):
            folder = library.path[-2] if library.path[1:] else _IN_STANDARD_LIBRARY.get(name)
            return folder and f"{folder}.{name}"
        spellings = [key for key, found in library.names.items() if found is module]
        for spelling in sorted((key.removesuffix(".") for key in spellings), key=len):
            if "." in spelling and scope.module(spelling) is module:
                return spelling
    return None
