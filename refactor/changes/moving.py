"""What inline and extract share: code keeps its meaning at another sentence, or is not moved."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from refactor.changes.refusal import Reason, Refusal, Why
from refactor.names.references import ProjectResolver
from semantics import SourceError
from semantics.core.reading import parse_tactic
from semantics.names.denotations import first_difference
from semantics.names.moves import changed_meaning, traced
from semantics.names.occurrences import Binding, Occurrence, Resolution
from semantics.names.passing import InPlace, in_place
from semantics.names.resolver import is_read_late
from semantics.scope.document import Ltac2Definition, Scope, Site
from semantics.syntax import commands, tree
from semantics.syntax.arguments import ANY_TERM, read_arguments
from semantics.syntax.chains import steps_of
from semantics.syntax.tokens import Token, tokenize
from semantics.tactics.entry import Role
from semantics.tactics.table import REPLACED

GLOBAL_ROLES = frozenset({Role.TERM, Role.SUBJECT, Role.REFERENCE, Role.CONSTRUCTOR})


def words(text: str) -> list[Token]:
    """The tokens of a piece that an edit writes."""
    found = tokenize(text, 0, len(text), frozenset({":=", "=>"}))[:-1]
    return [token._replace(start=-1) for token in found]


def led_by(leading: str, tokens: Sequence[Token]) -> list[Token]:
    return [*(first._replace(leading=leading) for first in tokens[:1]), *tokens[1:]]


def quoted(kind: str, tokens: Sequence[Token]) -> list[Token]:
    return [*words(f"{kind}:("), *led_by("", tokens), *words(")")]


def printed(tokens: Sequence[Token], scope: Scope) -> str:
    """With a blank wherever two tokens would otherwise make one, as `:` and `(` may."""
    pieces = [tokens[0].text]
    for before, token in zip(tokens, tokens[1:], strict=False):
        pair, leading = before.text + token.text, token.leading
        if not leading and pair[-2:] != "(*":
            first = tokenize(pair, 0, len(pair), scope.grammar.symbols)[0]
            leading = "" if first.text == before.text else " "
        pieces.append(leading + token.text)
    return "".join(pieces)


def reads_as_call(word: str, scope: Scope) -> bool:
    try:
        return isinstance(parse_tactic(word, scope), tree.Call)
    except SourceError:
        return False


def tactic_spelling(
    resolver: ProjectResolver, name: str, home: Site, site: Site, is_hidden: bool = False
) -> str | None:
    """The shortest name at `site` for the tactic that `name` is at `home`."""
    target = home.scope.tactic(name)
    if target is None:
        return name if site.scope.tactic(name) is None and not is_hidden else None
    for spelling in (name, *resolver.tactic_spellings(target, name, home)):
        is_usable = "." in spelling or not is_hidden
        if is_usable and resolver.is_same_tactic((name, home), (spelling, site)):
            return spelling
    return None


def ltac2_spellings(resolver: ProjectResolver, home: Site, site: Site) -> dict[int, str]:
    """The qualified name, by its offset at `home`, for each Ltac2 call that needs one at `site`."""
    found: dict[int, str] = {}
    for use in resolver.in_sentence(*home):
        function, name = use.target, use.token.text
        if not isinstance(function, Ltac2Definition) or site.scope.ltac2(name) is function:
            continue
        # Without Ltac2's grammar, only an application is sure not to name a hypothesis.
        is_applied = home.document.text[use.token.end :].lstrip().startswith("(")
        if use.doubt or function.is_notation or not is_applied:
            continue
        instance_of = functools.partial(resolver.denotations.instance_of, function)
        for spelling in resolver.tactic_spellings(function, name, home):
            is_same = "." in spelling and site.scope.ltac2(spelling) is function
            if is_same and instance_of(spelling, site) == instance_of(name, home):
                found.setdefault(use.token.start, spelling)
    return found


def depends_on_spelling(use: Occurrence, code: Resolution, scope: Scope) -> bool:
    """Whether another variable that holds the same value may do something else here."""
    is_term = use.role == Role.TERM
    return use.is_fixed(scope) or (is_term and in_place(use, code, scope) == InPlace.NEVER)


def signs_taken_over(
    tactic: tree.Tactic, code: Resolution, home: Site, site: Site
) -> Iterator[str]:
    """The signs of Ltac after a term, such as `|-`, that a notation takes at only one place."""
    taken = home.scope.grammar.infix_signs ^ site.scope.grammar.infix_signs
    ends = {node.end for node in tactic.walk() if isinstance(node, tree.Term)}
    for reading in (step.reading for step in code.steps if step.reading):
        ends.update(one.words[-1].end for one in reading.arguments if one.role in ANY_TERM)
    for before, token in itertools.pairwise(home.document.tokens(home.sentence) if taken else ()):
        if before.end in ends and token.text in taken:
            yield token.text


def global_spelling(
    resolver: ProjectResolver, found: Occurrence, home: Site, site: Site, is_hidden: bool = False
) -> str | None:
    """None unless it is sure to mean the same, with the same implicit arguments."""
    name, names = found.token.text, resolver.globals
    spelling = names.spelling(name, home, site, is_hidden)
    is_applied = found.role != Role.REFERENCE and not found.is_bare
    meant = resolver.denotations.of_global(name, home, is_applied)
    is_same = spelling and resolver.denotations.of_global(spelling, site, is_applied) == meant
    return spelling if is_same else None


def is_replaced(resolver: ProjectResolver, code: Resolution, home: Site, site: Site) -> bool:
    """Whether some tactic of the code is ssreflect's at only one of the two places."""
    here, there = (
        (one.scope.grammar.ssreflect, resolver.globals.imports("ssreflect", one))
        for one in (site, home)
    )
    atoms = (step.node for step in code.steps if isinstance(step.node, tree.Atom))
    starts = ([token.text for token in atom.tokens()][:2] for atom in atoms)
    return here != there and any(s[0] in REPLACED and s[1:] not in (["->"], ["<-"]) for s in starts)


