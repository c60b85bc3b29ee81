(** Drops additions of zero, and keeps the value. *)
Require Import Imp.Tactics Imp.Syntax.

Definition plus (a b : expr) : expr :=
  match a with Num 0 => b | _ => Plus a b end.

Fixpoint optimise (e : expr) : expr :=
  match e with
  | Num n => Num n
  | Plus a b => plus (optimise a) (optimise b)
  | Times a b => Times (optimise a) (optimise b)
  end.

Lemma plus_value a b : value (plus a b) = value a + value b.
Proof. unfold plus; repeat break_match; close. Qed.

Theorem optimise_value e : value (optimise e) = value e.
Proof.
  induction e; simpl; try auto.
  rewrite plus_value; repeat rewrite_hyp; close.
Qed.
