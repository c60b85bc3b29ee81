"""A file split into sentences, each with its scope. A sentence is parsed only on demand.

These classes refer to each other: a scope holds definitions, and a definition its document.
"""

from __future__ import annotations

import itertools
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

from semantics.errors import line_and_column
from semantics.scope.modules import Module, Named, Names, Setting, Shown, Stretch, qualify
from semantics.scope.outline import Block, BlockKind
from semantics.syntax import commands, tree
from semantics.syntax.notations import Grammar, Production
from semantics.syntax.prelude import PRELUDE
from semantics.syntax.tokens import END, Token, tokenize
from semantics.tactics.table import NAMED_TACTICS

CLOSES_PROOF = ("Qed", "Defined", "Admitted", "Abort", "Save")


@dataclass(frozen=True, eq=False)
class Definition(Named):
    """One `Ltac name := …`, or one `Ltac name ::= …`."""

    path: tuple[str, ...]
    """The library and modules around it."""
    document: Document
    sentence: int
    member: int = 0
    """Its place among the definitions joined by `with`."""
    local: bool = False
    """Whether it ends with its section or module."""
    in_signature: bool = False
    """Whether it is in a `Module Type`, so that a functor's argument may bring another."""

    @property
    def site(self) -> Site:
        return Site(self.document, self.sentence)

    @property
    def qualified_name(self) -> str:
        return ".".join((*self.path, self.name))

    def __repr__(self) -> str:
        return f"<Definition {self.qualified_name}>"


@dataclass(frozen=True, eq=False, repr=False)
class Notation(Definition):
    """One form of a `Tactic Notation`, under its leading word."""

    form: Production = field(kw_only=True)


@dataclass(frozen=True, eq=False, repr=False)
class Ltac2Definition(Definition):
    """An Ltac2 function, or an `Ltac2 Notation` under its leading word."""

    token: Token = field(kw_only=True)

    @property
    def is_notation(self) -> bool:
        return self.document.text[self.token.start - 1] == '"'

    @property
    def key(self) -> str:
        """Ltac1 and Ltac2 do not share their names."""
        return f"{self.name}()"


@dataclass(frozen=True, eq=False, repr=False)
class Command(Definition):
    """A hint, a term notation or a setting that holds a tactic, under its leading words."""

    acts_later: bool = field(kw_only=True)
    """Whether later sentences can run its tactic without naming it."""


@dataclass(eq=False)
class Library:
    """A file as `Require` sees it."""

    path: tuple[str, ...]
    module: Module = field(default_factory=Module)
    requires: list[Library] = field(default_factory=list)
    on_load: Grammar = field(default_factory=Grammar)
    """What plugins add. They act on `Require`, even an indirect one."""
    foreign_plugins: list[str] = field(default_factory=list)
    """The plugins that this file loads, other than Coq's own."""
    settings: list[Setting] = field(default_factory=list)
    """Those set `Global`, which act on `Require` as well."""
    document: Document | None = None
    """Absent when the source was not found."""

    @cached_property
    def names(self) -> Names:
        return qualify(self.path, {"": self.module, **self.module.members})

    @cached_property
    def closure(self) -> list[Library]:
        """All that loading it loads, in that order."""
        below = itertools.chain.from_iterable(required.closure for required in self.requires)
        return [*dict.fromkeys(below), self]


class LibraryNames:
    """What `Require` alone brings. Few names are qualified, so these are looked up, not merged."""

    def __init__(self, libraries: list[Library]) -> None:
        self._libraries = libraries

    def every(self, key: str) -> Iterator[Named | Module]:
        return (found for one in reversed(self._libraries) if (found := one.names.get(key)))

    def get(self, key: str) -> Named | Module | None:
        for library in reversed(self._libraries) if "." in key else ():
            if library.path[-1] in key and (found := library.names.get(key)):
                return found
        return None


class ImplicitRequire(NamedTuple):
    """One that a flag such as `-ri` puts at the top of a file."""

    root: str
    name: str
    verb: str
    """`Import`, `Export` or nothing."""


class Libraries(Protocol):
    """Finds what a file requires. `semantics` reads no files itself."""

    def require(self, root: str, name: str) -> Library | None:
        """The library for `From root Require name`. The root may be empty."""

    def settings(self) -> list[Setting]:
        """Those that the project's flags make."""

    def implicit_requires(self) -> list[ImplicitRequire]: ...

    def plugin(self, name: str, required: tuple[str, ...]) -> Grammar | None:
        """What an OCaml plugin adds when loaded after these libraries, if that can be found out."""


