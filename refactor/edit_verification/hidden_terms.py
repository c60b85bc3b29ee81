"""Where a change may alter a term that no `Defined` proof shows, so that all must be compared."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

import networkx as nx

from refactor.names.graph import HINT, DependencyGraph, Item
from semantics.scope.document import Document, Site
from semantics.syntax import commands

_RUNS_TACTICS = re.compile(r"\b(?:Let|Derive|[Pp]rogram|Obligations?|Equations|Elpi|ltac2?)\b")
_ACTS_ELSEWHERE = re.compile(r"transparent_abstract|Program\s+Mode")


def has_commands_that_run_tactics(document: Document) -> bool:
    others = (i for i, span in enumerate(document.spans) if span.kind == commands.COMMAND)
    return any(_RUNS_TACTICS.search(Site(document, index).text) for index in others)


def can_change_any_term(graph: DependencyGraph, sites: Iterable[Site]) -> bool:
    """It can through a command, a class hint, a term notation, or a `::=` in a library."""
    resolver, items = graph.resolver, set[Item]()
    for site in (site for site in sites if site.kind != commands.TACTIC):
        tactics = [one for one in site.document.tactics if one.sentence == site.sentence]
        if not tactics:
            return True
        items.update(map(graph.item_of, tactics))
    items.update(*(nx.ancestors(graph.graph, item) for item in items if item in graph.graph))
    redefining = {
        version.site
        for document in resolver.documents
        for target, version in document.redefinitions
        if target is None or not resolver.is_own(target)
    }
    return any(_ACTS_ELSEWHERE.search(one.text) for one in resolver.documents) or any(
        item.sentence in item.document.macros
        or Site(item.document, item.sentence) in redefining
        or (item.kind == HINT and _serves_classes(graph, item))
        for item in items
    )


def _serves_classes(graph: DependencyGraph, item: Item) -> bool:
    hints = graph.resolver.surroundings.hints
    for_classes = [hint for hint in hints if "typeclass_instances" in hint.triggers]
    used: Collection[str] = {"core"}.union(
        *(re.findall(r"\w+", Site(hint.document, hint.sentence).text) for hint in for_classes)
    )
    own = (h for h in hints if (h.document, h.sentence) == (item.document, item.sentence))
    return any(not hint.triggers or not hint.triggers.isdisjoint(used) for hint in own)
