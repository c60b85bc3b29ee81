"""Gives each argument of an atomic tactic its role, by the table or by its `Tactic Notation`."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from semantics.syntax import brackets, tree
from semantics.syntax.cursor import RESERVED
from semantics.syntax.notations import WORD, Grammar, Item, Production
from semantics.syntax.prelude import PRELUDE
from semantics.syntax.tokens import NAME, NUMBER, STRING, SYMBOL, Token
from semantics.tactics import table
from semantics.tactics.entry import MARKS, Builtin, Group, Role, Trait, compiled
from semantics.versions import LTAC2_NOTATIONS_SINCE, NEVER, OLDEST, Version

Leaf = tree.Atom | tree.Call | tree.Name | tree.Value | tree.Term
Word = Token | tree.Node

ONE_TERM = (Role.TERM, Role.TYPE, Role.SUBJECT, Role.SHAPE, Role.VIEW)
ANY_TERM = (Role.LTERM, Role.LTYPE, Role.LATE)
TERMS = frozenset(ONE_TERM + ANY_TERM)

_LITERALS = {Role.DIGITS: NUMBER, Role.STRING: STRING}
_AFTER_TERMS = frozenset("as at by in using with , => := : |-".split())
_ENTRIES = {
    "ident": "<new>",
    "preident": "<database>",
    "hyp": "<hypothesis>",
    "var": "<hypothesis>",
    "quantified_hypothesis": "<quantified>",
    "reference": "<reference>",
    "smart_global": "<global>",
    "lconstr": "<lterm>",
    "constr_with_bindings": "<bound>",
    "bindings": "<bindings>",
    "string": "<string>",
    "clause": "[ <clause> ]",
    **dict.fromkeys(("constr", "uconstr", "open_constr"), "<term>"),
    **dict.fromkeys(("simple_intropattern", "intropattern"), "<pattern>"),
    **dict.fromkeys("nat natural int integer nat_or_var int_or_var".split(), "[ - ] <number>"),
    **dict.fromkeys(
        (f"{name}{level}" for name in ("tactic", "ltac") for level in ("", *"012345")), "<tactic>"
    ),
}
"""The grammar of each kind of argument that a `Tactic Notation` can take."""
QUOTATIONS = {
    **{entry: entry for entry in ("constr", "open_constr", "uconstr", "ident", "reference")},
    **dict.fromkeys(("simple_intropattern", "intropattern"), "ipattern"),
    **dict.fromkeys(("integer", "int", "nat", "natural", "int_or_var", "nat_or_var"), "integer"),
    "lconstr": "constr",
}
"""The `kind:(…)` that gives the value which Coq passes for each kind of argument."""


class Argument(NamedTuple):
    role: Role
    words: Sequence[Word]
    parameter: str = ""
    """The parameter of the `Tactic Notation` that takes it."""
    in_pattern: bool = False

    @property
    def name(self) -> Token | None:
        """Its one word, if that is an identifier."""
        word = self.words[0]
        is_name = isinstance(word, Token) and word.kind == NAME and word.text != "_"
        return word if is_name and isinstance(word, Token) and len(self.words) == 1 else None


class Reading(NamedTuple):
    form: Builtin | Production
    head: Sequence[Word]
    arguments: Sequence[Argument]
    since: Version = NEVER
    """The first version whose Ltac2 has the same tactic."""

    def has(self, trait: Trait) -> bool:
        return isinstance(self.form, Builtin) and self.form.has(trait)

    @property
    def pattern_signs(self) -> set[str]:
        """Those of its intro patterns."""
        return {a.words[0].text for a in self.arguments if a.in_pattern and a.role == Role.WORD}

    @property
    def new_names(self) -> list[Token]:
        return [a.name for a in self.arguments if a.role == Role.NEW and a.name]

    @property
    def keeps_goal(self) -> bool:
        return self.has(Trait.KEEPS_GOAL) and self.pattern_signs <= {"_", "?", "*"}

    @property
    def only_introduces(self) -> bool:
        return self.has(Trait.NAMEABLE) and self.has(Trait.GOAL_LOCAL) and self.keeps_goal

    @property
    def invents_names(self) -> bool:
        """Whether it may add a hypothesis under a name of Coq's choosing."""
        is_unnamed = self.has(Trait.NAMEABLE) and not self.new_names
        return self.has(Trait.INVENTS) or is_unnamed or not self.pattern_signs <= {"_", "->", "<-"}

    @property
    def needs_global_reference(self) -> bool:
        """`firstorder using` takes a hypothesis that a variable holds as a term, not as a name."""
        return self.has(Trait.SEARCHES_ALL) and any(
            a.role == Role.REFERENCE for a in self.arguments
        )

    @property
    def may_clear(self) -> bool:
        substitutes = not self.pattern_signs.isdisjoint(("->", "<-", "=", "[="))
        words = {one.words[0].text for one in self.arguments if one.role == Role.WORD}
        # `>H` clears the lemma, and `apply … in H as p` replaces `H`.
        consumes = ">" in words or (self.has(Trait.DECLARES) and {"in", "as"} <= words)
        is_unknown = isinstance(self.form, Production)
        return is_unknown or self.has(Trait.CLEARS) or substitutes or consumes


