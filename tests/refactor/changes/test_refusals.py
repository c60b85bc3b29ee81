"""One example of each refusal."""

import json
import re

import pytest
from support import ROOT
from support.refusals import refusals

from refactor.changes.refusal import Why
from refactor.migration.reasons import Stays
from rules.rewriting.obstacles import Cause

LTAC2 = "Require Import Ltac2.Ltac2."
EXAMPLES = {
    "other-library": ("Require Import Lia.", "rename zchecker other"),
    "not-understood": ("Ltac t := ( idtac.", "inline t"),
    "possible-use": ("Ltac t := idtac. Goal True. ( t. Abort.", "rename t u"),
    "used-by-name": ("Require Import ssreflect. Ltac done := idtac.", "rename A.done u"),
    "not-confirmed": ('Ltac t := pose 0. Notation "0" := true. Goal True. t. Abort.', "inline t --verify"),
    "misread": ('Ltac u := idtac. Ltac t := u. Tactic Notation "u" := fail. Goal True. t.', "inline t"),
    "name-captured": ('Ltac t := intro x. Tactic Notation "u" ident(x) := t.', "inline t"),
    "fresh-name": ("Ltac t := idtac; let x := fresh in intro x. Ltac u y := t.", "inline t"),
    "global-differs": ("Definition f A (x : A) := x. Ltac t := pose (f _ I). Arguments f {A}. Ltac u := t.", "inline t"),
    "notation-differs": ('Ltac t := pose 0. Notation "0" := true. Ltac u := t.', "inline t"),
    "tactic-differs": ("Goal True. Ltac u := idtac.\nu.", "extract A.v:2 t"),
    "hypothesis-or-global": ("Goal True /\\ False -> False. intros (T, I).\nexact I.", "extract A.v:2 t"),
    "name-reserved": ("Ltac t := idtac.", "rename t match"),
    "name-taken": ("Ltac t := idtac. Ltac u := idtac.", "rename t u"),
    "name-hides": ("Require Import Lia. Goal True.\nsplit.\nzchecker.", "extract A.v:2 zchecker"),
    "other-module": ("Ltac t := idtac.", "rename t M.t"),
    "not-a-word": ('Tactic Notation "~" "go" := idtac.', "rename ~ t"),
    "variants": ({"A.v": "Require Import M. Ltac u := t.", "x/M.v": "Ltac t := idtac.", "y/M.v": "Ltac t := fail."}, "inline t"),
    "not-ltac1": (f"{LTAC2} Ltac2 t () := ().", "inline t"),
    "list-argument": ('Tactic Notation "t" ident_list(l) := idtac l. Ltac u := t a b.', "inline t"),
    "recursive": ("Ltac t := intro; t.", "inline t"),
    "redefined": ("Ltac t := idtac. Ltac t ::= fail.", "inline t"),
    "in-functor": ("Module Type T. Ltac t := idtac. End T. Module F (X : T). Ltac u := X.t. End F.", "inline t"),
    "replaced-in-module": ("Module Type T. Axiom p : nat. End T. Module F (X : T). Ltac t := pose X.p. End F. Declare Module E : T. Module N := F E. Ltac u := N.t.", "inline t"),
    "call-in-ltac2": (f"{LTAC2} Ltac t := idtac. Ltac2 u () := ltac1:(t).", "inline t"),
    "nested-calls": ("Ltac t k := k. Ltac u := t ltac:(t fail).", "inline t"),
    "too-many-arguments": ("Ltac v x := idtac. Ltac t := v. Ltac u := t 0.", "inline t"),
    "comment-in-call": ("Ltac t x := pose x. Ltac u := t (* zero *) 0.", "inline t"),
    "argument-differs": ("Ltac t k := k. Goal True. t intros.", "inline t"),
    "resolved-at-use": ("Ltac t := exact I. Notation it := ltac:(t) (only parsing).", "inline t"),
    "not-a-tactic": ("Ltac t := constr:(0). Ltac u := idtac; t.", "inline t"),
    "no-tactic": ("Goal True.\nProof.", "extract A.v:2 t"),
    "several-tactics": ("Goal True.\nfirst [ split | auto ].", "extract A.v:2:9-2:20 t"),
    "several-sentences": ("Goal True.\nidtac. split.", "extract A.v:2 t"),
    "unknown-name": ("Goal True.\nexact nowhere.", "extract A.v:2 t"),
    "unknown-syntax": ("Goal True.\nclearbody 1 H.", "extract A.v:2 t"),
    "recursive-variable": ("Ltac u := let rec k := match goal with _ =>\nintro; k\nend in k.", "extract A.v:2 t"),
    "goals-in-turn": ("Lemma l (H : True) : True /\\ True. split;\npose H; revgoals.", "extract A.v:2 t"),
    "hypothesis-cleared": ("Ltac v x := clear x. Lemma l (H : True) : True. subst; try (\nv H\n).", "extract A.v:2 t"),
}  # fmt: skip


@pytest.mark.parametrize("why", Why, ids=lambda why: why.code)
def test_each_refusal_has_its_code(coq, ltac, write, tmp_path, why):
    text, command = EXAMPLES[why.code]
    files = text if isinstance(text, dict) else {"A.v": text}
    write(files)
    assert refusals(ltac, f"{command} --write") == [why.code]
    assert (tmp_path / "A.v").read_text() == files["A.v"]


def test_a_refusal_gives_its_place_cause_and_advice(ltac, write):
    write(A="Ltac t :=\n  intro; t.")
    message = "`t` calls itself here; keep it as a definition"
    assert ltac("inline", "t").stderr == f"refused: A.v:2:10: {message} [recursive]\n"
    assert json.loads(ltac("inline", "t", "--json").stdout)["refusals"] == [
        {
            "code": "recursive",
            "path": "A.v",
            "line": 2,
            "column": 10,
            "cause": "`t` calls itself here",
            "advice": "keep it as a definition",
            "message": message,
        }
    ]


def test_a_cause_is_told_once_and_the_json_has_every_place(ltac, write):
    write(A="Ltac t := constr:(0).\n" + "".join(f"Ltac u{i} := idtac; t.\n" for i in range(6)))
    first, others = ltac("inline", "t").stderr.splitlines()
    assert first.startswith("refused: A.v:2:19: the body can give a term")
    assert others == "  The same holds at A.v:3:19, A.v:4:19, A.v:5:19 and 2 more."
    report = json.loads(ltac("inline", "t", "--json").stdout)
    assert len(report["refused"]) == len(report["refusals"]) == 6


@pytest.mark.parametrize("name", ["done", "ssrautoprop", "ssrdone3", "ssrsimpl0"])
def test_a_name_that_ssreflect_looks_up_is_reserved(ltac, write, name):
    write(A="Require Import ssreflect. Ltac t := idtac. Goal True.\nt.")
    assert refusals(ltac, f"rename t {name}") == ["name-reserved"]
    assert refusals(ltac, f"extract A.v:2 {name}") == ["name-reserved"]


def test_the_manual_lists_every_code_and_no_other():
    listed = re.findall(r"^\| `([\w-]+)` \|", (ROOT / "docs/refusals.md").read_text(), re.M)
    assert listed == [one.name.lower().replace("_", "-") for one in (*Why, *Cause, *Stays)]
