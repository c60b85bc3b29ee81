"""The dependency graph: an edge from each user to what it uses."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import networkx as nx

from refactor.names.references import ProjectResolver
from semantics.effects.surroundings import FOUND_BY_NAME, required_documents
from semantics.names.declarations import declared_by
from semantics.scope.document import Definition, Document, Ltac2Definition, Notation, Site
from semantics.scope.search import sentences_with
from semantics.syntax import commands, tree
from semantics.syntax.notations import WORD
from semantics.syntax.tokens import IDENT

DEFINITION, NOTATION, HINT, PROOF, COMMAND = "definition", "notation", "hint", "proof", "command"
LTAC2 = "ltac2"
_DEFINING = (commands.LTAC, commands.NOTATION, commands.HINT)
_WORD = re.compile(IDENT)


class Item(NamedTuple):
    """A node of the graph."""

    kind: str
    name: str
    document: Document
    sentence: int
    member: int = 0

    @classmethod
    def of(cls, definition: Definition) -> Item:
        place = (definition.document, definition.sentence, definition.member)
        if isinstance(definition, Notation):
            items = definition.form.items
            return cls(NOTATION, " ".join(i.text if i.kind == WORD else "_" for i in items), *place)
        kind = LTAC2 if isinstance(definition, Ltac2Definition) else DEFINITION
        return cls(kind, definition.qualified_name, *place)

    @property
    def location(self) -> str:
        return self.document.place(self.sentence)

    @property
    def order(self) -> tuple[str, int, int]:
        return self.document.name, self.sentence, self.member


class DependencyGraph:
    def __init__(self, resolver: ProjectResolver) -> None:
        self.resolver = resolver
        self.graph: nx.DiGraph[Item] = nx.DiGraph()
        self.mentions: dict[tuple[Document, int], set[Item]] = {}
        """What each sentence uses, where the graph has only its proof."""
        wanted = set(resolver.tactics)
        signs = [name for name in wanted if not _WORD.fullmatch(name)]
        self._defined: dict[tuple[Document, int], list[Definition]] = {}
        for document in resolver.documents:
            for tactic in document.tactics:
                self.graph.add_node(Item.of(tactic))
                self._defined.setdefault((document, tactic.sentence), []).append(tactic)
            for index, (start, end, _, _) in enumerate(document.spans):
                text = document.text[start:end]
                if not wanted.isdisjoint(_WORD.findall(text)) or any(s in text for s in signs):
                    self._add_sentence(document, index)

    def _add_sentence(self, document: Document, index: int) -> None:
        mentioned = self.mentions.setdefault((document, index), set())
        for reference in self.resolver.in_sentence(document, index):
            for target in map(Item.of, self.resolver.targets(reference)):
                mentioned.add(target)
                user = user_at(document, index, reference.token.start)
                if user != target or not reference.doubt:
                    self._link(user, target, certain=not reference.doubt)
                if reference.role == "redefinition":
                    # Whoever calls the target now runs this body.
                    self._link(target, user, certain=True)

    def _link(self, user: Item, used: Item, certain: bool) -> None:
        known = self.graph.get_edge_data(user, used, {"maybe": True})["maybe"]
        self.graph.add_edge(user, used, maybe=known and not certain)

    def cycles(self) -> list[list[Item]]:
        groups = nx.strongly_connected_components(self.graph)
        recursive = [g for g in groups if len(g) > 1 or any(self.graph.has_edge(i, i) for i in g)]
        return sorted((in_order(group) for group in recursive), key=lambda group: group[0].order)

    def impact(self, tactics: Sequence[Definition]) -> list[Item]:
        """All that may behave differently if these do.

        A hint can act in any proof of the files that require it, so those count as reached.
        """
        items = {item for item in map(Item.of, tactics) if item in self.graph}
        return in_order(set().union(*(nx.ancestors(self.graph, item) for item in items)) - items)

    def item_of(self, tactic: Definition) -> Item:
        """Its node. That of a `::=` is a command."""
        binding = tactic.document.binding(tactic)
        return (
            Item.of(tactic)
            if Item.of(tactic) in self.graph or not binding
            else user_at(*tactic.site, binding.start)
        )

    def sentences_reached(self, item: Item) -> dict[Document, set[int]]:
        """The proof steps and commands that may run it.

        Through a hint or a command it can act anywhere later, with no mention of its name.
        """
        items = {item, *(nx.ancestors(self.graph, item) if item in self.graph else ())}
        sites = [
            Site(*place) for place, used in self.mentions.items() if not used.isdisjoint(items)
        ]
        hooks = [
            one
            for one in items
            if one.kind == HINT or FOUND_BY_NAME.fullmatch(one.name.rpartition(".")[2])
        ]
        hooks += [
            one
            for one in items
            if one.kind == COMMAND and not declared_by(Site(one.document, one.sentence))
        ]
        hooks += [
            one for one in items if one.kind == COMMAND and one.sentence in one.document.macros
        ]
        found: dict[Document, set[int]] = {}
        for document, index in (site for site in sites if site.kind not in _DEFINING):
            found.setdefault(document, set()).add(index)
            if document.command(index) == "Proof":
                later, proof = range(index, len(document.spans)), document.statement(index)
                found[document].update(i for i in later if document.statement(i) == proof)
        for document in self.resolver.documents if hooks else ():
            required = required_documents(document)
            starts = [
                h.sentence + 1 if h.document is document else 0
                for h in hooks
                if h.document in required
            ]
            if starts and min(starts) < len(document.spans):
                found.setdefault(document, set()).update(range(min(starts), len(document.spans)))
        return found

    def unused(self, keep: Sequence[str] = (), kept: Iterable[Definition] = ()) -> list[Definition]:
        """The project's tactics that no proof, hint, command, kept name or kept tactic reaches."""
        own = [tactic for tactics in self._defined.values() for tactic in tactics]
        patterns = [*keep, *(f"*.{pattern}" for pattern in keep)]
        roots = [item for item in self.graph if item.kind not in (DEFINITION, NOTATION, LTAC2)]
        roots += map(Item.of, kept)
        roots += [
            Item.of(d)
            for d in own
            if any(fnmatch.fnmatchcase(d.qualified_name, pattern) for pattern in patterns)
            or self.resolver.outside_use(d)
            or self._adds_token(d)
        ]
        linked = self.graph.copy()
        for tactic in own:
            # Only Ltac2's own grammar could tell where one member of its sentence ends.
            members = self._defined[tactic.document, tactic.sentence]
            together = self.resolver.related(tactic) + (
                members if Item.of(tactic).kind == LTAC2 else []
            )
            linked.add_edges_from((Item.of(tactic), Item.of(other)) for other in together)
        reached = {item for layer in nx.bfs_layers(linked, list(set(roots))) for item in layer}
        return [tactic for tactic in own if Item.of(tactic) not in reached]

    def _adds_token(self, tactic: Definition) -> bool:
        """Whether other sentences hold a sign that is one token thanks to this notation."""
        if not isinstance(tactic, Notation):
            return False
        document, known = tactic.document, tactic.site.scope.grammar.symbols
        words = {*tactic.form.words, *(item.separator for item in tactic.form.items)} - known
        signs = [word for word in words if len(word) > 1 and not _WORD.fullmatch(word)]
        users = (d for d in self.resolver.documents if signs and document in required_documents(d))
        return any(
            Site(user, index) != tactic.site
            for user in users
            for sign in signs
            for index in sentences_with(user, sign)
        )

    def around(
        self, focus: Sequence[Definition], depth: int | None, proofs: bool
    ) -> nx.DiGraph[Item]:
        """What the focus uses and what uses it, up to so many edges away."""
        graph = self.graph.subgraph(i for i in self.graph if proofs or i.kind != PROOF)
        near = (
            nx.single_source_shortest_path_length(direction, centre, depth)
            for direction in (graph, graph.reverse(copy=False))
            for centre in map(Item.of, focus)
            if centre in graph
        )
        return graph.subgraph(set().union(*near)) if focus else graph


