"""The name commands on `Tactic Notation` and Ltac2. Coq judges each change."""

import json

import pytest
from support.refusals import refusals

LTAC2 = 'From Ltac2 Require Import Ltac2. Set Default Proof Mode "Classic".'
FORMS = """Tactic Notation "go" := split.
Tactic Notation "go" "with" tactic(t) := go; t.
Goal True /\\ True. go; go. Qed.
Goal True /\\ True. go with go. Qed.
"""


def test_a_line_picks_one_form(edited):
    after = edited(FORMS, "rename go@2 run")
    assert after == FORMS.replace('"go" "with"', '"run" "with"').replace("go with", "run with")


def test_a_name_covers_a_definition_and_the_notations_that_share_it(edited):
    text = 'Ltac go := split. Tactic Notation "go" "twice" := go; go. Goal True. go twice. Qed.'
    assert edited(text, "rename go run") == text.replace("go", "run")


def test_a_form_that_extends_a_built_in_is_renamed_alone(edited):
    notation = 'Tactic Notation "destruct" "first" := match goal with H : _ |- _ => destruct H end.'
    after = edited(
        f"{notation} Goal False -> True. intro. destruct first. Qed.", "rename destruct open"
    )
    assert after.endswith("=> destruct H end. Goal False -> True. intro. open first. Qed.")


@pytest.mark.parametrize(
    ("rest", "code"),
    [
        ("Ltac u run := run.", "name-hides"),
        ('Tactic Notation "run" "fast" := idtac.', "name-taken"),
        ("Notation \"'run' x\" := (S x) (at level 9).", None),
    ],
)
def test_a_new_word_may_take_over_other_text(ltac, write, rest, code):
    write(A=FORMS + rest)
    assert refusals(ltac, "rename go run")[:1] == ([code] if code else [])


def test_the_graph_has_notations(ltac, write):
    write(A=FORMS)
    impact = json.loads(ltac("impact", "go@1", "--json").stdout)
    assert ([one["name"] for one in impact["tactics"]], len(impact["proofs"])) == (["go with _"], 2)
    assert "go with _" in ltac("deps", "--focus", "go@1").stdout


def test_an_unused_notation_stays_if_its_sign_is_a_token_elsewhere(ltac, write):
    write(
        A='Tactic Notation "go" "+-" := idtac. Tactic Notation "stop" "-+" := idtac. Check (1 +- 2).'
    )
    assert ltac("unused").stdout == "A.v:1: notation stop -+\n"


@pytest.mark.parametrize(
    ("notation", "use", "written"),
    [
        ("constr(c) := pose c", "t (S n)", "let c := constr:(S n) in pose c"),
        ("constr(c) := destruct c", "t n", "destruct n"),
        ("hyp(h) := revert h", "t n", "revert n"),
        ("ident(x) := pose (x := 0)", "t m", "pose (m := 0)"),
        ("simple_intropattern(p) := destruct 0 as p", "t [|k]", "let p := ipattern:([|k]) in destruct 0 as p"),
        ("int_or_var(k) := do k pose 0", "t 2", "do 2 pose 0"),
        ("tactic(k) := try k", "t pose 0; pose 1", "try (pose 0; pose 1)"),
        (":= match goal with _ => pose 0 end", "let k := t in pose 1; k", "let k := idtac; match goal with _ => pose 0 end in pose 1; k"),
    ],
)  # fmt: skip
def test_a_notation_is_inlined(edited, notation, use, written):
    text = f'Tactic Notation "t" {notation}. Lemma l (n : nat) : True.\n{use}.\nShow. Abort.'
    assert edited(text, "inline t").split("\n")[1] == f"{written}."


LISTS = "Lemma l (a b : nat) (H : 0 + a = b) (G : 0 + b = a) : forall c d : nat, a + a + c = a."


