"""The syntax of later versions. Each test needs no Coq, and asks it too if it is late enough."""

import re

import pytest
from support.coq import Compiler

from refactor.coq.installation import find_coq
from refactor.migration.ltac2.names import Spelling
from refactor.project.coq_project import read_coq_project
from semantics import equivalent, parse_file, parse_tactic, run
from semantics.api import scope_after
from semantics.names.declarations import declared_by
from semantics.scope.document import Site
from semantics.scope.reader import read_document
from semantics.syntax import tree
from semantics.syntax.arguments import read_arguments
from semantics.syntax.gallina import Scanner
from semantics.syntax.prelude import PRELUDE
from semantics.syntax.tokens import tokenize
from semantics.tactics.entry import Role
from semantics.versions import Since, differ

SPELLINGS = pytest.mark.parametrize(
    ("word", "since"), [("Notation", (8, 16)), ("Abbreviation", (9, 2))]
)


@pytest.fixture
def printed(tmp_path_factory):
    """What Coq prints for a text, which must compile. None if Coq is missing or too old."""

    def output(text, since, *flags):
        coq = find_coq()
        if coq is None or coq.version < since:
            return None
        return Compiler(coq, tmp_path_factory.mktemp("coq")).output(text, *flags)

    return output


@pytest.fixture
def edited(ltac, write, printed, tmp_path):
    """The text after a command. It must compile both before and after."""

    def after(text, since, *command, code=0):
        write({"_CoqProject": "-Q . P\nA.v\n"}, A=text)
        result = ltac(*command, "--write")
        assert result.exit_code == code, result.output
        new = (tmp_path / "A.v").read_text()
        assert printed(text, since) == printed(new, since)
        return new

    return after


@SPELLINGS
def test_an_abbreviation_can_hide_a_failure_level(edited, word, since):
    text = f"""{word} stop := ltac:(fail 1) (only parsing).
Ltac t := try (try exact stop).
Goal True. t. exact I. Qed."""
    assert edited(text, since, "fix") == text


@SPELLINGS
def test_the_variables_of_an_abbreviation_hide_tactics(edited, word, since):
    text = f"""Ltac x := exact 0.
{word} same x := ltac:(exact x) (only parsing).
Check same 1. Goal nat. x. Qed."""
    expected = text.replace("Ltac x", "Ltac y").replace("nat. x.", "nat. y.")
    assert edited(text, since, "rename", "x", "y") == expected


@SPELLINGS
def test_an_abbreviation_is_a_global_name(edited, word, since):
    text = f"{word} yes := I.\nGoal True.\nexact yes; idtac.\nQed."
    assert "Ltac finish := exact yes" in edited(text, since, "extract", "A.v:3", "finish")


@SPELLINGS
def test_an_abbreviation_in_a_proof_is_a_command(word, since):
    document = read_document(f"Require Unknown. Goal True. {word} yes := I. exact yes. Qed.")
    assert document.command(2) == "Notation"


@SPELLINGS
def test_an_ltac2_abbreviation_is_renamed(edited, word, since):
    text = f"""From Ltac2 Require Import Ltac2.
Ltac2 {word} finish := split.
Goal True. finish. Qed."""
    assert edited(text, since, "rename", "finish", "close") == text.replace("finish", "close")


@pytest.mark.parametrize(
    ("steps", "since"),
    [
        ("[a], [b]: t.", (9, 1)),
        ("1, [b]: t.", (9, 1)),
        ("[a] (* first *), 2-2: t.", (9, 1)),
        ("all: only [a], [b]: t.", (9, 1)),
        (
            "[a]: destruct true; destruct false. [true.true]: t. [false.true]: { t. } all: t.",
            (9, 2),
        ),
        ("AllocLimit 5 Mw t. AllocLimit 900kw 1: t.", (9, 3)),
        ("all: alloc_limit 5 Mw idtac; t.", (9, 3)),
        ("Timeout 5 1: { t. } t.", (8, 16)),
    ],
)
def test_selectors_and_limits_are_read(edited, printed, steps, since):
    names = "Set Generate Goal Names. " if "true.true" in steps else ""
    text = f"{names}Ltac t := exact I. Goal True /\\ True. Proof. refine (conj ?[a] ?[b]). {steps} Qed."
    assert not any(sentence.opaque for sentence in parse_file(text).sentences)
    assert edited(text, since, "rename", "t", "u") == re.sub(r"\bt\b", "u", text)
    if timings := printed(text, since, "-time"):
        ends = {int(end) for end in re.findall(r"^Chars \d+ - (\d+)", timings, re.M)}
        assert [span.end for span in read_document(text).spans] == sorted(ends)


