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


UNKNOWN_LEAVES = ["a", "a", "a", "b", "b", "idtac", "fail", "fail 1"]
_OVER_UNKNOWNS = [*TACTICALS, "first [ {} ]", "do 1 {}", "[> {} .. ]"]


def near_miss(generator):
    """A tactic over the unknowns `a` and `b`, and the same with one small edit."""

    def grow(depth):
        if depth == 0 or generator.random() < 0.2:
            return [generator.choice(UNKNOWN_LEAVES)]
        form = generator.choice(_OVER_UNKNOWNS)
        return [form, *(grow(depth - 1) for _ in range(form.count("{}")))]

    def text(node):
        return node[0].format(*(f"({text(child)})" for child in node[1:]))

    def edited(node):
        form, *children = node
        if children and generator.random() < 0.55:
            index = generator.randrange(len(children))
            return [form, *children[:index], edited(children[index]), *children[index + 1 :]]
        same_arity = [f for f in _OVER_UNKNOWNS if f.count("{}") == len(children)] or UNKNOWN_LEAVES
        wrapper = generator.choice([f for f in _OVER_UNKNOWNS if f.count("{}") == 1])
        edits = [
            [generator.choice(same_arity), *children],
            [wrapper, node],
            [form, *children[::-1]],
        ]
        return generator.choice(edits + children[:1])

    while True:
        node = grow(generator.choice([1, 2, 2, 3]))
        left, right = text(node), text(edited(node))
        if left != right:
            return left, right
