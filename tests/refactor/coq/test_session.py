"""The live session, and the other questions that the package answers."""

import contextlib

import pytest

from refactor.coq.goals import Goal, Hypothesis, comparable
from refactor.coq.limits import TimeLimit
from refactor.coq.questions import AFTER, Question, Questions
from refactor.coq.references import references
from refactor.coq.results import Status
from refactor.coq.workspace import Draft, Workspace
from refactor.project.project import open_repository

OLD = '#[deprecated(since="1")] Ltac old := idtac.'


@pytest.fixture
def workspace(coq, write, tmp_path):
    with contextlib.ExitStack() as stack:

        def opened(**files):
            write({"_CoqProject": "-Q . P"}, **files)
            return stack.enter_context(Workspace(open_repository(tmp_path)))

        yield opened


@pytest.fixture
def session(workspace, tmp_path):
    with contextlib.ExitStack() as stack:

        def started(text=""):
            space, file = workspace(A=text), tmp_path / "A.v"
            live = stack.enter_context(space.sessions([file], Draft())[file]())
            return live, space.project.document(file)

        yield started


def steps_of(session, text):
    live, document = session(text)
    return {document.text[slice(*document.spans[i][:2])]: s for i, s in live.steps(document)}


def test_a_step_has_its_parents_its_children_and_the_names_that_it_made(session):
    steps = steps_of(
        session,
        "Goal forall n, n + 0 = n /\\ True. Proof. intro. split. induction n. - reflexivity.\n"
        "- shelve. - exact I. Unshelve. pose (k := fun m : nat => m). Abort.",
    )
    induction = steps["induction n."]
    assert [goal.conclusion for goal in induction.parents] == ["n + 0 = n"]
    assert [goal.conclusion for goal in induction.children] == ["0 + 0 = 0", "S n + 0 = S n"]
    assert induction.new_names == [[], ["IHn"]]
    assert induction.after[2] == induction.before[1] == steps["exact I."].before[0]
    assert steps["reflexivity."].after == steps["shelve."].after == steps["exact I."].after == ()
    last = steps["pose (k := fun m : nat => m)."].after[0].context[-1]
    assert last == Hypothesis("k", "nat -> nat", "fun m : nat => m")


def test_goals_are_given_in_an_ltac2_proof_too(session):
    text = "From Ltac2 Require Import Ltac2. Goal True /\\ 1 = 1. split. Abort.\n"
    steps = steps_of(session, f'{text}Goal 2 = 2. Proof Mode "Classic". symmetry. Abort.')
    assert [goal.conclusion for goal in steps["split."].after] == ["True", "1 = 1"]
    assert [goal.conclusion for goal in steps["symmetry."].after] == ["2 = 2"]


def test_a_replacement_is_tried_and_undone(session):
    live, _ = session()
    live.require("Lemma both : True /\\ True.")
    before = live.goals()
    assert len(live.attempt("split.").children) == 2
    assert live.attempt("split; exact I. Qed.").after == ()
    assert live.attempt("split. fail.").outcome.error.text == "Tactic failure."
    assert live.attempt("repeat pose I.", TimeLimit(0.3)).outcome.timed_out
    assert live.attempt("split ]].").outcome.error.text.startswith("Syntax error")
    assert (live.goals(), live.meaning("both")) == (before, None)


def test_what_a_tactic_prints_is_not_taken_for_an_error_or_a_prompt(session):
    live, _ = session()
    text = 'Goal True. idtac "\nError: no\n<prompt>Coq < 1 || 0 < </prompt>\n". Fail fail.'
    assert live.run(text).error is None
    assert [goal.conclusion for goal in live.goals()] == ["True"]


def test_it_goes_on_past_each_proof_that_fails(session):
    text = f"{OLD}\nLemma a : False. (* é *) old; exact\n  0. auto. Qed.\nLemma b : False. Qed.\nCheck a. Check c. Check 0."
    live, document = session(text)
    said = [one for _, outcome in live.follow(document) for one in outcome.messages]
    assert [(one.severity, one.category[:17], text[one.start : one.end]) for one in said] == [
        ("Warning", "deprecated-tactic", "old"),
        ("Error", "", "0"),
        ("Error", "", "Qed."),
        ("Error", "", "c"),
    ]
    assert [proof.error for proof in live.admitted] + [live.obstacle] == said[1:]


