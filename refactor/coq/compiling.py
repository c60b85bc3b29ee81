"""Compiles one file with its probes, and tells the file's own faults from those of the probes."""

from __future__ import annotations

import contextlib
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from refactor.coq import probes
from refactor.coq.answers import Answers
from refactor.coq.contents import contents
from refactor.coq.limits import TimeLimit
from refactor.coq.messages import ERROR, Message, read_messages
from refactor.coq.questions import END, FILE, Question
from refactor.coq.results import Built, Status
from refactor.coq.scratch import ScratchCopy
from refactor.coq.session import Admitted, Session, SessionEnded, admitting
from refactor.edits.changes import Edit, apply_edits, source_of
from refactor.project.files import encode, shown
from semantics.scope.document import Document

_MOST_DROPPED = 3
_IMPORT_PROBES = ("-require-import", f"{probes.LIBRARY}.{probes.TACTICS}")
_UNWANTED = ("-noglob", "-no-glob", "-verbose", "-time", "-vos", "-vok")
_REDIRECT = re.compile(r'Redirect\s+"[^"]*"')


@dataclass(frozen=True)
class Compilation:
    copy: ScratchCopy
    file: Path
    arguments: Sequence[str]
    text: str = ""
    document: Document | None = None
    edits: Sequence[Edit] = ()
    probes: Mapping[Question, Edit] = field(default_factory=dict)
    events: Sequence[Edit] = ()
    references: bool = False
    loads: Sequence[Edit] = ()
    """The edits that make each `Load` read the text that the draft has for its file."""
    admitted: Sequence[Admitted] = ()

    @property
    def every_edit(self) -> list[Edit]:
        edits = [*self.probes.values(), *self.events, *self.edits, *self.loads]
        if self.document and any(question.kind == END for question in self.probes):
            # `Redirect` would send the events of its sentence to a file.
            starts = (_REDIRECT.match(self.text, span.start) for span in self.document.spans)
            edits += [Edit(*found.span(), "") for found in starts if found]
        return admitting(self.document, self.admitted, edits) if self.document else edits

    @contextlib.contextmanager
    def session(self, as_file: bool = True) -> Iterator[Session]:
        """At the start of the file, which keeps its name, since it may qualify its definitions."""
        toplevel, name = self.copy.coq.toplevel, shown(self.file)
        if toplevel is None:
            raise SessionEnded(
                f"{name}: this needs `coqtop`, which should be installed with `coqc`"
            )
        flags = [word for word in self.arguments if word not in _UNWANTED]
        if "-boot" in flags and "Ltac2" not in flags:  # dune hides it, and a trace needs it.
            flags += ["-Q", str(self.copy.coq.library / "user-contrib/Ltac2"), "Ltac2"]
        self.copy.make_folders(self.file, self.text)
        flags += ["-topfile", str(self.copy.mirror(self.file))] if as_file else ["-w", "none"]
        flags += ["-emacs", *_IMPORT_PROBES]
        with self.copy.start(self.file, [*toplevel, *flags], TimeLimit(), interactive=True) as coq:
            yield Session(coq, name, self.copy.seconds)

    def run(self, limit: TimeLimit, admits: bool) -> Built:
        """If it `admits`, a failure that the file does not have without our probes is ours."""
        built = self._dropping_probes(limit)
        if not (admits and built.status == Status.FAILED and self.document):
            return built
        try:
            with self.session() as session:
                deque(session.follow(self.document), maxlen=0)
        except SessionEnded:
            return built
        if session.obstacle:
            return replace(built, messages=[session.obstacle])
        skipped = {index for proof in session.admitted for index in proof.sentences}
        kept = {asked: edit for asked, edit in self.probes.items() if asked.sentence not in skipped}
        again = replace(self, probes=kept, admitted=session.admitted)
        if skipped:
            built = again._dropping_probes(limit)
        if built.status == Status.FAILED and (kept or self.events):
            cause, built = (
                _our_fault(built.error),
                replace(again, probes={}, events=())._once(limit)[0],
            )
            built.unanswered = dict.fromkeys(kept, cause) if built.ok else {}
        return replace(built, admitted=session.admitted)

    def _dropping_probes(self, limit: TimeLimit) -> Built:
        """A probe that Coq rejects costs only its own answer, unless several are rejected."""
        dropped: dict[Question, str] = {}
        while True:
            kept = {q: edit for q, edit in self.probes.items() if q not in dropped}
            built, at_fault = replace(self, probes=kept)._once(limit)
            rejected = [question for question, edit in kept.items() if edit is at_fault]
            if not rejected:
                missing = (question for question in kept if built.ok and not built.has(question))
                lost = dict.fromkeys(missing, "Coq's answer did not arrive")
                built.unanswered = lost | built.unanswered | dropped
                return built
            if len(dropped) >= _MOST_DROPPED:
                rejected = [question for question in kept if question.kind == rejected[0].kind]
            dropped |= dict.fromkeys(rejected, _our_fault(built.error))

    def _once(self, limit: TimeLimit) -> tuple[Built, Edit | None]:
        """Also gives the edit in whose text Coq has stopped."""
        edits, copy = self.every_edit, self.copy
        text, source = apply_edits(self.text, edits), copy.cleared(self.file)
        source.write_bytes(encode(text))
        compiled, glob = (copy.cleared(self.file.with_suffix(end)) for end in (".vo", ".glob"))
        copy.make_folders(self.file, text)
        # Coq hands its flags on to the workers of `par:`, which reject those about `.glob` files.
        flags = [word for word in self.arguments if word not in _UNWANTED]
        flags += _IMPORT_PROBES if self.probes or self.events else ()
        with copy.start(self.file, [*copy.coq.command, *flags, str(source)], limit) as coq:
            built = Built(answers=Answers.read(coq.lines()), seconds=coq.seconds)
            found = read_messages(coq.errors, text, f"/{self.file.name}")
            built.messages = [one._replace(text=copy.with_real_paths(one.text)) for one in found]
            if coq.failure or not compiled.exists():
                built.status = Status.TIMED_OUT if coq.timed_out else Status.FAILED
                unread = "" if built.messages else coq.errors[-200:]
                said = f"Coq {coq.failure or 'wrote no .vo'}. {unread}"
                built.messages += [] if built.error else [Message(ERROR, said.strip())]
        if self.references and built.ok:
            built.references = glob.read_text("utf-8", "replace")
        for question in (q for q in self.probes if q.kind == FILE and built.ok):
            self._add_contents(built, question, glob)
        start = built.error.start if built.error else None
        built.messages = [
            one._replace(start=source_of(one.start, edits)[0], end=source_of(one.end, edits)[0])
            if one.start is not None and one.end is not None
            else one
            for one in built.messages
        ]
        return built, None if start is None else source_of(start, edits)[1]

    def _add_contents(self, built: Built, question: Question, glob: Path) -> None:
        """Coq prints a library only once it is compiled. Its logical name is in its `.glob`."""
        try:
            with glob.open(encoding="utf-8", errors="replace") as lines:
                name = next((line[1:].strip() for line in lines if line.startswith("F")), "")
            with self.session(as_file=False) as session:
                limit = TimeLimit().expect(built.seconds)
                built.answers.by_key[question.key] = contents(session, name, limit)
        except (SessionEnded, OSError) as error:
            built.unanswered[question] = str(error)


def _our_fault(error: Message | None) -> str:
    return f"Coq rejects what ltac has added to observe it, which is a fault of ltac's ({error})"
