import json
import random
import re

import pytest
from support.browser import driven
from support.definitions import observations, observing, random_definitions

from refactor.coq import probes
from refactor.coq.answers import Answers
from refactor.coq.results import Built
from refactor.edits.changes import Edit, apply_edits
from refactor.instrumentation.counting import Counting, defining_sentences
from refactor.names.references import ProjectResolver
from refactor.project.project import open_repository
from refactor.tracing.running import Tracer

TACTICS = """Ltac pick H := match type of H with
  | _ /\\ _ => fail 1 "no pairs"
  | ?T => exact H
  end.
Ltac size t := match t with S ?n => let m := size n in constr:(S m) | _ => constr:(0) end.
Tactic Notation "either" tactic3(t) := (left + right); t.
"""


@pytest.fixture
def traced(coq, ltac, write):
    def run(proof, *flags, place="B.v:3"):
        write({"_CoqProject": "-Q . P A.v B.v"}, A=TACTICS, B=f"Require Import P.A.\n{proof}")
        result = ltac("trace", place, *flags)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout) if "--json" in flags else result

    return run


def step(trace, text):
    return next(one for one in trace["steps"] if one["text"] == text)


def test_a_failure_has_its_level_its_bindings_and_its_handler(traced):
    trace = traced(
        "Goal forall A, A /\\ A -> A. intros A H.\ntry pick H; destruct H; pick H.\nQed.", "--json"
    )
    failure = step(trace, 'fail 1 "no pairs"')
    assert (failure["path"], failure["line"], failure["level"]) == ("A.v", 2, 1)
    assert step(trace, "pick H")["caught"] == "caught by the `try` at B.v:3"
    assert step(trace, "| ?T =>")["bindings"] == {"T": "A"}
    exact = step(trace, "exact H")
    assert exact["before"] == [{"hypotheses": ["A : Prop", "H : A", "H0 : A"], "conclusion": "A"}]
    assert (exact["after"], exact["bindings"], trace["goals"]) == ([], {"H": "H"}, [])


def test_a_later_failure_goes_back_into_a_choice(traced):
    trace = traced("Goal False \\/ True.\neither exact I.\nQed.", "--json")
    shown = [(s["text"], s["outcome"], s["resumed"]) for s in trace["steps"] if s["text"] != "t"]
    assert shown[1:] == [
        ("left + right", "succeeded", False),
        ("left", "succeeded", False),
        ("exact I", "failed", False),
        ("left + right", "succeeded", True),
        ("right", "succeeded", False),
        ("exact I", "succeeded", False),
    ]


def test_a_tactic_that_gives_a_term_still_does(traced):
    trace = traced("Goal True.\nlet n := size 2 in pose (k := n).\nAbort.", "--json")
    assert trace["goals"] == [{"hypotheses": ["k := 2 : nat"], "conclusion": "True"}]
    assert [s["outcome"] for s in trace["steps"] if s["text"].startswith("|")] == ["matched"] * 3


def test_the_terminal_shows_the_way_to_the_failure_that_mattered(traced):
    printed = traced("Goal False -> 1 = 2. intros H.\ntry split; pick H.\nQed.").stdout
    assert "split" not in printed.split("\n", 1)[1]
    assert re.search(r"✗ exact H  \[A\.v:3\]  ⇒ fails at level 0: In environment", printed)
    assert printed.endswith("The goal there:\n  H : False\n  ============\n  1 = 2\n")


def test_the_rest_of_the_file_may_be_broken(traced):
    result = traced(
        "Goal False. split. Qed.\nGoal True. idtac. split. Qed. Check absent.\n(* open",
        place="B.v:3:19",
    )
    assert "B.v:2: this earlier proof fails" in result.stderr
    assert result.stdout == "✓ split  [B.v:3]  ⇒ solved\n\nNo more goals.\n"


def test_a_long_run_is_stopped_in_time(traced):
    proof = "Goal 0 = 5.\ndo 9999 (do 9999 (idtac; autounfold with core))."
    assert (
        "Stopped, since it had run for 1 second"
        in traced(proof, "--timeout", "1", "--steps", "99999999").stdout
    )


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("A.v:1", "there is no Ltac1 proof step here"),
        ("A.v:9", "no such line"),
        ("A.v:3", "A.v:2: Coq stops before"),
    ],
)
def test_a_wrong_place_is_explained(coq, ltac, write, place, cause):
    write(A="Check 0.\nCheck absent.\nGoal True. split. Qed.\n")
    result = ltac("trace", place)
    assert result.exit_code == 2 and cause in result.stderr


