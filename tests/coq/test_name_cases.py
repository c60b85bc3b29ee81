import json
import shutil

import pytest
from support import CASES


@pytest.mark.parametrize("folder", sorted((CASES / "names").iterdir()), ids=lambda path: path.name)
def test_the_project_prints_the_same_after_the_change(coq, ltac, tmp_path, folder):
    case = json.loads((folder / "case.json").read_text())
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    printed = coq.build()
    result = ltac(*case["args"])
    texts = {path.name: path.read_text() for path in tmp_path.glob("*.v")}
    changed = any(text != (folder / name).read_text() for name, text in texts.items())
    assert result.exit_code == (0 if changed else 1), result.stderr
    assert case["expect"] in ("either", "changed" if changed else "refused"), result.stderr
    assert coq.build() == printed
    for name, text in texts.items() if changed else ():
        assert all(piece in text for piece in case["contains"].get(name, [])), text
        assert not any(piece in text for piece in case["lacks"].get(name, [])), text
