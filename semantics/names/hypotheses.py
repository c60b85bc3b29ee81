"""Whether a name may be a hypothesis at a step of a proof, as far as the text can tell."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from semantics.names.declarations import (
    ASSUMPTIONS,
    INDUCTIVES,
    THEOREMS,
    Kind,
    after_command,
    declared_by,
)
from semantics.names.occurrences import Resolution
from semantics.names.resolver import Resolver
from semantics.scope.document import Document, Site
from semantics.scope.search import sentences_with
from semantics.syntax import brackets, commands, tree
from semantics.syntax.arguments import read_arguments
from semantics.syntax.gallina import Scanner
from semantics.syntax.notations import Production
from semantics.syntax.tokens import IDENT, NAME, STRING, Token
from semantics.tactics.entry import Role, Trait

_AUTOMATIC = re.compile(r"(?:IH|Heq|Eq)[\w']*|H[A-Za-z]?\d*|[XPT]\d*|[^\W\dA-Z_]\d*")
"""The names that Coq makes up. It also takes the name of a binder, and may add digits."""
_MOST_CARRIERS = 60
_GIVING = (Role.NEW, Role.NAME, Role.TERM_BINDER, Role.UNKNOWN)


class Chance(IntEnum):
    NONE = auto()
    AUTOMATIC = auto()
    """Coq may have chosen the name."""
    NAMED = auto()
    """The text gives the name to a hypothesis, or to a binder that may become one."""
    CERTAIN = auto()


class _Summary(NamedTuple):
    named: frozenset[str] = frozenset()
    mentioned: frozenset[str] = frozenset()
    invents: bool = False
    assumed: frozenset[str] = frozenset()
    """The globals in the types of section variables, and of instances that are only assumed."""


def _joined(parts: Iterable[_Summary]) -> _Summary:
    named, mentioned, invents, assumed = zip(_Summary(), *parts, strict=True)
    return _Summary(
        frozenset().union(*named),
        frozenset().union(*mentioned),
        any(invents),
        frozenset().union(*assumed),
    )


def stem(word: str) -> str:
    return word.rstrip("0123456789")


class Hypotheses:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._of_sentence = functools.cache(self._summarise)
        self._before = functools.lru_cache(maxsize=64)(self._summarise_before)
        self._statement = functools.cache(self._read_statement)
        self._carriers = functools.cache(self._find_carriers)

    def chance(
        self,
        word: str,
        site: Site,
        offset: int,
        or_quantified: bool = False,
        then: Sequence[tuple[Resolution, Site]] = (),
    ) -> Chance:
        """That of the word's being a hypothesis at this offset, or a name in the goal as well.

        `then` is code from elsewhere that runs at the offset first.
        """
        own = self._resolver.at(site).before(offset)
        earlier = (self._with_callees(*code) for code in [(own, site), *then])
        known = _joined([self._before(site), *earlier])
        if word in known.named:
            return Chance.CERTAIN if self._is_certain(word, site, own) else Chance.NAMED
        if not (known.invents or or_quantified):
            return Chance.NONE
        found = self._resolver.globals.find(word, site)
        home = found.declaration.site if found and found.declaration else None
        if home and (home.document is site.document or home.scope.block.module.parent):
            return Chance.NONE  # Coq avoids these globals when it chooses a name (`namegen.ml`).
        if _AUTOMATIC.fullmatch(word) or stem(word) in map(stem, known.named):
            return Chance.AUTOMATIC
        if home and home.document.command(home.sentence) == "Class":
            # The fields of an instance that is only assumed are used through their projections.
            is_opened = any(one.name in known.mentioned for one in declared_by(home)[:1])
            return (
                Chance.AUTOMATIC
                if is_opened and found and found.kind == Kind.FIELD
                else Chance.NONE
            )
        for name in {word, stem(word)}:
            carriers = self._carriers(name, site.document, found is not None)
            if carriers is None or not carriers.isdisjoint(known.mentioned | known.assumed):
                return Chance.AUTOMATIC
        return Chance.NONE

    def is_mentioned(self, word: str, site: Site, offset: int) -> bool:
        """Whether it is a parameter of the statement, or the proof uses it before the offset."""
        first = site.document.statement(site.sentence)
        steps = (Site(site.document, index) for index in range(first + 1, site.sentence + 1))
        earlier = (
            o for step in steps for o in self._resolver.at(step).between(0, offset).occurrences
        )
        is_parameter = word in self._statement(Site(site.document, first))[1]
        return is_parameter or any(found.token.text == word for found in earlier)

    def is_given(self, word: str, site: Site, offset: int) -> bool:
        """Whether it is a parameter, or is given to a hypothesis in an enclosing part of the proof.

        A bullet or a brace that has been closed takes its names with it.
        """
        document, first = site.document, site.document.statement(site.sentence)
        levels: list[tuple[str, bool]] = [("", word in self._statement(Site(document, first))[1])]
        for index in range(first + 1, site.sentence + 1):
            start, end, kind, _ = document.spans[index]
            if kind == commands.BULLET:
                sign = document.text[start:end].rpartition(":")[2].strip()
                signs = [one for one, _ in levels]
                brace = max((i for i, one in enumerate(signs) if one == "{"), default=0)
                if sign == "}":
                    del levels[max(brace, 1) :]
                    continue
                if sign != "{" and sign in signs[brace:]:
                    del levels[signs.index(sign, brace) :]
                levels.append((sign, levels[-1][1]))
            for found in self._resolver.at(Site(document, index)).between(0, offset).occurrences:
                if found.token.text == word and not found.variable:
                    is_gone = found.role in (Role.HYPOTHESIS, Role.SUBJECT, Role.NAME)
                    exists = found.role == Role.NEW or (levels[-1][1] and not is_gone)
                    levels[-1] = (levels[-1][0], exists)
        return levels[-1][1]

    def may_be_quantified(self, word: str, site: Site) -> bool:
        """Whether the text so far binds the word in a term, or puts it back into the goal."""
        first = Site(site.document, site.document.statement(site.sentence))
        summary, parameters = self._statement(first)
        steps = (Site(site.document, i) for i in range(first.sentence + 1, site.sentence + 1))
        return word in summary.named - parameters or any(
            found.role == Role.TERM_BINDER
            or (isinstance(found.node, tree.Atom) and _reverts(found.node))
            for step in steps
            for found in self._resolver.at(step).occurrences
            if found.token.text == word and found.role != Role.SUBJECT
        )

    def _is_certain(self, word: str, site: Site, own: Resolution) -> bool:
        """A parameter of the statement, or a name of its first `intros`, that no step removes."""
        statement = site.document.statement(site.sentence)
        earlier = (Site(site.document, i) for i in range(statement + 1, site.sentence))
        codes = [*(self._resolver.at(s) for s in earlier if s.kind == commands.TACTIC), own]
        exists = word in self._statement(Site(site.document, statement))[1]
        is_linear = True
        for code in codes:
            for step in code.steps:
                roles = {o.role for o in code.inside(step.node).occurrences if o.token.text == word}
                is_plain = step.reading is not None and step.reading.only_introduces
                is_linear &= is_plain and len(code.environments) <= 2 * len(code.steps) + 1
                if is_linear and Role.NEW in roles:
                    exists = True
                elif step.may_clear and (roles - {Role.TERM} or not code.inside(step.node).terms):
                    exists = False
        return exists

    def _summarise_before(self, site: Site) -> _Summary:
        document, index = site
        first = document.statement(index)
        parts = [self._statement(Site(document, first))[0]]
        if document.command(first) in ("Next", "Final", "Obligation", "Add"):
            programs = (
                i for i in reversed(range(first)) if "rogram" in "".join(document.prefix(i))
            )
            parts += [
                self._statement(Site(document, next(programs, first)))[0],
                _Summary(invents=True),
            ]
        for earlier in (Site(document, i) for i in range(first, index)):
            parts.append(self._with_callees(self._resolver.at(earlier), earlier))
            if earlier.kind == commands.LTAC2 or document.sentence(earlier.sentence).opaque:
                words = _words(document.tokens(earlier.sentence))
                parts.append(_Summary(words, words, True))
        sections = [block.opening for block in site.scope.block.chain if block.is_section]
        for assumption in range(min(sections, default=first), first):
            if document.command(assumption) in ASSUMPTIONS:
                parts.append(_Summary(assumed=_words(document.tokens(assumption)), invents=True))
        return _joined(parts)

    def _read_statement(self, site: Site) -> tuple[_Summary, frozenset[str]]:
        """With its parameters, which are hypotheses from the start."""
        tokens, declared = after_command(site), declared_by(site)
        scanner = Scanner(tokens[1:] if declared else tokens, site.scope.grammar)
        has_binders = site.document.command(site.sentence) != "Goal"
        parts, parameters = scanner.binders() if has_binders else (scanner.term(), {})
        # A backquote binds the names under it that are not globals, and names its instance.
        groups = (tokens[group.start : group.stop] for group in brackets.outermost(tokens))
        assumed = _words(token for group in groups if group[0].text[0] == "`" for token in group)
        is_generalised = bool(assumed)
        named = {
            word.text
            for word, role, _ in parts
            if role in _GIVING
            or (is_generalised and not self._resolver.globals.find(word.text, site))
        }
        # A recursive or mutual proof has its own statements as hypotheses.
        is_recursive = (
            site.document.command(site.sentence).endswith("Fixpoint") or len(declared) > 1
        )
        own = {declaration.name for declaration in declared if is_recursive}
        summary = _Summary(
            frozenset(named | own), _words(tokens) - assumed, is_generalised, assumed
        )
        return summary, frozenset({*parameters, *own})

    def _with_callees(self, code: Resolution, site: Site) -> _Summary:
        callees = map(self._of_sentence, self._resolver.reached(code, site))
        return _joined([self._summarise(site, code), *callees])

    def _summarise(self, site: Site, code: Resolution | None = None) -> _Summary:
        code = code or self._resolver.at(site)
        named = {
            token.text
            for token, role, binder, _ in code.occurrences
            if not binder
            and (role in _GIVING or (role == Role.ARGUMENT and self._is_new(token.text, site)))
        }
        # `fresh "x"`, and the strings in which proof modes such as Iris's name variables.
        strings = [t.text for step in code.steps for t in step.node.tokens() if t.kind == STRING]
        named.update(re.findall(IDENT, " ".join(strings)))
        invents = bool(site.document.sentence(site.sentence).opaque) or any(
            reading.invents_names if reading else not self._is_followed(node, code, site)
            for node, reading in code.steps
        )
        mentioned = frozenset(o.token.text.rpartition(".")[2] for o in code.occurrences)
        return _Summary(frozenset(named), mentioned, invents)

    def _is_new(self, word: str, site: Site) -> bool:
        is_tactic = site.scope.tactic(word) or site.scope.is_built_in(word)
        return (
            site.kind == commands.TACTIC
            and not is_tactic
            and not self._resolver.globals.find(word, site)
        )

    def _is_followed(self, node: tree.Node, code: Resolution, site: Site) -> bool:
        name = node.name.text if isinstance(node, tree.Call) else ""
        return name in code.environments[node] or site.scope.tactic(name) is not None

    def _find_carriers(self, word: str, user: Document, is_exact: bool) -> frozenset[str] | None:
        """The globals that can bring a binder so named into a goal. None if any goal may get it."""
        documents = [one.document for one in user.library.closure if one.document]

        def commands_with(name: str) -> list[Site]:
            sites = (Site(d, index) for d in documents for index in sentences_with(d, name))
            return [site for site in sites if site.kind == commands.COMMAND]

        found: set[str] = set()
        pending = [site for site in commands_with(word) if _has_inner_binder(site, word)]
        while pending:
            site = pending.pop()
            command = site.document.command(site.sentence)
            names = {declaration.name for declaration in declared_by(site)} - found
            is_hidden = command in ("Instance", "Infix") or (command == "Notation" and not names)
            if not is_exact or is_hidden or len(found) > _MOST_CARRIERS:
                return None
            found |= names
            if command not in THEOREMS and command not in ASSUMPTIONS:
                pending += [user for name in names - {word} for user in commands_with(name)]
        return frozenset(found)


def _reverts(atom: tree.Atom) -> bool:
    reading = read_arguments(atom)
    return reading is None or isinstance(reading.form, Production) or reading.has(Trait.REVERTS)


def _words(tokens: Iterable[Token]) -> frozenset[str]:
    return frozenset(token.text.rpartition(".")[2] for token in tokens if token.kind == NAME)


def _has_inner_binder(site: Site, word: str) -> bool:
    """A parameter is always instantiated, but a quantifier, or a constructor's argument, is not."""
    declared, tokens = declared_by(site), after_command(site)
    if any(one.name == word and one.kind == Kind.FIELD for one in declared):
        return True
    texts = [token.text for token in tokens]
    command = site.document.command(site.sentence)
    if command in INDUCTIVES and ":=" in texts:
        body = " ".join(texts[texts.index(":=") :])
        return bool(re.search(r"[({∀]|forall", body)) and bool(
            re.search(rf"(?:[({{∀]|forall) (?:[\w']+ )*{re.escape(word)} (?:[\w']+ )*[:,)}}]", body)
        )
    if not declared and command not in ("Instance", "Notation"):
        return False
    parts, parameters = Scanner(tokens[1:], site.scope.grammar).binders()
    inner = (p.word for p in parts if p.role == Role.TERM_BINDER and p.word != parameters.get(word))
    quantified = re.search(
        rf"(?:forall|∀) [^,]*(?<![\w']){re.escape(word)} ", " ".join(texts) + " "
    )
    return bool(quantified) and any(name.text == word for name in inner)
