import json
import os
import re

import pytest
from support.git import commit, git

PROOF = "\nLemma both (A B : Prop) : A /\\ B -> B /\\ A. intro H. destruct H. split; crush. Qed.\n"


@pytest.fixture
def changed(ltac, write, tmp_path):
    """Commits the old files, writes the new ones, and gives each change under its short name."""

    def run(old, new, *flags):
        old, new = ({"A.v": one} if isinstance(one, str) else one for one in (old, new))
        write({"_CoqProject": "-Q . P", **old})
        commit(tmp_path)
        for name in old.keys() - new.keys():
            (tmp_path / name).unlink()
        write(new)
        found = json.loads(ltac("diff", "--json", *flags).stdout)["definitions"]
        return {one["name"].rpartition(".")[2]: one for one in reversed(found)}

    return run


def verdicts(found):
    return {name: one["verdict"] for name, one in found.items()}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("Ltac a := auto. Ltac b := try a.", "Ltac c := auto. Ltac b := try c.", "c= b="),
        ("Ltac h := fail. Ltac b := h. Ltac h ::= auto.", "Ltac k := fail. Ltac b := k. Ltac k ::= auto.", "k= b="),
        ("Ltac a := auto.", "Module M. Ltac a := auto. End M.", "a="),
        ("Ltac a := split. Ltac b := try a.", "Ltac a := idtac; split. Ltac b := try a.", "a="),
        ("Ltac a x := exact x. Ltac b y := a y; auto.", "Ltac b z := exact z; auto.", "b= a-"),
        ("Ltac a := split; b with b := try a.", "Ltac c := split; d with d := try c.", "c= d="),
        ("Ltac a := repeat split.", "Ltac a := try (progress split; a).", "a="),
        ('Tactic Notation "go" hyp(H) := case H. Ltac b G := go G.',
         'Tactic Notation "run" hyp(K) := case K. Ltac b G := run G.', "run= b="),
        ('Tactic Notation "go" := split. Ltac b := try go.',
         'Tactic Notation "go" := left. Ltac b := try go.', "go? b?"),
        ('Tactic Notation "go" constr(x) := exact x.', 'Tactic Notation "go" uconstr(x) := exact x.', "go?"),
        ("Ltac b := try split.", "Ltac split := fail. Ltac b := try split.", "split+ b?"),
        ("Ltac h := fail. Ltac b := h. Ltac h ::= auto.", "Ltac h := fail. Ltac b := h.", "h? b?"),
        ("Ltac a := match goal with _ => split end.", "Ltac a := idtac; match goal with _ => split end.", "a?"),
        ("Ltac a x y := exact x.", "Ltac a y x := exact x.", "a?"),
        ("Ltac a := exact O.", "Module M. Definition O := 1. End M. Import M. Ltac a := exact O.", "a?"),
        ("Ltac a := split; b with b := try a.", "Ltac a := left; b with b := try a.", "a? b?"),
        ("Ltac a := try split. Ltac b := a.", "Ltac a := a. Ltac b := a.", "a? b?"),
        ("From Ltac2 Require Import Ltac2. Ltac2 f () := (). Ltac a := ltac2:(f ()).",
         "From Ltac2 Require Import Ltac2. Ltac2 f () := fail. Ltac a := ltac2:(f ()).", "f? a?"),
    ],
)  # fmt: skip
def test_verdicts_without_coq(changed, without_coq, old, new, expected):
    signs = {"=": "equivalent", "?": "unknown", "+": "added", "-": "removed"}
    wanted = {word[:-1]: signs[word[-1]] for word in expected.split()}
    found = verdicts(changed(old, new))
    assert found == wanted


def test_a_definition_that_moves_to_another_file(changed, without_coq):
    tactic, user = "Ltac a := apply eq_sym; auto.", "Ltac b := try a."
    found = changed(
        {"A.v": f"{tactic} {user}"}, {"T.v": tactic, "A.v": f"From P Require Import T. {user}"}
    )
    assert (verdicts(found), found["a"]["old_name"]) == ({"a": "equivalent"}, "P.A.a")


