"""The dependency graph: an edge from each user to what it uses."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import networkx as nx

from refactor.names.references import ProjectResolver
from semantics.scope.document import Definition, Document
from semantics.syntax import commands, tree
from semantics.syntax.notations import Production
from semantics.syntax.tokens import IDENT

DEFINITION, NOTATION, HINT, PROOF, COMMAND = "definition", "notation", "hint", "proof", "command"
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
        return cls(
            DEFINITION,
            definition.qualified_name,
            definition.document,
            definition.sentence,
            definition.member,
        )

    @property
    def location(self) -> str:
        return self.document.place(self.sentence)

    @property
    def order(self) -> tuple[str, int, int]:
        return self.document.name, self.sentence, self.member


def _notation(document: Document, index: int, form: Production) -> Item:
    spelled = " ".join(item.text if item.kind == "word" else "_" for item in form.items)
    return Item(NOTATION, spelled, document, index)


class DependencyGraph:
    def __init__(self, resolver: ProjectResolver) -> None:
        self.resolver = resolver
        self.graph: nx.DiGraph[Item] = nx.DiGraph()
        self.mentions: dict[tuple[Document, int], set[Item]] = {}
        """What each sentence uses, where the graph has only its proof."""
        self._notations = {
            form: _notation(document, index, form)
            for document in resolver.project.loaded()
            for form, index in document.notations.items()
        }
        wanted = set(resolver.by_short_name) | {
            w for form in self._notations for w in form.prefix[:1]
        }
        for document in resolver.documents:
            self.graph.add_nodes_from(map(Item.of, document.definitions))
            self.graph.add_nodes_from(self._notations[form] for form in document.notations)
            for index, (start, end, _, _) in enumerate(document.spans):
                if not wanted.isdisjoint(_WORD.findall(document.text, start, end)):
                    self._add_sentence(document, index)

    def _add_sentence(self, document: Document, index: int) -> None:
        mentioned = self.mentions.setdefault((document, index), set())
        for reference in self.resolver.in_sentence(document, index):
            for target in map(Item.of, self.resolver.targets(reference)):
                mentioned.add(target)
                user = self._user(document, index, reference.token.start)
                if user != target or not reference.doubt:
                    self._link(user, target, certain=not reference.doubt)
                if reference.role == "redefinition":
                    # Whoever calls the target now runs this body.
                    self._link(target, user, certain=True)
        for node in document.sentence(index).walk():
            for form in node.forms if isinstance(node, tree.Atom) else ():
                if form in self._notations and form.words <= {
                    token.text for token in node.tokens()
                }:
                    mentioned.add(self._notations[form])
                    self._link(
                        self._user(document, index, node.start), self._notations[form], certain=True
                    )

    def _link(self, user: Item, used: Item, certain: bool) -> None:
        known = self.graph.get_edge_data(user, used, {"maybe": True})["maybe"]
        self.graph.add_edge(user, used, maybe=known and not certain)

    def _user(self, document: Document, index: int, offset: int) -> Item:
        kind = document.spans[index].kind
        if kind == commands.LTAC:
            bindings = [i for i in document.sentence(index).items if isinstance(i, tree.Binding)]
            member = max(sum(binding.start <= offset for binding in bindings) - 1, 0)
            for definition in document.definitions:
                if (definition.sentence, definition.member) == (index, member):
                    return Item.of(definition)
            return Item(
                COMMAND,
                f"{bindings[member].name.text} ::=" if bindings else "Ltac",
                document,
                index,
                member,
            )
        for form, declared in document.notations.items() if kind == commands.NOTATION else ():
            if declared == index:
                return self._notations[form]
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

    def cycles(self) -> list[list[Item]]:
        groups = nx.strongly_connected_components(self.graph)
        recursive = [g for g in groups if len(g) > 1 or any(self.graph.has_edge(i, i) for i in g)]
        return sorted((in_order(group) for group in recursive), key=lambda group: group[0].order)

    def impact(self, definition: Definition) -> list[Item]:
        """All that may behave differently if the definition does.

        A hint can act in any proof of the files that require it, so those count as reached.
        """
        item = Item.of(definition)
        return in_order(nx.ancestors(self.graph, item) if item in self.graph else ())

    def unused(self, keep: Sequence[str] = ()) -> list[Definition]:
        """The project's definitions that no proof, hint, notation, command or kept name reaches."""
        own = [
            definition
            for document in self.resolver.documents
            for definition in document.definitions
        ]
        roots = [item for item in self.graph if item.kind != DEFINITION]
        roots += [
            Item.of(d)
            for d in own
            if self.resolver.outside_use(d)
            or any(
                fnmatch.fnmatchcase(d.qualified_name, p)
                or fnmatch.fnmatchcase(d.qualified_name, f"*.{p}")
                for p in keep
            )
        ]
        reached = {item for layer in nx.bfs_layers(self.graph, roots) for item in layer}
        return [definition for definition in own if Item.of(definition) not in reached]

    def around(self, focus: Definition | None, depth: int | None, proofs: bool) -> nx.DiGraph[Item]:
        """What the focus uses and what uses it, up to so many edges away."""
        graph = self.graph.subgraph(i for i in self.graph if proofs or i.kind != PROOF)
        if focus is None:
            return graph
        centre = Item.of(focus)
        if centre not in graph:
            return graph.subgraph([])
        near = [
            nx.single_source_shortest_path_length(g, centre, depth)
            for g in (graph, graph.reverse(copy=False))
        ]
        return graph.subgraph({*near[0], *near[1]})


def in_order(items: Iterable[Item]) -> list[Item]:
    return sorted(items, key=lambda item: item.order)
