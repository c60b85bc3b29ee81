"""Where a change may alter a term that no `Defined` proof shows, so that all must be compared."""

from __future__ import annotations

import re
from collections.abc import Iterable

import networkx as nx

from refactor.names.graph import DependencyGraph, Item, user_at
from semantics.names.declarations import ASSUMPTIONS
from semantics.names.resolver import Resolver
from semantics.scope.document import Document, Site
from semantics.syntax import commands

_RUNS_TACTICS = re.compile(r"\b(?:Let|Derive|[Pp]rogram|Obligations?|Equations|Elpi|ltac2?)\b")
_PROOF_USING = r"Default\s+Proof\s+Using"
_ACTS_ELSEWHERE = re.compile(r"transparent_abstract|Program\s+Mode")


def has_commands_that_run_tactics(document: Document) -> bool:
    others = (i for i, span in enumerate(document.spans) if span.kind == commands.COMMAND)
    return any(_RUNS_TACTICS.search(Site(document, index).text) for index in others)


def has_undeclared_section_variables(resolver: Resolver, document: Document) -> bool:
    """Without `Proof using`, the tactics of a proof decide which variables its lemma takes."""
    for index, span in enumerate(document.spans):
        if span.scope.block.is_section and document.command(index) in ASSUMPTIONS:
            default = resolver.denotations.options.setting(_PROOF_USING, Site(document, index))
            if not default or "Unset" in default[-1]:
                return True
    return "Unset Default Proof Using" in document.text


def can_change_any_term(graph: DependencyGraph, sites: Iterable[Site]) -> bool:
    """It can through a command, a class hint, a term notation, or a `::=` in a library."""
    resolver, items = graph.resolver, set[Item]()
    for site in (site for site in sites if site.kind != commands.TACTIC):
        defined = (*site.document.tactics, *(one for _, one in site.document.redefinitions))
        tactics = [one for one in defined if one.sentence == site.sentence]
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
    for_classes = _hints_for_classes(graph)
    return any(_ACTS_ELSEWHERE.search(one.text) for one in resolver.documents) or any(
        item.sentence in item.document.macros
        or Site(item.document, item.sentence) in redefining
        or Site(item.document, item.sentence) in for_classes
        for item in items
    )


def _hints_for_classes(graph: DependencyGraph) -> set[Site]:
    """The hints that a search for an instance may run, also by way of another search."""
    hints = {Site(h.document, h.sentence): h.triggers for h in graph.resolver.surroundings.hints}
    found, words = set[Site](), {"typeclass_instances"}
    while new := [
        s for s, own in hints.items() if s not in found and (own & words or not own or "*" in words)
    ]:
        found.update(new)
        for site in new:
            item = user_at(*site, 0)
            called = nx.descendants(graph.graph, item) if item in graph.graph else ()
            for one in (site, *(Site(callee.document, callee.sentence) for callee in called)):
                words.update(["core"], re.findall(r"\w+", one.text))
                words.update(["*"] * bool(re.search(r"with\s+\*", one.text)))
    return found
