"""Random Ltac1 definitions, and a script in which Coq shows all that can be seen of each."""

import re

GOALS = [
    ("forall a b : nat, a = b -> (P /\\ Q) -> (b = a /\\ (Q \\/ P))", "intros a b E C"),
    (
        "forall a b : nat, a = 0 -> P \\/ Q -> (Q -> a = a) /\\ (exists n, n = b)",
        "intros a b E C; split",
    ),
    ("forall a b : nat, a = b -> False -> P", "intros a b E C; destruct C"),
    ("forall a b : nat, S a = S b -> P -> forall c, c + a = c + b", "intros a b E C"),
]
"""Each with its setup, which leaves one goal, two, none, and one."""

_PLAIN = [
    *("idtac", "fail", "split", "left", "right", "intro", "intros", "assumption", "auto", "simpl"),
    *("reflexivity", "subst", "constructor", "exfalso", "symmetry", "exists 0", "eexists", "tauto"),
    *("pose proof I", "revgoals", "fail 1", "fail 1", "fail 2", "gfail", 'fail "no"', "gfail 1"),
]
_ON_HYPOTHESIS = [
    *("destruct {0}", "clear {0}", "revert {0}", "rewrite {0}", "apply {0}", "exact {0}"),
    *("simpl in {0}", "inversion {0}", "symmetry in {0}", "pose proof {0}", "idtac {0}"),
    *("destruct {0} as [ U V ]", "generalize {0}", "injection {0}", "case {0}"),
]
_ON_TERM = [
    *("idtac {0}", "is_var {0}", "destruct {0}", "pose (w := {0})", "assert ({0} = {0})"),
    *("exists {0}", "generalize {0}", "remember {0} as r", "constr_eq {0} 0", "induction {0}"),
]
_TACTICALS = [
    *("{}; {}", "{}; {}", "{}; {}", "try {}", "{} || {}", "{} + {}", "once {}", "do 2 {}"),
    *("progress {}", "first [ {} | {} ]", "first [ {} | {} | {} ]", "solve [ {} | {} ]"),
    *("{}; [ {} | {} ]", "{}; [ {} | .. ]", "tryif {} then {} else {}", "only 1: {}"),
    *("repeat (clear_one; {})", "assert True by {}", "now {}"),
]
_GOAL_PATTERNS = [
    *("_", "|- _ /\\ _", "|- ?{t} = _", "|- _ -> _", "{h} : _ /\\ _ |- _", "{h} : _ |- _"),
    *("{h} : ?{t} = _ |- _", "{t} : nat |- _", "|- context [ S ?{t} ]", "{h} : ?G |- ?G"),
]
_MATCHES = ["match", "match", "lazymatch", "multimatch"]


class _Writer:
    def __init__(self, generator, earlier):
        self.choose, self.chance, self.earlier, self.count = (
            generator.choice,
            generator.random,
            earlier,
            0,
        )

    def name(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def leaf(self, hypotheses, terms, tactics):
        options = [self.choose(_PLAIN), self.choose(_PLAIN), *tactics]
        options += [self.choose(_ON_HYPOTHESIS).format(h) for h in hypotheses[-2:]] * 2
        options += [self.choose(_ON_TERM).format(t) for t in terms[-2:]]
        name, kind = self.choose(self.earlier)
        arguments = {
            "": [""],
            "h": hypotheses,
            "t": [*terms, "(S 0)"],
            "k": ["ltac:(idtac; split)", *tactics],
        }[kind]
        return self.choose(options + [f"{name} {argument}" for argument in arguments[-1:]])

    def clause(self, depth, hypotheses, terms, tactics):
        h, t = self.name("K"), self.name("X")
        pattern = self.choose(
            _GOAL_PATTERNS + [f"{{h}} : {known} = _ |- _" for known in terms[-1:]]
        )
        inner = hypotheses + [h] * ("{h}" in pattern), terms + [t] * ("{t}" in pattern), tactics
        return f"| {pattern.format(h=h, t=t)} => {self.tactic(depth - 1, *inner)}"

    def tactic(self, depth, *scope):
        hypotheses, terms, tactics = scope
        roll = self.chance()
        if depth == 0 or roll < 0.1:
            return self.leaf(*scope)
        if roll < 0.4:
            clauses = " ".join(self.clause(depth, *scope) for _ in range(self.choose([1, 2, 2, 3])))
            return f"{self.choose(_MATCHES)} {self.choose(['', '', 'reverse '])}goal with {clauses} end"
        if roll < 0.46 and terms:
            t = self.name("y")
            some, other = (
                self.tactic(depth - 1, hypotheses, [*terms, t], tactics),
                self.tactic(depth - 1, *scope),
            )
            return f"{self.choose(_MATCHES)} {terms[-1]} with S ?{t} => {some} | _ => {other} end"
        if roll < 0.52:
            h = self.name("N")
            body = self.tactic(depth - 1, [*hypotheses, h], terms, tactics)
            return f'let {h} := fresh "E" in ((intro {h} || pose proof I as {h}); ({body}))'
        if roll < 0.57:
            k = self.name("go")
            body = self.tactic(depth - 1, hypotheses, terms, [*tactics, k])
            return f"let {k} := (idtac; ({self.tactic(depth - 1, *scope)})) in ({body})"
        form = self.choose(_TACTICALS)
        return form.format(
            *(f"({self.tactic(depth - 1, *scope)})" for _ in range(form.count("{}")))
        )


def random_definitions(generator, count):
    """The text of the definitions, and a call of each."""
    earlier, lines, calls = [("clear_one", "")], [], []
    for number in range(count):
        kind = generator.choice(["", "", "", "h", "t", "k"])
        scope = (["H"] * (kind == "h"), ["x"] * (kind == "t"), ["tac"] * (kind == "k"))
        body = _Writer(generator, earlier[-6:]).tactic(3, *scope)
        lines.append(f"Ltac {' '.join([f'd{number}', *scope[0], *scope[1], *scope[2]])} := {body}.")
        given = {
            "": "",
            "h": generator.choice(["constr:(E)", "constr:(C)"]),
            "t": generator.choice(["constr:(a)", "(S b)"]),
            "k": "ltac:(left + intro)",
        }
        calls.append(f"d{number} {given[kind]}")
        earlier += [(f"d{number}", kind)] * (generator.random() < 0.5)
    return "\n".join(lines), calls


_PREAMBLE = """Parameters P Q : Prop.
Tactic Notation "show" :=
  try (match reverse goal with h : ?t |- _ => idtac h ":" t; fail end);
  match goal with |- ?g => idtac "|-" g end.
Ltac clear_one := match goal with h : _ = _ |- _ => clear h end.
"""


def observing(definitions, calls, goals=GOALS):
    """Every success of each call on each goal, and then the level at which it fails."""
    lines = [_PREAMBLE, definitions]
    for statement, setup in goals:
        lines.append(f"Goal {statement}.")
        for call in calls:
            run = f'{setup}; {call}; [> show .. ]; idtac "success"; gfail'
            for level in range(4):
                run = f'first [ {run} | idtac "level {level}" ]'
            lines.append(f'idtac "@ {call}"; {run}.')
        lines.append("Abort.")
    return "\n".join(lines) + "\n"


def observations(printed):
    return [" ".join(re.sub(r"\?\w+", "?", text).split()) for text in printed.split("@ ")[1:]]
