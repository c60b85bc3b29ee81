"""Tactics that run where they are written: the steps of proofs, and those of hints and commands."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.planning import Plan, Planner
from refactor.migration.reasons import Kept, Refused, Stays, listed
from refactor.migration.translation import kinds
from refactor.migration.translation.definitions import translate_tactic
from refactor.migration.translation.inference import Member
from semantics.names.declarations import declared_by
from semantics.scope.document import CLOSES_PROOF, Document, Site
from semantics.syntax import commands, tree
from semantics.syntax.places import root_place
from semantics.syntax.tokens import Token
from semantics.versions import Since


class Proof(NamedTuple):
    statement: Site
    steps: tuple[int, ...]
    """Its tactic sentences and bullets."""
    end: int

    @property
    def sentences(self) -> range:
        return range(self.statement.sentence, self.end + 1)

    @property
    def is_ltac2(self) -> bool:
        return any(self.statement.document.spans[i].kind == commands.LTAC2 for i in self.steps)


class Part(NamedTuple):
    site: Site
    node: tree.Tactic
    expression: ltac2.Expr
    variables: dict[str, str]
    """Those of a hint's pattern, each with its name in Ltac2."""


class Script(NamedTuple):
    parts: Sequence[Part]
    kept: Kept | None = None

    @property
    def causes(self) -> list[str]:
        """The leading word of each piece that needs Ltac1."""
        return [q.cause for part in self.parts for q in ltac2.ltac1_in(part.expression)]


def name_of(site: Site) -> str:
    """That of a statement or a command."""
    if declared := declared_by(site):
        return declared[0].name
    body = commands.split_prefix(site.document.text, site.document.spans[site.sentence].start)[1]
    words = [token.text for token in site.document.tokens(site.sentence) if token.start >= body]
    return " ".join(itertools.takewhile(str.istitle, words[: 1 if words[0] == "Goal" else 2]))


def proofs_in(document: Document) -> Iterator[Proof]:
    """Those that have a tactic sentence."""
    steps: list[int] = []
    closed = -1
    for index, (start, _, kind, _) in enumerate(document.spans):
        is_ltac2_step = (
            kind == commands.LTAC2 and commands.split_prefix(document.text, start)[2] != "Ltac2"
        )
        if kind in (commands.TACTIC, commands.BULLET) or is_ltac2_step:
            steps.append(index)
        elif kind == commands.COMMAND and document.command(index) in CLOSES_PROOF:
            if steps:
                opening = document.statement(steps[0])
                opening = opening if closed < opening < steps[0] else max(steps[0] - 1, 0)
                yield Proof(Site(document, opening), tuple(steps), index)
            steps, closed = [], index


def tactics_in(site: Site) -> list[tree.Tactic]:
    """Those directly in the sentence, or in the `ltac:(…)` of its terms."""
    start, end, kind, _ = site.document.spans[site.sentence]
    if not commands.holds_ltac(site.document.text, start, end, kind):
        return []
    return [i for i in site.document.sentence(site.sentence).items if isinstance(i, tree.Tactic)]


