"""`--verify` on edits that build and leave the same goals, but define another term."""

import json

import pytest
from support.refusals import refusals

SHADOWED = 'Ltac t := exact 0. Notation "0" := 1.'
PROGRAM = "Require Import Program. Program Definition d : { n : nat | True } := exist _ _ I."


@pytest.mark.parametrize(
    "user",
    [
        "Definition d : nat. t. Defined.",
        "Goal nat. t. Defined.",
        "Definition d : nat := ltac:(t).",
        "Section S. Let d : nat. t. Defined. End S.",
        "Class C := c : nat. #[export] Instance d : C. Proof. t. Defined.",
        "Definition d : nat. transparent_abstract t. Defined.",
        "Section S. Let c : nat. Proof. t. Qed. Definition d := c. End S.",
        "Lemma l : ltac:(t) = ltac:(t) :> nat. Proof. reflexivity. Qed.",
        "Class C := { c : nat }. #[export] Instance : C := { c := ltac:(t) }.",
        "Class C := c : nat. #[export] Hint Extern 0 C => t : typeclass_instances. Definition d : C := _.",
        "Module Type T. End T. Module F (X : T). Axiom a : ltac:(t) = 0 :> nat. End F.",
        "Module Type T. Inductive i : nat -> Prop := c : i ltac:(t). End T.",
        f"{PROGRAM} Next Obligation. t. Defined.",
        PROGRAM.replace(" Program Definition", " Obligation Tactic := t. Program Definition"),
    ],
)
def test_another_transparent_term_is_refused(coq, ltac, write, monkeypatch, user):
    if "Let c" in user and coq.version >= (8, 19):
        pytest.skip("`Qed` makes a `Let` opaque in this version")
    write(A=f"{SHADOWED}\n{user}\n")
    monkeypatch.setattr("refactor.changes.moving.notation_obstacles", lambda *_: [])
    monkeypatch.setattr("refactor.changes.expansion.Expansion._is_resolved_at_use", False)
    assert refusals(ltac, "inline t") == []
    assert refusals(ltac, "inline t --verify") == ["not-confirmed"]
    write(A=f"Ltac t := exact 0.\n{user}\n")
    assert refusals(ltac, "inline t --verify") == []


def test_an_opaque_proof_may_change(coq, ltac, write):
    write(A=f"{SHADOWED}\nDefinition d : nat. t. Qed.\n")
    assert refusals(ltac, "inline t --verify") == []


CLASS_HINT = """Class C := c : nat. Ltac t := exact 1. #[export] Hint Extern 0 C => t : mine.
Ltac u := typeclasses eauto with mine. #[export] Hint Extern 0 C => u : typeclass_instances.
Definition x := c."""
IN_FUNCTOR = """Module Type T. End T. Ltac t := exact 1.
Module F (X : T). Notation one := ltac:(t) (only parsing). Definition y : nat := one. End F."""
IN_SECTION = "Section S. Variables A B : Prop. Hypothesis H : A /\\ B. Lemma k : True -> True. auto. Qed. End S."


@pytest.mark.parametrize(
    ("files", "old", "new", "cause"),
    [
        ({"A.v": IN_SECTION}, "auto", "tauto", "`k` gets another statement"),
        ({"A.v": CLASS_HINT}, "exact 1", "exact 2", "`x` gets another statement or another body"),
        ({"A.v": IN_FUNCTOR}, "exact 1", "exact 2", "this defines another term"),
        ({"A.v": "Goal True \\/ 1 = 1. Proof with left. idtac... trivial. Qed."}, "left", "right", "this step leaves other goals"),
        ({"Inc.v": "Ltac t := exact 1.", "A.v": "Load Inc. Definition x : nat. t. Defined."}, "exact 1", "exact 2", "this defines another term"),
    ],
)  # fmt: skip
def test_an_effect_away_from_the_edit_is_noticed(coq, ltac, write, files, old, new, cause):
    rule = (
        f'[[rule]]\nname = "mine"\nmatch = "{old}"\nreplace = "{new}"\nassumes = "it is the same"\n'
    )
    write({"_CoqProject": "-R . P -arg -time", "ltac.toml": rule, **files})
    found = json.loads(ltac("fix", "--select", "user", "--verify", "--json").stdout)
    assert found["changes"] == []
    assert cause in found["left_alone"][0]["reason"]


def test_coverage_counts_the_calls_in_a_file_that_loads_the_tactic(coq, ltac, write):
    tactic = "Ltac t := match goal with |- True => split end."
    write({"_CoqProject": "-R . P"}, Inc=tactic, A="Load Inc. Goal True. t. Qed.")
    branches = json.loads(ltac("coverage", "--json").stdout)["branches"]
    assert {(branch["tried"], branch["succeeded"]) for branch in branches} == {(1, 1)}
