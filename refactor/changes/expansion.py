"""The text that takes the place of one call of a tactic."""

from __future__ import annotations

import re
from collections.abc import Collection

from refactor.changes import moving
from refactor.changes.fresh import Fresh, is_only_evaluated
from refactor.changes.instances import Instance
from refactor.changes.notation_passing import notation_passings
from refactor.changes.passing import Passing
from refactor.changes.refusal import Refusal, Why
from refactor.edits.changes import line_ending
from refactor.edits.placing import indentation
from refactor.names.references import ProjectResolver
from semantics.errors import line_and_column
from semantics.names.hypotheses import Chance
from semantics.names.occurrences import LATE_ROLES, Binder, Binding, Occurrence, Resolution
from semantics.names.resolver import is_read_late, late_names
from semantics.scope.document import Definition, Notation, Site
from semantics.syntax import commands, tree
from semantics.syntax.arguments import bare_name
from semantics.syntax.chains import acts_when_evaluated, ends
from semantics.syntax.places import Place, walk_placed
from semantics.syntax.tokens import Token
from semantics.tactics.entry import Role, Trait

_IN_BODY = 10**12
"""Added to the offsets of the body's tokens, to tell them from those of the caller."""


class Body:
    """What a definition or a form of a notation does."""

    def __init__(self, resolver: ProjectResolver, tactic: Definition) -> None:
        self.resolver, self.definition, self.home = resolver, tactic, tactic.site
        self.form = tactic.form if isinstance(tactic, Notation) else None
        self.sentence = tactic.document.sentence(tactic.sentence)
        if self.sentence.opaque:
            raise Refusal(Why.NOT_UNDERSTOOD.of(self.home, self.sentence.opaque))
        binding = None if self.form else tactic.document.binding(tactic)
        last = (binding or self.sentence).children()[-1]
        assert isinstance(last, tree.Tactic)
        self.tactic, whole = last, resolver.at(self.home)
        self.code = whole.inside(last)
        if binding:
            self.parameters = [Binder(Binding.VARIABLE, n, binding) for n in binding.parameters]
        else:
            known = whole.environments[last]
            self.parameters = (
                [known[n] for n in self.form.parameters if n in known] if self.form else []
            )
        self.read_by_notations = resolver.read_by_notations(self.code)
        own = {parameter.token.text for parameter in self.parameters}
        self.late = set() if self.form else late_names(self.code) | self.read_by_notations - own
        """The names in it that a variable of the caller would take, and that no qualifier saves.

        A notation's body has the caller's variables already.
        """


def primed(name: str, taken: Collection[str]) -> str:
    return primed(f"{name}'", taken) if name in taken else name


def can_rename(binder: Binder, code: Resolution, site: Site, seen: Collection[str]) -> bool:
    is_parameter = isinstance(binder.owner, tree.Sentence)
    is_seen = binder.token.text in seen or any(
        moving.depends_on_spelling(use, code, site.scope) for use in code.uses(binder)
    )
    return binder.kind == Binding.VARIABLE and not is_parameter and not is_seen


