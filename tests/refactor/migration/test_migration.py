import random
import shutil

import pytest
from support import CASES, ROOT
from support.definitions import observations, observing, random_definitions

FILES = sorted(CASES.glob("migrate/*.v"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_prints_the_same_and_then_stays_as_it_is(coq, migrated, tmp_path, path):
    before = coq.output(path.read_text())
    first = migrated("--no-verify")
    text = (tmp_path / "Probe.v").read_text()
    assert "Ltac2 " in text and coq.output(text) == before
    second = migrated("--no-verify")
    assert (tmp_path / "Probe.v").read_text() == text
    assert all(entry["status"] == first[name]["status"] for name, entry in second.items())


@pytest.mark.parametrize("seed", [1, 2, 3, 5])
def test_random_definitions_agree_on_one_goal_several_and_none(coq, migrated, tmp_path, seed):
    before = coq.output(observing(*random_definitions(random.Random(seed), 50)))
    report = migrated("--no-verify")
    assert sum(entry["status"] != "kept" for entry in report.values()) > 30
    assert observations(coq.output((tmp_path / "Probe.v").read_text())) == observations(before)


def test_a_local_function_may_return_only_its_parameter(coq, migrated, tmp_path):
    before = coq.output(
        """Ltac collect F :=
  let rec go acc :=
    match goal with
    | H : nat |- _ => match acc with context [ H ] => fail 1 | _ => go (@F H acc) end
    | _ => acc
    end in
  let all := go O in eval cbv beta in all.
Goal forall a b : nat, True. intros. let v := collect plus in idtac v. Abort."""
    )
    assert migrated("--no-verify")["collect"]["status"] != "kept"
    assert coq.output((tmp_path / "Probe.v").read_text()) == before


def test_a_built_in_tactic_passed_by_name_keeps_its_meaning(coq, migrated, tmp_path):
    before = coq.output(
        """Ltac call t := t. Ltac auto := idtac "not Coq's".
Ltac idle := pose I; call intros.
Ltac hidden := pose I; call auto.
Ltac reduce := pose I; call red.
Ltac local := let f t := t in f assumption.
Goal ~ False. reduce. idle. hidden. Show. intro. local. Qed."""
    )
    report = migrated("--no-verify")
    assert (report["reduce"]["status"], report["local"]["status"]) == ("native", "native")
    assert coq.output((tmp_path / "Probe.v").read_text()) == before


def test_the_examples_build_after_migration(coq, migrated, tmp_path):
    shutil.copytree(ROOT / "examples" / "imp", tmp_path, dirs_exist_ok=True)
    assert {entry["status"] for entry in migrated().values()} <= {"native", "mixed"}
    coq.build()


def test_tokens_are_repaired_downstream_and_only_there(coq, migrated, write, tmp_path):
    uses = 'Notation "f $ x" := (f x) (at level 60).\nCheck fun k => (S$k, {n : nat &n = k}).\n'
    patterns = "Goal True /\\ True -> True. intros (a&b). exact a. Qed.\n"
    write(
        {"_CoqProject": "-Q . P A.v B.v C.v"},
        A="Ltac go := intros; auto.\r\n",
        B=f"Require P.A.\n{uses}{patterns}",
        C=uses,
    )
    before = coq.build()
    migrated("A.v")
    assert coq.build() == before
    repaired = uses.replace("$k", "$ k").replace("&n", "& n")
    assert (tmp_path / "B.v").read_text() == f"Require P.A.\n{repaired}{patterns}"
    assert (tmp_path / "C.v").read_text() == uses
    assert b"\n" not in (tmp_path / "A.v").read_bytes().replace(b"\r\n", b"")


@pytest.mark.parametrize("sees_library", [True, False])
def test_modules_named_like_those_of_ltac2_keep_their_meaning(
    coq, migrated, write, tmp_path, monkeypatch, sees_library
):
    write(
        {"_CoqProject": "-Q . P Own.v A.v B.v"},
        Own="Module Option. Definition mine := 0. End Option.",
        A="Require List String P.Own. Import Own. Ltac go := intros; auto.\n"
        "Import List. Module S := String. Import Option. Check (rev, S.length, mine).",
        B="Require Bool P.A. Export Bool. Module Int. End Int. Import Int. Check negb_orb.",
    )
    before = coq.build()
    if not sees_library:
        monkeypatch.setattr("refactor.project.libraries.library_mappings", list)
    migrated("--no-verify")
    assert coq.build() == before
    text = (tmp_path / "A.v").read_text()
    assert "Import Lists.List. Module S := Strings.String. Import Own.Option." in text


def test_one_at_a_time_ends_with_one_header_and_direct_calls(coq, migrated, write, tmp_path):
    write(
        {"_CoqProject": "-Q . P A.v"},
        A="""Ltac early H := apply H; auto.
Section S. Variable v : nat.
  Ltac local := exists v; auto.
  Goal exists n, n = v. local. Qed.
End S.
Ltac helper x := let h := fresh in assert (h : x = x); trivial.
Ltac late x := helper x; split.
Goal True. late 0. Qed.
""",
    )
    assert set(migrated("--only", "late")) == {"late", "helper"}
    assert migrated("--only", "early")["early"]["exercised"] is False
    assert migrated()["local"]["exercised"] is True
    text = (tmp_path / "A.v").read_text()
    assert text.count("Require Import Ltac2") == text.count("Default Proof Mode") == 1
    assert (tmp_path / "Ltac2Support.v").read_text().count("Ltac2 as_constr") == 1
    assert "Ltac2 late x := helper x; split." in text
    coq.build()


def test_what_coq_rejects_goes_back_and_the_rest_stays_migrated(coq, migrated, write, tmp_path):
    """Ltac2 inserts no coercion around a variable, which only Coq can tell is needed."""
    others = "".join(f"Ltac step{n} := idtac; try clear.\n" for n in range(8))
    write(
        {"_CoqProject": "-Q . P A.v B.v"},
        A=f"""Definition number (b : bool) := if b then 1 else 0.
Coercion number : bool >-> nat.
{others}Ltac note b := try pose (next := S b).
Ltac all b := {"".join(f"step{n}; " for n in range(8))}note b.
""",
        B="Require Import P.A. Goal True. all true. Show. exact I. Qed.",
    )
    before = coq.build()
    report = migrated()
    assert [name for name, entry in report.items() if entry["sent_back"]] == ["note"]
    assert report["note"]["reason"] == (
        "Coq: B.v:1: this step leaves other goals: `|- True` in place of `next := S true : nat |- True`"
    )
    assert report["all"]["status"] == "mixed"
    assert coq.build() == before
