"""Random edits of code in which one spelling is a global, a hypothesis, a binder and a variable.

Each case puts the spelling into the argument positions of some entry of the table of built-ins.
Coq runs the case before and after the edit, and prints the messages, goals and proof term.
A theme adds ssreflect, Ltac2, scopes or modules to that.
"""

import random
import re
from collections import Counter
from dataclasses import dataclass, field

from refactor.changes.extract import extract
from refactor.changes.inline import inline
from refactor.changes.refusal import Refusal
from refactor.changes.rename import rename
from refactor.checking.fixing import fix_project
from refactor.names.references import ProjectResolver
from refactor.project.project import open_projects
from rules import select_rules
from semantics.errors import line_and_column
from semantics.syntax import tree
from semantics.tactics.entry import MARKS, Group, Trait, compiled
from semantics.tactics.table import PHRASES, TABLE

NAMES = ("x", "n", "H", "it")
MEANINGS = {
    "Number": ("Definition X := 1.", "nat"),
    "Equation": ("Axiom X : a = b.", "a = c"),
    "Pair": ("Axiom X : P /\\ Q.", "P /\\ P"),
    "Fact": ("Axiom X : P.", "P"),
    "Implicit": ("Axiom X : forall {m : nat}, m = a.", "forall m, m = b"),
    "Successor": ("Axiom X : S a = S b.", "S a = S c"),
}
"""For the spelling `X`: its declaration as a global, and its type as a hypothesis."""

BASE = """Parameter P Q : Prop. Parameter a b c : nat. Parameter f : nat -> nat. Axiom E : a = b.
Definition twice (m : nat) := m + m.
Notation "'SUM' i 'OF' t" := ((fun i : nat => t) 0) (at level 200, i name).
#[export] Hint Rewrite E : base.
Ltac shows v := idtac v.
Ltac drops v := try subst; clear v.
Ltac runs k := k.
Declare Scope one. Declare Scope two. Delimit Scope one with one.
Notation "i <+> j" := (i + j) (at level 50) : one. Notation "i <+> j" := (i * j) (at level 50) : two.
Module Type Sig. Parameter p : nat. End Sig.
Module Arg1. Definition p := 1. End Arg1. Module Arg2. Definition p := 2. End Arg2.
"""
TERMS = """X; X; X; X; X; X; y; y; h; E; a; (X); (f X); (f y); (X : nat); (X : P); (X = X); (X = y)
(fun X : nat => X); (fun z : nat => X); (fun X : nat => y); (let X := X in X); (eq_refl X); (eq_sym X)
(match X with O => a | S X => X end); (let (X, z) := (X, a) in X); (@eq_refl _ X); ltac:(exact X)
(fun X : nat => ltac:(exact X)); {X : nat | X = a}; (forall X : nat, X = X); (SUM X OF X + a)
(eq_refl (x := X)); (proj1 X); (X, fun X : nat => X); (twice X); P; (exists X : nat, X = y)"""
GOALS = """P; a = b; f a = f b; twice a = b; P /\\ Q; P \\/ Q; exists m, m = a; nat; P -> Q -> P
forall X : nat, X = X; forall X : nat, X = a -> P; Hidden; a = b -> P /\\ Q -> P; nat -> nat"""
BODIES = """@|@|@|@|@|intros; @|@; pose X|@; idtac y|intros X; @|intro X; @|try intros X; @
let X := constr:(b) in @|let X := fresh "X" in @; pose (X := 0)|let X := y in @|@; shows X|@; shows y
match goal with X : _ |- _ => @ end|match goal with |- ?X => idtac X; @ end|@; clear y|@; drops y
match goal with |- forall X, _ => @ | _ => @ end|@; marks|marks; @|@; named|revert y; @|@; try clear X
let k := fresh "X" in @; pose (k := 1)|idtac; let k := fresh in pose (k := 1); @|subst; @|runs ltac:(@)
match goal with _ : y |- _ => idtac "seen" | _ => @ end|first [ @ | idtac "no" ]|destruct y; @"""
CALLS = """@|@|@|@|intro X; @|intros X; @|intros; @|split; @|try (@)|@; try exact X|@; shows X|induction h; @
let X := constr:(c) in @|let X := fresh "X" in @|let y := fresh in @; pose (y := 2)|runs ltac:(@)
match goal with X : _ |- _ => @ end|match goal with |- ?X => @ end|refine (fun X => ltac:(@))|clear X; @
assert (X : P) by (@)|pose (X := 3); @|let y := X in @|try subst; @|destruct h as [ X | X ]; @"""
REWRITABLE = """do 1 @|once @|first [ @ ]|idtac; @|(@)|try try @|@; idtac|progress progress @|do 1 (@)
let z := ltac:(idtac) in @|(@; idtac)|first [ @ | fail ]|@; [ idtac .. ]|solve [ @ ] || @"""
ARGUMENTS = ("X", "X", "X", "h", "y", "k", "(f a)", "E", "ltac:(pose X)", "(X)", "ident:(X)", "0")
KINDS = "constr constr ident ident hyp uconstr open_constr simple_intropattern reference tactic0".split()
EDITS = ("inline", "inline", "inline", "extract", "extract", "extract", "rename", "fix")
_UNSAFE = Trait.VALUE | Trait.OF_LTAC | Trait.PRINTS | Trait.UNPREDICTABLE


