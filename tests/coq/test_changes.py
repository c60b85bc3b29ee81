import json
from xml.etree import ElementTree

import pytest

from refactor.changes import inline

A = "Ltac both := split; exact I.\nLtac dead := idtac.\n"
B = "Require Import A.\nLemma l : True /\\ True.\nProof.\n  both.\nQed.\n"


def test_the_graph_commands(ltac, write):
    write(A=A, B=B)
    assert "B.v:4" in ltac("uses", "both").stdout
    assert "1 proof" in ltac("impact", "both").output
    assert "dead" in ltac("unused").stdout
    assert "dead" not in ltac("unused", "--keep", "de*").stdout
    assert "both" in ltac("deps").stdout
    assert len(json.loads(ltac("deps", "--json").stdout)["edges"]) == 1
    assert "->" in ltac("deps", "--proofs", "--format", "dot").stdout
    assert "both" in "".join(
        ElementTree.fromstring(ltac("deps", "--format", "svg").stdout).itertext()
    )


def test_extract_makes_parameters_of_free_variables(coq, ltac, write, tmp_path):
    write(A="Goal True -> True /\\ True.\nProof.\n  intro H.\n  split; exact H.\nQed.\n")
    assert ltac("extract", "A.v:4", "twice", "--write", "--verify").exit_code == 0
    text = (tmp_path / "A.v").read_text()
    assert "Ltac twice H := split; exact H." in text
    assert "  twice H." in text
    coq.compile("A.v")


def test_verify_accepts_a_sound_change(coq, ltac, write, tmp_path):
    write(A=A, B=B)
    assert ltac("inline", "both", "--at", "B.v:4", "--write", "--verify").exit_code == 0
    assert "split; exact I" in (tmp_path / "B.v").read_text()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["A.v", "B.v"]


@pytest.mark.parametrize("wrong", ["fail", "split"])
def test_verify_catches_a_wrong_edit(coq, ltac, write, tmp_path, monkeypatch, wrong):
    """`split` alone still builds, and shows only in the goals after it."""
    user = B.replace("Qed", "all: exact I.\nQed")
    write(A=A, B=user)
    sound = inline.inline

    def planted(*arguments):
        [change] = sound(*arguments)
        [edit] = change.edits
        return [
            type(change)(change.path, change.before, (type(edit)(edit.start, edit.end, wrong),))
        ]

    monkeypatch.setattr(inline, "inline", planted)
    result = ltac("inline", "both", "--write", "--verify")
    assert (result.exit_code, "B.v:4" in result.output) == (1, True), result.output
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"A.v": A, "B.v": user}


def test_verify_tells_what_was_already_broken(coq, ltac, write):
    write(A=A, B=B + "Check missing.\n")
    assert "does not build as it is" in ltac("rename", "both", "two", "--write", "--verify").output


def test_fix_with_verify_and_settings(coq, ltac, write, tmp_path):
    noisy = "Goal True. idtac; exact I. Qed.\n"
    write({"ltac.toml": 'exclude = ["B.v"]\n'}, A=noisy, B=noisy)
    assert ltac("fix", "--write", "--verify").exit_code == 0
    assert [(tmp_path / name).read_text() == noisy for name in ("A.v", "B.v")] == [False, True]


@pytest.mark.parametrize(
    ("definition", "proof", "inlined"),
    [
        ("d x := intro x", "d n; reflexivity", "intro n; reflexivity"),
        ("d x := destruct x", "intro n. d n; reflexivity", "destruct n; reflexivity"),
        ("d t := t; reflexivity", "d intro", "let t := intro in t; reflexivity"),
        ("d t := intro; t", "d reflexivity", "let t := reflexivity in intro; t"),
        ("d x := pose x; split", "intro. d 0", "let x := constr:(0) in pose x; split"),
        ("d t := t; split", "d ltac:(intro m)", "intro m; split"),
    ],
)
def test_inline_passes_arguments_on(coq, ltac, write, tmp_path, definition, proof, inlined):
    write(A=f"Ltac {definition}. Goal forall n : nat, n = n. {proof}. Qed.")
    assert ltac("inline", "d", "--write").exit_code == 0
    assert f"{inlined}. Qed" in (tmp_path / "A.v").read_text()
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
        "Goal False -> False. intro.\nexact (match true with true => H | false => H end)",
        "Fixpoint loop (n : nat) : nat. destruct n. exact 0.\nexact (loop n)",
        "Program Definition d (I : False) : False := _. Next Obligation.\nexact I",
    ],
)
def test_extract_refuses_a_global_that_may_be_hidden(ltac, write, proof):
    notation = 'Tactic Notation "enter" simple_intropattern(x) := intros x.'
    write(A=f"{notation} {proof}.\nQed.")
    assert "a hypothesis or a global" in ltac("extract", "A.v:2", "step").stderr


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


def test_extract_refuses_a_name_that_is_both_a_global_and_new(ltac, write):
    write(A="Goal True /\\ (nat -> True).\nsplit; [ exact I | intro I; split ].\nQed.\n")
    result = ltac("extract", "A.v:2", "step")
    assert (result.exit_code, "another `I`" in result.output) == (1, True)


def test_extract_passes_a_hypothesis_named_like_a_closed_section_variable(coq, ltac, write):
    before = "Section S. Variable n : nat. End S. Definition all := forall n : nat, n = n."
    write(A=f"{before}\nGoal all. intro.\nexact (eq_refl n).\nQed.\n")
    assert ltac("extract", "A.v:3", "step", "--write").exit_code == 0
    coq.compile("A.v")


def test_the_graph_commands_read_callers_in_ltac2(ltac, write):
    write(A="Require Import Ltac2.Ltac2.\nLtac a := idtac.\nLtac2 b () := ltac1:(a).\n")
    assert ltac("unused").exit_code == 0
    assert "A.v:3: command b" in ltac("impact", "a").stdout


@pytest.mark.parametrize("command", ["rename both other", "unused"])
def test_a_file_outside_the_project_that_uses_the_name_is_pointed_out(ltac, write, command):
    write({"_CoqProject": "-Q . P A.v", "tests/B.v": B, "tests/C.v": "Check 0."}, A=A)
    warnings = ltac(*command.split()).stderr
    assert "B.v mentions `both`" in warnings and "C.v" not in warnings


@pytest.mark.parametrize(
    ("between", "code"), [("Require Import ssrbool.", 0), ('Notation "0" := true.', 1)]
)
def test_coq_decides_what_an_inlined_term_means(coq, ltac, write, between, code):
    write(A=f"Ltac t := pose (Some 0).\n{between}\nGoal True. t. exact I. Qed.\n")
    assert "--verify lets Coq decide" in ltac("inline", "t").stderr
    assert ltac("inline", "t", "--verify").exit_code == code


@pytest.mark.parametrize(("where", "cause"), [("2-3", "only one sentence"), ("99", "has 3 lines")])
def test_extract_says_what_is_wrong_with_a_range(ltac, write, where, cause):
    write(A="Goal True /\\ True.\nsplit.\nexact I.\n")
    assert cause in ltac("extract", f"A.v:{where}", "x").stderr
