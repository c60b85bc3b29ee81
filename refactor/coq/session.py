"""A live session with Coq's toplevel, in which sentences are run, looked at and undone.

The toplevel is in every installation. The IDE protocol is about a fifth quicker, but its server is
a package apart, and its messages change with each version.
"""

from __future__ import annotations

import contextlib
import itertools
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from refactor.coq import answers, probes
from refactor.coq.answers import Answers, Event, Observation
from refactor.coq.goals import Goal, Goals
from refactor.coq.limits import TimeLimit
from refactor.coq.messages import ERROR, Message, read_messages
from refactor.coq.process import Process
from refactor.edits.changes import Edit, apply_edits
from refactor.project.files import encode
from semantics import LtacError
from semantics.errors import excerpt
from semantics.scope.document import Document, Site

_PROMPT = re.compile(r"<prompt>\S+ < (\d+) \|(.*)\| \d+ < </prompt>")
_MARKUP = re.compile(r"^<infomsg>\s*|</infomsg>$")
_FOCUSED = re.compile(r"^\d+ (?:focused )?goals?\b.*\(ID \d+\)", re.MULTILINE)
_IDENTITY = re.compile(r"^(?:\d+ (?:focused )?goals?\b.*|goal \d+ )\(ID (\d+)\)", re.MULTILINE)
_EXPANSION = re.compile(r"^Expands to:\s+\w+\s+(\S+)", re.MULTILINE)


class SessionEnded(LtacError):
    """The toplevel is missing, has crashed, or cannot go on."""


@dataclass
class Outcome:
    messages: list[Message] = field(default_factory=list)
    """Their ranges are in the text that was run, if that was one sentence."""
    timed_out: bool = False
    _lines: list[str] = field(default_factory=list, repr=False)

    @property
    def error(self) -> Message | None:
        return next((one for one in self.messages if one.severity == ERROR), None)

    @property
    def answers(self) -> Answers:
        return Answers.read(self._lines)


class Admitted(NamedTuple):
    """A proof that fails, and was admitted from its failing sentence to its closing one."""

    failing: int
    closing: int
    error: Message
    timed_out: bool = False

    @property
    def sentences(self) -> range:
        return range(self.failing, self.closing + 1)


class Step(NamedTuple):
    before: Goals
    after: Goals
    outcome: Outcome

    @property
    def parents(self) -> list[Goal]:
        """The goals that the step has solved or replaced."""
        return [g for g in self.before if all(g.identity != new.identity for new in self.after)]

    @property
    def children(self) -> list[Goal]:
        return [g for g in self.after if all(g.identity != old.identity for old in self.before)]

    @property
    def new_names(self) -> list[list[str]]:
        """For each child, the names in its context that no parent had."""
        old = {one.name for goal in self.parents for one in goal.context}
        return [[one.name for one in goal.context if one.name not in old] for goal in self.children]


