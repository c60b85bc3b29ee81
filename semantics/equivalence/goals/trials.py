"""Gives the free names of a question their places in each goal."""

from __future__ import annotations

import itertools
import random
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from semantics.equivalence.goals import suggested
from semantics.equivalence.goals.goal import Entry, Goal, corpus, unmarked
from semantics.names.occurrences import Binding, Occurrence, Resolution
from semantics.names.resolver import Resolver
from semantics.scope.document import Site
from semantics.syntax import tree
from semantics.syntax.tokens import NAME, NUMBER
from semantics.tactics.entry import Builtin, Role, Trait
from semantics.tactics.table import words_in

_LOOKED_UP = frozenset(
    {
        Role.TERM,
        Role.SUBJECT,
        Role.HYPOTHESIS,
        Role.NAME,
        Role.REFERENCE,
        Role.ARGUMENT,
        Role.LATE,
        Role.UNKNOWN,
    }
)
_BEHAVIOURS = ("idtac", "fail", "split", "intro", "fail 1", "auto", "idtac + exfalso", "fail 2")
_LIKE_HYPOTHESIS = re.compile(r"I?H|[EGh]\d*'*$|Eq|eq|.*[Ll]em")
_MOST_SAMPLED, _MOST_WITH_TERMS = 700, 60
_MOST_PLACINGS, _MOST_MIXED, _MOST_GLOBALS = 6, 600, 10


class Trial(NamedTuple):
    goal: Goal
    behaviours: tuple[str, ...]
    """One for each unknown tactic."""
    terms: tuple[tuple[str, str], ...] = ()
    """The free names that stand for a term, each with that term."""


class _Use(NamedTuple):
    """What a free name seems to be."""

    name: str
    is_rewritten: bool
    is_applied: bool
    is_unfolded: bool

    @property
    def is_proof(self) -> bool:
        return self.is_rewritten or _LIKE_HYPOTHESIS.match(self.name) is not None

    def fits(self, entry: Entry) -> bool:
        if self.is_unfolded or entry.is_definition:
            return entry.is_definition and not self.is_proof
        if self.is_rewritten:
            return entry.is_hypothesis and bool(re.search(r" = |<->", entry.text))
        is_function = bool(re.search(r"->|forall|~", entry.text))
        if self.is_proof or entry.is_hypothesis:
            is_long = len(self.name) > 2
            return (
                entry.is_hypothesis
                and (self.is_proof or is_long)
                and is_function >= self.is_applied
            )
        return is_function == self.is_applied and self.name[0].isupper() == entry.text.endswith(
            "Prop"
        )

    @property
    def default(self) -> Entry:
        """For a goal that has nothing which fits."""
        if self.is_unfolded:
            return Entry(f"own_{self.name}", "0", is_definition=True)
        if self.is_proof:
            text = (
                "0 = 0"
                if self.is_rewritten
                else "forall x : nat, True"
                if self.is_applied
                else "True"
            )
            return Entry(f"own_{self.name}", text, is_hypothesis=True)
        result = "Prop" if self.name[0].isupper() else "nat"
        return Entry(f"own_{self.name}", f"nat -> {result}" if self.is_applied else result)


