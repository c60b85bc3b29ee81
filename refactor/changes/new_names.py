"""Whether a definition may be changed, and whether a name is free for a new tactic."""

from __future__ import annotations

import re
from collections.abc import Iterator

from refactor.changes.moving import reads_as_call
from refactor.changes.refusal import Reason, Refusal, Why
from refactor.names.references import ProjectResolver, Reference
from semantics import LtacError
from semantics.effects.surroundings import required_documents
from semantics.scope.document import Definition, Document, Scope, Site
from semantics.syntax import tree
from semantics.syntax.building import TACTICALS
from semantics.syntax.commands import COMMAND_WORDS, PREFIX_WORDS
from semantics.syntax.cursor import RESERVED
from semantics.syntax.tokens import IDENT
from semantics.tactics.entry import Trait
from semantics.tactics.table import names_with

_TAKEN = frozenset(
    {*RESERVED, *TACTICALS, *names_with(Trait.NAMED | Trait.VALUE), *COMMAND_WORDS, *PREFIX_WORDS}
    | set("_ first solve last ltac rec goal Prop Type Set SProp".split())
)


def require_own(resolver: ProjectResolver, definition: Definition) -> tree.Binding:
    if not resolver.is_own(definition):
        raise Refusal(Why.OTHER_LIBRARY.of(definition.site, definition.name))
    binding = definition.document.binding(definition)
    if binding is None:
        cause = definition.document.sentence(definition.sentence).opaque
        raise Refusal(Why.NOT_UNDERSTOOD.of(definition.site, cause))
    return binding


def is_plain_name(name: str, scope: Scope) -> bool:
    """Whether Coq's grammar reads the word as a call, with or without arguments."""
    is_taken = name in _TAKEN or name in scope.grammar.keywords or name in scope.grammar.prefixes
    return not is_taken and reads_as_call(name, scope)


def _requiring(resolver: ProjectResolver, home: Site) -> set[Document]:
    return {d for d in resolver.documents if home.document in required_documents(d)}


def name_conflicts(resolver: ProjectResolver, name: str, home: Site) -> Iterator[Reason]:
    """Why a tactic defined at this sentence cannot have this name."""
    if not re.fullmatch(IDENT, name):
        raise LtacError(f"`{name}` is not an identifier")
    if not is_plain_name(name, home.scope):
        yield Why.NAME_RESERVED.of(home, name)
    sees = _requiring(resolver, home)
    for other in resolver.by_short_name.get(name, ()):
        if other.document is home.document:
            yield Why.NAME_TAKEN.of(other.site, name, "a tactic of this file")
        elif other.document in sees and "Include" in other.document.text:
            yield Why.NAME_TAKEN.of(other.site, name, "a tactic that `Include` may put beside it")


def hidden_uses(resolver: ProjectResolver, name: str, home: Site) -> Iterator[Reference]:
    """Those that a tactic of this name, defined at this sentence, could take over."""
    sees = _requiring(resolver, home)
    for use in resolver.named(name):
        is_later = use.document is not home.document or use.sentence >= home.sentence
        is_term = use.role == "argument" and resolver.globals.find(use.token.text, use.site)
        if use.document in sees and is_later and not is_term:
            yield use
