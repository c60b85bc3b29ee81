"""The goals that a question suggests: those that fit its patterns, and those about its globals."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from semantics.equivalence.goals.goal import Entry, Goal
from semantics.syntax import tree
from semantics.syntax.tokens import NAME, Token

_CONNECTIVES = frozenset({"/\\", "\\/", "->", "<->", "~", "∧", "∨", "→", "↔", "¬"})
_AROUND_PROPOSITIONS = _CONNECTIVES | {"", "(", ")", ","}
_TYPINGS = (("", ""), ("nat", "nat"), ("nat", ""), ("list nat", "list nat"), ("", "nat"))
"""The type of a pattern's first variable and that of the others. Coq rejects what does not fit."""
_MOST_CLAUSES = 12


class _Instance(NamedTuple):
    """A pattern with a variable for each hole."""

    variables: dict[str, str]
    hypotheses: list[str]
    conclusion: str | None


def _with_real_matches(tokens: Sequence[Token]) -> list[Token]:
    """In a pattern `match x with _ => _ end` stands for any `match`, but as a term it is none."""
    found: list[Token] = []
    for token in tokens:
        found.append(token)
        texts = [one.text for one in found]
        if texts[-5:] == ["with", "_", "=>", "_", "end"] and "match" in texts:
            start = len(texts) - 1 - texts[::-1].index("match")
            opening, closing = (
                [Token(w, " ") for w in text.split()] for text in ("( if", "then _ else _ )")
            )
            found[start:] = [*opening, *found[start + 1 : -5], *closing]
    return found


def _term(tokens: Sequence[Token], variables: dict[str, str], tag: str) -> str | None:
    """Adds its holes to the variables, each with its type if the words around it tell that."""
    tokens = _with_real_matches(tokens)
    texts = [token.text for token in tokens]
    if texts == ["_"]:
        return None
    if texts[0] == "context":
        inner = _term(tokens[texts.index("[") + 1 : -1], variables, tag) or "0"
        variables[f"Holds{tag}"] = "_ -> Prop"
        return f"$Holds{tag} ({inner})"
    pieces: list[str] = []
    for index, token in enumerate(tokens):
        is_named = index > 0 and texts[index - 1] in ("?", "@?") and token.kind == NAME
        if token.text in ("?", "@?"):
            continue
        before = ["", "", *texts][index + 1 - is_named]
        after = [*texts, ""][index + 1]
        if not is_named and (
            token.text != "_" or before in ("forall", "exists", "fun", "∀", "∃", "with")
        ):
            pieces.append(
                token.text
                if token.leading == ""
                and before not in ("?", "(")
                and pieces
                and token.text[0] in ".%"
                else f" {token.text}"
            )
            continue
        name = f"{token.text if is_named else f'x{len(variables)}'}{tag}".replace("'", "_")
        is_proposition = {before, after} <= _AROUND_PROPOSITIONS and bool(
            {before, after} & _CONNECTIVES or before + after in ("", ",")
        )
        variables.setdefault(name, "Prop" if is_proposition else "bool" if before == "if" else "")
        pieces.append(f" ${name}")
    return "".join(pieces).strip().replace("( ", "(").replace(" )", ")")


def _instance(pattern: tree.Node, tag: str = "") -> _Instance:
    variables: dict[str, str] = {}
    if isinstance(pattern, tree.GoalPattern):
        given = (
            _term(list(one.pattern.tokens()), variables, tag)
            for one in pattern.hypotheses
            if one.operator.text == ":"
        )
        hypotheses = [text or "$C" for text in given]
        return _Instance(
            variables, hypotheses, _term(list(pattern.conclusion.tokens()), variables, tag)
        )
    return _Instance(variables, [], _term(list(pattern.tokens()), variables, tag))


def _numbered(kinds: dict[str, str]) -> dict[str, str]:
    stems = {"Prop": "A", "bool": "b", "_ -> Prop": "Holds"}
    return {name: f"{stems.get(kind, 'x')}{i}" for i, (name, kind) in enumerate(kinds.items(), 1)}