def test_a_difference_has_a_witness_without_verify(coq, changed):
    old = "Section S. Ltac use H := apply H; auto. End S."
    found = changed(old, old.replace("auto", "eauto"))["use"]
    assert (found["verdict"], found["unmatched"]) == ("different", ["auto", "eauto"])
    coq.output(found["witness"])


RARE = "match goal with H : ?T |- ?T => is_var T; {} | _ => idtac end"


@pytest.mark.parametrize(
    ("step", "outcome"),
    [
        ("idtac", "leaves `A, B : Prop"),
        ("fail 1", "fails with"),
        ("repeat pose I", "does not finish"),
    ],
)
def test_verify_finds_the_first_call_that_differs(coq, changed, monkeypatch, step, outcome):
    monkeypatch.setattr("refactor.coq.limits._LEAST_SECONDS", 2)
    monkeypatch.setattr("refactor.counterexamples.search.SECONDS", 0)
    files = {
        "A.v": f"Ltac close := idtac; {RARE}.\nLtac crush := close.",
        "B.v": "From P Require Import A.\nGoal True. crush. exact I. Qed." + PROOF,
    }
    old, new = ({**files, "A.v": files["A.v"].format(one)} for one in ("exact H", step))
    found = changed(old, new, "--verify")
    assert verdicts(found) == {"close": "different", "crush": "different"}
    replay = found["close"]["replay"]
    first = replay["first_difference"]
    assert (replay["calls"], replay["agreed"], first["path"], first["line"]) == (2, 1, "B.v", 3)
    assert first["left"] == "leaves no goal" and first["right"].startswith(outcome)
    assert found["close"]["reaches"] == ["Goal", "both"]


def test_the_old_version_brings_the_helpers_that_are_gone(coq, changed):
    old = (
        'Tactic Notation "by_name" := assumption. Ltac step := by_name. Ltac crush := step.' + PROOF
    )
    found = changed(old, "Ltac crush := auto." + PROOF, "--verify")["crush"]
    assert (found["verdict"], found["replay"]["agreed"], found["replay"]["obstacle"]) == (
        "different",
        1,
        None,
    )


def test_a_tactic_in_a_hint_reaches_every_later_proof(coq, changed):
    text = "Goal True. auto. Qed. Ltac a := {}. #[export] Hint Extern 0 => a : core.\nLemma after : 0 = 0. split. Qed.\nLemma last : 2 = 1 + 1 -> inhabited nat. intro. auto. Qed."
    found = changed(*(text.format(one) for one in ("exact (inhabits 0)", "fail")), "--verify")["a"]
    assert found["reaches"] == ["after", "last"]
    assert found["replay"]["first_difference"]["line"] == 3


def test_the_checkout_and_the_index_are_left_alone(coq, changed, ltac, tmp_path):
    changed("Ltac crush := assumption." + PROOF, "Ltac crush := auto." + PROOF)

    def state():
        return {
            path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes())
            for path in tmp_path.rglob("*")
        }

    before = state()
    assert ltac("diff", "--verify").exit_code == 1
    assert state() == before


def test_any_revision_from_any_folder(ltac, write, tmp_path, without_coq):
    write({"sub/_CoqProject": "-Q . P", "sub/A.v": "Ltac a := auto.", ".gitignore": "Made.v"})
    write({"sub/Made.v": "Ltac made := auto."})
    commit(tmp_path)
    write({"sub/A.v": "Ltac b := auto."})
    commit(tmp_path)
    assert ltac("diff", folder="sub").stderr == "No tactic has changed since HEAD.\n"
    result = ltac("diff", "HEAD~1", folder="sub")
    assert (result.exit_code, result.stdout) == (0, "A.v:1: `b` (was `a`): equivalent\n")


def test_annotations_for_a_pull_request(changed, ltac, without_coq):
    changed("Ltac a := apply H.", "Ltac a :=\n  apply (f 100%nat).")
    result = ltac("diff", "--format", "github")
    [line] = result.stdout.splitlines()
    assert result.exit_code == 3
    assert line.startswith("::warning file=A.v,line=1,title=a%3A unknown::") and "100%25nat" in line


