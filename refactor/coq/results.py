"""What is known of a file once Coq has built it."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from refactor.coq.answers import Answers
from refactor.coq.goals import Goals, comparable, comparable_term
from refactor.coq.messages import ERROR, Message
from refactor.coq.questions import END, FILE, TERM, Question
from refactor.coq.session import Admitted
from semantics.scope.document import Document


class Status(StrEnum):
    BUILT = "built"
    FAILED = "failed"
    TIMED_OUT = "timed-out"
    NOT_REACHED = "not-reached"
    """A file that it requires has not been built."""


@dataclass
class Built:
    status: Status = Status.BUILT
    messages: list[Message] = field(default_factory=list)
    """Their ranges are in the text as it is on disk. New text counts as the start of its edit."""
    seconds: float = 0
    answers: Answers = field(default_factory=Answers)
    admitted: list[Admitted] = field(default_factory=list)
    references: str = ""
    unanswered: dict[Question, str] = field(default_factory=dict)
    """The questions to which no answer has come although the file builds, each with the cause."""
    is_counted: bool = True
    """False if the probes inside tactics had to be left out."""

    @property
    def ok(self) -> bool:
        return self.status == Status.BUILT

    @property
    def error(self) -> Message | None:
        return next((one for one in self.messages if one.severity == ERROR), None)

    def failing_sentence(self, document: Document) -> int | None:
        start = self.error.start if self.error else None
        return None if start is None else max(document.index_at(start), 0)

    @property
    def counts(self) -> dict[str, int] | None:
        """How often each event was printed, unless some may be missing."""
        is_lost = any(question.kind == END for question in self.unanswered)
        return self.answers.counts if self.is_counted and not is_lost else None

    def has(self, question: Question) -> bool:
        return question.key in self.answers.by_key

    def goals(self, question: Question) -> Goals:
        return self.answers.goals(question.key) or ()

    def term(self, question: Question) -> str:
        return self.answers.term(question.key) or ""

    def agrees(self, other: Built, question: Question) -> bool:
        """Whether both have answered the question, and in the same way."""
        if not (self.has(question) and other.has(question)):
            return False
        if question.kind == FILE:
            return not self.first_other_declaration(other, question)
        if question.kind == TERM:
            return comparable_term(self.term(question)) == comparable_term(other.term(question))
        return comparable(self.goals(question)) == comparable(other.goals(question))

    def first_other_declaration(self, other: Built, question: Question) -> str:
        """The name of one that the two lack or declare differently, or else nothing."""
        own, theirs = (list(map(tuple, one.answers.by_key[question.key])) for one in (self, other))
        pairs = itertools.zip_longest(own, theirs)
        return next(((one or another)[0] for one, another in pairs if one != another), "")

    def as_json(self) -> list[Any]:
        """Only a file that builds and has answered every question is stored."""
        return [self.messages, self.seconds, vars(self.answers), self.admitted, self.references]

    @classmethod
    def from_json(cls, stored: list[Any]) -> Built:
        messages, seconds, answers, admitted, references = stored
        proofs = [
            Admitted(failing, closing, Message(*error)) for failing, closing, error, _ in admitted
        ]
        own = [Message(*message) for message in messages]
        return cls(Status.BUILT, own, seconds, Answers(**answers), proofs, references)
