"""The pattern of a clause. What Ltac2's patterns cannot say becomes a guard before the body."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Expr, Word, call
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import kinds, terms
from refactor.migration.translation.crossings import convert
from refactor.migration.translation.knowledge import Meaning
from refactor.migration.translation.state import (
    Code,
    Context,
    Environment,
    NotNative,
    Variable,
    quoted,
)
from semantics.syntax import tree
from semantics.syntax.gallina import binders_of
from semantics.syntax.tokens import Token
from semantics.versions import Since


class Pattern:
    def __init__(
        self, clause: tree.Clause, match: tree.Match, environment: Environment, context: Context
    ) -> None:
        assert clause.body
        self._environment, self._context = environment, context
        self._commits = match.keyword.text == "lazymatch"
        self._in_body = {token.text for token in clause.body.tokens()}
        self._body_binds = {
            name.text for name in binders_of(list(clause.body.tokens()), context.scope.grammar)
        }
        self._counts = Counter(name.text for name in tree.pattern_variables(clause.pattern))
        self.variables: dict[str, Variable] = {}
        self._unused: dict[str, str] = {}
        self.guards: list[tuple[str | None, Expr]] = []
        """Each with the name that it binds, if any."""
        self._temporaries: list[str] = []
        try:
            for token in clause.body.tokens():
                binder = context.kinds.binder(token)
                is_own = binder and clause.pattern.start <= binder.token.start < clause.pattern.end
                if is_own and token.text not in self._counts:
                    raise NotNative(f"it binds `{token.text}` for the clause")
            self.words = self._whole(clause.pattern, isinstance(match.subject, tree.Goal))
        except NotNative as refusal:
            raise Refused(
                Stays.PATTERN.because(
                    quoted(clause.pattern) + (f": {refusal}" if refusal.args else "")
                )
            ) from None

    def guarded(self, body: Expr) -> Expr:
        for variable in reversed(self.variables.values()):
            for term in variable.as_term or ():
                body = ltac2.let(term, call("Control.hyp", Word(variable.name)), body)
                self._temporaries.append(term)
        for name, guard in reversed(self.guards):
            body = ltac2.let(name, guard, body) if name else ltac2.then(guard, body)
        for name in self._temporaries:
            self._context.spelling.release(name)
        return body

    def _bind(self, name: str, kind: kinds.Kind) -> str:
        spelled = self._context.spelling.of(name)
        self.variables[name] = Variable(
            spelled, kind, as_term=[] if kind == kinds.HYPOTHESIS else None
        )
        return spelled

    def _variable(self, name: str) -> str:
        warns = self._context.knowledge.target >= Since.LTAC2_WARNS_OF_UNUSED_VARIABLES
        if name in self._in_body or not warns:
            return self._bind(name, kinds.TERM)
        if name not in self._unused:
            self._unused[name] = self._temporary(self._context.unused(name))
        return self._unused[name]

    def _temporary(self, wish: str) -> str:
        self._temporaries.append(self._context.spelling.new(wish))
        return self._temporaries[-1]

    def _whole(self, pattern: tree.Node, of_goal: bool) -> list[Expr]:
        if isinstance(pattern, tree.Term):
            return (
                [Word("[ |- _ ]", pattern.start)] if of_goal else self._term(pattern.items, False)
            )
        assert isinstance(pattern, tree.GoalPattern)
        words: list[Expr] = [Word("[", pattern.start)]
        for hypothesis in pattern.hypotheses:
            words += [Word(",", hypothesis.comma.start, True)] if hypothesis.comma else []
            words += self._hypothesis(hypothesis)
        self._context.findings.reads_goal |= pattern.conclusion.text != "_"
        words += [Word("|-", pattern.turnstile.start), *self._term(pattern.conclusion.items)]
        return [*words, Word("]", pattern.close.start if pattern.close else -1)]

    def _hypothesis(self, hypothesis: tree.Hypothesis) -> list[Expr]:
        name, items = hypothesis.name.text, hypothesis.pattern.items
        has_value = hypothesis.operator.text == ":="
        if name in self._in_body and name != "_":
            spelled = self._bind(name, kinds.HYPOTHESIS)
        else:
            spelled = self._temporary("local") if has_value else "_"
        head = [Word(spelled, hypothesis.name.start), Word(":", hypothesis.operator.start)]
        if not has_value:
            return [*head, *self._term(items)]
        texts = [token.text for token in terms.only_tokens(items)]
        length = texts.index(":") if ":" in texts else len(texts)
        is_variable = length == 2 and texts[0] == "?" and self._counts[texts[1]] == 1
        if texts[:length] != ["_"] and not is_variable:
            raise NotNative
        is_used = is_variable and texts[1] in self._in_body
        value = self._bind(texts[1], kinds.TERM) if is_used else "_"
        self.guards.append((value, call("value_of", Word(spelled))))
        return [*head, *(self._term(items[length + 1 :]) if ":" in texts else [Word("_")])]

    def _term(self, items: Sequence[Token | tree.Node], is_type: bool = True) -> list[Expr]:
        tokens = terms.only_tokens(items)
        if tokens[0].text != "context":
            words = self._plain(tokens, in_context=False)
            return terms.as_type(words, tokens) if is_type else list(words)
        opening = next(i for i, token in enumerate(tokens) if token.text == "[")
        named = [t for t in tokens[1:opening] if t.text in self._in_body]
        return [
            Word("context", tokens[0].start),
            *(Word(self._bind(t.text, kinds.CONTEXT), t.start) for t in named),
            Word("[", tokens[opening].start, not named and not tokens[opening].leading),
            *self._plain(tokens[opening + 1 : -1], in_context=True),
            Word("]", tokens[-1].start, not tokens[-1].leading),
        ]

    def _plain(self, tokens: list[Token], in_context: bool) -> list[Word]:
        parts, environment = terms.scanned(tokens, self._context), self._environment
        bound = terms.bound_names(parts.values())
        repairs = self._context.repairs
        words = [Word(t.text, t.start, not t.leading and t.start not in repairs) for t in tokens]
        words[0] = Word(words[0].text, words[0].at)
        for index, token in enumerate(tokens[1:], 1):
            if (
                tokens[index - 1].text in ("?", "@?")
                and not token.leading
                and token.text in self._counts
            ):
                is_applied = tokens[index - 1].text == "@?" or tokens[index - 2].text == "@"
                above = set(parts[index].bound) if index in parts and not is_applied else set()
                if above and self._is_unused(token.text, above) and not in_context:
                    words[index - 1 : index + 1] = [Word("", glued=True), words[index - 1]]
                    words[index] = Word("_", words[index].at, words[index].glued)
                else:
                    words[index] = Word(self._variable(token.text), token.start, True)
        for index in terms.mentions(parts):
            token = tokens[index]
            if token.text in bound or (index and tokens[index - 1].text in ("?", "@?")):
                continue
            if token.text in environment.variables or self._is_hypothesis(token):
                if index and tokens[index - 1].text == "@":
                    raise NotNative
                previous = tokens[index - 1] if index else None
                word = terms.antiquotation(f"?{self._expecting(token.text)}", token, previous)
                words[index] = word if index else Word(word.text, word.at)
        return words

    def _is_hypothesis(self, name: Token) -> bool:
        return self._context.meaning(name, self._environment) != Meaning.GLOBAL

    def _is_unused(self, name: str, above: set[str]) -> bool:
        """Under a binder, only Ltac1's `?x` can take a term that mentions it."""
        if name in self._in_body and (self._commits or above & self._body_binds):
            raise NotNative(f"`?{name}` may mention `{min(above)}`")
        return name not in self._in_body and self._counts[name] == 1

    def _expecting(self, name: str) -> str:
        """A new pattern variable, which must turn out to be the same as this one."""
        variable = self._environment.variables.get(name)
        if variable:
            known = Code(Word(variable.name), kind=variable.kind)
        else:
            known = Code(Word(f"@{name}"), kind=kinds.HYPOTHESIS)
        if name in self._counts:
            raise NotNative(f"it both uses and binds `{name}`")
        found = self._temporary(variable.name if variable else self._context.spelling.of(name))
        expected = convert(known, kinds.TERM, self._context).expression
        self.guards.append((None, call("same_term", expected, Word(found))))
        return found
