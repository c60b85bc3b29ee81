"""The claims of `cases/coq_semantics.v`, on stand-ins: `fork 1 2` plays `split`."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.evaluators import EVALUATORS, on_stand_ins
from support.tactics import random_tactic

from semantics import to_core
from semantics.core.reading import read_core
from semantics.core.world import OutOfSteps
from semantics.equivalence.stand_ins import StandInWorld, stand_in, start_state

each_evaluator = pytest.mark.parametrize("run", EVALUATORS.values(), ids=EVALUATORS)


@each_evaluator
@pytest.mark.parametrize(
    ("tactic", "goals", "level"),
    [
        ("fail 2", 1, 2),
        ("try fail 2", 1, 1),
        ("try try fail 2", 1, 0),
        ("repeat fail 2", 1, 1),
        ("solve [ fail 2 ]", 1, 1),
        ("tryif fail 2 then idtac else idtac", 1, 1),
        ("idtac; match goal with _ => fail 2 end", 1, 1),
        ("idtac; lazymatch goal with _ => fail 2 end", 1, 2),
        ("once fail 2", 1, 2),
        ("progress fail 2", 1, 2),
        ("first [ fail | fail 1 ]", 1, 0),
        ("fail || fail 1", 1, 1),
        ("idtac || fail", 1, 0),
        ("fail 2 + idtac + idtac", 1, 1),
        ("(fail 2 + idtac) + idtac", 1, 0),
        ("fail 2 || idtac || idtac", 1, 1),
        ("(fail 2 || idtac) || idtac", 1, 0),
        ("(idtac + idtac); fail 2", 1, 1),
        ("multimatch goal with _ => idtac end; fail 2", 1, 1),
        ("first [ idtac | idtac ]; fail 2", 1, 2),
        ("let x := match goal with _ => fail end in idtac", 2, 0),
        (
            "lazymatch goal with _ => let x := match goal with _ => fail end in idtac"
            " | _ => idtac end",
            2,
            0,
        ),
        ("idtac; alone", 2, 0),
        ("gfail", 0, 0),
        ("first [ ]", 0, 0),
    ],
)
def test_fails_at_coqs_level(run, tactic, goals, level):
    seen = on_stand_ins(run, tactic, goals)
    assert (seen.successes, seen.failure) == ((), level)


@each_evaluator
@pytest.mark.parametrize(
    ("tactic", "goals", "left"),
    [
        ("idtac || idtac", 1, 1),
        ("first [ idtac + fork 1 2 | fail ]; [> idtac | idtac ]", 1, 2),
        ("let x := match goal with _ => fork 1 2 end in idtac", 1, 2),
        ("let x := (idtac; match goal with _ => fail end) in idtac", 2, 2),
        ("first [ alone ]", 2, 2),
        ("progress (alone; close)", 2, 0),
        ("fail", 0, 0),
    ],
)
def test_succeeds_as_in_coq(run, tactic, goals, left):
    assert len(on_stand_ins(run, tactic, goals).successes[0].goals) == left


@given(st.integers(0, 10**9), st.integers(0, 3), st.integers(0, 2))
def test_the_evaluators_agree(seed, goals, reject):
    tactic = random_tactic(random.Random(seed), 4)
    seen = [on_stand_ins(run, tactic, goals, reject) for run in EVALUATORS.values()]
    assert len({one for one in seen if one.failure is not None}) <= 1


@each_evaluator
def test_running_out_of_steps_is_a_result_that_try_cannot_swallow(run):
    loop = stand_in("try (let rec loop := idtac; loop in loop)")
    assert run(loop, start_state(1), StandInWorld({}, {}), 5_000) == OutOfSteps()


@each_evaluator
def test_a_long_run_does_not_overflow_the_stack(run):
    assert on_stand_ins(run, "do 5000 revgoals", steps=100_000).successes == (start_state(1),)


def test_tacticals_are_lowered_onto_primitives():
    assert to_core("try a") == "each first [ a | idtac ]"
    assert to_core("a || b") == "each (ifcatch (progress a) then idtac else b)"


def test_lowering_keeps_source_positions():
    assert read_core("a;\n  try b", name="f.v").second.origin.position == "f.v:2:3"
