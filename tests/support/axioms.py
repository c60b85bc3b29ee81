"""Attacks the prover's axioms: random pairs that it proves are run in Coq, in random situations.

It knows no precondition. It writes both sides of each axiom with any arguments, keeps the pairs
that the prover accepts, and varies the goals, the setting and what runs before and after them.
"""

import random
import re
from collections import Counter
from dataclasses import dataclass, field

from refactor.coq.limits import TimeLimit
from refactor.coq.workspace import Draft, Workspace
from refactor.counterexamples.questions import Context
from refactor.project.project import open_projects
from semantics import LtacError
from semantics.equivalence import decision
from semantics.tactics.entry import PROMISES, Trait, compiled
from semantics.tactics.spellings import SPELLINGS
from semantics.tactics.table import TABLE
from support.clashes import sample
from support.real_tactics import near_miss


def listed(text):
    return [one.strip() for line in text.strip().split("\n") for one in line.split(" ¦ ")]


BASE = """Require Setoid.
Parameters (A B : Prop) (P : nat -> Prop) (c : nat).
Definition d := c + 0. Definition e (k : nat) := let j := k in j. Definition z := 0.
Axiom premise : A -> c = 0. Axiom impossible : A -> 0 = 1. Axiom view : A -> B.
Module Lemmas. Set Implicit Arguments. Axiom same : forall (T : Type) (t : T), t = t. End Lemmas.
Import Lemmas.
Tactic Notation "several" ne_constr_list(l) := generalize l.
Module Type Value. Parameter v : nat. End Value.
Module Zero. Definition v := 0. End Zero. Module One. Definition v := 1. End One.
Module Using (V : Value). Ltac give := pose V.v. End Using.
Module UsingZero := Using Zero. Module UsingOne := Using One.
Ltac head t := match t with ?f _ => head f | _ => t end.
Ltac lazy_head t := lazymatch t with ?f _ => lazy_head f | _ => t end.
Ltac again v := revert v; let w := fresh "x" in intro w.
"""
MACRO = "Notation boom := ltac:(destruct h) (only parsing)."
"""Later versions of Coq reject it, and then each pair that uses it."""
SETTINGS = {
    "plain": "",
    "ssreflect": "Require Import ssreflect ssrbool.",
    "scopes": 'Declare Scope other. Notation "a + b" := (Nat.mul a b) : other. Open Scope other.'
    ' Notation "a = b" := (b <= a) : other. Implicit Types x : bool.',
    "redefinitions": "Ltac split ::= fail. Ltac intro ::= idtac. Ltac assumption ::= idtac."
    " #[export] Hint Extern 0 => left + right : core.",
}
TERMS = listed("""H ¦ H ¦ H ¦ G ¦ G ¦ n ¦ n ¦ m ¦ b ¦ x ¦ c ¦ z ¦ 0 ¦ 1 ¦ 1 ¦ _ ¦ A ¦ premise ¦ impossible
(H 0) ¦ (H _) ¦ (S n) ¦ (n = n) ¦ (n <= _) ¦ (n + 0 = m) ¦ (same 1) ¦ nil ¦ I ¦ eq_refl ¦ (H : A)
(forall x : nat, x = n) ¦ (fun x : nat => x) ¦ ltac:(fail 1)""")
FILLINGS = {
    "new": listed("x ¦ x ¦ y ¦ y ¦ w ¦ n ¦ H ¦ c"),
    "hypothesis": listed("H ¦ H ¦ G ¦ n ¦ n ¦ m ¦ c"),
    "name": listed("H ¦ H ¦ G ¦ n ¦ m ¦ b ¦ b ¦ x ¦ x ¦ d ¦ view"),
    "reference": listed("d ¦ e ¦ z ¦ not ¦ n"),
    "tactic": listed("auto ¦ eassumption ¦ (constructor + fail 1) ¦ split ¦ (apply H) ¦ idtac ¦ shelve ¦ reflexivity"),
    "unknown": listed("H ¦ G ¦ d ¦ premise"),
    "digits": ["1", "1", "2", "0"],
    "database": ["core"],
    "string": ['"+"'],
    "binders": ["(x : nat)"],
}  # fmt: skip
HYPOTHESES = listed("""A ¦ False ¦ n = m ¦ n = 0 ¦ S n = S m ¦ A -> 0 = 1 ¦ 0 <> 0 ¦ ~ A ¦ A -> n = m ¦ n <= 3
forall k, P k ¦ forall k, k + 0 = k ¦ A /\\ B ¦ A \\/ B ¦ exists k, P k ¦ A /\\ B /\\ A ¦ A -> B ¦ B -> A
forall k, k <= 3 -> n = m ¦ P d""")
CONCLUSIONS = listed("""A ¦ B ¦ False ¦ True ¦ n = n ¦ n + 0 = m ¦ 0 + n = n ¦ P n ¦ P d ¦ A /\\ B ¦ A \\/ True ¦ c = c
A -> B -> A ¦ forall k j : nat, k = j ¦ ~ (e 0 = d) ¦ exists k j : nat, k = j ¦ exists k, P k ¦ 0 <= n -> A
forall x : nat, x + 0 = x ¦ forall x : nat, exists k j, k = x + j ¦ if b then forall x : nat, P x else forall x : nat, P x
exists (l : list nat) (k : nat), l = l ¦ sym_eq (eq_refl n) = eq_refl ¦ (fun k => A -> P k) 0 ¦ nat -> nat
nat -> ~ (e 0 = d) ¦ A /\\ B -> n = m -> A ¦ max n m = n""")
GOALS = {
    "one": ("{0}", "@"),
    "none": ("True", "exact I; @"),
    "several": ("({0}) /\\ ({1})", "refine (conj _ _); @"),
    "shared": ("exists k, (k = n) /\\ (P k -> {0}) /\\ inhabited (k = k)", "eexists; refine (conj _ (conj _ _)); only 1-2: @"),
    "shared proposition": ("exists E : Prop, E = ({0}) /\\ E", "eexists; refine (conj _ _); @"),
    "shared function": ("{{ F : nat -> nat -> Prop | F 0 0 }}", "unshelve eexists; @"),
    "shared predicate": ("{{ F : nat -> Prop | F 0 }}", "unshelve eexists; @"),
    "defined": ("exists E : Prop, E", "unshelve eexists; only 1: @"),
    "shelved": ("exists k, P k /\\ ({0})", "eexists; refine (conj _ _); [ shelve | @ ]"),
}  # fmt: skip
AROUND = listed("""@ ¦ @ ¦ @ ¦ @ ¦ @ ¦ @; try intro ¦ @; try intro ¦ @; let w := fresh "H" in pose (w := 0) ¦ @; gfail 1
@; try again x ¦ revert H; @ ¦ pose (c := 5); @ ¦ pose (z := 5); @ ¦ try (@; fail) ¦ progress @""")

