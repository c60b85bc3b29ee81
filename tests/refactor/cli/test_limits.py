"""Past a limit the answer is a refusal with its place. Below it, size alone is no obstacle."""

import os
import resource
import subprocess
import sys

import pytest

from refactor.project.files import LARGEST_FILE
from semantics import parse_file
from semantics.syntax.cursor import DEEPEST

MIGRATE = ("migrate", "--no-verify", "--write")
TOO_DEEP = "nested more than 1,000 deep"
NESTED = {
    "parentheses": ("(", "auto", ")"),
    "term": ("(", "I", ")"),
    "first": ("first [ split | ", "auto", " ]"),
    "try": ("try ", "auto", ""),
    "let": ("let x := 1 in ", "auto", ""),
    "match": ("match goal with _ => ", "auto", " end"),
}

pytestmark = pytest.mark.usefixtures("without_coq")


def nested(form, depth):
    opening, middle, closing = NESTED[form]
    return f"Ltac t := {'exact ' * (form == 'term')}{opening * depth}{middle}{closing * depth}.\n"


def cap_memory():
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))


@pytest.mark.parametrize("form", NESTED)
def test_deep_nesting_is_refused_in_little_memory(write, tmp_path, form):
    write(A=f"Ltac fine := auto.\n{nested(form, 50_000)}")
    result = subprocess.run(
        [sys.executable, "-m", "refactor", "check"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=cap_memory,
    )
    assert result.returncode == 2
    assert f"A.v:2: this sentence is {TOO_DEEP}" in result.stderr


@pytest.mark.parametrize(
    ("command", "code"), [(("fix", "--write"), 2), (("rename", "t", "u"), 1), (MIGRATE, 0)]
)
def test_a_sentence_that_is_too_deep_is_named_and_kept(ltac, write, tmp_path, command, code):
    text = nested("parentheses", DEEPEST + 1)
    write(A=text)
    result = ltac(*command)
    assert result.exit_code == code
    assert any("A.v:1:" in line and TOO_DEEP in line for line in result.stderr.splitlines())
    assert (tmp_path / "A.v").read_text() == text


@pytest.mark.parametrize("form", NESTED)
def test_nesting_is_read_up_to_the_limit(form):
    assert parse_file(nested(form, DEEPEST + 1)).sentences[0].opaque == TOO_DEEP
    text = nested(form, DEEPEST - 1)
    parsed = parse_file(text)
    assert not parsed.sentences[0].opaque
    assert parsed.code == text


@pytest.mark.parametrize(("count", "opaque"), [(2_000, None), (2_001, TOO_DEEP)])
def test_choices_in_a_row(count, opaque):
    assert parse_file(f"Ltac t := {'(try a) || ' * count}b.").sentences[0].opaque == opaque


def test_nesting_below_the_limit_is_migrated(ltac, write):
    write(A=nested("parentheses", DEEPEST - 1))
    assert "1 native" in ltac(*MIGRATE).stderr


def test_comments_nest_without_limit(ltac, write):
    write(A=f"{'(*' * 50_000}{'*)' * 50_000}\nGoal True. idtac; split.")
    assert "+Goal True. split." in ltac("fix").stdout


def test_a_dune_file_has_the_same_limit(ltac, write):
    write({"dune-project": "", "dune": f"(coq.theory\n(name {'(' * 50_000}{')' * 50_000}))"}, A="")
    assert f"dune:2: {TOO_DEEP}" in ltac("check").stderr


@pytest.mark.parametrize("name", ["A.v", "_CoqProject", "ltac.toml"])
def test_a_file_that_is_too_large_is_refused(ltac, write, tmp_path, name):
    write({name: ""}, B="")
    os.truncate(tmp_path / name, LARGEST_FILE + 1)
    result = ltac("check")
    assert result.exit_code == 2
    assert f"{name}: larger than the limit of 64 MB" in result.stderr


CHAIN = "; ".join(f"apply l{i}" for i in range(5_000))
BRANCHES = " | ".join(f"apply l{i}" for i in range(2_000))


@pytest.mark.parametrize(
    ("before", "after"),
    [(f"{CHAIN}; idtac", CHAIN), (f"first [ {BRANCHES} | apply l1 ]", f"first [ {BRANCHES} ]")],
    ids=["chain", "first"],
)
@pytest.mark.slow
def test_long_tactics_are_checked_fixed_renamed_and_migrated(ltac, write, tmp_path, before, after):
    write(A=f"Ltac t := {before}.\n")
    assert ltac("check").exit_code == 1
    assert ltac("fix", "--write").exit_code == 0
    assert ltac("rename", "t", "u", "--write").exit_code == 0
    assert (tmp_path / "A.v").read_text() == f"Ltac u := {after}.\n"
    assert "1 native" in ltac(*MIGRATE).stderr
