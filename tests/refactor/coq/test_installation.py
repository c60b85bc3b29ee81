"""Finding Coq and its libraries."""

import json

import pytest

from refactor.coq.installation import find_coq


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """Makes programs that only tell their version."""
    for name in ("COQC", "COQBIN"):
        monkeypatch.delenv(name, raising=False)
    for name in ("old/coqc", "old/coqtop", "new/rocq", "both/rocq", "both/coqc", "a b/coqc"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"#!/bin/sh\necho {'8.16.1' if 'old' in name else '9.2.0'}\n")
        path.chmod(0o755)


@pytest.mark.parametrize(
    ("variables", "compiler", "toplevel"),
    [
        ({"PATH": "@/new:@/old"}, "new/rocq compile", "new/rocq repl"),
        ({"PATH": "@/old:@/new"}, "old/coqc", "old/coqtop"),
        ({"PATH": "@/both"}, "both/rocq compile", "both/rocq repl"),
        ({"PATH": "@/old", "COQBIN": "@/new/"}, "new/rocq compile", "new/rocq repl"),
        ({"PATH": "@/old:@/new", "COQC": "rocq c"}, "new/rocq compile", "new/rocq repl"),
        ({"PATH": "@/old", "COQC": "coqc -w none"}, "old/coqc -w none", "old/coqtop -w none"),
        ({"PATH": "@/new", "COQC": "@/a b/coqc"}, "a b/coqc", "new/rocq repl"),
    ],
)
def test_coq_is_found_as_its_own_tools_find_it(
    programs, tmp_path, monkeypatch, variables, compiler, toplevel
):
    for name, value in variables.items():
        monkeypatch.setenv(name, value.replace("@", str(tmp_path)))
    found = find_coq()
    assert [" ".join(one) for one in (found.command, found.toplevel)] == [
        f"{tmp_path}/{compiler}",
        f"{tmp_path}/{toplevel}",
    ]


def test_a_library_in_the_data_folder_is_read_and_loaded(coq, ltac, write, tmp_path, monkeypatch):
    write({"data/coq/Lib/N.v": 'Tactic Notation "wrap" tactic(t) := try t.'})
    assert coq.run("-Q", "data/coq/Lib", "Lib", "data/coq/Lib/N.v").returncode == 0
    write({"p/A.v": "From Lib Require Import N. Goal True. do 1 (wrap left); split. Abort."})
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    report = json.loads(ltac("fix", "--verify", "--json", folder="p").stdout)
    assert ([change["after"] for change in report["changes"]], report["opaque"]) == (
        ["(wrap left)"],
        [],
    )
