import json
import os

import pytest


@pytest.fixture
def found(ltac, write, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))
    write(
        {"_CoqProject": "-Q . P"},
        A="Ltac t := split.",
        B="Require Import P.A. Goal True. try (try t). try auto.",
    )

    def check(*arguments):
        report = json.loads(ltac("check", "--json", *arguments).stdout)
        return [(finding["path"], finding["rule"]) for finding in report["findings"]]

    assert check() == check() == [("B.v", "try-try"), ("B.v", "try-never-fails")]
    return check


@pytest.mark.parametrize(
    ("files", "rules"),
    [
        ({"A.v": "Ltac t := fail 1"}, None),
        ({"A.v": "Ltac t := fail 9."}, ["try-never-fails"]),
        ({"C.v": "Require P.A. Ltac A.t ::= fail 9."}, ["try-never-fails"]),
        ({"A.v": "Ltac t := split. Hint Extern 0 => fail 9 : core."}, ["try-try"]),
        ({"ltac.toml": 'ignore = ["try-never-fails"]'}, ["try-try"]),
        ({"_CoqProject": "-Q . P A.v"}, []),
    ],
)
def test_a_change_to_anything_that_was_read_is_seen(found, write, tmp_path, files, rules):
    stamp = os.stat(tmp_path / "A.v").st_mtime_ns
    write(files)
    os.utime(tmp_path / "A.v", ns=(stamp, stamp))
    assert found() == [("B.v", rule) for rule in rules or []]


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda data: data.replace(b"B.v", b"X.v"), lambda _: b"\xff"]
)
def test_a_damaged_cache_is_rebuilt(found, tmp_path, damage):
    before = found()
    entries = list((tmp_path / ".cache" / "ltac").iterdir())
    assert entries
    for entry in entries:
        entry.write_bytes(damage(entry.read_bytes()))
    assert found() == before


def test_a_cache_that_cannot_be_written_is_done_without(found, tmp_path, monkeypatch):
    before = found()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "A.v"))
    assert found() == before