@dataclass(frozen=True)
class Theme:
    header: str = ""
    atoms: str = ""
    """Tactics that are drawn beside those of the table, one on each line."""
    commands: str = ""
    """What may come before the definition, and between it and its callers."""
    modules: str = "@"
    """What may be around the definitions. A last word with no dot after it qualifies the call."""
    calls: str = "@"

    @property
    def ssreflect(self):
        return "ssreflect" in self.header


THEMES = {
    "plain": Theme(),
    "ssreflect": Theme(
        "Require Import ssreflect.",
        """rewrite [X in X = _]E\nrewrite [in X in f X]E\nrewrite [a in X in X = _]y
        rewrite -[Z in _ = Z]E\nrewrite [_ as Z in Z = _]X\nrewrite [(X in _ = X)]/=
        rewrite [X in X]/= ?y\nrewrite [LHS]X\nset k := (X in X = _)\nmove: (Z in Z = _) X
        apply: X\napply: y\ntry apply: h\ncase: h => X\nmove: y => X\nmove: X\nelim: X
        have X := y\nmove=> X\nrewrite {}X\nrewrite ?y in X *\nmove/eq_sym: X\nmove=> {X}""",
        calls="@|@|@|@ => //|move=> X; @|have X := h; @|do [ @ ]|split; first (@)|@; last first",
    ),
    "ltac2": Theme(
        """From Ltac2 Require Import Ltac2. Set Default Proof Mode "Classic".
        Module L1. Ltac2 mark () := pose 1. End L1. Module L2. Ltac2 mark () := pose 2. End L2.
        Import L1.""",
        """ltac2:(mark ())\nltac2:(L2.mark ())\nltac2:(pose X)\nltac2:(pose &X)\nltac2:(intros X)
        ltac2:(clear X)\nltac2:(ltac1:(pose X))\nltac2:(ltac1:(marks))\nltac2:(pose (1 + a))
        pose ltac2:(exact X)\nltac2:(let X := constr:(a) in pose $X)\nltac2:(destruct &h)
        let k := ltac2:(v |- ltac1:(w |- pose w) v) in k X\nltac2:(ltac1:(try intro X))
        let k := ltac2:(X |- ltac1:(X |- idtac X) X) in k y""",
        "Import L2.\nImport L1.\nLtac2 mark () := pose 3.\nDefinition X := 5.\nLtac2 X () := ().",
        calls="@|@|@|@|ltac2:(ltac1:(@))|ltac2:(intros X); @|ltac2:(pose (X := 4)); @",
    ),
    "scopes": Theme(
        "Open Scope one.",
        """pose (a <+> b)\npose (X <+> 1)\npose (a <+> b)%one\npose (twice (a <+> b))\npose (1 + 1)
        pose (fun X => X = a)\nassert (forall X, X = X)\ntry unfold "<+>"\ntry cbn ["+"]\npose 2
        try change (twice a) with (a <+> a)\nmatch goal with _ : _ = _ |- _ => pose (f 0) end""",
        """Open Scope two.\nOpen Scope one.\nClose Scope one. Open Scope two.\nOpen Scope type_scope.
        Notation "i <+> j" := (i - j) : one.\nNotation "i + j" := (Nat.mul i j) : nat_scope.
        Delimit Scope two with one.\nArguments twice _%two.\nBind Scope two with nat.
        Implicit Types X : nat.\nNotation "2" := a.\nNotation "i |- j" := (i = j) (at level 70).""",
        "@\n@\nModule M. Open Scope two. @ End M. Import M.\nModule M. Local Open Scope two. @ End M. Import M.",
    ),
    "modules": Theme(
        "Import Arg1.",
        "pose p\npose (X, p)\npose own\npose (own, X)\nuses\nmarks; uses\npose (#)\ntry unfold own\nshows own",
        "Import Arg2.\nDefinition X := 6.",
        """Module M. $ @ End M. Import M.\nModule M. $ @ End M. M
        Module M. $ @ End M. Module N := M. N\nModule M. $ @ End M. Module N := M. Import M N.
        Module M. $ @ End M. Module N := M. Import N. M\nModule M. $ @ End M. Include M.
        Module M. $ @ End M. Module N. Include M. End N. Import M. N
        Module O. $ Module M. @ End M. End O. Module N := O. N.M
        Module O. $ Module M. @ End M. End O. Module N := O.M. Import O. N
        Module F (S : Sig). $ @ End F. Module N := F Arg2. N
        Module F (S : Sig). Import S. $ @ End F. Module N := F Arg2. Import N.
        Module F (S : Sig). Include S. $ @ End F. Module M := F Arg1. Module N := F Arg2. Import M. N
        Module F (Import S : Sig). $ @ End F. Include F Arg2.""".replace(
            "$", 'Definition own := p. Ltac uses := pose own. Notation "#" := own.'
        ),
    ),
}


