(** A small decision procedure. `ltac run` checks this file with no Coq, and Coq accepts it too. *)
Ltac take_apart :=
  repeat match goal with
  | |- _ -> _ => intro
  | H : _ /\ _ |- _ => destruct H
  | H : _ \/ _ |- _ => destruct H
  end.

Ltac search :=
  take_apart;
  first [ assumption
        | split; search
        | (left + right); search
        | match goal with H : _ -> _ |- _ => apply H; clear H; search end ].

Parameters A B C : Prop.

Lemma swap : A /\ B -> B /\ A.
Proof. search. Qed.

Lemma chain : (A -> B) -> (B -> C) -> A \/ C -> C.
Proof. search. Qed.
