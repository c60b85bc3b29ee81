"""Recognises a recursion over a term that cannot fail, such as the one that finds its head."""

from __future__ import annotations

from semantics.core import terms as core
from semantics.core.terms import Expr
from semantics.scope.document import Definition

_APPLICATION = frozenset({"?", "_", "(", ")"})


def _is_application(pattern: core.Pattern) -> bool:
    """Whether it has only variables and holes, so that each variable gets a closed term."""
    return all(isinstance(p, core.Binder) or p in _APPLICATION for p in pattern.conclusion)


def never_backtracks(definition: Definition, body: Expr) -> bool:
    """Whether it is one `match` on its argument, in which no branch can fail."""
    if not (isinstance(body, core.Lambda) and isinstance(match := body.body, core.Match)):
        return False
    if len(body.names) != 1 or match.subject != core.Var(body.names[0]):
        return False
    itself = core.Ref(definition.name, definition)
    for clause in match.clauses:
        terms = [core.Var(name) for name in (*body.names, *clause.names)]
        calls = [core.App(itself, (term,)) for term in terms]
        if not _is_application(clause.pattern) or clause.body not in (*terms, *calls):
            return False
    return match.keyword == "match" and match.clauses[-1].pattern.is_wildcard
