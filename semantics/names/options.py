"""The commands that change how Coq reads a term without declaring anything."""

from __future__ import annotations

import functools
import re

from semantics.names.declarations import after_command, has_local_attribute
from semantics.names.globals import Globals
from semantics.scope.document import Document, Site
from semantics.syntax import commands
from semantics.syntax.gallina import Scanner

_TYPES = r"Implicit\s+Types?"


def _stem(name: str) -> str:
    return re.sub(r"(?<=.)[\d'_₀-₉]+\Z", "", name)


class Options:
    def __init__(self, names: Globals) -> None:
        self._globals = names
        self._commands = functools.cache(self._find_commands)
        self.is_ever_set = functools.cache(self._is_ever_set)
        self._typed = functools.cache(self._find_typed)

    def _is_ever_set(self, pattern: str) -> bool:
        return any(self._commands(pattern, one) for one in self._globals.declarations.documents)

    @property
    def clears_used_hypotheses(self) -> bool:
        """Whether `rewrite H` and its like may clear `H`."""
        return self.is_ever_set(r"Default\s+Clearing\s+Used")

    def _find_commands(self, pattern: str, document: Document) -> list[Site]:
        found = (
            (document.index_at(m.start()), m.end()) for m in re.finditer(pattern, document.text)
        )
        return [
            Site(document, index)
            for index, end in found
            if index >= 0
            and document.spans[index].kind == commands.COMMAND
            and end <= document.spans[index].end
        ]

    def _own(self, pattern: str, site: Site, ends_with_section: bool) -> list[Site]:
        def is_in_force(one: Site) -> bool:
            block = one.scope.block
            needed = block if ends_with_section or has_local_attribute(one) else block.module
            is_global = re.search("[Gg]lobal|[Ee]xport", one.text) and not ends_with_section
            return one.sentence < site.sentence and bool(
                is_global or needed in site.scope.block.chain
            )

        return list(filter(is_in_force, self._commands(pattern, site.document)))

    def setting(self, pattern: str, site: Site) -> list[str]:
        """The texts of the commands with this pattern that may be in force, the latest last."""
        if not self.is_ever_set(pattern):
            return []
        loaded = (one.document for one in site.document.library.closure[:-1] if one.document)
        inherited = [
            one
            for document in loaded
            for one in self._commands(pattern, document)
            if re.search("[Gg]lobal", one.text)
            or (re.search("[Ee]xport|Generalizable", one.text) and self._globals.showing(one, site))
        ]
        return [
            " ".join(one.text.split()) for one in (*inherited, *self._own(pattern, site, False))
        ]

    def _find_typed(self, command: Site) -> set[str]:
        return set(Scanner(after_command(command)[1:], command.scope.grammar).binders()[1])

    def implicit_types(self, name: str, site: Site) -> list[Site]:
        """The `Implicit Types` for a binder of this name. Importing a file brings none."""
        names = {name, _stem(name)}
        return [one for one in self._own(_TYPES, site, True) if names & self._typed(one)][-1:]
