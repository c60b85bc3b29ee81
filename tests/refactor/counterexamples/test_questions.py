"""`ltac equiv` on real tactics."""

import json

import pytest
from support import CASES
from support.coq import swapped

ROWS = [json.loads(line) for line in (CASES / "questions.jsonl").read_text().splitlines()]
WRONG_LABELS = {
    # `subst` may clear `H`. `clear` accepts that of a variable, and not of a name.
    "inv H; auto": "conditional",
    # On several goals, an `intro` in one may set an existential variable that another needs.
    "intro x; intro y": "different",
    # The `auto` of one branch may set an existential variable before the `simpl` of the other.
    "destruct b; [simpl; auto | simpl; auto]": "different",
}


@pytest.fixture
def ask(coq, ltac, write):
    def answer(left, right, prelude="", *flags):
        write(Prelude=prelude)
        return json.loads(ltac("equiv", "--json", "--in", "Prelude.v", left, right, *flags).stdout)

    return answer


def assert_is_witness(coq, witness):
    coq.output(witness)
    assert coq.attempt(swapped(witness, "left")).returncode
    assert coq.attempt(swapped(witness, "right")).returncode


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['left']} ~ {row['right']}")
def test_the_questions_that_people_ask(coq, ask, row):
    answer = ask(row["left"], row["right"], row["prelude"])
    label = {"same": "equivalent"}.get(row["coq"], "different")
    assert answer["verdict"] == WRONG_LABELS.get(row["left"], label)
    if answer["verdict"] == "different":
        assert_is_witness(coq, answer["witness"])


def test_a_call_accepts_a_cleared_hypothesis_that_its_body_does_not(coq):
    coq.output(
        "Ltac inv H := inversion H; subst; clear H. Goal forall a b : nat, a = b -> True."
        " intros a b H. Succeed inv H. Fail (inversion H; subst; clear H). Abort."
    )


@pytest.mark.parametrize(
    ("left", "right", "story"),
    [
        ("split; fail 1", "split; fail 2", "fails at level 1"),
        ("constructor", "once constructor", "success number 2"),
        ("left + right + left", "left + right", "success number 3"),
        ("intro x", "intro y", "x : A"),
        ("pose (x := 0)", "pose (x := 1)", "x := 0"),
        ("intros x y; move x at bottom", "intros x y", "y : B; x : A"),
        ("try a; auto", "try (a; auto)", "when `a` is `fail`"),
        ("unfold f", "idtac", "f := "),
    ],
)
def test_each_kind_of_difference_has_a_witness(coq, ask, left, right, story):
    answer = ask(left, right)
    assert story in answer["reason"]
    assert_is_witness(coq, answer["witness"])


def test_the_definitions_and_hints_of_the_project_are_in_force(coq, ask):
    prelude = "Parameter Good : nat -> Prop. Axiom good : Good 7. #[export] Hint Resolve good : db."
    answer = ask("auto", "auto with db", prelude)
    assert answer["example"] == {
        "goal": ["============", "Good 7"],
        "left": ["============", "Good 7"],
        "right": ["No goal is left."],
    }
    assert_is_witness(coq, answer["witness"])


def test_a_difference_is_shrunk_and_shown_side_by_side(coq, ltac):
    result = ltac("equiv", "split; assumption", "split; try assumption; exfalso")
    assert result.stdout.splitlines() == [
        "different",
        "  In Coq, on this goal:",
        "    A, B : Prop",
        "    ============",
        "    A /\\ B",
        "",
        *("  Left:      | Right:", "  It fails.  | A, B : Prop", "             | ============"),
        *("             | False", "             |", "             | A, B : Prop"),
        *("             | ============", "             | False"),
    ]


def test_a_goal_on_which_a_side_loops_is_passed_over(ask):
    loop = "match goal with |- True => repeat (assert True by exact I) | _ => idtac end"
    assert "|- A -> A" in ask(f"{loop}; try intro", loop)["reason"]


def test_unknown_points_at_the_smallest_parts(ltac, without_coq):
    clauses = "repeat match goal with H : _ /\\ _ |- _ => destruct H | _ => subst; {} end"
    result = ltac("equiv", clauses.format("rewrite K"), clauses.format("rewrite <- K"))
    assert result.exit_code == 3
    assert result.stdout.splitlines()[-2:] == ["    left:  rewrite K", "    right: rewrite <- K"]
    assert "install Coq" in result.stdout


def test_text_that_coq_rejects_is_reported(ask):
    assert "Coq cannot run them" in ask("auto with x; Absent.t", "auto")["reason"]


PROJECT = {
    "_CoqProject": "-Q . P\nA.v\nB.v",
    "A.v": "Parameter Rare : nat -> Prop.\nLocal Ltac old := auto.\n"
    "Ltac close := idtac; match goal with |- ?f 41 => fail 1 | _ => auto end.\nLtac tidy := auto.",
    "B.v": "From P Require Import A.\nGoal True. tidy. Qed.\n"
    "Goal 41 = 41. tidy. Qed.\nGoal True. tidy. Qed.",
}


def test_the_calls_of_the_project_are_replayed(coq, ltac, write, tmp_path):
    write(
        {
            **PROJECT,
            "A.v": PROJECT["A.v"]
            .replace("?f 41", "?x = ?x")
            .replace("fail 1", "constr_eq x 41; fail 1"),
        }
    )
    answer = json.loads(ltac("equiv", "--json", "--in", ".", "tidy", "close").stdout)
    assert answer["verdict"] == "different"
    assert (answer["replay"]["calls"], answer["replay"]["agreed"]) == (3, 1)
    first = answer["replay"]["first_difference"]
    assert (first["path"], first["line"], first["left"]) == ("B.v", 3, "leaves no goal")
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(PROJECT)


def test_a_local_tactic_is_run_where_it_is_defined(coq, ltac, write):
    write(PROJECT)
    assert "the right leaves no goal" in ltac("equiv", "--json", "--in", ".", "old", "eauto").stdout
