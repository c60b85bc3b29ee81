"""Gives other names to the variables of a body, where its own would capture or be captured."""

from __future__ import annotations

from collections.abc import Container, Iterable

from refactor.changes.moving import SYNTAX_WORDS, takes_databases, term_binders
from semantics.syntax import scoping, tree
from semantics.syntax.places import Place, walk_placed
from semantics.syntax.tokens import NAME, Token

_DEFINES = frozenset("pose epose set eset assert".split())
"""After these, the `x` of `(x := t)` is a variable. After the others it is an argument's label."""


def new_names(body: tree.Tactic, clashing: Iterable[str], taken: Container[str]) -> dict[str, str]:
    """For those names that are, wherever they stand, variables that the body itself binds."""
    used = {token.text for token in body.tokens()}
    renamed = {}
    for name in sorted(set(clashing) - _not_variables(body)):
        new = name
        while new in used or new in taken:
            new += "'"
        used.add(new)
        renamed[name] = new
    return renamed


def _not_variables(body: tree.Tactic) -> set[str]:
    binding = set(scoping.binders(body.walk()))
    found = set(SYNTAX_WORDS)
    for node, place in walk_placed(body, Place()):
        tokens = [part for part in node.parts() if isinstance(part, Token)]
        found.update(word for form in getattr(node, "forms", ()) for word in form.words)
        texts = ["", *(token.text for token in tokens), ""]
        holds_terms = isinstance(node, tree.Atom | tree.Value | tree.Term)
        is_unclear = holds_terms and takes_databases(node)
        found.update(binder.name.text for binder in term_binders(node))
        for before, token, after in zip(texts, tokens, texts[2:], strict=False):
            is_label = holds_terms and after == ":=" and texts[1] not in _DEFINES
            is_variable = token.text in place.bound and not (is_label or before == "%")
            if token.kind == NAME and (is_unclear or not (is_variable or token in binding)):
                found.add(token.text)
    return found
