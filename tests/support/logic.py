"""Seeded random propositions, and scripts to run on them."""

from support.tactics import TACTICALS, random_tactic

ATOMS = ["A", "A", "B", "B", "C", "True", "False"]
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
LEAVES += [
    *(f"{t} {h}" for t in ("case", "generalize", "pose proof", "clear -") for h in HYPOTHESES),
    *(f"apply {h} in {other}" for h in HYPOTHESES for other in HYPOTHESES),
    *("apply H, H0", "apply H0, H in H1", "specialize (H H0)", "specialize (H0 H)", "clear"),
    *(
        "specialize (H0 H) as K",
        "specialize (H A)",
        "specialize (conj H H0)",
        "specialize (H H0) as [x y]",
        "simpl in *",
    ),
    *("pose proof (H H0) as H", "pose proof H as [x | y]", "pose proof (K := H0)", "eassumption"),
    *("assert (K := H)", "assert (H := H H0)", "generalize (conj H H0)", "generalize I"),
    *("rename H into K", "rename H0 into H", "absurd A", "enough B", "enough (K : A) by auto"),
    *("enough (A \\/ B) as [x | y]", "revert dependent H", "clear dependent H0", "intros *"),
    *("revert dependent P", "clear dependent P", "revert P", "intros [* ?]", "intros [** | ?]"),
    "match goal with H : _, K : _ |- _ => apply H in K end",
    "match goal with H : _, K : _ |- _ => specialize (H K) end",
    "match goal with |- ?F ?P _ => cut (F P P) end",
    "match goal with H : context [ and ] |- _ => revert H end",
    "match goal with |- _ -> ?Q => cut Q end",
]


def random_formula(generator, depth, atoms=ATOMS):
    if depth == 0 or generator.random() < 0.15:
        return generator.choice(atoms)
    form = generator.choice(
        ["{} -> {}"] * 3 + ["{} /\\ {}", "{} \\/ {}"] * 2 + ["~ {}", "{} <-> {}"]
    )
    return form.format(*(f"({random_formula(generator, depth - 1, atoms)})" for _ in range(2)))


def random_goal(generator):
    parts = [
        random_formula(generator, generator.choice([1, 1, 2]))
        for _ in range(generator.randint(1, 4))
    ]
    return " -> ".join(f"({part})" for part in parts)


def random_quantified_goal(generator):
    """Each `forall` uses its name, or Coq would print it as an arrow."""

    def part():
        if generator.random() < 0.7:
            return random_formula(generator, generator.choice([0, 1, 1]), ["A", "A", "B", "P"])
        form = generator.choice(["Q -> {}", "{} -> Q", "Q /\\ {}", "{} \\/ Q", "~ Q", "Q <-> {}"])
        return f"forall Q : Prop, {form.format(generator.choice('ABQ'))}"

    return f"forall P : Prop, {' -> '.join(f'({part()})' for _ in range(3))} -> P \\/ A"


def random_step(generator):
    return f"intros; {generator.choice(LEAVES)}"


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
