"""No answer is not agreement, and a fault holds back only what depends on it."""

import json
import re

import pytest
from support.git import commit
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
    assert "B.v: Coq's toplevel was killed by signal 11" in report["unchecked"][-1]["cause"]
    assert (report["verified"], [proof["status"] for proof in report["proofs"]]) == (
        False,
        ["kept"],
    )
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


def test_a_compiled_file_of_another_text_is_not_used(project, ltac, coq, write, tmp_path):
    project(
        A="Definition n := 1.",
        B="Require Import P.A. Ltac t := idtac; exact (eq_refl 2).\nGoal n = 2. t. Qed.",
    )
    write(Older="Definition n := 2.")
    coq.run("-Q", ".", "P", "A.v", folder=tmp_path)
    (tmp_path / "Older.v").replace(tmp_path / "A.v")
    assert ltac("coverage").exit_code == 0


def test_an_answer_is_not_kept_when_a_flag_loads_a_file(project, ltac, write):
    project()
    write({"_CoqProject": "-Q . P -arg -l -arg More.v A.v B.v"}, More="Check 0.")
    assert ltac("coverage").exit_code == 0
    write(More="Check absent.")
    assert ltac("coverage").exit_code == 1


@pytest.mark.parametrize(
    "text",
    [
        "Goal True /\\ True. split. par: exact I. Qed.",
        'Require Extraction. Definition n := 0. Extraction "ml/n.ml" n.',
        "Require Lib.Compiled.",
        'Goal True. Redirect "log" used. Qed.',
        "Lemma given : True. Proof I.",
    ],
)
def test_a_file_that_builds_is_not_said_to_fail(project, ltac, coq, write, tmp_path, text):
    project(B=f"Require Import P.A. {text}\nGoal True. used. Qed.")
    write({"_CoqProject": "-Q . P -Q lib Lib A.v B.v", "ml/keep": "", "lib/Compiled.v": ""})
    coq.run("-Q", "lib", "Lib", "lib/Compiled.v", folder=tmp_path)
    (tmp_path / "lib/Compiled.v").unlink()
    assert answer(ltac, "rename used split_it --verify")["unchecked"] == []
    assert answer(ltac, "coverage")["branches"][0]["tried"] == text.count("used") + 1
    assert answer(ltac, "trace B.v:2")["goals"] == []
    assert [path.name for path in (tmp_path / "ml").iterdir()] == ["keep"]


def test_a_proof_that_fails_with_both_versions_hides_no_later_call(project, ltac, write, tmp_path):
    project(B=f"{USER}Goal False. split. Qed.\nGoal True /\\ True. used. all: exact I. Qed.")
    commit(tmp_path)
    write(A=TACTICS.replace("split", "repeat split"))
    replay = answer(ltac, "diff --verify")["definitions"][0]["replay"]
    assert (replay["agreed"], replay["first_difference"]["line"]) == (1, 4)
