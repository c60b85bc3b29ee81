import random
import re

import pytest
from support import ROOT
from support.logic import random_goal, random_script

import semantics

PREAMBLE = """
Set Printing Width 10000. Parameters A B C : Prop.
Ltac show_goal := idtac "goal";
  try match reverse goal with H : ?T |- _ => idtac H ":" T; fail end;
  match goal with |- ?G => idtac "|-" G end.
Ltac observe t :=
  first [ first [ first [ timeout 5 once t; [> show_goal .. ] | idtac "level 0" ] | idtac "level 1" ]
        | idtac "level 2" ].
"""


def without_layout(text):
    return re.sub(r"[\s()]", "", text)


def as_printed(result):
    if result.goals is None:
        return f"level {result.failure}"
    return " ".join(
        f"goal {' '.join(f'{n} : {t}' for n, t in goal.hypotheses)} |- {goal.conclusion}"
        for goal in result.goals
    )


def ends(script, goal):
    try:
        return (
            semantics.run(script, goal, "Parameters A B C : Prop.", steps=1_000)
            != semantics.RunResult()
        )
    except semantics.LtacError as error:
        assert "connectives" in str(error)
        return False


def differences(coq, seed, count):
    generator = random.Random(seed)
    cases = []
    while len(cases) < count:
        goal, script = random_goal(generator), random_script(generator)
        if ends(script, goal):
            cases.append((goal, script))
    lines = [
        f'Goal {goal}. idtac "@"; observe ltac:(idtac; {script}). Abort.' for goal, script in cases
    ]
    printed = coq.output("\n".join([PREAMBLE, *lines])).split("@")[1:]
    found = []
    for (goal, script), theirs in zip(cases, printed, strict=True):
        ours = as_printed(semantics.run(script, goal, "Parameters A B C : Prop."))
        if without_layout(ours) != without_layout(theirs):
            found.append((goal, script, ours, " ".join(theirs.split())))
    return found


@pytest.mark.parametrize("seed", range(4))
def test_500_random_scripts_leave_coqs_goals_or_its_level(coq, seed):
    assert differences(coq, seed, 500) == []


def test_coq_accepts_our_proof_terms(coq):
    generator = random.Random(0)
    lines = ["Parameters A B C : Prop."]
    while len(lines) < 150:
        goal = random_goal(generator)
        for script in ("tauto", "auto", "intros; destruct H; tauto"):
            if proof := semantics.run(script, goal).proof:
                lines.append(f"Goal {goal}. exact ({proof}). Qed.")
    coq.output("\n".join(lines))


def test_coq_accepts_the_example(coq):
    coq.output((ROOT / "examples" / "propositions.v").read_text())