def test_bad_input(ltac, write, tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", os.fspath(tmp_path.parent))
    write(A="Ltac a := auto.")
    assert "git finds no revision" in ltac("diff").stderr
    commit(tmp_path)
    assert "git knows no revision `--output=x`" in ltac("diff", "--", "--output=x").stderr
    write(A="Ltac a := (* auto.")
    result = ltac("diff")
    assert (result.exit_code, "error: A.v:1:11: this comment is never closed" in result.stderr) == (
        2,
        True,
    )
    assert git(tmp_path, "status", "--short") == " M A.v\n"


CLAUSES = "Ltac a := {} goal with |- _ /\\ _ => split{} end."


@pytest.mark.parametrize(
    ("old", "new", "extends"),
    [
        (CLAUSES.format("match", ""), CLAUSES.format("match", " | _ => intro"), True),
        (CLAUSES.format("lazymatch", " | _ => left"), CLAUSES.format("lazymatch", " | _ => left + right"), True),
        ("Ltac a := match goal with |- _ = _ => auto end.",
         "Ltac a := match goal with |- True => split | |- _ = _ => auto end.", True),
        ("Ltac a H := apply H.", "Ltac a H := first [ apply H | eapply H ].", True),
        ("Ltac a := intros; solve [ auto ].", "Ltac a := intros; solve [ auto | congruence ].", True),
        ("Ltac a := split || left.", "Ltac a := split || first [ left | right ].", True),
        ("Ltac a := lazymatch goal with |- _ -> _ => idtac; a end.",
         "Ltac a := lazymatch goal with |- _ -> _ => idtac; a | _ => split end.", True),
        (CLAUSES.format("match", " | _ => idtac"), CLAUSES.format("match", " | H : _ |- _ => elim H | _ => idtac"), False),
        (CLAUSES.format("match", " | _ => idtac"), CLAUSES.format("match", " + left | _ => idtac"), False),
        ("Ltac a := try split.", "Ltac a := try first [ split | left ].", False),
        ("Ltac a := repeat split.", "Ltac a := repeat first [ split | left ].", False),
        ("Ltac a := first [ split | intro ].", "Ltac a := first [ split | left | intro ].", False),
        ("Ltac a := constructor; assumption.", "Ltac a := constructor; first [ assumption | split ].", False),
        ("Ltac a := match goal with H : _ |- _ => apply H end.",
         "Ltac a := match goal with H : _ |- _ => first [ apply H | elim H ] end.", False),
        ("Ltac a := first [ split | left ].", "Ltac a := split.", False),
    ],
)  # fmt: skip
def test_which_changes_extend_the_old_version(changed, without_coq, old, new, extends):
    found = changed(old, new)["a"]
    assert (found["verdict"], found["extends"]) == ("unknown", extends)


def test_a_change_is_shown_once_with_its_callers(changed, ltac, without_coq):
    text = (
        "Ltac step := first [ split | intro{} ].\nLtac go := intros; step.\nLtac all := repeat step.\n"
        "Lemma plain : True. step. Qed.\nLemma tried : True. try go. Qed."
    )
    found = changed(text.format(""), text.format(" | left"))
    assert {name: (one["extends"], one["because"]) for name, one in found.items()} == {
        "step": (True, []),
        "go": (True, ["P.A.step"]),
        "all": (False, ["P.A.step"]),
    }
    result = ltac("diff")
    assert result.stdout.splitlines() == [
        "A.v:1: `step`: extends",
        "  … first [ split | intro {+| left+} ]",
        "  Wherever the old version succeeded on a goal, the new one does the same.",
        "  These callers may go on after it has failed, and so could notice: all (A.v:3), tried (A.v:5).",
        "  It has 2 callers whose own text is the same: go, all.",
        "  It can reach 2 proofs: plain, tried.",
    ]
    assert result.stderr == "Since HEAD: 1 extends, 2 callers of what has changed.\n"


@pytest.mark.parametrize(
    ("text", "old", "new", "because"),
    [
        ("Definition d := {}. Ltac a := unfold d. Ltac b := try a.", "0", "1", "P.A.d"),
        ("Lemma d : {}. split. Qed. Ltac a := apply d. Ltac b := try a.", "True", "0 = 0", "P.A.d"),
        ("Definition d : nat. exact {}. Defined. Ltac a := unfold d. Ltac b := a.", "0", "1", "P.A.d"),
        ("#[export] Hint Resolve {} : db. Ltac a := auto with db. Ltac b := a.", "le_n", "le_S", "db"),
    ],
)  # fmt: skip
def test_a_change_to_what_a_tactic_rests_on_is_one_to_it(
    changed, without_coq, text, old, new, because
):
    found = changed(text.format(old), text.format(new))
    assert {name: (one["verdict"], one["because"]) for name, one in found.items()} == {
        "a": ("unknown", [because]),
        "b": ("unknown", [because]),
    }


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("Lemma d : True. split. Qed. Ltac a := apply d.", "Lemma d : True. auto. Qed. Ltac a := apply d.", ""),
        ("Inductive t := x | y. Ltac a := apply t_ind; exact y.",
         "Inductive u := x | z. Ltac a := apply u_ind; exact z.", "a="),
        ("Definition d := 0. Ltac a := exact d.", "Definition e := 1. Ltac a := exact e.", "a?"),
        ("Definition d := 0. Ltac a := exact d.", "Module M. Definition d := 0. End M. Ltac a := exact M.d.", "a="),
        ("Hint Extern 1 => left : db.", "Hint Extern 1 => idtac; left : db.", "Hint Extern : db="),
        ("Hint Extern 1 => left : db.", "Hint Extern 2 => left : db.", "Hint Extern : db?"),
        ("Hint Extern 1 => left : db.", "Local Hint Extern 1 => left : db.", "Hint Extern : db?"),
        ("Ltac a := auto.", "Ltac a := auto. Hint Extern 1 => left : db.", "Hint Extern : db?"),
        ("Goal True. auto. Qed. Hint Extern 1 => left. Goal 0 = 0. auto. Qed. Goal 1 = 1. auto. Qed.",
         "Goal True. auto. Qed. Goal 0 = 0. auto. Qed. Goal 1 = 1. auto. Qed. Hint Extern 1 => left.", "Hint Extern : core?"),
        ("Set Firstorder Solver auto.", "Set Firstorder Solver eauto.", "Set Firstorder Solver?"),
        ("Ltac2 mutable f () := (). Ltac2 Set f := fun () => ().",
         "Ltac2 mutable f () := (). Ltac2 Set f := fun () => fail.", "Ltac2 Set f?"),
        ("Ltac a := auto. Goal True. split. Qed.", 'Tactic Notation "split" := fail. Ltac a := auto. Goal True. split. Qed.', "split?"),
    ],
)  # fmt: skip
def test_globals_and_commands(changed, without_coq, old, new, expected):
    signs = {"=": "equivalent", "?": "unknown", "+": "added"}
    assert verdicts(changed(old, new)) == ({expected[:-1]: signs[expected[-1]]} if expected else {})


