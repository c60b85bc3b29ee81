"""Support files, headers, and later runs."""

import shutil
import subprocess

import pytest
from conftest import missing

import refactor

BOUND = "Require Import Lia.\nLtac bound n := assert (0 <= n) by lia; easy.\n"
USER = "Require Import P.A.\nLemma it (n : nat) : n = n.\nProof. bound n. Qed.\n"


def texts(folder):
    return {path.name: path.read_text() for path in folder.glob("*.v")}


def test_a_library_is_loaded_only_where_it_was(coq, write, migrated, tmp_path):
    write({"_CoqProject": "-Q . P\r\nA.v\r\nC.v\r\n"}, A=BOUND, C="Ltac t := split; tauto.\n")
    assert migrated()["bound"]["wrapped"] == 2
    coq.build()
    after = texts(tmp_path)
    assert "Lia" not in after["Ltac2Support.v"] + after["C.v"] and "fresh" not in "".join(after)
    assert 'Ltac2 Notation "lia"' in after["Ltac2Support_Lia.v"]
    listed = b"-Q . P\r\nLtac2Support.v\r\nLtac2Support_Lia.v\r\nA.v\r\nC.v\r\n"
    assert (tmp_path / "_CoqProject").read_bytes() == listed


def test_a_lone_file_keeps_its_helpers(coq, write, migrated, tmp_path):
    write(A=f"Ltac early := split; tauto.\n{BOUND}")
    assert {entry["status"] for entry in migrated().values()} == {"native"}
    assert list(texts(tmp_path)) == ["A.v"]
    assert coq.output(texts(tmp_path)["A.v"]) == ""


def test_a_file_of_that_name_is_not_overwritten(coq, write, migrated, tmp_path):
    write({"_CoqProject": "-Q . P Ltac2Support.v A.v"}, A=BOUND, Ltac2Support="Check 0.\n")
    migrated()
    assert texts(tmp_path)["Ltac2Support.v"] == "Check 0.\n" and coq.build()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("(* Licence *)\n\n(** About t. *)\n{}", "(* Licence *)\n\n{}\n\n(** About t. *)\nLtac2 t"),
        ("Require Bool. (* why *)\n(** About t. *)\n{}", "(* why *)\n{}\n(** About t. *)\nLtac2 t"),
        ("Require Bool. {}", "Require Bool.\n{}\n Ltac2 t"),
    ],
)
def test_the_header_leaves_each_comment_with_its_sentence(write, migrated, tmp_path, before, after):
    write(A=before.format("Ltac t := split; auto.\n"))
    migrated("--no-verify")
    header = 'From Ltac2 Require Import Ltac2.\nSet Default Proof Mode "Classic".'
    assert after.format(header) in texts(tmp_path)["A.v"]


@pytest.mark.slow
def test_folder_by_folder_the_bridges_go(coq, write, migrated, tmp_path):
    write({"_CoqProject": "-Q . P\nA.v\nB.v\n"}, A=BOUND, B=USER)
    assert migrated("A.v", "--proofs", "--closed")["bound"]["bridge"]
    assert texts(tmp_path)["B.v"] == USER
    assert migrated("B.v", "--proofs")["it"]["status"] == "native"
    assert "Ltac bound" in texts(tmp_path)["A.v"]
    assert not migrated("--proofs", "--closed")["bound"]["bridge"]
    coq.build()
    done = texts(tmp_path)
    assert "Ltac " not in done["A.v"] and "Proof. bound n. Qed." in done["B.v"]
    assert migrated("--proofs", "--closed")["it"]["reason"] == "it was migrated before"
    assert texts(tmp_path) == done


def test_proofs_can_follow_their_tactics_in_a_later_run(coq, write, migrated, tmp_path):
    write(
        {"_CoqProject": "-Q . P\nA.v\n"},
        A="Ltac go := intros; auto.\nLemma it : True /\\ True. Proof. split. go. tauto. Qed.\n",
    )
    migrated()
    migrated("--proofs", "--closed")
    coq.build()
    assert texts(tmp_path)["A.v"].split("\n") == [
        "From P Require Import Ltac2Support.",
        "",
        "Ltac2 go () := intros; auto.",
        "Lemma it : True /\\ True. Proof. split. go (). tauto. Qed.",
        "",
    ]


def test_what_the_first_release_wrote_can_be_migrated_further(coq, write, migrated, tmp_path):
    write(
        A="""Ltac early x := exists x; tauto.
From Ltac2 Require Import Ltac2.
Set Default Proof Mode "Classic".

Local Ltac2 as_constr (v : Ltac1.t) : constr := Option.get (Ltac1.to_constr v).

Ltac2 late x := exists $x; ltac1:(easy).
Ltac late x := let run := ltac2:(x |- late (as_constr x)) in run constr:(x).
Goal exists n, n = 0. late 0. Qed.
"""
    )
    assert migrated("--proofs")["Goal"]["status"] == "native"
    text = texts(tmp_path)["A.v"]
    assert text.count("Require") == text.count("Ltac2 as_constr") == 1 and coq.output(text) == ""


@pytest.mark.parametrize("modules", ["", "\n (modules A B)"])
@pytest.mark.slow
def test_dune_builds_the_result(coq, write, migrated, tmp_path, modules):
    if not shutil.which("dune"):
        missing("needs dune")
    is_rocq = coq.version >= (9, 0)
    language, theories = ("rocq", " (theories Stdlib)") if is_rocq else ("coq", "")
    write(
        {
            "dune-project": f"(lang dune 3.21)\n(using {language} {'0.11' if is_rocq else '0.8'})\n",
            "src/dune": f"({language}.theory\n (name P) (mode vo){theories}{modules})\n",
            "src/A.v": BOUND,
            "src/B.v": USER,
        }
    )
    assert migrated("--proofs")["it"]["status"] == "native"
    assert "Ltac2)" in (tmp_path / "src/dune").read_text()
    done = subprocess.run(["dune", "build", "--root=."], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_the_diff_applies_with_its_new_file(ltac, write, tmp_path):
    write({"_CoqProject": "-Q . P\nA.v\n"}, A=BOUND)
    diff = ltac("migrate", "--no-verify").stdout
    subprocess.run(["git", "apply"], input=diff, text=True, cwd=tmp_path, check=True)
    assert set(texts(tmp_path)) == {"A.v", "Ltac2Support.v"}


def test_the_report_ends_with_what_would_free_the_most(ltac, write):
    steps = "".join(f"Lemma l{n} : True. Proof. idtac. hook. Qed.\n" for n in range(3))
    write(A=f"Ltac hook := idtac.\nLtac t := split; refine _.\n{steps}")
    lines = ltac("migrate", "--proofs", "--no-verify").stderr.splitlines()
    assert [line.split() for line in lines[-2:]] == [
        "4 4 `hook`, which is kept [placeholder], as at A.v:1".split(),
        "1 1 a form of `refine` that Ltac2 lacks, as at A.v:2".split(),
    ]


def test_the_function_plans_what_the_command_does(ltac, write, tmp_path, monkeypatch):
    write({"_CoqProject": "-Q . P\nA.v\nB.v\n"}, A=BOUND, B=USER)
    monkeypatch.chdir(tmp_path)
    plan = refactor.migrate(".", proofs=True, verify=False)
    assert plan.diff() == ltac("migrate", "--proofs", "--no-verify").stdout != ""