class _Layer(NamedTuple):
    names: Names | LibraryNames
    below: _Layer | None


@dataclass(frozen=True, eq=False)
class ShownSoFar:
    latest: Module | Shown
    before: ShownSoFar | None


_NO_FILE = Block(BlockKind.FILE, ("Top",))


@dataclass(frozen=True, eq=False)
class Scope:
    """Everything in force at a sentence. Later sentences never change it."""

    grammar: Grammar = PRELUDE
    layers: _Layer | None = None
    proof_mode: str = "Classic"
    goal_selector: str = "1"
    block: Block = _NO_FILE
    shown: ShownSoFar | None = None
    ambiguous: frozenset[str] = frozenset()
    """In a scope put together from several files: the names that more than one defines."""

    def _find(self, key: str) -> Named | Module | None:
        layer = self.layers
        while layer:
            if found := layer.names.get(key):
                return found
            layer = layer.below
        return None

    def tactic(self, name: str) -> Definition | None:
        found = self._find(name)
        return found if isinstance(found, Definition) else None

    def ltac2(self, name: str) -> Ltac2Definition | None:
        found = self._find(f"{name}()")
        return found if isinstance(found, Ltac2Definition) else None

    def defines(self, name: str) -> bool:
        return self._find(name) is not None

    def is_built_in(self, word: str) -> bool:
        """Coq has a tactic of this name, or the grammar has one that starts with it."""
        return word in NAMED_TACTICS or word in self.grammar.first_words

    def differs_as_argument(self, word: str) -> bool:
        """A bare argument is looked up by name, where a tactic is read by the grammar first."""
        forms = [form for form in self.grammar.prefixes.get(word, ()) if form.prefix == (word,)]
        if not all(form.builtin for form in forms):
            return True
        # Coq's own definition of `intros` has no patterns, and introduces nothing.
        is_other = word == "intros" or self.defines(word)
        return bool(forms) and word not in NAMED_TACTICS and is_other

    def modules(self, name: str) -> list[Module]:
        """All with this name, the latest first. `M.x` is the `x` of the latest that has one."""
        found, layer, key = [], self.layers, f"{name}."
        while layer:
            names, layer = layer
            every = names.every(key) if isinstance(names, LibraryNames) else [names.get(key)]
            found += [module for module in every if isinstance(module, Module)]
        return list(dict.fromkeys(found))

    def module(self, name: str) -> Module | None:
        found = self._find(f"{name}.")
        return found if isinstance(found, Module) else None

    def with_names(self, names: Names | LibraryNames) -> Scope:
        if not names:
            return self
        layers = _Layer(names, self.layers)
        return Scope(
            self.grammar, layers, self.proof_mode, self.goal_selector, self.block, self.shown
        )

    def showing(self, latest: Module | Shown) -> Scope:
        return replace(self, shown=ShownSoFar(latest, self.shown))

    def without_last_names(self, count: int) -> Scope:
        """The scope before the last few definitions."""
        layers = self.layers
        for _ in range(count):
            layers = layers and layers.below
        return replace(self, layers=layers)

    def with_grammar(self, extension: Grammar) -> Scope:
        grammar = self.grammar | extension
        return self if grammar is self.grammar else replace(self, grammar=grammar)

    def with_setting(self, name: str, value: str) -> Scope:
        if name == "proof_mode":
            return replace(self, proof_mode=value)
        return replace(self, goal_selector=value)

    def importing(self, module: Module) -> Scope:
        names, grammar, settings = module.exports
        scope = self.showing(module).with_names(names).with_grammar(grammar)
        for name, value in settings.items():
            scope = scope.with_setting(name, value)
        return scope


class Span(NamedTuple):
    """A sentence's place in characters, its kind, and what is in scope there."""

    start: int
    end: int
    kind: str
    scope: Scope


