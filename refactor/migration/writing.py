"""Turns what has been translated into edits."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from refactor.edits.changes import Edit, line_ending
from refactor.edits.placing import indentation, removal
from refactor.migration.header import MODE, Header
from refactor.migration.ltac2 import tree as ltac2
from refactor.migration.ltac2.helpers import Helper
from refactor.migration.ltac2.printing import show, show_in_place
from refactor.migration.ltac2.spacing import respaced
from refactor.migration.module_names import qualified_modules
from refactor.migration.planning import Move, Plan, Planner
from refactor.migration.scripts import (
    Part,
    Proof,
    Script,
    proofs_in,
    tactics_in,
)
from refactor.migration.support import Support, SupportFiles
from semantics.effects.surroundings import required_documents
from semantics.names.declarations import has_local_attribute
from semantics.scope.document import Definition, Document, Notation, Site
from semantics.syntax import commands, tree
from semantics.versions import Since

_MARKER = re.compile(r"Proof\s+Mode\b")


class Work(NamedTuple):
    """All that moves."""

    plan: Plan
    commands: Mapping[Site, Script]
    proofs: Mapping[Proof, Script]
    closed: bool = False
    """Whether no other project calls the tactics."""

    @property
    def parts(self) -> list[Part]:
        scripts = (*self.commands.values(), *self.proofs.values())
        return [part for script in scripts for part in script.parts]


class Written(NamedTuple):
    edits: dict[Document, list[Edit]]
    support: Support
    bridged: set[Definition]
    headers: dict[Document, Header]


class Writer:
    def __init__(self, planner: Planner, chosen: Sequence[Site]) -> None:
        self._planner, self._supports = planner, SupportFiles(planner.resolver)
        self._earlier = [tactic for tactic in planner.earlier if tactic.site in set(chosen)]
        self._modules = {d: qualified_modules(d) for d in planner.documents}

    def _bridged(self, work: Work, code: Sequence[tuple[Site, ltac2.Node]]) -> set[Definition]:
        """Those that Ltac1 still calls, and those that other projects may."""
        direct = {(site.document, at) for site, node in code for at in ltac2.calls_in(node)}
        moved = [tactic for move in work.plan.moves.values() for tactic in move.bridges]
        return {
            tactic
            for tactic in (*moved, *self._earlier)
            for uses in [self._planner.callers.uses(tactic)]
            if not (work.closed or (tactic.local and (uses or tactic in self._earlier)))
            or self._planner.resolver.outside_use(tactic)
            or any((use.document, use.token.start) not in direct for use in uses)
        }

    def written(
        self, work: Work, support: Support | None = None, all_bridges: bool = False
    ) -> Written:
        """With `support`, those files are taken to hold all that is needed."""
        moves = work.plan.moves
        code: list[tuple[Site, ltac2.Node]] = [(p.site, p.expression) for p in work.parts]
        code += [(site, b) for site, move in moves.items() for b in move.translation.bindings]
        bridged = self._bridged(work, [] if all_bridges else code)
        code += [(p.site, _AS_TERM) for p in work.parts if p.variables]
        code += [
            (site, n) for site, move in moves.items() for n in _around_functions(move, bridged)
        ]
        code += [(proof.statement, ltac2.UNIT) for proof in work.proofs]
        needs: dict[Document, dict[Helper, int]] = {}
        first: dict[Document, int] = {}
        prints = set()
        for (document, index), node in sorted(code, key=lambda pair: pair[0].sentence):
            first.setdefault(document, index)
            own = needs.setdefault(document, {})
            own.update({helper: index for helper in ltac2.helpers_in(node) if helper not in own})
            prints.update(
                [document]
                if any(part in _PRINTERS for part in node.walk() if type(part) is ltac2.Word)
                else []
            )
        exact = self._supports.support(needs)
        support = exact if support is None else support._replace(imports=exact.imports)
        edits: dict[Document, list[Edit]] = {d: [] for d in self._planner.documents}
        for site, move in moves.items():
            edits[site.document].append(_replacement(site, move, bridged))
        for tactic in (tactic for tactic in self._earlier if tactic not in bridged):
            edits[tactic.document].append(removal(*tactic.site))
        headers, with_proofs = {}, {proof.statement.document for proof in work.proofs}
        for document, index in first.items():
            header = headers[document] = Header(document, index, document in with_proofs)
            inline = {} if document in support.imports else needs[document]
            edits[document] += header.edits(
                support.imports.get(document, []), document in prints, inline
            )
            edits[document] += self.in_scripts(document, header, work)
        self._repair(edits, set(first))
        return Written({d: own for d, own in edits.items() if own}, support, bridged, headers)

    def in_scripts(self, document: Document, header: Header, work: Work) -> list[Edit]:
        """The edits of the proofs and commands of a file, those that stay included."""
        parts = {part.node: part for part in work.parts if part.site.document is document}
        follows_mode = self._planner.knowledge.target >= Since.COMMANDS_FOLLOW_PROOF_MODE
        edits = []
        for site in (Site(document, index) for index in range(len(document.spans))):
            if site.kind == commands.TACTIC:
                edits += (
                    [_in_place(parts[n], n) for n in tactics_in(site) if n in parts]
                    if parts
                    else []
                )
            elif site.kind in (commands.HINT, commands.COMMAND):
                is_ltac2 = follows_mode and header.is_ltac2_at(site.sentence)
                is_new = is_ltac2 and site.scope.proof_mode == "Classic"
                for node in tactics_in(site):
                    edits += self._in_command(site, node, parts.get(node), is_new)
        for proof in proofs_in(document):
            is_ltac2 = proof in work.proofs or proof.is_ltac2
            edits += _mode_of(proof, is_ltac2, header.is_ltac2_at(proof.statement.sentence))
        text = document.text
        return [
            edit._replace(
                text=edit.text.replace("\r\n", "\n").replace("\n", line_ending(text, edit.start))
            )
            for edit in edits
            if text[edit.start : edit.end].replace("\r\n", "\n") != edit.text
        ]

    def _in_command(
        self, site: Site, node: tree.Tactic, part: Part | None, reads_ltac2: bool
    ) -> Iterator[Edit]:
        """With `reads_ltac2`, Coq will now take the command's own tactic for Ltac2."""
        if isinstance(node, tree.Quotation):
            if part:
                yield from (
                    Edit(node.start, node.first_token.end, "ltac2"),
                    _in_place(part, node.body),
                )
            return
        code = self._planner.resolver.at(site).inside(node)
        if reads_ltac2 and any(o.variable and o.variable.token.start < 0 for o in code.occurrences):
            # Ltac2 would not see the variables of the hint's pattern.
            start, end, _, _ = site.document.spans[site.sentence]
            line = "\n" + indentation(site.document.text, start)
            yield Edit(start, start, MODE + line)
            yield Edit(end, end, line + MODE.replace("Classic", "Ltac2"))
            reads_ltac2 = False
        if part and part.variables:
            yield Edit(node.start, node.end, _with_variables(part))
        elif part:
            edit = _in_place(part, node)
            yield edit if reads_ltac2 else edit._replace(text=f"ltac2:({edit.text})")
        elif reads_ltac2 and isinstance(node, tree.Value) and node.first_token.text == "ltac2":
            yield Edit(node.start, node.end, node.text.partition("(")[2][:-1])
        elif reads_ltac2:
            yield from (Edit(node.start, node.start, "ltac1:("), Edit(node.end, node.end, ")"))

    def _repair(self, edits: dict[Document, list[Edit]], changed: set[Document]) -> None:
        """Keeps the meaning of the signs and module names that Ltac2 takes once it is loaded."""
        for document, own in edits.items():
            blanks = [Edit(at, at, " ") for at in sorted(self._planner.repairs[document])]
            repairs = blanks + self._modules[document]
            if repairs and (required := required_documents(document) & changed):
                first = -1 if required - {document} else min(edit.start for edit in own)
                own += [
                    repair
                    for repair in repairs
                    if repair.start > first
                    and not any(edit.start <= repair.start < edit.end for edit in own)
                ]


