"""The thesis's theorems as properties, and its examples."""

import functools
import inspect
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import paper
from support.tactics import random_tactic

import semantics
from semantics.core import terms as core
from semantics.core.world import OutOfSteps
from semantics.paper import closures, machine, natural, reduction
from semantics.proving.attempt import prepare
from semantics.proving.engine import EVALUATORS, Engine
from semantics.typing.thesis import Checker

FORMATS = {"natural": natural, "machine": machine, "reduction": reduction}
SEEDS = st.integers(0, 10**9)


def program(seed, leaves=paper.LEAVES, forms=paper.FORMS):
    generator = random.Random(seed)
    text = paper.closed(random_tactic(generator, generator.choice([2, 3, 4]), leaves, forms))
    return text, generator.choice(paper.GOALS)


def attempt(seed):
    return prepare(*program(seed), Engine("paper"))


@settings(max_examples=400)
@given(SEEDS)
def test_the_three_formats_agree(seed):
    """Theorems 8.1 and 9.2. A finished proof also goes through the kernel."""
    tried = attempt(seed)
    answers = [f.run(tried.term, tried.state, tried.world, 1_500) for f in FORMATS.values()]
    assert (
        len(
            {tried.result(a).goals or tried.result(a).failure for a in answers if a != OutOfSteps()}
        )
        <= 1
    )


@given(SEEDS)
def test_decomposition_is_unique(seed):
    """Lemma 9.1: of all the subterms of a closure, one is a potential redex."""
    tried = attempt(seed)

    def check(step):
        whole = inner = closures.plug(step.context, step.redex)
        subterms = [whole]
        while isinstance(inner, closures.Around):
            assert not any(isinstance(part, closures.Closure) for part in inner.held)
            subterms.append(inner := inner.operand)
        assert [term for term in subterms if closures.is_potential_redex(term)] == [step.redex]
        assert closures.decompose(whole)[1] is step.redex

    reduction.run(tried.term, tried.state, tried.world, 150, watch=check)


def test_well_typed_programs_take_no_type_error_transition():
    """Corollary 10.5. Ill-typed ones often do, so the check is not idle."""
    well_typed = going_wrong = 0
    for seed in range(1_500):
        tried, fired = attempt(seed), set()
        machine.run(tried.term, tried.state, tried.world, 600, fired.add)
        if Checker().check(tried.term, as_tactic=True):
            going_wrong += bool(fired & machine.TYPE_ERRORS)
        else:
            well_typed += 1
            assert not fired & machine.TYPE_ERRORS, program(seed)
    assert min(well_typed, going_wrong) > 150


SHARED_LEAVES = [
    "idtac",
    "fail",
    "fail 1",
    "fail 2",
    "intro",
    "assumption",
    "exfalso",
    "clear H",
    "x",
]
SHARED_FORMS = [
    *(form for form in paper.TACTICALS if "; [" not in form and "first [ ]" not in form),
    "cut True; [ {} | {} ]",
    "let x := (idtac; {}) in {}",
    "f ltac:(idtac; {})",
    "match goal with H : _ |- _ => {} | _ => {} end",
]


@settings(max_examples=300)
@given(SEEDS)
def test_the_dialects_agree_on_the_fragment_that_they_share(seed):
    text, goal = program(seed, SHARED_LEAVES, SHARED_FORMS)
    results = [semantics.run(text, goal, dialect=d, steps=5_000) for d in ("paper", "coq")]
    if semantics.RunResult() not in results:
        assert (results[0].goals, results[0].failure) == (results[1].goals, results[1].failure)


RARE = [
    "match constr:(A) with _ => idtac end",
    "lazymatch goal with _ => let x := match goal with _ => fail 2 end in x end",
    "let f x := match goal with _ => idtac end in f idtac idtac",
]


@functools.cache
def fired_by(name):
    fired = set()
    for tried in [*map(attempt, range(1_200)), *(prepare(t, "A", Engine("paper")) for t in RARE)]:
        FORMATS[name].run(tried.term, tried.state, tried.world, 400, fired.add)
    return fired


def numbered(**counts):
    return {f"{name}{n}" for name, count in counts.items() for n in range(1, count + 1)}


def test_every_rule_of_the_natural_semantics_fires():
    """Figures 7.1 to 7.5, and the paper's `repeat`."""
    rules = {"IDTAC", "FAIL", "VAL", "FIX"} | numbered(
        EEX=4, EEV=4, FIRST=4, PROGR=3, SEMI=2, BRANCH=3, SEQ=4, REP=3, APP=6, ARGS=5, LET=3
    )
    assert rules | numbered(MG=2, PAT=4, LMG=2, LPAT=4, TERM=3) <= fired_by("natural")


def test_every_contraction_fires():
    """Figures 9.1 and 9.2, and the paper's `repeat`."""
    rules = """betav, beta bot, prop app, app l bot, app l nval, prop let, let gs, let bot, let v,
        mg nil, prop mg, mg none, mg match, mg val, mg gs, mg bot0, mg botS, fix, exec1 tac,
        exec1 res, exec1 val, eval res, goal val, idtac, fail, prop progress, progress eq,
        progress neq, progress bot, semi bot l, semi gs, bsemi bot l, bsemi gs, seq bot l, seq gs,
        seq app, seq bot r, prop semi, prop bsemi, prop first nil, prop first cons, first bot0,
        first botS, first gs, execg res, execg val, execg tac, prop args nil, prop args cons,
        args goals, args bot, varg bot, seq end, seq cons, prop repeat, repeat bot0, repeat botS,
        repeat gs"""
    assert {rule.strip() for rule in rules.split(",")} <= fired_by("reduction")


