"""Coq's modules, as far as Ltac can see them: what `Require`, `Import` and `Include` bring."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

from semantics.syntax.notations import Grammar
from semantics.syntax.prelude import NAMED_TACTICS, PRELUDE

if TYPE_CHECKING:
    from semantics.scope.document import Document


@dataclass(frozen=True, eq=False)
class Definition:
    """One `Ltac name := …`, or one `Ltac name ::= …`."""

    name: str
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
    def qualified_name(self) -> str:
        return ".".join((*self.path, self.name))

    def __repr__(self) -> str:
        return f"<Definition {self.qualified_name}>"


class Setting(NamedTuple):
    """`Set Default Proof Mode` or `Set Default Goal Selector`, as a field of `Scope`."""

    name: str
    value: str


class Export(NamedTuple):
    module: Module


class Submodule(NamedTuple):
    name: str
    module: Module


class Origin(NamedTuple):
    """Stands for the Gallina names of a file or module, and goes wherever they may."""

    library: tuple[str, ...]
    opening: int = -1
    """The sentence that opens the module, if it is one inside the file."""

    @property
    def mark(self) -> str:
        return f"from {' '.join(self.library)} {self.opening}"


Entry = Definition | Submodule | Export | Grammar | Setting | Origin
Names = dict[str, "Definition | Module"]
"""Tactics under their names, and modules under their names with a final dot."""


@dataclass(eq=False)
class Module:
    """A module's entries in order. The cached views are read only once it is closed."""

    entries: list[Entry] = field(default_factory=list)

    @property
    def import_mark(self) -> str:
        """A name that is in scope exactly where this module is imported."""
        return f"imported {id(self)}"

    @cached_property
    def members(self) -> Names:
        """What is reached by qualifying with this module."""
        names: Names = {}
        for entry in self.entries:
            names.update(declared_names(entry))
        return names

    @cached_property
    def exports(self) -> tuple[Names, Grammar, dict[str, str]]:
        """What importing this module brings."""
        names: Names = {self.import_mark: self}
        grammar = Grammar()
        settings: dict[str, str] = {}
        for entry in self.entries:
            if isinstance(entry, Export):
                inner_names, inner_grammar, inner_settings = entry.module.exports
                names.update(inner_names)
                grammar |= inner_grammar
                settings.update(inner_settings)
            elif isinstance(entry, Grammar):
                grammar |= entry
            elif isinstance(entry, Setting):
                settings[entry.name] = entry.value
            elif isinstance(entry, Origin):
                names[entry.mark] = self
            else:
                names.update(declared_names(entry))
        return names, grammar, settings


def declared_names(entry: Entry) -> Names:
    if isinstance(entry, Definition):
        return {entry.name: entry}
    if isinstance(entry, Submodule):
        inside = {f"{entry.name}.{name}": value for name, value in entry.module.members.items()}
        return {f"{entry.name}.": entry.module, **inside}
    return {}


def qualify(path: tuple[str, ...], names: Names, shortest: int = 1) -> Names:
    """`names` under each suffix of `path` that has at least `shortest` parts."""
    prefixes = ["".join(f"{part}." for part in path[i:]) for i in range(len(path) - shortest + 1)]
    return {prefix + name: value for prefix in prefixes for name, value in names.items()}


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

    def get(self, key: str) -> Definition | Module | None:
        for library in reversed(self._libraries) if "." in key else ():
            if library.path[-1] in key and (found := library.names.get(key)):
                return found
        return None


class Libraries(Protocol):
    """Finds what a file requires. `semantics` reads no files itself."""

    def require(self, root: str, name: str) -> Library | None:
        """The library for `From root Require name`. The root may be empty."""

    def settings(self) -> list[Setting]:
        """Those that the project's flags make."""

    def plugin(self, name: str, required: tuple[str, ...]) -> Grammar | None:
        """What an OCaml plugin adds when loaded after these libraries, if that can be found out."""


class _Layer(NamedTuple):
    names: Names | LibraryNames
    below: _Layer | None


@dataclass(frozen=True, eq=False)
class Scope:
    """Everything in force at a sentence. Later sentences never change it."""

    grammar: Grammar = PRELUDE
    layers: _Layer | None = None
    proof_mode: str = "Classic"
    goal_selector: str = "1"
    ambiguous: frozenset[str] = frozenset()
    """In a scope put together from several files: the names that more than one defines."""

    def _find(self, key: str) -> Definition | Module | None:
        layer = self.layers
        while layer:
            if found := layer.names.get(key):
                return found
            layer = layer.below
        return None

    def tactic(self, name: str) -> Definition | None:
        found = self._find(name)
        return found if isinstance(found, Definition) else None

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

    def imports(self, module: Module) -> bool:
        return self._find(module.import_mark) is module

    def may_show(self, origin: Origin) -> bool:
        """Whether some of its names may be in scope without a qualifier."""
        return self._find(origin.mark) is not None

    def module(self, name: str) -> Module | None:
        found = self._find(f"{name}.")
        return found if isinstance(found, Module) else None

    def with_names(self, names: Names | LibraryNames) -> Scope:
        if not names:
            return self
        return Scope(self.grammar, _Layer(names, self.layers), self.proof_mode, self.goal_selector)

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
        scope = self.with_names(names).with_grammar(grammar)
        for name, value in settings.items():
            scope = scope.with_setting(name, value)
        return scope
