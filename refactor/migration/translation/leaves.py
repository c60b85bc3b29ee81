"""Atoms and calls: in Ltac2's own syntax, in that of a notation, or else in Ltac1."""

from __future__ import annotations

from collections.abc import Sequence

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.syntax import Reads, Slot, Syntax
from refactor.migration.ltac2.tree import Expr, Word, call
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import crossings, kinds, natives, terms
from refactor.migration.translation.inference import arguments_of, quotation_of
from refactor.migration.translation.kinds import TERM, UNIT, VALUE, Kind
from refactor.migration.translation.state import Code, Environment, NotNative, quoted
from refactor.migration.translation.values import Values
from refactor.migration.translation.wrappers import Items, wrapped
from semantics.syntax import tree
from semantics.syntax.arguments import Argument, Reading, bare_name, read_arguments
from semantics.syntax.tokens import NAME, STRING, Token
from semantics.tactics.entry import Builtin, Role, Trait

_FORMATS = {TERM: "%t", kinds.HYPOTHESIS: "%I", kinds.IDENTIFIER: "%I", kinds.INTEGER: "%i"}
_CALL = Builtin("")
"""Stands for the grammar of a call whose arguments are all terms."""
_WORDS = (Reads.TERM, Reads.OPEN_TERM, Reads.NAME)
Leaf = tree.Atom | tree.Call | tree.Name


