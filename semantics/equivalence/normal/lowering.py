"""Lowers a tactic so that equal terms mean the same, wherever and in whichever project they are.

A global gets its full name, a term carries the notations in force, an atom has one spelling, and a
use of a `Tactic Notation` is a call of that notation.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from semantics.core import terms as core
from semantics.core.lowering import Bound, Lowering
from semantics.core.substitution import substitute
from semantics.core.terms import IDTAC, Expr, Parts, Source
from semantics.equivalence.normal import forms
from semantics.equivalence.normal.forms import Delayed, Held, note
from semantics.equivalence.normal.patterns import PatternReader
from semantics.equivalence.normal.spelling import parsed, respelled
from semantics.names.globals import Global
from semantics.names.occurrences import Occurrence, Resolution
from semantics.names.resolver import Resolver, late_names
from semantics.scope.document import Definition, Notation, Site
from semantics.syntax import brackets, commands, tree
from semantics.syntax.arguments import (
    QUOTATIONS,
    TERMS,
    Argument,
    Reading,
    Word,
    possible_forms,
    read_arguments,
)
from semantics.syntax.notations import TACTIC, WORD, Item, Production
from semantics.syntax.tokens import NAME, NUMBER, Token
from semantics.tactics.entry import Builtin, Role, Trait
from semantics.tactics.table import REPLACED

_GLOBAL_ROLES = frozenset(
    {Role.TERM, Role.SUBJECT, Role.REFERENCE, Role.CONSTRUCTOR, Role.ARGUMENT, Role.HYPOTHESIS}
)
_NEED_NO_GOAL = frozenset({"ident", "ipattern"})
"""The kinds of argument that take a name whether or not the goal has it."""
_NEED_NAME = frozenset({"constr", "open_constr", "hyp"})


class NormalLowering(Lowering):
    def __init__(
        self,
        resolver: Resolver,
        site: Site,
        code: Resolution,
        source: Source,
        has_one_done: bool = False,
        ignores_binder_names: bool = False,
    ) -> None:
        """`code` is the resolution of the tactic at the site."""
        super().__init__(site.scope, source)
        self._resolver, self._site, self._code = resolver, site, code
        self._has_one_done, self._ignores_binder_names = has_one_done, ignores_binder_names
        self._found = {found.token.start: found for found in code.occurrences}
        self._patterns = PatternReader(resolver, site)
        self._wildcards: set[int] = set()
        self._term_binders: dict[int, str] = {}

    def _is_variable(self, token: Token) -> bool:
        found = self._found.get(token.start)
        return found is not None and found.variable is not None

    def lower(self, node: tree.Tactic, bound: Bound) -> Expr:
        if simpler := respelled(node, self._scope, self._is_variable, self._has_one_done):
            lowered = self.lower(simpler, bound)
            return lowered.replace(origin=self.at(node)) if node.start >= 0 else lowered
        atom = node.suffix if isinstance(node, tree.Suffixed) else node
        if isinstance(atom, tree.Atom) and (declared := possible_forms(atom, self._scope.grammar)):
            return self._notation(node, atom, declared, bound)
        lowered = super().lower(node, bound)
        if isinstance(node, tree.Atom | tree.Call) and isinstance(lowered, core.Atom):
            return self._builtin(node, lowered, bound)
        return lowered

    # Names

    def _global_name(self, found: Occurrence) -> str:
        """Its full name, and the `Arguments` in force. A hypothesis keeps its spelling."""
        names, word = self._resolver.globals, found.token.text
        meanings = [] if found.binder else names.meanings(word, self._site)
        full = []
        for one in meanings:
            if isinstance(one, Global):
                is_local = one.declaration is not None and one.is_section_variable
                path = (
                    one.declaration.site.scope.block.path
                    if is_local and one.declaration
                    else one.path
                )
                full.append(".".join((*path, one.word)))
            elif self._site.kind != commands.TACTIC:
                full.append(".".join((*one.block.path, word)))
        settings = names.argument_settings(word, self._site) if full else ()
        texts = (" ".join(t.text for t in s.document.tokens(s.sentence)) for s in settings)
        return " or ".join(full) + "".join(map(note, sorted(texts))) if full else word

    def parts(self, items: Sequence[Word], bound: Bound, binders: Sequence[Token] = ()) -> Parts:
        parts: list[str | Expr] = []
        tokens = [item for item in items if isinstance(item, Token)]
        for before, item, after in zip((None, *items), items, (*items[1:], None), strict=False):
            if isinstance(item, Token) and item.start in self._wildcards:
                parts[-1:] = ["_"] if parts[-1:] == ["?"] else parts[-1:]
                continue
            own = super().parts([item], bound, binders)
            if isinstance(item, Token) and isinstance(before, Token) and item.leading:
                parts[-1:] = (
                    super().parts([before, item], frozenset())[:1]
                    if parts[-1] == before.text
                    else parts[-1:]
                )
            found = self._found.get(item.start) if isinstance(item, Token) else None
            is_label = isinstance(after, Token) and after.text == ":=" and isinstance(item, Token)
            if found is None:
                parts += [item.text] if is_label else own
            elif isinstance(own[0], core.Var):
                parts += [*own, note(item.text)] if found.is_fixed(self._scope) else own
            elif isinstance(own[0], str):
                parts += self._word(found)
            else:
                parts += own
        return (*parts, *self._notations_in(tokens))

    def _word(self, found: Occurrence) -> Parts:
        binder = found.binder.token if found.binder else found.token
        if binder.start in self._term_binders:
            return (self._term_binders[binder.start],)
        if found.role in _GLOBAL_ROLES:
            return (self._global_name(found),)
        if found.role == Role.UNKNOWN and (meant := self._global_name(found)) != found.token.text:
            return found.token.text, note(meant)
        return (found.token.text,)

    def _notations_in(self, tokens: Sequence[Token]) -> Parts:
        if all(t.kind == NAME and t.text not in self._scope.grammar.keywords for t in tokens):
            return ()
        meanings = [one.text for one in self._resolver.term_notations.in_force(tokens, self._site)]
        unread = sorted(
            ".".join(one.block.path) for one in self._resolver.globals.unread(self._site)
        )
        return tuple(map(note, (*meanings, *unread)))

    def _name(self, node: tree.Node, name: str, bound: Bound, argument: bool) -> Expr:
        lowered = super()._name(node, name, bound, argument)
        if not isinstance(lowered, core.Ref):
            return lowered
        token = next(token for token in node.tokens() if token.text == name)
        found = self._found.get(token.start)
        is_term = found and (found.binder or self._resolver.globals.find(name, self._site))
        if found and is_term and (argument or (found.is_bare and not lowered.definition)):
            if not argument and self._scope.is_built_in(name):
                return lowered
            return self._passed("constr", [token], bound, node, bare=True)
        if lowered.definition is not None:
            return self._called(lowered.definition, bound, node)
        if argument and self._scope.is_built_in(name) and not self._scope.differs_as_argument(name):
            alone = parsed([token], self._scope)
            if isinstance(alone, tree.Atom | tree.Call) and read_arguments(alone):
                return self.lower(alone, bound)
        is_free = (
            argument and self._site.kind == commands.TACTIC and not self._scope.is_built_in(name)
        )
        return self._passed("constr", [token], bound, node, bare=True) if is_free else lowered

    def _called(self, definition: Definition, bound: Bound, node: tree.Node) -> Expr:
        call = core.Ref(definition.name, definition, origin=self.at(node))
        if bound and self._resolver.avoids_callers_names(definition):
            return forms.surrounded(call, _held(bound))
        return call

    # Arguments

    def _value(self, node: tree.Value, bound: Bound, argument: bool) -> Expr:
        lowered = super()._value(node, bound, argument)
        if not isinstance(lowered, core.Build) or lowered.kind not in QUOTATIONS.values():
            return lowered
        is_quoted = [word.text for word in node.items[:3]] == [lowered.kind, ":", "("]
        return self._passed(
            lowered.kind, node.items[3:-1] if is_quoted else node.items, bound, node
        )

    def _passed(
        self, kind: str, words: Sequence[Word], bound: Bound, node: tree.Node, bare: bool = False
    ) -> Expr:
        """A term, name or pattern as an argument. A definition gives a `bare` one no implicits."""
        words, at = _without_parentheses(words) if "constr" in kind else words, self.at(node)
        name = Argument(Role.TERM, words).name
        parts = self.parts(words, bound)
        if name and (found := self._found.get(name.start)):
            is_global = not found.binder and self._resolver.globals.find(name.text, self._site)
            has_implicits = is_global and self._resolver.globals.may_have_implicits(
                name.text, self._site
            )
            if bare and has_implicits and self._site.kind != commands.TACTIC:
                return core.Build(kind, ("@", *parts), origin=at)
            if not has_implicits and self._is_passed_unchanged(kind, found):
                return core.Build(kind, parts, is_name=True, origin=at)
        return core.Build(kind, parts, origin=at)

    def _is_passed_unchanged(self, kind: str, found: Occurrence) -> bool:
        """Whether to pass the name is sure to succeed, and gives what the name itself means."""
        owner = found.variable.owner if found.variable else None
        if kind in _NEED_NO_GOAL:
            if isinstance(owner, tree.Let):
                return any(
                    one.name.text == found.token.text and one.body.first_token.text == "fresh"
                    for one in owner.bindings
                )
            return owner is None and (
                kind == "ident" or not self._resolver.may_run_fresh(self._code, self._site)
            )
        start = owner.start if owner else 0
        steps = self._code.before(found.node.start).steps
        if kind not in _NEED_NAME or any(s.may_clear and s.node.start >= start for s in steps):
            return False
        if isinstance(owner, tree.Clause):
            hypotheses = (n.name for n in owner.pattern.walk() if isinstance(n, tree.Hypothesis))
            is_hypothesis = found.variable is not None and found.variable.token in hypotheses
            return is_hypothesis or kind != "hyp"
        if isinstance(owner, tree.Sentence):
            own = (
                f
                for f, index in self._site.document.notations.items()
                if index == self._site.sentence
            )
            return any(i.text == found.token.text and i.entry == kind for f in own for i in f.items)
        is_global = self._resolver.globals.find(found.token.text, self._site) is not None
        return found.binder is None and (
            kind != "hyp" if is_global else self._site.kind == commands.TACTIC
        )

    def _notation(
        self, node: tree.Tactic, atom: tree.Atom, declared: list[Production], bound: Bound
    ) -> Expr:
        notations = [self._resolver.notation_of(form) for form in declared]
        reading = read_arguments(atom, self._scope.grammar.ssreflect)
        call: Expr
        sites = [one.site for one in notations if one]
        sees_names = any(self._resolver.may_run_fresh(self._resolver.at(s), s) for s in sites)
        held = _held(bound if sees_names else frozenset())
        if (
            len(notations) == 1
            and notations[0]
            and reading
            and reading.form is declared[0]
            and node is atom
        ):
            items = [item for item in declared[0].items if item.kind != WORD]
            arguments = [self._argument(item, reading, bound, node) for item in items]
            call = core.App(_reference(notations[0]), (held, *arguments), origin=self.at(node))
        else:
            # Which form Coq takes is not known, so the use depends on its text and on all of them.
            known = [core.Nested(_reference(one)) for one in notations if one]
            words = node.parts() if isinstance(node, tree.Suffixed) else atom.items
            parts = (note("notation"), *self.parts(words, bound), *known, held)
            call = core.Atom(parts, origin=self.at(node))
        codes = [self._resolver.at(site) for site in sites]
        late = set().union(*(late_names(c) | self._resolver.read_by_notations(c) for c in codes))
        if seen := sorted(late & bound):
            parts = tuple(part for name in seen for part in (note(name), core.Var(name)))
            call = forms.surrounded(call, core.Atom((note("variables"), *parts)))
        return (
            call if isinstance(call, core.Tactic) else core.Then(IDTAC, call, origin=self.at(node))
        )

    def _argument(self, item: Item, reading: Reading, bound: Bound, node: tree.Node) -> Expr:
        words = [w for one in reading.arguments if one.parameter == item.text for w in one.words]
        first, kind = words[0] if len(words) == 1 else None, QUOTATIONS.get(item.entry, item.entry)
        if item.kind == TACTIC and isinstance(first, tree.Tactic):
            return Delayed(IDTAC, self.lower(first, bound), origin=self.at(first))
        if kind == "integer" and isinstance(first, Token):
            if first.kind == NUMBER and first.text.isdecimal():
                return core.Int(int(first.text))
            if first.text in bound:
                return core.Var(first.text)
        return self._passed(kind, words, bound, node) if words else core.Build(kind, ())

    # Built-in tactics

    def _builtin(self, node: tree.Atom | tree.Call, atom: core.Atom, bound: Bound) -> Expr:
        reading = read_arguments(node, self._scope.grammar.ssreflect)
        head = node.first_token.text
        if reading is None or not isinstance(reading.form, Builtin):
            # A notation of a library that is missing may do anything with the variables around it.
            return (
                atom.replace(parts=(*atom.parts, _held(bound)))
                if self._scope.grammar.missing
                else atom
            )
        if reading.form.plugin or (self._scope.grammar.ssreflect and head in REPLACED):
            return atom.replace(parts=(*atom.parts, note(reading.form.plugin or "ssreflect")))
        if reading.has(Trait.CLOSES) or self._ignores_binder_names:
            # Elsewhere the name of a binder lives on in the goal, and `intro` would take it.
            inside = self._code.between(node.start, node.end) if node.start >= 0 else Resolution()
            binders = [
                o for o in inside.occurrences if o.role == Role.TERM_BINDER and not o.variable
            ]
            self._term_binders |= {o.token.start: note(str(i)) for i, o in enumerate(binders)}
        parts: list[str | Expr] = [word.text for word in reading.head]
        if reading.has(Trait.IGNORES_MISSING) and not atom.free:
            return atom.replace(parts=(*parts, *sorted(map(str, atom.parts[len(parts) :]))))
        plain: list[Word] = []
        for argument in reading.arguments:
            if argument.role in TERMS and not (argument.role == Role.SUBJECT and argument.name):
                words = _without_parentheses(argument.words)
                binders_in = tree.pattern_variables(tree.Term(tuple(words)))
                if argument.role == Role.SHAPE and binders_in:
                    return atom
                parts += [*self._plain(plain, bound), "(", *self.parts(words, bound), ")"]
                plain = []
            else:
                plain += argument.words
        return atom.replace(parts=(*parts, *self._plain(plain, bound)))

    def _plain(self, words: list[Word], bound: Bound) -> Parts:
        """Words of the tactic's own syntax, to which no term notation applies."""
        parts = self.parts(words, bound)
        tokens = [word for word in words if isinstance(word, Token)]
        is_literal = any(token.text[:1] == '"' for token in tokens)
        parts = parts if is_literal else parts[: len(parts) - len(self._notations_in(tokens))]
        own = {word.text for word in tokens if word.start not in self._found}
        return tuple(p.name if isinstance(p, core.Var) and p.name in own else p for p in parts)

    # Patterns

    def clause(self, clause: tree.Clause, bound: Bound) -> core.Clause:
        variables = tree.pattern_variables(clause.pattern)
        counts = Counter(token.text for token in clause.pattern.tokens())
        used = {
            o.variable.token for o in self._code.occurrences if o.variable and o.role != Role.BINDER
        }
        late = (
            self._resolver.read_by_notations(self._code.inside(clause))
            if clause.start >= 0
            else set()
        )
        unused = {
            v for v in variables if counts[v.text] == 1 and v not in used and v.text not in late
        }
        for term in (node for node in clause.pattern.walk() if isinstance(node, tree.Term)):
            tokens = list(term.tokens())
            for before, token in zip(tokens, tokens[1:], strict=False):
                if token in unused and (
                    before.text == "context" or self._patterns.acts_as_wildcard(token, tokens)
                ):
                    self._wildcards.add(token.start)
        lowered = super().clause(clause, bound)
        names = {token.text for token in unused}
        hypotheses = tuple(
            one.replace(name=None) if one.name and one.name.name in names else one
            for one in lowered.pattern.hypotheses
        )
        conclusion = getattr(clause.pattern, "conclusion", clause.pattern)
        tokens = list(conclusion.tokens())
        shadowed = sorted(lowered.pattern.free.intersection(lowered.names))
        pattern = lowered.pattern.replace(
            hypotheses=hypotheses,
            conclusion=(*lowered.pattern.conclusion, *map(note, shadowed)),
            head=self._patterns.head(tokens, set(bound)),
            matches_once=not hypotheses and tokens[0].text != "context",
        )
        # A variable that is gone from the pattern is no longer among those around a call.
        gone = names - set(core.Clause(pattern, IDTAC).names)
        body = substitute(lowered.body, dict.fromkeys(gone, Held(())))
        return lowered.replace(
            pattern=core.Pattern((), ("_",)) if pattern.is_wildcard else pattern, body=body
        )


def _reference(notation: Notation) -> Expr:
    return core.Ref(notation.name, notation)


def _held(bound: Bound) -> Held:
    return Held(tuple(core.Var(name) for name in sorted(bound - {"_"})))


def _without_parentheses(words: Sequence[Word]) -> Sequence[Word]:
    tokens = [word for word in words if isinstance(word, Token)]
    if len(tokens) < len(words):
        return words
    inner = brackets.without_parentheses(tokens)
    return words if len(inner) == len(words) else _without_parentheses(inner)
