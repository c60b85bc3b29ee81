"""Which names `fresh` avoids, since adding or removing a call can change that (`tacinterp.ml`).

It avoids the names that the Ltac variables in scope hold. A notation's body has its user's
variables in scope. And while a definition without parameters is being evaluated, everything that
runs avoids the names held by that definition's direct caller as well.
"""

from __future__ import annotations

from collections.abc import Iterator

from refactor.names.references import ProjectResolver
from semantics.names.hypotheses import stem
from semantics.names.occurrences import Binder, Binding, Resolution, Step
from semantics.scope.document import Site
from semantics.syntax import commands, tree
from semantics.syntax.arguments import read_arguments
from semantics.syntax.chains import acts_when_evaluated, ends
from semantics.syntax.places import placed
from semantics.syntax.tokens import STRING
from semantics.tactics.entry import Role


def _freshes(steps: list[Step]) -> list[tree.Node]:
    return [s.node for s in steps if s.is_fresh]


def is_only_evaluated(body: tree.Tactic, code: Resolution) -> bool:
    """Whether each `fresh` in the body has run by the time that the body is a value."""

    def early(node: tree.Node) -> Iterator[tree.Node]:
        if isinstance(node, tree.Match | tree.Value):
            yield from node.walk()
        elif isinstance(node, tree.Let | tree.Parens) or (
            isinstance(node, tree.Binding) and not node.parameters
        ):
            for child in node.children():
                yield from early(child)

    return set(early(body)).issuperset(_freshes(code.steps))


def _may_give_name(last: tree.Tactic) -> bool:
    reading = read_arguments(last) if isinstance(last, tree.Value) else None
    is_pattern = reading and any(argument.in_pattern for argument in reading.arguments)
    return isinstance(last, tree.Call) or bool(reading and (reading.invents_names or is_pattern))


class Fresh:
    def __init__(self, resolver: ProjectResolver) -> None:
        self._resolver = resolver

    def count(self, code: Resolution, site: Site) -> int:
        """How many `fresh` the code may reach, in itself or through calls."""
        return len(_freshes(self._resolver.steps_reached(code, site)))

    def is_only_direct(self, code: Resolution, site: Site) -> bool:
        return self.count(code, site) == len(_freshes(code.steps))

    def may_choose(self, name: str, code: Resolution, site: Site) -> bool:
        """Whether some `fresh` that the code may reach could choose this name."""
        for value in _freshes(self._resolver.steps_reached(code, site)):
            parts = list(value.tokens())[1:]
            base = "".join(part.text[1:-1] for part in parts) or "H"
            if any(part.kind != STRING for part in parts) or stem(base) == stem(name):
                return True
        return False

    def reads_variables(self, code: Resolution, site: Site) -> bool:
        """Whether the names that the variables around the code hold can make a difference."""
        inline = [(code, site)]
        inline += [(self._resolver.at(n), n) for n in self._resolver.reached(code)]
        callees = (c for own, at in inline for c in self._resolver.definitions_in(own, at))
        return any(_freshes(own.steps) for own, _ in inline) or any(
            self._is_evaluated_at_once(callee) and self.count(self._resolver.at(callee), callee)
            for callee in set(callees)
        )

    def _is_evaluated_at_once(self, site: Site) -> bool:
        items = site.document.sentence(site.sentence).items
        bindings = (item for item in items if isinstance(item, tree.Binding))
        return any(not b.parameters and acts_when_evaluated(b.body) for b in bindings)

    def holders(self, site: Site, node: tree.Node) -> list[Binder]:
        """The variables in scope at the node that may hold a name for `fresh` to avoid."""
        found = self._resolver.variables_at(site, node)
        return [binder for at, binder in found if self._may_hold_name(at, binder)]

    def _may_hold_name(self, site: Site, binder: Binder) -> bool:
        owner, code = binder.owner, self._resolver.at(site)
        if binder.kind != Binding.VARIABLE or binder.token.text == "_":
            return False
        sentence = site.document.sentence(site.sentence)
        run = {node for node, place in placed(sentence, "1") if not place.evaluated}
        calls = (use for use in code.uses(binder) if use.role == Role.CALL)
        if any(call.node in run or not call.is_bare for call in calls):
            return False
        if isinstance(owner, tree.Clause):
            return binder.token not in tree.pattern_variables(owner.pattern)
        if isinstance(owner, tree.Let):
            [binding] = (one for one in owner.bindings if one.name == binder.token)
            return not binding.parameters and any(map(_may_give_name, ends(binding.body)))
        if isinstance(owner, tree.Sentence):
            forms = (form for form, home in self._resolver.notations.items() if home == site)
            entries = (i.entry for form in forms for i in form.items if i.text == binder.token.text)
            return any("pattern" in entry or "tactic" in entry for entry in entries)
        return True

    def inherits(self, site: Site, seen: set[Site] | None = None) -> bool:
        """Whether the sentence may run while the names of some other caller are avoided."""
        seen = seen if seen is not None else set()
        if site in seen or site.kind not in (commands.LTAC, commands.NOTATION):
            return False
        seen.add(site)
        is_eager = self._is_evaluated_at_once(site)
        return any(
            (is_eager and self.holders(user, node)) or self.inherits(user, seen)
            for user, node in self._resolver.users(site)
        )
