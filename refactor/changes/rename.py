"""Renames a tactic, which may be a notation or an Ltac2 function, and its uses."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from refactor.changes.new_names import (
    hidden_uses,
    is_plain_name,
    ltac2_conflicts,
    name_conflicts,
    notation_conflicts,
    require_identifier,
    require_own,
)
from refactor.changes.refusal import Reason, Refusal, Why, refuse_if
from refactor.edits.changes import Edit, FileChange
from refactor.names.mentions import Reference
from refactor.names.references import ProjectResolver, location, name_span
from semantics.scope.document import Definition, Document, Ltac2Definition, Notation
from semantics.syntax.ltac2 import RESERVED_IN_LTAC2
from semantics.syntax.tokens import IDENT


def rename(
    resolver: ProjectResolver, tactics: Sequence[Definition], new: str, verified: bool = False
) -> list[FileChange]:
    """All the tactics get the one name. If Coq will check the result, possible uses get it too."""
    module, _, new = new.rpartition(".")
    require_identifier(new)
    for tactic in tactics:
        require_own(resolver, tactic)
    if module and not any(f".{'.'.join(t.path)}".endswith(f".{module}") for t in tactics):
        raise Refusal(Why.OTHER_MODULE.of(tactics[0].site, module))
    if all(tactic.name == new for tactic in tactics):
        return []
    refuse_if(reason for tactic in tactics for reason in _conflicts(resolver, tactic, new))
    edits: dict[Document, dict[int, Edit]] = {}
    reasons: list[Reason] = []

    def put(document: Document, start: int, end: int, text: str) -> None:
        if document.text[start:end] != text:
            edits.setdefault(document, {})[start] = Edit(start, end, text)

    for tactic in tactics:
        span = name_span(tactic)
        if span is None:
            cause = tactic.document.sentence(tactic.sentence).opaque
            raise Refusal(Why.NOT_UNDERSTOOD.of(tactic.site, cause))
        put(tactic.document, *span, new)
        if outside := resolver.outside_use(tactic):
            reasons.append(Why.USED_BY_NAME.of(tactic.site, outside))
        for use in hidden_uses(resolver, new, tactic.site) if type(tactic) is Definition else ():
            if written := next(_other_spellings(resolver, use, tactic), None):
                put(use.document, use.token.start, use.token.end, written)
            else:
                reasons.append(Why.NAME_HIDES.at(use.document, use.token.start, new))
    for use in resolver.uses(*tactics):
        others = [one for one in (use.target, *use.others) if one and one not in tactics]
        doubt = use.doubt or (others and f"it may be the form at {location(others[0])} instead")
        if doubt and not verified:
            reasons.append(Why.POSSIBLE_USE.at(use.document, use.token.start, doubt))
        written = use.token.text.removesuffix(use.short_name) + new
        if type(use.target) is Definition:
            written = next(_spellings(resolver, use, use.target, new), None)
        if written is None:
            reasons.append(_obstacle(use, new))
        elif use.target or not use.doubt:
            put(use.document, use.token.start, use.token.end, written)
    refuse_if(reasons)
    return resolver.file_changes({document: list(own.values()) for document, own in edits.items()})


def _conflicts(resolver: ProjectResolver, tactic: Definition, new: str) -> Iterator[Reason]:
    if isinstance(tactic, Notation):
        if not tactic.form.prefix or not re.fullmatch(IDENT, tactic.name):
            yield Why.NOT_A_WORD.of(tactic.site, tactic.name)
        yield from notation_conflicts(resolver, new, tactic.site)
    elif isinstance(tactic, Ltac2Definition):
        if new[0].isupper() or new in RESERVED_IN_LTAC2:
            yield Why.NAME_RESERVED.of(tactic.site, new)
        yield from ltac2_conflicts(resolver, new, tactic.site)
    else:
        yield from name_conflicts(resolver, new, tactic.site)


def _spellings(
    resolver: ProjectResolver, use: Reference, definition: Definition, new: str
) -> Iterator[str]:
    """The names that would mean the tactic at this use: as it is qualified now, then longer."""
    scope, written = use.site.scope, use.token.text
    for old in (written, *_qualified(resolver, use, definition)):
        qualifier = old.removesuffix(use.short_name)
        name = qualifier + new
        is_hidden = not qualifier and (new in use.known or not is_plain_name(new, scope))
        is_term = use.role == "argument" and resolver.may_be_term(name, use.site, use.token.start)
        reaches_it = resolver.is_same_tactic((written, use.site), (old, use.site))
        if reaches_it and not (is_hidden or is_term or scope.tactic(name)):
            yield name


def _qualified(resolver: ProjectResolver, use: Reference, tactic: Definition) -> list[str]:
    return [
        one for one in resolver.tactic_spellings(tactic, use.token.text, use.site) if "." in one
    ]


def _other_spellings(
    resolver: ProjectResolver, use: Reference, renamed: Definition
) -> Iterator[str]:
    """The names of another tactic, at one of its uses, that the renamed one cannot take over."""
    if use.target is None or use.doubt:
        return
    scope, written = use.site.scope, use.token.text
    for name in (written, *_qualified(resolver, use, use.target)):
        module = name.rpartition(".")[0]
        is_contested = not module or scope.tactic(f"{module}.{renamed.name}") is not None
        if resolver.is_same_tactic((written, use.site), (name, use.site)) and not is_contested:
            yield name


def _obstacle(use: Reference, new: str) -> Reason:
    other = use.site.scope.tactic(use.token.text.removesuffix(use.short_name) + new)
    what = f"`{other.qualified_name}`" if other else "a variable, a term or a notation"
    return Why.NAME_TAKEN.at(use.document, use.token.start, new, f"{what} here")
