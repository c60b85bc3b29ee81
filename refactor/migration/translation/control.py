"""Control flow that a failure level or a value can pass through.

Ltac2 has no failure levels. A handler that a `fail n` must get past therefore returns a thunk,
which is run just outside it: the failure travels as `n` thunks around it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Expr, Word, call, thunk
from refactor.migration.reasons import Refused, Stays
from refactor.migration.translation import crossings, levels
from refactor.migration.translation.crossings import convert
from refactor.migration.translation.inference import arguments_of, function_of
from refactor.migration.translation.kinds import TERM, UNIT, Kind
from refactor.migration.translation.patterns import Pattern
from refactor.migration.translation.state import Code, Environment, NotNative, Variable, quoted
from refactor.migration.translation.tacticals import Tacticals, word_at
from semantics.syntax import tree
from semantics.syntax.chains import plain, steps_of
from semantics.syntax.tokens import NUMBER, Token

_KEYWORDS = {"match": "match!", "lazymatch": "lazy_match!", "multimatch": "multi_match!"}
_ZERO = call("Control.zero", call("Tactic_failure", Word("None")))


class Ending(NamedTuple):
    """What the code in tail position must evaluate to."""

    result: Kind = UNIT
    depth: int = 0
    """How many of the handlers around it wait for a thunk."""
    is_outermost: bool = False
    """Whether beyond those, a level would leave the definition."""
    rest: tuple[int, Expr] | None = None
    """What goes on after it, and the depth at which that runs."""

    @property
    def is_plain(self) -> bool:
        return self.result == UNIT and not self.depth and not self.rest

    def deeper(self) -> Ending:
        return self._replace(depth=self.depth + 1)


class Translator(Tacticals):
    def body(self, node: tree.Tactic, environment: Environment, result: Kind) -> Code:
        return self.tail(node, environment, Ending(result))._replace(kind=result)

    def tactic(self, node: tree.Tactic, environment: Environment) -> Code:
        return self.tail(node, environment, Ending())

    def tail(self, node: tree.Tactic, environment: Environment, ending: Ending) -> Code:
        try:
            code = self._tail(levels.without_handler(node), environment, ending)
        except Refused:
            if not self._can_stay(node, environment, ending):
                raise
            code = crossings.ltac1_tactic(node, environment, self.context)
        # A proof keeps its parentheses, so that its diff is small.
        is_enclosed = self.context.in_proof and isinstance(node, tree.Parens)
        return code._replace(expression=ltac2.From(node.start, code.expression, is_enclosed))

    def _can_stay(self, node: tree.Tactic, environment: Environment, ending: Ending) -> bool:
        """Whether a part that cannot be translated may be left in Ltac1, while the rest moves."""
        code = self.context.knowledge.code(self.context.site)
        is_small = self.context.in_proof or 2 * len(code.inside(node).steps) < len(code.steps)
        return is_small and ending.is_plain and not environment.effects(node).highest_level

    def _tail(self, node: tree.Tactic, environment: Environment, ending: Ending) -> Code:
        is_involved = levels.escaping(node) > 0 or ending.result != UNIT
        own = ending if is_involved else Ending()
        match node:
            case tree.Parens() | tree.Quotation():
                return self.tail(node.body, environment, ending)
            case tree.Fail():
                return self._failure(node, environment, ending)
            case tree.Match():
                code = self._match(node, environment, own)
            case tree.Let():
                code = self._let(node, environment, own)
            case _ if ending.result != UNIT:
                return self._finished(self._value(node, environment, ending.result), ending)
            case tree.Then():
                code = self._sequence(steps_of(node), environment, own)
                code = code._replace(expression=ltac2.opened(code.expression))
            case tree.TryIf():
                code = self._conditional(node, environment, own)
            case tree.Try() if levels.escaping(node.body):
                body = self.tail(node.body, environment.in_branch(), own.deeper())
                idle = self._finished(Code(ltac2.UNIT), own.deeper()).expression
                tried = call("orelse", thunk(body.expression), ltac2.Fun(("_",), idle))
                code = Code(ltac2.Apply(tried, (ltac2.UNIT,)), True, body.keeps_goal)
            case _:
                return self._finished(self._tactical(node, environment), ending)
        return code if is_involved else self._finished(code, ending)

    def _finished(self, code: Code, ending: Ending) -> Code:
        """Code that ends normally, as what the handlers around it wait for."""
        if not ending.depth and not ending.rest:
            return code
        if ending.result != UNIT:
            name = self.context.spelling.new("result")
            self.context.spelling.release(name)
            returned = ltac2.let(name, code.expression, thunk(Word(name), ending.depth))
            return code._replace(expression=returned)
        depth, rest = ending.rest or (0, ltac2.UNIT)
        last = thunk(rest, ending.depth - depth)
        is_idle = ltac2.bare(code.expression) == ltac2.UNIT
        return code._replace(expression=last if is_idle else ltac2.then(code.expression, last))

    def _failure(self, node: tree.Fail, environment: Environment, ending: Ending) -> Code:
        level, context = levels.own_level(node), self.context
        layers = min(level, ending.depth)
        is_unit = ending.result == UNIT and layers == ending.depth
        left = node.with_changes(
            level=Token(str(level - layers), kind=NUMBER) if level > layers else None
        )
        if level > layers:
            if not (ending.is_outermost and is_unit) or level == levels.UNKNOWN:
                raise Refused(Stays.FAILURE_LEVEL.because(f"{quoted(node)} must not be caught"))
            context.findings.escapes = True
            code = crossings.ltac1_tactic(left, environment, context)
        elif node.message:
            try:
                reason = call("fail_with", self.message(node.message, environment, "fprintf"))
            except NotNative:
                reason = crossings.ltac1_tactic(left, environment, context).expression
                reason = reason if is_unit else ltac2.then(reason, _ZERO)
            code = Code(reason, needs_goal=node.keyword.text == "fail")
        else:
            spares_no_goal = node.keyword.text == "fail"
            code = Code(Word("fail")) if is_unit and spares_no_goal else Code(_ZERO, spares_no_goal)
        if layers:
            inner = code.on_each_goal() if is_unit else code.expression
            code = Code(thunk(inner, layers), code.needs_goal and not is_unit)
        return code._replace(keeps_goal=True)

    def _followed(self, first: Code, second: Code, ending: Ending) -> tuple[Expr, bool]:
        """The second, as it must be written after the first, and whether it needs their goal."""
        if first.keeps_goal or not second.needs_goal:
            return second.expression, second.needs_goal
        if not ending.is_plain:
            cause = "it fails above level 0 after a step on the goals"
            raise Refused(Stays.FAILURE_LEVEL.because(cause))
        return second.on_each_goal(), False

    def _sequence(
        self, steps: Sequence[tree.Tactic], environment: Environment, ending: Ending
    ) -> Code:
        done, written = Code(ltac2.UNIT, keeps_goal=True), []
        for index, step in enumerate(steps):
            rest = steps[index + 1 :] if levels.escaping(step) else ()
            if index:
                environment = environment.after(steps[index - 1], done.introduces)
                environment = environment.but(one_goal=environment.one_goal and done.keeps_goal)
            if not levels.escaping(step) or (rest and ending.is_plain):
                own = Ending(is_outermost=ending.is_outermost and ending.is_plain)
                code = self.tail(step, environment, own)
            elif rest:
                own, code = ending, self._with_rest(step, rest, environment, ending)
            else:
                own, code = ending, self.tail(step, environment, ending)
            if own.is_plain and not environment.one_goal:
                code = code._replace(expression=code.on_each_goal(), needs_goal=False)
            expression, needs_goal = self._followed(done, code, own)
            written.append(expression)
            done = Code(
                expression,
                done.needs_goal or needs_goal,
                done.keeps_goal and code.keeps_goal,
                introduces=done.introduces | code.introduces,
            )
            if own is ending:
                return done._replace(expression=ltac2.then(*written))
        return self._finished(done._replace(expression=ltac2.then(*written)), ending)

    def _with_rest(
        self,
        step: tree.Tactic,
        rest: Sequence[tree.Tactic],
        environment: Environment,
        ending: Ending,
    ) -> Code:
        """`step; rest`, where the step may leave. Wherever it ends normally, the rest is called."""
        name = self.context.spelling.new("rest")
        first = self.tail(
            step, environment, ending._replace(rest=(ending.depth, call(name, ltac2.UNIT)))
        )
        later = self._sequence(rest, environment.after(step), ending)
        if not any(map(levels.escaping, rest)) and not first.keeps_goal:
            plainly = self._sequence(rest, environment.after(step).but(one_goal=False), Ending())
            later = self._finished(Code(plainly.on_each_goal()), ending)
        expression, needs_goal = self._followed(first, later, ending)
        self.context.spelling.release(name)
        whole = ltac2.let(name, expression, first.expression, "()")
        return Code(whole, first.needs_goal or needs_goal, first.keeps_goal and later.keeps_goal)

    def _conditional(self, node: tree.TryIf, environment: Environment, ending: Ending) -> Code:
        test = self.tactic(node.test, environment.in_branch())
        later = environment.in_branch(handled=False)
        success = self.tail(
            node.success, later.after(node.test).but(one_goal=test.keeps_goal), ending
        )
        failure = self.tail(node.failure, later, ending)
        otherwise = ltac2.Fun(("_",), failure.expression)
        if ltac2.bare(success.expression) == ltac2.UNIT:
            expression = call("orelse", thunk(test.expression), otherwise)
        else:
            then = self._followed(test, success, ending)[0]
            expression = call("ifcatch", thunk(test.expression), thunk(then), otherwise)
        return Code(expression, True, test.keeps_goal and success.keeps_goal and failure.keeps_goal)

    def _match(self, node: tree.Match, environment: Environment, ending: Ending) -> Code:
        keyword, context = node.keyword.text, self.context
        if isinstance(node.subject, tree.Goal):
            subject: Expr = Word(" ".join(word.text for word in node.subject.words))
        else:
            subject = self.tail(node.subject, environment, Ending(TERM)).expression
            read = {token.text for token in node.subject.tokens()} & set(environment.variables)
            environment = environment.but(existing=environment.existing | read)
        inside = environment.in_branch(handled=keyword != "lazymatch")
        patterns = [Pattern(clause, node, inside, context) for clause in node.clauses]
        # A guard can fail, so only what comes after it may be final.
        defers = keyword == "lazymatch" and any(pattern.guards for pattern in patterns)
        opens = keyword != "lazymatch" and any(map(levels.escaping, node.clauses))
        own = ending.deeper() if opens else ending
        if opens and keyword == "multimatch":
            cause = "a `fail` must skip the other clauses of a `multimatch`"
            raise Refused(Stays.FAILURE_LEVEL.because(cause))
        if keyword != "lazymatch" and not opens:
            own = own._replace(is_outermost=False)
        clauses, keeps_goal = [], True
        for clause, pattern in zip(node.clauses, patterns, strict=True):
            assert clause.body and clause.arrow
            body = self.tail(clause.body, inside.binding(pattern.variables), own)
            keeps_goal &= body.keeps_goal
            guarded = pattern.guarded(thunk(body.expression) if defers else body.expression)
            is_one_of_a_row = len(node.clauses) > 1 and "\n" not in clause.first_token.leading
            bar = word_at(clause.bar) if clause.bar else Word("|" if is_one_of_a_row else "")
            placed = ltac2.From(clause.body.start, guarded)
            clauses.append(ltac2.Clause(bar, tuple(pattern.words), word_at(clause.arrow), placed))
        spelled = _KEYWORDS["match" if defers else keyword]
        match: Expr = ltac2.Match(
            spelled, subject, word_at(node.with_), tuple(clauses), word_at(node.close)
        )
        return Code(
            ltac2.Apply(match, (ltac2.UNIT,)) if opens or defers else match, True, keeps_goal
        )

    def _let(self, node: tree.Let, environment: Environment, ending: Ending) -> Code:
        context = self.context
        variables = {
            binding.name.text: Variable(
                context.spelled(binding.name), context.kinds.of(binding.name)
            )
            for binding in node.bindings
        }
        outer = environment.binding(variables) if node.rec else environment
        bindings: list[ltac2.Binding] = []
        effects, needs_goal = [], False
        for binding in node.bindings:
            lead = Word("with") if bindings else Word("let rec" if node.rec else "let")
            code, parameters = self._bound(binding, node, outer)
            needs_goal |= code.needs_goal
            if code.kind == UNIT:
                effects.append(code)
                del variables[binding.name.text]
                continue
            variable = variables[binding.name.text]
            lead = Word(lead.text, binding.separator.start) if binding.separator else lead
            bindings.append(ltac2.Binding(lead, variable.name, parameters, code.expression))
        is_focused = (environment.one_goal or needs_goal) and all(e.keeps_goal for e in effects)
        inner = environment.binding(variables).but(one_goal=is_focused)
        body = self.tail(node.body, inner, ending)
        expression = body.expression
        for effect in effects:
            context.findings.acts_for_value |= ending.result != UNIT
            if ending.result == UNIT:
                expression = self._followed(effect, body, ending)[0]
            expression = ltac2.then(effect.expression, expression)
        if bindings:
            expression = ltac2.Let(tuple(bindings), word_at(node.in_), expression)
        keeps_goal = all(code.keeps_goal for code in (body, *effects))
        return Code(expression, needs_goal or body.needs_goal, keeps_goal)

    def _bound(
        self, binding: tree.Binding, node: tree.Let, environment: Environment
    ) -> tuple[Code, tuple[str, ...]]:
        """A `let`'s value and parameters. One that is there for its effect has the kind `UNIT`."""
        names, body = function_of(binding)
        kind, alias = self.context.kinds.of(binding.name), plain(body)
        is_alias = not names and isinstance(alias, tree.Call) and not alias.arguments
        if is_alias and (variable := environment.variables.get(alias.first_token.text)):
            return Code(Word(variable.name), kind=variable.kind), ()
        if kind.result is not None:
            parameters, later = self.parameters(names), environment.in_branch().in_doubt()
            code = self.function_body(names, parameters, body, later, kind.result)
            return Code(code, kind=kind), tuple(p.name for p in parameters) or ("()",)
        name = binding.name.text
        if kind == UNIT and name != "_" and any(t.text == name for t in node.body.tokens()):
            raise Refused(Stays.RUNS_WHEN_BOUND.because(quoted(body)))
        return self.body(body, environment, kind), ()

    def _value(self, node: tree.Tactic, environment: Environment, wanted: Kind) -> Code:
        try:
            if isinstance(node, tree.Value):
                return convert(self.literal(node, environment), wanted, self.context)
            if not isinstance(node, tree.Call | tree.Name):
                raise NotNative
            variable = environment.variables.get(node.name.text)
            is_bare = not arguments_of(node)
            if variable and is_bare and variable.kind.result is None:
                return self.variable(node.name.text, environment, wanted)
            if is_bare and not variable and not self.context.scope.tactic(node.name.text):
                return self.argument(tree.Name(node.name), environment, wanted)
            try:
                signature = self.context.kinds.signature(node.name.text)
                if variable.is_parameter if variable else signature and signature.syntax:
                    raise NotNative
                return convert(self.applied(node, environment), wanted, self.context)
            except NotNative:
                self.check_level(node, environment)
                return crossings.ltac1_value(node, environment, self.context, wanted)
        except NotNative:
            why = Stays.MIXED_RESULTS.because(f"gives a {wanted.name}", quoted(node))
            raise Refused(why) from None