class Expansion:
    """The text to put for one call. Raises `Refusal`."""

    def __init__(
        self,
        body: Body,
        site: Site,
        node: tree.Node,
        place: Place,
        renamed: dict[int, str],
        verified: bool,
    ) -> None:
        self._body, self._resolver, self._home = body, body.resolver, body.home
        self._site, self._node, self._place, self._renamed = site, node, place, renamed
        self._coq_decides = verified and site.kind == commands.TACTIC
        known = self._resolver.at(site).environments[node]
        self._hiding = {renamed.get(binder.token.start, name) for name, binder in known.items()}
        self._arguments = node.arguments if isinstance(node, tree.Call) else ()
        called = (bare_name(node) or node.first_token).text
        self._instance = Instance.called(self._resolver, body.definition, called, site)
        self._ltac2_names = moving.ltac2_spellings(self._resolver, self._home, site)

    def _refusal(self, why: Why, *details: object) -> Refusal:
        return Refusal(why.at(self._site.document, self._node.start, *details))

    def text(self, taken: set[str]) -> str:
        body, site = self._body, self._site
        if len(self._arguments) > len(body.parameters):
            raise self._refusal(Why.TOO_MANY_ARGUMENTS)
        if not moving.same_syntax(body.tactic, site.scope):
            raise self._refusal(Why.MISREAD, "other notations are in scope")
        for sign in moving.signs_taken_over(body.tactic, body.code, self._home, site):
            raise self._refusal(Why.MISREAD, f"a term notation takes over `{sign}`")
        if self._instance and (own := next(self._instance.unqualifiable(body.code), None)):
            raise self._refusal(Why.REPLACED_IN_MODULE, self._instance.name, own)
        if not self._coq_decides and moving.is_replaced(
            self._resolver, body.code, self._home, site
        ):
            raise self._refusal(Why.MISREAD, "ssreflect is in force at only one of the two places")
        gives_term = any(
            isinstance(e, tree.Value) and "ltac2" not in e.text for e in ends(body.tactic)
        )
        if gives_term and (body.form or not self._place.evaluated):
            raise self._refusal(Why.NOT_A_TACTIC)
        for sign in moving.notation_obstacles(
            self._resolver, body.code, self._home, site, self._ltac2_names
        ):
            is_ltac2 = self._home.scope.ltac2(sign) or site.scope.ltac2(sign)
            if not self._coq_decides:
                raise self._refusal(Why.TACTIC_DIFFERS if is_ltac2 else Why.NOTATION_DIFFERS, sign)
        callee, call = (self._home, body.code), (site, self._node, self._place)
        if body.form:
            passings = notation_passings(self._resolver, callee, call, body.form, body.parameters)
        else:
            pairs = zip(body.parameters, self._arguments, strict=False)
            passings = [Passing(self._resolver, callee, call, *pair) for pair in pairs]
        written = [passing for passing in passings if passing.can_be_written()]
        if not body.form:
            self._require_same_fresh(written)
        variables = [
            passing
            for passing in written
            if passing.binder and passing.binder.kind == Binding.VARIABLE
        ]
        # A name or a tactic that a binder of the body would capture is bound by `let` instead.
        for choice in (written, variables):
            tokens, expected = self._expansion(passings, choice, set(taken))
            for candidate in self._enclosed(tokens):
                new = moving.Replacement(self._node.start, self._node.end, candidate)
                reason = moving.misreading(self._resolver, site, new, expected, self._renamed)
                if reason is None:
                    self._require_comments(candidate)
                    return moving.printed(candidate, site.scope)
        assert reason
        raise Refusal(reason)

    def _require_comments(self, tokens: list[Token]) -> None:
        kept = {(token.start, token.leading) for token in tokens}
        for token in list(self._node.tokens())[1:]:
            if "(*" in token.leading and (token.start, token.leading) not in kept:
                raise self._refusal(Why.COMMENT_IN_CALL)

    def _enclosed(self, tokens: list[Token]) -> list[list[Token]]:
        if not isinstance(self._node, tree.Call | tree.Atom):
            return [moving.quoted("ltac", tokens)]
        tactic = moving.read_tactic(tokens, self._site, self._node.start)
        if self._body.form and self._place.evaluated and acts_when_evaluated(tactic):
            # A notation does nothing until it is run.
            tokens = [*moving.words("idtac;"), *moving.led_by(" ", tokens)]
            tactic = moving.read_tactic(tokens, self._site, self._node.start)
        enclosed = [*moving.words("("), *moving.led_by("", tokens), *moving.words(")")]
        return [enclosed] if _needs_parentheses(tactic, self._place) else [tokens, enclosed]

    def _require_same_fresh(self, written: list[Passing]) -> None:
        body, fresh = self._body, Fresh(self._resolver)
        if not fresh.count(body.code, self._home):
            return
        is_eager = not body.parameters and acts_when_evaluated(body.tactic)
        if is_eager and fresh.inherits(self._site):
            raise self._refusal(Why.FRESH_NAME, "it would avoid the names held by an outer caller")
        is_direct = fresh.is_only_direct(body.code, self._home)
        if is_eager and is_direct and is_only_evaluated(body.tactic, body.code):
            return
        if is_eager or fresh.reads_variables(body.code, self._home):
            passed = [passing.binder for passing in written]
            for holder in fresh.holders(self._site, self._node):
                if passed.count(holder) != 1:
                    cause = f"what it avoids depends on the variable `{holder.token.text}`"
                    raise self._refusal(Why.FRESH_NAME, cause)

    def _own_tokens(self, node: tree.Node) -> list[Token]:
        return [t._replace(text=self._renamed.get(t.start, t.text)) for t in node.tokens()]

    def _expansion(
        self, passings: list[Passing], written: list[Passing], taken: set[str]
    ) -> tuple[list[Token], list[Occurrence]]:
        body = self._body
        passed = {token.text for p in written for token in self._own_tokens(p.argument)}
        clashing = passed | self._site.scope.grammar.keywords
        gone = {passing.parameter: passing for passing in written}
        names: dict[Binder, Token] = {}
        for binder in dict.fromkeys(
            [*body.parameters, *(o.variable for o in body.code.occurrences)]
        ):
            if binder and binder not in gone:
                name = binder.token.text
                if name in clashing and can_rename(
                    binder, body.code, self._home, body.read_by_notations
                ):
                    taken.add(name := primed(name, taken))
                names[binder] = binder.token._replace(
                    text=name, start=binder.token.start + _IN_BODY
                )
        puts: dict[Token, list[Token]] = {}
        expected = []
        places = dict(walk_placed(body.tactic, self._place))
        for found in body.code.occurrences:
            token, binder = _moved(found.token), found.binder
            if binder in gone:
                puts[found.token] = []
                for index, (separator, passing) in enumerate(gone[binder].elements(found), 1):
                    token = _moved(found.token, index)
                    put = self._put(passing, token, places.get(found.node))
                    puts[found.token] += [*separator, *moving.led_by(" ", put)]
                    is_variable = passing.binder and passing.binder.kind == Binding.VARIABLE
                    meant = passing.binder if found.role not in LATE_ROLES or is_variable else None
                    expected.append(Occurrence(token, found.role, meant, found.node))
                continue
            if binder:
                if (
                    found.role == Role.VARIABLE
                    and not found.variable
                    and isinstance(found.node, tree.Atom)
                ):
                    raise self._refusal(Why.NAME_CAPTURED, token.text)
                if is_read_late(self._site) and moving.may_fall_back(
                    self._resolver, found, body.code, self._site
                ):
                    raise self._refusal(Why.HYPOTHESIS_OR_GLOBAL, token.text)
                puts[found.token] = [token._replace(text=names.get(binder, token).text)]
                binder = binder._replace(token=_moved(binder.token))
            else:
                puts[found.token] = self._free(found, token)
            expected.append(Occurrence(token, found.role, binder, found.node))
        tokens: list[Token] = []
        for token in body.tactic.tokens():
            put = puts.get(token, [_moved(token)])
            if qualified := self._ltac2_names.get(token.start):
                put = [_moved(token)._replace(text=qualified)]
            tokens += moving.led_by(self._indented(token.leading), put)
        opening: list[Token] = []
        for passing in (passing for passing in passings if passing not in written):
            value = moving.led_by(" ", passing.as_value(self._own_tokens(passing.argument)))
            keyword = moving.words(" with" if opening else "let")
            opening += [
                *keyword,
                names[passing.parameter]._replace(leading=" "),
                *moving.words(" :="),
                *value,
            ]
        opening += moving.words(" in") if opening else []
        if rest := [names[one]._replace(leading=" ") for one in body.parameters[len(passings) :]]:
            opening += [*moving.words(" fun"), *rest, *moving.words(" =>")]
        return moving.led_by("", [*opening, *moving.led_by(" ", tokens)]), expected

    def _put(self, passing: Passing, token: Token, place: Place | None) -> list[Token]:
        if passing.name:
            return [token._replace(text=self._renamed.get(passing.name.start, passing.name.text))]
        if passing.is_literal:
            return self._own_tokens(passing.argument)
        assert place
        inner = (
            passing.argument.body
            if isinstance(passing.argument, tree.Quotation)
            else passing.argument
        )
        tokens = self._own_tokens(inner)
        if _needs_parentheses(inner, place):
            return [*moving.words("("), *moving.led_by("", tokens), *moving.words(")")]
        return tokens

    def _free(self, found: Occurrence, token: Token) -> list[Token]:
        """A name that the body does not bind, written so that it means the same here."""
        name, home, site, names = token.text, self._home, self._site, self._resolver.globals
        if found.token.start in self._ltac2_names:
            return [token]
        meant = names.find(name, home)
        is_tactic = home.scope.tactic(name) is not None or home.scope.is_built_in(name)
        is_term = found.role in moving.GLOBAL_ROLES or (found.role == Role.UNKNOWN and meant)
        if found.is_bare and not (is_tactic and (found.role == Role.CALL or not meant)):
            is_term = meant is not None
        if not is_term and found.role not in (Role.CALL, Role.ARGUMENT):
            return [token]
        if not is_term:
            tactic = self._tactic_spelling(name)
            if found.role == Role.ARGUMENT and self._resolver.may_be_term(
                tactic, site, self._node.end
            ):
                return moving.quoted("ltac", moving.words(tactic))
            return [token._replace(text=tactic)]
        if self._is_resolved_at_use:
            raise self._refusal(Why.RESOLVED_AT_USE, name)
        spelling = self._global_spelling(found)
        if spelling is None and self._coq_decides:
            return [token]
        is_fixed_word = found.role == Role.UNKNOWN or self._is_resolved_again(found)
        if spelling is None or (is_fixed_word and spelling != name):
            raise self._refusal(Why.GLOBAL_DIFFERS, name)
        # A proof gives a bare name its implicit arguments, and a definition does not.
        gains_arguments = is_read_late(site) and names.may_have_implicits(name, home)
        if found.is_bare and (
            gains_arguments or (found.role == Role.CALL and site.scope.tactic(spelling))
        ):
            return moving.quoted("constr", moving.words(f"@{spelling}"))
        return [token._replace(text=spelling)]

    def _tactic_spelling(self, name: str) -> str:
        instance, is_hidden = self._instance, name in self._hiding
        if instance and instance.replaces_tactic(name):
            if spelling := instance.tactic_spelling(name, is_hidden):
                return spelling
            raise self._refusal(Why.REPLACED_IN_MODULE, instance.name, name)
        if spelling := moving.tactic_spelling(
            self._resolver, name, self._home, self._site, is_hidden
        ):
            return spelling
        raise self._refusal(Why.TACTIC_DIFFERS, name)

    def _global_spelling(self, found: Occurrence) -> str | None:
        instance, name, is_hidden = self._instance, found.token.text, self._is_hidden(found)
        if not (instance and instance.replaces_global(name)):
            return moving.global_spelling(self._resolver, found, self._home, self._site, is_hidden)
        if spelling := instance.global_spelling(name, is_hidden):
            return spelling
        raise self._refusal(Why.REPLACED_IN_MODULE, instance.name, name)

    @property
    def _is_resolved_at_use(self) -> bool:
        return self._site.document.command(self._site.sentence) in ("Notation", "Infix", "Hint")

    def _is_resolved_again(self, found: Occurrence) -> bool:
        reading = self._body.code.reading_of(found)
        return reading is not None and reading.has(Trait.RESOLVES_AGAIN)

    def _is_hidden(self, found: Occurrence) -> bool:
        name, site = found.token.text, self._site
        if found.role == Role.CONSTRUCTOR or "." in name:
            return False
        if name in self._hiding:
            return True
        if self._is_resolved_again(found):
            return False  # A hypothesis of the caller hides it in the definition too.
        meant = self._resolver.globals.find(name, self._home)
        if not is_read_late(site) or (meant and meant.is_section_variable):
            return False
        arguments = self._resolver.at(site).between(self._node.first_token.end, self._node.end)
        then = [(arguments, site), (self._body.code.before(found.token.start), self._home)]
        is_subject = found.role == Role.SUBJECT
        chance = self._resolver.hypotheses.chance(name, site, self._node.start, is_subject, then)
        is_default_tactic = site.kind == commands.COMMAND and not self._place.evaluated
        return chance != Chance.NONE or is_default_tactic

    def _indented(self, leading: str) -> str:
        """The blanks before a token, with the body's lines moved under the call."""
        if "\n" not in leading:
            return leading
        home, document = self._home.document.text, self._site.document.text
        body = self._body.tactic
        starts = (
            t.leading.rpartition("\n")[2] for t in list(body.tokens())[1:] if "\n" in t.leading
        )
        column = line_and_column(home, body.start)[1] - 1
        old = min(column, *(len(start) - len(start.lstrip()) for start in starts), column)
        line = document[document.rfind("\n", 0, self._node.start) + 1 : self._node.start]
        margin = indentation(document, self._node.start)
        new = re.sub(r"[^\t]", " ", line) if len(line) <= 40 else f"{margin}  "
        ending = line_ending(document, self._node.start)
        moved = re.sub(rf"\r?\n[ \t]{{0,{old}}}", lambda _: f"\n{new}", leading)
        return re.sub(r"[ \t]*\n", ending, moved)


def _needs_parentheses(tactic: tree.Tactic, place: Place) -> bool:
    is_misplaced = place.needs_parentheses(tactic) or place.misleads(tactic)
    return is_misplaced and not place.continues_chain(tactic)


def _moved(token: Token, copy: int = 1) -> Token:
    """Each element of a list takes the place of the parameter as a copy of its own."""
    return token._replace(start=token.start + copy * _IN_BODY)
