"""Turns a range of a sentence into a new `Ltac`, and the range into a call of it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from refactor.changes import moving
from refactor.changes.hypotheses import (
    INVENTED,
    arguments,
    made_inside,
    may_be_either,
    names_given,
    unbound,
    used_before_given,
)
from refactor.changes.refusal import Refusal, file_changes, name_conflicts, refuse_if
from refactor.edits.changes import Edit, FileChange, apply_edits, line_ending
from refactor.edits.placing import before_sentence, indentation
from refactor.names.gallina import Site, local_names, statement_of, words_of
from refactor.names.references import Resolver, read_by_notations
from semantics import LtacError
from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.core.reading import parse_tactic
from semantics.scope.document import Document
from semantics.scope.modules import Scope
from semantics.syntax import commands, scoping, tree
from semantics.syntax.places import Place, placed, walk_placed
from semantics.syntax.tokens import NAME, Token

_RANGE = re.compile(r"(\d{1,9})(?::(\d{1,9}))?(?:-(\d{1,9})(?::(\d{1,9}))?)?")


class _Piece(NamedTuple):
    """A tactic, or neighbouring steps of a `;` chain."""

    site: Site
    steps: tuple[tree.Tactic, ...]
    place: Place

    @property
    def start(self) -> int:
        return self.steps[0].start

    @property
    def end(self) -> int:
        return self.steps[-1].end

    @property
    def tokens(self) -> list[Token]:
        return [
            t
            for t in self.site.document.sentence(self.site.sentence).tokens()
            if self.start <= t.start < self.end
        ]


def offsets(text: str, where: str) -> tuple[int, int]:
    """`12`, `12-14` or `12:3-14:20` as offsets. Columns count from 1, and the last is included."""
    found = _RANGE.fullmatch(where)
    starts = [0, *(newline.end() for newline in re.finditer("\n", text)), len(text) + 1]
    first, last = (int(found[1]), int(found[3] or found[1])) if found else (0, 0)
    if last >= len(starts):
        raise LtacError(f"`{where}` is past the end: the file has {len(text.splitlines())} lines")
    if found is None or not 1 <= first <= last:
        raise LtacError(
            f"`{where}` is not a range of the file; write LINE or LINE:COLUMN-LINE:COLUMN"
        )
    end = starts[last - 1] + int(found[4]) if found[4] else starts[last] - 1
    return starts[first - 1] + int(found[2] or 1) - 1, end


def _pieces(document: Document, index: int) -> Iterator[_Piece]:
    """Outermost first."""
    site = Site(document, index)
    for node, place in placed(document.sentence(index), site.scope.goal_selector):
        if (
            isinstance(node, tree.Tactic)
            and not isinstance(node, tree.Value | tree.Name | tree.Quotation)
            and node.first_token.text not in (";", "=>")
        ):
            yield _Piece(site, (node,), place)
        steps: tuple[tree.Tactic, ...] = ()
        link: tree.Node = node
        while isinstance(link, tree.Then) and len(steps) < 30:
            steps, link = (link.right, *steps), link.left
            if len(steps) > 1:
                yield _Piece(site, steps, place._replace(one_goal=False, evaluated=False))


def _chosen(document: Document, start: int, end: int) -> _Piece:
    indices = range(max(document.index_at(start), 0), document.index_at(end - 1) + 1)
    inside = [
        p
        for index in indices
        for p in _pieces(document, index)
        if start <= p.start and p.end <= end
    ]
    if not inside:
        raise Refusal(
            [
                f"{document.place(indices[0]) if indices else document.name}: no whole tactic is"
                " in the range"
            ]
        )
    piece = max(inside, key=lambda p: p.end - p.start)
    refuse_if(
        [f"{document.place(indices[0])}: only one sentence can be extracted"]
        * any(other.site != piece.site for other in inside)
    )
    if any(other.start < piece.start or other.end > piece.end for other in inside):
        raise Refusal(
            [
                f"{document.place(piece.site.sentence)}: the range holds more than one tactic;"
                " give its columns"
            ]
        )
    return piece


def _parameters(
    resolver: Resolver, piece: _Piece, body: tree.Tactic
) -> tuple[list[str], list[str]]:
    """The Ltac variables that the range uses, and the hypotheses that it names."""
    document, index = piece.site
    free = Lowering(piece.site.scope, core.Source("", ""))(body, piece.place.bound).free
    variables = list(dict.fromkeys(t.text for t in piece.tokens if t.text in free))
    tokens = moving.term_tokens(body, piece.place.bound, piece.site.scope)
    in_terms = {b.name.text for node in body.walk() for b in moving.term_binders(node)}
    words = [token.text for token in tokens if token.kind == NAME and token.text not in in_terms]
    if document.spans[index].kind == commands.TACTIC:
        words += unbound(body)
    local = local_names(document, index).union(token.text for token in names_given(body))
    others = {*piece.site.scope.grammar.keywords, *piece.place.bound}
    others.update(token.text for token in scoping.binders(body.walk()))
    return variables, [
        word
        for word in dict.fromkeys(words)
        if "." not in word
        and word not in others
        and (word in local or not resolver.globals.may_be_in_scope(word, piece.site))
    ]


def _obstacles(
    resolver: Resolver, piece: _Piece, body: tree.Tactic, home: Site, hypotheses: list[str]
) -> Iterator[str]:
    document, index = site = piece.site
    sentence = document.sentence(index)
    in_proof = sentence.kind == commands.TACTIC
    if piece.place.bound and "rec" in words_of(*site):
        yield "a `let rec` name would be evaluated at the call"
    if seen := read_by_notations(body, resolver) & piece.place.bound.union(hypotheses):
        yield f"a notation in it may use the variable `{min(seen)}`"
    if hypotheses and not piece.place.one_goal:
        yield f"passing `{hypotheses[0]}` would make the tactic run on one goal at a time"
    for word in sorted(used_before_given(body) - piece.place.bound):
        if not in_proof or resolver.globals.may_be_constant(word, site):
            yield f"it uses `{word}` and then introduces another `{word}`"
    local = local_names(*site)
    words = [token.text for token in moving.term_tokens(body, piece.place.bound, site.scope)]
    given = {token.text for token in names_given(body)}
    for word in words + [word for word in unbound(body) if in_proof and word not in given]:
        if may_be_either(resolver, word, site, local):
            yield f"we cannot tell whether `{word}` is a hypothesis or a global name"
    for word in made_inside(body, hypotheses):
        if word not in local and not INVENTED.fullmatch(word):
            yield f"we cannot tell whether `{word}` exists before the range"
    before = {
        n
        for node in sentence.walk()
        if isinstance(node, tree.Atom) and node.end <= piece.start
        for n in scoping.introduced(node)
    }
    if not in_proof and (unknown := set(hypotheses) - before):
        yield f"we cannot tell what `{min(unknown)}` means"
    later = {token.text for token in sentence.tokens() if token.start >= piece.end}
    if not in_proof and (clash := scoping.introduced(body) & later - piece.place.bound):
        yield f"it introduces `{min(clash)}`, which the definition uses afterwards"
    if home.sentence != statement_of(*site):
        for token in moving.term_tokens(body, piece.place.bound.union(hypotheses), site.scope):
            if moving.respelled(resolver, token, home, site) != token.text:
                yield f"`{token.text}` may mean something else where the definition stands"
    scope = _scope_before(home)
    for node, place in walk_placed(body, Place(bound=piece.place.bound)):
        if not isinstance(node, tree.Call | tree.Name) or node.name.text in place.bound:
            continue
        if scope.tactic(node.name.text) is not site.scope.tactic(node.name.text):
            yield f"`{node.name.text}` is another tactic, or none, where the definition stands"
    if scope.grammar.productions != site.scope.grammar.productions:
        there = parse_tactic(body.text, scope)
        yield from ["other notations are in scope"] * (not moving.same_notations(there, body))


def _scope_before(home: Site) -> Scope:
    """The scope of an `Ltac` sentence holds its own names, which a definition before it lacks."""
    document, index = home
    is_ltac = document.spans[index].kind == commands.LTAC
    return home.scope.without_last_names(
        sum(d.sentence == index for d in document.definitions) * is_ltac
    )


def _renaming(model: _Piece, other: _Piece, parameters: list[str]) -> dict[str, str] | None:
    """What the other piece has for each parameter, if it is otherwise the same."""
    ours, theirs = model.tokens, other.tokens
    found: dict[str, str] = {}
    if len(ours) != len(theirs):
        return None
    for one, another in zip(ours, theirs, strict=True):
        if one.text in parameters and another.kind == NAME:
            if found.setdefault(one.text, another.text) != another.text:
                return None
        elif one.text != another.text:
            return None
    return found


def extract(
    resolver: Resolver, document: Document, where: str, name: str, everywhere: bool = False
) -> list[FileChange]:
    """With `everywhere`, later occurrences in the file become calls too, where that is safe."""
    piece = _chosen(document, *offsets(document.text, where))
    home = Site(document, statement_of(*piece.site))
    text, at = document.text, document.place(piece.site.sentence)
    body = tree.unwrap(parse_tactic(text[piece.start : piece.end], piece.site.scope))
    variables, hypotheses = _parameters(resolver, piece, body)
    parameters = variables + hypotheses
    refuse_if(name_conflicts(resolver, name, document, home.sentence))
    refuse_if(
        [f"{at}: `{name}` is a variable here"]
        * (name in piece.place.bound.union(parameters, moving.bound_in(body)))
    )
    refuse_if(f"{at}: {reason}" for reason in _obstacles(resolver, piece, body, home, hypotheses))
    edits = [_definition(home, name, parameters, text[piece.start : piece.end], body)]
    call = " ".join([name, *arguments(resolver, piece.site, body, parameters, hypotheses)])
    edits.append(Edit(piece.start, piece.end, call))
    closing = (
        next(
            (
                i
                for i in range(home.sentence, len(document.spans))
                if words_of(document, i)[0] == "End"
            ),
            len(document.spans),
        )
        if everywhere
        else 0
    )
    for index in range(home.sentence, closing):
        for other in (
            _pieces(document, index)
            if piece.tokens[0].text in text[slice(*document.spans[index][:2])]
            else ()
        ):
            renaming = _renaming(piece, other, parameters)
            if (
                renaming is None
                or "(*" in text[other.start : other.end]
                or name in other.place.bound
            ):
                continue
            if any(other.start < edit.end and edit.start < other.end for edit in edits):
                continue
            own = tree.unwrap(parse_tactic(text[other.start : other.end], other.site.scope))
            passed = [renaming[parameter] for parameter in parameters]
            found = _parameters(resolver, other, own)
            if {*found[0], *found[1]} == set(passed) and not any(
                _obstacles(resolver, other, own, home, found[1])
            ):
                call = " ".join([name, *arguments(resolver, other.site, own, passed, found[1])])
                edits.append(Edit(other.start, other.end, call))
    _require_readable(document, edits[1:], name)
    return file_changes(resolver, {document: edits})


def _definition(
    home: Site, name: str, parameters: list[str], source: str, body: tree.Tactic
) -> Edit:
    """Before the statement, and before the comment that leads into it."""
    document, index = home
    text, start = document.text, document.spans[index].start
    position, own_line = before_sentence(document, index)
    indent = indentation(text, start)
    ending = line_ending(text, start)
    source = source if "(*" in source else body.text
    space = f"{ending}{indent}  " if "\n" in source else " "
    definition = f"Ltac {' '.join([name, *parameters])} :={space}{source}."
    return Edit(
        position,
        position,
        f"{indent}{definition}{ending}{ending}" if own_line else f"{definition} ",
    )


def _require_readable(document: Document, calls: list[Edit], name: str) -> None:
    for call in calls:
        index = document.index_at(call.start)
        start, end, kind, scope = document.spans[index]
        whole = apply_edits(
            document.text[start:end], [Edit(call.start - start, call.end - start, call.text)]
        )
        again = commands.parse_sentence(
            whole, (0, 0, len(whole)), kind, scope.grammar, lambda _: True
        )
        is_call = any(
            isinstance(node, tree.Call) and node.text == call.text for node in again.walk()
        )
        refuse_if(
            [f"{document.place(index)}: a call of `{name}` would be read otherwise here"]
            * (not is_call)
        )
