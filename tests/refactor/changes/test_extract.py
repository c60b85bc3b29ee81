"""`extract`: which words become parameters, and how they are passed."""

import pytest
from support.refusals import refusals


def test_extract_makes_parameters_of_free_variables(coq, ltac, write, tmp_path):
    write(A="Goal True -> True /\\ True.\nProof.\n  intro H.\n  split; exact H.\nQed.\n")
    assert ltac("extract", "A.v:4", "twice", "--write", "--verify").exit_code == 0
    text = (tmp_path / "A.v").read_text()
    assert "Ltac twice H := split; exact H." in text
    assert "  twice H." in text
    coq.compile("A.v")


@pytest.mark.parametrize(
    "step",
    [
        "induction n; [ reflexivity | simpl; rewrite IHn; reflexivity ]",
        "pose proof (plus_n_O n); symmetry; exact H",
        "assert (n = n + 0) by apply plus_n_O; rewrite <- H; reflexivity",
    ],
)
def test_extract_passes_names_that_coq_invents_inside_the_range(coq, ltac, write, step):
    write(A=f"Goal forall n, n + 0 = n. intro n.\n{step}.\nQed.\n" * 2)
    assert ltac("extract", "A.v:2", "step", "--all", "--write").exit_code == 0
    coq.compile("A.v")


@pytest.mark.parametrize(
    "step",
    [
        "apply @eq_refl with (x := x)",
        "revert x; intro x; split",
        "destruct x as [ | x ]; split",
        "revert x; destruct x; split",
        "generalize x; intro y; exact (eq_refl y)",
        "generalize x; try intros y; exact (eq_refl y)",
        "generalize x; intro I; exact (eq_refl I)",
        "pose 0 as y; destruct y as [ | y ], x as [ | x ]; split",
        "exact (eq_refl (x : nat))",
        "exact (eq_refl ((fun x => x) x))",
        "exact (refl_equal x)",
        "generalize (eq_refl 0); intros E%(f_equal (Nat.add x)); split",
    ],
)
def test_extract_passes_a_name_that_the_range_gives_or_takes_away(coq, ltac, write, step):
    write(A=f"Lemma l (x : nat) : x = x.\n{step}.\nQed.\n")
    assert ltac("extract", "A.v:2", "step", "--write").exit_code == 0
    coq.compile("A.v")


@pytest.mark.parametrize(
    ("step", "call"),
    [
        ("autorewrite with base in H; exact I", "step H"),
        ("generalize (twice n done%nat); split", "step n"),
    ],
)
def test_extract_tells_hypotheses_from_other_words(coq, ltac, write, tmp_path, step, call):
    context = """Notation "'twice' x 'done'" := (x + x) (at level 0). #[export] Hint Rewrite plus_O_n : base."""
    write(A=f"{context} Lemma l n (H : 0 + n = 1) : True.\n{step}.\nQed.\n")
    assert ltac("extract", "A.v:2", "step", "--write").exit_code == 0
    assert f"\n{call}.\n" in (tmp_path / "A.v").read_text()
    coq.compile("A.v")


@pytest.mark.parametrize(
    "context",
    [
        "Axiom other : forall (Pf : True), True.",
        "Record other {Pf : Type} := { field : Pf }.",
        "Definition other (n : nat) := match n with Pf => 0 end.",
        "Section S. Notation Pf := 0. End S.",
        "Class other (Pf : Prop) := field : {Pf} + {~ Pf}.",
    ],
)
def test_extract_takes_no_binder_for_a_global(coq, ltac, write, context):
    write(A=f"{context} Ltac enter x := intro x. Goal False -> False. enter Pf.\nexact Pf.\nQed.")
    assert ltac("extract", "A.v:2", "step", "--write").exit_code == 0
    coq.compile("A.v")


@pytest.mark.parametrize(
    "proof",
    [
        "Goal False -> False. enter I.\nexact I",
        "Goal True /\\ False -> False. intros (T, I).\nexact I",
        "Program Definition d (I : False) : False := _. Next Obligation.\nexact I",
    ],
)
def test_extract_refuses_a_global_that_may_be_hidden(ltac, write, proof):
    notation = 'Tactic Notation "enter" simple_intropattern(x) := intros x.'
    write(A=f"{notation} {proof}.\nQed.")
    assert refusals(ltac, "extract A.v:2 step") == ["hypothesis-or-global"]


def test_extract_passes_a_word_that_a_notation_does_not_reserve(coq, ltac, write):
    notation = """Notation "x \\is 'a' P" := (P x) (at level 70)."""
    write(A=f"{notation} Lemma l (a : False) : False.\nexact a.\nQed.")
    assert ltac("extract", "A.v:2", "step", "--write").exit_code == 0
    coq.compile("A.v")


def test_extract_leaves_a_section_variable_its_implicit_arguments(coq, ltac, write):
    section = "Section S. Variable same : forall {n : nat}, n = 0 -> 0 = n."
    write(A=f"{section} Lemma l n (H : n = 0) : 0 = n.\nexact (same H).\nQed. End S.")
    assert ltac("extract", "A.v:2", "step", "--write").exit_code == 0
    coq.compile("A.v")


