"""Lowers a tactic so that equal terms mean the same, wherever and in whichever project they are.

Each name and term carries what it denotes, an atom has one spelling, and a
use of a `Tactic Notation` is a call of that notation.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from semantics.core import terms as core
from semantics.core.lowering import Bound, Lowering
from semantics.core.substitution import substitute
from semantics.core.terms import IDTAC, Expr, Parts, Source
from semantics.effects.facts import acts_when_evaluated
from semantics.equivalence import axioms
from semantics.equivalence.axioms import Axiom
from semantics.equivalence.normal import forms
from semantics.equivalence.normal.forms import Delayed, Held, note
from semantics.equivalence.normal.patterns import PatternReader
from semantics.equivalence.normal.spelling import Setting, parsed, respelled
from semantics.equivalence.normal.words import Leniency, Words
from semantics.names.occurrences import Binder, Binding, Occurrence, Resolution
from semantics.names.resolver import Resolver, is_read_late, late_names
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
    words_of,
)
from semantics.syntax.notations import QUANTIFIERS, TACTIC, WORD, Item, Production
from semantics.syntax.tokens import NUMBER, Token
from semantics.tactics.entry import Builtin, Role, Trait
from semantics.tactics.spellings import Needs
from semantics.tactics.table import MAY_BE_CALLS, REPLACED

_NAMES = frozenset({"ident", "ipattern"})
_TERMS = frozenset({"constr", "open_constr", "uconstr"})
_UNDER_BINDER = QUANTIFIERS | {"match", "let", "if", "fix", "cofix", "{", "@?"}


class Circumstances(NamedTuple):
    """What the whole project, or the question, contributes to a normal form."""

    redefined: Collection[str]
    holding: Collection[Needs]
    leniency: Leniency | None


class NormalLowering(Lowering):
    def __init__(
        self,
        resolver: Resolver,
        site: Site,
        code: Resolution,
        source: Source,
        circumstances: Circumstances,
        trusted: set[Axiom],
    ) -> None:
        """`code` is the resolution of the tactic at the site. It adds its axioms to `trusted`."""
        super().__init__(site.scope, source)
        self._resolver, self._site, self._code = resolver, site, code
        self._circumstances, self._trusted = circumstances, trusted
        self._words = Words(resolver, site, code, circumstances.leniency)
        self._found, self._patterns = self._words.found, PatternReader(resolver, site)
        self._wildcards: set[int] = set()

    def _is_global(self, name: str) -> bool:
        """Whether it may be one. A library that was not read can declare anything."""
        names = self._resolver.globals
        return (
            "." in name
            or bool(names.meanings(name, self._site))
            or names.may_be_made(name, self._site)
        )

    def lower(self, node: tree.Tactic, bound: Bound) -> Expr:
        redefined, holding, _ = self._circumstances
        is_from_prelude = self._patterns.is_from_prelude
        setting = Setting(self._scope, bound, redefined, holding, self._is_global, is_from_prelude)
        if simpler := respelled(node, setting):
            self._trusted.add(axioms.OF_SPELLING[simpler[1]])
            lowered = self.lower(simpler[0], bound)
            return lowered.replace(origin=self.at(node)) if node.start >= 0 else lowered
        atom = node.suffix if isinstance(node, tree.Suffixed) else node
        if isinstance(atom, tree.Atom) and (declared := possible_forms(atom, self._scope.grammar)):
            return self._notation(node, atom, declared, bound)
        is_global_failure = isinstance(node, tree.Fail) and node.keyword.text == "gfail"
        if is_global_failure and any(token.text in bound for token in node.tokens()):
            # A term in its message makes it fail in each goal, and so succeed on none.
            return core.Atom(("gfail", *self.parts(list(node.tokens())[1:], bound)))
        lowered = super().lower(node, bound)
        if isinstance(atom, tree.Atom) and (namesake := self._namesake(atom, bound)):
            words = self.parts(node.parts(), bound)
            return core.Atom((note("built in or a call"), namesake, *words), origin=self.at(node))
        if isinstance(node, tree.Atom | tree.Call) and isinstance(lowered, core.Atom):
            built = self._builtin(node, lowered, bound)
            is_call = acts_when_evaluated(lowered)
            return forms.surrounded(built, core.Atom((note("a call"),))) if is_call else built
        if isinstance(node, tree.Suffixed) and isinstance(lowered, core.Atom):
            return lowered.replace(parts=(*lowered.parts, note("ssreflect")))
        is_unknown = isinstance(node, tree.Call) and node.name.text not in bound
        if (
            is_unknown
            and self._scope.grammar.missing
            and not self._scope.tactic(node.first_token.text)
        ):
            return _seeing(lowered, bound)  # It may be a notation of the library that is missing.
        return lowered

    def _namesake(self, atom: tree.Atom, bound: Bound) -> Expr | None:
        """The variable or definition that Coq may take for the first word of a built-in."""
        word = atom.first_token.text
        if word not in MAY_BE_CALLS or not (word in bound or self._scope.tactic(word)):
            return None
        return core.Nested(super()._name(atom, word, bound, argument=False))

    def after_message(self, node: tree.Idtac | tree.Fail, bound: Bound, then: Expr) -> Expr:
        """To print an intro pattern or a list of bindings builds their terms, which can fail."""
        found = (self._found.get(word.start) for word in node.message)
        unsure = [
            one.token.text for one in found if one and one.variable and not _is_built(one.variable)
        ]
        then = super().after_message(node, bound, then)
        parts = (part for name in unsure for part in (core.Var(name), forms.BY_VALUE))
        printing = core.Atom(("idtac", *parts), origin=self.at(node))
        return core.Then(printing, then, origin=self.at(node)) if unsure else then

    # Names

    def parts(self, items: Sequence[Word], bound: Bound, binders: Sequence[Token] = ()) -> Parts:
        tokens = [item for item in items if isinstance(item, Token)]
        read = (*self._words.of_term(tokens), *self._seen_by_macros(tokens, bound))
        if any(token.text.startswith("ltac2") for token in tokens):
            facts = self._resolver.denotations.of_ltac2(tokens, self._site)
            read += (*(note(text) for _, text in facts), *_variables(bound))
        return (*self._plain(items, bound, binders), *read)

    def _plain(self, items: Sequence[Word], bound: Bound, binders: Sequence[Token] = ()) -> Parts:
        """As words of a tactic's own syntax, to which no term notation applies."""
        parts: list[str | Expr] = []
        text = "".join(item.text for item in items if isinstance(item, Token))
        signs = [sign for sign in ("{|", "@{", "match") if sign in text]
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
            # A word of some syntax, a field, a universe or a constructor may look like a variable.
            spelling = (forms.BY_VALUE, note(item.text)) if isinstance(item, Token) else ()
            if found is None:
                is_variable = isinstance(item, Token) and isinstance(own[0], core.Var)
                parts += [*own, *spelling * is_variable]
            elif isinstance(own[0], core.Var):
                is_unsure = "@{" in signs or (bool(signs) and (is_label or found.role != Role.TERM))
                parts += [*own, *spelling * is_unsure, *self._words.of_variable(found)]
            elif isinstance(own[0], str):
                parts += self._words.of_name(found)
            else:
                parts += own
        return tuple(parts)

    def _seen_by_macros(self, tokens: Sequence[Token], bound: Bound) -> Parts:
        """The `ltac:(…)` of a term notation has the variables of its user, as have its binders."""
        macros = self._resolver.macros_in(Resolution(terms=[list(tokens)]))
        hidden = self._resolver.hidden_binders(tokens, set(bound), self._site)
        return (core.MACRO, *_variables(bound)) if macros else _variables(frozenset(hidden))

    def _name(self, node: tree.Node, name: str, bound: Bound, argument: bool) -> Expr:
        lowered = super()._name(node, name, bound, argument)
        if not isinstance(lowered, core.Ref):
            return lowered
        token = next(token for token in node.tokens() if token.text == name)
        found = self._found.get(token.start)
        is_term = found and (found.binder or self._resolver.globals.find(name, self._site))
        is_late = is_read_late(self._site) and self._circumstances.leniency is None
        if found and is_term and (argument or (found.is_bare and not lowered.definition)):
            if not argument and self._scope.is_built_in(name):
                return lowered
            return self._passed("constr", [token], bound, node, bare=True)
        if lowered.definition is not None:
            call = self._called(lowered.definition, name, bound, node)
            return _unless_hypothesis(call, name) if argument and is_late else call
        if argument and self._scope.is_built_in(name) and not self._scope.differs_as_argument(name):
            alone = parsed([token], self._scope)
            if isinstance(alone, tree.Atom | tree.Call) and read_arguments(alone):
                call = self.lower(alone, bound)
                return _unless_hypothesis(call, name) if is_late else call
        is_free = (
            argument and self._site.kind == commands.TACTIC and not self._scope.is_built_in(name)
        )
        return self._passed("constr", [token], bound, node, bare=True) if is_free else lowered

    def _called(self, definition: Definition, name: str, bound: Bound, node: tree.Node) -> Expr:
        call: Expr = core.Ref(definition.name, definition, origin=self.at(node))
        if instance := self._resolver.denotations.instance_of(definition, name, self._site):
            call = forms.surrounded(call, core.Atom((note(instance),)))
        if bound and self._resolver.avoids_callers_names(definition):
            return forms.surrounded(call, _held(bound))
        return call

    # Arguments

    def _value(self, node: tree.Value, bound: Bound, argument: bool) -> Expr:
        lowered = super()._value(node, bound, argument)
        if node.first_token.text.startswith("ltac2") and isinstance(lowered, core.Ref):
            tokens = list(node.tokens())
            facts = self._resolver.denotations.of_ltac2(tokens, self._site)
            call = lowered.replace(name=" ".join(["ltac2", *(text for _, text in facts)]))
            return _seeing(call, bound.intersection(token.text for token in tokens))
        if isinstance(lowered, core.Build) and lowered.kind == "eval":
            # The name of a reduction may be spelled like a variable.
            return lowered.replace(parts=(*lowered.parts, note(node.items[1].text)))
        if not isinstance(lowered, core.Build) or lowered.kind not in QUOTATIONS.values():
            return lowered
        is_quoted = [word.text for word in node.items[:3]] == [lowered.kind, ":", "("]
        return self._passed(
            lowered.kind, node.items[3:-1] if is_quoted else node.items, bound, node
        )

    def _passed(
        self, kind: str, words: Sequence[Word], bound: Bound, node: tree.Node, bare: bool = False
    ) -> Expr:
        """A term, a name or a pattern as an argument. A `bare` name has no quotation around it."""
        words = self._without_parentheses(words) if kind in _TERMS else words
        name, parts = Argument(Role.TERM, words).name, self.parts(words, bound)
        found = self._found.get(name.start) if name else None
        if found is None or found.variable:
            is_name = found is not None and self._is_passed_unchanged(kind, found)
            return core.Build(kind, parts, is_name=is_name, origin=self.at(node))
        word, is_global = found.token.text, self._is_global(found.token.text)
        if bare and found.binder and found.binder.kind == Binding.INTRODUCED:
            return core.Build(forms.INTRODUCED, (word,), is_name=True, origin=self.at(node))
        if bare and is_read_late(self._site):
            kind = forms.BARE
        elif bare and self._resolver.globals.may_have_implicits(word, self._site):
            parts = ("@", *parts)  # A definition gives a bare name no implicit arguments.
        is_name = kind in _NAMES or (kind in ("constr", "hyp", forms.BARE) and not is_global)
        return core.Build(kind, parts, is_name=is_name and parts == (word,), origin=self.at(node))

    def _is_passed_unchanged(self, kind: str, found: Occurrence) -> bool:
        """Whether to pass the variable is sure to succeed, and gives what it holds."""
        assert found.variable
        owner, word = found.variable.owner, found.token.text
        if kind in _NAMES:
            values = owner.bindings if isinstance(owner, tree.Let) else ()
            return any(b.name.text == word and b.body.first_token.text == "fresh" for b in values)
        # A tactic that is bound or passed runs later than where it is written.
        holders = (
            n for n in owner.walk() if isinstance(n, tree.Binding | tree.Fun | tree.Quotation)
        )
        is_delayed = any(n.start <= found.token.start < n.end for n in holders if n is not owner)
        steps = (self._code if is_delayed else self._code.before(found.node.start)).steps
        is_cleared = any(step.may_clear and step.node.start >= owner.start for step in steps)
        # A variable in an intro pattern may hold `->`.
        given = (o.variable for o in self._code.inside(owner).occurrences if o.role == Role.NEW)
        is_cleared |= any(one and not _is_built(one) for one in given)
        is_cleared |= self._resolver.denotations.options.clears_used_hypotheses
        if kind not in ("constr", "open_constr", "hyp") or is_cleared:
            return False
        if isinstance(owner, tree.Clause):
            hypotheses = [n.name for n in owner.pattern.walk() if isinstance(n, tree.Hypothesis)]
            texts = [token.text for token in owner.pattern.tokens()]
            is_closed = _UNDER_BINDER.isdisjoint(texts) and ("?", word) in itertools.pairwise(texts)
            terms = [list(n.tokens()) for n in owner.pattern.walk() if isinstance(n, tree.Term)]
            is_closed = is_closed and self._patterns.is_as_written(terms)
            return found.variable.token in hypotheses or (kind != "hyp" and is_closed)
        own = (f for f, i in self._site.document.notations.items() if i == self._site.sentence)
        is_own = isinstance(owner, tree.Sentence)
        return is_own and any(i.text == word and i.entry == kind for f in own for i in f.items)

    def _without_parentheses(self, words: Sequence[Word]) -> Sequence[Word]:
        tokens = [word for word in words if isinstance(word, Token)]
        inner = brackets.without_parentheses(tokens) if len(tokens) == len(words) else words
        if len(inner) == len(words) or not self._patterns.is_from_prelude(tokens, "()"):
            return words
        self._trusted.update([axioms.PARENTHESES] * (tokens[0].start >= 0))
        return self._without_parentheses(inner)

    def _notation(
        self, node: tree.Tactic, atom: tree.Atom, declared: list[Production], bound: Bound
    ) -> Expr:
        declared = self._resolver.denotations.in_order(declared, self._site)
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
        for site, code in zip(sites, codes, strict=True):
            late.update(*(self._resolver.hidden_binders(t, set(bound), site) for t in code.terms))
        call = _seeing(call, bound.intersection(late))
        for one in filter(None, notations):
            if instance := self._resolver.denotations.instance_of(one, "", self._site):
                call = forms.surrounded(call, core.Atom((note(instance),)))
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
                atom.replace(parts=(*atom.parts, *_variables(bound)))
                if self._scope.grammar.missing
                else atom
            )
        if reading.form.plugin or (self._scope.grammar.ssreflect and head in REPLACED):
            return atom.replace(parts=(*atom.parts, note(reading.form.plugin or "ssreflect")))
        parts: list[str | Expr] = [word.text for word in reading.head]
        if reading.has(Trait.IGNORES_MISSING) and not atom.free:
            names = [str(part) for part in self._plain(words_of(node)[len(parts) :], bound)]
            self._trusted.update([axioms.CLEAR_ORDER] * (names != sorted(names)))
            return atom.replace(
                parts=(*parts, *[note("in any order")] * (len(names) > 1), *sorted(names))
            )
        plain: list[Word] = []
        for argument in reading.arguments:
            if argument.role in TERMS:
                # In these places a bare name or number is not a term.
                is_special = argument.role == Role.SUBJECT or head == "case"
                words = argument.words if is_special else self._without_parentheses(argument.words)
                if len(words) == 1 and words[0].text.isdecimal():
                    words = argument.words
                if argument.role == Role.SHAPE and tree.pattern_variables(tree.Term(tuple(words))):
                    return atom
                term = (forms.OPENS_TERM, *self.parts(words, bound), forms.CLOSES_TERM)
                parts += [*self._own_words(plain, bound), *term]
                plain = []
            elif argument.role == Role.BINDERS:
                return atom
            else:
                plain += argument.words
        return atom.replace(parts=(*parts, *self._own_words(plain, bound)))

    def _own_words(self, words: list[Word], bound: Bound) -> Parts:
        tokens = [word for word in words if isinstance(word, Token)]
        own = {word.text for word in tokens if word.start not in self._found}
        parts = (*self._plain(words, bound), *self._words.of_strings(tokens))
        return tuple(p.name if isinstance(p, core.Var) and p.name in own else p for p in parts)

    # Patterns

    def _with_binders(self, lowered: core.Clause, clause: tree.Clause, bound: Bound) -> core.Clause:
        """In the branch, the `x` of a pattern `forall x, _` holds the name of the real binder."""
        known = self._code.environments.get(clause.body, {}) if clause.body else {}
        own = {name for name, binder in known.items() if binder.owner is clause}
        inside = self._code.inside(clause.pattern).occurrences if clause.start >= 0 else ()
        own.update(one.token.text for one in inside if one.role in (Role.UNKNOWN, Role.TERM_BINDER))
        if not (names := sorted(own - bound - set(lowered.names))):
            return lowered
        assert clause.body
        body = self.lower(clause.body, bound.union(lowered.names, names))
        if used := tuple(name for name in names if name in body.free):
            values = tuple(core.Build("ipattern", (note(f"the binder {name}"),)) for name in used)
            body = core.Let(used, values, body, origin=body.origin)
        return lowered.replace(body=body)

    def clause(self, clause: tree.Clause, bound: Bound) -> core.Clause:
        variables = tree.pattern_variables(clause.pattern)
        counts = Counter(token.text for token in clause.pattern.tokens())
        used = {
            o.variable.token for o in self._code.occurrences if o.variable and o.role != Role.BINDER
        }
        late = (
            self._resolver.read_by_notations(self._code.inside(clause))
            if clause.start >= 0 and not self._scope.grammar.missing
            else {variable.text for variable in variables}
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
                    self._trusted.add(axioms.UNUSED_VARIABLE)
        lowered = self._with_binders(super().clause(clause, bound), clause, bound)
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


def _is_built(variable: Binder) -> bool:
    """Whether it is known to hold a term or a name, and nothing that is still to be built."""
    owner = variable.owner
    if isinstance(owner, tree.Let):
        values = (one.body for one in owner.bindings if one.name == variable.token)
        return all(isinstance(one, tree.Value) and "ipattern" not in one.text for one in values)
    return isinstance(owner, tree.Clause)


def _reference(notation: Notation) -> Expr:
    return core.Ref(notation.name, notation)


def _held(bound: Bound) -> Held:
    return Held(tuple(core.Var(name) for name in sorted(bound - {"_"})))


def _variables(names: Bound) -> Parts:
    """For what may read these variables by their spelling."""
    pairs = ((core.Var(name), forms.BY_VALUE, note(name)) for name in sorted(names - {"_"}))
    return tuple(part for pair in pairs for part in pair)


def _seeing(call: Expr, names: Bound) -> Expr:
    parts = _variables(names)
    return forms.surrounded(call, core.Atom((note("variables"), *parts))) if parts else call


def _unless_hypothesis(call: Expr, name: str) -> Expr:
    """A proof passes a hypothesis of that name, if there is one, and only otherwise the tactic."""
    return forms.surrounded(call, core.Atom((note(f"or the hypothesis {name}"),)))
