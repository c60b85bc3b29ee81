"""Which of the globals and hint databases that tactics rest on were renamed, or have changed."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from refactor.names.references import ProjectResolver
from refactor.revisions.counterparts import Counterparts
from semantics.effects.surroundings import hint_databases, required_documents
from semantics.names.declarations import (
    THEOREMS,
    Declaration,
    Kind,
    after_command,
    declared_by,
)
from semantics.names.denotations import qualified
from semantics.scope.document import Definition, Document, Site
from semantics.syntax import commands
from semantics.syntax.tokens import NAME
from semantics.tactics.entry import Role, Trait

_IMPLICITS = r"Implicit\s+(?:Arguments|Insertion)|(?:Strict|Contextual|Pattern)\s+Implicit"
_NO_GLOBALS = (Role.NEW, Role.DATABASE, Role.LABEL, Role.BINDER, Role.TERM_BINDER, Role.BOUND)


class Dependency(NamedTuple):
    """A global or a hint database that has changed."""

    name: str
    description: str
    place: str


def _meaning(resolver: ProjectResolver, site: Site) -> Hashable:
    """What a command says, apart from the names that it declares and from an opaque proof."""
    (document, index), denotations = site, resolver.denotations
    own = {one.name: f"declared'{number}" for number, one in enumerate(declared_by(site))}
    tokens, closing = after_command(site), document.end_of_proof(index)
    if index in document.statements and closing and document.command(closing) == "Defined":
        tokens += [token for step in range(index + 1, closing) for token in document.tokens(step)]
    unnamed = [token._replace(text=own.get(token.text, token.text)) for token in tokens]
    command = document.command(index)
    return (
        "Lemma" if command in THEOREMS else command,
        *(text for _, text in denotations.of_words(unnamed, site)),
        *denotations.options.setting(_IMPLICITS, site),
    )


def _declaring(documents: Iterable[Document], side: ProjectResolver) -> dict[Site, Hashable]:
    """Each sentence that declares a global, with the full name of the first."""
    found: dict[Site, Hashable] = {}
    for document in documents:
        named = side.globals.declarations.in_document(document).values()
        for index in sorted({one.site.sentence for namesakes in named for one in namesakes}):
            first = declared_by(Site(document, index))[0]
            found[first.site] = qualified(first), first.kind == Kind.ABBREVIATION
    return found


class Dependencies:
    """Making one has each renamed or moved global of the working tree denote its old self."""

    def __init__(self, files: Counterparts) -> None:
        self._files, self._old, self._new = files, files.old, files.new
        self._edited = set(files.edited[1])
        self._renamed: dict[Site, Site] = {}
        self._namesakes: dict[Site, Site] = {}
        self._has_changed = functools.cache(self._find_has_changed)
        self._old_meaning = functools.cache(functools.partial(_meaning, self._old))
        self._new.denotations.declaration_name = self._old_name
        self._pair()

    def _pair(self) -> None:
        olds, news = self._files.edited
        waiting: dict[Hashable, list[Site]] = {}
        for site, name in _declaring(olds, self._old).items():
            waiting.setdefault(name, []).append(site)
        # What a declaration means rests on the old names of those before it.
        declared = _declaring((d for d in self._new.loaded if d in news), self._new)
        for site, name in declared.items():
            if waiting.get(name):
                self._namesakes[site] = waiting[name].pop(0)
        gone: dict[Hashable, list[Site]] = {}
        for site in (site for sites in waiting.values() for site in sites):
            gone.setdefault(self._old_meaning(site), []).append(site)
        for site in (site for site in declared if gone and site not in self._namesakes):
            if alike := gone.get(_meaning(self._new, site)):
                word = declared_by(site)[0].name
                alike.sort(key=lambda old: declared_by(old)[0].name != word)
                self._renamed[site] = alike.pop(0)

    def _old_site(self, site: Site) -> Site | None:
        if site.document not in self._edited:
            return Site(self._files.documents[site.document], site.sentence)
        return self._renamed.get(site) or self._namesakes.get(site)

    def _old_name(self, declaration: Declaration) -> str:
        site, word = declaration.site, declaration.name
        old = self._renamed.get(site) or self._namesakes.get(site)
        words = dict(_old_words(site, old)) if old else {}
        is_alike = all(new == before for new, before in words.items())
        if old is None or (site not in self._renamed and (is_alike or self._has_changed(site))):
            return qualified(declaration)
        made_from = max((name for name in words if name in word), key=len, default="")
        word = word.replace(made_from, words[made_from]) if made_from else word
        return qualified(declaration._replace(name=word, site=old))

    @functools.cached_property
    def new_words(self) -> dict[str, str]:
        """The new short name of each global that was renamed."""
        pairs = (pair for new, old in self._renamed.items() for pair in _old_words(new, old))
        return {old: new for new, old in pairs if old != new}

    def _find_has_changed(self, site: Site) -> bool:
        if site.document in self._files.settled and site.document not in self._edited:
            return False
        old = self._old_site(site)
        return old is None or self._old_meaning(old) != _meaning(self._new, site)

    @functools.cached_property
    def has_changes(self) -> bool:
        """Whether any hint, or any global of both revisions, has changed."""
        return bool(self.changed_hints) or any(map(self._has_changed, self._namesakes))

    def globals_of(self, tactic: Definition) -> Iterator[Dependency]:
        """The changed globals that it names. An abbreviation is part of its own meaning."""
        binding, code = tactic.document.binding(tactic), self._new.at(tactic.site)
        for one in (code.inside(binding) if binding else code).occurrences:
            may_be_global = not one.binder and one.role not in _NO_GLOBALS
            meant = self._new.globals.find(one.token.text, tactic.site) if may_be_global else None
            found = meant.declaration if meant and not meant.is_abbreviation else None
            if not (found and self._new.is_own_document(found.site.document)):
                continue
            if self._old_site(found.site) and self._has_changed(found.site):
                place = found.site.document.place(found.site.sentence)
                yield Dependency(qualified(found), f"`{found.name}`", place)

    @functools.cached_property
    def changed_hints(self) -> list[Site]:
        """The hints that hold no tactic, and that only one revision has."""
        olds, news = self._files.edited
        before, after = dict(_hints(self._old, olds)), dict(_hints(self._new, news))
        counts = Counter(after.values())
        counts.subtract(before.values())
        return [site for site, meaning in (*after.items(), *before.items()) if counts[meaning]]

    def databases_of(self, tactic: Definition, hints: Iterable[Site]) -> Iterator[Dependency]:
        """The databases that it searches, and that these hints have changed."""
        binding, code = tactic.document.binding(tactic), self._new.at(tactic.site)
        searched: set[str] = set()
        for node, reading in (code.inside(binding) if binding else code).steps:
            if reading and reading.has(Trait.SEARCHES_CORE | Trait.SEARCHES_ALL):
                searched.update(token.text for token in node.tokens())
                searched.update(["core"] * ("rewrite" not in node.first_token.text))
        for site in hints if searched else ():
            if not self.was_in_reach(site.document):
                continue
            for name in hint_databases(
                [token.text for token in site.document.tokens(site.sentence)]
            ):
                if name in searched or "*" in searched:
                    place = site.document.place(site.sentence)
                    yield Dependency(name, f"the hint database `{name}`", place)

    def was_in_reach(self, document: Document) -> bool:
        """Whether the file is, or is required by, one that the earlier revision has as well."""
        return document in self._known_before or not self._new.is_own_document(document)

    @functools.cached_property
    def _known_before(self) -> set[Document]:
        return set[Document]().union(*map(required_documents, self._files.documents))


def _old_words(new: Site, old: Site) -> Iterator[tuple[str, str]]:
    return ((a.name, b.name) for a, b in zip(declared_by(new), declared_by(old), strict=False))


def _hints(side: ProjectResolver, documents: Iterable[Document]) -> Iterator[tuple[Site, Hashable]]:
    for document in documents:
        for index, (start, end, kind, scope) in enumerate(document.spans):
            if document.command(index) not in ("Hint", "Remove"):
                continue
            if commands.holds_ltac(document.text, start, end, kind):
                continue
            site = Site(document, index)
            tokens = after_command(site)
            meanings = side.denotations.of_words([t for t in tokens if t.kind == NAME], site)
            reach = scope.block.is_section or commands.locality(document.prefix(index))
            signs = (token.text for token in tokens if token.kind != NAME)
            yield site, (reach, *signs, *(text for _, text in meanings))
