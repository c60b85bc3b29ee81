"""The state that sections, modules, `Require` and declarations build up along a file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from semantics.scope import standard_library
from semantics.scope.modules import (
    Definition,
    Entry,
    Export,
    Libraries,
    Library,
    LibraryNames,
    Module,
    Origin,
    Scope,
    Setting,
    Submodule,
    declared_names,
    qualify,
)
from semantics.syntax.notations import Grammar
from semantics.syntax.prelude import plugin_grammar


@dataclass
class _Block:
    """An open section or module."""

    name: str
    outer: Scope
    module: Module | None
    """None for a section, which keeps nothing that concerns Ltac."""
    sealed_by: Module | None = None
    then: str = ""
    """`Import` or `Export`, for `Module Import M`."""
    imported: Callable[[Module], Module] = lambda module: module
    """What of it is imported, for `Module Import(notations) M`."""
    is_signature: bool = False
    required: list[Library] = field(default_factory=list)


class Environment:
    def __init__(self, library: Library, libraries: Libraries | None) -> None:
        self.scope = Scope()
        for setting in libraries.settings() if libraries else ():
            self.scope = self.scope.with_setting(*setting)
        self.library = library
        self._libraries = libraries
        self._blocks = [_Block("", self.scope, library.module)]
        self._loaded: set[Library] = set()
        self.add(Origin(library.path))

    @property
    def path(self) -> tuple[str, ...]:
        return (*self.library.path, *(b.name for b in self._blocks[1:] if b.module is not None))

    @property
    def in_section(self) -> bool:
        return self._blocks[-1].module is None

    @property
    def in_signature(self) -> bool:
        return any(block.is_signature for block in self._blocks)

    def add(self, entry: Entry, local: bool = False) -> None:
        """Put a declaration in force, and keep it for importers unless it is local."""
        module = self._blocks[-1].module
        if module is not None and not local:
            module.entries.append(entry)
        if isinstance(entry, Export):
            self.scope = self.scope.importing(entry.module)
        elif isinstance(entry, Grammar):
            self.scope = self.scope.with_grammar(entry)
        elif isinstance(entry, Setting):
            self.scope = self.scope.with_setting(*entry)
        elif isinstance(entry, Origin):
            self.scope = self.scope.with_names({entry.mark: self.library.module})
        else:
            self._declare(entry)

    def _declare(self, entry: Definition | Submodule) -> None:
        path = (*self.library.path, *(block.name for block in self._blocks[1:]))
        self.scope = self.scope.with_names(qualify(path, declared_names(entry), shortest=0))

    def outlive_sections(self, setting: Setting) -> None:
        """A plain `Set` lasts to the end of its module."""
        for block in reversed(self._blocks):
            if block.module is not None:
                return
            block.outer = block.outer.with_setting(*setting)

    def load_plugin(self, name: str) -> None:
        required = tuple(".".join(library.path) for library in self.library.requires)
        grammar = (
            plugin_grammar(name)
            or (self._libraries and self._libraries.plugin(name, required))
            or Grammar(missing=frozenset({f"the plugin {name}"}))
        )
        if plugin_grammar(name) is None:
            self.library.foreign_plugins.append(name)
        self.library.on_load |= grammar
        self.scope = self.scope.with_grammar(grammar)

    def require(self, root: str, name: str) -> Module:
        library = self._libraries.require(root, name) if self._libraries else None
        library = library or standard_library.stand_in(root, name)
        self.library.requires.append(library)
        self.library.on_load |= library.on_load
        self._load(library)
        self.scope = self.scope.with_grammar(library.on_load)
        return library.module

    def _load(self, library: Library) -> None:
        if library not in self._loaded:
            fresh = [other for other in library.closure if other not in self._loaded]
            self._loaded.update(fresh)
            self._show(fresh)
            for setting in (setting for other in fresh for setting in other.settings):
                self.scope = self.scope.with_setting(*setting)

    def _show(self, libraries: list[Library]) -> None:
        self._blocks[-1].required += libraries
        if libraries:
            self.scope = self.scope.with_names(LibraryNames(libraries))

    def find_module(self, name: str) -> Module:
        """An unknown module may hold any notation, unless it can only be Coq's own."""
        module = self.scope.module(name)
        if module is not None:
            return module
        grammar = self.scope.grammar
        in_prelude = name.split(".")[0] in standard_library.PRELUDE_MODULES + standard_library.ROOTS
        if in_prelude or (grammar.partial and not grammar.missing):
            return Module()
        return Module([Grammar(missing=frozenset({name}))])

    def open_section(self, name: str) -> None:
        self._blocks.append(_Block(name, self.scope, None))

    def open_module(
        self, name: str, then: str, imported: Callable[[Module], Module], is_signature: bool
    ) -> None:
        self._blocks.append(_Block(name, self.scope, Module(), None, then, imported, is_signature))

    def bind_parameter(self, name: str, signature: Module) -> None:
        self.scope = self.scope.with_names(declared_names(Submodule(name, signature)))

    def seal(self, signature: Module) -> None:
        self._blocks[-1].sealed_by = signature

    def include(self, module: Module) -> None:
        for entry in module.entries:
            self.add(entry)

    def close(self) -> None:
        if len(self._blocks) == 1:
            return
        block = self._blocks.pop()
        self.scope = block.outer.with_grammar(self.library.on_load)
        self._show(block.required)
        if block.module is not None:
            module = block.sealed_by or block.module
            self.add(Submodule(block.name, module))
            if block.then:
                self.add(Export(block.imported(module)), local=block.then == "Import")
