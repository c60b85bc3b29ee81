"""The resolver on a project: where sentences name tactics, and which tactic each name means."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from refactor.edits.changes import Edit, FileChange
from refactor.project.files import FileError, read_text, shown
from refactor.project.project import NotCoqError, Project
from rules.rule import did_you_mean
from semantics import LtacError, SourceError
from semantics.core.lowering import Lowering
from semantics.core.terms import Ref, Source
from semantics.effects.inference import Inference
from semantics.effects.summary import Effects
from semantics.effects.surroundings import Surroundings, stand_ins
from semantics.errors import line_and_column
from semantics.names.hypotheses import Chance, Hypotheses
from semantics.names.occurrences import Binder, Binding, Environment, Resolution
from semantics.names.resolver import Resolver, is_read_late
from semantics.scope.document import Definition, Document, Site
from semantics.scope.search import sentences_with
from semantics.syntax import commands, tree
from semantics.syntax.parser import Parser
from semantics.syntax.tokens import NAME, QUALID, TRIVIA, Token, tokenize
from semantics.tactics.entry import Role

_QUALID = re.compile(QUALID)
_ELPI_CALL = re.compile(rf'coq\.ltac\.call\s+"({QUALID})"')
_LTAC1 = re.compile(rf"\bltac1(?:val)?:{TRIVIA}\(")
_SHOWN = re.compile(rf"(?:Print|Locate){TRIVIA}Ltac{TRIVIA}({QUALID})")
_RING_OPTION = re.compile(r"\[.*\]", re.S)
_STARTS_TACTIC = re.compile(r"(?:[\[;|]|\b(?:try|repeat|progress))[\s(]*\Z")
_BY_REFERENCE = re.compile(rf"@({QUALID})")
_FOUND_BY_NAME = frozenset({"done", "ssrautoprop"})
"""ssreflect looks these up where it runs."""


@dataclass(frozen=True)
class Reference:
    document: Document
    sentence: int
    token: Token
    target: Definition | None
    """None if the name is no tactic that we know."""
    role: str = "call"
    """`call`, `argument`, `redefinition` or `mention`."""
    doubt: str = ""
    """Why this is only a possible use."""
    node: tree.Node | None = None
    known: Environment = field(default_factory=dict, compare=False)

    @property
    def site(self) -> Site:
        return Site(self.document, self.sentence)

    @property
    def short_name(self) -> str:
        return self.token.text.rpartition(".")[2]

    @property
    def location(self) -> str:
        line, column = line_and_column(self.document.text, self.token.start)
        return f"{self.document.name}:{line}:{column}"


class ProjectResolver(Resolver):
    def __init__(self, project: Project) -> None:
        self.project = project
        documents, errors = project.read(project.files)
        for error in errors:
            # A file that cannot be read may use anything.
            if not isinstance(error, NotCoqError):
                raise error
        self.documents = list(documents.values())
        super().__init__(project.loaded())
        self.hypotheses = Hypotheses(self)
        self.surroundings = Surroundings(project.loaded())
        self.by_short_name = self.surroundings.by_short_name
        self._inference = Inference(self.surroundings)
        self.users = functools.cache(self._users)
        self._found: dict[tuple[Document, int], list[Reference]] = {}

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

    def may_be_term(self, name: str, site: Site, offset: int) -> bool:
        """As a bare argument, a name is a term if it can be, and only then a tactic."""
        is_hypothesis = (
            is_read_late(site) and self.hypotheses.chance(name, site, offset) > Chance.NONE
        )
        return is_hypothesis or self.globals.find(name, site) is not None

    def _users(self, site: Site) -> list[tuple[Site, tree.Node]]:
        """The calls of what a sentence defines, or the uses of the notation that it declares."""
        own = (d for d in site.document.definitions if d.site == site)
        calls = [(use.site, use.node) for d in own for use in self.uses(d) if use.node]
        words = {
            form.prefix[0] for form, home in self.notations.items() if home == site and form.prefix
        }
        users = (
            Site(d, i) for word in words for d in self.documents for i in sentences_with(d, word)
        )
        return calls + [
            (user, step.node)
            for user in users
            for step in self.at(user).steps
            if site in self.notations_in(Resolution(steps=[step]))
        ]

    def variables_at(self, site: Site, node: tree.Node) -> list[tuple[Site, Binder]]:
        """The Ltac variables in scope there. A notation's body has those of its users as well."""
        known = self.at(site).environments.get(node, {}).values()
        found = [(site, binder) for binder in known if binder.kind == Binding.VARIABLE]
        for user, use in self.users(site) if site.kind == commands.NOTATION else ():
            found += self.variables_at(user, use)
        return list(dict.fromkeys(found))

    def is_own(self, definition: Definition) -> bool:
        return definition.document in self.documents

    def find(self, name: str) -> Definition:
        """By its name or any end of its qualified name. `NAME@LINE` picks among namesakes."""
        name, _, line = name.partition("@")
        matching = [
            d
            for d in self.by_short_name.get(name.rpartition(".")[2], ())
            if f".{d.qualified_name}".endswith(f".{name}")
            and (not line or location(d).endswith(f":{line}"))
        ]
        for narrower in (self.is_own, lambda d: d.qualified_name == name, lambda d: not d.local):
            matching = list(filter(narrower, matching)) or matching
        if not matching:
            raise LtacError(f"there is no tactic `{name}`{did_you_mean(name, self.by_short_name)}")
        if len(matching) > 1:
            choices = ", ".join(
                f"{d.qualified_name}@{location(d).rpartition(':')[2]}" for d in matching
            )
            raise LtacError(f"`{name}` may be any of: {choices}")
        return matching[0]

    def named(self, word: str) -> list[Reference]:
        """Every reference that ends in this word, whatever it means."""
        return [
            reference
            for document in self.documents
            for index in sentences_with(document, word)
            for reference in self.in_sentence(document, index)
            if reference.short_name == word
        ]

    def uses(self, definition: Definition) -> list[Reference]:
        return [r for r in self.named(definition.name) if definition in self.targets(r)]

    def targets(self, reference: Reference) -> list[Definition]:
        """A possible use in text that runs elsewhere may mean any tactic of that name."""
        if reference.target or not reference.doubt:
            return [reference.target] if reference.target else []
        return self.by_short_name.get(reference.short_name, [])

    def outside_use(self, definition: Definition) -> str | None:
        """Why something other than a `.v` file may look the tactic up by its name."""
        if definition.name in _FOUND_BY_NAME and any(
            d.final_scope.grammar.ssreflect for d in self.documents
        ):
            return "ssreflect finds it by its name"
        namesakes = self.by_short_name.get(definition.name, ())
        for declared in (other for other in namesakes if other.in_signature):
            others = stand_ins(declared, namesakes)
            if definition in others or (others and definition is declared):
                return f"a functor may link it with the `{declared.name}` of another module"
        for path, words in self._other_sources.items():
            if definition.name in words:
                return f"{path} mentions it"
        has_plugin_source = any(not path.endswith(".elpi") for path in self._other_sources)
        if not has_plugin_source and self._declares_plugin:
            return "the project's plugin may call it, and its source is not here"
        return None

    @cached_property
    def _declares_plugin(self) -> bool:
        return any(document.library.foreign_plugins for document in self.documents)

    @cached_property
    def _other_sources(self) -> dict[str, set[str]]:
        found = {}
        for path in self.project.root.rglob("*.*"):
            if path.suffix in (".ml", ".mlg", ".elpi") and not {"_build", "_opam"} & set(
                path.parts
            ):
                try:
                    found[shown(path)] = set(re.findall(r"[\w']+", read_text(path)))
                except FileError:
                    continue
        return found

    def in_sentence(self, document: Document, index: int) -> list[Reference]:
        if (document, index) not in self._found:
            self._found[document, index] = list(self._references(document, index))
        return self._found[document, index]

    def _references(self, document: Document, index: int) -> Iterator[Reference]:
        start, end, kind, scope = document.spans[index]
        text, sentence = document.text, document.sentence(index)

        def at(found: re.Match[str], group: int = 1, doubt: str = "") -> Reference:
            token = Token(found[group], "", found.start(group), NAME)
            return Reference(document, index, token, scope.tactic(token.text), "mention", doubt)

        if sentence.opaque:
            words = _QUALID.finditer(text, start, end)
            yield from (
                at(word, 0, f"the sentence could not be parsed: {sentence.opaque}")
                for word in words
            )
            return
        yield from self._in_tree(Site(document, index), sentence, self.at(Site(document, index)))
        for opening in _LTAC1.finditer(text, start, end):
            yield from self._in_ltac2(document, index, opening.end())
        if kind == commands.ELPI:
            calls = {found.start(1) for found in _ELPI_CALL.finditer(text, start, end)}
            for word in _QUALID.finditer(text, start, end):
                sure = word.start() in calls and len(self.by_short_name.get(word[0], ())) == 1
                if word.start() in calls or "ltac:" in text[start : word.start()]:
                    yield at(word, 0, "" if sure and scope.tactic(word[0]) else "Elpi may call it")
        elif kind == commands.COMMAND:
            yield from map(at, _SHOWN.finditer(text, start, end))
            options = document.command(index) == "Add" and _RING_OPTION.search(text, start, end)
            for word in _QUALID.finditer(text, *options.span()) if options else ():
                is_call = _STARTS_TACTIC.search(text, start, word.start())
                yield at(word, 0, "" if is_call else "it is among the options of a ring")
        if text.find("Ltac1.ref", start, end) >= 0:
            names = _BY_REFERENCE.finditer(text, start, end)
            yield from (at(name, 1, "`Ltac1.ref` may look it up") for name in names)

    def _in_ltac2(self, document: Document, index: int, start: int) -> Iterator[Reference]:
        """`ltac1:(x y |- tactic)`"""
        _, end, _, scope = document.spans[index]
        tokens = []
        try:
            tokens = tokenize(document.text, start, end, scope.grammar.symbols)
            parser = Parser(tokens, scope.grammar, scope.defines)
            count = next(i for i, token in enumerate(tokens) if token.kind != NAME)
            parameters = parser.take_many(count + 1)[:-1] if tokens[count].text == "|-" else ()
            body = parser.tactic(4)
            parser.expect(")")
        except SourceError as error:
            for token in tokens:
                doubt = f"this `ltac1:` could not be parsed: {error.cause}"
                yield Reference(document, index, token, scope.tactic(token.text), "mention", doubt)
            return
        holder = tree.Sentence(
            (tree.Fun(Token("fun"), parameters, Token("=>"), body),), commands.LTAC2
        )
        site = Site(document, index)
        yield from self._in_tree(site, holder, self.resolve(holder, site))

    def _in_tree(self, site: Site, root: tree.Sentence, code: Resolution) -> Iterator[Reference]:
        scope = site.scope
        for item in root.items:
            if isinstance(item, tree.Binding) and item.assign.text == "::=":
                yield Reference(*site, item.name, scope.tactic(item.name.text), "redefinition")
        for token, role, binder, node in code.occurrences:
            if binder or role not in (Role.CALL, Role.ARGUMENT, Role.UNKNOWN):
                continue
            target, doubt = scope.tactic(token.text), ""
            if role == Role.UNKNOWN:
                if target and isinstance(node, tree.Atom) and not node.forms:
                    doubt = "it is an argument of a tactic whose syntax is not known"
                    yield Reference(*site, token, target, "mention", doubt)
                continue
            if target and role == Role.ARGUMENT and self.may_be_term(token.text, site, token.start):
                doubt = "as an argument, it may mean the term of that name"
            elif not target and scope.grammar.missing:
                doubt = (
                    f"{min(scope.grammar.missing)} was not found or could not be read"
                    " (`-Q DIR NAME` says where a library is)"
                )
            kind = "call" if role == Role.CALL else "argument"
            yield Reference(*site, token, target, kind, doubt, node, code.environments[node])


def location(definition: Definition) -> str:
    document = definition.document
    binding = document.binding(definition)
    if binding is None:
        return document.place(definition.sentence)
    return f"{document.name}:{line_and_column(document.text, binding.name.start)[0]}"
