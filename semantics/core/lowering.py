"""From the lossless tree to CoreLtac. Each tactical becomes the primitives that Coq builds it from.

The comments name the functions of `tactics/tacticals.ml` that the clauses mirror.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from semantics.core import terms as core
from semantics.core.terms import Expr, Origin, Parts, Source
from semantics.errors import SourceError
from semantics.scope.document import Definition, Scope
from semantics.stack import deep
from semantics.syntax import tree
from semantics.syntax.arguments import bare_name
from semantics.syntax.notations import WORD
from semantics.syntax.tokens import GLUED_SIGNS, NAME, NUMBER, Token
from semantics.tactics.table import NAMED_TACTICS

Bound = frozenset[str]
_INTEGER_QUOTATIONS = frozenset({"integer", "int", "nat", "natural"})


class Lowering:
    """Lowers to the `coq` dialect."""

    named_tactics = NAMED_TACTICS

    def __init__(self, scope: Scope, source: Source) -> None:
        self._scope = scope
        self._source = source

    @deep
    def __call__(self, node: tree.Tactic, bound: Iterable[str] = ()) -> Expr:
        return self.lower(node, frozenset(bound))

    @deep
    def function(self, binding: tree.Binding, bound: Bound = frozenset()) -> Expr:
        """The value of `name parameters := body`."""
        names = tuple(parameter.text for parameter in binding.parameters)
        body = self.lower(binding.body, bound.union(names))
        return core.Lambda(names, body, origin=self.at(binding)) if names else body

    def at(self, node: tree.Node) -> Origin:
        return Origin(node, self._source)

    def lower(self, node: tree.Tactic, bound: Bound) -> Expr:
        lowered = self._expression(node, bound)
        return self.tactical(node, bound) if lowered is None else lowered

    def tactical(self, node: tree.Tactic, bound: Bound) -> Expr:
        at = self.at(node)
        children = [self.lower(c, bound) for c in node.children() if isinstance(c, tree.Tactic)]
        idtac = core.Idtac(origin=at)

        def each(body: Expr) -> Expr:
            return core.Each(body, origin=at)

        match node:
            case tree.Fail():
                failure = self.failure(node, bound)
                failing = failure if node.keyword.text == "gfail" else each(failure)
                return self.after_message(node, bound, failing)
            case tree.Try():  # tclTRY
                return each(core.First((children[0], idtac), origin=at))
            case tree.First():  # tclFIRST
                first = core.First(self.branches(node.branches, bound), origin=at)
                return each(first) if node.branches else first
            case tree.Solve():  # tclSOLVE, tclCOMPLETE
                unsolved = each(core.Fail(core.Int(0), origin=at))
                branches = self.branches(node.branches, bound)
                first = core.First(
                    tuple(core.Then(branch, unsolved, origin=at) for branch in branches), origin=at
                )
                return each(first) if branches else first
            case tree.OrElse():  # tclORELSE
                test = core.Progress(children[0], origin=at)
                return each(core.IfCatch(test, idtac, children[1], origin=at))
            case tree.Plus():  # tclOR
                return each(core.Plus(children[0], children[1], origin=at))
            case tree.TryIf():  # tclIFCATCH
                return each(core.IfCatch(children[0], children[1], children[2], origin=at))
            case tree.Progress():  # tclPROGRESS
                return each(core.Progress(children[0], origin=at))
            case tree.Once():
                return core.Once(children[0], origin=at)
            case tree.ExactlyOnce():
                return core.ExactlyOnce(children[0], origin=at)
            case tree.ThenEach():  # tclTHENS, tclTHENS3PARTS
                return each(core.Then(children[0], self._dispatch(node, bound), origin=at))
            case tree.Dispatch():
                return self._dispatch(node, bound)
            case tree.Only() if node.operands[0].kind == NUMBER:
                return core.Select(selected_ranges(node.operands), children[0], origin=at)
            case tree.Prefixed():
                before, after = self.parts(node.operands, bound), self.parts(node.suffix, bound)
                parts = (node.keyword.text, *before, core.Nested(children[0]), *after)
                return core.Atom(parts, origin=at)
        raise SourceError("this is not a tactic", node.start)

    def _expression(self, node: tree.Tactic, bound: Bound) -> Expr | None:
        """The forms that both dialects share."""
        at = self.at(node)
        match node:
            case tree.Atom():
                return core.Atom(self._atom_parts(node, bound), node.forms, origin=at)
            case tree.Call():
                return self._call(node, bound)
            case tree.Then():
                left, right = self.lower(node.left, bound), self.lower(node.right, bound)
                return core.Then(left, right, origin=at)
            case tree.Parens() | tree.Quotation():
                return self.lower(node.body, bound)
            case tree.Idtac():
                idtac = core.Idtac(self.parts(node.message, bound), origin=at)
                return self.after_message(node, bound, idtac)
            case tree.Repeat():
                return core.Repeat(self.lower(node.body, bound), origin=at)
            case tree.Do():
                count = self._count(node.operands[0], bound)
                return core.Do(count, self.lower(node.body, bound), origin=at)
            case tree.Suffixed():
                parts = self.parts([node.tactic, *node.suffix.items], bound)
                return core.Atom(parts, node.suffix.forms, origin=at)
            case tree.Name():
                return self._name(node, node.name.text, bound, argument=True)
            case tree.Hole():
                return core.Ref(node.name, origin=at)
            case tree.Value():
                return self._value(node, bound, argument=False)
            case tree.Fun():
                names = tuple(parameter.text for parameter in node.parameters)
                return core.Lambda(names, self.lower(node.body, bound.union(names)), origin=at)
            case tree.Let():
                return self.let(node, bound)
            case tree.Match():
                return self.match(node, bound)
        return None

    def let(self, node: tree.Let, bound: Bound) -> Expr:
        names = tuple(binding.name.text for binding in node.bindings)
        inner = bound.union(names)
        values = tuple([self.function(b, inner if node.rec else bound) for b in node.bindings])
        kind = core.LetRec if node.rec else core.Let
        return kind(names, values, self.lower(node.body, inner), origin=self.at(node))

    def match(self, node: tree.Match, bound: Bound) -> Expr:
        of_goal = node.subject if isinstance(node.subject, tree.Goal) else None
        return core.Match(
            node.keyword.text,
            self.lower(node.subject, bound) if isinstance(node.subject, tree.Tactic) else None,
            tuple([self.clause(clause, bound) for clause in node.clauses]),
            reverse=of_goal is not None and len(of_goal.words) == 2,
            origin=self.at(node),
        )

    def clause(self, clause: tree.Clause, bound: Bound) -> core.Clause:
        binders = tree.pattern_variables(clause.pattern)
        pattern = self.pattern(clause.pattern, bound)
        assert clause.body is not None
        body = self.lower(clause.body, bound.union(binder.text for binder in binders))
        return core.Clause(pattern, body, origin=self.at(clause))

    def pattern(self, pattern: tree.Node, bound: Bound) -> core.Pattern:
        binders = tree.pattern_variables(pattern)
        if isinstance(pattern, tree.Term):
            return core.Pattern(
                (), self.parts(pattern.items, bound, binders), origin=self.at(pattern)
            )
        assert isinstance(pattern, tree.GoalPattern)
        hypotheses = tuple(
            core.Hypothesis(
                None if hypothesis.name.text == "_" else core.Binder(hypothesis.name.text),
                hypothesis.operator.text == ":=",
                self.parts(hypothesis.pattern.items, bound, binders),
            )
            for hypothesis in pattern.hypotheses
        )
        conclusion = self.parts(pattern.conclusion.items, bound, binders)
        return core.Pattern(hypotheses, conclusion, origin=self.at(pattern))

    def after_message(self, node: tree.Idtac | tree.Fail, bound: Bound, then: Expr) -> Expr:
        """A name in a message is a failure at level 0, unless it is a variable after all."""
        names = [word.text for word in node.message if word.kind == NAME and word.text not in bound]
        if not names:
            return then
        return core.Then(
            core.Atom(("idtac", *names), origin=self.at(node)), then, origin=self.at(node)
        )

    def failure(self, node: tree.Fail, bound: Bound) -> core.Fail:
        level = self._count(node.level, bound) if node.level else core.Int(0)
        return core.Fail(level, self.parts(node.message, bound), origin=self.at(node))

    def branches(self, branches: Sequence[tree.Branch], bound: Bound) -> tuple[Expr, ...]:
        return tuple([self.lower(b.body, bound) if b.body else core.IDTAC for b in branches])

    def _dispatch(self, node: tree.ThenEach | tree.Dispatch, bound: Bound) -> Expr:
        lowered = self.branches(node.branches, bound)
        middle = next((i for i, branch in enumerate(node.branches) if branch.dots), None)
        if middle is None:
            return core.Dispatch(lowered, origin=self.at(node))
        firsts, lasts = lowered[:middle], lowered[middle + 1 :]
        return core.Dispatch(firsts, lowered[middle], lasts, origin=self.at(node))

    def _count(self, token: Token, bound: Bound) -> Expr:
        if token.kind == NUMBER and token.text.isdecimal() and len(token.text) < 20:
            return core.Int(int(token.text))
        return core.Var(token.text) if token.text in bound else core.Ref(token.text)

    def _name(self, node: tree.Node, name: str, bound: Bound, argument: bool) -> Expr:
        if name in bound:
            return core.Var(name, origin=self.at(node))
        return core.Ref(name, self._scope.tactic(name), argument, origin=self.at(node))

    def _call(self, node: tree.Call, bound: Bound) -> Expr:
        name = node.name.text
        function = self._name(node, name, bound, argument=False)
        if (
            isinstance(function, core.Ref)
            and not function.definition
            and name in self.named_tactics
        ):
            written = [item for argument in node.arguments for item in _items(argument)]
            return core.Atom((name, *self.parts(written, bound)), origin=self.at(node))
        if not node.arguments:
            return function
        arguments = [
            self._value(a, bound, argument=True)
            if isinstance(a, tree.Value)
            else self.lower(a, bound)
            for a in node.arguments
        ]
        return core.App(function, tuple(arguments), origin=self.at(node))

    def _value(self, node: tree.Value, bound: Bound, argument: bool) -> Expr:
        if argument and (name := bare_name(node)):
            return self._name(node, name.text, bound, argument=True)
        at = self.at(node)
        words = [item.text if isinstance(item, Token) else "" for item in node.items]
        head, quoted = words[0], words[1:3] == [":", "("]
        inner = node.items[3:-1] if quoted else node.items
        digits = "".join(words[3:-1] if quoted else words)
        is_integer = head in _INTEGER_QUOTATIONS if quoted else not argument
        if is_integer and digits.removeprefix("-").isdecimal() and len(digits) < 20:
            return core.Int(int(digits), origin=at)
        if words == ["numgoals"]:
            return core.NumGoals(origin=at)
        if words == ["()"]:
            return core.Datum("()", origin=at)
        if quoted and head.startswith("ltac2"):
            return core.Ref(" ".join(words), origin=at)
        if quoted:
            return core.Build(head, self.parts(inner, bound), origin=at)
        if words[:2] == ["type", "of"]:
            return core.Build("type of", self.parts(inner[2:], bound), origin=at)
        if head == "fresh":
            visible = tuple(core.Var(name) for name in sorted(bound - {"_"}))
            return core.Build(head, self.parts(inner[1:], bound), visible, origin=at)
        if head in ("eval", "context", "type_term"):
            return core.Build(head, self.parts(inner[1:], bound), origin=at)
        return core.Build("constr", self.parts(inner, bound), origin=at)

    def _atom_parts(self, node: tree.Atom, bound: Bound) -> Parts:
        """A word of the notation is never a variable."""
        own = {item.text for form in node.forms for item in form.items if item.kind == WORD}
        head, *rest = self.parts(node.items, bound)
        if isinstance(head, core.Var):
            head = head.name
        if any(not form.builtin for form in node.forms):
            rest = [p.name if isinstance(p, core.Var) and p.name in own else p for p in rest]
        return (head, *rest)

    def parts(
        self, items: Sequence[Token | tree.Node], bound: Bound, binders: Sequence[Token] = ()
    ) -> Parts:
        parts: list[str | Expr] = []
        for item in items:
            if isinstance(item, Token):
                if (
                    item.leading
                    and parts
                    and isinstance(parts[-1], str)
                    and parts[-1] in GLUED_SIGNS
                ):
                    parts[-1] += " "
                if item in binders:
                    parts.append(core.Binder(item.text))
                elif item.kind == NAME and item.text in bound and item.text != "_":
                    parts.append(core.Var(item.text))
                else:
                    parts.append(item.text)
            elif isinstance(item, tree.Quotation):
                parts += ["ltac:(", core.Nested(self.lower(item.body, bound)), ")"]
            elif isinstance(item, tree.Tactic):
                parts.append(core.Nested(self.lower(item, bound)))
            else:
                parts += self.parts(item.parts(), bound)
        return tuple(parts)


def _items(argument: tree.Tactic) -> list[Token | tree.Node]:
    return [argument] if isinstance(argument, tree.Quotation) else argument.parts()


def selected_ranges(words: Sequence[Token]) -> tuple[tuple[int, int], ...]:
    """`1, 3-4 :` as pairs of bounds."""
    ranges = []
    for piece in "".join(word.text for word in words[:-1]).split(","):
        bounds = piece.split("-")
        if not all(bound.isdecimal() and len(bound) < 20 for bound in bounds):
            raise SourceError("a goal selector needs whole numbers", words[0].start)
        ranges.append((int(bounds[0]), int(bounds[-1])))
    return tuple(ranges)


def lower_definition(definition: Definition, kind: type[Lowering] = Lowering) -> Expr | None:
    """The value of an `Ltac`, unless its sentence is opaque."""
    document = definition.document
    binding = document.binding(definition)
    if binding is None:
        return None
    source = Source(document.name, document.text)
    return kind(document.spans[definition.sentence].scope, source).function(binding)
