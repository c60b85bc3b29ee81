"""The copy of a tactic that an alias, an `Include` or a functor makes, and the names in it."""

from __future__ import annotations

from collections.abc import Iterator

from refactor.names.references import ProjectResolver, spellings
from semantics.names.globals import Global
from semantics.names.occurrences import Resolution
from semantics.scope.document import Definition, Site
from semantics.scope.modules import Module

ModulePath = tuple[str, ...]


class Instance:
    """In the copy, what the original module declares is replaced by what the new one does."""

    def __init__(
        self, resolver: ProjectResolver, tactic: Definition, module: Module, site: Site
    ) -> None:
        self._resolver, self._home, self._site = resolver, tactic.site, site
        self.name = ".".join(module.path)
        # The tactic may be in a submodule of the module that was copied.
        original, copy = tactic.path, module.path
        while min(len(original), len(copy)) > 1 and original[-1] == copy[-1]:
            original, copy = original[:-1], copy[:-1]
        self._original, self._copy = original, copy

    @classmethod
    def called(
        cls, resolver: ProjectResolver, tactic: Definition, name: str, site: Site
    ) -> Instance | None:
        """None if the name means the tactic as it was defined."""
        module = resolver.denotations.module_of(tactic, name, site)
        is_copy = resolver.denotations.instance_of(tactic, name, site)
        return cls(resolver, tactic, module, site) if module and is_copy else None

    def _replaces(self, path: ModulePath) -> bool:
        return path[: len(self._original)] == self._original

    def _copied(self, path: ModulePath) -> ModulePath:
        return (*self._copy, *path[len(self._original) :])

    def replaces_global(self, name: str) -> bool:
        """A name that is not known may be the module's own, unless its qualifier says otherwise."""
        if meant := self._resolver.globals.find(name, self._home):
            return self._replaces(meant.path)
        module = self._home.scope.module(name.rpartition(".")[0])
        return module is None or self._replaces(module.path)

    def global_spelling(self, name: str, is_hidden: bool) -> str | None:
        names, home, site = self._resolver.globals, self._home, self._site
        match names.meanings(name, home):
            case [Global() as meant]:
                path = self._copied(meant.path)
            case _:
                return None
        for spelling in list(spellings(path, meant.word))[is_hidden:]:
            match names.meanings(spelling, site):
                case [Global() as one] if (one.declaration, one.path) == (meant.declaration, path):
                    settings = names.argument_settings(spelling, site)
                    return spelling if settings == names.argument_settings(name, home) else None
        return None

    def _holder(self, name: str, site: Site) -> ModulePath:
        """The module whose tactic the name means."""
        tactic = site.scope.tactic(name)
        module = tactic and self._resolver.denotations.module_of(tactic, name, site)
        return module.path if module else tactic.path if tactic else ()

    def replaces_tactic(self, name: str) -> bool:
        return self._replaces(self._holder(name, self._home))

    def tactic_spelling(self, name: str, is_hidden: bool) -> str | None:
        tactic, site = self._home.scope.tactic(name), self._site
        path = self._copied(self._holder(name, self._home))
        for spelling in list(spellings(path, name.rpartition(".")[2]))[is_hidden:]:
            if site.scope.tactic(spelling) is tactic and self._holder(spelling, site) == path:
                return spelling
        return None

    def unqualifiable(self, code: Resolution) -> Iterator[str]:
        """The notations and the Ltac2 that may be replaced too. No qualifier can choose those."""
        resolver, home = self._resolver, self._home
        used = [
            (one.sign, one.site)
            for term in code.terms
            for one in resolver.term_notations.in_force(term, home)
        ]
        for node in (step.node for step in code.steps):
            word, own = node.first_token.text, code.inside(node)
            used += [(word, notation) for notation in resolver.notations_in(own)]
            used += [(word, home)] if word.startswith("ltac2") else []
        for sign, declared in used:
            module = declared and resolver.globals.showing(declared, home)
            if module and self._replaces(module.path):
                yield sign