def test_a_tactic_that_coq_prints_adds_no_step_and_no_count(coq, ltac, write):
    write(
        A="Ltac run t := idtac t; t.\nLtac go := let t := (idtac; first [ split | fail ]) in run t."
        "\nGoal True. go. Qed."
    )
    steps = json.loads(ltac("trace", "A.v:3", "--json").stdout)["steps"]
    assert [step["text"] for step in steps].count("split") == 1
    assert {step["outcome"] for step in steps} == {"succeeded"}
    assert {value for step in steps for value in step["bindings"].values()} == {"<tactic closure>"}
    branches = json.loads(ltac("coverage", "--json").stdout)["branches"]
    assert [one["tried"] for one in branches if one["kind"] == "alternative"] == [1, 0]


def test_without_coq_it_says_what_to_install(ltac, write, without_coq):
    write(A="Goal True. split. Qed.")
    assert all(
        "install Coq" in ltac(*words).stderr for words in (("trace", "A.v:1"), ("coverage",))
    )


def with_probes(coq, tmp_path, text):
    """What Coq prints for a text that has our probes in it."""
    flags = ("-Q", ".", probes.LIBRARY)
    for name, source in probes.library(coq.version).items():
        (tmp_path / f"{name}.v").write_text(source)
        assert coq.run("-noinit", *flags, f"{name}.v").returncode == 0
    return coq.output(text, *flags, "-ri", f"{probes.LIBRARY}.{probes.TACTICS}")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_counting_changes_nothing_that_random_tactics_do(coq, tmp_path, seed):
    text = observing(*random_definitions(random.Random(seed), 50))
    before = observations(coq.output(text))
    resolver = ProjectResolver(open_repository(tmp_path))
    counting = Counting(resolver, defining_sentences(resolver.documents[0]))
    printed = with_probes(coq, tmp_path, apply_edits(text, counting.edits[tmp_path / "Probe.v"]))
    assert observations(re.sub(f"{probes.MARK}.*", "", printed)) == before
    built = Built(answers=Answers.read(printed.splitlines(keepends=True)))
    assert sum(branch.succeeded > 0 for branch in counting.branches([built])) > 30


@pytest.mark.parametrize("seed", [4, 5, 6])
def test_tracing_changes_nothing_that_random_tactics_do(coq, tmp_path, seed):
    """The whole script runs after the sentence at which the events are switched on."""
    text = observing(*random_definitions(random.Random(seed), 40))
    before = observations(coq.output(text))
    resolver = ProjectResolver(open_repository(tmp_path))
    [document] = resolver.documents
    defining = [
        site
        for site in defining_sentences(document)
        if "show" not in document.sentence(site.sentence).text
    ]
    start = text.index('idtac "@ ')
    start = document.spans[document.index_at(start)].start
    edits = Tracer(resolver, None, defining).edits[document]
    printed = with_probes(
        coq, tmp_path, apply_edits(text, [*edits, Edit(start, start, probes.START_WATCHING)])
    )
    noise = (
        rf"{probes.MARK}(?:failed|value|goals).*?{probes.MARK}done|{probes.MARK}\w+(?: \S*\d\S*)?"
    )
    assert printed.count(f"{probes.MARK}failed") > 100
    assert observations(re.sub(noise, "", printed, flags=re.S)) == before


DRIVE = """
  seen.selected = all(".selected .tactic")[0].textContent;
  seen.source = all("#source mark")[0].textContent;
  type("DESTRUCT"); byName("search").onkeydown({ key: "Enter" });
  seen.gone = all("#before del").map((line) => line.textContent);
  seen.added = all("#after ins").map((line) => line.textContent);
"""


@pytest.mark.desktop
def test_the_page_opens_at_the_failure_and_marks_what_a_step_changes(traced, tmp_path):
    goal = 'Require Import String. Goal True /\\ "</script><script>window.injected = 1</script>"%string = ""%string -> False.'
    traced(f"{goal} intros H.\ndestruct H; pick H.\nQed.", "--html", "t.html")
    seen = driven(tmp_path / "t.html", DRIVE)
    assert (seen["selected"], seen["source"], seen["injected"]) == ("exact H", "exact H", False)
    assert (
        len(seen["gone"]) == 1 and seen["added"][0] == "H : True" and "<script>" in seen["added"][1]
    )


@pytest.mark.slow
@pytest.mark.desktop
def test_the_page_of_a_long_trace_draws_only_what_is_in_sight(traced, tmp_path):
    traced("Goal True.\ndo 50000 try clear.\nAbort.", "--html", "t.html", "--steps", "100000")
    script = """
      byName("tree").scrollTop = 1e9; byName("tree").onscroll();
      seen.rows = all(".row").length; seen.top = parseFloat(all(".row")[0].style.top);
      type("clear"); seen.found = byName("count").textContent;
    """
    seen = driven(tmp_path / "t.html", script)
    assert seen["rows"] < 100 and seen["top"] > 2_000_000 and int(seen["found"].split()[0]) > 99_000
