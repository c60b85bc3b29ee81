"""Edits of tactics that are reached through an alias, an `Include`, a functor or a partial import."""

import pytest
from support.refusals import refusals

OWN = "Definition v := 0. Ltac u := pose v."
FUNCTOR = "Module Type T. Parameter p : nat. End T. Module E. Definition p := 1. End E."
PROOF = "Goal True. {}. Show. Abort."


@pytest.mark.parametrize(
    ("modules", "call", "written"),
    [
        ("Module A. @ End A. Module B := A.", "B.t", "pose (B.v, outer); B.u"),
        ("Module A. @ End A. Module B := A. Import A.", "B.t", "pose (B.v, outer); B.u"),
        ("Module A. @ End A. Module B := A. Import B.", "t", "pose (v, outer); u"),
        ("Module A. @ End A. Module B := A. Import B.", "A.t", "pose (A.v, outer); A.u"),
        ("Module A. @ End A. Module B. Include A.", "t", "pose (v, outer); u"),
        ("Module O. Module A. @ End A. End O. Module B := O.", "B.A.t", "pose (B.A.v, outer); B.A.u"),
        (f"{FUNCTOR} Module F (X : T). @ End F. Module N := F E.", "N.t", "pose (N.v, outer); N.u"),
    ],
)  # fmt: skip
def test_a_copy_of_a_tactic_is_inlined_with_the_names_of_its_module(edited, modules, call, written):
    modules = modules.replace("@", f"{OWN} Ltac t := pose (v, outer); u.")
    closing = " End B." * modules.endswith("Include A.")
    text = f"Definition outer := 2. {modules} {PROOF.format(call)}{closing}"
    assert PROOF.format(written) in edited(text, "inline t")


@pytest.mark.parametrize(
    "body",
    [
        "Ltac t := pose X.p.",
        "Import X. Ltac t := pose p.",
        'Notation "#" := X.p. Ltac t := pose (#).',
        'Tactic Notation "go" := pose X.p. Ltac t := go.',
    ],
)
def test_what_a_functor_takes_from_its_argument_is_not_inlined(ltac, write, body):
    instances = "Module M := F E. Module N := F E. Import M."
    write(A=f"{FUNCTOR} Module F (X : T). {body} End F. {instances} {PROOF.format('N.t')}")
    assert refusals(ltac, "inline t") == ["replaced-in-module"]


def test_a_call_in_the_body_keeps_its_module(edited):
    modules = f"Module A. {OWN} End A. Module B := A. Import B. Ltac t := u. Import A."
    assert PROOF.format("B.u") in edited(f"{modules} {PROOF.format('t')}", "inline t")


def test_a_renamed_call_is_qualified_by_the_module_that_it_went_through(edited):
    modules = f"Module A. {OWN} End A. Module B := A. Import B. Ltac go k := u."
    assert "go k := B.k." in edited(f"{modules} {PROOF.format('go 0')}", "rename u k")


@pytest.mark.parametrize(
    ("notation", "category", "use"),
    [
        ('Tactic Notation "%%" := exact I.', "(ltac.notations)", "%%"),
        ('Tactic Notation "%%" := exact I.', "-(notations)", "%%"),
        ('Tactic Notation "go" ident_list_sep(l, "&&&") := exact I.', "(ltac.notations)", "go a &&& b"),
        ('Ltac2 Notation "go" := ().', "(ltac2.notations)", "ltac2:(go); exact I"),
    ],
)  # fmt: skip
def test_a_notation_that_is_imported_by_its_category_is_used(edited, notation, category, use):
    header = 'From Ltac2 Require Import Ltac2. Set Default Proof Mode "Classic".'
    text = f"{header} Module M. {notation} End M. Import {category} M. Goal True. {use}. Qed."
    assert edited(text, "unused --remove") == text
