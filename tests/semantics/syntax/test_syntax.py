import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CASES
from support.tactics import random_tactic

from semantics import Matcher, SourceError, Transformer, Visitor, parse_file, parse_tactic, tree

SAMPLES = sorted(CASES.rglob("*.v"))
GROUPING = json.loads((CASES / "syntax" / "grouping.json").read_text())


class WithoutParentheses(Transformer):
    def leave_Parens(self, original, updated):
        return updated.body

    def leave_Atom(self, original, updated):
        items = [item for item in updated.items if getattr(item, "text", "") not in ("(", ")")]
        return updated.with_changes(items=tuple(items))


def grouping(text, prelude):
    return WithoutParentheses().transform(parse_tactic(text, prelude))


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_printing_gives_the_file_back(path, without_coq):
    text = path.read_text()
    parsed = parse_file(text)
    assert parsed.code == text
    assert Transformer().transform(parsed) is parsed


@pytest.mark.parametrize("row", GROUPING, ids=lambda row: row["tactic"])
def test_groups_as_coq_does(row):
    parsed = grouping(row["tactic"], row["prelude"])
    assert parsed.deep_equals(grouping(row["groups_as"], row["prelude"]))
    if row["not_as"]:
        assert not parsed.deep_equals(grouping(row["not_as"], row["prelude"]))


@pytest.mark.parametrize("path", sorted((CASES / "syntax").glob("*.v")), ids=lambda path: path.name)
def test_only_what_coq_rejects_is_opaque(path):
    opaque = [s.text for s in parse_file(path.read_text()).sentences if s.opaque]
    assert opaque == [
        "Fail fail || try pass.",
        "Fail fail + repeat pass.",
        "Fail tryif fail then pass else try pass.",
    ] * (path.name == "grouping_tacticals.v")


@pytest.mark.parametrize(
    ("text", "sentences"),
    [
        ("Check a.b. Check c.", ["Check a.b.", "Check c."]),
        ('Check "a. b". (* c. *) Qed.', ['Check "a. b".', "Qed."]),
        ("Goal True. - { x. } ++ y.", ["Goal True.", "-", "{", "x.", "}", "++", "y."]),
        ("Goal True. all: { x. 2 : {", ["Goal True.", "all: {", "x.", "2 : {"]),
        ("Goal True. split; [ a .. ]... b.", ["Goal True.", "split; [ a .. ]...", "b."]),
        ("\ufeffCheck a.", ["Check a."]),
        ("", []),
    ],
)
def test_sentence_ends(text, sentences):
    assert [sentence.text for sentence in parse_file(text).sentences] == sentences


@pytest.mark.parametrize(
    ("text", "cause", "offset"),
    [
        ("Check a. (* (* *)", "this comment is never closed", 9),
        ('Check "a.', "this string is never closed", 6),
        ('(* " *) Check a.', "a string inside this comment is never closed", 3),
        ("Check a. Check b", "this sentence has no final dot", 9),
    ],
)
def test_unreadable_text_names_its_cause(text, cause, offset):
    with pytest.raises(SourceError) as raised:
        parse_file(text)
    assert (raised.value.cause, raised.value.offset) == (cause, offset)


@pytest.mark.parametrize(
    "text",
    [
        "Ltac a := try auto.",
        "Ltac a := idtac with b := try auto.",
        "Ltac a ::= try auto.",
        'Tactic Notation "go" constr(x) := try auto.',
        "#[export] Hint Extern 1 (_ = _) => try auto : core.",
        "Hint Rewrite x using try auto : base.",
        "Obligation Tactic := try auto.",
        "Next Obligation with try auto.",
        "Goal True. Proof with try auto.",
        "Definition a := S ltac:(try auto).",
        "Goal True. 2-3, 5: assert True by try auto.",
        "Require Import ssreflect. Goal True. have: True by [ split | try auto ].",
        "Require Import ssreflect. Goal True. split; last try auto.",
    ],
)
def test_finds_ltac_wherever_it_lives(text):
    assert [node.text for node in Matcher(tree.Try).find_all(parse_file(text))] == ["try auto"]


@pytest.mark.parametrize(
    "text",
    [
        "Require Import Ltac2.Ltac2. Goal True. try auto. Ltac2 a () := try auto.",
        "Elpi Accumulate lp:{{ ltac:(try auto). }}.",
        "Goal True. ltac2:(try auto).",
        'Check "ltac:(try auto)".',
    ],
)
def test_other_languages_pass_through(text):
    parsed = parse_file(text)
    assert not list(Matcher(tree.Try).find_all(parsed))
    assert not any(sentence.opaque for sentence in parsed.sentences)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Require Import Elsewhere. Goal True. wrap a; b.", "may be a notation of Elsewhere"),
        ("Require Import ssreflect. Goal True. a || b => H.", "group this `=>` differently"),
        ("Goal True. frob x by a; b.", "how far this `by` reaches"),
        ('Notation "a ; b" := (a, b) (at level 99). Goal True. pose proof a; b.', "may take"),
    ],
)
def test_a_grouping_that_is_not_certain_stays_opaque(text, reason):
    assert reason in parse_file(text).sentences[-1].opaque


def test_a_notation_ends_with_its_section_and_returns_with_its_module():
    def swallows(context):
        return isinstance(parse_tactic("wrap a; b", context), tree.Atom)

    notation = 'Tactic Notation "wrap" tactic(t) := t.'
    assert swallows(notation)
    assert not swallows(f"Section S. {notation} End S.")
    assert not swallows(f"Module M. {notation} End M.")
    assert swallows(f"Module M. {notation} End M. Module N. Export M. End N. Import N.")
    assert not swallows(f"Module M. Local {notation} End M. Import M.")


def test_visitors_transformers_and_matchers():
    parsed = parse_tactic("try (* why *) auto; first [ split | repeat left ]")
    seen = []

    class Tacticals(Visitor):
        def visit_Prefixed(self, node):
            seen.append(node.keyword.text)

        def visit_First(self, node):
            return False

    class Stronger(Transformer):
        def leave_Atom(self, original, updated):
            return updated.with_changes(items=(updated.items[0]._replace(text="eauto"),))

    Tacticals().visit(parsed)
    assert seen == ["try"]
    assert Stronger().transform(parsed).code == "try (* why *) eauto; first [ split | repeat left ]"
    ends_in_loop = Matcher(tree.First, branches=(..., Matcher(tree.Branch, body=tree.Repeat)))
    assert ends_in_loop(parsed.right)
    assert (~ends_in_loop | Matcher(tree.Call, name="split"))(parsed.left)
    assert parsed != parse_tactic(parsed.code)


@given(st.integers(0, 10**9), st.sampled_from([" ", "\n  ", "\r\n", " (* c *) ", "\t"]))
def test_printing_random_tactics_is_lossless(seed, blank):
    text = random_tactic(random.Random(seed), 4).replace(" ", blank)
    assert parse_tactic(text).code == text


PIECES = """. ; ( ) [ ] | || + - { } (* *) " := => |- Ltac Goal Proof Module End Require Import
Notation Tactic Hint Extern match goal with end let in fun try first by a 1 : ltac: #[ Fail ..
Section From Include Declare Set lp:{{ }} ssreflect do"""


@given(st.lists(st.sampled_from(PIECES.split()), max_size=25))
def test_any_text_is_kept_whole_or_refused_with_a_cause(pieces):
    text = " ".join(pieces) + "."
    try:
        assert parse_file(text).code == text
    except SourceError as error:
        assert 0 <= error.offset <= len(text)
