"""Which of the globals and hint databases that tactics rest on were renamed, or have changed."""

from __future__ import annotations

import difflib
import functools
import re
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from refactor.names.references import ProjectResolver
from refactor.revisions.counterparts import Counterparts
from semantics.effects.surroundings import hint_databases, required_documents
from semantics.errors import excerpt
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
from semantics.syntax import commands
from semantics.syntax.arguments import Reading
from semantics.syntax.tokens import NAME, QUALID
from semantics.tactics.entry import Builtin, Role, Trait
from semantics.tactics.table import words_in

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


def _variable(resolver: ProjectResolver, word: str, site: Site) -> Site | None:
    """The sentence that declares a section variable of this name."""
    is_possible = site.scope.block.is_section and _NAME.fullmatch(word)
    found = resolver.globals.find(word, site) if is_possible else None
    return (
        found.declaration.site
        if found and found.declaration and found.is_section_variable
        else None
    )


@functools.lru_cache(maxsize=1024)
def _meaning(resolver: ProjectResolver, site: Site) -> Hashable:
    """What a command says, apart from the names that it declares and from an opaque proof."""
    (document, index), denotations = site, resolver.denotations
    own = {one.name: f"declared'{number}" for number, one in enumerate(declared_by(site))}
    tokens, closing = after_command(site), document.end_of_proof(index)
    if index in document.statements and closing and document.command(closing) == "Defined":
        tokens += [token for step in range(index + 1, closing) for token in document.tokens(step)]
    elif index in document.statements and closing and site.scope.block.is_section:
        # After its section, a lemma takes the variables that its proof uses.
        steps = (token for step in range(index + 1, closing) for token in document.tokens(step))
        tokens += sorted({t.text: t for t in steps if _variable(resolver, t.text, site)}.values())
    for other in sorted({i for name in own for i in sentences_with(document, name) if i > index}):
        if document.command(other) in _ABOUT_UNFOLDING:
            tokens += document.tokens(other)
    variables = filter(
        None, (_variable(resolver, t.text, site) for t in tokens if t.text not in own)
    )
    assumed = [_meaning(resolver, one) for one in dict.fromkeys(variables)]
    unnamed = [token._replace(text=own.get(token.text, token.text)) for token in tokens]
    command = document.command(index)
    return (
        "Lemma" if command in THEOREMS else command,
        *(text for _, text in denotations.of_words(unnamed, site)),
        *denotations.options.setting(_IMPLICITS, site),
        *assumed,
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
        if old is None or self._old_meaning(old) != _meaning(self._new, site):
            return True
        # Constructors that have changed places are no renaming: a `match` still knows the old ones.
        words = dict(_old_words(site, old))
        return any(new != before and new in words.values() for new, before in words.items())

    @functools.cached_property
    def _has_changed_globals(self) -> bool:
        return any(map(self._has_changed, self._namesakes))

    @property
    def has_changes(self) -> bool:
        """Whether any hint, or any global of both revisions, has changed."""
        return bool(self.changed_hints) or self._has_changed_globals

    def _changed(self, names: Iterable[str], site: Site) -> Iterator[Dependency]:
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

    def globals_of(self, tactic: Definition) -> Iterator[Dependency]:
        """The changed globals that it names."""
        binding, code = tactic.document.binding(tactic), self._new.at(tactic.site)
        found = (code.inside(binding) if binding else code).occurrences
        names = (one.token.text for one in found if not one.binder and one.role not in _NO_GLOBALS)
        return self._changed(names, tactic.site)

    @functools.cached_property
    def changed_hints(self) -> list[Site]:
        """The hints that hold no tactic, and that only one revision has."""
        olds, news = self._files.edited
        found, left = list[Site](), {old: _hints(self._old, old) for old in olds}
        for new in news:
            before, after = (
                left.pop(self._files.documents.get(new, new), {}),
                _hints(self._new, new),
            )
            matcher = difflib.SequenceMatcher(None, [*before.values()], [*after.values()], False)
            for kind, start, end, new_start, new_end in matcher.get_opcodes():
                found += (
                    [] if kind == "equal" else [*after][new_start:new_end] + [*before][start:end]
                )
        found += (site for hints in left.values() for site in hints)
        for document in self._new.documents if self._has_changed_globals else ():
            for site in _plain_hints(document):
                found += [site] * any(self._changed([t.text for t in after_command(site)], site))
        return found

    def databases_of(self, tactic: Definition, hints: Iterable[Site]) -> Iterator[Dependency]:
        """The databases that it searches, and that these hints have changed."""
        binding, code = tactic.document.binding(tactic), self._new.at(tactic.site)
        searched: set[str] = set()
        for node, reading in (code.inside(binding) if binding else code).steps:
            words = [token.text for token in node.tokens()]
            searches = reading and reading.has(Trait.SEARCHES_CORE | Trait.SEARCHES_ALL)
            if searches or (reading and _names_databases(reading)):
                searched.update(words, ["core"] * ("rewrite" not in words[0]))
                searched.update(["typeclass_instances"] * (words[0] == "typeclasses"))
        for site in hints if searched else ():
            if not self.was_in_reach(site.document):
                continue
            for name in hint_databases(
                [token.text for token in site.document.tokens(site.sentence)]
            ):
                if name in searched or "*" in searched:
                    place = site.document.place(site.sentence)
                    change = f"`{excerpt(site.text, 60)}` is new, gone or different"
                    yield Dependency(name, f"the hint database `{name}`", place, change)

    def was_in_reach(self, document: Document) -> bool:
        """Whether the file is, or is required by, one that the earlier revision has as well."""
        return document in self._known_before

    @functools.cached_property
    def _known_before(self) -> set[Document]:
        both = (*self._files.documents, *self._files.documents.values())
        return set[Document]().union(*map(required_documents, both))


def _old_words(new: Site, old: Site) -> Iterator[tuple[str, str]]:
    return ((a.name, b.name) for a, b in zip(declared_by(new), declared_by(old), strict=False))


def _names_databases(reading: Reading) -> bool:
    grammar = words_in(reading.form.arguments) if isinstance(reading.form, Builtin) else ()
    return "<database>" in grammar or "<databases>" in grammar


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
