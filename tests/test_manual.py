"""Runs what the README and docs/ show, in a copy of the examples."""

import re
import shlex
import shutil

import pytest
from support import ROOT

import refactor
import rules
import semantics

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    fenced = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [(page.stem, block) for page in PAGES for block in fenced.findall(page.read_text())]


def cases(found):
    assert found
    return [pytest.param(text, id=f"{page}-{n}") for n, (page, text) in enumerate(found)]


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("block", cases(blocks("console")))
def test_transcripts_are_real(ltac, block):
    for step in block.removeprefix("$ ").split("\n$ "):
        command, *shown = step.splitlines()
        pattern = "".join(r"(.*\n)*" if line == "..." else re.escape(line) + "\n" for line in shown)
        printed = ltac(*shlex.split(command)[1:]).stdout
        assert re.fullmatch(pattern, printed.rstrip() + "\n"), printed


@pytest.mark.parametrize(
    "line",
    cases(
        [
            (page, line)
            for page, block in blocks("sh")
            for line in block.splitlines()
            if line.startswith("ltac ")
        ]
    ),
)
def test_commands_run(ltac, request, line):
    if any(word in line for word in ("--goals", "--verify", "trace examples", "coverage")):
        request.getfixturevalue("coq")
    result = ltac(*shlex.split(line, comments=True)[1:], stdin="Goal A -> A.\n")
    assert result.exit_code in (0, 1, 3) and result.output, result.output
    assert "error" not in result.stderr


@pytest.mark.parametrize("block", cases(blocks("python")))
def test_code_runs(block):
    assert "assert " in block
    exec(block, {})


@pytest.mark.parametrize("block", cases(blocks("toml")))
def test_settings_load(ltac, write, block):
    write({"ltac.toml": block, "our_rules.toml": ""}, A="Ltac t := do 2 split.\n")
    result = ltac("check", "A.v")
    assert result.exit_code in (0, 1), result.output


def test_the_migration_shown_is_the_one_made(ltac, write, tmp_path):
    before, after = (block for page, block in blocks("coq") if page == "migration")
    write({"shown/A.v": before, "shown/_CoqProject": "-Q . Shown A.v"})
    ltac("migrate", "shown", "--target", "8.16", "--no-verify", "--write", "--proofs", "--closed")
    assert (tmp_path / "shown/A.v").read_text() == after


def test_every_public_name_is_shown():
    words = set(re.findall(r"\w+", (ROOT / "docs/api.md").read_text()))
    assert {*semantics.__all__, *rules.__all__, *refactor.__all__} - words == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([\w/.]+\.md)", page.read_text())
    assert [target for target in targets if not (page.parent / target).is_file()] == []
