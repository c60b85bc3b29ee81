"""The contraction rules of the `coq` dialect: one clause for each rule, under its name.

They mirror `plugins/ltac/tacinterp.ml` and `engine/proofview.ml`.
"""

from __future__ import annotations

from semantics.coq import focus
from semantics.coq.closures import (
    Again,
    AndCollect,
    AndCompare,
    AndFill,
    AndRun,
    AndThen,
    AndUnfocus,
    Arguments,
    Call,
    Case,
    Clauses,
    Closure,
    Cut,
    Eval,
    Evaluated,
    Exec,
    Force,
    Frame,
    Handle,
    In,
    InGoal,
    Lower,
    More,
    Or,
    Outcome,
    Resume,
    Ret,
    Sequential,
    Sole,
    Sweep,
    Zero,
)
from semantics.coq.focus import PerGoal
from semantics.core import terms as core
from semantics.core.substitution import apply, substitute, unfold
from semantics.core.terms import IDTAC, Expr, Int, Value
from semantics.core.world import (
    Answer,
    Exhausted,
    Failure,
    State,
    Subject,
    Success,
    Unsupported,
    World,
    next_match,
)

Contractum = tuple[str, Closure]


def contract(redex: Exec | Eval | Sweep | Clauses | Handle, world: World) -> Contractum:
    match redex:
        case Exec():
            return _execute(redex.term, redex.state, world)
        case Eval():
            return _evaluate(redex.term, redex.state, world)
        case Sweep():
            return _sweep(redex, world)
        case Clauses():
            return _clauses(redex, world)
    return _handle(redex)


def _execute(term: Expr, state: State, world: World) -> Contractum:
    match term:
        case core.Atom():
            outcome = world.run(term, state)
            if isinstance(outcome, Expr):
                return "atom-unfold", Exec(outcome, state)
            return "atom", _of_answer(outcome)
        case core.Each():
            return "each", Sweep(
                tuple([(goal, term.body) for goal in state.goals]), (), state.store
            )
        case core.Idtac():
            return "idtac", Ret(IDTAC, state)
        case core.Then():
            return "then", In(AndThen(term.second), Exec(term.first, state))
        case core.Fail(level=Int(value=level)):
            return "fail", Zero(
                max(level, 0), " ".join(p for p in term.message if isinstance(p, str))
            )
        case core.First(branches=()):
            return "first-nil", Zero(0, "no branch succeeds")
        case core.First():
            others = Exec(core.First(term.branches[1:], origin=term.origin), state)
            return "first-cons", In(Case(None, Lower(others, term)), Exec(term.branches[0], state))
        case core.IfCatch():
            case = Case(AndThen(term.success), Lower(Exec(term.failure, state), term))
            return "ifcatch", In(case, Exec(term.test, state))
        case core.Plus():
            return "plus", In(Or(Lower(Exec(term.second, state), term)), Exec(term.first, state))
        case core.Progress():
            return "progress", In(AndCompare(state, term), Exec(term.body, state))
        case core.Repeat():
            return "repeat", Exec(unroll(term), state)
        case core.Do(count=Int(value=0)):
            return "do-zero", Ret(IDTAC, state)
        case core.Do(count=Int(value=count)) if count > 0:
            rest = term.replace(count=Int(count - 1))
            return "do-more", In(AndThen(rest), Exec(term.body, state))
        case core.Once():
            return "once", In(Cut(), Exec(term.body, state))
        case core.ExactlyOnce():
            return "exactly-once", In(Sole(), Exec(term.body, state))
        case core.Dispatch():
            plan = focus.plan_dispatch(state.goals, term.firsts, term.middle, term.lasts)
            return "dispatch", Sweep(plan.jobs, (), state.store, fits=plan.fits)
        case core.Select():
            selection = focus.select(state.goals, term.ranges)
            if selection is None:
                return "select-none", Zero(0, "no such goal")
            before, chosen, after = selection
            inner = Exec(term.body, State(chosen, state.store))
            return "select", In(AndUnfocus(before, after), inner)
        case core.Fail() | core.Do():
            return "count-error", Zero(0, "a natural number is expected")
        case Value():
            return "exec-error", Zero(0, "this is not a tactic, or it lacks an argument")
    return "exec", In(AndRun(term), Eval(term, state))


