import errno
import os
import subprocess
import sys

import pytest

FILES = {"A": "Ltac old := idtac.\n", "B": "Require Import A.\nLtac user := old.\n"}
RENAME = ("rename", "old", "new", "--write")
KILLED = """
import os, signal, sys
from refactor.cli import main
replace, calls = os.replace, []
def replace_then_die(source, target):
    replace(source, target)
    if str(target).endswith(".v"):
        os.kill(os.getpid(), getattr(signal, sys.argv[1]))
os.replace = replace_then_die
main(sys.argv[2:])
"""


def texts(folder):
    return {path.name.removesuffix(".v"): path.read_text() for path in folder.iterdir()}


def test_a_write_killed_halfway_is_undone_by_the_next_command(ltac, write, tmp_path):
    write(**FILES)
    subprocess.run([sys.executable, "-c", KILLED, "SIGKILL", *RENAME], cwd=tmp_path)
    assert sorted("new" in (tmp_path / name).read_text() for name in ("A.v", "B.v")) == [0, 1]
    assert "undone" in ltac("uses", "old").output
    assert texts(tmp_path) == FILES


def test_ctrl_c_waits_until_every_file_is_written(write, tmp_path):
    write(**FILES)
    subprocess.run([sys.executable, "-c", KILLED, "SIGINT", *RENAME], cwd=tmp_path)
    assert texts(tmp_path) == {name: text.replace("old", "new") for name, text in FILES.items()}


@pytest.mark.parametrize("room", range(5))
def test_a_full_disk_loses_nothing(ltac, write, tmp_path, monkeypatch, room):
    write(**FILES)
    left = iter(range(room))

    def fsync(descriptor):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert "nothing was written" in ltac(*RENAME).output
    assert texts(tmp_path) == FILES


def test_a_file_edited_meanwhile_stops_the_write(ltac, write, tmp_path, monkeypatch):
    write(**FILES)
    monkeypatch.setattr(os, "fsync", lambda _: write(B="(* mine *)"))
    assert "changed since it was read" in ltac(*RENAME).output
    assert texts(tmp_path) == {**FILES, "B": "(* mine *)"}


def test_modes_and_links_are_kept(ltac, write, tmp_path):
    write({"real.txt": FILES["B"]}, A=FILES["A"])
    (tmp_path / "B.v").symlink_to("real.txt")
    (tmp_path / "A.v").chmod(0o640)
    assert ltac(*RENAME).exit_code == 0
    assert (tmp_path / "B.v").is_symlink()
    assert "new" in (tmp_path / "real.txt").read_text()
    assert (tmp_path / "A.v").stat().st_mode & 0o777 == 0o640
