"""Proofs, hints and commands."""

import random

import pytest
from support.definitions import observations, observing, random_definitions


def test_a_proof_that_both_languages_read_alike_is_not_touched(same_after):
    proof = """Lemma both (A B : Prop) : A -> B -> A /\\ B /\\ A.
Proof.
  intros a  b ;split. (* first *)
  - exact a.
  - split.
    { assumption. }
    try trivial.
Defined.
Print both.
"""
    report, text = same_after(proof, "--proofs")
    assert report["both"]["status"] == "native"
    assert text == f"From Ltac2 Require Import Ltac2.\n\n{proof}"


@pytest.mark.parametrize(
    ("statement", "before", "after"),
    [
        ("True /\\ True", "split; [exact I|auto]", "split > [exact I|auto]"),
        ("True /\\ True", "try solve [split; auto]", "try (solve [split; auto])"),
        ("True", "assumption || exact I", "assumption || exact I"),
        ("True", "assert True by auto; assumption", "(assert True by auto); assumption"),
        ("nat -> nat", "intros size; exact size", "intros size; exact &size"),
        ("nat -> nat", "intros other; exact (other + size)", "exact (other + size)"),
        ("nat -> nat", "intros size; destruct size; exact 0", "destruct size;"),
        ("nat", "destruct size; exact 1", "destruct (size);"),
        ("nat", "pose (k := 1); assert (k = 1) by (unfold k; auto); exact k", "unfold &k"),
        ("nat", "generalize 1 2; exact plus", "generalize 1, 2;"),
        ("nat", "apply (S ltac:(exact size))", "(S ltac2:(exact size))"),
        ("nat", "abstract exact 1", "abstract (exact 1)"),
        ("1 = 1", "now simpl", "now simpl"),
        ("nat", "exact (negb true)", "exact (negb true)"),
    ],
)
def test_a_step_changes_only_where_it_must(same_after, statement, before, after):
    report, text = same_after(
        "Module M. Definition size := 100. End M. Import M.\n"
        "Coercion number (b : bool) := if b then 1 else 0.\n"
        f"Definition it : {statement}.\nProof. {before}. Defined.\nCompute it.\n",
        "--proofs",
    )
    assert report["it"]["status"] == "native"
    assert after in text


def test_a_name_is_a_hypothesis_only_in_the_bullet_that_gives_it(same_after):
    _, text = same_after(
        "Module M. Definition size := 100. End M. Import M.\n"
        "Definition it : (nat -> nat) * (nat -> nat).\n"
        "Proof. split.\n- intros size. exact size.\n- intros _. exact size.\nDefined.\nCompute it.\n",
        "--proofs",
    )
    assert "- intros size. exact &size.\n- intros _. ltac1:(exact size)." in text


def test_a_section_variable_keeps_its_implicit_arguments(same_after):
    report, _ = same_after(
        """Section S. Variable pick : forall {A : Type}, A -> A. Variable v : nat.
Definition it : nat. Proof. clear - pick v. apply S. exact (pick v). Defined.
End S. Print it.""",
        "--proofs",
    )
    assert report["it"]["needs"] == ["the implicit arguments of a section variable"]


def test_a_proof_that_cannot_move_stays_whole(same_after):
    report, text = same_after(
        "Lemma moves : True. Proof. exact I. Qed.\n"
        "Lemma stays : True /\\ True.\nProof.\n  refine (conj _ I). refine I.\nQed.\n"
        "Goal True.\n  refine I.\nQed.\n",
        "--proofs",
    )
    assert (report["moves"]["status"], report["stays"]["code"]) == ("native", "mostly-ltac1")
    assert 'Proof. Proof Mode "Classic".\n  refine (conj _ I). refine I.\nQed.' in text
    assert 'Goal True.\n  Proof Mode "Classic".\n  refine I.' in text


def test_without_the_flag_proofs_stay(same_after):
    proof = "Goal True /\\ True. split; [ go | go ]. Qed.\n"
    report, text = same_after(f"Ltac go := intros; auto.\n{proof}")
    assert set(report) == {"go"} and text.endswith(proof)


def test_hints_and_commands_move(same_after):
    report, text = same_after(
        """Require Import Program.Tactics.
Inductive good : nat -> Prop := any n : good n.
Ltac give n := exact (any n).
#[local] Hint Extern 1 (good ?k) => give k : mine.
#[local] Hint Extern 2 (_ = _) => symmetry; reflexivity : mine.
#[local] Hint Extern 3 (?p \\/ _) => left; refine (_ : p) : mine.
#[local] Obligation Tactic := intros; exact (any _).
Program Definition some : { n | good n } := exist _ 1 _.
Definition next (n : nat) : nat := ltac:(apply S; exact n).
Lemma it : good 2 /\\ (1 = 1 \\/ False). Proof with auto with mine. split... Defined.
Print it. Print next.
""",
        "--proofs",
    )
    assert [report[name]["status"] for name in ("next", "Obligation Tactic", "it")] == [
        "native"
    ] * 3
    assert "ltac2:(apply S; exact &n)" in text and "in give k) in run constr:(k)" in text


def test_coq_sends_back_each_proof_at_fault_and_no_other(coq, write, migrated, tmp_path):
    """Ltac2 inserts no coercion around a variable, which only Coq can tell is needed."""
    bad = "Proof. intro. match goal with b : bool |- _ => try exact (S b) end. all: exact 7. Defined.\n"
    write(
        {"_CoqProject": "-Q . P A.v"},
        A="Coercion number (b : bool) := if b then 1 else 0.\n"
        f"Definition one : bool -> nat. {bad}Definition good : nat. Proof. exact (one true). Defined.\n"
        f"Definition two : bool -> nat. {bad.replace('try ', '')}Compute (good, two true).\n",
    )
    before = coq.build()
    report = migrated("--proofs")
    assert [name for name, entry in report.items() if entry["sent_back"]] == ["one", "two"]
    assert report["one"]["reason"] == "Coq: A.v:2: this defines another term"
    assert report["two"]["reason"].startswith("Coq: A.v:4: Error")
    assert report["good"]["status"] == "native" and coq.build() == before


@pytest.mark.parametrize("seed", [7, 8])
def test_random_definitions_agree_when_their_callers_move_too(coq, migrated, tmp_path, seed):
    before = coq.output(observing(*random_definitions(random.Random(seed), 30)))
    migrated("--no-verify", "--proofs", "--closed")
    text = (tmp_path / "Probe.v").read_text()
    assert "Ltac2 Notation" in text and observations(coq.output(text)) == observations(before)
