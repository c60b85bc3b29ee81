"""The state that sections, modules, `Require` and declarations build up along a file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from semantics.scope import standard_library
from semantics.scope.document import Document, Libraries, Library, LibraryNames, Scope
from semantics.scope.modules import (
    Entry,
    Export,
    Module,
    Named,
    Setting,
    Shown,
    Stretch,
    Submodule,
    declared_names,
    qualify,
)
from semantics.scope.outline import Block, BlockKind
from semantics.syntax.notations import Grammar
from semantics.syntax.prelude import RW, plugin_grammar
from semantics.versions import LIBRARY_WITH_RW


@dataclass
class _Open:
    """What closing a section or module needs."""

    outer: Scope
    module: Module | None
    """None for a section, which keeps nothing that concerns Ltac."""
    sealed_by: Module | None = None
    then: str = ""
    """`Import` or `Export`, for `Module Import M`."""
    imported: Callable[[Module], Module] = lambda module: module
    """What of it is imported, for `Module Import(notations) M`."""
    required: list[Library] = field(default_factory=list)


class Environment:
    def __init__(self, document: Document, libraries: Libraries | None) -> None:
        self.library = document.library
        self.scope = Scope(block=Block(BlockKind.FILE, self.library.path))
        for setting in libraries.settings() if libraries else ():
            self.scope = self.scope.with_setting(*setting)
        self._document = document
        self._libraries = libraries
        self._blocks = [_Open(self.scope, self.library.module)]
        self._loaded: set[Library] = set()
        for root, name, verb in libraries.implicit_requires() if libraries else ():
            module = self.require(root, name)
            if verb:
                self.add(Export(module), local=verb == "Import")
        self.start_stretch(0)

    def start_stretch(self, sentence: int) -> None:
        """What is declared from here on hides what has been imported so far."""
        stretch = Stretch(self.scope.block.module, sentence)
        self._document.stretches.append(stretch)
        self._module.entries.append(stretch)
        self.scope = self.scope.showing(Shown(stretch, self._module))

    @property
    def _module(self) -> Module:
        return next(block.module for block in reversed(self._blocks) if block.module is not None)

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
        elif isinstance(entry, Stretch):
            self.scope = self.scope.showing(Shown(entry, self._module))
        else:
            self._declare(entry)

    def _declare(self, entry: Named | Submodule) -> None:
        path = self.scope.block.path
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
        if self.library.path[-1] == LIBRARY_WITH_RW:
            grammar |= RW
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
        return Module([Grammar(missing=frozenset({name})), standard_library.unread((name,))])

    def _open(self, kind: BlockKind, name: str, state: _Open) -> None:
        self._blocks.append(state)
        block = self.scope.block.inside(kind, name, len(self._document.spans))
        self.scope = replace(self.scope, block=block)

    def open_section(self, name: str) -> None:
        self._open(BlockKind.SECTION, name, _Open(self.scope, None))

    def open_module(
        self, kind: BlockKind, name: str, then: str, imported: Callable[[Module], Module]
    ) -> None:
        module = Module(path=(*self.scope.block.path, name))
        self._open(kind, name, _Open(self.scope, module, None, then, imported))

    def bind_parameter(self, name: str, signature: Module) -> Module:
        parameter = replace(signature.copy_at((*self.scope.block.path, name)), is_parameter=True)
        self.scope = self.scope.with_names(declared_names(Submodule(name, parameter)))
        return parameter

    def seal(self, signature: Module) -> None:
        self._blocks[-1].sealed_by = signature

    def include(self, module: Module) -> None:
        self._module.origins += module.origins
        for entry in module.copy_at(self._module.path).entries:
            self.add(entry)

    def close(self) -> None:
        if len(self._blocks) == 1:
            return
        block, closed = self._blocks.pop(), self.scope.block
        self.scope = block.outer.with_grammar(self.library.on_load)
        self._show(block.required)
        if block.module is None:
            for stretch in (s for s in self._document.stretches if s.start > closed.opening):
                self.scope = self.scope.showing(Shown(stretch, self._module))
        else:
            module = block.sealed_by.copy_at(closed.path) if block.sealed_by else block.module
            self.add(Submodule(closed.path[-1], module))
            if block.then:
                self.add(Export(block.imported(module)), local=block.then == "Import")
