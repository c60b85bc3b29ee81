"""Where one sentence names tactics, and which tactic each name means."""

from __future__ import annotations

import copy
import functools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from semantics import SourceError
from semantics.effects.surroundings import Surroundings
from semantics.errors import line_and_column
from semantics.names.hypotheses import Chance, Hypotheses
from semantics.names.occurrences import Environment, Resolution
from semantics.names.resolver import Resolver, is_read_late
from semantics.scope.document import Definition, Document, Site
from semantics.syntax import commands, ltac2, tree
from semantics.syntax.arguments import possible_forms
from semantics.syntax.notations import Production
from semantics.syntax.parser import Parser
from semantics.syntax.tokens import NAME, QUALID, STRING, TRIVIA, Token, tokenize
from semantics.tactics.entry import Role

_QUALID = re.compile(QUALID)
_ELPI_CALL = re.compile(rf'coq\.ltac\.call\s+"({QUALID})"')
_LTAC1 = re.compile(rf"\bltac1(?:val)?:{TRIVIA}\(")
_LTAC2 = re.compile(r"\bltac2(?:val)?\s*:")
_SHOWN = re.compile(rf"(?:Print|Locate){TRIVIA}Ltac{TRIVIA}({QUALID})")
_RING_OPTION = re.compile(r"\[.*\]", re.S)
_STARTS_TACTIC = re.compile(r"(?:[\[;|]|\b(?:try|repeat|progress))[\s(]*\Z")
_BY_REFERENCE = re.compile(rf"@({QUALID})")


@dataclass(frozen=True)
class Reference:
    document: Document
    sentence: int
    token: Token
    target: Definition | None
    """None if the name is no tactic that we know."""
    role: str = "call"
    """`call`, `argument`, `redefinition` or `mention`."""
    doubt: str = ""
    """Why this is only a possible use."""
    node: tree.Node | None = None
    known: Environment = field(default_factory=dict, compare=False)
    others: tuple[Definition, ...] = ()
    """The other forms of a notation by which Coq may read it."""

    @property
    def site(self) -> Site:
        return Site(self.document, self.sentence)

    @property
    def short_name(self) -> str:
        return self.token.text.rpartition(".")[2]

    @property
    def location(self) -> str:
        line, column = line_and_column(self.document.text, self.token.start)
        return f"{self.document.name}:{line}:{column}"


