"""The table of facts about built-in tactics, tried in Coq on a range of goals."""

import pytest

from semantics.core.reading import read_core
from semantics.effects import facts
from semantics.effects.inference import Inference

GOALS = [
    "True",
    "False",
    "forall n : nat, n = n",
    "1 + 1 = 2",
    "P -> P /\\ P",
    "P \\/ P",
    "exists n, n = 0",
]
PREAMBLE = "Parameter P : Prop. Axiom p : P. Axiom e : 1 + 1 = 2. Definition two := 2."
WITH_ARGUMENTS = {
    "exact": "p",
    "unfold": "two",
    "fold": "two",
    "change": "True",
    "revert": "h",
    "rename": "h into k",
    "generalize": "p",
    "cut": "P",
    "pose": "(x := 1)",
    "set": "(x := 1)",
    "is_var": "h",
    "is_evar": "h",
    "constr_eq": "h h",
    "apply": "p",
    "eapply": "p",
    "destruct": "h",
    "induction": "h",
    "rewrite": "e",
}


def use(name):
    return f"{name} {WITH_ARGUMENTS.get(name, '')}".strip()


def on_every_goal(checks):
    body = "\n".join(f"Succeed {check}." for check in checks)
    return PREAMBLE + "".join(f"\nGoal {g}. pose proof I as h.\n{body}\nAbort." for g in GOALS)


def test_these_never_fail(coq):
    tactics = [*sorted(facts.NEVER_FAIL), "auto 2", "auto with *", "eauto 3 with core"]
    assert all(Inference().effects(read_core(tactic)).never_fails for tactic in tactics)
    coq.output(on_every_goal(tactics))


def test_a_missing_database_is_a_failure(coq):
    assert not Inference().effects(read_core("auto with nowhere")).never_fails
    coq.output("Goal False. Fail auto with nowhere. Abort.")


def test_these_have_one_success(coq):
    checks = [f"tryif {use(n)} then idtac else idtac" for n in sorted(facts.ONE_SUCCESS)]
    checks += [
        f"tryif assert_succeeds ({use(n)}) then exactly_once ({use(n)}) else idtac"
        for n in sorted(facts.ONE_SUCCESS)
    ]
    coq.output(on_every_goal(checks))


def test_these_treat_goals_one_at_a_time(coq):
    names = sorted(facts.GOAL_LOCAL | facts.LOCAL_WHEN_BARE)
    show = "Ltac show := idtac; match goal with |- ?G => idtac G end."

    def script(form):
        lines = [f"Succeed all: try (exact I; {form.format('idtac')})."]
        for name in names:
            run = form.format(use(name))
            lines.append(f'Succeed all: (let n := numgoals in idtac "{name}"); try ({run}; show).')
            lines.append(
                f"Succeed (assert (1 + 1 = 2 /\\ 1 + 1 = 2); [ try (split; {run}; show) | ])."
            )
            lines.append(f"Succeed (assert True; [ exact I; {run} | ]).")
        return f"{PREAMBLE} {show} Goal P. pose proof I as h.\n" + "\n".join(lines) + " Abort."

    assert coq.output(script("{}")) == coq.output(script("[> {} .. ]"))


@pytest.mark.parametrize("tactic", ["typeclasses eauto", "exact _", "apply needs_c"])
def test_class_resolution_lets_no_level_out(coq, tactic):
    coq.output(
        "Class C := c : nat. Axiom needs_c : forall {_ : C}, C."
        " #[local] Hint Extern 0 C => fail 9 : typeclass_instances."
        f" Goal C. try {tactic}. Abort."
    )


def test_built_ins_fail_at_level_zero(coq):
    names = facts.ONE_SUCCESS | facts.GOAL_LOCAL | {"easy", "tauto", "intuition", "firstorder"}
    assert all(Inference().effects(read_core(use(n))).highest_level == 0 for n in names)
    coq.output(on_every_goal(f"try ({use(name)})" for name in sorted(names)))
