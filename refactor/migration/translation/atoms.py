"""The one table of atomic tactics: their arguments, and where Ltac2 has one that does the same.

`tests/coq/test_migration_atoms.py` runs each form in both languages.

A form is written with `[ … ]` for what is optional, `{ … }` for any number, and `|` between
alternatives; those signs themselves are quoted. `<name>` is a phrase from `PHRASES`, or a role:

    term, type       one argument; a type is read in the scope of types
    lterm, ltype     a term of any shape, up to a closing bracket
    subject          a term, or a name that the goal may still quantify
    hyp, new         the name of a hypothesis, and a name to give to one
    ref, base        what can be unfolded, and a database of hints
    number, label, tactic, opaque
"""

from __future__ import annotations

from typing import NamedTuple

ALWAYS, ROCQ, NEVER = (8, 16), (9, 0), (99, 0)

PHRASES = {
    "bindings": "( <label> := <lterm> ) { ( <label> := <lterm> ) } | <term> { <term> }",
    "bound": "<term> [ with <bindings> ]",
    "numbers": "at [ - ] <number> { <number> }",
    "place": "<hyp> [ <numbers> ] | ( type of <hyp> ) | ( value of <hyp> )",
    "clause": "in * [ |- [ * ] ] | in [ <place> { , <place> } ] [ |- [ * [ <numbers> ] ] ]"
    " | <numbers>",
    "cases": """'[' { <pattern> } { '|' { <pattern> } } ']' | () | ( <pattern> { , <pattern> } )
        | ( <pattern> & <pattern> { & <pattern> } )""",
    "pattern": "_ | ? | -> | <- | * | ** | <cases> | <new>",
    "naming": "? [ <new> ] | <new>",
    "case": "<subject> [ with <bindings> ] [ as <cases> ] [ eqn : <naming> ] [ <clause> ]",
    "rewrite": "[ -> | <- ] [ <number> ] [ ! | ? ] <bound>",
    "unfolding": "<ref> [ <numbers> ] { , <ref> [ <numbers> ] }",
    "deltas": "[ - ] '[' <ref> { <ref> } ']'",
    "flags": "<deltas> | { beta | iota | zeta | match | fix | cofix | delta [ <deltas> ] }",
    "bases": "with * | with <base> { <base> }",
    "move": "at top | at bottom | after <hyp> | before <hyp>",
}


class Form(NamedTuple):
    heads: str
    arguments: str = ""
    since: tuple[int, int] = ALWAYS
    """The first version that has it in Ltac2 with the same behaviour."""
    keeps_goal: bool = False
    needs_goal: bool = False
    spelled: str | None = None
    """What Ltac2 writes for the words before the arguments."""
    declares: bool = True
    """Whether later tactics may mention its new names. Ltac1 reads those of `intro` as globals."""


