"""The table of built-in tactics against Coq: grammars, when names are resolved, and promises."""

import random

import pytest
from support.clashes import sample

from semantics.api import scope_after
from semantics.core.reading import parse_tactic, read_core
from semantics.effects.inference import Inference
from semantics.names.occurrences import LATE_ROLES
from semantics.syntax import tree
from semantics.syntax.arguments import read_arguments
from semantics.tactics.entry import Role, Trait, compiled
from semantics.tactics.table import SSREFLECT, TABLE, traits_of
from semantics.versions import TACTICS_OF_SOME_VERSIONS

GOALS = [
    "True",
    "False",
    "forall n : nat, n = n",
    "1 + 1 = 2",
    "P -> P /\\ P",
    "P \\/ P",
    "exists n, n = 0",
]
PREAMBLE = "Parameter P : Prop. Axiom p : P. Axiom e : 1 + 1 = 2. Definition two := 2."
WITH_ARGUMENTS = {
    "exact": "p",
    "unfold": "two",
    "fold": "two",
    "change": "True",
    "revert": "h",
    "rename": "h into k",
    "generalize": "p",
    "cut": "P",
    "pose": "(x := 1)",
    "set": "(x := 1)",
    "is_var": "h",
    "is_evar": "h",
    "constr_eq": "h h",
    "apply": "p",
    "eapply": "p",
    "destruct": "h",
    "induction": "h",
    **dict.fromkeys(("inversion", "inversion_clear", "simple inversion"), "h"),
    "rewrite": "e",
    "intros until": "0",
    "pose proof": "p",
    "epose proof": "p",
    "revert dependent": "h",
    "clear dependent": "h",
    "generalize dependent": "h",
    "constr_eq_strict": "h h",
    "constr_eq_nounivs": "h h",
}


def having(traits):
    heads = {head for entry in TABLE if not entry.plugin for head in entry.heads}
    return sorted(" ".join(head) for head in heads if traits_of(head) & traits)


def use(name):
    return f"{name} {WITH_ARGUMENTS.get(name, '')}".strip()


def on_every_goal(checks):
    body = "\n".join(f"Succeed {check}." for check in checks)
    return PREAMBLE + "".join(f"\nGoal {g}. pose proof I as h.\n{body}\nAbort." for g in GOALS)


def test_these_never_fail(coq):
    tactics = [*having(Trait.NEVER_FAILS), "auto 2", "auto with *", "eauto 3 with core"]
    assert all(Inference().effects(read_core(tactic)).never_fails for tactic in tactics)
    coq.output(on_every_goal(tactics))


def test_a_missing_database_is_a_failure(coq):
    assert not Inference().effects(read_core("auto with nowhere")).never_fails
    coq.output("Goal False. Fail auto with nowhere. Abort.")


def test_these_have_one_success(coq):
    checks = [f"tryif {use(n)} then idtac else idtac" for n in having(Trait.ONE_SUCCESS)]
    checks += [
        f"tryif assert_succeeds ({use(n)}) then exactly_once ({use(n)}) else idtac"
        for n in having(Trait.ONE_SUCCESS)
    ]
    coq.output(on_every_goal(checks))


def test_these_treat_goals_one_at_a_time(coq):
    names = having(Trait.GOAL_LOCAL) + having(Trait.LOCAL_WHEN_BARE)
    show = "Ltac show := idtac; match goal with |- ?G => idtac G end."

    def script(form):
        lines = [f"Succeed all: try (exact I; {form.format('idtac')})."]
        for name in names:
            run = form.format(use(name))
            lines.append(f'Succeed all: (let n := numgoals in idtac "{name}"); try ({run}; show).')
            lines.append(
                f"Succeed (assert (1 + 1 = 2 /\\ 1 + 1 = 2); [ try (split; {run}; show) | ])."
            )
            lines.append(f"Succeed (assert True; [ exact I; {run} | ]).")
        return f"{PREAMBLE} {show} Goal P. pose proof I as h.\n" + "\n".join(lines) + " Abort."

    assert coq.output(script("{}")) == coq.output(script("[> {} .. ]"))


@pytest.mark.parametrize("tactic", ["typeclasses eauto", "exact _", "apply needs_c"])
def test_class_resolution_lets_no_level_out(coq, tactic):
    coq.output(
        "Class C := c : nat. Axiom needs_c : forall {_ : C}, C."
        " #[local] Hint Extern 0 C => fail 9 : typeclass_instances."
        f" Goal C. try {tactic}. Abort."
    )


def test_built_ins_fail_at_level_zero(coq):
    names = {
        *having(Trait.ONE_SUCCESS | Trait.GOAL_LOCAL),
        "easy",
        "tauto",
        "intuition",
        "firstorder",
    }
    assert all(Inference().effects(read_core(use(n))).highest_level == 0 for n in names)
    coq.output(on_every_goal(f"try ({use(name)})" for name in sorted(names)))


FILLINGS = {"digits": "1", "string": '"+"', "tactic": "idtac", "binders": "(z : nat)"}
LATE = {*LATE_ROLES, Role.VIEW}


def samples(head, entry):
    """Texts of the entry's grammar, with the variable `v` in every argument."""
    generator = random.Random(0)
    for _ in range(12):
        words = sample(compiled(entry.arguments), generator, lambda role: FILLINGS.get(role, "v"))
        yield " ".join([*head, *words])


def accepted(coq, texts, ssreflect):
    preamble = "Require Import Setoid FunInd" + (" ssreflect." if ssreflect else ".")
    printed = coq.each(preamble, [f"Ltac t v := ({text})." for text in texts])
    return [text for text, output in zip(texts, printed, strict=True) if "Error" not in output]


@pytest.mark.parametrize("ssreflect", [False, True])
def test_coq_resolves_each_argument_when_its_role_says_so(coq, ssreflect):
    """A definition rejects an unknown name in every argument that Coq resolves at once."""
    entries = SSREFLECT if ssreflect else [entry for entry in TABLE if not entry.plugin]
    entries = [e for e in entries if not e.has(Trait.VALUE | Trait.OF_LTAC | Trait.NAMED)]
    heads = {t: head for e in entries for head in e.heads for t in samples(head, e)}
    valid = accepted(coq, list(heads), ssreflect)
    missing = {head[0] for head in set(heads.values()) - {heads[text] for text in valid}}
    assert missing <= TACTICS_OF_SOME_VERSIONS
    scope = scope_after("Require Import ssreflect." if ssreflect else "")
    roles = {}
    for text in valid:
        tactic = parse_tactic(text, scope)
        reading = isinstance(tactic, tree.Atom) and read_arguments(tactic, ssreflect)
        for argument in reading.arguments if reading else ():
            if (name := argument.name) and name.text == "v" and argument.role != Role.UNKNOWN:
                roles[f"{text[: name.start]}nowhere{text[name.end :]}"] = argument.role
    assert len(roles) > len(entries)
    late = set(accepted(coq, list(roles), ssreflect))
    wrong = [text for text, role in roles.items() if (role in LATE) != (text in late)]
    # These two check their occurrences at once. To take a name for late is the safe mistake.
    assert {text.split()[0] for text in wrong} <= {"autorewrite", "hresolve_core"}
    assert {roles[text] for text in wrong} <= {Role.OCCURRENCE}
