"""Tiny projects, each with a command and its outcome in `case.json`."""

import json
import shlex
import shutil
import subprocess
import tempfile

import pytest
from support import CASES
from support.git import commit

ALL = {file.parent: json.loads(file.read_text()) for file in sorted(CASES.rglob("case.json"))}
CHANGES = ("changed",)
ANSWERS = ("refused", "finding", "clean", "answer")


def cases(outcomes):
    chosen = [
        pytest.param(f, c, id=f"{f.parent.name}/{f.name}")
        for f, c in ALL.items()
        if c["expect"] in outcomes
    ]
    return pytest.mark.parametrize(("folder", "case"), chosen)


def copy_if_it_applies(coq, folder, case):
    since, until = (
        tuple(map(int, case.get(key, bound).split(".")))
        for key, bound in (("since", "0.0"), ("until", "99.0"))
    )
    if not since <= coq.version <= until:
        pytest.skip("it is for another version of Coq")
    shutil.copytree(folder, coq.folder, dirs_exist_ok=True)


def texts(folder):
    return {path.relative_to(folder).as_posix(): path.read_text() for path in folder.rglob("*.v")}


def built(coq, case):
    """What Coq prints. A case may have a command of its own, which runs on a copy."""
    if "build" not in case:
        return coq.build()
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(coq.folder, scratch, dirs_exist_ok=True)
        command = case["build"].replace("coqc", shlex.join(coq.command))
        return subprocess.check_output(command, shell=True, cwd=copy, text=True)


def commit_old_versions(folder):
    """Makes each `X.v.old` the committed version of `X.v`."""
    if olds := list(folder.rglob("*.v.old")):
        now = texts(folder)
        for old in olds:
            old.replace(old.with_suffix(""))
        commit(folder)
        for name, text in now.items():
            (folder / name).write_text(text)


def includes(given, wanted):
    """A name may be given by its last part."""
    return all(given[k] == v or str(given[k]).endswith(f".{v}") for k, v in wanted.items())


def test_every_case_expects_an_outcome_that_is_run():
    assert [f.name for f, case in ALL.items() if case["expect"] not in CHANGES + ANSWERS] == []


@cases(CHANGES)
def test_the_project_prints_the_same_after_the_change(coq, ltac, tmp_path, folder, case):
    copy_if_it_applies(coq, folder, case)
    printed = built(coq, case)
    result = ltac(*case["args"], folder=case.get("cwd", "."))
    assert result.exit_code == 0, result.stderr
    assert texts(tmp_path) != texts(folder)
    assert built(coq, case) == printed
    for name, text in texts(tmp_path).items():
        assert all(piece in text for piece in case.get("contains", {}).get(name, [])), text
        assert not any(piece in text for piece in case.get("lacks", {}).get(name, [])), text
    check_json(result, case)


@cases(ANSWERS)
def test_the_answer_is_the_expected_one(coq, ltac, tmp_path, folder, case):
    copy_if_it_applies(coq, folder, case)
    commit_old_versions(tmp_path)
    result = ltac(*case["args"])
    allowed = case.get("exit", int(case["expect"] in ("refused", "finding")))
    assert result.exit_code in (allowed if isinstance(allowed, list) else [allowed]), result.output
    assert texts(tmp_path) == texts(folder)
    assert "line" not in case or f".v:{case['line']}:" in result.stdout
    assert all(piece in result.output for piece in case.get("says", [])), result.output
    assert not any(piece in result.output for piece in case.get("silent", [])), result.output
    check_json(result, case)


def check_json(result, case):
    for key, entries in case.get("json", {}).items():
        given = json.loads(result.stdout)[key]
        if not isinstance(entries, list):
            assert given == entries
            continue
        assert bool(given) == bool(entries)
        assert all(any(includes(one, entry) for one in given) for entry in entries), given