class Trials:
    def __init__(
        self,
        resolver: Resolver,
        site: Site,
        sides: Sequence[tree.Node],
        unknowns: Sequence[str],
        callees: Iterable[tuple[Resolver, Site]] = (),
    ) -> None:
        """`callees` are the sentences that the sides reach."""
        self._resolver, self._site, self.unknowns = resolver, site, unknowns
        self._codes = [resolver.resolve(side, site) for side in sides]
        self._callees = list(callees)
        self._trees = [*sides, *(at.document.sentence(at.sentence) for _, at in self._callees)]

    def _is_free(self, found: Occurrence) -> bool:
        name, scope = found.token.text, self._site.scope
        is_bound = found.binder and found.binder.kind != Binding.INTRODUCED
        is_tactic = found.role == Role.ARGUMENT and (scope.defines(name) or scope.is_built_in(name))
        if (
            is_bound
            or is_tactic
            or "." in name
            or name in self.unknowns
            or found.role not in _LOOKED_UP
        ):
            return False
        return self._resolver.globals.find(name, self._site) is None

    @cached_property
    def free_names(self) -> list[str]:
        """The names that a definition of either side must take as parameters."""
        found = (one for code in self._codes for one in code.occurrences if self._is_free(one))
        return list(dict.fromkeys(one.token.text for one in found))

    @cached_property
    def _uses(self) -> list[_Use]:
        """Of the free names, those that the goal must have."""
        uses = []
        for name in self.free_names:
            own = [
                (code, one)
                for code in self._codes
                for one in code.occurrences
                if one.token.text == name
            ]
            firsts = [
                next((one for other, one in own if other is code), None) for code in self._codes
            ]
            if not all(first is None or first.role == Role.NEW for first in firsts):
                traits = zip(*itertools.starmap(_usage, own), strict=True)
                uses.append(_Use(name, *map(any, traits)))
        return uses

    def passed(self, name: str) -> str:
        """As a proof passes it: a hypothesis is a term to a call, and a name to a built-in."""
        own = [
            (code, one)
            for code in self._codes
            for one in code.occurrences
            if one.token.text == name
        ]
        readings = (code.reading_of(one) for code, one in own)
        is_cleared = any(reading and reading.has(Trait.IGNORES_MISSING) for reading in readings)
        is_argument = any(one.role == Role.ARGUMENT for _, one in own)
        is_term = is_argument and not is_cleared and name in (use.name for use in self._uses)
        return f"{'constr' if is_term else 'ident'}:({name})"

    def _placings(self, goal: Goal) -> Iterator[Goal]:
        choices = [[e for e in goal.context if use.fits(e)] for use in self._uses]
        distinct = [
            c for c in itertools.islice(itertools.product(*choices), 64) if len(set(c)) == len(c)
        ]
        if not distinct:
            chosen: list[Entry] = []
            for use, fitting in zip(self._uses, choices, strict=True):
                chosen.append(next((e for e in fitting if e not in chosen), use.default))
            goal = goal._replace(
                context=(*(e for e in chosen if e not in goal.context), *goal.context)
            )
            distinct = [tuple(chosen)]
        for placing in distinct[:_MOST_PLACINGS]:
            names = {entry.name: use.name for entry, use in zip(placing, self._uses, strict=True)}
            yield goal.renamed(names, self._words)

    @cached_property
    def _words(self) -> set[str]:
        """The names that a goal must not take by chance."""
        codes = [*self._codes, *(resolver.at(site) for resolver, site in self._callees)]
        return {one.token.text for code in codes for one in code.occurrences if not one.variable}

    def _globals(self) -> list[str]:
        """Those that the tactics mention, and the last few that are declared before them."""
        names, site = self._resolver.globals, self._site
        mentioned = (name for name in sorted(self._words) if names.find(name, site))
        last = (
            self._resolver.loaded[-1:]
            if site.document not in self._resolver.loaded
            else [site.document]
        )
        declared = (
            name for document in last for name in reversed(names.declarations.in_document(document))
        )
        visible = itertools.islice(
            (name for name in declared if names.find(name, site)), _MOST_GLOBALS
        )
        return list(dict.fromkeys([*itertools.islice(mentioned, _MOST_GLOBALS), *visible]))

    @cached_property
    def _patterns(self) -> list[tree.Node]:
        """A clause that only one side has may well tell them apart, so it comes first."""
        nodes = (node for root in self._trees for node in root.walk())
        words = {n: tuple(t.text for t in n.tokens()) for n in nodes if isinstance(n, tree.Clause)}
        counts = Counter(words.values())
        return [clause.pattern for clause in sorted(words, key=lambda one: counts[words[one]] > 1)]

    def _with_terms(self, seed: int) -> Iterator[Trial]:
        """A tactic that matches on its arguments needs arguments that fit its patterns."""
        patterns = [one for one in self._patterns if isinstance(one, tree.Term)]
        names, generator = [use.name for use in self._uses if not use.is_proof], random.Random(seed)
        choices = [{name: pattern} for pattern in patterns for name in names][:_MOST_WITH_TERMS]
        for _ in range(_MOST_WITH_TERMS if patterns and names[1:] else 0):
            choices.append({name: generator.choice(patterns) for name in names})
        for chosen in choices:
            for whole in suggested.with_terms(list(chosen.values())):
                for goal in itertools.islice(self._placings(whole), 1):
                    terms = tuple(zip(chosen, map(unmarked, goal.conclusions[1:]), strict=True))
                    alone = goal._replace(conclusions=goal.conclusions[:1])
                    yield Trial(alone, _BEHAVIOURS[:1] * len(self.unknowns), terms)

    def _goals(self, seed: int) -> Iterator[Goal]:
        yield from suggested.for_patterns(self._patterns)
        yield from corpus()
        yield from suggested.for_globals(self._globals())
        generator = random.Random(seed)
        with_hypotheses = [goal for goal in corpus() if goal.hypotheses]
        for _ in range(_MOST_MIXED):
            one, other = generator.sample(with_hypotheses, 2)
            more = other.renamed({e.name: f"{e.name}1" for e in other.hypotheses}).hypotheses[
                : generator.randrange(2)
            ]
            last = generator.choice(
                [
                    g
                    for g in corpus()
                    if not g.opening and not any(e.is_definition for e in g.context)
                ]
            )
            yield Goal.of([*one.hypotheses, *more], last.conclusions)

    def every(self, seed: int = 0) -> Iterator[Trial]:
        """Those that are likely to be small and to matter come first."""
        yield from self._with_terms(seed)
        generator, seen = random.Random(seed), set[Goal]()
        combinations = list(
            itertools.islice(itertools.product(_BEHAVIOURS, repeat=len(self.unknowns)), 512)
        )
        for goal in (placed for one in self._goals(seed) for placed in self._placings(one)):
            if goal not in seen:
                seen.add(goal)
                count = len(_BEHAVIOURS) ** 2 if len(seen) < 12 else 4
                chosen = sorted(
                    generator.sample(range(len(combinations)), min(count, len(combinations)))
                )
                yield from (Trial(goal, combinations[index]) for index in chosen)

    def sample(self, seed: int) -> list[Trial]:
        """Every trial on several goals, and a share of the others."""
        trials = list(itertools.islice(self.every(seed), _MOST_SAMPLED))
        return [one for index, one in enumerate(trials) if index % 6 == 0 or not one.goal.is_single]

    def smaller(self, trial: Trial) -> list[Trial]:
        """The trial with fewer hypotheses or a simpler conclusion, the smallest first."""
        goal, needed = trial.goal, set(self.free_names)
        optional = [entry for entry in goal.hypotheses if entry.name not in needed][:4]
        found = []
        for count in range(len(optional), 0, -1):
            for dropped in itertools.combinations(optional, count):
                less = goal._replace(context=tuple(e for e in goal.context if e not in dropped))
                kept = (
                    e
                    for e in less.context
                    if e.is_hypothesis or e.name in needed or less.mentions(e.name)
                )
                found.append(trial._replace(goal=less._replace(context=tuple(kept))))
        return found


