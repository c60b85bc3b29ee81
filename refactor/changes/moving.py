"""Whether a piece of Ltac means the same when it is read at another sentence."""

from __future__ import annotations

from collections.abc import Iterator

from refactor.names.gallina import Site, local_names, meaning_may_shift
from refactor.names.references import Resolver
from refactor.names.term_binders import Binder, binders
from semantics.core import terms as core
from semantics.scope.modules import Scope
from semantics.syntax import commands, scoping, tree
from semantics.syntax.cursor import RESERVED
from semantics.syntax.places import Place, walk_placed
from semantics.syntax.tokens import NAME, NUMBER, STRING, Token

SYNTAX_WORDS = RESERVED | frozenset(
    """_ after before beta bottom constr context delta dependent eqn equality eta eval fresh goal
    ident into iota ltac of open_constr proof reverse top type uconstr until value zeta Prop Type
    Set simpl cbv cbn lazy compute hnf red unfold fold pattern vm_compute apply eapply eauto
    refine inversion induction destruction rewrite""".split()
)
_NEUTRAL_SIGNS = frozenset(
    "( ) [ ] | , : := ? ! @ _ <- -> <-> /\\ \\/ ~ = <> |- => & ; .. () //".split()
)


def bound_in(root: tree.Node) -> set[str]:
    """The names that the code itself binds or introduces."""
    return scoping.spelled_names(root).union(token.text for token in scoping.binders(root.walk()))


def own_tokens(node: tree.Node) -> list[Token]:
    """Those of its terms and arguments, without the tactic's name or any nested tactic."""
    if not isinstance(node, tree.Atom | tree.Value | tree.Term):
        return []
    return [item for item in node.items[isinstance(node, tree.Atom) :] if isinstance(item, Token)]


def term_binders(node: tree.Node) -> list[Binder]:
    return binders(own_tokens(node))


def takes_databases(node: tree.Node) -> bool:
    return node.first_token.text.endswith(("auto", "trivial", "autorewrite", "autounfold"))


def term_tokens(root: tree.Node, variables: frozenset[str], scope: Scope) -> Iterator[Token]:
    """The words, numbers and signs whose meaning Gallina's scope decides."""
    own = bound_in(root)
    for node, place in walk_placed(root, Place(bound=variables)):
        tokens = own_tokens(node)
        if isinstance(node, tree.Name) and not scope.tactic(node.name.text):
            tokens = [node.name]
        if not tokens:
            continue
        syntax = SYNTAX_WORDS | {w for form in getattr(node, "forms", ()) for w in form.words}
        searches = takes_databases(node)
        names_databases = False
        for position, token in enumerate(tokens):
            if searches and token.text in ("with", "in", "using"):
                names_databases = token.text == "with"
            if names_databases or (position and tokens[position - 1].text == "%"):
                continue
            is_clause_star = token.text == "*" and tokens[position - 1].text in ("in", "|-")
            is_variable = token.text in place.bound or token.text in own
            if not (
                token.text in syntax
                or token.text in _NEUTRAL_SIGNS
                or is_variable
                or is_clause_star
            ):
                yield from [token] * (
                    token.kind != STRING and not (searches and token.kind == NUMBER)
                )


def respelled(resolver: Resolver, token: Token, home: Site, site: Site) -> str | None:
    """How to write at `site` what the token means at `home`, if we can be sure."""
    low, high = sorted((home.sentence, site.sentence))
    same_file = home.document is site.document
    steady = same_file and meaning_may_shift(home.document, low, high) is None
    if token.kind != NAME:
        return token.text if steady else None
    if home != site and token.text in _may_hide_globals(site):
        return None
    declared = resolver.gallina.declarations(token.text.rpartition(".")[2])
    if steady and not any(
        d.document is home.document and low <= d.sentence <= high for d in declared
    ):
        return token.text
    return resolver.globals.spelling(token.text, home, site)


def _may_hide_globals(site: Site) -> set[str]:
    """In a definition, only the names that it introduces, or that a term binds around a tactic."""
    sentence = site.document.sentence(site.sentence)
    is_plain = not any(isinstance(n, tree.Quotation | tree.Suffixed) for n in sentence.walk())
    if sentence.kind == commands.LTAC and is_plain and not site.scope.grammar.ssreflect:
        return scoping.spelled_names(sentence)
    return local_names(*site)


def tactic_spelling(name: str, home: Scope, site: Scope) -> str | None:
    """The shortest name at `site` for the tactic that `name` is at `home`."""
    target = home.tactic(name)
    if target is None:
        return name if site.tactic(name) is None else None
    parts = (*target.path, target.name)
    spellings = [name, *(".".join(parts[i:]) for i in reversed(range(len(parts))))]
    return next((spelling for spelling in spellings if site.tactic(spelling) is target), None)


def uses_fresh(term: core.Expr) -> bool:
    return any(isinstance(node, core.Build) and node.kind == "fresh" for node in term.walk())


def same_notations(one: tree.Node, other: tree.Node) -> bool:
    """Whether a tree and its reading at another site use the same productions."""
    forms = [[n.forms for n in root.walk() if isinstance(n, tree.Atom)] for root in (one, other)]
    return forms[0] == forms[1]
