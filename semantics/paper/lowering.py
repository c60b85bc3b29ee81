"""From the tree to the paper's CoreLtac, which has one goal and one success."""

from __future__ import annotations

from semantics.core import terms as core
from semantics.core.lowering import Bound, Lowering
from semantics.core.terms import Expr
from semantics.core.world import Unsupported
from semantics.syntax import tree


class PaperLowering(Lowering):
    named_tactics = Lowering.named_tactics | {"truth"}

    def tactical(self, node: tree.Tactic, bound: Bound) -> Expr:
        at = self.at(node)
        children = [self.lower(c, bound) for c in node.children() if isinstance(c, tree.Tactic)]
        match node:
            case tree.Fail() if node.keyword.text == "fail":
                return self.failure(node, bound)
            case tree.First():
                return core.First(self.branches(node.branches, bound), origin=at)
            case tree.Try():
                return core.First((children[0], core.Idtac(origin=at)), origin=at)
            case tree.OrElse():
                return core.First((core.Progress(children[0], origin=at), children[1]), origin=at)
            case tree.Solve():
                unsolved = core.Fail(core.Int(0), origin=at)
                branches = self.branches(node.branches, bound)
                return core.First(
                    tuple(core.Then(b, unsolved, origin=at) for b in branches), origin=at
                )
            case tree.Progress():
                return core.Progress(children[0], origin=at)
            case tree.ThenEach() if not any(branch.dots for branch in node.branches):
                return core.Branch(children[0], self.branches(node.branches, bound), origin=at)
        raise self._foreign(node)

    def _foreign(self, node: tree.Node) -> Unsupported:
        return Unsupported(f"`{node.text}` in the paper dialect", core.Idtac(origin=self.at(node)))

    def let(self, node: tree.Let, bound: Bound) -> Expr:
        """`let rec` is `fix`, and simultaneous bindings are the arguments of one function."""
        term = super().let(node, bound)
        assert isinstance(term, core.Let | core.LetRec)
        names, values, at = term.names, term.values, term.origin
        if isinstance(term, core.LetRec):
            if len(names) > 1:
                raise self._foreign(node)
            return core.Let(
                names, (core.Fix(names[0], values[0], origin=at),), term.body, origin=at
            )
        return (
            term if len(names) == 1 else core.App(core.Lambda(names, term.body), values, origin=at)
        )

    def match(self, node: tree.Match, bound: Bound) -> Expr:
        if node.keyword.text == "multimatch":
            raise self._foreign(node)
        return super().match(node, bound)