_AS_TERM = ltac2.Word("as_constr")
_PRINTERS = (ltac2.Word("printf"), ltac2.Word("fprintf"))


def _in_place(part: Part, node: tree.Tactic) -> Edit:
    tokens, text = list(node.tokens()), part.site.document.text
    printed = show_in_place(part.expression, tokens[1:], indentation(text, node.start))
    return Edit(node.start, node.end, respaced(printed, tokens, part.site.scope.grammar.symbols))


def _with_variables(part: Part) -> str:
    body = part.expression
    for name in reversed(part.variables.values()):
        body = ltac2.let(name, ltac2.Apply(_AS_TERM, (ltac2.Word(name),)), body)
    function = ltac2.Quoted("ltac2", tuple(part.variables.values()), (body,))
    margin = indentation(part.site.document.text, part.node.start)
    printed = show_in_place(function, list(part.node.tokens())[1:], margin)
    run = "run" + "'" * sum(name.startswith("run") for name in part.variables)
    passed = " ".join(f"constr:({name})" for name in part.variables)
    return f"let {run} := {printed} in {run} {passed}"


def _mode_of(proof: Proof, is_ltac2: bool, is_default_ltac2: bool) -> Iterator[Edit]:
    """A proof that is not in the default mode says so before its first step."""
    document, step = proof.statement.document, proof.steps[0]
    text, spans = document.text, document.spans
    before = range(proof.statement.sentence, step)
    marker = next((i for i in before if _MARKER.match(text, spans[i].start)), None)
    wanted = f'Proof Mode "{"Ltac2" if is_ltac2 else "Classic"}".'
    if marker is not None:
        if is_ltac2 and not proof.is_ltac2:
            yield (
                removal(document, marker) if is_default_ltac2 else Edit(*spans[marker][:2], wanted)
            )
    elif is_ltac2 != is_default_ltac2:
        end = spans[step - 1].end
        is_inline = (
            document.command(step - 1) == "Proof" or "\n" not in text[end : spans[step].start]
        )
        gap = " " if is_inline else "\n" + indentation(text, spans[step].start)
        yield Edit(end, end, gap + wanted)


