"""Has Coq run two tactics on many goals, until one tells them apart."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from refactor.coq.answers import Observation
from refactor.coq.goals import Goals, as_lines, comparable, in_words
from refactor.coq.limits import TimeLimit
from refactor.coq.session import Session
from refactor.counterexamples import witnesses
from refactor.counterexamples.settings import Setting
from refactor.system import progress
from semantics.equivalence.goals.trials import Trial, Trials
from semantics.equivalence.question import POSITIONS
from semantics.equivalence.refutation import Refutation, Search
from semantics.equivalence.verdict import Example
from semantics.equivalence.witness import as_comment
from semantics.errors import counted

SECONDS = 20
"""For all the goals of a question together, not counting what comes before them in the file."""
_SECONDS_EACH = 1
_MOST_CLAIMS, _MOST_UNCONFIRMED, _MOST_SLOW = 4, 4, 4
_ROUNDS = (400, 4_000)
"""A difference in a later success is looked into only after each of these runs of goals."""


class _Result(NamedTuple):
    trial: Trial
    start: Goals
    left: Observation
    right: Observation


class GoalSearch:
    def __init__(
        self,
        setting: Setting,
        sides: Sequence[str],
        trials: Trials,
        position: str = "tactic",
        names: tuple[str, str] = ("the left", "the right"),
    ) -> None:
        self._setting, self._trials, self._position = setting, trials, position
        self._names = names
        self._unknowns = list(trials.unknowns)
        parameters = "".join(f" {name}" for name in (*self._unknowns, *trials.free_names))
        self._head = setting.preamble + "".join(
            f"Ltac {name}_side{parameters} := {text}.\n"
            for name, text in zip(("left", "right"), sides, strict=True)
        )
        self._passed = {name: trials.passed(name) for name in trials.free_names}
        self._deadline: float | None = None
        self._slow = 0
        self._session: Session

    def _tactic(self, side: str, trial: Trial) -> str:
        names, is_plain = self._trials.free_names, len(trial.goal.conclusions) == 1
        passed = [self._passed[name] if is_plain else name for name in names]
        call = " ".join(
            [f"{side}_side", *(f"ltac:(idtac; {b})" for b in trial.behaviours), *passed]
        )
        if self._position == "argument":
            call = f"let between := (idtac; intros) in {POSITIONS[self._position].format(call)}"
        # A name that is passed later would make the side take the goals one at a time.
        bindings = "".join(
            f"let {name} := {self._passed[name]} in " for name in names if not is_plain
        )
        return bindings + trial.goal.run(call)

    def _has_time(self) -> bool:
        is_late = self._deadline is not None and time.monotonic() >= self._deadline
        return self._slow < _MOST_SLOW and not is_late

    def _results(self, trials: Iterable[Trial]) -> Iterator[_Result]:
        """The results of the trials that Coq accepts and finishes."""
        for trial in itertools.takewhile(lambda _: self._has_time(), trials):
            self._deadline = self._deadline or time.monotonic() + SECONDS
            goal = trial.goal
            runs = [goal.run("idtac"), self._tactic("left", trial), self._tactic("right", trial)]
            start = f"Goal {goal.statement}. {goal.introduction or 'idtac'}."
            seen, outcome = self._session.observe(start, runs, TimeLimit(_SECONDS_EACH))
            self._slow += outcome.timed_out
            if seen and seen[0].successes:
                yield _Result(trial, seen[0].successes[0], seen[1], seen[2])

    def _differs(self, result: _Result, all_successes: bool) -> bool:
        is_sentence = self._position == "sentence"
        how = (all_successes and not is_sentence, not is_sentence)
        return result.left.compared(*how) != result.right.compared(*how)

    def run(self, seed: int = 0, most: int | None = None) -> Search:
        with self._setting.session() as self._session:
            progress.report("Looking for a goal that tells them apart")
            if error := self._session.run(self._head).error:
                return Search(None, f"Coq cannot run them: {error}")
            self._session.run("Local Open Scope nat_scope.")
            return self._search(seed, most)

    def _search(self, seed: int, most: int | None) -> Search:
        """A difference in the first success is easier to see, so a later one is kept for last."""
        every = itertools.islice(self._trials.every(seed), most)
        pending = (t for t in every if self._position != "sentence" or len(t.goal.conclusions) == 1)
        agreed, unconfirmed, later = 0, 0, list[_Result]()
        for size in _ROUNDS:
            for result in self._results(itertools.islice(pending, size)):
                if not self._differs(result, all_successes=True):
                    agreed += 1
                elif not self._differs(result, all_successes=False):
                    later.append(result)
                elif unconfirmed < _MOST_UNCONFIRMED:
                    if found := self._confirmed(self._shrunk(result)):
                        return Search(found, "")
                    unconfirmed += 1
            for result in later[:2]:
                if found := self._confirmed(result):
                    return Search(found, "")
            unconfirmed, later = unconfirmed + len(later[:2]), []
        printed = (
            "; on some others Coq prints a difference that no check confirms" if unconfirmed else ""
        )
        return Search(None, f"they agree on {counted(agreed, 'goal')} in Coq{printed}")

    def _shrunk(self, result: _Result) -> _Result:
        smaller = self._results(self._trials.smaller(result.trial))
        return next((one for one in smaller if self._differs(one, all_successes=False)), result)

    def _confirmed(self, result: _Result) -> Refutation | None:
        story, example = _described(result, self._unknowns, self._names)
        left = witnesses.Run(self._tactic("left", result.trial), result.left)
        right = witnesses.Run(self._tactic("right", result.trial), result.right)
        scope = (
            "Local Open Scope nat_scope.\n"
            if "Scope" in self._head or "Require" in self._head
            else ""
        )
        for claim in itertools.islice(
            witnesses.claims(result.trial.goal, left, right), _MOST_CLAIMS
        ):
            text = f"{as_comment(story)}\n{self._head}{scope}\n{claim}{self._setting.ending}"
            if self._setting.compiles(text):
                return Refutation(story, text, example)
        return None


def _described(
    result: _Result, unknowns: Sequence[str], names: tuple[str, str]
) -> tuple[str, Example]:
    runs = (result.left, result.right)
    shown = [list(map(comparable, run.successes)) for run in runs]
    index = next(
        (i for i, (a, b) in enumerate(zip(*shown, strict=False)) if a != b), min(map(len, shown))
    )
    words, columns = [], []
    for run in runs:
        if index < len(run.successes):
            words.append(f"leaves {in_words(run.successes[index])}")
            columns.append(as_lines(run.successes[index]) or ["No goal is left."])
        else:
            is_plain = run.level == 0 and any(index < len(one.successes) for one in runs)
            words.append("fails" if is_plain else f"fails at level {run.level}")
            columns.append([f"It {words[-1]}."])
    givens = [
        f"`{name}` is `{text}`"
        for name, text in zip(unknowns, result.trial.behaviours, strict=True)
    ]
    when = f"when {' and '.join(givens)}, " if givens else ""
    resumed = f", when a later failure asks for success number {index + 1}" if index else ""
    outcomes = f"{names[0]} {words[0]}, and {names[1]} {words[1]}"
    story = f"{when}on {in_words(result.start)}{resumed}: {outcomes}"
    conditions = [
        f"{line[0].upper()}{line[1:]}."
        for line in (when.rstrip(", "), resumed.lstrip(", "))
        if line
    ]
    return story, Example([*as_lines(result.start), *conditions], *columns)
