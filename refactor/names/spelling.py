"""How to write at one sentence the Gallina name that was written at another."""

from __future__ import annotations

from collections.abc import Sequence

from refactor.names.blocks import open_blocks
from refactor.names.gallina import (
    GallinaNames,
    Site,
    command_word,
    meaning_may_shift,
    sentences_with,
    words_of,
)
from semantics.effects.surroundings import required_documents
from semantics.logic.elaboration import prelude_names
from semantics.scope import standard_library
from semantics.scope.document import Document
from semantics.scope.modules import Origin
from semantics.syntax import commands

_LOCAL_TO_SECTION = frozenset("Variable Variables Hypothesis Hypotheses Context Let".split())
_LOCAL_ONLY_IN_EFFECT = frozenset({"Instance", "Coercion", "Canonical"})
"""`Local` does not hide the names of these."""


class Globals:
    def __init__(self, gallina: GallinaNames, documents: Sequence[Document]) -> None:
        self._gallina = gallina
        self._documents = documents
        self._blocks: dict[Site, dict[int, bool]] = {}
        self._settings: dict[str, list[Site]] = {}
        self._required: dict[Document, set[Document]] = {}

    def spelling(self, name: str, home: Site, site: Site) -> str | None:
        """None unless it is sure to mean the same, with the same implicit arguments."""
        qualifier, _, word = name.rpartition(".")
        is_known = not (home.scope.grammar.missing or site.scope.grammar.missing)
        if not is_known or self._arguments(word, home) != self._arguments(word, site):
            return None
        if qualifier:
            module = home.scope.module(qualifier)
            return name if module and module is site.scope.module(qualifier) else None
        there, here = self._candidates(word, home), self._candidates(word, site)
        if not there:
            return name if word in prelude_names() and not here else None
        meant = self._meant(there, home)
        if meant is None or self._sections(meant, home) != self._sections(meant, site):
            return None
        if self._meant(here, site) == meant:
            return name
        has_full_name = (
            self._precedes(meant, site)
            and not self._sections(meant, site)
            and not self._modules(meant)
        )
        return ".".join((*meant.document.library.path, word)) if has_full_name else None

    def is_in_scope(self, word: str, site: Site) -> bool:
        """Whether the word is sure to name some global."""
        declared = self._candidates(word, site)
        return word in prelude_names() or any(self._is_shown(found, site) for found in declared)

    def may_be_in_scope(self, word: str, site: Site) -> bool:
        return "." in word or word in prelude_names() or bool(self._candidates(word, site))

    def may_be_constant(self, name: str, site: Site) -> bool:
        """Whether it may name a global other than a section's variable, which is a hypothesis."""
        qualifier, _, word = name.rpartition(".")
        declared = self._candidates(word, site)
        is_constant = any(
            command_word(*found) not in _LOCAL_TO_SECTION or not self._sections(found, site)
            for found in declared
        )
        return bool(qualifier) or word in prelude_names() or is_constant

    def _candidates(self, word: str, site: Site) -> list[Site]:
        """The declarations that the word may mean, unless it can only be the prelude's."""
        declared = self._gallina.declarations(word)
        found = [one for one in declared if self._may_be_shown(one, site)]
        in_prelude = all(_is_prelude(one.document) for one in found)
        return [] if in_prelude and word in prelude_names() else found

    def _meant(self, candidates: list[Site], site: Site) -> Site | None:
        own = [found for found in candidates if found.document is site.document]
        if own and meaning_may_shift(site.document, own[-1].sentence, site.sentence) is None:
            return own[-1]
        is_sole = len(candidates) == 1 and self._is_shown(candidates[0], site)
        return candidates[0] if is_sole else None

    def _may_be_shown(self, declared: Site, site: Site) -> bool:
        if not self._precedes(declared, site):
            return False
        sections = [opening for opening, is_section in self._around(declared).items() if is_section]
        if sections and command_word(*declared) in _LOCAL_TO_SECTION | {"Notation"}:
            return sections[-1] in self._sections(declared, site)
        is_hidden = _is_local(declared) and command_word(*declared) not in _LOCAL_ONLY_IN_EFFECT
        if is_hidden and declared.document is not site.document:
            return False
        opening = max(self._modules(declared), default=-1)
        origin = Origin(declared.document.library.path, opening)
        return site.scope.may_show(origin) or bool(site.scope.grammar.missing)

    def _is_shown(self, declared: Site, site: Site) -> bool:
        if declared.document is site.document:
            return all(opening in self._around(site) for opening in self._modules(declared))
        is_imported = site.scope.imports(declared.document.library.module)
        return is_imported and not self._modules(declared)

    def _arguments(self, word: str, site: Site) -> set[tuple[Site, bool]]:
        """The commands that set the word's arguments, and whether each is still wholly in force."""
        if word not in self._settings:
            self._settings[word] = [
                Site(document, index)
                for document in self._documents
                if not _is_prelude(document)
                for index in sentences_with(document, word)
                if _sets_arguments(document, index, word)
            ]
        return {
            (setting, self._is_in_force(setting, site))
            for setting in self._settings[word]
            if self._precedes(setting, site)
        }

    def _is_in_force(self, command: Site, site: Site) -> bool:
        if command.document is site.document:
            return self._around(command).keys() <= self._around(site).keys()
        return not self._around(command) and not _is_local(command)

    def _precedes(self, earlier: Site, site: Site) -> bool:
        if earlier.document is site.document:
            return earlier.sentence < site.sentence
        if site.document not in self._required:
            self._required[site.document] = required_documents(site.document)
        return earlier.document in self._required[site.document]

    def _around(self, site: Site) -> dict[int, bool]:
        """The sentence that opens each block, and whether that is a section."""
        if site not in self._blocks:
            self._blocks[site] = {block.opening: block.is_section for block in open_blocks(*site)}
        return self._blocks[site]

    def _modules(self, site: Site) -> list[int]:
        return [opening for opening, is_section in self._around(site).items() if not is_section]

    def _sections(self, declared: Site, site: Site) -> list[int]:
        """Those around the declaration that are still open. Closing one changes its arguments."""
        still_open = self._around(site) if declared.document is site.document else {}
        return [opening for opening in self._around(declared) if still_open.get(opening)]


def _is_prelude(document: Document) -> bool:
    root, *rest = document.library.path
    return root in standard_library.ROOTS and rest[:1] == ["Init"]


def _sets_arguments(document: Document, index: int, word: str) -> bool:
    if command_word(document, index) != "Arguments":
        return False
    words = words_of(document, index)
    subject = words[words.index("Arguments") + 1]
    return subject.rpartition(".")[2] == word


def _is_local(command: Site) -> bool:
    document, index = command
    prefix = commands.split_prefix(document.text, document.spans[index].start)[0]
    return any("local" in word.lower() for word in prefix)
