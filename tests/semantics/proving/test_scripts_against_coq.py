"""`ltac run` on whole files: it accepts what Coq accepts, and refuses what Coq refuses."""

import pytest

SECTION = "Section S. Variable P : Prop. Hypothesis p : P. Hypothesis a : A."
MODULE = "Module M. Axiom a : A. End M."
ASSUMING_FALSE = "Section S. Hypothesis f : False. Lemma l : False. exact f. Qed. End S."

ACCEPTED = [
    f"{ASSUMING_FALSE} Goal False -> False. exact l. Qed.",
    f"{SECTION} Lemma l : P. exact p. Qed. End S. Goal B -> B. apply l. Qed.",
    f"{SECTION} Lemma l : True. exact I. Qed. End S. Goal True. exact l. Qed.",
    f"{SECTION} Lemma l : True. Proof using a. exact I. Qed. End S. Goal A -> True. exact l. Qed.",
    f"{SECTION} Lemma l : A. exact a. Qed. Lemma m : A. exact l. Qed. End S. Goal A -> A. exact m. Qed.",
    "Section S. Hypothesis h : A /\\ B. Goal A /\\ B. destruct h. exact h. Qed. End S.",
    "Section S. Hypothesis h : A. Section T. Hypothesis k : B. Lemma l : A /\\ B. auto. Qed. End T. "
    "Goal B -> A /\\ B. exact l. Qed. End S. Goal A -> B -> A /\\ B. exact l. Qed.",
    f"{MODULE} Import M. Goal A. exact a. Qed.",
    "Module Export M. Axiom a : A. End M. Goal A. exact a. Qed.",
    "Goal True. { exact I. } Qed.",
    "Goal A -> A. let call t := t in call intros. intro a. exact a. Qed.",
    "Goal (A <-> B) -> A -> B. intros H a. apply H in a. exact a. Qed.",
    "Goal (forall P : Prop, ~ P) -> ~ A. intro. trivial. Qed.",
    "Goal forall P : Prop, P -> forall P : Prop, P -> P. intros P p. auto. Qed.",
]
REFUSED = [
    f"{ASSUMING_FALSE} Goal False. exact l. Qed.",
    f"{ASSUMING_FALSE} Goal False. exact f. Qed.",
    f"{SECTION} Lemma l : True. Proof using a. exact I. Qed. End S. Goal True. exact l. Qed.",
    f"{SECTION} Goal A. clear a. exact a. Qed. End S.",
    f"{SECTION} Lemma l (p : B) : B. exact p. Qed. End S.",
    f"{MODULE} Goal A. exact a. Qed.",
    "Section S. End T.",
    "Goal True. { exact I. Qed.",
    "Goal True /\\ True. split. - exact I. + exact I. Qed.",
    "Lemma l : True. exact I. Qed. Lemma l : True. exact I. Qed.",
    "Goal A -> A. intro H. apply H, H. Qed.",
    "Goal forall P : Prop, P -> forall P : Prop, P. intros P p. auto. Qed.",
    "Goal (forall P : Prop, P /\\ A) -> B. intro H. apply H. Qed.",
]


@pytest.mark.parametrize("script", ACCEPTED + REFUSED)
def test_a_file_has_the_verdict_that_coq_gives_it(coq, ltac, write, script):
    text = f"Parameters A B : Prop.\n{script}\n"
    write(Script=text)
    assert (coq.attempt(text).returncode == 0) == (script in ACCEPTED)
    assert ltac("run", "Script.v").exit_code == (0 if script in ACCEPTED else 1)
