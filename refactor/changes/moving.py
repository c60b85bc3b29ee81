"""Whether a piece of Ltac means the same when it is read at another sentence."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from refactor.names.gallina import command_word, local_names, meaning_may_shift
from refactor.names.references import Resolver
from semantics.core import terms as core
from semantics.logic.elaboration import prelude_names
from semantics.scope.document import Document
from semantics.scope.modules import Scope
from semantics.syntax import scoping, tree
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


class Site(NamedTuple):
    document: Document
    sentence: int

    @property
    def scope(self) -> Scope:
        return self.document.spans[self.sentence].scope


def bound_in(root: tree.Node) -> set[str]:
    """The names that the code itself binds or introduces."""
    names: set[str] = set()
    for node in root.walk():
        if isinstance(node, tree.Atom):
            names |= scoping.introduced(node)
        elif isinstance(node, tree.Clause):
            names.update(token.text for token in tree.pattern_variables(node.pattern))
        elif isinstance(node, tree.Fun | tree.Binding):
            names.update(token.text for token in node.parameters)
            names.update([node.name.text] if isinstance(node, tree.Binding) else [])
    return names


def term_tokens(root: tree.Node, variables: frozenset[str], scope: Scope) -> Iterator[Token]:
    """The words, numbers and signs whose meaning Gallina's scope decides."""
    own = bound_in(root)
    for node, place in walk_placed(root, Place(bound=variables)):
        if isinstance(node, tree.Name) and not scope.tactic(node.name.text):
            tokens = [node.name]
        elif isinstance(node, tree.Atom | tree.Value | tree.Term):
            tokens = [
                item
                for item in node.items[isinstance(node, tree.Atom) :]
                if isinstance(item, Token)
            ]
        else:
            continue
        syntax = SYNTAX_WORDS | {w for form in getattr(node, "forms", ()) for w in form.words}
        searches = node.first_token.text.endswith(("auto", "trivial", "autorewrite", "autounfold"))
        for position, token in enumerate(tokens):
            if searches and token.text == "with":
                break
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
    if token.text in local_names(*site) and home != site:
        return None
    declared = resolver.gallina.declarations(token.text.rpartition(".")[2])
    if steady and not any(
        d.document is home.document and low <= d.sentence <= high for d in declared
    ):
        return token.text
    if not declared:
        return token.text if token.text in prelude_names() else None
    own = [d for d in declared if d.document is home.document and d.sentence <= home.sentence]
    meant = own[-1] if own else declared[0]
    unique = len(declared) == 1 and token.text not in prelude_names()
    if "." in token.text or not (unique or own) or not _is_at_top(meant.document, meant.sentence):
        return None
    if (
        own
        and not unique
        and meaning_may_shift(home.document, meant.sentence, home.sentence) is not None
    ):
        return None
    visible = meant.document is site.document or site.scope.imports(meant.document.library.module)
    return (
        token.text if unique and visible else ".".join((*meant.document.library.path, token.text))
    )


def _is_at_top(document: Document, index: int) -> bool:
    """Outside every module, and not a section's variable."""
    if command_word(document, index) in (
        "Variable",
        "Variables",
        "Hypothesis",
        "Hypotheses",
        "Context",
        "Let",
    ):
        return False
    words = [command_word(document, earlier) for earlier in range(index)]
    return (
        words.count("Module") + words.count("Section") <= words.count("End")
        or "Module" not in words
    )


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
