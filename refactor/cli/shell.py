"""The interactive proof shell: a script that grows a sentence at a time, and can be undone."""

from __future__ import annotations

import re
from typing import NamedTuple

from refactor.reports.goals import goals_as_json, goals_as_text
from semantics import LtacError, SourceError
from semantics.proving.attempt import OpenGoal
from semantics.proving.engine import Engine
from semantics.proving.session import Session
from semantics.scope.reader import read_document
from semantics.syntax import commands
from semantics.syntax.notations import Grammar
from semantics.syntax.sentences import bullet_end, sentence_end
from semantics.syntax.tokens import skip_trivia

HELP = """Type Coq sentences, such as `Goal A /\\ B -> B /\\ A.`, `intros.` or `Ltac t := split.`
  Undo.  Undo 3.   take back sentences      Show.         the goals
  Restart.         start the proof again    Show Proof.   the proof term so far
  History.         the script so far        Quit.         leave (or Ctrl-D)"""

_UNDO = re.compile(r"Undo\s*(\d{0,9})\s*\.")
_SHOW_ONE = re.compile(r"Show (\d{1,9})")


class Reply(NamedTuple):
    text: str
    is_error: bool = False


class Shell:
    def __init__(self, engine: Engine) -> None:
        self._history: list[tuple[str, Session]] = [("", Session(engine))]
        self.pending = ""
        self.is_over = False

    @property
    def session(self) -> Session:
        return self._history[-1][1]

    @property
    def prompt(self) -> str:
        name = self.session.proof.name if self.session.proof else "ltac"
        return f"{' ' * len(name)} . " if self.pending.strip() else f"{name} < "

    def goals(self) -> list[OpenGoal]:
        return [
            OpenGoal.of(goal) for goal in (self.session.proof.goals if self.session.proof else ())
        ]

    def as_json(self, reply: Reply) -> dict[str, object]:
        return {
            "error" if reply.is_error else "message": reply.text,
            "goals": goals_as_json(self.goals()),
        }

    def next_sentence(self) -> str | None:
        """Take a whole sentence off the pending text, if it holds one."""
        try:
            start = skip_trivia(self.pending, 0)
            end = bullet_end(self.pending, start) or sentence_end(
                self.pending, start, Grammar(frozenset({"..", "..."}))
            )
        except SourceError:
            return None
        sentence, self.pending = self.pending[start:end], self.pending[end:]
        return sentence

    def answer(self, sentence: str) -> Reply:
        try:
            return Reply(self._answer(sentence))
        except LtacError as error:
            return Reply(str(error), is_error=True)

    def _answer(self, sentence: str) -> str:
        words = " ".join(sentence.removesuffix(".").split())
        proof = self.session.proof
        if undo := _UNDO.fullmatch(sentence):
            count = int(undo.group(1) or 1)
            if count >= len(self._history):
                raise LtacError("there is not that much to undo")
            del self._history[len(self._history) - count :]
        elif words == "Restart" and proof:
            while self._history[-2][1].proof:
                self._history.pop()
        elif words == "Show Proof" and proof:
            return str(proof.term)
        elif (shown := _SHOW_ONE.fullmatch(words)) and proof:
            number = int(shown.group(1))
            if not 1 <= number <= len(proof.goals):
                raise LtacError("no such goal")
            return goals_as_text(self.goals()[number - 1 : number])
        elif words == "History":
            return self._script().strip()
        elif words in ("Help", "Quit"):
            self.is_over = words == "Quit"
            return HELP if words == "Help" else ""
        elif words != "Show":
            return self._extend(sentence)
        return self._status()

    def _script(self) -> str:
        return "".join(f"{sentence}\n" for sentence, _ in self._history[1:])

    def _extend(self, sentence: str) -> str:
        document = read_document(self._script() + sentence, name="<input>")
        index, before = len(document.spans) - 1, self.session
        after = before.after(document, index)
        if after is not before:  # a query leaves nothing to undo
            self._history.append((sentence, after))
        if len(self.session.finished) > len(before.finished):
            done = self.session.finished[-1]
            return f"{done.name} is {done.status}." + (
                f"\nProof term: {done.term}" if done.term else ""
            )
        defined = [d.name for d in document.definitions if d.sentence == index]
        if document.spans[index].kind == commands.LTAC and defined:
            return f"Defined {', '.join(defined)}."
        return self._status()

    def _status(self) -> str:
        proof = self.session.proof
        if proof and not proof.goals and proof.remaining:
            return f"This goal is proved. {proof.remaining} more are set aside."
        return goals_as_text(self.goals()) if proof else ""