class Session:
    def __init__(self, process: Process, name: str, seconds: float) -> None:
        """`seconds` is the limit for a sentence that is given no other."""
        self._process, self._name, self._seconds = process, name, seconds
        self._exchanges, self._in_ltac2 = itertools.count(), False
        self.state, self.is_in_proof = 0, False
        self.admitted: list[Admitted] = []
        self.obstacle: Message | None = None
        """The error at which `follow` has had to stop."""
        self.require("Set Silent.")

    def _exchange(self, text: str, outcome: Outcome, limit: TimeLimit | None) -> Iterator[str]:
        """The lines that Coq prints for the text.

        Two syntax errors follow it, since Coq quotes them in any state and they change nothing.
        The first is lost if Coq skips to a full stop after a syntax error in the text.
        """
        mark = f") {probes.MARK}{next(self._exchanges)}"
        self._process.start_clock(limit or TimeLimit(self._seconds))
        self._process.write(encode(f"{text}\n{mark} .\n{mark} ) .\n"))
        reply: list[str] = []
        prompts = 0
        for line in self._process.lines():
            if prompt := _PROMPT.match(line):
                printed, is_undone = "".join(reply), int(prompt[1]) == self.state
                if prompts and f"> {mark}" not in printed:
                    found = read_messages(printed, text) if ":" in printed else ()
                    outcome.messages += [m for m in found if is_undone or m.severity != ERROR]
                self.state, self.is_in_proof = int(prompt[1]), bool(prompt[2])
                line, reply, prompts = line[prompt.end() :], [], prompts + 1
            if line.startswith(f"> {mark} )"):
                outcome.timed_out = self._process.start_clock(None)
                return
            if not line.startswith(("<infomsg>", probes.MARK)):
                reply.append(line)
            if prompts and (plain := _MARKUP.sub("", line)):
                yield plain
        said = excerpt("".join(reply), 300) if not prompts else ""
        cause = f"{self._process.failure or 'has ended'}{said and f': {said}'}"
        raise SessionEnded(f"{self._name}: Coq's toplevel {cause}")

    def run(self, text: str, limit: TimeLimit | None = None) -> Outcome:
        """Runs whole sentences. If one fails, all of them are undone."""
        outcome, before = Outcome(), self.state
        outcome._lines = list(self._exchange(text, outcome, limit))
        if outcome.timed_out:
            seconds = limit.seconds if limit else self._seconds
            outcome.messages = [Message(ERROR, f"Coq did not finish in {seconds:g} seconds")]
            self.run("")  # The interrupt may have come after the text had run.
        if outcome.error and before:
            self.back_to(before)
        return outcome

    def require(self, text: str) -> Outcome:
        outcome = self.run(text)
        if outcome.error:
            raise SessionEnded(f"{self._name}: Coq stops at `{excerpt(text)}`: {outcome.error}")
        return outcome

    def back_to(self, state: int) -> None:
        if state != self.state:
            self.require(f"BackTo {state}.")

    @contextlib.contextmanager
    def undone(self) -> Iterator[None]:
        before = self.state
        yield
        self.back_to(before)

    def goals(self) -> Goals:
        """The focused goals."""
        with self.undone():
            return self._goals({})

    def _goals(self, known: Mapping[int | None, Goal], prints_in_full: bool = False) -> Goals:
        """It adds steps to the proof, which only `Proof term.` and `Undo` can notice."""
        if not self.is_in_proof:
            return ()
        options = "" if prints_in_full else probes.PRINT_IN_FULL
        shown = "".join(self.require(f"{options} Show .")._lines)
        identities = list(map(int, _IDENTITY.findall(shown))) if _FOCUSED.search(shown) else []
        new = [str(place) for place, identity in enumerate(identities, 1) if identity not in known]
        for self._in_ltac2 in (self._in_ltac2, not self._in_ltac2):  # noqa: B020
            asked = probes.goals("goals", self._in_ltac2, " , ".join(new))
            outcome = self.run(asked) if new else Outcome()
            if len(printed := outcome.answers.goals("goals") or ()) == len(new):
                goals = iter(printed)
                return tuple(known.get(i) or next(goals)._replace(identity=i) for i in identities)
        raise SessionEnded(f"{self._name}: Coq does not print its goals: {outcome.error}")

    def attempt(self, text: str, limit: TimeLimit | None = None) -> Step:
        """What a sentence or a whole proof would do here. It is undone."""
        with self.undone():
            return Step(self.goals(), outcome=self.run(text, limit), after=self.goals())

    def observe(
        self, start: str, tactics: Sequence[str], limit: TimeLimit
    ) -> tuple[list[Observation] | None, Outcome]:
        """All that each tactic does after the sentences of `start`, on the first goal. It is
        undone. There are no observations unless Coq accepts and finishes all of them."""
        with self.undone():
            sentence = f"1 : {' ; '.join(map(probes.observe, tactics))} ."
            outcome = self.run(f"{probes.PRINT_IN_FULL}{start} {sentence}", limit)
        error = outcome.error.text if outcome.error else ""
        seen = list(answers.observations(outcome._lines, error))
        if 0 < len(seen) < len(tactics) and "Tactic failure" in error:
            rest, outcome = self.observe(start, tactics[len(seen) :], limit)
            seen += rest or ()
        return seen if len(seen) == len(tactics) else None, outcome

    def watch(self, sentence: str, limit: TimeLimit, take: Callable[[Event], bool]) -> Outcome:
        """Runs it and hands on its events. If `take` returns False, the session cannot go on."""
        outcome = Outcome()
        self.require(probes.START_WATCHING)
        all(map(take, answers.events(self._exchange(sentence, outcome, limit))))
        return outcome

    def meaning(self, name: str) -> str | None:
        """The full name of the global or the abbreviation that a name means here, if any."""
        found = _EXPANSION.search("".join(self.run(f"About {name} .")._lines))
        return found[1] if found else None

    def follow(
        self, document: Document, end: int | None = None, events: Sequence[Edit] = ()
    ) -> Iterator[tuple[int, Outcome]]:
        """Runs the sentences before `end`, and gives each with its outcome once it has run.

        A proof that fails is admitted, and the rest of it is skipped. A sentence that Coq rejects
        with the probes of `events` in it is run without them.
        """
        index, end = 0, len(document.spans) if end is None else end
        probed = sentence_texts(document, events) if events else None
        while index < end:
            start, stop, _, _ = document.spans[index]
            if not probed or (outcome := self.run(probed[index])).error:
                outcome = self.run(document.text[start:stop])
            outcome.messages = [
                one._replace(start=start + (one.start or 0), end=start + (one.end or stop - start))
                for one in outcome.messages
            ]
            yield index, outcome
            if outcome.error:
                closing = document.end_of_proof(index) if self.is_in_proof else None
                if (
                    closing is None
                    or closing >= end
                    or self.run(_giving_up(document, closing)).error
                ):
                    self.obstacle = outcome.error
                    return
                self.admitted.append(Admitted(index, closing, outcome.error, outcome.timed_out))
                index = closing
            index += 1

    def steps(self, document: Document) -> Iterator[tuple[int, Step]]:
        """Each sentence of the file, with the goals before and after it."""
        before: Goals = ()
        known: dict[int | None, Goal] = {}
        has_undo, prints_in_full = "Undo" in document.text, False
        for index, outcome in self.follow(document):
            is_command = document.command(index) not in ("", "Proof")
            known = {} if is_command or outcome.error else known
            is_undone = is_command or has_undo
            if outcome.error or (before and Site(document, index).text == "Proof."):
                after, prints_in_full = before, False
            else:
                with self.undone() if is_undone else contextlib.nullcontext():
                    after = self._goals(known, prints_in_full and not is_undone)
                prints_in_full = self.is_in_proof and not is_undone
            # A goal changes under its identity only when an existential variable is set.
            known |= {
                g.identity: g for g in after if g.identity not in known and "?" not in repr(g)
            }
            yield index, Step(before, after, outcome)
            before = () if outcome.error else after