def _lines(text):
    return [line.strip() for line in text.split("\n")]


def _listed(text, separator):
    return [one.strip() for line in text.split("\n") for one in re.split(separator, line)]


def _templates(text):
    return _listed(text, r"(?<! )\|(?![ |-])")


def entries(ssreflect):
    plugins = ("ssreflect",) if ssreflect else ("",)
    usable = (e for e in TABLE if e.plugin in plugins and "<" in e.arguments)
    return [e for e in usable if not e.traits & _UNSAFE and "<unknown>" not in e.arguments]


def sample(grammar, generator, fill):
    """The words of a random text that the compiled grammar allows."""
    times = {"": 1, "[": generator.random() < 0.4, "{": generator.choice([0, 0, 1, 1, 1, 2])}
    for _ in range(times[grammar.sign]):
        for step in generator.choice(grammar.alternatives):
            name = step[1:-1] if isinstance(step, str) and re.fullmatch(r"<\w+>", step) else None
            if isinstance(step, Group) or name in PHRASES:
                yield from sample(compiled(PHRASES[name]) if name else step, generator, fill)
            elif step not in MARKS:
                yield fill(name) if name else step


@dataclass
class Case:
    text: str
    edit: str
    name: str
    entry: object
    seed: int
    edited: str | None = None


def _atom(generator, entry):
    def fill(role):
        choices = {
            "digits": ["1"],
            "string": ['"+"'],
            "tactic": ["(exact X)", "(try pose X)", "idtac", "auto"],
            "binders": ["(X : nat)", "X"],
            "database": ["base", "core", "X"],
            "reference": ["X", "X", "y", "twice"],
        }
        is_term = role in ("term", "type", "lterm", "ltype", "subject", "shape", "view", "late")
        names = _listed(TERMS, ";") if is_term else ["X", "X", "X", "y", "y", "h", "k"]
        return generator.choice(choices.get(role, names))

    words = [*generator.choice(entry.heads), *sample(compiled(entry.arguments), generator, fill)]
    return f"({' '.join(words)})".replace("? ", "?" if generator.random() < 0.5 else "? ")


