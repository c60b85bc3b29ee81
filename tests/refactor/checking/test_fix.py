import json
import os
import pty
import shutil
import subprocess
import sys

import pytest
from support import ROOT

import refactor
from semantics import LtacError, Transformer, parse_tactic

BEFORE = "Goal True.\nidtac; split.\nQed.\n"
AFTER = "Goal True.\nsplit.\nQed.\n"


def test_prints_a_diff_and_touches_nothing(ltac, write, tmp_path):
    write(A=BEFORE)
    result = ltac("fix")
    assert result.exit_code == 0
    assert result.stdout == (
        "--- a/A.v\n+++ b/A.v\n@@ -1,3 +1,3 @@\n Goal True.\n-idtac; split.\n+split.\n Qed.\n"
    )
    assert "Would make 1 change in 1 of 1 file" in result.stderr
    assert (tmp_path / "A.v").read_text() == BEFORE


def test_json_lists_changes_and_what_was_left_alone(ltac, write):
    write(A=BEFORE + "Ltac t k := try (try k).")
    report = json.loads(ltac("fix", "--json").stdout)
    assert report["changes"] == [
        {
            "path": "A.v",
            "line": 2,
            "rule": "idtac-before",
            "before": "idtac; split",
            "after": "split",
            "assumptions": [],
        }
    ]
    assert [(entry["line"], entry["rule"]) for entry in report["left_alone"]] == [(4, "try-try")]
    assert "`k` is a parameter" in report["left_alone"][0]["reason"]


SAVED_AS = {
    "plain": lambda text: text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 1).encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "latin-1": lambda text: f"(* é \f *)\n{text}".encode("latin-1"),
    "tabs": lambda text: text.replace("\n", "\n\t").encode(),
    "no final newline": lambda text: text.removesuffix("\nQed.\n").encode(),
    "far apart": lambda text: (text + "\n" * 9 + text).encode(),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_git_apply_and_write_keep_every_other_byte(ltac, write, tmp_path, save):
    path = tmp_path / "é t" / "A b.v"
    write({"é t/A b.v": save(BEFORE)})
    subprocess.run(["git", "apply"], input=ltac("fix").stdout_bytes, cwd=tmp_path, check=True)
    assert path.read_bytes() == save(AFTER)
    path.write_bytes(save(BEFORE))
    assert ltac("fix", "--write").exit_code == 0
    assert path.read_bytes() == save(AFTER)
    assert ltac("fix").stdout == ""


def test_an_unreadable_file_does_not_stop_the_others(ltac, write, tmp_path):
    broken = "Goal True. idtac; split.\n  (* open"
    write(A=broken, B=BEFORE, C=BEFORE.encode("utf-16"))
    result = ltac("fix", "--write")
    assert result.exit_code == 2
    assert "A.v:2:3: this comment is never closed" in result.stderr
    assert "C.v:1:1: UTF-16" in result.stderr
    assert [(tmp_path / name).read_text() for name in ("A.v", "B.v")] == [broken, AFTER]


def test_verilog_build_folders_and_empty_files_are_passed_over(ltac, write):
    write({"_build/A.v": BEFORE, "_opam/A.v": BEFORE}, Empty="", Chip="module m;\nendmodule\n")
    result = ltac("fix")
    assert (result.exit_code, result.stdout) == (0, "")
    assert "Chip.v: this is Verilog" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere: no such file or folder"),
        (["--select", "simplfy"], "did you mean `simplify`?"),
    ],
)
def test_bad_usage(ltac, write, arguments, message):
    write(A=BEFORE)
    result = ltac("fix", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_ignore(ltac, write):
    write(A=BEFORE)
    assert ltac("fix", "--ignore", "idtac-before").stdout == ""


@pytest.mark.parametrize(
    "project",
    [
        {"_CoqProject": "-Q src Lib # the sources"},
        {"_RocqProject": '\ufeff-R "src" Lib\r\nCOQFLAGS = "-w all"\r\n'},
        {"dune-project": "(lang dune 3.8)", "src/dune": "(coq.theory (name Lib)) ; comment"},
        {},
    ],
    ids=["_CoqProject", "_RocqProject", "dune", "bare"],
)
def test_notations_are_learnt_from_required_files(ltac, write, project):
    write(project)
    write(
        {
            "src/N.v": 'Tactic Notation "wrap" tactic(t) := try t.',
            "src/U.v": "From Lib Require Import N. Goal True. do 1 (wrap left); split.",
        }
    )
    assert "Goal True. (wrap left); split." in ltac("fix", "src/U.v").stdout


def test_a_broken_project_file_names_its_line(ltac, write):
    write({"_CoqProject": 'A.v\n-Q "src'}, A=BEFORE)
    result = ltac("fix")
    assert result.exit_code == 2
    assert "_CoqProject:2: this quotation mark is never closed" in result.stderr


def test_the_examples_are_fixed_alike_without_coq(ltac, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "imp", tmp_path, dirs_exist_ok=True)
    with_coq = ltac("fix").stdout
    monkeypatch.setenv("COQC", "no-such-compiler")
    assert ltac("fix").stdout == with_coq != ""


def test_a_terminal_gets_colour_and_no_escape_from_the_file(write, tmp_path):
    write(A=f"(* \x1b]0;title\x07 *)\n{BEFORE}")
    reader, writer = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": ""}
    command = [sys.executable, "-m", "refactor", "fix"]
    subprocess.run(command, cwd=tmp_path, stdout=writer, env=environment, check=True)
    shown = os.read(reader, 4096)
    assert b"\x1b[32m+split." in shown
    assert b"\x1b]0" not in shown


def test_parse_shows_the_tree_and_the_core(ltac, write):
    write(A="(* é *) Ltac t := try split.")
    assert (
        ltac("parse").stdout
        == "A.v:1: ltac\n  Binding  t := …\n    Try  try …\n      Call  split\n"
    )
    (file,) = json.loads(ltac("parse", "--core", "--json").stdout)["files"]
    assert file["sentences"] == [
        {
            "start": 9,
            "end": 29,
            "kind": "ltac",
            "opaque": False,
            "core": "t := each first [ split | idtac ]",
        }
    ]


def test_the_python_api_plans_and_writes(write, tmp_path):
    write(A=BEFORE)
    plan = refactor.fix(tmp_path)
    assert "+split." in plan.diff()
    plan.write()
    assert (tmp_path / "A.v").read_text() == AFTER


def test_a_transformer_that_would_regroup_is_refused(write, tmp_path):
    class Careless(Transformer):
        def leave_Call(self, original, updated):
            return parse_tactic(" left; right")

    write(A="Goal True. try split.")
    with pytest.raises(LtacError, match="would not be read as the tree"):
        refactor.transform(tmp_path, Careless())


def test_one_run_uses_what_mending_a_callee_shows(ltac, write, tmp_path):
    write(
        A="Ltac a := lazymatch goal with _ => exactly_once idtac | _ => split; fail end.\n",
        B="Require Import A.\nLtac b := try (once a).\n",
    )
    ltac("fix", "--write")
    assert (tmp_path / "B.v").read_text().endswith("Ltac b := try a.\n")
    assert ltac("fix").stdout == ""
