"""Which words of a proof step are hypotheses, and how to pass them to a definition."""

from __future__ import annotations

import re
from collections.abc import Iterator

from refactor.changes import moving
from refactor.names.gallina import Site
from refactor.names.references import Resolver
from refactor.names.term_binders import in_views, nesting
from semantics.syntax import scoping, tree
from semantics.syntax.chains import steps_of
from semantics.syntax.tokens import NAME, Token

_NAMELESS = frozenset(
    "idtac split left right constructor exists exact apply eapply rewrite simpl cbn unfold"
    " reflexivity symmetry f_equal assumption auto eauto trivial".split()
)
"""Tactics that add no hypothesis under a name of Coq's choosing."""
INVENTED = re.compile(r"(?:IH|Heq)[\w']+|[Ha-z]\d*")
"""The shapes of the names that Coq chooses."""
_DEFINING = frozenset("assert eassert enough eenough pose epose set eset evar".split())
_AROUND_NAMES = frozenset("as eqn , in by using with at after before".split())
_DECLARING = frozenset(
    """intros eintros apply eapply assert eassert enough eenough pose epose set eset remember
    eremember generalize destruct edestruct induction einduction inversion
    inversion_clear""".split()
)
"""In a definition, only these let later tactics mention the names that they give."""


def may_be_either(resolver: Resolver, word: str, site: Site, local: set[str]) -> bool:
    """A global loses its implicit arguments as a parameter, and a hypothesis must be one."""
    if word in site.scope.grammar.keywords:
        # Whether a notation reserves its word depends on levels.
        return word in local
    if not word.isidentifier() or not resolver.globals.may_be_constant(word, site):
        return False
    return (word in local) != bool(INVENTED.fullmatch(word))


def made_inside(body: tree.Tactic, hypotheses: list[str]) -> Iterator[str]:
    """Those that Coq may name only once the range runs, as `induction` does `IHn`."""
    return (word for word in hypotheses if _may_be_new(body, _offsets(body, word)[0]))


def _offsets(body: tree.Tactic, word: str) -> list[int]:
    return [token.start for token in body.tokens() if token.text == word]


def _may_be_new(body: tree.Tactic, offset: int) -> bool:
    leaves = (node for node in body.walk() if isinstance(node, tree.Atom | tree.Call))
    return not all(_invents_no_name(leaf) for leaf in leaves if leaf.end <= offset)


def _invents_no_name(leaf: tree.Node) -> bool:
    head, *rest = [token.text for token in leaf.tokens()]
    spelled_out = bool(rest) and all(word.isidentifier() and word != "until" for word in rest)
    return head in _NAMELESS or (head in ("intro", "intros") and spelled_out)


def names_given(body: tree.Node) -> list[Token]:
    """Where its built-in tactics name a hypothesis."""
    atoms = (node for node in body.walk() if isinstance(node, tree.Atom))
    return [token for atom in atoms for token in _given(atom)]


def _given(atom: tree.Atom) -> Iterator[Token]:
    head, tokens = atom.first_token.text, moving.own_tokens(atom)
    texts = [token.text for token in tokens]
    if head in _DEFINING and texts[:1] == ["("] and texts[2:3] in ([":"], [":="]):
        yield tokens[1]
    naming = head in ("intro", "intros", "eintros") and texts[:1] != ["until"]
    views = in_views(tokens)
    for token, depth in zip(tokens, nesting(tokens), strict=True):
        if depth == 0 and token.text in _AROUND_NAMES:
            naming = token.text in ("as", "eqn")
        elif naming and token.kind == NAME and token not in views and token.text != "_":
            yield token


def used_before_given(body: tree.Tactic) -> set[str]:
    """Such as `H` in `apply H; intro H`."""
    given = names_given(body)
    return {t.text for t in given if _offsets(body, t.text)[0] not in (g.start for g in given)}


def unbound(body: tree.Tactic) -> list[str]:
    """The words that a definition would take for globals, though the range binds them somewhere."""
    found: set[str] = set()
    _declared_after(body, frozenset(), found)
    in_terms = {b.name.text for node in body.walk() for b in moving.term_binders(node)}
    return sorted(found & (scoping.spelled_names(body) | in_terms) - moving.SYNTAX_WORDS)


def _declared_after(node: tree.Node, known: frozenset[str], found: set[str]) -> frozenset[str]:
    if isinstance(node, tree.Then):
        for step in steps_of(node):
            known = _declared_after(step, known, found)
        return known
    if isinstance(node, tree.Parens):
        return _declared_after(node.body, known, found)
    children = list(node.children())
    if isinstance(node, tree.ThenEach):
        known = _declared_after(children.pop(0), known, found)
    for child in children:
        _declared_after(child, known, found)
    given = list(_given(node)) if isinstance(node, tree.Atom) else []
    found |= {token.text for token in _free_tokens(node) if token not in given} - known
    is_built_in = isinstance(node, tree.Atom) and all(form.builtin for form in node.forms)
    declares = is_built_in and node.first_token.text in _DECLARING
    return known.union(token.text for token in given if declares)


def _free_tokens(node: tree.Node) -> Iterator[Token]:
    """Those that are neither bound by a term nor the label of an argument."""
    if isinstance(node, tree.Name):
        yield node.name
    tokens, binders = moving.own_tokens(node), moving.term_binders(node)
    for index, token in enumerate(tokens):
        is_label = [t.text for t in tokens[index - 1 : index + 2 : 2]] == ["(", ":="]
        is_bound = any(
            token is name or (name.text == token.text and index in scope) for name, scope in binders
        )
        if not (is_label or is_bound):
            yield token


def arguments(
    resolver: Resolver, site: Site, body: tree.Tactic, names: list[str], hypotheses: list[str]
) -> list[str]:
    """A bare name stands for what it names at the call. An `ident:` is looked up at each use."""
    late = {word for word in hypotheses if _may_be_new(body, _offsets(body, word)[-1])}
    late.update(word for word in hypotheses if resolver.globals.may_be_in_scope(word, site))
    late.update(word for word in unbound(body) if word in hypotheses)
    return [f"ident:({name})" if name in late else name for name in names]
