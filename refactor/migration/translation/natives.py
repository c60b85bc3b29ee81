"""Writes an atomic tactic in Ltac2, or finds that only Ltac1 does the same."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Expr, Word, call
from refactor.migration.translation import kinds, terms
from refactor.migration.translation.state import Code, Draft, Environment, NotNative
from semantics.scope.standard_library import prelude_names
from semantics.syntax import tree
from semantics.syntax.arguments import TERMS, Argument, Reading, read_arguments
from semantics.syntax.tokens import NUMBER, Token
from semantics.tactics.entry import ROCQ, Builtin, Role, Trait
from semantics.tactics.table import REPLACED

_USES = {
    Role.HYPOTHESIS: kinds.AS_HYPOTHESIS,
    Role.NEW: kinds.AS_NEW_NAME,
    Role.REFERENCE: kinds.AS_TERM,
    Role.DATABASE: kinds.OPAQUE,
    Role.VARIABLE: kinds.OPAQUE,
}
_STATES = frozenset("= <> -> → /\\ \\/ ∧ ∨ <-> ↔ < <= > >= ≠ ≤ ~ ¬ * forall exists ∀ ∃".split())
_WITHOUT_ABBREVIATION = frozenset({"exists", "congruence"})


def read_atom(node: tree.Atom | tree.Call | tree.Name | tree.Value, draft: Draft) -> Reading | None:
    """None for a notation, or for anything that the table does not describe."""
    ssreflect = draft.scope.grammar.ssreflect
    reading = read_arguments(node, ssreflect)
    if reading is None or not isinstance(reading.form, Builtin) or reading.form.plugin:
        return None
    return None if ssreflect and node.first_token.text in REPLACED else reading


def note_uses(reading: Reading, environment: Environment, draft: Draft) -> None:
    for argument in reading.arguments:
        role, name = argument.role, argument.name.text if argument.name else ""
        if role == Role.NAME:
            role = Role.HYPOTHESIS if reading.has(Trait.CLEARS) else Role.NEW
        if role == Role.SUBJECT and name and name not in environment.existing:
            environment.use(name, kinds.AS_SUBJECT)
        elif role in TERMS:
            terms.note_uses(argument.words, environment, draft)
        elif role not in (Role.WORD, Role.LABEL, Role.TACTIC):
            for word in argument.words:
                environment.use(word.text, _USES.get(role, kinds.PASSED_ON))


def new_names(reading: Reading, environment: Environment) -> frozenset[str]:
    names = {name.text for name in reading.new_names} - set(environment.variables)
    return frozenset(names if reading.has(Trait.DECLARES) else ())


def _sole_name(words: Sequence[Token | tree.Node]) -> str | None:
    name = Argument(Role.TERM, words).name
    return name.text if name else None


class Native:
    def __init__(
        self,
        reading: Reading,
        environment: Environment,
        draft: Draft,
        nested: Callable[[tree.Tactic], Code],
    ) -> None:
        self._reading, self._environment, self._draft = reading, environment, draft
        self._nested = nested
        self._operands = terms.Operands(environment, draft)
        self._head = " ".join(token.text for token in reading.head)
        in_ltac2 = reading.form.ltac2 if isinstance(reading.form, Builtin) else None
        self._spelled = self._head if in_ltac2 in ("=", None) else str(in_ltac2)
        self._roles = [piece.role for piece in reading.arguments]
        self._is_old = draft.knowledge.target < ROCQ

    def code(self) -> Code:
        """Raises `NotNative`."""
        if self._draft.knowledge.target < self._reading.since:
            raise NotNative
        try:
            special = getattr(self, f"_{self._head.replace(' ', '_')}", lambda: None)
            expression = special() or self._notation(self._spelled)
        except NotNative:
            self._operands.around(ltac2.UNIT)
            raise
        return self._operands.around(expression, self._reading.has(Trait.NEEDS_GOAL))

    def _notation(self, head: str) -> Expr:
        parts: list[Expr] = [Word(head)]
        previous = terms.only_tokens(self._reading.head)[-1]
        for piece in self._reading.arguments:
            parts += self._piece(piece, previous)
            previous = piece.words[-1] if isinstance(piece.words[-1], Token) else previous
        if len(parts) == 1 and head not in _WITHOUT_ABBREVIATION:
            return parts[0]
        return ltac2.Notation(tuple(parts), swallows=Role.TACTIC in self._roles)

    def _piece(self, piece: Argument, previous: Token) -> Sequence[Expr]:
        role, items = piece.role, piece.words
        first = items[0]
        if isinstance(first, tree.Tactic) and role == Role.TACTIC:
            nested = self._nested(first)
            return [nested.on_each_goal() if self._head == "now" else nested.expression]
        if role in TERMS:
            words = self._subject(items) if role == Role.SUBJECT else self._term(role, items)
            if isinstance(first, Token) and words[0].text[0] in "$&":
                words[0] = terms.antiquotation(words[0].text, first, previous)
            return words
        assert isinstance(first, Token)
        if role in (Role.WORD, Role.DIGITS, Role.LABEL):
            return [Word(first.text, first.start, not first.leading)]
        text = self._name(role, first.text)
        if text == first.text:
            return [Word(text, first.start, not first.leading)]
        if previous.text == "?" and not first.leading:
            raise NotNative
        return [terms.antiquotation(text, first, previous)]

    def _name(self, role: Role, name: str) -> str:
        variable = self._environment.variables.get(name)
        if role != Role.REFERENCE:
            return f"${self._operands.variable(name, kinds.IDENTIFIER)}" if variable else name
        if variable is None:
            if self._is_old and self._draft.knowledge.is_abbreviation(name):
                raise NotNative
            return f"&{name}" if name in self._environment.hypotheses else name
        kind = kinds.IDENTIFIER if variable.kind.is_name else kinds.TERM
        maker = "Std.VarRef" if variable.kind.is_name else "reference_of"
        reference = call(maker, Word(self._operands.variable(name, kind)))
        return f"${self._operands.bind(reference, f'{variable.name}_ref')}"

    def _term(self, role: Role, items: Sequence[Token | tree.Node]) -> list[Word]:
        words = self._operands.term(items)
        if role not in (Role.TYPE, Role.LTYPE):
            return words
        tokens = terms.only_tokens(items)
        coerced = self._is_old or self._head == "change"
        if coerced and not self._is_statement(tokens):
            raise NotNative
        return terms.as_type(words, tokens)

    def _is_statement(self, tokens: list[Token]) -> bool:
        """Whether it is a type as it stands, with no coercion to make it one."""
        head = next(token for token in tokens if token.text != "(")
        variable = self._environment.variables.get(head.text)
        texts = {token.text for token in tokens}
        if texts & _STATES:
            return True
        if variable and self._is_old:
            # If it is no type, Ltac1 fails and Ltac2 stops with an anomaly.
            return False
        if variable and variable.uses is None:
            return True
        is_known = not variable and not any(text.endswith(("?", "&&", "||")) for text in texts)
        return not self._draft.knowledge.may_be_coerced(head.text if is_known else None)

    def _subject(self, items: Sequence[Token | tree.Node]) -> list[Word]:
        name, tokens = _sole_name(items), terms.only_tokens(items)
        variable = self._environment.variables.get(name or "")
        may_be_quantified = variable and variable.uses and variable.kind == kinds.IDENTIFIER
        is_kept = len(tokens) == 3 and tokens[0].text == "("
        if (may_be_quantified and name not in self._environment.existing) or is_kept:
            raise NotNative
        if name and not variable and name != "_":
            # Ltac2 takes a bare name for a hypothesis, and nothing else.
            is_local = name in self._environment.hypotheses
            return [Word(name if is_local else f"({name})", tokens[0].start)]
        return self._operands.term(items)

    def _is_simple(self, items: Sequence[Token | tree.Node]) -> bool:
        """Whether it is a term with nothing to infer."""
        known = {*self._environment.variables, *self._environment.hypotheses, *prelude_names()}
        return len(items) == 1 and any(
            token.kind == NUMBER or token.text in known for token in terms.only_tokens(items)
        )

    def _exact(self) -> Expr | None:
        """Before Rocq 9, Ltac2 types the term without looking at the goal."""
        items = self._reading.arguments[0].words
        if not self._is_old or self._is_simple(items):
            return None
        first, *rest = self._operands.term(items)
        goal = self._draft.spelling.new("target")
        self._draft.spelling.release(goal)
        cast = ltac2.Quoted("constr", (), (Word(first.text), *rest, Word(f": ${goal}")))
        return call("exact_for", ltac2.Fun((goal,), cast))

    def _pose(self) -> None:
        """These resolve classes in Ltac1 and not in Ltac2, so their terms are built first."""
        pieces = list(self._reading.arguments)
        for index, (role, items, *_) in enumerate(pieces):
            if role in TERMS and not self._is_simple(items):
                built = ltac2.Quoted("constr", (), tuple(self._operands.term(items)))
                pieces[index] = Argument(
                    Role.WORD, [Token(f"${self._operands.bind(built, 'value')}")]
                )
        self._reading = self._reading._replace(arguments=pieces)

    _generalize = _fold = _pose

    def _elim(self) -> None:
        """Ltac1 leaves the classes in the term for unification to fill, and Ltac2 does not."""
        if not self._is_simple(self._reading.arguments[0].words):
            raise NotNative

    def _pose_proof(self) -> Expr | None:
        if self._spelled != self._head:
            return None
        term, _, named_as = self._reading.arguments
        [name] = named_as.words
        named = Word(f"({self._name(Role.NEW, name.text)} :=")
        words = (Word("assert"), named, *self._operands.term(term.words), Word(")", glued=True))
        return ltac2.Notation(words)

    def _clear(self) -> Expr | None:
        """Ltac1 fails on a name that is gone, but not on a hypothesis that it holds as a term."""
        names = [_sole_name(a.words) for a in self._reading.arguments if a.role == Role.HYPOTHESIS]
        found = [self._environment.variables.get(name or "") for name in names]
        strict = [variable is None or variable.kind == kinds.IDENTIFIER for variable in found]
        if Role.WORD in self._roles or not any(strict):
            return None
        if not all(strict):
            raise NotNative
        return self._notation("clear_existing")

    def _change(self) -> Expr | None:
        """What comes before `with` is a pattern, and Ltac2's take no variables."""
        old = self._reading.arguments[0]
        if old.role == Role.SHAPE:
            written = self._operands.term(old.words)
            if any(word.text[0] in "$&?" for word in written):
                raise NotNative
        return None
