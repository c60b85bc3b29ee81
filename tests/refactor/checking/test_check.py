import json
import tomllib

import pytest
from support import ROOT

from refactor.checking.selection import every_lint
from rules.catalogue import catalogue


@pytest.fixture
def findings(ltac, write):
    def check(text, *flags):
        write(A=text)
        result = ltac("check", "--json", *flags)
        found = json.loads(result.stdout)["findings"]
        assert result.exit_code == int(bool(found))
        return found

    return check


def names(found):
    return [finding["rule"] for finding in found]


@pytest.mark.parametrize("lint", every_lint(), ids=lambda lint: lint.name)
def test_each_lints_example_is_found_and_its_mended_form_is_not(findings, lint):
    assert set(names(findings(lint.example, "--select", lint.name))) == {lint.name}
    assert findings(lint.mended, "--select", "bugs,design") == []


@pytest.mark.parametrize("rule", catalogue(), ids=lambda rule: rule.name)
def test_each_rules_example_is_suggested(findings, rule):
    text = f"Goal True. {rule.before}. Qed."
    found = findings(text, "--select", rule.name)
    for finding in found:
        assert finding["fix"] == ("conditional" if rule.assumes else "proved")
        text = text.replace(finding["before"], finding["after"])
    assert text == f"Goal True. {rule.after}. Qed."


@pytest.mark.parametrize(
    ("rule", "text"),
    [
        ("missing-argument", "Ltac use H := apply H. Goal True. try use."),
        ("extra-argument", "Ltac go := auto. Goal True. try (go I); auto."),
        ("unreachable-clause", "Ltac t x := lazymatch x with ?y => idtac | 0 => auto end."),
        (
            "unreachable-clause",
            "Ltac t := lazymatch goal with H : _ = _ |- _ => subst | K : 0 = ?n, L : True |- False => auto end.",
        ),
        ("unreachable-clause", "Ltac t x := match x with S _ => fail 1 | S 0 => split end."),
        ("absorbed-fail", "Ltac t x := first [ is_var x; fail | idtac ]."),
        ("absorbed-fail", 'Ltac t := first [ split | fail "no luck" ].'),
        ("absorbed-fail", "Ltac t := try fail."),
        ("escaping-fail", "Ltac t := match goal with |- True => fail 2 | _ => idtac end."),
        ("endless-repeat", "Goal True. repeat pose proof I."),
        ("endless-repeat", "Goal 0 = 1. repeat symmetry."),
        ("misleading-grouping", "Ltac t := split; [ left | right ] || auto."),
        ("misleading-grouping", "Ltac t := tryif split then left else right; auto."),
        ("shadowed-tactic", "Module M. Ltac t := auto. End M. Import M. Ltac t := eauto."),
    ],
)
def test_it_is_found(findings, rule, text):
    assert names(findings(text, "--select", "bugs,design")) == [rule]


@pytest.mark.parametrize(
    "text",
    [
        "Ltac use H := apply H. Goal True. Fail use.",
        "Ltac t := let now := match goal with _ => intro end in constr:(0).",
        "Ltac t x := lazymatch x with ?a = ?a => idtac | _ = _ => auto end.",
        "Ltac t x := lazymatch x with ?A -> ?B => idtac A B | _ -> _ => auto end.",
        "Ltac t x := lazymatch x with _ + _ => idtac | 1 + 2 = 3 => auto end.",
        "Ltac t x := match x with S _ => split | S 0 => auto end.",
        "Ltac t := match goal with H : _ |- _ => idtac H; fail | _ => split end.",
        "Ltac t := match goal with |- True => fail 1 | _ => split end.",
        'Ltac t := lazymatch goal with |- True => fail 1 "stop" | _ => split end.',
        "Goal True. repeat pose proof I as H.",
        "Goal True. try (left || right); [ auto ].",
        "Ltac a := simpl; rewrite x, y; auto. Definition x := 1. Ltac b := simpl; rewrite x, y; auto.",
        "Ltac t x := first [ let A := type of x in idtac | split ].",
        "Goal True. split. - auto. - auto. - tauto. Qed.",
        "Goal True. split. - tauto. - auto. - auto. Qed.",
        "Goal True. split. - auto. (* why *) - auto. Qed.",
        "Ltac t := split; [ left | left ].",
        "Ltac t := match goal with |- context [ S ?n ] => split | |- ?A -> ?B => intro end.",
    ],
)
def test_it_is_not_reported(findings, text):
    assert findings(text) == []


