(** Automation for the development, grown over time as such files do. *)
Require Export Arith.

Ltac inv H := inversion H; clear H; subst.

Ltac break_match :=
  match goal with
  | |- context [ match ?x with _ => _ end ] => destruct x
  | H : context [ match ?x with _ => _ end ] |- _ => destruct x
  | |- context [ match ?e with _ => _ end ] => destruct e
  end.

Ltac close :=
  first [ reflexivity
        | assumption
        | discriminate (* constructors differ *)
        | reflexivity
        | congruence ].

Ltac tidy := repeat progress (simpl in *; intros); try (try subst).

Ltac crush := tidy; repeat (try break_match); try close.

(* The [idtac] is needed: without it the match would run when this is passed as an argument. *)
Ltac rewrite_hyp := idtac; match goal with H : _ = _ |- _ => rewrite H end.

(* Nothing calls this any more. *)
Ltac old_close := reflexivity || assumption.

Tactic Notation "on_each" "case" "of" ident(x) tactic(t) := induction x; t.