FACTS = [
    *[(Trait.CLOSES | Trait.CLOSES_WHEN_BARE, "@ ~ @; fail")] * 3,
    (Trait.ONE_SUCCESS, "@ ~ once @"),
    *[(Trait.GOAL_LOCAL | Trait.LOCAL_WHEN_BARE, "@ ~ [> @ .. ]")] * 2,
    *[(Trait.KEEPS_GOAL, "@; & ~ [> @; & .. ]")] * 2,
    (Trait.NEVER_FAILS, "@ ~ try @"),
    (None, "try @ ~ try try @"),
    (Trait.PROGRESSES, "try @ ~ try progress @"),
    (Trait.CLOSES_OR_KEEPS, "try @ ~ try solve [ @ ]"),
]
PATTERNS = listed("""$ /\\ _ ¦ _ -> $ ¦ $ -> _ ¦ forall k, $ ¦ context [ $ + _ ] ¦ context [ P $ ] ¦ $ = _ ¦ _ = S $ ¦ $ _ ¦ $
if $ then _ else _ ¦ ~ $ ¦ exists k, $""")
HEADS = listed("""_ /\\ _ ¦ _ \\/ _ ¦ _ = _ ¦ _ <= _ ¦ ~ _ ¦ _ <> _ ¦ _ -> _ ¦ forall _, _ ¦ True ¦ P _ ¦ not _ ¦ exists _, _
sym_eq _ ¦ eq_sym _ ¦ max _ _ ¦ Nat.max _ _ ¦ 0 ¦ S _""")
BODIES = listed("""@ ¦ @ ¦ @ ¦ try @ ¦ try @ ¦ intros; @ ¦ @; clear v ¦ try subst; @ ¦ revert v; @ ¦ @; &
let w := fresh "x" in intros w v ¦ assert (forall n : nat, n <= v) ¦ exact (v 1) ¦ exists c""")
SSREFLECT_BODIES = listed(
    "apply: v ¦ move: v ¦ case: v ¦ elim: v ¦ exact: v ¦ move=> v ¦ rewrite v ¦ have := v"
)
KINDS = listed("constr ¦ constr ¦ ident ¦ hyp ¦ simple_intropattern ¦ open_constr")
OTHERS = listed("""match goal with |- ?g => let w := head g in pose w; @ end ~ match goal with |- ?g => let w := lazy_head g in pose w; @ end
UsingZero.give ~ UsingOne.give ¦ several (S n) ~ several S n ¦ clear H G ~ clear G H ¦ clear n H ~ clear H n
destruct H as (x & y) ~ destruct H as (x, y) ¦ intros (x & y) ~ intros (x, y) ¦ intros (x & y & w) ~ intros (x, (y, w))
let w := fresh "H" in @ ~ @ ¦ let w := fresh "1" in [> @ .. ] ~ [> @ .. ] ¦ let w := fresh in [> @ .. ] ~ [> @ .. ]
let w := constr:(0) in (@; gfail 0 w) ~ let w := constr:(0) in (@; gfail 0) ¦ intro x; again x ~ intros x; again x
let easy := idtac in now @ ~ let easy := idtac in @; easy ¦ intros ?x ~ intros ? x
exact (forall x : nat, x = x) ~ exact (forall y : nat, y = y) ¦ pose (fun x : nat => x) ~ pose (fun y : nat => y)
match goal with h : _ |- _ => exact boom end ~ match goal with _ : _ |- _ => exact boom end
let w := uconstr:(ltac:(fail 1)) in try exact w ~ let w := uconstr:(ltac:(fail 1)) in try try exact w""")
_UNFIT = Trait.VALUE | Trait.OF_LTAC | Trait.PRINTS | Trait.TIMED


