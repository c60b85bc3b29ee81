"""What can be told of a pattern from its text: its head, and which variables could be `_`."""

from __future__ import annotations

from collections.abc import Sequence

from semantics.names.declarations import Kind
from semantics.names.resolver import Resolver
from semantics.names.term_notations import PRELUDE_SIGNS
from semantics.scope.document import Site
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

    def _is_prelude(self, signs: set[str], term: Sequence[Token]) -> bool:
        meanings = self._resolver.term_notations.in_force(term, self._site)
        is_unread = self._resolver.globals.unread(self._site) and self._site.scope.grammar.missing
        return not is_unread and all(m.is_from_prelude for m in meanings if m.terminals & signs)

    def head(self, term: Sequence[Token], variables: set[str]) -> str:
        """The constant at its head, `forall` for a product, or nothing if that is not certain."""
        while (inner := brackets.without_parentheses(term)) != term:
            term = inner
        outer = [term[group[0]] for group in brackets.outermost(term)]
        texts = [token.text for token in outer]
        if texts[0] in ("forall", "exists"):
            is_known = self._is_prelude({texts[0]}, term)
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
            kinds = [getattr(one, "kind", None) for one in found]
            is_rigid = kinds in ([Kind.CONSTANT], [Kind.CONSTRUCTOR]) and self._is_prelude(
                set(texts), term
            )
            return name.rpartition(".")[2] if is_rigid else ""
        loosest = next((sign for sign in _HEADS if sign in signs), "")
        if loosest == "~" and texts[0] != "~":
            return ""
        if loosest in _RELATIONS and sum(sign in _RELATIONS for sign in signs) > 1:
            return ""
        return _HEADS[loosest] if loosest and self._is_prelude({loosest}, term) else ""

    def acts_as_wildcard(self, variable: Token, term: Sequence[Token]) -> bool:
        """`?x` is not `_` under a binder, nor where a notation may repeat it."""
        before = [token for token in term if token.start < variable.start]
        is_first_order = before[-1].text == "?" and "->" not in (token.text for token in before)
        inner = [t for t in term if t.text not in ("context", "[", "]", "if", "then", "else", ",")]
        if not is_first_order or not all(map(self._is_plain, inner)):
            return False
        found = (self._resolver.globals.find(t.text, self._site) for t in inner if t.kind == NAME)
        return not any(one and one.kind == Kind.ABBREVIATION for one in found) and self._is_prelude(
            {token.text for token in inner} & (PRELUDE_SIGNS - {"+", "-", "*"}), term
        )
