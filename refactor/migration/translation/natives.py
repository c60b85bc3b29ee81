"""Writes an atomic tactic in Ltac2, or finds that only Ltac1 does the same."""

from __future__ import annotations

from collections.abc import Sequence

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.helpers import written_helpers
from refactor.migration.ltac2.tree import NOTATION, SEQUENCE, Expr, Word, call
from refactor.migration.translation import kinds, terms
from refactor.migration.translation.knowledge import Meaning
from refactor.migration.translation.state import Code, Context, Environment, NotNative
from semantics.scope.standard_library import prelude_names
from semantics.syntax import brackets, tree
from semantics.syntax.arguments import TERMS, Argument, Reading, read_arguments
from semantics.syntax.ltac2 import has_notation
from semantics.syntax.tokens import NUMBER, Token
from semantics.tactics.entry import Builtin, Role, Trait
from semantics.tactics.table import REPLACED
from semantics.versions import Since

_STATES = frozenset("= <> -> → /\\ \\/ ∧ ∨ <-> ↔ < <= > >= ≠ ≤ ~ ¬ * forall exists ∀ ∃".split())
_WITHOUT_ABBREVIATION = frozenset({"exists", "injection"})
_NEED_THE_GOAL = frozenset({"match", "if", "let", "fun", "λ", "{|", "exist", "ex_intro"})
"""Terms with these may not be typed without the type that they should have."""


def read_atom(
    node: tree.Atom | tree.Call | tree.Name | tree.Value, context: Context
) -> Reading | None:
    """None for a notation, or for anything that the table does not describe."""
    ssreflect = context.scope.grammar.ssreflect
    reading = read_arguments(node, ssreflect)
    if reading is None or not isinstance(reading.form, Builtin) or reading.form.plugin:
        return None
    return None if ssreflect and node.first_token.text in REPLACED else reading


def new_names(reading: Reading, environment: Environment) -> frozenset[str]:
    names = {name.text for name in reading.new_names} - set(environment.variables)
    return frozenset(names if reading.has(Trait.DECLARES) else ())


def _sole_name(words: Sequence[Token | tree.Node]) -> Token | None:
    return Argument(Role.TERM, words).name


