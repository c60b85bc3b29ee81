(** Arithmetic expressions and their values. *)
Require Import Imp.Tactics.

Inductive expr :=
| Num (n : nat)
| Plus (a b : expr)
| Times (a b : expr).

Fixpoint value (e : expr) : nat :=
  match e with
  | Num n => n
  | Plus a b => value a + value b
  | Times a b => value a * value b
  end.

Inductive evaluates : expr -> nat -> Prop :=
| ENum n : evaluates (Num n) n
| EPlus a b m n : evaluates a m -> evaluates b n -> evaluates (Plus a b) (m + n)
| ETimes a b m n : evaluates a m -> evaluates b n -> evaluates (Times a b) (m * n).

Lemma value_evaluates e : evaluates e (value e).
Proof. on_each case of e simpl; constructor; assumption. Qed.

Lemma evaluates_value e n : evaluates e n -> value e = n.
Proof. do 1 intro H. induction H; crush. Qed.

Lemma num_evaluates m n : evaluates (Num m) n -> m = n.
Proof. intro H; inv H; idtac; close. Qed.
