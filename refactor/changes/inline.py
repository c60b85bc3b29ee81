"""Replaces calls of a tactic by its body."""

from __future__ import annotations

from collections.abc import Iterator

from refactor.changes import moving
from refactor.changes.binders import new_names
from refactor.changes.refusal import Refusal, file_changes, refuse_if, require_own
from refactor.edits.changes import Edit, FileChange, apply_edits, line_ending
from refactor.names.gallina import Site, command_word, words_of
from refactor.names.references import Reference, Resolver, location, read_by_notations
from semantics import LtacError, SourceError
from semantics.core import terms as core
from semantics.core.lowering import Lowering
from semantics.core.reading import parse_tactic
from semantics.errors import line_and_column
from semantics.scope.document import Document
from semantics.scope.modules import Definition
from semantics.syntax import commands, scoping, tree
from semantics.syntax.layout import parenthesize
from semantics.syntax.places import Place, walk_placed
from semantics.syntax.tokens import Token
from semantics.syntax.traversal import Transformer


def inline(
    resolver: Resolver,
    definition: Definition,
    at: tuple[str, int] | None = None,
    verified: bool = False,
) -> list[FileChange]:
    """Every use, or those on one line of one file. The definition itself stays.

    `verified` says that Coq will compare the goals after each changed step of a proof.
    """
    binding = require_own(resolver, definition)
    uses = resolver.uses(definition)
    refuse_if(_never(definition, uses))
    uses = [use for use in uses if use.node is not None or use.doubt]
    if at is not None:
        uses = [
            u
            for u in uses
            if (
                resolver.project.path_of(u.document).as_posix(),
                line_and_column(u.document.text, u.token.start)[0],
            )
            == at
        ]
        if not uses:
            raise LtacError(f"{at[0]}:{at[1]}: `{definition.name}` is not used on this line")
    expansions, reasons = {}, []
    for use in uses:
        try:
            expansions[use] = _Expansion(resolver, definition, binding, use, verified).text()
        except Refusal as refusal:
            reasons += [f"{use.location}: {reason}" for reason in refusal.reasons]
    refuse_if(reasons)
    edits: dict[Document, list[Edit]] = {}
    for use, text in expansions.items():
        assert use.node is not None
        found = edits.setdefault(use.document, [])
        refuse_if(
            [f"{use.location}: one call is inside another"]
            * (bool(found) and found[-1].end > use.node.start)
        )
        found.append(Edit(use.node.start, use.node.end, text))
    return file_changes(resolver, edits)


def _never(definition: Definition, uses: list[Reference]) -> Iterator[str]:
    document = definition.document
    for use in uses:
        if use.role == "redefinition":
            yield f"{use.location}: it is redefined here, and its callers see the new body"
        elif (use.document, use.sentence) == (document, definition.sentence):
            yield f"{use.location}: it is recursive"
    depth = 0
    for index in reversed(range(definition.sentence)):
        word = command_word(document, index)
        words = words_of(document, index) if word in ("Module", "Section") else [":="]
        depth += (word == "End") - (":=" not in words)
        if depth < 0 and word == "Module" and {"(", "Type"} & set(words):
            inside = [
                u
                for u in uses
                if u.document is document
                and "End"
                not in [command_word(document, i) for i in range(definition.sentence, u.sentence)]
            ]
            yield from [
                f"{location(definition)}: it is in a functor or a signature, and is used outside"
            ] * (inside != uses)
        depth = max(depth, 0)