def _usage(code: Resolution, found: Occurrence) -> tuple[bool, bool, bool]:
    reading = code.reading_of(found)
    grammar = (
        words_in(reading.form.arguments)
        if reading and isinstance(reading.form, Builtin)
        else frozenset()
    )
    words = (
        next((list(a.words) for a in reading.arguments if found.token in a.words), [])
        if reading
        else []
    )
    tokens = [word for word in words if not isinstance(word, tree.Node)]
    index = tokens.index(found.token) if found.token in tokens else len(tokens)
    is_head = index == 0 or (
        index < len(tokens)
        and tokens[index - 1].kind not in (NAME, NUMBER)
        and tokens[index - 1].text != ")"
    )
    is_applied = is_head and any(
        t.kind in (NAME, NUMBER) or t.text == "(" for t in tokens[index + 1 : index + 2]
    )
    is_rule = (
        found.role == Role.TERM
        and is_head
        and index < 2
        and not grammar.isdisjoint(("<rewrite>", "<rules>"))
    )
    before = [token.text for token in found.node.tokens() if token.start < found.token.start]
    is_unfolded = found.role == Role.REFERENCE or (
        "<rules>" in grammar and before[-1:] in (["/"], ["-/"])
    )
    return is_rule and not is_unfolded, is_applied, is_unfolded