def test_extract_passes_a_quantified_name_that_a_cleared_variable_had(coq, ltac, write):
    section = "Section S. Variable n : nat. Goal forall n : nat, n = n. clear."
    write(A=f"{section}\ninduction n; split.\nQed. End S.")
    assert ltac("extract", "A.v:2", "step", "--write").exit_code == 0
    coq.compile("A.v")


def test_extract_takes_a_local_instance_for_a_global(coq, ltac, write):
    write(
        {"_CoqProject": "-Q . P A.v B.v"},
        A="Class C (n : nat) := c : n = n. Local Instance it {n} : C n := eq_refl.",
        B="Require Import P.A. Goal C 0.\nexact (it (n := 0)).\nQed.",
    )
    assert ltac("extract", "B.v:2", "step", "--write").exit_code == 0
    coq.build()


@pytest.mark.parametrize(
    ("proof", "head"),
    [
        ("Goal True /\\ (nat -> True).\nsplit; [ exact I | intro I; split ]", "step :="),
        ("Goal False -> False. intro.\nexact (match true with true => H | false => H end)", "step H :="),
        ('Notation "p .left" := (proj1 p) (at level 1). Goal False /\\ True -> False. intro K.\nexact (K.left)', "step K :="),
        ("Require Import Setoid. Add Morphism not with signature iff ==> iff as flips. tauto. Qed. Goal True.\npose flips; split", "step :="),
        ("Ltac use x := apply x. Lemma one (n : nat) : True with two (n : nat) : True. destruct n. split.\nuse two; exact n.\nsplit", "step two n :="),
        ("Fixpoint loop (n : nat) : nat. destruct n. exact 0.\nexact (loop n)", "step loop n :="),
        ("Goal forall a b, S (S a) < S (S b) -> a < b. intros a b. assert (K := proj2 (Nat.succ_lt_mono a b)).\nnow intros L %Nat.succ_lt_mono %K", "step K :="),
    ],
)  # fmt: skip
def test_extract_passes_only_the_hypotheses(coq, ltac, write, tmp_path, proof, head):
    write(A=f"Require Import PeanoNat. {proof}.\nQed.\n")
    assert refusals(ltac, "extract A.v:2 step --write") == []
    assert f"Ltac {head}" in (tmp_path / "A.v").read_text()
    coq.compile("A.v")


def test_a_parameter_may_not_share_its_name_with_a_binder_under_ssreflects_apply(ltac, write):
    write(
        A="Require Import ssreflect. Lemma l (x : nat) : x = x.\napply: ((fun x => eq_refl x) x)."
    )
    assert refusals(ltac, "extract A.v:2 step") == ["name-captured"]


def test_extract_passes_a_hypothesis_named_like_a_closed_section_variable(coq, ltac, write):
    before = "Section S. Variable n : nat. End S. Definition all := forall n : nat, n = n."
    write(A=f"{before}\nGoal all. intro.\nexact (eq_refl n).\nQed.\n")
    assert ltac("extract", "A.v:3", "step", "--write").exit_code == 0
    coq.compile("A.v")


@pytest.mark.parametrize(("where", "cause"), [("2-3", "only one sentence"), ("99", "has 3 lines")])
def test_extract_says_what_is_wrong_with_a_range(ltac, write, where, cause):
    write(A="Goal True /\\ True.\nsplit.\nexact I.\n")
    assert cause in ltac("extract", f"A.v:{where}", "x").stderr


CONTEXT = "Require Import ssreflect. Lemma l (n m : nat) (E : n = m) : n + n = m."


@pytest.mark.parametrize(
    "step",
    [
        "rewrite [X in _ + X]E",
        "rewrite [in X in _ + X]E",
        "rewrite [n in X in _ + X]E",
        "rewrite [_ as X in _ + X]E",
        "rewrite -[X in _ + X]/(0 + n) [Y in Y + _]E",
        "rewrite [(X in _ + X)]E",
        "rewrite [in LHS]E",
        "under [X in _ + X]E",
        "set t := (X in _ + X)",
        "move: (X in n + X)",
        "pose X := 0; rewrite [X in _ + X]E; move: X",
    ],
)
def test_a_contextual_pattern_of_ssreflect_is_extracted(edited, step):
    assert "Ltac step" in edited(f"{CONTEXT}\n{step}.\nShow. Abort.", "extract Probe.v:2 step")


def test_the_variable_of_a_contextual_pattern_may_be_spelled_like_a_global(edited):
    text = f"Definition X := 1. {CONTEXT}\nrewrite [X in _ + X]E.\nShow. Abort."
    assert "step E ident:(X)." in edited(text, "extract Probe.v:2 step")


def test_the_variable_of_a_contextual_pattern_does_not_capture_a_global(ltac, write):
    write(A=f"Definition X := 1. {CONTEXT}\nmove: (S X); rewrite [X in _ + X]E.")
    assert refusals(ltac, "extract A.v:2 step") == ["name-captured"]
