"""Replaces calls of a tactic by its body."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from refactor.changes.expansion import Body, Expansion, can_rename, primed
from refactor.changes.new_names import require_own
from refactor.changes.refusal import Reason, Refusal, Why, refuse_if
from refactor.edits.changes import Edit, FileChange
from refactor.names.mentions import Reference
from refactor.names.references import ProjectResolver, location
from semantics import LtacError
from semantics.scope.document import Definition, Document, Ltac2Definition, Site
from semantics.scope.outline import BlockKind
from semantics.syntax import tree
from semantics.syntax.places import placed


def inline(
    resolver: ProjectResolver,
    tactics: Sequence[Definition],
    at: tuple[str, int] | None = None,
    verified: bool = False,
) -> list[FileChange]:
    """Every use, or those on one line of one file. The definition itself stays.

    Of a definition and notations that share its name, only the definition is inlined.
    `verified` says that Coq will compare the goals after each changed step of a proof.
    """
    for tactic in tactics:
        require_own(resolver, tactic)
        if isinstance(tactic, Ltac2Definition):
            raise Refusal(Why.NOT_LTAC1.of(tactic.site, tactic.name))
    tactics = [tactic for tactic in tactics if type(tactic) is Definition] or tactics
    bodies = {tactic: Body(resolver, tactic) for tactic in tactics}
    uses = resolver.uses(*tactics)
    refuse_if(_never(resolver, bodies, uses))
    uses = [use for use in uses if use.node is not None or use.doubt]
    if at is not None:
        uses = [use for use in uses if resolver.line_of(use) == at]
        if not uses:
            raise LtacError(f"{at[0]}:{at[1]}: `{tactics[0].name}` is not used on this line")
    by_site: dict[Site, list[Reference]] = {}
    for use in uses:
        by_site.setdefault(use.site, []).append(use)
    edits: dict[Document, list[Edit]] = {}
    reasons: list[Reason] = []
    for site, calls in by_site.items():
        try:
            edits.setdefault(site.document, []).extend(_sentence(resolver, bodies, calls, verified))
        except Refusal as refusal:
            reasons += refusal.reasons
    refuse_if(reasons)
    return resolver.file_changes(edits)


def _never(
    resolver: ProjectResolver, bodies: dict[Definition, Body], uses: list[Reference]
) -> Iterator[Reason]:
    for use in uses:
        if use.role == "redefinition":
            yield Why.REDEFINED.at(use.document, use.token.start, use.short_name)
        elif use.target and use.site == use.target.site:
            yield Why.RECURSIVE.at(use.document, use.token.start, use.short_name)
    for tactic in bodies:
        for variant in resolver.variants(tactic)[1:2]:
            yield Why.VARIANTS.of(tactic.site, tactic.name, location(variant))


def _is_out_of_reach(resolver: ProjectResolver, use: Reference, tactic: Definition) -> bool:
    """A functor's body is known through its instance. A module type's may be replaced."""
    around = use.site.scope.block.chain
    closed = {block.kind for block in tactic.site.scope.block.chain if block not in around}
    instance = resolver.denotations.instance_of(tactic, use.token.text, use.site)
    return BlockKind.SIGNATURE in closed or (BlockKind.FUNCTOR in closed and not instance)


def _sentence(
    resolver: ProjectResolver,
    bodies: dict[Definition, Body],
    calls: list[Reference],
    verified: bool,
) -> list[Edit]:
    site = calls[0].site
    code, sentence = resolver.at(site), site.document.sentence(site.sentence)
    places = dict(placed(sentence, site.scope.goal_selector))
    nodes: dict[tree.Node, Body] = {}
    for use in calls:
        here = (site.document, use.token.start)
        if use.doubt or use.others or use.target not in bodies:
            doubt = use.doubt or "several forms or variants fit it"
            raise Refusal(Why.POSSIBLE_USE.at(*here, doubt))
        if _is_out_of_reach(resolver, use, use.target):
            raise Refusal(Why.IN_FUNCTOR.at(*here, use.short_name))
        if sentence.opaque:
            raise Refusal(Why.MISREAD.at(*here, sentence.opaque))
        if use.node not in places:
            raise Refusal(Why.CALL_IN_LTAC2.at(*here))
        if any(node.end > use.node.start for node in nodes):
            raise Refusal(Why.NESTED_CALLS.at(*here))
        nodes[use.node] = bodies[use.target]
    seen = resolver.read_by_notations(code)
    taken = {token.text for token in sentence.tokens()} | seen | site.scope.grammar.keywords
    for body in nodes.values():
        taken |= {token.text for token in body.sentence.tokens()} | body.read_by_notations
    renamed: dict[int, str] = {}
    for node, body in nodes.items():
        for at, binder in resolver.variables_at(site, node):
            name = binder.token.text
            if name not in body.late or binder.token.start in renamed:
                continue
            if at != site or not can_rename(binder, code, site, seen):
                raise Refusal(Why.NAME_CAPTURED.at(site.document, node.start, name))
            taken.add(new := primed(name, taken))
            renamed |= {o.token.start: new for o in code.occurrences if o.binder == binder}
    edits = [
        Edit(token.start, token.end, renamed[token.start])
        for token in sentence.tokens()
        if token.start in renamed and not any(n.start <= token.start < n.end for n in nodes)
    ]
    for node, body in nodes.items():
        call = Expansion(body, site, node, places[node], renamed, verified)
        edits.append(Edit(node.start, node.end, call.text(taken)))
    return edits
