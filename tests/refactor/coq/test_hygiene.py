"""Our probes work whatever the user's names, notations, scopes and options are."""

import json
import random
import re

import pytest
from support.git import commit

from refactor.coq import probes

WORDS_OF_COQ = set(
    """_ Prop Set Type as at cofix else end fix for forall fun if in is let match of return then
    using where with by exists lazymatch multimatch""".split()
)
SIGNS = ["|-", "[>", "..]", ");", "):", "(@", "))"]
SETTINGS = [
    'Set Default Goal Selector "!".',
    "Set Printing Depth 4.",
    "Set Printing Width 5.",
    "Set Hyps Limit 1.",
    "Set Implicit Arguments.",
    "Set Universe Polymorphism.",
    "Set Printing Compact Contexts.",
    'Set Warnings "+default".',
]
TACTICS = """Require Import Init.Ltac.
Axiom Carrier : Type.
Axiom pair : forall _ _ : Carrier, Carrier.
Ltac close := assumption.
Ltac step := match goal with y : Carrier |- _ => first [ exact y | close ] end.
"""
USES = """Definition made (x : Carrier) : Carrier := ltac:(close).
Definition proved : forall _ : Carrier, Carrier.
  intro. step.
Defined.
"""


def spelled(version):
    """The names in all that we add."""
    added = [
        *probes.library(version).values(),
        probes.START_WATCHING,
        probes.goals("key"),
        probes.goals("key", in_ltac2=True),
        probes.term("key", "name", 1),
        probes.term("key", None, 0),
        probes.event("start", 0, True, ["x"]),
        probes.observe("x"),
        "Print Module Term BackTo",
    ]
    text = re.sub(r'"[^"]*"', " ", " ".join(added))
    names = {word for word in re.findall(r"[A-Za-z][\w']*", text) if probes.LIBRARY not in word}
    return sorted(names | {"O", "S", "I", "True", "Logic"})


def hiding(version, seed):
    generator, names = random.Random(seed), spelled(version)
    lines = []
    for name in (name for name in names if name not in WORDS_OF_COQ):
        lines.append(f"Ltac {name} := fail 9." if name not in ("exact", "first") else "")
        way = generator.choice(["Axiom {0} : Carrier.", "Notation {0} := Carrier (only parsing)."])
        lines += [way.format(name) if version < (9, 2) else f"Axiom {name} : Carrier."]
    for sign in SIGNS:
        lines.append(f"Notation \"a '{sign}' b\" := (pair a b) (at level 40, only parsing).")
    return "\n".join(filter(None, [*lines, *generator.sample(SETTINGS, 5)]))


@pytest.mark.parametrize(("seed", "flags"), [(1, ""), (2, "-arg -noinit"), (3, "")])
def test_every_name_and_sign_that_the_probes_spell_is_hidden(
    coq, ltac, write, tmp_path, seed, flags
):
    text = f"{TACTICS}{hiding(coq.version, seed)}\n{USES}"
    write({"_CoqProject": f"-Q . P {flags} A.v"}, A=text)
    coq.build()
    report = json.loads(ltac("rename", "close", "finish", "--verify", "--json").stdout)
    assert (report["refused"], report["unchecked"]) == ([], [])
    branches = json.loads(ltac("coverage", "--json").stdout)["branches"]
    assert [branch["succeeded"] for branch in branches[:5]] == [1, 1, 1, 1, 0]
    trace = json.loads(ltac("trace", f"A.v:{text.count(chr(10)) - 1}", "--json").stdout)
    assert trace["steps"][-1]["before"] == [
        {"hypotheses": ["X : Carrier"], "conclusion": "Carrier"}
    ]
    commit(tmp_path)
    write(A=text.replace("exact y | close", "idtac | close"))
    changes = json.loads(ltac("diff", "--verify", "--json").stdout)["definitions"]
    assert changes[0]["replay"]["first_difference"]["right"] == "leaves `X : Carrier |- Carrier`"
