"""Once Ltac2 is loaded, `Import List` means its `List`. A longer name gives the old one back."""

from __future__ import annotations

from collections.abc import Iterator

from refactor.edits.changes import Edit
from refactor.names.gallina import command_word, sentences_with
from semantics.scope.document import Document
from semantics.syntax.tokens import Token, tokenize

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
    command = command_word(document, index)
    if command not in ("Import", "Export", "Include", "Module", "Declare"):
        return
    start, end, _, scope = document.spans[index]
    tokens = tokenize(document.text, start, end, scope.grammar.symbols)
    is_used, depth = command not in ("Module", "Declare"), 0
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        depth += (token.text == "(") - (token.text == ")")
        is_used |= token.text in (":", ":=", "<:")
        is_member = depth > 0 and command in ("Import", "Export")
        is_declared = before.text == "Module" or (depth > 0 and after.text == ":")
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
