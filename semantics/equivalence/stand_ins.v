(* Goals that remember the steps which led to them, and share one existential variable. *)
Axiom At : nat -> list nat -> Prop.
Axiom at_any : forall shared trail, At shared trail.
Axiom at_start : forall P : Prop, forall shared, At shared nil -> P.
Axiom at_also : forall shared trail k, At shared (cons k trail) -> forall P : Prop, P -> P.

(* [fork k n] makes n goals out of each, unless it is two steps from the start. *)
Ltac fork_from shared trail k n :=
  lazymatch n with
  | O => exact (at_any shared trail)
  | S ?m => simple apply (at_also shared trail k); [ | fork_from shared trail (S k) m ]
  end.
Tactic Notation "fork" constr(k) constr(n) :=
  lazymatch goal with
  | |- At _ (cons _ (cons _ _)) => fail
  | |- At ?shared ?trail => fork_from shared trail k n
  end.
Tactic Notation "step" constr(k) := fork k 1.
Ltac close := idtac; lazymatch goal with |- At ?shared ?trail => exact (at_any shared trail) end.
Ltac untouched := idtac; lazymatch goal with |- At _ nil => idtac end.
Ltac alone := idtac; let n := numgoals in guard n = 1.
Ltac unchosen := idtac; lazymatch goal with |- At ?shared _ => is_evar shared end.
Ltac choose := idtac;
  lazymatch goal with
  | |- At ?shared nil => tryif is_evar shared then unify shared 0 else idtac
  | |- At ?shared (cons ?k _) => tryif is_evar shared then unify shared (S k) else idtac
  end.