def test_a_selector_with_a_name_is_not_lowered_as_numbers(ltac, write):
    write(A="Goal True. 1, [b]: idtac.")
    assert ltac("parse", "--core", "A.v").exit_code == 0


@pytest.mark.parametrize("step", ["AllocLimit 5 Mw {}", "alloc_limit 5 Mw {}"])
def test_attempts_under_a_limit_of_memory_are_not_merged(edited, step):
    twice = "first [ assumption | assumption | exact I ]"
    text = f"Goal True. {step.format(twice)}. Qed. Goal True. {twice}. Qed."
    assert edited(text, (9, 3), "fix").count("assumption") == 3


def test_alloc_limit_takes_a_whole_sequence(printed):
    assert isinstance(parse_tactic("alloc_limit 5 Mw split; auto"), tree.Atom)
    printed('Goal True. Fail alloc_limit 5 Mw idtac; fail "inside". Abort.', (9, 3))


def test_rw_is_ssreflects_only_with_its_library(edited):
    text = """From Corelib Require Import ssreflect_rw.
Ltac t H := rw -H /=.
Goal forall n, 0 = n -> n + 0 = 0. intros n E. t E. by []. Qed."""
    assert "rw -E /=" in edited(text, (9, 3), "inline", "t")
    own = parse_tactic("rw H", "Require Import Coq.ssr.ssreflect. Ltac rw H := rewrite H.")
    assert isinstance(own, tree.Call) and read_arguments(own, True) is None


def test_rw_may_call_done(edited):
    text = """From Corelib Require Import ssreflect_rw.
Ltac done := fail 2.
Ltac t := try (try rw //)."""
    assert edited(text, (9, 3), "fix") == text


@pytest.mark.parametrize("name", ["is", "of", "Abbreviation", "Symbol", "AllocLimit"])
def test_a_later_keyword_is_no_new_name(edited, name):
    text = "Ltac t := idtac.\nGoal True.\nt; exact I.\nQed."
    assert edited(text, (8, 16), "rename", "t", name, code=1) == text
    assert edited(text, (8, 16), "extract", "A.v:3", name, code=1) == text


def test_a_later_keyword_is_read_as_a_name_and_respelled_in_ltac2():
    assert isinstance(parse_tactic("is of", "Ltac is x := exact x."), tree.Call)
    assert [Spelling([], lambda _: False).of(name) for name in ("Is", "of")] == ["is'", "of'"]


def test_a_removed_built_in_may_be_a_definition(edited):
    text = "Ltac destauto := exact I. Goal True. destauto. Qed."
    assert parse_file(text).sentences[2].opaque
    assert edited(text, (9, 2), "unused", "--remove") == text


def test_a_hint_in_ltac2_mode_is_not_rewritten(edited):
    text = """From Ltac2 Require Import Ltac2.
#[local] Hint Extern 1 => repeat (progress (split)) : core."""
    assert edited(text, (8, 16), "fix") == text
    assert edited(text, (8, 16), "extract", "A.v:2", "step", code=1) == text


@pytest.mark.parametrize("toggle", ['"_ +++ _" (all)', '"x +++ y"', "(all) : own_scope"])
def test_a_term_does_not_move_past_disable_notation(edited, toggle):
    text = f"""Declare Scope own_scope. Open Scope own_scope.
Notation "x +++ y" := (x + y) (at level 50) : own_scope.
Ltac t := exact (1 +++ 2).
Disable Notation {toggle}.
Goal nat. t. Qed."""
    assert edited(text, (8, 17), "inline", "t", code=1) == text


def test_a_term_does_not_move_past_a_new_shallow_delimiter(edited):
    text = """Delimit Scope nat_scope with own.
Ltac t := let c := constr:((O + O)%_own) in idtac.
Delimit Scope type_scope with own.
Goal True. t. Abort."""
    assert edited(text, (8, 19), "inline", "t", code=1) == text


