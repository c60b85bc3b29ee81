import pytest

from semantics import check_types

TWO = "Ltac two a b := split; [ a | exact b ]."
EAGER = "match goal with _ => split end"


def kinds(text, dialect="coq"):
    return [(problem.kind, problem.is_error) for problem in check_types(text, dialect)]


@pytest.mark.parametrize("dialect", ["coq", "paper"])
@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (f"{TWO} Goal True. two idtac.", "missing-argument"),
        (f"{TWO} Goal True. try two.", "missing-argument"),
        (f"{TWO} Goal True. two idtac I I.", "extra-argument"),
        ("Ltac t := idtac. Ltac u := t I.", "extra-argument"),
        ("Goal True. let f x := idtac in f.", "missing-argument"),
        ("Goal True. let x := constr:(I) in split; x.", "not-a-tactic"),
        ("Ltac size := constr:(True). Goal True. size.", "not-a-tactic"),
        (f"{TWO} Goal True. two constr:(True) I.", "not-a-tactic"),
    ],
)
def test_errors(text, kind, dialect):
    assert kinds(text, dialect) == [(kind, True)]


@pytest.mark.parametrize(
    "text",
    [
        f"Goal True. let x := {EAGER} in x.",
        f"{TWO} Goal True. two ltac:({EAGER}) I.",
        f"Ltac eager := {EAGER}. {TWO} Goal True. two eager I.",
    ],
)
def test_an_early_match_is_an_error_in_the_paper_and_a_warning_in_coq(text):
    assert kinds(text, "paper") == [("early-match", True)]
    assert kinds(text, "coq") == [("early-match", False)]


@pytest.mark.parametrize(
    "text",
    [
        f"Goal True. let x := (idtac; {EAGER}) in x.",
        f"Goal True. let _ := {EAGER} in idtac.",
        "Ltac head t := match t with ?f _ => head f | _ => t end. Ltac u := let h := head I in idtac.",
        "Ltac f t := match t with O => constr:(1) | _ => fail 2 end. Ltac u := let x := f 0 in idtac.",
        f"{TWO} Ltac one := two idtac. Goal True. one I.",
        "Ltac id x := x. Goal True. id ltac:(fun y => idtac) I; id idtac.",
        "Ltac hook x := idtac. Ltac hook ::= idtac. Goal True. hook.",
        f"{TWO} Goal True. Fail two. unknown 1 2 3.",
        "Ltac f x := idtac. Goal True. f (-1); f - 1.",
    ],
)
def test_what_real_code_does_is_accepted(text):
    assert kinds(text) == []


def test_a_problem_has_a_position_and_says_what_is_missing():
    (problem,) = check_types(f"{TWO}\nGoal True. split; two.")
    assert (problem.line, problem.column, problem.message) == (
        2,
        19,
        "`two` needs 2 more arguments",
    )


def test_a_continuation_that_grows_at_each_recursive_call_is_typed_in_finite_time():
    grow = "Ltac grow k := lazymatch goal with |- True => k I | _ => grow ltac:(fun x => k) end."
    assert kinds(f"{grow} Goal True. grow ltac:(fun x => idtac) I.") == [("extra-argument", True)]