def test_one_build_finds_every_failing_proof_and_tells_how_far_each_file_got(workspace, tmp_path):
    broken = (
        f"\ufeff{OLD}\nLemma a : False. (* é *) old; exact 0. Qed. Lemma b : False. split. Qed."
    )
    space = workspace(
        A=broken, B="Require P.A. Check A.a.\nCheck ParseError.", C="Require P.B.", D="Section S."
    )
    files = [tmp_path / f"{name}.v" for name in "ABCD"]
    a, b, c, d = map(space.build(files, Draft(admits=True)).get, files)
    assert [one.status for one in (a, b, c, d)] == ["built", "failed", "not-reached", "failed"]
    assert next(broken[p.error.start : p.error.end] for p in a.admitted) == "0"
    assert (len(a.admitted), space.place(files[1], b)[-5:]) == (2, "B.v:2")
    assert b.error.text.startswith("The reference ParseError")
    assert (d.error.start, "needs to be closed" in d.error.text) == (None, True)
    warning, error = space.build(files, Draft())[files[0]].messages
    assert (broken[warning.start : warning.end], broken[error.start : error.end]) == ("old", "0")


def test_a_file_that_loops_has_timed_out(workspace, tmp_path):
    space, file = workspace(A="Goal True. repeat pose I."), tmp_path / "A.v"
    assert space.build([file], Draft(), TimeLimit(0.5))[file].status == Status.TIMED_OUT


def test_a_name_has_its_full_name(workspace, tmp_path):
    text = "(* é *) Require Import P.A. Import M. Definition twice n := n + one + one."
    space, file = workspace(A="Module M. Definition one := 1. End M.", B=text), tmp_path / "B.v"
    found = references(space, [file])[file]
    assert [(text[r.start : r.end], r.full_name) for r in found] == [
        ("P.A", "P.A"),
        ("M", "P.A.M"),
        *[("one", "P.A.M.one")] * 2,
    ]
    with space.sessions([file], Draft())[file]() as live:
        live.require(f"{text} Goal nat -> nat. intro twice.")
        assert [live.meaning(name) for name in ("one", "twice", "absent")] == [
            "P.A.M.one",
            None,
            None,
        ]


def test_goals_keep_the_blanks_in_strings_and_are_printed_to_any_depth(workspace, tmp_path):
    deep = f"{'id (' * 80}7{')' * 80}"
    text = f'Require Import String. Set Printing Depth 3.\nGoal "a  b"%string = ""%string /\\ {deep} = 0. split. Abort.'
    space, file, asked = workspace(A=text), tmp_path / "A.v", Question(3, AFTER)
    built = space.build([file], Draft(questions={file: Questions([asked])}))[file]
    first, second = built.goals(asked)
    assert '"a  b"' in first.conclusion and second.conclusion.count("id") == 80


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("?a = ?b", "?Goal = ?x@{n:=0}", True),
        ("?a = ?a", "?a = ?b", False),
        ("Type@{A.3}", "Type@{A.41}", True),
        ("p.1 = 0", "p.2 = 0", False),
        ('"?a"', '"?b"', False),
        ("n <?m", "n <?k", False),
    ],
)
def test_only_the_names_that_coq_chooses_are_ignored(one, other, same):
    assert (comparable([Goal((), one)]) == comparable([Goal((), other)])) == same


def test_looking_at_the_goals_disturbs_neither_a_proof_term_nor_undo(session):
    steps = steps_of(
        session, "Lemma l : True. Proof I. Goal True /\\ True. split. Undo. now split. Qed."
    )
    assert [step.outcome.error for step in steps.values()] == [None] * 7
    assert [goal.conclusion for goal in steps["now split."].before] == ["True /\\ True"]
