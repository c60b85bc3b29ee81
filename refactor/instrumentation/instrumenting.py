"""Adds messages around the parts of a tactic, only in ways that change nothing else.

`before; t; after` does what `t` does wherever `t` is run at once. Where `t` is only evaluated, as
the body of a definition or of a `let` is, it would delay a `match` and turn a term into a tactic.
There we use a `match` of our own, or go further inside.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple, Protocol, cast

from refactor.edits.changes import Edit
from refactor.names.references import ProjectResolver
from semantics.core import terms as core
from semantics.names.occurrences import Binding
from semantics.scope.document import Definition, Site
from semantics.stack import deep
from semantics.syntax import tree
from semantics.syntax.chains import ends, steps_of
from semantics.typing import types
from semantics.typing.gradual import GradualChecker

BODY, MATCH, CLAUSE, ALTERNATIVE, STEP = "body", "match", "clause", "alternative", "step"
_EVALUATED_FORMS = (tree.Match, tree.Let, tree.Fun, tree.Value, tree.Name, tree.Call)
"""Evaluating any other form does nothing, and gives a tactic (`val_interp` in `tacinterp.ml`)."""
_HANDLERS = (tree.Try, tree.Repeat, tree.First, tree.Solve, tree.OrElse, tree.Plus)


class Point(NamedTuple):
    """A part of the source that tells when it runs."""

    number: int
    kind: str
    site: Site
    node: tree.Node
    """A tactic, or the whole of a clause."""
    owner: Definition | None
    parent: tree.Node | None
    """The match of a clause, or the tactical of an alternative."""
    handler: tree.Node | None
    """The nearest form around it that catches a failure."""
    variables: tuple[str, ...]
    """Those that a clause binds, or that a step mentions."""
    has_end: bool = True
    """Whether it also tells when it has succeeded, which one that may give a value cannot."""


class Messages(Protocol):
    def wants(self, kind: str, node: tree.Node) -> bool: ...

    def before(self, point: Point) -> str: ...

    def after(self, point: Point) -> str: ...


class _Use(Enum):
    RUN = auto()
    IN_CLAUSE = auto()
    """It has one goal, and is run at once if it is a tactic."""
    EVALUATED = auto()


class Instrumenter:
    def __init__(self, resolver: ProjectResolver, messages: Messages) -> None:
        self.resolver, self.messages = resolver, messages
        self.checker = GradualChecker(resolver.surroundings)
        self.points: list[Point] = []

    @deep
    def edits(self, site: Site) -> list[Edit]:
        """For a sentence that defines tactics, or for a proof step."""
        walk, document = _Walk(self, site), site.document
        items = document.sentence(site.sentence).items
        own = [*document.definitions, *document.notation_definitions]
        own += [version for _, version in document.redefinitions]
        own = sorted((t for t in own if t.sentence == site.sentence), key=lambda t: t.member)
        bodies = [i for i in items if isinstance(i, tree.Binding | tree.Tactic)]
        for member, item in enumerate(bodies):
            walk.owner = own[member] if own[member:] else None
            if isinstance(item, tree.Binding):
                walk.part(_innermost(item.body), _Use.EVALUATED, BODY)
            elif isinstance(item, tree.Tactic):
                walk.part(item, _Use.RUN, BODY)
        return walk.edits


def _innermost(body: tree.Tactic) -> tree.Tactic:
    while isinstance(inner := tree.unwrap(body), tree.Fun):
        body = inner.body
    return body


class _Walk:
    def __init__(self, instrumenter: Instrumenter, site: Site) -> None:
        self._all, self._site = instrumenter, site
        self._code = instrumenter.resolver.at(site)
        self._handler: tree.Node | None = None
        self.owner: Definition | None = None
        self.edits: list[Edit] = []

    def _is_variable(self, name: str, node: tree.Node) -> bool:
        binder = self._code.environments.get(node, {}).get(name)
        return binder is not None and binder.kind == Binding.VARIABLE

    def _is_tactic(self, end: tree.Tactic) -> bool:
        """Whether it is sure to give a tactic, and no term or function."""
        if not isinstance(end, tree.Call):
            return not isinstance(end, _EVALUATED_FORMS)
        name, scope = end.name.text, self._site.scope
        if self._is_variable(name, end):
            binder = self._code.environments[end][name]
            local = binder.owner.bindings if isinstance(binder.owner, tree.Let) else ()
            bodies = [
                b.body
                for b in local
                if b.name == binder.token and len(b.parameters) == len(end.arguments)
            ]
            others = [e for body in bodies for e in ends(body) if e.first_token.text != name]
            is_plain = not any(isinstance(tree.unwrap(body), tree.Fun) for body in bodies)
            return (
                bool(others)
                and is_plain
                and not any(isinstance(e, _EVALUATED_FORMS) for e in others)
            )
        if (definition := scope.tactic(name)) is None:
            return scope.is_built_in(name)
        found = types.resolved(self._all.checker.type_of(core.Ref(name, definition)).type)
        for _ in end.arguments:
            found = (
                types.resolved(found.result.type)
                if isinstance(found, types.Arrow)
                else types.DYNAMIC
            )
        return found in (types.TACTIC, types.NOTHING)

    def _gives_tactic(self, node: tree.Tactic) -> bool:
        has_function = any(isinstance(one, tree.Fun) for one in _spine(node))
        return not has_function and all(map(self._is_tactic, ends(node)))

    def _can_surround(self, node: tree.Tactic, use: _Use) -> bool:
        if use == _Use.RUN or not isinstance(node, _EVALUATED_FORMS):
            return not isinstance(node, tree.Value | tree.Fun)
        if use == _Use.IN_CLAUSE:
            return self._gives_tactic(node)
        is_bare = isinstance(node, tree.Call) and not node.arguments and self._is_tactic(node)
        return is_bare and self._all.resolver.effects(node, self._site).is_delayed

    def _takes_goals_one_by_one(self, node: tree.Tactic) -> bool:
        """Whether evaluating it starts by doing so."""
        if isinstance(node, tree.Call):
            return self._all.resolver.effects(node, self._site).matches_early
        return isinstance(node, tree.Match)

    def _point(self, kind: str, shown: tree.Node, parent: tree.Node | None, has_end: bool) -> Point:
        names: Iterable[str] = ()
        if isinstance(shown, tree.Clause):
            names = (name.text for name in tree.pattern_variables(shown.pattern))
        elif isinstance(shown, tree.Call | tree.Atom):
            own = (
                t
                for part in shown.parts()
                for t in (part.tokens() if isinstance(part, tree.Name | tree.Value) else [part])
            )
            names = (
                t.text
                for t in own
                if not isinstance(t, tree.Node) and self._is_variable(t.text, shown)
            )
        points, variables = self._all.points, tuple(dict.fromkeys(names))
        points.append(
            Point(
                len(points),
                kind,
                self._site,
                shown,
                self.owner,
                parent,
                self._handler,
                variables,
                has_end,
            )
        )
        return points[-1]

    def part(
        self,
        node: tree.Tactic,
        use: _Use,
        kind: str = "",
        parent: tree.Node | None = None,
        shown: tree.Node | None = None,
    ) -> None:
        """With a `kind`, the part is a point of that kind, as well as one in its own right."""
        node, messages = tree.unwrap(node), self._all.messages
        own = MATCH if isinstance(node, tree.Match) else STEP
        if kind and not messages.wants(kind, shown or node):
            kind = ""
        if not kind and not messages.wants(own, node):
            self._inside(node, use)
            return
        if kind and isinstance(node, tree.Let) and use == _Use.EVALUATED:
            self._inside(node, use, lambda body: self.part(body, use, kind, parent, shown))
            return
        closing, use = self._open(node, use, kind or own, parent if kind else None, shown or node)
        if kind:
            self.part(node, use)
        else:
            self._inside(node, use)
        self.edits += [Edit(node.end, node.end, closing)] if closing else []

    def _open(
        self, node: tree.Tactic, use: _Use, kind: str, parent: tree.Node | None, shown: tree.Node
    ) -> tuple[str, _Use]:
        """Writes what comes before the node. Gives what must follow it, and its use in between."""
        messages, opening, closing = self._all.messages, "", ""
        is_surrounded = self._can_surround(node, use)
        if is_surrounded or (isinstance(node, tree.Match) and self._gives_tactic(node)):
            point = self._point(kind, shown, parent, has_end=True)
            opening, closing = (
                f"( {messages.before(point)} ; ( ",
                f" ) ; {messages.after(point)} ) ",
            )
            use = _Use.RUN
            if not is_surrounded:
                opening, closing = f"lazymatch goal with _ => {opening}", f"{closing}end "
        elif (kind == CLAUSE or self._takes_goals_one_by_one(node)) and kind != STEP:
            point = self._point(kind, shown, parent, has_end=False)
            opening = f"( let _ := match goal with _ => {messages.before(point)} end in "
            closing = " ) "
        # A blank keeps a parenthesis from making a token with the sign before it.
        self.edits += [Edit(node.start, node.start, f" {opening}")] if opening else []
        return closing, use

    def _inside(
        self, node: tree.Node, use: _Use, at_body: Callable[[tree.Tactic], None] | None = None
    ) -> None:
        outer = self._handler
        match node:
            case tree.Then():
                for step in steps_of(node):
                    self.part(step, _Use.RUN)
            case tree.Match():
                if isinstance(node.subject, tree.Tactic):
                    self.part(node.subject, _Use.EVALUATED)
                self._handler = outer if node.keyword.text == "lazymatch" else node
                for clause in (clause for clause in node.clauses if clause.body):
                    assert clause.body
                    self.part(
                        clause.body,
                        _Use.RUN if use == _Use.RUN else _Use.IN_CLAUSE,
                        CLAUSE,
                        node,
                        clause,
                    )
            case tree.Let():
                for binding in node.bindings:
                    self.part(binding.body, _Use.EVALUATED)
                # With several goals, Coq evaluates the body in all of them before it runs any.
                later = use if use == _Use.IN_CLAUSE else _Use.EVALUATED
                (at_body or (lambda body: self.part(body, later)))(node.body)
            case tree.First() | tree.Solve() | tree.OrElse() | tree.Plus():
                self._handler = node
                for alternative in _alternatives(node):
                    self.part(alternative, _Use.RUN, ALTERNATIVE, node)
            case tree.TryIf():
                self._handler = node
                self.part(node.test, _Use.RUN)
                self._handler = outer
                for outcome in (node.success, node.failure):
                    self.part(outcome, _Use.RUN)
            case tree.Prefixed() | tree.ThenEach() | tree.Dispatch():
                self._handler = node if isinstance(node, _HANDLERS) else outer
                for child in _tactics_in(node):
                    self.part(child, _Use.RUN)
            case tree.Suffixed():
                # ssreflect reads the tactic on the left together with the suffix.
                for child in _tactics_in(node.suffix):
                    self.part(child, _Use.EVALUATED)
            case _:
                for child in _tactics_in(node):
                    self.part(child, _Use.EVALUATED)
        self._handler = outer


def _spine(node: tree.Tactic) -> list[tree.Tactic]:
    """It, and all that it comes to last."""
    match node:
        case tree.Match():
            return [node, *(n for c in node.clauses if c.body for n in _spine(c.body))]
        case tree.Let() | tree.Parens() | tree.Quotation():
            return [node, *_spine(node.body)]
    return [node]


def _tactics_in(node: tree.Node) -> list[tree.Tactic]:
    """The nearest ones below it, other than the names and terms that it takes."""
    found: list[tree.Tactic] = []
    for child in node.children():
        is_holder = isinstance(child, tree.Quotation | tree.Name | tree.Value) or not isinstance(
            child, tree.Tactic
        )
        found += _tactics_in(child) if is_holder else [cast(tree.Tactic, child)]
    return found


def _alternatives(node: tree.Node) -> list[tree.Tactic]:
    """`a || b || c` has three."""
    found: list[tree.Tactic] = []
    while isinstance(node, tree.Infix):
        found.append(node.left)
        if type(node.right) is not type(node):
            return [*found, node.right]
        node = node.right
    return _tactics_in(node)
