"""`Tactic Notation`, and the names that `fresh` avoids across calls."""

import pytest

FORMS = """Tactic Notation "by" tactic(t) := t; solve [ auto ].
Tactic Notation "drop" hyp_list(Hs) := clear Hs.
Tactic Notation "name" "it" ident(x) := intro x.
Tactic Notation "name" "it" := let h := fresh "K" in name it h.
Tactic Notation "name" := intro.
Tactic Notation "twice" integer(n) tactic3(t) := do n (t; t).
Tactic Notation "on" constr(c) "run" tactic(k) := k c.
Lemma it : forall a b c d e f g : nat, a = a /\\ True.
Proof.
  name it a. name it. name. twice 2 name. drop c d. on a run (fun x => pose (y := x)). Show.
  by split; idtac.
Qed.
"""


@pytest.mark.parametrize("flags", [(), ("--proofs",), ("--proofs", "--closed")])
def test_calls_keep_their_syntax(same_after, flags):
    report, text = same_after(FORMS, *flags)
    assert {entry["status"] for entry in report.values()} == {"native"}
    assert "name it a. name it. name. twice 2 name. drop c d. on a run (fun x =>" in text
    assert ("Tactic Notation" in text) == ("--closed" not in flags)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ('Tactic Notation "t" simple_intropattern(p) := intros p; auto.', "notation-argument"),
        ('Tactic Notation "apply" constr(c) "twice" := apply c; apply c.', "notation-clash"),
        ('Tactic Notation (at level 4) tactic4(a) "t" := a; auto.', "no-leading-word"),
        (
            'Tactic Notation "t" := intro x; auto. Ltac u x := t; clear x.',
            "reads-callers-variable",
        ),
        (
            'Tactic Notation "t" := let h := fresh in intro h. Ltac u := let k := fresh in t; intro k.',
            "avoids-callers-names",
        ),
        ("Ltac t := split; let n := numgoals in guard n = 2.", "counts-goals"),
    ],
)
def test_what_stays_has_its_reason(write, migrated, without_coq, text, code):
    write(A=text)
    assert [entry["code"] for entry in migrated().values() if entry["code"]] == [code]


def test_a_tactic_that_calls_itself_from_ltac1_moves(same_after):
    report, _ = same_after(
        "Ltac all_split := try split; timeout 9 try (progress intros; all_split).\n"
        "Goal (nat -> True /\\ False) /\\ False. all_split. Show. Abort."
    )
    assert report["all_split"]["status"] == "mixed"


def test_a_migrated_project_can_be_refactored(same_after, ltac, coq):
    same_after(f"Ltac finish := intros; auto.\n{FORMS}Goal True. finish. Qed.", "--proofs")
    before = coq.build()
    for old in ("name", "finish", "drop"):
        result = ltac("rename", old, f"{old}_anew", "--write")
        assert result.exit_code == 0, result.stderr
    assert ltac("unused", "--remove", "--write").exit_code == 0
    assert coq.build() == before
