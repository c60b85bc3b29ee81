import re
import shutil
from xml.etree import ElementTree

import pytest
from conftest import missing


@pytest.fixture(params=["graphviz", "layout library"])
def drawn(request, ltac, monkeypatch):
    if request.param == "layout library":
        monkeypatch.setattr("refactor.reports.pictures.shutil.which", lambda *_, **__: None)
    elif not shutil.which("dot"):
        missing("needs Graphviz")
    return lambda *flags: ElementTree.fromstring(ltac("deps", "--format", "svg", *flags).stdout)


def texts(picture):
    return {node.text for node in picture.iter() if node.tag.endswith("text")}


def test_names_stay_text_and_cycles_are_drawn(drawn, write):
    write(
        {
            "a&<b.v": 'Ltac a := b with b := a; a.\nTactic Notation "<&amp;" "\\N" := a.\nLtac c := idtac.'
        }
    )
    assert texts(drawn()) == {"a", "b", "c", "<&amp; \\N", "a&<b.v"}


def test_a_large_graph_shows_files_until_it_has_a_focus(drawn, write):
    chain = "".join(f"Ltac t{n} := t{n - 1}.\n" for n in range(1, 100))
    write({"_CoqProject": "-Q . P"}, A="Ltac t0 := idtac.", B=f"Require Import P.A.\n{chain}")
    assert texts(drawn()) - {None} == {"A.v (1)", "B.v (99)"}
    assert texts(drawn("--focus", "t1", "--depth", "1")) == {"t0", "t1", "t2", "A.v", "B.v"}


@pytest.mark.parametrize("drawn", ["layout library"], indirect=True)
def test_no_arrow_runs_through_a_box(drawn, write):
    write(
        A="".join(
            f"Ltac t{n} := idtac{''.join(f'; t{m}' for m in range(0, n, 2))}.\n" for n in range(8)
        )
    )
    shapes = list(drawn().iter())
    boxes = [
        [float(s.get(k)) for k in ("x", "y", "width", "height")] for s in shapes if s.get("rx")
    ]
    for arrow in (shape for shape in shapes if shape.get("marker-end")):
        numbers = list(map(float, re.findall(r"-?\d+", arrow.get("d"))))
        points = list(zip(numbers[::6], numbers[1::6], strict=True))
        for (x1, y1), (x2, y2) in zip(points, points[1:], strict=False):
            for x, y, width, height in boxes:
                is_beside = max(x1, x2) <= x + 1 or min(x1, x2) >= x + width - 1
                assert is_beside or max(y1, y2) <= y or min(y1, y2) >= y + height