class Mentions(Resolver):
    def __init__(self, loaded: Sequence[Document], own_modules: Callable[[str], bool]) -> None:
        """`own_modules` says if the project has a file or a module with this last name."""
        super().__init__(loaded)
        self.hypotheses = Hypotheses(self)
        self.surroundings = Surroundings(loaded)
        self.by_short_name = self.surroundings.by_short_name
        """The Ltac definitions. `tactics` has the notations and Ltac2's as well."""
        self.tactics: dict[str, list[Definition]] = {}
        for tactic in (tactic for document in loaded for tactic in document.tactics):
            self.tactics.setdefault(tactic.name, []).append(tactic)
        self.by_form = {n.form: n for document in loaded for n in document.notation_definitions}
        self._own_modules = own_modules
        self._found: dict[Site, list[Reference]] = {}

    def may_be_term(self, name: str, site: Site, offset: int) -> bool:
        """As a bare argument, a name is a term if it can be, and only then a tactic."""
        is_hypothesis = (
            is_read_late(site) and self.hypotheses.chance(name, site, offset) > Chance.NONE
        )
        return is_hypothesis or self.globals.find(name, site) is not None

    def in_sentence(self, document: Document, index: int) -> list[Reference]:
        site = Site(document, index)
        if site not in self._found:
            found = [*self._references(document, index), *self._ltac2_references(site)]
            self._found[site] = sorted(found, key=lambda reference: reference.token.start)
        return self._found[site]

    def in_passing_text(self, document: Document, index: int) -> list[Reference]:
        """Like `in_sentence`, but nothing is kept, as suits a text that an editor is changing."""
        passing = copy.copy(self)
        passing.at, passing._found = functools.cache(passing._at), {}
        passing.hypotheses = Hypotheses(passing)
        try:
            return passing.in_sentence(document, index)
        finally:
            vars(passing).clear()  # It refers to itself, and would wait for the collector.

    def _unread_part(self, site: Site) -> str | None:
        """What the file failed to load, if that may be the project's and bring its tactics."""
        missing = sorted(site.scope.grammar.missing)
        names = ((name, re.split(r"[ ./]", name.removesuffix(".v"))[-1]) for name in missing)
        return next((name for name, last in names if self._own_modules(last)), None)

    def _uncertain(self, site: Site, token: Token, doubt: str) -> Iterator[Reference]:
        """A word that may be a call of a definition, or the start of a notation."""
        yield Reference(*site, token, site.scope.tactic(token.text), "mention", doubt)
        grammar = site.scope.grammar
        forms = [*grammar.prefixes.get(token.text, ()), *grammar.infixes.get(token.text, ())]
        yield from self._by_forms(site, token, forms, doubt)

    def _by_forms(
        self,
        site: Site,
        token: Token,
        forms: list[Production],
        doubt: str,
        node: tree.Node | None = None,
    ) -> Iterator[Reference]:
        if notations := [self.by_form[form] for form in forms if form in self.by_form]:
            if len(notations) < len(forms) and not doubt:
                doubt = "Coq may read it as a tactic of a plugin"
            role = "call" if node else "mention"
            yield Reference(
                *site, token, notations[0], role, doubt, node, others=tuple(notations[1:])
            )

    def _ltac2_references(self, site: Site) -> Iterator[Reference]:
        document, index = site
        start, end, kind, scope = document.spans[index]
        # From Rocq 9.1 on, a command reads its tactic in the default proof mode.
        may_be_ltac2 = (
            scope.proof_mode != "Classic"
            and kind in (commands.HINT, commands.COMMAND)
            and commands.holds_ltac(document.text, start, end, kind)
        )
        if (
            kind != commands.LTAC2
            and not may_be_ltac2
            and not _LTAC2.search(document.text, start, end)
        ):
            return
        tokens = document.tokens(index)
        own = {d.token.start: d for d in document.ltac2_definitions if d.sentence == index}
        recursive = {d.name: d for d in own.values() if "rec" in (t.text for t in tokens[:6])}
        bound = ltac2.bound_names([token for token in tokens if token.start not in own])
        for token in ltac2.mentioned_names(tokens, kind == commands.LTAC2 or may_be_ltac2):
            target = recursive.get(token.text) or scope.ltac2(token.text)
            if target and token.start not in own:
                is_other = token.text in bound or self.globals.find(token.text, site)
                doubt = "a variable or a term has this name too" if is_other else ""
                yield Reference(*site, token, target, "call", doubt)

    def _references(self, document: Document, index: int) -> Iterator[Reference]:
        start, end, kind, scope = document.spans[index]
        text, sentence = document.text, document.sentence(index)

        def at(found: re.Match[str], group: int = 1, doubt: str = "") -> Reference:
            token = Token(found[group], "", found.start(group), NAME)
            return Reference(document, index, token, scope.tactic(token.text), "mention", doubt)

        if sentence.opaque and scope.grammar.missing:
            # However far an unknown notation reaches, what follows a `;` is a call.
            grammar = replace(scope.grammar, missing=frozenset(), partial=True)
            sentence = commands.parse_sentence(
                text, (start, start, end), kind, grammar, scope.defines
            )
            if not sentence.opaque:
                site = Site(document, index)
                yield from map(
                    _unplaced, self._in_tree(site, sentence, self.resolve(sentence, site))
                )
                return
        if sentence.opaque:
            doubt = f"the sentence could not be parsed: {sentence.opaque}"
            for token in _words(document, index):
                yield from self._uncertain(Site(document, index), token, doubt)
            return
        yield from self._in_tree(Site(document, index), sentence, self.at(Site(document, index)))
        for opening in _LTAC1.finditer(text, start, end):
            yield from self._in_ltac2(document, index, opening.end())
        if kind == commands.ELPI:
            calls = {found.start(1) for found in _ELPI_CALL.finditer(text, start, end)}
            for word in _QUALID.finditer(text, start, end):
                sure = word.start() in calls and len(self.by_short_name.get(word[0], ())) == 1
                if word.start() in calls or "ltac:" in text[start : word.start()]:
                    yield at(word, 0, "" if sure and scope.tactic(word[0]) else "Elpi may call it")
        elif kind == commands.COMMAND:
            yield from map(at, _SHOWN.finditer(text, start, end))
            options = document.command(index) == "Add" and _RING_OPTION.search(text, start, end)
            for word in _QUALID.finditer(text, *options.span()) if options else ():
                is_call = _STARTS_TACTIC.search(text, start, word.start())
                yield at(word, 0, "" if is_call else "it is among the options of a ring")
        if text.find("Ltac1.ref", start, end) >= 0:
            names = _BY_REFERENCE.finditer(text, start, end)
            yield from (at(name, 1, "`Ltac1.ref` may look it up") for name in names)

    def _in_ltac2(self, document: Document, index: int, start: int) -> Iterator[Reference]:
        """`ltac1:(x y |- tactic)`"""
        _, end, _, scope = document.spans[index]
        tokens = []
        try:
            tokens = tokenize(document.text, start, end, scope.grammar.symbols)
            parser = Parser(tokens, scope.grammar, scope.defines)
            count = next(i for i, token in enumerate(tokens) if token.kind != NAME)
            parameters = parser.take_many(count + 1)[:-1] if tokens[count].text == "|-" else ()
            body = parser.tactic(4)
            parser.expect(")")
        except SourceError as error:
            for token in tokens:
                doubt = f"this `ltac1:` could not be parsed: {error.cause}"
                yield from self._uncertain(Site(document, index), token, doubt)
            return
        holder = tree.Sentence(
            (tree.Fun(Token("fun"), parameters, Token("=>"), body),), commands.LTAC2
        )
        site = Site(document, index)
        yield from self._in_tree(site, holder, self.resolve(holder, site))

    def _in_tree(self, site: Site, root: tree.Sentence, code: Resolution) -> Iterator[Reference]:
        scope = site.scope
        for item in (item for item in root.items if isinstance(item, tree.Binding)):
            known = scope.tactic(item.name.text)
            if item.assign.text == "::=":
                yield Reference(*site, item.name, known, "redefinition")
            elif known and known.site != site and "Fail" in site.document.prefix(site.sentence):
                # Under `Fail`, a second definition fails only while the first one exists.
                yield Reference(*site, item.name, known, "mention")
        for atom in (step.node for step in code.steps if isinstance(step.node, tree.Atom)):
            forms = possible_forms(atom, scope.grammar)
            for use in self._by_forms(site, atom.first_token, forms, "", atom):
                yield replace(use, known=code.environments[atom])
        for token, role, binder, node in code.occurrences:
            if binder or role not in (Role.CALL, Role.ARGUMENT, Role.UNKNOWN):
                continue
            target, doubt = scope.tactic(token.text), ""
            if role == Role.UNKNOWN:
                if isinstance(node, tree.Atom) and not node.forms:
                    doubt = "it is an argument of a tactic whose syntax is not known"
                    yield from (r for r in self._uncertain(site, token, doubt) if r.target)
                continue
            if target and role == Role.ARGUMENT and self.may_be_term(token.text, site, token.start):
                doubt = "as an argument, it may mean the term of that name"
            elif not target and (unread := self._unread_part(site)):
                doubt = (
                    f"{unread} was not found or could not be read"
                    " (`-Q DIR NAME` says where a library is)"
                )
            kind = "call" if role == Role.CALL else "argument"
            yield Reference(*site, token, target, kind, doubt, node, code.environments[node])


def _unplaced(use: Reference) -> Reference:
    """In a sentence whose grouping is not known, a call can be renamed but not replaced."""
    is_argument = use.role == "argument" and use.target is not None
    doubt = use.doubt or ("it may be the argument of an unknown notation" if is_argument else "")
    return replace(use, doubt=doubt)


def _words(document: Document, index: int) -> list[Token]:
    """Those of a sentence that could not be parsed, outside its comments and strings."""
    return [token for token in document.tokens(index) if token.kind != STRING]
