import contextlib
import json
import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from support.coq import Compiler
from support.refusals import refusals

from refactor.cli import main
from refactor.coq.installation import INSTALL_HINT, find_coq

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "coq" in item.fixturenames:
            item.add_marker("coq")


def missing(reason):
    """In CI a missing tool is a failure, so that a green run has tested everything."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))


@pytest.fixture
def coq(tmp_path):
    found = find_coq()
    if found is None:
        missing(f"needs Coq: {INSTALL_HINT}")
    return Compiler(found, tmp_path)


@pytest.fixture
def without_coq(monkeypatch):
    monkeypatch.setenv("COQC", "no-such-compiler")


@pytest.fixture
def ltac(tmp_path):
    """Runs the command line in the test's folder."""

    def run(*arguments, stdin=None, folder="."):
        with contextlib.chdir(tmp_path / folder):
            return CliRunner().invoke(
                main, list(map(str, arguments)), stdin, catch_exceptions=False
            )

    return run


@pytest.fixture
def write(tmp_path):
    """Makes files in the test's folder: `write(A="…")` for `A.v`, or `write({"path": "…"})`."""

    def make(files=(), **modules):
        for name, content in {**dict(files), **{f"{m}.v": c for m, c in modules.items()}}.items():
            path = tmp_path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())

    return make


@pytest.fixture
def edited(coq, ltac, tmp_path):
    """Runs a command on a text, after which Coq must print the same. Gives the new text."""

    def run(text, command):
        before = coq.output(text)
        assert refusals(ltac, f"{command} --write") == []
        after = (tmp_path / "Probe.v").read_text()
        assert coq.output(after) == before
        return after

    return run


@pytest.fixture
def migrated(ltac):
    """Migrates in place, and gives each entry of the report under its name."""

    def run(*flags):
        result = ltac("migrate", "--write", "--json", *flags)
        assert result.exit_code == 0, result.stderr
        report = json.loads(result.stdout)
        kinds = ("commands", "proofs", "notations", "definitions")
        return {entry["name"]: entry for kind in kinds for entry in report.get(kind, ())}

    return run


@pytest.fixture
def same_after(coq, write, migrated, tmp_path):
    """Migrates a project of one file unchecked. It must print the same, with no new warning."""

    def warnings():
        done = coq.run("-Q", ".", "P", "A.v", folder=tmp_path)
        return done.stderr.count("Warning")

    def run(text, *flags):
        write({"_CoqProject": "-Q . P\nA.v\n"}, A=text)
        before = coq.build(), warnings()
        report = migrated("--no-verify", *flags)
        after = (tmp_path / "A.v").read_text()
        assert (coq.build(), warnings()) == before, after
        return report, after

    return run
