"""What a piece of text denotes at its place. Two pieces mean the same only if this is equal.

The prover, `diff`, `inline` and `extract` all decide by it. A denotation is a string that is the
same in two versions of a project. It covers what Coq fixes when it reads the text, and not what a
constant unfolds to, or which hints a tactic finds when it runs.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

from semantics.names.declarations import (
    ASSUMPTIONS,
    Declaration,
    Kind,
    after_command,
    has_local_attribute,
)
from semantics.names.globals import Global, Globals, Position
from semantics.names.occurrences import Resolution
from semantics.names.options import Options
from semantics.names.term_notations import TermNotations
from semantics.scope.document import Definition, Site
from semantics.scope.modules import Module
from semantics.syntax import commands, tree
from semantics.syntax.arguments import possible_forms
from semantics.syntax.notations import Production
from semantics.syntax.tokens import GLUED_SIGNS, IDENT, NAME, Token
from semantics.tactics.entry import Role

_READING_OPTIONS = r"Parsing\s+Explicit|SsrRewrite"
_LTAC2_SYNTAX = re.compile(r"Ltac2\s+(?:Notation|Abbreviation|Type)\b")
_MAY_BIND = (Role.TERM_BINDER, Role.UNKNOWN)
_HAS_PATTERNS = frozenset({"match", "let", "if", "'"})

Fact = tuple[str, str]
"""A sign or a word of a term, and something that its meaning rests on."""


def qualified(declaration: Declaration) -> str:
    block = declaration.site.scope.block
    path = block.path if declaration.ends_with_section else block.module.path
    return ".".join((*path, declaration.name))


@functools.lru_cache(maxsize=4096)
def described(module: Module) -> str:
    """Its name, and the modules that it was made from."""
    origins = " ".join(map(described, module.origins))
    return ".".join(module.path) + (f"[{hash(origins):x}]" if origins else "")


class Denotations:
    def __init__(
        self, names: Globals, notations: TermNotations, forms: Mapping[Production, Site]
    ) -> None:
        """`forms` has the sentence of each `Tactic Notation`."""
        self._globals, self._notations, self._forms = names, notations, forms
        self.options = Options(names)
        self.declaration_name: Callable[[Declaration], str] = qualified
        self.tactic_name: Callable[[Definition], str] = lambda tactic: tactic.qualified_name
        """`diff` replaces these two, so that what was renamed or moved keeps its old name."""
        self.of_global = functools.cache(self._of_global)
        self._of_command = functools.cache(self._find_of_command)

    def _of_global(self, name: str, site: Site, is_applied: bool = True) -> str | None:
        """None if no global is known, or may be in a library that was not read."""
        found = [
            self._global(one, site) if isinstance(one, Global) else f"{one.block.path} {name}"
            for one in self._globals.meanings(name, site)
        ]
        if not found:
            return None
        return " | ".join([*found, *(self._arguments(name, site, site) if is_applied else ())])

    def _arguments(self, name: str | None, site: Site, home: Site) -> Iterator[str]:
        """The `Arguments` in force at the site, for a name that is written at `home`."""
        if name is None:
            return
        word = name.rpartition(".")[2]
        for setting in self._globals.argument_settings(name, site, home):
            texts = (token.text for token in setting.document.tokens(setting.sentence))
            yield " ".join(text for text in texts if text.rpartition(".")[2] != word)
        meant = self._globals.find(name, home)
        if meant and meant.declaration and meant.is_abbreviation:
            inner = meant.declaration.site
            yield from self._arguments(self._globals.head_of(inner), site, inner)

    def _global(self, one: Global, site: Site) -> str:
        if one.declaration is None:
            return ".".join((*one.path, one.word))
        home, parts = one.declaration.site, [self.declaration_name(one.declaration)]
        parts += [self._instance(one.module, home)]
        if one.kind == Kind.ABBREVIATION:
            parts.append(self._of_command(home, ":="))
        # After its section, a constant takes the section's variables as arguments.
        opened = [b for b in home.scope.block.chain if b.is_section and b in site.scope.block.chain]
        for block in opened:
            commands = map(home.document.command, range(block.opening, home.sentence))
            parts += [] if ASSUMPTIONS.isdisjoint(commands) else ["in its section"]
        return " ".join(filter(None, parts))

    def _instance(self, module: Module | None, home: Site) -> str:
        is_own = module is None or module.path == home.scope.block.module.path
        return "" if is_own or module is None else f"of {described(module)}"

    def instance_of(self, tactic: Definition, name: str, site: Site) -> str:
        """The functor instance, alias or `Include` through which a name means the tactic, if any.

        Coq replaces the tactic's own names by those of that module.
        """
        return self._instance(self.module_of(tactic, name, site), tactic.site)

    def module_of(self, tactic: Definition, name: str, site: Site) -> Module | None:
        qualifier = name.rpartition(".")[0]
        holding = (m for m in site.scope.modules(qualifier) if tactic in m.members.values())
        return next(holding, None) if qualifier else self._globals.showing(tactic.site, site)

    def _last_time(self, command: Site | None, site: Site) -> Position:
        is_local = command is not None and has_local_attribute(command)
        times = self._globals.in_force(command, site, True, is_local) if command else ()
        return max((time for time, _ in times), default=(-(10**9), 0))

    def in_order(self, forms: Iterable[Production], site: Site) -> list[Production]:
        """The latest last. To import a module again gives its notations the lead again."""
        return sorted(
            forms, key=lambda f: (self._last_time(self._forms.get(f), site), repr(f.items))
        )

    def of_tactic(self, name: str, site: Site) -> Iterator[str]:
        """What the name means in Ltac1 and in Ltac2."""
        forms = site.scope.grammar.prefixes.get(name, ())
        for form in self.in_order((form for form in forms if not form.builtin), site):
            yield f"{form.items!r} {_block_name(self._forms.get(form)) * (len(forms) > 1)}"
        for tactic in filter(None, (site.scope.tactic(name), site.scope.ltac2(name))):
            yield f"{self.tactic_name(tactic)} {self.instance_of(tactic, name, site)}"

    def of_binder(self, name: str, site: Site) -> list[str]:
        """The `Implicit Types` that give a binder of this name its type."""
        return [self._of_command(one, "") for one in self.options.implicit_types(name, site)]

    def of_term(self, term: Sequence[Token], site: Site) -> list[Fact]:
        """All but the meanings of its names: notations with their levels, scopes and options."""
        keywords, texts = site.scope.grammar.keywords, {token.text for token in term}
        facts = [(word, f"the keyword {word}") for word in sorted(texts & keywords)]
        is_plain = not facts and all(token.kind == NAME for token in term)
        options = self.options.setting(_READING_OPTIONS, site)
        facts += [(token.text, text) for token in term[:1] for text in options]
        if is_plain and _HAS_PATTERNS.isdisjoint(texts):
            return facts
        signs = [t.text for t in term if t.kind != NAME and t.text not in tuple("()@?,:")]
        unread = sorted(".".join(one.block.path) for one in self._globals.unread(site))
        facts += [(sign, library) for sign in signs[:1] for library in unread]
        for sign, shape, scope, is_default, home in self._notations.in_force(term, site):
            parts = [shape, scope, "by default" * is_default]
            if home:
                parts.append(self._instance(self._globals.showing(home, site), home))
                parts += self._arguments(self._globals.head_of(home), site, home)
                parts += [
                    self._of_command(one, ":=") for one in self._notations.sources(shape, home)
                ]
            facts.append((sign, " ".join(parts)))
        for sign in sorted(texts & _HAS_PATTERNS)[:1]:
            facts += [(sign, text) for text in self.options.setting(r"Asymmetric\s+Patterns", site)]
        for sign in sorted(text for text in texts if text[0] == "`")[:1]:
            facts += [(sign, text) for text in self.options.setting("Generalizable", site)]
        return facts

    def of_code(self, code: Resolution, site: Site, respelled: Collection[int] = ()) -> list[Fact]:
        """All that a tactic rests on, but for the globals and the tactics that it names.

        `respelled` has the offsets of the Ltac2 names that are left out too.
        """
        facts = [
            (sign, f"{number} {text}")
            for number, term in enumerate(code.terms)
            for sign, text in self.of_term(term, site)
        ]
        for name in (o.token.text for o in code.occurrences if o.role in _MAY_BIND):
            facts += [(name, text) for text in self.of_binder(name, site)]
        for step in (step for step in code.steps if "ltac2" in step.node.text):
            facts += self.of_ltac2(
                [t for t in step.node.tokens() if t.start not in respelled], site
            )
        for atom in (step.node for step in code.steps if isinstance(step.node, tree.Atom)):
            if len(forms := possible_forms(atom, site.scope.grammar)) > 1:
                homes = (self._forms.get(form) for form in self.in_order(forms, site))
                facts.append((atom.first_token.text, " ".join(map(_block_name, homes))))
        return facts

    def of_words(self, tokens: Sequence[Token], site: Site) -> list[Fact]:
        """For text whose grammar is not known, such as Ltac2. Each name gets all its meanings."""
        facts = []
        for token, following in zip(tokens, [*tokens[1:], Token("")], strict=False):
            text, meanings = token.text, list[str | None]()
            if token.kind == NAME and text != "_":
                meanings = [self.of_global(text, site), *self.of_tactic(text, site)]
            is_apart = text in GLUED_SIGNS and bool(following.leading)
            facts.append((text, " & ".join(filter(None, meanings)) or text + " " * is_apart))
            facts += [(text, one) for one in self.of_binder(text, site)] if meanings else []
        return facts + self.of_term(tokens, site)

    def of_ltac2(self, tokens: Sequence[Token], site: Site) -> list[Fact]:
        """Its constructors, types and notations are not resolved. What counts instead is which
        parts of Ltac2's library are imported, and the other declarations that share a word."""
        facts = [
            *self.of_words(tokens, site),
            ("ltac2", " ".join(self._globals.imported("Ltac2", site))),
        ]
        words = {token.text.rpartition(".")[2] for token in tokens}
        sharing = [
            (self._last_time(one, site), one.sentence, word, one)
            for one, declared in self._ltac2_syntax
            for word in sorted(declared & words)[:1]
            if one != site and any(self._globals.in_force(one, site, True, False))
        ]
        for number, (_, _, word, one) in enumerate(sorted(sharing, key=lambda row: row[:3])):
            facts.append((word, f"{number} {_block_name(one)} {' '.join(one.text.split())}"))
        return facts

    @functools.cached_property
    def _ltac2_syntax(self) -> list[tuple[Site, set[str]]]:
        """Each `Ltac2 Notation` and `Ltac2 Type` outside Ltac2's library, with what it declares."""
        found = []
        for document in self._globals.declarations.documents:
            matches = (
                _LTAC2_SYNTAX.finditer(document.text) if document.library.path[0] != "Ltac2" else ()
            )
            for site in (Site(document, document.index_at(match.start())) for match in matches):
                if site.sentence >= 0 and site.kind == commands.LTAC2:
                    found.append((site, _declared_words(site)))
        return found

    def _find_of_command(self, command: Site, start: str) -> str:
        """Its words up to `start` as they are, and what the rest of them mean."""
        tokens = after_command(command)
        index = next((i for i, token in enumerate(tokens) if token.text == start), 0)
        is_abbreviation = bool(index) and tokens[0].kind == NAME
        head = [token.text for token in tokens[is_abbreviation:index]]
        texts = (*head, *(text for _, text in self.of_words(tokens[index:], command)))
        return f"{hash(texts):x}"


def _declared_words(ltac2: Site) -> set[str]:
    """The terminals or the name of a notation, or all the names in a type."""
    texts = [token.text for token in after_command(ltac2)]
    if texts[0] == "Type":
        return set(filter(re.compile(IDENT).fullmatch, texts[1:]))
    head = list(itertools.takewhile(":=".__ne__, texts[1:]))
    return {text[1:-1] for text in head if text[0] == '"'} or set(head[:1])


def _block_name(command: Site | None) -> str:
    return ".".join(command.scope.block.path) if command else ""


def first_difference(here: Sequence[Fact], there: Sequence[Fact]) -> str | None:
    """The sign or word that may mean something else at the other place."""
    only_one = set(here) ^ set(there)
    return next((fact[0] for fact in (*here, *there) if fact in only_one), None)
