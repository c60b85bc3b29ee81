"""Seeded random propositions, and scripts to run on them."""

from support.tactics import TACTICALS, random_tactic

HYPOTHESES = ["H", "H0", "H1"]
LEAVES = [
    *["intro", "intros", "intros", "split", "left", "right", "assumption", "constructor"] * 2,
    *("idtac", "fail", "fail 1", "exfalso", "contradiction", "trivial", "auto", "auto 2", "tauto"),
    *("exact I", "red", "unfold not in *", "intro x", "intros ? x", "intros [ ]", "intros [? ?]"),
    *("intros [a | b]", "intros (a & b)", "intros _", "intros [[ ] H]", "intros [? | [ ]] ?"),
    *("assert A", "assert (K : A -> B)", "assert True by exact I", "cut B", "cut (A /\\ C)"),
    *(
        f"{t} {h}"
        for t in ("apply", "destruct", "clear", "revert", "exact", "elim")
        for h in HYPOTHESES
    ),
    *("destruct H as [x y]", "destruct H as [x | y]", "exact (H H0)", "exact (conj H H0)"),
    "let x := fresh in let y := fresh in intros y x",
    "match goal with H : _ |- _ => destruct H end",
    "match goal with H : _ |- _ => apply H end",
    "match reverse goal with H : _ |- _ => revert H end",
    "multimatch goal with H : _, K : _ |- _ => clear H; revert K end",
    "match goal with H : ?P -> _, K : ?P |- _ => revert H K end",
    "match goal with H : ?P |- ?P => exact H end",
    "lazymatch goal with |- ?P /\\ ?P => cut P | |- ~ ?P => assert P end",
    "multimatch goal with |- context [ ?P \\/ _ ] => cut P end",
    "match goal with |- context K [ A ] => let g := context K [ B ] in cut g end",
    "match goal with H : _ |- _ => let t := type of H in match t with _ /\\ ?Q => cut Q end end",
]


def random_formula(generator, depth):
    if depth == 0 or generator.random() < 0.15:
        return generator.choice(["A", "A", "B", "B", "C", "True", "False"])
    form = generator.choice(
        ["{} -> {}"] * 3 + ["{} /\\ {}", "{} \\/ {}"] * 2 + ["~ {}", "{} <-> {}"]
    )
    return form.format(*(f"({random_formula(generator, depth - 1)})" for _ in range(2)))


def random_goal(generator):
    parts = [
        random_formula(generator, generator.choice([1, 1, 2]))
        for _ in range(generator.randint(1, 4))
    ]
    return " -> ".join(f"({part})" for part in parts)


def random_script(generator):
    """Most steps are under `try`, or few scripts would get anywhere."""
    steps = [
        random_tactic(generator, generator.choice([0, 0, 0, 1, 2]), LEAVES, TACTICALS)
        for _ in range(3)
    ]
    opening = generator.choice(["intros", "intros", "intro", "idtac"])
    return "; ".join(
        [f"try {opening}", *(f"{generator.choice(['try', 'try', 'do 1'])} ({s})" for s in steps)]
    )
