"""Gives every identifier of a tactic its role and its binder, as `tacintern.ml` does."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from semantics.scope.document import Scope
from semantics.stack import deep
from semantics.syntax import commands, tree
from semantics.syntax.arguments import TERMS, Argument, Leaf, Reading, bare_name, read_arguments
from semantics.syntax.chains import steps_of
from semantics.syntax.cursor import RESERVED
from semantics.syntax.gallina import Bound, Part, Scanner
from semantics.syntax.scoping import bound_over
from semantics.syntax.tokens import NAME, SYMBOL, Token
from semantics.tactics.entry import Builtin, Role, Trait

LATE_ROLES = frozenset(
    {Role.NEW, Role.NAME, Role.LABEL, Role.DATABASE, Role.LATE, Role.OCCURRENCE, Role.TERM_BINDER}
)
"""Coq never checks these before the tactic runs. Only an Ltac variable can take them."""


class Binding(Enum):
    VARIABLE = auto()
    TERM = auto()
    INTRODUCED = auto()
    """A hypothesis that an earlier step of the same `;` chain names."""


class Binder(NamedTuple):
    kind: Binding
    token: Token
    owner: tree.Node


Environment = Mapping[str, Binder]


class Occurrence(NamedTuple):
    token: Token
    role: Role
    binder: Binder | None
    node: tree.Node

    @property
    def variable(self) -> Binder | None:
        return self.binder if self.binder and self.binder.kind == Binding.VARIABLE else None

    def is_fixed(self, scope: Scope) -> bool:
        """Whether Coq may take a variable's own spelling here, and not what the variable holds."""
        is_literal = scope.grammar.ssreflect and self.role in (Role.NEW, Role.TERM_BINDER)
        return is_literal or self.role in (Role.UNKNOWN, Role.LABEL)

    @property
    def is_bare(self) -> bool:
        """Whether it stands alone, where Coq takes it for a variable, a term or a tactic."""
        is_alone = isinstance(self.node, tree.Call) and not self.node.arguments
        return self.role == Role.ARGUMENT or (self.role == Role.CALL and is_alone)


class Step(NamedTuple):
    """An atom, a call or a value. It has no reading if it is a call, or its syntax is unknown."""

    node: Leaf
    reading: Reading | None

    @property
    def invents_names(self) -> bool:
        return self.reading is not None and self.reading.invents_names

    @property
    def is_fresh(self) -> bool:
        return isinstance(self.node, tree.Value) and self.invents_names

    @property
    def may_act_early(self) -> bool:
        """Whether it may change the hypotheses before it has read all of its arguments."""
        if self.reading is None or not isinstance(self.reading.form, Builtin):
            return isinstance(self.node, tree.Atom) or any(
                isinstance(a, tree.Quotation) for a in self.node.children()
            )
        is_list = any(
            a.role == Role.WORD and a.words[0].text in (",", "%") for a in self.reading.arguments
        )
        has_tactic = any(a.role == Role.TACTIC for a in self.reading.arguments)
        return is_list or has_tactic or bool(self.reading.form.plugin)

    @property
    def may_clear(self) -> bool:
        """Whether a hypothesis may be gone afterwards."""
        return not isinstance(self.node, tree.Value) and (
            not self.reading or self.reading.may_clear
        )


@dataclass
class Resolution:
    occurrences: list[Occurrence] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    terms: list[list[Token]] = field(default_factory=list)
    """The tokens of each term that is read when the sentence is."""
    environments: dict[tree.Node, Environment] = field(default_factory=dict)

    def between(self, start: int, end: int) -> Resolution:
        return Resolution(
            [found for found in self.occurrences if start <= found.token.start < end],
            [step for step in self.steps if start <= step.node.start < end],
            [term for term in self.terms if start <= term[0].start < end],
            self.environments,
        )

    def inside(self, node: tree.Node) -> Resolution:
        return self.between(node.start, node.end)

    def before(self, offset: int) -> Resolution:
        """What may have run when the text at the offset does. In a loop, that is the whole loop."""
        loops = (
            node
            for node in self.environments
            if isinstance(node, tree.Repeat | tree.Do) or (isinstance(node, tree.Let) and node.rec)
        )
        if ends := [node.end for node in loops if node.start <= offset < node.end]:
            return self.between(0, max(ends))
        found = self.between(0, offset)
        # A built-in reads its terms before it acts, except those in an intro pattern.
        found.steps = [
            step for step in found.steps if step.node.end <= offset or step.may_act_early
        ]
        return found

    @property
    def prints_names(self) -> bool:
        return any(isinstance(found.node, tree.Idtac) for found in self.occurrences)

    def reading_of(self, found: Occurrence) -> Reading | None:
        return next((step.reading for step in self.steps if step.node is found.node), None)

    def uses(self, binder: Binder) -> list[Occurrence]:
        return [o for o in self.occurrences if o.binder == binder and o.token != binder.token]


