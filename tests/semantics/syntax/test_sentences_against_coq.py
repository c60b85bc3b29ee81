import json
import re

import pytest
from conftest import missing
from support import CASES


def coq_spans(printed):
    return sorted({(int(a), int(b)) for a, b in re.findall(r"^Chars (\d+) - (\d+)", printed, re.M)})


def our_spans(ltac, name):
    (file,) = json.loads(ltac("parse", "--json", name).stdout)["files"]
    return [(sentence["start"], sentence["end"]) for sentence in file["sentences"]]


@pytest.mark.parametrize("path", sorted((CASES / "syntax").glob("*.v")), ids=lambda path: path.name)
def test_spans_equal_those_of_coqc_time(coq, ltac, path):
    if "elpi" in path.name and not (coq.library / "user-contrib" / "elpi").exists():
        missing("needs coq-elpi: `apt install libcoq-elpi`")
    printed = coq.output(path.read_text(), "-time")
    assert our_spans(ltac, "Probe.v") == coq_spans(printed)


def test_spans_after_a_byte_order_mark(coq, ltac):
    printed = coq.output("\ufeff(* é *) Check 0.\r\nCheck 1.", "-time")
    assert our_spans(ltac, "Probe.v") == coq_spans(printed)


def test_a_plugins_notations_are_learnt_from_coq(coq, ltac, write):
    if not (coq.library / "user-contrib" / "Equations").exists():
        missing("needs Equations: `apt install libcoq-equations`")
    write(A="From Equations Require Import Equations. Goal True. simp f; idtac; auto.")
    assert (
        "+From Equations Require Import Equations. Goal True. simp f; auto." in ltac("fix").stdout
    )
