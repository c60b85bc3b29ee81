import json
import random

import pytest
from support import CASES
from support.tactics import near_miss

from rules.catalogue import declared_rules
from rules.validation import judge
from semantics import equivalent
from semantics.core.reading import read_core
from semantics.equivalence import coinduction, symbolic
from semantics.equivalence.corpus import compare_on_stand_ins
from semantics.equivalence.laws import LAWS

PAIRS = [json.loads(line) for line in (CASES / "equivalence.jsonl").read_text().splitlines()]


def verdict(left, right, context="", **options):
    return equivalent(left, right, context, **options).verdict


@pytest.mark.parametrize("row", PAIRS, ids=lambda row: f"{row['left']} ~ {row['right']}")
def test_decides_the_labelled_pairs_as_coq_does(row):
    assert verdict(row["left"], row["right"]) == {"same": "equivalent"}.get(row["coq"], "different")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_near_miss_that_is_proved_can_be_refuted(seed):
    generator = random.Random(seed)
    pairs = [near_miss(generator) for _ in range(25)]
    proved = [pair for pair in pairs if verdict(*pair) == "equivalent"]
    assert proved
    for pair in proved:
        assert not compare_on_stand_ins(*map(read_core, pair), most=150).counterexample, pair


@pytest.mark.parametrize("rule", declared_rules(), ids=lambda rule: rule.name)
def test_every_rule_is_proved_or_says_what_it_assumes(rule):
    assert judge(rule).status == ("conditional" if rule.assumes else "proved")


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.name)
def test_every_law_survives_bounded_bisimulation(law):
    for pair in law.instances:
        assert not compare_on_stand_ins(*map(read_core, pair), most=500).counterexample


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("do 40 a", "do 41 a"),
        ("a; [ | | | | | | b ]", "a; [ | | | | | | idtac ]"),
        ("try try try try try try a", "try try try try try try try a"),
    ],
)
def test_no_bound_hides_a_difference(left, right):
    assert verdict(left, right) == "different"


def _ignore_levels(monkeypatch):
    monkeypatch.setattr(coinduction, "amount_of", lambda level: symbolic.ZERO)


def _ignore_focus(monkeypatch):
    def as_if_alone(self, term, state):
        return symbolic.Exec(term.body, state)

    monkeypatch.setattr(symbolic.SymbolicWorld, "_on_several", as_if_alone)


def _ignore_backtracking(monkeypatch):
    answer = symbolic.SymbolicWorld.answer

    def without_rest(self, question):
        found = answer(self, question)
        return symbolic.Success(found.state) if isinstance(found, symbolic.Success) else found

    monkeypatch.setattr(symbolic.SymbolicWorld, "answer", without_rest)


@pytest.mark.parametrize(
    ("plant", "left", "right"),
    [
        (_ignore_levels, "first [ a; fail 4 | b ]", "first [ a; fail 5 | b ]"),
        (_ignore_focus, "[> idtac | idtac ]; [> a .. ]", "[> idtac | idtac ]; a"),
        (_ignore_backtracking, "once a", "a"),
    ],
)
def test_a_planted_bug_would_turn_a_labelled_pair_wrong(monkeypatch, plant, left, right):
    assert verdict(left, right) == "different"
    plant(monkeypatch)
    assert verdict(left, right) == "equivalent"


def test_a_difference_is_told_plainly_with_the_assumption_that_removes_it():
    found = equivalent("a || b", "first [ progress a | b ]")
    assert "`b` is `fail 1`" in found.reason
    assert "the left fails at level 1" in found.reason
    assert found.assumptions == ("`b` fails only at level 0",)


@pytest.mark.parametrize(
    ("left", "right", "at", "expected"),
    [
        ("once a", "a", "sentence", "equivalent"),
        ("first [ a ]", "a", "sentence", "equivalent"),
        ("try try a", "try a", "sentence", "different"),
        ("idtac; match goal with _ => a end", "match goal with _ => a end", "tactic", "equivalent"),
        (
            "idtac; match goal with _ => a end",
            "match goal with _ => a end",
            "argument",
            "different",
        ),
    ],
)
def test_position_is_part_of_the_question(left, right, at, expected):
    assert verdict(left, right, at=at) == expected


