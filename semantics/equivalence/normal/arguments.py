"""Decides when an argument that is a name may be written in the body for its parameter."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator

from semantics.core import terms as core
from semantics.core.terms import Expr, Parts
from semantics.equivalence.normal import forms
from semantics.equivalence.normal.forms import BARE, INTRODUCED, Held
from semantics.syntax.tokens import IDENT

_NEVER_MISSING = frozenset({"ident", "ipattern", INTRODUCED})
_AVOIDED_BY_FRESH = frozenset({"ipattern", BARE})


def _parts(term: Expr) -> Parts:
    return getattr(term, "parts", ()) or getattr(term, "conclusion", ())


def _marks(term: Expr, name: str) -> Iterator[set[object]]:
    """The marks of each use of the variable in the text of this one term."""
    parts = _parts(term)
    for index in (i for i, part in enumerate(parts) if part == core.Var(name)):
        yield set(itertools.takewhile(forms.MARKS.__contains__, parts[index + 1 :]))


def is_unused_fresh(name: str, value: core.Build, body: Expr) -> bool:
    strings = (
        part[1:-1] if isinstance(part, str) and part[0] == '"' else " " for part in value.parts
    )
    base = "".join(strings) if value.parts else "H"
    is_sure = re.fullmatch(IDENT, base) and base.isascii() and base != "_"
    return value.kind == "fresh" and bool(is_sure) and name not in body.free


def fails_at_once_without(name: str, body: Expr) -> bool:
    """On one goal, whether the body fails as passing a missing hypothesis does."""
    while isinstance(body, core.Then | core.Each):
        first, *rest = body.children()
        body = rest[0] if rest and first == core.IDTAC else first
    return isinstance(body, core.Atom) and any(forms.NEEDED in one for one in _marks(body, name))


def accepts_name(name: str, kind: str, body: Expr, may_clear: Callable[[Expr], bool]) -> bool:
    """Whether each use does with a name what it does with a value of this kind that holds it."""
    is_term = kind not in _NEVER_MISSING | {"hyp"}
    may_be_gone = any(isinstance(node, core.Repeat | core.Do | core.LetRec) for node in body.walk())
    for node in body.walk():
        marks, uses = list(_marks(node, name)), node.children().count(core.Var(name))
        if isinstance(node, Held) or (isinstance(node, core.Build) and node.kind == "fresh"):
            if marks or (uses and kind in _AVOIDED_BY_FRESH):
                return False
        elif uses > len(marks) and not isinstance(node, core.Idtac | core.Fail):
            return False
        for own in marks:
            if forms.BY_VALUE in own or (forms.WHILE_PRESENT in own and is_term and may_be_gone):
                return False
        may_be_gone |= isinstance(node, core.Atom | core.Ref | core.App) and may_clear(node)
    return True


def is_never_missing(value: core.Build) -> bool:
    return value.kind in _NEVER_MISSING or isinstance(value.parts[0], core.Var)


def with_words(term: Expr) -> Expr:
    """A name or a term that was put for a variable becomes part of the text around it."""
    term = term.map(with_words)
    parts = _parts(term)
    if isinstance(term, core.App):
        passed = (core.Build(BARE, words) if (words := _words(a)) else a for a in term.arguments)
        return term.replace(arguments=tuple(passed))
    if not any(map(_words, parts)):
        return term
    spliced: list[object] = []
    follows_words = False
    for before, part in zip(("", *parts), parts, strict=False):
        if not (follows_words and part in forms.MARKS):
            words = _words(part)
            follows_words = bool(words)
            is_enclosed = len(words) < 2 or before == forms.OPENS_TERM
            spliced += (words or (part,)) if is_enclosed else ("(", *words, ")")
    field = "conclusion" if isinstance(term, core.Pattern) else "parts"
    return term.replace(**{field: tuple(spliced)})


def _words(part: object) -> Parts:
    return part.content if isinstance(part, core.Datum) and isinstance(part.content, tuple) else ()