def unroll(loop: core.Repeat) -> Expr:
    """tclREPEAT. Unlike `try`, its handler does not cover the later rounds."""
    at = loop.origin
    step = core.Progress(loop.body, origin=at)
    return core.Each(core.IfCatch(step, loop, IDTAC, origin=at), origin=at)


def _evaluate(term: Expr, state: State, world: World) -> Contractum:
    operand = _first_operand(term)
    if operand is not None:
        return "operand", In(AndFill(term), Eval(operand, state))
    match term:
        case Value():
            return "value", Ret(term, state)
        case core.Ref():
            return "name", Eval(world.resolve(term, state), state)
        case core.Let():
            values = dict(zip(term.names, term.values, strict=True))
            return "let", Eval(substitute(term.body, values), state)
        case core.LetRec():
            return "let-rec", Eval(unfold(term), state)
        case core.App():
            call = Call(term.function, Arguments(term.arguments), origin=term.origin)
            return "app", Eval(call, state)
        case Arguments():
            return "arguments", Ret(Evaluated(term.terms), state)
        case Call(function=core.Lambda() as function, arguments=Evaluated(values=arguments)):
            body, extra = apply(function, arguments)
            return "beta", Eval(core.App(body, extra, origin=term.origin) if extra else body, state)
        case Call():
            return "app-error", Zero(0, "too many arguments")
        case core.NumGoals():
            return "numgoals", Ret(Int(len(state.goals)), state)
        case core.Build() | core.Match():
            entered = InGoal(term, origin=term.origin)
            jobs = tuple([(goal, entered) for goal in state.goals])
            return "enter", Sweep(jobs, (), state.store, evaluates=True)
        case InGoal(body=core.Build() as build):
            built = world.build(build, state)
            return "build", _of_answer(built) if isinstance(built, Failure) else Ret(*built)
        case InGoal(body=core.Match() as match) if not _is_matchable(match):
            return "match-error", Zero(0, "only a term can be matched")
        case InGoal(body=core.Match(keyword="match") as match):
            return "match", In(Cut(), Clauses(match, 0, None, state))
        case InGoal(body=core.Match() as match):
            return match.keyword, Clauses(match, 0, None, state)
        case Force(body=core.Tactic()):
            return "branch-tactic", Exec(term.body, state)
        case Force():
            return "branch-value", Ret(term.body, state)
    raise Unsupported("this form of the paper dialect, or an unbound variable", term)


def _is_matchable(match: core.Match) -> bool:
    return match.subject is None or isinstance(match.subject, core.Datum)


def _operands(term: Expr) -> tuple[Expr, ...]:
    match term:
        case Call():
            return (term.function, term.arguments)
        case Arguments():
            return term.terms
        case core.Let():
            return term.values
        case core.Match(subject=Expr() as subject):
            return (subject,)
        case Force():
            return (term.body,)
    return ()


def _first_operand(term: Expr) -> Expr | None:
    return next((operand for operand in _operands(term) if not isinstance(operand, Value)), None)


def _fill(term: Expr, value: Expr) -> Expr:
    operands = list(_operands(term))
    operands[next(i for i, operand in enumerate(operands) if not isinstance(operand, Value))] = (
        value
    )
    match term:
        case Call():
            return term.replace(function=operands[0], arguments=operands[1])
        case Arguments():
            return term.replace(terms=tuple(operands))
        case core.Let():
            return term.replace(values=tuple(operands))
        case core.Match():
            return term.replace(subject=value)
    return term.replace(body=value)


def _sweep(sweep: Sweep, world: World) -> Contractum:
    if not sweep.jobs:
        if not sweep.fits:
            return "sweep-mismatch", Zero(0, "the number of goals is wrong")
        values, state = focus.gathered(world, sweep.done, sweep.store)
        return "sweep-end", Ret(values if sweep.evaluates else IDTAC, state)
    goal, term = sweep.jobs[0]
    rest = Sweep(sweep.jobs[1:], sweep.done, sweep.store, sweep.evaluates, sweep.fits)
    if not world.is_open(goal, sweep.store):
        return "sweep-solved", rest
    mode = Eval if sweep.evaluates else Exec
    return "sweep-next", In(AndCollect(rest), mode(term, State((goal,), sweep.store)))