class Pairs:
    """Each kind of pair is written by the method of its name."""

    KINDS = listed("spelling ¦ spelling ¦ spelling ¦ fact ¦ fact ¦ fact ¦ parentheses ¦ variable ¦ clauses ¦ argument ¦ law ¦ other")  # fmt: skip

    def __init__(self, generator, ssreflect):
        self._random, self._ssreflect = generator, ssreflect
        usable = [e for e in TABLE if e.plugin in ("", "ssreflect" * ssreflect)]
        self._entries = [e for e in usable if not e.traits & _UNFIT]
        self._promising = [e for e in self._entries if e.traits & PROMISES]
        self.definitions = [self._definition(number) for number in range(80)]

    def _words(self, grammar, variable=None):
        def fill(role):
            is_name = role not in ("digits", "string", "tactic", "binders")
            if variable and is_name and self._random.random() < 0.6:
                return variable
            return self._random.choice(FILLINGS.get(role, self._random.choice([TERMS, TERMS[:9]])))

        return " ".join(sample(compiled(grammar), self._random, fill))

    def _atom(self, variable=None, about=None):
        """`about` is a trait, or a phrase of the grammar, that the tactic is likely to have."""
        has = [
            e
            for e in self._entries
            if about and (about in e.arguments if isinstance(about, str) else e.has(about))
        ]
        pools = [self._entries, self._promising, *[has or self._promising] * 4]
        entry = self._random.choice(self._random.choice(pools))
        # The shortest of a few, since Coq rejects most long ones.
        texts = [self._words(entry.arguments, variable) for _ in range(self._random.randint(1, 3))]
        text = min(
            texts, key=lambda one: (bool(variable) and variable not in one.split(), len(one))
        )
        return f"({' '.join(self._random.choice(entry.heads))} {text})".replace(" )", ")")

    def _filled(self, template, variable=None, about=None):
        return template.replace("@", self._atom(variable, about)).replace(
            "; &", f"; {self._atom()}"
        )

    def _definition(self, number):
        bodies = self._random.choice([BODIES, SSREFLECT_BODIES]) if self._ssreflect else BODIES
        body = self._filled(self._random.choice(bodies), "v")
        kind = self._random.choice(KINDS)
        head = self._random.choice(
            [f"Ltac call{number} v", f'Tactic Notation "call{number}" {kind}(v)']
        )
        return f"call{number}", body, f"{head} := {body}."

    def spelling(self):
        spelling = self._random.choice([s for s in SPELLINGS if s.ssreflect <= self._ssreflect])
        pieces = [self._words(grammar) for grammar in spelling.written]
        return " ".join(pieces), re.sub(r"\$(\d)", lambda m: pieces[int(m[1])], spelling.meaning)

    def fact(self):
        about, template = self._random.choice(FACTS)
        return self._filled(template, about=about).split(" ~ ")

    def other(self):
        return self._filled(self._random.choice(OTHERS)).split(" ~ ")

    def law(self):
        return near_miss(self._random)

    def parentheses(self):
        atom, term = (
            self._atom("v", self._random.choice(["<bound>", "<case", "<quantified>", "<term>"])),
            self._random.choice(["1", "1", "H", "n", "x", "c", "(S n)"]),
        )
        return [re.sub(r"\bv\b", one, atom) for one in (term, f"({term})")]

    def variable(self):
        pattern = self._random.choice(PATTERNS)
        clause = self._random.choice(["|- {} => pose 0", "h : {} |- _ => pose proof h"])
        return [
            f"match goal with {clause.format(pattern.replace('$', v))} end" for v in ("?v", "_")
        ]

    def clauses(self):
        index = self._random.randrange(len(HEADS) - 1)
        one, other = self._random.choice([HEADS[index : index + 2], self._random.sample(HEADS, 2)])
        subject = self._random.choice(["|- ?t", "|- ?t = _", "|- ?t = _", "_ : ?t |- _"])
        first, second = f"{one} => constr:(0)", f"{other} => constr:(1)"
        if self._random.random() < 0.5:
            form = "let w := {} t with {} | {} end in pose w"
            sides = form.format("match", first, second), form.format("lazymatch", second, first)
        else:
            form, first, second = (
                "lazymatch t with {} | {} end",
                f"{one} => pose 0",
                f"{other} => pose 1",
            )
            sides = form.format(first, second), form.format(second, first)
        return [f"match goal with {subject} => idtac; {side} end" for side in sides]

    def argument(self):
        name, body, _ = self._random.choice(self.definitions)
        given = self._random.choice(["H", "H", "n", "n", "x", "x", "same", "c"])
        form = self._random.choice(["{}", "try ({})", "try ({})"])
        return form.format(f"{name} {given}"), form.format(re.sub(r"\bv\b", given, body))


