"""A goal as text, in which `$x` marks each name that can be changed, and the bundled corpus."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Iterable, Mapping
from importlib import resources
from typing import NamedTuple

_TYPES = {
    name: kind
    for names, kind in {
        "A B C D": "Prop",
        "n m k": "nat",
        "u v": "bool",
        "l r": "list nat",
        "o": "option nat",
        "p": "prod nat nat",
        "w": "comparison",
        "z": "Z",
        "f g": "nat -> nat",
        "P Q": "nat -> Prop",
        "R": "nat -> nat -> Prop",
    }.items()
    for name in names.split()
}
_MARKED = re.compile(r"\$(\w+)")
EXISTENTIAL = "?e"


def unmarked(text: str) -> str:
    return _MARKED.sub(r"\1", text)


class Entry(NamedTuple):
    """A line of the context."""

    name: str
    text: str
    """Its type or its body. Coq infers a type that is empty."""
    is_hypothesis: bool = False
    is_definition: bool = False

    @property
    def binder(self) -> str:
        sign = ":=" if self.is_definition else ":"
        return f"({self.name} {sign} {self.text})" if self.text else self.name


class Goal(NamedTuple):
    context: tuple[Entry, ...]
    conclusions: tuple[str, ...]
    opening: str = ""
    """A tactic that makes several goals out of the one conclusion."""
    is_loose: bool = False
    """Whether Coq may leave parts of it, such as the type of a variable, undetermined."""

    @classmethod
    def of(cls, given: Iterable[Entry], conclusions: Iterable[str]) -> Goal:
        """With the corpus's variables that it mentions declared first."""
        entries, goals = tuple(given), tuple(conclusions)
        used = set(_MARKED.findall(" ".join([*(entry.text for entry in entries), *goals])))
        used -= {entry.name for entry in entries}
        return cls((*(Entry(n, kind) for n, kind in _TYPES.items() if n in used), *entries), goals)

    @property
    def hypotheses(self) -> list[Entry]:
        return [entry for entry in self.context if entry.is_hypothesis or entry.is_definition]

    def mentions(self, name: str) -> bool:
        texts = (*(entry.text for entry in self.context), *self.conclusions)
        return any(name in _MARKED.findall(text) for text in texts)

    def renamed(self, chosen: Mapping[str, str], taken: Collection[str] = ()) -> Goal:
        """The other names stay, but for digits that keep them apart from the `taken` ones."""
        names = dict(chosen)
        for entry in (entry for entry in self.context if entry.name not in chosen):
            name = entry.name
            while name in taken or name in names.values():
                name += "0"
            names[entry.name] = name

        def text(old: str) -> str:
            return _MARKED.sub(lambda found: f"${names.get(found[1], found[1])}", old)

        context = (one._replace(name=names[one.name], text=text(one.text)) for one in self.context)
        return self._replace(context=tuple(context), conclusions=tuple(map(text, self.conclusions)))

    @property
    def is_single(self) -> bool:
        return len(self.conclusions) == 1 and not self.opening

    @property
    def start(self) -> list[str]:
        """The sentences that open its proof, before `run`."""
        names = " ".join(entry.name for entry in self.context)
        if self.is_loose:
            opened = ["Goal True.", "Proof.", f"eassert ({self.statement}); [ | shelve ]."]
        else:
            opened = [f"Goal {self.statement}.", "Proof."]
        return opened + [f"intros {names}."] * bool(names)

    @property
    def has_existential(self) -> bool:
        return any(EXISTENTIAL in text for text in self.conclusions)

    @property
    def statement(self) -> str:
        """A further goal, which the tactics do not get, shows what they choose for `?e`."""
        goals = [*self.conclusions, *["inhabited (?e = ?e)"] * self.has_existential]
        text = " /\\ ".join(f"({goal})" for goal in goals) if len(goals) > 1 else goals[0]
        if self.has_existential:
            text = f"exists chosen : nat, {text.replace(EXISTENTIAL, 'chosen')}"
        binders = " ".join(entry.binder for entry in self.context)
        return unmarked(f"forall {binders}, {text}" if binders else text)

    def run(self, tactic: str) -> str:
        """What makes the goals out of the one that `start` leaves, and runs the tactic."""
        if self.opening:
            return f"{self.opening}; ({tactic})"
        count = len(self.conclusions)
        holes = functools.reduce(
            lambda rest, _: f"(conj _ {rest})", range(count - 1 + self.has_existential), "_"
        )
        if self.has_existential:
            return f"eexists; refine {holes}; only 1-{count}: ({tactic})"
        return f"refine {holes}; ({tactic})" if count > 1 else tactic


def _read(line: str) -> Goal:
    line, _, opening = line.partition(" >> ")
    given, _, wanted = line.partition("|-")
    pieces = [piece.strip().split(" ", 2) for piece in given.split(";") if piece.strip()]
    names = "|".join([*_TYPES, *(piece[0] for piece in pieces)])

    def marked(text: str) -> str:
        return re.sub(rf"\b({names})\b", r"$\1", text.strip())

    entries = (Entry(name, marked(text), sign == ":", sign == ":=") for name, sign, text in pieces)
    return Goal.of(entries, map(marked, wanted.split(";;")))._replace(opening=opening)


@functools.cache
def corpus() -> list[Goal]:
    lines = resources.files(__package__).joinpath("corpus.txt").read_text("utf-8").splitlines()
    return [_read(line) for line in lines if line and not line.startswith("#")]