class Document:
    def __init__(self, text: str, path: tuple[str, ...], name: str) -> None:
        self.text = text
        self.name = name
        """What messages call the file."""
        self.library = Library(path, Module(path=path), document=self)
        self.spans: list[Span] = []
        self.definitions: list[Definition] = []
        self.redefinitions: list[tuple[Definition | None, Definition]] = []
        """Each `::=`, after the definition that it replaces if that is known."""
        self.notations: dict[Production, int] = {}
        """The sentence of each `Tactic Notation`."""
        self.ltac2_definitions: list[Ltac2Definition] = []
        self.hints: list[int] = []
        """The `Hint Extern` sentences."""
        self.macros: list[int] = []
        """The term notations that run a tactic."""
        self.interface: list[int] = []
        """The sentences that can matter to the Ltac of other sentences and other files."""
        self.stretches: list[Stretch] = []
        self.statements: list[int] = []
        """The sentences that may open a proof."""
        self.final_scope = Scope()
        self._trees: dict[int, tree.Sentence] = {}

    def sentence(self, index: int) -> tree.Sentence:
        if index not in self._trees:
            self._trees[index] = self.parse(index)
        return self._trees[index]

    @cached_property
    def notation_definitions(self) -> list[Notation]:
        found = []
        for form, index in self.notations.items():
            block = self.spans[index].scope.block
            local = block.is_section or commands.is_local(" ".join(self.prefix(index)))
            path = block.module.path
            found.append(Notation(form.leading_word, path, self, index, local=local, form=form))
        return found

    @property
    def tactics(self) -> list[Definition]:
        """Its definitions and notations, of both languages, in the order of the text."""
        found = [*self.definitions, *self.notation_definitions, *self.ltac2_definitions]
        return sorted(found, key=lambda one: (one.sentence, one.member))

    def has_parsed(self, index: int) -> bool:
        return index in self._trees

    def forget_proofs(self) -> None:
        """Drop the trees that no other file will ask for."""
        self._trees = {i: t for i, t in self._trees.items() if t.kind != commands.TACTIC}

    def parse(self, index: int) -> tree.Sentence:
        """Like `sentence`, but the tree is not kept."""
        start, end, kind, scope = self.spans[index]
        leading = self.spans[index - 1].end if index else 0
        return commands.parse_sentence(
            self.text, (leading, start, end), kind, scope.grammar, scope.defines
        )

    def binding(self, definition: Definition) -> tree.Binding | None:
        """The definition's tree, unless its sentence is opaque."""
        items = self.sentence(definition.sentence).items
        bindings = [item for item in items if isinstance(item, tree.Binding)]
        return bindings[definition.member] if bindings else None

    def tokens(self, index: int) -> list[Token]:
        """Those of a sentence, without its final dot."""
        start, end, _, scope = self.spans[index]
        return tokenize(self.text, start, end, scope.grammar.symbols)[:-2]

    def command(self, index: int) -> str:
        """The word that names a command, after its attributes. Other sentences have none."""
        start, _, kind, _ = self.spans[index]
        return commands.split_prefix(self.text, start)[2] if kind == commands.COMMAND else ""

    def prefix(self, index: int) -> list[str]:
        """Its attributes, and words such as `Local` and `Fail`."""
        return commands.split_prefix(self.text, self.spans[index].start)[0]

    def statement(self, index: int) -> int:
        """The sentence that opens the proof around a step. Any other sentence is its own."""
        is_step = self.spans[index].kind in (commands.TACTIC, commands.BULLET, commands.LTAC2)
        opened = bisect_right(self.statements, index)
        in_proof = opened and (is_step or self.command(index) in ("Proof", *CLOSES_PROOF))
        return self.statements[opened - 1] if in_proof else index

    def end_of_proof(self, index: int) -> int | None:
        """The sentence that closes the proof which this one opens or is in, if it is closed."""
        count = bisect_right(self.statements, index)
        later = range(index, min(self.statements[count : count + 1], default=len(self.spans)))
        return next((i for i in later if self.command(i) in CLOSES_PROOF), None)

    def stretch(self, index: int) -> Stretch:
        return self.stretches[bisect_right(self.stretches, index, key=lambda s: s.start) - 1]

    def place(self, index: int) -> str:
        """`file:line` of a sentence."""
        return f"{self.name}:{line_and_column(self.text, self.spans[index].start)[0]}"

    def index_at(self, offset: int) -> int:
        """The last sentence that starts at or before the offset, or -1."""
        return bisect_right(self._starts, offset) - 1

    @cached_property
    def _starts(self) -> list[int]:
        return [span.start for span in self.spans]

    def tree(self) -> tree.File:
        end = self.spans[-1].end if self.spans else 0
        sentences = tuple(self.sentence(index) for index in range(len(self.spans)))
        return tree.File(sentences, Token("", self.text[end:], len(self.text), END))


class Site(NamedTuple):
    document: Document
    sentence: int

    @property
    def scope(self) -> Scope:
        return self.document.spans[self.sentence].scope

    @property
    def kind(self) -> str:
        return self.document.spans[self.sentence].kind

    @property
    def text(self) -> str:
        start, end, _, _ = self.document.spans[self.sentence]
        return self.document.text[start:end]