def test_a_call_that_now_means_another_tactic_is_replayed(coq, changed, ltac):
    text = "Module L. Ltac pick := left. End L. Module R. Ltac pick := right. End R.\nImport {}.\nGoal 0 = 0 \\/ 1 = 1.\npick. split. Qed."
    found = changed(text.format("L"), text.format("R"), "--verify")["pick"]
    assert found["notes"] == [
        "The call at A.v:4 meant `P.A.L.pick` (A.v:1), and now means `P.A.R.pick` (A.v:1)."
    ]
    first = found["replay"]["first_difference"]
    assert (found["verdict"], first["left"], first["right"]) == (
        "different",
        "leaves `|- 0 = 0`",
        "leaves `|- 1 = 1`",
    )


def test_each_version_runs_with_its_own_notations(coq, changed):
    text = 'Notation "#" := {}. Ltac a := pose (k := #).'
    example = changed(text.format("(fst (0, 0))"), text.format("true"))["a"]["example"]
    assert ("k := # : nat" in example["left"], "k := # : bool" in example["right"]) == (True, True)


def sides(text):
    """`«old¦new»` marks each edit, and `--- B.v` starts another file."""
    for side in (1, 2):
        first, *rest = re.split(r" ?--- (\S+) ", re.sub("«(.*?)¦(.*?)»", rf"\{side}", text))
        yield {"A.v": first, **dict(zip(rest[::2], rest[1::2], strict=True))}