def words_of(leaf: Leaf) -> list[Word]:
    """Its tokens, with the tactics and holes inside it left whole."""
    return [
        word
        for part in leaf.parts()
        for word in (part.parts() if isinstance(part, tree.Name | tree.Value) else [part])
    ]


def bare_name(argument: tree.Node) -> Token | None:
    """The name that an argument of a call consists of. Parentheses make no difference to Coq."""
    if isinstance(argument, tree.Name):
        return argument.name
    words = argument.items if isinstance(argument, tree.Value) else ()
    while len(words) > 2 and (words[0].text, words[-1].text) == ("(", ")"):
        words = words[1:-1]
        if name := Argument(Role.TERM, words).name:
            return name
    return None


def term_end(words: Sequence[Word], start: int, closing: dict[int, int]) -> int | None:
    """The end of the one name, number or bracket at `start`, with the signs that belong to it."""

    def sign(index: int) -> str:
        word = words[index] if index < len(words) else None
        return word.text if isinstance(word, Token) and word.kind == SYMBOL else ""

    def is_glued(index: int) -> bool:
        return index < len(words) and isinstance(word := words[index], Token) and not word.leading

    index = start + 1 if sign(start) in ("?", "@", "@?") else start
    first = words[index] if index < len(words) else None
    if isinstance(first, Token):
        is_constant = not first.text.isascii() or sign(index)[:1] in ("", "(", "[", "{")
        if index not in closing and (first.text in RESERVED or not is_constant):
            return None
    elif not isinstance(first, tree.Quotation | tree.TermHole):
        return None
    end = closing.get(index, index) + 1
    while sign(end) == "%" or (is_glued(end) and sign(end).startswith((".", "%", "^", "@{"))):
        takes_next = sign(end) in ("%", ".") and end + 1 < len(words)
        end = end + 2 if takes_next else closing.get(end, end) + 1
    return end


def runs(
    words: Sequence[Word], index: int, closing: dict[int, int], stops: Collection[str]
) -> Iterator[int]:
    """Each place, before one of `stops`, where a run of words with paired brackets may end."""
    lets = 0
    while index < len(words):
        word = words[index]
        if isinstance(word, Token):
            is_closer = word.kind == SYMBOL and brackets.opened_by(word.text) < 0
            if is_closer or (word.text in stops and not lets):
                return
            lets += {"let": 1, "in": -1 if lets else 0}.get(word.text, 0)
        elif not isinstance(word, tree.Quotation | tree.TermHole):
            return
        index = closing.get(index, index) + 1
        if not lets:
            yield index


_Found = dict[int, tuple[Argument, ...]]
"""Where a grammar may end, each with the preferred arguments that lead there."""


