"""The kind of each parameter, `let` and result of a sentence, from the resolver's roles."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from refactor.migration.ltac2.syntax import Syntax
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import kinds, levels
from refactor.migration.translation.kinds import TERM, UNDECIDED, UNIT, VALUE, Kind, Signature, Uses
from refactor.migration.translation.knowledge import Knowledge
from semantics.names.occurrences import Binder, Binding
from semantics.scope.document import Definition, Site
from semantics.syntax import tree
from semantics.syntax.arguments import Reading, bare_name, read_arguments
from semantics.syntax.chains import ends, plain, steps_of
from semantics.syntax.tokens import Token
from semantics.tactics.entry import Role, Trait

_MOST_ROUNDS = 8
_USE_IN_ROLE = {
    Role.TERM: kinds.AS_TERM,
    Role.REFERENCE: kinds.AS_TERM,
    Role.SUBJECT: kinds.AS_SUBJECT,
    Role.HYPOTHESIS: kinds.AS_HYPOTHESIS,
    Role.NEW: kinds.AS_NEW_NAME,
    Role.NAME: kinds.AS_NEW_NAME,
    Role.DATABASE: kinds.OPAQUE,
    Role.LABEL: kinds.OPAQUE,
}
_USE_AS_KIND = {
    TERM: kinds.AS_TERM,
    kinds.HYPOTHESIS: kinds.AS_HYPOTHESIS,
    kinds.IDENTIFIER: kinds.AS_NEW_NAME,
    kinds.INTEGER: kinds.AS_COUNT,
    kinds.TACTIC: kinds.RUN,
    UNIT: kinds.RUN,
    VALUE: kinds.PASSED_ON,
}
_GIVEN_AS = {TERM: kinds.COMPOUND, kinds.IDENTIFIER: kinds.UNBOUND_NAME}
TYPED_QUOTATIONS = {"constr": TERM, "open_constr": TERM, "ident": kinds.IDENTIFIER}


class Member(NamedTuple):
    """One definition of a sentence, its notation, or the tactic of a hint or a proof step."""

    key: Token
    """What its result is filed under."""
    parameters: Sequence[Token]
    body: tree.Tactic
    definition: Definition | None = None
    name: str = ""
    """In Ltac2."""
    given: Sequence[set[str]] = ()
    """What its callers pass, for each parameter."""
    declared: Mapping[Token, Kind] = {}
    """The kinds that the text fixes."""
    start: int = -1
    """Where its `with` is."""


class _Place(NamedTuple):
    certain: bool = True
    """Whether no branch or handler comes before it."""
    at_entry: bool = True
    handled: bool = False
    existing: frozenset[str] = frozenset()
    """The variables that have been read as terms on the way here, and so name something."""
    follows_step: bool = False

    @property
    def later(self) -> _Place:
        return self._replace(at_entry=False, follows_step=True)

    def in_branch(self, handled: bool = True) -> _Place:
        return self._replace(certain=False, at_entry=False, handled=self.handled or handled)


def arguments_of(node: tree.Tactic) -> tuple[tree.Tactic, ...]:
    return node.arguments if isinstance(node, tree.Call) else ()


def function_of(binding: tree.Binding) -> tuple[tuple[Token, ...], tree.Tactic]:
    """`f x := fun y => t` takes two arguments."""
    names, body = binding.parameters, binding.body
    while isinstance(inner := plain(body), tree.Fun):
        names, body = (*names, *inner.parameters), inner.body
    return names, body


def quotation_of(node: tree.Value) -> str | None:
    texts = [token.text for token in node.tokens()][:3]
    return texts[0] if texts[1:] == [":", "("] else None


def literal_kind(node: tree.Value, is_argument: bool) -> Kind:
    first = node.first_token
    if quotation := quotation_of(node):
        return TYPED_QUOTATIONS.get(quotation, VALUE)
    if first.text.isdecimal() and not is_argument:
        return kinds.INTEGER
    others = {"fresh": kinds.IDENTIFIER, "()": UNIT, "numgoals": VALUE, "type_term": VALUE}
    return others.get(first.text, TERM)


class Kinds:
    """Raises `Refused` if they do not settle."""

    def __init__(self, knowledge: Knowledge, site: Site, members: Sequence[Member]) -> None:
        self._knowledge, self._site, self._members = knowledge, site, members
        self._code = knowledge.code(site)
        self._occurrences = {found.token.start: found for found in self._code.occurrences}
        self._declared = {token: kind for m in members for token, kind in m.declared.items()}
        self._decided = dict(self._declared)
        self._found: dict[Token, Kind] = {}
        self._parameters: dict[Token, Sequence[Token]] = {}
        """Those of each local function."""
        self._settles_results = False
        self.uses: dict[Token, Uses] = {}
        """Of each parameter."""
        if any(m.definition for m in members) or any(o.variable for o in self._code.occurrences):
            self._settle()

    def _settle(self) -> None:
        """Whether a parameter is returned or run shows only once its other uses are known."""
        for stage in ("parameters", "results", "all"):
            self._settles_results = stage != "parameters"
            for _ in range(_MOST_ROUNDS):
                self.uses, self._found = {}, {}
                for member in self._members:
                    for token, given in zip(member.parameters, member.given, strict=False):
                        self.uses[token] = Uses(set(given))
                    self._found[member.key] = self._function(
                        member.parameters, member.body, _Place(), member.key
                    )
                found = {token: uses.kind() for token, uses in self.uses.items()} | self._found
                if stage == "all":
                    found = {token: kinds.settled(kind) for token, kind in found.items()}
                before, self._decided = self._decided, found | self._declared
                if before == self._decided:
                    break
            else:
                if stage == "all":
                    raise Refused(Stays.PARAMETER_UNCLEAR.because("its parameters"))

    def of(self, binder: Token) -> Kind:
        return self._decided.get(binder, UNDECIDED)

    def binder(self, name: Token) -> Binder | None:
        found = self._occurrences.get(name.start)
        return found.variable if found else None

    def is_read(self, binder: Token) -> bool:
        """A `fresh` or a notation may read a variable without naming it."""
        binders = (one.binder for one in self._code.occurrences if one.role != Role.BINDER)
        return (
            any(one and one.token == binder for one in binders)
            or (
                self.of(binder) in (kinds.IDENTIFIER, VALUE)
                and self._knowledge.sees_names(self._code, self._site)
            )
            or binder.text in self._knowledge.read_by_notations(self._code)
        )

    def _variable(self, name: Token) -> Kind | None:
        if (binder := self.binder(name)) is None:
            return None
        if not isinstance(binder.owner, tree.Clause | tree.Atom):
            return self.of(binder.token)
        hypotheses = getattr(getattr(binder.owner, "pattern", None), "hypotheses", ())
        return kinds.HYPOTHESIS if any(h.name == binder.token for h in hypotheses) else TERM

    def own(self, definition: Definition | None, syntax: Syntax | None = None) -> Signature | None:
        """That of a definition of the sentence itself."""
        for member in (m for m in self._members if definition and m.definition is definition):
            kind = kinds.function(tuple(map(self.of, member.parameters)), self.of(member.key))
            return Signature(member.name, kind, syntax)
        return None

    def signature(self, name: str) -> Signature | None:
        definition = self._site.scope.tactic(name)
        found = definition and (self.own(definition) or self._knowledge.signatures.get(definition))
        if not found:
            return None
        qualifier, dot, _ = name.rpartition(".")
        return found._replace(name=f"{qualifier}.{found.name}", syntax=None) if dot else found

    def gives(self, node: tree.Tactic) -> Kind:
        """What evaluating and running it ends in. A tactic gives `UNIT`."""
        last = set(self._ends(node)) - {UNDECIDED}
        if not last:
            return UNDECIDED
        return UNIT if UNIT in last else kinds.joined(tuple(last))

    def _ends(self, node: tree.Tactic) -> Iterator[Kind]:
        match plain(node):
            case tree.Match(clauses=clauses):
                yield from (k for clause in clauses if clause.body for k in self._ends(clause.body))
            case tree.Let(body=body):
                yield from self._ends(body)
            case tree.Value() as value:
                yield literal_kind(value, is_argument=False)
            case tree.Call() | tree.Name() as called:
                yield self._call_gives(called)
            case tree.Fail():
                pass
            case tree.Fun():
                yield VALUE
            case _:
                yield UNIT

    def _call_gives(self, node: tree.Call | tree.Name) -> Kind:
        name, count, scope = node.name.text, len(arguments_of(node)), self._site.scope
        binder, definition = self.binder(node.name), scope.tactic(name)
        if binder and isinstance(binder.owner, tree.Clause):
            return UNDECIDED if count else TERM
        kind = self._callee(node)
        if kind is None and not definition and not count:
            return TERM if self._knowledge.is_term(name, scope) else UNIT
        if kind is None:
            return (definition and self._knowledge.result(definition, count)) or UNIT
        if kind.result is None:
            return UNDECIDED if kind == VALUE or count else kind
        return kind.result if count == len(kind.parameters) else VALUE

    def _callee(self, node: tree.Call | tree.Name) -> Kind | None:
        signature = self.signature(node.name.text)
        return self._variable(node.name) or (signature.kind if signature else None)

    def may_return(self, node: tree.Tactic) -> bool:
        """Whether it ends only in calls of which Ltac1 alone can tell what they give."""
        last = [end for end in ends(node) if not isinstance(end, tree.Fail)]
        return bool(last) and all(isinstance(end, tree.Call) and self._is_open(end) for end in last)

    def _is_open(self, called: tree.Call) -> bool:
        if binder := self.binder(called.name):
            return binder.token in self.uses or self.of(binder.token).result is None
        if signature := self.signature(called.name.text):
            return signature.may_return
        definition = self._site.scope.tactic(called.name.text)
        return bool(definition and not self._knowledge.result(definition, len(called.arguments)))

    def is_eager(self, node: tree.Tactic) -> bool:
        known = self._code.environments.get(node, {})
        variables = (name for name, binder in known.items() if binder.kind == Binding.VARIABLE)
        return self._knowledge.effects(node, self._site.scope, variables).matches_early

    def natural(self, argument: tree.Tactic) -> Kind:
        """The kind that an argument has before anything asks for another."""
        inner, scope = plain(argument), self._site.scope
        if isinstance(inner, tree.Value):
            return literal_kind(inner, is_argument=inner is argument)
        if isinstance(inner, tree.Name | tree.Call) and not arguments_of(inner):
            if kind := self._variable(inner.name):
                return kind
            if inner is argument and not scope.tactic(inner.name.text):
                if getattr(self._occurrences.get(inner.start), "binder", None):
                    return kinds.HYPOTHESIS
                is_tactic = self._knowledge.is_only_tactic(inner.name.text, scope)
                return kinds.TACTIC if is_tactic else TERM
        return VALUE if isinstance(inner, tree.Fun | tree.Name) else kinds.TACTIC

    def _uses_of(self, name: Token) -> Uses | None:
        binder = self.binder(name)
        return self.uses.get(binder.token) if binder else None

    def _use(self, name: Token, how: str, place: _Place) -> None:
        if uses := self._uses_of(name):
            uses.possible.add(how)
            uses.certain.update([how] if place.certain else [])
            uses.at_entry.update([how] if place.certain and place.at_entry else [])
            uses.handled |= place.handled
            uses.follows_step |= place.follows_step

    def _function(
        self, names: Sequence[Token], body: tree.Tactic, place: _Place, key: Token | None = None
    ) -> Kind:
        """Notes the uses in its body, and gives its result."""
        for name in names:
            self.uses.setdefault(name, Uses())
        result = self._declared.get(key) if key else None
        result = result or self.gives(body)
        result = UNIT if result == UNDECIDED and self._settles_results else result
        self._visit(body, place, result)
        return result

    def _visit(self, node: tree.Node, place: _Place, wanted: Kind = UNIT) -> None:
        match levels.without_handler(node) if isinstance(node, tree.Tactic) else node:
            case tree.Parens(body=body) | tree.Quotation(body=body):
                self._visit(body, place, wanted)
            case tree.Then() as chain:
                for index, step in enumerate(steps_of(chain)):
                    self._visit(step, place.later if index else place)
            case (
                tree.ThenEach()
                | tree.Dispatch()
                | tree.Progress()
                | tree.Once()
                | tree.Only()
                | tree.Abstract(suffix=())
            ):
                for index, child in enumerate(node.children()):
                    self._visit(child, place.later if index else place)
            case tree.Branch(body=tree.Tactic() as body):
                self._visit(body, place)
            case tree.Do() as loop:
                self._use(loop.operands[0], kinds.AS_COUNT, place)
                self._visit(loop.body, place.in_branch(handled=False))
            case tree.TryIf() as choice:
                self._visit(choice.test, place.in_branch())
                for outcome in (choice.success, choice.failure):
                    self._visit(outcome, place.in_branch(handled=False).later)
            case tree.Match() as matching:
                self._match(matching, place, wanted)
            case tree.Let() as let:
                self._let(let, place, wanted)
            case tree.Call() | tree.Name() as called:
                self._call(called, place, wanted)
            case tree.Atom() | tree.Value() as leaf:
                self._leaf(leaf, read_arguments(leaf, self._site.scope.grammar.ssreflect), place)
            case tree.Idtac() | tree.Fail():
                pass
            case other:
                for word in (part for part in other.parts() if isinstance(part, Token)):
                    self._use(word, kinds.PASSED_ON, place)
                for child in other.children():
                    self._visit(child, place.in_branch())

    def _match(self, node: tree.Match, place: _Place, wanted: Kind) -> None:
        if isinstance(node.subject, tree.Tactic):
            self._visit(node.subject, place, TERM)
            place = place._replace(
                existing=place.existing | {t.text for t in node.subject.tokens()}
            )
        inside = place.in_branch(handled=node.keyword.text != "lazymatch")
        for clause in node.clauses:
            for token in clause.pattern.tokens():
                self._use(token, kinds.AS_TERM, inside)
            if clause.body:
                self._visit(clause.body, inside, wanted)

    def _let(self, node: tree.Let, place: _Place, wanted: Kind) -> None:
        after = place
        for binding in node.bindings:
            names, body = function_of(binding)
            self._parameters[binding.name] = names
            alias, gives = plain(body), self.gives(body)
            is_alias = not names and isinstance(alias, tree.Call) and not alias.arguments
            is_tactic = gives == UNIT and not self.is_eager(body) and not self.may_return(body)
            if is_alias and (kind := self._variable(alias.first_token)):
                self._use(alias.first_token, kinds.PASSED_ON, place)
            elif names or node.rec or is_tactic:
                # A function's body is not run here, but wherever it is called.
                result = self._function(names, body, place.in_branch().later)
                kind = kinds.function(tuple(map(self.of, names)), result)
            else:
                kind = VALUE if self.may_return(body) else UNIT
                kind = kind if gives in (UNIT, UNDECIDED) else gives
                self._visit(body, place, kind)
                after = after.later if kind == UNIT else after
            self._found[binding.name] = kind
        self._visit(node.body, after, wanted)

    def _call(self, node: tree.Call | tree.Name, place: _Place, wanted: Kind) -> None:
        arguments, binder, kind = arguments_of(node), self.binder(node.name), self._callee(node)
        if binder and not arguments:
            self._pass(node.name, wanted, place)
            return
        is_named = binder or self._site.scope.tactic(node.name.text)
        if not is_named and (reading := read_arguments(node)):
            self._leaf(node, reading, place)
            return
        natural = tuple(map(self.natural, arguments))
        if (uses := self._uses_of(node.name)) and wanted == UNIT:
            uses.calls.append(natural)
            uses.handled |= place.handled
        elif uses and wanted != UNDECIDED:
            self._use(node.name, kinds.OPAQUE, place)
        own = self._parameters.get(binder.token, ()) if binder else ()
        for parameter, given, argument in zip(own, natural, arguments, strict=False):
            local = self.uses.setdefault(parameter, Uses())
            local.is_local = True
            local.given.update(filter(None, [_GIVEN_AS.get(given)]))
            if given == VALUE and isinstance(argument, tree.Value):
                local.given.add(kinds.OPAQUE)
        taken = kind.parameters if kind else ()
        if len(taken) != len(arguments):
            taken = (UNDECIDED if kind == UNDECIDED else VALUE,) * len(arguments)
        for argument, parameter_kind in zip(arguments, taken, strict=True):
            self._argument(argument, parameter_kind, place)

    def _pass(self, name: Token, wanted: Kind, place: _Place) -> None:
        if wanted.parameters and (uses := self._uses_of(name)):
            uses.calls.append(wanted.parameters)
            uses.handled = True
        elif wanted in _USE_AS_KIND:
            # The callee may run a tactic under a handler of its own.
            self._use(
                name, _USE_AS_KIND[wanted], place.in_branch() if wanted == kinds.TACTIC else place
            )

    def _argument(self, node: tree.Tactic, wanted: Kind, place: _Place) -> None:
        inner = plain(node)
        is_bare = isinstance(inner, tree.Call) and not inner.arguments
        name = bare_name(inner) or (inner.first_token if is_bare else None)
        if name and self.binder(name):
            self._pass(name, wanted, place)
        elif isinstance(inner, tree.Fun):
            taken = wanted.parameters or (VALUE,) * len(inner.parameters)
            self._found.update(zip(inner.parameters, taken, strict=False))
            self._visit(inner.body, place.in_branch().later)
        elif (gives := self.gives(inner)) in (UNIT, UNDECIDED):
            self._visit(inner, place.in_branch().later)
        else:
            self._visit(inner, place, gives)

    def _leaf(
        self,
        node: tree.Atom | tree.Value | tree.Call | tree.Name,
        reading: Reading | None,
        place: _Place,
    ) -> None:
        scope = self._site.scope
        notation = isinstance(node, tree.Atom) and self._knowledge.notation(node, scope)
        signature = notation and self._knowledge.signatures.get(notation)
        taken: dict[str, Kind] = {}
        if notation and signature:
            taken = dict(zip(notation.form.parameters, signature.kind.parameters, strict=True))
        nested = {
            word: taken.get(argument.parameter, kinds.TACTIC)
            for argument in (reading.arguments if reading else ())
            for word in argument.words
            if argument.role == Role.TACTIC and isinstance(word, tree.Tactic)
        }
        for tactic, wanted in nested.items():
            self._argument(tactic, wanted, place.in_branch(handled=False))
        inside = {token for tactic in nested for token in tactic.tokens()}
        is_untyped = isinstance(node, tree.Value) and (
            literal_kind(node, is_argument=True) == VALUE or quotation_of(node) == "ident"
        )
        roles = {w: a.role for a in (reading.arguments if reading else ()) for w in a.words}
        for token in (t for t in node.tokens() if t not in inside and self._uses_of(t)):
            role = self._occurrences[token.start].role
            if role == Role.ARGUMENT:
                role = (
                    Role.TERM
                    if roles.get(token) in (Role.TERM, Role.TYPE)
                    else roles.get(token, role)
                )
            if role == Role.NAME and reading and reading.has(Trait.CLEARS):
                role = Role.HYPOTHESIS
            if role == Role.SUBJECT and token.text in place.existing:
                role = Role.TERM
            if role != Role.VARIABLE:
                how = kinds.PASSED_ON if is_untyped else _USE_IN_ROLE.get(role, kinds.PASSED_ON)
                self._use(token, how, place)