def _giving_up(document: Document, closing: int) -> str:
    return "Abort." if document.command(closing) == "Abort" else "Admitted."


def admitting(document: Document, proofs: Sequence[Admitted], edits: Sequence[Edit]) -> list[Edit]:
    """The edits outside the failing parts of these proofs, and those that give the parts up."""
    spans, found = document.spans, list(edits)
    for proof in proofs:
        start, end = spans[proof.failing].start, spans[proof.closing].end
        found = [edit for edit in found if edit.end <= start or end <= edit.start]
        found += [Edit(*spans[index][:2], "") for index in proof.sentences[:-1]]
        found.append(Edit(*spans[proof.closing][:2], _giving_up(document, proof.closing)))
    return found


def sentence_texts(document: Document, edits: Sequence[Edit]) -> list[str]:
    """The new text of each sentence, with the blanks before it and all that is added after it."""
    ends = [span.end for span in document.spans]
    own: list[list[Edit]] = [[] for _ in ends]
    for edit in edits:
        own[min(bisect_left(ends, edit.end), len(ends) - 1)].append(edit)
    found, start = [], 0
    for end, inside in zip(ends, own, strict=True):
        shifted = [Edit(max(e.start - start, 0), e.end - start, e.text) for e in inside]
        found.append(apply_edits(document.text[start:end], shifted).lstrip("\ufeff"))
        start = end
    return found