TWO = "Module X. Ltac t := left. End X. Module Y. Ltac t := right. End Y."
USE = "Lemma l : True \\/ True. t. split. Qed."


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Ltac t := exact 0. «Ltac t ::= exact 1.¦» Definition x : nat := ltac:(t). «¦Ltac t ::= exact 1.»", "t"),
        ("Ltac t := left. Goal True \\/ True. «Ltac t ::= right. t.¦t. Ltac t ::= right.» Abort.", "t"),
        ("«Obligation Tactic := exact 1.¦» Program Definition x : nat := _. «¦Obligation Tactic := exact 1.»", "Obligation Tactic"),
        ("«Hint Extern 1 => left.¦» --- B.v «¦Hint Extern 1 => left.» --- C.v Require Import P.A. Goal True. auto. Qed.", "Hint Extern : core"),
        ("Hint Resolve «le_n¦le_S» : db. Hint Resolve «le_S¦le_n» : db. Ltac t := auto with db.", "t"),
        ("Axiom p : «True¦False». Hint Resolve p : db. Ltac t := auto with db.", "t"),
        ("«Hint Unfold not.¦» Ltac t := autounfold.", "t"),
        ('Module M. Notation "##" := ltac:(exact 0). End M. Module N. Notation "##" := ltac:(exact 1). End N. Import «M¦N». Definition x := ##.', 'Notation "##"'),
        (f"{TWO} Import X. «{USE}¦» Import Y. «¦{USE}»", "t"),
        (f"{TWO} Import X. «{USE}¦» --- B.v Require Import P.A. Import Y. «¦{USE}»", "t"),
        ("Section S. Variable n : «nat¦bool». Definition d := n. End S. Ltac t := pose d.", "t"),
        ("Definition d := 0. «¦Global Opaque d.» Ltac t := unfold d.", "t"),
        ("Inductive T := «a | b¦b | a». Ltac t := exact «a¦b».", "t"),
    ],
)  # fmt: skip
def test_a_change_outside_the_text_of_a_tactic_is_not_missed(changed, without_coq, text, name):
    assert changed(*sides(text))[name]["verdict"] == "unknown"


def test_a_call_on_several_goals_could_notice(changed, without_coq):
    text = "Ltac t := «¦try» revgoals. Lemma one : True. t. Abort. Lemma two : True /\\ True. split; t. Abort."
    assert changed(*sides(text))["t"]["could_notice"] == ["two"]


def test_a_clause_before_one_that_only_fails_extends(changed, without_coq):
    text = 'Ltac t := lazymatch goal with |- True => split «¦| H : _ |- _ => elim H» | _ => fail "no" end.'
    assert changed(*sides(text))["t"]["extends"]


def test_a_renamed_global_is_no_difference_at_a_call(coq, changed, monkeypatch):
    monkeypatch.setattr("refactor.counterexamples.search.SECONDS", 0)
    text = "Definition «zero¦nought» := 0. Ltac t := «pose (q := zero)¦set (q := nought)». Goal True. t. split. Qed."
    found = changed(*sides(text), "--verify")["t"]
    assert (found["verdict"], found["replay"]["agreed"]) == ("unknown", 1)


def test_arguments_are_made_to_fit_the_patterns(coq, changed):
    text = "Ltac t T := lazymatch T with «(_ <= _ /\\ _ < _)¦(_ <= ?y /\\ ?y < _)» => fail | _ => idtac end."
    found = changed(*sides(text))["t"]
    assert found["verdict"] == "different" and found["reason"].startswith(
        "when `T` is `(x1 <= x2 /\\ x3 < x4)`"
    )
