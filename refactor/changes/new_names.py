"""Whether a definition may be changed, and whether a name is free for a new tactic."""

from __future__ import annotations

import re
from collections.abc import Iterator

from refactor.changes.moving import reads_as_call
from refactor.changes.refusal import Reason, Refusal, Why
from refactor.names.mentions import Reference
from refactor.names.references import ProjectResolver
from semantics import LtacError
from semantics.effects.surroundings import required_documents
from semantics.scope.document import Definition, Document, Ltac2Definition, Notation, Scope, Site
from semantics.scope.search import sentences_with
from semantics.syntax import commands, ltac2
from semantics.syntax.building import TACTICALS
from semantics.syntax.commands import COMMAND_WORDS, PREFIX_WORDS
from semantics.syntax.cursor import RESERVED
from semantics.syntax.tokens import IDENT
from semantics.tactics.entry import Role, Trait
from semantics.tactics.table import names_with
from semantics.versions import LATER_COMMANDS, LATER_KEYWORDS

_TAKEN = frozenset(
    {*RESERVED, *TACTICALS, *names_with(Trait.NAMED | Trait.VALUE), *COMMAND_WORDS, *PREFIX_WORDS}
    | LATER_KEYWORDS
    | LATER_COMMANDS
    | set("_ first solve last ltac rec goal Prop Type Set SProp".split())
)


def require_own(resolver: ProjectResolver, definition: Definition) -> None:
    if not resolver.is_own(definition):
        raise Refusal(Why.OTHER_LIBRARY.of(definition.site, definition.name))


def require_identifier(name: str) -> None:
    if not re.fullmatch(IDENT, name):
        raise LtacError(f"`{name}` is not an identifier")


def is_plain_name(name: str, scope: Scope) -> bool:
    """Whether Coq's grammar reads the word as a call, with or without arguments."""
    is_taken = name in _TAKEN or name in scope.grammar.keywords or name in scope.grammar.prefixes
    return not is_taken and reads_as_call(name, scope)


def _requiring(resolver: ProjectResolver, home: Site) -> set[Document]:
    return {d for d in resolver.documents if home.document in required_documents(d)}


def name_conflicts(resolver: ProjectResolver, name: str, home: Site) -> Iterator[Reason]:
    """Why a tactic defined at this sentence cannot have this name."""
    require_identifier(name)
    if not is_plain_name(name, home.scope) or resolver.is_found_by_ssreflect(name, home.document):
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
        is_ltac1 = not isinstance(use.target, Notation | Ltac2Definition)
        if use.document in sees and is_later and is_ltac1 and not is_term:
            yield use


def notation_conflicts(resolver: ProjectResolver, word: str, home: Site) -> Iterator[Reason]:
    """A notation takes over every tactic that starts with its word, even a variable."""
    sees = _requiring(resolver, home)
    if not is_plain_name(word, home.scope):
        yield Why.NAME_RESERVED.of(home, word)
    for document in (document for document in resolver.documents if document in sees):
        for other in (
            t for t in resolver.tactics.get(word, ()) if not isinstance(t, Ltac2Definition)
        ):
            if other.document in required_documents(document):
                yield Why.NAME_TAKEN.of(
                    other.site, word, "this tactic, which a notation would hide"
                )
        for site in (Site(document, index) for index in sentences_with(document, word)):
            starts = (o.token for o in resolver.at(site).occurrences if o.role == Role.CALL)
            for token in (token for token in starts if token.text == word):
                yield Why.NAME_HIDES.at(document, token.start, word)
            if word in site.scope.grammar.first_words:
                yield Why.NAME_RESERVED.of(site, word)


def ltac2_conflicts(resolver: ProjectResolver, name: str, home: Site) -> Iterator[Reason]:
    """Without Ltac2's grammar, any other use of the word in Ltac2 may be a clash."""
    sees = _requiring(resolver, home)
    for site in (
        Site(d, i) for d in resolver.documents if d in sees for i in sentences_with(d, name)
    ):
        words = ltac2.mentioned_names(
            site.document.tokens(site.sentence), site.kind == commands.LTAC2
        )
        for token in (token for token in words if token.text == name):
            yield Why.NAME_HIDES.at(site.document, token.start, name)
    if other := home.scope.ltac2(name):
        yield Why.NAME_TAKEN.of(home, name, f"`{other.qualified_name}`")
