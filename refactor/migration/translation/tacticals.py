"""Control flow.

Ltac2 has no failure levels. A handler that a `fail n` must get past therefore returns a thunk,
which is run just outside it: the failure travels as `n` thunks around it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.tree import Expr, Word, call, thunk
from refactor.migration.translation import crossings, kinds, levels, natives
from refactor.migration.translation.crossings import convert
from refactor.migration.translation.kinds import TERM, UNDECIDED, UNIT, VALUE, Kind
from refactor.migration.translation.patterns import Pattern
from refactor.migration.translation.state import Code, Environment, NotNative, Variable, quoted
from refactor.migration.translation.values import Values, arguments_of, ends, plain
from semantics.core.lowering import Lowering, selected_ranges
from semantics.core.terms import Source
from semantics.syntax import tree
from semantics.syntax.tokens import NAME, NUMBER, STRING, Token

_KEYWORDS = {"match": "match!", "lazymatch": "lazy_match!", "multimatch": "multi_match!"}
_ZERO = call("Control.zero", call("Tactic_failure", Word("None")))
_FORMATS = {TERM: "%t", kinds.HYPOTHESIS: "%I", kinds.IDENTIFIER: "%I", kinds.INTEGER: "%i"}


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


def steps_of(node: tree.Tactic) -> list[tree.Tactic]:
    steps: list[tree.Tactic] = []
    while isinstance(node, tree.Then):
        steps.append(node.right)
        node = node.left
    return [node, *reversed(steps)]


def _word(token: Token, text: str | None = None) -> Word:
    return Word(text or token.text, token.start)


class Translator(Values):
    def body(self, node: tree.Tactic, environment: Environment, result: Kind) -> Code:
        return self.tail(node, environment, Ending(result))._replace(kind=result)

    def tactic(self, node: tree.Tactic, environment: Environment) -> Code:
        return self.tail(node, environment, Ending())

    def tail(self, node: tree.Tactic, environment: Environment, ending: Ending) -> Code:
        code = self._tail(levels.without_handler(node), environment, ending)
        return code._replace(expression=ltac2.From(node.start, code.expression))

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
            name = self.draft.spelling.new("result")
            self.draft.spelling.release(name)
            returned = ltac2.let(name, code.expression, thunk(Word(name), ending.depth))
            return code._replace(expression=returned)
        depth, rest = ending.rest or (0, ltac2.UNIT)
        last = thunk(rest, ending.depth - depth)
        is_idle = ltac2.bare(code.expression) == ltac2.UNIT
        return code._replace(expression=last if is_idle else ltac2.then(code.expression, last))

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

    def _failure(self, node: tree.Fail, environment: Environment, ending: Ending) -> Code:
        level, draft = levels.own_level(node), self.draft
        layers = min(level, ending.depth)
        is_unit = ending.result == UNIT and layers == ending.depth
        left = node.with_changes(
            level=Token(str(level - layers), kind=NUMBER) if level > layers else None
        )
        if level > layers:
            if not (ending.is_outermost and is_unit) or level == levels.UNKNOWN:
                return draft.refuse(f"{quoted(node)} leaves a handler that Ltac2 cannot get past")
            draft.escapes = True
            code = crossings.ltac1_tactic(left, environment, draft)
        elif node.message:
            try:
                reason = call("fail_with", self._message(node.message, environment, "fprintf"))
            except NotNative:
                reason = crossings.ltac1_tactic(left, environment, draft).expression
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
            self.draft.refuse("a failure level is raised after a tactic that may change the goals")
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
        name = self.draft.spelling.new("rest")
        first = self.tail(
            step, environment, ending._replace(rest=(ending.depth, call(name, ltac2.UNIT)))
        )
        later = self._sequence(rest, environment.after(step), ending)
        if not any(map(levels.escaping, rest)) and not first.keeps_goal:
            plainly = self._sequence(rest, environment.after(step).but(one_goal=False), Ending())
            later = self._finished(Code(plainly.on_each_goal()), ending)
        expression, needs_goal = self._followed(first, later, ending)
        self.draft.spelling.release(name)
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
        keyword, draft = node.keyword.text, self.draft
        if isinstance(node.subject, tree.Goal):
            subject: Expr = Word(" ".join(word.text for word in node.subject.words))
        else:
            subject = self.tail(node.subject, environment, Ending(TERM)).expression
            read = {token.text for token in node.subject.tokens()} & set(environment.variables)
            environment = environment.but(existing=environment.existing | read)
        inside = environment.in_branch(handled=keyword != "lazymatch")
        patterns = [Pattern(clause, node, inside, draft) for clause in node.clauses]
        # A guard can fail, so only what comes after it may be final.
        defers = keyword == "lazymatch" and any(pattern.guards for pattern in patterns)
        opens = keyword != "lazymatch" and any(map(levels.escaping, node.clauses))
        own = ending.deeper() if opens else ending
        if opens and keyword == "multimatch":
            draft.refuse("a failure level leaves a `multimatch`, which Ltac2 would go back into")
        if keyword != "lazymatch" and not opens:
            own = own._replace(is_outermost=False)
        clauses, keeps_goal = [], True
        for clause, pattern in zip(node.clauses, patterns, strict=True):
            assert clause.body and clause.arrow
            body = self.tail(clause.body, inside.binding(pattern.variables), own)
            keeps_goal &= body.keeps_goal
            guarded = pattern.guarded(thunk(body.expression, defers))
            is_one_of_a_row = len(node.clauses) > 1 and "\n" not in clause.first_token.leading
            bar = _word(clause.bar) if clause.bar else Word("|" * is_one_of_a_row)
            placed = ltac2.From(clause.body.start, guarded)
            clauses.append(ltac2.Clause(bar, tuple(pattern.words), _word(clause.arrow), placed))
        spelled = _KEYWORDS["match" if defers else keyword]
        match: Expr = ltac2.Match(
            spelled, subject, _word(node.with_), tuple(clauses), _word(node.close)
        )
        return Code(
            ltac2.Apply(match, (ltac2.UNIT,)) if opens or defers else match, True, keeps_goal
        )

    def _let(self, node: tree.Let, environment: Environment, ending: Ending) -> Code:
        draft = self.draft
        variables = {
            binding.name.text: Variable(
                draft.spelling.of(binding.name.text),
                draft.decided.get(binding.name.start, UNDECIDED),
                parameters=tuple(
                    v.uses for v in self.parameters(function_of(binding)[0]) if v.uses
                ),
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
            draft.results[binding.name.start] = code.kind
            if code.kind == UNIT:
                effects.append(code)
                del variables[binding.name.text]
                continue
            variable = variables[binding.name.text] = variables[binding.name.text]._replace(
                kind=code.kind
            )
            lead = Word(lead.text, binding.separator.start) if binding.separator else lead
            bindings.append(ltac2.Binding(lead, variable.name, parameters, code.expression))
        is_focused = (environment.one_goal or needs_goal) and all(e.keeps_goal for e in effects)
        inner = environment.binding(variables).but(one_goal=is_focused)
        body = self.tail(node.body, inner.but(at_entry=inner.at_entry and not effects), ending)
        expression = body.expression
        for effect in effects:
            draft.acts_for_value |= ending.result != UNIT
            if ending.result == UNIT:
                expression = self._followed(effect, body, ending)[0]
            expression = ltac2.then(effect.expression, expression)
        if bindings:
            expression = ltac2.Let(tuple(bindings), _word(node.in_), expression)
        keeps_goal = all(code.keeps_goal for code in (body, *effects))
        return Code(expression, needs_goal or body.needs_goal, keeps_goal)

    def _bound(
        self, binding: tree.Binding, node: tree.Let, environment: Environment
    ) -> tuple[Code, tuple[str, ...]]:
        """A `let`'s value and parameters. One that is there for its effect has the kind `UNIT`."""
        names, body = function_of(binding)
        parameters = self.parameters(names)
        inner = environment.binding(dict(zip((n.text for n in names), parameters, strict=True)))
        gives = self.gives(body, inner)
        is_eager = self.is_eager(body, environment)
        alias = plain(body)
        if not names and isinstance(alias, tree.Call) and not alias.arguments:
            variable = environment.use(alias.name.text, kinds.PASSED_ON)
            if variable:
                return Code(Word(variable.name), kind=variable.kind), ()
        if (
            names
            or node.rec
            or (gives == UNIT and not is_eager and not self.may_return(body, inner))
        ):
            result = UNIT if gives == UNDECIDED else gives
            # A function's body is not run here, but wherever it is called.
            code = self.function_body(
                names, parameters, body, environment.in_branch().in_doubt(), result
            )
            kind = kinds.function(tuple(parameter.kind for parameter in parameters), result)
            return Code(code, kind=kind), tuple(p.name for p in parameters) or ("()",)
        is_used = binding.name.text != "_" and any(
            t.text == binding.name.text for t in node.body.tokens()
        )
        if gives not in (UNIT, UNDECIDED):
            return self.body(body, environment, gives), ()
        if self.may_return(body, inner):
            return self.body(body, environment, VALUE), ()
        if is_used:
            self.draft.refuse(f"{quoted(body)} runs as soon as it is bound, and is used again")
        return self.body(body, environment, UNIT), ()

    def may_return(self, node: tree.Tactic, environment: Environment) -> bool:
        """Whether it ends only in calls of which Ltac1 alone can tell what they give."""
        last = [end for end in ends(node) if not isinstance(end, tree.Fail)]
        return bool(last) and all(
            isinstance(end, tree.Call) and self._is_open(end, environment) for end in last
        )

    def _is_open(self, called: tree.Call, environment: Environment) -> bool:
        if variable := environment.variables.get(called.name.text):
            return variable.uses is not None or variable.kind.result is None
        if signature := self.draft.signature(called.name.text):
            return signature.may_return
        definition = self.draft.scope.tactic(called.name.text)
        return bool(
            definition and not self.draft.knowledge.result(definition, len(called.arguments))
        )

    def _value(self, node: tree.Tactic, environment: Environment, wanted: Kind) -> Code:
        try:
            if isinstance(node, tree.Value):
                return convert(self.literal(node, environment), wanted, self.draft)
            if not isinstance(node, tree.Call | tree.Name):
                raise NotNative
            if wanted == UNDECIDED and arguments_of(node):
                return self._leaf(node, environment)
            variable = environment.variables.get(node.name.text)
            is_bare = not arguments_of(node)
            if variable and is_bare and variable.kind.result is None:
                return self.variable(node.name.text, environment, wanted)
            if is_bare and not variable and not self.draft.scope.tactic(node.name.text):
                return self.argument(tree.Name(node.name), environment, wanted)
            try:
                if variable and variable.uses:
                    raise NotNative
                return convert(self.applied(node, environment), wanted, self.draft)
            except NotNative:
                self._leaf_level(node, environment)
                crossings.pass_on(node, environment)
                environment.use(node.name.text, kinds.OPAQUE)
                return crossings.ltac1_value(node, environment, self.draft, wanted)
        except NotNative:
            return self.draft.refuse(
                f"it gives a {wanted.name} in one place, {quoted(node)} in another"
            )

    def _branches(
        self, opening: Token, branches: Sequence[tree.Branch], environment: Environment
    ) -> tuple[ltac2.Branch, ...]:
        return tuple(
            ltac2.Branch(
                _word(branch.bar or opening),
                self.tactic(branch.body, environment).expression if branch.body else None,
                branch.dots is not None,
            )
            for branch in branches
        ) or (ltac2.Branch(_word(opening), None),)

    def _alternatives(self, node: tree.OrElse, environment: Environment) -> Code:
        branches, lead = [], Word("[")
        link: tree.Tactic = node
        while isinstance(link, tree.OrElse):
            left = self.tactic(link.left, environment.in_branch()).expression
            branches.append(ltac2.Branch(lead, ltac2.From(link.start, call("progress", left))))
            ends_line = "\n" in link.right.first_token.leading
            lead, link = (
                _word(link.right.first_token if ends_line else link.operator, "|"),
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
                return Code(ltac2.Choice(node.opening[0].text, branches, _word(node.close)))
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
                dispatch = ltac2.Dispatch(head.expression, branches, _word(node.close))
                return Code(dispatch, introduces=head.introduces)
            case tree.Dispatch() if not any(entry.dots for entry in node.branches):
                bodies = self._branches(
                    node.opening[1], node.branches, environment.but(one_goal=True)
                )
                thunks = ltac2.ListOf(tuple(thunk(b.body or ltac2.UNIT) for b in bodies))
                return Code(call("Control.dispatch", thunks))
            case tree.Fun() | tree.Value():
                return self.draft.refuse(
                    f"it runs a tactic in one place, and gives {quoted(node)} in another"
                )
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
            return self.draft.refuse(f"`{count}` is not a number")
        body = self.tactic(
            node.body, environment.in_branch(handled=False).after(node.body).but(one_goal=False)
        )
        return Code(call("do", times.expression, body.on_each_goal()), keeps_goal=body.keeps_goal)

    def _leaf_level(self, node: tree.Tactic, environment: Environment) -> None:
        lowered = Lowering(self.draft.scope, Source("", ""))(node, environment.variables)
        if level := self.draft.knowledge.level(lowered):
            self.draft.escapes = True
            if environment.handled:
                self.draft.refuse(
                    f"{quoted(node)} can fail at level {level}, which Ltac2's handlers would catch"
                )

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
            natives.note_uses(reading, environment)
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
            return code._replace(introduces=natives.names_given(node, environment))
        return code._replace(
            keeps_goal=reading.form.keeps_goal, introduces=natives.new_names(reading, environment)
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


def function_of(binding: tree.Binding) -> tuple[tuple[Token, ...], tree.Tactic]:
    """`f x := fun y => t` takes two arguments."""
    names, body = binding.parameters, binding.body
    while isinstance(inner := plain(body), tree.Fun):
        names, body = (*names, *inner.parameters), inner.body
    return names, body