def test_a_symbol_does_not_end_between_letters(printed):
    words = [token.text for token in tokenize("a =id b =i c", 0, 12, frozenset({"=i"}))]
    assert words == ["a", "=", "id", "b", "=i", "c", ""]
    printed('Notation "x =i y" := (x = y) (at level 70). Check 0 =id 0.', (8, 17))


@pytest.mark.parametrize(
    ("term", "free"),
    [
        ("{| r with f := v |}", ["r", "v"]),
        ("{| f := match v with _ => w end |}", ["v", "w"]),
        ("fun (x : T | P x) => x", ["T", "P"]),
    ],
)
def test_the_free_names_of_later_terms(term, free):
    parts = Scanner(tokenize(term, 0, len(term), PRELUDE.symbols)[:-1], PRELUDE).term()
    assert [p.word.text for p in parts if p.role == Role.TERM and not p.binder] == free


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Symbols (a : nat) (b : bool).", ["a", "b"]),
        ('Variant t := #[warn(note="old")] A | #[warn(note="old")] B.', ["t", "A", "B"]),
        ("Variant t := A of nat & bool | B.", ["t", "A", "B"]),
    ],
)
def test_the_names_that_later_commands_declare(text, names):
    assert [one.name for one in declared_by(Site(read_document(text), 0))] == names


def test_autorewrite_takes_a_direction():
    reading = read_arguments(parse_tactic("autorewrite <- with base in H"))
    assert [a.role for a in reading.arguments if a.name][1::2] == [Role.DATABASE, Role.HYPOTHESIS]


def test_the_plugins_of_later_versions_are_known():
    scope = scope_after('Declare ML Module "rocq-runtime.plugins.ssreflect_rewrite".')
    assert not scope.grammar.missing


def test_clear_accepts_a_variable_whose_hypothesis_is_gone(printed):
    twice, once = ("match goal with H : _ |- _ => clear H" + s + " end" for s in ("; clear H", ""))
    assert run(f"intro; {twice}", "A -> B") == run(f"intro; {once}", "A -> B")
    assert run("intro H; clear H; clear H", "A -> B") != run("intro H; clear H", "A -> B")
    assert equivalent(twice, once).verdict == "unknown"
    printed(f"Goal True -> False. intro. {twice}. Abort.", (8, 16))


def test_a_package_reaches_coq(write, tmp_path):
    options = '-package one --package-version 1.0 --description "see B.v" --legacy-support'
    write({"_RocqProject": f"{options} -Q . P A.v"})
    layout = read_coq_project(tmp_path / "_RocqProject")
    assert layout.coq_arguments == ["-package", "one"]
    assert not layout.warnings and layout.files == [tmp_path / "A.v"]


def test_coq_checks_only_a_target_that_it_does_not_differ_from():
    assert not differ((8, 16), (8, 17)) and not differ((9, 2), (8, 16))
    assert differ((8, 16), (8, 20))


def test_auto_using_is_migrated_for_its_target(ltac, write):
    write(A="Ltac t := auto using I.")
    for target, has_helper in (("8.19", True), ("8.20", False)):
        result = ltac("migrate", "--no-verify", "--target", target)
        assert ('Ltac2 Notation "auto"' in result.stdout) == has_helper


def test_the_installed_ltac2_has_what_the_table_says(coq, same_after):
    report, _ = same_after(
        """Ltac left_side := match goal with |- ?A /\\ ?B => A end.
Ltac ignore x := exact I.
Goal True /\\ (0 = 1 -> 1 = 0). Proof.
let a := left_side in idtac a. Abort.
Lemma braces : True /\\ (0 = 1 -> 1 = 0). Proof.
split. 2: { intros E%eq_sym. exact E. } ignore 0. Qed.""",
        "--proofs",
    )
    assert (report["left_side"]["status"] == "kept") == (coq.version < Since.LTAC2_RETURNS_TO_LTAC1)
    is_kept = coq.version < Since.LTAC2_SELECTS_BEFORE_BRACE
    assert (report["braces"]["status"] == "kept") == is_kept
