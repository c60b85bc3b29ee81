import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.evaluators import EVALUATORS, on_stand_ins
from support.tactics import random_tactic

from rules import rewrite, select_rules
from rules.catalogue import GROUPS, catalogue
from semantics import parse_tactic


def fixed(sentence, *groups, context=""):
    prefix = f"{context} Goal True. "
    return rewrite(prefix + sentence, select_rules(groups) if groups else None).removeprefix(prefix)


@pytest.mark.parametrize("rule", catalogue(), ids=lambda rule: rule.name)
def test_each_rules_example_is_rewritten_only_if_the_rule_is_proved(rule):
    assert fixed(f"{rule.before}.", rule.name) == f"{rule.before if rule.assumes else rule.after}."


@pytest.mark.parametrize(
    ("group", "before", "after"),
    [
        ("simplify", "try (idtac; split).", "try split."),
        ("simplify", "try(idtac; split).", "try split."),
        ("simplify", "try (do 1 (split; left)).", "try (split; left)."),
        ("simplify", "left || (idtac; try split).", "left || (try split)."),
        ("simplify", "(now split; idtac); left.", "(now split); left."),
        ("simplify", "do 1 (now split); left.", "(now split); left."),
        ("simplify", "repeat (progress (left || right)).", "repeat (left || right)."),
        ("simplify", "idtac; idtac; idtac; split; idtac.", "split."),
        ("simplify", "let t := (do 1 simpl) in t.", "let t := (simpl) in t."),
        ("desugar", "try (split; left).", "first [ split; left | idtac ]."),
        ("desugar", "solve [now split | left].", "first [(now split); fail | left; fail]."),
        ("desugar", "(split; left) || right.", "first [ progress (split; left) | right ]."),
        (
            "normalize",
            "left || right || split.",
            "first [ progress left | progress right | split ].",
        ),
        (
            "normalize",
            "(left || right) || split.",
            "first [ progress left | progress right | split ].",
        ),
        (
            "normalize",
            "first [ left | right || split ].",
            "first [ left | progress right | split ].",
        ),
        ("dedup", "first [left|right|(left)|left].", "first [left|right]."),
        (
            "dedup",
            "first [ let x := 1 in f x | let y := 1 in f y ].",
            "first [ let x := 1 in f x ].",
        ),
    ],
)
def test_parentheses_and_fixed_points(group, before, after):
    assert fixed(before, group) == after


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("idtac (* a *); (* b *) split.", "(* a *) (* b *) split."),
        ("split (* a *); idtac.", "split (* a *)."),
        ("try (* a *) (try split (* b *)).", "try (* a *) split (* b *)."),
        ("first [ left (* a *)\n      | left (* b *)\n      | right ].", None),
        (
            "first [ left\r\n | right\r\n | left\r\n | split ].",
            "first [ left\r\n | right\r\n | split ].",
        ),
    ],
)
def test_comments_and_layout_are_kept(before, after):
    assert fixed(before) == (after or "first [ left (* a *) (* b *)\n      | right ].")


@pytest.mark.parametrize(
    "text",
    [
        "Ltac t := idtac; match goal with _ => split end.",
        "Ltac hook := fail. Ltac t := idtac; hook.",
        "Ltac t k := try (try k).",
        "Goal True. try (try fail 1).",
        "Ltac loud := fail 1. Goal True. try (try loud).",
        "Ltac hook := fail. Ltac t := try (try hook). Ltac hook ::= fail 1.",
        "Ltac reflexivity := fail 1. Goal True. try (try reflexivity).",
        'Tactic Notation "auto" := fail. Goal True. try auto.',
        "Hint Extern 0 => fail 3 : core. Goal True. try auto.",
        "Notation boom := ltac:(fail 2). Goal True. try (try exact boom).",
        "Goal True. try (try assert True by fail 1).",
        "Goal True. try auto with nowhere.",
        "Require Import Elsewhere. Goal True. try auto.",
        'Goal True. idtac "hello"; split.',
        'Goal True. first [ idtac "hello"; left | idtac "hello"; left ].',
        "Goal True. first [ timeout 1 tauto | timeout 1 tauto ].",
        "Goal True. Timeout 5 first [ tauto | tauto ].",
        "Goal True. first [ intros ?x | intros ? x ].",
        "Goal True. multimatch goal with _ => left | _ => left end.",
        "Ltac t := match goal with |- ?x => exact (f (x := 1)) | |- ?y => exact (f (y := 1)) end.",
        "Goal True. once (left + right); fail.",
        "Goal True. once (left + right)...",
        "Goal True. all: first [ revgoals ].",
        "Goal True. Fail idtac; fail.",
        "Axiom H : True. Ltac t := do 1 intros H; exact H.",
    ],
)
def test_a_tempting_wrong_rewrite_is_not_made(text):
    assert rewrite(text) == text


@pytest.mark.parametrize(
    "context",
    [
        "Ltac t := match goal with _ => fail 1 end.",
        "Ltac t := split; t.",
        "Ltac t := u with u := split; try t.",
        "Ltac run k := k. Ltac t := run ltac:(try fail 1).",
        'Tactic Notation "t" := first [ fail 1 ].',
    ],
)
def test_levels_are_inferred_through_definitions(context):
    assert fixed("try (try t).", context=context) == "try t."


def test_ssreflect_keeps_first_from_being_read_as_a_rotation():
    after = fixed("split; last try left.", "desugar", context="Require Import ssreflect.")
    assert after == "split; last (first [ left | idtac ])."


LEAVES = ["idtac", "idtac", "fail", "fail 1", "split", "split", "auto", "intro", "revgoals"]
FORMS = [
    *("{}; {}", "try {}", "try {}", "{} || {}", "{} + {}", "once {}", "do 1 {}", "progress {}"),
    *(
        "repeat {}",
        "first [ {} ]",
        "first [ {} | {} | {} ]",
        "solve [ {} | {} ]",
        "{}; [ {} | {} ]",
    ),
    *("match goal with _ => {} | _ => {} end", "let x := {} in {}; x"),
]


def on_goals(tactic):
    stand_ins = tactic.replace("split", "(fork 1 2)").replace("auto", "(try close)")
    stand_ins = stand_ins.replace("intro", "(step 3)")
    return [on_stand_ins(EVALUATORS["natural"], stand_ins, goals) for goals in (0, 1, 2)]


@pytest.mark.parametrize("group", [*GROUPS, "all", "resugar,normalize", "simplify,dedup,resugar"])
@given(seed=st.integers(0, 10**9))
def test_rewriting_keeps_behaviour_and_comments_and_is_idempotent(group, seed):
    generator = random.Random(seed)
    before = random_tactic(generator, 3, LEAVES, FORMS)
    commented = "".join(
        f" (*{i}*) " if c == " " and i % 5 == 0 else c for i, c in enumerate(before)
    )
    after = fixed(f"all: {commented}...", *group.split(","))
    assert fixed(after, *group.split(",")) == after
    assert after.count("(*") == commented.count("(*")
    tactic = parse_tactic(after.removeprefix("all:").removesuffix("...") + " .").text
    assert on_goals(tactic) == on_goals(before)
