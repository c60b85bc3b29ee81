"""Which global a name means at a sentence, and how to write that global at another."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from semantics.names.declarations import Declaration, Declarations, Kind, has_local_attribute
from semantics.scope.document import ShownSoFar, Site
from semantics.scope.modules import Module, Shown, Stretch
from semantics.scope.outline import BlockKind
from semantics.scope.search import sentences_with
from semantics.scope.standard_library import is_prelude, prelude_names
from semantics.syntax import brackets
from semantics.syntax.notations import terminals_of
from semantics.syntax.tokens import IDENT, QUALID

_SETS_ARGUMENTS = re.compile(
    r"""Arguments\s+(?:(?:[\w'.]+\.)?([\w']+)|"([^"]*)")(?=.*(?:[{\[%]|:.*(?:impl|scope|rena)))""",
    re.S,
)
_STANDS_FOR = re.compile(
    rf"""(?:Notation|Abbreviation|Infix)\s+(?:({IDENT})|"([^"]*)")[^:]*:=[\s(@]*({QUALID})"""
)
_MAKES_NAMES = re.compile(r"Scheme\s+(?:Boolean\s+)?Equality|Equality\s+Schemes|Derive\b")

Position = tuple[int, int]
"""When a command took effect, as seen from some sentence. A later one hides an earlier one."""


class Global(NamedTuple):
    word: str
    declaration: Declaration | None = None
    """None for one of Coq's prelude."""
    module: Module | None = None

    @property
    def kind(self) -> Kind:
        if self.declaration:
            return self.declaration.kind
        return Kind.CONSTRUCTOR if prelude_names()[self.word].is_constructor else Kind.CONSTANT

    @property
    def is_abbreviation(self) -> bool:
        of_prelude = self.declaration is None and prelude_names()[self.word].is_abbreviation
        return of_prelude or self.kind == Kind.ABBREVIATION

    @property
    def is_section_variable(self) -> bool:
        return self.kind in (Kind.VARIABLE, Kind.GENERALISED)

    @property
    def path(self) -> tuple[str, ...]:
        return self.module.path if self.module else ("Init", prelude_names()[self.word].module)


def is_in_prelude(site: Site) -> bool:
    return is_prelude(site.document.library.path)


def _ranks(so_far: ShownSoFar | None) -> dict[Stretch, list[tuple[int, Shown]]]:
    latest_first: list[Shown] = []
    while so_far:
        latest, so_far = so_far.latest, so_far.before
        latest_first += reversed(latest.shown) if isinstance(latest, Module) else [latest]
    ranks: dict[Stretch, list[tuple[int, Shown]]] = {}
    for age, shown in enumerate(dict.fromkeys(latest_first)):
        ranks.setdefault(shown.stretch, []).append((-age, shown))
    return ranks


