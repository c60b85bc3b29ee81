"""`--verify` on edits that build and leave the same goals, but define another term."""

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