def _around_functions(move: Move, bridged: set[Definition]) -> Iterator[ltac2.Node]:
    """The Ltac2 in its bridges and notations."""
    yield from (bridge.call for tactic, bridge in move.bridges.items() if tactic in bridged)
    yield from (s.syntax.meaning("") for s in move.signatures.values() if s.syntax)


def _replacement(site: Site, move: Move, bridged: set[Definition]) -> Edit:
    """The functions, their bridges, and last the notations, which hide the functions."""
    document, index = site
    text, span = document.text, document.spans[index]
    margin, tokens = indentation(text, span.start), list(document.sentence(index).tokens())
    first, *others = move.translation.bindings
    calls = ltac2.calls_in(first)
    own = (t for t in tokens if site.scope.tactic(t.text) in move.signatures)
    lead = "Local Ltac2" if has_local_attribute(site) else "Ltac2"
    rec = " rec" if others or any(token.start in calls for token in own) else ""
    bindings = [
        ltac2.Binding(ltac2.Word(lead + rec), first.name, first.parameters, first.body),
        *others,
    ]
    printed = show(bindings, tokens[1:], margin)
    pieces = [respaced(printed, tokens, site.scope.grammar.symbols, keeps_lines=True) + "."]
    for tactic, bridge in ((t, b) for t, b in move.bridges.items() if t in bridged):
        head = " ".join([*document.prefix(index), "Ltac", tactic.name, *bridge.parameters])
        if isinstance(tactic, Notation):
            assign = next(token for token in tokens if token.text == ":=")
            head = text[span.start : assign.start].rstrip().replace("\r\n", "\n")
        pieces.append(bridge.text(head, margin))
    for signature in move.signatures.values():
        pieces += (
            signature.syntax.declarations(signature.name, lead, margin) if signature.syntax else []
        )
    written = f"\n{margin}".join(pieces).replace("\n", line_ending(text, span.start))
    return Edit(span.start, span.end, written)
