import random
import re

import pytest
from support import ROOT
from support.logic import random_goal, random_quantified_goal, random_script, random_step

import semantics
from semantics.core.world import Unsupported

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
    except Unsupported as error:
        assert re.search("connectives|`forall`|side goals|not declared as a prop", str(error))
        return False


def differences(coq, seed, count, goals=random_goal, scripts=random_script):
    generator = random.Random(seed)
    cases = []
    while len(cases) < count:
        goal, script = goals(generator), scripts(generator)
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


def test_single_steps_under_quantifiers_leave_coqs_goals(coq):
    assert differences(coq, 0, 1_000, random_quantified_goal, random_step) == []


def test_coq_accepts_our_proof_terms(coq):
    generator = random.Random(0)
    lines = ["Parameters A B C : Prop."]
    while len(lines) < 150:
        goal = random_goal(generator)
        for script in ("tauto", "auto", "intros; destruct H; tauto"):
            if proof := semantics.run(script, goal).proof:
                lines.append(f"Goal {goal}. exact ({proof}). Qed.")
    coq.output("\n".join(lines))


@pytest.mark.parametrize(
    ("goal", "script"),
    [
        ("A -> B -> A /\\ B", "intros B0 A; split; assumption"),
        ("A -> A /\\ True", "intro I; split; [ assumption | constructor ]"),
        ("A -> B -> A /\\ B", "intros conj b; split; assumption"),
        ("A -> (B -> B) /\\ A", "intro B; split; [ intro b; exact b | assumption ]"),
    ],
)
def test_a_printed_proof_term_captures_no_name(coq, goal, script):
    proof = semantics.run(script, goal).proof
    assert coq.attempt(f"Parameters A B : Prop. Goal {goal}. exact ({proof}). Qed.").stderr == ""


def test_coq_accepts_the_example(coq):
    coq.output((ROOT / "examples" / "propositions.v").read_text())
