"""The proof shell of the thesis's chapter 2, on the sentences of a Coq script."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from semantics.core import terms as core
from semantics.core.sentences import lower_sentence
from semantics.core.terms import Expr
from semantics.core.world import Failure, State, Success, Unsupported
from semantics.errors import LtacError
from semantics.logic import kernel
from semantics.logic.elaboration import ANY_LIBRARY
from semantics.logic.formulas import PROP, Bind, Gallina, implies
from semantics.logic.goals import Goal, Solution, introduced, proof_so_far
from semantics.logic.proofs import Proof
from semantics.logic.reading import Reader
from semantics.proving.engine import Engine, declaring
from semantics.scope.document import Document
from semantics.scope.modules import Definition
from semantics.syntax import commands, tree
from semantics.syntax.tokens import tokenize

_STATES = frozenset("Goal Lemma Theorem Fact Remark Corollary Proposition Example".split())
ASSUMES = frozenset(
    "Parameter Parameters Axiom Axioms Variable Variables Hypothesis Hypotheses".split()
)
_HARMLESS = frozenset("Section End Module Import Export Show Print Check".split())


class ProofFailure(LtacError):
    """A step that the logic rejects, as Coq would."""


class OutOfStepsError(LtacError):
    pass


class _Shelf(NamedTuple):
    """The goals that a bullet or a brace has set aside."""

    opener: str
    before: tuple[Goal, ...]
    after: tuple[Goal, ...]


@dataclass(frozen=True)
class OpenProof:
    name: str
    statement: Gallina
    facts: Mapping[str, Gallina]
    goals: tuple[Goal, ...]
    store: Solution | None = None
    shelves: tuple[_Shelf, ...] = ()
    ending: Expr = core.IDTAC
    """The tactic of `Proof with`."""

    @property
    def remaining(self) -> int:
        return len(self.goals) + sum(len(shelf.before + shelf.after) for shelf in self.shelves)

    @property
    def term(self) -> Proof:
        return proof_so_far(self.store)


class Finished(NamedTuple):
    name: str
    statement: Gallina
    status: str
    """`proved`, `admitted` or `aborted`."""
    term: Proof | None


@dataclass(frozen=True)
class Session:
    """Immutable, so that `Undo` is keeping an earlier one."""

    engine: Engine
    fired: Callable[[str], None] = lambda _rule: None
    facts: Mapping[str, Gallina] = field(default_factory=dict)
    redefined: Mapping[str, Definition] = field(default_factory=dict)
    proof: OpenProof | None = None
    finished: tuple[Finished, ...] = ()

    def after(self, document: Document, index: int) -> Session:
        """Raises `ProofFailure` if the sentence fails, and `Unsupported` if it cannot be run."""
        prefix = commands.split_prefix(document.text, document.spans[index].start)[0]
        if "Fail" not in prefix:
            advanced = self._run(document, index)
            return self if "Succeed" in prefix else advanced
        try:
            self._run(document, index)
            failed = False
        except ProofFailure:
            failed = True
        if failed != (prefix.count("Fail") % 2 == 1):
            raise ProofFailure("the command has not failed")
        return self

    def _run(self, document: Document, index: int) -> Session:
        start, end, kind, scope = document.spans[index]
        sentence = document.sentence(index)
        if sentence.opaque:
            raise LtacError(sentence.opaque)
        if kind == commands.BULLET:
            return replace(self, proof=_focus(self._open(), sentence.text))
        if kind in (commands.LTAC, commands.NOTATION):
            latest = {
                t.qualified_name: d for t, d in document.redefinitions if t and d.sentence == index
            }
            return replace(self, redefined={**self.redefined, **latest})
        tactics = [
            term for _, term in lower_sentence(document, index, sentence, self.engine.lowering)
        ]
        if kind == commands.TACTIC:
            return self._tactic(sentence, tactics[0])
        body = commands.split_prefix(document.text, start)[1]
        words = tuple(
            t.text for t in tokenize(document.text, body, end, scope.grammar.symbols)[:-2]
        )
        return self._command(words, tactics)

    def _open(self) -> OpenProof:
        if self.proof is None:
            raise ProofFailure("no proof is open; start one with `Goal`")
        return self.proof

    def _tactic(self, sentence: tree.Sentence, term: Expr) -> Session:
        proof = self._open()
        selector = next((i.text for i in sentence.items if isinstance(i, tree.Selector)), "")
        if selector and (self.engine.dialect == "paper" or selector[0] in "[!"):
            raise Unsupported(f"the selector `{selector}` here")
        if not proof.goals and not selector.startswith("all"):
            self.fired("TOOMANY")
            raise ProofFailure("no goal is in focus")
        if sentence.text.endswith("..."):
            ended = core.Then(
                term.body if isinstance(term, core.Select) and selector else term, proof.ending
            )
            term = term.replace(body=ended) if isinstance(term, core.Select) and selector else ended
        count = len(proof.goals) if selector else 1
        world = self.engine.world(proof.facts, self.redefined, self.fired)
        answer = self.engine.run(term, State(proof.goals[:count], proof.store), world)
        if isinstance(answer, Failure):
            self.fired("TAC-ERR")
            raise ProofFailure(describe_failure(answer))
        if not isinstance(answer, Success):
            raise OutOfStepsError(f"no result after {self.engine.steps:,} steps")
        self.fired("TAC-OK")
        goals = answer.state.goals + proof.goals[count:]
        return replace(self, proof=replace(proof, goals=goals, store=answer.state.store))

    def _command(self, words: tuple[str, ...], tactics: list[Expr]) -> Session:
        word = words[0] if words else ""
        reader = Reader(words)
        reader.index = 1
        if word in _STATES:
            return self._state(word, reader)
        if word in ASSUMES:
            facts = dict(self.facts)
            for name, formula in reader.binders():
                if formula is None:
                    raise reader.unsupported()
                facts = {**(facts if formula == PROP else declaring(formula, facts)), name: formula}
            reader.finish()
            return replace(self, facts=facts)
        if word == "Proof" and (len(words) == 1 or words[1] in ("with", "using")):
            return replace(self, proof=replace(self._open(), ending=[*tactics, core.IDTAC][0]))
        if word in ("Qed", "Defined", "Admitted", "Abort"):
            return self._close(word)
        if word in ("Require", "From"):
            return replace(self, facts={**self.facts, ANY_LIBRARY: PROP})
        if word not in _HARMLESS:
            raise Unsupported(f"the command `{word}`")
        return self

    def _state(self, word: str, reader: Reader) -> Session:
        if self.proof is not None:
            raise ProofFailure("a proof is open; end it with `Qed` or `Abort`")
        name = "Unnamed_thm" if word == "Goal" else reader.name()
        binders = []
        while word != "Goal" and not reader.accept(":"):
            if reader.accept("("):
                binders += reader.binders()
                reader.expect(")")
            else:
                binders.append((reader.name(), PROP))
        conclusion = statement = reader.term()
        reader.finish()
        for bound, domain in reversed(binders):
            is_proposition = domain in (None, PROP)
            statement = (
                Bind("forall", bound, PROP, statement)
                if is_proposition
                else implies(domain or PROP, statement)
            )
        goal = Goal(tuple((bound, domain or PROP) for bound, domain in binders), conclusion)
        facts = declaring(statement, self.facts)
        return replace(self, proof=OpenProof(name, statement, facts, *introduced(goal)))

    def _close(self, word: str) -> Session:
        proof = self._open()
        term = None
        if word in ("Qed", "Defined"):
            self.fired("STOP" if proof.remaining else "QED")
            if proof.remaining:
                raise ProofFailure(f"the proof is incomplete: {proof.remaining} left to prove")
            term = proof.term
            kernel.check(term, proof.statement, proof.facts, self.fired)
        status = {"Admitted": "admitted", "Abort": "aborted"}.get(word, "proved")
        facts = self.facts if word == "Abort" else {**proof.facts, proof.name: proof.statement}
        done = Finished(proof.name, proof.statement, status, term)
        return replace(self, proof=None, facts=facts, finished=(*self.finished, done))


def describe_failure(failure: Failure) -> str:
    return f"fails at level {failure.level}{f': {failure.cause}' if failure.cause else ''}"


def _focus(proof: OpenProof, text: str) -> OpenProof:
    sign = text[-1] if text[-1] in "{}" else text
    goals, shelves = proof.goals, list(proof.shelves)
    since_brace = [shelf.opener for shelf in reversed(shelves)]
    since_brace = since_brace[: since_brace.index("{") + 1] if "{" in since_brace else since_brace
    closes = "{" if sign == "}" else sign if sign != "{" else None
    if closes in since_brace:
        while True:
            if goals:
                raise ProofFailure("the goal in focus is not proved yet")
            shelf = shelves.pop()
            goals = shelf.before + shelf.after
            if shelf.opener == closes:
                break
    elif sign == "}":
        raise ProofFailure("there is no brace to close")
    if sign != "}":
        number = text.split(":")[0].strip() if ":" in text else "1"
        if not number.isdecimal() or not 1 <= int(number) <= len(goals):
            raise ProofFailure("no such goal")
        index = int(number) - 1
        shelves.append(_Shelf(sign, goals[:index], goals[index + 1 :]))
        goals = goals[index : index + 1]
    return replace(proof, goals=goals, shelves=tuple(shelves))
