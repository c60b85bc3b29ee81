"""Each form of the table of atomic tactics, run in Ltac1 and after its translation."""

import json
import re

import pytest
from support.definitions import observations, observing

from semantics import parse_tactic
from semantics.syntax.arguments import read_arguments
from semantics.tactics.table import TABLE

CONTEXT = """Require Import PeanoNat Lia Setoid.
Definition twice (n : nat) := n + n.
Lemma twice_0 : twice 0 = 0. Proof. reflexivity. Qed.
#[export] Hint Rewrite twice_0 : small.
#[export] Hint Resolve twice_0 : small.
Class Default := default : nat.
#[export] Instance seven : Default := 7.
"""
GOALS = [
    ("forall a b, a = b -> S a = S b -> P /\\ Q -> twice 0 + a = b", "intros a b E F C"),
    (
        "forall a b, a = b -> S a = 0 -> P /\\ Q -> (P -> forall c, c = a) /\\ (P \\/ Q)",
        "intros a b E F C; split",
    ),
    (
        "forall a b : nat, a = b -> False -> P /\\ Q -> exists n : nat, n = n",
        "intros a b E F C; pose (d := 1)",
    ),
    ("forall a b : nat, a = b -> P -> P /\\ Q -> P /\\ a = a", "intros a b E F C"),
    ("forall a b : nat, a = b -> P -> P /\\ Q -> twice 0 = 0", "intros a b E F C"),
    ("forall a b : nat, a = b -> P -> P /\\ Q -> Default", "intros a b E F C"),
    # Some tactics reduce redexes and drop casts as they go.
    (
        "forall a b : nat, (fun z => z) a = b -> (P : Prop) -> (fun z => z) P /\\ Q ->"
        " let k := a in (fun z => z) P /\\ (k : nat) = match 0 with O => a | _ => b end",
        "intros a b E F C",
    ),
]
# In each, x is the term a, and H, K and L are the hypotheses E, F and C.
TACTICS = """
assumption; reflexivity; etransitivity; admit; f_equal; contradiction; split; esplit; left; eleft
right; eright; split with x; constructor; constructor 2; econstructor; exists x; eexists; intro
intro p; intro p at top; intro p after H; intros; intros _ c; intros ? *; eintros p; intros until c
intros p [ | m ]; apply H; apply eq_sym in H as G; eapply eq_trans; apply eq_trans with (y := x)
simple apply H; simple apply (_ : Default); simple apply eq_trans with (y := x); simple apply eq_refl
simple eapply eq_trans; simple apply eq_trans; simple apply (f_equal (fun n => n + default))
apply eq_sym, eq_sym; exact K; exact (ex_intro _ x eq_refl); exact default; destruct x
destruct L as [ u v ]; destruct L as (u & v); destruct (twice x) as [ | m ] eqn:G; destruct x, L
edestruct L; induction x as [ | m IH ]; einduction x; induction x using nat_ind; elim L; eelim H
case x; case H; inversion K; inversion K as [ G ]; discriminate; discriminate K; injection K
injection K as G; rewrite H; rewrite <- H in K; rewrite ?twice_0, !H; erewrite H by auto
rewrite H in * |- *; autorewrite with small; autorewrite with small in H; subst; subst x; symmetry
symmetry in H; transitivity x; absurd P; cut (x = x); revert H K; clear H; clear - H; clear
clearbody x; rename H into G, K into J; move H at bottom; move H after L; generalize x
generalize nat; generalize x at 1
generalize (twice x), H; specialize (H); specialize (eq_sym H) as G; pose proof (eq_sym H) as G
pose proof H; pose proof x; pose (y := twice x); pose (y := default); pose 0 as y; pose (S x)
set (y := twice 0); set (y := x) in *; remember (S x) as y eqn:G in *; remember x
assert (G := H); assert (G : x = x) by reflexivity; assert (nat * nat); assert (P /\\ Q) as [ u v ]
enough (G : P); enough P by auto; change (0 + x = x); change (twice 0) with 0; red; hnf; simpl
simpl in * |-; vm_compute; native_compute; cbv; cbv beta delta [ twice ]; cbn - [ twice ]; lazy
compute; compute in H; unfold twice; unfold twice at 1 in *; fold (twice 0); pattern x at 1
unify x x; unify x 0; is_var x; is_evar x; has_evar x; is_const twice; trivial; trivial with small
auto; auto 1 with small; eauto with *; eauto; auto using twice_0; eauto using twice_0
typeclasses eauto; now split; congruence; generalize (eq_refl default); remember default as y
set (y := default); absurd (default = 0); destruct (eq_refl default); case (eq_refl default)
elim (eq_refl default); transitivity (default : nat); specialize (eq_refl default) as G
inversion_clear K; inversion 1; pose proof (conj H H) as [ u v ]; pose proof eq_sym H as G
generalize x H; contradiction K; intros p [= q ]; simpl twice; setoid_rewrite H
exact (eq_refl default); exact (eq_sym (eq_sym _)); destruct (twice x) using nat_ind
exists default; cut (default = 0); assert (default = 0); fold default; rewrite (plus_n_O default)
"""
WRAPPED = """
lia; easy; tauto; congruence; exfalso; eassumption; intuition; intuition (auto; fail); firstorder
firstorder eauto; replace x with 0; replace (twice 0) with 0 by reflexivity; replace x with 0 in H
replace x with 0 in *; generalize dependent x; revert dependent x; clear dependent x; case_eq x
apply -> Nat.succ_inj_wd; apply <- Nat.succ_inj_wd in H; contradict K; decide equality; lapply K
constr_eq x x; unshelve (eexists); autounfold with small; simple induction x; shelve; revgoals
"""
REDUCTIONS = "red; hnf; simpl; vm_compute; native_compute; cbv beta; cbn; lazy; compute; unfold twice; pattern x"