def test_the_paper_dialect_has_laws_of_its_own():
    assert verdict("a || b", "first [ progress a | b ]", dialect="paper") == "equivalent"
    assert verdict("a; (b; c)", "(a; b); c", dialect="paper") == "different"


@pytest.mark.parametrize(
    ("left", "right", "context", "expected"),
    [
        ("auto", "tauto", "", "different"),
        ("lia", "nia", "", "unknown"),
        ("intro; idtac", "intros ?", "", "equivalent"),
        ("try try auto", "try auto", "", "equivalent"),
        ("try try auto", "try auto", "Ltac t := idtac.", "equivalent"),
        ("try try auto", "try auto", "Hint Extern 0 => fail 3 : core.", "conditional"),
        ("first [ timeout 1 lia | timeout 1 lia ]", "first [ timeout 1 lia ]", "", "unknown"),
        ("f", "g", "Ltac f := split. Ltac g := split. Ltac g ::= lia.", "unknown"),
        (
            "f",
            "g",
            "Parameter x : nat. Ltac f := exact x. Module M. Parameter x : nat. End M."
            " Import M. Ltac g := exact x.",
            "unknown",
        ),
    ],
)
def test_real_tactics(left, right, context, expected):
    assert verdict(left, right, context) == expected


def crush(name, edit):
    clauses = "".join(f" | H : P{i} ?x |- _ => apply lemma{i} in H; {name} n\n" for i in range(200))
    return (
        f"Ltac {name} n := let m := constr:(S n) in match goal with\n{clauses} | _ => {edit} end.\n"
    )


@pytest.mark.slow
def test_long_recursive_definitions_with_one_small_edit():
    context = crush("old", "try (simpl; old m)") + crush(
        "new", "first [ simpl; new m | idtac; idtac ]"
    )
    assert verdict("old", "new", context) == "equivalent"
    assert verdict("old", "bad", context + crush("bad", "try (simpl; bad n)")) == "unknown"


def test_the_command_line(ltac, write, tmp_path):
    assert [
        ltac("equiv", *pair).exit_code
        for pair in [("a", "a; idtac"), ("a", "b"), ("intros", "intros; intros")]
    ] == [0, 1, 3]
    assert "bisimilar" in ltac("equiv", "--explain", "first [ a | a ]", "first [ a ]").stdout
    report = json.loads(ltac("equiv", "--json", "--witness", "W.v", "try a", "a").stdout)
    assert report["witness"] == (tmp_path / "W.v").read_text()
    result = ltac("equiv", "a", "try (a")
    assert (result.exit_code, "<right>:1:7" in result.stderr) == (2, True)
    write({"pairs": '{"left": "a", "right": "a"}\n\n{"left": "a", "right": "b"}\n'})
    result = ltac("equiv", "--pairs", "pairs")
    assert [json.loads(line)["verdict"] for line in result.stdout.splitlines()] == [
        "equivalent",
        "different",
    ]
    assert result.exit_code == 0


def test_definitions_come_from_a_project(ltac, write):
    write(
        A="Ltac step := split || left.",
        B="Require Import A. Ltac old := repeat progress step. Ltac new := repeat step.",
    )
    assert ltac("equiv", "--in", ".", "old", "new").stdout == "equivalent\n"


def test_rules_prove(ltac):
    result = ltac("rules", "desugar", "--prove")
    assert (result.exit_code, result.stdout.count("proved")) == (0, 4)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("f", "g"),
        ("alias", "g"),
        ("fun x => exact x", "fun x => apply x"),
        ("h I", "k I"),
        ("f", "fail"),
    ],
)
def test_functions_are_not_equivalent_for_lacking_arguments(left, right):
    context = """Ltac f n := exact n. Ltac g n := apply n. Ltac alias := f.
        Ltac h m n := exact m. Ltac k m n := exact n."""
    assert verdict(left, right, context) in ("unknown", "different")