@pytest.mark.parametrize(
    ("notation", "use", "written"),
    [
        ("hyp_list(l) := clear l", "t H G", "clear H G"),
        ("hyp_list(l) := clear l", "pose (c := 0); t c H", "pose (c := 0); clear c H"),
        ('ne_hyp_list_sep(l, ",") := idtac; simpl in l', "t H, G", "idtac; simpl in H, G"),
        ("hyp_list(l) := revert l; intros l", "t H G", "revert H G; intros H G"),
        ("hyp_list(l) := revert l", "intros [|c]; t H G", "intros [|c]; revert H G"),
        ("ident_list(l) := intros l", "t x y", "intros x y"),
        ("simple_intropattern_list(l) := intros l", "t [|x] y", "intros [|x] y"),
        ("constr_list(l) := generalize l", "t (S a) b", "generalize (S a) b"),
        (
            "integer_list(l) := intros; unfold Nat.add at l",
            "t 1 2",
            "intros; unfold Nat.add at 1 2",
        ),
        ("hyp_list(l) := drop l", "t H G", "drop H, G"),
    ],
)
def test_a_list_is_written_where_a_tactic_takes_one(edited, notation, use, written):
    other = 'Tactic Notation "drop" hyp_list_sep(l, ",") := clear l.'
    text = f'{other} Tactic Notation "t" {notation}. {LISTS}\n{use}.\nShow. Abort.'
    assert edited(text, "inline t").split("\n")[1] == f"{written}."


@pytest.mark.parametrize(
    ("notation", "use"),
    [
        ("hyp_list(l) := clear l", "t"),
        ("hyp_list(l) := idtac l", "t H G"),
        ("hyp_list(l) := try clear l", "try (intros c d; t c nowhere)"),
        ("constr_list(l) := intros; generalize l", "t (S a) b"),
    ],
)
def test_a_list_that_would_mean_something_else_in_place_is_refused(ltac, write, notation, use):
    write(A=f'Tactic Notation "t" {notation}. {LISTS} {use}. Abort.')
    assert refusals(ltac, "inline t") == ["list-argument"]


def test_a_migrated_project_is_renamed_and_tidied(coq, edited, ltac, write, tmp_path):
    write(Probe="Ltac Tidy := intros; split. Ltac all := Tidy; Tidy. Ltac dead := split; split.")
    ltac("migrate", "--write", "--no-verify")
    text = (tmp_path / "Probe.v").read_text() + " Goal True /\\ True. all. Qed."
    assert "tidy" not in edited(text, "rename Tidy prepare").lower()
    after = edited(text, "unused --remove")
    assert "dead" not in after and "Ltac Tidy" in after


def test_ltac2_names_are_told_from_terms_and_ltac1(edited):
    text = f"""{LTAC2} Ltac step := idtac. Ltac2 rec go n := if n then go false else ltac1:(step)
with step () := go true. Ltac2 Notation "run" := step ().
Goal True. ltac2:(run; let _ := constr:(fun step : nat => step) in ()). Abort."""
    renamed = text.replace("with step", "with next").replace(":= step ()", ":= next ()")
    assert edited(text, "rename step@2 next") == renamed
    assert edited(text, "rename run walk") == text.replace("run", "walk")


def test_an_inlined_ltac2_function_is_qualified_where_another_hides_it(edited):
    own = "Module M. Ltac2 mark () := pose 1. Ltac t := ltac2:(mark (); mark ()). End M."
    text = f"{LTAC2} {own} Ltac2 mark () := pose 2. Goal True. M.t. Show. Abort."
    assert "True. ltac2:(M.mark (); M.mark ())." in edited(text, "inline t")


def test_an_ltac2_variable_of_the_same_name_is_a_doubt(ltac, write):
    write(A=f"{LTAC2} Ltac2 go () := (). Ltac2 twice go := go (); go ().")
    assert refusals(ltac, "rename go run") == ["possible-use"]
    assert refusals(ltac, "rename twice Twice") == ["name-reserved"]
