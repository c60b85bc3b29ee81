"""Tacticals that no failure level gets past, and the leaves below them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Expr, Word, call, thunk
from refactor.migration.reasons import Stays
from refactor.migration.translation import crossings, kinds, natives
from refactor.migration.translation.kinds import TERM, UNDECIDED, UNIT, VALUE
from refactor.migration.translation.state import Code, Environment, NotNative, quoted
from refactor.migration.translation.values import Values, arguments_of
from semantics.core.lowering import selected_ranges
from semantics.syntax import tree
from semantics.syntax.tokens import NAME, NUMBER, STRING, Token

_FORMATS = {TERM: "%t", kinds.HYPOTHESIS: "%I", kinds.IDENTIFIER: "%I", kinds.INTEGER: "%i"}


def word_at(token: Token, text: str | None = None) -> Word:
    return Word(text or token.text, token.start)


class Tacticals(Values):
    @abstractmethod
    def tactic(self, node: tree.Tactic, environment: Environment) -> Code: ...

    def _message(self, words: Sequence[Token], environment: Environment, verb: str) -> Expr:
        formats, arguments = [], []
        for word in words:
            if word.kind != NAME:
                formats.append(
                    (word.text[1:-1] if word.kind == STRING else word.text).replace("%", "%%")
                )
            elif (variable := environment.variables.get(word.text)) and variable.kind in _FORMATS:
                formats.append(_FORMATS[variable.kind])
                arguments.append(Word(variable.name))
            else:
                raise NotNative
        printer = ltac2.Notation((Word(verb), Word(f'"{" ".join(formats)}"')))
        return ltac2.Notation((*printer.parts, *arguments))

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
        branches, lead = [], Word("[")
        link: tree.Tactic = node
        while isinstance(link, tree.OrElse):
            left = self.tactic(link.left, environment.in_branch()).expression
            branches.append(ltac2.Branch(lead, ltac2.From(link.start, call("progress", left))))
            ends_line = "\n" in link.right.first_token.leading
            lead, link = (
                word_at(link.right.first_token if ends_line else link.operator, "|"),
                link.right,
            )
        branches.append(ltac2.Branch(lead, self.tactic(link, environment.in_branch()).expression))
        return Code(ltac2.Choice("first", tuple(branches), Word("]")))

    def _tactical(self, node: tree.Tactic, environment: Environment) -> Code:
        branch = environment.in_branch()
        match node:
            case tree.Try() | tree.Repeat() | tree.Progress():
                places = {tree.Try: branch, tree.Repeat: branch.after(node.body)}
                body = self.tactic(
                    node.body, places.get(type(node), environment).but(one_goal=True)
                )
                return Code(call(node.keyword.text, body.expression), keeps_goal=body.keeps_goal)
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
                return self.draft.refuse(Stays.MIXED_RESULTS, "runs a tactic", quoted(node))
        return self._leaf(node, environment)

    def _counted(self, node: tree.Do, environment: Environment) -> Code:
        count = node.operands[0].text
        try:
            times = (
                self.variable(count, environment, kinds.INTEGER)
                if count in environment.variables
                else Code(Word(count))
            )
        except NotNative:
            return self.draft.refuse(Stays.PARAMETER_UNCLEAR, f"`{count}`")
        body = self.tactic(
            node.body, environment.in_branch(handled=False).after(node.body).but(one_goal=False)
        )
        return Code(call("do", times.expression, body.on_each_goal()), keeps_goal=body.keeps_goal)

    def _leaf_level(self, node: tree.Tactic, environment: Environment) -> None:
        if level := environment.effects(node).highest_level:
            self.draft.escapes = True
            if environment.handled:
                self.draft.refuse(Stays.FAILURE_LEVEL, f"{quoted(node)} can fail at level {level}")

    def _leaf(self, node: tree.Tactic, environment: Environment) -> Code:
        draft, name = self.draft, node.first_token.text
        self._leaf_level(node, environment)
        is_call = isinstance(node, tree.Call | tree.Name)
        is_named = is_call and (name in environment.variables or draft.scope.tactic(name))
        reading = None
        if isinstance(node, tree.Atom | tree.Call | tree.Name) and not is_named:
            reading = natives.read_atom(node, draft)
        try:
            if isinstance(node, tree.Idtac):
                message = node.message and self._message(node.message, environment, "printf")
                return Code(message or ltac2.UNIT, any(w.kind == NAME for w in node.message), True)
            if isinstance(node, tree.Call | tree.Name) and is_named:
                return self._run(node, environment)
            if reading is None:
                raise NotNative
            natives.note_uses(reading, environment, draft)
            later = environment.in_branch(handled=False).but(one_goal=name != "now")
            code = natives.Native(
                reading, environment, draft, lambda t: self.tactic(t, later)
            ).code()
        except NotNative:
            for part in node.children() if reading else [node]:
                if reading is None or not isinstance(part, tree.Name | tree.Value):
                    crossings.pass_on(part, environment)
            code = crossings.ltac1_tactic(node, environment, draft)
        if reading is None:
            return code
        return code._replace(
            keeps_goal=reading.keeps_goal, introduces=natives.new_names(reading, environment)
        )

    def _run(self, node: tree.Call | tree.Name, environment: Environment) -> Code:
        variable = environment.variables.get(node.name.text)
        if variable and not arguments_of(node):
            environment.use(node.name.text, kinds.RUN)
            if variable.kind == VALUE:
                return Code(call("Ltac1.run", Word(variable.name)))
        code = self.applied(node, environment)
        if code.kind not in (UNIT, UNDECIDED):
            raise NotNative
        return code._replace(kind=UNIT)
