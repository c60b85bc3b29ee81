import json
import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT
from support.browser import driven
from support.logic import random_goal, random_script

import semantics
from semantics.logic import kernel, proofs
from semantics.logic.formulas import PROP, Name
from semantics.logic.reading import read_formula
from semantics.proving.declared import ProofFailure
from semantics.proving.engine import Engine
from semantics.proving.session import Session
from semantics.scope.reader import read_document

# Dyckhoff's calculus, as the Ltac chapter of Coq's manual programs it.
MY_TAUTO = r"""
Ltac basic :=
  match goal with |- True => trivial | _ : False |- _ => contradiction | _ : ?A |- ?A => assumption end.
Ltac simplify := repeat (intros; match goal with
  | H : ~ _ |- _ => red in H
  | H : _ /\ _ |- _ => elim H; do 2 intro; clear H
  | H : _ \/ _ |- _ => elim H; intro; clear H
  | H : ?A /\ ?B -> ?C |- _ => cut (A -> B -> C); [ intro | intros; apply H; split; assumption ]
  | H : ?A \/ ?B -> ?C |- _ => cut (B -> C);
      [ cut (A -> C); [ intros; clear H | intro; apply H; left; assumption ]
      | intro; apply H; right; assumption ]
  | H : ?A -> ?B, K : ?A |- _ => cut B; [ intro; clear H | apply H; assumption ]
  | |- _ /\ _ => split
  | |- ~ _ => red
  end).
Ltac my_tauto := simplify; basic || match goal with
  | H : (?A -> ?B) -> ?C |- _ => cut (B -> C);
      [ intro; cut (A -> B); [ intro; cut C; [ intro; clear H | apply H; assumption ] | clear H ]
      | intro; apply H; intro; assumption ]; my_tauto
  | H : ~ ?A -> ?B |- _ => cut (False -> B);
      [ intro; cut (A -> False); [ intro; cut B; [ intro; clear H | apply H; assumption ] | clear H ]
      | intro; apply H; red; intro; assumption ]; my_tauto
  | |- _ \/ _ => (left; my_tauto) || (right; my_tauto)
  end.
Lemma one : forall A B : Prop, A /\ B -> A \/ B. Proof. my_tauto. Qed.
Lemma two : forall A B : Prop, (~ ~ B -> B) -> (A -> B) -> ~ ~ A -> B. Proof. my_tauto. Qed.
"""


@pytest.mark.parametrize("form", ["natural", "machine", "reduction"])
def test_the_manuals_my_tauto_proves_its_lemmas(ltac, write, form):
    write(A=MY_TAUTO)
    report = json.loads(ltac("run", "A.v", "--semantics", form, "--json").stdout)
    assert [(p["name"], p["status"]) for p in report["proofs"]] == [
        ("one", "proved"),
        ("two", "proved"),
    ]


def test_run_gives_goals_or_a_level(ltac):
    result = ltac("run", "--goal", "A -> A /\\ B", "intro; split; try assumption", "--json")
    assert json.loads(result.stdout)["goals"] == [{"hypotheses": ["H : A"], "conclusion": "B"}]
    result = ltac("run", "--goal", "A", "try fail 3", "--json")
    assert (result.exit_code, json.loads(result.stdout)["failure"]) == (1, 2)
    assert ltac("run", "--goal", "A", "let rec f := idtac; f in f", "--steps", 99).exit_code == 3


@pytest.mark.parametrize(
    ("goal", "tactic", "message"),
    [
        ("A", "try lia", "<tactic>:1:5: unsupported: the tactic `lia`"),
        ("A", "try (apply and_comm)", "unsupported: the term `and_comm`"),
        ("A -> A", "intro; try apply H in H as G", "unsupported"),
        ("A", "try (", "<tactic>:1:6: unexpected end"),
        ("A = B", "idtac", "<goal>:1:3: unexpected `=`"),
    ],
)
def test_what_is_unknown_is_never_a_failure(ltac, goal, tactic, message):
    result = ltac("run", "--goal", goal, tactic)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_file_with_bullets_lemmas_and_a_wrong_step(ltac, write):
    write(
        A="""Variables A B : Prop. Hypothesis a : A. Ltac hook := fail. Ltac hook ::= exact a.
        Lemma both (P : Prop) (p : P) : P /\\ P. Proof with assumption. split... Qed.
        Goal (A /\\ A) /\\ (B -> B). split. 2: { auto. } - apply both. Fail split. hook. Qed.
        Goal B. exact a. Qed."""
    )
    result = ltac("run", "A.v")
    assert (result.exit_code, result.stdout.count("proved")) == (1, 2)
    assert "A.v:4: fails at level 0: a proves A, not B" in result.stderr


def test_every_rule_of_the_shell_and_the_kernel_fires():
    """Figures 2.1 and 4.1."""
    fired = set()
    for script in ("tauto. Qed.", "Qed.", "tauto. idtac.", "fail."):
        goal = "(A -> C) -> (A /\\ B) \\/ False \\/ (B /\\ A) -> C /\\ (A \\/ C) /\\ (D \\/ B) /\\ True"
        document, session = read_document(f"Goal {goal}. {script}"), Session(Engine(), fired.add)
        try:
            for index in range(len(document.spans)):
                session = session.after(document, index)
        except ProofFailure:
            continue
    typing = "VAR ABS APP PROD FST SND INJ1 INJ2 CASE UNIT ABORT"
    assert fired == {*typing.split(), "QED", "STOP", "TOOMANY", "TAC-OK", "TAC-ERR"}


