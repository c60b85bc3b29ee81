"""Which globals were renamed or moved since an earlier revision, and which have changed."""

from __future__ import annotations

import functools
import re
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from refactor.names.references import ProjectResolver
from refactor.revisions.counterparts import Counterparts
from semantics.names.declarations import (
    THEOREMS,
    Declaration,
    Kind,
    after_command,
    declared_by,
)
from semantics.names.denotations import qualified
from semantics.scope.document import Definition, Document, Site
from semantics.scope.search import sentences_with
from semantics.syntax.tokens import QUALID, Token
from semantics.tactics.entry import Role

_NAME = re.compile(QUALID)
_ABOUT_UNFOLDING = ("Opaque", "Transparent", "Strategy", "Arguments")
_IMPLICITS = r"Implicit\s+(?:Arguments|Insertion)|(?:Strict|Contextual|Pattern)\s+Implicit"
_NO_GLOBALS = (Role.NEW, Role.DATABASE, Role.LABEL, Role.BINDER, Role.TERM_BINDER, Role.BOUND)


class Dependency(NamedTuple):
    """A global or a hint database that has changed."""

    name: str
    description: str
    place: str
    change: str
    """What has happened to it, as the start of a sentence."""


class _Meanings:
    """What the commands of one revision say."""

    def __init__(self, resolver: ProjectResolver) -> None:
        self._resolver = resolver
        self.of = functools.cache(self._of)

    def _variable(self, word: str, site: Site) -> Site | None:
        """The sentence that declares a section variable of this name."""
        is_possible = site.scope.block.is_section and _NAME.fullmatch(word)
        found = self._resolver.globals.find(word, site) if is_possible else None
        declaration = found.declaration if found and found.is_section_variable else None
        return declaration.site if declaration else None

    def _of_proof(self, site: Site) -> list[Token]:
        """All of a transparent proof. Of an opaque one, only the section variables count."""
        document, index = site
        closing = document.end_of_proof(index) if index in document.statements else None
        steps = range(index + 1, closing or 0)
        if closing and document.command(closing) == "Defined":
            return [token for step in steps for token in document.tokens(step)]
        tokens = (t for step in steps if site.scope.block.is_section for t in document.tokens(step))
        return sorted({t.text: t for t in tokens if self._variable(t.text, site)}.values())

    def _of(self, site: Site) -> Hashable:
        """Apart from the names that it declares."""
        (document, index), denotations = site, self._resolver.denotations
        own = {one.name: f"declared'{number}" for number, one in enumerate(declared_by(site))}
        tokens = after_command(site) + self._of_proof(site)
        for later in sorted(
            {i for name in own for i in sentences_with(document, name) if i > index}
        ):
            tokens += document.tokens(later) if document.command(later) in _ABOUT_UNFOLDING else []
        variables = dict.fromkeys(self._variable(t.text, site) for t in tokens if t.text not in own)
        unnamed = [token._replace(text=own.get(token.text, token.text)) for token in tokens]
        command = document.command(index)
        return (
            "Lemma" if command in THEOREMS else command,
            *(text for _, text in denotations.of_words(unnamed, site)),
            *denotations.options.setting(_IMPLICITS, site),
            *(self.of(variable) for variable in variables if variable),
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


class GlobalChanges:
    """Making one has each renamed or moved global of the working tree denote its old self."""

    def __init__(self, files: Counterparts) -> None:
        self._files, self._old, self._new = files, files.old, files.new
        self._edited = set(files.edited[1])
        self._renamed: dict[Site, Site] = {}
        self._namesakes: dict[Site, Site] = {}
        self._has_changed = functools.cache(self._find_has_changed)
        self._old_meaning = _Meanings(self._old).of
        self._new_meaning = _Meanings(self._new).of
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
            if alike := gone.get(self._new_meaning(site)):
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
        if old is None or self._old_meaning(old) != self._new_meaning(site):
            return True
        # Constructors that have changed places are no renaming: a `match` still knows the old ones.
        words = dict(_old_words(site, old))
        return any(new != before and new in words.values() for new, before in words.items())

    @functools.cached_property
    def exist(self) -> bool:
        """Whether any global of both revisions has changed."""
        return any(map(self._has_changed, self._namesakes))

    def among(self, names: Iterable[str], site: Site) -> Iterator[Dependency]:
        """An abbreviation is part of the meaning of the text, so it is not among them."""
        for meant in (
            self._new.globals.find(name, site) for name in names if _NAME.fullmatch(name)
        ):
            found = meant.declaration if meant and not meant.is_abbreviation else None
            if not (found and self._new.is_own_document(found.site.document)):
                continue
            if self._old_site(found.site) and self._has_changed(found.site):
                place = found.site.document.place(found.site.sentence)
                yield Dependency(qualified(found), f"`{found.name}`", place, "It has changed")

    def of(self, tactic: Definition) -> Iterator[Dependency]:
        """The changed globals that it names."""
        found = self._new.code_of(tactic).occurrences
        names = (one.token.text for one in found if not one.binder and one.role not in _NO_GLOBALS)
        return self.among(names, tactic.site)


def _old_words(new: Site, old: Site) -> Iterator[tuple[str, str]]:
    return ((a.name, b.name) for a, b in zip(declared_by(new), declared_by(old), strict=False))
