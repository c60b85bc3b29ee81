"""Renames a tactic and its uses."""

from __future__ import annotations

from collections.abc import Iterator

from refactor.changes.refusal import (
    file_changes,
    is_plain_name,
    name_conflicts,
    refuse_if,
    require_own,
)
from refactor.edits.changes import Edit, FileChange
from refactor.names.gallina import local_names
from refactor.names.references import Reference, Resolver, location
from semantics.scope.modules import Definition
from semantics.syntax import scoping, tree


def rename(
    resolver: Resolver, definition: Definition, new: str, bold: bool = False
) -> list[FileChange]:
    """If `bold`, possible uses are renamed too, and Coq must then check the result."""
    binding = require_own(resolver, definition)
    module, _, new = new.rpartition(".")
    moves = module and not f".{'.'.join(definition.path)}".endswith(f".{module}")
    refuse_if([f"{location(definition)}: a tactic cannot be moved to `{module}`"] * bool(moves))
    if new == definition.name:
        return []
    uses = resolver.uses(definition)
    outside = resolver.outside_use(definition)
    refuse_if(
        [
            *name_conflicts(resolver, new, definition.document, definition.sentence),
            *([f"{location(definition)}: {outside}"] if outside else []),
            *(
                f"{use.location}: this may be a use: {use.doubt}"
                for use in uses
                if use.doubt and not bold
            ),
            *(reason for use in uses for reason in _captures(resolver, use, new)),
        ]
    )
    edits = {definition.document: [Edit(binding.name.start, binding.name.end, new)]}
    for use in uses:
        if use.target is definition:
            edit = Edit(use.token.end - len(definition.name), use.token.end, new)
            edits.setdefault(use.document, []).append(edit)
    return file_changes(resolver, edits)


def _captures(resolver: Resolver, use: Reference, new: str) -> Iterator[str]:
    """Why the new name would mean something else at this use."""
    scope = use.document.spans[use.sentence].scope
    qualifier = use.token.text.removesuffix(use.short_name)
    if other := scope.tactic(qualifier + new):
        yield f"{use.location}: `{qualifier}{new}` already means {other.qualified_name} here"
    if use.role == "argument" and (
        resolver.gallina.exists(new) or new in local_names(use.document, use.sentence)
    ):
        yield f"{use.location}: as an argument, `{new}` would mean a term"
    if qualifier:
        return
    atoms = (
        node for node in use.document.sentence(use.sentence).walk() if isinstance(node, tree.Atom)
    )
    if new in use.place.bound or any(new in scoping.introduced(atom) for atom in atoms):
        yield f"{use.location}: `{new}` is a variable here"
    if not is_plain_name(new, scope):
        yield f"{use.location}: `{new}` already means something to Coq here"
