import pytest

import refactor


@pytest.fixture(autouse=True)
def project(write):
    write(
        {"_CoqProject": "-Q . P A.v B.v"},
        A="Ltac one := split.\nLtac two := one; auto.\nLtac idle := left.\n",
        B="Require Import P.A.\nLemma both : True /\\ True.\nProof.\n  two.\nQed.\n",
    )


def test_the_graph_answers_as_the_commands_do(tmp_path):
    graph = refactor.Graph(tmp_path)
    assert graph.uses("two") == [(tmp_path / "B.v", 4, 3, False)]
    assert [(n.kind, n.name) for n in graph.impact("one")] == [
        ("definition", "P.A.two"),
        ("proof", "both"),
    ]
    assert graph.unused() == [("definition", "P.A.idle", tmp_path / "A.v", 3)]
    assert graph.unused(keep=["idle"]) == []
    edges = {(user.name, used.name) for user, used in graph.to_networkx().edges}
    assert edges == {("P.A.two", "P.A.one"), ("both", "P.A.two")}


@pytest.mark.parametrize(
    ("plan", "arguments"),
    [
        (lambda: refactor.rename(".", "two", "pair"), ("rename", "two", "pair")),
        (lambda: refactor.inline(".", "two", at=("B.v", 4)), ("inline", "two", "--at", "B.v:4")),
        (lambda: refactor.extract("B.v", "4", "step"), ("extract", "B.v:4", "step")),
    ],
)
def test_a_plan_has_the_diff_of_its_command(ltac, tmp_path, monkeypatch, plan, arguments):
    monkeypatch.chdir(tmp_path)
    assert plan().diff() == ltac(*arguments).stdout != ""


def test_a_verified_plan_is_written_only_when_asked(coq, tmp_path):
    plan = refactor.rename(tmp_path, "two", "pair", verify=True)
    assert "two." in (tmp_path / "B.v").read_text()
    plan.write()
    assert "pair." in (tmp_path / "B.v").read_text()


def test_a_refusal_has_its_code_and_its_place(tmp_path):
    with pytest.raises(refactor.Refusal) as raised:
        refactor.rename(tmp_path, "two", "one")
    assert (raised.value.reasons[0].code, raised.value.reasons[0].line) == ("name-taken", 1)