class _Expansion:
    """The text to put for one use. Raises `Refusal`."""

    def __init__(
        self,
        resolver: Resolver,
        definition: Definition,
        binding: tree.Binding,
        use: Reference,
        verified: bool,
    ) -> None:
        self._in_proof = use.document.spans[use.sentence].kind == commands.TACTIC
        self._coq_decides = verified and self._in_proof
        self._resolver = resolver
        self._binding = binding
        self._use = use
        self._home = Site(definition.document, definition.sentence)
        self._site = Site(use.document, use.sentence)
        self._parameters = [parameter.text for parameter in binding.parameters]
        self._lower = Lowering(self._site.scope, core.Source(use.document.name, use.document.text))
        # `fresh` avoids the names that variables hold, the caller's too.
        self._uses_fresh = moving.uses_fresh(self._lower(binding.body, self._parameters))

    def text(self) -> str:
        use, node = self._use, self._use.node
        refuse_if([f"this may be a use: {use.doubt}"] * bool(use.doubt))
        refuse_if(
            ["the call is inside Ltac2"]
            * (node not in list(use.document.sentence(use.sentence).walk()))
        )
        seen = read_by_notations(self._binding, self._resolver)
        refuse_if(
            f"a notation in the body may use the variable `{name}`"
            for name in sorted(seen & use.place.bound.union(self._parameters))
        )
        if isinstance(node, tree.Name):
            function = f"fun {' '.join(self._parameters)} => " * bool(self._parameters)
            return self._checked(f"ltac:({function}{self._body({})})", parentheses=False)
        assert isinstance(node, tree.Call)
        if len(node.arguments) != len(self._parameters):
            raise Refusal(["the call does not have as many arguments as the definition"])
        refuse_if(["a comment is inside the call"] * ("(*" in node.text))
        arguments = dict(zip(self._parameters, node.arguments, strict=True))
        direct = self._substituted(arguments)
        refuse_if(
            f"`fresh` would no longer avoid the name that `{name}` holds here"
            for name in sorted(use.place.bound.intersection(arguments).difference(direct))
            if self._uses_fresh and not self._is_itself(name, arguments[name])
        )
        opening = " with ".join(
            f"{name} := {self._as_value(name, argument)}"
            for name, argument in arguments.items()
            if name not in direct
        )
        return self._checked(
            f"let {opening} in " * bool(opening) + self._body(direct), parentheses=True
        )

    def _substituted(self, arguments: dict[str, tree.Tactic]) -> dict[str, tree.Tactic]:
        """The arguments that are written into the body. A `let` binds the others."""
        rebound = {token.text for token in scoping.binders(self._binding.body.walk())}
        direct = {
            name: argument
            for name, argument in arguments.items()
            if self._can_substitute(name, argument)
            and (name not in rebound or self._is_itself(name, argument))
        }
        while captured := [
            name
            for name, argument in direct.items()
            if any(t.text in arguments and t.text not in direct for t in argument.tokens())
        ]:
            del direct[captured[0]]
        return direct

    def _is_itself(self, name: str, argument: tree.Tactic) -> bool:
        """Whether the caller passes a variable that is named as the parameter is."""
        return argument.text == name and name in self._use.place.bound

    def _can_substitute(self, name: str, argument: tree.Tactic) -> bool:
        """Only where evaluating the argument does nothing that could be seen."""
        body, bound = self._binding.body, self._use.place.bound
        if isinstance(argument, tree.Name) and argument.name.text in bound:
            return "rec" not in words_of(*self._site)
        if self._uses_fresh:
            return False
        if isinstance(argument, tree.Name):
            word = argument.name.text
            is_hypothesis = not self._may_be_global(word) and not self._site.scope.tactic(word)
            in_atoms = all(
                not isinstance(n, tree.Call | tree.Name) or n.name.text != name for n in body.walk()
            )
            return is_hypothesis and in_atoms and self._in_proof and self._use.place.one_goal
        only_run = sum(t.text == name for t in body.tokens()) == sum(
            isinstance(n, tree.Call) and n.name.text == name and not n.arguments
            for n in body.walk()
        )
        waits = isinstance(self._lower(argument, bound), core.Tactic)
        return isinstance(argument, tree.Quotation) and only_run and waits

    def _as_value(self, name: str, argument: tree.Tactic) -> str:
        """The argument as the value of a `let`, which evaluates it at the same moment."""
        if isinstance(argument, tree.Name):
            word = argument.name.text
            if word in self._use.place.bound:
                return word
            misread = Refusal([f"as an argument, `{word}` is not read as it would be in a `let`"])
            if self._site.scope.differs_as_argument(word):
                raise misread
            if self._site.scope.tactic(word) and not self._may_be_global(word):
                return word
            is_run = any(
                isinstance(n, tree.Call) and n.name.text == name for n in self._binding.body.walk()
            )
            if self._site.scope.is_built_in(word):
                refuse_if([f"`{word}` may be a tactic or a term"] * (not is_run))
                forms = self._site.scope.grammar.prefixes.get(word, ())
                return f"({word})" if any("in" in form.takes for form in forms) else word
            introduced = is_run or name in scoping.spelled_names(self._binding.body)
            may_be_other = introduced or self._site.scope.tactic(word)
            if not may_be_other and self._resolver.globals.is_in_scope(word, self._site):
                # Inside `constr:`, a definition would give it its implicit arguments.
                return word
            if introduced or self._may_be_global(word) or word in moving.SYNTAX_WORDS:
                raise misread
        lowered = self._lower(argument, self._use.place.bound)
        # A number is a term as an argument, but an Ltac integer in a `let`.
        is_number = argument.first_token.text.isdecimal()
        is_bare_term = (
            is_number
            or isinstance(argument, tree.Name)
            or (
                isinstance(lowered, core.Build)
                and lowered.kind == "constr"
                and not argument.text.startswith("constr:")
            )
        )
        return f"constr:({argument.text})" if is_bare_term else argument.text

    def _may_be_global(self, word: str) -> bool:
        return self._resolver.globals.may_be_in_scope(word, self._site)

    def _body(self, direct: dict[str, tree.Tactic]) -> str:
        body, site, home = self._binding.body, self._site, self._home
        variables = frozenset(self._parameters)
        direct = {name: put for name, put in direct.items() if not self._is_itself(name, put)}
        renamed = self._out_of_the_way(direct)
        edits = [Edit(t.start, t.end, renamed[t.text]) for t in body.tokens() if t.text in renamed]
        for token in moving.term_tokens(body, variables, home.scope):
            spelling = moving.respelled(self._resolver, token, home, site)
            if spelling is None and not self._coq_decides:
                way_out = "; --verify lets Coq decide" * self._in_proof
                doubt = "may mean something else among the names and notations here"
                raise Refusal([f"`{token.text}` in the body {doubt}{way_out}"])
            edits.append(Edit(token.start, token.end, spelling or token.text))
        for node, place in walk_placed(body, Place(bound=variables)):
            if (
                isinstance(node, tree.Call | tree.Name)
                and node.name.text not in place.bound
                and (isinstance(node, tree.Call) or home.scope.tactic(node.name.text))
            ):
                spelling = moving.tactic_spelling(node.name.text, home.scope, site.scope)
                refuse_if(
                    [f"the body calls `{node.name.text}`, which has no name here"]
                    * (spelling is None)
                )
                edits.append(Edit(node.name.start, node.name.end, spelling or ""))
            for token in [
                part for part in node.parts() if isinstance(part, Token) and part.text in direct
            ]:
                edits.append(Edit(token.start, token.end, _put(direct[token.text], place)))
        later = {
            t.text
            for t in site.document.sentence(site.sentence).tokens()
            if t.start > self._use.token.start
        }
        if not self._in_proof and (clash := scoping.introduced(body) & later - variables):
            raise Refusal([f"the body introduces `{min(clash)}`, which is a name later on"])
        shifted = [Edit(e.start - body.start, e.end - body.start, e.text) for e in edits]
        return self._indented(apply_edits(body.text, shifted))

    def _out_of_the_way(self, direct: dict[str, tree.Tactic]) -> dict[str, str]:
        """New names for the body's variables that clash with an argument or the caller's."""
        body, bound = self._binding.body, self._use.place.bound
        passed = {token.text for argument in direct.values() for token in argument.tokens()}
        capturing = passed & moving.bound_in(body) - set(direct)
        # All the caller's variables count as free in a body that calls `fresh`.
        written = {token.text for token in body.tokens()} - {*self._parameters, "_"}
        captured = written & bound & self._lower(body, bound).free
        hidden = read_by_notations(body, self._resolver).union(self._parameters)
        taken = {*words_of(*self._site), *self._site.scope.grammar.keywords}
        renamed = new_names(body, (capturing | captured) - hidden, taken | hidden)
        if clash := capturing - set(renamed):
            raise Refusal([f"the body would capture `{min(clash)}` in an argument"])
        if clash := captured - set(renamed):
            raise Refusal([f"the variable `{min(clash)}` here would capture that name in the body"])
        return renamed

    def _indented(self, text: str) -> str:
        if "\n" not in text or '"' in text:
            return text
        old = line_and_column(self._home.document.text, self._binding.body.start)[1]
        new = line_and_column(self._use.document.text, self._use.token.start)[1]
        first, *rest = text.replace("\r\n", "\n").split("\n")
        margin = min(old - 1, *(len(line) - len(line.lstrip()) for line in rest if line.strip()))
        ending = line_ending(self._use.document.text, self._use.token.start)
        return ending.join([first, *((" " * (new - 1) + line[margin:]).rstrip() for line in rest)])

    def _checked(self, text: str, parentheses: bool) -> str:
        """With the parentheses that make the sentence read as the old one with this in it."""
        use, site = self._use, self._site
        try:
            here, there = (
                parse_tactic(text, site.scope),
                parse_tactic(self._binding.body.text, site.scope),
            )
        except SourceError as error:
            raise Refusal([f"the body cannot be read here: {error.cause}"]) from None
        if not (
            there.deep_equals(self._binding.body)
            and moving.same_notations(there, self._binding.body)
        ):
            raise Refusal(["other notations are in scope here"])
        sentence = use.document.sentence(use.sentence)
        needed = parentheses and use.place.needs_parentheses(here)
        for node in [here, parenthesize(here)][needed : 1 + parentheses]:
            assert use.node is not None
            edit = Edit(use.node.start - sentence.start, use.node.end - sentence.start, node.text)
            whole, kind = apply_edits(sentence.text, [edit]), sentence.kind
            again = commands.parse_sentence(
                whole, (0, 0, len(whole)), kind, site.scope.grammar, site.scope.defines
            )
            if again.deep_equals(_Swap(use.node, node).transform(sentence)):
                return node.text
        raise Refusal(["the sentence would be read otherwise"])


def _put(argument: tree.Tactic, place: Place) -> str:
    if not isinstance(argument, tree.Quotation):
        return argument.text
    return (
        f"({argument.body.text})" if place.needs_parentheses(argument.body) else argument.body.text
    )


class _Swap(Transformer):
    def __init__(self, old: tree.Node, new: tree.Node) -> None:
        self._old, self._new = old, new

    def leave_Node(self, original: tree.Node, updated: tree.Node) -> tree.Node:
        return self._new if original is self._old else updated
