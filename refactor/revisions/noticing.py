"""The callers that could notice that a tactic now succeeds where it failed."""

from __future__ import annotations

from collections.abc import Sequence

from refactor.names.graph import Item, in_order, user_at
from refactor.names.mentions import Reference
from refactor.revisions.changes import Change
from refactor.revisions.versions import Versions
from semantics.core import terms as core
from semantics.scope.document import Definition
from semantics.syntax import commands, tree
from semantics.syntax.chains import plain, steps_of
from semantics.syntax.places import placed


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
        if user not in safe and not _needs_success(versions, use):
            found.add(user)
    return in_order(found)


def _needs_success(versions: Versions, use: Reference) -> bool:
    """Whether the proof, which builds, would have failed if this call had failed on a goal."""
    resolver, sentence = versions.new, use.document.sentence(use.sentence)
    if use.site.kind != commands.TACTIC or use.doubt or "Fail" in use.document.prefix(use.sentence):
        return False
    places = dict(placed(sentence, use.site.scope.goal_selector))
    tactics = [item for item in sentence.items if isinstance(item, tree.Tactic)]
    for step in (plain(step) for tactic in tactics for step in steps_of(plain(tactic))):
        effects = resolver.effects(step, use.site)
        if step is use.node:
            is_simple = effects.goal_local and effects.one_success
            return places[step].one_goal or (is_simple and _took_each_goal(versions, use.target))
        if not effects.one_success:
            return False
    return False


def _took_each_goal(versions: Versions, new: Definition | None) -> bool:
    old = versions.pairs.get(new) if new else None
    body = versions.meanings.body(old) if old else None
    body = body.body if isinstance(body, core.Lambda) else body
    return body is not None and versions.facts.effects(body).goal_local
