"""Tacticals that no failure level gets past."""

from __future__ import annotations

from collections.abc import Sequence

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.helpers import written_helpers
from refactor.migration.ltac2.tree import Word, call, thunk
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import kinds
from refactor.migration.translation.leaves import Leaves
from refactor.migration.translation.state import Code, Environment, NotNative, quoted
from semantics.core.lowering import selected_ranges
from semantics.syntax import tree
from semantics.syntax.tokens import NUMBER, Token


def word_at(token: Token, text: str | None = None) -> Word:
    return Word(text or token.text, token.start)


class Tacticals(Leaves):
    def _branches(
        self, opening: Token, branches: Sequence[tree.Branch], environment: Environment
    ) -> tuple[ltac2.Branch, ...]:
        return tuple(
            ltac2.Branch(
                word_at(branch.bar or opening),
                self.tactic(branch.body, environment).expression if branch.body else None,
                branch.dots is not None,
            )
            for branch in branches
        ) or (ltac2.Branch(word_at(opening), None),)

    def _alternatives(self, node: tree.OrElse, environment: Environment) -> Code:
        left, right = (self.tactic(s, environment.in_branch()) for s in (node.left, node.right))
        operator = ltac2.Supported("||", node.operator.start, helper=written_helpers()["||"])
        return Code(ltac2.OrElse(left.expression, operator, right.expression))

    def _tactical(self, node: tree.Tactic, environment: Environment) -> Code:
        branch = environment.in_branch()
        match node:
            case tree.Try() | tree.Repeat() | tree.Progress():
                places = {tree.Try: branch, tree.Repeat: branch.after(node.body)}
                body = self.tactic(
                    node.body, places.get(type(node), environment).but(one_goal=True)
                )
                return Code(call(node.keyword.text, body.expression), keeps_goal=body.keeps_goal)
            case tree.Abstract() if not node.suffix:
                body = self.tactic(node.body, environment.but(one_goal=True))
                return Code(call("abstract", body.expression))
            case tree.Once():
                body = self.tactic(node.body, environment)
                inner = body.expression if environment.one_goal else body.on_each_goal()
                return Code(call("once", inner), keeps_goal=body.keeps_goal)
            case tree.Do():
                return self._counted(node, environment)
            case tree.Only() if node.operands[0].kind == NUMBER and node.operands[-1].text == ":":
                (first, last), *others = selected_ranges(node.operands)
                if not others:
                    body = self.tactic(node.body, environment.but(one_goal=first == last))
                    focused = thunk(body.expression if first == last else body.on_each_goal())
                    return Code(call("Control.focus", Word(str(first)), Word(str(last)), focused))
            case tree.First() | tree.Solve():
                branches = self._branches(node.opening[1], node.branches, branch)
                return Code(ltac2.Choice(node.opening[0].text, branches, word_at(node.close)))
            case tree.OrElse():
                return self._alternatives(node, environment)
            case tree.Plus():
                left, right = (
                    self.tactic(side, branch).expression for side in (node.left, node.right)
                )
                return Code(call("Control.plus", thunk(left), ltac2.Fun(("_",), right)), True)
            case tree.ThenEach():
                environment = environment.but(one_goal=True)
                head = self.tactic(node.left, environment)
                branches = self._branches(
                    node.opening[1], node.branches, environment.after(node.left, head.introduces)
                )
                dispatch = ltac2.Dispatch(head.expression, branches, word_at(node.close))
                return Code(dispatch, introduces=head.introduces)
            case tree.Dispatch() if not any(entry.dots for entry in node.branches):
                bodies = self._branches(
                    node.opening[1], node.branches, environment.but(one_goal=True)
                )
                thunks = ltac2.ListOf(tuple(thunk(b.body or ltac2.UNIT) for b in bodies))
                return Code(call("Control.dispatch", thunks))
            case tree.Fun() | tree.Value():
                raise Refused(Stays.MIXED_RESULTS.because("runs a tactic", quoted(node)))
        return self.leaf(node, environment)

    def _counted(self, node: tree.Do, environment: Environment) -> Code:
        count = node.operands[0].text
        try:
            times = (
                self.variable(count, environment, kinds.INTEGER)
                if count in environment.variables
                else Code(Word(count))
            )
        except NotNative:
            raise Refused(Stays.PARAMETER_UNCLEAR.because(f"`{count}`")) from None
        body = self.tactic(
            node.body, environment.in_branch(handled=False).after(node.body).but(one_goal=False)
        )
        return Code(call("do", times.expression, body.on_each_goal()), keeps_goal=body.keeps_goal)