@given(st.integers(0, 10**9))
def test_every_finished_proof_passes_the_kernel(seed):
    generator = random.Random(seed)
    goal = f"({random_goal(generator)}) -> False -> {random_goal(generator)}"
    script = f"try ({random_script(generator)}); first [ tauto | idtac ]"
    result = semantics.run(script, goal, "Parameters A B C : Prop.", steps=3_000)
    assert (result.proof is not None) == (result.goals == ())


A, H = Name("A"), proofs.Var("h")


@pytest.mark.parametrize(
    ("proof", "statement"),
    [
        (proofs.Abs("h", A, H), "A -> B"),
        (proofs.Hole(0), "A"),
        (H, "A"),
        (proofs.Abs("h", A, proofs.Project(0, H)), "A -> A"),
        (proofs.Abs("h", A, proofs.Abort(A, H)), "A -> A"),
        (proofs.Abs("h", A, proofs.Abs("A", PROP, H)), "A -> forall A : Prop, A"),
    ],
)
def test_the_kernel_rejects_what_is_not_a_proof(proof, statement):
    with pytest.raises(kernel.KernelError):
        kernel.check(proof, read_formula(statement), {})


def test_the_shell_undoes_and_shows_the_term(ltac):
    script = "Ltac go :=\n intro.\nGoal A -> A. go. Show Proof. split. Undo. intro a. exact a. Qed. History."
    replies = [
        json.loads(line) for line in ltac("shell", "--json", stdin=script).stdout.splitlines()
    ]
    assert replies[3]["message"] == "fun H : A => ?goal2"
    assert "error" in replies[4]
    assert replies[5]["goals"] == [{"hypotheses": [], "conclusion": "A -> A"}]
    assert replies[8]["message"] == "Unnamed_thm is proved.\nProof term: fun a : A => a"
    assert replies[9]["message"] == "Ltac go :=\n intro.\nGoal A -> A.\nintro a.\nexact a.\nQed."


def test_a_query_in_the_shell_leaves_nothing_to_undo(ltac):
    script = "Goal A /\\ B. split. Show 2. Show 3. Undo."
    replies = [
        json.loads(line) for line in ltac("shell", "--json", stdin=script).stdout.splitlines()
    ]
    assert "B" in replies[2]["message"]
    assert "A" not in replies[2]["message"]
    assert "no such goal" in replies[3]["error"]
    assert replies[4]["goals"] == [{"hypotheses": [], "conclusion": "A /\\ B"}]


@pytest.mark.parametrize("dialect", ["coq", "paper"])
def test_the_folded_trace_says_which_branch_ran_and_who_lowered_the_level(ltac, dialect):
    result = ltac("trace", "--goal", "A", "try first [ assumption | fail 1 ]", "--dialect", dialect)
    assert result.stdout.splitlines()[:5] == [
        "✓ try first [ assumption | fail 1 ]  [<tactic>:1:1]",
        "  ✗ first [ assumption | fail 1 ]  [<tactic>:1:5]  ⇒ fails at level 0",
        "    (`first` lowers level 1 to 0)",
        "    ✗ assumption  [<tactic>:1:13]  ⇒ fails at level 0: no such assumption",
        "    ✗ fail 1  [<tactic>:1:26]  ⇒ fails at level 1",
    ]


def test_the_trace_shows_backtracking_and_every_step(ltac):
    arguments = ("trace", "--goal", "A \\/ True", "(left + right); exact I")
    assert "(after backtracking into `+` at <tactic>:1:2)" in ltac(*arguments).stdout
    assert re.search(
        r"\d+ +plus +<tactic>:1:2 +left \+ right +⊢ \|- A", ltac(*arguments, "--all").stdout
    )


DRIVE = """
  Object.assign(seen, { folded: all(".row").length, failed: all(".row.failed").length });
  byName("unfold").click();
  seen.unfolded = all(".row").length;
  all(".fold")[0].click();
  seen.closed = all(".row").length;
  type("APPLY H");
  seen.found = byName("count").textContent;
  type("assumption");
  all(".row").findLast((row) => row.querySelector(".tactic").textContent === "assumption").click();
  seen.marked = all("#source mark")[0].textContent;
"""


def test_the_page_in_a_browser(ltac, write, tmp_path):
    hostile = "(* 𝔹 </script><script>window.injected = 1</script> *)\n"
    write(A=hostile + (ROOT / "examples" / "propositions.v").read_text())
    ltac("trace", "--in", "A.v", "--goal", "(A -> B) -> A -> C \\/ B", "search", "--html", "t.html")
    seen = driven(tmp_path / "t.html", DRIVE)
    assert 1 == seen["closed"] < seen["folded"] < seen["unfolded"]
    assert seen["failed"] > 0
    assert re.fullmatch(r"[1-9]\d* found", seen["found"])
    assert (seen["marked"], seen["injected"]) == ("assumption", False)
