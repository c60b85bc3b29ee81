"""The callers that could notice that a tactic now succeeds where it failed."""

from __future__ import annotations

from collections.abc import Sequence

from refactor.names.graph import Item, in_order, user_at
from refactor.names.mentions import Reference
from refactor.names.references import ProjectResolver
from refactor.revisions.changes import Change
from refactor.revisions.versions import Versions
from semantics.scope.document import Definition
from semantics.syntax import commands, tree
from semantics.syntax.chains import plain, steps_of


def callers_that_could_notice(
    versions: Versions, change: Change, changes: Sequence[Change]
) -> list[Item]:
    """A caller that extends its own old version cannot, but its callers may."""
    resolver, found = versions.new, set[Item]()
    harmless = [one.new for one in changes if one.new and one.extends and change in one.because]
    extended: list[Definition] = [change.tactic, *harmless]
    safe = set(map(Item.of, extended))
    for use in resolver.uses(*extended):
        user = user_at(use.document, use.sentence, use.token.start)
        if user not in safe and not _needs_success(resolver, use):
            found.add(user)
    return in_order(found)


def _needs_success(resolver: ProjectResolver, use: Reference) -> bool:
    """Whether the proof, which builds, would have failed if this call had."""
    sentence = use.document.sentence(use.sentence)
    if use.site.kind != commands.TACTIC or use.doubt or "Fail" in use.document.prefix(use.sentence):
        return False
    tactics = [item for item in sentence.items if isinstance(item, tree.Tactic)]
    for step in (plain(step) for tactic in tactics for step in steps_of(plain(tactic))):
        if step is use.node:
            return True
        if not resolver.effects(step, use.site).one_success:
            return False
    return False
