"""`inline` where names could be captured or change their meaning. Coq judges each result."""

import pytest
from support.refusals import refusals

PROJECT = {"_CoqProject": "-Q . P"}


def inlined(coq, ltac, tmp_path, *files):
    (tmp_path / "_CoqProject").write_text(" ".join([PROJECT["_CoqProject"], *files]))
    before = coq.build()
    result = ltac("inline", "t", "--write")
    assert result.exit_code == 0, result.output
    assert coq.build() == before
    return (tmp_path / files[-1]).read_text()


@pytest.mark.parametrize(
    ("definition", "caller", "expected"),
    [
        ("t := match goal with |- ?P -> _ => idtac P end", "u P := t", "|- ?P -> _ => idtac P"),
        (
            "t := let H := fresh in intro H",
            "u y := let H := fresh in t",
            "let H := fresh in let H := fresh in intro H",
        ),
        ("t x := match goal with H : _ |- _ => idtac H x end", "u H := t H", "idtac H' H"),
        ("t P := idtac P; let P := constr:(1) in idtac P", "u P := t P", ":= idtac P; let P' :="),
        ("t x := idtac x; let x := constr:(1) in idtac x", "u y := t y", ":= idtac y; let x :="),
        ("t x y := idtac x y", "u y := t y (S y)", "let y' := constr:(S y) in idtac y y'"),
        ("t := pose I", "u y := match y with _ => pose I; t end", "=> pose I; pose I end"),
        ("t := pose (@None _ : option nat)", "u _ := t", "u _ := pose (@None _"),
        ("t x := pose (x _ 0)", "u y := t eq_refl", "let x := eq_refl in"),
    ],
)
def test_variables_stay_apart(coq, ltac, write, tmp_path, definition, caller, expected):
    proof = "Goal False -> True -> True. intro F. u 5. Show. auto. Qed."
    write(PROJECT, A=f"Ltac {definition}.\nLtac {caller}.\n{proof}")
    assert expected in inlined(coq, ltac, tmp_path, "A.v").split("\n")[1]


def test_a_variable_that_also_names_a_binder_is_renamed_with_it(coq, ltac, write, tmp_path):
    binder = "Ltac t x := match goal with |- ?P => pose (fun P : nat => x) end."
    write(A=f"{binder} Ltac u P := t P. Lemma l (Q : Prop) : Q. u 1. Show. Abort.")
    assert "?P' => pose (fun P' : nat => P)" in inlined(coq, ltac, tmp_path, "A.v")


@pytest.mark.parametrize(
    ("before", "word"),
    [
        ("", "intros"),
        ('Tactic Notation "trivial" := fail.', "trivial"),
        ("Ltac auto := fail.", "auto"),
    ],
)
def test_a_bare_argument_is_not_moved_to_where_the_grammar_reads_it(ltac, write, before, word):
    write(A=f"{before} Ltac t k := k. Goal True -> True. try t {word}. Abort.")
    assert refusals(ltac, "inline t") == ["argument-differs"]


def test_a_reduction_passed_by_name_does_not_take_the_in_of_its_let(coq, ltac, write, tmp_path):
    write(PROJECT, A="Ltac t k := k. Goal ~ False. t red. Show. auto. Qed.")
    assert "let k := (red) in k" in inlined(coq, ltac, tmp_path, "A.v")


def test_a_name_that_the_caller_introduces_hides_the_global(coq, ltac, write, tmp_path):
    write(A="Ltac t := exact I. Ltac u := intros I; t. Goal nat -> True. u. Qed.")
    assert "intros I; exact Logic.I" in inlined(coq, ltac, tmp_path, "A.v")


def test_a_hypothesis_may_be_named_like_a_variable_of_a_closed_section(coq, ltac, write, tmp_path):
    closed = "Section S. Hypothesis H : True. End S. Ltac t x := inversion x."
    write(A=f"{closed} Goal False -> 0 = 1. intro. t H. Qed.")
    assert "intro. inversion H. Qed" in inlined(coq, ltac, tmp_path, "A.v")


USE = "Goal True. t. Show. exact I. Qed."
OTHER = "Definition f := true."


@pytest.mark.parametrize(
    ("home", "site", "written"),
    [
        ("Require Import P.L.", "Require Import P.L P.A. Require P.O.", "f"),
        ("Require Import P.L. Require P.O.", "Require Import P.A P.L.", "f"),
        ("Require Import P.L.", "Require Import P.A.", "L.f"),
        ("Require Import P.L.", "Require Import P.L P.A P.O.", "L.f"),
        ("Require Import P.L.", "Require Import P.L P.A. Require P.O. Import O(f).", "L.f"),
        ("Require Import P.L.", "Require Import P.L P.A. Require P.O. Include O.", "L.f"),
        ("Require Import P.L.", f"Require Import P.L P.A. Module M. {OTHER} End M.", "f"),
        (
            "Require Import P.L.",
            f"Require Import P.L P.A. Module M. {OTHER} End M. Module N := M. Import N.",
            "L.f",
        ),
        (
            "Require Import P.L.",
            "Require Import P.L P.A. Section S. Variable f : bool. End S.",
            "f",
        ),
        ("Local Definition f := 1.", "Require Import P.A.", "A.f"),
    ],
)
def test_a_global_is_written_so_that_it_means_the_same(
    coq, ltac, write, tmp_path, home, site, written
):
    user = f"{site}\n{USE}"
    write(PROJECT, L="Definition f := 0.", O=OTHER, A=f"{home} Ltac t := pose f.", B=user)
    assert f"pose {written}. Show" in inlined(coq, ltac, tmp_path, "L.v", "O.v", "A.v", "B.v")


