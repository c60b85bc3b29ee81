"""Prints the tree, with parentheses by the levels of `plugins/ltac2/g_ltac2.mlg`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from refactor.migration.ltac2 import tree
from refactor.migration.ltac2.page import Page
from refactor.migration.ltac2.tree import (
    APPLICATION,
    ATOM,
    NOTATION,
    SEQUENCE,
    Expr,
    Node,
    Word,
    bare,
)
from semantics.syntax.tokens import Token

_ENCLOSED = -1


def _is_enclosed(expression: Expr) -> bool:
    return isinstance(expression, tree.From) and (
        expression.enclosed or _is_enclosed(expression.body)
    )


def _level(expression: Expr) -> int:
    match bare(expression):
        case tree.Word() | tree.Quoted() | tree.ListOf() | tree.Operand():
            return ATOM
        case tree.Apply():
            return APPLICATION
        case tree.Then():
            return SEQUENCE
        case tree.Notation(level=level):
            return level
    return NOTATION


def _reach(expression: Expr) -> int:
    """The level of the operators after it that it would take in."""
    if _is_enclosed(expression):
        return ATOM
    match bare(expression):
        case tree.Let() | tree.Fun():
            return SEQUENCE
        case tree.Then(steps=steps):
            return _reach(steps[-1])
        case tree.OrElse(right=last):
            return max(NOTATION, _reach(last) if _level(last) <= NOTATION else ATOM)
        case tree.Notation(parts=(*_, tree.Operand(body=last, level=level))):
            return max(level, _reach(last) if _level(last) <= level else ATOM)
    return ATOM


def _places(node: Node) -> list[int]:
    return [n.at for n in node.walk() if isinstance(n, Word | tree.From) and n.at >= 0]


def show(bindings: Sequence[tree.Binding], source: Iterable[Token] = (), margin: str = "") -> str:
    """A definition, with the line breaks and comments of its source's tokens."""
    printer = _Printer(Page(source, margin))
    for binding in bindings:
        printer.binding(binding)
    return printer.page.text()


def show_in_place(expression: Expr, source: Iterable[Token], margin: str) -> str:
    """A tactic, with the line breaks and comments of its source's tokens."""
    printer = _Printer(Page(source, margin))
    printer.expression(expression)
    return printer.page.text()


def show_expression(expression: Expr) -> str:
    printer = _Printer(Page((), ""))
    printer.expression(expression)
    return " ".join(line.strip() for line in printer.page.text().split("\n"))


