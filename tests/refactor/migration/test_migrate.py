import json
import re

import pytest
from support import CASES


@pytest.fixture
def migrate(ltac, write, tmp_path, without_coq):
    def run(text, *flags):
        write(A=text)
        result = ltac("migrate", "--write", "--json", *flags)
        entries = {entry["name"]: entry for entry in json.loads(result.stdout)["definitions"]}
        return entries, (tmp_path / "A.v").read_text()

    return run


@pytest.mark.parametrize("target", ["8.16", "9.0"])
def test_nine_in_ten_of_the_cases_move(migrate, target):
    statuses = [
        entry["status"]
        for path in CASES.glob("migrate/*.v")
        for entry in migrate(path.read_text(), "--target", target)[0].values()
    ]
    assert statuses.count("kept") < len(statuses) / 10


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("Ltac t x := exists x.", ["term"]),
        ("Ltac t H := simpl in H; apply H.", ["hypothesis"]),
        ("Ltac t x := intro x.", ["identifier"]),
        ("Ltac t k := split; k.", ["tactic"]),
        ("Ltac t k := idtac; k 0.", ["function"]),
        ("Ltac t n := do n split.", ["integer"]),
        ("Ltac u H := clear H. Ltac t x := u x.", ["hypothesis"]),
        ("Ltac t x := intros; apply x. Goal True -> True. t H.", ["Ltac1 value"]),
        ("Ltac t x := induction x; auto. Goal forall n : nat, True. t n.", ["Ltac1 value"]),
        ('Ltac t x := split; apply x. Tactic Notation "go" uconstr(x) := t x.', ["Ltac1 value"]),
    ],
)
def test_kinds_come_from_the_body_and_the_callers(migrate, text, kinds):
    assert migrate(text)[0]["t"]["parameters"] == kinds


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Ltac t := refine (S _).", "only-ltac1"),
        ("Ltac t := auto. Ltac t ::= eauto.", "redefined"),
        ("Ltac t := split; fail 1. Ltac u := try t.", "level-reaches-caller"),
        ("Ltac u := fail 1. Ltac t := try u.", "failure-level"),
        ("Ltac t k := try k. Goal True. t ltac:(fail 1).", "failure-level"),
        (
            "Ltac t := let k := match goal with _ => split end in intros; k.",
            "runs-when-bound",
        ),
        ("Ltac t x := generalize x; revgoals.", "sees-all-goals"),
        ("Ltac t := match goal with |- ?G => G end.", "result-needs-rocq"),
        ("Ltac t := split; refine _; timeout 1 (idtac; Top.A.t; A.t).", "recurses-in-ltac1"),
    ],
)
def test_what_stays_has_its_reason(migrate, text, code):
    entry = migrate(text)[0]["t"]
    assert (entry["status"], entry["code"]) == ("kept", code)


def test_comments_and_layout_are_kept(migrate):
    source = """(** Finishes. *)
Local Ltac Finish (* a *) H := (* b *)
  simpl in H (* c *);

  (* d *)
  first [ split (* e *)
        | (* f *) (left (* g *)) ] (* h *).
"""
    text = migrate(source)[1]
    assert re.findall(r"\(\* (\w) \*\)", text) == list("abcdefgh")
    assert "(** Finishes. *)\nLocal Ltac2 finish h :=" in text
    assert "\n\n  (* d *)\n  first [ split (* e *)\n        | (* f *) left" in text


def test_goals_are_entered_only_where_they_are_read(migrate):
    text = migrate(
        "Ltac t := split; try match goal with _ => auto end; match goal with _ => left end."
    )[1]
    assert text.count("Control.enter") == 1


def test_a_local_definition_with_no_ltac1_caller_needs_no_bridge(migrate):
    entries, text = migrate("Local Ltac a := split; auto. Ltac b := intros; a.")
    assert [entries[name]["bridge"] for name in "ab"] == [False, True]
    assert "Ltac a" not in text and "Ltac2 b () := intros; a ()." in text


def test_without_coq_the_result_is_called_unchecked(ltac, write, tmp_path, without_coq):
    write(A="Ltac t := split; auto.")
    result = ltac("migrate")
    assert "unchecked, since Coq was not found" in result.stderr and "+Ltac2 t ()" in result.stdout
    assert (tmp_path / "A.v").read_text() == "Ltac t := split; auto."
    assert (
        ltac("migrate", "--verify").exit_code == ltac("migrate", "--target", "8.12").exit_code == 2
    )


def test_a_selector_that_coq_would_reject_keeps_only_its_definition(ltac, write):
    write(A="Ltac good := split.\nLtac bad := only 1.5: split.\n")
    report = ltac("migrate", "--no-verify").stderr
    assert "A.v:2: bad: kept" in report and "1 native" in report