def notation_obstacles(
    resolver: ProjectResolver,
    code: Resolution,
    home: Site,
    site: Site,
    respelled: Collection[int] = (),
) -> Iterator[str]:
    """The signs and binders of the code that may denote something else at the other place.

    `respelled` has the offsets of the Ltac2 names that the edit qualifies.
    """
    here, there = (resolver.denotations.of_code(code, place, respelled) for place in (home, site))
    return filter(None, [first_difference(here, there)])


def may_fall_back(
    resolver: ProjectResolver, found: Occurrence, code: Resolution, site: Site
) -> bool:
    """Where an introduced hypothesis is absent, a proof takes the global. A definition fails."""
    if not found.binder or found.binder.kind != Binding.INTRODUCED:
        return False
    if found.role not in GLOBAL_ROLES or not resolver.globals.find(found.token.text, site):
        return False
    steps = code.between(found.binder.owner.start, found.node.start).steps
    return any(s.may_clear or (s.reading and s.reading.pattern_signs) for s in steps)


def clears_before(code: Resolution, offset: int) -> bool:
    """Whether a step that may clear a hypothesis can run before the text at the offset."""
    return any(step.may_clear for step in code.before(offset).steps)


class Replacement(NamedTuple):
    start: int
    end: int
    tokens: Sequence[Token]
    """Each keeps the `start` by which the expected occurrences know it."""


def read_tactic(tokens: Sequence[Token], site: Site, offset: int) -> tree.Tactic:
    try:
        return parse_tactic(printed(tokens, site.scope), site.scope)
    except SourceError as error:
        raise Refusal(Why.MISREAD.at(site.document, offset, error.cause)) from None


def misreading(
    resolver: ProjectResolver,
    site: Site,
    new: Replacement,
    expected: Sequence[Occurrence],
    renamed: Mapping[int, str] = {},
) -> Reason | None:
    """Why the sentence with the replacement in it would not be read as it is meant."""
    document, index = site
    old = [t._replace(text=renamed.get(t.start, t.text)) for t in document.sentence(index).tokens()]
    leading = next(token.leading for token in old if token.start == new.start)
    before, after = [t for t in old if t.start < new.start], [t for t in old if t.start >= new.end]
    tokens = [*before, *led_by(leading, new.tokens), *after]
    text = printed(tokens, site.scope)
    span = (0, 0, len(text))
    again = commands.parse_sentence(text, span, site.kind, site.scope.grammar, lambda _: True)
    reread = list(again.tokens())
    if [token.text for token in reread] != [token.text for token in tokens]:
        return Why.MISREAD.at(document, new.start, again.opaque or "a notation changes its tokens")
    first, last = reread[len(before)], reread[len(before) + len(new.tokens) - 1]
    if not any(_is_made_of(node, first, last) for node in again.walk()):
        return Why.MISREAD.at(document, new.start, "it would be grouped with the text around it")
    found = traced(resolver.resolve(again, site), again, tokens)
    known = [*resolver.at(site).occurrences, *expected]
    changed = changed_meaning(known, found, site.scope, is_read_late(site))
    return changed and Why.NAME_CAPTURED.at(document, new.start, changed.token.text)


def _is_made_of(node: tree.Node, first: Token, last: Token) -> bool:
    """Whether the tokens from `first` to `last` are the node, or the last steps of its chain."""
    if node.end != last.end:
        return False
    steps = steps_of(node) if isinstance(node, tree.Then) else ()
    return any(part.start == first.start for part in (node, *steps))


def same_syntax(code: tree.Tactic, scope: Scope) -> bool:
    """Whether the text is read in this scope as it was, by the same notations."""
    try:
        there = parse_tactic(printed(list(code.tokens()), scope), scope)
    except SourceError:
        return False
    ssreflect = scope.grammar.ssreflect
    pairs = zip(code.walk(), there.walk(), strict=False)
    return there.deep_equals(code) and all(
        one.forms == other.forms or _form(one, ssreflect) is _form(other, ssreflect) is not None
        for one, other in pairs
        if isinstance(one, tree.Atom) and isinstance(other, tree.Atom)
    )


def _form(atom: tree.Atom, ssreflect: bool) -> object:
    reading = read_arguments(atom, ssreflect)
    return reading and reading.form
