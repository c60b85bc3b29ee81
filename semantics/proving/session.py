"""The proof shell of the thesis's chapter 2, on the sentences of a Coq script."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from semantics.core import terms as core
from semantics.core.sentences import lower_sentence
from semantics.core.terms import Expr
from semantics.core.world import Failure, State, Success, Unsupported
from semantics.errors import LtacError
from semantics.logic import kernel, proofs
from semantics.logic.formulas import PROP, Gallina, generalized
from semantics.logic.goals import Goal, Solution, introduced, proof_so_far
from semantics.logic.proofs import Proof
from semantics.logic.reading import Reader
from semantics.proving.declared import Block, Declared, ProofFailure
from semantics.proving.engine import Engine
from semantics.scope.document import Definition, Document
from semantics.syntax import commands, tree
from semantics.syntax.tokens import tokenize

_STATES = frozenset("Goal Lemma Theorem Fact Remark Corollary Proposition Example".split())
_VARIABLES = frozenset("Variable Variables Hypothesis Hypotheses".split())
_ASSUMES = _VARIABLES | {"Parameter", "Parameters", "Axiom", "Axioms"}
_ENDS = frozenset({"Qed", "Defined", "Admitted", "Abort"})
_QUERIES = frozenset({"Show", "Print", "Check"})
_UNNAMED = "Unnamed_thm"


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
    declared: Declared
    goals: tuple[Goal, ...]
    store: Solution | None = None
    shelves: tuple[_Shelf, ...] = ()
    ending: Expr = core.IDTAC
    """The tactic of `Proof with`."""
    using: tuple[str, ...] = ()
    """The words after `Proof using`."""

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
    declared: Declared = field(default_factory=Declared)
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
        if selector and (self.engine.dialect == "paper" or {"[", "!"} & set(selector)):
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
        section = [name for name, _ in proof.declared.variables]
        world = self.engine.world(proof.declared.facts, self.redefined, self.fired, section)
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
        if word == "Proof" and (len(words) == 1 or words[1] in ("with", "using")):
            using = words[words.index("using") + 1 :] if "using" in words else ()
            ending = [*tactics, core.IDTAC][0]
            return replace(self, proof=replace(self._open(), ending=ending, using=using))
        if word in _ENDS:
            return self._close(word)
        if word in _QUERIES:
            return self
        if self.proof is not None:
            raise Unsupported(f"the command `{word}` inside a proof")
        return replace(self, declared=_declaring(self.declared, words, reader))

    def _state(self, word: str, reader: Reader) -> Session:
        if self.proof is not None:
            raise ProofFailure("a proof is open; end it with `Qed` or `Abort`")
        name = _UNNAMED if word == "Goal" else reader.name()
        if word != "Goal":
            self.declared.require_new(name)
        binders = []
        while word != "Goal" and not reader.accept(":"):
            if reader.accept("("):
                binders += reader.binders()
                reader.expect(")")
            else:
                binders.append((reader.name(), PROP))
        goal = Goal(tuple((bound, domain or PROP) for bound, domain in binders), reader.term())
        reader.finish()
        if hidden := goal.names.intersection(dict(self.declared.variables)):
            raise ProofFailure(f"{min(hidden)} is already used")
        statement = generalized(goal.hypotheses, goal.conclusion)
        declared = self.declared.with_propositions_of(statement)
        start = introduced(declared.variables, goal)
        return replace(self, proof=OpenProof(name, statement, declared, *start))

    def _close(self, word: str) -> Session:
        proof = self._open()
        term = None
        if word in ("Qed", "Defined"):
            self.fired("STOP" if proof.remaining else "QED")
            if proof.remaining:
                raise ProofFailure(f"the proof is incomplete: {proof.remaining} left to prove")
            if any(shelf.opener == "{" for shelf in proof.shelves):
                raise ProofFailure("a brace is still open")
            term = proof.term
            kernel.check(term, proof.statement, proof.declared.types, self.fired)
        status = {"Admitted": "admitted", "Abort": "aborted"}.get(word, "proved")
        declared = self.declared if word == "Abort" else _with_lemma(proof, term)
        done = Finished(proof.name, proof.statement, status, term)
        return replace(self, proof=None, declared=declared, finished=(*self.finished, done))

    def skipping(self, document: Document, index: int) -> Session:
        """Like `after`, but proofs are taken on trust, and what cannot be run declares anything."""
        start, _, kind, _ = document.spans[index]
        word = commands.split_prefix(document.text, start)[2]
        if self.proof is not None:
            return (
                self._close("Abort" if word == "Abort" else "Admitted") if word in _ENDS else self
            )
        if kind in (commands.TACTIC, commands.BULLET):
            return self
        try:
            return self.after(document, index)
        except LtacError:
            return replace(self, declared=self.declared.with_unknown_names())


def _with_lemma(proof: OpenProof, term: Proof | None) -> Declared:
    """Which variables of its section a lemma takes is known only from a finished proof."""
    variables = dict(proof.declared.variables)
    if variables and (term is None or not {*variables, "Type"}.issuperset(proof.using)):
        return proof.declared.with_fact(proof.name, proof.statement, None)
    used = [*proof.using, *(proofs.free_names(term) if term else ())]
    return proof.declared.with_fact(proof.name, proof.statement, used)


def _declaring(declared: Declared, words: tuple[str, ...], reader: Reader) -> Declared:
    match words:
        case (word, *_) if word in _ASSUMES:
            for name, formula in reader.binders():
                if formula is None:
                    raise reader.unsupported()
                declared.require_new(name)
                declared = declared if formula == PROP else declared.with_propositions_of(formula)
                declare = declared.with_variable if word in _VARIABLES else declared.with_fact
                declared = declare(name, formula)
            reader.finish()
            return declared
        case ("Section", name):
            return declared.opening(Block(name, is_section=True))
        case ("End", name):
            return declared.ending(name)
        case ("Import" | "Export", *modules):
            return functools.reduce(Declared.importing, modules, declared)
        case ("Module", *rest) if rest and ":=" not in rest:
            kind = rest.pop(0) if rest[0] in ("Import", "Export", "Type") and rest[1:] else ""
            is_imported = kind in ("Import", "Export")
            return declared.opening(Block(rest[0], is_plain=not rest[1:], is_imported=is_imported))
        case ("Require" | "From" | "Module", *_):
            return declared.with_unknown_names()
    raise Unsupported(f"the command `{words[0] if words else ''}`")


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
            expected = shelves[-1].opener.replace("{", "}") if shelves and not goals else None
            raise ProofFailure(f"no such goal{f'; `{expected}` is expected' if expected else ''}")
        index = int(number) - 1
        shelves.append(_Shelf(sign, goals[:index], goals[index + 1 :]))
        goals = goals[index : index + 1]
    return replace(proof, goals=goals, shelves=tuple(shelves))
