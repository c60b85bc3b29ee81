"""Clauses that never run: after a more general one, or against what they cannot match."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from rules.lints.lint import BUGS, Context, Finding, Lint, sentences
from rules.rewriting.finders import is_first_order
from rules.rewriting.holes import argument_end
from semantics.core.lowering import Lowering
from semantics.core.terms import Source
from semantics.errors import line_and_column
from semantics.names.occurrences import resolve
from semantics.scope.document import Document
from semantics.syntax import tree
from semantics.syntax.places import placed
from semantics.syntax.scoping import variable_names
from semantics.syntax.tokens import NAME

_Bindings = dict[str, list[str]]
_MOST_HYPOTHESES = 5
_MATCHES_NAME = re.compile(r"match\s+(?!goal\b)[\w']+\s+with")


def _texts(term: tree.Node) -> list[str]:
    words = [token.text for token in term.tokens()]
    return words[1:-1] if words[0] == "(" and argument_end(term.parts(), 0) == len(words) else words


def _covers_term(general: tree.Term, special: tree.Term, bound: _Bindings) -> bool:
    """Whether every term that the special pattern matches is matched by the general one."""

    def bind(name: str, words: list[str]) -> bool:
        return name not in bound or (bound[name] == words and "_" not in words)

    ours, theirs = _texts(general), _texts(special)
    if ours == ["_"] or (len(ours) == 2 and ours[0] == "?"):
        fits = ours == ["_"] or bind(ours[1], theirs)
        bound.setdefault(ours[-1], theirs)
        return fits
    if not (is_first_order(general) and is_first_order(special)):
        names = {name.text: ["?", name.text] for name in tree.pattern_variables(general)}
        fits = ours == theirs and all(bind(name, words) for name, words in names.items())
        bound.update(names)
        return fits
    items, position, index = special.parts(), 0, 0
    ours, theirs = ([token.text for token in term.tokens()] for term in (general, special))
    while index < len(ours) and position < len(theirs):
        if ours[index] in ("_", "?"):
            end = argument_end(items, position)
            name = ours[index + 1] if ours[index] == "?" and index + 1 < len(ours) else "_"
            if end is None or not (name == "_" or bind(name, theirs[position:end])):
                return False
            bound.setdefault(name, theirs[position:end])
            index, position = index + 1 + (name != "_"), end
        elif ours[index] == theirs[position]:
            index, position = index + 1, position + 1
        else:
            return False
    return index == len(ours) and position == len(theirs)


def _covers(general: tree.Node, special: tree.Node) -> bool:
    if isinstance(general, tree.Term):
        is_wildcard = general.text == "_"
        return is_wildcard or (
            isinstance(special, tree.Term) and _covers_term(general, special, {})
        )
    assert isinstance(general, tree.GoalPattern)
    if not isinstance(special, tree.GoalPattern):
        return not general.hypotheses and _covers(general.conclusion, special)
    hypotheses = special.hypotheses[:_MOST_HYPOTHESES]
    for chosen in itertools.permutations(hypotheses, len(general.hypotheses)):
        bound: _Bindings = {}
        pairs = list(zip(general.hypotheses, chosen, strict=True))
        if all(
            one.operator.text == other.operator.text
            and _covers_term(one.pattern, other.pattern, bound)
            for one, other in pairs
        ) and _covers_term(general.conclusion, special.conclusion, bound):
            return True
    return False


def _unreachable(document: Document, context: Context) -> Iterator[Finding]:
    for index, sentence in sentences(document, "match", lambda text: text.count("=>") > 1):
        scope = document.spans[index].scope
        lowering = Lowering(scope, Source(document.name, document.text))
        for node, place in placed(sentence, scope.goal_selector):
            if not isinstance(node, tree.Match) or node.keyword.text == "multimatch":
                continue
            committing: dict[tree.Clause, set[str]] = {}
            for clause in node.clauses:
                names = {token.text for token in clause.pattern.tokens() if token.kind == NAME}
                general = (earlier for earlier, needed in committing.items() if needed <= names)
                cover = next((c for c in general if _covers(c.pattern, clause.pattern)), None)
                if cover:
                    line = line_and_column(document.text, cover.pattern.start)[0]
                    message = (
                        f"this is never reached: the clause on line {line} matches all that it does"
                    )
                    yield Finding.at(clause.pattern, message, "put it first, or remove it")
                elif clause is not node.clauses[-1] and (
                    node.keyword.text == "lazymatch"
                    or _escapes(clause)
                    or context.inference.effects(
                        lowering.clause(clause, place.bound).body
                    ).never_fails
                ):
                    committing[clause] = names - variable_names(clause.pattern) - {"_"}


def _escapes(clause: tree.Clause) -> bool:
    body = clause.body and tree.unwrap(clause.body)
    level = body.level.text if isinstance(body, tree.Fail) and body.level else ""
    return level.isdecimal() and level.strip("0") != ""


def _against_a_name(document: Document, _context: Context) -> Iterator[Finding]:
    for index, sentence in sentences(document, "goal", _MATCHES_NAME.search):
        named = {node.name for node in sentence.walk() if isinstance(node, tree.Hypothesis)}
        found = resolve(sentence, document.spans[index].scope).occurrences
        hypotheses = {
            o.node for o in found if o.is_bare and o.variable and o.variable.token in named
        }
        for node in (node for node in sentence.walk() if isinstance(node, tree.Match)):
            for clause in node.clauses if node.subject in hypotheses else ():
                words = [word for word in _texts(clause.pattern) if word not in ("?", "@")]
                if len(words) > 1 and {"context", ":", "%", "@?"}.isdisjoint(words):
                    name = node.subject.text
                    message = f"`{name}` is the name of a hypothesis, so this never matches it"
                    yield Finding.at(clause.pattern, message, f"match `type of {name}` instead")


LINTS = (
    Lint(
        "match-on-hypothesis",
        (BUGS,),
        "`match H with` sees the name `H`, and not the statement of that hypothesis.",
        "Ltac go := match goal with H : _ |- _ => match H with _ /\\ _ => destruct H end end.",
        "Ltac go := match goal with H : _ /\\ _ |- _ => destruct H end.",
        _against_a_name,
    ),
    Lint(
        "unreachable-clause",
        (BUGS,),
        "An earlier clause matches all that this one does, and the match never goes on from there.",
        "Ltac go := lazymatch goal with |- _ = _ => auto | |- 0 = ?n => subst n end.",
        "Ltac go := lazymatch goal with |- 0 = ?n => subst n | |- _ = _ => auto end.",
        _unreachable,
    ),
)