class _Reader:
    def __init__(self, words: Sequence[Word], has_infixes: bool) -> None:
        """`has_infixes` lets one term be several words, as a notation at level 9 or below does."""
        self._words, self._has_infixes = words, has_infixes
        self._texts = [word.text if isinstance(word, Token) else None for word in words]
        self._closing = brackets.partners(words)
        self._known: dict[tuple[int, int], _Found] = {}

    def whole(self, grammar: Group, start: int) -> tuple[Argument, ...] | None:
        return self._group(grammar, start).get(len(self._words))

    def longest(self, grammar: Group, start: int) -> int:
        return max(self._group(grammar, start), default=start)

    def in_turn(self, parts: Iterable[tuple[Group, str]]) -> tuple[Argument, ...] | None:
        """All the words by several grammars, each of which gives its name to what it reads."""
        reached: _Found = {0: ()}
        for grammar, name in parts:
            before, reached = reached, {}
            for position, arguments in before.items():
                for end, more in self._group(grammar, position).items():
                    taken = (a._replace(parameter=name) for a in more if a.words)
                    reached.setdefault(end, (*arguments, *taken))
        return reached.get(len(self._words))

    def _group(self, group: Group, start: int) -> _Found:
        key = (id(group), start)
        if key not in self._known:
            found = self._repeated(group, start) if group.sign == "{" else self._once(group, start)
            self._known[key] = {**found, start: found.get(start, ())} if group.sign else found
        return self._known[key]

    def _once(self, group: Group, start: int) -> _Found:
        found: _Found = {}
        for steps in group.alternatives:
            reached: _Found = {start: ()}
            for step in steps:
                before, reached = reached, {}
                for position, arguments in before.items():
                    for end, more in self._step(step, position).items():
                        reached.setdefault(end, arguments + more)
            for end, arguments in reached.items():
                found.setdefault(end, arguments)
        return found

    def _repeated(self, group: Group, start: int) -> _Found:
        found: _Found = {}
        pending: list[tuple[int, tuple[Argument, ...]]] = [(start, ())]
        while pending:
            position, arguments = pending.pop()
            if position not in found:
                found[position] = arguments
                further = reversed(self._once(group, position).items())
                pending += [(end, arguments + more) for end, more in further]
        return dict(reversed(found.items()))

    def _step(self, step: str | Group, start: int) -> _Found:
        if isinstance(step, Group):
            return self._group(step, start)
        if step in MARKS:
            return {start: (Argument(Role.WORD, (), step),)}
        name = step[1:-1] if step[0] + step[-1] == "<>" else ""
        if name not in table.PHRASES and name.upper() not in Role.__members__:
            fits = self._texts[start : start + 1] == [step]
            return (
                {start + 1: (Argument(Role.WORD, self._words[start : start + 1]),)} if fits else {}
            )
        if name in table.PHRASES:
            found = self._group(compiled(table.PHRASES[name]), start)
            if name not in ("pattern", "cases"):
                return found
            return {
                e: tuple(a._replace(in_pattern=True) for a in some) for e, some in found.items()
            }
        if start >= len(self._words):
            return {}
        role = Role(name)
        ends = list(self._ends(role, start))
        if role in ONE_TERM and self._texts[start - 1] == "%":
            # In the intro pattern `p%f%g`, the second `%` applies `g` and is not a scope key.
            ends = [next((i for i in range(start, e) if self._is_view(i, start)), e) for e in ends]
        found = {end: (Argument(role, self._words[start:end]),) for end in ends}
        if self._has_infixes and role in ONE_TERM and role != Role.VIEW:
            for end in runs(self._words, start, self._closing, _AFTER_TERMS):
                # Ltac2's notations could group these words otherwise.
                mark = Argument(Role.WORD, (), "†")
                found.setdefault(end, (Argument(role, self._words[start:end]), mark))
        return found

    def _is_view(self, index: int, start: int) -> bool:
        return self._texts[index] == "%" and index > self._closing.get(start, start)

    def _ends(self, role: Role, start: int) -> Iterator[int]:
        word = self._words[start]
        if role in ONE_TERM:
            yield from filter(None, [term_end(self._words, start, self._closing)])
        elif role in ANY_TERM:
            yield from runs(self._words, start, self._closing, ("as", "by"))
        elif role == Role.BINDERS:
            yield from runs(self._words, start, self._closing, (":", ":=", "by"))
        elif role == Role.UNKNOWN:
            yield from range(len(self._words), start, -1)
        elif not isinstance(word, Token):
            if role == Role.TACTIC:
                yield start + 1
        elif role in _LITERALS:
            if word.kind == _LITERALS[role]:
                yield start + 1
        elif role != Role.TACTIC and word.kind == NAME and word.text not in (*RESERVED, "_"):
            yield start + 1


def element_entry(entry: str) -> str:
    """The kind of one element, as `hyp` is for `ne_hyp_list_sep`."""
    return entry.removeprefix("ne_").removesuffix("_sep").removesuffix("_opt").removesuffix("_list")


def elements_of(words: Sequence[Word], item: Item) -> list[Sequence[Word]] | None:
    """The words of each element of a list argument. None if its kind is not known."""
    grammar = _ENTRIES.get(element_entry(item.entry))
    reader, start, elements = _Reader(words, False), 0, list[Sequence[Word]]()
    while start < len(words):
        end = reader.longest(compiled(grammar), start) if grammar else start
        if end == start:
            return None
        elements.append(words[start:end])
        start = end + bool(item.separator)
    return elements