class Scripts:
    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._parts: dict[object, list[Part] | Kept] = {}

    def commands_in(self, document: Document) -> list[Site]:
        """The hints and commands that hold Ltac1. `Proof with` goes with its proof."""
        sites = (Site(document, index) for index in range(len(document.spans)))
        found = (s for s in sites if s.kind in (commands.HINT, commands.COMMAND))
        return [
            s for s in found if self._holds_ltac1(s) and document.command(s.sentence) != "Proof"
        ]

    def _holds_ltac1(self, site: Site) -> bool:
        follows_mode = self._planner.knowledge.target >= Since.COMMANDS_FOLLOW_PROOF_MODE
        is_ltac2 = follows_mode and site.scope.proof_mode != "Classic"
        return any(
            "ltac2" not in (token.text for token in node.tokens())
            and (isinstance(node, tree.Quotation) or not is_ltac2)
            for node in tactics_in(site)
        )

    def _translated(self, site: Site, plan: Plan) -> list[Part] | Kept:
        self._planner.knowledge.signatures = plan.signatures
        key = self._planner.dependencies(site)
        if key not in self._parts:
            try:
                self._parts[key] = [self._part(site, node) for node in tactics_in(site)]
            except Refused as refusal:
                self._parts[key] = refusal.kept
        return self._parts[key]

    def _part(self, site: Site, node: tree.Tactic) -> Part:
        planner, sentence = self._planner, site.document.sentence(site.sentence)
        binders = (one.variable for one in planner.resolver.at(site).inside(node).occurrences)
        outer = list(dict.fromkeys(b.token for b in binders if b and b.owner is sentence))
        if outer and site.kind != commands.HINT:
            raise Refused(Stays.PATTERN_VARIABLE.because(outer[0].text))
        is_quoted = isinstance(node, tree.Quotation)
        one_goal = (
            site.kind != commands.TACTIC or root_place(sentence, site.scope.goal_selector).one_goal
        )
        # `Proof with` runs on all the goals that a step leaves.
        one_goal &= is_quoted or site.document.command(site.sentence) != "Proof"
        body = node.body if isinstance(node, tree.Quotation) else node
        member = Member(
            Token(""),
            outer,
            body,
            declared=dict.fromkeys(outer, kinds.TERM) | {Token(""): kinds.UNIT},
        )
        expression, variables = translate_tactic(
            planner.source(site, [member]), planner.knowledge, one_goal
        )
        return Part(
            site, node, expression, {t.text: v.name for t, v in zip(outer, variables, strict=True)}
        )

    def command(self, site: Site, plan: Plan) -> Script:
        parts = self._translated(site, plan)
        if isinstance(parts, Kept):
            return Script((), parts)
        script = Script(parts)
        if script.causes:
            return Script(parts, Stays.NEEDS_LTAC1.because(listed(script.causes)))
        for part in parts:
            if part.variables and not ltac2.calls_in(part.expression):
                return Script(parts, Stays.PATTERN_VARIABLE.because(f"?{min(part.variables)}"))
        return script

    def proof(self, proof: Proof, plan: Plan) -> Script:
        document, parts = proof.statement.document, []
        for site in (Site(document, index) for index in proof.steps):
            found = self._obstacle(site) or self._translated(site, plan)
            if isinstance(found, Kept):
                return Script((), found)
            parts += found
        quotations = [q for part in parts for q in ltac2.ltac1_in(part.expression)]
        steps = sum(len(self._planner.resolver.at(part.site).steps) for part in parts)
        if 2 * sum(quotation.steps for quotation in quotations) > steps:
            return Script(parts, Stays.MOSTLY_LTAC1.because(listed(Script(parts).causes)))
        for site in (Site(document, index) for index in range(proof.sentences[0], proof.steps[0])):
            if document.command(site.sentence) == "Proof" and self._holds_ltac1(site):
                default = self.command(site, plan)
                parts += () if default.kept else default.parts
        return Script(parts)

    def _obstacle(self, step: Site) -> Kept | None:
        start, end, kind, _ = step.document.spans[step.sentence]
        text = step.document.text[start:end]
        if kind == commands.BULLET:
            is_read = self._planner.knowledge.target >= Since.LTAC2_SELECTS_BEFORE_BRACE
            return Stays.SELECTOR.because("n: {") if ":" in text and not is_read else None
        if opaque := step.document.sentence(step.sentence).opaque:
            return Stays.NOT_UNDERSTOOD.because(opaque)
        if "ltac2" in (token.text for token in step.document.tokens(step.sentence)):
            return Stays.CALLS_LTAC2.because()
        prefix = step.document.prefix(step.sentence)
        word = next((word for word in prefix if word.startswith(("par", "Info"))), None)
        return Stays.SELECTOR.because(word) if word else None
