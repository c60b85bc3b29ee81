"""Places where a name, or a `;`, is not what it looks like. Coq must accept what comes out."""

import pytest
from support.refusals import refusals

SAME, CHANGED = "nothing to change", "changed"
SIGNATURE = """Module Type T. Ltac step := idtac. End T.
Module F (X : T). Ltac go := intros; X.step. End F.
Module A. Ltac step := exact I. End A.
Module N := F A.
Goal True -> True. N.go. Qed.
"""
READ_BY_NOTATION = """Tactic Notation "go" := intro x.
Ltac named x := go.
Goal True -> True. named K. exact K. Qed.
"""
RING = """Require Import Ring Bool.
Ltac prepare := idtac.
Add Ring booleans : BoolTheory (preprocess [prepare]).
Goal forall a b, (a && b = b && a)%bool. intros. ring. Qed.
"""
STRATEGY = """Require Import Setoid.
Goal forall a b : nat, a = b -> a + 0 = b + 0.
intros a b H. try rewrite_strat (topdown H); id. reflexivity. Qed.
"""
CATEGORY = """Ltac t := idtac.
Module M. Ltac t := fail. End M.
Module Import(notations) N := M.
Goal True. t. exact I. Qed.
"""
REFERENCE = """Ltac close := exact I.
Require Import Ltac2.Ltac2.
Goal True. Ltac1.run (Ltac1.ref [@Probe; @close]). Qed.
"""
RETURNED = """Require Import List.
Ltac is_zero n := match n with 0 => true | _ => false end.
Ltac before n := match n with S ?m => constr:(Some m) | _ => None end.
Ltac keep x := pose (S 0, x).
Ltac use :=
  let b := is_zero 0 in let p := before 0 in pose b as answer; pose p; keep In; unfold plus.
Goal 0 + 1 = 1. use. Show. Abort.
"""
STAR = "Require Import ssreflect.\nLtac go := move=> *; split.\nGoal True -> True. go. Qed.\n"


@pytest.mark.parametrize(
    ("text", "command", "outcome"),
    [
        (SIGNATURE, "unused --remove", SAME),
        (SIGNATURE, "fix --select all", SAME),
        (SIGNATURE, "inline F.go", "replaced-in-module"),
        (SIGNATURE, "rename A.step other", "used-by-name"),
        (READ_BY_NOTATION, "inline named", CHANGED),
        (READ_BY_NOTATION, "migrate --no-verify", SAME),
        (RING, "unused --remove", SAME),
        (RING, "rename prepare first_step", CHANGED),
        (STRATEGY, "fix --select all", SAME),
        (CATEGORY, "unused --remove", CHANGED),
        (REFERENCE, "unused --remove", SAME),
        (REFERENCE, "rename close finish", "possible-use"),
        (RETURNED, "migrate --no-verify", CHANGED),
        (STAR, "migrate --no-verify", CHANGED),
    ],
)
def test_the_file_prints_the_same_afterwards(coq, ltac, tmp_path, text, command, outcome):
    before = coq.output(text)
    codes = refusals(ltac, f"{command} --write")
    after = (tmp_path / "Probe.v").read_text()
    assert (codes or [SAME if after == text else CHANGED]) == [outcome]
    assert coq.output(after) == before


def test_a_signature_does_not_tell_what_the_argument_does(ltac, write):
    write(A=SIGNATURE.replace("intros; X.step", "try X.step"))
    assert "@@" not in ltac("fix").stdout


@pytest.mark.parametrize("tactic", ["idtac H", "fail 1 H"])
def test_printing_an_unbound_name_is_not_a_plain_idtac_or_fail(ltac, write, tactic):
    write(A=f"Goal True -> True. intro H. try ({tactic}); exact H. Qed.\n")
    assert "@@" not in ltac("fix").stdout


@pytest.mark.parametrize(
    "setting",
    [
        {"_CoqProject": "-Q . P", "A.v": 'Global Set Default Goal Selector "all".'},
        {"_CoqProject": "-Q . P\n-arg \"-set 'Default Goal Selector=all'\"", "A.v": ""},
    ],
)
def test_a_default_selector_set_elsewhere_is_respected(ltac, write, setting):
    write(setting, B="Require P.A.\nGoal True /\\ 0 = 0. split. first [ revgoals ]. Abort.\n")
    assert "@@" not in ltac("fix").stdout
    write({"_CoqProject": "-Q . P", "A.v": ""})
    assert "@@" in ltac("fix").stdout


def test_the_standard_library_does_not_require_a_namesake_in_the_project(coq, ltac, write):
    write(
        {"_CoqProject": "-R . P List.v A.v B.v"},
        List="Ltac t := fail.",
        A="Ltac t := exact I.",
        B="Require Import P.A. From Coq Require Import SetoidList. Goal True. t. Qed.",
    )
    assert ltac("rename", "A.t", "done_here", "--write").exit_code == 0
    coq.build()
