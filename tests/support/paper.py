"""Seeded random programs of the thesis's language, well typed or not."""

LEAVES = [
    *("idtac", "fail", "fail 1", "fail 2", "intro", "intro", "split", "left", "right"),
    *("assumption", "truth", "exfalso", "apply H", "destruct H", "clear H", "x", "x", "f", "1"),
]
TACTICALS = [
    *("{}; {}", "{}; {}", "{}; [ {} | {} ]", "first [ {} | {} ]", "first [ ]; {}", "try {}"),
    *("progress {}", "repeat {}", "do 2 {}", "solve [ {} ]"),
]
FORMS = [
    *TACTICALS,
    *("{} || {}", "let x := {} in {}", "let f x := {} in {}", "fun x => {}", "fun x f => {}"),
    *("f ltac:{}", "f ltac:{} ltac:{}", "let f := {} in f ltac:{} ltac:{} ltac:{}"),
    "let rec f := {} in {}",
    "let x := {} in fail x",
    "match goal with H : _ |- _ => {} | _ => {} end",
    "match goal with |- _ /\\ _ => {} | |- _ -> _ => {} end",
    "lazymatch goal with H : _ |- _ => {} | |- _ -> _ => {} end",
    "match {} with _ /\\ _ => {} | _ => {} end",
    "match goal with |- ?G => match G with context [ B ] => {} end | _ => fail; {} end",
    "let x := constr:(True) in match x with True => {} end",
]
GOALS = ["A -> B -> A /\\ B", "(A /\\ B) -> (A -> True) /\\ (B \\/ A)", "True /\\ True"]


def closed(program):
    return f"let x := idtac in let f := fun x => x in {program}"