def _head(generator, parameters):
    if generator.random() < 0.65:
        return " ".join(["Ltac t", *parameters])
    return " ".join(
        ['Tactic Notation "t"', *(f"{generator.choice(KINDS)}({p})" for p in parameters)]
    )


def _surrounded(generator, theme, definitions, call):
    """The definitions among the theme's modules and commands, and the call that reaches them."""
    before, between = (
        generator.choice(["", generator.choice(_lines(theme.commands))]) for _ in "12"
    )
    around = generator.choice(_lines(theme.modules))
    if not around.endswith((".", "@")):
        around, _, qualifier = around.rpartition(" ")
        call = re.sub(r"\bt\b", f"{qualifier}.t", call)
    opening, _, closing = around.partition("@")
    return [before, opening, *definitions, closing, between], call


def random_case(seed, theme):
    generator, ssreflect = random.Random(seed), theme.ssreflect
    pick, chance = generator.choice, generator.random
    name, meaning, edit = pick(NAMES), pick(list(MEANINGS)), pick(EDITS)
    declaration, statement = MEANINGS[meaning]
    entry = pick(entries(ssreflect))
    atom = _atom(generator, entry)
    atom = atom if ssreflect or chance() < 0.3 else atom[1:-1]
    if theme.atoms and chance() < 0.6:
        entry, atom = None, f"({pick(_lines(theme.atoms))})"
    if edit == "fix":
        atom = pick(_templates(REWRITABLE)).replace("@", atom) + pick(["", "; shows X", "; pose X"])
    body = pick(_templates(BODIES)).replace("@", atom)
    parameters = pick([[], [], ["X"]]) + (["y"] if re.search(r"\by\b", body) else [])
    parameters += ["h"] if re.search(r"\bh\b", body) else []
    generator.shuffle(parameters)
    call = " ".join(["t", *(pick([name, pick(ARGUMENTS)]) for name in parameters)])
    if edit in ("extract", "fix") and chance() < 0.6:
        call = f"({body})"
    call = pick(_templates(pick([CALLS, theme.calls] if theme.atoms else [CALLS]))).replace(
        "@", call
    )
    lines = [
        pick(
            [f"Import {meaning}_{name}.", f"Import {meaning}_{name}.", declaration, declaration, ""]
        ),
        'Ltac marks := let m := fresh "X" in pose (m := 4).',
        'Tactic Notation "named" := try intro X.',
        "Definition Hidden := forall X : nat, X = a.",
        f"{_head(generator, parameters)} := {body}." if re.search(r"\bt\b", call) else "",
    ]
    if theme.atoms:
        lines, call = _surrounded(generator, theme, lines, call)
    if chance() < 0.35:
        own = pick([[], ["X"]]) + [v for v in "yhk" if re.search(rf"\b{v}\b", call)]
        taken = " ".join(f"{pick(['ident', 'constr', 'simple_intropattern'])}({v})" for v in own)
        head = pick([f"Ltac u {' '.join(own)}", f'Tactic Notation "u" {taken}'])
        lines.append(f"{head} := {call}.")
        call = pick(_templates(CALLS)).replace(
            "@", " ".join(["u", *(pick([v, v, "X"]) for v in own)])
        )
    others = "(h : {}) (y : {})".format(pick(["P /\\ Q", "P \\/ Q", "a = b", "nat"]), statement)
    own, setup = pick(
        [
            (f"(X : {statement})", ""),
            ("", ""),
            ("", f"assert ({statement}) as X by admit."),
            ("", "pose (X := 2)."),
            ("", "intros."),
            ("", "try destruct h."),
        ]
    )
    lines.append(f"Lemma l {others} {own} : {pick(_listed(GOALS, ';'))}. {setup}")
    lines += [f"{call if chance() < 0.8 else f'try ({call})'}.", "Show Proof. all: show. Abort."]
    return Case(re.sub(r"\bX\b", name, "\n".join(filter(None, lines))), edit, name, entry, seed)


