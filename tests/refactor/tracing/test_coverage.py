import json

import pytest
from support.browser import driven
from support.git import commit

A = """Ltac step :=
  match goal with
  | H : False |- _ => destruct H
  | H : _ /\\ _ |- _ => destruct H
  | |- ~ _ => fail 1
  | |- _ /\\ _ => idtac; split
  | |- _ \\/ _ => idtac; left
  end.
Ltac finish := first [ reflexivity | assumption | idtac "</script>"; fail ].
Tactic Notation "crush" := repeat step; try finish.
Ltac idle := split; auto.
Ltac twice n := match n with O => n | S ?m => constr:(S (S m)) end.
"""
B = """Require Import P.A.
Lemma both (P Q : Prop) : P /\\ Q -> Q /\\ P. intro. crush. Qed.
Goal ~ False. try step. let n := twice 1 in idtac. auto. Qed.
"""


@pytest.fixture(autouse=True)
def project(coq, write):
    write({"_CoqProject": "-Q . P A.v B.v"}, A=A, B=B)


def test_each_part_is_counted(ltac):
    branches = json.loads(ltac("coverage", "--json").stdout)["branches"]
    assert [(b["line"], b["kind"][0], b["tried"], b["succeeded"]) for b in branches] == [
        (1, "d", 5, 2),
        (3, "c", 5, 0),
        (4, "c", 5, 1),
        (5, "c", 4, 0),
        (6, "c", 4, 1),
        (7, "c", 3, 0),
        (9, "d", 2, 2),
        (9, "a", 2, 0),
        (9, "a", 2, 2),
        (9, "a", 0, 0),
        (10, "n", 1, 1),
        (11, "d", 0, 0),
        (12, "d", 1, 1),
        (12, "c", 1, 0),
        (12, "c", 1, 1),
    ]


def test_a_clause_that_works_by_failing_is_not_called_idle(ltac, tmp_path):
    lines = [line.split(": ")[0].strip() for line in ltac("coverage").stdout.splitlines()]
    assert lines == [
        "Never called:",
        "A.v:11",
        "Never succeeded:",
        *(f"A.v:{n}" for n in (3, 7, 9, 9, 12)),
    ]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["A.v", "B.v", "_CoqProject"]


def test_a_clause_that_is_tried_often_and_rarely_succeeds_is_listed(ltac, write):
    write(B=f"{B}Goal True. do 1500 try step. split. Qed.")
    assert "rarely succeeded:\n  A.v:4: in step: H : _ /\\ _" in ltac("coverage").stdout


def test_a_file_that_does_not_build_is_named(ltac, write):
    write(B=f"{B}Check absent.")
    result = ltac("coverage")
    assert result.exit_code == 1 and "B.v:4: Coq stopped here" in result.stderr


@pytest.mark.desktop
def test_the_lcov_file_and_the_page(ltac, tmp_path):
    ltac("coverage", "--lcov", "c.info", "--html", "c.html")
    records = (tmp_path / "c.info").read_text().splitlines()
    assert {"SF:A.v", "FNDA:5,P.A.step@1", "BRDA:4,0,1,1", "DA:3,0", "end_of_record"} <= set(
        records
    )
    script = """
      seen.rows = all("#rows .row").length;
      byName("only").value = "never"; byName("only").onchange(); type("finish");
      all("#rows .row").at(-1).click();
      seen.never = all("#rows .row").map((row) => row.lastChild.textContent.trim());
      seen.line = all("#source .selected")[0].lastChild.textContent;
      data.branches = Array(100000).fill(data.branches[0]); byName("only").value = ""; type("");
      seen.many = [byName("count").textContent, all("#rows .row").length < 100];
    """
    seen = driven(tmp_path / "c.html", script)
    assert (seen["rows"], seen["many"]) == (15, ["100000 shown", True])
    assert seen["never"] == ["· reflexivity", '· idtac "</script>"; fail']
    assert seen["line"] == A.splitlines()[8]


def unexercised(result):
    return [one["line"] for one in json.loads(result.stdout)["unexercised"]]


def test_verify_names_the_changed_clauses_that_no_proof_runs(ltac, write):
    assert unexercised(ltac("fix", "--verify", "--json")) == [7]
    assert (
        "A.v:7: in `P.A.step`, the clause `|- _ \\/ _ => idtac; left`"
        in ltac("fix", "--verify").stderr
    )
    write(A=A.replace("Ltac step", "Ltac last := left.\nLtac step").replace("; left\n", "; last\n"))
    assert unexercised(ltac("inline", "last", "--verify", "--json")) == [8]


def test_migrate_names_them_too(ltac):
    assert unexercised(ltac("migrate", "--only", "step", "--json")) == [3, 7]


def test_diff_names_them_too(ltac, write, tmp_path):
    commit(tmp_path)
    write(A=A.replace("; left", "; right").replace("idtac; split", "constructor"))
    assert unexercised(ltac("diff", "--verify", "--json")) == [7]