class _Printer:
    def __init__(self, page: Page) -> None:
        self.page = page
        self._depth = 0
        self._starts_line = False

    def _word(self, word: Word) -> None:
        self.page.reach(word.at)
        if word.text:
            self.page.write(word.text, word.glued)

    def _inner(self, expression: Expr, level: int = SEQUENCE) -> None:
        """After a place where the line may be folded."""
        self.page.fold(self._depth + 1)
        self._depth += 2
        self.expression(expression, level)
        self._depth -= 2

    def expression(self, expression: Expr, level: int = SEQUENCE, closed: bool = False) -> None:
        """With `closed`, more follows that it must not take in."""
        page = self.page
        if isinstance(expression, tree.From):
            page.reach(expression.at)
        runs_on = closed and _reach(expression) == SEQUENCE
        if _level(expression) > level or runs_on or _is_enclosed(expression):
            page.write("(", glues=True)
            self._depth += 1
            self._form(expression)
            self._depth -= 1
            page.write(")", glued=True)
        else:
            self._form(expression)

    def binding(self, binding: tree.Binding, level: int = SEQUENCE) -> None:
        self._word(binding.lead)
        self.page.write(" ".join([binding.name, *binding.parameters, ":="]))
        self._inner(binding.body, level)

    def _form(self, expression: Expr) -> None:
        page = self.page
        match expression:
            case tree.From():
                page.reach(expression.at)
                self._form(expression.body)
            case Word():
                self._word(expression)
            case tree.Quoted():
                page.write(f"{expression.language}:(", expression.glued, glues=True)
                if expression.parameters:
                    page.write(" ".join([*expression.parameters, "|-"]))
                self._parts(expression.body, SEQUENCE)
                page.write(")", glued=True)
            case tree.Apply():
                starts_line = page.at_line_start
                self.expression(expression.function, ATOM)
                for argument in expression.arguments:
                    self._starts_line = starts_line and len(expression.arguments) == 1
                    hugs = argument == tree.UNIT or isinstance(
                        bare(argument), tree.Fun | tree.Match
                    )
                    if hugs and not expression.arguments[1:]:
                        self.expression(argument, ATOM)
                    else:
                        self._inner(argument, ATOM)
            case tree.Fun():
                self._function(expression)
            case tree.ListOf():
                page.write("[")
                for index, item in enumerate(expression.items):
                    if index:
                        page.write(";", glued=True)
                    self.expression(item, APPLICATION)
                page.write("]")
            case tree.Let():
                self._let(expression)
            case tree.Then():
                for index, step in enumerate(expression.steps):
                    if index:
                        page.write(";", glued=True)
                    page.fold(self._depth)
                    is_last = index == len(expression.steps) - 1
                    # A `let` at the end goes on as the sequence does.
                    deeper = not (is_last and isinstance(bare(step), tree.Let))
                    self._depth += deeper
                    self.expression(step, closed=not is_last)
                    self._depth -= deeper
            case tree.Notation():
                self._parts(expression.parts, ATOM)
            case tree.Operand():
                self._depth += 1
                self.expression(expression.body, expression.level)
                self._depth -= 1
            case tree.OrElse():
                self._left_operand(expression.left)
                page.fold(self._depth + 1)
                self._word(expression.operator)
                self.expression(expression.right, NOTATION)
            case tree.Choice():
                page.write(expression.keyword)
                self._branches(expression.branches, expression.close)
            case tree.Dispatch():
                self._left_operand(expression.left)
                page.write(">")
                self._branches(expression.branches, expression.close)
            case tree.Match():
                self._match(expression)

    def _left_operand(self, left: Expr) -> None:
        self._depth += 2
        self.expression(left, APPLICATION if _reach(left) >= NOTATION else NOTATION)
        self._depth -= 2

    def _let(self, let: tree.Let) -> None:
        page, starts_line = self.page, self.page.at_line_start
        page.fold(self._depth)
        self._depth += 1
        for binding in let.bindings:
            # The `in` would be read as part of a tactic such as `simpl`.
            is_open = isinstance(
                bare(binding.body), Word | tree.Notation | tree.Then | tree.Let | tree.OrElse
            )
            self.binding(binding, _ENCLOSED if is_open and binding.parameters else SEQUENCE)
        self._depth -= 1
        self._word(let.in_)
        if let.in_.at < 0 and starts_line and any(map(page.breaks_before, _places(let.body))):
            page.new_line()
        page.fold(self._depth)
        self.expression(let.body)

    def _parts(self, parts: Sequence[Node], level: int) -> None:
        for part in parts:
            assert isinstance(part, Expr)
            self.expression(part, level)

    def _function(self, function: tree.Fun) -> None:
        """A body of several lines becomes a block, if the function started a line."""
        page, shift = self.page, self.page.shift
        is_block = self._starts_line and any(map(page.breaks_before, _places(function.body)))
        self._starts_line = False
        page.write(" ".join(["fun", *function.parameters, "=>"]))
        if is_block:
            page.new_line("  ")
            page.shift += "  "
        self._inner(function.body)
        page.shift = shift

    def _branches(self, branches: Sequence[tree.Branch], close: Word) -> None:
        self._depth += 1
        for branch in branches:
            self.page.fold(self._depth, together=True)
            self._word(branch.lead)
            if branch.body:
                self._depth += 1
                self.expression(branch.body, closed=branch.repeats)
                self._depth -= 1
            if branch.repeats:
                self.page.write("..")
        self._depth -= 1
        self._word(close)

    def _match(self, match: tree.Match) -> None:
        self.page.write(match.keyword)
        self._depth += 2
        self.expression(match.subject, APPLICATION)
        self._depth -= 2
        self._word(match.with_)
        self._depth += 1
        for clause in match.clauses:
            self.page.fold(self._depth, together=True)
            self._word(clause.bar)
            self._parts((*clause.pattern, clause.arrow), ATOM)
            self._inner(clause.body)
        self.page.fold(self._depth, together=True)
        self._depth -= 1
        self._word(match.close)