def test_every_transition_of_the_machine_fires():
    """Figures 8.1 to 8.4: each transition spelled out in the source, and each frame on failure."""
    spelled = set(re.findall(r'return "([^"]+)",', inspect.getsource(machine)))
    frames = "Let App Args Args1 Args2 EExec1 EExec2 EExpr Prog Semi BSemi Seq1 Seq2".split()
    lowering = {f"{frame}/⊥s(n)" for frame in ("First", "Rep", "Pat")}
    assert spelled | lowering | machine.TYPE_ERRORS | {f"{f}/⊥n" for f in frames} <= fired_by(
        "machine"
    )


def test_every_typing_rule_fires():
    fired = set()
    for seed in range(200):
        Checker(fired.add).check(attempt(seed).term, as_tactic=True)
    assert (
        set("VAR LIT ABS APP LET MGOAL FIX IDTAC FAIL SEMI BRANCH FIRST PROGRESS TACTIC".split())
        <= fired
    )


def test_every_rule_of_the_atomic_tactics_fires():
    """Figures 3.2 and 3.3."""
    tactics = "assumption, intro, apply H, apply K, left, right, split, truth, exfalso, assert x A"
    fired = set()
    for tactic in [*tactics.split(", "), "assert H A", "destruct H x y", "destruct H x x"]:
        for goal in [
            "A -> A",
            "A /\\ B -> A \\/ B",
            "A \\/ B -> A /\\ B",
            "A -> True",
            "A -> A -> A",
        ]:
            tried = prepare(f"intro H; {tactic}", goal, Engine("paper"), fired=fired.add)
            machine.run(tried.term, tried.state, tried.world)
    both = "ASSUMPTION INTRO LEFT RIGHT SPLIT TRUTH ASSERT".split()
    others = "APPLY-OK APPLY-FAIL1 APPLY-FAIL2 EXFALSO-OK DESTRUCT-OK1 DESTRUCT-OK2 DESTRUCT-FAIL1"
    assert fired == {f"{n}-{r}" for n in both for r in ("OK", "FAIL")} | {
        *others.split(),
        "DESTRUCT-FAIL2",
    }


# Section 6.4 of the thesis describes this procedure and its goals.
TAUTO = """
Ltac tauto :=
  repeat intro; try (assumption || truth);
  match goal with
  | H : _ * _ |- _ => destruct H; clear H; tauto
  | H : _ + _ |- _ => destruct H; clear H; tauto
  | H : _ -> _ |- _ => solve [ apply H; tauto ]
  | |- _ * _ => split; tauto
  | |- _ + _ => first [ solve [ left; tauto ] | solve [ right; tauto ] ]
  | _ => idtac
  end."""
TAUTOLOGIES = [
    *(
        "a->b->c->d->e->f->a",
        "(a->b)->a->b",
        "(a->b)->(b->c)->(c->d)->a->d",
        "unit",
        "empty -> empty",
    ),
    *("a*b -> b*a", "a*b*c*d -> d*c*b*a", "a+b -> b+a", "a+b+c+d -> d+c+b+a", "(a+b)+c -> a+(b+c)"),
    *("(a*b->c) -> a->b->c", "(a->b->c)->a*b->c", "(a+b->c) -> (a->c)*(b->c)"),
    "(a->c)*(b->c) -> a+b -> c",
]


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("goal", TAUTOLOGIES)
def test_the_thesiss_tauto(goal, form):
    assert semantics.run("tauto", goal, TAUTO, "paper", form).proof


NOT_HYP = """
Ltac notHyp P :=
  match goal with
  | _ : P |- _ => fail 1
  | _ => match P with ?L /\\ ?R => first [ notHyp L | notHyp R | fail 2 ] | _ => idtac end
  end."""


@pytest.mark.parametrize(("dialect", "form"), EVALUATORS)
@pytest.mark.parametrize(
    ("formula", "succeeds"), [("A", False), ("C", True), ("(A /\\ B)", False), ("(A /\\ C)", True)]
)
def test_not_hyp_succeeds_when_some_part_is_not_assumed(dialect, form, formula, succeeds):
    result = semantics.run(f"intros; notHyp {formula}", "A -> B -> C", NOT_HYP, dialect, form)
    assert result.failure == (None if succeeds else 0)


@pytest.mark.parametrize(("dialect", "form"), EVALUATORS)
def test_a_deep_run_needs_no_python_stack(dialect, form):
    tried = prepare("idtac", "A", Engine(dialect))
    term = core.IDTAC
    for _ in range(1_100):
        term = core.First((term,))
    assert Engine(dialect, form).run(term, tried.state, tried.world).state == tried.state


@pytest.mark.parametrize(
    ("tactic", "paper_level", "coq_level"),
    [
        ("let x := match goal with _ => idtac end in idtac", 0, None),
        ("fail || fail 1", 0, 1),
        (
            "lazymatch goal with _ => let x := match goal with _ => fail end in x | _ => idtac end",
            None,
            0,
        ),
    ],
)
def test_where_coq_departs_from_the_paper(tactic, paper_level, coq_level):
    levels = [semantics.run(tactic, "A", dialect=dialect).failure for dialect in ("paper", "coq")]
    assert levels == [paper_level, coq_level]
