"""Renames a tactic and its uses."""

from __future__ import annotations

from collections.abc import Iterator

from refactor.changes.new_names import hidden_uses, is_plain_name, name_conflicts, require_own
from refactor.changes.refusal import Reason, Refusal, Why, refuse_if
from refactor.edits.changes import Edit, FileChange
from refactor.names.references import ProjectResolver, Reference
from semantics.scope.document import Definition


def rename(
    resolver: ProjectResolver, definition: Definition, new: str, verified: bool = False
) -> list[FileChange]:
    """If Coq will check the result, possible uses are renamed too."""
    binding = require_own(resolver, definition)
    module, _, new = new.rpartition(".")
    if module and not f".{'.'.join(definition.path)}".endswith(f".{module}"):
        raise Refusal(Why.OTHER_MODULE.of(definition.site, module))
    if new == definition.name:
        return []
    reasons = list(name_conflicts(resolver, new, definition.site))
    refuse_if(reasons)
    if outside := resolver.outside_use(definition):
        reasons.append(Why.USED_BY_NAME.of(definition.site, outside))
    edits = {definition.document: [Edit(binding.name.start, binding.name.end, new)]}
    for use in resolver.uses(definition):
        if use.doubt and not verified:
            reasons.append(Why.POSSIBLE_USE.at(use.document, use.token.start, use.doubt))
        written = next(_spellings(resolver, use, definition, new), None)
        if written is None:
            reasons.append(_obstacle(use, new))
        elif use.target is definition:
            edits.setdefault(use.document, []).append(Edit(use.token.start, use.token.end, written))
    for use in hidden_uses(resolver, new, definition.site):
        written = next(_other_spellings(use, definition), None)
        if written is None:
            reasons.append(Why.NAME_HIDES.at(use.document, use.token.start, new))
        elif written != use.token.text:
            edits.setdefault(use.document, []).append(Edit(use.token.start, use.token.end, written))
    refuse_if(reasons)
    return resolver.file_changes(edits)


def _spellings(
    resolver: ProjectResolver, use: Reference, definition: Definition, new: str
) -> Iterator[str]:
    """The names that would mean the tactic at this use: as it is qualified now, then longer."""
    scope, path = use.site.scope, definition.site.scope.block.path
    longer = (".".join(path[start:]) + "." for start in reversed(range(len(path))))
    for qualifier in (use.token.text.removesuffix(use.short_name), *longer):
        name = qualifier + new
        is_hidden = not qualifier and (new in use.known or not is_plain_name(new, scope))
        is_term = use.role == "argument" and resolver.may_be_term(name, use.site, use.token.start)
        reaches_it = scope.tactic(qualifier + definition.name) is use.target
        if reaches_it and not (is_hidden or is_term or scope.tactic(name)):
            yield name


def _other_spellings(use: Reference, renamed: Definition) -> Iterator[str]:
    """The names of another tactic, at one of its uses, that the renamed one cannot take over."""
    if use.target is None or use.doubt:
        return
    scope, path = use.site.scope, use.target.site.scope.block.path
    longer = (".".join((*path[start:], use.short_name)) for start in reversed(range(len(path))))
    for name in (use.token.text, *longer):
        module = name.rpartition(".")[0]
        is_contested = not module or scope.tactic(f"{module}.{renamed.name}") is not None
        if scope.tactic(name) is use.target and not is_contested:
            yield name


def _obstacle(use: Reference, new: str) -> Reason:
    other = use.site.scope.tactic(use.token.text.removesuffix(use.short_name) + new)
    what = f"`{other.qualified_name}`" if other else "a variable, a term or a notation"
    return Why.NAME_TAKEN.at(use.document, use.token.start, new, f"{what} here")
