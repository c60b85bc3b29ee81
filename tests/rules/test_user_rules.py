import json

import pytest

import refactor
from rules import Rule, RuleError, load_rules, rewrite, select_rules


def table(match, replace, name="mine", more=""):
    return f"[[rule]]\nname = '{name}'\nmatch = '{match}'\nreplace = '{replace}'\n{more}\n"


@pytest.fixture
def suggested(ltac, write):
    def check(rules, sentence):
        write({"r.toml": rules}, A=sentence)
        result = ltac("check", "--rules", "r.toml", "--select", "user", "--json")
        return [(f["after"], f["fix"]) for f in json.loads(result.stdout)["findings"]]

    return check


def test_a_true_rule_is_applied_from_a_flag_the_settings_or_python(ltac, write, tmp_path):
    twice, text = table("do 2 $t", "$t; $t"), "Goal True. do 2 split."
    write({"r.toml": twice}, A=text)
    assert "+Goal True. split; split." in ltac("fix", "--rules", "r.toml").stdout
    assert "+Goal True. split; split." in refactor.fix(tmp_path, load_rules(twice)).diff()
    assert rewrite(text, [Rule("mine", "do 2 $t", "$t; $t")]) == "Goal True. split; split."
    for settings in ('rules = ["r.toml"]', f'select = ["dedup"]\n{twice}'):
        write({"ltac.toml": settings})
        assert "+Goal True. split; split." in ltac("fix").stdout
        assert "do 2 $t" in ltac("rules", "mine").stdout
    assert ltac("fix", "--ignore", "mine").stdout == ""


def test_a_false_rule_is_refused_with_its_witness(ltac, write, tmp_path):
    write({"r.toml": table("$a || $b", "first [ $a | $b ]")}, A="Goal True. left || right.")
    for _ in ("proved", "remembered"):
        result = ltac("fix", "--rules", "r.toml", "--write")
        assert result.exit_code == 2
        assert "r.toml:1: rule `mine` is false: `a || b` differs from" in result.stderr
        assert "Ltac right_side a b := first [ a | b ]." in result.stderr
    assert (tmp_path / "A.v").read_text() == "Goal True. left || right."
    assert ltac("rules", "--rules", "r.toml", "--prove", "mine").exit_code == 1
    with pytest.raises(RuleError) as raised:
        rewrite("", [Rule("mine", "try try $a", "try $a")])
    assert "Ltac left_side" in raised.value.witness


@pytest.mark.parametrize(
    ("match", "replace", "sentence", "expected"),
    [
        ("omega", "lia", "Goal True. split; omega.", "lia"),
        ("my_old", "my_new", "Ltac my_old := auto. Goal True. my_old.", "my_new"),
        ("elimtype $P", "cut $P", "Goal True. elimtype (A /\\ B).", "cut (A /\\ B)"),
        (
            "assert ($h : $P) by $t",
            "have_it $h $P ltac:($t)",
            "Goal True. assert (H : a = b) by auto.",
            "have_it H (a = b) ltac:(auto)",
        ),
        (
            "rewrite $$xs; easy",
            "now rewrite $$xs",
            "Goal True. rewrite <- a, b in H; easy.",
            "now rewrite <- a, b in H",
        ),
        ("simpl; omega", "lia", "Goal True. intros; simpl; omega.", "intros; lia"),
        (
            "inversion $h; subst; clear $h",
            "inv $h",
            "Goal True. inversion H; subst; clear H.",
            "inv H",
        ),
        (
            "inversion $h; subst; clear $h",
            "inv $h",
            "Goal True. inversion H; subst; clear K.",
            None,
        ),
        ("apply Nat.le_refl", "reflexivity", "Goal True. apply Nat.le_refl.", "reflexivity"),
        ("omega", "lia", "Ltac t omega := omega.", None),
        ("omega", "lia", "Ltac t lia := omega.", None),
        ("$a; $a", "let x := $a in x; x", "Ltac t x := apply x; apply x.", None),
    ],
)
def test_an_undecided_rule_is_only_suggested(suggested, ltac, match, replace, sentence, expected):
    found = suggested(table(match, replace), sentence)
    assert found == ([(expected, "conditional")] if expected else [])
    assert ltac("fix", "--rules", "r.toml").stdout == ""


def test_conditions_and_lists_of_branches(suggested):
    rule = table("try first [ $$xs ]", "first [ $$xs | idtac ]", more="when = ['level0($$xs)']")
    found = suggested(rule, "Goal True. try first [ left | right ]. try first [ fail 2 ].")
    assert found == [("first [ left | right | idtac ]", "proved")]


def test_a_rule_can_go_before_or_after_another():
    def fixed(more):
        rules = select_rules(
            among=load_rules(table("do 1 split", "split; idtac; do 0 auto", more=more))
        )
        return rewrite("Goal True. do 1 split.", rules)

    assert fixed("") == fixed("follows = 'do-once'") == "Goal True. split."
    assert fixed("precedes = 'do-once'") == "Goal True. split; do 0 auto."


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (table("do 2 $t", "$t; $t", more="precedes = 'do-onse'"), "did you mean `do-once`?"),
        (table("do 2 $t", "$t; $t", more="before = 'do-once'"), "write `precedes`"),
        (table("do 2 $t", "$t; $t", "try-try"), "this name is taken"),
        (table("exact $t", "$t"), "stands for a term in one place"),
        (table("try $$xs", "idtac"), "must be among branches"),
        (table("do 2 $t", "$t; $t").replace("[[rule]]", "[[rules]]"), "did you mean `rule`?"),
        (
            table("do 2 $t", "$t; $t") + table("$t; $t", "do 2 $t", "back"),
            "A.v:1: rewriting does not end",
        ),
        (
            table("do 2 $t", "do 2 (idtac; $t; idtac)", more="precedes = 'idtac-before'"),
            "does not end",
        ),
    ],
)
def test_a_bad_rule_file_is_refused_with_the_cause(ltac, write, rules, message):
    write({"r.toml": rules}, A="Goal True. do 2 split.")
    result = ltac("fix", "--rules", "r.toml")
    assert result.exit_code == 2 and message in result.stderr
