"""Finds the proofs that have kept their text, and that now run other tactics."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from refactor.names.references import ProjectResolver
from refactor.revisions import pairing
from refactor.revisions.commands import is_hint, is_notation
from refactor.revisions.counterparts import Counterparts
from semantics.names.declarations import has_local_attribute
from semantics.scope.document import Command, Definition, Document, Notation, Site
from semantics.scope.macros import QUOTES_TACTIC, macros_of
from semantics.syntax import commands
from semantics.syntax.tokens import QUALID

_WORD = re.compile(QUALID)
_HAS_OBLIGATIONS = re.compile(r"[Pp]rogram|Obligation|Equations|Instance")
Pairs = Mapping[Definition, Definition]
"""The old version of each new tactic."""


class Call(NamedTuple):
    """What a name means. It is no tactic if it is built in, or means nothing."""

    tactic: Definition | None
    instance: str = ""


def _meanings(side: ProjectResolver, word: str, site: Site) -> list[Call]:
    grammar = site.scope.grammar
    forms = [*grammar.prefixes.get(word, ()), *grammar.infixes.get(word, ())]
    notations = (side.by_form.get(form) for form in side.denotations.in_order(forms, site))
    tactics = filter(None, (site.scope.tactic(word), site.scope.ltac2(word), *notations))
    return [Call(one, side.denotations.instance_of(one, word, site)) for one in tactics]


def _calls(side: ProjectResolver, site: Site) -> dict[int, Call]:
    """Each call of the sentence, under the position of its token."""
    positions = {token.start: i for i, token in enumerate(site.document.tokens(site.sentence))}
    found = {}
    for use in (use for use in side.in_sentence(*site) if use.target):
        forms = {one.form: one for one in (use.target, *use.others) if isinstance(one, Notation)}
        target = forms[side.denotations.in_order(forms, site)[-1]] if forms else use.target
        assert target
        instance = side.denotations.instance_of(target, use.token.text, site)
        found[positions.get(use.token.start, use.token.start)] = Call(target, instance)
    return found


def redirected_calls(files: Counterparts, pairs: Pairs) -> dict[tuple[Call, Call], list[Site]]:
    """The proof steps in which a name has come to mean another tactic, by its two meanings."""

    def as_before(call: Call) -> Call:
        return call._replace(tactic=call.tactic and pairs.get(call.tactic, call.tactic))

    names = {*files.old.tactics, *files.new.tactics}
    signs = [name for name in names if not _WORD.fullmatch(name)]
    is_doubtful: dict[Hashable, bool] = {}
    found: dict[tuple[Call, Call], list[Site]] = {}
    for old, new in files.unsettled_sentences():
        if new.kind in (commands.LTAC, commands.NOTATION, commands.HINT) or _defines_ltac2(new):
            continue
        words = [word for word in _WORD.findall(new.text) if word.rpartition(".")[2] in names]
        words += [sign for sign in signs if sign in new.text]
        for word in (word for word in words if (word, old.scope, new.scope) not in is_doubtful):
            now = list(map(as_before, _meanings(files.new, word, new)))
            is_doubtful[word, old.scope, new.scope] = now != _meanings(files.old, word, old)
        if not any(is_doubtful[word, old.scope, new.scope] for word in words):
            continue
        before, after = _calls(files.old, old), _calls(files.new, new)
        for position in sorted({*before, *after}):
            one, other = (calls.get(position, Call(None)) for calls in (before, after))
            if one != as_before(other):
                found.setdefault((one, other), []).append(new)
    return found


def _defines_ltac2(site: Site) -> bool:
    return site.kind == commands.LTAC2 and any(
        one.sentence == site.sentence for one in site.document.ltac2_definitions
    )


class _InForce:
    """The order in which some commands have taken effect at a sentence, in one revision."""

    def __init__(self, side: ProjectResolver, members: Sequence[Definition]) -> None:
        self._side, self._members = side, members
        self._is_local = functools.cache(has_local_attribute)

    def at(self, site: Site) -> Hashable:
        """A version of Coq may go by the order of importing, or by that of loading."""
        imported = []
        for number, one in enumerate(self._members):
            times = self._side.globals.in_force(one.site, site, True, self._is_local(one.site))
            imported += [(time, number) for time, _ in list(times)[:1]]
        loaded = [
            number
            for library in site.document.library.closure[:-1]
            for number, one in enumerate(self._members)
            if one.document.library is library
        ]
        order = [number for _, number in sorted(imported)]
        seen = (self._members[number] for number in (*order, *loaded))
        acts = any(isinstance(one, Command) or pairing.is_redefinition(one) for one in seen)
        return (tuple(order), tuple(loaded)) if acts else ()


def moved_commands(files: Counterparts, pairs: Pairs) -> dict[Definition, list[Site]]:
    """Each `::=`, setting or hint that is in force at other statements than before, with those."""
    groups, found = list(_groups(files.new, pairs)), dict[Definition, list[Site]]()
    homes = {one.document for group in groups for one in group}
    notations = {group[0].site for group in groups if is_notation(group[0])}
    signs = {
        word
        for site, words in macros_of(files.new.documents)
        if site in notations
        for word in words
    }
    sentences = files.unsettled_sentences() if groups else ()
    places = [(a, b) for a, b in sentences if _may_run(b, homes) or any(s in b.text for s in signs)]
    for group in groups:
        before = _InForce(files.old, [pairs.get(one, one) for one in group])
        after, last = _InForce(files.new, group), group[-1]
        # An import that brings a hint is a change to the importing file, and none to the hint.
        stays = files.documents.get(last.document) is pairs[last].document
        for old, new in places:
            is_elsewhere = is_hint(last) and stays and new.document is not last.document
            is_idle = last.name == "Obligation Tactic" and not _HAS_OBLIGATIONS.search(new.text)
            is_idle |= is_notation(last) and not any(sign in new.text for sign in signs)
            is_member = any(one.site == new for one in group)
            if not (is_elsewhere or is_idle or is_member) and before.at(old) != after.at(new):
                found.setdefault(last, []).append(new)
    return found


def _may_run(site: Site, homes: Collection[Document]) -> bool:
    """A statement stands for its proof, except in a file where a command may be inside one."""
    document, index = site
    if site.kind in (commands.TACTIC, commands.LTAC2):
        return document in homes and not site.text.startswith("Ltac2")
    runs = QUOTES_TACTIC.search(site.text) or _HAS_OBLIGATIONS.search(site.text)
    following = document.spans[index + 1 : index + 2]
    opens = any(document.statement(index + 1) == index for _ in following)
    is_notation = document.command(index) in ("Notation", "Infix")
    return site.kind == commands.COMMAND and bool(runs or opens) and not is_notation


def _groups(side: ProjectResolver, pairs: Pairs) -> Iterator[list[Definition]]:
    """The commands of both revisions that take each other's place, after the tactic they set."""
    for target, versions in side.surroundings.redefinitions.items():
        if kept := [one for one in versions if one in pairs and pairing.is_redefinition(one)]:
            is_kept = isinstance(target, Definition) and (
                target in pairs or not side.is_own(target)
            )
            yield [target, *kept] if is_kept and isinstance(target, Definition) else kept
    named: dict[Hashable, list[Definition]] = {}
    for one in (
        one for one in pairs if isinstance(one, Command) and (one.acts_later or is_notation(one))
    ):
        named.setdefault((one.name, one.document) if is_hint(one) else one.name, []).append(one)
    for members in (
        group for group in named.values() if group[1:] or pairing.acts_unnamed(group[0])
    ):
        yield sorted(members, key=lambda one: (one.document.name, one.sentence))