FORMS = (
    Form("assumption,reflexivity,etransitivity,admit,f_equal,contradiction"),
    Form("split,esplit,left,eleft,right,eright", "[ with <bindings> ]"),
    Form("constructor,econstructor", "[ <number> [ with <bindings> ] ]"),
    Form("exists,eexists", "[ <term> { , <term> } ]"),
    Form("intro", "[ <new> [ <move> ] ]", keeps_goal=True, declares=False),
    Form("intro", "<move>", NEVER, keeps_goal=True),
    Form("intros until", "<new>", keeps_goal=True, spelled="intros_until", declares=False),
    Form("intros until", "<number>", NEVER),
    Form("intros", "{ _ | ? | * | <new> }", keeps_goal=True),
    Form("intros,eintros", "{ <pattern> }"),
    Form("apply,eapply", "<bound> { , <bound> } [ in <hyp> [ as <pattern> ] ]"),
    Form("simple apply", "<bound>", spelled="simple_apply"),
    Form("simple eapply", "<bound>", spelled="simple_eapply"),
    Form("exact", "<term>"),
    Form("destruct,edestruct,induction,einduction", "<case> { , <case> } [ using <bound> ]"),
    Form("destruct,edestruct,induction,einduction", "<subject> as <opaque>", NEVER),
    Form("elim,eelim", "<bound> [ using <bound> ]"),
    Form("case", "<bound>"),
    Form("inversion", "<hyp> [ as <cases> ]", spelled="inversion_of"),
    Form("discriminate", "[ <subject> ]"),
    Form("injection", "[ <subject> ] [ as { <pattern> } ]"),
    Form("rewrite,erewrite", "<rewrite> { , <rewrite> } [ <clause> ] [ by <tactic> ]"),
    Form("autorewrite", "with <base> { <base> } [ <clause> ]"),
    Form("subst", "{ <hyp> }", keeps_goal=True),
    Form("symmetry", "[ <clause> ]", keeps_goal=True),
    Form("transitivity,absurd", "<term>"),
    Form("cut", "<type>"),
    Form("revert dependent,clear dependent", "<hyp>", NEVER),
    Form("generalize dependent", "<term>", NEVER),
    Form("revert,clearbody", "<hyp> { <hyp> }", keeps_goal=True),
    Form("clear", "[ - ] { <hyp> }", keeps_goal=True),
    Form("rename", "<hyp> into <new> { , <hyp> into <new> }", keeps_goal=True, declares=False),
    Form("move", "<hyp> <move>", keeps_goal=True),
    Form(
        "generalize",
        "<term> [ <numbers> ] { , <term> [ <numbers> ] }",
        keeps_goal=True,
        spelled="generalize_reduced",
    ),
    Form("specialize", "<bound> [ as <pattern> ]"),
    Form("pose proof", "<lterm> as <new>", keeps_goal=True),
    Form("pose proof", "<term>", keeps_goal=True, spelled="pose_proof"),
    Form("pose proof", "<lterm> [ as <pattern> ]", NEVER),
    Form("pose", "( <new> := <lterm> ) | <term> [ as <new> ]", keeps_goal=True),
    Form("set", "( <new> := <lterm> ) [ <clause> ]", keeps_goal=True),
    Form("remember", "<term> [ as <new> ] [ eqn : <naming> ] [ <clause> ]", keeps_goal=True),
    Form("assert", "( <new> := <lterm> )", keeps_goal=True),
    Form(
        "assert",
        "( <new> : <ltype> ) by <tactic> | <type> [ as <new> ] by <tactic>",
        keeps_goal=True,
    ),
    Form(
        "assert,enough",
        "( <new> : <ltype> ) [ by <tactic> ] | <type> [ as <pattern> ] [ by <tactic> ]",
    ),
    Form("change", "<type>", keeps_goal=True),
    Form("change", "<term> [ with <term> ] [ <clause> ]", keeps_goal=True),
    Form("red,hnf,simpl,vm_compute,native_compute", "[ <clause> ]", keeps_goal=True),
    Form("cbv,cbn,lazy", "<flags> [ <clause> ]", keeps_goal=True),
    Form("compute", "[ <deltas> ] [ <clause> ]", keeps_goal=True, spelled="cbv"),
    Form("unfold", "<unfolding> [ <clause> ]", keeps_goal=True),
    Form("fold", "<term> { <term> } [ <clause> ]", keeps_goal=True),
    Form(
        "pattern",
        "<term> [ <numbers> ] { , <term> [ <numbers> ] } [ <clause> ]",
        keeps_goal=True,
        needs_goal=True,
    ),
    Form("unify", "<term> <term>", needs_goal=True),
    Form("is_var,is_evar,has_evar,is_const", "<term>", keeps_goal=True),
    Form("trivial", "[ <bases> ]"),
    Form("auto,eauto", "[ <number> ] [ <bases> ]"),
    Form("auto,eauto", "[ <number> ] using <term> { , <term> } [ <bases> ]", ROCQ),
    Form(
        "typeclasses eauto", "[ <number> ] [ with <base> { <base> } ]", spelled="typeclasses_eauto"
    ),
    Form("now", "<tactic>"),
    Form("congruence", "", ROCQ),
    Form("exfalso", "", NEVER, keeps_goal=True),
    Form("change_no_check", "<term> [ with <term> ] [ <clause> ]", NEVER, keeps_goal=True),
    Form("constr_eq,constr_eq_strict,constr_eq_nounivs", "<term> <term>", NEVER, keeps_goal=True),
    Form("is_ground,is_ind,is_constructor,is_fix,is_proj", "<term>", NEVER, keeps_goal=True),
    Form("refine,eexact,exact_no_check,elimtype,lapply,case_eq,contradiction", "<term>", NEVER),
    Form("simple refine,notypeclasses refine", "<bound>", NEVER),
    Form("setoid_rewrite", "<rewrite> [ <clause> ]", NEVER),
    Form("replace", "<term> with <term> [ <clause> ]", NEVER),
    Form("inversion_clear", "<hyp>", NEVER),
    Form("evar", "( <new> : <lterm> )", NEVER, keeps_goal=True, declares=False),
    Form("autounfold", "[ <bases> ] [ <clause> ]", NEVER, keeps_goal=True),
    Form(
        "eval red,eval hnf,eval simpl,eval vm_compute,eval native_compute",
        "in <term>",
        needs_goal=True,
    ),
    Form("eval cbv,eval cbn,eval lazy", "<flags> in <term>", needs_goal=True),
    Form("eval compute", "[ <deltas> ] in <term>", needs_goal=True, spelled="eval cbv"),
    Form("eval unfold", "<unfolding> in <term>", needs_goal=True),
    Form("eval pattern", "<term> [ <numbers> ] { , <term> } in <term>", needs_goal=True),
)
"""The first that fits decides. One that Ltac2 lacks still tells how its variables are used."""
