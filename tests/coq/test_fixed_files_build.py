import shutil

import pytest
from support import CASES, ROOT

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
