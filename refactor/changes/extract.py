"""Turns a range of a sentence into a new `Ltac`, and the range into a call of it."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import NamedTuple

from refactor.changes import moving
from refactor.changes.new_names import hidden_uses, name_conflicts
from refactor.changes.parameters import Parameters
from refactor.changes.refusal import Refusal, Why, refuse_if
from refactor.edits.changes import Edit, FileChange, line_ending
from refactor.edits.placing import before_sentence, indentation
from refactor.names.references import ProjectResolver
from semantics import LtacError
from semantics.names.moves import changed_meaning, traced
from semantics.names.occurrences import Binder, Binding
from semantics.names.resolver import is_read_late
from semantics.scope.document import Document, Site
from semantics.syntax import commands, tree
from semantics.syntax.places import Place, placed
from semantics.syntax.tokens import NAME, Token
from semantics.tactics.entry import Role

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
    site, sentence = Site(document, index), document.sentence(index)
    if commands.may_be_ltac2(sentence, site.scope.proof_mode):
        return
    for node, place in placed(sentence, site.scope.goal_selector):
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
        raise Refusal(Why.NO_TACTIC.at(document, start))
    piece = max(inside, key=lambda p: p.end - p.start)
    if any(other.site != piece.site for other in inside):
        raise Refusal(Why.SEVERAL_SENTENCES.at(document, start))
    if any(other.start < piece.start or other.end > piece.end for other in inside):
        raise Refusal(Why.SEVERAL_TACTICS.at(document, start))
    return piece


class _Extraction:
    """One range as a call of the new definition. Raises `Refusal`."""

    def __init__(self, resolver: ProjectResolver, piece: _Piece, home: Site, name: str) -> None:
        self._resolver, self._piece, self._home, self._name = resolver, piece, home, name
        self._needs = Parameters(resolver, piece.site, piece.steps)
        self.parameters = self._needs.names
        known = resolver.at(piece.site).environments[piece.steps[0]]
        if name in (*known, *self.parameters):
            raise self._refusal(Why.NAME_TAKEN, name, "a variable or a hypothesis here")
        if self._needs.hypotheses and not piece.place.one_goal:
            is_local = (
                len(piece.steps) == 1 and resolver.effects(piece.steps[0], piece.site).goal_local
            )
            if piece.place.evaluated or not is_local:
                raise self._refusal(Why.GOALS_IN_TURN, self._needs.hypotheses[0])
        self.body = self._body()

    def _refusal(self, why: Why, *details: object) -> Refusal:
        return Refusal(why.at(self._piece.site.document, self._piece.start, *details))

    def _body(self) -> list[Token]:
        resolver, site, home, code = self._resolver, self._piece.site, self._home, self._needs.code
        # The scope of an `Ltac` sentence holds its own names, which a definition before it lacks.
        own = [d for d in home.document.definitions if d.sentence == home.sentence]
        scope = home.scope.without_last_names(len(own))
        if not all(moving.same_syntax(step, scope) for step in self._piece.steps):
            raise self._refusal(Why.MISREAD, "other notations are in scope before the statement")
        for step in self._piece.steps:
            for sign in moving.signs_taken_over(step, code, site, home):
                raise self._refusal(Why.MISREAD, f"a term notation takes over `{sign}`")
        for sign in moving.notation_obstacles(resolver, code, site, home):
            raise self._refusal(Why.NOTATION_DIFFERS, sign)
        puts: dict[Token, list[Token]] = {}
        for found in code.occurrences:
            word = found.token.text
            if found.binder or (word in self.parameters and found.role != Role.CALL):
                continue
            if found.role in (Role.CALL, Role.ARGUMENT) and not (
                scope.tactic(word) is site.scope.tactic(word)
                and resolver.is_same_tactic((word, site), (word, home))
            ):
                raise self._refusal(Why.TACTIC_DIFFERS, word)
            is_tactic = found.role == Role.CALL and (scope.tactic(word) or scope.is_built_in(word))
            is_global = found.is_bare and not is_tactic and resolver.globals.find(word, site)
            if (is_global or found.role in moving.GLOBAL_ROLES) and word not in self.parameters:
                if moving.global_spelling(resolver, found, site, home) != word:
                    raise self._refusal(Why.GLOBAL_DIFFERS, word)
                # A proof gives a bare name its implicit arguments, and a definition does not.
                if (
                    is_global
                    and is_read_late(site)
                    and resolver.globals.may_have_implicits(word, site)
                ):
                    # The name may be in parentheses, which a quotation cannot be.
                    puts |= {token: [] for token in found.node.tokens()}
                    puts[found.node.first_token] = moving.quoted("constr", moving.words(word))
        tokens = [n for t in self._piece.tokens for n in moving.led_by(t.leading, puts.get(t, [t]))]
        first = self._piece.steps[0]
        if (
            len(self._piece.steps) == 1
            and isinstance(first, tree.Parens)
            and "(*" not in first.text
        ):
            tokens = tokens[1:-1]
        self._require_same_meaning(tokens)
        return tokens

    def _require_same_meaning(self, body: list[Token]) -> None:
        site, start = self._piece.site, self._piece.start
        names = {name: Token(name, " ", -3 - i, NAME) for i, name in enumerate(self.parameters)}
        opening = [*moving.words("fun"), *names.values(), *moving.words(" =>")] if names else []
        tokens = [*opening, *moving.led_by(" ", body)]
        function = moving.read_tactic(tokens, site, start)
        expected = []
        for found in self._needs.code.occurrences:
            word, binder = found.token.text, found.binder
            is_own = binder and binder.kind == Binding.VARIABLE and binder.token.start >= start
            is_unaffected = found.role == Role.CONSTRUCTOR or (
                found.role == Role.CALL
                and not binder
                and not (found.is_bare and not site.scope.tactic(word))
            )
            if word in names and not is_own and not is_unaffected:
                binder = Binder(Binding.VARIABLE, names[word], function)
            expected.append(found._replace(binder=binder))
        after = traced(self._resolver.resolve(function, site), function, tokens)
        if changed := changed_meaning(expected, after, site.scope, in_proof=False):
            raise self._refusal(Why.NAME_CAPTURED, changed.token.text)

    def can_rename(self, renaming: dict[str, str]) -> bool:
        """Whether the range does the same with the model's names for its parameters."""
        changed = {theirs for ours, theirs in renaming.items() if ours != theirs}
        site, code = self._piece.site, self._needs.code
        seen = self._resolver.read_by_notations(code)
        fixed = {
            found.token.text
            for found in code.occurrences
            if moving.depends_on_spelling(found, code, site.scope) or found.role == Role.CONSTRUCTOR
        }
        return not changed or (changed.isdisjoint(fixed | seen) and seen.isdisjoint(renaming))

    def call(self, parameters: list[str]) -> Edit:
        piece = self._piece
        tokens = moving.words(self._name)
        for name in parameters:
            tokens += self._needs.argument(name, piece.place.evaluated and not piece.place.one_goal)
        new = moving.Replacement(piece.start, piece.end, tokens)
        if reason := moving.misreading(self._resolver, piece.site, new, ()):
            raise Refusal(reason)
        return Edit(piece.start, piece.end, moving.printed(tokens, piece.site.scope))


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
    resolver: ProjectResolver, document: Document, where: str, name: str, everywhere: bool = False
) -> list[FileChange]:
    """With `everywhere`, later occurrences in the file become calls too, where that is safe."""
    piece = _chosen(document, *offsets(document.text, where))
    home = Site(document, document.statement(piece.site.sentence))
    refuse_if(name_conflicts(resolver, name, home))
    hidden = hidden_uses(resolver, name, home)
    refuse_if(Why.NAME_HIDES.at(use.document, use.token.start, name) for use in hidden)
    model = _Extraction(resolver, piece, home, name)
    head = " ".join(["Ltac", name, *model.parameters, ":="])
    calls = [model.call(model.parameters)]
    for other in _later_pieces(home, piece.tokens[0].text) if everywhere else ():
        renaming = _renaming(piece, other, model.parameters)
        overlaps = any(other.start < call.end and call.start < other.end for call in calls)
        if renaming is None or overlaps or "(*" in document.text[other.start : other.end]:
            continue
        with contextlib.suppress(Refusal):
            passed = [renaming.get(parameter, parameter) for parameter in model.parameters]
            again = _Extraction(resolver, other, home, name)
            if (
                sorted(again.parameters) == sorted(passed)
                and len(again.body) == len(model.body)
                and again.can_rename(renaming)
            ):
                calls.append(again.call(passed))
    definition = _definition(home, head, moving.printed(model.body, home.scope))
    return resolver.file_changes({document: [definition, *calls]})


def _later_pieces(home: Site, word: str) -> Iterator[_Piece]:
    """Those that can see a definition put before `home`."""
    document = home.document
    for index, (start, end, _, scope) in enumerate(document.spans[home.sentence :], home.sentence):
        if home.scope.block not in scope.block.chain:
            return
        yield from _pieces(document, index) if word in document.text[start:end] else ()


def _definition(home: Site, head: str, body: str) -> Edit:
    """Before the statement, and before the comment that leads into it."""
    document, index = home
    text, start = document.text, document.spans[index].start
    position, own_line = before_sentence(document, index)
    indent, ending = indentation(text, start), line_ending(text, start)
    space = f"{ending}{indent}  " if "\n" in body else " "
    written = f"{head}{space}{body}."
    return Edit(
        position, position, f"{indent}{written}{ending}{ending}" if own_line else f"{written} "
    )
