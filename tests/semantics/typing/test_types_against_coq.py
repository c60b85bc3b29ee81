import pytest

from semantics import check_types

LAST = "Ltac last k := lazymatch goal with H : _ |- _ => k H end."
SEARCH = """Ltac search t k :=
  let rec go t := match t with ?f _ => step f | _ => k t end with step f := go f in go t."""
HOOK = "Ltac hook x := fail. Ltac hook x ::= idtac."
FUNCTOR = """Module Type S. Ltac t x := idtac. End S.
Module F (X : S). Ltac u := X.t. End F.
Module A. Ltac t %s := idtac. End A. Module M := F A."""
ALIASES = """Module Type S. Ltac t := idtac. End S.
Module A. Include S. End A. Module B. Ltac t := A.t. End B. Module C. Ltac t := B.t. End C."""


@pytest.mark.parametrize(
    ("definitions", "call", "kinds"),
    [
        (LAST, "last ltac:(fun H => clear H)", []),
        (LAST, "last ltac:(fun H => clear H) I", ["extra-argument"]),
        (LAST, "last ltac:(fun H x => clear H) I", []),
        (LAST, "last ltac:(fun H x => clear H)", ["missing-argument"]),
        (LAST, "last ltac:(fun H => constr:(I))", ["not-a-tactic"]),
        (LAST, "let x := last ltac:(fun H => constr:(I)) in exact x", []),
        (LAST, "last ltac:(fun H => idtac); last ltac:(fun H x => idtac) I", []),
        (SEARCH, "search (S O) ltac:(fun f => idtac)", []),
        (SEARCH, "search (S O) ltac:(fun f => idtac) I", ["extra-argument"]),
        (SEARCH, "search (S O) ltac:(fun f x => idtac) I", []),
        (HOOK, "hook I", []),
        (HOOK, "hook", ["missing-argument"]),
        (HOOK, "hook I I", ["extra-argument"]),
        ("Ltac hook := fail. Ltac hook x ::= idtac.", "hook I", []),
        ("Ltac hook x := idtac. Ltac hook x ::= fun y => idtac.", "hook I I", []),
        (FUNCTOR % "x", "M.u I", []),
        (FUNCTOR % "x", "M.u", ["missing-argument"]),
        (FUNCTOR % "x", "M.u I I", ["extra-argument"]),
        (FUNCTOR % "x y", "M.u I I", []),
        (ALIASES, "C.t; A.t", []),
        (ALIASES, "C.t I", ["extra-argument"]),
        (ALIASES, "C.t; A.t I", ["extra-argument"]),
    ],
)
def test_a_call_is_an_error_exactly_when_coq_rejects_it(coq, definitions, call, kinds):
    text = f"{definitions}\nGoal True -> True -> True. intros. {call}. Abort."
    assert [problem.kind for problem in check_types(text)] == kinds
    assert (coq.attempt(text).returncode != 0) == bool(kinds)
