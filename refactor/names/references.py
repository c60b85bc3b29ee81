"""The one resolver: every place where a sentence names a tactic, and which one it means."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from refactor.names.gallina import GallinaNames, command_word, local_names, sentences_with
from refactor.names.spelling import Globals
from refactor.project.files import FileError, read_text, shown
from refactor.project.project import NotCoqError, Project
from rules.rewriting.judging import binders_in
from rules.rule import did_you_mean
from semantics import LtacError, SourceError
from semantics.effects.surroundings import stand_ins
from semantics.errors import line_and_column
from semantics.scope.document import Document
from semantics.scope.modules import Definition
from semantics.syntax import commands, scoping, tree
from semantics.syntax.notations import Production
from semantics.syntax.parser import Parser
from semantics.syntax.places import Place, placed
from semantics.syntax.tokens import NAME, QUALID, TRIVIA, Token, tokenize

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
    place: Place = Place()  # noqa: RUF009

    @property
    def short_name(self) -> str:
        return self.token.text.rpartition(".")[2]

    @property
    def location(self) -> str:
        line, column = line_and_column(self.document.text, self.token.start)
        return f"{self.document.name}:{line}:{column}"


class Resolver:
    def __init__(self, project: Project) -> None:
        self.project = project
        documents, errors = project.read(project.files)
        for error in errors:
            # A file that cannot be read may use anything.
            if not isinstance(error, NotCoqError):
                raise error
        self.documents = list(documents.values())
        self.gallina = GallinaNames(project.loaded())
        self.globals = Globals(self.gallina, project.loaded())
        self._found: dict[tuple[Document, int], list[Reference]] = {}

    @cached_property
    def by_short_name(self) -> dict[str, list[Definition]]:
        found: dict[str, list[Definition]] = {}
        for document in self.project.loaded():
            for definition in document.definitions:
                found.setdefault(definition.name, []).append(definition)
        return found

    def notation(self, form: Production) -> tree.Sentence | None:
        """The sentence that declares it."""
        home = next((d for d in self.project.loaded() if form in d.notations), None)
        return home.sentence(home.notations[form]) if home else None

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
            yield from (at(word, 0, f"the sentence is opaque: {sentence.opaque}") for word in words)
            return
        yield from self._in_tree(document, index, sentence)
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
            options = command_word(document, index) == "Add" and _RING_OPTION.search(
                text, start, end
            )
            for word in _QUALID.finditer(text, *options.span()) if options else ():
                is_call = _STARTS_TACTIC.search(text, start, word.start())
                yield at(word, 0, "" if is_call else "it stands among the options of a ring")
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
                doubt = f"this `ltac1:` is opaque: {error.cause}"
                yield Reference(document, index, token, scope.tactic(token.text), "mention", doubt)
            return
        holder = tree.Sentence(
            (tree.Fun(Token("fun"), parameters, Token("=>"), body),), commands.LTAC2
        )
        yield from self._in_tree(document, index, holder)

    def _in_tree(
        self, document: Document, index: int, sentence: tree.Sentence
    ) -> Iterator[Reference]:
        _, _, kind, scope = document.spans[index]
        hypotheses: set[str] = set()
        for node, place in placed(sentence, scope.goal_selector):
            if isinstance(node, tree.Binding) and node.assign.text == "::=":
                yield Reference(
                    document, index, node.name, scope.tactic(node.name.text), "redefinition"
                )
            elif isinstance(node, tree.Call | tree.Name) and node.name.text not in place.bound:
                name, doubt = node.name.text, ""
                target = scope.tactic(name)
                if target and name in hypotheses:
                    doubt = "a hypothesis of that name is introduced before it"
                elif target and isinstance(node, tree.Name):
                    is_local = kind == commands.TACTIC and name in local_names(document, index)
                    if is_local or self.gallina.exists(name.rpartition(".")[2]):
                        doubt = "as an argument, it may mean the term of that name"
                elif not target and scope.grammar.missing:
                    doubt = (
                        f"{min(scope.grammar.missing)} was not found or could not be read;"
                        " `-Q DIR NAME` says where a library is"
                    )
                role = "call" if isinstance(node, tree.Call) else "argument"
                yield Reference(document, index, node.name, target, role, doubt, node, place)
            elif isinstance(node, tree.Atom) and node.first_token.text not in (";", "=>"):
                hypotheses |= scoping.introduced(node)
                for item in node.items if not node.forms else ():
                    if (
                        isinstance(item, Token)
                        and item.text not in place.bound
                        and scope.tactic(item.text)
                    ):
                        doubt = "it is an argument of a tactic whose syntax is not known"
                        yield Reference(
                            document, index, item, scope.tactic(item.text), "mention", doubt
                        )


def location(definition: Definition) -> str:
    document = definition.document
    binding = document.binding(definition)
    if binding is None:
        return document.place(definition.sentence)
    return f"{document.name}:{line_and_column(document.text, binding.name.start)[0]}"


def read_by_notations(node: tree.Node, resolver: Resolver) -> set[str]:
    """The names that the bodies of its notations leave open. They see the variables at the use."""
    found: set[str] = set()
    seen: set[Production] = set()
    pending = [node]
    while pending:
        for part in pending.pop().walk():
            for form in set(part.forms) - seen if isinstance(part, tree.Atom) else ():
                seen.add(form)
                sentence = None if form.builtin else resolver.notation(form)
                for body in (
                    (c for c in sentence.children() if isinstance(c, tree.Tactic))
                    if sentence
                    else ()
                ):
                    bound = binders_in(body).union(form.parameters)
                    found.update(scoping.spelled_names(body) - bound)
                    pending.append(body)
    return found