def _range(document, generator):
    """That of some tactic in the proof's last step, or in one of the case's own definitions."""
    texts = [document.text[span.start : span.end] for span in document.spans]
    last = texts.index("Show Proof.") - 1
    own = [
        i for i, text in enumerate(texts) if re.match(r'Ltac [tu]\b|Tactic Notation "[tu]"', text)
    ]
    sentence = document.sentence(generator.choice([last, last, *own]))
    node = generator.choice(
        [
            n
            for n in sentence.walk()
            if isinstance(n, tree.Tactic) and not isinstance(n, tree.Name | tree.Value)
        ]
        or [sentence]
    )
    ends = (line_and_column(document.text, offset) for offset in (node.start, node.end - 1))
    return "-".join(f"{line}:{column}" for line, column in ends)


@dataclass
class Outcome:
    edits: Counter = field(default_factory=Counter)
    refusals: Counter = field(default_factory=Counter)
    entries: set = field(default_factory=set)
    faults: list = field(default_factory=list)


class Trials:
    def __init__(self, coq, theme="plain"):
        folder = coq.folder
        self._coq, self._folder, self._theme = coq, folder, THEMES[theme]
        show = "match goal with |- ?g => idtac g end"
        hypotheses = "try (match reverse goal with v : ?s |- _ => idtac v s; fail end)"
        files = {"Base": f"{BASE}Ltac show := idtac; {hypotheses}; {show}."}
        for meaning, (declaration, _) in MEANINGS.items():
            for name in NAMES:
                files[f"{meaning}_{name}"] = (
                    f"Require Import Base. {declaration.replace('X', name)}"
                )
        for module, text in files.items():
            (folder / f"{module}.v").write_text(text)
            assert coq.run("-Q", ".", "", f"{module}.v").returncode == 0
        (folder / "_CoqProject").write_text('-Q . ""\nA.v\n')
        self._modules = " ".join(files)
        self._header = f"Require Import Setoid Base. {self._theme.header}\n"
        self._rules = select_rules(["simplify", "dedup", "normalize"])

    def _printed(self, texts):
        settings = "Set Printing All. Set Default Timeout 2."
        return self._coq.each(
            f"Require {self._modules}. {self._header}{settings}", texts, "-Q", ".", ""
        )

    def _edit(self, case):
        imported = re.search(r"Import (\w+_\w+)", case.text)
        header = self._header.replace("Setoid ", "") + (
            f"Require {imported[1]}.\n" if imported else ""
        )
        (self._folder / "A.v").write_text(header + case.text)
        [project] = open_projects([self._folder / "A.v"])
        resolver = ProjectResolver(project)
        [document] = resolver.documents
        if case.edit == "fix":
            changes = fix_project(project, self._rules, jobs=1).files
        elif case.edit == "extract":
            changes = extract(
                resolver, document, _range(document, random.Random(case.seed)), "step"
            )
        elif case.edit == "inline":
            changes = inline(
                resolver, resolver.find(random.Random(case.seed).choice(["t", "t", "t", "marks"]))
            )
        else:
            changes = rename(resolver, resolver.find("t"), case.name)
        return changes[0].after.removeprefix(header) if changes else None

    def run(self, seeds, outcome):
        """Cases that Coq rejects as they are generated are dropped."""
        cases = [random_case(seed, self._theme) for seed in seeds]
        before = zip(cases, self._printed([case.text for case in cases]), strict=True)
        edited = []
        for case, printed in ((case, text) for case, text in before if "Error" not in text):
            try:
                case.edited = self._edit(case)
            except Refusal as refusal:
                outcome.refusals[case.edit, refusal.reasons[0].code] += 1
            edited += [(case, printed)] if case.edited else []
        after = self._printed([case.edited for case, _ in edited])
        for (case, old), new in zip(edited, after, strict=True):
            outcome.edits[case.edit] += 1
            if case.entry:
                outcome.entries.add((case.entry.names, case.entry.arguments))
            if old != new:
                # On a busy machine the time limit may have cut a case of the batch short.
                [old], [new] = self._printed([case.text]), self._printed([case.edited])
            if old != new and "Error" not in old:
                outcome.faults.append((case, old, new))
        return outcome
