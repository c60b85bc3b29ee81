"""What the prover takes for granted of real tactics, and where it must not."""

import json

import pytest
from support import CASES
from support.axioms import SETTINGS, attack

from refactor.counterexamples.questions import Context
from refactor.project.project import open_projects
from semantics import equivalent
from semantics.equivalence.decision import proof_of
from semantics.tactics.entry import Trait
from semantics.tactics.table import traits_of

FALSE_PAIRS = list(map(json.loads, (CASES / "false_pairs.jsonl").read_text().splitlines()))


@pytest.fixture
def context(write, tmp_path):
    def make(prelude=""):
        write(Prelude=prelude)
        return Context(open_projects([tmp_path / "Prelude.v"])[0])

    return make


@pytest.fixture
def false_axiom(monkeypatch):
    """`contradiction H` is taken to close its goal, although it can leave the premises of `H`."""

    def traits(words):
        return traits_of(words) | Trait.CLOSES * (words[0] == "contradiction")

    monkeypatch.setattr("semantics.effects.facts.traits_of", traits)


@pytest.mark.slow
@pytest.mark.parametrize("setting", SETTINGS)
def test_the_generator_refutes_no_axiom(coq, tmp_path, setting):
    outcome = attack(tmp_path, setting, seed=1, trials=600)
    assert outcome.faults == []
    assert outcome.trials >= 600 and len(outcome.axioms) >= 5


def test_coq_overrules_a_proof_from_a_false_axiom(coq, ltac, false_axiom):
    result = ltac("equiv", "contradiction H; exfalso", "contradiction H")
    assert result.exit_code == 1
    assert "please report it. The proof has trusted:\n    closes" in result.stdout


@pytest.mark.parametrize(
    ("left", "right", "axiom"),
    [
        *((t, f"{t}; fail", "closes") for t in ("assumption", "reflexivity", "exact H")),
        *((t, f"solve [ {t} ]", "closes") for t in ("assumption", "eassumption")),
        *((t, f"try solve [ {t} ]", "closes or keeps") for t in ("auto", "eauto", "trivial")),
        *((t, f"once {t}", "one success") for t in ("auto", "split", "left", "inversion H")),
        *((f"try {t}", f"try progress {t}", "progresses") for t in ("intro", "revert H", "cut A")),
        ("try (rewrite H, G)", "try (rewrite H; [ rewrite G | .. ])", "`rewrite H, G` is"),
        ("try (intros x y)", "try (intro x; intro y)", "`intros x y` is"),
        (
            "match goal with |- _ -> _ => intro | |- ~ _ => red | |- True => split end",
            "match goal with |- True => split | |- ~ _ => red | |- _ -> _ => intro end",
            "disjoint patterns",
        ),
    ],
)  # fmt: skip
def test_a_proof_names_the_axioms_that_it_trusts(left, right, axiom):
    verdict = equivalent(left, right)
    assert verdict.verdict == "equivalent"
    assert any(name.startswith(axiom) for name in verdict.axioms), verdict.axioms


@pytest.mark.parametrize("row", FALSE_PAIRS, ids=lambda row: f"{row['left']} ~ {row['right']}")
def test_a_pair_that_coq_tells_apart_is_not_proved(coq, context, row):
    question = context(row["prelude"]).question(
        row["left"], row["right"], row.get("at", "tactic"), "coq"
    )
    assert proof_of(question) is None, row["why"]


def test_a_failure_at_a_high_level_is_observed(coq, ltac):
    answer = json.loads(ltac("equiv", "--json", "split; fail 99", "split; fail 98").stdout)
    assert "the left fails at level 99, and the right fails at level 98" in answer["reason"]


@pytest.mark.parametrize(
    ("left", "right", "prelude"),
    [
        ("now split", "split; easy", "Ltac easy := idtac."),
        ("now split", "split; easy", 'Tactic Notation "now" tactic(t) := t.'),
        ("easy", "solve [ easy ]", "Ltac easy ::= idtac."),
        ("assumption", "solve [ assumption ]", "Ltac assumption := idtac."),
        ("intros x y", "intro x; intro y", 'Tactic Notation "intro" ident(x) := idtac.'),
        ("auto", "once auto", "#[export] Hint Extern 0 => left + right : core."),
        (
            "match goal with |- _ /\\ _ => left | |- _ \\/ _ => right end",
            "match goal with |- _ \\/ _ => right | |- _ /\\ _ => left end",
            'Notation "A /\\ B" := (or A B) : type_scope.',
        ),
        (
            "match goal with |- Yes => idtac | |- True => fail 1 end",
            "match goal with |- True => fail 1 | |- Yes => idtac end",
            "Notation Yes := True.",
        ),
        ("match goal with |- ?A -> ?B => idtac end", "match goal with |- _ -> _ => idtac end", ""),
        ("f", "g", "Ltac f := exact (1 + 1). Open Scope type_scope. Ltac g := exact (1 + 1)."),
        ("f", "g", "Parameter x : nat. Ltac f := intro x; exact x. Ltac g := intros x; exact x."),
        ("fun p => intros p", "fun p => intro p", ""),
        ("assert (forall x : nat, x = x)", "assert (forall y : nat, y = y)", ""),
        ("let h := fresh in f", "let h := fresh in g", "Ltac f := let k := fresh in intro k. Ltac g := idtac; f."),
        ("let x := fresh in put", "let y := fresh in put", 'Tactic Notation "put" := intro x.'),
        ("drop H", "subst; clear H", "Ltac drop H := subst; clear H."),
    ],
)  # fmt: skip
def test_a_fact_is_void_where_what_it_rests_on_has_changed(left, right, prelude):
    assert equivalent(left, right, prelude).verdict != "equivalent"
