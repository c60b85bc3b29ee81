"""Finds which tactic of an earlier revision each tactic is a version of."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Hashable, Iterable

from refactor.names.references import ProjectResolver
from refactor.revisions.commands import commands_with_tactics
from semantics.scope.document import CLOSES_PROOF, Command, Definition, Document, Notation
from semantics.syntax import commands
from semantics.syntax.notations import WORD
from semantics.syntax.tokens import GLUED_SIGNS, Token

_MOST_CANDIDATES = 3
_LEAST_LIKENESS = 0.4


def own_tactics(resolver: ProjectResolver) -> list[Definition]:
    """Each `::=` is one as well, and so is each command that holds a tactic."""
    found = []
    for document in resolver.documents:
        own = [*document.tactics, *commands_with_tactics(document)]
        own += [version for _, version in document.redefinitions]
        found += sorted(own, key=lambda one: (one.sentence, one.member))
    return found


def is_redefinition(tactic: Definition) -> bool:
    return any(version is tactic for _, version in tactic.document.redefinitions)


def acts_unnamed(tactic: Definition) -> bool:
    """Whether it changes what other tactics do, as a hint or a `::=` does."""
    return is_redefinition(tactic) or (isinstance(tactic, Command) and tactic.acts_later)


def tokens_of(tactic: Definition) -> list[Token]:
    binding = tactic.document.binding(tactic)
    if binding is None:
        return tactic.document.tokens(tactic.sentence)
    return [token for token in binding.tokens() if token is not binding.separator]


def words_of(tactic: Definition) -> list[str]:
    """Its text, without layout and comments. `? H` is two patterns, and `?H` is one."""
    tokens = tokens_of(tactic)
    pairs = zip(tokens, [*tokens[1:], Token("")], strict=False)
    return [
        one.text + " " * bool(one.text in GLUED_SIGNS and after.leading) for one, after in pairs
    ]


def syntax_of(tactic: Definition) -> Hashable:
    """How it is called, apart from its name."""
    if not isinstance(tactic, Notation):
        return type(tactic).__name__, is_redefinition(tactic)
    words = [
        item.text if item.kind == WORD else (item.entry, item.separator)
        for item in tactic.form.items
    ]
    words.remove(tactic.name)
    return tactic.form.level, tuple(words)


def _shape(tactic: Definition) -> Hashable:
    items = tactic.form.items if isinstance(tactic, Notation) else ()
    return (
        type(tactic).__name__,
        is_redefinition(tactic),
        tuple(i.text if i.kind == WORD else "" for i in items),
    )


def outline(document: Document) -> list[object]:
    """Its commands, and the names and syntax of its tactics, in order."""
    tactics = (*document.tactics, *(version for _, version in document.redefinitions))
    headings: dict[int, list[object]] = {}
    for one in tactics:
        headings.setdefault(one.sentence, []).append((one.name, one.local, syntax_of(one)))
    found: list[object] = []
    steps = 0
    for index, (start, end, kind, _) in enumerate(document.spans):
        steps += kind in (commands.TACTIC, commands.BULLET)
        if kind not in (commands.TACTIC, commands.BULLET):
            # A command inside a proof acts only on the steps after it.
            earlier = steps if document.command(index) not in CLOSES_PROOF else 0
            found.append((earlier, headings.get(index) or document.text[start:end].split()))
            steps = 0
    return found


def position(tactic: Definition) -> tuple[int, int]:
    """Where it is in the `outline`."""
    before = tactic.document.spans[: tactic.sentence]
    return sum(
        span.kind not in (commands.TACTIC, commands.BULLET) for span in before
    ), tactic.member


def _place(tactic: Definition) -> Hashable:
    return tactic.document.name, tactic.site.scope.block.path, tactic.name


def _subject(tactic: Definition) -> Hashable:
    """The priority and the pattern of a hint, which tell it from the others of its database."""
    words = words_of(tactic) if tactic.site.kind == commands.HINT else []
    return tuple(words[words.index("Extern") : words.index("=>")]) if "=>" in words else ()


def by_name(olds: Iterable[Definition], news: Iterable[Definition]) -> dict[Definition, Definition]:
    """The old version of each new tactic that has kept its name. Namesakes pair off in order."""
    keys: tuple[Callable[[Definition], Hashable], ...] = (
        lambda one: (_place(one), _shape(one), tuple(words_of(one))),
        lambda one: (_place(one), syntax_of(one), _subject(one)),
        lambda one: (one.qualified_name, _shape(one), tuple(words_of(one))),
        lambda one: (one.qualified_name, syntax_of(one), _subject(one)),
        lambda one: (one.name, _shape(one), tuple(words_of(one))),
        lambda one: (one.name, syntax_of(one), _subject(one)),
        lambda one: (_place(one) if acts_unnamed(one) else one.name, _shape(one)),
    )
    pairs: dict[Definition, Definition] = {}
    left, right = list(olds), list(news)
    for key in keys:
        waiting: dict[Hashable, list[Definition]] = {}
        for old in left:
            waiting.setdefault(key(old), []).append(old)
        for new in right:
            if namesakes := waiting.get(key(new)):
                pairs[new] = namesakes.pop(0)
        taken = set(pairs.values())
        left, right = [o for o in left if o not in taken], [n for n in right if n not in pairs]
    return pairs


def likely_old_names(new: Definition, olds: Iterable[Definition]) -> list[Definition]:
    """The tactics that it may have been renamed from, the likeliest first."""
    own = words_of(new)
    alike = (
        old for old in olds if syntax_of(old) == syntax_of(new) and not isinstance(old, Command)
    )
    rated = [
        (difflib.SequenceMatcher(None, words_of(old), own, False).ratio(), old) for old in alike
    ]
    rated.sort(key=lambda pair: (pair[1].path != new.path, -pair[0]))
    return [
        old
        for rating, old in rated[:_MOST_CANDIDATES]
        if rating >= _LEAST_LIKENESS or len(own) < 12
    ]