class Leaves(Values):
    def message(self, words: Sequence[Token], environment: Environment, verb: str) -> Expr:
        formats, arguments = [], []
        for word in words:
            if word.kind != NAME:
                text = word.text[1:-1] if word.kind == STRING else word.text
                formats.append(text.replace("%", "%%"))
            elif (variable := environment.variables.get(word.text)) and variable.kind in _FORMATS:
                formats.append(_FORMATS[variable.kind])
                arguments.append(Word(variable.name))
            else:
                raise NotNative
        return ltac2.Notation((Word(verb), Word(f'"{" ".join(formats)}"'), *arguments))

    def check_level(self, node: tree.Tactic, environment: Environment) -> None:
        if level := environment.effects(node).highest_level:
            self.context.findings.escapes = True
            if environment.handled:
                cause = f"{quoted(node)} can fail at level {level}"
                raise Refused(Stays.FAILURE_LEVEL.because(cause))

    def leaf(self, node: tree.Tactic, environment: Environment) -> Code:
        self.check_level(node, environment)
        name, reading, code = node.first_token.text, None, None
        is_named = name in environment.variables or self.context.scope.tactic(name)
        if isinstance(node, tree.Atom) or (isinstance(node, Leaf) and not is_named):
            reading = natives.read_atom(node, self.context)
        cause = ""
        try:
            if isinstance(node, tree.Idtac):
                message = node.message and self.message(node.message, environment, "printf")
                return Code(message or ltac2.UNIT, any(w.kind == NAME for w in node.message), True)
            if isinstance(node, Leaf):
                code = self._in_ltac2(node, reading, environment)
        except NotNative as obstacle:
            cause = str(obstacle)
        except Refused:
            pass
        code = code or crossings.ltac1_tactic(node, environment, self.context, cause=cause)
        if reading is None:
            return code
        introduced = natives.new_names(reading, environment)
        return code._replace(keeps_goal=reading.keeps_goal, introduces=introduced)

    def _in_ltac2(self, node: Leaf, reading: Reading | None, environment: Environment) -> Code:
        context, name = self.context, node.first_token.text
        if reading:
            try:
                return natives.Native(reading, environment, context, self.tactic).code()
            except NotNative as obstacle:
                if obstacle.args:
                    raise
        elif not isinstance(node, tree.Atom):
            if name in environment.variables or context.kinds.signature(name):
                return self._run(node, environment)
            reading = self._call_on_terms(node, environment)
        elif notation := context.knowledge.notation(node, context.scope):
            reading = read_arguments(node, context.scope.grammar.ssreflect)
            signature = context.knowledge.signatures.get(notation)
            if signature and signature.syntax and reading:
                arguments = [
                    [
                        word
                        for piece in reading.arguments
                        if piece.parameter == one
                        for word in piece.words
                    ]
                    for one in notation.form.parameters
                ]
                lead = ltac2.Callee(name, calls=node.start)
                taken = signature.kind.parameters
                return self._by_notation(lead, signature.syntax, arguments, taken, environment)
        return self._wrapped(node, reading, environment)

    def _call_on_terms(self, node: tree.Call | tree.Name, environment: Environment) -> Reading:
        arguments = [self._term_items(one, environment) for one in arguments_of(node)]
        if None in arguments or "." in node.name.text:
            raise NotNative
        is_defined = self.context.scope.tactic(node.name.text)
        known = None if is_defined else read_arguments(node)
        if not is_defined and not known:
            raise NotNative  # It comes from a plugin, or from a library that was not found.
        pieces = [Argument(Role.TERM, items) for items in arguments if items]
        return Reading(known.form if known else _CALL, [node.name], pieces)

    def _wrapped(self, node: Leaf, reading: Reading | None, environment: Environment) -> Code:
        context, variables = self.context, environment.variables
        code = context.knowledge.code(context.site).inside(node)
        for piece in reading.arguments if reading else ():
            first = piece.words[0]
            if piece.role == Role.DATABASE and first.text in variables:
                raise NotNative
            evaluates = reading and reading.has(Trait.EVALUATES)
            if evaluates and isinstance(first, tree.Tactic) and context.kinds.is_eager(first):
                raise NotNative
        if variables and (
            not context.knowledge.read_by_notations(code).isdisjoint(variables)
            or (
                crossings.name_holders(environment)
                and context.knowledge.sees_names(code, context.site)
            )
        ):
            raise NotNative
        helper, syntax, arguments = wrapped(node, reading, context)
        lead = ltac2.Supported(node.first_token.text, helper=helper)
        return self._by_notation(lead, syntax, arguments, [UNIT] * len(arguments), environment)

    def _run(self, node: tree.Call | tree.Name, environment: Environment) -> Code:
        variable, arguments = environment.variables.get(node.name.text), arguments_of(node)
        if variable and not arguments and variable.kind == VALUE:
            return Code(call("Ltac1.run", Word(variable.name)))
        signature = None if variable else self.context.kinds.signature(node.name.text)
        if signature and signature.syntax:
            lead = ltac2.Callee(node.name.text, calls=node.start)
            items = [[argument] for argument in arguments]
            taken = signature.kind.parameters
            return self._by_notation(lead, signature.syntax, items, taken, environment, True)
        code = self.applied(node, environment)
        if code.kind != UNIT:
            raise NotNative
        return code

    def _term_items(self, argument: tree.Tactic, environment: Environment) -> Items | None:
        """The argument of a call as a term, if it is written as one."""
        if name := bare_name(argument):
            return self.reference(name, environment)
        if not isinstance(argument, tree.Value):
            return None
        if quotation_of(argument) == "constr":
            opening, *rest = argument.items[2:]
            assert isinstance(opening, Token)
            return [opening._replace(leading=" "), *rest]
        return None if read_arguments(argument) or argument.text == "()" else argument.items

    def _by_notation(
        self,
        lead: Word,
        syntax: Syntax,
        arguments: Sequence[Items],
        taken: Sequence[Kind],
        environment: Environment,
        is_call: bool = False,
    ) -> Code:
        """With `is_call`, each argument is that of a call, and Ltac1 would evaluate it as such."""
        if len(arguments) != len(syntax.slots):
            raise NotNative
        parts: list[Expr] = [lead]
        pending = zip(arguments, taken, strict=True)
        needs_goal = False
        with self.operands(environment) as operands:
            for item in syntax.items[1:]:
                if isinstance(item, str):
                    parts.append(Word(item, glued=item == ","))
                    continue
                items, kind = next(pending)
                if item.reads in (Reads.NAMES, Reads.SOME_NAMES):
                    parts += map(operands.name, terms.only_tokens(items))
                    continue
                first = items[0]
                if isinstance(first, tree.Tactic) and (is_call or item.reads not in _WORDS):
                    written, reads = self._operand(item, first, kind, operands, is_call)
                    parts, needs_goal = parts + written, needs_goal or reads
                elif item.is_term:
                    parts += terms.unglued(operands.term(items))
                elif isinstance(first, Token) and item.reads == Reads.NAME:
                    parts += terms.unglued([operands.name(first)])
                elif isinstance(first, Token) and kind == kinds.INTEGER and len(items) == 1:
                    is_variable = first.text in environment.variables
                    count = self.variable(first.text, environment, kind) if is_variable else None
                    parts.append(count.expression if count else Word(first.text, first.start))
                else:
                    raise NotNative
            return operands.around(ltac2.Notation(tuple(parts)) if parts[1:] else lead, needs_goal)

    def _operand(
        self, slot: Slot, node: tree.Tactic, kind: Kind, operands: terms.Operands, is_call: bool
    ) -> tuple[list[Expr], bool]:
        """With whether it needs a goal."""
        environment, name = operands.environment, bare_name(node)
        if slot.is_term and (items := self._term_items(node, environment)):
            return terms.unglued(operands.term(items)), False
        if slot.reads == Reads.TACTIC and not is_call:
            return [ltac2.Operand(self.delayed(node, environment), slot.level)], False
        if slot.reads == Reads.NAME and name and name.text in environment.variables:
            return terms.unglued([operands.name(name)]), False
        code = self.argument(node, environment, kind)
        value = ltac2.bare(code.expression)
        if slot.reads == Reads.VALUE:
            written = ltac2.From(node.start, code.expression, isinstance(node, tree.Parens))
            return [ltac2.Operand(written, slot.level)], code.needs_goal
        if slot.reads == Reads.TACTIC:
            run = value.body if isinstance(value, ltac2.Fun) else ltac2.Apply(value, (ltac2.UNIT,))
            return [ltac2.Operand(ltac2.From(node.start, run), slot.level)], code.needs_goal
        if slot.reads == Reads.NAME and name:
            return [Word(name.text, name.start)], False
        return [Word(f"${operands.bind(code.expression, 'value')}")], True
