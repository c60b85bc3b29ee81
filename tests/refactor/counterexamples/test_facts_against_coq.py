"""What the prover takes for granted of real tactics, tried by Coq on the corpus of goals."""

import random

import pytest
from support.real_tactics import near_miss

from refactor.counterexamples.questions import Context
from refactor.project.project import open_projects
from semantics import equivalent
from semantics.equivalence.decision import is_proved
from semantics.equivalence.goals.goal import corpus
from semantics.equivalence.normal.spelling import respelled
from semantics.tactics.spellings import SPELLINGS

WHOLE_CORPUS = len(corpus()) + 150


@pytest.fixture
def context(coq, write, tmp_path):
    def make(prelude=""):
        write(Prelude=prelude)
        return Context(open_projects([tmp_path / "Prelude.v"])[0])

    return make


def assert_coq_agrees(context, left, right):
    found, tried = context.search(context.question(left, right, "tactic", "coq"), most=WHOLE_CORPUS)
    assert found is None, found.story
    assert tried.startswith("they agree on") and "agree on 0" not in tried, tried


@pytest.mark.parametrize(
    ("example", "prelude"),
    [
        (
            example,
            "From Coq Require Import ssreflect."
            if spelling.ssreflect
            else "From Coq Require Setoid." * ("setoid" in example),
        )
        for spelling in SPELLINGS
        for example in spelling.examples
    ],
)
@pytest.mark.slow
def test_each_spelling_does_what_it_stands_for(context, example, prelude):
    known = context(prelude)
    written = known.question(example, example, "tactic", "coq").trees[0]
    meaning = respelled(written, known.scope, lambda _: False, True)
    assert_coq_agrees(known, example, meaning.text)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        *((t, f"{t}; fail") for t in ("assumption", "eassumption", "reflexivity", "exact H")),
        *((t, f"solve [ {t} ]") for t in ("congruence", "contradiction", "discriminate", "easy", "tauto")),
        *((t, f"try solve [ {t} ]") for t in ("auto", "eauto", "trivial")),
        *((t, f"once {t}") for t in ("auto", "eauto", "split", "left", "inversion H")),
        *((f"try {t}", f"try progress {t}") for t in ("intro", "intros x", "revert H", "cut A")),
        ("intro; simpl; subst", "[> intro; simpl; subst .. ]"),
        ("inversion H; clear H; hnf", "[> inversion H; clear H; hnf .. ]"),
        ("destruct H; exfalso; intros", "[> destruct H; exfalso; intros .. ]"),
        ("revert H; cbn", "[> revert H; cbn .. ]"),
        ("match goal with |- _ /\\ _ => split end", "lazymatch goal with |- ?A /\\ ?B => split end"),
        (
            "match goal with |- _ -> _ => intro | |- ~ _ => red | |- _ = _ => auto | |- True => split end",
            "match goal with |- True => split | |- _ = _ => auto | |- ~ _ => red | |- _ -> _ => intro end",
        ),
    ],
)  # fmt: skip
@pytest.mark.slow
def test_each_fact_is_used_and_coq_agrees(context, left, right):
    assert equivalent(left, right).verdict == "equivalent"
    assert_coq_agrees(context(), left, right)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_coq_agrees_with_proofs_about_random_real_tactics(context, seed):
    generator, known = random.Random(seed), context()
    pairs = (near_miss(generator) for _ in range(400))
    proved = (pair for pair in pairs if is_proved(known.question(*pair, "tactic", "coq")))
    for _ in range(5):
        assert_coq_agrees(known, *next(proved))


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