class Native:
    """A method with the name of a tactic says how that one differs from its Ltac1 form."""

    def __init__(
        self, reading: Reading, environment: Environment, context: Context, nested: terms.Nested
    ) -> None:
        self._reading, self._environment, self._context = reading, environment, context
        self._nested = nested
        self._operands = terms.Operands(environment, context, nested)
        self._head = " ".join(token.text for token in reading.head)
        in_ltac2 = reading.form.ltac2 if isinstance(reading.form, Builtin) else None
        self._spelled = self._head if in_ltac2 in ("=", None) else str(in_ltac2)
        self._arguments = list(reading.arguments)
        self._words = {a.words[0].text for a in self._arguments if a.role == Role.WORD}
        self._target = context.knowledge.target
        self._coerces = self._target >= Since.LTAC2_COERCES_STATEMENTS
        self._overrides = False
        """Whether it needs the helper that takes over Ltac2's own notation."""

    def code(self) -> Code:
        """Raises `NotNative`."""
        is_bare = not self._arguments and " " not in self._head
        if self._target < self._reading.since:
            if is_bare and has_notation(self._head, self._target):
                return Code(Word(self._head))
            raise NotNative
        if self._reading.pattern_signs & {"=", "[="} and (
            Since.LTAC2_LOSES_INJECTION_PATTERNS
            <= self._target
            < Since.LTAC2_REGAINS_INJECTION_PATTERNS
        ):
            raise NotNative
        with self._operands:
            special = getattr(self, f"_{self._head.replace(' ', '_')}", lambda: None)
            expression = special() or self._notation(self._spelled)
            return self._operands.around(expression, self._reading.has(Trait.NEEDS_GOAL))

    def _lead(self, head: str) -> Word:
        helpers = written_helpers()
        helper = helpers.get(head) or helpers.get(f"{head} with")
        is_stock = " " not in head and has_notation(head, self._target)
        if helper is None or (is_stock and not self._overrides):
            return ltac2.Supported(head)
        if helper in self._context.knowledge.rejected_helpers:
            raise NotNative
        return ltac2.Supported(head, helper=helper)

    def _notation(self, head: str) -> Expr:
        parts: list[Expr] = []
        previous = terms.only_tokens(self._reading.head)[-1]
        for piece in self._arguments:
            parts += self._piece(piece, previous)
            previous = piece.words[-1] if isinstance(piece.words[-1], Token) else previous
        if not parts and head not in _WITHOUT_ABBREVIATION:
            return self._lead(head)
        level = SEQUENCE if self._head == "now" else NOTATION
        return ltac2.Notation((self._lead(head), *parts), level)

    def _piece(self, piece: Argument, previous: Token) -> Sequence[Expr]:
        role, items = piece.role, piece.words
        first = items[0]
        if isinstance(first, tree.Tactic) and role == Role.TACTIC:
            return [self._tactic(first)]
        if role in TERMS:
            words = self._subject(piece) if role == Role.SUBJECT else self._term(role, items)
            lead = words[0]
            if isinstance(first, Token) and isinstance(lead, Word) and lead.text[0] in "$&":
                words[0] = terms.antiquotation(lead.text, first, previous)
            return words
        assert isinstance(first, Token)
        is_variable = first.text in self._environment.variables
        if role in (Role.WORD, Role.DIGITS, Role.LABEL):
            if role == Role.LABEL and is_variable:
                raise NotNative
            return [Word(first.text, first.start, not first.leading)]
        if role == Role.REFERENCE:
            text = self._reference(first)
            if text == first.text:
                return [Word(text, first.start, not first.leading)]
            return [terms.antiquotation(text, first, previous)]
        if is_variable and previous.text == "?" and not first.leading:
            raise NotNative
        return [self._operands.name(first, previous)]

    def _tactic(self, node: tree.Tactic) -> Expr:
        is_now = self._head == "now"
        later = self._environment.in_branch(handled=False).but(one_goal=not is_now)
        nested = self._nested(node, later)
        if is_now:
            return ltac2.Operand(nested.on_each_goal(), SEQUENCE)
        if self._head not in ("assert", "enough"):
            return ltac2.Operand(nested.expression, NOTATION)
        # Only in some versions does this `by` take in a `;`.
        is_sequence = isinstance(ltac2.bare(nested.expression), ltac2.Then)
        return ltac2.Operand(ltac2.From(-1, nested.expression, is_sequence), SEQUENCE)

    def _reference(self, name: Token) -> str:
        variable = self._environment.variables.get(name.text)
        if variable is None:
            if self._context.meaning(name, self._environment) != Meaning.GLOBAL:
                return f"&{name.text}"
            resolves = self._target >= Since.LTAC2_RESOLVES_ABBREVIATIONS
            if not resolves and self._context.knowledge.is_abbreviation(name.text):
                raise NotNative
            return name.text
        if variable.kind.is_name:
            reference = call("Std.VarRef", Word(variable.name))
        else:
            reference = call("reference_of", Word(self._operands.variable(name.text, kinds.TERM)))
        return f"${self._operands.bind(reference, f'{variable.name}_ref')}"

    def _term(self, role: Role, items: Sequence[Token | tree.Node]) -> list[Expr]:
        words = self._operands.term(items)
        if role not in (Role.TYPE, Role.LTYPE):
            return words
        tokens = terms.only_tokens(items)
        if (not self._coerces or self._head == "change") and not self._is_statement(tokens):
            if self._head not in ("assert", "enough"):
                raise NotNative
            self._overrides = True
        # Ltac2 would take `($hyp:h …)` for the name and the statement of an assertion.
        is_like_named = [getattr(word, "text", "")[:5] for word in words[:2]] == ["(", "$hyp:"]
        return terms.as_type(terms.enclosed(words) if is_like_named else words, tokens)

    def _is_statement(self, tokens: list[Token]) -> bool:
        """Whether it is a type as it stands, with no coercion to make it one."""
        head = next(token for token in tokens if token.text != "(")
        variable = self._environment.variables.get(head.text)
        texts = {token.text for token in tokens}
        if _STATES.intersection(brackets.top_level(brackets.unenclosed(tokens))):
            return True
        if variable and not self._coerces:
            # If it is no type, Ltac1 fails and Ltac2 stops with an anomaly.
            return False
        if variable and not variable.is_parameter:
            return True
        is_known = not variable and not any(text.endswith(("?", "&&", "||")) for text in texts)
        return not self._context.knowledge.may_be_coerced(head.text if is_known else None)

    def _subject(self, piece: Argument) -> list[Expr]:
        name, items, environment = piece.name, piece.words, self._environment
        variable = environment.variables.get(name.text) if name else None
        may_be_quantified = variable and variable.is_parameter and variable.kind == kinds.IDENTIFIER
        is_kept = len(items) == 3 and items[0].text == "(" and _sole_name(items[1:2])
        if is_kept or (name and may_be_quantified and name.text not in environment.existing):
            raise NotNative
        if name is None or variable:
            return self._operands.term(items)
        # Ltac2 takes a bare name for a hypothesis, and for nothing else.
        following = self._arguments[self._arguments.index(piece) + 1 :]
        has_bindings = bool(following) and following[0].words[0].text == "with"
        is_global = self._context.knowledge.is_global(name.text, self._context.site)
        if self._context.in_proof and not is_global and "." not in name.text:
            is_local = True
        else:
            is_local = self._context.meaning(name, environment) != Meaning.GLOBAL
        if is_local and not has_bindings:
            return [Word(name.text, name.start)]
        return terms.enclosed(self._operands.term(items), name.start)

    def _is_simple(self, items: Sequence[Token | tree.Node]) -> bool:
        """Whether it is a term with nothing to infer."""
        name, knowledge = _sole_name(items), self._context.knowledge
        if name is None:
            return len(items) == 1 and isinstance(items[0], Token) and items[0].kind == NUMBER
        return (
            name.text in self._environment.variables
            or name.text in prelude_names()
            or not knowledge.is_global(name.text, self._context.site)
            or not knowledge.may_have_implicits(name.text, self._context.site)
        )

    def _terms_are_simple(self) -> bool:
        return all(self._is_simple(a.words) for a in self._arguments if a.role in TERMS)

    def _exact(self) -> Expr | None:
        """An older Ltac2 types the term without looking at the goal."""
        items = self._arguments[0].words
        if self._target >= Since.LTAC2_EXACT_USES_GOAL or self._is_simple(items):
            return None
        if all(isinstance(item, Token) and item.text not in _NEED_THE_GOAL for item in items):
            self._overrides = True
            return None
        first, *rest = self._operands.term(items)
        goal = self._context.spelling.new("target")
        self._context.spelling.release(goal)
        cast = ltac2.Quoted("constr", (), (terms.apart(first), *rest, Word(f": ${goal}")))
        return call("exact_for", ltac2.Fun((goal,), cast))

    def _pose(self) -> None:
        self._overrides = not self._terms_are_simple()

    _fold = _elim = _pose

    def _generalize(self) -> None:
        """Ltac2 wants commas between the terms."""
        self._overrides = True
        pieces, self._arguments = self._arguments, self._arguments[:1]
        for before, piece in zip(pieces, pieces[1:], strict=False):
            is_next_term = before.role == piece.role == Role.TERM
            self._arguments += [Argument(Role.WORD, [Token(",", "")])] if is_next_term else []
            self._arguments.append(piece)

    def _induction(self) -> None:
        self._overrides = "using" in self._words

    _destruct = _induction

    def _auto(self) -> None:
        """In a later Ltac2, what follows `using` must be names."""
        if self._target < Since.LTAC2_AUTO_TAKES_REFERENCES:
            self._overrides = "using" in self._words
        elif all(a.name for a in self._arguments if a.role == Role.TERM):
            self._arguments = [
                a._replace(role=Role.REFERENCE) if a.role == Role.TERM else a
                for a in self._arguments
            ]
        else:
            raise NotNative

    _eauto = _auto

    def _constructor(self) -> Expr | None:
        """The number is read as a tactic would be."""
        if [piece.role for piece in self._arguments] != [Role.DIGITS]:
            return None
        number = ltac2.Operand(Word(self._arguments[0].words[0].text), NOTATION)
        return ltac2.Notation((Word(self._head), number))

    _econstructor = _constructor

    def _inversion(self) -> Expr | None:
        """Ltac2's own takes a variable only as a term."""
        if not self._arguments:
            raise NotNative
        is_variable = self._arguments[0].words[0].text in self._environment.variables
        return self._notation(f"{self._head}_of") if is_variable else None

    _inversion_clear = _inversion

    def _pose_proof(self) -> None:
        """The helper takes one term, so that a longer one needs parentheses."""
        term = self._arguments[0]
        if len(brackets.outermost(term.words)) > 1:
            first, *rest = terms.only_tokens(term.words)
            words = [Token("("), first._replace(leading=""), *rest, Token(")", "")]
            self._arguments[0] = term._replace(words=words)

    def _clear(self) -> Expr | None:
        """Ltac1 fails on a name that is gone, but not on a hypothesis that it holds as a term."""
        if listed := self._list():
            return call("Std.keep" if self._words else "clear0", listed)
        names = [a.words[0].text for a in self._arguments if a.role == Role.HYPOTHESIS]
        found = [self._environment.variables.get(name) for name in names]
        strict = [variable is None or variable.kind == kinds.IDENTIFIER for variable in found]
        has_worked = self._context.in_proof and not self._environment.handled
        if self._words or not any(strict) or has_worked:
            return None
        if not all(strict):
            raise NotNative
        return self._notation("clear_existing")

    def _unshelve(self) -> Expr:
        [tactic] = self._arguments[0].words
        assert isinstance(tactic, tree.Tactic)
        return call("unshelve", self._nested(tactic, self._environment).on_each_goal())

    def _revert(self) -> Expr | None:
        listed = self._list()
        return listed and call("Std.revert", listed)

    def _list(self) -> Word | None:
        """The one argument, if that is a variable with a list of hypotheses."""
        names = [a.words[0].text for a in self._arguments if a.role == Role.HYPOTHESIS]
        variable = self._environment.variables.get(names[0]) if len(names) == 1 else None
        return Word(variable.name) if variable and variable.kind == kinds.NAMES else None

    def _change(self) -> None:
        """What comes before `with` is a pattern, and Ltac2's take no variables."""
        old = self._arguments[0]
        if old.role == Role.SHAPE:
            written = self._operands.term(old.words)
            if not all(isinstance(word, Word) and word.text[0] not in "$&?" for word in written):
                raise NotNative

    def _simpl(self) -> None:
        """Ltac2 reads the name of the function as a pattern."""
        site, knowledge = self._context.site, self._context.knowledge
        for name in (a.words[0] for a in self._arguments if a.role == Role.REFERENCE):
            assert isinstance(name, Token)
            is_global = name.text not in self._environment.variables and knowledge.is_global(
                name.text, site
            )
            if not is_global or self._reference(name) != name.text:
                raise NotNative
            if knowledge.may_have_implicits(name.text, site):
                raise NotNative

    _vm_compute = _native_compute = _eval_simpl = _eval_vm_compute = _eval_native_compute = _simpl