class Globals:
    def __init__(self, declarations: Declarations) -> None:
        self.declarations = declarations
        self._ranks = functools.lru_cache(maxsize=512)(_ranks)
        self._settings = functools.cache(self._find_settings)

    def in_force(
        self, command: Site, site: Site, ends_with_section: bool, is_local: bool
    ) -> Iterator[tuple[Position, Shown]]:
        """Each time that the command has taken effect before the site."""
        document, index = command
        block = command.scope.block
        is_later = document is site.document and index >= document.statement(site.sentence)
        if is_later and index in (site.sentence, document.statement(site.sentence)):
            return
        needed = block if ends_with_section and block.is_section else block.module
        is_inside = needed in site.scope.block.chain
        if (is_later and index > site.sentence) or (
            (is_local or needed.is_section) and not is_inside
        ):
            return
        for rank, shown in self._ranks(site.scope.shown).get(document.stretch(index), ()):
            yield (rank, index), shown

    def showing(self, command: Site, site: Site) -> Module | None:
        """The module as part of which the command was last imported, or declared."""
        times = self._ranks(site.scope.shown).get(command.document.stretch(command.sentence), ())
        return times[0][1].module if times else None

    def all_shown(self, site: Site) -> str:
        """The modules whose names need no qualifier, in the order in which they hide each other."""
        return " ".join(".".join(stretch.block.path) for stretch in self._ranks(site.scope.shown))

    def imported(self, root: str, site: Site) -> list[str]:
        """The modules of that library whose names need no qualifier."""
        paths = {stretch.block.path for stretch in self._ranks(site.scope.shown)}
        return sorted(".".join(path) for path in paths if path[0] == root)

    def unread(self, site: Site) -> dict[Stretch, Position]:
        """The imported libraries whose sources were not found."""
        ranks = self._ranks(site.scope.shown)
        return {stretch: (ranks[stretch][0][0], 0) for stretch in ranks if not stretch.is_read}

    def imports(self, library: str, site: Site) -> bool:
        return any(library in stretch.block.path for stretch in self._ranks(site.scope.shown))

    def shows_all_of(self, site: Site, other: Site) -> bool:
        """Whether all that is imported or declared at the other sentence is so here."""
        return self._ranks(other.scope.shown).keys() <= self._ranks(site.scope.shown).keys()

    def meanings(self, name: str, site: Site) -> list[Global | Stretch]:
        """What the name may mean, up to the first that is sure. A stretch is an unread library."""
        qualifier, _, word = name.rpartition(".")
        if qualifier:
            return list(self._members(qualifier, word, site))[:1]
        events: list[tuple[Position, Global | Stretch, bool]] = [
            (position, _global(declaration, shown.module), shown.is_sure)
            for declaration in self.declarations.named(word)
            for position, shown in self._showings(declaration, site)
        ]
        if word in prelude_names():
            events.append(((-(10**9), 0), Global(word), True))
        # A name under a backquote makes a new variable only if it names nothing yet.
        real = [e for e in events if isinstance(e[1], Global) and e[1].kind != Kind.GENERALISED]
        events = real or sorted(events, key=lambda event: event[0])[:1]
        events += [(position, stretch, False) for stretch, position in self.unread(site).items()]
        events.sort(key=lambda event: event[0], reverse=True)
        sure = next((i for i, event in enumerate(events) if event[2]), len(events))
        return list(dict.fromkeys(event[1] for event in events[: sure + 1]))

    def _showings(self, found: Declaration, site: Site) -> Iterator[tuple[Position, Shown]]:
        if found.site.document.stretch(found.site.sentence) in self._ranks(site.scope.shown):
            yield from self.in_force(found.site, site, found.ends_with_section, found.is_local)

    def _members(self, qualifier: str, word: str, site: Site) -> Iterator[Global | Stretch]:
        ending = tuple(qualifier.split("."))
        declared = [d for d in self.declarations.named(word) if not d.ends_with_section]
        for block in reversed(site.scope.block.chain):
            for found in reversed(declared) if block.path[-len(ending) :] == ending else ():
                for _, shown in self.in_force(found.site, site, False, False):
                    if shown.module.path == block.path and shown.stretch.block.path == block.path:
                        yield _global(found, shown.module)
        for module in site.scope.modules(qualifier):
            stretches = [entry for entry in module.entries if isinstance(entry, Stretch)]
            for found in declared:
                if found.site.document.stretch(found.site.sentence) in stretches:
                    yield _global(found, module)
            yield from (stretch for stretch in stretches if not stretch.is_read)
        if word in prelude_names() and ending[-1] == prelude_names()[word].module:
            yield Global(word)

    def find(self, name: str, site: Site) -> Global | None:
        """The likeliest of the globals that are known."""
        return next((m for m in self.meanings(name, site) if isinstance(m, Global)), None)

    def exists(self, name: str) -> bool:
        """Anywhere, whether or not it is in scope."""
        word = name.rpartition(".")[2]
        kinds = (declaration.kind for declaration in self.declarations.named(word))
        return word in prelude_names() or any(kind != Kind.GENERALISED for kind in kinds)

    def may_be_made(self, word: str, site: Site) -> bool:
        """Whether a command may have made the name out of another, as `t_beq` is out of `t`."""
        pieces = word.split("_")
        bounds = itertools.combinations(range(len(pieces) + 1), 2)
        inner = ("_".join(pieces[start:end]) for start, end in bounds if end - start < len(pieces))
        found = (self.find(name, site) for name in inner if name)
        return any(one and (one.declaration or self._makes_names) for one in found)

    @functools.cached_property
    def _makes_names(self) -> bool:
        return any(_MAKES_NAMES.search(one.text) for one in self.declarations.documents)

    def is_constructor(self, word: str, site: Site) -> bool:
        found = self.find(word, site)
        return found is not None and found.kind in (Kind.CONSTRUCTOR, Kind.ABBREVIATION)

    def spelling(self, name: str, home: Site, site: Site, is_hidden: bool = False) -> str | None:
        """The shortest name at `site` for what `name` means at `home`, if one is sure to be.

        `is_hidden` says that a variable or a hypothesis there may have taken the short name.
        """
        there, here = self.meanings(name, home), self.meanings(name, site)
        meant = there[0] if len(there) == 1 and isinstance(there[0], Global) else None
        if set(there) == set(here) and not is_hidden:
            qualifier = name.rpartition(".")[0]
            if there or (
                qualifier and home.scope.modules(qualifier) == site.scope.modules(qualifier)
            ):
                return name
            # Some command that we do not read has declared it.
            return name if self.shows_all_of(site, home) else None
        if meant is None or meant.is_section_variable:
            return None
        block = meant.declaration.site.scope.block if meant.declaration else None
        if block and block.is_section and block in site.scope.block.chain:
            return None
        for length in range(1, len(meant.path) + 1):
            qualifier = ".".join(meant.path[-length:])
            if set(self._members(qualifier, meant.word, site)) == {meant}:
                return f"{qualifier}.{meant.word}"
        return None

    def head_of(self, notation: Site) -> str | None:
        """The name that a notation or an abbreviation applies. It passes on its `Arguments`."""
        found = _STANDS_FOR.search(notation.text)
        return found and found[3]

    def _spellings(self, word: str) -> list[str]:
        """The word, and those of the abbreviations and notations that apply a global so named."""
        found = [word]
        for known in found:
            for site in self._mentioning(known):
                alias = site.document.command(site.sentence) in ("Notation", "Infix")
                head = _STANDS_FOR.search(site.text) if alias else None
                if head and head[3].rpartition(".")[2] == known:
                    own = head[1] or max(terminals_of(head[2]), key=len, default=head[2])
                    found += [own] * (own not in found)
        return found

    def _mentioning(self, word: str) -> Iterator[Site]:
        for document in self.declarations.documents:
            yield from (Site(document, index) for index in sentences_with(document, word))

    def _find_settings(self, word: str) -> list[Site]:
        """The `Arguments` commands that set implicit arguments or scopes for a global so named."""
        found = []
        for spelling in self._spellings(word):
            for site in self._mentioning(spelling):
                command = site.document.command(site.sentence)
                subject = _SETS_ARGUMENTS.search(site.text) if command == "Arguments" else None
                is_named = subject and (spelling == subject[1] or spelling in (subject[2] or ""))
                found += [site] * bool(is_named or command == "Prenex")
        order = {document: i for i, document in enumerate(self.declarations.documents)}
        return sorted(set(found), key=lambda site: (order[site.document], site.sentence))

    def argument_settings(self, name: str, site: Site, home: Site | None = None) -> list[Site]:
        """The ones in force, in order. Unless it is local, one acts once its file is required.

        The name is written at `home`, if that is a notation which the site uses.
        """
        loaded = {library.document for library in site.document.library.closure}
        meant, found = self.find(name, home or site), list[Site]()
        for setting in self._settings(name.rpartition(".")[2]):
            block = setting.scope.block
            is_temporary = has_local_attribute(setting) and not block.is_section
            is_temporary |= any(outer.kind == BlockKind.FUNCTOR for outer in block.chain)
            is_own = setting.document is site.document
            is_past = setting.sentence < site.sentence if is_own else setting.document in loaded
            has_ended = is_temporary and block not in site.scope.block.chain
            other = self.find(name.rpartition(".")[2], setting)
            if is_past and not has_ended and not is_in_prelude(setting):
                is_namesake = meant and other and other.declaration != meant.declaration
                is_qualified = f".{meant and meant.word}" in setting.text
                found += [] if is_namesake and not is_qualified else [setting]
        return found

    def variable_may_have_implicits(self, name: str, site: Site, is_applied: bool) -> bool:
        """For a section variable. Those that Coq infers are inserted only before an argument."""
        found = self.find(name, site)
        if found is None or found.declaration is None or found.kind != Kind.VARIABLE:
            return False
        home = found.declaration.site
        tokens = home.document.tokens(home.sentence)
        start = next((i for i, token in enumerate(tokens) if token.text == name), 0)
        ends = (end for first, end in brackets.partners(tokens).items() if first < start < end)
        own = [token.text for token in tokens[start : min(ends, default=len(tokens))]]
        text = " ".join(own)
        is_marked = re.search(r"^[^:]*[{`]|(?:forall|∀)(?: [^,]*[\w')}])? `?[{(](?<!\s\()", text)
        if is_marked or self.argument_settings(name, site):
            return True
        if not is_applied or not re.search(r"Set\s+Implicit\s+Arguments", home.document.text):
            return False
        # A defined name may unfold to a product.
        heads = (
            self.find(b, home) for a, b in itertools.pairwise(own) if a in (":", "->", "→", ",")
        )
        is_dependent = re.search(r":=|(?:forall|∀) (?:[^,]*\) \(|.*(?:->|→|forall|∀|~|¬))", text)
        return bool(is_dependent) or any(
            head
            and head.declaration
            and head.declaration.site.document.command(head.declaration.site.sentence)
            == "Definition"
            for head in heads
        )

    def may_have_implicits(self, name: str, site: Site) -> bool:
        """Whether the bare name may stand for the global applied to implicit arguments."""
        found = self.find(name, site)
        if found is None or self.argument_settings(name, site):
            return True
        if found.declaration is None:
            return prelude_names()[found.word].has_implicits
        home = found.declaration.site
        sections = [block.opening for block in home.scope.block.chain if block.is_section]
        start = home.document.spans[min(sections, default=home.sentence)].start
        before_body = re.split(r":=", home.text, maxsplit=1)[0]
        context = home.document.text[start : home.document.spans[home.sentence].start]
        header = home.text if found.kind != Kind.CONSTANT else before_body
        is_method = found.kind != Kind.CONSTANT and home.document.command(home.sentence) == "Class"
        is_maximal = "Maximal Implicit" in home.document.text
        return is_method or is_maximal or bool(re.search(r"[{`]", header + context))


def _global(declaration: Declaration, module: Module) -> Global:
    known = prelude_names().get(declaration.name)
    if known and is_in_prelude(declaration.site) and module.path[-1] == known.module:
        return Global(declaration.name)
    return Global(declaration.name, declaration, module)
