"""Which hints have changed, and which tactics search their databases."""

from __future__ import annotations

import difflib
import functools
from collections.abc import Hashable, Iterable, Iterator

from refactor.names.references import ProjectResolver
from refactor.revisions.counterparts import Counterparts
from refactor.revisions.globals import Dependency, GlobalChanges
from semantics.effects.surroundings import hint_databases
from semantics.errors import excerpt
from semantics.names.declarations import after_command
from semantics.scope.document import Definition, Document, Site
from semantics.scope.search import sentences_with
from semantics.syntax import commands
from semantics.syntax.arguments import Reading
from semantics.syntax.tokens import NAME
from semantics.tactics.entry import Builtin, Trait
from semantics.tactics.table import words_in


class HintChanges:
    def __init__(self, files: Counterparts, changed_globals: GlobalChanges) -> None:
        self._files, self._globals = files, changed_globals

    @functools.cached_property
    def sites(self) -> list[Site]:
        """The hints without a tactic that have come, gone or moved, or name a changed global."""
        files, found = self._files, list[Site]()
        left = {old: _hints(files.old, old) for old in files.edited[0]}
        for new in files.edited[1]:
            before, after = left.pop(files.documents.get(new, new), {}), _hints(files.new, new)
            matcher = difflib.SequenceMatcher(None, [*before.values()], [*after.values()], False)
            for kind, start, end, new_start, new_end in matcher.get_opcodes():
                if kind != "equal":
                    found += [*after][new_start:new_end] + [*before][start:end]
        found += (site for hints in left.values() for site in hints)
        for document in files.new.documents if self._globals.exist else ():
            for site in _plain_hints(document):
                names = [token.text for token in after_command(site)]
                found += [site] * any(self._globals.among(names, site))
        return found

    def of(self, tactic: Definition, hints: Iterable[Site]) -> Iterator[Dependency]:
        """The databases that it searches, and that these hints have changed."""
        searched: set[str] = set()
        for node, reading in self._files.new.code_of(tactic).steps:
            if reading and _searches(reading):
                words = [token.text for token in node.tokens()]
                searched.update(words, ["core"] * ("rewrite" not in words[0]))
                searched.update(["typeclass_instances"] * (words[0] == "typeclasses"))
        for site in (site for site in hints if searched and site.document in self._files.in_reach):
            words = [token.text for token in site.document.tokens(site.sentence)]
            place = site.document.place(site.sentence)
            change = f"`{excerpt(site.text, 60)}` is new, gone or different"
            for name in (name for name in hint_databases(words) if searched & {name, "*"}):
                yield Dependency(name, f"the hint database `{name}`", place, change)


def _searches(reading: Reading) -> bool:
    grammar = words_in(reading.form.arguments) if isinstance(reading.form, Builtin) else ()
    return "<databases>" in grammar or reading.has(Trait.SEARCHES_CORE | Trait.SEARCHES_ALL)


def _plain_hints(document: Document) -> Iterator[Site]:
    for index in sentences_with(document, "Hint") + sentences_with(document, "Hints"):
        start, end, kind, _ = document.spans[index]
        is_hint = document.command(index) in ("Hint", "Remove")
        if is_hint and not commands.holds_ltac(document.text, start, end, kind):
            yield Site(document, index)


def _hints(side: ProjectResolver, document: Document) -> dict[Site, Hashable]:
    """The hints that hold no tactic, in order, each with what it says."""
    found: dict[Site, Hashable] = {}
    for site in sorted(_plain_hints(document), key=lambda site: site.sentence):
        tokens = after_command(site)
        meanings = side.denotations.of_words([t for t in tokens if t.kind == NAME], site)
        reach = site.scope.block.is_section or commands.locality(document.prefix(site.sentence))
        signs = (token.text for token in tokens if token.kind != NAME)
        found[site] = (reach, *signs, *(text for _, text in meanings))
    return found