def user_at(document: Document, index: int, offset: int) -> Item:
    """The tactic, hint, command or proof in whose text the offset is."""
    kind = document.spans[index].kind
    may_define = kind in (commands.LTAC, commands.NOTATION, commands.LTAC2)
    defined = (
        [tactic for tactic in document.tactics if tactic.sentence == index] if may_define else []
    )
    if kind == commands.LTAC:
        bindings = [i for i in document.sentence(index).items if isinstance(i, tree.Binding)]
        member = max(sum(binding.start <= offset for binding in bindings) - 1, 0)
        for definition in defined:
            if definition.member == member:
                return Item.of(definition)
        return Item(
            COMMAND,
            f"{bindings[member].name.text} ::=" if bindings else "Ltac",
            document,
            index,
            member,
        )
    if defined:
        earlier = [d for d in defined if isinstance(d, Ltac2Definition) and d.token.start <= offset]
        return Item.of(earlier[-1] if earlier else defined[0])
    if kind == commands.HINT:
        return Item(HINT, "Hint Extern", document, index)
    statement = document.statement(index)
    word, words = (
        document.command(statement),
        [t.text for t in document.tokens(statement)] or [""],
    )
    word = word or words[0]
    after = words[words.index(word) + 1 :] if word in words and word != "Goal" else []
    name = after[0] if after and _WORD.fullmatch(after[0]) else word
    return Item(PROOF if statement != index else COMMAND, name, document, statement)


def proofs_among(sentences: dict[Document, set[int]]) -> list[Item]:
    steps = {
        (document, document.statement(index)): index
        for document, indices in sentences.items()
        for index in indices
        if document.statement(index) != index
    }
    return in_order(user_at(document, index, 0) for (document, _), index in steps.items())


def in_order(items: Iterable[Item]) -> list[Item]:
    return sorted(items, key=lambda item: item.order)
