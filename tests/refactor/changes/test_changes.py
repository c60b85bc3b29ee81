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


def test_verify_tells_what_was_warnings(coq, ltac, write):
    write(A=A, B=B + "Check missing.\n")
    assert "does not build as it is" in ltac("rename", "both", "two", "--write", "--verify").output


def test_fix_with_verify_and_settings(coq, ltac, write, tmp_path):
    noisy = "Goal True. idtac; exact I. Qed.\n"
    write({"ltac.toml": 'exclude = ["B.v"]\n'}, A=noisy, B=noisy)
    assert ltac("fix", "--write", "--verify").exit_code == 0
    assert [(tmp_path / name).read_text() == noisy for name in ("A.v", "B.v")] == [False, True]


def test_the_graph_commands_read_callers_in_ltac2(ltac, write):
    write(A="Require Import Ltac2.Ltac2.\nLtac a := idtac.\nLtac2 b () := ltac1:(a).\n")
    assert ltac("unused").stdout == "A.v:2: A.a\nA.v:3: ltac2 A.b\n"
    assert ltac("unused", "--keep", "b").exit_code == 0
    assert "A.v:3: ltac2 A.b" in ltac("impact", "a").stdout
