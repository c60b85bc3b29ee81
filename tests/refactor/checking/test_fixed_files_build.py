import shutil

import pytest
from support import CASES, ROOT

from rules import Rule, RuleError, rewrite
from rules.catalogue import GROUPS


@pytest.mark.parametrize("select", ["simplify,dedup", "desugar"])
def test_the_examples_build_after_fixing(coq, ltac, tmp_path, select):
    shutil.copytree(ROOT / "examples" / "imp", tmp_path, dirs_exist_ok=True)
    assert "Made" in ltac("fix", "--write", "--select", select).stderr
    coq.build()


@pytest.mark.parametrize(
    "path", [CASES / "coq_semantics.v", *sorted(CASES.glob("syntax/[!e]*.v"))], ids=lambda p: p.name
)
def test_tricky_files_print_the_same_after_every_rule(coq, ltac, tmp_path, path):
    before = coq.output(path.read_text())
    assert ltac("fix", "--write", "--select", ",".join(GROUPS)).exit_code == 0
    assert coq.output((tmp_path / "Probe.v").read_text()) == before


def test_conditional_rewrites_are_made_only_where_coq_confirms_them(coq, ltac, write, tmp_path):
    rule = '[[rule]]\nname = "mine"\nmatch = "old"\nreplace = "reflexivity"'
    lines = [
        ("Ltac old := auto.", None),
        (
            "Goal True /\\ True. split.\n- exact I.\n- exact I.\nQed.",
            "Goal True /\\ True. split.\nall: exact I.\nQed.",
        ),
        (
            "Goal 0 = 0 /\\ 1 = 1. split; [ simpl; old | cbn; old ]. Qed.",
            "Goal 0 = 0 /\\ 1 = 1. split; [ simpl | cbn ]; reflexivity. Qed.",
        ),
        ("Goal False -> False. old. Qed.", None),
        (
            "Goal True /\\ True /\\ True. split; [ split | split ]; exact I. Qed.",
            "Goal True /\\ True /\\ True. split; split; exact I. Qed.",
        ),
        ("Goal True /\\ True. split; [ only 1: exact I | only 1: exact I ]. Qed.", None),
    ]
    write({"_CoqProject": "-Q . P A.v", "ltac.toml": rule}, A="\n".join(old for old, _ in lines))
    assert ltac("fix", "--write", "--verify").exit_code == 0
    assert (tmp_path / "A.v").read_text() == "\n".join(new or old for old, new in lines)
    coq.build()


def test_the_witness_of_a_false_rule_compiles(coq):
    for rule in (
        Rule("r", "$a || $b", "first [ $a | $b ]"),
        Rule("r", "first [ $a ]", "$a", when=("level0($a)",)),
        Rule("r", "match goal with $p => $a | $$xs end", "lazymatch goal with $p => $a | $$xs end"),
    ):
        with pytest.raises(RuleError) as raised:
            rewrite("", [rule])
        coq.output(raised.value.witness)
