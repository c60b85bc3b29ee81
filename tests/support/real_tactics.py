"""Random tactics over Coq's own atoms, each with one small edit of it."""

ATOMS = """assumption; reflexivity; intro; intros; intro x; intros x y; split; left; constructor;
simpl; auto; eauto; trivial; easy; tauto; subst; exfalso; apply H; eapply H; destruct H; rewrite H;
rewrite -> H; clear H; revert H; inversion H; exact H; congruence; discriminate; contradiction;
unfold not; eexists; idtac; fail; fail 1; eassumption; cut True; hnf""".replace("\n", " ").split(
    "; "
)
PATTERNS = ["|- _ /\\ _", "|- ?A /\\ ?B", "|- _ \\/ _", "|- _ -> _", "|- ?A -> ?B", "|- _ = _", "|- True",
            "|- forall _, _", "|- ~ _", "|- _ <> _", "|- ?G", "G : _ /\\ _ |- _", "G : ?A |- ?A",
            "|- context [_ + _]", "_"]  # fmt: skip
FORMS = [
    "{0}; {1}", "try {0}", "progress {0}", "solve [ {0} ]", "first [ {0} ]", "once {0}", "{0} || {1}",
    "first [ {0} | {1} ]", "solve [ {0} | {1} ]", "first [ {1} | {0} ]", "{0}; [ {1} .. ]", "{0}; fail",
    "[> {0}; {1} .. ]", "{0} + {1}", "tryif {0} then idtac else {1}", "{0}", "try ({0}; {1})", "now {0}",
    "match goal with {2} => {0} | {3} => {1} end", "match goal with {3} => {1} | {2} => {0} end",
    "lazymatch goal with {2} => {0} | {3} => {1} end", "multimatch goal with {2} => {0} | {3} => {1} end",
    "let t := {0} in t; {1}", "{0}; easy", "try solve [ {0} ]", "repeat {0}", "repeat (progress {0})",
]  # fmt: skip


def near_miss(generator):
    """Two forms around the same parts, in the same surroundings."""
    parts = [*(f"({a})" for a in generator.choices(ATOMS, k=2)), *generator.choices(PATTERNS, k=2)]
    around = generator.choice(["{}", "{}", "try ({})", "solve [ {} ]", "split; ({})"])
    return tuple(around.format(form.format(*parts)) for form in generator.sample(FORMS, 2))