def _goals(instances: Sequence[_Instance]) -> Iterator[Goal]:
    variables = {name: kind for one in instances for name, kind in one.variables.items()}
    given = [text for one in instances for text in one.hypotheses]
    hypotheses = [Entry(f"H{i}", text, True) for i, text in enumerate(given)]
    conclusions = [one.conclusion for one in instances if one.conclusion]
    untyped = [name for name, kind in variables.items() if not kind]
    for first, other in _TYPINGS if untyped else _TYPINGS[:1]:
        kinds = variables | dict.fromkeys(untyped, other) | dict.fromkeys(untyped[:1], first)
        entries = [*itertools.starmap(Entry, kinds.items()), *hypotheses]
        about = [
            f"${n}" if kinds[n] == "Prop" else f"$P ${n}"
            for n in kinds
            if kinds[n] in ("Prop", "nat")
        ]
        for conclusion in conclusions or ["$D", *about[:3], *given[:1]]:
            goal = Goal.of(entries, [conclusion]).renamed(_numbered(kinds))
            yield goal
            yield from [goal._replace(is_loose=True)] * (bool(untyped) and not first + other)


def for_patterns(patterns: Sequence[tree.Node]) -> Iterator[Goal]:
    """Each pattern alone, and then each two together. That of a term may fit a hypothesis too."""

    def readings(pattern: tree.Node, tag: str = "") -> list[_Instance]:
        one = _instance(pattern, tag)
        if isinstance(pattern, tree.GoalPattern) or one.conclusion is None:
            return [one]
        return [one, _Instance(one.variables, [one.conclusion], None)]

    distinct = list({" ".join(t.text for t in p.tokens()): p for p in patterns}.values())
    for pattern in distinct:
        for one in readings(pattern):
            yield from _goals([one])
    for first, second in itertools.product(distinct[:_MOST_CLAUSES], repeat=2):
        for one, other in itertools.product(readings(first), readings(second, "_")):
            if one.hypotheses or other.hypotheses:
                yield from _goals([one, other])


def with_terms(patterns: Sequence[tree.Node]) -> Iterator[Goal]:
    """Goals about an instance of each pattern. Those instances follow as further conclusions."""
    instances = [_instance(pattern, "_" * number) for number, pattern in enumerate(patterns)]
    terms = [one.conclusion or "0" for one in instances]
    variables = {name: kind for one in instances for name, kind in one.variables.items()}
    holds = [f"Holds{'_' * number}t" for number in range(len(terms))]
    about = " /\\ ".join(f"${name} ({term})" for name, term in zip(holds, terms, strict=True))
    for kind in ("", "nat", "Prop") if "" in variables.values() else ("",):
        kinds = {name: own or kind for name, own in variables.items()} | dict.fromkeys(
            holds, "_ -> Prop"
        )
        entries = list(itertools.starmap(Entry, kinds.items()))
        yield Goal.of(entries, [about, *terms]).renamed(_numbered(kinds))


def for_globals(names: Sequence[str]) -> Iterator[Goal]:
    """The statement of each lemma, and each constant at some arguments. Most do not type."""
    arguments = (
        "",
        "$n",
        "0",
        "2",
        "(S $n)",
        "(S (S $n))",
        "$n $m",
        "$A",
        "$A $B",
        "$l",
        "(cons $n $l)",
        "$u",
    )
    for name in names:
        statement = f"ltac:(let t := type of @{name} in exact t)"
        yield Goal.of([], [statement])
        for term in (f"{name} {argument}".strip() for argument in arguments):
            yield Goal.of([], [term])
            yield Goal.of([Entry("H", term, True)], ["$A"])
            yield Goal.of([Entry("Holds", "_ -> Prop")], [f"$Holds ({term})"])
            yield Goal.of([Entry("H", f"$P ({term})", True)], [f"{term} = $k"])
