"""No answer is not agreement, and a fault holds back only what depends on it."""

import json
import re

import pytest
from support.wrappers import wrap

TACTICS = "Ltac used := idtac; split.\nLtac other := idtac; exact I.\n"
USER = "Require Import P.A.\nGoal True. used. Qed.\n"
LOOP = "Goal True. repeat pose I. Abort.\n"


@pytest.fixture
def project(coq, write):
    return lambda **files: write({"_CoqProject": "-Q . P"}, **{"A": TACTICS, "B": USER, **files})


@pytest.fixture
def wrapped(coq, tmp_path_factory, monkeypatch):
    return lambda **scripts: wrap(coq, tmp_path_factory.mktemp("bin"), monkeypatch, **scripts)


def answer(ltac, command):
    return json.loads(ltac(*command.split(), "--json").stdout)


def places(entries):
    return [(entry["path"], entry["line"]) for entry in entries]


def test_a_migration_is_not_verified_by_a_file_that_timed_out(project, ltac):
    project(B=USER + LOOP)
    report = answer(ltac, "migrate --timeout 2")
    assert (report["verified"], places(report["unchecked"])) == (False, [("B.v", 1)])
    assert "did not finish in 2 seconds" in report["unchecked"][0]["cause"]
    assert [(d["name"], d["status"]) for d in report["definitions"]] == [
        ("used", "kept"),
        ("other", "native"),
    ]


def test_a_crash_of_the_toplevel_is_told(project, ltac, wrapped):
    project()
    wrapped(toplevel="kill -SEGV $$")
    report = answer(ltac, "migrate --proofs")
    assert "B.v: Coq's toplevel was killed by signal 11" in report["warnings"][0]
    assert [proof["status"] for proof in report["proofs"]] == ["native"]
    result = ltac("trace", "B.v:2")
    assert (result.exit_code, "killed by signal 11" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ('exec $COQ "$@" >/dev/null', "answer did not arrive"),
        ("exit 0", "wrote no .vo"),
        ("kill -KILL $$", "was killed by signal 9"),
    ],
)
def test_a_silent_coq_confirms_nothing(project, ltac, wrapped, script, cause):
    project()
    wrapped(compiler=f'case "$*" in */B.v*) {script};; esac')
    [refusal] = answer(ltac, "rename used split_it --verify")["refusals"]
    assert (refusal["code"], cause in refusal["message"]) == ("not-confirmed", True)
    result = ltac("coverage")
    assert (result.exit_code, cause in result.stderr) == (1, True)


def test_a_failing_proof_holds_back_only_the_edits_that_it_depends_on(project, ltac):
    broken = "Lemma broken : False. idtac; used. Qed.\nGoal True. idtac; other. Qed.\n"
    project(B=USER + broken, C="Require Import P.B.\nGoal False. idtac; exact broken. Qed.")
    report = answer(ltac, "fix --verify")
    assert places(report["changes"]) == [("A.v", 2), ("B.v", 4), ("C.v", 2)]
    assert places(report["unchecked"]) == places(report["left_alone"][-1:]) == [("B.v", 3)]
    assert answer(ltac, "rename other exact_i --verify")["files"] == ["A.v", "B.v"]
    assert "fails as it is" in answer(ltac, "rename used split_it --verify")["refused"][0]


def test_a_probe_that_coq_rejects_is_our_fault_and_costs_its_own_step(project, ltac):
    clash = 'Tactic Notation "ltac_probe_goals" string(s) := gfail.\nGoal True. other. Qed.\n'
    project(B=USER + clash)
    assert answer(ltac, "rename used split_it --verify")["unchecked"] == []
    [refusal] = answer(ltac, "rename other exact_i --verify")["refused"]
    assert "B.v:4:" in refusal and "a fault of ltac's" in refusal


def test_a_file_that_builds_only_without_probes_is_not_called_broken(project, ltac):
    project(B=f"{USER}Goal True /\\ True. split. Undo. split; used. Qed.")
    [refusal] = answer(ltac, "rename used split_it --verify")["refused"]
    assert "a fault of ltac's" in refusal and "as it is:" not in refusal


def test_the_original_is_observed_once(project, ltac, wrapped, write, tmp_path):
    project(B=f"{USER}Goal True. other. Qed.", C="Require Import P.B.")
    log = tmp_path / "log"
    wrapped(compiler=f'echo "$@" >> {log}')

    def compiled(command):
        log.write_text("")
        assert ltac(*command.split()).exit_code == 0
        return "".join(re.findall(r"/([A-C])\.v", log.read_text()))

    assert compiled("rename used split_it --verify") == "ABCABC"
    assert compiled("rename other exact_i --verify") == "ABC"
    assert compiled("rename other exact_i --verify") == compiled("coverage") == ""
    write(C="Require Import P.B. Check 0.")
    assert compiled("coverage") == "ABC"


def test_an_answer_is_not_kept_when_a_loaded_file_may_have_changed(project, ltac, write):
    project(B=f'{USER}Load "./More".')
    write({"_CoqProject": "-Q . P A.v B.v"}, More="Check 0.")
    assert ltac("coverage").exit_code == 0
    write(More="Check absent.")
    assert ltac("coverage").exit_code == 1
