"""Seeded random tactics."""

STAND_IN_LEAVES = [
    *("idtac", "idtac", "fail", "fail 1", "fail 2", "gfail", "gfail 1", "close"),
    *("step 1", "step 2", "step 3", "fork 4 2", "fork 6 3", "revgoals", "alone"),
    *("choose", "unchosen", "untouched"),
]

TACTICALS = [
    *["{}; {}"] * 4,
    *["{} + {}"] * 2,
    "{} || {}",
    "try {}",
    "repeat {}",
    "progress {}",
    "once {}",
    "do 2 {}",
    "first [ {} | {} ]",
    "first [ {} | {} | {} ]",
    "solve [ {} | {} ]",
    "tryif {} then {} else {}",
    "{}; [ {} | {} ]",
    "{}; [ {} | {} .. ]",
    "match goal with _ => {} | _ => {} end",
    "lazymatch goal with _ => {} | _ => {} end",
    "multimatch goal with _ => {} | _ => {} end",
]

RARER = [
    "exactly_once {}",
    "{}; [ {} | {} | {} ]",
    "{}; [ {} .. | {} ]",
    "[> {} | {} ]",
    "[> {} .. ]",
    "only 1: {}",
    "only 2: {}",
    "only 1, 3: {}",
    "first [ ]; {}",
    "let x := {} in {}; x",
    "let x := constr:(0) in {}",
    "let x := {} with y := {} in y; x",
    "let f t u := u; t in f ltac:{} ltac:{}",
    "let f n t := t in f 0 ltac:{}",
    "let f t := t in f ltac:{} ltac:{}",
    "let f t u := t in f ltac:{}",
    "let x := match goal with _ => {} end in {}; x",
    "let rec r := try (progress {}; r) in r",
    "match constr:(0) with _ => {} | _ => {} end",
    "match goal with _ => fun x => x | _ => {} end",
    "let n := numgoals in do n {}",
]


def random_tactic(generator, depth, leaves=STAND_IN_LEAVES, forms=TACTICALS + RARER):
    if depth == 0 or generator.random() < 0.12:
        return generator.choice(leaves)
    form = generator.choice(forms)
    parts = [random_tactic(generator, depth - 1, leaves, forms) for _ in range(form.count("{}"))]
    return form.format(*(f"({part})" for part in parts))