def _clauses(search: Clauses, world: World) -> Contractum:
    match, state = search.match, search.state
    if search.index == len(match.clauses):
        return "clause-none", Zero(0, "no clause matches")
    clause = match.clauses[search.index]
    subject = Subject(match.subject, match.reverse)
    found = next_match(world, clause.pattern, subject, state, search.cursor)
    if found is None:
        return "clause-next", Clauses(match, search.index + 1, None, state)
    values, cursor = found
    branch = Eval(Force(substitute(clause.body, values), origin=clause.origin), state)
    if match.keyword == "lazymatch":
        return "clause-commit", branch
    return "clause-try", In(Or(Lower(Clauses(match, search.index, cursor, state), match)), branch)


def _handle(redex: Handle) -> Contractum:
    match redex.handler:
        case Lower(alternative=alternative) if redex.level == 0:
            return "catch", alternative
        case Lower():
            return "lower", Zero(redex.level - 1, redex.cause)
        case Again(frame=frame, inner=inner):
            return "backtrack", In(frame, Handle(inner, redex.level, redex.cause))
        case Resume(resume=resume):
            return "atom-resume", _of_answer(resume(redex.level))


def _of_answer(answer: Answer) -> Outcome:
    if isinstance(answer, Failure):
        return Zero(answer.level, answer.cause)
    if not isinstance(answer, Success):
        raise Exhausted
    head = Ret(IDTAC, answer.state)
    return More(head, Resume(answer.resume)) if answer.resume else head


def contract_frame(frame: Frame, result: Outcome, world: World) -> Contractum:
    """The rules for a result directly inside a frame."""
    match frame, result:
        case Or(handler=handler), Zero():
            return "or-zero", Handle(handler, result.level, result.cause)
        case Or(handler=handler), Ret():
            return "or-ret", More(result, handler)
        case Or(), More():
            return "or-more", More(result.head, Again(frame, result.handler))
        case Case(failure=failure), Zero():
            return "case-zero", Handle(failure, result.level, result.cause)
        case Case(success=success), _:
            return "case-success", In(success, result) if success else result
        case Cut(), More():
            return "cut-more", result.head
        case Cut(), _:
            return "cut", result
        case Sole(first=None), More():
            return "sole-more", In(Sole(result.head), Handle(result.handler, 0))
        case Sole(first=None), _:
            return "sole", result
        case Sole(first=Ret() as first), Zero():
            return "sole-confirm", first
        case Sole(), _:
            return "sole-refute", Zero(0, "the tactic has more than one success")
        case _, Zero():
            return "bind-zero", result
        case _, More():
            return "bind-more", In(Or(Again(frame, result.handler)), In(frame, result.head))
    assert isinstance(result, Ret)
    assert isinstance(frame, Sequential)
    return _continue(frame, result.value, result.state, world)


def _continue(frame: Sequential, value: focus.Result, state: State, world: World) -> Contractum:
    match frame:
        case AndCollect(rest=rest):
            done = rest.done + focus.tagged(value, state)
            return "collect", Sweep(rest.jobs, done, state.store, rest.evaluates, rest.fits)
        case AndThen():
            return "then-ret", Exec(frame.term, state)
        case AndRun() if isinstance(value, PerGoal):
            return "run-each", Sweep(focus.tagged(value, state), (), state.store)
        case AndRun() if isinstance(value, Expr):
            return "run", Exec(value, state)
        case AndFill() if isinstance(value, PerGoal):
            jobs = tuple([(goal, _fill(frame.term, v)) for goal, v in focus.tagged(value, state)])
            return "fill-each", Sweep(jobs, (), state.store, evaluates=True)
        case AndFill() if isinstance(value, Expr):
            return "fill", Eval(_fill(frame.term, value), state)
        case AndCompare() if world.progressed(frame.before, state):
            return "progress-made", Ret(IDTAC, state)
        case AndCompare():
            return "progress-none", Zero(0, "no progress")
    assert isinstance(frame, AndUnfocus)
    goals = frame.before + state.goals + frame.after
    return "unfocus", Ret(IDTAC, focus.open_goals(world, goals, state.store))