@pytest.mark.parametrize(
    "use",
    ["Ltac t := pose (f _ I). Arguments f {A}.", "Local Arguments f {A}. Ltac t := pose (f I)."],
)
def test_a_global_with_other_implicit_arguments_is_refused(ltac, write, use):
    write(PROJECT, A=f"Definition f A (x : A) := x. {use}", B=f"Require Import P.A.\n{USE}")
    assert refusals(ltac, "inline t") == ["global-differs"]


@pytest.mark.parametrize(
    ("home", "site", "written"),
    [
        ("Module M. Definition f := 0. End M. Ltac t := pose M.f.", f"Module M. {OTHER} End M.", "A.M.f"),
        ("Ltac t := pose true.", "Definition true := 0.", "Datatypes.true"),
    ],
)  # fmt: skip
def test_a_global_that_the_caller_hides_is_qualified(
    coq, ltac, write, tmp_path, home, site, written
):
    write(A=home, B=f"Require Import P.A. {site} Set Printing All.\n{USE}")
    assert f"pose {written}. Show" in inlined(coq, ltac, tmp_path, "A.v", "B.v")


def test_ssreflects_cast_means_what_coqs_does(coq, ltac, write, tmp_path):
    write(A="Ltac t := exact (I : True). Require Import ssreflect. Goal True. t. Qed.")
    assert "True. exact (I : True)" in inlined(coq, ltac, tmp_path, "A.v")


def test_a_name_in_an_open_section_has_no_full_name_yet(ltac, write):
    section = "Section S. Definition f := 0. Ltac t := pose f. Import M."
    write(PROJECT, A=f"Module M. {OTHER} End M. {section}\n{USE} End S.")
    assert refusals(ltac, "inline t") == ["global-differs"]


@pytest.mark.parametrize(
    ("definition", "proof", "inlined"),
    [
        ("d x := intro x", "d n; reflexivity", "intro n; reflexivity"),
        ("d x := destruct x", "intro n. d n; reflexivity", "destruct n; reflexivity"),
        ("d t := t; reflexivity", "d intro", "let t := intro in t; reflexivity"),
        ("d t := intro; t", "d reflexivity", "let t := reflexivity in intro; t"),
        ("d x := pose x; split", "intro. d 0", "let x := constr:(0) in pose x; split"),
        ("d t := t; split", "d ltac:(intro (* any *) m)", "intro (* any *) m; split"),
        ("d t := t; split", "d ltac:(intro m)", "intro m; split"),
    ],
)
def test_inline_passes_arguments_on(coq, ltac, write, tmp_path, definition, proof, inlined):
    write(A=f"Ltac {definition}. Goal forall n : nat, n = n. {proof}. Qed.")
    assert ltac("inline", "d", "--write").exit_code == 0
    assert f"{inlined}. Qed" in (tmp_path / "A.v").read_text()
    coq.compile("A.v")


@pytest.mark.parametrize(
    ("between", "unverified", "verified"),
    [
        ("Require Import ssrbool.", "misread", []),
        ('Notation "0" := true.', "notation-differs", ["not-confirmed"]),
    ],
)
def test_coq_decides_what_an_inlined_term_means(coq, ltac, write, between, unverified, verified):
    write(A=f"Ltac t := pose (Some 0).\n{between}\nGoal True. t. exact I. Qed.\n")
    assert refusals(ltac, "inline t") == [unverified]
    assert refusals(ltac, "inline t --verify") == verified


@pytest.mark.parametrize(
    ("body", "use", "written"),
    [
        (":= split; idtac", "split; t; idtac", "split; split; idtac; idtac"),
        (":= split; idtac", "split; t; [ idtac .. ]", "split; split; idtac; [ idtac .. ]"),
        ("k := split; k", "t ltac:(split; idtac)", "split; split; idtac"),
        (":= split; idtac", "split; try t", "split; try (split; idtac)"),
        (":= split; idtac", "split; t || idtac", "split; (split; idtac) || idtac"),
        (":= split; [ | ]; idtac", "split; t", "split; (split; [ | ]; idtac)"),
        (":= [> idtac .. ]; idtac", "split; t", "split; ([> idtac .. ]; idtac)"),
        (":= split; let x := I in pose x", "split; t; idtac", "split; (split; let x := I in pose x); idtac"),
    ],
)  # fmt: skip
def test_a_chain_has_parentheses_only_where_it_needs_them(edited, body, use, written):
    text = f"Ltac t {body}. Goal (True /\\ True) /\\ True /\\ True.\n{use}.\nShow. Abort."
    assert edited(text, "inline t").split("\n")[1] == f"{written}."


def test_ssreflect_clears_the_hypothesis_that_is_spelled_like_the_variable(edited):
    tactics = "Require Import ssreflect. Ltac t h := apply: h. Ltac u F := t F."
    text = f"{tactics} Lemma l (F : False -> True) : True. u F. Show. Abort."
    assert "u F := let h := F in apply: h" in edited(text, "inline t")


@pytest.mark.parametrize("sign", ["|-", "=>", ","])
def test_a_sign_of_a_pattern_that_a_notation_takes_over_is_refused(ltac, write, sign):
    body = "match goal with _ : True, _ : False |- True => idtac end"
    write(
        A=f"""Ltac t := {body}. Reserved Notation "a {sign} b 'ok'" (at level 40). Ltac u := t."""
    )
    assert refusals(ltac, "inline t") == ["misread"]


@pytest.mark.parametrize("step", ["move: z", "move: (id z)", "case: z", "elim: z"])
def test_a_global_that_ssreflect_looks_up_again_is_not_qualified(edited, step):
    tactic = f"Require Import ssreflect. Axiom z : 0 = 0. Ltac t := {step}."
    text = f"{tactic} Lemma l (z : 1 = 2) : 2 = 3. t. Show. Abort."
    assert f"{step}. Show" in edited(text, "inline t")
