"""Has Coq run two tactics on many goals, until one tells them apart."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from refactor.coq.answers import Observation
from refactor.coq.goals import Goals, as_lines, comparable, in_words
from refactor.coq.limits import TimeLimit
from refactor.coq.session import Session
from refactor.counterexamples import witnesses
from refactor.counterexamples.settings import Setting
from refactor.counterexamples.two_projects import may_be_same, with_new_names
from refactor.system import progress
from semantics.equivalence.goals.trials import Trial, Trials
from semantics.equivalence.question import POSITIONS
from semantics.equivalence.refutation import Refutation, Search
from semantics.equivalence.verdict import Example
from semantics.equivalence.witness import as_comment
from semantics.errors import counted

_SIDES = ("left", "right")
SECONDS = 20
"""For all the goals of a question together, not counting what comes before them in the file."""
_SECONDS_EACH = 1
_MOST_CLAIMS, _MOST_UNCONFIRMED, _MOST_SLOW = 4, 4, 4
_ENOUGH_IDLE = 100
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
        settings: Sequence[Setting],
        sides: Sequence[str],
        trials: Trials,
        position: str = "tactic",
        names: tuple[str, str] = ("the left", "the right"),
        renamed: Mapping[str, str] = {},
    ) -> None:
        """There is one setting for both sides, or one for each. In the second of two, some
        globals may be `renamed`."""
        self._settings, self._trials, self._position = settings, trials, position
        self._names, self._renamed = names, renamed
        self._unknowns = list(trials.unknowns)
        parameters = "".join(f" {name}" for name in (*self._unknowns, *trials.free_names))
        definitions = [
            f"Ltac {name}_side{parameters} := {text}.\n"
            for name, text in zip(_SIDES, sides, strict=True)
        ]
        own = definitions if settings[1:] else ["".join(definitions)]
        self._heads = [one.preamble + text for one, text in zip(settings, own, strict=True)]
        self._passed = {name: trials.passed(name) for name in trials.free_names}
        self._deadline: float | None = None
        self._slow, self._seconds = 0, float(SECONDS)
        self._sessions: list[Session] = []
        self.loses_success = False
        """Whether, in the difference that was found, the right lacks a success of the left."""

    def _tactic(self, side: str, trial: Trial) -> str:
        names, is_plain = self._trials.free_names, trial.goal.is_single
        values = self._passed | {name: f"constr:({term})" for name, term in trial.terms}
        passed = [values[name] if is_plain else name for name in names]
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

    def _results(self, trials: Iterable[Trial], option: str = "") -> Iterator[_Result]:
        """The results of the trials that Coq accepts and finishes."""
        for trial in itertools.takewhile(lambda _: self._has_time(), trials):
            self._deadline = self._deadline or time.monotonic() + self._seconds
            start, runs = " ".join([option, *trial.goal.start]), list[Observation]()
            own = [_SIDES[:1], _SIDES[1:]] if self._sessions[1:] else [_SIDES]
            for session, sides in zip(self._sessions, own, strict=True):
                tactics = [trial.goal.run("idtac"), *(self._tactic(side, trial) for side in sides)]
                seen, outcome = session.observe(start, tactics, TimeLimit(_SECONDS_EACH))
                self._slow += outcome.timed_out
                runs += seen if seen and seen[0].successes else ()
            if len(runs) == 2 + len(own) and (len(own) == 1 or self._are_alike(runs[0], runs[2])):
                yield _Result(trial, runs[0].successes[0], runs[1], runs[-1])

    def _are_alike(self, old: Observation, new: Observation) -> bool:
        return may_be_same(old.compared(True, True), new.compared(True, True), self._renamed)

    def _differs(self, result: _Result, all_successes: bool) -> bool:
        is_sentence = self._position == "sentence"
        how = (all_successes and not is_sentence, not is_sentence)
        old, new = result.left.compared(*how), result.right.compared(*how)
        return old != new and with_new_names(old, self._renamed) != with_new_names(new)

    def run(self, seed: int = 0, is_proved: bool = False, share: float = 1) -> Search:
        """Where the two are proved equivalent, only a sample of the goals is tried. It takes at
        most that `share` of the usual time."""
        self._seconds = SECONDS * share
        with contextlib.ExitStack() as stack:
            self._sessions = [stack.enter_context(one.session()) for one in self._settings]
            progress.report("Looking for a goal that tells them apart")
            for session, head in zip(self._sessions, self._heads, strict=True):
                if error := session.run(head).error:
                    return Search(None, f"Coq cannot run them: {error}")
                session.run("Local Open Scope nat_scope.")
            return self._search(
                self._trials.sample(seed) if is_proved else self._trials.every(seed)
            )

    def _search(self, every: Iterable[Trial]) -> Search:
        """A difference in the first success is easier to see, so a later one is kept for last."""
        pending = (t for t in every if self._position != "sentence" or t.goal.is_single)
        agreed, active, unconfirmed, later = 0, 0, 0, list[_Result]()
        for size in _ROUNDS:
            if agreed > _ENOUGH_IDLE and not active:
                break  # They need goals or arguments of a kind that we do not make.
            for result in self._results(itertools.islice(pending, size)):
                if not self._differs(result, all_successes=True):
                    agreed += 1
                    active += result.left.successes[:1] not in ((), (result.start,))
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
        if not agreed:
            return Search(None, f"none of the goals that were tried fits both{printed}")
        goals, acting = counted(agreed, "goal"), f"and do something on {active:,} of them{printed}"
        if self._sessions[1:]:
            return Search(None, f"each in its own file, they print the same on {goals}, {acting}")
        return Search(None, f"they agree on {goals} in Coq, {acting}")

    def _shrunk(self, result: _Result) -> _Result:
        smaller = self._results(self._trials.smaller(result.trial))
        return next((one for one in smaller if self._differs(one, all_successes=False)), result)

    def _confirmed(self, result: _Result) -> Refutation | None:
        story, example = _described(result, self._unknowns, self._names)
        old, new = (list(map(comparable, run.successes)) for run in (result.left, result.right))
        self.loses_success = result.trial.goal.is_single and old != new[: len(old)]
        if self._sessions[1:]:  # No one file can hold both settings, so there is no witness.
            again = self._results([result.trial], "Set Printing All.")
            differs = any(not self._are_alike(one.left, one.right) for one in again)
            return Refutation(story, None, example) if differs else None
        [setting], [head] = self._settings, self._heads
        left = witnesses.Run(self._tactic("left", result.trial), result.left)
        right = witnesses.Run(self._tactic("right", result.trial), result.right)
        scope = "Local Open Scope nat_scope.\n" if "Scope" in head or "Require" in head else ""
        for claim in itertools.islice(
            witnesses.claims(result.trial.goal, left, right), _MOST_CLAIMS
        ):
            text = f"{as_comment(story)}\n{head}{scope}\n{claim}{setting.ending}"
            if setting.compiles(text):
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
    given = (*zip(unknowns, result.trial.behaviours, strict=True), *result.trial.terms)
    givens = [f"`{name}` is `{text}`" for name, text in given]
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