@dataclass
class Outcome:
    trials: int = 0
    axioms: Counter = field(default_factory=Counter)
    """The trials of the proofs that rest on each."""
    faults: list = field(default_factory=list)


def _situation(generator, acting):
    """Half of them stay close to the last one in which a side has succeeded."""
    choices = (["one"] * 6 + list(GOALS), HYPOTHESES, HYPOTHESES, CONCLUSIONS, CONCLUSIONS, AROUND)
    parts = list(map(generator.choice, choices))
    if acting and generator.random() < 0.5:
        return [
            old if generator.random() < 0.6 else new for old, new in zip(acting, parts, strict=True)
        ]
    return parts


def _written(shape, first, second, conclusion, other, around):
    """The sentences that start a proof, and the tactic with `@` for a side."""
    statement, opening = GOALS[shape]
    goal = statement.format(conclusion, other)
    start = f"Goal forall (n m : nat) (b : bool) (G : {first}) (H : {second}), {goal}. intros n m b G H."
    return start, f"unshelve ({opening.replace('@', f'({around})')})"


def attack(folder, setting, seed, trials, each=12):
    """Runs so many trials, `each` of them for a pair."""
    generator, file, outcome = random.Random(seed), folder / "Setting.v", Outcome()
    pairs, tried = Pairs(generator, setting == "ssreflect"), Counter()
    file.write_text(
        f"{BASE}{SETTINGS[setting]}\n{MACRO}\n" + "\n".join(d[2] for d in pairs.definitions)
    )
    [project] = open_projects([file])
    context = Context(project)
    with Workspace(project) as space, space.sessions([file], Draft())[file]() as session:
        session.require(BASE + SETTINGS[setting])
        session.run(MACRO)
        pairs.definitions = [one for one in pairs.definitions if not session.run(one[2]).error]
        session.require("Close Scope other." * (setting == "scopes"))
        while outcome.trials < trials:
            sides = getattr(pairs, generator.choice(pairs.KINDS))()
            try:
                proof = decision.proof_of(context.question(*sides, "tactic", "coq"), budget=5_000)
            except LtacError:
                continue
            is_new = proof and sides[0] != sides[1] and tried[tuple(sides)] < 3
            tried[tuple(sides)] += 1
            acting = None
            for _ in range(each if is_new else 0):
                parts = _situation(generator, acting)
                start, around = _written(*parts)
                start += " Open Scope other." * (setting == "scopes")
                # As in a definition, the names that a side gives are unknown to the text after it.
                tactics = [
                    around.replace("@", f"(let unrelated := idtac in {side})") for side in sides
                ]
                seen, _ = session.observe(start, tactics, TimeLimit(2))
                if seen is None:
                    break
                outcome.trials += 1
                acting = parts if any(run.successes for run in seen) else acting
                outcome.axioms.update(proof.axioms)
                if seen[0].compared(True, True) != seen[1].compared(True, True):
                    called = [text for name, _, text in pairs.definitions if f"{name} " in sides[0]]
                    outcome.faults.append((setting, *sides, start, around, *called))
                    break
    return outcome
