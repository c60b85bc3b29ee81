"""Against the real dune."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import missing

TACTIC = "Ltac tidy := exact I.\n"


@pytest.fixture
def language(coq, write, monkeypatch):
    """Writes a `dune-project`, and gives the word that starts this Coq's stanzas."""
    if shutil.which("dune") is None:
        missing("needs dune 3.21 or later, which conda-forge has as `ocaml-dune`")
    monkeypatch.setenv("PATH", str(Path(coq.command[0]).parent), prepend=":")
    word, version = ("rocq", "0.11") if coq.version >= (9, 0) else ("coq", "0.8")
    write({"dune-project": f"(lang dune 3.21)\n(using {word} {version})\n"})
    return word


def theory(language, fields):
    return f"({language}.theory {fields} (mode vo))\n"


def test_verify_builds_the_files_that_dune_generates(language, ltac, write, tmp_path):
    rule = '(rule (with-stdout-to Made.v (echo "Definition made := True.")))'
    write({"dune": theory(language, "(name P)") + rule}, A=TACTIC)
    write(B="From P Require Import A Made. Goal made. tidy. Qed.")
    result = ltac("rename", "tidy", "close", "--verify", "--write")
    assert (result.exit_code, "warning" in result.stderr) == (0, False), result.stderr
    assert "close." in (tmp_path / "B.v").read_text()
    assert not (tmp_path / "_build").exists()


def test_verify_finds_a_use_in_a_generated_file(language, ltac, write):
    made = "From P Require Import A. Goal True. tidy. Qed."
    rule = f'(rule (with-stdout-to Made.v (echo "{made}")))'
    write({"dune": theory(language, "(name P)") + rule}, A=TACTIC)
    write(B="From P Require Import A Made.")
    result = ltac("rename", "tidy", "close", "--verify", "--json")
    [refusal] = json.loads(result.stdout)["refusals"]
    assert refusal["code"] == "not-confirmed"
    assert "Made.v" in refusal["message"]


def test_an_error_keeps_its_line_under_dune(language, ltac, write):
    write({"dune": theory(language, "(name P)")}, A=f"{TACTIC}Goal True. tidy. Qed.\nCheck absent.")
    result = ltac("rename", "tidy", "close", "--verify")
    assert result.exit_code == 1
    assert "A.v:3:" in result.output and "absent was not found" in result.output


def test_coq_is_run_directly_when_dune_fails(language, ltac, write):
    write({"dune": theory(language, "(name P) (theories Absent)")}, A=TACTIC)
    result = ltac("rename", "tidy", "close", "--verify")
    assert result.exit_code == 0
    assert "dune could not build the copy" in result.stderr and "Absent" in result.stderr


@pytest.mark.parametrize(
    "stanzas",
    [
        "THEORY (name P) (modules (:standard \\ B)))",
        "(include_subdirs qualified) THEORY (name P))",
        "(include_subdirs qualified) (dirs :standard \\ s) THEORY (name P))",
        "(include_subdirs qualified) (data_only_dirs s*) THEORY (name P))",
        "(include_subdirs qualified) (dirs _t) THEORY (name P))",
        "(subdir s THEORY (name P)))",
    ],
)
def test_the_files_of_a_project_are_those_that_dune_compiles(
    language, ltac, write, tmp_path, stanzas
):
    text = "Goal True. idtac; exact I. Qed."
    write({"dune": stanzas.replace("THEORY", f"({language}.theory (mode vo)")}, A=text, B=text)
    write({"s/C.v": text, "_t/D.v": text})
    ours = {one["path"] for one in json.loads(ltac("check", "--json").stdout)["findings"]}
    built = subprocess.run(
        ["dune", "build", "--root=.", "--display=short", "--cache=disabled"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert built.returncode == 0, built.stderr
    assert ours == {f"{name}.v" for name in re.findall(r"(\S+)\.\{glob,vo\}", built.stderr)}


def test_counts_are_exact_whatever_dune_would_show(language, ltac, write, monkeypatch):
    monkeypatch.setenv("CLICOLOR_FORCE", "1")
    proof = "Ltac t := idtac. Goal True. do 10000 t. exact I. Qed."
    write({"dune": theory(language, "(name P)")}, A=proof)
    report = json.loads(ltac("coverage", "--json").stdout)
    assert ([branch["tried"] for branch in report["branches"]], report["errors"]) == ([10_000], [])


def test_another_term_is_seen_amid_much_output(language, ltac, write, monkeypatch):
    monkeypatch.setenv("CLICOLOR_FORCE", "1")
    monkeypatch.setattr("refactor.changes.moving.notation_obstacles", lambda *_: [])
    monkeypatch.setattr("refactor.changes.expansion.Expansion._is_resolved_at_use", False)
    noise = f'Goal True. do 9000 idtac "{"noise " * 9}". Abort.\n'
    text = f'Ltac t := exact 2. Notation "2" := 7.\n{noise}Definition d : nat. t. Defined.\n{noise}'
    write({"dune": theory(language, "(name P)")}, A=text)
    [refusal] = json.loads(ltac("inline", "t", "--verify", "--json").stdout)["refused"]
    assert "A.v:3:" in refusal and "defines another term" in refusal


def test_a_session_sees_the_files_that_dune_generates(language, ltac, write):
    rule = '(rule (with-stdout-to Made.v (echo "Definition made := True.")))'
    write({"dune": theory(language, "(name P)") + rule}, A=TACTIC)
    write(B="From P Require Import A Made.\nGoal made. tidy. Qed.")
    assert json.loads(ltac("trace", "B.v:2", "--json").stdout)["goals"] == []
