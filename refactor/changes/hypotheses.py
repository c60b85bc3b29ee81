"""Which words of a proof step are hypotheses, and how to pass them to a definition."""

from __future__ import annotations

import re
from collections.abc import Iterator

from refactor.names.gallina import words_of
from refactor.names.references import Resolver
from refactor.names.spelling import Site
from semantics.effects.surroundings import required_documents
from semantics.logic.elaboration import prelude_names
from semantics.syntax import scoping, tree

_NAMELESS = frozenset(
    "idtac split left right constructor exists exact apply eapply rewrite simpl cbn unfold"
    " reflexivity symmetry f_equal assumption auto eauto trivial".split()
)
"""Tactics that add no hypothesis under a name of Coq's choosing."""
INVENTED = re.compile(r"(?:IH|Heq)[\w']+|[Ha-z]\d*")
"""The shapes of the names that Coq chooses."""
_SECTION_LOCAL = frozenset("Variable Variables Hypothesis Hypotheses Context Let".split())


def is_global(resolver: Resolver, word: str, site: Site) -> bool:
    """Whether something before the site declares the word, other than as a section variable."""
    word = word.rpartition(".")[2]
    if word in prelude_names():
        return True
    declarations = resolver.gallina.declarations(word)
    required = required_documents(site.document) if declarations else set()
    return any(
        document in required
        and (document is not site.document or index < site.sentence)
        and not _SECTION_LOCAL.intersection(words_of(document, index)[:2])
        for document, index in declarations
    )


def may_be_either(resolver: Resolver, word: str, site: Site, local: set[str]) -> bool:
    """A global loses its implicit arguments as a parameter, and a hypothesis must be one."""
    if not word.isidentifier() or not is_global(resolver, word, site):
        return False
    return (word in local) != bool(INVENTED.fullmatch(word))


def made_inside(body: tree.Tactic, hypotheses: list[str]) -> Iterator[str]:
    """Those that Coq may name only once the range runs, as `induction` does `IHn`."""
    leaves = [node for node in body.walk() if isinstance(node, tree.Atom | tree.Call)]
    for word in hypotheses:
        first = next(token.start for token in body.tokens() if token.text == word)
        if not all(_invents_no_name(leaf) for leaf in leaves if leaf.end <= first):
            yield word


def _invents_no_name(leaf: tree.Node) -> bool:
    head, *rest = [token.text for token in leaf.tokens()]
    spelled_out = bool(rest) and all(word.isidentifier() and word != "until" for word in rest)
    return head in _NAMELESS or (head in ("intro", "intros") and spelled_out)


def used_before_introduced(body: tree.Tactic) -> Iterator[str]:
    """Names such as `H` in `apply H; intro H`, which cannot be both a parameter and new."""
    atoms = [node for node in body.walk() if isinstance(node, tree.Atom)]
    for word in sorted({name for atom in atoms for name in scoping.introduced(atom)}):
        first = next(token.start for token in body.tokens() if token.text == word)
        around = [atom for atom in atoms if atom.start <= first < atom.end]
        if not around or word not in scoping.introduced(around[-1]):
            yield word
            continue
        words = [token.text for token in around[-1].tokens()]
        subject = words[: words.index("as")] if "as" in words else words
        if words[0] != "intros" and word in subject and words.count(word) > 1:
            yield word


def arguments(body: tree.Tactic, names: list[str], hypotheses: list[str]) -> list[str]:
    """A bare name must exist at the call. An `ident:` is looked up where it is used."""
    late = set(made_inside(body, hypotheses))
    return [f"ident:({name})" if name in late else name for name in names]