def listed(text):
    return re.split(r"\n|; (?![^(]*\))", text.strip())


def examples():
    values = [f"eval {reduction} in (twice x)" for reduction in listed(REDUCTIONS)]
    return [(tactic, tactic) for tactic in listed(TACTICS) + listed(WRAPPED)] + [
        (value, f"let v := {value} in idtac v") for value in values
    ]


def reading_of(text):
    return read_arguments(parse_tactic(text))


def test_every_native_form_has_an_example():
    native = {(entry, head) for entry in TABLE if entry.ltac2 for head in entry.heads}
    shown = {(r.form, tuple(w.text for w in r.head)) for t, _ in examples() if (r := reading_of(t))}
    assert {head for _, head in native - shown} == set()


def test_autorewrite_goes_on_to_the_end_in_every_goal(coq, ltac, tmp_path):
    text = """Parameter f g : nat -> nat. Axiom f_g : f 0 = g 0. Axiom g_0 : g 0 = 0.
#[export] Hint Rewrite g_0 : first. #[export] Hint Rewrite f_g : second.
Ltac t := autorewrite with first second.
Goal f 0 = 1 /\\ f 0 = 2. split; t. Show. Abort."""
    before = coq.output(text)
    assert "1 native" in ltac("migrate", "--write", "--no-verify").stderr
    assert coq.output((tmp_path / "Probe.v").read_text()) == before


@pytest.mark.slow
def test_each_form_does_the_same_in_both_languages(coq, ltac, tmp_path):
    bodies = [body for _, body in examples()]
    definitions = [f"Ltac t{n} x H K L := idtac; ({body})." for n, body in enumerate(bodies)]
    calls = [f"t{n} constr:(a) constr:(E) constr:(F) constr:(C)" for n in range(len(bodies))]
    before = observations(coq.output(observing(CONTEXT + "\n".join(definitions), calls, GOALS)))
    report = json.loads(ltac("migrate", "--write", "--no-verify", "--json").stdout)["definitions"]
    after = observations(coq.output((tmp_path / "Probe.v").read_text()))
    assert after == before
    statuses = {entry["name"]: entry["status"] for entry in report}
    for number, (text, _) in enumerate(examples()):
        is_kept = (text.startswith("setoid_rewrite") and coq.version < (8, 19)) or (
            "[=" in text and (8, 18) <= coq.version < (9, 2)
        )
        assert statuses[f"t{number}"] == ("kept" if is_kept else "native"), text
