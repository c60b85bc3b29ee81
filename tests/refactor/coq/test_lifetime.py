"""No process and no scratch folder outlives a command, and a long one shows its progress."""

import contextlib
import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

LOOP = "Goal True. t. do 9999 (do 9999 (do 9999 idtac)). Abort."
WORKERS = """
from refactor.__main__ import main, run
from refactor.system.parallel import map_in_parallel

@main.command()
def spin():
    list(map_in_parallel(lambda _: any(False for _ in iter(int, 1)), range(8), 2))

run()
"""


def eventually(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    raise AssertionError("it has not happened in a minute")


@pytest.fixture
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("scratch")


@pytest.fixture
def processes(scratch):
    """Gives the command line of each process that has this test's environment."""

    def listed():
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if f"TMPDIR={scratch}\0".encode() in (folder / "environ").read_bytes():
                    found[int(folder.name)] = (folder / "cmdline").read_text()
        return found

    yield listed
    for number in listed():
        os.kill(number, signal.SIGKILL)


@pytest.fixture
def start(tmp_path, scratch):
    def started(*words, stderr=subprocess.PIPE):
        return subprocess.Popen(
            [sys.executable, *words],
            cwd=tmp_path,
            env={**os.environ, "TMPDIR": str(scratch), "TERM": "xterm"},
            stderr=stderr,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    return started


@pytest.fixture
def looping(coq, write):
    files = {f"Loop{number}": f"Require Import P.A. {LOOP}\nGoal True. t." for number in range(6)}
    write({"_CoqProject": "-Q . P"}, A="Ltac t := idtac.", **files)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("command", ["rename t u --verify", "trace Loop0.v:2"])
def test_coq_stops_with_the_command(looping, start, processes, scratch, command, number):
    process = start("-m", "refactor", *command.split())
    eventually(
        lambda: any(f"{scratch}" in line and "/Loop" in line for line in processes().values())
    )
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    if number == signal.SIGKILL:
        eventually(lambda: not processes())
    assert (process.returncode != 0, processes(), list(scratch.iterdir())) == (True, {}, [])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_workers_stop_with_the_command(start, processes, number):
    process = start("-c", WORKERS, "spin")
    eventually(lambda: len(processes()) == 3)
    time.sleep(0.3)
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    eventually(lambda: not processes())


def test_a_killed_worker_is_an_error_with_advice(start, processes):
    process = start("-c", WORKERS, "spin")
    eventually(lambda: len(processes()) == 3)
    os.kill(min(processes().keys() - {process.pid}), signal.SIGKILL)
    said = process.communicate(timeout=60)[1]
    assert (process.returncode, said.count("\n"), "--jobs 1" in said) == (2, 1, True)


@pytest.mark.parametrize(
    "command", ["coverage", "trace Loop0.v:2", "equiv auto eauto --in Loop0.v"]
)
def test_a_terminal_shows_the_file_that_coq_is_on(looping, start, processes, command):
    reader, writer = pty.openpty()
    process, shown = start("-m", "refactor", *command.split(), stderr=writer), b""
    os.close(writer)
    while b"Loop" not in shown:
        shown += os.read(reader, 4096)
    process.terminate()
    assert process.wait(60) == 128 + signal.SIGTERM
    os.close(reader)