def test_a_finding_shows_the_line_a_caret_and_the_change(ltac, write):
    write(A="Goal True.\n\t(* é *) try (auto; fail).\n")
    assert ltac("check").stdout == (
        "A.v:2:10: warning: `solve` says what the `fail` is for. [try-solve]\n"
        " 2 |         (* é *) try (auto; fail).\n"
        "   |                 ^^^^^^^^^^^^^^^^\n"
        "   + try solve [ auto ]\n\n"
    )


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("Goal True.\n(* ltac: ignore do-once *)\ndo 1 split.\ndo 1 split.", [4]),
        ("Goal True.\ndo 1 split. (* ltac: ignore do-once, try-try: a reason *)\ndo 1 split.", [3]),
        ("Goal True.\ndo 1 (* ltac: ignore simplify *) split.\ndo 1 split.", [3]),
        ("Goal True.\n(* ltac: ignore *)\n- do 1 split.\ndo 1 split.", [4]),
        ("Goal True.\ndo 1 split. (* ltac: ignore try-try *)\ndo 1 split.", [2, 3]),
        ("(* ltac: ignore do-once *)\nGoal True.\ndo 1 split.\ndo 1 split.", []),
        ("(* ltac: ignore do-once *)\nLtac a := do 1 split.\nLtac b := do 1 left.", [3]),
        ("Goal True.\ndo 1 split.\n(* ltac: ignore-file do-once *)", []),
        ("Ltac a := try left || right. (* ltac: ignore misleading-grouping *)", []),
    ],
)
def test_a_comment_silences_check_and_fix(ltac, findings, text, lines):
    assert [finding["line"] for finding in findings(text)] == lines
    assert [
        change["line"] for change in json.loads(ltac("fix", "--json").stdout)["changes"]
    ] == lines


def test_mistyped_names_get_a_suggestion(ltac, write, findings):
    assert "did you mean `do-once`?" in findings("(* ltac: ignore do-onse *)")[0]["message"]
    assert "did you mean `early-match`?" in ltac("check", "--select", "erly-match").stderr
    assert "did you mean `early-match`?" in ltac("rules", "erly-match").stderr
    write({"ltac.toml": 'ignore = ["bugz"]'})
    assert (
        "ltac.toml: there is no rule or group `bugz`; did you mean `bugs`?" in ltac("check").stderr
    )


def test_settings_select_ignore_and_exclude(ltac, write, findings):
    text = "Ltac a := do 1 (left). Ltac b := try left || right."
    write(
        {
            "ltac.toml": 'select = ["default", "style"]\nignore = ["bugs"]\nexclude = ["v"]',
            "v/B.v": text,
        }
    )
    assert names(findings(text)) == ["do-once", "needless-parentheses"]
    assert names(findings(text, "--select", "misleading-grouping")) == ["misleading-grouping"]
    assert ltac("fix").exit_code == 0


def test_github_and_sarif_reports_keep_text_as_text(ltac, write):
    write({"a, b%.v": 'Ltac a := do 1 (idtac "100%\n::error::x"; split).'})
    (line,) = ltac("check", "--format", "github").stdout.splitlines()
    assert line.startswith("::warning file=a%2C b%25.v,line=1,endLine=2,title=ltac do-once::")
    assert '"100%25%0A::error::x"' in line
    (run,) = json.loads(ltac("check", "--format", "sarif").stdout)["runs"]
    assert run["tool"]["driver"]["rules"] == [{"id": "do-once"}]
    assert run["results"][0]["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "a%2C%20b%25.v"},
        "region": {"startLine": 1, "startColumn": 11, "endLine": 2, "endColumn": 20},
    }


def test_the_suggested_extract_command_works(ltac, findings, tmp_path):
    lint = next(lint for lint in every_lint() if lint.name == "repeated-fragment")
    (finding,) = findings(lint.example, "--select", lint.name)
    assert ltac(*finding["help"].split("`")[1].split()[1:], "--write").exit_code == 0
    assert (tmp_path / "A.v").read_text().count("new_tactic") == 5


def test_rule_names_complete_in_the_shell(ltac, monkeypatch):
    monkeypatch.setenv("_MAIN_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", "ltac check --select bugs,early")
    monkeypatch.setenv("COMP_CWORD", "3")
    assert ltac().stdout == "plain,bugs,early-match\n"


def test_the_reference_is_the_catalogues(ltac):
    assert ltac("rules", "--markdown").stdout == (ROOT / "docs" / "reference.md").read_text()


def test_the_commit_hooks_run(ltac, write):
    write(A="Goal True. auto.")
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    lines = (ROOT / ".pre-commit-hooks.yaml").read_text().splitlines()
    entries = [line.split()[1:] for line in lines if "entry:" in line]
    assert len(entries) == 2
    for program, *arguments in entries:
        assert program in scripts and ltac(*arguments, "A.v").exit_code == 0


def test_matching_the_type_of_a_hypothesis_is_no_finding(ltac, write):
    clauses = "_ /\\ _ => lazymatch H with _ \\/ _ => idtac end"
    write(
        A=f"Ltac t := lazymatch goal with H : _ |- _ => lazymatch type of H with {clauses} end end."
    )
    found = json.loads(ltac("check", "--select", "match-on-hypothesis", "--json").stdout)[
        "findings"
    ]
    assert [finding["message"][:3] for finding in found] == ["`H`"]
