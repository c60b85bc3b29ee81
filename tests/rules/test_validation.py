import json

import pytest
from support import CASES, ROOT

from rules import Rule, RuleError
from rules.catalogue import RECORD, declared_rules, record_line
from rules.rule import parse_rules
from rules.validation import validate
from semantics.core.reading import read_core
from semantics.equivalence.corpus import compare_on_stand_ins

PAIRS = [json.loads(line) for line in (CASES / "equivalence.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("row", PAIRS, ids=lambda row: f"{row['left']} ~ {row['right']}")
def test_bisimulation_labels_pairs_as_coq_does(row):
    different = row["coq"] == "different"
    sides = read_core(row["left"]), read_core(row["right"])
    evidence = compare_on_stand_ins(*sides, most=1_500 if different else 60)
    assert (evidence.counterexample is not None) == different


PROVED = [rule for rule in declared_rules() if not rule.assumes]


@pytest.mark.parametrize("rule", PROVED, ids=lambda rule: rule.name)
@pytest.mark.slow
def test_every_rule_is_validated_and_on_record(rule):
    rule.check()
    outcome = validate(rule, effort=400)
    assert outcome.refutation is None, outcome.describe()
    assert outcome.scenarios > 0
    assert record_line(rule) in (ROOT / "rules" / "catalogue" / RECORD).read_text().splitlines()


@pytest.mark.parametrize("rule", [r for r in PROVED if r.when], ids=lambda rule: rule.name)
def test_every_side_condition_is_needed(rule):
    for dropped in rule.when:
        when = tuple(condition for condition in rule.when if condition != dropped)
        weaker = Rule(rule.name, rule.match, rule.replace, when, anywhere=rule.anywhere)
        assert validate(weaker).refutation is not None, dropped


def test_a_refutation_gives_the_goal_and_the_step_at_which_the_sides_part():
    assert validate(Rule("wrong", "try try $a", "try $a")).describe() == (
        "`try try a` differs from `try a`: when `a` is `fail 1`, on the goal G: the left leaves"
        " the goal G at step 24 (idtac), and the right fails at level 0 at step 14 (lower)"
    )


def test_a_rule_that_is_only_right_in_tactic_position_cannot_claim_more():
    wrong = Rule("wrong", "idtac; match goal with _ => $a end", "match goal with _ => $a end")
    assert validate(wrong).refutation is None
    assert validate(Rule("wrong", wrong.match, wrong.replace, anywhere=True)).refutation


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ('match = "try ("\nreplace = "idtac"', "r.toml:1: rule `r`: `match`, column 6"),
        ('match = "try $a"\nreplace = "$b"', "`$b` does not occur in `match`"),
        ('match = "try $a"\nreplase = "$a"', "did you mean `replace`?"),
        ('match = "try $a"\nreplace = "$a"\nwhen = ["level($a)"]', "did you mean `level0`?"),
        ("match = ", "r.toml:3"),
    ],
)
def test_an_ill_formed_rule_is_refused_with_its_place(fields, message):
    with pytest.raises(RuleError) as raised:
        parse_rules(f'[[rule]]\nname = "r"\n{fields}', "r.toml")
    assert message in str(raised.value)