@functools.cache
def _grammar_of(item: Item) -> Group:
    if item.kind == WORD:
        return Group("", ((item.text,),))
    one = compiled(_ENTRIES.get(element_entry(item.entry), "[ <unknown> ]"))
    if item.is_list:
        more = Group("{", ((item.separator, one) if item.separator else (one,),))
        return Group("" if item.entry.startswith("ne_") else "[", ((one, more),))
    return Group("[", ((one,),)) if item.entry.endswith("_opt") else one


def _by_notation(reader: _Reader, form: Production) -> Reading | None:
    items = form.items if form.prefix else form.items[1:]
    found = reader.in_turn([(_grammar_of(i), "" if i.kind == WORD else i.text) for i in items])
    return None if found is None else Reading(form, (), found)


def split_by(words: Sequence[Word], grammars: Sequence[str]) -> list[list[Argument]] | None:
    """What each of the grammars reads, if together they read all the words."""
    found = _Reader(words, False).in_turn([(compiled(g), str(i)) for i, g in enumerate(grammars)])
    if found is None:
        return None
    return [[one for one in found if one.parameter == str(i)] for i in range(len(grammars))]


def _roles(reading: Reading) -> list[Role]:
    return [argument.role for argument in reading.arguments for _ in argument.words]


def _by_notations(reader: _Reader, forms: Iterable[Production], texts: list[str]) -> list[Reading]:
    """The readings that Coq may choose. It tries a word before an argument."""
    declared = [form for form in forms if not form.builtin and form.words.issubset(texts)]
    declared.sort(key=lambda form: form.items)
    readings = [r for form in declared if (r := _by_notation(reader, form))]
    most = max((_roles(reading).count(Role.WORD) for reading in readings), default=0)
    return [reading for reading in readings if _roles(reading).count(Role.WORD) == most]


def possible_forms(atom: tree.Atom, grammar: Grammar) -> list[Production]:
    """Those that Coq may read the atom by. Empty if it is a built-in for sure."""
    words = words_of(atom)
    texts = [word.text if isinstance(word, Token) else "" for word in words]
    starting = (
        f for f in grammar.prefixes.get(texts[0], ()) if list(f.prefix) == texts[: len(f.prefix)]
    )
    forms = [f for f in atom.forms or starting if f.builtin or f.words.issubset(texts)]
    if all(form.builtin for form in forms):
        return []
    for has_infixes in (False, True):
        if readings := _by_notations(_Reader(words, has_infixes), forms, texts):
            chosen = [r.form for r in readings if isinstance(r.form, Production)]
            # Whether ssreflect was loaded before or after the notation is not known.
            later = (f for f in forms if f.builtin and f not in PRELUDE.productions)
            return chosen + [f for f in later if len(f.prefix) >= len(chosen[0].prefix)]
        if _read(atom, grammar.ssreflect, has_infixes):
            return []
    return forms


def read_arguments(leaf: Leaf, ssreflect: bool = False) -> Reading | None:
    """None if neither the table nor a notation describes the leaf, which is then only tokens."""
    key = f"_reading{ssreflect}"
    if key not in leaf.__dict__:
        leaf.__dict__[key] = _read(leaf, ssreflect, False) or _read(leaf, ssreflect, True)
    reading: Reading | None = leaf.__dict__[key]
    return reading


def _read(leaf: Leaf, ssreflect: bool, has_infixes: bool) -> Reading | None:
    words = words_of(leaf)
    texts = [word.text if isinstance(word, Token) else "" for word in words]
    reader = _Reader(words, has_infixes)
    forms = leaf.forms if isinstance(leaf, tree.Atom) else frozenset()
    if readings := _by_notations(reader, forms, texts):
        return readings[0] if all(_roles(r) == _roles(readings[0]) for r in readings) else None
    if forms and not any(form.builtin for form in forms):
        return None
    for length, entry in table.entries(texts, ssreflect and isinstance(leaf, tree.Atom)):
        found = reader.whole(compiled(entry.arguments), length)
        if found is not None and entry.has(Trait.VALUE) == isinstance(leaf, tree.Value):
            marks = [MARKS[argument.parameter] for argument in found if not argument.words]
            since = max(
                [LTAC2_NOTATIONS_SINCE.get(texts[0], OLDEST) if entry.ltac2 else NEVER, *marks]
            )
            return Reading(entry, words[:length], [a for a in found if a.words], since)
    return None
