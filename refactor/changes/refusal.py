"""What the changes share: how they refuse, and whether a name is free for a new use."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from refactor.edits.changes import Edit, FileChange
from refactor.names.references import Resolver, location
from semantics import LtacError
from semantics.effects.surroundings import required_documents
from semantics.scope.document import Document
from semantics.scope.modules import Definition, Scope
from semantics.syntax import tree
from semantics.syntax.building import TACTICALS
from semantics.syntax.commands import COMMAND_WORDS, PREFIX_WORDS, parse_tactic_text
from semantics.syntax.cursor import RESERVED
from semantics.syntax.prelude import NAMED_TACTICS
from semantics.syntax.tokens import IDENT

_TAKEN = frozenset(
    {*RESERVED, *TACTICALS, *NAMED_TACTICS, *COMMAND_WORDS, *PREFIX_WORDS}
    | set(
        "_ first solve last eval type context type_term ltac rec goal Prop Type Set SProp".split()
    )
)


class Refusal(LtacError):
    """The change could alter what the project does."""

    def __init__(self, reasons: Iterable[str]) -> None:
        self.reasons = list(dict.fromkeys(reasons))
        super().__init__("\n".join(self.reasons))


def refuse_if(reasons: Iterable[str]) -> None:
    if found := list(reasons):
        raise Refusal(found)


def require_own(resolver: Resolver, definition: Definition) -> tree.Binding:
    if not resolver.is_own(definition):
        raise Refusal([f"{location(definition)}: `{definition.name}` belongs to another library"])
    binding = definition.document.binding(definition)
    if binding is None:
        reason = definition.document.sentence(definition.sentence).opaque
        raise Refusal([f"{location(definition)}: the definition is opaque: {reason}"])
    return binding


def is_plain_name(name: str, scope: Scope) -> bool:
    """Whether Coq's grammar reads the word as a call, with or without arguments."""
    if name in _TAKEN or name in scope.grammar.keywords or name in scope.grammar.prefixes:
        return False
    try:
        return isinstance(parse_tactic_text(name, scope.grammar, scope.defines), tree.Call)
    except LtacError:
        return False


def name_conflicts(resolver: Resolver, name: str, home: Document, sentence: int) -> Iterator[str]:
    """Why a tactic defined at this sentence cannot have this name."""
    if not re.fullmatch(IDENT, name):
        raise LtacError(f"`{name}` is not an identifier")
    if not is_plain_name(name, home.spans[sentence].scope):
        yield f"{home.place(sentence)}: `{name}` already means something to Coq"
    sees = {document for document in resolver.documents if home in required_documents(document)}
    for other in resolver.by_short_name.get(name, ()):
        if other.document is home:
            yield f"{location(other)}: the file already has a tactic `{name}`"
        elif other.document in sees and "Include" in other.document.text:
            yield f"{location(other)}: this `{name}` may be included beside the new one"
    for reference in resolver.named(name):
        is_later = reference.document is not home or reference.sentence >= sentence
        if (
            reference.document in sees
            and is_later
            and (reference.target or reference.role != "argument")
        ):
            yield f"{reference.location}: the new tactic could hide this `{name}`"


def file_changes(resolver: Resolver, edits: dict[Document, list[Edit]]) -> list[FileChange]:
    return [
        FileChange(resolver.project.path_of(document), document.text, tuple(edits[document]))
        for document in resolver.documents
        if edits.get(document)
    ]