def without_context(pattern: Sequence[Token]) -> list[Token]:
    """The brackets of `context [ … ]` are Ltac's own, and no notation."""
    texts = [token.text for token in pattern]
    is_context = texts[:1] == ["context"] and "[" in texts[1:3] and texts[-1] == "]"
    return list(pattern[texts.index("[") + 1 : -1] if is_context else pattern)


def outer_binder(name: str) -> Token:
    """The token of a variable that is bound around the tree, as a notation's parameter is."""
    return Token(name, start=-2)


@deep
def resolve(
    root: tree.Node,
    scope: Scope,
    variables: Iterable[str] = (),
    is_constructor: Callable[[str], bool] | None = None,
) -> Resolution:
    """`variables` are bound around the root, beside those of a sentence's notation or hint."""
    own = commands.parameters(root) if isinstance(root, tree.Sentence) else ()
    outer = {
        name: Binder(Binding.VARIABLE, outer_binder(name), root) for name in (*variables, *own)
    }
    walk = _Walk(scope, is_constructor)
    walk.visit(root, outer)
    walk.found.occurrences.sort(key=lambda occurrence: occurrence.token.start)
    return walk.found


class _Walk:
    def __init__(self, scope: Scope, is_constructor: Callable[[str], bool] | None) -> None:
        self._scope, self._is_constructor = scope, is_constructor
        self.found = Resolution()

    def _note(self, token: Token, role: Role, known: Environment, node: tree.Node) -> None:
        if token.kind == NAME and token.text != "_":
            binder = None if role == Role.CONSTRUCTOR else known.get(token.text)
            if binder and binder.kind != Binding.VARIABLE and role in LATE_ROLES:
                binder = None
            self.found.occurrences.append(Occurrence(token, role, binder, node))

    def visit(self, node: tree.Node, known: Environment) -> Environment:
        """Returns what is known to the step after a `;`."""
        self.found.environments[node] = known
        if name := bare_name(node):
            self._note(name, Role.ARGUMENT, known, node)
            return known
        match node:
            case tree.Then():
                link: tree.Node = node
                while isinstance(link, tree.Then):
                    self.found.environments[link], link = known, link.left
                for step in steps_of(node):
                    known = self.visit(step, known)
            case tree.Parens():
                return self.visit(node.body, known)
            case tree.ThenEach():
                known = self.visit(node.left, known)
                for branch in node.branches:
                    self.visit(branch, known)
            case tree.Atom() | tree.Value():
                return self._atom(node, known)
            case tree.Clause():
                inner = self._pattern(node.pattern, known, node)
                if node.body:
                    self.visit(node.body, inner)
            case tree.Term():
                self._pattern(node, known, node)
            case _:
                self._own_words(node, known)
                for child in node.children():
                    names = bound_over(node, child)
                    self.visit(child, self._binding(names, node, known) if names else known)
        return known

    def _binding(self, names: Sequence[Token], owner: tree.Node, known: Environment) -> Environment:
        inner = {**known, **{n.text: Binder(Binding.VARIABLE, n, owner) for n in reversed(names)}}
        for name in names:
            self._note(name, Role.BINDER, inner, owner)
        return inner

    def _own_words(self, node: tree.Node, known: Environment) -> None:
        words: list[tuple[Sequence[Token], Role]] = []
        match node:
            case tree.Call():
                words = [([node.name], Role.CALL)]
                is_other = node.name.text in known or self._scope.tactic(node.name.text)
                self.found.steps.append(Step(node, None if is_other else read_arguments(node)))
            case tree.Fail() | tree.Idtac():
                level = [node.level] if isinstance(node, tree.Fail) and node.level else []
                words = [(level, Role.INTEGER), (node.message, Role.VARIABLE)]
            case tree.Do() | tree.Timeout():
                words = [(node.operands, Role.INTEGER)]
            case tree.Abstract():
                words = [(node.suffix[1:], Role.LABEL)]
        for tokens, role in words:
            for token in tokens:
                self._note(token, role, known, node)

    def _atom(self, node: tree.Atom | tree.Value, known: Environment) -> Environment:
        reading = read_arguments(node, self._scope.grammar.ssreflect)
        if reading is None and isinstance(node, tree.Value):
            self._term(Argument(Role.TERM, node.items), known, {}, node)
            return known
        self.found.steps.append(Step(node, reading))
        inner, bound = known, dict[str, Token | None]()
        for argument in reading.arguments if reading else [Argument(Role.UNKNOWN, node.items[1:])]:
            if argument.role == Role.SHAPE:
                inner = self._pattern(tree.Term(tuple(argument.words)), known, node)
            elif argument.role in TERMS or argument.role == Role.BINDERS:
                bound = dict(self._term(argument, inner, bound, node))
            elif argument.role == Role.STRING and not (reading and reading.invents_names):
                self._notation_string(argument.words[0], node)
            elif argument.role != Role.WORD:
                for word in argument.words:
                    if not isinstance(word, Token):
                        self.visit(word, known)
                    elif word.text not in RESERVED:
                        self._note(word, argument.role, known, node)
        if not (reading and reading.has(Trait.DECLARES)):
            return known
        return {**{n.text: Binder(Binding.INTRODUCED, n, node) for n in reading.new_names}, **known}

    def _notation_string(self, string: Token | tree.Node, node: tree.Node) -> None:
        """As in `unfold "+"%Z`, which names a global by its notation."""
        words = [word.strip("'") or word for word in string.text[1:-1].split()]
        signs = [Token(word, " ", string.start, SYMBOL) for word in words]
        key = [token for token in node.tokens() if token.start > string.start][:2]
        self.found.terms += [signs + key * (key[0].text == "%" if key else 0)] * bool(signs)

    def _term(self, argument: Argument, known: Environment, bound: Bound, node: tree.Node) -> Bound:
        scanner = Scanner(argument.words, self._scope.grammar, self._is_constructor)
        role = Role.LATE if argument.role in (Role.VIEW, Role.LATE) else Role.TERM
        role = Role.SUBJECT if argument.role == Role.SUBJECT and argument.name else role
        if argument.role == Role.BINDERS:
            parts, bound = scanner.binders(bound)
        else:
            parts = scanner.term(bound)
        self._parts(parts, role, known, node)
        if role != Role.LATE and (tokens := [w for w in argument.words if isinstance(w, Token)]):
            self.found.terms.append(tokens)
        return bound

    def _parts(self, parts: list[Part], free: Role, known: Environment, node: tree.Node) -> None:
        for word, role, bound in parts:
            # A binder that is spelled like a variable takes the name that the variable holds.
            own = {
                name: Binder(Binding.TERM, token, node)
                for name, token in bound.items()
                if token and not (name in known and known[name].kind == Binding.VARIABLE)
            }
            if not isinstance(word, Token):
                self.visit(word, {**known, **own})
            elif role == Role.TERM and bound.get(word.text):
                self._note(word, Role.BOUND, {**known, **own}, node)
            else:
                self._note(word, free if role == Role.TERM else role, known, node)

    def _pattern(self, pattern: tree.Node, known: Environment, owner: tree.Node) -> Environment:
        """Its `?x` and its hypotheses become variables, and so do the binders of its terms."""
        names = tree.pattern_variables(pattern)
        inner = dict(self._binding(names, owner, known))
        for term in (node for node in pattern.walk() if isinstance(node, tree.Term)):
            words = term.items[1:] if term.first_token.text == "context" else term.items
            scanned = Scanner(words, self._scope.grammar, self._is_constructor).term()
            parts = [part for part in scanned if part.word not in names]
            for word, role, _ in parts:
                is_new = isinstance(word, Token) and role == Role.TERM_BINDER
                if is_new and not (
                    word.text in known and known[word.text].kind == Binding.VARIABLE
                ):
                    assert isinstance(word, Token)
                    inner.setdefault(word.text, Binder(Binding.VARIABLE, word, owner))
            for part in parts:
                is_own = part.role == Role.TERM_BINDER or part.bound.get(part.word.text)
                self._parts([part], Role.TERM, inner if is_own else known, owner)
            self.found.terms += filter(None, [without_context(list(term.tokens()))])
        return inner
