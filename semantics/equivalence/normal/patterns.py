"""What can be told of a pattern from its text: its head, and which variables could be `_`."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from semantics.names.declarations import Kind
from semantics.names.globals import Global
from semantics.names.resolver import Resolver
from semantics.names.term_notations import PRELUDE_SIGNS
from semantics.scope.document import Site
from semantics.scope.outline import BlockKind
from semantics.scope.standard_library import ROOTS
from semantics.syntax import brackets
from semantics.syntax.cursor import RESERVED
from semantics.syntax.notations import QUANTIFIERS
from semantics.syntax.tokens import NAME, NUMBER, Token

_HEADS = {
    "->": "forall",
    "<->": "iff",
    "\\/": "or",
    "/\\": "and",
    "~": "not",
    "=": "eq",
    "<>": "not",
    "::": "cons",
}
"""The prelude's connectives, the loosest first."""
_RELATIONS = frozenset({"=", "<>", "<", "<=", ">", ">="})
_PLAIN_SIGNS = frozenset({"?", "@", "(", ")", "_"})


class PatternReader:
    def __init__(self, resolver: Resolver, site: Site) -> None:
        self._resolver, self._site = resolver, site

    def _is_word(self, token: Token) -> bool:
        is_keyword = token.text in RESERVED or token.text in self._site.scope.grammar.keywords
        return token.kind in (NAME, NUMBER) and not is_keyword and token.text not in QUANTIFIERS

    def _is_plain(self, token: Token) -> bool:
        return token.text in _PLAIN_SIGNS or token.text in PRELUDE_SIGNS or self._is_word(token)

    def is_from_prelude(self, term: Sequence[Token], signs: Collection[str] | None = None) -> bool:
        """Whether the notations with these signs, or all of the term's, are the prelude's."""
        used = self._resolver.term_notations.in_force(term, self._site)
        others = {word for one in used if one.site for word in (one.sign, *one.shape.split())}
        is_unread = self._resolver.globals.unread(self._site) and self._site.scope.grammar.missing
        return not is_unread and not (others if signs is None else others.intersection(signs))

    def head(self, term: Sequence[Token], variables: set[str]) -> str:
        """The constant at its head, `forall` for a product, or nothing if that is not certain."""
        while (inner := brackets.without_parentheses(term)) != term:
            term = inner
        outer = [term[group[0]] for group in brackets.outermost(term)]
        if self._has_own_notation(outer):
            return ""
        texts = [token.text for token in outer]
        if texts[0] in ("forall", "exists"):
            is_known = self.is_from_prelude(term, {texts[0]}) and ":=" not in (t.text for t in term)
            return {"forall": "forall", "exists": "ex"}[texts[0]] if is_known else ""
        binder = next((i for i, text in enumerate(texts) if text in ("forall", "exists")), None)
        outer, texts = outer[:binder], texts[:binder]
        if "context" in texts or not all(map(self._is_plain, outer)):
            return ""
        signs = [text for text in texts if text in PRELUDE_SIGNS]
        if not signs:
            name = texts[texts[0] == "@"]
            found = (
                self._resolver.globals.meanings(name, self._site) if name not in variables else []
            )
            if name == "0" and len(term) == 1:
                return "O" if self.is_from_prelude(term) else ""
            is_rigid = [_is_rigid(one) for one in found] == [True]
            return name.rpartition(".")[2] if is_rigid and self.is_from_prelude(term, texts) else ""
        if not self.is_from_prelude(term, {texts[0], texts[-1]} & PRELUDE_SIGNS):
            return ""  # A sign at either end may be a prefix or a suffix of any level.
        loosest = next((sign for sign in _HEADS if sign in signs), "")
        if loosest == "~" and texts[0] != "~":
            return ""
        if loosest == "::":
            is_plain = set(signs) == {"::"} and self._is_list(term)
            return "cons" if is_plain else ""
        if loosest in _RELATIONS and sum(sign in _RELATIONS for sign in signs) > 1:
            return ""
        return _HEADS[loosest] if loosest and self.is_from_prelude(term, {loosest}) else ""

    def is_as_written(self, terms: Sequence[Sequence[Token]]) -> bool:
        """Whether no abbreviation or notation can drop a part of these, repeat it or bind in it."""
        names = (token.text for term in terms for token in term if token.kind == NAME)
        found = (self._resolver.globals.find(name, self._site) for name in names)
        has_abbreviation = any(one and one.is_abbreviation for one in found)
        return not has_abbreviation and all(map(self.is_from_prelude, terms))

    def _has_own_notation(self, term: Sequence[Token]) -> bool:
        """Whether a notation from outside the standard library may fit the term."""
        homes = (one.site for one in self._resolver.term_notations.in_force(term, self._site))
        return any(home and home.document.library.path[0] not in ROOTS for home in homes)

    def _is_list(self, term: Sequence[Token]) -> bool:
        used = self._resolver.term_notations.in_force(term, self._site)
        is_open = any(one.is_default and one.shape == "_ :: _" for one in used)
        return is_open and self.is_from_prelude(term, {"::"})

    def acts_as_wildcard(self, variable: Token, term: Sequence[Token]) -> bool:
        """`?x` is not `_` under a binder or `context`, nor where a notation may repeat it."""
        before = [token.text for token in term if token.start < variable.start]
        after = [token for token in term if token.start > variable.start][:1]
        is_applied = any(self._is_word(t) or t.text in _PLAIN_SIGNS - {")"} for t in after)
        is_argument = len(before) > 1 and (before[-2] in ("_", ")") or before[-2][-1].isalnum())
        is_argument &= before[-2:-1] != ["if"]
        if before[-1] != "?" or {"->", "then"} & set(before) or (is_applied and not is_argument):
            return False
        inner = [t for t in term if t.text not in ("if", "then", "else", ",")]
        # `a <= b <= c` has `b` twice.
        is_chain = sum(token.text in _RELATIONS - {"="} for token in term) > 1
        if "context" in before or is_chain or self._has_own_notation(term):
            return False
        if not all(map(self._is_plain, inner)):
            return False
        found = (self._resolver.globals.find(t.text, self._site) for t in inner if t.kind == NAME)
        signs = {token.text for token in term} - {"+", "-", "*"}
        return not any(one and one.is_abbreviation for one in found) and self.is_from_prelude(
            term, signs - {token.text for token in term if token.kind == NUMBER}
        )


def _is_rigid(meaning: object) -> bool:
    is_constant = getattr(meaning, "kind", None) in (Kind.CONSTANT, Kind.CONSTRUCTOR)
    if not (isinstance(meaning, Global) and is_constant and not meaning.is_abbreviation):
        return False
    # A functor's argument may put another term for a `Parameter Inline`.
    blocks = meaning.declaration.site.scope.block.chain if meaning.declaration else ()
    return all(block.kind != BlockKind.SIGNATURE for block in blocks)
