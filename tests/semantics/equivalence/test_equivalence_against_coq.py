import json
import random

import pytest
from support import CASES
from support.coq import differences_in_coq, swapped
from support.tactics import near_miss

from semantics import equivalent
from semantics.equivalence.laws import LAWS

ROWS = [json.loads(line) for line in (CASES / "equivalence.jsonl").read_text().splitlines()]
DIFFERENT = [
    *((row["left"], row["right"], "", "tactic") for row in ROWS if row["coq"] == "different"),
    ("auto", "tauto", "", "tactic"),
    ("intros", "intro", "", "tactic"),
    ("split; a", "split", "", "sentence"),
    ("constructor", "once constructor", "", "tactic"),
    ("idtac; match goal with _ => a end", "match goal with _ => a end", "", "argument"),
    ("f", "g", "Ltac s := split. Ltac f := repeat s. Ltac g := try s.", "tactic"),
]


@pytest.mark.parametrize(("left", "right", "context", "at"), DIFFERENT)
@pytest.mark.slow
def test_a_witness_compiles_and_needs_both_bodies(coq, left, right, context, at):
    witness = equivalent(left, right, context, at).witness
    coq.output(witness)
    assert coq.attempt(swapped(witness, "left")).returncode
    assert coq.attempt(swapped(witness, "right")).returncode


@pytest.mark.slow
def test_coq_cannot_refute_the_laws_or_what_is_proved(coq):
    generator = random.Random(1)
    pairs = [near_miss(generator) for _ in range(60)]
    proved = [pair for pair in pairs if equivalent(*pair).verdict == "equivalent"]
    laws = [pair for law in LAWS for pair in law.instances]
    false_law = ("try try a", "try a")
    assert differences_in_coq(coq, [*laws, *proved, false_law], 80, generator) == {false_law}


def test_real_goals_tell_auto_from_eauto(coq, ltac, write, tmp_path):
    write(
        A="Axiom P : nat -> Prop. Axiom p : P 0. #[export] Hint Resolve p : core.",
        B="Require Import A. Section S.\nGoal True /\\ exists n, P n. split.\n- exact I.\n- eauto. Qed. End S.",
    )
    result = ltac("equiv", "auto", "eauto", "--goals", "B.v", "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["goals"]["agreed"], report["goals"]["active"]) == (1, 1, 1)
    assert report["goals"]["first_difference"]["place"] == "B.v:2"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["A.v", "B.v"]
    coq.compile("A.v")
    coq.output(report["witness"])
    assert coq.attempt(swapped(report["witness"], "left")).returncode
