"""The resolver on a project: finding a tactic by its name, and all of its uses."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from refactor.edits.changes import Edit, FileChange
from refactor.names.mentions import Mentions, Reference
from refactor.names.plugins import Plugins
from refactor.project.files import FileError, read_text, shown
from refactor.project.project import NotCoqError, Project, UnsplitError
from rules.rule import did_you_mean
from semantics import LtacError
from semantics.core.lowering import Lowering
from semantics.core.terms import Ref, Source
from semantics.effects.inference import Inference
from semantics.effects.summary import Effects
from semantics.effects.surroundings import FOUND_BY_NAME, required_documents, stand_ins
from semantics.errors import line_and_column
from semantics.names.occurrences import Binder, Binding
from semantics.scope.document import Definition, Document, Ltac2Definition, Notation, Site
from semantics.scope.search import occurrences, sentences_with
from semantics.syntax import commands, tree
from semantics.syntax.tokens import STRING

_BRIDGES = (commands.LTAC, commands.NOTATION)


class ProjectResolver(Mentions):
    def __init__(self, project: Project) -> None:
        self.project = project
        documents = project.read(project.files)[0]
        self.documents = list(documents.values())
        self.unsplit: dict[Path, FileError] = {}
        """Stale files. They block a change only if they mention its name."""
        own = set(project.own_files)
        for file in (file for file in project.files if file not in documents):
            [error] = project.read([file])[1]
            if isinstance(error, UnsplitError):
                self.unsplit[file] = error
            elif file in own and not isinstance(error, NotCoqError):
                raise error  # A file that cannot be read may use anything.
        super().__init__(project.loaded(), functools.cache(self._has_module))
        self._editable = set(self.documents)
        self._inference = Inference(self.surroundings)
        self.users = functools.cache(self._users)
        self.related = functools.cache(self._related)

    def _has_module(self, name: str) -> bool:
        declared = re.compile(rf"\bModule\s+(?:(?:Import|Export|Type)\s+)?{re.escape(name)}\b")
        return any(file.stem == name for file in self.project.files) or any(
            name in document.text and declared.search(document.text) for document in self.documents
        )

    def file_changes(self, edits: dict[Document, list[Edit]]) -> list[FileChange]:
        return [
            FileChange(self.project.path_of(document), document.text, tuple(edits[document]))
            for document in self.documents
            if edits.get(document)
        ]

    def line_of(self, reference: Reference) -> tuple[str, int]:
        path = self.project.path_of(reference.document).as_posix()
        return path, line_and_column(reference.document.text, reference.token.start)[0]

    def effects(self, node: tree.Tactic, site: Site) -> Effects:
        bound = (
            n for n, b in self.at(site).environments[node].items() if b.kind == Binding.VARIABLE
        )
        return self._inference.effects(Lowering(site.scope, Source("", ""))(node, bound))

    def is_delayed(self, name: str, site: Site) -> bool:
        """Whether evaluating the tactic of this name does nothing, and gives no function."""
        return self._inference.effects(Ref(name, site.scope.tactic(name))).is_delayed

    def _users(self, site: Site) -> list[tuple[Site, tree.Node]]:
        """The calls of what a sentence defines, or the uses of the notation that it declares."""
        own = (tactic for tactic in site.document.tactics if tactic.site == site)
        return [(use.site, use.node) for tactic in own for use in self.uses(tactic) if use.node]

    def variables_at(self, site: Site, node: tree.Node) -> list[tuple[Site, Binder]]:
        """The Ltac variables in scope there. A notation's body has those of its users as well."""
        known = self.at(site).environments.get(node, {}).values()
        found = [(site, binder) for binder in known if binder.kind == Binding.VARIABLE]
        for user, use in self.users(site) if site.kind == commands.NOTATION else ():
            found += self.variables_at(user, use)
        return list(dict.fromkeys(found))

    def is_own(self, definition: Definition) -> bool:
        return self.is_own_document(definition.document)

    def is_own_document(self, document: Document) -> bool:
        return document in self._editable

    def find(self, name: str) -> list[Definition]:
        """All that a name covers: the forms of a notation, and a definition with its `related`.

        It may be any end of a qualified name. `NAME@LINE` picks among namesakes.
        """
        name, _, line = name.partition("@")
        matching = [
            d
            for d in self.tactics.get(name if name in self.tactics else name.rpartition(".")[2], ())
            if f".{d.qualified_name}".endswith(f".{name}")
            and (not line or location(d).endswith(f":{line}"))
        ]
        inside = set(self.project.own_files)
        for narrower in (self.is_own, lambda d: self.project.path_of(d.document) in inside):
            matching = list(filter(narrower, matching)) or matching
        if not matching:
            raise LtacError(f"there is no tactic `{name}`{did_you_mean(name, self.tactics)}")
        notations = [d for d in matching if isinstance(d, Notation) or _is_ltac2_notation(d)]
        named = [d for d in matching if d not in notations]
        for narrower in (
            lambda d: not isinstance(d, Ltac2Definition),
            lambda d: d.qualified_name == name,
            lambda d: not d.local,
        ):
            named = list(filter(narrower, named)) or named
        if named and not set(named).issubset(self.related(named[0])):
            choices = ", ".join(
                f"{d.qualified_name}@{location(d).rpartition(':')[2]}" for d in named
            )
            raise LtacError(f"`{name}` may be any of: {choices}")
        return list(dict.fromkeys(r for d in (*named[:1], *notations) for r in self.related(d)))

    def _related(self, definition: Definition) -> list[Definition]:
        """It, and what is the same tactic: its variants, and a bridge with its Ltac2 function."""
        halves = [
            half
            for pair in self._bridges(definition.document)
            if definition in pair
            for half in pair
        ]
        # Which form of an Ltac2 notation a call has is not known, so they all go together.
        namesakes = [one for one in self.tactics.get(definition.name, ()) if self.is_own(one)]
        if any(map(_is_ltac2_notation, namesakes)):
            halves += namesakes
        found = [variant for half in (definition, *halves) for variant in self.variants(half)]
        return list(dict.fromkeys(found))

    def variants(self, definition: Definition) -> list[Definition]:
        """It, and its namesakes in the files that a build may take in place of its own."""
        files = self.project.load_path.variants.get(self.project.path_of(definition.document), ())

        def inner_path(one: Definition) -> tuple[str, ...]:
            return one.path[len(one.document.library.path) :]

        return [definition] + [
            other
            for other in (self.tactics[definition.name] if files else ())
            if other.document is not definition.document
            and self.project.path_of(other.document) in files
            and (type(other), inner_path(other)) == (type(definition), inner_path(definition))
        ]

    def _bridges(self, document: Document) -> Iterator[tuple[Definition, Definition]]:
        """An Ltac2 function, with the Ltac just after it that calls it under the same name."""
        for function in document.ltac2_definitions:
            later = range(function.sentence + 1, len(document.spans))
            run = set(takewhile(lambda i: document.spans[i].kind in _BRIDGES, later))
            in_ltac1 = (*document.definitions, *document.notation_definitions)
            for bridge in (d for d in in_ltac1 if d.sentence in run):
                is_namesake = function.name.rstrip("'").lower() == bridge.name.rstrip("'").lower()
                calls = (r.target for r in self.in_sentence(document, bridge.sentence))
                if is_namesake and function in calls:
                    yield function, bridge

    def named(self, word: str) -> list[Reference]:
        """Every reference that ends in this word, whatever it means."""
        return [
            reference
            for document in self.documents
            for index in sentences_with(document, word)
            for reference in self.in_sentence(document, index)
            if word in (reference.short_name, reference.token.text)
        ]

    def uses(self, *tactics: Definition) -> list[Reference]:
        """Those that may mean any of these."""
        found = (r for name in dict.fromkeys(t.name for t in tactics) for r in self.named(name))
        return [r for r in found if not set(tactics).isdisjoint(self.targets(r))]

    def targets(self, reference: Reference) -> list[Definition]:
        """A possible use in text that runs elsewhere may mean any tactic of that name."""
        if reference.target:
            return [v for one in (reference.target, *reference.others) for v in self.variants(one)]
        namesakes = self.tactics.get(reference.short_name, [])
        namesakes = [one for one in namesakes if not isinstance(one, Ltac2Definition)]
        if reference.doubt:
            return namesakes
        # We read one variant of each file, and the name may come from another.
        variants, scope = self.project.load_path.variants, reference.site.scope
        is_unknown = reference.role == "call" and not scope.is_built_in(reference.short_name)
        loaded = (one.document for one in reference.document.library.closure if one.document)
        paths = map(self.project.path_of, loaded if is_unknown and variants and namesakes else ())
        files = set().union(*(variants.get(path, ()) for path in paths))
        return [one for one in namesakes if self.project.path_of(one.document) in files]

    def is_found_by_ssreflect(self, name: str, home: Document) -> bool:
        """Whether ssreflect may run a tactic of this name, if that file defines one."""
        return bool(FOUND_BY_NAME.fullmatch(name)) and any(
            d.final_scope.grammar.ssreflect and home in required_documents(d)
            for d in self.documents
        )

    def tactic_spellings(self, tactic: Definition, name: str, site: Site) -> Iterator[str]:
        """Longer and longer names for the tactic, or for the copy of it that `name` means."""
        module = self.denotations.module_of(tactic, name, site)
        is_copy = self.denotations.instance_of(tactic, name, site)
        return spellings(
            module.path if module and is_copy else tactic.site.scope.block.path, tactic.name
        )

    def is_same_tactic(self, one: tuple[str, Site], other: tuple[str, Site]) -> bool:
        """Whether two names, each at its site, mean one definition through the same module."""
        tactic, instance_of = one[1].scope.tactic(one[0]), self.denotations.instance_of
        if tactic is not other[1].scope.tactic(other[0]):
            return False
        return tactic is None or instance_of(tactic, *one) == instance_of(tactic, *other)

    def outside_use(self, definition: Definition) -> str | None:
        """Why something that we cannot read as Coq may look the tactic up by its name."""
        for file, error in self.unsplit.items():
            if any(occurrences(f" {read_text(file)}", definition.name)):
                return f"{shown(file)} mentions it, and could not be read ({error})"
        if isinstance(definition, Notation | Ltac2Definition):
            return None
        if self.is_found_by_ssreflect(definition.name, definition.document):
            return "ssreflect finds it by its name"
        namesakes = self.by_short_name.get(definition.name, ())
        for declared in (other for other in namesakes if other.in_signature):
            others = list(filter(self._may_be_argument, stand_ins(declared, namesakes)))
            if definition in others or (others and definition is declared):
                return f"a functor may link it with the `{declared.name}` of another module"
        place = self._plugins.place_of(definition.name)
        return place and f"a plugin names it, at {place}"

    def _may_be_argument(self, definition: Definition) -> bool:
        """Whether a functor may be given its module. A whole file seldom is."""
        library = definition.document.library.path
        return definition.path != library or any(
            document.command(index) in ("Module", "Include", "Declare")
            for document in self.documents
            for index in sentences_with(document, library[-1])
        )

    @cached_property
    def _plugins(self) -> Plugins:
        declared = [name for d in self.documents for name in d.library.foreign_plugins]
        return Plugins(self.project.layout.top or self.project.root, declared)


def spellings(path: tuple[str, ...], word: str) -> Iterator[str]:
    """The word alone, and then under more and more of the path."""
    return (".".join((*path[start:], word)) for start in reversed(range(len(path) + 1)))


def _is_ltac2_notation(definition: Definition) -> bool:
    return isinstance(definition, Ltac2Definition) and definition.is_notation


def name_span(definition: Definition) -> tuple[int, int] | None:
    """Where its sentence spells its name, unless the sentence is opaque."""
    document = definition.document
    if isinstance(definition, Ltac2Definition):
        return definition.token.start, definition.token.end
    if isinstance(definition, Notation):
        word = next(
            token
            for token in document.tokens(definition.sentence)
            if token.kind == STRING and definition.name in token.text
        )
        start = word.start + word.text.index(definition.name)
        return start, start + len(definition.name)
    binding = document.binding(definition)
    return (binding.name.start, binding.name.end) if binding else None


def location(definition: Definition) -> str:
    document = definition.document
    start = (name_span(definition) or document.spans[definition.sentence])[0]
    return f"{document.name}:{line_and_column(document.text, start)[0]}"
